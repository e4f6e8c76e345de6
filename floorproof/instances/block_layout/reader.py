"""Reading a block layout from a table of flows or ratings, and one of sizes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from floorproof.errors import InputError, located, notice
from floorproof.files import FilePath
from floorproof.instances.block_layout import buildings, site_tables
from floorproof.instances.block_layout.aisle_tables import AISLES
from floorproof.instances.block_layout.changing import own_limits_of, with_shape_limits
from floorproof.instances.block_layout.departments import BUILDING, Sizes, read_sizes
from floorproof.instances.block_layout.drawn import DrawnHall
from floorproof.instances.block_layout.published import read_published
from floorproof.instances.block_layout.site_tables import MIN_GAP, SITE_TABLES, ZONES
from floorproof.instances.block_layout.stated_building import building_beside
from floorproof.instances.common import choosing, overrides
from floorproof.instances.common.assembly import FLOW_HELPERS, Assembly, require_allowed
from floorproof.instances.common.choosing import AREAS
from floorproof.instances.common.supplied import Reading, Supplied, TableReader
from floorproof.problems.block_layout import hall
from floorproof.problems.block_layout.instance import CRITERIA, BlockLayout
from floorproof.problems.block_layout.origin import SHAPE_LIMITS
from floorproof.problems.block_layout.records import checked_departments, department_entries
from floorproof.problems.common import fields
from floorproof.tables.base import PairTable, Table
from floorproof.tables.charts.chart import Chart
from floorproof.tables.charts.name_grids import KnownNames
from floorproof.tables.input_files import File
from floorproof.tables.io.drawings import is_drawing
from floorproof.tables.routings.routing_table import Routings
from floorproof.tables.sizes import size_tables
from floorproof.vocabulary import Json, Raw

_TABLES = (*CRITERIA, MIN_GAP, *SITE_TABLES, *FLOW_HELPERS)
# Why the tables and the fields of other problems do not fit.
_REASONS = {
    ("grid", "distance", "locations", "coordinates"): f"its floor is the building. Give --set {BUILDING}=WxH",
    ("fixed",): "a block is fixed by its x and y in the table of areas",
    ("lengths", "row_lengths", "safety_distance"): "that belongs to a double row. Leave out one or the other",
    ("machines", "cells"): "that belongs to a cell formation. Leave out one or the other",
}


class Assembled(NamedTuple):
    reading: Reading
    assembly: Assembly
    sizes: Sizes


def from_tables(supplied: Supplied) -> Assembled | None:
    """Return None if the tables are not meant for a block layout."""
    sizes = _added_sizes(supplied)
    has_a_building = BUILDING in supplied.changes or _drawing_of(supplied)
    if sizes is None and not has_a_building and not any(map(_states_building, supplied.tables)):
        return None
    return _block_layout(supplied, sizes)


class Reader(TableReader):
    """Accepts flows that come with `--with areas=` or `--set building=`."""

    def published_instance(self, file: File) -> Json | None:
        return read_published(file)

    def new_instance(self, supplied: Supplied) -> Reading | None:
        found = from_tables(supplied)
        return found.reading if found else None

    def with_added_tables(self, supplied: Supplied, content: Json) -> Json | None:
        if _added_sizes(supplied) is not None:
            raise InputError(
                f"{supplied.source}: {AREAS}: needs a chart, a list or routings to be solved, and no whole instance. "
                "The sizes of a block layout can be changed with --set departments.NAME.area=30, "
                "or in its exported workbook"
            )
        if content.get("problem") != BlockLayout.problem or "departments" not in content:
            return None
        supplied, drawn = _with_the_drawing_read(supplied)
        if drawn:
            content = content | drawn.fields(content.get("unit"))
        supplied, of_the_site = site_tables.added_site_tables(supplied)
        require_allowed(supplied, supplied.given, _TABLES, "to a block layout")
        assembly = Assembly(supplied, supplied.given)
        with located(supplied.source):
            entries = department_entries(content["departments"])
        fixed = [entry["name"] for entry in entries if "at" in entry]  # the charts may omit these
        content = _with_charts(content, assembly, [entry["name"] for entry in entries], optional=fixed)
        return _with_the_site(content, assembly, of_the_site)

    def offer(self, supplied: Supplied, content: Json) -> None:
        """Point out sizes in the source that were passed over, or were read as lengths."""
        has_its_sizes = not supplied.added.keys().isdisjoint((AREAS, "lengths"))
        if content["problem"] not in ("static-layout", "double-row") or has_its_sizes:
            return
        names = content.get("departments") or content["machines"]
        for table in supplied.tables:
            if size_tables.has_sizes(table, names):
                notice(
                    "unused-sizes",
                    f"There are sizes in {table.place}. For a block layout with them, "
                    f"give --set {BUILDING}=WxH or --with {AREAS}={table.address}",
                )
                return


def _drawing_of(supplied: Supplied) -> FilePath | None:
    added = supplied.added.get(BUILDING)
    return added.source if added and is_drawing(added.source) else None


def _with_the_drawing_read(supplied: Supplied) -> tuple[Supplied, DrawnHall | None]:
    """Take a drawing of the hall out of the files of `--with`."""
    source = _drawing_of(supplied)
    if source is None:
        return supplied, None
    if BUILDING in supplied.changes:
        raise InputError(f"{BUILDING}: is given twice, by --set and by {source}. Keep one")
    others = {name: file for name, file in supplied.added.items() if name != BUILDING}
    return replace(supplied, added=others), DrawnHall(source, supplied.files.dialect.layers)


def _added_sizes(supplied: Supplied) -> list[Table] | None:
    """Return the tables of `--with areas=`. If they have a value for each pair, they are a criterion and no sizes."""
    if AREAS not in supplied.added:
        return None
    tables = supplied.added[AREAS].tables
    criteria = [table for table in choosing.pair_tables(tables) if _has_pairs(table)]
    has_sizes = any(size_tables.has_sizes(table, _labels_of(table)) for table in tables)
    if BUILDING in supplied.changes or not criteria:
        return tables
    if has_sizes and not any(choosing.is_named(table, AREAS) for table in criteria):
        return tables
    notice(
        "areas-as-criterion",
        f"{AREAS} has a value for each pair, so it is a criterion of that name. "
        f"For a block layout, give a table with a row for each department, and --set {BUILDING}=WxH.",
    )
    return None


def _has_pairs(table: PairTable) -> bool:
    """Tell whether a table has a value for each pair. "Goods-in" beside an area looks like a route, but is none."""
    if size_tables.has_sizes(table):
        return False
    if isinstance(table, Routings):
        return size_tables.is_headed_as_pairs(table)
    return len(_labels_of(table)) > 1 if isinstance(table, Chart) else True


def _states_building(table: Table) -> bool:
    """Whether a chart has the departments' sizes and the building beside it, which leaves no doubt of the problem."""
    if table.block.label_column is None or not size_tables.has_sizes(table, _labels_of(table)):
        return False
    return building_beside(table, KnownNames(_labels_of(table)), table.usage.scratch()) is not None


