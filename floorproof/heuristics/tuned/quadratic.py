"""The change in a quadratic assignment's cost when two departments swap, for the static and the dynamic search.

A matrix is stored as [side, row, column], where side 0 is the matrix and side 1 is its transpose, so that columns are
contiguous too. If the distances are symmetric, the flows are averaged over both directions and side 0 is enough.
`apart` holds the distances between the departments at their current locations.
"""

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel


def with_transpose(matrices: Array, symmetric: bool) -> Array:
    """Turn [..., row, column] into [..., side, row, column]."""
    transposed = np.swapaxes(matrices, -1, -2)
    sides = [(matrices + transposed) / 2] if symmetric else [matrices, transposed]
    return np.ascontiguousarray(np.stack(sides, axis=-3))


def typical_swap(flow: Array, distance: Array) -> float:
    """Estimate how much a random swap changes the cost. Temperatures are multiples of this."""
    size = len(distance)
    flow = np.pad(flow, (0, size - len(flow)))
    return float(_spread(flow) * _spread(distance) * np.sqrt(size))


def _spread(matrix: Array) -> float:
    """Return the standard deviation within a column, with both directions added up."""
    both_ways = matrix + matrix.T
    return np.sqrt(((both_ways - both_ways.mean(axis=0)) ** 2).mean())


@kernel
def directions_per_side(flow: Array) -> int:
    """Count the directions of flow that each side stands for: both, if the transpose is not stored."""
    return 2 if flow.shape[1] == 1 else 1


@kernel
def swap_delta(flow: Array, apart: Array, layer: int, a: int, b: int) -> float:
    """Return the change in cost if departments a and b swap locations, in O(n) time.

    Both arrays are [layer, side, row, column]. A layer is a period or a criterion.
    """
    total = 0.0
    for side in range(flow.shape[1]):
        for other in range(flow.shape[3]):
            weight = flow[layer, side, a, other] - flow[layer, side, b, other]
            total += weight * (apart[layer, side, b, other] - apart[layer, side, a, other])
    # That sum treats a and b as if each stood still while the other moved.
    own_flow = flow[layer, 0, a, a] + flow[layer, 0, b, b] - flow[layer, 0, a, b] - flow[layer, 0, b, a]
    own_distance = apart[layer, 0, a, a] + apart[layer, 0, b, b] - apart[layer, 0, a, b] - apart[layer, 0, b, a]
    return total * directions_per_side(flow) + own_flow * own_distance


@kernel
def apply_swap(apart: Array, layer: int, a: int, b: int) -> None:
    """Exchange the rows of a and b, and then their columns."""
    for side in range(apart.shape[1]):
        for k in range(apart.shape[3]):
            apart[layer, side, a, k], apart[layer, side, b, k] = apart[layer, side, b, k], apart[layer, side, a, k]
        for k in range(apart.shape[3]):
            apart[layer, side, k, a], apart[layer, side, k, b] = apart[layer, side, k, b], apart[layer, side, k, a]


@kernel
def linear_swap_delta(linear: Array, places: Array, a: int, b: int) -> float:
    """Return the change in the sum of linear[department, its location] if departments a and b swap locations."""
    return (linear[a, places[b]] - linear[a, places[a]]) + (linear[b, places[a]] - linear[b, places[b]])
