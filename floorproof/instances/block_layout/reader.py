"""The block layout's `TableReader`."""

from floorproof.instances.block_layout import asking, from_tables
from floorproof.instances.block_layout.asking import AREAS, BUILDING, offer
from floorproof.instances.common.supplied import Reading, Supplied
from floorproof.problems.block_layout.instance import BlockLayout

__all__ = ["offer", "read"]


def read(supplied: Supplied) -> Reading | None:
    source, found, changes, files = supplied.source, supplied.found, supplied.changes, supplied.files
    of_areas = supplied.added[AREAS].tables if AREAS in supplied.added else None
    sizes = of_areas if asking.are_sizes(of_areas, changes) else None
    if isinstance(found, list):
        if sizes is None and BUILDING not in changes:
            return None
        return from_tables.block_layout(source, found, sizes, supplied.added_tables(but=AREAS), changes, files)
    asking.require_no_sizes(source, sizes)
    is_a_block_layout = found.get("problem") == BlockLayout.problem and "departments" in found
    if not is_a_block_layout or not supplied.added:
        return None
    return Reading(from_tables.added_to(source, found, supplied.added_tables(), files), changes)
