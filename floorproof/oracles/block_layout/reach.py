"""Bounds on the distance between the centres of two departments, wherever the others stand."""

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import AXES, X, Y

_TOLERANCES_IN_A_ROW_OF_TWO = 3  # the evaluator allows one at each wall, and one between the two


def least_distances(shop: BlockLayout) -> Array:
    """Return [department, department]. One of the two lies before the other along an axis that has room for both."""
    geometry = shop.geometry
    metric = geometry.metric(shop.objectives)
    low, high = geometry.center_ranges
    half = shop.shapes.least / 2
    clear = half[:, None] + half + geometry.separation[:, :, None]  # [first, second, axis]
    has_room = low[:, None] + clear <= high + _TOLERANCES_IN_A_ROW_OF_TWO * geometry.tolerance
    ahead = low - high[:, None]  # the least by which the second centre is ahead of the first
    apart = np.maximum(0.0, np.maximum(ahead, ahead.transpose(1, 0, 2)))

    least = np.full(clear.shape[:2], np.inf)
    for axis, other_axis in zip(AXES, reversed(AXES)):
        along = np.maximum(clear[..., axis], ahead[..., axis])
        distance = np.where(has_room[..., axis], metric.length(along, apart[..., other_axis]), np.inf)
        least = np.minimum(least, np.minimum(distance, distance.T))
    is_open = np.isfinite(least) & ~geometry.both_fixed
    least = np.where(is_open, least, metric.length(apart[..., X], apart[..., Y]))
    np.fill_diagonal(least, 0.0)
    return least


def most_distances(shop: BlockLayout) -> Array:
    """Return [department, department]. The two are furthest apart in opposite corners, as far as they can move."""
    low, high = shop.geometry.center_ranges
    ahead = high - low[:, None]
    apart = np.maximum(ahead, ahead.transpose(1, 0, 2))
    return shop.geometry.metric(shop.objectives).length(apart[..., X], apart[..., Y])
