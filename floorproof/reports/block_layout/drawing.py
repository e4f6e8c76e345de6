"""A block layout as a drawing for CAD programs."""

import numpy as np

from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import BlockPlan
from floorproof.reports.common.document import Block, Box, Drawing


def drawing(shop: BlockLayout, plan: BlockPlan) -> Drawing:
    boxes = [Box(*row) for row in np.column_stack([plan.corners, plan.sides]).tolist()]
    blocks = list(map(Block, shop.names, boxes, shop.shapes.is_fixed.tolist()))
    return Drawing(Box(0.0, 0.0, *shop.building.tolist()), blocks)
