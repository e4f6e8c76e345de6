"""The decoder of `space_by_slicing`, which turns a population of slicing trees into cells."""

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel
from floorproof.problems.block_layout.records import X, Y

# A cut divides a cell along the axis X or Y, or else along whichever is longer.
LONGER_AXIS = 2


@kernel
def slice_cells(areas: Array, orders: Array, ranks: Array, axes: Array, corners: Array, sides: Array) -> None:
    """Divide the cells, which are [genome, place, axis], in proportion to the areas. Each starts as the building.

    An interval of places is cut at its gap of least rank, and gap g follows place g. Until it is cut, an interval
    keeps its cell at its first place.
    """
    count = orders.shape[1]
    ends = np.empty(count, np.int64)  # of the interval that starts at each place
    for genome in range(len(orders)):
        ends[0] = count
        for first in range(count):
            while ends[first] > first + 1:
                end = ends[first]
                gap = _first_cut(ranks[genome], first, end)
                before = _area_of(areas, orders[genome], first, gap + 1)
                after = _area_of(areas, orders[genome], gap + 1, end)
                _cut(corners[genome], sides[genome], first, gap + 1, axes[genome, gap], before, after)
                ends[first] = gap + 1
                ends[gap + 1] = end


@kernel
def _first_cut(ranks: Array, first: int, end: int) -> int:
    best = first
    for gap in range(first + 1, end - 1):
        if ranks[gap] < ranks[best]:
            best = gap
    return best


@kernel
def _area_of(areas: Array, order: Array, first: int, end: int) -> float:
    total = 0.0
    for place in range(first, end):
        total += areas[order[place]]
    return total


@kernel
def _cut(corners: Array, sides: Array, first: int, second: int, axis: int, before: float, after: float) -> None:
    """Cut the first cell in the ratio of `before` to `after`, and store its far part as the second."""
    if axis == LONGER_AXIS:
        axis = X if sides[first, X] >= sides[first, Y] else Y
    for either in (X, Y):
        corners[second, either] = corners[first, either]
        sides[second, either] = sides[first, either]
    sides[first, axis] *= before / (before + after)
    sides[second, axis] *= after / (before + after)
    corners[second, axis] += sides[first, axis]
