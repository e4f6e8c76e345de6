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


def least_legs(shop: BlockLayout) -> Array:
    """Return [department]: how far its centre is at least from its stop."""
    shapes = shop.shapes
    if not shop.network:  # the aisles are designed, and one may end at a fixed block
        return (shapes.least.min(axis=1) + np.where(shapes.is_fixed, 0.0, shop.aisle_width or 0.0)) / 2
    stretches = shop.stretches
    owner = stretches.department
    to_fixed_stops = shop.geometry.metrics["flow"].length(
        *(shop.geometry.center_ranges.near[owner] - stretches.stops.near).T
    )
    legs = np.where(
        shapes.is_fixed[owner], to_fixed_stops, stretches.half_width + shapes.least[owner, 1 - stretches.along] / 2
    )
    return np.array([min(legs[stretches.of(one)], default=0.0) for one in range(len(shapes.areas))])


def least_ways(shop: BlockLayout) -> Array:
    """Return [department, department]: how far their stops are at least from each other."""
    count = len(shop.departments)
    if not shop.network:
        return np.zeros((count, count))
    stretches = shop.stretches
    pieces, piece_of = np.unique(np.column_stack([stretches.segment, stretches.span]), axis=0, return_inverse=True)
    segments, (low, high) = pieces[:, 0].astype(np.int64), pieces[:, 1:].T
    between_ends = shop.network.segments.ways(np.tile(segments, 2), np.concatenate([low, high]))
    between = between_ends.reshape(2, len(pieces), 2, len(pieces)).min(axis=(0, 2))
    between[(segments[:, None] == segments) & (low[:, None] <= high) & (low <= high[:, None])] = 0.0
    own = [piece_of.ravel()[stretches.of(one)] for one in range(count)]
    to_pieces = np.array([between[its].min(axis=0, initial=np.inf) for its in own])
    least = np.array([to_pieces[:, its].min(axis=1, initial=np.inf) for its in own])
    return np.where(np.isfinite(least), least, 0.0)


def least_travel(shop: BlockLayout) -> Array:
    """Return [department, department]: the least distance along aisles, which is never less than the straight one."""
    legs = least_legs(shop)
    least = np.maximum(least_distances(shop), legs[:, None] + legs + least_ways(shop))
    np.fill_diagonal(least, 0.0)
    return least


def most_distances(shop: BlockLayout) -> Array:
    """Return [department, department]. The two are furthest apart in opposite corners, as far as they can move."""
    low, high = shop.geometry.center_ranges
    ahead = high - low[:, None]
    apart = np.maximum(ahead, ahead.transpose(1, 0, 2))
    return shop.geometry.metric(shop.objectives).length(apart[..., X], apart[..., Y])
