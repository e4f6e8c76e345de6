"""The dynamic layout's compiled evaluator. Equation numbers are the paper's.

Its violation adds up, over the periods, the fixed departments that stand elsewhere, the departments at forbidden
places, the pairs that lack a transporter, the transporters that are used beyond those available, and the spending so
far beyond the budget so far.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from floorproof.errors import InputError
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import copy_into, kernel
from floorproof.numerics.tolerances import ROUNDING
from floorproof.problems.common.array_evaluator import ArrayEvaluator, excess, floats, integers
from floorproof.problems.common.array_forms import ArrayForm, LayoutForm
from floorproof.problems.common.layout_arrays import (
    layouts_of,
    location_table,
    place,
    placements_of,
    required_layout,
    sum_at_places,
)
from floorproof.problems.dynamic_layout import evaluator
from floorproof.problems.dynamic_layout.instance import NO_TRANSPORTER, DynamicLayout, DynamicPlan

_ONLY_TYPE = 0  # the free one, of an instance without transporters


class _Data(NamedTuple):
    """The instance as the kernels take it. A *link* is a pair of departments in a period in which it has flow."""

    weights: Array  # [objective, handling or setup]
    distances: Array  # [location, location]
    required: Array  # [location]
    place_costs: Array  # [department, location], or empty
    forbidden: Array  # likewise, with 1 at each forbidden place
    initial_placement: Array  # [department], or empty
    move_costs: Array  # [period, department, from, to]. The last two axes have length 1 if they play no part.
    first_link: Array  # [period + 1]
    links: Array  # [link, 3]: its first department, its second, and its place among all pairs
    rates: Array  # [link, type, there or back]
    fixed_cost: Array  # [period, type]
    available: Array  # [period, type]
    tolerated_spending: Array  # [period]
    discounts: Array  # [period]


class DynamicArrays(ArrayEvaluator):
    def __init__(self, plant: DynamicLayout, objectives: Sequence[str]) -> None:
        self._plant = plant
        self._first, self._second = np.triu_indices(len(plant.departments), 1)
        self._has_flow = plant.served[:, self._first, self._second]  # [period, pair]
        layout_axes = {"period": plant.periods, "location": plant.location_count}
        self.forms = [LayoutForm("layouts", layout_axes, len(plant.departments))]
        if plant.transporters:
            axes = {"period": plant.periods, "pair": len(self._first)}
            self.forms = [
                *self.forms,
                ArrayForm("transporters", axes, NO_TRANSPORTER, len(plant.types) - 1, whole=True),
            ]

        links = evaluator.pairs_where(plant, plant.served)
        _, pair_of_link = np.nonzero(self._has_flow)
        move_costs = plant.move_costs if plant.moves_depend_on_locations else plant.move_costs[..., :1, :1]
        self._data = _Data(
            weights=floats([evaluator.WEIGHTS[name] for name in objectives]),
            distances=floats(plant.distances),
            required=required_layout(plant),
            place_costs=location_table(plant, plant.place_costs),
            forbidden=location_table(plant, ~plant.allowed),
            initial_placement=integers([] if plant.initial_placement is None else plant.initial_placement),
            move_costs=floats(move_costs),
            first_link=integers([0, *links.counts.cumsum()]),
            links=integers(np.column_stack([links.first, links.second, pair_of_link])),
            rates=floats(np.stack([links.rates_there, links.rates_back], axis=-1)),
            fixed_cost=floats(plant.fixed_cost),
            available=floats(plant.available),
            tolerated_spending=floats(plant.running_budget * (1 + ROUNDING)),
            discounts=floats(plant.discounts),
        )

    def measure(self, batch: Sequence[Array], values: Array, violations: Array) -> bool:
        layouts = batch[0]
        transporters = batch[1] if self._plant.transporters else layouts[:, :, :0].copy()
        _measure(layouts, transporters, self._data, values, violations)
        return False

    def plan_of(self, arrays: Sequence[Array]) -> DynamicPlan:
        plant = self._plant
        types = arrays[1] if plant.transporters else np.full(self._has_flow.shape, _ONLY_TYPE)
        fleet = plant.fleet_of([of_period[has_flow] for of_period, has_flow in zip(types, self._has_flow)])
        return DynamicPlan(placements_of(plant, arrays[0]), fleet)

    def arrays_of(self, plan: DynamicPlan) -> tuple[Array, ...]:
        plant = self._plant
        for period, first, second in np.argwhere((plan.fleet != NO_TRANSPORTER) & ~plant.served)[:1]:
            raise InputError(
                f"transporters, period {period + 1}: {plant.departments[first]} and {plant.departments[second]} have "
                "a transporter but no flow. The arrays cannot hold that, since they ignore such a pair"
            )
        layouts = layouts_of(plant, plan.locations)
        return (layouts, integers(plan.fleet[:, self._first, self._second])) if plant.transporters else (layouts,)


@kernel
def _measure(layouts: Array, transporters: Array, data: _Data, values: Array, violations: Array) -> None:
    """`transporters` is [row, period, pair]. It has no pairs if the instance has no transporters."""
    periods, department_count = data.move_costs.shape[:2]
    placement = np.empty(department_count, np.int64)
    before = np.empty(department_count, np.int64)
    in_use = np.empty(data.available.shape[1], np.int64)
    for row in range(len(layouts)):
        handling = 0.0
        setup = 0.0
        spent = 0.0
        violation = 0.0
        copy_into(before, data.initial_placement)
        for period in range(periods):
            violation += place(layouts[row, period], data.required, placement)
            violation += sum_at_places(data.forbidden, placement)
            spending = 0.0
            if period > 0 or len(data.initial_placement):
                spending += _move_spending(data.move_costs[period], before, placement)
            copy_into(before, placement)

            cost, unserved = _handling(data, period, placement, transporters[row, period], in_use)
            handling += cost + data.discounts[period] * sum_at_places(data.place_costs, placement)
            violation += unserved
            for kind in range(len(in_use)):
                spending += in_use[kind] * data.fixed_cost[period, kind]
                violation += excess(float(in_use[kind]), data.available[period, kind])
            setup += data.discounts[period] * spending
            spent += spending
            violation += excess(spent, data.tolerated_spending[period])
        violations[row] = violation
        for objective in range(len(data.weights)):
            values[row, objective] = data.weights[objective, 0] * handling + data.weights[objective, 1] * setup


@kernel
def _move_spending(costs: Array, before: Array, placement: Array) -> float:
    """Return one period's first term of eq. (2)."""
    depends_on_locations = costs.shape[1] > 1
    spent = 0.0
    for department in range(len(placement)):
        old = before[department]
        new = placement[department]
        if old != new:
            spent += costs[department, old, new] if depends_on_locations else costs[department, 0, 0]
    return spent


@kernel
def _handling(data: _Data, period: int, placement: Array, types: Array, in_use: Array) -> tuple[float, int]:
    """Return one period's part of eq. (1), and how many links lack a transporter. Count each type in `in_use`."""
    for kind in range(len(in_use)):
        in_use[kind] = 0
    cost = 0.0
    unserved = 0
    for link in range(data.first_link[period], data.first_link[period + 1]):
        kind = types[data.links[link, 2]] if len(types) else _ONLY_TYPE
        if kind == NO_TRANSPORTER:
            unserved += 1
            continue
        in_use[kind] += 1
        one = placement[data.links[link, 0]]
        other = placement[data.links[link, 1]]
        cost += data.rates[link, kind, 0] * data.distances[one, other]
        cost += data.rates[link, kind, 1] * data.distances[other, one]
    return cost, unserved
