"""Reading the departments of a block layout from the tables that hold their sizes."""

import difflib
import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from floorproof.errors import InputError, counted, figure, listed, notice, quoted
from floorproof.instances.block_layout.stated_building import building_beside
from floorproof.instances.common import choosing
from floorproof.instances.common.choosing import AREAS
from floorproof.instances.common.matching import as_records, assumed_order, read_from, say_read
from floorproof.problems.block_layout.rules import dimensions
from floorproof.tables.base import Matrix, Table
from floorproof.tables.cells import units
from floorproof.tables.cells.meanings import BUILDING_WORDS
from floorproof.tables.cells.words import Role, words_of
from floorproof.tables.charts.name_grids import KnownNames
from floorproof.tables.input_files import Files
from floorproof.tables.io.sheets import MAX_NAMES, key_of
from floorproof.tables.sizes import size_tables
from floorproof.tables.sizes.bare_sizes import areas_or_sides
from floorproof.tables.sizes.quantities import Quantity, common_unit
from floorproof.tables.sizes.rectangles import Rectangle, Rectangles
from floorproof.vocabulary import Json

BUILDING = "building"  # the key of `--set`
_ROUNDED_AREA = 0.02  # how far an area beside both sides may be from their product, relative to it
_LOOKS_ALIKE = 0.85  # difflib's ratio, from which two names are worth a remark
_TITLES = (AREAS, "sizes")


class Sizes(NamedTuple):
    departments: list[Json]  # those of the chart in its order, and then the others
    building: list[float] | None  # if a row gives it
    unit: str | None
    move_costs: list[float | None] | None  # for each department, if they are wanted and have a column
    areas: dict[str, Sequence[float]]  # for each period, of those departments whose area changes


def read_sizes(
    tables: Sequence[Table], main: Matrix, zones: Sequence[str], files: Files, periods: Sequence[str] | None
) -> Sizes:
    """Read the size of each department in the chart `main`. Any further row is a department without flow.

    With `periods`, even none, also read move costs and each period's areas.
    """
    known = KnownNames(main.labels)
    with read_from(tables[0]):
        rows, beside, unit = _size_rows(tables, known, KnownNames(zones), files, periods)
        rows = _with_names(rows, main)
        building = _building_among(rows, known)
        if building and beside:
            raise InputError(f"{building.where}: the building is given twice. Keep one")
        rows = _with_numbered_duplicates([row for row in rows if row is not building], known)
        by_name = _by_name(rows, known)
        others = [name for name in by_name if known.find(name) is None]
        _require_all(main.labels, by_name, others)
        _require_one_size(by_name)
        departments = [_department(name, by_name[name]) for name in (*main.labels, *others)]
    _say_which_lack_flow(others, main.labels)
    _say_what_is_fixed(departments, by_name)
    move_costs = [department.pop(Role.MOVE_COST, None) for department in departments]
    sides = list(building.sides) if building and building.sides else beside
    areas = {name: row.areas for name, row in by_name.items() if row.areas}
    return Sizes(departments, sides, unit, move_costs if any(cost is not None for cost in move_costs) else None, areas)


def _with_names(rows: list[Rectangle], main: Matrix) -> list[Rectangle]:
    """Name the rows in the order of the chart, if the table has no names."""
    if not rows or all(row.name is not None for row in rows):
        return rows
    labels = main.labels
    if len(rows) != len(labels):
        raise InputError(f"{AREAS}: has {counted(len(rows), 'row')} without names, but {len(labels)} are needed")
    labels = assumed_order(AREAS, labels, main.is_list, "size")
    return [row._replace(name=label) for row, label in zip(rows, labels)]


def _building_among(rows: Sequence[Rectangle], known: KnownNames) -> Rectangle | None:
    """Find a row such as "Building, 60, 40"."""
    unknown_rows = [row for row in rows if known.find(row.name) is None and row.position in (None, (0, 0))]
    found = [row for row in unknown_rows if BUILDING_WORDS.intersection(words_of(row.name))]
    if not found:
        return None
    row = found[0]
    if len(found) > 1 or row.sides is None or len(words_of(row.name)) > 1:
        raise InputError(
            f"{row.where}: {quoted(row.name)} has no flow, and seems to be the building. Then delete this row, and "
            f"give --set {BUILDING}=WxH. If it is a department, rename it"
        )
    notice(
        "building-from-row",
        f"The row {quoted(row.name)} is no department. Its {dimensions(row.sides)} is the building, unless one is set.",
    )
    return row


