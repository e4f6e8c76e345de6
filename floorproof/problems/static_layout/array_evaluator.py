"""The static layout's compiled evaluator.

Its violation counts the fixed departments that stand elsewhere, and the departments at forbidden places.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel
from floorproof.problems.common.array_evaluator import ArrayEvaluator, floats, terms_cancel
from floorproof.problems.common.array_forms import LayoutForm
from floorproof.problems.common.layout_arrays import (
    layouts_of,
    location_table,
    place,
    placements_of,
    required_layout,
    sum_at_places,
)
from floorproof.problems.static_layout.instance import StaticLayout


class _Data(NamedTuple):
    """The instance as the kernels take it."""

    flows: Array  # [objective, term, department, department]
    constants: Array  # [objective]
    linear: Array  # [objective, department, location], with no departments if there is no `location_cost`
    separations: Array  # [term, location, location]
    required: Array  # [location]
    forbidden: Array  # [department, location], with 1 at each forbidden place, or empty


class StaticArrays(ArrayEvaluator):
    def __init__(self, plant: StaticLayout, objectives: Sequence[str]) -> None:
        self.forms = [LayoutForm("layout", {"location": plant.location_count}, len(plant.departments))]
        self._plant = plant
        quadratics = [plant.quadratics[name] for name in objectives]
        self._data = _Data(
            flows=floats([one.flows for one in quadratics]),
            constants=floats([one.constant for one in quadratics]),
            linear=location_table(plant, np.array([one.linear for one in quadratics])),
            separations=floats(plant.separations),
            required=required_layout(plant),
            forbidden=location_table(plant, ~plant.allowed),
        )
        if plant.score_needs_integers and "score" in objectives:
            self._data.constants[objectives.index("score")] = np.nan

    def measure(self, batch: Sequence[Array], values: Array, violations: Array) -> bool:
        return _measure(batch[0], *self._data, values, violations)

    def plan_of(self, arrays: Sequence[Array]) -> Array:
        return placements_of(self._plant, arrays[0])

    def arrays_of(self, plan: Array) -> tuple[Array]:
        return (layouts_of(self._plant, plan),)


@kernel
def _measure(
    layouts: Array,
    flows: Array,
    constants: Array,
    linear: Array,
    separations: Array,
    required: Array,
    forbidden: Array,
    values: Array,
    violations: Array,
) -> bool:
    placement = np.empty(flows.shape[-1], np.uint64)  # unsigned, so that indexing need not look for a negative index
    lacks_a_value = False
    for row in range(len(layouts)):
        violations[row] = place(layouts[row], required, placement) + sum_at_places(forbidden, placement)
        for objective in range(len(flows)):
            value = _quadratic_cost(flows[objective], linear[objective], separations, placement) + constants[objective]
            values[row, objective] = value
            lacks_a_value |= np.isnan(value)
    return lacks_a_value


@kernel
def _quadratic_cost(flows: Array, linear: Array, separations: Array, placement: Array) -> float:
    """Return the sum of the linear terms and of each flow x separation, or NaN if cancellation has cost its digits."""
    total = 0.0
    sum_of_sizes = 0.0
    for department in range(len(linear)):
        cost = linear[department, placement[department]]
        total += cost
        sum_of_sizes += abs(cost)
    for term in range(len(flows)):
        for one in range(len(placement)):
            flows_from_it = flows[term, one]
            separations_from_it = separations[term, placement[one]]
            for other in range(len(placement)):
                cost = flows_from_it[other] * separations_from_it[placement[other]]
                total += cost
                sum_of_sizes += abs(cost)
    return np.nan if terms_cancel(total, sum_of_sizes) else total
