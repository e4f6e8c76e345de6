"""Adding up entries of from, to and amount, as lists and routings give them."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from floorproof.errors import InputError, listed, quoted
from floorproof.problems.common.fields import MAX_PERIODS
from floorproof.tables.base import Matrix
from floorproof.tables.cells.periods import in_time_order
from floorproof.tables.cells.usage import CellUsage
from floorproof.tables.cells.words import Role, word_set
from floorproof.tables.detect.column_roles import Column
from floorproof.tables.io.dialect import NO_COLUMN
from floorproof.tables.io.sheets import MAX_NAMES, Place
from floorproof.tables.lists.columns import Columns

_TRIPS = word_set("trips moves movements pallets loads fahrten transporte paletten trajets viajes viagens viaggi")


class Entry(NamedTuple):
    start: str
    end: str
    amount: float
    period: str | None = None


def labels_in(usage: CellUsage, names: Iterable[tuple[str, Place]], noun: str = "department") -> list[str]:
    """Return the distinct names in order. Near matches are refused or noted, since a typo adds a department."""
    labels: dict[str, None] = {}
    by_spelling: dict[str, str] = {}
    by_letters: dict[str, str] = {}
    for name, place in names:
        if name in labels:
            continue
        spelling = unicodedata.normalize("NFKC", name).casefold()
        other = by_spelling.setdefault(re.sub(r"\.0*$", "", spelling), name)
        if other != name:
            how = "in case" if name.casefold() == other.casefold() else "in how it is typed"
            advice = "Spell them alike, or more differently"
            raise usage.sheet.error(place, f"{quoted(name)} differs from {quoted(other)} only {how}. {advice}")
        other = by_letters.setdefault(re.sub(r"[\W_]", "", spelling), name)
        if other != name:
            message = f"{quoted(other)} and {quoted(name)} look alike, but are read as two {noun}s."
            usage.add_notice("similar-names", message)
        labels[name] = None
    return list(labels)


def pieces_column(columns: Columns, amounts: Sequence[Column]) -> Column | None:
    """Find the column that turns these amounts into trips, unless their headings say that they are trips already."""
    of_numbers = list(filter(columns.has_numbers, columns.with_role(Role.PIECES_PER_TRIP)))  # a "box size" may be L
    column = columns.best(Role.PIECES_PER_TRIP, of_numbers) if of_numbers else None
    are_trips = any(_TRIPS & word_set(one.heading) for one in amounts)
    if column is None and not are_trips:
        for batch in columns.with_role(Role.BATCH_SIZE)[:1]:
            advice = f"If a trip carries so many, give --columns {Role.PIECES_PER_TRIP}={columns.reference(batch)}"
            columns.usage.add_notice("unused-batch", f"{columns.title(batch)} does not divide the flow. {advice}")
    return column if column and (column.is_chosen or not are_trips) else None


def pieces_per_trip(columns: Columns, column: Column | None, rows: Sequence[int]) -> dict[int, float]:
    """Read how many pieces a trip carries in each row. Without a column, it is 1."""
    if column is None:
        return dict.fromkeys(rows, 1.0)
    advice = f"For the amount alone, give --columns {Role.PIECES_PER_TRIP}={NO_COLUMN}"
    columns.usage.add_notice("amount-in-trips", f"The flow is in trips: the amount / {columns.title(column)}. {advice}")
    pieces = dict(zip(rows, columns.numbers(column, rows, "pieces per trip").values))
    for row in (row for row in rows if pieces[row] <= 0):
        raise columns.error(row, column, "a trip must carry more than 0 pieces")
    return pieces


def require_few_names(labels: list[str]) -> None:
    if len(labels) > MAX_NAMES:
        raise InputError(f"names {len(labels):,} departments or locations, over the limit of {MAX_NAMES:,}")


def _matrix(labels: list[str], entries: Iterable[Entry], unit: str | None, period: str | None = None) -> Matrix:
    require_few_names(labels)
    index = {label: position for position, label in enumerate(labels)}
    values = np.zeros((len(labels), len(labels)))
    for entry in entries:
        values[index[entry.start], index[entry.end]] += entry.amount
    return Matrix(labels, values, is_list=True, unit=unit, period=period)


def _periods_of(entries: Sequence[Entry]) -> list[str]:
    return in_time_order(list(dict.fromkeys(entry.period for entry in entries if entry.period is not None)))


def added_up(usage: CellUsage, labels: list[str], entries: Sequence[Entry], unit: str | None) -> Matrix:
    periods = _periods_of(entries)
    if len(periods) > 1:
        message = f"The amounts of the {len(periods):,} periods {listed(periods)} are added up."
        usage.add_notice("added-periods", f"{message} For a layout in each period, give --set move_cost=COST.")
    return _matrix(labels, entries, unit)


def by_period(labels: list[str], entries: Sequence[Entry], unit: str | None) -> list[Matrix]:
    groups: dict[str | None, list[Entry]] = {period: [] for period in _periods_of(entries)}
    if len(groups) > MAX_PERIODS:
        raise InputError(f"has {len(groups):,} periods, over the limit of {MAX_PERIODS}")
    for entry in entries:
        groups.setdefault(entry.period, []).append(entry)
    return [_matrix(labels, group, unit, period) for period, group in groups.items()]
