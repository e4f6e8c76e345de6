"""The record of which cells were read, and of why others were not."""

import math
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from floorproof.errors import quoted
from floorproof.tables.cells.kinds import Kind, kind_of
from floorproof.tables.io.dialect import Dialect
from floorproof.tables.io.sheets import Place, Sheet, label_of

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
