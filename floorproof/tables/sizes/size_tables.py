"""Finding the tables of sizes or positions among those of a file."""

from collections.abc import Sequence
from dataclasses import replace

from floorproof.tables.base import Table
from floorproof.tables.cells.meanings import SizeHeading, meaning_of
from floorproof.tables.cells.usage import CellUsage
from floorproof.tables.cells.words import Role
from floorproof.tables.charts.chart import Chart
from floorproof.tables.charts.name_grids import KnownNames
from floorproof.tables.detect.blocks import Block
from floorproof.tables.detect.headings import is_note
from floorproof.tables.input_files import Files
from floorproof.tables.io.sheets import Line, key_of, places_of
from floorproof.tables.lists.columns import Columns
from floorproof.tables.lists.list_detection import list_by_headings
from floorproof.tables.lists.records import Records
from floorproof.tables.routings.routing_table import Routings
from floorproof.tables.sizes.rectangles import Rectangles
from floorproof.tables.sizes.rule_columns import OF_ZONES, rule_column
from floorproof.tables.sizes.size_cells import is_size, point_in
from floorproof.tables.sizes.size_columns import SizeColumns

_SIZES = (SizeHeading(Role.AREA), SizeHeading(Role.WIDTH), SizeHeading(Role.SIDES))


def _columns_of(table: Table, block: Block | None = None) -> Columns:
    """Return a table's columns with a scratch usage record. A chart with sizes in its last rows is transposed."""
    block = block or table.block
    heading, *body = block.lines.values()
    labels = [line.get(block.label_column) for line in body] if block.label_column is not None else []
    unpaired = set(map(key_of, labels)) - set(map(key_of, heading.values()))
    has_rows_of_sizes = any(meaning_of(label).size in _SIZES for label in unpaired)
    return Columns(block, table.usage.scratch(), is_transposed=has_rows_of_sizes or None)


def is_headed_as_pairs(table: Table) -> bool:
    """Whether the headings show a chart, a list or routings. By shape alone, sizes could look like these."""
    if table.block.label_column is not None:
        return True
    columns = _columns_of(table)
    if isinstance(table, Routings) and columns.with_role(Role.PART, Role.ROUTE):
        return True
    first = columns.all[0]
    if isinstance(table, Chart) and table.has_body and columns.top is not None:
        return columns.has_numbers(first) and first.role not in (Role.NAME, Role.INDEX)  # names only above it
    has_both_ends = bool(columns.with_role(Role.FROM) and columns.with_role(Role.TO))
    return has_both_ends or list_by_headings(columns) is not None


def has_sizes(table: Table, names: Sequence[str] = ()) -> bool:
    """Whether the headings or the title show sizes. For a chart, `names` tell departments from size columns."""
    may_be_beside_a_chart = table.block.label_column is not None and bool(names)
    if not may_be_beside_a_chart and is_headed_as_pairs(table):
        return False
    is_titled = isinstance(table, Records) and any(
        meaning_of(one).size == SizeHeading(Role.AREA) for one in table.captions
    )
    return is_titled or SizeColumns(_columns_of(table), names).has_sizes


def has_positions(table: Table) -> bool:
    return SizeColumns(_columns_of(table)).has_positions


def has_names(table: Table) -> bool:
    return Rectangles(Records(_columns_of(table)), KnownNames([])).name is not None


def refers_to_zones(table: Table) -> bool:
    """Whether it is a table of sizes with a column of zones, which is not that of its own names."""
    rectangles = Rectangles(Records(_columns_of(table)), KnownNames([]))
    found = (rule_column(rectangles.columns, role) for role in OF_ZONES)
    return rectangles.sizes.has_sizes and any(column not in (None, rectangles.name) for column in found)


def names_in(table: Table, known: KnownNames) -> set[str]:
    """Return the names of a table's rows, as keys for comparing."""
    rectangles = Rectangles(Records(_columns_of(table)), known)
    cells = rectangles.columns.cells(rectangles.name) if rectangles.name else []
    return {key_of(known.find(cell) or cell) for cell in cells}


def rectangles_of(
    table: Table, tables: Sequence[Table], known: KnownNames, files: Files, but: CellUsage | None = None
) -> Rectangles:
    """Return a reader for a table of sizes with any further rows below it, without the cells that `but` has used."""
    block = _with_rows_below(table, tables, known)
    if but and but.used and but.sheet is table.sheet:
        cells = {place: table.sheet.cells[place] for place in places_of(block.lines) if place not in but.used}
        block = replace(block, lines=replace(table.sheet, cells=cells).by_row())
    records = Records(_columns_of(table, block))
    files.keep(records)
    return Rectangles(records, known)


def _with_rows_below(table: Table, tables: Sequence[Table], known: KnownNames) -> Block:
    """Extend the block by later rows, such as fixed blocks, that fill other columns and so were split off."""
    rectangles = Rectangles(Records(_columns_of(table)), known)
    if rectangles.name is None or rectangles.columns.is_transposed or table.block.label_column is not None:
        return table.block
    name = rectangles.name.number
    of_sizes = [column.number for column in rectangles.sizes.known]
    listed_above = set(map(known.find, rectangles.columns.cells(rectangles.name))) - {None}
    lines = dict(table.block.lines)
    for row, line in _lines_below(table, tables).items():
        department = known.find(line.get(name))
        if department in listed_above:  # another table about the same departments has begun
            break
        has_entries = any(is_size(line.get(at)) or point_in(line.get(at)) for at in of_sizes)
        if has_entries and name in line and (department or not is_note(line)):
            lines[row] = line
    return replace(table.block, lines=lines)


def _lines_below(table: Table, tables: Sequence[Table]) -> dict[int, Line]:
    """Return the cells under a table, down to the next table with a heading."""
    span = table.span
    below = [other for other in tables if other.sheet is table.sheet and other.span.top > span.bottom]
    in_line = [other for other in below if not set(other.span.columns).isdisjoint(span.columns)]
    headed = [other.span.top for other in in_line if _columns_of(other).top is not None]
    last = min(headed) - 1 if headed else max(row for row, _ in table.sheet.cells)
    return table.sheet.within(span._replace(top=span.bottom + 1, bottom=last)).by_row()
