"""Finding the cell of each department and location in a sheet: in a chart either way round, or in a list.

The instance's own names show where the table is. Its shape alone would not, since it may hold nothing but a few marks.
"""

import math
import re
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import NamedTuple, TypeAlias

from floorproof.errors import InputError, counted, listed, quoted, unknown
from floorproof.tables.cells.kinds import counts_up, is_number, is_value, whole_number_in
from floorproof.tables.cells.meanings import role_of
from floorproof.tables.cells.unused import ABOVE
from floorproof.tables.cells.usage import CellUsage
from floorproof.tables.cells.words import Role, is_total
from floorproof.tables.io.sheets import Cell, Line, Lines, Place, Span, columns_of, key_of, label_of, places_of

_FORBIDDING = ("x", "×", "✗", "null", "inf", "infinity", "∞")
_WORD_AND_NUMBER = re.compile(r"(\D+?)[ _#.]*(\d+)")
_BESIDE_THE_ENTRIES = (Role.INDEX, Role.REMARK)
_LINES_SEARCHED = 30  # filled rows for the heading, and columns for the labels. More take long in a large chart

Entries: TypeAlias = dict[tuple[int, int], Place]  # by department and location. The cell may be blank


def forbids(cell: Cell) -> bool:
    return cell == math.inf or (isinstance(cell, str) and key_of(cell) in _FORBIDDING)


def _is_entry(cell: Cell) -> bool:
    return cell is not None and (is_value(cell) or forbids(cell))


class Side:
    """The departments or the locations, as one side of a chart."""

    def __init__(self, role: Role, noun: str, labels: Sequence[str], advice: str = "") -> None:
        """The `advice` is for a label that is not known."""
        self.role = role
        self.noun = noun
        self.labels = labels
        self._advice = advice
        self._by_label = {label: index for index, label in enumerate(labels)}
        self._by_key = {key_of(label): index for index, label in enumerate(labels)}
        if len(self._by_key) < len(labels):  # two differ only in case
            self._by_key = {}
        self._may_be_counted = role is Role.LOCATION and not any(map(is_number, labels))

    def index_of(self, cell: Cell) -> int | None:
        """Match a label, which may follow a word for its kind, as in "Location 3"."""
        label = label_of(cell)
        if (index := self._named(label)) is not None or is_number(cell):
            return index
        numbered = _WORD_AND_NUMBER.fullmatch(label)
        word, _, rest = label.partition(" ")
        if numbered and (role_of(numbered[1]) is self.role or key_of(numbered[1]) == self.noun[0]):
            return self._named(numbered[2])
        return self._named(rest) if rest and role_of(word) is self.role else None

    def _named(self, label: str) -> int | None:
        return self._by_label.get(label, self._by_key.get(key_of(label)))

    def matches(self, cells: Mapping[int, Cell]) -> dict[int, int]:
        """Match the cells of a row or column. Numbers that count all items stand for them in their order."""
        numbers = {at: cell for at, cell in cells.items() if whole_number_in(cell) is not None}
        if len(numbers) == len(self.labels) and counts_up(list(numbers.values())):
            counts_from_zero = whole_number_in(next(iter(numbers.values()))) == 0 and "0" not in self._by_label
            if counts_from_zero or self._may_be_counted:
                return {at: index for index, at in enumerate(numbers)}
        found = ((at, self.index_of(cell)) for at, cell in cells.items())
        return {at: index for at, index in found if index is not None}

    def fit(self, cells: Mapping[int, Cell]) -> tuple[int, int]:
        """Rate a row or column as the one with the labels. Names come first, since numbers may only count the lines."""
        matches = self.matches(cells)
        named = {index for at, index in matches.items() if not is_number(cells[at])}
        return len(named), len(set(matches.values()))

    def unknown(self, cell: Cell) -> str:
        if cell is None:
            return f"expected a {self.noun}, since there are entries in line with it"
        return f"{unknown(self.noun, label_of(cell), self.labels)}{self._advice}"


