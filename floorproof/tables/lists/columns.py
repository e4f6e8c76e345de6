"""Reading a block column by column, as lists, routings and tables of sizes are read."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from functools import cached_property

from floorproof.errors import InputError, for_shell, listed, quoted
from floorproof.tables.base import Table
from floorproof.tables.cells import units
from floorproof.tables.cells.kinds import Kind, are_values, counts_up, is_dash, is_number, kind_of, rating_in
from floorproof.tables.cells.numbers import Measured, peek_numbers, read_numbers
from floorproof.tables.cells.periods import is_period
from floorproof.tables.cells.usage import CellUsage, Skipped
from floorproof.tables.cells.words import Role, is_total
from floorproof.tables.detect.blocks import Block
from floorproof.tables.detect.column_roles import Column, columns_with_roles, heading_row, looks_transposed
from floorproof.tables.detect.headings import is_known_heading, is_note
from floorproof.tables.io.dialect import NO_COLUMN, WHOLE_CHART
from floorproof.tables.io.sheets import Cell, Lines, Place, Span, column_letters, columns_of, key_of

_HAVE_UNITS = (Role.AMOUNT, Role.DISTANCE, Role.LENGTH, Role.HOURS)


class Columns:
    """A block as columns with headings and roles. One with its headings down the left is transposed first."""

    def __init__(self, block: Block, usage: CellUsage, is_transposed: bool | None = None) -> None:
        self.block = block
        self.usage = usage
        self.sheet = block.sheet
        self.is_transposed = looks_transposed(block) if is_transposed is None else is_transposed
        self.lines = _transposed(block.lines) if self.is_transposed else block.lines
        choices = usage.dialect.columns
        top, first = next(iter(self.lines.items()))
        is_headed = block.is_headed or (self.is_transposed and is_known_heading(list(first.values())))
        self.top = top if is_headed else heading_row(self.lines, choices)
        body = (row for row in self.lines if self.top is None or row > self.top)
        self.rows = [row for row in body if not is_note(self.lines[row])]
        headings = {} if self.top is None else self.lines[self.top]
        numbers = columns_of([headings, *(self.lines[row] for row in self.rows)])
        second_row = {} if self.is_transposed else block.units
        self.all = columns_with_roles(numbers, headings, second_row, choices, have_letters=not self.is_transposed)
        self.taken: dict[Column, str] = {}  # each column that has been read, and as what

    def place(self, row: int, column: Column) -> Place:
        return (column.number, row) if self.is_transposed else (row, column.number)

    def cell(self, row: int, column: Column) -> Cell:
        return self.lines[row].get(column.number)

    def error(self, row: int, column: Column, words: str) -> InputError:
        return self.sheet.error(self.place(row, column), words)

    def use(self, rows: Iterable[int], column: Column) -> None:
        self.usage.use(self.place(row, column) for row in rows)

    def peek(self, column: Column, rows: Iterable[int]) -> dict[int, float]:
        """Return the number in each row that has one, without marking the cell as used."""
        row_at = {self.place(row, column): row for row in rows}
        return {row_at[place]: value for place, value in peek_numbers(self.usage, list(row_at)).items()}

    def cells(self, column: Column) -> list[Cell]:
        """Return a column's filled cells, except in rows that have nothing else."""
        return self._cells[column.number]

    @cached_property
    def _cells(self) -> dict[int, list[Cell]]:
        found: dict[int, list[Cell]] = {column.number: [] for column in self.all}
        for row in self.rows:
            if len(self.lines[row]) > 1 or len(self.all) == 1:
                for number, cell in self.lines[row].items():
                    found[number].append(cell)
        return found

    def keys(self, column: Column) -> list[str]:
        return [key_of(cell) for cell in self.cells(column) if not is_total(cell)]

    def has_values(self, column: Column) -> bool:
        return are_values(self.cells(column))

    def has_numbers(self, column: Column) -> bool:
        cells = [cell for cell in self.cells(column) if not is_dash(cell)]
        return bool(cells) and 2 * sum(kind_of(cell) in (Kind.NUMBER, Kind.ERROR) for cell in cells) >= len(cells)

    def has_ratings(self, column: Column) -> bool:
        cells = [cell for cell in self.cells(column) if not is_dash(cell)]
        return 2 * sum(bool(rating_in(cell)) for cell in cells) > len(cells)

    def is_index(self, column: Column) -> bool:
        """Whether a column only numbers the rows."""
        may_be = column.role is Role.INDEX or (column.role is None and not column.heading)
        return may_be and len(self.rows) > 1 and counts_up(self.cells(column))

    def title(self, column: Column) -> str:
        if column.heading:
            return quoted(column.heading)
        return f"row {column.number + 1}" if self.is_transposed else f"column {column_letters(column.number)}"

    def reference(self, column: Column) -> str:
        """Return the heading or the letters by which `--columns` can name a column."""
        is_only_one = sum(key_of(other.heading) == key_of(column.heading) for other in self.all) == 1
        is_easy = re.fullmatch(r"\w+", column.heading) and column.heading not in (NO_COLUMN, WHOLE_CHART)
        if is_only_one and column.heading and (is_easy or self.is_transposed):
            return for_shell(column.heading)
        return column_letters(column.number)

    def with_role(self, *roles: Role | None) -> list[Column]:
        return [column for column in self.all if column.role in roles]

    def one(self, role: Role) -> Column | None:
        """Return the best column for a role, or None if no column has that role."""
        found = self.with_role(role)
        return self.best(role, found) if found else None

    def best(self, role: Role, among: Sequence[Column]) -> Column:
        confidence = max(column.confidence for column in among)
        found = [column for column in among if column.confidence is confidence]
        if len(found) > 1:
            raise self.ambiguity(role, found)
        return found[0]

    def ambiguity(self, role: Role, columns: Sequence[Column]) -> InputError:
        advice = f"Say which, as in --columns {role}={self.reference(columns[0])}"
        return self.block.error(f"any of {listed(map(self.title, columns))} could be the {role}. {advice}")

    def take(self, column: Column, what: str, rows: Sequence[int] = ()) -> None:
        """Record as what a column is read, and mark its heading and its cells in these rows as used."""
        self.taken.setdefault(column, what)
        self.use(rows if self.top is None else [self.top, *rows], column)

    def name(self, row: int, column: Column) -> str:
        return self.usage.name(self.place(row, column))

    def names(self, column: Column, rows: Sequence[int], what: str, fill_down: bool = False) -> list[str]:
        """Read a name for each row. A merged cell names all its rows, and `fill_down` repeats one over blanks."""
        self.take(column, what)
        merged = [span for span in self.sheet.merged if not self.is_transposed and span.left == column.number]
        covered = {row for span in merged for row in span.rows[1 : len(self.lines) + 1]}
        filled = [row for row in self.rows if column.number in self.lines[row]]
        names = []
        for row in rows:
            above = bisect_right(filled, row)  # how many filled rows are at or above this one
            source = filled[above - 1] if above and (fill_down or row in covered) else row
            if source != row and row not in covered:
                message = f"A blank under {self.title(column)} is taken to repeat the name above it."
                self.usage.add_notice("repeated-name", message)
            names.append(self.name(source, column))
        return names

    def of_periods(self, among: Sequence[Column]) -> list[Column]:
        """Return the columns that each hold one period's amounts, under headings such as 2031 or "Flow Q1"."""
        return [one for one in among if is_period(one.heading) and one.role in (None, Role.AMOUNT, Role.PERIOD)]

    def periods(self, rows: Sequence[int], but: Sequence[Column] = ()) -> list[str | None]:
        """Read each row's period. With columns for the year and the month, its name has both."""
        found = [column for column in self.with_role(Role.PERIOD) if column not in but and self.cells(column)]
        found = [column for column in found if not is_period(column.heading)]
        best = max((column.confidence for column in found), default=None)
        names = [self.names(one, rows, "period", fill_down=True) for one in found if one.confidence == best]
        if not names:
            return [None] * len(rows)
        return [" ".join(parts).replace(" 00:00:00", "") for parts in zip(*names)]

    def numbers(self, column: Column, rows: Sequence[int], what: str, may_be_blank: bool = False) -> Measured:
        self.take(column, what)
        places = [self.place(row, column) for row in rows]
        blank = next((place for place in places if place not in self.sheet.cells), None)
        if blank and not may_be_blank:
            raise self.sheet.error(blank, f"expected a number for the {what}, but the cell is blank")
        stated = self._units_of(column, rows)
        beside = (self.place(row, other) for row in rows for other in self.all)
        return read_numbers(self.usage, places, stated_units=stated, beside=beside)

    def _units_of(self, column: Column, rows: Sequence[int]) -> list[str | None]:
        """Return each row's unit, from a column of units or else from the heading."""
        of_units = next((one for one in self.with_role(Role.UNIT) if self._gives_units_of(one, column)), None)
        if of_units is None:
            return [column.unit] * len(rows)
        self.take(of_units, "unit", rows)
        written = [key_of(self.lines[row].get(of_units.number, "")) for row in rows]
        return [units.unit_called(word) or word or column.unit for word in written]

    def _gives_units_of(self, of_units: Column, column: Column) -> bool:
        """Whether a column of units applies: to any length, and to the nearest amounts, preferably on its left."""
        if self.has_numbers(of_units):
            return False
        if column.role in (Role.LENGTH, Role.X, Role.Y):
            return True
        amounts = [one for one in self.all if one == column or (one.role in _HAVE_UNITS and self.has_numbers(one))]
        to_the_left = [one for one in amounts if one.number < of_units.number]
        nearest = to_the_left[-1] if to_the_left else amounts[0]
        return nearest == column and column.role is not Role.COST


