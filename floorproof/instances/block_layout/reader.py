"""Deciding whether plain tables are meant for a block layout, and reading them if so."""

from floorproof.errors import InputError, notice
from floorproof.instances.block_layout import from_tables
from floorproof.instances.block_layout.asking import AREAS, BUILDING, are_sizes
from floorproof.instances.common.supplied import Reading, Supplied, TableReader
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.tables.base import Table
from floorproof.tables.sizes import size_tables
from floorproof.vocabulary import Json


class Reader(TableReader):
    """Accepts flows that come with `--with areas=` or `--set building=`."""

    def new_instance(self, supplied: Supplied) -> Reading | None:
        sizes = _added_sizes(supplied)
        if sizes is None and BUILDING not in supplied.changes:
            return None
        return from_tables.block_layout(supplied, sizes)

    def with_added_tables(self, supplied: Supplied, content: Json) -> Json | None:
        if _added_sizes(supplied) is not None:
            raise InputError(
                f"{supplied.source}: {AREAS}: needs a chart, a list or routings to be solved, and no whole instance. "
                "The sizes of a block layout can be changed with --set departments.NAME.area=30, "
                "or in its exported workbook"
            )
        if content.get("problem") != BlockLayout.problem or "departments" not in content:
            return None
        return from_tables.added_to(supplied.source, content, supplied.given, supplied.files)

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


def _added_sizes(supplied: Supplied) -> list[Table] | None:
    """Return the tables in the file of `--with areas=`, unless it is missing or holds a criterion of that name."""
    file = supplied.added.get(AREAS)
    return file.tables if file and are_sizes(file.tables, supplied.changes) else None
