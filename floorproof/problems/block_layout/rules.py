"""The rules of the block layout in words: which of them a plan breaks, and why an instance has no plan at all."""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from floorproof.errors import figure, point_in_words
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import ROUNDING
from floorproof.problems.block_layout.disjunctions import SiteRule
from floorproof.problems.block_layout.evaluator import Evaluator, Violations
from floorproof.problems.block_layout.geometry import Geometry
from floorproof.problems.block_layout.records import TOLERANCE, BlockPlan, Department, fits_in
from floorproof.problems.block_layout.site_rules import Site

_WALLS = ("left", "right"), ("bottom", "top")  # [axis][near, far]
_CORNERS_OF_A_BOX = 4
_AREA_MARGIN = 1e-3  # relative: more than the tolerances of all blocks can hide


def dimensions(sides: Sequence[float] | Array) -> str:
    return " x ".join(map(figure, sides))


def broken_rules(
    departments: Sequence[Department], site_rules: Sequence[SiteRule], gaps: Array, plan: BlockPlan, found: Violations
) -> tuple[str, ...]:
    """Put the violations of one plan into words."""
    if not found.total:
        return ()
    broken = []
    for number, department in enumerate(departments):
        broken += [f"{department.name} {fault}" for fault in _shape_faults(department, number, plan, found)]
        if found.fixed_place[number]:
            at = point_in_words(plan.corners[number])
            fixed = point_in_words(department.at or ())
            broken.append(f"{department.name} is at {at}, but is fixed at {fixed}")
        if found.off_grid[number]:
            broken.append(f"{department.name} has an edge that is {figure(found.off_grid[number])} off the snap grid")
    broken += _overhangs(departments, found.walls)
    misses: dict[str, float] = {}  # several rules may have one fault, as those of the outline do
    for rule, miss in compress(zip(site_rules, found.site.tolist()), found.site):
        fault = f"{departments[rule.department].name} {rule.fault}"
        misses[fault] = max(miss, misses.get(fault, 0.0))
    broken += [f"{fault}, by {figure(miss)}" for fault, miss in misses.items()]
    return (*broken, *_overlaps(departments, gaps, plan, found.overlaps))


def _shape_faults(department: Department, number: int, plan: BlockPlan, found: Violations) -> Iterator[str]:
    sides = width, height = plan.sides[number].tolist()
    if department.sides and found.given_sides[number]:
        is_turned = np.allclose((height, width), department.sides, rtol=TOLERANCE, atol=0.0)
        reason = ", and may not be turned" if is_turned else ""
        yield f"is {dimensions(sides)}, but must be {dimensions(department.sides)}{reason}"
    if found.area[number]:
        missing = figure(department.floor_area - width * height)
        yield f"is {dimensions(sides)}, {missing} short of its area of {figure(department.floor_area)}"
    if department.max_aspect and found.max_aspect[number]:
        yield f"has an aspect of {max(sides) / min(sides):.7g}, but its max_aspect is {figure(department.max_aspect)}"
    if department.min_side and found.min_side[number]:
        yield f"has a side of {min(sides):.7g}, but its min_side is {figure(department.min_side)}"


def _overhangs(departments: Sequence[Department], walls: Array) -> Iterator[str]:
    for axis, wall, number in np.argwhere(np.moveaxis(walls, 0, -1)).tolist():
        overhang = figure(walls[number, axis, wall])
        yield f"{departments[number].name} reaches {overhang} past the {_WALLS[axis][wall]} wall"


def _overlaps(departments: Sequence[Department], gaps: Array, plan: BlockPlan, depths: Array) -> Iterator[str]:
    pairs = np.argwhere(depths)
    for (first, second), shared in zip(pairs.tolist(), plan.intersections(pairs).sides):
        both = f"{departments[first].name} and {departments[second].name}"
        if shared.min() > 0 or not gaps[first, second]:
            yield f"{both} overlap by {dimensions(shared)}"
        else:
            yield f"{both} are {figure(abs(shared.min()))} apart, but must keep a gap of {figure(gaps[first, second])}"


def causes_of_infeasibility(
    departments: Sequence[Department], geometry: Geometry, evaluator: Evaluator, site: Site
) -> Iterator[str]:
    """Yield sentences, the plainest first. Each later test assumes that the earlier ones found nothing."""
    yield from _faults_as_given(departments, geometry, evaluator)
    yield from _sides_off_the_grid(departments, geometry)
    yield from _too_large_for_the_building(departments, geometry)
    yield from _too_much_area(geometry)
    yield from _too_much_area_for_the_hall(geometry, site)
    yield from _too_large_between_obstacles(departments, geometry, site)
    yield from _too_large_together(departments, geometry)


