"""Splitting a route that is written in one cell, such as Kiln-Glaze-Pack, into its steps."""

import re
from collections.abc import Sequence

_ARROW = re.compile(r"\s*(?:[-=–]*>+|[→⇒➔⟶])\s*")
_SEMICOLON = re.compile(r"\s*[;|]\s*")
_COMMA = re.compile(r"\s*,\s*")
_SPACED_DASH = re.compile(r"\s+[-–—]\s+")
_HYPHEN = re.compile(r"\s*[-–—]\s*")
_SLASH = re.compile(r"\s*/\s*")
_SPACE = re.compile(r"\s+")
# The first of these that a column has is the one that separates its steps. The later ones also occur within names.
_SEPARATORS = (_ARROW, _SEMICOLON, _COMMA, _SPACED_DASH, _HYPHEN, _SLASH, _SPACE)

# What a spreadsheet makes of 1-2-3, 1-2 or 1:2:3, as it stores it or writes it to CSV.
_MONTH = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_DATE = re.compile(
    r"(?P<year>(19|20)\d\d)-[01]\d-[0-3]\d( 00:00:00)?"
    r"|[0-3]?\d[-/.][0-3]?\d[-/.](?P<last>(19|20)\d\d)"
    r"|[0-2]\d:[0-5]\d:[0-5]\d"
    rf"|[0-3]?\d-(?P<month>{_MONTH})|(?P<first>{_MONTH})-\d\d",
    re.IGNORECASE,
)


def first_date(texts: Sequence[str]) -> int | None:
    """Find a route that has become a date. It is a true route if its year or month is also a step of another."""
    dates = {position: found for position, text in enumerate(texts) if (found := _DATE.fullmatch(text))}
    others = [text for position, text in enumerate(texts) if position not in dates]
    steps = {step for route in split_routes(others) for step in route} if dates else set()
    return next((position for position, date in dates.items() if steps.isdisjoint(date.groupdict().values())), None)


def split_routes(texts: Sequence[str]) -> list[list[str]]:
    """Split each route into steps. One with another separator than the rest is split if its steps are known."""
    bare = [text.strip("[]() ") if text[:1] in "[(" else text for text in texts]
    separator = _separator_of(bare)
    routes = [_split(separator, text) for text in bare]
    known = {step for route in routes if len(route) > 1 for step in route}
    for position, route in enumerate(routes):
        if len(route) == 1 and route[0] not in known:
            attempts = (_split(other, route[0]) for other in _SEPARATORS)
            routes[position] = next((steps for steps in attempts if known.issuperset(steps)), route)
    return routes


def _separator_of(texts: Sequence[str]) -> re.Pattern[str]:
    return next((separator for separator in _SEPARATORS if any(map(separator.search, texts))), _SPACE)


def _split(separator: re.Pattern[str], text: str) -> list[str]:
    return [step.strip("'\" ") for step in separator.split(text) if step.strip("'\" ")]


def doubtful_name(texts: Sequence[str]) -> str | None:
    """Find two steps that may be one name, as "CNC-1" in CNC-1-Lathe, or "Paint shop" in Saw Paint shop."""
    separator = _separator_of(texts)
    if separator not in (_HYPHEN, _SPACE):
        return None
    routes = [_split(separator, text) for text in texts]
    neighbours = [pair for route in routes for pair in zip(route, route[1:])]
    firsts = [route[0] for route in routes if route]
    numbers_follow_numbers = any(one.isdecimal() and other.isdecimal() for one, other in neighbours)
    numbers_stand_alone = numbers_follow_numbers or any(map(str.isdecimal, firsts))
    begin_with_capitals = all(step[0].isupper() for step in firsts)
    for one, other in neighbours:
        if (other.isdecimal() and not numbers_stand_alone) or (begin_with_capitals and other[0].islower()):
            return f"{one}{'-' if separator is _HYPHEN else ' '}{other}"
    return None


def look_like_routes(texts: Sequence[str]) -> bool:
    """Whether a column without a known heading holds routes: several steps each, some of them shared."""
    if _separator_of(texts) is _SPACE:
        return False
    routes = split_routes(texts)
    steps = [step for route in routes for step in route]
    lengths = [len(route) for route in routes]
    are_long = 2 * sum(length > 1 for length in lengths) > len(texts) and max(lengths) > 2
    are_codes = len(texts) > 2 and len(set(lengths)) == 1 and len({route[0] for route in routes if route}) == 1
    return are_long and len(set(steps)) < len(steps) and not are_codes
