"""Random dynamic block layouts: a generated floor whose layout is today's, and whose routes change every year."""

import numpy as np

from floorproof.instances.block_layout.generator import flow_along_routes, with_a_layout
from floorproof.problems.dynamic_block_layout.instance import FLOOR_FIELDS, DynamicBlockLayout

_SOURCE = "drawn at random, with flows along routes that change"
_NEW_FLOW = 0.4  # the share of a period's flow that follows new routes
_UNIT_COST = 2
_COSTS_FOR_AN_AREA = 2, 8  # of a move, for each unit of area
_DISCOUNT_RATE = 0.08
_BYTES_FOR_A_FLOW = 3


def generate(
    rng: np.random.Generator,
    size: int = 6,
    periods: int = 2,
    empty_percent: int = 25,
    fixed: int | None = None,
    aisles: int = 0,
) -> DynamicBlockLayout:
    """Draw a floor as for a block layout. Today's layout keeps every rule, and ignores the flows."""
    shop, today = with_a_layout(rng, size, empty_percent, fixed, aisles)
    flows = [shop.flow]
    while len(flows) < periods:
        flows.append(np.round((1 - _NEW_FLOW) * flows[-1] + _NEW_FLOW * flow_along_routes(rng, size)))
    shapes = shop.shapes
    return DynamicBlockLayout(
        name=f"moves-{size}x{periods}",
        source=_SOURCE,
        departments=shop.departments,
        flow=flows,
        move_cost=np.round(shapes.areas * rng.uniform(*_COSTS_FOR_AN_AREA, size)) * ~shapes.is_fixed,
        initial_layout=shop.write_plan(today)["blocks"],
        discount_rate=_DISCOUNT_RATE,
        unit_cost=_UNIT_COST,
        **{name: getattr(shop, name) for name in FLOOR_FIELDS},
    )


def file_bytes(size: int = 6, periods: int = 2, **_: int) -> float:
    return _BYTES_FOR_A_FLOW * periods * size**2
