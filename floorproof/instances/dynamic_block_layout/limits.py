"""The dynamic block layout's limits and rules, for `explain`: the budget, and those of the floor."""

from collections.abc import Collection, Iterator

from floorproof.instances.block_layout import limits as of_the_floor
from floorproof.instances.common import limits as common
from floorproof.instances.common.limits import Limit, Rule
from floorproof.problems.dynamic_block_layout.instance import DynamicBlockLayout
from floorproof.problems.dynamic_block_layout.periods import DynamicBlockPlan


def limits(plant: DynamicBlockLayout, plan: DynamicBlockPlan) -> Iterator[Limit]:
    yield from common.budget_limits(plant.budget, plant.spent_so_far(plant.moves(plan.corners, plan.sides)))
    yield from of_the_floor.limits(plant.floor, plan.layouts[0])


def rules(plant: DynamicBlockLayout, limited: Collection[str]) -> Iterator[Rule]:
    yield from common.budget_rules(plant.budget)
    yield from of_the_floor.rules(plant.floor, limited)
