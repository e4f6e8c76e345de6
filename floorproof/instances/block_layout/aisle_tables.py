"""Reading aisles from a table, with the two ends of each centre line and a width."""

from collections.abc import Iterator, Sequence

from floorproof.errors import InputError, counted, quoted
from floorproof.instances.common.matching import read_from, say_read
from floorproof.problems.block_layout.aisles import AISLE_KEYS, Aisle
from floorproof.problems.block_layout.records import AXES
from floorproof.tables.base import Table
from floorproof.tables.cells import units
from floorproof.tables.cells.words import is_total, words_of
from floorproof.tables.detect.column_roles import Column
from floorproof.tables.input_files import Files
from floorproof.tables.io.sheets import Cell
from floorproof.tables.lists.columns import Columns
from floorproof.tables.lists.records import Records
from floorproof.tables.sizes.quantities import Quantity, QuantityReader, common_unit
from floorproof.tables.sizes.size_cells import is_blank, point_in, spelt_out
from floorproof.tables.sizes.size_columns import SizeColumns
from floorproof.vocabulary import Json

AISLES = "aisles"
EXPECTED_COLUMNS = "name, from x, from y, to x, to y and width"

_END_WORDS = {"from": ("from", "start", "1"), "to": ("to", "end", "2")}
_MEANINGS = {
    **{frozenset([word]): end for end, words in _END_WORDS.items() for word in words[:2]},
    **{
        frozenset([word, axis]): f"{end} {axis}" for end, words in _END_WORDS.items() for word in words for axis in "xy"
    },
    **{frozenset([axis + words[-1]]): f"{end} {axis}" for end, words in _END_WORDS.items() for axis in "xy"},
    **{frozenset(words.split()): "width" for words in ("width", "aisle width")},
    **{frozenset(words.split()): "name" for words in ("name", "aisle", "aisle name")},
}


def _headed(columns: Columns) -> dict[str, list[Column]]:
    found: dict[str, list[Column]] = {}
    for column in columns.all:
        words = [word for word in words_of(units.IN_BRACKETS.sub(" ", column.heading)) if not units.unit_called(word)]
        if meaning := _MEANINGS.get(frozenset(words)):
            found.setdefault(meaning, []).append(column)
    return found


def _columns_of(table: Table) -> Columns:
    """Return its columns, the way round in which more of its headings are known."""
    ways = (Columns(table.block, table.usage.scratch(), is_transposed) for is_transposed in (False, True))
    return max(ways, key=lambda columns: len(_headed(columns)))


def has_centre_lines(table: Table) -> bool:
    found = _headed(_columns_of(table))
    return all(end in found or f"{end} x" in found for end in _END_WORDS)


def read_centre_lines(table: Table, files: Files) -> tuple[list[Json], str | None]:
    """Return the aisles, and the unit in which their lengths are."""
    records = Records(_columns_of(table))
    files.keep(records)
    columns = records.columns
    reader = QuantityReader(SizeColumns(columns))
    with read_from(table):
        name = _one(columns, "name")
        totals = [row for row in columns.rows if name and is_total(columns.cell(row, name))]
        columns.usage.skip("totals", (columns.place(row, column) for row in totals for column in columns.all))
        rows = [row for row in columns.rows if row not in totals]
        quantities = {what: reader.read(column, cells) for what, column, cells in _lengths(columns, rows)}
        unit = common_unit(list(quantities.values()))
        names = columns.names(name, rows, "name") if name else [f"A{number + 1}" for number in range(len(rows))]
    say_read(AISLES, counted(len(rows), "row"), records)
    return _aisles(names, rows, quantities, unit), unit


def _aisles(names: Sequence[str], rows: Sequence[int], quantities: dict[str, Quantity], unit: str | None) -> list[Json]:
    values = {what: quantity.in_unit(unit) for what, quantity in quantities.items()}
    ends = [[[values[f"{end} {axis}"][row] for axis in "xy"] for end in _END_WORDS] for row in rows]
    return [dict(zip(AISLE_KEYS, (name, *line, values["width"][row]))) for name, line, row in zip(names, ends, rows)]


def _one(columns: Columns, meaning: str) -> Column | None:
    found = _headed(columns).get(meaning, [])
    if len(found) > 1:
        raise columns.block.error(f"{AISLES}: has {len(found)} columns for {quoted(meaning)}. Keep one")
    return next(iter(found), None)


def _lengths(columns: Columns, rows: Sequence[int]) -> Iterator[tuple[str, Column, dict[int, Cell]]]:
    """Yield the cells of each of the five lengths. An end may also be one column of points."""
    for what in (*(f"{end} {axis}" for end in _END_WORDS for axis in "xy"), "width"):
        end, _, axis = what.partition(" ")
        own = _one(columns, what)
        column = own or _one(columns, end)
        if column is None:
            raise columns.block.error(f"{AISLES}: has no column for {quoted(what)}. Expected {EXPECTED_COLUMNS}")
        columns.take(column, what if own else end, rows)
        cells = {}
        for row in rows:
            cell = columns.cell(row, column)
            point = None if own else point_in(cell)
            if is_blank(cell) or not (own or point):
                wanted = f"the aisle's {what}" if own else "a point such as (0, 12)"
                raise columns.error(row, column, f"expected {wanted}, found {quoted(cell or '')}")
            cells[row] = point["xy".index(axis)] if point else spelt_out(cell)
        yield what, column, cells


def from_rectangle(name: str, corner: Sequence[float], sides: Sequence[float]) -> Json:
    """Make an aisle that runs along the rectangle's longer side."""
    along = max(AXES, key=sides.__getitem__)
    if sides[along] == sides[1 - along]:
        raise InputError(f"the aisle {quoted(name)} is a square, so its direction is not clear. Make it longer")
    span = corner[along], corner[along] + sides[along]
    return Aisle.straight(name, along, corner[1 - along] + sides[1 - along] / 2, span, sides[1 - along]).to_dict()


def converted(aisles: Sequence[Json], factor: float) -> list[Json]:
    return [
        aisle
        | {end: [units.converted(length, factor) for length in aisle[end]] for end in _END_WORDS}
        | {"width": units.converted(aisle["width"], factor)}
        for aisle in aisles
    ]