def _with_numbered_duplicates(rows: list[Rectangle], known: KnownNames) -> list[Rectangle]:
    """Number the fixed blocks without flow that share a name, such as "Column"."""
    are_obstacles = [row.position is not None and known.find(row.name) is None for row in rows]
    counts = Counter(row.name for row, is_obstacle in zip(rows, are_obstacles) if is_obstacle)
    seen: Counter[str | None] = Counter()
    renamed = []
    for row, is_obstacle in zip(rows, are_obstacles):
        if is_obstacle and counts[row.name] > 1:
            seen[row.name] += 1
            row = row._replace(name=f"{row.name} {seen[row.name]}")
        renamed.append(row)
    for name, count in seen.items():
        notice("numbered-blocks", f"The {count} fixed blocks called {quoted(name)} are numbered from 1.")
    return renamed


def _by_name(rows: Sequence[Rectangle], known: KnownNames) -> dict[str, Rectangle]:
    by_name: dict[str, Rectangle] = {}
    for row in rows:
        name = known.find(row.name) or str(row.name)
        if by_name.setdefault(name, row) is not row:
            raise InputError(f"{row.where}: the name {quoted(name)} appears twice. Names must differ")
    return by_name


def _require_all(labels: Sequence[str], by_name: Mapping[str, Rectangle], others: Sequence[str]) -> None:
    missing = [label for label in labels if label not in by_name]
    if missing:
        nearest = next(((label, other) for label in missing for other in _like(label, others, cutoff=0.6)), None)
        words = f"{AREAS}: has no size for {listed(map(quoted, missing))}"
        if nearest:
            label, other = nearest
            where = by_name[other].where
            words += f". Is {quoted(other)} in {where} a misspelling of {quoted(label)}? Spell them alike"
        elif others:
            words += f". Its rows without flow are {listed(map(quoted, others))}"
        raise InputError(words)
    by_letters = {_letters_of(label): label for label in labels}
    for other in others:
        twin = by_letters.get(_letters_of(other))
        if twin is not None and _letters_of(other):
            raise InputError(
                f"{by_name[other].where}: {quoted(other)} looks like {quoted(twin)}, which has a row of its own. "
                "Delete one, or spell them more differently"
            )


def _letters_of(name: str) -> str:
    return re.sub(r"[\W_]", "", key_of(name))


def _like(name: str, among: Sequence[str], cutoff: float) -> list[str]:
    """Return the most similar name, if any is similar. Mill 2 is no misspelling of Mill 1, nor Store B of Store A."""
    by_key = {key_of(other): other for other in among if _marks_of(other) == _marks_of(name)}
    return [by_key[key] for key in difflib.get_close_matches(key_of(name), by_key, n=1, cutoff=cutoff)]


@lru_cache(maxsize=MAX_NAMES)
def _marks_of(name: str) -> tuple[str, ...]:
    return tuple(word for word in words_of(name) if word.isdigit() or len(word) == 1)


def _department(name: str, row: Rectangle) -> Json:
    department: Json = {"name": name, "max_aspect": row.max_aspect, "min_side": row.min_side, "rotate": row.rotate}
    is_fixed = row.position is not None and row.is_fixed is not False
    if row.is_fixed and row.position is None:
        raise InputError(f"{row.where}: {quoted(name)} is fixed, but has no x and y")
    if row.sides is None:
        if row.area is None:
            raise InputError(f"{row.where}: {quoted(name)} has no size. Give its area, or both of its sides")
        if is_fixed:
            raise InputError(
                f"{row.where}: {quoted(name)} has a position, which fixes it, so it needs both sides and not only an "
                "area. If the positions are not to bind, give --columns x=none"
            )
        department["area"] = row.area
    else:
        department["width"], department["height"] = row.sides
        department["at"] = list(row.corner(row.sides)) if is_fixed else None
    found = {key: value for key, value in {**department, **row.rules}.items() if value is not None}
    return found | {"max_aspect": None} if row.max_aspect == math.inf else found