def _faults_as_given(departments: Sequence[Department], geometry: Geometry, evaluator: Evaluator) -> Iterator[str]:
    """Yield the rules that given sides and fixed places break by themselves."""
    as_given = BlockPlan(geometry.shapes.corners, np.array([each.sides or (0.0, 0.0) for each in departments]))
    found = evaluator.violations(*as_given.rectangles)
    for number, department in enumerate(departments):
        if department.sides is not None:
            for fault in _shape_faults(department, number, as_given, found):
                yield f"With its given sides of {dimensions(department.sides)}, {department.name} {fault}."
    for fault in _overhangs(departments, np.where(geometry.shapes.is_fixed[:, None, None], found.walls, 0.0)):
        yield f"The fixed block {fault} of the building, which is {dimensions(geometry.building)}."
    for fault in _overlaps(
        departments, geometry.separation, as_given, np.where(geometry.both_fixed, found.overlaps, 0.0)
    ):
        yield f"The fixed blocks {fault}."


def _sides_off_the_grid(departments: Sequence[Department], geometry: Geometry) -> Iterator[str]:
    for department in departments:
        sides = department.sides
        if sides and department.at is None and geometry.off_grid(np.array(sides)).max() > 3 * geometry.tolerance:
            step = figure(geometry.snap)
            yield f"{department.name} is {dimensions(sides)}, so its edges cannot all be multiples of {step}."


def _too_large_for_the_building(departments: Sequence[Department], geometry: Geometry) -> Iterator[str]:
    for department in departments:
        if department.at is None and not fits_in(department, geometry.building):
            building = dimensions(geometry.building)
            yield f"{department.name} fits in no way: {needs(department)}, but the building is {building}."


def _too_much_area(geometry: Geometry) -> Iterator[str]:
    needed = geometry.shapes.areas.sum()
    available = geometry.building.prod()
    has_one_plan = geometry.shapes.is_fixed.all()  # which the earlier tests have judged
    if needed > available * (1 + ROUNDING) and not has_one_plan:
        yield (
            f"The departments need an area of {figure(needed)}, but the building, of {dimensions(geometry.building)}, "
            f"has only {figure(available)}. That is {figure(needed - available)} too little."
        )


def _too_much_area_for_the_hall(geometry: Geometry, site: Site) -> Iterator[str]:
    shapes, hall = geometry.shapes, site.hall
    needed = np.where(shapes.is_fixed, hall.areas_inside(BlockPlan(shapes.corners, shapes.sides)), shapes.areas).sum()
    if needed > hall.area * (1 + _AREA_MARGIN):
        yield f"The departments need an area of {figure(needed)}, but the outline holds only {figure(hall.area)}."
    usable = hall.area - site.area_of_aisles(geometry.obstacles)
    if needed > usable + hall.area * _AREA_MARGIN:
        yield f"The departments need an area of {figure(needed)}, but the aisles leave only {figure(usable)}."


def _too_large_between_obstacles(departments: Sequence[Department], geometry: Geometry, site: Site) -> Iterator[str]:
    for department, rooms in zip(departments, site.empty_rooms(departments, geometry)):
        if department.at is None and not fits_in(department, rooms.sides, 2 * geometry.tolerance).any():
            causes = _what_takes_room(department, geometry, site)
            yield f"{department.name} fits in no way: {needs(department)}, and {causes} no such rectangle empty."


def _what_takes_room(department: Department, geometry: Geometry, site: Site) -> str:
    """Return the subject and the verb of a sentence."""
    applies = {
        "its clearance": department.clearance,
        "its rules on zones": department.within or department.outside,
        "the outline": len(site.hall.corners) > _CORNERS_OF_A_BOX,
        "the pillars": site.hall.pillars and not department.may_hold_pillars,
        "the aisles": site.aisles,
        "the fixed blocks": geometry.shapes.is_fixed.any(),
    }
    causes = [words for words, does_apply in applies.items() if does_apply]
    verb = "leaves" if causes in (["its clearance"], ["the outline"]) else "leave"
    *others, last = causes or ["the walls"]
    return f"{', '.join(others)} and {last} {verb}" if others else f"{last} {verb}"


def _too_large_together(departments: Sequence[Department], geometry: Geometry) -> Iterator[str]:
    least = geometry.shapes.least
    in_a_row = least[:, None] + least + geometry.separation[:, :, None]
    cannot_share = (in_a_row > geometry.building + 3 * geometry.tolerance).all(axis=2)
    for first, second in np.argwhere(np.triu(cannot_share, 1)).tolist():
        gap = geometry.separation[first, second]
        with_their_gap = f" with their gap of {figure(gap)}" if gap else ""
        yield (
            f"{departments[first].name} and {departments[second].name} fit neither side by side nor one above the "
            f"other{with_their_gap} in the building, which is {dimensions(geometry.building)}."
        )


def needs(department: Department) -> str:
    if department.sides is not None:
        return f"it is {dimensions(department.sides)}" + ("" if department.rotate else " and may not be turned")
    sides = f", with no side below {figure(department.least_side)}" if department.least_side else ""
    return f"it needs an area of {figure(department.floor_area)}{sides}"
