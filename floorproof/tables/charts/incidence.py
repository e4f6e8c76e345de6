"""A part-machine matrix, in which a mark says that a part visits a machine.

It is laid out from a whole sheet. Its rows may be all but blank, and the search for blocks would split it there.
"""

import re
from collections.abc import Iterable
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from floorproof.errors import InputError, quoted
from floorproof.numerics.arrays import Array
from floorproof.tables.base import Table
from floorproof.tables.cells.kinds import counts_up, is_nothing, is_number, is_word, numeral_in, whole_number_in
from floorproof.tables.cells.meanings import role_of
from floorproof.tables.cells.unused import ABOVE
from floorproof.tables.cells.usage import CellUsage
from floorproof.tables.cells.words import Role, is_total, words_of
from floorproof.tables.detect.blocks import Block
from floorproof.tables.io.dialect import Dialect
from floorproof.tables.io.sheets import Cell, Line, Lines, Place, Sheet, columns_of, key_of, label_of, places_of

_YES = ("x", "×", "✓", "✔", "true", "yes")
_ONE = re.compile(r"\+?1([.,]0+)?([eE][-+]?0+)?")
_NO = ("false", "no")
_STEP_SEPARATOR = re.compile(r"\s*[,;/&]\s*")
_SPARE_CELLS = 2  # by which a row may be longer than the heading: its name and a remark
_FEWEST_BARE_COLUMNS = 3  # without names, fewer could be anything
_MOST_STRAY_SHARE = 0.1  # of the entries, in what is still taken for a matrix of 0 and 1 with typos
_CACHED_CELLS = 1 << 10
_NO_ATTRIBUTE = (None, Role.NAME, Role.PART)  # the roles that the name of a machine or a part may seem to have
_INITIALS = {"m": Role.NAME, "mc": Role.NAME, "p": Role.PART}  # as in M1 and P1


class Incidence(NamedTuple):
    machines: list[str] | None  # None if the table gives no names
    parts: list[str] | None
    visits: Array  # [machine, part]


@lru_cache(maxsize=_CACHED_CELLS, typed=True)
def _is_no(cell: Cell) -> bool:
    return is_nothing(cell) or key_of(cell) in _NO


@lru_cache(maxsize=_CACHED_CELLS, typed=True)
def _is_plain(cell: Cell) -> bool:
    """Whether a cell says only yes or no."""
    numeral = numeral_in(label_of(cell))
    is_one = numeral is not None and numeral.unit is None and bool(_ONE.fullmatch(numeral.digits))
    return is_one or _is_no(cell) or key_of(cell) in _YES


def _operations_in(cell: Cell) -> list[int]:
    """Return the numbers of the operations in a cell such as 2 or 1,4. Any other cell has none."""
    numbers = [whole_number_in(step) or 0 for step in _STEP_SEPARATOR.split(label_of(cell))]
    return numbers if all(numbers) else []


def _is_mark(cell: Cell) -> bool:
    return _is_plain(cell) or bool(_operations_in(cell))


