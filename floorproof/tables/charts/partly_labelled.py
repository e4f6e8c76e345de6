"""Finding the pair that each cell stands for, in a chart with labels on one side or on none."""

from collections.abc import Sequence
from typing import NamedTuple

from floorproof.errors import InputError
from floorproof.tables.cells import kinds
from floorproof.tables.cells.kinds import are_names, are_no_entries, counts_up, is_entry, is_not_applicable, is_nothing
from floorproof.tables.cells.usage import CellUsage
from floorproof.tables.cells.words import is_total
from floorproof.tables.detect.blocks import Block
from floorproof.tables.detect.totals import Totals
from floorproof.tables.io.sheets import Cell, Lines, Place, columns_of, key_of

_ROWS_ABOVE = 4  # in which a heading that was missed could be
_LABEL_IT = "Put the departments' names above and to the left of the chart"


class ChartBody(NamedTuple):
    """A chart's labels, and the pair of labels that each filled cell stands for."""

    labels: list[str]
    pairs: dict[Place, tuple[int, int]]  # as indices of labels
    form: str


def pairs_at(lines: Lines, row_index: dict[int, int], column_index: dict[int, int]) -> dict[Place, tuple[int, int]]:
    return {
        (row, column): (one, column_index[column])
        for row, one in row_index.items()
        for column in lines.get(row, ())
        if column in column_index
    }


def _indices(lines: Sequence[int]) -> dict[int, int]:
    return {line: index for index, line in enumerate(lines)}


def _numbered(count: int) -> list[str]:
    return [str(number) for number in range(1, count + 1)]


def _possible_names(cells: list[Cell]) -> list[Cell]:
    return [cell for cell in cells if cell is not None and not is_total(cell) and not is_not_applicable(cell)]


