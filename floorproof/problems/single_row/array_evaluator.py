"""The single row's compiled evaluator. Every order is feasible, so its violation is 0."""

from collections.abc import Sequence

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel
from floorproof.problems.common.array_evaluator import ArrayEvaluator, floats
from floorproof.problems.common.array_forms import LayoutForm
from floorproof.problems.single_row.instance import SingleRow


class OrderArrays(ArrayEvaluator):
    def __init__(self, row: SingleRow, objectives: Sequence[str]) -> None:
        count = len(row.machines)
        self.forms = [LayoutForm("order", {"place": count}, count, noun="machine")]
        self._flow = floats(row.pair_flow)
        self._footprints = floats(row.footprints)

    def measure(self, batch: Sequence[Array], values: Array, violations: Array) -> bool:
        _measure(batch[0], self._flow, self._footprints, values, violations)
        return False

    def plan_of(self, arrays: Sequence[Array]) -> Array:
        return arrays[0]

    def arrays_of(self, plan: Array) -> tuple[Array]:
        return (plan,)


@kernel
def _measure(orders: Array, flow: Array, footprints: Array, values: Array, violations: Array) -> None:
    for plan in range(len(orders)):
        order = orders[plan]
        handling = 0.0
        for place in range(len(order)):
            left = order[place]
            to_the_edge = footprints[left] / 2  # from its centre to the next footprint
            for later in range(place + 1, len(order)):
                right = order[later]
                handling += flow[left, right] * (to_the_edge + footprints[right] / 2)
                to_the_edge += footprints[right]
        violations[plan] = 0.0
        for column in range(values.shape[1]):
            values[plan, column] = handling
