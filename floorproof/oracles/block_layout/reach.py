"""How near and how far the centres of two departments can be, whatever the others do."""

from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import AXES, X, Y

_SLACKS_IN_A_ROW_OF_TWO = 3  # the evaluator forgives one at each wall, and one between


class CenterRanges(NamedTuple):
    low: Array  # [department, axis]
    high: Array  # [department, axis]


def center_ranges(shop: BlockLayout) -> CenterRanges:
    shapes = shop.shapes
    is_fixed = shapes.is_fixed[:, None]
    if_fixed = shapes.corners + shapes.sides / 2
    half = shapes.least / 2
    return CenterRanges(np.where(is_fixed, if_fixed, half), np.where(is_fixed, if_fixed, shop.building - half))


def both_fixed(shop: BlockLayout) -> Array:
    return shop.shapes.is_fixed[:, None] & shop.shapes.is_fixed


def least_distances(shop: BlockLayout) -> Array:
    """[department, department]: one of the two lies before the other along some axis, where the walls leave room."""
    low, high = center_ranges(shop)
    half = shop.shapes.least / 2
    clear = half[:, None] + half  # [first, second, axis]
    has_room = low[:, None] + clear <= high + _SLACKS_IN_A_ROW_OF_TWO * shop.slack
    ahead = low - high[:, None]  # the least by which the second centre is ahead of the first
    apart = np.maximum(0.0, np.maximum(ahead, ahead.transpose(1, 0, 2)))

    least = np.full(clear.shape[:2], np.inf)
    for axis, other_axis in zip(AXES, reversed(AXES)):
        along = np.maximum(clear[..., axis], ahead[..., axis])
        distance = np.where(has_room[..., axis], _length(shop, along, apart[..., other_axis]), np.inf)
        least = np.minimum(least, np.minimum(distance, distance.T))
    is_open = np.isfinite(least) & ~both_fixed(shop)
    least = np.where(is_open, least, _length(shop, apart[..., X], apart[..., Y]))
    np.fill_diagonal(least, 0.0)
    return least


def most_distances(shop: BlockLayout) -> Array:
    """[department, department]: in opposite corners, as far as they can move."""
    low, high = center_ranges(shop)
    ahead = high - low[:, None]
    apart = np.maximum(ahead, ahead.transpose(1, 0, 2))
    return _length(shop, apart[..., X], apart[..., Y])


def _length(shop: BlockLayout, along: Array, across: Array) -> Array:
    return along + across if shop.metric == "rectilinear" else np.hypot(along, across)
