"""The block layout's limits and rules, for `explain`."""

import math
from collections.abc import Collection, Iterator

from floorproof.errors import figure
from floorproof.instances.common.limits import Edit, Limit, Rule, add, in_turn, put, remove
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import Department
from floorproof.vocabulary import Plan

_SIDES = "width", "height"


def _freed(department: int) -> Edit:
    return in_turn(remove("departments", department, "at"), put("departments", department, "rotate", value=False))


def limits(plant: BlockLayout, plan: Plan) -> Iterator[Limit]:
    for axis, side in enumerate(_SIDES):
        yield Limit(f"the {side} of the building", "1 more", add("building", axis, amount=1))
    for number, department in enumerate(plant.departments):
        if department.at is not None:
            yield Limit(f"the fixed place of {department.name}", "free to move", _freed(number))


def rules(plant: BlockLayout, limited: Collection[str]) -> Iterator[Rule]:
    """A side of the building is no limit once all departments could stand in a row beyond it."""
    in_a_row = sum(_longest_needed(department, min(plant.building)) for department in plant.departments)
    for axis, side in enumerate(_SIDES):
        words = f"The {side} of the building is {figure(plant.building[axis])}"
        yield Rule(words, add("building", axis, amount=float(in_a_row)))
    for number, department in enumerate(plant.departments):
        name = department.name
        if department.at is not None:
            yield Rule(f"{name} is fixed at ({', '.join(map(figure, department.at))})", _freed(number))
        if department.area and department.max_aspect:
            words = f"{name} has an aspect of at most {figure(department.max_aspect)}"
            yield Rule(words, remove("departments", number, "max_aspect"))
        if department.area and department.min_side:
            words = f"{name} has no side under {figure(department.min_side)}"
            yield Rule(words, remove("departments", number, "min_side"))


def _longest_needed(department: Department, room_across: float) -> float:
    if department.sides:
        return max(department.sides)
    return max(department.floor_area / room_across, math.sqrt(department.floor_area))
