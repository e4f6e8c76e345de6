"""Recognising the names of periods, and sorting them by time."""

import re
from collections.abc import Sequence
from itertools import pairwise

from floorproof.tables.cells.meanings import role_of
from floorproof.tables.cells.words import Role, words_of
from floorproof.tables.io.sheets import Cell, label_of

_MONTHS = (
    "jan january januar janvier enero",
    "feb february februar fevrier febrero",
    "mar march marz mars marzo",
    "apr april avril abril",
    "may mai mayo",
    "jun june juni juin junio",
    "jul july juli juillet julio",
    "aug august aout agosto",
    "sep sept september septembre septiembre",
    "oct okt october oktober octobre octubre",
    "nov november novembre noviembre",
    "dec dez december dezember decembre diciembre",
)
_MONTH_CALLED = {name: number for number, names in enumerate(_MONTHS, 1) for name in names.split()}
_YEAR = re.compile(r"(19|20|21)\d\d")
_SHORT_FOR_PERIOD = ("q", "p", "t", "y", "w", "h", "kw")


def is_period(cell: Cell) -> bool:
    """Whether a heading or a title names a period, as "2031", "Flow 2031", "Q1", "Period 2" and "March" do."""
    words = words_of(label_of(cell)[:80])
    has_date = any(_YEAR.fullmatch(word) or word in _MONTH_CALLED for word in words)
    numbered = [word for word, number in pairwise(words) if number.isdecimal()]
    return has_date or any(word in _SHORT_FOR_PERIOD or role_of(word) is Role.PERIOD for word in numbered)


def in_time_order(periods: Sequence[str]) -> list[str]:
    """Sort periods by their years, months and numbers. If that order is in any doubt, keep the given one."""
    words = [words_of(period) for period in periods]
    wordings = {tuple(word for word in each if not word.isdecimal() and word not in _MONTH_CALLED) for each in words}
    times = [_time_of(each) for each in words]
    if len(wordings) > 1 or None in times or len({len(time or ()) for time in times}) > 1:
        return list(periods)
    return [period for _, period in sorted(zip(times, periods), key=lambda pair: pair[0] or ())]


def _time_of(words: Sequence[str]) -> tuple[int, ...] | None:
    """Return a sort key with the year first, or None if the month or the year is unclear (01/02/2031, March)."""
    years = [int(word) for word in words if _YEAR.fullmatch(word)]
    months = [_MONTH_CALLED[word] for word in words if word in _MONTH_CALLED]
    others = [int(word) for word in words if word.isdecimal() and not _YEAR.fullmatch(word)]
    begins_with_year = bool(years) and bool(_YEAR.fullmatch(words[0]))
    if (months and not years) or (len(others) > 1 and not begins_with_year):
        return None
    return *years, *months, *others
