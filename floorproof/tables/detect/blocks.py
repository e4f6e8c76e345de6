"""Finding the separate tables of a sheet, without their titles, notes and rows of units.

A sheet is split into ranges of columns, and each of those into ranges of rows. An empty row or column separates
two tables only where something else begins beyond it, since people also leave them within a table.
"""

from dataclasses import dataclass, field
from functools import cached_property

from floorproof.errors import InputError
from floorproof.tables.cells.kinds import has_numbers, is_dash, is_number, is_value, is_word
from floorproof.tables.cells.meanings import role_of
from floorproof.tables.cells.units import unit_called
from floorproof.tables.cells.unused import ABOVE
from floorproof.tables.cells.usage import CellUsage
from floorproof.tables.cells.words import Role, is_total
from floorproof.tables.detect.column_ranges import split_at_empty_columns
from floorproof.tables.detect.row_ranges import RowRange, find_row_ranges
from floorproof.tables.io.sheets import Cell, Line, Lines, Sheet, Span, key_of, label_of, places_of

_MOST_CELLS_OF_A_CAPTION = 2


@dataclass(frozen=True, eq=False)
class Block:
    """The cells of one table, before its kind is known. Its heading, if it has one, is its first row."""

    sheet: Sheet
    lines: Lines
    is_headed: bool = False  # it has known heading words, or labels that recur in `label_column`
    label_column: int | None = None
    captions: tuple[str, ...] = ()  # the titles above it, the nearest first
    units: Line = field(default_factory=dict)  # the row under its heading

    @cached_property
    def span(self) -> Span:
        return Span.around(places_of(self.lines))

    def error(self, words: str) -> InputError:
        return InputError(f"{self.sheet.on_sheet(str(self.span))}: {words}")


def find_blocks(usage: CellUsage) -> list[Block]:
    """Return a sheet's blocks in reading order. Titles, rows of units and repeated headings are marked as skipped."""
    sheet = usage.sheet
    blocks = [_block(row_range, usage) for row_range in _row_ranges(sheet)]
    if not blocks and len({column for _, column in sheet.cells}) == 1:  # one column of names or routes
        return [Block(sheet, sheet.by_row())]
    return sorted(blocks, key=lambda block: block.span)


def _row_ranges(sheet: Sheet) -> list[RowRange]:
    """Split by columns, by rows, and by columns again, since tables side by side may lie above a wide one."""
    is_square = sheet.extent is not None and len(sheet.extent.rows) == len(sheet.extent.columns)
    is_one_chart = is_square and sheet.cells and all(map(is_value, sheet.cells.values()))  # its gaps are zero flows
    if is_one_chart or sheet.is_range:
        return find_row_ranges(sheet.by_row(), split_at_gaps=False)
    found = []
    for run in split_at_empty_columns(sheet.by_row()):
        for row_range in find_row_ranges(run):
            parts = split_at_empty_columns(row_range.lines)
            if len(parts) == 1:
                found.append(row_range)
            else:
                found += [inner for part in parts for inner in find_row_ranges(_under_titles(row_range.titles, part))]
    return found


def _under_titles(titles: Lines, part: Lines) -> Lines:
    span = Span.around(places_of(part))
    above = {row: {at: cell for at, cell in line.items() if at in span.columns} for row, line in titles.items()}
    return {row: line for row, line in above.items() if line} | part


def _block(row_range: RowRange, usage: CellUsage) -> Block:
    lines = dict(row_range.lines)
    usage.skip(ABOVE, places_of(row_range.titles))
    row = _row_of_units(lines, row_range.label_column)
    units: Line = {}
    if row is not None:
        units = lines.pop(row)
        usage.skip("a row of units", places_of({row: units}))
    if row_range.is_headed:
        (_, heading), *rest = lines.items()
        repeats = {row: lines.pop(row) for row, line in rest if line == heading}  # as on each page of a printout
        usage.skip("the heading again", places_of(repeats))
    short = [line for line in reversed(row_range.titles.values()) if len(line) <= _MOST_CELLS_OF_A_CAPTION]
    captions = tuple(map(_caption, short))
    return Block(usage.sheet, lines, row_range.is_headed, row_range.label_column, captions, units)


def _caption(line: Line) -> str:
    """Join a title's cells. "Lengths" chooses the problem, so a remark further along its row must not hide it."""
    first = min(line)
    if max(line) > first + 1 and role_of(line[first]) is Role.LENGTH:
        return label_of(line[first])
    return " ".join(map(label_of, line.values()))


def _row_of_units(lines: Lines, label_column: int | None) -> int | None:
    """Return the second row if it belongs to the heading, as a row of units does."""
    if len(lines) < 3:
        return None
    (_, heading), (row, line), *rest = lines.items()
    if has_numbers(line):
        return None
    if label_column is not None:
        return row if _is_unlabelled(line.get(label_column), heading) else None
    below = [other for _, other in rest if not any(map(is_total, other.values()))]
    return row if below and not has_numbers(heading) and _are_units(line, heading, below) else None


def _is_unlabelled(label: Cell, heading: Line) -> bool:
    is_department = key_of(label) in map(key_of, heading.values())
    return label is None or (not is_department and (is_dash(label) or role_of(label) is Role.UNIT))


def _are_units(line: Line, heading: Line, below: list[Line]) -> bool:
    """Whether a row has only known units and dashes, or only words that stand above columns of numbers."""
    if all(is_dash(cell) or unit_called(label_of(cell)) for cell in line.values()):
        is_row_of_a_chart = not any(map(is_word, [*line.values(), *below[0].values()]))
        return any(map(is_word, heading.values())) and not is_row_of_a_chart
    words = {column: cell for column, cell in line.items() if not is_dash(cell)}
    are_above_numbers = all(is_word(cell) and _are_numbers(below, column) for column, cell in words.items())
    return are_above_numbers and all(map(is_word, heading.values()))


def _are_numbers(lines: list[Line], column: int) -> bool:
    cells = [line[column] for line in lines if column in line]
    return bool(cells) and all(map(is_number, cells))
