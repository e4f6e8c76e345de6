"""Which of two search spaces the papers' algorithms get: slicing for a full floor, and placing for any other."""

from floorproof.heuristics.block_layout.space_base import BlockSpace
from floorproof.heuristics.block_layout.space_by_placing import PlacingSpace
from floorproof.heuristics.block_layout.space_by_slicing import SlicingSpace
from floorproof.problems.block_layout.instance import BlockLayout

# Shares of the building that the departments take, from which on slicing is tried first.
_FULL_OF_FLEXIBLE = 0.95  # slicing spreads the empty floor among the departments, and placing leaves holes
_FULL = 0.995  # a fixed block or given sides seldom match a cell, unless the floor was cut up that way


def space_of(shop: BlockLayout) -> BlockSpace:
    """The one that suits the floor, unless only the other knows a feasible genome."""
    shapes = shop.shapes
    if shapes.is_fixed.all():
        return SlicingSpace(shop)  # it has a gene for each department, and leaves fixed blocks where they are
    fill = shapes.areas.sum() / shop.building.prod()
    is_full = fill >= (_FULL_OF_FLEXIBLE if shapes.is_flexible.all() else _FULL)
    suited = SlicingSpace(shop) if is_full else PlacingSpace(shop)
    if suited.feasible_genome is not None:
        return suited
    other = PlacingSpace(shop) if is_full else SlicingSpace(shop)
    return suited if other.feasible_genome is None else other
