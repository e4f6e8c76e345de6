"""Classifying one cell as a number, a rating, a dash, an error or a word. A "value" is any cell but a word."""

import re
import unicodedata
from collections.abc import Iterable
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

from floorproof.tables.cells.units import unit_called
from floorproof.tables.io.sheets import Cell, Line, Uncalculated

RATING_LETTERS = "AEIOUX"
DECIMAL_MARKS = ".,"

_DASHES = re.compile(r"[-–—−‐‒]{1,3}")
_NOT_APPLICABLE = ("n/a", "n.a.", "na", "none", "nil", "null", "x", "×", "*", "/", "\\", ".")
_SPACING = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))")
_WITH_UNIT = re.compile(r"([$€£¥₹]?) ?([-+]?[\d.,]+) ?(.*)")
_ZERO = re.compile(r"[-+0.,]+([eE][-+]?[0-9]+)?")
_SHEET_ERROR = re.compile(r"#[A-Z/0]{3,8}[!?]?|Err:\d+")
# A letter with its reasons, as in Muther's charts: A/1, X2, E (1,3), or in words: X (heat), A - shared crew.
_REASON_NUMBERS = r"\s*[-/,:;]?\s*\(?\d\d?(\s*[,;/&+]\s*\d\d?)*\)?"
_REASON_WORDS = r"\s*\(.+\)|(\s+[-–]|:)\s+.+"
_WITH_REASONS = re.compile(rf"([{RATING_LETTERS}])({_REASON_NUMBERS}|{_REASON_WORDS})", re.IGNORECASE)
_LONGEST_NUMBER = 250  # letters. With more digits, a sum could overflow

# How a number is written with each decimal mark. The other mark may group its thousands.
WRITTEN = {
    decimal: re.compile(
        rf"[-+]?((\d+|[1-9]\d{{0,2}}(\{other}\d{{2,3}})*\{other}\d{{3}})(\{decimal}\d*)?|\{decimal}\d+)([eE][-+]?\d+)?",
        re.ASCII,
    )
    for decimal, other in (".,", ",.")
}


class Kind(Enum):
    NUMBER = "number"  # with or without a unit
    RATING = "rating"
    DASH = "dash"
    ERROR = "error"  # a formula without a value, or with an error
    WORD = "word"


class Numeral(NamedTuple):
    digits: str  # with its sign and marks
    unit: str | None


@lru_cache(maxsize=1 << 14)
def numeral_in(text: str) -> Numeral | None:
    if len(text) > _LONGEST_NUMBER:
        return None
    bare = unicodedata.normalize("NFKC", _SPACING.sub("", text.strip())).replace("−", "-").removeprefix("'")
    if bare.startswith("(") and bare.endswith(")"):  # as accountants write a negative
        bare = f"-{bare[1:-1]}"
    if _is_written(bare):
        return Numeral(bare, None)
    found = _WITH_UNIT.fullmatch(bare)
    if not found or not _is_written(found[2]):
        return None
    currency, digits, rest = found.groups()
    unit = unit_called(currency + rest)
    return Numeral(digits, unit) if unit else None


def _is_written(text: str) -> bool:
    return any(form.fullmatch(text) for form in WRITTEN.values())


def is_digits(text: str) -> bool:
    """Whether a text is only digits. This is the fast path for most cells."""
    return text.isascii() and text.isdigit() and len(text) <= _LONGEST_NUMBER


def kind_of(cell: Cell) -> Kind:
    if isinstance(cell, str):
        return Kind.NUMBER if is_digits(cell) else _kind_of_text(cell)
    if isinstance(cell, Uncalculated):
        return Kind.ERROR
    return Kind.NUMBER if isinstance(cell, int | float) and not isinstance(cell, bool) else Kind.WORD


@lru_cache(maxsize=1 << 14)
def _kind_of_text(cell: str) -> Kind:
    text = cell.strip()
    if numeral_in(text):
        return Kind.NUMBER
    if len(text) == 1 and text.upper() in RATING_LETTERS:
        return Kind.RATING
    if _DASHES.fullmatch(text):
        return Kind.DASH
    return Kind.ERROR if _SHEET_ERROR.fullmatch(text) else Kind.WORD


def is_number(cell: Cell) -> bool:
    return kind_of(cell) is Kind.NUMBER


def is_dash(cell: Cell) -> bool:
    return kind_of(cell) is Kind.DASH


def is_rating(cell: Cell) -> bool:
    return kind_of(cell) is Kind.RATING


def is_word(cell: Cell) -> bool:
    return kind_of(cell) is Kind.WORD


def is_value(cell: Cell) -> bool:
    return kind_of(cell) is not Kind.WORD


def is_not_applicable(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.strip().casefold() in _NOT_APPLICABLE


def is_entry(cell: Cell) -> bool:
    """Whether a cell could be in the body of a chart: a value, or a placeholder such as n/a."""
    return is_value(cell) or is_not_applicable(cell)


def is_nothing(cell: Cell) -> bool:
    """Whether a cell is blank, a dash or a zero."""
    if not isinstance(cell, str):
        return cell is None or (is_number(cell) and cell == 0)
    if is_digits(cell):
        return not cell.strip("0")
    numeral = numeral_in(cell)
    return bool(_ZERO.fullmatch(numeral.digits)) if numeral else is_dash(cell)


def are_no_entries(cells: Iterable[Cell]) -> bool:
    """Whether each cell is blank, a dash, a zero or a placeholder such as x, as on the diagonal of a chart."""
    return all(is_nothing(cell) or is_not_applicable(cell) for cell in cells)


def rating_in(cell: Cell) -> str | None:
    """Return the letter of a closeness rating, without any reasons that stand beside it."""
    if is_rating(cell):
        return cell.strip().upper()
    found = _WITH_REASONS.fullmatch(cell.strip()) if isinstance(cell, str) else None
    return found[1].upper() if found else None


def has_numbers(line: Line) -> bool:
    return any(map(is_number, line.values()))


def whole_number_in(cell: Cell) -> int | None:
    """Return the whole number in a cell, if it has one. With leading zeros, as in 007, it is a name."""
    text = str(cell).strip().removesuffix(".0")
    return int(text) if re.fullmatch("0|[1-9][0-9]{0,15}", text) else None


def counts_up(cells: list[Cell]) -> bool:
    """Whether the cells count up from 0 or from 1."""
    numbers = [whole_number_in(cell) for cell in cells]
    return any(numbers == list(range(first, first + len(numbers))) for first in (0, 1))


def are_values(cells: list[Cell]) -> bool:
    """Whether most of the cells are numbers or ratings."""
    return 2 * sum(is_value(cell) or bool(rating_in(cell)) for cell in cells) > len(cells)


def are_names(cells: list[Cell]) -> bool:
    """Whether the cells are names: half are words, or all are distinct words and rating letters such as A."""
    words = sum(map(is_word, cells))
    letters = sum(map(is_rating, cells))
    return words > 0 and (2 * words >= len(cells) or words + letters == len(cells) == len(set(cells)))
