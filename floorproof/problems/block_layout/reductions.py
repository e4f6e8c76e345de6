"""The reductions that models and oracles share: shrinking a huge building, and the symmetries of an instance.

Each function checks its own `Reduction`. Where that does not hold, it answers with the whole building, or with no
symmetry, so callers need no check of their own. `objectives` are all those that are minimised or limited.
"""

from collections.abc import Iterable

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.geometry import Box
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import AXES, X, Y
from floorproof.problems.common.features import Reduction, valid_for

# Blocks that may touch, anywhere in a plain rectangle. Add a new feature where it is taken into account, never here.
PLAIN_BLOCKS = valid_for(
    "closeness ratings weights metric departments.area departments.width departments.height "
    "departments.max_aspect departments.min_side departments.rotate departments.at"
)
# Gaps and the hall. No reduction here is valid with them.
SITE_RULES = valid_for(
    "outline pillars zones min_gap departments.clearance departments.within departments.outside "
    "departments.at_wall departments.holds_pillars"
)
SHRINKING = Reduction("shrinking the building", PLAIN_BLOCKS)
MIRRORING = Reduction("leaving out mirror images", PLAIN_BLOCKS)
EXCHANGING_AXES = Reduction("leaving out the exchange of the axes", PLAIN_BLOCKS)
EXCHANGING_DEPARTMENTS = Reduction("ordering interchangeable departments", PLAIN_BLOCKS)

_SAME_PLACE = 1e-12  # relative to the region's side


def needed_region(shop: BlockLayout, objectives: Iterable[str], margin: Array | None = None) -> Box:
    """Return a part of the building that holds an optimal layout.

    Unless a distance is rewarded, an empty strip beyond the fixed blocks can be closed at no cost. So the region
    reaches past them by a `margin` along each axis, which by default is all movable departments in a row.
    """
    origin = np.zeros(len(AXES))
    shapes = shop.shapes
    is_rewarded = (_costs(shop, objectives) < 0) & ~shop.geometry.both_fixed
    if is_rewarded.any() or not SHRINKING.holds_for(shop):
        return Box(origin, shop.building)
    if margin is None:
        margin = shapes.most[~shapes.is_fixed].sum(axis=0)
    if not shapes.is_fixed.any():
        return Box(origin, np.minimum(margin, shop.building))
    near, far = shop.geometry.obstacles
    return Box(np.maximum(near.min(axis=0) - margin, 0.0), np.minimum(far.max(axis=0) + margin, shop.building))


def mirror_axes(shop: BlockLayout, objectives: Iterable[str], region: Box) -> list[int]:
    """Return the axes along which the movable departments of any layout can be mirrored within the region.

    Each fixed block must be its own mirror image, or else cost nothing and be the image of another such block.
    """
    if not MIRRORING.holds_for(shop):
        return []
    shapes = shop.shapes
    corners = shapes.corners[shapes.is_fixed] - region.near
    sides = shapes.sides[shapes.is_fixed]
    costs_nothing = np.count_nonzero(_costs(shop, objectives)[:, shapes.is_fixed], axis=(0, 2)) == 0
    may_stand_in = np.eye(len(corners), dtype=bool) | (costs_nothing[:, None] & costs_nothing)
    may_stand_in &= (sides[:, None] == sides).all(axis=2)
    axes = []
    for axis in AXES:
        images = corners.copy()
        images[:, axis] = region.sides[axis] - corners[:, axis] - sides[:, axis]
        coincides = (np.abs(images[:, None] - corners) <= _SAME_PLACE * region.sides).all(axis=2)
        if (coincides & may_stand_in).any(axis=1).all():
            axes.append(axis)
    return axes


def can_exchange_axes(shop: BlockLayout, region: Box) -> bool:
    """Return whether any layout in the region can be mirrored about the region's diagonal."""
    shapes = shop.shapes
    if shapes.is_fixed.any() or not EXCHANGING_AXES.holds_for(shop):
        return False
    return all(np.array_equal(sides[..., X], sides[..., Y]) for sides in (region.sides, shapes.least, shapes.most))


def are_interchangeable(shop: BlockLayout, objectives: Iterable[str], first: int, second: int) -> bool:
    """Return whether two departments can take each other's places in any layout, at the same costs."""
    shapes = shop.shapes
    traits = shapes.areas, shapes.least, shapes.most, shapes.can_turn
    if shapes.is_fixed[[first, second]].any() or not all(np.array_equal(each[first], each[second]) for each in traits):
        return False
    rows = np.array([shop.pair_costs[name][[first, second]] for name in objectives])
    with_the_others = np.delete(rows, [first, second], axis=2)
    return np.array_equal(with_the_others[:, 0], with_the_others[:, 1]) and EXCHANGING_DEPARTMENTS.holds_for(shop)


def _costs(shop: BlockLayout, objectives: Iterable[str]) -> Array:
    return np.array([shop.pair_costs[name] for name in objectives])
