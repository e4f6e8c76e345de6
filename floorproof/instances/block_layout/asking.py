"""Deciding whether the file of `--with areas=` holds sizes, which asks for a block layout."""

from collections.abc import Collection, Sequence

from floorproof.errors import notice
from floorproof.instances.common import choosing
from floorproof.tables.base import PairTable, Table
from floorproof.tables.charts.chart import Chart
from floorproof.tables.routings.routing_table import Routings
from floorproof.tables.sizes import size_tables

AREAS = "areas"  # the name of `--with`
BUILDING = "building"  # the key of `--set`


def are_sizes(tables: Sequence[Table], changes: Collection[str]) -> bool:
    """Tell whether the tables hold sizes. If they have a value for each pair, they are a criterion named areas."""
    criteria = [table for table in choosing.pair_tables(tables) if _has_pairs(table)]
    has_sizes = any(size_tables.has_sizes(table, _labels_of(table)) for table in tables)
    if BUILDING in changes or not criteria:
        return True
    if has_sizes and not any(choosing.is_named(table, AREAS) for table in criteria):
        return True
    notice(
        "areas-as-criterion",
        f"{AREAS} has a value for each pair, so it is a criterion of that name. "
        f"For a block layout, give a table with a row for each department, and --set {BUILDING}=WxH.",
    )
    return False


def _has_pairs(table: PairTable) -> bool:
    """Tell whether a table has a value for each pair. "Goods-in" beside an area looks like a route, but is none."""
    if size_tables.has_sizes(table):
        return False
    if isinstance(table, Routings):
        return size_tables.is_headed_as_pairs(table)
    return table.has_body if isinstance(table, Chart) else True


def _labels_of(table: Table) -> list[str]:
    return table.body.labels if isinstance(table, Chart) and table.has_body else []