class ColumnTable(Table):
    """A table that is read column by column."""

    def __init__(self, columns: Columns) -> None:
        super().__init__(columns.block, columns.usage)
        self.columns = columns

    def description(self) -> str:
        taken = sorted(self.columns.taken.items(), key=lambda entry: entry[0].number)
        parts = listed(f"{self.columns.title(column)} as {what}" for column, what in taken)
        return f"{super().description()}, with {parts}" if parts else super().description()

    def require_no_numbers_beside(self) -> None:
        """Refuse to count each row as 1 if there are numbers beside the table, which may be its amounts."""
        rows = self.span.rows
        outside = [at for at in self.sheet.cells if at[0] in rows and not self.span.holds(at)]
        beside = [at for at in outside if is_number(self.sheet.cells[at])]
        is_user_choice = self.usage.dialect.columns.get(Role.AMOUNT) == NO_COLUMN
        if 2 * len({row for row, _ in beside}) > len(self.columns.rows) > 2 and not is_user_choice:
            whole = Span.around([*beside, self.span[:2], self.span[2:]])
            advice = f"Give {self.sheet.address(whole)} if they belong to it. If not, give {self.address}"
            raise self.error(f"the table has no amounts, but there are numbers beside it. {advice}")

    def skipped(self) -> list[Skipped]:
        if not self.columns.taken:
            return super().skipped()
        by_number = {column.number: column for column in self.columns.all if column not in self.columns.taken}
        places: dict[Column, list[Place]] = {}
        for row, line in self.columns.lines.items():
            for number in line.keys() & by_number.keys():
                places.setdefault(by_number[number], []).append(self.columns.place(row, by_number[number]))
        noun = "the row " if self.columns.is_transposed else "the column "
        unused = [((noun if one.heading else "") + self.columns.title(one), at) for one, at in places.items()]
        return [*self.usage.skipped, *unused]


def _transposed(lines: Lines) -> Lines:
    transposed: Lines = {column: {} for column in columns_of(lines.values())}
    for row, line in lines.items():
        for column, cell in line.items():
            transposed[column][row] = cell
    return transposed
