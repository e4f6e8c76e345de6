"""The static layout's compiled evaluator. Its violation is the number of fixed departments that stand elsewhere."""

from collections.abc import Sequence

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel
from floorproof.problems.common.array_evaluator import ArrayEvaluator, floats, terms_cancel
from floorproof.problems.common.array_forms import LayoutForm
from floorproof.problems.common.layout_arrays import layouts_of, place, placements_of, required_layout
from floorproof.problems.static_layout.instance import StaticLayout


class StaticArrays(ArrayEvaluator):
    def __init__(self, plant: StaticLayout, objectives: Sequence[str]) -> None:
        self.forms = [LayoutForm("layout", {"location": plant.location_count}, len(plant.departments))]
        self._plant = plant
        self._flows = floats([plant.quadratics[name].flows for name in objectives])
        self._constants = floats([plant.quadratics[name].constant for name in objectives])
        self._separations = floats(plant.separations)
        self._required = required_layout(plant)
        if plant.score_needs_integers and "score" in objectives:
            self._constants[objectives.index("score")] = np.nan

    def measure(self, batch: Sequence[Array], values: Array, violations: Array) -> bool:
        return _measure(batch[0], self._flows, self._constants, self._separations, self._required, values, violations)

    def plan_of(self, arrays: Sequence[Array]) -> Array:
        return placements_of(self._plant, arrays[0])

    def arrays_of(self, plan: Array) -> tuple[Array]:
        return (layouts_of(self._plant, plan),)


@kernel
def _measure(
    layouts: Array,
    flows: Array,
    constants: Array,
    separations: Array,
    required: Array,
    values: Array,
    violations: Array,
) -> bool:
    placement = np.empty(flows.shape[-1], np.uint64)  # unsigned, so that indexing need not look for a negative index
    lacks_a_value = False
    for row in range(len(layouts)):
        violations[row] = place(layouts[row], required, placement)
        for objective in range(len(flows)):
            value = _quadratic_cost(flows[objective], separations, placement) + constants[objective]
            values[row, objective] = value
            lacks_a_value |= np.isnan(value)
    return lacks_a_value


@kernel
def _quadratic_cost(flows: Array, separations: Array, placement: Array) -> float:
    """Return the sum of flow x separation over all terms and pairs, or NaN if cancellation has cost it its digits."""
    total = 0.0
    sum_of_sizes = 0.0
    for term in range(len(flows)):
        for one in range(len(placement)):
            flows_from_it = flows[term, one]
            separations_from_it = separations[term, placement[one]]
            for other in range(len(placement)):
                cost = flows_from_it[other] * separations_from_it[placement[other]]
                total += cost
                sum_of_sizes += abs(cost)
    return np.nan if terms_cancel(total, sum_of_sizes) else total
