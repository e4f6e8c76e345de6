"""Reading a block layout's solution from a table with a row for each block, typed or written by `--out`."""

import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product

from floorproof.errors import InputError, listed, notice, quoted, unknown
from floorproof.files import FilePath
from floorproof.instances.block_layout import site_tables
from floorproof.instances.block_layout.aisle_tables import AISLES, has_centre_lines
from floorproof.instances.block_layout.drawn import drawn_layout
from floorproof.instances.common.layouts import RESULT_SHEET, only_one, sheets_with
from floorproof.problems.block_layout.instance import BLOCK_KEYS, BlockLayout
from floorproof.problems.block_layout.records import Department
from floorproof.problems.block_layout.rules import dimensions
from floorproof.tables.base import Table
from floorproof.tables.cells import units
from floorproof.tables.charts.name_grids import KnownNames, read_grid
from floorproof.tables.input_files import Files
from floorproof.tables.io.drawings import is_drawing
from floorproof.tables.io.sheets import Place, Sheet, Span, key_of, require_few
from floorproof.tables.sizes import size_tables
from floorproof.tables.sizes.quantities import common_unit
from floorproof.tables.sizes.rectangles import Point, Rectangle, Rectangles
from floorproof.tables.sizes.size_cells import is_blank
from floorproof.vocabulary import Json, Raw

_SAME_PLACE = 0.1  # of a fixed block's shorter side. A corner in another unit is rounded differently
_DERIVED_COLUMNS = ("area", "aspect", "fixed")  # of a result's table
# A typical block that is this many times its department's area, or as much smaller, is in another unit. Square feet
# and square yards differ by 9, and generous blocks by 2 or 3.
_OTHER_UNIT = 5


def read_decisions(shop: BlockLayout, source: FilePath, files: Files, further_columns: Sequence[str] = ()) -> Json:
    """Read a table or a drawing of blocks. It may omit what the instance gives: its fixed blocks, and given sides.

    A block also gets the names that its row has under the `further_columns`.
    """
    if is_drawing(source):
        drawn = drawn_layout(shop, source, files.dialect.layers)
        drawn["blocks"] += _fixed_blocks(shop, but={block["department"] for block in drawn["blocks"]})
        return drawn
    known = KnownNames(shop.names)
    sheets = files.sheets(source)
    tables = files.tables_in(sheets)
    if not any(map(size_tables.has_positions, tables)) and any(_repeats_names(sheet, known) for sheet in sheets):
        return {"blocks": _blocks_of_grid(shop, only_one(sheets_with(known, sheets, "department")), files)}
    table = size_tables.rectangles_of(_table_of_blocks(tables, known), tables, known, files)
    table.read_places()
    unit = common_unit(table.quantities)
    rows = table.rows(unit)
    for heading in (*further_columns, *(["aisle"] if shop.has_aisles else [])):
        rows = _with_a_column(rows, table, heading)
    notice("read-layout", f"Read the layout from {table.records.sheet.file}: {table.records.description()}.")
    rows = _in_unit(rows, unit, shop.unit)
    placed = [(_department_of(row, shop, known), row) for row in rows if row.position is not None]
    _check_scale(placed, unit, shop.unit)
    without_sides = [department.name for department, row in placed if row.sides is None]
    blocks = [_block(department, row) for department, row in placed]
    if without_sides:
        message = f"No sides are given for {listed(without_sides)}, so they are as in the instance, and not turned."
        notice("assumed-sides", message)
    decisions = {"blocks": blocks + _fixed_blocks(shop, but={department.name for department, _ in placed})}
    of_aisles = next(filter(has_centre_lines, tables), None) if shop.designs_aisles else None
    return decisions | ({AISLES: site_tables.read_site_table(AISLES, of_aisles, shop.unit, files)} if of_aisles else {})


def _with_a_column(rows: list[Rectangle], table: Rectangles, heading: str) -> list[Rectangle]:
    columns = table.columns
    for column in (column for column in columns.all if heading in (key_of(column.heading), column.role)):
        columns.take(column, heading, table.row_numbers)
        names = [
            None if is_blank(columns.cell(row, column)) else columns.name(row, column) for row in table.row_numbers
        ]
        return [row._replace(rules={**row.rules, heading: name}) for row, name in zip(rows, names)]
    return rows


def _repeats_names(sheet: Sheet, known: KnownNames) -> bool:
    """Whether some name fills neighbouring or merged cells, as in a drawing of the floor."""
    names = known.places_on(_with_merged_cells_filled(sheet, known))
    return any(name in (names.get((row + 1, at)), names.get((row, at + 1))) for (row, at), name in names.items())


def _with_merged_cells_filled(sheet: Sheet, known: KnownNames) -> Sheet:
    named = [span for span in sheet.merged if known.find(sheet.cells.get(span[:2]))]
    require_few(sum(len(span.rows) * len(span.columns) for span in named))
    filled = {place: sheet.cells[span[:2]] for span in named for place in product(span.rows, span.columns)}
    return replace(sheet, cells=sheet.cells | filled)


