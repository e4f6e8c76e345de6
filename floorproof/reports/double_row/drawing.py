"""The corridor for CAD. The problem knows only lengths along it, so the depths are made up."""

import numpy as np

from floorproof.errors import figure
from floorproof.problems.double_row.instance import DoubleRow, RowPlan
from floorproof.reports.common.document import Block, Box, Drawing


def drawing(shop: DoubleRow, plan: RowPlan) -> Drawing:
    """Draw row 2, the corridor and row 1 from the bottom up. What has no given width is as deep as a typical length."""
    depth = float(f"{np.median(shop.lengths):.2g}")
    corridor = shop.corridor_width or depth
    bottoms = depth + corridor, 0.0  # [row]
    starts = plan.centers - shop.lengths / 2
    placed = zip(shop.machines, starts.tolist(), shop.lengths.tolist(), plan.rows.tolist())
    blocks = [Block(name, Box(start, bottoms[row], length, depth)) for name, start, length, row in placed]
    used = float((starts + shop.lengths).max())
    row_lengths = [used, used] if shop.row_lengths is None else shop.row_lengths.tolist()
    guides = [Box(0.0, bottom, length, depth) for bottom, length in zip(bottoms, row_lengths)]
    unknown = "the machines" if shop.corridor_width else "the machines and the corridor"
    assumption = f"Only lengths are known, so {unknown} are drawn {figure(depth)} deep."
    return Drawing(Box(0.0, 0.0, max(row_lengths), 2 * depth + corridor), blocks, guides, assumption)
