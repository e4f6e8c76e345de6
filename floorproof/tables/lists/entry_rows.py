"""Finding the rows of a list that hold data, as opposed to totals and remarks."""

from collections.abc import Sequence
from functools import cached_property

from floorproof.tables.cells.kinds import is_number
from floorproof.tables.cells.words import is_total, may_be_total
from floorproof.tables.detect.column_roles import Column
from floorproof.tables.detect.totals import is_sum_of
from floorproof.tables.io.sheets import Cell
from floorproof.tables.lists.columns import Columns


def entry_rows(columns: Columns, keys: Sequence[Column], amounts: Sequence[Column]) -> list[int]:
    """Return the rows that hold data. `keys` are the columns that name what a row is about."""
    rows = [row for row in columns.rows if not _is_remark(columns, row, keys, amounts)]
    check = _TotalsCheck(columns, rows, keys, amounts[0] if amounts else None)
    totals = set(filter(check.is_total, check.suspects))
    columns.usage.skip("totals", (columns.place(row, column) for row in totals for column in columns.all))
    return [row for row in rows if row not in totals]


def _is_remark(columns: Columns, row: int, keys: Sequence[Column], amounts: Sequence[Column]) -> bool:
    """Whether a row is a lone word, a lone number that heads a section, or blank in all the wanted columns."""
    line = columns.lines[row]
    wanted = [*keys, *amounts]
    if len(line) > 1 or len(wanted) < 2:
        return not any(column.number in line for column in wanted)
    ((number, cell),) = line.items()
    heads_a_section = bool(keys) and number == columns.all[0].number and row != columns.rows[-1]
    return heads_a_section or not is_number(cell)


class _TotalsCheck:
    def __init__(self, columns: Columns, rows: list[int], keys: Sequence[Column], amount: Column | None) -> None:
        self.columns = columns
        self.rows = rows
        self.keys = keys
        self.amount = amount
        self.suspects = [row for row in rows if self._is_suspect(row)]

    def _names(self, row: int) -> list[Cell]:
        return [self.columns.cell(row, column) for column in self.keys]

    def _has_word_for_total(self, row: int) -> bool:
        return any(map(may_be_total, self.columns.lines[row].values()))

    def _is_suspect(self, row: int) -> bool:
        names = self._names(row)
        is_last = row == self.rows[-1]
        if None in names:
            return is_last or self._has_word_for_total(row)
        return any(map(is_total, names)) or (is_last and bool(names) and all(map(may_be_total, names)))

    def is_total(self, row: int) -> bool:
        """Whether a suspect row is a total. If it has all its names, as data does, it must add up."""
        names = self._names(row)
        if None in names and self._has_word_for_total(row):
            return True
        is_called_total = any(map(is_total, names))
        if (is_called_total and len(names) == 1) or self._adds_up(row):
            return True
        if is_called_total:
            advice = "Correct or delete it, or rename the department if it is one"
            words = f"this row is called a total, but the entries do not add up to it. {advice}"
            raise self.columns.error(row, self.keys[0], words)
        return False

    @cached_property
    def _amounts(self) -> dict[int, float]:
        return self.columns.peek(self.amount, self.rows) if self.amount else {}

    @cached_property
    def _groups(self) -> dict[tuple[Column, Cell] | None, list[float]]:
        """The amounts of all data rows under the key None, and of the rows with each name under that name."""
        groups: dict[tuple[Column, Cell] | None, list[float]] = {None: []}
        for row in self._amounts.keys() - self.suspects:
            for group in (None, *zip(self.keys, self._names(row))):
                groups.setdefault(group, []).append(self._amounts[row])
        return groups

    def _adds_up(self, row: int) -> bool:
        stated = self._amounts.get(row, 0.0)
        if not self._has_word_for_total(row):
            return len(self._groups[None]) > 1 and is_sum_of(stated, self._groups[None])
        groups = [*zip(self.keys, self._names(row)), None]
        return any(is_sum_of(stated, self._groups[group]) for group in groups if group in self._groups)