def _blocks_of_grid(shop: BlockLayout, sheet: Sheet, files: Files) -> list[Json]:
    """Read a grid of equal cells that covers the building, with its first row along the upper wall."""
    if shop.chosen_building is not None:
        raise InputError("is a grid that covers the building, whose sides are not known. Give --set building=WxH")
    known = KnownNames(shop.names)
    sheet = _with_merged_cells_filled(sheet, known)
    frame, names = read_grid(files.usage_of(sheet), known, "department")
    if sheet.extent and not sheet.comments and all(map(frame.holds, sheet.cells)):
        frame = sheet.extent  # blank cells at its edges are empty floor
    across, up = shop.building[0] / len(frame.columns), shop.building[1] / len(frame.rows)
    places: dict[str, list[Place]] = {}
    for place, name in names.items():
        places.setdefault(name, []).append(place)
    blocks = []
    for name, its_places in places.items():
        span = Span.around(its_places)
        if len(its_places) != len(span.rows) * len(span.columns):
            raise InputError(f"{sheet.on_sheet(str(span))}: the cells of {quoted(name)} do not form a rectangle")
        corner = (span.left - frame.left) * across, (frame.bottom - span.bottom) * up
        blocks.append(dict(zip(BLOCK_KEYS, (name, *corner, len(span.columns) * across, len(span.rows) * up))))
    grid = f"a grid in {sheet.on_sheet(str(frame))} that covers the building, with cells of {dimensions((across, up))}"
    notice("read-layout", f"Read the layout from {sheet.file}: {grid}.")
    return blocks + _fixed_blocks(shop, but=set(places))


def decisions_of_rows(rows: list[Raw]) -> Json | None:
    """Make a solution of a list of `blocks`, or of the rows of `to_frame()`. Return None for other rows."""
    if not rows or not all(isinstance(row, Mapping) and "department" in row for row in rows):
        return None
    return {"blocks": [{key: value for key, value in row.items() if _is_a_decision(key, value)} for row in rows]}


def _is_a_decision(key: str, value: Raw) -> bool:
    """In a DataFrame, a block without an aisle has NaN there."""
    return key not in _DERIVED_COLUMNS and not (key == "aisle" and isinstance(value, float) and math.isnan(value))


def _table_of_blocks(tables: Sequence[Table], known: KnownNames) -> Table:
    """Choose the table that places the most departments."""
    keys = set(map(key_of, known.names))
    with_positions = filter(size_tables.has_positions, tables)
    counts = {table: len(keys & size_tables.names_in(table, known)) for table in with_positions}
    most = max(counts.values(), default=0)
    if not counts:
        raise InputError(f"expected a row for each block, under the headings {listed(BLOCK_KEYS)}")
    if not most:
        raise InputError(f"names none of the departments, which are {listed(known.names)}")
    found = [table for table, count in counts.items() if count == most]
    found = [table for table in counts if table.sheet.title == RESULT_SHEET and counts[table]] or found
    if len(found) > 1:
        places = listed(table.place for table in found)
        raise InputError(f"there are layouts in {places}. Choose one, as in {found[0].address}")
    return found[0]


def _department_of(row: Rectangle, shop: BlockLayout, known: KnownNames) -> Department:
    name = known.find(row.name)
    if name is not None:
        return shop.departments[shop.names.index(name)]
    for department in shop.departments:  # one of several rows called "Column", which the instance has numbered
        if department.at is None or department.sides is None or not department.name.startswith(f"{row.name} "):
            continue
        if math.dist(row.corner(department.sides), department.at) <= _SAME_PLACE * min(department.sides):
            return department
    raise InputError(f"{row.where}: {unknown('department', row.name, known.names)}")


def _block(department: Department, row: Rectangle) -> Json:
    sides = row.sides or department.sides
    if sides is None:
        raise InputError(
            f"{row.where}: {quoted(department.name)} needs a width and a height, since it has only an area"
        )
    block = dict(zip(BLOCK_KEYS, (department.name, *row.corner(sides), *sides)))
    return block | {heading: name for heading, name in row.rules.items() if name}


def _fixed_blocks(shop: BlockLayout, but: set[str]) -> list[Json]:
    blocks = [
        dict(zip(BLOCK_KEYS, (department.name, *department.at, department.width, department.height)))
        for department in shop.departments
        if department.at is not None and department.name not in but
    ]
    if blocks:
        names = listed(block["department"] for block in blocks)
        message = f"The layout leaves out these fixed blocks, which are put where the instance has them: {names}."
        notice("added-fixed-blocks", message)
    return blocks


def _in_unit(rows: Sequence[Rectangle], stated: str | None, wanted: str | None) -> list[Rectangle]:
    """Convert rectangles to the wanted unit. If either unit is unknown, the numbers stay as they are."""
    if stated is None or wanted is None or stated == wanted:
        return list(rows)
    factor = units.conversion(stated, wanted)
    assert factor is not None  # both are lengths

    def converted(point: Point | None) -> Point | None:
        return None if point is None else (units.converted(point[0], factor), units.converted(point[1], factor))

    notice("converted-units", f"The layout is converted from {stated} to {wanted}, the unit of the sizes.")
    return [row._replace(sides=converted(row.sides), position=converted(row.position)) for row in rows]


def _check_scale(placed: Sequence[tuple[Department, Rectangle]], stated: str | None, wanted: str | None) -> None:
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
        message = f"The layout is in {stated}. The instance states no unit, so the numbers are taken as they stand."
        notice("instance-without-unit", message)
    elif is_out_of_scale:
        cure = f"If it is not in {wanted}, state its unit, as in 'x (ft)'." if wanted else "Is it in another unit?"
        message = f"The layout states no unit, so its numbers are taken as they stand. But a {evidence}. {cure}"
        notice("layout-without-unit", message)
