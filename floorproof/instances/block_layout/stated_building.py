"""Finding the building's two sides where they are written beside or below a table of sizes."""

from typing import NamedTuple

from floorproof.errors import InputError, listed
from floorproof.tables.base import Table
from floorproof.tables.cells import units
from floorproof.tables.cells.kinds import is_number
from floorproof.tables.cells.meanings import meaning_of
from floorproof.tables.cells.numbers import read_numbers
from floorproof.tables.cells.usage import CellUsage
from floorproof.tables.cells.words import Role
from floorproof.tables.charts.name_grids import KnownNames
from floorproof.tables.io.sheets import Cell, Place, Span, cell_name, key_of
from floorproof.tables.sizes.quantities import Quantity
from floorproof.tables.sizes.size_columns import ALONG_X_AND_Y

_SIDES = (Role.WIDTH, Role.LENGTH, Role.DEPTH, Role.HEIGHT)


class _Entry(NamedTuple):
    """A label, the side that it names or SIDES for both, and the cells with the numbers."""

    label: Place
    side: Role
    numbers: list[Place]


def building_beside(table: Table, known: KnownNames, usage: CellUsage) -> Quantity | None:
    """Read the sides along x and y from columns headed "Building", or from rows such as "W, 21" and "H, 5"."""
    entries = _in_columns(table, known) or _in_rows(table, known)
    if not entries:
        return None
    cells = table.sheet.cells
    by_side = {entry.side: entry for entry in entries}
    in_plan_view = by_side.keys() - {Role.HEIGHT} if len(by_side) > 2 else by_side.keys()
    order = next((sides for sides in (*ALONG_X_AND_Y, (Role.SIDES,)) if in_plan_view == set(sides)), ())
    numbers = [(by_side[side].label, place) for side in order for place in _distinct(table, by_side[side])]
    if len(numbers) != 2 or len(by_side) < len(entries):
        where = table.sheet.on_sheet(listed(cell_name(entry.label) for entry in entries))
        raise InputError(
            f"{where}: this seems to be the building, but does not give its two sides. "
            "Complete it, or delete it and give --set building=WxH"
        )
    usage.use(place for side in order for place in (by_side[side].label, *by_side[side].numbers))
    stated = [units.side_of(units.unit_in(cells[label])) for label, _ in numbers]
    sides, unit = read_numbers(usage, [place for _, place in numbers], stated_units=stated)
    if min(sides) <= 0 or unit != units.side_of(unit):
        raise table.sheet.error(numbers[0][1], "the building's sides must be lengths, and greater than 0")
    return Quantity(f"the building in {Span.around(usage.used)}", dict(enumerate(sides)), unit)


def _distinct(table: Table, entry: _Entry) -> list[Place]:
    """One side may be repeated in each row of its column."""
    is_repeated = len({key_of(table.sheet.cells[place]) for place in entry.numbers}) == 1
    return entry.numbers[:1] if is_repeated and entry.side is not Role.SIDES else entry.numbers


def _side_called(label: Cell, known: KnownNames, needs_the_word: bool) -> Role | None:
    size = meaning_of(label).size
    if size is None or known.find(label):
        return None
    if size.role is Role.BUILDING:
        return size.side
    return size.role if size.role in _SIDES and size.is_plain and not needs_the_word else None


def _in_columns(table: Table, known: KnownNames) -> list[_Entry]:
    (top, heading), *body = table.block.lines.items()
    found = []
    for column, label in heading.items():
        side = _side_called(label, known, needs_the_word=True)
        places = [(row, column) for row, line in body if column in line]
        # A column "Building" with a number in every row says in which building each department is.
        is_of_departments = side is Role.SIDES and len(places) > 2
        if side and places and not is_of_departments and all(is_number(table.sheet.cells[at]) for at in places):
            found.append(_Entry((top, column), side, places))
    return found


def _in_rows(table: Table, known: KnownNames) -> list[_Entry]:
    heading = next(iter(table.block.lines.values()))
    found = []
    for row, line in table.sheet.by_row().items():
        (column, label), *rest = line.items()
        side = _side_called(label, known, needs_the_word=False)
        # Below names, a row with both sides is read as one of the table, whose headings say which side is which.
        has_both_sides = side is Role.SIDES and meaning_of(heading.get(column)).size is not None
        has_its_numbers = len(rest) == 2 if has_both_sides else len(rest) == 1 and side is not Role.SIDES
        if side and has_its_numbers and all(is_number(cell) for _, cell in rest):
            found.append(_Entry((row, column), side, [(row, at) for at, _ in rest]))
    names_the_building = any(_side_called(table.sheet.cells[entry.label], known, True) for entry in found)
    return found if len(found) > 1 or names_the_building else []  # one row H may be a department without flow
