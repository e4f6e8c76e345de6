"""Reading a hall's pillars, zones and aisles from tables, and the gaps between pairs."""

from collections.abc import Sequence
from dataclasses import replace

from floorproof.errors import InputError, counted, located, notice, silenced
from floorproof.instances.block_layout import aisle_tables
from floorproof.instances.block_layout.aisle_tables import AISLES, has_centre_lines
from floorproof.instances.common import choosing
from floorproof.instances.common.assembly import Assembly
from floorproof.instances.common.matching import read_from, say_read
from floorproof.instances.common.supplied import Supplied
from floorproof.problems.block_layout.hall import checked_zones
from floorproof.tables.base import Table
from floorproof.tables.cells import units
from floorproof.tables.cells.words import words_of
from floorproof.tables.charts.name_grids import KnownNames
from floorproof.tables.input_files import Files
from floorproof.tables.sizes import size_tables
from floorproof.tables.sizes.quantities import common_unit
from floorproof.vocabulary import Json

MIN_GAP = "min_gap"
PILLARS, ZONES = "pillars", "zones"
SITE_TABLES = PILLARS, ZONES, AISLES


def added_site_tables(supplied: Supplied) -> tuple[Supplied, dict[str, Table]]:
    """Take these tables out of those of `--with`. In any other problem, their names are those of criteria."""
    found = {}
    for name in filter(supplied.added.__contains__, SITE_TABLES):
        source, tables = supplied.added[name]
        with_places = list(filter(has_centre_lines if name == AISLES else size_tables.has_positions, tables))
        with_places = with_places or list(filter(size_tables.has_positions, tables))
        candidates = [table for table in with_places if _is_titled(table, name)] or with_places
        with located(source):
            if not candidates:
                columns = aisle_tables.EXPECTED_COLUMNS if name == AISLES else "x, y, width and height"
                raise InputError(f"{name}: expected a table with the columns {columns}")
            if len(candidates) > 1:
                raise choosing.several(candidates)
        found[name] = candidates[0]
    return replace(supplied, added={name: file for name, file in supplied.added.items() if name not in found}), found


def site_tables_among(tables: Sequence[Table]) -> dict[str, Table]:
    """Find them by their titles. A table that could be one of fixed blocks stays that, as it always has."""
    with_places = list(filter(size_tables.has_positions, tables))
    pillars = [one for one in with_places if _is_titled(one, PILLARS) and not size_tables.has_names(one)]
    zones = [one for one in with_places if _is_titled(one, ZONES) and any(map(size_tables.refers_to_zones, tables))]
    aisles = [one for one in tables if _is_titled(one, AISLES) and has_centre_lines(one)]
    for some in (some for some in (pillars, zones, aisles) if len(some) > 1):
        raise choosing.several(some)
    return {name: some[0] for name, some in zip(SITE_TABLES, (pillars, zones, aisles)) if some}


def _is_titled(table: Table, name: str) -> bool:
    return any(words_of(units.IN_BRACKETS.sub(" ", title)) in ((name,), (name[:-1],)) for title in table.captions)


def zone_names(table: Table | None, changes: Json, files: Files) -> list[str]:
    """Return the names of the zones, which a table of sizes may refer to. `--set` overrides the table."""
    if changes.get(ZONES):
        return [zone.name for zone in checked_zones(changes[ZONES])]
    with silenced():
        return [zone["name"] for zone in _read_places(ZONES, table, None, Files(files.dialect))] if table else []


def read_site_table(name: str, table: Table, unit: str | None, files: Files) -> list[Json]:
    """Read one of the `SITE_TABLES`, in this unit. Aisles may be centre lines or rectangles."""
    if name != AISLES:
        return _read_places(name, table, unit, files)
    if has_centre_lines(table):
        aisles, stated = aisle_tables.read_centre_lines(table, files)
        return aisle_tables.converted(aisles, conversion(name, stated, unit))
    places = _read_places(name, table, unit, files)
    return [aisle_tables.from_rectangle(at["name"], (at["x"], at["y"]), (at["width"], at["height"])) for at in places]


def _read_places(name: str, table: Table, unit: str | None, files: Files) -> list[Json]:
    """Read rectangles, in this unit."""
    part = size_tables.rectangles_of(table, [table], KnownNames([]), files)
    places = []
    with read_from(table):
        part.read_places()
        stated = common_unit(part.quantities)
        factor = conversion(name, stated, unit)
        for row in part.rows(stated):
            if row.sides is None or row.position is None or (name != PILLARS and row.name is None):
                needed = "a name, x, y" if name != PILLARS else "x, y"
                raise InputError(f"{row.where}: each of the {name} needs {needed}, a width and a height")
            lengths = [units.converted(length, factor) for length in (*row.corner(row.sides), *row.sides)]
            place = dict(zip(("x", "y", "width", "height"), lengths))
            places.append({"name": row.name, **place} if name != PILLARS else place)
    say_read(name, counted(len(places), "row"), part.records)
    return places


def in_the_unit(gaps: list[list[float]], assembly: Assembly, unit: str | None) -> list[list[float]]:
    factor = conversion(MIN_GAP, assembly.matrices(MIN_GAP)[0].unit, unit)
    return gaps if factor == 1 else [[units.converted(gap, factor) for gap in row] for row in gaps]


def conversion(name: str, stated: str | None, wanted: str | None) -> float:
    if stated is None or stated == wanted:
        return 1.0
    if wanted is None:
        notice("assumed-unit", f"The sizes have no unit, so they are taken to be in that of {name}: {stated}.")
        return 1.0
    factor = units.conversion(stated, wanted)
    if factor is None:
        raise InputError(f"{name}: expected lengths, found numbers in {stated}")
    notice("converted-units", f"The lengths of {name} are converted from {stated} to {wanted}, the unit of the sizes.")
    return factor
