"""The band in which a true front must lie: above what is proven impossible, and below what has been found."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from floorproof.numerics.arrays import Array

Points: TypeAlias = Sequence[Sequence[float]] | Array


def lower_edge(floor: Points, unbeaten: Points, corner: Sequence[float]) -> Array:
    """The vertices, from left to right, of a line that no solution is below. It is cut off at `corner`.

    `floor` has the corners of a falling line, which runs straight up from the first and straight right from the last.
    No solution is both left of and below any point of `unbeaten`, whose coordinates may be infinite.
    """
    floor_x, floor_y = _falling(floor).T
    unbeaten_x, unbeaten_y = np.array(unbeaten, dtype=float).reshape(-1, 2).T
    right, top = corner
    left = min(floor_x[0], right)

    # Between two of these places the edge is straight: it follows either the floor or the level of one point.
    levels = np.append(unbeaten_y, top)
    crossings = np.interp(levels, floor_y[::-1], floor_x[::-1])
    places = np.unique(np.clip(np.concatenate([floor_x, unbeaten_x, crossings, [right]]), left, right))

    vertices = []
    for start, end in zip(places, places[1:]):
        level = unbeaten_y[unbeaten_x >= end].max(initial=-np.inf)
        for place in (start, end):
            height = max(level, np.interp(place, floor_x, floor_y))
            vertices.append((place, min(height, top)))
    return np.reshape(vertices, (-1, 2))


def clipped_envelope(floor: Points, least_first: float, least_second: float) -> list[tuple[float, float]]:
    """The corners of a floor under which it is also known that no solution is below these two values."""
    floor_x, floor_y = _falling(floor).T
    left = max(floor_x[0], least_first)
    levels_off = np.interp(least_second, floor_y[::-1], floor_x[::-1])
    right = max(left, levels_off)
    places = np.unique(np.clip(np.append(floor_x, [left, right]), left, right))
    heights = np.maximum(np.interp(places, floor_x, floor_y), least_second)
    return list(zip(places.tolist(), heights.tolist()))


def is_below(points: Array, floor: Points) -> Array:
    """For each point, whether it is below the floor or left of it."""
    floor_x, floor_y = _falling(floor).T
    return points[:, 1] < np.interp(points[:, 0], floor_x, floor_y, left=np.inf)


def upper_edge(found: Points, corner: Sequence[float]) -> Array:
    """The vertices, from left to right, of the staircase that the solutions `found` dominate, cut off at `corner`."""
    right, level = corner
    vertices = []
    for first, second in _falling(found):
        if first < right and second < level:
            vertices += [(first, level), (first, second)]
            level = second
    return np.array([*vertices, (right, level)])


def area_above(edge: Array, corner: Sequence[float]) -> float:
    """The area between an edge and the corner at which it was cut off."""
    return float(np.trapezoid(corner[1] - edge[:, 1], edge[:, 0]))


def _falling(points: Points) -> Array:
    """From left to right, the points that are lower than all before them."""
    kept: list[tuple[float, float]] = []
    for first, second in sorted(map(tuple, points)):
        if not kept or second < kept[-1][1]:
            kept.append((first, second))
    return np.array(kept, dtype=float).reshape(-1, 2)
