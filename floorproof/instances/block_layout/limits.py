"""The block layout's limits and rules, for `explain`."""

import math
from collections.abc import Collection, Iterator

import numpy as np

from floorproof.errors import figure, point_in_words
from floorproof.instances.common.limits import Edit, Limit, Rule, add, in_turn, put, remove, zero_for_pair
from floorproof.problems.block_layout.disjunctions import Disjunctions
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import Department
from floorproof.vocabulary import Plan

_SIDES = "width", "height"


def _freed(department: int) -> Edit:
    return in_turn(remove("departments", department, "at"), put("departments", department, "rotate", value=False))


def _can_be_freed(plant: BlockLayout, number: int) -> bool:
    """A block that may move must keep the site's rules. So to free it adds solutions only if its place keeps them."""
    department = plant.departments[number]
    if department.at is None or plant.designs_aisles or not _keeps_aisles_and_grid(plant, number):
        return False
    rules = Disjunctions.of(list(plant.site.rules(number, department)))
    return bool((rules.misses(plant.shapes.corners, plant.shapes.sides) <= plant.geometry.tolerance).all())


def _keeps_aisles_and_grid(plant: BlockLayout, number: int) -> bool:
    """Tell whether this fixed block is on the grid, and has a door on each aisle that it touches, and on some."""
    corner, sides = plant.shapes.corners[[number]], plant.shapes.sides[[number]]
    tolerance = plant.geometry.tolerance
    if plant.geometry.off_grid(np.array([corner, corner + sides])).max() > tolerance:
        return False
    if not plant.network:
        return True
    touches, has_a_door = (
        plant.network.misses(corner, sides, np.array([fixed])) <= tolerance for fixed in (True, False)
    )
    return bool(has_a_door.any() and (touches == has_a_door).all())


def _needs_a_wall(plant: BlockLayout) -> bool:
    """Then to move a wall would take solutions away."""
    return "departments.at_wall" in plant.features


def _sides_that_can_grow(plant: BlockLayout) -> list[tuple[int, str]]:
    return [] if _needs_a_wall(plant) or plant.outline is not None else list(enumerate(_SIDES))


def _gaps(plant: BlockLayout) -> Iterator[tuple[str, float, Edit]]:
    """Yield each pair that has a `min_gap`, that gap, and the edit that drops it."""
    gaps = np.zeros((0, 0)) if plant.min_gap is None else np.maximum(plant.min_gap, plant.min_gap.T)
    for one, other in np.argwhere(np.triu(gaps, 1)).tolist():
        edit = zero_for_pair("min_gap", one, other)
        yield f"{plant.names[one]} and {plant.names[other]}", float(gaps[one, other]), edit


def _own_rules(plant: BlockLayout, number: int) -> Iterator[Rule]:
    """The clearance of a block at a wall says where it stands, so it goes only together with `at_wall`."""
    department = plant.departments[number]
    name, path = department.name, ("departments", number)
    clearance = f"a clearance of {figure(department.clearance)}"
    is_movable = department.at is None
    if department.at_wall and is_movable:
        words = f"{name} is at a wall" + (f", with {clearance}" if department.clearance else "")
        yield Rule(words, in_turn(remove(*path, "at_wall"), put(*path, "clearance", value=0)))
    elif department.clearance:
        yield Rule(f"{name} has {clearance}", remove(*path, "clearance"))
    if department.within and is_movable:
        yield Rule(f"{name} is within {' or '.join(department.within)}", remove(*path, "within"))
    if department.outside and is_movable:
        yield Rule(f"{name} is outside {' and '.join(department.outside)}", remove(*path, "outside"))
    if plant.pillars and is_movable and not department.may_hold_pillars:
        yield Rule(f"{name} holds no pillar", put(*path, "holds_pillars", value=True))


def limits(plant: BlockLayout, plan: Plan) -> Iterator[Limit]:
    for axis, side in _sides_that_can_grow(plant):
        yield Limit(f"the {side} of the building", "1 more", add("building", axis, amount=1))
    for pair, _, edit in _gaps(plant):
        yield Limit(f"the gap between {pair}", "dropped", edit)
    if plant.snap:
        yield Limit(f"the grid of {figure(plant.snap)}", "dropped", remove("snap"))
    for number, name in enumerate(plant.names):
        if _can_be_freed(plant, number):
            yield Limit(f"the fixed place of {name}", "free to move", _freed(number))
        yield from (Limit(f"the rule that {words}", "dropped", edit) for words, edit in _own_rules(plant, number))


def rules(plant: BlockLayout, limited: Collection[str]) -> Iterator[Rule]:
    """A side of the building is no limit once all departments could stand in a row beyond it."""
    in_a_row = sum(_longest_needed(department, min(plant.building)) for department in plant.departments)
    in_a_row += 2 * plant.geometry.separation.max(axis=1).sum() + 2 * sum(one.clearance for one in plant.departments)
    for axis, side in _sides_that_can_grow(plant):
        words = f"The {side} of the building is {figure(plant.building[axis])}"
        yield Rule(words, add("building", axis, amount=float(in_a_row)))
    if plant.outline is not None and not _needs_a_wall(plant):
        yield Rule("The hall has its outline, and not the whole building", remove("outline"))
    if plant.has_aisles:
        yield Rule("Every department stands on an aisle", remove("aisles" if plant.aisles else "aisle_width"))
    if plant.snap:
        yield Rule(f"Every edge is a multiple of {figure(plant.snap)}", remove("snap"))
    for pair, gap, edit in _gaps(plant):
        yield Rule(f"{pair} keep a gap of {figure(gap)}", edit)
    for number, department in enumerate(plant.departments):
        name = department.name
        if department.at is not None and _can_be_freed(plant, number):
            yield Rule(f"{name} is fixed at {point_in_words(department.at)}", _freed(number))
        if department.area and department.max_aspect:
            words = f"{name} has an aspect of at most {figure(department.max_aspect)}"
            yield Rule(words, remove("departments", number, "max_aspect"))
        if department.area and department.min_side:
            words = f"{name} has no side under {figure(department.min_side)}"
            yield Rule(words, remove("departments", number, "min_side"))
        yield from _own_rules(plant, number)


def _longest_needed(department: Department, room_across: float) -> float:
    if department.sides:
        return max(department.sides)
    return max(department.floor_area / room_across, math.sqrt(department.floor_area))
