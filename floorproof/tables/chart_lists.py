"""A chart written as a list of from, to, amount."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

from floorproof.errors import InputError, notice, quoted
from floorproof.problems.fields import MAX_ITEMS
from floorproof.problems.floor import MAX_LOCATIONS
from floorproof.tables.regions import Chart, Region, is_total, is_value
from floorproof.tables.sheets import label_of

_FROM = ("from", "source", "origin", "von", "de", "desde", "origen")
_TO = ("to", "target", "destination", "dest", "nach", "vers", "hasta", "destino")
_AMOUNT = (
    "amount",
    "flow",
    "volume",
    "quantity",
    "qty",
    "trips",
    "value",
    "weight",
    "rating",
    "closeness",
    "distance",
)


def as_list(region: Region) -> Chart | None:
    (top, header), *body = region.rows.items()
    words = {column: re.split(r"[\s_]+", label_of(cell).casefold())[0] for column, cell in header.items()}
    starts, ends = ([column for column, word in words.items() if word in known] for known in (_FROM, _TO))
    if len(starts) == len(ends) == 1 and not region.is_labelled_table():
        others = [column for column in header if column not in starts + ends]
        amounts = [column for column in others if words[column] in _AMOUNT] if len(others) > 1 else others
        amounts = amounts or [c for c in others if body and all(is_value(row.get(c, 0)) for _, row in body)]
        if len(amounts) != 1:
            raise InputError(
                f"{region.sheet.where((top, starts[0]))}: a list needs one column of amounts. Head that one 'amount'"
            )
        return _read_list(region, body, starts[0], ends[0], amounts[0])
    if len(region.columns) != 3 or region.columns[0] not in header or region.is_labelled_table():
        return None
    start, end, amount = region.columns
    rows = list(region.rows.items()) if is_value(header.get(amount, 0)) else body
    named = any(not is_value(row.get(end, 0)) for _, row in rows)
    full = all(start in row and end in row for _, row in rows)
    return (
        _read_list(region, rows, start, end, amount)
        if named or (full and (len(rows) > 4 or rows is body and len(rows) != 3))
        else None
    )


def _read_list(region: Region, rows: list[tuple[int, dict[int, Any]]], start: int, end: int, amount: int) -> Chart:
    rows = [
        (number, row) for number, row in rows if (start in row and end in row) or not any(map(is_total, row.values()))
    ]
    if not rows:
        raise InputError("the list has a heading, but no entries")
    index: dict[str, int] = {}
    spelling: dict[str, str] = {}
    pairs = []
    for number, _ in rows:
        ends = [region.names([(number, column)])[0] for column in (start, end)]
        for name, column in zip(ends, (start, end)):
            if spelling.setdefault(name.casefold(), name) != name:
                raise InputError(
                    f"{region.sheet.where((number, column))}: {quoted(name)} differs from "
                    f"{quoted(spelling[name.casefold()])} only in case. Spell them alike, or more differently"
                )
        pairs.append(tuple(index.setdefault(name, len(index)) for name in ends))
        if len(index) > MAX_LOCATIONS:
            raise InputError(f"the list names more than {MAX_ITEMS} departments, which is the limit")
    values: list[list[Any]] = [[0.0] * len(index) for _ in index]
    for (number, _), (row, column), (value,) in zip(
        rows, pairs, region.read([[(number, amount)] for number, _ in rows])
    ):
        known = values[row][column]
        if known and known != value and (isinstance(known, str) or isinstance(value, str)):
            raise InputError(f"{region.sheet.where((number, amount))}: this pair already has {quoted(known)}. Keep one")
        values[row][column] = value if isinstance(value, str) else known + value
    _mention_look_alikes(list(index))
    if len(set(pairs)) < len(pairs):
        notice("Some pairs are listed more than once. Their amounts are added up.")
    return Chart(list(index), values, f"a list of {len(rows):,} from-to entries", is_list=True)


def _mention_look_alikes(names: Sequence[str]) -> None:
    """In a list, a slip of the pen makes a new department, and nothing else would show it."""
    seen: dict[str, str] = {}
    for name in names:
        letters = re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())
        if (other := seen.setdefault(letters, name)) != name:
            notice(f"{quoted(other)} and {quoted(name)} look alike, but are read as two departments.")
