"""A block layout as a drawing for CAD programs."""

import numpy as np

from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import BlockPlan
from floorproof.reports.common.document import Block, Box, Drawing


def drawing(shop: BlockLayout, plan: BlockPlan) -> Drawing:
    boxes = [Box(*row) for row in np.column_stack([plan.corners, plan.sides]).tolist()]
    blocks = list(map(Block, shop.names, boxes, shop.shapes.is_fixed.tolist()))
    hall = shop.site.hall
    marks = [
        *(("pillars", Block("", Box(*pillar))) for pillar in hall.pillars),
        *(("zones", Block(name, Box(*place))) for name, *place in hall.zones.values()),
        *(
            ("clearances", Block("", _widened(box, department.clearance)))
            for department, box in zip(shop.departments, boxes)
            if department.clearance
        ),
    ]
    outline = [] if shop.outline is None else [(x, y) for x, y in hall.corners.tolist()]
    return Drawing(Box(0.0, 0.0, *shop.building.tolist()), blocks, outline=outline, marks=marks, unit=shop.unit)


def _widened(box: Box, margin: float) -> Box:
    return Box(box.x - margin, box.y - margin, box.width + 2 * margin, box.height + 2 * margin)