class IncidenceMatrix(Table):
    """Raises `InputError` if the sheet does not have the shape of a matrix. Its entries are checked when it is read."""

    form = "a part-machine matrix"

    def __init__(self, sheet: Sheet, dialect: Dialect) -> None:
        usage = CellUsage(sheet, dialect)
        lines = _below_the_titles(usage)
        super().__init__(Block(sheet, lines), usage)
        first_row, first_line = next(iter(lines.items()))
        left = columns_of(lines.values())[0]
        has_heading = not all(_is_plain(cell) for column, cell in first_line.items() if column != left)
        self._top = first_row if has_heading else None
        self._heading = first_line if has_heading else {}
        body = {row: line for row, line in lines.items() if row != self._top}
        self._left = _column_of_names(self._heading, body, left)
        self._columns = self._columns_of_entries(body)
        self._rows = self._rows_of_entries(body)
        is_bare = self._top is None and self._left is None
        if not self._rows or len(self._columns) < (_FEWEST_BARE_COLUMNS if is_bare else 1):
            raise self.error("expected a matrix with a row for each machine and a column for each part, or routings")

    def _columns_of_entries(self, body: Lines) -> list[int]:
        """Leave out totals, remarks, and what describes a row, such as its demand."""
        columns = []
        for column in columns_of([self._heading, *body.values()]):
            cells = [line[column] for line in body.values() if column in line]
            heading = self._heading.get(column)
            are_remarks = bool(cells) and all(is_word(cell) and not _is_mark(cell) for cell in cells)
            is_remarks = are_remarks and (heading is None or len(cells) > 1 or role_of(heading) is not None)
            if column != self._left and not is_remarks and not _is_no_member(heading, cells):
                columns.append(column)
        return columns

    def _rows_of_entries(self, body: Lines) -> list[int]:
        """A name with no entries is an idle member. It is a note if it stands apart, or if zeros are written out."""
        entries = {row: [line[column] for column in self._columns if column in line] for row, line in body.items()}
        writes_zeros = any(_is_no(cell) for cells in entries.values() for cell in cells)
        rows: list[int] = []
        for row, cells in entries.items():
            is_adjacent = row - 1 in (self._top, *rows[-1:])
            is_idle = self._left is not None and is_adjacent and not writes_zeros
            if (cells or is_idle) and not _is_no_member(self._name_of_row(row), cells):
                rows.append(row)
        return rows

    def _name_of_row(self, row: int) -> Cell:
        return None if self._left is None else self.sheet.cells.get((row, self._left))

    @cached_property
    def _entries(self) -> dict[Place, Cell]:
        columns = set(self._columns)
        lines = self.block.lines
        return {(row, column): cell for row in self._rows for column, cell in lines[row].items() if column in columns}

    @cached_property
    def _row_names(self) -> list[Cell]:
        return [name for name in map(self._name_of_row, self._rows) if name is not None]

    @cached_property
    def _column_names(self) -> list[Cell]:
        return [self._heading[column] for column in self._columns if column in self._heading]

    @cached_property
    def is_plain(self) -> bool:
        """Whether it is a matrix of 0 and 1, however those are written, with two rows and columns or more."""
        kinds = set(self._entries.values())
        is_large_enough = min(len(self._rows), len(self._columns)) > 1
        return is_large_enough and all(map(_is_plain, kinds)) and not all(map(_is_no, kinds))

    @property
    def is_evident(self) -> bool:
        """Whether its names say that it has machines and parts, or else it is plain but for a few cells."""
        if not (self._row_names and self._column_names and self.has_names_of_two_kinds):
            return False
        roles = {_role_of_names(self._row_names), _role_of_names(self._column_names)}
        strays = sum(not _is_plain(cell) for cell in self._entries.values())
        return roles == {Role.NAME, Role.PART} or 0 < strays <= _MOST_STRAY_SHARE * len(self._entries)

    @property
    def has_only_marks(self) -> bool:
        return all(map(_is_mark, set(self._entries.values())))

    @property
    def has_gaps(self) -> bool:
        """Whether some row has a mark to the right of a place without one."""
        is_empty = [[_is_no(self._entries.get((row, column))) for column in self._columns] for row in self._rows]
        return any(before and not after for line in is_empty for before, after in pairwise(line))

    @property
    def shares_names(self) -> bool:
        """Whether a row and a column have the same name. Numbers that only count them do not matter."""
        are_counted = counts_up(self._row_names) and counts_up(self._column_names)
        return not are_counted and not set(map(key_of, self._row_names)).isdisjoint(map(key_of, self._column_names))

    @property
    def has_names_of_two_kinds(self) -> bool:
        """Whether it has names, and none is both a row's and a column's."""
        rows, columns = set(map(key_of, self._row_names)), set(map(key_of, self._column_names))
        return bool(rows or columns) and rows.isdisjoint(columns)

    @cached_property
    def _has_parts_in_rows(self) -> bool:
        """Names such as P1 and M1 tell best. Failing those, the first word in the corner says what the rows are."""
        of_rows, of_columns = _role_of_names(self._row_names), _role_of_names(self._column_names)
        if of_rows != of_columns:
            return of_rows is Role.PART or of_columns is Role.NAME
        corner = self._heading.get(self._left) if self._left is not None else None
        return corner is not None and role_of(re.split(r"[\\/|]", label_of(corner))[0]) is Role.PART

    def description(self) -> str:
        return f"{super().description()}, with a row for each {'part' if self._has_parts_in_rows else 'machine'}"

    def incidence(self) -> Incidence:
        """Read the matrix, with a row for each machine whichever way it is written."""
        top, left, usage = self._top, self._left, self.usage
        if top is None or left is None:
            self._require_no_blanks()
        row_names = None if left is None else usage.distinct_names((row, left) for row in self._rows)
        column_names = None if top is None else usage.distinct_names((top, column) for column in self._columns)
        if top is not None and left is not None:
            usage.use([(top, left)])
        visits = self._visits()
        if not self.is_plain:
            self._require_operations()
        if self._has_parts_in_rows:
            return Incidence(column_names, row_names, visits.T)
        return Incidence(row_names, column_names, visits)

    def _visits(self) -> Array:
        row_at = {row: at for at, row in enumerate(self._rows)}
        column_at = {column: at for at, column in enumerate(self._columns)}
        is_yes = {cell: not _is_no(cell) for cell in set(self._entries.values()) if _is_mark(cell)}
        visits = np.zeros((len(row_at), len(column_at)), bool)
        for (row, column), cell in self._entries.items():
            if cell not in is_yes:
                expected = "expected 0, 1, a blank, an x or an operation's number"
                raise self.sheet.error((row, column), f"{expected}, found {quoted(cell)}")
            visits[row_at[row], column_at[column]] = is_yes[cell]
        self.usage.use(self._entries)
        return visits

    def _require_no_blanks(self) -> None:
        """Without names on both sides, a blank row or column would be lost, and a short row may have slipped."""
        for place in ((row, column) for row in self._rows for column in self._columns):
            if place not in self._entries:
                advice = "Write 0 for no visit, or give names to both the rows and the columns"
                raise self.sheet.error(place, f"is blank. {advice}")

    def _require_operations(self) -> None:
        """Numbers above 1 must differ within a part, as operations do. Otherwise they are a typo, or amounts."""
        if all(map(_is_plain, set(self._entries.values()))):
            return
        seen = set()
        for place, cell in self._entries.items():
            part = place[0 if self._has_parts_in_rows else 1]
            for number in _operations_in(cell):
                if (part, number) in seen:
                    odd = next(at for at, other in self._entries.items() if not _is_plain(other))
                    side = "row" if self._has_parts_in_rows else "column"
                    raise self.sheet.error(
                        odd,
                        f"{quoted(self._entries[odd])} is neither 0 nor 1. Nor can the entries number the operations, "
                        f"since the {side} of {self.sheet.where(place)} has {number} twice",
                    )
                seen.add((part, number))
        self.usage.add_notice("operation-numbers", "Each number is taken for an operation, and so for one visit.")