class _Frame(NamedTuple):
    """Where a chart has its labels, if its rows are the side `down` and its columns the side `across`."""

    down: Side
    across: Side
    top: int | None  # the row of the heading
    left: int | None  # the column of the labels
    rows: dict[int, int]  # the item of each row that has a known label
    columns: dict[int, int]
    shift: int = 0  # 1 if the heading has no corner, and so begins a column early

    @property
    def matched(self) -> int:
        return len(set(self.rows.values())) + len(set(self.columns.values()))


class ByLocation:
    """A sheet with a table of departments against locations."""

    def __init__(self, usage: CellUsage, departments: Side, locations: Side) -> None:
        self._usage = usage
        self._sheet = usage.sheet
        self._lines = usage.sheet.by_row()
        self._departments = departments
        self._locations = locations
        self.form = "a chart"

    def entries(self) -> Entries:
        if bare := self._without_labels():
            return bare
        frames = self._frame(self._departments, self._locations), self._frame(self._locations, self._departments)
        if (top := self._heading_of_a_list(frames)) is not None:
            self.form = "a list"
            return self._of_list(top)
        return self._of_chart(self._chosen(*frames))

    # A chart.

    def _without_labels(self) -> Entries | None:
        """Read a chart that has only entries, and is of just the right size."""
        span = self._sheet.extent or Span.around(self._sheet.cells)
        spans = span, Span.around(self._sheet.cells)
        size = len(self._departments.labels), len(self._locations.labels)
        fitting = [one for one in spans if (len(one.rows), len(one.columns)) == size]
        if not fitting or not all(map(_is_entry, self._sheet.cells.values())) or self._names_an_item():
            return None
        rows = self._in_order(self._departments, fitting[0].rows)
        columns = self._in_order(self._locations, fitting[0].columns)
        return {(i, j): (row, column) for row, i in rows.items() for column, j in columns.items()}

    def _names_an_item(self) -> bool:
        """Tell whether a cell names a department by a letter such as A, which could also be a rating."""
        letters = (cell for cell in self._sheet.cells.values() if not is_number(cell) and not forbids(cell))
        return any(self._departments.index_of(cell) is not None for cell in letters)

    def _in_order(self, side: Side, lines: Sequence[int]) -> dict[int, int]:
        self._say_order(side)
        return {line: index for index, line in enumerate(lines)}

    def _say_order(self, side: Side) -> None:
        message = f"The location costs name no {side.noun}s, which are taken in this order: {listed(side.labels)}."
        self._usage.add_notice("assumed-order", message)

    def _frame(self, down: Side, across: Side) -> _Frame:
        """Take the row with most labels for the heading, and the column with most labels below it for the side."""
        first_rows = islice(self._lines.items(), _LINES_SEARCHED)
        top = _best({row: line for row, line in first_rows if not _is_body(line, down, across)}, across)
        body = self._below(top)
        heading = {} if top is None else self._lines[top]
        shift = int(_lacks_a_corner(heading, body, down, across))
        columns = {column + shift: index for column, index in across.matches(heading).items()}
        sides = {
            column: {row: line[column] for row, line in body.items() if column in line}
            for column in [column for column in columns_of(body.values()) if column not in columns][:_LINES_SEARCHED]
        }
        left = _best(sides, down)
        rows = {} if left is None else down.matches(sides[left])
        return _Frame(down, across, top, left, rows, columns, shift)

    def _below(self, top: int | None) -> Lines:
        return {row: line for row, line in self._lines.items() if top is None or row > top}

    def _chosen(self, upright: _Frame, turned: _Frame) -> _Frame:
        """Choose the way round that matches more labels. Where both fit, the corner may tell."""
        if turned.top is None or turned.left is None or turned.matched < upright.matched:
            return upright
        if turned.matched > upright.matched:
            return turned
        corner = label_of(self._sheet.cells.get((turned.top, turned.left), ""))
        of_rows = role_of(re.split(r"[\\/]", corner)[0].strip())
        if of_rows not in (Role.LOCATION, Role.NAME):
            message = "The location costs are taken to have a row for each department, and a column for each location."
            self._usage.add_notice("assumed-orientation", message)
        return turned if of_rows is Role.LOCATION else upright

    def _of_chart(self, frame: _Frame) -> Entries:
        if frame.top is None and frame.left is None:
            raise self._no_table()
        rows = self._rows_of(frame)
        columns = self._columns_of(frame, rows)
        self._require_labelled_rows(frame, rows, columns)
        if frame.top is not None:
            self._usage.skip(ABOVE, places_of({row: line for row, line in self._lines.items() if row < frame.top}))
            self._usage.use((frame.top, column - frame.shift) for column in columns)
        if frame.left is not None:
            self._usage.use((row, frame.left) for row in (frame.top, *rows) if row is not None)
        entries = {(i, j): (row, column) for row, i in rows.items() for column, j in columns.items()}
        if frame.down is self._locations:
            entries = {(j, i): place for (i, j), place in entries.items()}
        self._require_all_locations(entries)
        return entries

    def _rows_of(self, frame: _Frame) -> dict[int, int]:
        if frame.left is not None:
            self._check_labels(frame.down, {(row, frame.left): index for row, index in frame.rows.items()})
            return frame.rows
        assert frame.top is not None
        body = self._below(frame.top)
        first_column = min(frame.columns)
        for row, line in body.items():
            if min(line) < first_column:
                raise self._sheet.error((row, min(line)), frame.down.unknown(line[min(line)]))
        rows = range(frame.top + 1, max(body, default=frame.top) + 1)
        if len(rows) != len(frame.down.labels):
            raise self._no_table()
        return self._in_order(frame.down, rows)

    def _columns_of(self, frame: _Frame, rows: Mapping[int, int]) -> dict[int, int]:
        lines = [self._lines.get(row, {}) for row in rows]
        if frame.top is None:
            assert frame.left is not None
            return self._unheaded_columns(frame.left, min(rows), lines)
        top = frame.top
        self._check_labels(frame.across, {(top, at - frame.shift): index for at, index in frame.columns.items()})
        for column in columns_of(lines):
            place = top, column - frame.shift
            label = self._sheet.cells.get(place)
            if column in frame.columns or column == frame.left or not any(_is_entry(one.get(column)) for one in lines):
                continue
            counts_the_rows = column < min(frame.columns) and counts_up([line.get(column) for line in lines])
            if not (counts_the_rows or is_total(label) or role_of(label) in _BESIDE_THE_ENTRIES):
                raise self._sheet.error(place, frame.across.unknown(label))
        return frame.columns

    def _unheaded_columns(self, left: int, first_row: int, lines: list[Line]) -> dict[int, int]:
        """Take the columns beside the labels in their order, unless a heading that matches nothing stands above."""
        above = [(row, line) for row, line in self._lines.items() if row < first_row and max(line) > left]
        for row, line in above[-1:]:
            column = min(at for at in line if at > left)
            raise self._sheet.error((row, column), self._locations.unknown(line[column]))
        count = len(self._locations.labels)
        last = max(columns_of(lines))
        extent = self._sheet.extent
        if last != left + count and not (last < left + count and extent and extent.right == left + count):
            raise self._no_table()
        return self._in_order(self._locations, range(left + 1, left + count + 1))

    def _require_labelled_rows(self, frame: _Frame, rows: Mapping[int, int], columns: Mapping[int, int]) -> None:
        for row, line in self._below(frame.top).items():
            if frame.left is None or row in rows or not any(_is_entry(line.get(column)) for column in columns):
                continue
            if not is_total(line.get(frame.left)):
                raise self._sheet.error((row, frame.left), frame.down.unknown(line.get(frame.left)))

    def _check_labels(self, side: Side, indices: Mapping[Place, int]) -> None:
        """Refuse a label that is there twice, and say so if the labels only count the items."""
        if any(side.index_of(self._sheet.cells[place]) != index for place, index in indices.items()):
            self._say_order(side)
        seen = set()
        for place, index in indices.items():
            if index in seen:
                raise self._sheet.error(place, f"the {side.noun} {quoted(side.labels[index])} is there twice")
            seen.add(index)

    def _require_all_locations(self, entries: Entries) -> None:
        """A chart with too few locations was most likely made for another floor."""
        named = {location for _, location in entries}
        if missing := [label for index, label in enumerate(self._locations.labels) if index not in named]:
            count = counted(len(self._locations.labels), "location")
            raise InputError(f"the instance has {count}, but the chart lacks {listed(missing)}. They may be left blank")

    def _no_table(self) -> InputError:
        departments, locations = self._departments.labels, self._locations.labels
        return InputError(
            f"expected a chart of {counted(len(departments), 'department')} ({listed(departments)}) against "
            f"{counted(len(locations), 'location')} ({listed(locations)}), or a list with the columns department, "
            "location and cost"
        )

    # A list.

    def _heading_of_a_list(self, frames: Sequence[_Frame]) -> int | None:
        """Find a row that heads a column of departments and one of locations, above any heading of a chart."""
        tops = [frame.top for frame in frames if frame.top is not None and len(frame.columns) > 1]
        for row, line in self._lines.items():
            if row >= min(tops, default=math.inf):
                return None
            if all(self._headed(line, side) for side in (self._departments, self._locations)) and len(line) > 2:
                return row
        return None

    def _headed(self, heading: Line, side: Side) -> list[int]:
        return [at for at, cell in heading.items() if role_of(cell) is side.role and side.index_of(cell) is None]

    def _of_list(self, top: int) -> Entries:
        heading = self._lines[top]
        sides = self._departments, self._locations
        naming = [self._headed(heading, side)[0] for side in sides]
        others = [column for column in heading if column not in naming]
        of_costs = [column for column in others if role_of(heading[column]) is Role.COST] or others
        if len(of_costs) > 1:
            names = listed(quoted(heading[column]) for column in of_costs)
            raise self._sheet.error((top, of_costs[0]), f"any of {names} could have the costs. Head just one 'cost'")
        (of_cost,) = of_costs
        self._usage.use((top, column) for column in (*naming, of_cost))
        entries: Entries = {}
        for row, line in self._below(top).items():
            is_a_note = of_cost not in line and not all(column in line for column in naming)
            if is_a_note or line == heading or self._is_row_of_totals(line, naming[0]):
                continue
            department, location = (self._listed(side, (row, column)) for side, column in zip(sides, naming))
            if (department, location) in entries:
                raise self._sheet.error((row, naming[0]), "this department and location are there twice. Keep one")
            entries[department, location] = row, of_cost
        if not entries:
            raise self._sheet.error((top, of_cost), "the list has a heading, but no rows")
        return entries

    def _is_row_of_totals(self, line: Line, column: int) -> bool:
        return is_total(line.get(column)) and self._departments.index_of(line[column]) is None

    def _listed(self, side: Side, place: Place) -> int:
        cell = self._sheet.cells.get(place)
        index = None if cell is None else side.index_of(cell)
        if index is None:
            raise self._sheet.error(place, side.unknown(cell))
        self._usage.use([place])
        return index


def _is_body(line: Line, down: Side, across: Side) -> bool:
    """Tell whether a row begins with the name of an item of `down`, so that its numbers are no heading."""
    first = line[min(line)]
    return not is_number(first) and down.index_of(first) is not None and across.index_of(first) is None


def _best(lines: Lines, side: Side) -> int | None:
    """Return the first of the rows or columns that fit best as labels, or None if none has a label."""
    best = max(lines, key=lambda at: side.fit(lines[at]), default=None)
    return best if best is not None and side.matches(lines[best]) else None


def _lacks_a_corner(heading: Line, body: Lines, down: Side, across: Side) -> bool:
    """Tell whether a heading of nothing but labels begins above the labels of the rows."""
    if not len(heading) == len(across.matches(heading)) == len(across.labels):
        return False
    return any(min(line) == min(heading) and _is_body(line, down, across) for line in body.values())
