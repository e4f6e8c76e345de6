"""The filled part of a sheet: what its cells are, and which of its rows are only titles or notes."""

import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

from floorproof.errors import InputError, notice, quoted
from floorproof.problems.static_layout import LETTERS
from floorproof.tables.dialect import Dialect
from floorproof.tables.numbers import NumberReader, is_dash, is_number
from floorproof.tables.sheets import Place, Sheet, Uncalculated, label_of

_TOTAL = re.compile(
    r"((row|column|grand) )?(totals?|sums?|summe|gesamt|somme|suma|totale|totaal|σ|∑|合计|合計)"
    r"( ?\(?(in|out|from|to)\)?)?:?"
)
_VALUE = "a number, a dash or one of the letters " + " ".join(LETTERS)


class Chart(NamedTuple):
    labels: list[str]
    values: list[Any]  # a row for each label, of numbers or letters; for a column of amounts, one number
    form: str  # in words
    sheet: str = ""
    is_list: bool = False  # a list names only what has an entry

    @property
    def has_letters(self) -> bool:
        return any(isinstance(cell, str) for row in self.values for cell in row)


def _is_letter(cell: Any) -> bool:
    return isinstance(cell, str) and cell.strip().upper() in LETTERS


def is_value(cell: Any) -> bool:
    return is_number(cell) or is_dash(cell) or _is_letter(cell) or isinstance(cell, Uncalculated)


def looks_like_data(sheet: Sheet) -> bool:
    values = sum(map(is_value, sheet.cells.values()))
    return values >= 3 and 4 * values > len(sheet.cells)


def is_total(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(label_of(cell).casefold()))


def aligned(labels: Sequence[str], wanted: Sequence[str]) -> list[str]:
    """The labels, spelt as the wanted ones where they differ only in case or spacing."""
    spelling, exact = {label_of(label).casefold(): label for label in wanted}, set(wanted)
    if len(spelling) < len(wanted):
        return list(labels)
    return [label if label in exact else spelling.get(label_of(label).casefold(), label) for label in labels]


class Region:
    def __init__(self, sheet: Sheet, dialect: Dialect) -> None:
        self.sheet, self.dialect, self.rows = sheet, dialect, sheet.by_row()
        if not self.rows:
            raise InputError("holds no table")

    @cached_property
    def columns(self) -> list[int]:
        """Those in use once titles and notes are dropped."""
        return sorted({column for row in self.rows.values() for column in row})

    def read(self, places: list[list[Place]]) -> list[list[Any]]:
        numbers = NumberReader(self.sheet, (place for row in places for place in row), self.dialect)
        cells = self.sheet.cells
        return [
            [cells[at].strip().upper() if _is_letter(cells.get(at)) else numbers.read(at, _VALUE) for at in row]
            for row in places
        ]

    def names(self, places: Sequence[Place]) -> list[str]:
        found: dict[str, None] = {}
        for place in places:
            cell = self.sheet.cells.get(place)
            if cell is None or isinstance(cell, Uncalculated):
                raise InputError(f"{self.sheet.where(place)}: expected a name, since there are entries in line with it")
            if label_of(cell) in found:
                raise InputError(f"{self.sheet.where(place)}: the name {quoted(cell)} appears twice. Names must differ")
            found[label_of(cell)] = None
        return list(found)

    def drop_titles_and_notes(self) -> None:
        """Titles are leading rows of text that are short beside the table. Notes are lone words at the end."""
        rows = list(self.rows.items())
        width = max(len(row) for _, row in rows)
        start = next(place for place, (_, row) in enumerate(rows) if len(row) >= min(3, width))
        # Above a heading, every short row is a title. Elsewhere only a lone word is, and not the tip of a triangle.
        under_a_heading = width > 2 and are_names(list(rows[start][1].values())[1:])
        names = {label_of(next(iter(row.values()))) for _, row in rows[start:]}
        for number, row in rows[:start]:
            if len(row) == 2 and names.issuperset(map(label_of, row.values())):  # the heading of a chart of two
                break
            is_word = len(row) == 1 and not is_value(*row.values()) and not self._is_named_triangle()
            if not (under_a_heading or is_word):
                break
            del self.rows[number]
        header = {label_of(cell).casefold() for cell in next(iter(self.rows.values())).values()}
        while len(self.rows) > 1 and len(last := self.rows[number := next(reversed(self.rows))]) == 1:
            (cell,) = last.values()
            if is_value(cell) or label_of(cell).casefold() in header:
                break
            notice(f"{quoted(cell)} in {self.sheet.where((number, min(last)))} is taken for a note, and is not read.")
            del self.rows[number]

    def _is_named_triangle(self) -> bool:
        """In a lower triangle with names on the left only, the first row is just a name."""
        rows = list(self.rows.values())
        return len(rows) > 2 and all(
            len(row) == place + 1 and not is_value(next(iter(row.values()))) for place, row in enumerate(rows)
        )

    def is_labelled_table(self) -> bool:
        header, *body = self.rows.values()
        across = {label_of(cell).casefold() for column, cell in header.items() if column != self.columns[0]}
        down = {label_of(row.get(self.columns[0], "")).casefold() for row in body}
        return len(across & down) >= max(1, min(len(across), len(down)) - 1) and len(body) <= len(self.columns) + 1


def are_names(line: list[Any]) -> bool:
    """One stray word among numbers is a bad entry, not a label."""
    present = [cell for cell in line if cell is not None and not is_total(cell)]
    words = sum(not is_value(cell) for cell in present)
    return words > 0 and (
        2 * words >= len(present) or words + sum(map(_is_letter, present)) == len(present) == len(set(present))
    )