def _below_the_titles(usage: CellUsage) -> Lines:
    """Return the rows from the first wide one on. A row of marks above it would be lost, so it is refused."""
    lines = usage.sheet.by_row()
    if not lines:
        raise InputError("holds no table")
    widest = max(map(len, lines.values()))
    top = next(row for row, line in lines.items() if len(line) >= widest - _SPARE_CELLS and 2 * len(line) > widest)
    titles = {row: line for row, line in lines.items() if row < top}
    for row, line in titles.items():
        _, *others = line.values()
        if all(map(_is_mark, others or line.values())):
            advice = "Name each row and each column, or choose the matrix by its range, as in FILE#A2:H9"
            raise usage.sheet.error((row, min(line)), f"this row is too short to be the matrix's first. {advice}")
    usage.skip(ABOVE, places_of(titles))
    return {row: line for row, line in lines.items() if row >= top}


def _column_of_names(heading: Line, body: Lines, first: int) -> int | None:
    """Find the rows' names: under a heading such as "machine", or else in the first column unless that has entries."""
    for column, cell in heading.items():
        is_headed = _is_generic(cell) and role_of(cell) in (Role.NAME, Role.PART)
        if is_headed and not all(_is_mark(line.get(column)) for line in body.values()):
            return column
    if heading and (first not in heading or _is_generic(heading[first])):
        return first
    cells = [line[first] for line in body.values() if first in line]
    are_numbers_of_rows = len(set(map(key_of, cells))) == len(body) and not all(map(_is_plain, cells))
    return first if are_numbers_of_rows or not all(map(_is_mark, cells)) else None


def _is_generic(heading: Cell) -> bool:
    """Whether a heading such as "machine" stands for a kind of thing, where "machine 1" would be one of them."""
    return role_of(heading) is not None and not any(word.isdecimal() for word in words_of(heading))


def _is_no_member(name: Cell, cells: Iterable[Cell]) -> bool:
    """Whether a row or a column holds totals, or a known attribute such as demand, and is no machine or part."""
    if name is None:
        return False
    if is_total(name):
        return True
    if role_of(name) in _NO_ATTRIBUTE or not _is_generic(name):
        return False
    are_amounts = [is_number(cell) and not _is_plain(cell) for cell in cells]
    return 2 * sum(are_amounts) > len(are_amounts) > 1


def _role_of_names(names: list[Cell]) -> Role | None:
    """Tell whether all the names are like M1 or "machine 1", or all like P1 or "part 1"."""
    stems = {re.sub(r"[\W\d_]+$", "", key_of(name)) for name in names}
    if len(stems) != 1 or not (stem := stems.pop()):
        return None
    role = _INITIALS.get(stem) or role_of(stem)
    return role if role in (Role.NAME, Role.PART) else None