def _labels_of(table: Table) -> list[str]:
    return table.body.labels if isinstance(table, Chart) and table.has_body else []


def _block_layout(supplied: Supplied, of_areas: Sequence[Table] | None) -> Assembled:
    """Build an instance. The sizes are in `of_areas`, the tables of `--with areas=`, or else in the source."""
    supplied, drawn = _with_the_drawing_read(supplied)
    supplied, of_the_site = site_tables.added_site_tables(supplied)
    with located(supplied.source):
        for tables in (supplied.tables, list(of_areas or ())):
            of_the_site = site_tables.site_tables_among(tables) | of_the_site
    supplied = replace(supplied, tables=choosing.other_than(of_the_site.values(), supplied.tables))
    of_areas = of_areas and choosing.other_than(of_the_site.values(), of_areas)
    source, tables, changes = supplied.source, supplied.tables, dict(supplied.changes)
    only_sizes = [table for table in tables if size_tables.has_sizes(table)]
    supplied = replace(supplied, sizes=[*only_sizes, *(of_areas if of_areas and len(of_areas) == 1 else ())])
    _require_fitting(supplied)
    assembly = Assembly(supplied, supplied.tables_by_name(["closeness"]), supplied.by_period)
    matrices = assembly.main_matrices()
    matrix = matrices[0]._replace(labels=list(dict.fromkeys(label for one in matrices for label in one.labels)))
    with located(source):
        if of_areas is not None and not of_areas:
            raise InputError(f"{AREAS}: the file that is added under this name holds no table")
        if of_areas is None and not any(size_tables.has_sizes(table, matrix.labels) for table in tables):
            raise InputError(
                f"{BUILDING}: belongs to a block layout, which needs each department's area or sides. "
                f"Add them with --with {AREAS}=FILE. For departments of one size, give --set grid=RxC"
            )
    zones = site_tables.zone_names(of_the_site.get(ZONES), changes, supplied.files) or (
        drawn.zone_names if drawn else []
    )
    periods = [one.period for one in matrices if one.period] if supplied.by_period else None
    sizes = read_sizes(tables if of_areas is None else of_areas, matrix, zones, supplied.files, periods)
    names = [department["name"] for department in sizes.departments]
    charts = _with_charts({}, assembly, names, optional=names[len(matrix.labels) :])
    if "flow" not in charts:
        notice("no-flow", "No flow is given, so only the closeness counts.")
        charts["flow"] = np.zeros((len(names), len(names))).tolist()
    with located(source):
        has_a_building = drawn or sizes.building or changes.keys() & {BUILDING, "outline"}
        if (AISLES in of_the_site or changes.get(AISLES)) and not has_a_building:
            raise InputError(f"{AISLES}: they lie in a building, whose sides are not known. Give --set {BUILDING}=WxH")
        site = _departments_and_building(sizes, drawn, changes)
    content = _with_the_site({"problem": BlockLayout.problem, **site, **charts}, assembly, of_the_site)
    return Assembled(Reading(content, changes), assembly, sizes)


