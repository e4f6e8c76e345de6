"""Reading `--with location_cost=FILE`: a cost for each department and location, and an x where it may not stand."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from floorproof.errors import InputError, counted, listed, located, notice, quoted
from floorproof.instances.common import choosing
from floorproof.instances.common.matching import read_from, say_read
from floorproof.problems.common import fields
from floorproof.problems.common.location_costs import FORBIDDEN_MARK, KEY
from floorproof.tables.base import PairTable, Table
from floorproof.tables.cells.kinds import is_dash
from floorproof.tables.cells.numbers import read_numbers
from floorproof.tables.cells.usage import CellUsage
from floorproof.tables.cells.words import Role, words_of
from floorproof.tables.charts.by_location import ByLocation, Entries, Side, forbids
from floorproof.tables.charts.chart import Chart
from floorproof.tables.detect.blocks import Block, find_blocks
from floorproof.tables.detect.recognising import recognise
from floorproof.tables.input_files import Files
from floorproof.tables.io.sheets import Sheet, key_of
from floorproof.tables.io.text_sheets import sheets_of_json
from floorproof.tables.lists.columns import ColumnTable
from floorproof.vocabulary import Raw

_EXPECTED = f"a number, or {FORBIDDEN_MARK} to forbid the place"
_IF_WITHOUT_FLOW = ". If it is a department without flow, add it to the flows with an amount of 0"
_IF_NAMED = ". The locations have only numbers. To name them, give --with locations=FILE or --set locations=A,B,C"
_IF_NUMBERED = ". Numbers can stand for them only in a chart that counts them all, in order"


def whole_sheet(sheets: Sequence[Sheet], files: Files) -> Table:
    """Choose the sheet of the location costs, and return all of it. Only the instance's names can tell its parts."""
    filled = [sheet for sheet in sheets if sheet.cells and not sheet.hidden]
    named = [sheet for sheet in filled if " ".join(words_of(sheet.title)).startswith(KEY.replace("_", " "))]
    marked = [_with_nulls_marked(sheet, files) for sheet in named or filled]
    tables = [Table(Block(sheet, sheet.by_row()), files.usage_of(sheet)) for sheet in marked]
    if len(tables) != 1:
        raise choosing.several(tables) if tables else InputError("holds no table")
    return tables[0]


def apart_from(costs: Table, tables: list[Table]) -> list[Table]:
    """Leave out the tables within the cells of the location costs, which could else be taken for flows or ratings."""

    def is_within(table: Table) -> bool:
        is_same_sheet = (table.sheet.file, table.sheet.title) == (costs.sheet.file, costs.sheet.title)
        return is_same_sheet and not table.span.is_apart_from(costs.span)

    return [table for table in tables if not is_within(table)] or tables


def as_criterion(costs: Table, departments: Sequence[str], files: Files) -> Table | None:
    """Return the table as one of pairs, if it has departments on both sides. It is then a criterion, as any other."""
    trials = [recognise(block, files.dialect) for block in find_blocks(CellUsage(costs.sheet, files.dialect))]
    try:
        trial = choosing.table_for(KEY, trials)
        if not isinstance(trial, PairTable) or not _pairs_departments(trial, departments):
            return None
    except InputError:
        return None
    notice(
        "location-cost-as-criterion",
        f"{KEY} has departments on both sides, so it is one more criterion. If its columns are locations, "
        "head them 'location 1', 'location 2' and so on.",
    )
    return choosing.table_for(KEY, files.tables_in([costs.sheet]))


def _pairs_departments(table: PairTable, departments: Sequence[str]) -> bool:
    labels = set(map(key_of, table.matrix(None, heading=KEY).labels))
    known = set(map(key_of, departments))
    if isinstance(table, ColumnTable):
        return labels <= known and not table.columns.with_role(Role.LOCATION)
    if not isinstance(table, Chart) or table.body.form != "a labelled chart":
        return False
    across = labels.intersection(map(key_of, next(iter(table.block.lines.values())).values()))
    return bool(across) and (labels <= known or known <= labels)


def read_location_costs(table: Table, departments: Sequence[str], locations: Sequence[str], files: Files) -> list[Raw]:
    """Return a row for each department, with None at each forbidden place."""
    are_numbered = list(locations) == [str(number) for number in range(1, len(locations) + 1)]
    sides = (
        Side(Role.NAME, "department", departments, _IF_WITHOUT_FLOW),
        Side(Role.LOCATION, "location", locations, _IF_NAMED if are_numbered else _IF_NUMBERED),
    )
    with read_from(table), located(KEY):
        found = ByLocation(table.usage, *sides)
        entries = found.entries()
        costs = _values(table.usage, entries)
    table.form = found.form
    say_read(KEY, f"{counted(len(departments), 'department')} at {counted(len(locations), 'location')}", table)
    named = {department for department, _ in entries}
    if omitted := [quoted(name) for index, name in enumerate(departments) if index not in named]:
        notice("without-location-cost", f"{listed(omitted)}: not in {KEY}, and so free to stand anywhere at no cost.")
    return [[costs.get((i, j), 0) for j in range(len(locations))] for i in range(len(departments))]


def _with_nulls_marked(sheet: Sheet, files: Files) -> Sheet:
    """In a JSON file null forbids a place, where a sheet would have a blank."""
    file = files.open(Path(sheet.file))
    if not file.is_json:
        return sheet
    marked = next(one for one in sheets_of_json(_marked(file.json())) if one.title == sheet.title)
    within = marked.within(sheet.extent) if sheet.is_range and sheet.extent else marked
    return replace(within, file=sheet.file)


def _marked(value: Raw) -> Raw:
    if isinstance(value, dict):
        return {key: _marked(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [_marked(entry) for entry in value]
    return FORBIDDEN_MARK if value is None else value


def _values(usage: CellUsage, entries: Entries) -> dict[tuple[int, int], Raw]:
    sheet = usage.sheet
    places = set(entries.values())
    for span in sheet.merged:
        if (span.top, span.left) in places and (span.top, span.left) in sheet.cells:
            raise sheet.error((span.top, span.left), "is merged with other cells. Give each place its own")
    forbidden = {key: place for key, place in entries.items() if forbids(sheet.cells.get(place))}
    priced = {key: place for key, place in entries.items() if key not in forbidden}
    usage.use(forbidden.values())
    numbers = read_numbers(usage, list(priced.values()), expected=_EXPECTED).values
    if empty := sum(place not in sheet.cells or is_dash(sheet.cells[place]) for place in priced.values()):
        cells = counted(empty, "cell")
        message = f"In {KEY}, a blank or a dash is a cost of 0 ({cells}). Only {FORBIDDEN_MARK} forbids a place."
        usage.add_notice("empty-location-cost", message)
    return dict.fromkeys(forbidden) | dict(zip(priced, fields.plain(numbers)))
