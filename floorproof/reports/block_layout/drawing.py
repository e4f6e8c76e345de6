"""A block layout as a drawing for CAD programs."""

from collections.abc import Iterator

import numpy as np

from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import BlockPlan
from floorproof.reports.block_layout.traffic import doors_and_stops
from floorproof.reports.common.document import Block, Box, Drawing

_DOOR_MARK = 0.12  # half of the side of a door's square, as a share of the narrowest aisle or block


def drawing(shop: BlockLayout, plan: BlockPlan) -> Drawing:
    shop = shop.as_built(plan)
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
        *_aisles_and_doors(shop, plan),
    ]
    outline = [] if shop.outline is None else [(x, y) for x, y in hall.corners.tolist()]
    return Drawing(Box(0.0, 0.0, *shop.building.tolist()), blocks, outline=outline, marks=marks, unit=shop.unit)


def _aisles_and_doors(shop: BlockLayout, plan: BlockPlan) -> Iterator[tuple[str, Block]]:
    if not shop.network:
        return
    for aisle in shop.network.aisles:
        yield "aisles", Block(aisle.name, Box(*aisle.box.near.tolist(), *aisle.box.sides.tolist()))
    _, doors, _ = doors_and_stops(shop, plan)
    margin = _DOOR_MARK * min(plan.sides.min(), *(aisle.width for aisle in shop.network.aisles))
    for x, y in doors.tolist():
        yield "doors", Block("", _widened(Box(x, y, 0.0, 0.0), margin))


def _widened(box: Box, margin: float) -> Box:
    return Box(box.x - margin, box.y - margin, box.width + 2 * margin, box.height + 2 * margin)
