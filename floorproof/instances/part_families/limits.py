"""The limits and rules of part families, for `explain`."""

from collections.abc import Collection, Iterator

import numpy as np

from floorproof.errors import counted
from floorproof.instances.common.limits import Limit, Rule, add, put, remove
from floorproof.problems.part_families.instance import Grouping, PartFamilies

_ALLOW_RESIDUAL_CELLS = put("residual_cells", value=True)


def limits(shop: PartFamilies, plan: Grouping) -> Iterator[Limit]:
    if shop.cells is not None:
        yield Limit("the number of cells", "1 more cell", add("cells", amount=1), shop.cells, len(np.union1d(*plan)))
    if shop.max_cell_size is not None:
        largest = int(np.bincount(plan.machine_cells).max())
        yield Limit("the size of a cell", "1 more machine", add("max_cell_size", amount=1), shop.max_cell_size, largest)
    if not shop.allows_residual_cells:
        yield Limit("the ban on residual cells", "lifted", _ALLOW_RESIDUAL_CELLS)


def rules(shop: PartFamilies, limited: Collection[str]) -> Iterator[Rule]:
    if shop.cells is not None:
        yield Rule(f"There may be at most {counted(shop.cells, 'cell')}", remove("cells"))
    if shop.largest_cell < len(shop.machines):  # to remove the key could also forbid residual cells
        words = f"A cell has at most {counted(shop.largest_cell, 'machine')}"
        yield Rule(words, put("max_cell_size", value=len(shop.machines)))
    if not shop.allows_residual_cells:
        yield Rule("Each cell has both a machine and a part", _ALLOW_RESIDUAL_CELLS)
