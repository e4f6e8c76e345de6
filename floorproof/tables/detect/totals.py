"""Telling rows and columns of totals from departments, by whether they add up."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.tables.cells.numbers import peek_numbers
from floorproof.tables.cells.usage import CellUsage
from floorproof.tables.cells.words import is_total, may_be_total
from floorproof.tables.io.sheets import Cell, Place, Span

_RELATIVE_TOLERANCE = 0.01  # by which one total may be off, unless rounding its terms explains more
_SUM_TOLERANCE = 0.05  # by which a whole line may be off. With more, small whole numbers would add up by chance
_LEAST_EVIDENCE = 5  # non-zero sums, before an unlabelled row and column are suspected of being totals


class Sums(NamedTuple):
    """A row or column of a chart, with the sums that it would hold if it were one of totals."""

    places: list[Place]
    stated: Array
    true: Array
    terms: Array  # how many numbers each sum has

    @property
    def mismatches(self) -> Array:
        is_rounded = self.stated == np.round(self.stated)
        rounding = np.where(is_rounded, 0.5, 0.05) * np.where(self.true == 0, 0, self.terms + 1)
        return np.abs(self.stated - self.true) > np.maximum(_RELATIVE_TOLERANCE * np.abs(self.true), rounding) + 1e-9

    @property
    def adds_up(self) -> bool:
        is_close = np.abs(self.stated - self.true).sum() <= _SUM_TOLERANCE * np.abs(self.true).sum()
        return bool(self.stated.any() and is_close and not self.mismatches.any())


def is_sum_of(stated: float, terms: Sequence[float]) -> bool:
    return Sums([], np.array([stated]), np.array([sum(terms)]), np.array([len(terms)])).adds_up


class Totals:
    """The numbers in a chart, for checking which of its rows and columns are totals."""

    def __init__(self, usage: CellUsage, places: Sequence[Place]) -> None:
        self.usage = usage
        self.numbers: Mapping[Place, float] = peek_numbers(usage, places)

    def _table(self, rows: Sequence[int], columns: Sequence[int]) -> Array:
        values = [[self.numbers.get((row, column), 0.0) for column in columns] for row in rows]
        return np.reshape(values, (len(rows), len(columns)))

    def of_row(self, row: int, rows: Sequence[int], columns: Sequence[int]) -> Sums:
        table = self._table(rows, columns)
        stated = self._table([row], columns)[0]
        return Sums([(row, at) for at in columns], stated, table.sum(axis=0), np.count_nonzero(table, axis=0))

    def of_column(self, column: int, rows: Sequence[int], columns: Sequence[int]) -> Sums:
        table = self._table(rows, columns)
        stated = self._table(rows, [column])[:, 0]
        return Sums([(at, column) for at in rows], stated, table.sum(axis=1), np.count_nonzero(table, axis=1))

    def require(self, sums: Sums, without: Span) -> None:
        """Refuse totals that do not add up: either they are out of date, or Total is a department's name."""
        sheet = self.usage.sheet
        for place, stated, true, mismatches in zip(sums.places, sums.stated, sums.true, sums.mismatches):
            if mismatches and place in self.numbers:
                advice = "Correct the totals, rename the department if it is one, or leave them out with"
                fault = f"the total is {stated:g}, but the entries add up to {true:g}"
                raise sheet.error(place, f"{fault}. {advice} {sheet.address(without)}")

    def are_last_row_and_column(self, rows: list[int], columns: list[int], label: Cell, without: Span) -> bool:
        """Whether a square chart ends in unlabelled totals. `without` is the chart's range without them."""
        if len(rows) < 3:
            return False
        *inner_rows, row = rows
        *inner_columns, column = columns
        corner = self.numbers.get((row, column))
        if corner == 0 or ((row, column) in self.usage.sheet.cells and corner is None and not may_be_total(label)):
            return False
        lines = self.of_row(row, inner_rows, inner_columns), self.of_column(column, inner_rows, inner_columns)
        is_grand_total = corner is not None and is_sum_of(corner, lines[0].stated.tolist())
        if all(line.adds_up for line in lines) and (is_grand_total or may_be_total(label)):
            return True
        is_only_diagonal_entry = not any(map(self.numbers.get, zip(inner_rows, inner_columns)))
        has_evidence = sum(np.count_nonzero(line.stated) for line in lines) >= _LEAST_EVIDENCE
        add_up_exactly = all(line.stated.any() and np.allclose(line.stated, line.true) for line in lines)
        is_stale = is_only_diagonal_entry and corner is not None and corner >= max(line.stated.max() for line in lines)
        if has_evidence and ((corner is None and add_up_exactly) or is_stale):
            sheet = self.usage.sheet
            advice = f"Give {sheet.address(without)} if they are totals. If not, type 0 in this cell"
            raise sheet.error((row, column), f"the last row and column could be totals or a department. {advice}")
        return False

    def without_last(
        self, rows: list[int], columns: list[int], row_label: Cell, column_label: Cell, whole: Span
    ) -> tuple[list[int], list[int]]:
        """Drop a last row or column of totals from a chart that has labels on one side at most."""
        if min(len(rows), len(columns)) < 2:
            return rows, columns
        is_large = min(len(rows), len(columns)) > 2
        if len(rows) == len(columns):
            inner = whole._replace(bottom=rows[-2], right=columns[-2])
            is_named = is_total(row_label) or is_total(column_label)
            if is_named:
                self.require(self.of_row(rows[-1], rows[:-1], columns[:-1]), inner)
                self.require(self.of_column(columns[-1], rows[:-1], columns[:-1]), inner)
            if is_named or self.are_last_row_and_column(rows, columns, row_label or column_label, inner):
                return rows[:-1], columns[:-1]
        elif len(rows) == len(columns) + 1:
            sums = self.of_row(rows[-1], rows[:-1], columns)
            if is_total(row_label):
                self.require(sums, whole._replace(bottom=rows[-2]))
            if is_total(row_label) or (is_large and sums.adds_up):
                return rows[:-1], columns
        elif len(columns) == len(rows) + 1:
            sums = self.of_column(columns[-1], rows, columns[:-1])
            if is_total(column_label):
                self.require(sums, whole._replace(right=columns[-2]))
            if is_total(column_label) or (is_large and sums.adds_up):
                return rows, columns[:-1]
        return rows, columns
