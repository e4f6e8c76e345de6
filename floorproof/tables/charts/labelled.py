"""Finding the pair that each cell stands for, in a chart with labels above and to one side."""

import re
from dataclasses import dataclass, field

from floorproof.errors import InputError, quoted
from floorproof.problems.common.fields import match_labels
from floorproof.tables.base import aligned
from floorproof.tables.cells.kinds import Kind, counts_up, is_number, is_value, is_word, kind_of, rating_in
from floorproof.tables.cells.meanings import meaning_of, role_of
from floorproof.tables.cells.usage import CellUsage
from floorproof.tables.cells.words import Role, is_total
from floorproof.tables.charts.partly_labelled import ChartBody, pairs_at
from floorproof.tables.detect.blocks import Block
from floorproof.tables.detect.totals import Sums, Totals
from floorproof.tables.io.sheets import Cell, Place, Span, columns_of, key_of, label_of

# What people list beside a chart. A row or column with such a label, and no partner, is no department.
_BESIDE_A_CHART = (
    *(Role.SIZE, Role.LENGTH, Role.X, Role.Y, Role.COST, Role.MOVE_COST),
    *(Role.INDEX, Role.REMARK, Role.DERIVED, Role.UNIT),
)
_SIZES_BESIDE = (Role.AREA, Role.MAX_ASPECT, Role.MIN_SIDE, Role.BUILDING)
_MOST_UNPAIRED = 8  # lines that could be totals or the headings of sections. More show that the labels are wrong


@dataclass(eq=False)
class _RowOrColumn:
    """A row or a column of the chart's body."""

    noun: str
    number: int
    label_place: Place
    label: Cell  # None if it has none
    cells: dict[Place, Cell] = field(default_factory=dict)

    @property
    def key(self) -> str | None:
        return None if self.label is None else key_of(self.label)

    @property
    def has_entries(self) -> bool:
        return any(kind_of(cell) in (Kind.NUMBER, Kind.ERROR) or rating_in(cell) for cell in self.cells.values())

    @property
    def is_text(self) -> bool:
        words = sum(is_word(cell) and not rating_in(cell) for cell in self.cells.values())
        return 2 * words > len(self.cells) or (bool(self.cells) and not self.has_entries and self.label is None)


def _numbers(lines: list[_RowOrColumn]) -> list[int]:
    return [line.number for line in lines]


def _is_lettered(columns: list[_RowOrColumn]) -> bool:
    cells = [cell for column in columns for cell in column.cells.values()]
    numbers = sum(map(is_number, cells))
    return 2 * numbers < len(cells) and sum(bool(rating_in(cell)) for cell in cells) > numbers


