"""Several periods as one block layout, once it is known who moves when.

A *stay* is a run of periods in which a department keeps its rectangle. Each stay is a block. Two blocks have the flow
of the periods that they share, and may overlap if they share none. So the block layout's oracle, its searches and its
linear program all work on a dynamic plan, and a block that stays has the same numbers throughout.
"""

import math
from collections.abc import Mapping

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.aisle_rules import access_misses
from floorproof.problems.block_layout.network import NO_AISLE
from floorproof.problems.block_layout.records import BlockPlan, Department
from floorproof.problems.dynamic_block_layout.instance import DynamicBlockLayout
from floorproof.problems.dynamic_block_layout.periods import DynamicBlockPlan, PeriodLayout

WITH_HANDLING = ("total", "handling", "worst")  # the objectives in which it is a term


class Stays:
    """The stays within some periods. In `shop`, the objective `flow` is their discounted handling cost.

    Args:
        plant: The instance.
        moves: [period, department]: where a stay begins.
        plan: It has the rectangles of the stays that are held, and of all other periods.
        is_held: [period, department]: whether a stay keeps its rectangle. One that is still as today always does.
        periods: A run of them. Default: all.
        weights: Of the scenarios. Default: their probabilities.
        with_closeness: Whether `shop` has that objective.
    """

    def __init__(
        self,
        plant: DynamicBlockLayout,
        moves: Array,
        plan: DynamicBlockPlan,
        is_held: Array | bool = False,
        periods: range | None = None,
        weights: Array | None = None,
        with_closeness: bool = False,
    ) -> None:
        self._plant = plant
        self._plan = plan
        self.periods = periods = periods or range(plant.period_count)
        begins = moves[periods] | (np.arange(len(periods)) == 0)[:, None]
        self._stay_of = np.cumsum(begins.T).reshape(begins.T.shape).T - 1  # [period of the run, department]
        self._department, first = np.nonzero(begins.T)
        self._first = first + periods.start
        self._stop = self._first + np.bincount(self._stay_of.ravel())
        is_as_today = bool(plant.today) & ~np.logical_or.accumulate(moves)
        keeps_its_rectangle = (is_held | is_as_today) & ~plant.floor.shapes.is_fixed
        self._is_held = keeps_its_rectangle[self._first, self._department]
        self.shop = self._shop(plant.probabilities if weights is None else weights, with_closeness)

    def _shop(self, weights: Array, with_closeness: bool) -> PeriodLayout:
        plant, floor = self._plant, self._plant.floor
        owners = np.ix_(self._department, self._department)
        shared = np.minimum.outer(self._stop, self._stop) - np.maximum.outer(self._first, self._first)
        flow = np.zeros(shared.shape)
        for period, stays in zip(self.periods, self._stay_of):
            weighted = np.tensordot(weights, plant.pair_flows[:, period], 1)
            flow[np.ix_(stays, stays)] += plant.flow_prices[period] * weighted
        return floor.in_the_same_hall(
            departments=tuple(map(self._block, range(len(self._first)))),
            flow=np.triu(flow),
            closeness=floor.pair_costs["closeness"][owners] * np.maximum(shared, 0) if with_closeness else None,
            min_gap=None if floor.min_gap is None else floor.min_gap[owners],
            never_meet=shared <= 0 if (shared <= 0).any() else None,
        )

    def _block(self, stay: int) -> Department:
        own = self._plant.department_over(self._department[stay], self._first[stay], self._stop[stay])
        if not self._is_held[stay]:
            return own._replace(name=str(stay))
        place = self._first[stay], self._department[stay]
        (x, y), (width, height) = self._plan.corners[place].tolist(), self._plan.sides[place].tolist()
        return Department(str(stay), width=width, height=height, at=(x, y), clearance=own.clearance)

    def unfolded(self, plan: DynamicBlockPlan) -> BlockPlan:
        """Return each stay's rectangle in its first period, as a layout of `shop`."""
        place = self._first, self._department
        aisle_of = None if plan.aisle_of is None else plan.aisle_of[place]
        return self.shop.with_best_aisles(BlockPlan(plan.corners[place], plan.sides[place], aisle_of))

    def folded(self, blocks: BlockPlan) -> DynamicBlockPlan:
        """Return the plan with a layout of `shop` in these periods."""
        layouts = self._plan.layouts
        for period, stays in zip(self.periods, self._stay_of):
            shop = self._plant.shops[period]
            layout = BlockPlan(blocks.corners[stays], blocks.sides[stays])
            if shop.network and blocks.aisle_of is not None:
                layout = layout._replace(aisle_of=blocks.aisle_of[stays])
                has_no_door = access_misses(shop.network, shop.geometry, layout) > 0  # a held block counted as a dock
                layout = layout._replace(aisle_of=np.where(has_no_door, NO_AISLE, blocks.aisle_of[stays]))
            layouts[period] = shop.with_best_aisles(layout)
        return DynamicBlockPlan.of(layouts)


def block_limits(at_most: Mapping[str, float], rest: Mapping[str, float]) -> dict[str, float]:
    """Return the limits on the objectives of `Stays.shop`. `rest` is what each objective has besides."""
    left = {name: limit - rest[name] for name, limit in at_most.items()}
    limits = {
        "flow": min(left.get(name, math.inf) for name in WITH_HANDLING),
        "closeness": left.get("closeness", math.inf),
    }
    return {name: limit for name, limit in limits.items() if limit < math.inf}


def first_plan(plant: DynamicBlockLayout) -> DynamicBlockPlan:
    """Return today's layout throughout. Without one, only the fixed blocks are in their places."""
    shapes = plant.floor.shapes
    return plant.kept(plant.today or BlockPlan(shapes.corners, shapes.sides))
