"""Choosing which of a file's tables the user means."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple, TypeVar

from floorproof.errors import InputError, listed, notice, quoted
from floorproof.numerics.tolerances import ROUNDING
from floorproof.tables.base import NameGrid, PairTable, Table, Unreadable
from floorproof.tables.cells.meanings import meaning_of
from floorproof.tables.cells.periods import is_period
from floorproof.tables.cells.words import ATTRIBUTES, Role, word_set, words_of
from floorproof.tables.charts.chart import Chart
from floorproof.tables.charts.partly_labelled import PartlyLabelled
from floorproof.tables.io.dialect import NO_COLUMN, WHOLE_CHART
from floorproof.tables.io.sheets import key_of
from floorproof.tables.lists.columns import Columns, ColumnTable
from floorproof.tables.lists.pair_lists import PairList
from floorproof.tables.lists.records import Records
from floorproof.tables.routings.routing_table import Routings

TableT = TypeVar("TableT", bound=Table)

CELL_WORDS = word_set("cell zelle cellule celda célula cella")
AREAS = "areas"  # the name of the departments' sizes in `--with`
# What each table of pairs holds, by the name that `--with` gives it. Any other name is a criterion.
MEASURES = {
    "flow": Role.AMOUNT,
    "closeness": Role.RATING,
    "distance": Role.DISTANCE,
    "safety_distance": Role.SAFETY_DISTANCE,
    "unit_cost": Role.COST,
}
# The tables with a row for each name, and the columns that show which one a table is.
ROW_TABLES = {
    "lengths": (Role.LENGTH,),
    "locations": (Role.X, Role.COLUMN),
    "move_cost": (Role.MOVE_COST,),
    "machines": (Role.CAPACITY, Role.OPERATING_COST, Role.MAINTENANCE_COST, Role.PURCHASE_COST),
    "parts": (Role.PART,),
    "demand": (Role.AMOUNT,),
    "initial_machines": (),
    "transporters": (),
}
_DETOURS_TRIED = 20  # intermediate locations, for which the triangle inequality is tested
_SHEET_NAMES = ("flow", "closeness", "distance", "lengths", "safety_distance")


def subject_of(table: PairTable) -> Role | None:
    """Tell what a table of pairs measures, from its entries, its title or its columns."""
    measures = table.measures
    if Role.RATING in measures[:1] or len(measures) > 1 or isinstance(table, Routings):
        return measures[0]
    return table.topic or next(iter(measures), None)


def is_of_ratings(table: Table) -> bool:
    return isinstance(table, PairTable) and subject_of(table) is Role.RATING


def table_for(name: str, tables: Sequence[Table]) -> Table:
    """Choose the table of a file that `--with NAME=FILE` refers to."""
    if name in ROW_TABLES:
        found = records_for(name, tables)
        if not found and name == "locations":
            found = [table for table in pair_tables(tables) if isinstance(table, Chart)]
        found = found or _prefer([table for table in tables if is_named(table, name)], tables)
        found = _prefer([table for table in found if not isinstance(table, PairTable)], found)
        found = _prefer([table for table in found if table.is_convincing], found)
        is_read_by_headings = not ROW_TABLES[name] and len(found) == 1  # whatever its shape has made it seem
        return found[0] if is_read_by_headings else _only_one(found, tables)
    pairs = pair_tables(tables)
    measure = MEASURES.get(name)
    fitting = [one for one in pairs if measure and (subject_of(one) is measure or measure in one.measures)]
    named = [table for table in fitting or pairs if is_named(table, name)]
    unsaid = [table for table in pairs if subject_of(table) is None]
    return _only_one(named or fitting or unsaid or pairs, tables)


def records_for(name: str, tables: Sequence[Table]) -> list[Table]:
    """Find the tables that have the columns which are typical of this name."""
    readable = [table for table in tables if isinstance(table, Records | PairList | Chart)]
    if name in ("parts", "demand"):  # a list may name parts too
        readable = [table for table in readable if isinstance(table, Records)]
    found: list[Table] = [table for table in readable if _columns_of(table).with_role(*ROW_TABLES[name])]
    found = _prefer([table for table in found if isinstance(table, Records)], found)
    return _prefer([table for table in found if is_named(table, name)], found)


def _columns_of(table: Table) -> Columns:
    return table.columns if isinstance(table, ColumnTable) else Columns(table.block, table.usage)


def _prefer(better: Sequence[TableT], others: Sequence[TableT]) -> list[TableT]:
    return list(better or others)


def is_named(table: Table, name: str) -> bool:
    wanted = " ".join(words_of(name)).removesuffix("s")
    return any(wanted in " ".join(words_of(caption)) for caption in table.captions)


def pair_tables(tables: Sequence[Table]) -> list[PairTable]:
    """Return the charts, lists and routings. Doubtful ones are left out if there are better ones."""
    pairs = [table for table in tables if isinstance(table, PairTable)]
    convincing = [table for table in pairs if table.is_convincing]
    sound = [table for table in convincing if not isinstance(table, Chart) or table.block.is_headed or table.has_body]
    return sound or convincing or pairs


def _only_one(found: Sequence[Table], tables: Sequence[Table]) -> Table:
    if not found:
        raise _no_pairs(tables)
    if len(found) > 1:
        raise several(found)
    if isinstance(found[0], Unreadable):
        raise found[0].fault
    return found[0]


def several(found: Sequence[Table]) -> InputError:
    """Build the error for several tables that could each be the one meant."""
    titles = list(dict.fromkeys(table.sheet.title for table in found))
    if len(titles) == len(found):
        return InputError(
            f"the sheets {listed(map(quoted, titles))} all hold tables. "
            f"Choose one, as in FILE#{titles[0]}: give {found[0].sheet.address()}"
        )
    return InputError(
        f"there are tables in {listed(table.place for table in found)}, and nothing says which is meant. "
        f"Choose one by its range, as in {found[0].address} (and add any other with --with NAME=FILE#RANGE)"
    )


def _no_pairs(tables: Sequence[Table]) -> InputError:
    if not tables:
        return InputError("holds no table")
    largest = max(tables, key=lambda table: sum(map(len, table.block.lines.values())))
    if isinstance(largest, Unreadable):
        return largest.fault
    if isinstance(largest, NameGrid):
        return largest.error(
            "has only names, and no flows. If it is today's layout, give it to `check` or to --start, after the flows"
        )
    columns = _columns_of(largest)
    if columns.top is None and len(columns.all) == 1:
        return largest.error("is one column, and has no flows. A chart is square, and a list has from, to, amount")
    return largest.error(
        f"has one row for each department, and no flows between them. Its columns are "
        f"{listed(map(columns.title, columns.all))}. Solve a chart, a from-to list or routings, and add this table "
        f"with --with areas=FILE, --with lengths=FILE or --with locations=FILE{_other_readings(largest)}"
    )


def _other_readings(table: Table) -> str:
    """Suggest flags for a table of flows that was mistaken for one with a row for each name."""
    shape = PartlyLabelled(table.block, table.usage)
    columns = Columns(table.block, table.usage, is_transposed=False)
    advice = ""
    if shape.is_square and shape.is_mostly_entries:
        advice += f". Give --columns amount={WHOLE_CHART} if it is a chart"
    could_be_ends = [
        one for one in columns.all if one.role not in ATTRIBUTES and len(columns.cells(one)) == len(columns.rows)
    ]
    ends = sorted(could_be_ends, key=columns.has_numbers)[:2]
    amounts = [column for column in columns.all if column not in ends and columns.has_numbers(column)]
    if len(ends) == 2 and columns.has_numbers(ends[0]) == columns.has_numbers(ends[1]):
        amount = columns.reference(amounts[0]) if amounts else NO_COLUMN
        start, end = map(columns.reference, ends)
        advice += f". If it is a from-to list, name its columns, as in --columns from={start},to={end},amount={amount}"
    return advice


class Main(NamedTuple):
    """The table that an instance is built around, with any tables that were identified along with it."""

    table: PairTable  # of flows, or else of ratings
    periods: Sequence[PairTable] = ()  # if each period has a table. Then `table` is the first
    distances: PairTable | None = None  # an untitled chart that looks like distances


def other_than(taken: Iterable[Table], tables: Sequence[Table]) -> list[Table]:
    places = [(table.sheet.file, table.place) for table in taken]
    return [table for table in tables if (table.sheet.file, table.place) not in places]


def without(taken: Iterable[Table], tables: Sequence[Table]) -> Sequence[Table]:
    """Leave out the `taken` tables, unless no table of pairs would remain."""
    free = other_than(taken, tables)
    return free if any(isinstance(table, PairTable) for table in free) else tables


def main_table(tables: Sequence[Table], wants_periods: bool, given: Collection[str]) -> Main:
    """Choose the table of flows or ratings. `given` are the names of `--with`."""
    pairs = pair_tables(tables)
    on_own_sheets = on_sheets_named_for_them(pairs)
    of_flows = [table for table in pairs if subject_of(table) is Role.AMOUNT and table not in on_own_sheets.values()]
    if "closeness" in on_own_sheets and len(of_flows) == 1 and "flow" not in given:  # such as on a sheet "Trips"
        on_own_sheets.setdefault("flow", of_flows[0])
    found = (
        [on_own_sheets[name] for name in ("flow", "closeness") if name in on_own_sheets][:1]
        or [table for table in pairs if subject_of(table) in (Role.AMOUNT, None)]
        or list(filter(is_of_ratings, pairs))
        or pairs
    )
    if len(found) > 1 and wants_periods and all(map(period_of, found)):
        return Main(found[0], periods=found)
    has_distances = any(subject_of(table) is Role.DISTANCE for table in pairs)
    if len(found) == 2 and not has_distances and (both := _flow_and_distance(*found)):
        return both
    if any(isinstance(table, Routings) for table in found):
        found = _prefer([table for table in found if not _lists_machines_by_cell(table)], found)
    named = [table for table in found if is_named(table, "flow")]
    # A large table that cannot be read may be the very one that is meant.
    rivals = [table for table in tables if isinstance(table, Unreadable) and table.is_convincing] if found else []
    main = _only_one(named or [*found, *rivals], tables)
    assert isinstance(main, PairTable)
    if not main.is_convincing and 2 * sum(map(len, main.block.lines.values())) < len(main.sheet.cells):
        raise main.error(
            f"only these few cells look like a table. If they are the one that is meant, give {main.address}"
        )
    _require_flows(main)
    _require_whole(main, tables)
    return Main(main)


def _lists_machines_by_cell(table: PairTable) -> bool:
    columns = _columns_of(table)
    return any(CELL_WORDS & word_set(column.heading) for column in columns.all) and not columns.with_role(Role.PART)


def period_of(table: Table) -> str | None:
    return next(filter(is_period, table.captions), None)


def on_sheets_named_for_them(tables: Sequence[PairTable]) -> dict[str, PairTable]:
    """Find the tables that are alone on a sheet with a name such as "flow" or "distance"."""
    found = {}
    for name in _SHEET_NAMES:
        on_sheet = [table for table in tables if "_".join(words_of(table.sheet.title)) == name]
        if len(on_sheet) == 1 and (len(tables) > 1 or name == "flow"):
            found[name] = on_sheet[0]
    return found


def _flow_and_distance(first: PairTable, second: PairTable) -> Main | None:
    """Tell two untitled charts on one sheet apart, if one of them looks like a distance matrix."""
    if not (isinstance(first, Chart) and isinstance(second, Chart)) or first.sheet is not second.sheet:
        return None
    if not (first.has_body and second.has_body) or period_of(first) or period_of(second):
        return None
    are_unlabelled = first.block.label_column is None and second.block.label_column is None
    if not (are_unlabelled or set(first.body.labels).isdisjoint(second.body.labels)):
        return None
    # The second, as in QAPLIB, unless the first is the better fit.
    distance = max(second, first, key=_likeness_to_distances)
    if _likeness_to_distances(distance) == 0:
        return None
    message = f"Of the two charts, {distance.place} is taken for the distances, since it has their shape."
    notice("assumed-distances", message)
    return Main(second if distance is first else first, distances=distance)


def _likeness_to_distances(chart: Chart) -> int:
    """Return 0 if a chart cannot hold distances, 1 if it can, and 2 if it meets the triangle inequality."""
    distances = chart.as_distances
    is_said_to_be_flow = chart.topic is not None and bool(chart.captions[:-1])
    if distances is None or is_said_to_be_flow:
        return 0
    detours = (via[:, None] + via for via in distances[:_DETOURS_TRIED])
    return 2 if all((distances <= detour * (1 + ROUNDING)).all() for detour in detours) else 1


def _require_flows(main: PairTable) -> None:
    """Refuse a main chart whose title says that it holds distances."""
    if not isinstance(main, Chart) or WHOLE_CHART in main.usage.dialect.columns.values():
        return
    if main.topic not in (Role.DISTANCE, Role.SAFETY_DISTANCE):
        return
    for caption in main.captions:
        meaning = meaning_of(caption)
        if meaning.is_plain and meaning.role is main.topic:
            raise main.error(
                f"{quoted(caption)} says that this chart has distances, and no flows. Solve the flows, and add it with "
                f"--with {main.topic}=FILE. If it does hold the flows, give --columns amount={WHOLE_CHART}"
            )


def _require_whole(main: PairTable, tables: Sequence[Table]) -> None:
    """Refuse a list if rows further down, with the same names and no heading, may be the rest of it."""
    if not isinstance(main, ColumnTable):
        return
    for table in tables:
        is_below = table.sheet is main.sheet and table.span.top > main.span.bottom
        is_in_line = set(table.span.columns) <= set(main.span.columns) and len(table.span.columns) > 2
        if not is_below or not is_in_line or table.block.captions or table.block.is_headed:
            continue
        if _columns_of(table).top is None and not _cells_of(table).isdisjoint(_cells_of(main)):
            together = main.sheet.address(main.span._replace(bottom=table.span.bottom))
            raise table.error(
                f"it is not clear whether these rows belong to the table above. Give {together} if so. "
                f"If not, give {main.address}"
            )


def _cells_of(table: Table) -> set[str]:
    return {key_of(cell) for line in table.block.lines.values() for cell in line.values()}