class Labelled:
    """A chart with labels on two sides. A row is "unpaired" if no column has its label, and the other way round."""

    def __init__(self, block: Block, label_column: int, usage: CellUsage) -> None:
        self.block = block
        self.usage = usage
        self.sheet = block.sheet
        (self.top, heading), *body = block.lines.items()
        self.corner = self.top, label_column
        self.rows = [_RowOrColumn("row", row, (row, label_column), line.get(label_column)) for row, line in body]
        row_keys = {row.key for row in self.rows}
        reaches_further = max(columns_of(block.lines.values())) > max(heading)
        is_filled = label_column == min(heading) and (reaches_further or len(heading) == len(body))
        lacks_corner = is_filled and all(key_of(cell) in row_keys for cell in heading.values())
        shift = 1 if lacks_corner else 0
        numbers = sorted({*columns_of(line for _, line in body), *(at + shift for at in heading)} - {label_column})
        by_number = {at: _RowOrColumn("column", at, (self.top, at - shift), heading.get(at - shift)) for at in numbers}
        self.columns = list(by_number.values())
        for row, (_, line) in zip(self.rows, body):
            for column, cell in line.items():
                if column != label_column:
                    row.cells[row.number, column] = by_number[column].cells[row.number, column] = cell
        self._names_beside: list[_RowOrColumn] = []

    def body(self) -> ChartBody:
        self._require_labels_to_be_clear()
        self._leave_out_what_is_beside()
        self._leave_out_totals()
        if not self.rows or not self.columns:
            raise self.block.error("the chart has labels, but no entries")
        row_names = self.usage.distinct_names(row.label_place for row in self.rows)
        column_names = self.usage.distinct_names(column.label_place for column in self.columns)
        column_names = self._as_row_names(column_names, row_names)
        labels = _of_a_triangle(row_names, column_names) or self._matched(row_names, column_names)
        index = {label: position for position, label in enumerate(labels)}
        row_index = {row.number: index[name] for row, name in zip(self.rows, row_names)}
        column_index = {column.number: index[name] for column, name in zip(self.columns, column_names)}
        pairs = pairs_at(self.block.lines, row_index, column_index)
        self.usage.use([self.corner])
        if self._runs_from_columns_to_rows():
            message = "The chart says that it runs from its columns to its rows, and so it is read."
            self.usage.add_notice("transposed-chart", message)
            pairs = {place: (other, one) for place, (one, other) in pairs.items()}
        return ChartBody(self._full_names(labels), pairs, "a labelled chart")

    def _require_labels_to_be_clear(self) -> None:
        labels = [column.label for column in self.columns if column.label is not None and not is_total(column.label)]
        if self.corner in self.sheet.cells or not all(map(is_value, labels)):
            return
        has_diagonal = any((row.number, column.number) in row.cells for row, column in zip(self.rows, self.columns))
        in_order = sorted(labels, key=lambda label: (len(label_of(label)), label_of(label)))
        if has_diagonal or counts_up(in_order) or any(re.match(r"0\d", label_of(label)) for label in labels):
            return
        advice = "Type a word such as 'from' here if they are names, or 0 if they are entries"
        raise self.sheet.error(self.corner, f"the first row and column could be names or entries. {advice}")

    def _unpaired(self) -> list[_RowOrColumn]:
        row_keys = {row.key for row in self.rows} - {None}
        column_keys = {column.key for column in self.columns} - {None}
        columns = [column for column in self.columns if column.key not in row_keys]
        return columns + [row for row in self.rows if row.key not in column_keys]

    def _leave_out(self, line: _RowOrColumn, what: str = "") -> None:
        named = "" if line.label is None else f"the {line.noun} {quoted(line.label)}"
        if what or named:
            self.usage.skip(what or named, [line.label_place, *line.cells])
        self.rows = [row for row in self.rows if row is not line]
        self.columns = [column for column in self.columns if column is not line]
        for other in self.rows if line.noun == "column" else self.columns:
            other.cells.pop((other.number, line.number) if line.noun == "column" else (line.number, other.number), None)

    def _leave_out_what_is_beside(self) -> None:
        """Skip unpaired lines of text, and then of other data. In a triangle, unpaired lines are departments."""
        for line in self._unpaired():
            if line.is_text:
                if line.noun == "column" and abs(line.number - self.corner[1]) == 1:
                    self._names_beside.append(line)
                self._leave_out(line)
        unpaired = self._unpaired()
        paired = [column for column in self.columns if column not in unpaired]
        if not paired or self._is_triangle():
            return
        is_lettered = _is_lettered(paired)
        beyond_a_gap = self._beyond_a_gap(paired)
        for line in unpaired:
            meaning = meaning_of(line.label)
            is_size = meaning.size is not None and meaning.size.is_plain and meaning.size.role in _SIZES_BESIDE
            is_known = is_size or (meaning.is_plain and meaning.role in _BESIDE_A_CHART)
            is_left_of_the_labels = line.noun == "column" and line.number < self.corner[1] < paired[0].number
            is_score = is_lettered and bool(line.cells) and all(map(is_number, line.cells.values()))
            if is_known or is_left_of_the_labels or is_score or line in beyond_a_gap:
                self._leave_out(line)

    def _beyond_a_gap(self, paired: list[_RowOrColumn]) -> list[_RowOrColumn]:
        """Return the columns beyond an empty one, if the chart is complete without them."""
        row_keys = {row.key for row in self.rows if row.has_entries and not is_total(row.label)} - {None}
        if not row_keys <= {column.key for column in paired}:
            return []
        filled = set(_numbers(self.columns))
        last = paired[-1].number
        while last + 1 in filled:
            last += 1
        return [column for column in self.columns if column.number > last]

    def _body(self, rows: list[_RowOrColumn], columns: list[_RowOrColumn]) -> Span:
        """Return the range that these rows and columns cover with their labels."""
        above = [(self.top, column.number) for column in columns]
        return Span.around([self.corner, *above, *(row.label_place for row in rows)])

    def _leave_out_totals(self) -> None:
        totals = Totals(self.usage, [place for row in self.rows for place in row.cells])
        named = [line for line in (*self.rows, *self.columns) if is_total(line.label)]
        for line in named:
            self._leave_out(line, f"the {line.noun} of totals")
        unnamed = [] if self._is_triangle() else self._unpaired()
        rows = [row for row in self.rows if row not in unnamed]
        columns = [column for column in self.columns if column not in unnamed]

        def sums(line: _RowOrColumn, rows: list[_RowOrColumn], columns: list[_RowOrColumn]) -> Sums:
            of_line = totals.of_row if line.noun == "row" else totals.of_column
            return of_line(line.number, _numbers(rows), _numbers(columns))

        for line in unnamed if len(unnamed) <= _MOST_UNPAIRED else []:
            if not line.has_entries:
                # An empty line is the heading of a section, unless it could be one half of a misspelt pair.
                could_be_misspelt = any(other.noun != line.noun and other.has_entries for other in unnamed)
                if rows and (line.label is None or not could_be_misspelt):
                    self._leave_out(line)
            elif len(rows) > 1 and sums(line, rows, columns).adds_up:
                self._leave_out(line, f"the {line.noun} of totals")
        if self._unpaired() and not self._is_triangle():
            return  # the labels are at fault, which is reported next
        for line in named:
            totals.require(sums(line, self.rows, self.columns), self._body(self.rows, self.columns))
        if not named:
            self._leave_out_unnamed_totals(totals)

    def _leave_out_unnamed_totals(self, totals: Totals) -> None:
        if len(self.rows) < 3 or self._is_triangle():
            return
        row = self.rows[-1]
        by_key = {other.key: other for other in self.columns}
        in_order = [by_key[other.key] for other in self.rows]
        if len(by_key) < len(self.columns) or len(self.rows) != len(self.columns):
            return  # a label is there twice, or differs from another only in case
        without = self._body(self.rows[:-1], in_order[:-1])
        if totals.are_last_row_and_column(_numbers(self.rows), _numbers(in_order), row.label, without):
            self._leave_out(row, "the row of totals")
            self._leave_out(in_order[-1], "the column of totals")

    def _is_triangle(self) -> bool:
        keys = [[line.key or "" for line in lines if not is_total(line.label)] for lines in (self.rows, self.columns)]
        return "" not in keys[0] + keys[1] and _of_a_triangle(*keys) is not None

    def _as_row_names(self, column_names: list[str], row_names: list[str]) -> list[str]:
        is_numbered = counts_up(column_names) and not set(column_names) & set(row_names)
        if is_numbered and len(column_names) == len(row_names):
            message = "The chart's columns are only numbered, and are taken in the order of its rows."
            self.usage.add_notice("numbered-columns", message)
            return row_names
        return aligned(column_names, row_names)

    def _matched(self, row_names: list[str], column_names: list[str]) -> list[str]:
        try:
            match_labels(column_names, row_names, "the column labels and the row labels")
        except InputError as error:
            raise self.sheet.error(self.columns[0].label_place, f"{error}{self._advice()}") from None
        return row_names

    def _advice(self) -> str:
        unpaired = self._unpaired()
        words = ". Each department needs a row and a column, though they may be empty"
        if len({line.noun for line in unpaired}) != 1:
            return words
        rest = self._body(*([line for line in lines if line not in unpaired] for lines in (self.rows, self.columns)))
        can_be_cut_off = rest.bottom > rest.top and not any(rest.holds(line.label_place) for line in unpaired)
        return f"{words}. To leave these out, give {self.sheet.address(rest)}" if can_be_cut_off else words

    def _full_names(self, labels: list[str]) -> list[str]:
        """Replace the labels 1, 2, 3 by the names in a column beside them, if there is one."""
        if not counts_up(labels) or len(labels) != len(self.rows):
            return labels
        for column in self._names_beside:
            places = [(row.number, column.number) for row in self.rows]
            names = {key_of(self.sheet.cells[place]) for place in places if place in self.sheet.cells}
            if len(names) == len(labels) and role_of(column.label) is not Role.REMARK:
                self.usage.use([column.label_place])
                return self.usage.distinct_names(places)
        return labels

    def _runs_from_columns_to_rows(self) -> bool:
        """Whether FROM is written above the chart, and TO beside it, or the corner is split so, as "To \\ From"."""
        top, left = self.corner
        cells = self.sheet.cells
        halves = label_of(cells.get(self.corner, "")).split("\\")
        if list(map(role_of, halves)) == [Role.TO, Role.FROM]:
            return True
        above = {role_of(cells.get((top - 1, column.number))) for column in self.columns} - {None}
        beside = {role_of(cells.get((row.number, left - 1))) for row in self.rows} - {None}
        beside = beside or {role_of(cells.get(self.corner))}
        return above == {Role.FROM} and beside == {Role.TO}


def _of_a_triangle(rows: list[str], columns: list[str]) -> list[str] | None:
    """Return all labels of a triangle that omits its empty row and column, or None if this is not one."""
    if len(rows) > 1 and rows[1:] == columns[:-1] and columns[-1] not in rows:
        return [*rows, columns[-1]]
    if len(rows) > 1 and rows[:-1] == columns[1:] and columns[0] not in rows:
        return [columns[0], *rows]
    return None
