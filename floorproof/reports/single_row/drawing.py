"""The row for CAD. The problem knows only lengths along it, so the depth is made up."""

import numpy as np

from floorproof.errors import figure
from floorproof.numerics.arrays import Array
from floorproof.problems.single_row.instance import SingleRow
from floorproof.reports.common.document import Block, Box, Drawing


def drawing(row: SingleRow, plan: Array) -> Drawing:
    depth = float(f"{np.median(row.lengths):.2g}")
    starts = row.starts(plan)
    placed = zip(row.machines, starts.tolist(), row.lengths.tolist())
    blocks = [Block(name, Box(start, 0.0, length, depth)) for name, start, length in placed]
    outline = Box(0.0, 0.0, float((starts + row.lengths).max()), depth)
    return Drawing(
        outline, blocks, assumption=f"Only lengths are known, so the machines are drawn {figure(depth)} deep."
    )
