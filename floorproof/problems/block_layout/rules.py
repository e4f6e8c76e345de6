"""The rules of the block layout in words: which of them a plan breaks, and why an instance has no plan at all."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from floorproof.errors import figure
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import ROUNDING
from floorproof.problems.block_layout.records import AXES, TOLERANCE, BlockPlan, Department, Shapes, fits_in

_WALLS = ("left", "right"), ("bottom", "top")  # [axis][near, far]
_LAST_DIGITS = 1e-15  # relative: what a coordinate far from the origin cannot hold
_MOST_OVERLAP = 1e-3  # of the thinner of two blocks, so that no strip hides within the slack
_MOST_ROOMS = 3000  # beyond this many, finding them is no longer a cheap test


class Site(NamedTuple):
    """What the rules are about."""

    building: Array  # [axis]
    departments: Sequence[Department]
    slack: float  # edges that are no further apart are the same

    def name(self, department: int) -> str:
        return self.departments[department].name


def violations(site: Site, plan: BlockPlan) -> tuple[str, ...]:
    broken = []
    for department, corner, sides in zip(site.departments, plan.corners.tolist(), plan.sides.tolist()):
        faults = (*_misshapen(department, *sides), *_displaced(department, corner, site.slack))
        broken += [f"{department.name} {fault}" for fault in faults]
    everyone = np.ones(len(site.departments), bool)
    return (*broken, *_overhangs(site, plan, everyone), *_overlaps(site, plan, everyone))


def dimensions(sides: Sequence[float] | Array) -> str:
    return " x ".join(map(figure, sides))


def _misshapen(department: Department, width: float, height: float) -> Iterator[str]:
    """Each comparison is written so that a side that is no number fails it."""
    shorter, longer = sorted((width, height))
    if department.sides is not None:
        if not any(_are_close(way, (width, height)) for way in department.orientations):
            turned = _are_close(department.sides, (height, width))
            reason = ", and may not be turned" if turned else ""
            yield f"is {dimensions((width, height))}, but must be {dimensions(department.sides)}{reason}"
    elif not (shorter > 0 and width * height >= department.floor_area * (1 - TOLERANCE)):
        missing = figure(department.floor_area - width * height)
        yield f"is {dimensions((width, height))}, {missing} short of its area of {figure(department.floor_area)}"
    if department.max_aspect and shorter > 0 and longer > department.max_aspect * shorter * (1 + TOLERANCE):
        yield f"has an aspect of {longer / shorter:.7g}, but its max_aspect is {figure(department.max_aspect)}"
    if department.min_side and shorter < department.min_side * (1 - TOLERANCE):
        yield f"has a side of {shorter:.7g}, but its min_side is {figure(department.min_side)}"


def _are_close(sides: Sequence[float], others: Sequence[float]) -> bool:
    return all(math.isclose(side, other, rel_tol=TOLERANCE) for side, other in zip(sides, others))


def _displaced(department: Department, corner: Sequence[float], slack: float) -> Iterator[str]:
    if department.at and not all(abs(found - fixed) <= slack for found, fixed in zip(corner, department.at)):
        found, fixed = ("({}, {})".format(*map(figure, point)) for point in (corner, department.at))
        yield f"is at {found}, but is fixed at {fixed}"


def _overhangs(site: Site, plan: BlockPlan, counts: Array) -> Iterator[str]:
    beyond = -plan.corners, plan.corners + plan.sides - site.building
    slack = np.maximum(site.slack, _LAST_DIGITS * np.abs(plan.corners))
    for axis in AXES:
        for wall, reach in zip(_WALLS[axis], beyond):
            for department in np.flatnonzero(counts & ~(reach[:, axis] <= slack[:, axis])).tolist():
                yield f"{site.name(department)} reaches {figure(reach[department, axis])} past the {wall} wall"


def _overlaps(site: Site, plan: BlockPlan, counts: Array) -> Iterator[str]:
    far = plan.corners + plan.sides
    thinner = np.minimum(plan.sides[:, None], plan.sides)
    slack = np.maximum(np.minimum(site.slack, _MOST_OVERLAP * thinner), _LAST_DIGITS * np.abs(plan.corners))
    reaches_into = (far[:, None] - plan.corners > slack).all(axis=2)
    overlapping = reaches_into & reaches_into.T & counts[:, None] & counts
    for first, second in np.argwhere(np.triu(overlapping, 1)).tolist():
        shared = np.minimum(far[first], far[second]) - np.maximum(plan.corners[first], plan.corners[second])
        yield f"{site.name(first)} and {site.name(second)} overlap by {dimensions(shared)}"


def obstacles_to_any_plan(site: Site, shapes: Shapes) -> Iterator[str]:
    """Sentences, the plainest first. Each later test takes for granted that the earlier ones found nothing."""
    yield from _contradictory_shapes(site)
    yield from _misplaced_fixed_blocks(site, shapes)
    yield from _too_large_for_the_building(site)
    yield from _too_much_area(site, shapes)
    yield from _too_large_for_any_room(site, shapes)
    yield from _too_large_together(site, shapes)


def _contradictory_shapes(site: Site) -> Iterator[str]:
    for department in site.departments:
        if department.sides is not None:
            for fault in _misshapen(department, *department.sides):
                yield f"With its given sides of {dimensions(department.sides)}, {department.name} {fault}."


def _misplaced_fixed_blocks(site: Site, shapes: Shapes) -> Iterator[str]:
    as_given = BlockPlan(shapes.corners, np.array([department.sides or (0, 0) for department in site.departments]))
    for fault in _overhangs(site, as_given, shapes.is_fixed):
        yield f"The fixed block {fault} of the building, which is {dimensions(site.building)}."
    for fault in _overlaps(site, as_given, shapes.is_fixed):
        yield f"The fixed blocks {fault}."


def _too_large_for_the_building(site: Site) -> Iterator[str]:
    for department in site.departments:
        if department.at is None and not fits_in(department, site.building):
            building = dimensions(site.building)
            yield f"{department.name} fits in no way: {_needs(department)}, but the building is {building}."


def _too_much_area(site: Site, shapes: Shapes) -> Iterator[str]:
    needed = shapes.areas.sum()
    available = site.building.prod()
    has_one_plan = shapes.is_fixed.all()  # which the tests before have judged
    if needed > available * (1 + ROUNDING) and not has_one_plan:
        yield (
            f"The departments need an area of {figure(needed)}, but the building, of {dimensions(site.building)}, "
            f"has only {figure(available)}. That is {figure(needed - available)} too little."
        )


def _too_large_for_any_room(site: Site, shapes: Shapes) -> Iterator[str]:
    movable = [department for department in site.departments if department.at is None]
    rooms = empty_rooms(site.building, shapes) if movable else None
    if rooms is None:
        return
    for department in movable:
        if not fits_in(department, rooms.sides, 2 * site.slack).any():
            yield (
                f"{department.name} fits in no way: {_needs(department)}, "
                "and the fixed blocks leave no such rectangle empty."
            )


def _too_large_together(site: Site, shapes: Shapes) -> Iterator[str]:
    cannot_share = (shapes.least[:, None] + shapes.least > site.building + 3 * site.slack).all(axis=2)
    for first, second in np.argwhere(np.triu(cannot_share, 1)).tolist():
        yield (
            f"{site.name(first)} and {site.name(second)} fit neither side by side nor one above the other "
            f"in the building, which is {dimensions(site.building)}."
        )


def _needs(department: Department) -> str:
    if department.sides is not None:
        return f"it is {dimensions(department.sides)}" + ("" if department.rotate else " and may not be turned")
    sides = f", with no side below {figure(department.least_side)}" if department.least_side else ""
    return f"it needs an area of {figure(department.floor_area)}{sides}"


def empty_rooms(building: Array, shapes: Shapes) -> BlockPlan | None:
    """The largest rectangles that hold no fixed block. They overlap each other. None if there are too many."""
    rooms = np.array([[np.zeros(len(AXES)), building]])  # [room, near or far corner, axis]
    for near, sides in zip(shapes.corners[shapes.is_fixed], shapes.sides[shapes.is_fixed]):
        rooms = _rooms_around(rooms, near, near + sides)
        if len(rooms) > _MOST_ROOMS:
            return None
    return BlockPlan(rooms[:, 0], rooms[:, 1] - rooms[:, 0])


def _rooms_around(rooms: Array, near: Array, far: Array) -> Array:
    """Each room that the block reaches into gives way to its parts on the block's four sides."""
    is_hit = ((rooms[:, 0] < far) & (rooms[:, 1] > near)).all(axis=1)
    parts = []
    for axis in AXES:
        before = rooms[is_hit]
        before[:, 1, axis] = near[axis]
        after = rooms[is_hit]
        after[:, 0, axis] = far[axis]
        parts += [before, after]
    new = np.unique(np.concatenate(parts), axis=0)
    new = new[(new[:, 1] > new[:, 0]).all(axis=1)]
    rivals = np.concatenate([rooms[~is_hit], new])
    lies_within = ((new[:, None, 0] >= rivals[:, 0]) & (new[:, None, 1] <= rivals[:, 1])).all(axis=2)
    is_largest = lies_within.sum(axis=1) == 1  # within itself alone
    return np.concatenate([rooms[~is_hit], new[is_largest]])
