"""The dynamic block layout's evaluator on arrays, which runs the block layout's compiled one for each period.

Its violation adds up those of the periods, and the spending so far beyond the budget so far.
"""

from collections.abc import Sequence

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.array_evaluator import BlockArrays
from floorproof.problems.common.array_evaluator import ArrayEvaluator
from floorproof.problems.dynamic_block_layout.instance import DynamicBlockLayout
from floorproof.problems.dynamic_block_layout.periods import DynamicBlockPlan
from floorproof.problems.dynamic_block_layout.stays import WITH_HANDLING


class DynamicBlockArrays(ArrayEvaluator):
    def __init__(self, plant: DynamicBlockLayout, objectives: Sequence[str]) -> None:
        self._plant = plant
        self._objectives = objectives
        self._criteria = ["flow", "closeness"] if "closeness" in objectives else ["flow"]
        self._expected = [BlockArrays(shop, self._criteria) for shop in plant.shops]
        self._by_scenario = [
            [BlockArrays(shop.in_the_same_hall(flow=flow), ["flow"]) for shop, flow in zip(plant.shops, flows)]
            for flows in (plant.pair_flows if "worst" in objectives else ())
        ]
        self._prices = np.array([plant.move_prices(name) for name in objectives])
        self.forms = [form.for_each("period", plant.period_count) for form in self._expected[0].forms]

    def measure(self, batch: Sequence[Array], values: Array, violations: Array) -> bool:
        centers, sides, *_ = batch
        periods = [[array[:, period].copy() for array in batch] for period in range(len(self._expected))]
        for evaluator, arrays in zip(self._expected, periods) if self._plant.aisles else ():
            arrays[-1] = evaluator.with_best_aisles(arrays)
        criteria, broken = _by_period(self._expected, periods, len(self._criteria))
        moves = self._plant.moves(centers - sides / 2, sides)
        violations[:] = sum(broken) + self._plant.overdrafts(moves).sum(axis=1)
        for column, name, prices in zip(values.T, self._objectives, self._prices):
            column[:] = (moves * prices).reshape(len(moves), prices.size).sum(axis=1)
            if name == "worst":
                column += np.max([self._handling(_by_period(own, periods, 1)[0]) for own in self._by_scenario], axis=0)
            elif name in WITH_HANDLING:
                column += self._handling(criteria)
            elif name == "closeness":
                column += sum(criteria[..., 1])
        return bool(np.isnan(values).any())

    def _handling(self, criteria: Array) -> Array:
        """Add period after period. A product of matrices would round a row differently in another batch."""
        return np.asarray(sum(price * own[:, 0] for price, own in zip(self._plant.flow_prices, criteria)))

    def plan_of(self, arrays: Sequence[Array]) -> DynamicBlockPlan:
        return DynamicBlockPlan.of([evaluator.plan_of(own) for evaluator, own in zip(self._expected, zip(*arrays))])

    def arrays_of(self, plan: DynamicBlockPlan) -> tuple[Array, ...]:
        return tuple(map(np.array, zip(*map(self._expected[0].arrays_of, plan.layouts))))


def _by_period(evaluators: Sequence[BlockArrays], periods: Sequence[list[Array]], criteria: int) -> tuple[Array, Array]:
    """Return the values [period, row, criterion] and the violations [period, row]."""
    violations = np.empty((len(periods), len(periods[0][0])))
    values = np.empty((*violations.shape, criteria))
    for period, (evaluator, batch) in enumerate(zip(evaluators, periods)):
        evaluator.measure(batch, values[period], violations[period])
    return values, violations