def _with_the_site(content: Json, assembly: Assembly, tables: Mapping[str, Table]) -> Json:
    """Add the pillars, zones and aisles, and bring them and any table of gaps to the instance's unit."""
    unit, files = content.get("unit"), assembly.supplied.files
    site: Json = {name: site_tables.read_site_table(name, table, unit, files) for name, table in tables.items()}
    if MIN_GAP in assembly.tables:
        site[MIN_GAP] = site_tables.in_the_unit(content[MIN_GAP], assembly, unit)
    return content | site


def _require_fitting(supplied: Supplied) -> None:
    keys = [*supplied.given, *(path.partition(".")[0] for path in supplied.changes)]
    for names, reason in _REASONS.items():
        for key in filter(names.__contains__, keys):
            conflict = f"does not go with {AREAS} or a {BUILDING}, which make a block layout"
            raise InputError(f"{supplied.source}: {key}: {conflict}: {reason}")
    require_allowed(supplied, supplied.given, _TABLES, "to a block layout")


def _with_charts(content: Json, assembly: Assembly, names: list[str], optional: Sequence[str]) -> Json:
    def chart(key: str) -> Raw:
        return assembly.of_pairs(key, names, names if key == MIN_GAP else optional).tolist()

    charts = assembly.read_fields(names, "department", chart)
    if not assembly.supplied.by_period:
        assembly.say_default_weights(content | charts)
    return content | charts


def _aisle_width(changes: Json) -> float:
    stated = changes.get("aisle_width")
    return 0.0 if stated is None else fields.number(stated, "aisle_width", positive=True)


def _departments_and_building(sizes: Sizes, drawn: DrawnHall | None, changes: Json) -> Json:
    """Return these keys. Changes to them are taken out of `changes` and made first, since defaults follow them."""
    of_departments = {path: changes.pop(path) for path in list(changes) if path.startswith("departments.")}
    for_all = {key: changes.pop(key) for key in SHAPE_LIMITS if key in changes}
    site = overrides.with_values({"departments": sizes.departments}, of_departments, ["departments"])
    checked_departments(site["departments"])
    own_limits = own_limits_of(site["departments"])
    site["departments"], with_assumed_aspect = with_shape_limits(site["departments"], for_all)
    site |= {"assumed_aspect": with_assumed_aspect, "own_limits": own_limits}
    unit = sizes.unit
    if drawn:
        return site | drawn.fields(changes.get("unit", unit))
    stated: Raw = changes.pop(BUILDING, None)
    if stated is None and changes.get("outline"):
        stated = hall.corners_of(changes["outline"]).max(axis=0).tolist()
    if stated is not None:
        site[BUILDING], unit = buildings.as_stated(stated, unit)
    else:
        site[BUILDING] = sizes.building or buildings.chosen(
            checked_departments(site["departments"]), unit, _aisle_width(changes)
        )
    if stated is None and sizes.building is None:
        site["chosen_building"] = site[BUILDING]
    return site | {"unit": unit}