def _require_one_size(by_name: Mapping[str, Rectangle]) -> None:
    for name, row in by_name.items():
        if row.area is None or row.sides is None:
            continue
        of_sides = math.prod(row.sides)
        if row.area != round(of_sides) and not math.isclose(row.area, of_sides, rel_tol=_ROUNDED_AREA):
            advice = "Keep one"
            if all(other.sides for other in by_name.values()):
                advice += ". Give --columns area=none to use only the sides"
            if _areas_suffice(by_name):
                advice += ". Give --columns width=none to use only the areas"
            fault = f"{quoted(name)} has an area of {figure(row.area)}, but its sides make {figure(of_sides)}"
            raise InputError(f"{row.where}: {fault}. {advice}")


def _areas_suffice(by_name: Mapping[str, Rectangle]) -> bool:
    return all(row.area and (row.position is None or row.is_fixed is False) for row in by_name.values())


def _say_which_lack_flow(others: Sequence[str], labels: Sequence[str]) -> None:
    if others:
        notice("without-flow", f"{listed(map(quoted, others))}: only in {AREAS}, and so without flow.")
    for other in others:
        for label in _like(other, labels, _LOOKS_ALIKE):
            notice("similar-names", f"{quoted(label)} and {quoted(other)} look alike, but are read as two departments.")


def _say_what_is_fixed(departments: Sequence[Json], by_name: Mapping[str, Rectangle]) -> None:
    fixed = [department["name"] for department in departments if "at" in department]
    if len(fixed) == len(departments):
        notice(
            "all-fixed",
            "Every department has a position, so nothing can move. If that is today's layout, give --columns x=none "
            "and the same file to --start.",
        )
    elif fixed:
        notice("fixed-blocks", f"Fixed where the table puts them: {listed(fixed)}.")
    with_both = [name for name, row in by_name.items() if row.area and row.sides and name not in fixed]
    if with_both:
        notice(
            "area-and-sides",
            f"With both an area and sides, these keep their sides: {listed(with_both)}. "
            "To let their shapes change, blank the sides"
            + (", or give --columns width=none" if _areas_suffice(by_name) else "."),
        )


def _size_rows(
    tables: Sequence[Table], known: KnownNames, zones: KnownNames, files: Files, periods: Sequence[str] | None
) -> tuple[list[Rectangle], list[float] | None, str | None]:
    """Return the rows of the tables of sizes, any building that stands beside them, and the unit of both."""
    if rows := areas_or_sides(files.usage_of(tables[0].sheet), known):
        notice("read-table", f"Read {AREAS} from {tables[0].sheet.file}: each line has an area, or two sides.")
        return rows, None, None
    first, *further = _tables_of_sizes(tables, known)
    of_building = files.usage_of(first.sheet)
    building = building_beside(first, known, of_building)
    areas = _line_of_areas(first, len(known.names), files)
    of_rows = [] if areas else [first, *further]
    parts = [size_tables.rectangles_of(table, tables, known, files, but=of_building) for table in of_rows]
    for part in parts:
        part.read_sizes(periods or ())
        part.read_rules(zones)
        if periods is not None:
            part.read_move_costs()
    unit = common_unit([*(one for part in parts for one in part.quantities), *filter(None, (areas, building))])
    rows = [Rectangle(None, first.place, area=area) for area in areas.in_unit(unit).values()] if areas else []
    for part in parts:
        of_part = part.rows(unit)
        say_read(AREAS, counted(len(of_part), "row"), part.records)
        _say_which_way(part, of_part)
        rows += of_part
    if building is None:
        return rows, None, unit
    width, height = building.in_unit(unit).values()
    notice("building-from-row", f"Unless one is set, {building.title} is taken: {dimensions((width, height))}.")
    return rows, [width, height], unit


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
        first = tables[0].description()
        raise InputError(f"{AREAS}: expected a row for each department, with its area or its sides. Found {first}")
    return found


def _line_of_areas(table: Table, count: int, files: Files) -> Quantity | None:
    """Read areas that are given without names, in the order of the chart. Return None for any other table."""
    records = as_records(table, files)
    amounts = records.bare_numbers(count)
    if amounts is None:
        return None
    if amounts.unit is not None and not units.is_area(amounts.unit):
        raise table.error(f"expected areas, found numbers in {amounts.unit}")
    say_read(AREAS, counted(len(amounts.values), "row"), records)
    return Quantity(AREAS, dict(enumerate(amounts.values)), amounts.unit, is_area=True)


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
