"""The record of which cells were read, which ensures that every filled cell is either used or reported."""

import math
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from floorproof.errors import counted, listed, quoted
from floorproof.tables.cells.kinds import Kind, kind_of
from floorproof.tables.io.dialect import Dialect
from floorproof.tables.io.sheets import Place, Sheet, Span, cell_name, column_letters, label_of

_MOST_CELLS_QUOTED = 6
_MOST_REASONS = 20

# A reason, such as "a title", and the cells that are not used for that reason.
Skipped: TypeAlias = tuple[str, Sequence[Place]]


class CellUsage:
    """The cells of one table that were used or skipped, and the notices about how they were read."""

    def __init__(self, sheet: Sheet, dialect: Dialect) -> None:
        self.sheet = sheet
        self.dialect = dialect
        self.used: set[Place] = set()
        self.skipped: list[Skipped] = []
        self.notices: dict[str, str] = {}  # the code of each message

    def use(self, places: Iterable[Place]) -> None:
        self.used.update(places)

    def skip(self, what: str, places: Iterable[Place]) -> None:
        self.skipped.append((what, [place for place in places if place in self.sheet.cells]))

    def add_notice(self, code: str, message: str) -> None:
        self.notices[message] = code

    def scratch(self) -> "CellUsage":
        """Start an empty record for the same sheet, for a trial reading that is not reported."""
        return CellUsage(self.sheet, self.dialect)

    def merge(self, other: "CellUsage") -> None:
        self.used |= other.used
        self.skipped += other.skipped
        self.notices |= other.notices

    def name(self, place: Place) -> str:
        cell = self.sheet.cells.get(place)
        is_no_number = isinstance(cell, float) and not math.isfinite(cell)
        if cell is None or is_no_number or kind_of(cell) is Kind.ERROR or not label_of(cell):
            found = "" if cell is None else f" Found {quoted(cell)}"
            raise self.sheet.error(place, f"expected a name, since there are entries in line with it.{found}")
        self.used.add(place)
        return label_of(cell)

    def distinct_names(self, places: Iterable[Place]) -> list[str]:
        found: dict[str, None] = {}
        for place in places:
            name = self.name(place)
            if name in found:
                raise self.sheet.error(place, f"the name {quoted(name)} appears twice. Names must differ")
            found[name] = None
        return list(found)


def unused_cells(sheet: Sheet, used: set[Place], skipped: Iterable[Skipped]) -> list[str]:
    """Describe every filled cell that is not used: by the first reason given for it, or else by its content."""
    left = sheet.cells.keys() - used
    by_reason: dict[str, list[Place]] = {}
    for what, places in skipped:
        unreported = [place for place in places if place in left]
        if unreported:
            left.difference_update(unreported)
            by_reason.setdefault(what, []).extend(unreported)
    words = [f"{what} ({_cells_in_words(sheet, places)})" for what, places in by_reason.items()]
    if len(words) > _MOST_REASONS:
        left.update(place for places in list(by_reason.values())[_MOST_REASONS:] for place in places)
        del words[_MOST_REASONS:]
    if left:
        words.append(_cells_in_words(sheet, list(left)))
    if sheet.comments:
        lines = [f"{quoted(text)} in line {row + 1}" for row, text in sheet.comments.items()]
        words.append(f"comments ({listed(lines, _MOST_CELLS_QUOTED)})")
    return words


def hidden_cells(sheet: Sheet, used: set[Place]) -> str:
    """Name the hidden rows and columns in which cells were used."""
    filled = used & sheet.cells.keys() if sheet.hidden_rows or sheet.hidden_columns else set()
    rows = [str(row + 1) for row in sorted(sheet.hidden_rows.intersection(row for row, _ in filled))]
    columns = list(map(column_letters, sorted(sheet.hidden_columns.intersection(column for _, column in filled))))
    found = {"hidden row": rows, "hidden column": columns}
    return " and ".join(f"{counted(len(names), noun)} ({listed(names)})" for noun, names in found.items() if names)


def _cells_in_words(sheet: Sheet, places: list[Place]) -> str:
    places = sorted(places)
    if len(places) <= _MOST_CELLS_QUOTED:
        return ", ".join(f"{cell_name(place)} {quoted(sheet.cells[place])}" for place in places)
    return f"{counted(len(places), 'cell')} in {Span.around(places)}, from {quoted(sheet.cells[places[0]])} on"
