"""Choosing the tables that hold the sizes, and reading their rows in one unit."""

from collections.abc import Sequence
from typing import NamedTuple

from floorproof.errors import InputError, counted, located, notice
from floorproof.instances.block_layout.asking import AREAS
from floorproof.instances.common import choosing
from floorproof.instances.common.matching import as_records, say_read
from floorproof.tables.base import Table
from floorproof.tables.cells import units
from floorproof.tables.cells.words import Role
from floorproof.tables.charts.name_grids import KnownNames
from floorproof.tables.input_files import Files
from floorproof.tables.io.sheets import key_of
from floorproof.tables.sizes import size_tables
from floorproof.tables.sizes.quantities import Quantity, common_unit
from floorproof.tables.sizes.rectangles import Rectangle, Rectangles

_TITLES = (AREAS, "sizes")


class SizeRows(NamedTuple):
    file: str
    rows: list[Rectangle]
    unit: str | None  # of length


def size_rows(tables: Sequence[Table], known: KnownNames, files: Files) -> SizeRows:
    file = tables[0].sheet.file
    with located(file):
        first, *further = _tables_of_sizes(tables, known)
        line = _line_of_areas(first, len(known.names), files)
        if line is not None:
            return line
        parts = [size_tables.rectangles_of(table, tables, known, files) for table in (first, *further)]
        for part in parts:
            part.read_sizes()
        unit = common_unit([quantity for part in parts for quantity in part.quantities])
        rows = [part.rows(unit) for part in parts]
    for part, of_part in zip(parts, rows):
        say_read(AREAS, counted(len(of_part), "row"), part.records)
        _say_which_way(part, of_part)
    return SizeRows(file, [row for of_part in rows for row in of_part], unit)


def _tables_of_sizes(tables: Sequence[Table], known: KnownNames) -> list[Table]:
    """Choose the table with the most departments, and any that add other departments or fixed blocks."""
    headed = [table for table in tables if size_tables.has_sizes(table, known.names)]
    names = {table: size_tables.names_in(table, known) for table in headed or _without_pairs(tables)}
    keys = set(map(key_of, known.names))
    telling = [table for table in names if names[table] & keys] or list(names)
    titled = [table for table in telling if any(choosing.is_named(table, title) for title in _TITLES)] or telling
    most = max(len(names[table] & keys) for table in titled)
    first, *rivals = (table for table in titled if len(names[table] & keys) == most)
    taken = [first]
    for table in headed:
        is_new = all(names[table].isdisjoint(names[other]) and table is not other for other in taken)
        if is_new and (names[table] & keys or size_tables.has_positions(table)):
            taken.append(table)
    rivals = [table for table in rivals if table not in taken]
    if rivals:
        raise choosing.several([first, *rivals])
    return taken


def _without_pairs(tables: Sequence[Table]) -> list[Table]:
    found = [table for table in tables if not size_tables.is_headed_as_pairs(table)]
    if not found:
        raise InputError(
            f"{AREAS}: expected a row for each department, with its area or its sides. Found {tables[0].description()}"
        )
    return found


def _line_of_areas(table: Table, count: int, files: Files) -> SizeRows | None:
    """Read areas that are given without names, in the order of the chart. Return None for any other table."""
    records = as_records(table, files)
    amounts = records.bare_numbers(count)
    if amounts is None:
        return None
    if amounts.unit is not None and not units.is_area(amounts.unit):
        raise table.error(f"expected areas, found numbers in {amounts.unit}")
    say_read(AREAS, counted(len(amounts.values), "row"), records)
    areas = Quantity(AREAS, dict(enumerate(amounts.values)), amounts.unit, is_area=True)
    unit = common_unit([areas])
    rows = [Rectangle(None, table.place, area=area) for area in areas.in_unit(unit).values()]
    return SizeRows(table.sheet.file, rows, unit)


def _say_which_way(part: Rectangles, rows: Sequence[Rectangle]) -> None:
    """Say which of length and width runs along x, if that matters because some block cannot turn."""
    sides = part.sizes.sides()
    cannot_turn = any(row.sides and (row.position is not None or row.rotate is False) for row in rows)
    if sides and cannot_turn and any(column.role is Role.LENGTH for column in sides):
        across, up = sides
        notice(
            "assumed-orientation",
            f"In blocks that cannot turn, {part.columns.title(across)} runs along x, the building's first side. "
            f"For the other way round, give {part.sizes.flag_for_sides(up, across)}",
        )
