"""Reconciling the unit of a typed layout with that of its instance."""

import math
import statistics
from collections.abc import Sequence

from floorproof.errors import InputError, notice
from floorproof.problems.block_layout.records import Department
from floorproof.tables.cells import units
from floorproof.tables.sizes.rectangles import Point, Rectangle

# A typical block that is this many times its department's area, or as much smaller, is in another unit. Square feet
# and square yards differ by 9, and generous blocks by 2 or 3.
_OTHER_UNIT = 5


def in_unit(rows: Sequence[Rectangle], stated: str | None, wanted: str | None) -> list[Rectangle]:
    """Convert rectangles to the wanted unit. If either unit is unknown, the numbers stay as they are."""
    if stated is None or wanted is None or stated == wanted:
        return list(rows)
    factor = units.conversion(stated, wanted)
    assert factor is not None  # both are lengths

    def converted(point: Point | None) -> Point | None:
        return None if point is None else (units.converted(point[0], factor), units.converted(point[1], factor))

    notice("converted-units", f"The layout is converted from {stated} to {wanted}, the unit of the sizes.")
    return [row._replace(sides=converted(row.sides), position=converted(row.position)) for row in rows]


def check_scale(placed: Sequence[tuple[Department, Rectangle]], stated: str | None, wanted: str | None) -> None:
    """Warn or refuse if a unit is unknown, and the areas suggest that the layout and the instance differ in it."""
    if stated and wanted:
        return
    ratios = [math.prod(row.sides) / department.floor_area for department, row in placed if row.sides]
    ratio = statistics.median(ratios) if ratios else 1.0
    is_out_of_scale = not 1 / _OTHER_UNIT < ratio < _OTHER_UNIT
    evidence = f"typical block has {ratio:,.3g} times the area of its department"
    if stated and is_out_of_scale:
        raise InputError(
            f"the layout is in {stated}, and the instance, which states no unit, seems to be in another: a {evidence}. "
            "Write the layout in the instance's unit, or state that unit in the table of areas. To take the numbers "
            "as they stand, delete the layout's unit"
        )
    if stated:
        notice(
            "instance-without-unit",
            f"The layout is in {stated}. The instance states no unit, so the numbers are taken as they stand.",
        )
    elif is_out_of_scale:
        cure = f"If it is not in {wanted}, state its unit, as in 'x (ft)'." if wanted else "Is it in another unit?"
        notice(
            "layout-without-unit",
            f"The layout states no unit, so its numbers are taken as they stand. But a {evidence}. {cure}",
        )
