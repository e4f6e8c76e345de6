"""A sheet of cells, and the addresses of its cells and ranges."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeAlias

from floorproof.errors import InputError, for_shell, quoted
from floorproof.vocabulary import Raw

MAX_CELLS = 3_000_000
MAX_NAMES = 1000  # along one side of a chart

Place: TypeAlias = tuple[int, int]  # a cell's address: its row and column, from 0
Cell: TypeAlias = Raw  # text, a number, a boolean, a date, or `Uncalculated`
Line: TypeAlias = dict[int, Cell]  # the filled cells of a row, by column
Lines: TypeAlias = dict[int, Line]  # the rows that are not empty, from the top

_CELL_NAME = r"\$?([A-Za-z]{1,3})\$?([1-9][0-9]{0,6})"
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\ufeff"))


class Uncalculated(NamedTuple):
    """A formula whose value the file does not hold."""

    formula: str

    def __str__(self) -> str:
        return self.formula


def require_few(count: int, most: int = MAX_CELLS) -> None:
    if count > most:
        raise InputError(f"has more cells than the limit of {MAX_CELLS:,}")


def label_of(cell: Cell) -> str:
    """Return a cell as a name, without stray spaces. It stays text: NA is a name, and 007 keeps its zeros."""
    text = str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_INVISIBLE)
    return " ".join(text.split())


def key_of(cell: Cell) -> str:
    """Return the form of a name that is used for comparing, which ignores case and spacing."""
    return label_of(cell).casefold()


def column_letters(column: int) -> str:
    letters = ""
    column += 1
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return letters


def cell_name(place: Place) -> str:
    return f"{column_letters(place[1])}{place[0] + 1}"


def _place_named(letters: str, digits: str) -> Place:
    column = 0
    for letter in letters.upper():
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(digits) - 1, column - 1


class Span(NamedTuple):
    """A range of cells, such as B4:H10. Both ends belong to it."""

    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def around(cls, places: Iterable[Place]) -> "Span":
        rows, columns = zip(*places)
        return cls(min(rows), min(columns), max(rows), max(columns))

    @classmethod
    def named(cls, text: str) -> "Span | None":
        found = re.fullmatch(f"{_CELL_NAME}:{_CELL_NAME}", text.strip())
        return cls.around([_place_named(*found.group(1, 2)), _place_named(*found.group(3, 4))]) if found else None

    @property
    def rows(self) -> range:
        return range(self.top, self.bottom + 1)

    @property
    def columns(self) -> range:
        return range(self.left, self.right + 1)

    def holds(self, place: Place) -> bool:
        return self.top <= place[0] <= self.bottom and self.left <= place[1] <= self.right

    def is_apart_from(self, other: "Span") -> bool:
        return self.bottom < other.top or other.bottom < self.top or self.right < other.left or other.right < self.left

    def __str__(self) -> str:
        first = cell_name((self.top, self.left))
        last = cell_name((self.bottom, self.right))
        return first if first == last else f"{first}:{last}"


@dataclass(frozen=True, eq=False)
class Sheet:
    title: str
    cells: dict[Place, Cell]  # only those that are not blank, row by row
    file: str = ""  # as the user named it
    delimiter: str = ""  # of a text file
    extent: Span | None = None  # its size with the blank cells, if a text file or a range shows that
    is_range: bool = False  # the user chose these cells, so gaps between them separate nothing
    hidden: bool = False
    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: frozenset[int] = frozenset()
    merged: tuple[Span, ...] = ()
    comments: Mapping[int, str] = field(default_factory=dict)  # of a text file, by row

    def where(self, place: Place) -> str:
        return self.on_sheet(f"cell {cell_name(place)}")

    def error(self, place: Place, words: str) -> InputError:
        cell = self.cells.get(place)
        if isinstance(cell, Uncalculated):  # whatever was expected there, this is the cause
            advice = "Open the workbook in a spreadsheet program and save it"
            words = f"the formula {quoted(cell.formula)} has no stored value. {advice}"
        return InputError(f"{self.where(place)}: {words}")

    def on_sheet(self, words: str) -> str:
        return f"sheet {self.title!r}, {words}" if self.title else words

    def address(self, span: Span | None = None) -> str:
        """Return the shell argument that selects this sheet, or a range of it."""
        cells = "" if span is None else f"{cell_name(span[:2])}:{cell_name(span[2:])}"
        return for_shell(f"{self.file}#{'!'.join(filter(None, [self.title, cells]))}")

    def by_row(self) -> Lines:
        lines: Lines = {}
        for (row, column), cell in self.cells.items():
            lines.setdefault(row, {})[column] = cell
        return lines

    def within(self, span: Span) -> "Sheet":
        cells = {place: cell for place, cell in self.cells.items() if span.holds(place)}
        return replace(self, cells=cells, extent=span, is_range=True, hidden=False)


def places_of(lines: Lines) -> list[Place]:
    return [(row, column) for row, line in lines.items() for column in line]


def columns_of(lines: Iterable[Line]) -> list[int]:
    return sorted({column for line in lines for column in line})
