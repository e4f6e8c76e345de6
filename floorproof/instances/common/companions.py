"""Finding the tables that accompany a file's main table, by their titles and headings."""

from collections.abc import Collection, Mapping, Sequence

from floorproof.errors import InputError, listed
from floorproof.instances.common.choosing import (
    MEASURES,
    is_named,
    on_sheets_named_for_them,
    pair_tables,
    records_for,
    subject_of,
)
from floorproof.tables.base import PairTable, Table
from floorproof.tables.cells.words import Role
from floorproof.tables.io.dialect import WHOLE_CHART
from floorproof.tables.io.sheets import key_of
from floorproof.tables.lists.records import Records
from floorproof.tables.routings.routing_table import Routings


def name_of_main(main: PairTable, tables: Sequence[Table], given: Collection[str]) -> str:
    """Return "flow" or "closeness", whichever the main table holds. `given` are the names of `--with`."""
    name = "closeness" if _holds_ratings(main, tables, given) else "flow"
    if name in given:
        raise InputError(f"is itself the table {name}, so that cannot be added too. Give the other table another name")
    return name


def beside_the_flow(
    main: PairTable, name: str, tables: Sequence[Table], wanted: Sequence[str], given: Collection[str]
) -> dict[str, Table]:
    """Find the `wanted` tables, and the unit costs and volumes that go into the flow, unless they are `given`."""
    has_pieces = any(isinstance(one, Records) and one.has(Role.PIECES_PER_TRIP) for one in tables)
    needs_parts = isinstance(main, Routings) and (has_pieces or not main.volume_columns)
    helpers = {"unit_cost": name == "flow", "parts": needs_parts}
    wanted = [*wanted, *(helper for helper, is_of_use in helpers.items() if is_of_use)]
    wanted = [other for other in wanted if other != name and other not in given]
    found = companions(main, tables, wanted)
    if "closeness" in wanted and Role.RATING in main.measures:  # a list with both amounts and ratings
        found.setdefault("closeness", main)
    return found


def _holds_ratings(main: PairTable, tables: Sequence[Table], given: Collection[str]) -> bool:
    """Tell whether the main table holds ratings. A file's only chart of numbers is a flow, whatever its title."""
    if Role.RATING in main.measures[:1] or main.usage.dialect.columns.get(Role.RATING) == WHOLE_CHART:
        return True
    is_alone = "flow" not in given and len(pair_tables(tables)) == 1
    return subject_of(main) is Role.RATING and not is_alone


def companions(main: PairTable, tables: Sequence[Table], wanted: Collection[str]) -> dict[str, Table]:
    """Find the table for each `wanted` name that has one. Several tables for one name are an error."""
    pairs = [table for table in pair_tables(tables) if table is not main and table.is_convincing]
    on_own_sheets = on_sheets_named_for_them([main, *pairs])
    found = {}
    for name in wanted:
        if name in MEASURES:
            candidates = _pair_tables_of(name, main, pairs, on_own_sheets)
        else:
            candidates = _records_of(name, [table for table in tables if table is not main])
        if len(candidates) > 1:
            raise InputError(
                f"there are tables of {name} in {listed(table.place for table in candidates)}. "
                f"Choose one, as in --with {name}={candidates[0].address}"
            )
        if candidates:
            found[name] = candidates[0]
    return found


def _pair_tables_of(
    name: str, main: PairTable, pairs: Sequence[PairTable], on_own_sheets: Mapping[str, PairTable]
) -> list[Table]:
    if on_own_sheets.get(name, main) is not main:
        return [on_own_sheets[name]]
    found = [table for table in pairs if subject_of(table) is MEASURES[name] and table not in on_own_sheets.values()]
    if name == "unit_cost":  # a sheet of costs may be anything. Beside the flows, it is theirs
        return [table for table in found if table.sheet is main.sheet or is_named(table, name)]
    return [*found]


def _records_of(name: str, tables: Sequence[Table]) -> list[Table]:
    records = [table for table in tables if isinstance(table, Records)]
    if name == "locations":
        return [table for table in records if table.topic is Role.LOCATION and table.has(Role.X)]
    if name != "lengths":
        return records_for(name, records)
    # Lengths decide which problem is read, so a column of them is not enough. A title must name them.
    on_own_sheet = [table for table in tables if key_of(table.sheet.title) == name and table.is_convincing]
    return [table for table in records if table.topic is Role.LENGTH] or on_own_sheet
