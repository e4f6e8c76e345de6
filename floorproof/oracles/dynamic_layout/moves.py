"""The transitions into the layouts of a period, from the labels of the period before."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.oracles.dynamic_layout.labels import LABEL_WIDTH, Lists, Pool, as_caps, grouped
from floorproof.oracles.dynamic_layout.layouts import partial_ranks, placements_of
from floorproof.oracles.dynamic_layout.resources import Resources
from floorproof.problems.common.features import Reduction, valid_for
from floorproof.problems.dynamic_layout.instance import DynamicLayout

# It replaces N! origins by 2^N sets. It needs every move between two feasible layouts to be allowed, at a cost that
# depends only on the department.
_GROUPING = Reduction(
    "grouping layouts by the departments that stay",
    valid_for("departments grid distance coordinates locations fixed transporters budget initial_layout discount_rate")
    | valid_for("location_cost"),
)


def can_group_origins(plant: DynamicLayout) -> bool:
    return not plant.moves_depend_on_locations and _GROUPING.holds_for(plant)


class Transition(NamedTuple):
    """For every layout, one list of earlier labels that it may extend."""

    candidates: Lists
    source: Array  # [layout]: the list of the candidates that it may take
    move_cost: Array  # [layout]: the cost of the moves


class Moves:
    """The moves into these layouts at the start of a period."""

    def __init__(self, plant: DynamicLayout, period: int, layouts: Array) -> None:
        self._plant = plant
        self._period = period
        self._layouts = layouts

    def from_the_start(self) -> Iterator[Transition]:
        """Yield the transition from the empty plan, which stands in the initial layout if there is one."""
        plant = self._plant
        count = len(self._layouts)
        move_cost = np.zeros(count)
        if plant.initial_placement is not None:
            move_cost = self._cost_between(plant.initial_placement, placements_of(plant, self._layouts))
        empty_plan = Lists.of_sizes(np.array([1]), np.zeros((1, LABEL_WIDTH)))
        yield Transition(empty_plan, np.zeros(count, np.int64), move_cost)

    def from_each_layout(self, origins: Array, lists: Lists) -> Iterator[Transition]:
        """Yield a transition for each of the `origins` whose list has labels."""
        placements = placements_of(self._plant, self._layouts)
        for origin in np.flatnonzero(lists.sizes):
            move_cost = self._cost_between(placements_of(self._plant, origins[origin]), placements)
            yield Transition(lists, np.full(len(placements), origin), move_cost)

    def by_who_stays(self, origins: Array, lists: Lists, resources: Resources, caps: Array) -> Iterator[Transition]:
        """Yield a transition for each set of departments that stay. This needs `can_group_origins`.

        The others pay for a move, and may have stood anywhere. So a layout extends the best labels of all origins
        that agree with it on the set. A label that is dominated there is dominated for each subset too.
        """
        plant = self._plant
        locations = len(plant.free_locations)
        cost_of_moving = plant.move_costs[self._period, plant.free_departments, 0, 0]

        def with_subsets(staying: list[int], first_to_leave: int, pool: Pool, move_cost: float) -> Iterator[Transition]:
            remaining = caps - as_caps(resources.shifts(np.array([move_cost]), self._period)[0])
            groups = partial_ranks(origins, staying, locations)
            candidates, survivors = grouped(pool, groups, math.perm(locations, len(staying)), remaining)
            if not len(survivors.labels):
                return
            source = partial_ranks(self._layouts, staying, locations)
            yield Transition(candidates, source, np.full(len(source), move_cost))
            for place in range(first_to_leave, len(staying)):  # they leave in order, so each subset comes up once
                fewer = staying[:place] + staying[place + 1 :]
                yield from with_subsets(fewer, place, survivors, move_cost + cost_of_moving[staying[place]])

        everyone = list(range(len(plant.free_departments)))
        return with_subsets(everyone, 0, Pool.of(lists), 0.0)

    def _cost_between(self, before: Array, placements: Array) -> Array:
        """Return the cost of moving from one placement to each of many."""
        departments = np.arange(len(before))
        costs = self._plant.move_costs[self._period, departments, before, placements]
        return np.where(before != placements, costs, 0.0).sum(axis=1)
