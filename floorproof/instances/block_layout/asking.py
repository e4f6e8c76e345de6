"""Whether a user's tables ask for a block layout. Sizes may be in a file for any reason, so they alone do not."""

from collections.abc import Collection, Sequence

from floorproof.errors import InputError, notice
from floorproof.instances.common import choosing
from floorproof.instances.common.supplied import Supplied
from floorproof.tables.base import PairTable, Table
from floorproof.tables.charts.chart import Chart
from floorproof.tables.routings.routing_table import Routings
from floorproof.tables.sizes import size_tables
from floorproof.vocabulary import Json

AREAS = "areas"  # the name of `--with`
BUILDING = "building"  # the key of `--set`


def are_sizes(tables: Sequence[Table] | None, changes: Collection[str]) -> bool:
    """Of the file of `--with areas=`. With a value for each pair, it is a criterion like one of any other name."""
    if tables is None:
        return False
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
    """A name such as "Goods-in" beside its area passes for a route and its volume."""
    if size_tables.has_sizes(table):
        return False
    if isinstance(table, Routings):
        return size_tables.is_headed_as_pairs(table)
    return table.has_body if isinstance(table, Chart) else True


def _labels_of(table: Table) -> list[str]:
    return table.body.labels if isinstance(table, Chart) and table.has_body else []


def require_no_sizes(source: str, sizes: Sequence[Table] | None) -> None:
    if sizes is not None:
        raise InputError(
            f"{source}: {AREAS}: needs a chart, a list or routings to be solved, and no whole instance. The sizes of a "
            "block layout can be changed with --set departments.NAME.area=30, or in its exported workbook"
        )


def offer(supplied: Supplied, content: Json) -> None:
    """Where the sizes in a file were passed over, or read as lengths."""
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
