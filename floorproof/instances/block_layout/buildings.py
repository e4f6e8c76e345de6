"""The building of a block layout that is read from tables: converting a stated one, or choosing one."""

import math
from collections.abc import Sequence
from contextlib import suppress
from itertools import product

import numpy as np

from floorproof.errors import InputError, notice, point_in_words, quoted
from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import TOLERANCE, Department, X, Y
from floorproof.problems.block_layout.rules import dimensions
from floorproof.tables.cells import units
from floorproof.tables.cells.kinds import numeral_in
from floorproof.tables.sizes.size_cells import sides_in
from floorproof.vocabulary import Json, Raw

_MOST_FILL = 0.8  # of the building. A fuller one is harder to search, and an emptier one lets blocks drift apart
_ASPECTS = 1.5, 1.25, 1.75, 1.0, 2.0  # the widths that are tried, the likeliest first
_WIDTH_FACTORS = 1.0, 1.3, 0.75  # the departments' widths that are tried, relative to a square's
_WORTH_ANOTHER_SHAPE = 0.95  # a later try must bring the area down to this share
_DIGITS = 2  # of a side
_ROUND_OFF = 1e-12  # relative


def as_stated(building: Raw, unit: str | None) -> tuple[Raw, str | None]:
    """Convert text such as "200x120 ft" to numbers in the table's `unit`. Other values pass unchanged.

    It also returns the unit of both, which is the building's if the table has none.
    """
    if not isinstance(building, str):
        if unit not in (None, "m"):
            message = f"The sizes are in {unit}, and so is the building. For another unit, write it as in 60x40m."
            notice("assumed-building-unit", message)
        return building, unit
    numerals = [numeral for numeral in map(numeral_in, sides_in(building) or ()) if numeral]
    are_lengths = all(units.side_of(numeral.unit) == numeral.unit for numeral in numerals)
    if not numerals or not are_lengths or any("," in numeral.digits for numeral in numerals):
        raise InputError(f"building: expected its two sides, as in 60x40 or 60.5x40m, found {quoted(building)}")
    stated = numerals[-1].unit
    if stated and unit is None:
        notice("assumed-unit", f"The sizes have no unit, so they are taken to be in the building's: {stated}.")
    elif stated and any(numeral.unit != unit for numeral in numerals):
        notice("converted-units", f"The building is converted to {unit}, the unit of the sizes.")
    factors = [units.conversion(one.unit, unit or stated or one.unit) if one.unit else None for one in numerals]
    sides = [units.converted(float(numeral.digits), factor or 1) for numeral, factor in zip(numerals, factors)]
    return sides, unit or stated


def chosen(departments: Sequence[Department], unit: str | None, aisle_width: float = 0.0) -> list[float]:
    """Choose a building that holds the fixed blocks, with room to spare. A shelf packing shows that the rest fit."""
    _require_within_near_walls(departments)
    fixed = np.array([[one.at, np.add(one.at, one.sides)] for one in departments if one.at and one.sides])
    fixed = fixed.reshape(-1, 2, 2)  # [block, near or far corner, axis]
    used = sum(max(one.floor_area, one.least_side**2) for one in departments)
    for_aisles = aisle_width * sum(math.sqrt(one.floor_area) for one in departments)  # as if each had its own piece
    wanted = (used + for_aisles) / _MOST_FILL
    reach = fixed[:, 1].max(axis=0, initial=0.0)
    best = math.inf, math.inf
    for width_factor, aspect in product(_WIDTH_FACTORS, _ASPECTS):
        movable = [_room_for(department, width_factor) for department in departments if department.at is None]
        width = _rounded_up(max(reach[X], math.sqrt(wanted * aspect), *(sides[X] for sides in movable)))
        height = _rounded_up(max(reach[Y], wanted / width, _height_in_rows(movable, fixed, width)))
        if width * height < _WORTH_ANOTHER_SHAPE * math.prod(best):
            best = width, height
    notice(
        "assumed-building",
        f"No building is given, so it is {dimensions(best)}{f' {unit}' if unit else ''}, of which the departments "
        f"fill {used / math.prod(best):.0%}. Change it with --set building=WxH.",
    )
    return list(best)


def _require_within_near_walls(departments: Sequence[Department]) -> None:
    for one in departments:
        if one.at and one.sides and min(one.at) < -TOLERANCE * min(one.sides):
            raise InputError(
                f"{quoted(one.name)} is fixed at {point_in_words(one.at)}, so no building can be chosen: "
                "its lower left corner is (0, 0). Shift the positions until no x or y is negative"
            )


def holding(shop: BlockLayout, solutions: Sequence[Json]) -> BlockLayout:
    """Enlarge a chosen building until it holds the user's layouts. A building that the user gave is kept."""
    if shop.chosen_building is None:
        return shop
    reach = np.zeros(2)
    for decisions in solutions:
        with suppress(InputError):  # reported later, where the solution is used
            plan = shop.read_plan(decisions)
            reach = np.maximum(reach, (plan.corners + plan.sides).max(axis=0))
    tolerance = shop.geometry.tolerance
    building = [_rounded_up(far) if far > side + tolerance else side for far, side in zip(reach, shop.building)]
    if np.array_equal(building, shop.building):
        return shop
    notice("enlarged-building", f"To hold the given layout, the chosen building is enlarged to {dimensions(building)}.")
    return shop.replace(building=building, chosen_building=building)


def _room_for(department: Department, width_factor: float) -> tuple[float, float]:
    width, height = _sides_of(department, width_factor)
    return width + 2 * department.clearance, height + 2 * department.clearance


def _sides_of(department: Department, width_factor: float) -> tuple[float, float]:
    """Return the flatter orientation of given sides, or a square that is widened as far as its limits allow."""
    if department.sides is not None:
        return max(department.orientations)
    square = math.sqrt(department.floor_area)
    if department.least_side >= square:
        return department.least_side, department.least_side
    width = max(square * width_factor, department.least_side)
    height = max(department.floor_area / width, department.least_side)
    return department.floor_area / height, height


def _rounded_up(length: float) -> float:
    step = 10.0 ** (math.floor(math.log10(length)) + 1 - _DIGITS)
    return float(f"{math.ceil(length / step * (1 - _ROUND_OFF)) * step:.{_DIGITS}g}")


def _height_in_rows(movable: Sequence[tuple[float, float]], fixed: Array, width: float) -> float:
    """Return the height of a shelf packing, which fills rows from the left and steps past the fixed blocks."""
    corner = np.zeros(2)
    top = 0.0  # of the row
    for sides in sorted(movable, key=lambda sides: -sides[Y]):
        while True:
            is_in_row = (fixed[:, 0, Y] < corner[Y] + sides[Y]) & (fixed[:, 1, Y] > corner[Y])
            is_hit = is_in_row & (fixed[:, 0, X] < corner[X] + sides[X]) & (fixed[:, 1, X] > corner[X])
            if corner[X] > 0 and corner[X] + sides[X] > width:
                is_blocked = top <= corner[Y] and is_in_row.any()  # the whole row, so it begins above a fixed block
                corner[:] = 0.0, fixed[is_in_row, 1, Y].min() if is_blocked else top
            elif is_hit.any():
                corner[X] = fixed[is_hit, 1, X].max()
            else:
                break
        corner[X] += sides[X]
        top = max(top, corner[Y] + sides[Y])
    return top
