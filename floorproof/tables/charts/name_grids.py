"""Reading a grid of names that are typed where they stand, as on a floor plan."""

from collections.abc import Sequence

from floorproof.errors import unknown
from floorproof.tables.cells.kinds import is_dash, is_not_applicable
from floorproof.tables.cells.usage import CellUsage
from floorproof.tables.io.sheets import Cell, Place, Sheet, Span, key_of, label_of

_VACANT = ("empty", "vacant", "free", "spare", "unused", "0", "leer", "frei", "vide", "libre", "vacio")


class KnownNames:
    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self._by_label = {label_of(name): name for name in names} | {name: name for name in names}
        self._by_key = {key_of(name): name for name in names}

    def find(self, cell: Cell) -> str | None:
        """Return the name in a cell, ignoring case and the apostrophe that CSV puts before a name such as =A."""
        if cell is None:
            return None
        spellings = str(cell), label_of(cell), label_of(cell).removeprefix("'"), label_of(cell).removesuffix(".0")
        found = [self._by_label.get(spelling) for spelling in spellings] + [self._by_key.get(key_of(cell))]
        return next(filter(None, found), None)

    def places_on(self, sheet: Sheet) -> dict[Place, str]:
        found = {place: self.find(cell) for place, cell in sheet.cells.items()}
        return {place: name for place, name in found.items() if name is not None}


def is_vacant(cell: Cell) -> bool:
    return cell is None or is_dash(cell) or is_not_applicable(cell) or key_of(cell).strip("()") in _VACANT


def read_grid(usage: CellUsage, known: KnownNames, noun: str) -> tuple[Span, dict[Place, str]]:
    """Return the range that the names and the marks for vacant locations cover, and the name in each cell."""
    sheet = usage.sheet
    names = known.places_on(sheet)
    span = Span.around(names)
    while True:
        wider = Span(span.top - 1, span.left - 1, span.bottom + 1, span.right + 1)
        marks = [at for at, cell in sheet.cells.items() if wider.holds(at) and not span.holds(at) and is_vacant(cell)]
        if not marks:
            break
        span = Span.around([*marks, span[:2], span[2:]])
    for place, cell in sheet.cells.items():
        if span.holds(place):
            if place not in names and not is_vacant(cell):
                raise sheet.error(place, f"{unknown(noun, cell, known.names)}")
            usage.use([place])
    return span, names
