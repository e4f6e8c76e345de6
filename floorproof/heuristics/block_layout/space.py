"""The choice of a search space for the papers' algorithms: slicing trees for a full building, or else placement."""

from floorproof.heuristics.block_layout.space_base import BlockSpace
from floorproof.heuristics.block_layout.space_by_placement import PlacementSpace
from floorproof.heuristics.block_layout.space_by_slicing import SlicingSpace
from floorproof.problems.block_layout.instance import BlockLayout

# Shares of the building that the departments take, from which on slicing is tried first.
_FULL_OF_FLEXIBLE = 0.95  # slicing spreads the empty area among the departments, and placement leaves holes
_FULL = 0.995  # a fixed block or given sides seldom match a cell, unless the building was cut up that way


def space_of(instance: BlockLayout) -> BlockSpace:
    """Return the space that suits the instance, unless only the other one finds a feasible genome."""
    shapes = instance.shapes
    if shapes.is_fixed.all():
        return SlicingSpace(instance)  # it has a gene for each department, and leaves fixed blocks where they are
    fill = shapes.areas.sum() / instance.building.prod()
    is_full = fill >= (_FULL_OF_FLEXIBLE if shapes.is_flexible.all() else _FULL)
    suited = SlicingSpace(instance) if is_full else PlacementSpace(instance)
    if suited.feasible_genome is not None:
        return suited
    other = PlacementSpace(instance) if is_full else SlicingSpace(instance)
    return suited if other.feasible_genome is None else other