class PartlyLabelled:
    """A block of entries, with names above it, to its left, or nowhere."""

    def __init__(self, block: Block, usage: CellUsage) -> None:
        self.block = block
        self.usage = usage
        self.cells = block.sheet.cells
        self.rows = list(block.lines)
        self.columns = columns_of(block.lines.values())
        while len(self.columns) > 2 and self._is_remarks(self.columns[-1]):
            self.columns.pop()
        self.rows = [row for row in self.rows if not block.lines[row].keys().isdisjoint(self.columns)]
        self.top = self.rows.pop(0) if self._has_names_above() else None
        self.left = self.columns.pop(0) if self.top is None and self._has_names_left() else None

    def _is_remarks(self, column: int) -> bool:
        below_the_first = [line[column] for line in list(self.block.lines.values())[1:] if column in line]
        if not below_the_first:
            first = self.block.lines[self.rows[0]]
            return not is_entry(first[column]) and not are_names(list(first.values()))
        return not any(map(is_entry, below_the_first))

    def _has_names_above(self) -> bool:
        first = [self.cells.get((self.rows[0], column)) for column in self.columns]
        is_one_too_high = len(self.rows) == len(self.columns) + 1
        if is_one_too_high and counts_up(first):
            return self._has_empty_diagonal(self.rows[1:], self.columns)
        names = _possible_names(first)
        is_mostly_filled = 2 * len(names) >= len(first)
        return len(self.rows) > 1 and are_names(names) and is_mostly_filled and not self._tops_names_left()

    def _tops_names_left(self) -> bool:
        """Whether the rows below the first begin with names, so that the first is a sparse row and no heading."""
        return are_names([self.cells.get((row, self.columns[0]), 0) for row in self.rows[1:]])

    def _has_names_left(self) -> bool:
        first = [self.cells.get((row, self.columns[0])) for row in self.rows]
        if len(self.columns) == len(self.rows) + 1 and counts_up(first):
            return self._has_empty_diagonal(self.rows, self.columns[1:])
        return len(self.columns) > 1 and are_names(_possible_names(first))

    def _has_empty_diagonal(self, rows: Sequence[int], columns: Sequence[int]) -> bool:
        return are_no_entries(map(self.cells.get, zip(rows, columns)))

    @property
    def is_mostly_entries(self) -> bool:
        cells = [self.cells[place] for place in self._filled()]
        return 2 * sum(map(is_entry, cells)) > len(cells)

    @property
    def is_plainly_a_chart(self) -> bool:
        """Whether the block is square, with nothing on its diagonal."""
        columns = self.columns if self.left is None else self._columns_by_position(self.rows, self.columns, self.left)
        is_square = len(self.rows) == len(columns) > 1
        return is_square and self._has_empty_diagonal(self.rows, columns) and self.is_mostly_entries

    @property
    def is_square(self) -> bool:
        return len(self.rows) == len(self.columns)

    @property
    def is_of_ratings(self) -> bool:
        """Whether the entries are ratings, which rules out sizes and coordinates. An x alone may be a tick."""
        letters = {kinds.rating_in(self.cells[place]) for place in self._filled() if not is_nothing(self.cells[place])}
        return None not in letters and bool(letters - {"X"})

    @property
    def could_describe_its_rows(self) -> bool:
        """Whether this may be records that are square by chance: named rows, a full diagonal and no symmetry."""
        if not self.is_square or len(self.rows) < 3:
            return False
        table = [[self.cells.get((row, column)) for column in self.columns] for row in self.rows]
        has_names = self.left is not None or self.top is not None or counts_up([row[0] for row in table])
        is_full = all(kinds.is_number(cell) for row in table for cell in row)
        has_full_diagonal = not any(is_nothing(row[at]) for at, row in enumerate(table))
        is_symmetric = table == [list(column) for column in zip(*table)]
        return has_names and is_full and has_full_diagonal and not is_symmetric

    def _filled(self) -> list[Place]:
        columns = set(self.columns)
        return [(row, column) for row in self.rows for column in self.block.lines[row] if column in columns]

    def body(self) -> ChartBody:
        row_label = None if self.left is None else self.cells.get((self.rows[-1], self.left))
        column_label = None if self.top is None else self.cells.get((self.top, self.columns[-1]))
        totals = Totals(self.usage, self._filled())
        rows, columns = totals.without_last(self.rows, self.columns, row_label, column_label, self.block.span)
        if len(rows) < len(self.rows):
            self.usage.skip("the row of totals", ((self.rows[-1], at) for at in self.block.lines[self.rows[-1]]))
        if len(columns) < len(self.columns):
            self.usage.skip("the column of totals", ((row, self.columns[-1]) for row in self.block.lines))
        if self.top is not None:
            labels = self.usage.distinct_names((self.top, column) for column in columns)
        elif self.left is not None:
            labels = self.usage.distinct_names((row, self.left) for row in rows)
            self._require_no_labels_above(labels)
            self._require_no_lone_pair(rows, columns)
            columns = self._columns_by_position(rows, columns, self.left)
        else:
            return self._unlabelled(rows, columns)
        if len(rows) != len(columns) or self._is_pushed_left(rows, columns):
            size = f"{len(rows)} rows and {len(columns)} columns"
            raise self.block.error(f"the chart has {size}, but must be a full square. {_LABEL_IT}")
        side = "to its left" if self.top is None else "above it"
        pairs = pairs_at(self.block.lines, _indices(rows), _indices(columns))
        return ChartBody(labels, pairs, f"a chart with names {side}")

    def _require_no_labels_above(self, labels: list[str]) -> None:
        """Refuse if a row further up has the labels, since it may give the columns another order than the rows."""
        span = self.block.span
        keys = set(map(key_of, labels))
        for row in range(span.top - _ROWS_ABOVE, span.top):
            found = {key_of(self.cells.get((row, column), "")) for column in span.columns}
            if len(found & keys) == len(keys) > 1:
                with_heading = self.block.sheet.address(span._replace(top=row))
                raise self.block.error(f"row {row + 1} may be this chart's heading. If so, give {with_heading}")

    def _require_no_lone_pair(self, rows: list[int], columns: list[int]) -> None:
        """Refuse one entry between two names, which would be misread as a chart of one department."""
        above = range(rows[0] - _ROWS_ABOVE, rows[0])
        if len(rows) == 1 and any((row, columns[0]) in self.cells for row in above):
            raise self.block.error("is a name and one entry. Write a single pair in one row, as from, to, amount")

    def _columns_by_position(self, rows: list[int], columns: list[int], left: int) -> list[int]:
        """Restore the columns that have no entries, if that makes the chart square with an empty diagonal."""
        places = list(range(left + 1, left + 1 + len(rows)))
        is_lower_triangle = all(max(self.block.lines[row]) < place for row, place in zip(rows, places))
        if len(rows) > 2 and self._shape(rows, places) == [list(range(at)) for at in reversed(range(len(rows)))]:
            return places  # each name is followed at once by its entries for the later names
        fits = columns[-1] == places[-1] or is_lower_triangle
        return places if len(columns) < len(rows) and fits and self._has_empty_diagonal(rows, places) else columns

    def _is_pushed_left(self, rows: list[int], columns: list[int]) -> bool:
        """Whether this is an upper triangle whose rows all begin in the first column."""
        return len(rows) > 2 and self._shape(rows, columns) == [list(range(len(rows) - at)) for at in range(len(rows))]

    def _shape(self, rows: list[int], columns: list[int]) -> list[list[int]]:
        """Return the indices of the filled cells in each row."""
        index = _indices(columns)
        return [[index[column] for column in self.block.lines[row] if column in index] for row in rows]

    def _unlabelled(self, rows: list[int], columns: list[int]) -> ChartBody:
        size = len(rows)
        shape = self._shape(rows, columns)
        pairs = pairs_at(self.block.lines, _indices(rows), _indices(columns))
        if size != len(columns):
            return self._by_extent(rows, columns)
        if shape == [list(range(size - at)) for at in range(size)]:
            pairs = {place: (one, one + other) for place, (one, other) in pairs.items()}
            shape = [list(range(at, size)) for at in range(size)]
        is_upper = shape == [list(range(at, size)) for at in range(size)]
        is_lower = shape == [list(range(at + 1)) for at in range(size)]
        diagonal = [self.cells[place] for place, (one, other) in pairs.items() if one == other]
        is_marked = all(is_not_applicable(cell) for cell in diagonal)
        if size > 1 and (is_upper or is_lower) and not is_marked and not all(map(is_nothing, diagonal)):
            down, right = (0, 1) if is_upper else (1, 0)  # it lacks the diagonal, and so a row and a column
            pairs = {place: (one + down, other + right) for place, (one, other) in pairs.items()}
            return ChartBody(_numbered(size + 1), pairs, "a triangle without labels or diagonal")
        has_whole_diagonal = len(diagonal) == size
        has_all_but_diagonal = len(pairs) - len(diagonal) == size * (size - 1)
        if has_all_but_diagonal or (has_whole_diagonal and not self._may_be_shifted(diagonal)):
            return ChartBody(_numbered(size), pairs, "a chart without labels")
        return self._by_extent(rows, columns)

    def _may_be_shifted(self, diagonal: list[Cell]) -> bool:
        """Whether entries may be on the diagonal only because a sparse chart's empty columns were dropped."""
        extent = self.block.sheet.extent
        has_empty_columns = extent is not None and len(extent.columns) > len({column for _, column in self.cells})
        return has_empty_columns and not are_no_entries(diagonal)

    def _by_extent(self, rows: list[int], columns: list[int]) -> ChartBody:
        """Read a chart with blanks, whose size only a text file's delimiters or the user's range can show."""
        extent = self.block.sheet.extent
        is_whole_sheet = len(self._filled()) == len(self.cells)
        if extent and is_whole_sheet and not self.block.sheet.is_range and not self.block.sheet.comments:
            extent = extent if len(extent.rows) == len(extent.columns) else extent._replace(top=0)
        if not (extent and is_whole_sheet and len(extent.rows) == len(extent.columns)):
            raise self._misshapen(rows, columns)
        pairs = {place: (place[0] - extent.top, place[1] - extent.left) for place in self._filled()}
        return ChartBody(_numbered(len(extent.rows)), pairs, "a chart without labels")

    def _misshapen(self, rows: list[int], columns: list[int]) -> InputError:
        sheet = self.block.sheet
        for place in self._filled():  # a bad cell is the likelier fault
            if not is_entry(self.cells[place]):
                return sheet.error(place, f"expected a number, found {self.cells[place]!r:.60}")
        counts = dict(zip(rows, map(len, self._shape(rows, columns))))
        if len(rows) != len(columns):
            odd = max(rows, key=lambda row: abs(counts[row] - len(rows)))
            fault = f"the chart has {len(rows)} rows, but this one has {counts[odd]} entries"
            advice = "A chart must be square, a triangle, or a list of from, to, amount"
            return sheet.error((odd, columns[0]), f"{fault}. {advice}")
        blank = next((row, column) for row in rows for column in columns if (row, column) not in self.cells)
        fault = "with blanks and without labels, it is not clear where the chart begins and ends"
        return sheet.error(blank, f"{fault}. {_LABEL_IT}, or type 0 in the blanks")
