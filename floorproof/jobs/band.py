"""The band in which the true Pareto front must lie: above what is proven impossible, and below what has been found.

Its lower envelope is the lower left edge of the region that bounds on weighted sums of the objectives leave open.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from floorproof.numerics.arrays import Array

Points: TypeAlias = Sequence[Sequence[float]] | Array


class Cut(NamedTuple):
    """In every solution, first objective + slope x second objective is at least `bound`. The slope is positive."""

    slope: float
    bound: float

    def first_at(self, second: float) -> float:
        return self.bound - self.slope * second


def corners_of(least: tuple[float, float], cuts: Sequence[Cut]) -> tuple[tuple[float, float], ...]:
    """Return the envelope's corners by rising first objective. `least` has a bound on each objective alone."""
    least_first, least_second = least
    vertical = Cut(0.0, least_first)
    # Walk up from the lowest second objective. At each corner, a cut with less slope takes over.
    second = least_second
    binding = max([vertical, *cuts], key=lambda cut: (cut.first_at(second), -cut.slope))
    corners = [(binding.first_at(second), second)]
    while binding != vertical:
        steeper = [cut for cut in (vertical, *cuts) if cut.slope < binding.slope]
        crossings = [((binding.bound - cut.bound) / (binding.slope - cut.slope), cut) for cut in steeper]
        crossing, binding = min(crossings)
        if crossing > second and math.isfinite(crossing):
            second = crossing
            corners.append((binding.first_at(second), second))
    return tuple(reversed(corners))


def lower_edge(envelope: Points, unbeaten: Points, corner: Sequence[float]) -> Array:
    """Return the vertices, from left to right, of a line that no solution is below. It is cut off at `corner`.

    `envelope` has the corners of the lower envelope, which runs straight up from the first and right from the last.
    No solution is both left of and below any point of `unbeaten`, whose coordinates may be infinite.
    """
    envelope_x, envelope_y = _falling(envelope).T
    unbeaten_x, unbeaten_y = np.array(unbeaten, dtype=float).reshape(-1, 2).T
    right, top = corner
    left = min(envelope_x[0], right)

    # Between two of these places the edge is straight: it follows either the envelope or the level of one point.
    levels = np.append(unbeaten_y, top)
    crossings = np.interp(levels, envelope_y[::-1], envelope_x[::-1])
    places = np.unique(np.clip(np.concatenate([envelope_x, unbeaten_x, crossings, [right]]), left, right))

    vertices = []
    for start, end in zip(places, places[1:]):
        level = unbeaten_y[unbeaten_x >= end].max(initial=-np.inf)
        for place in (start, end):
            height = max(level, np.interp(place, envelope_x, envelope_y))
            vertices.append((place, min(height, top)))
    return np.reshape(vertices, (-1, 2))


def clipped_envelope(envelope: Points, least_first: float, least_second: float) -> list[tuple[float, float]]:
    """Return the corners of the lower envelope, once it is raised to a lower bound on each objective."""
    envelope_x, envelope_y = _falling(envelope).T
    left = max(envelope_x[0], least_first)
    levels_off = np.interp(least_second, envelope_y[::-1], envelope_x[::-1])
    right = max(left, levels_off)
    places = np.unique(np.clip(np.append(envelope_x, [left, right]), left, right))
    heights = np.maximum(np.interp(places, envelope_x, envelope_y), least_second)
    return list(zip(places.tolist(), heights.tolist()))


def is_below(points: Array, envelope: Points) -> Array:
    """Tell for each point whether it is below the envelope or left of it."""
    envelope_x, envelope_y = _falling(envelope).T
    return points[:, 1] < np.interp(points[:, 0], envelope_x, envelope_y, left=np.inf)


def upper_edge(found: Points, corner: Sequence[float]) -> Array:
    """Return, from left to right, the vertices of the staircase that `found` dominates, cut off at `corner`."""
    right, level = corner
    vertices = []
    for first, second in _falling(found):
        if first < right and second < level:
            vertices += [(first, level), (first, second)]
            level = second
    return np.array([*vertices, (right, level)])


def area_above(edge: Array, corner: Sequence[float]) -> float:
    """Return the area between an edge and the corner at which it was cut off."""
    return float(np.trapezoid(corner[1] - edge[:, 1], edge[:, 0]))


def _falling(points: Points) -> Array:
    """Return the non-dominated points, from left to right."""
    kept: list[tuple[float, float]] = []
    for first, second in sorted(map(tuple, points)):
        if not kept or second < kept[-1][1]:
            kept.append((first, second))
    return np.array(kept, dtype=float).reshape(-1, 2)
