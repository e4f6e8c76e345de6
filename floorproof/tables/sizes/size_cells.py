"""What the cells of a table of sizes may hold beside plain numbers: two sides, a point, a ratio, yes or no."""

import re

from floorproof.tables.cells.kinds import is_dash, is_not_applicable, is_number, numeral_in
from floorproof.tables.io.sheets import Cell, key_of, label_of

_TIMES = re.compile(r" ?(?:[x×*]|\bby\b) ?", re.IGNORECASE)
# A comma comes last, since it may be a decimal mark. A list in JSON has become "3 > 4".
_BETWEEN_COORDINATES = ("[;|/>]", ", ", " ", ",")
_WHOLE_RATIO = re.compile(r"0?([1-9]\d?) ?: ?0?([1-9]\d?)(?::00)?")  # a spreadsheet stores 3:2 as the time 03:02:00
_YES = ("yes", "y", "true", "1", "ja", "j", "wahr", "oui", "vrai", "si", "sí", "sim", "да", "是")
_NO = ("no", "n", "false", "0", "nein", "falsch", "non", "faux", "não", "nee", "нет", "否")
_NO_LIMIT = ("none", "no limit", "unlimited", "any", "free", "inf", "infinity", "∞")

TwoNumbers = tuple[str, str]  # as they are written


def is_blank(cell: Cell) -> bool:
    """Whether a cell is empty, a dash or n/a. An x is a tick, and so is not blank."""
    return cell is None or is_dash(cell) or (is_not_applicable(cell) and key_of(cell) not in ("x", "×"))


def spelt_out(cell: Cell) -> Cell:
    """Expand the SF in "1200 SF" to sqft. This is only for tables of sizes, since elsewhere it may be a name."""
    return re.sub(r"(?<=\d) ?sf$", " sqft", cell.strip(), flags=re.IGNORECASE) if isinstance(cell, str) else cell


def is_size(cell: Cell) -> bool:
    return is_number(spelt_out(cell)) or sides_in(cell) is not None


def sides_in(cell: Cell) -> TwoNumbers | None:
    """Split a cell such as "12 x 8" or "12 x 8 m" into its two sides."""
    return _two_numbers(_TIMES.split(label_of(cell))) if isinstance(cell, str) else None


def point_in(cell: Cell) -> TwoNumbers | None:
    """Split a cell such as "3, 4" or "(3.5; 4)" into its two coordinates."""
    if not isinstance(cell, str):
        return None
    text = label_of(cell).strip("()[]")
    return next(filter(None, (_two_numbers(re.split(mark, text)) for mark in _BETWEEN_COORDINATES)), None)


def _two_numbers(parts: list[str]) -> TwoNumbers | None:
    """Return the parts if they are two numbers. A unit after the second one holds for the first too."""
    if len(parts) != 2:
        return None
    first, second = (part.strip() for part in parts)
    one, other = numeral_in(first), numeral_in(second)
    if one is None or other is None:
        return None
    return (f"{first} {other.unit}" if other.unit and not one.unit else first), second


def ratio_as_number(cell: Cell) -> Cell:
    """Return the 3 of the ratio 3:1 or 1:3, the 1.5 of 3:2, and any other cell as it is."""
    if whole := _WHOLE_RATIO.fullmatch(label_of(cell)):
        shorter, longer = sorted(map(int, whole.groups()))
        return longer / shorter
    parts = [part.strip() for part in cell.split(":")] if isinstance(cell, str) else []
    if len(parts) != 2 or "1" not in parts or not all(map(is_number, parts)):
        return cell
    parts.remove("1")
    return parts[0]


def truth_in(cell: Cell) -> bool | None:
    """Read yes or no in any known language, and return None for anything else."""
    word = key_of(cell).removesuffix(".0")
    return word in _YES if word in (*_YES, *_NO) else None


def is_tick(cell: Cell) -> bool:
    return key_of(cell) in ("x", "×", "✓", "✔", "fixed")


def says_no_limit(cell: Cell) -> bool:
    return cell is not None and key_of(cell) in _NO_LIMIT
