"""The formulas of `geometry.py` for numba kernels. They stand apart so that loading an instance does not load numba.

A kernel takes `Metric.is_euclidean` and `Geometry.separation` as arguments. If it works in a unit of its own, the
separation must be divided by that unit.
"""

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel
from floorproof.problems.block_layout import geometry
from floorproof.problems.block_layout.disjunctions import Disjunctions
from floorproof.problems.block_layout.network import ENDS, HIGH, LOW, Segments
from floorproof.problems.block_layout.records import X, Y

overlap = kernel(geometry.overlap)


@kernel
def interval_overlap(near: float, far: float, other_near: float, other_far: float) -> float:
    """Return how far two intervals must move apart to be disjoint. It is negative if there is a gap between them."""
    return min(far - other_near, other_far - near)


@kernel
def distance(across: float, up: float, is_euclidean: bool) -> float:
    """Return the length of the offset that has these components."""
    if is_euclidean:
        return np.sqrt(across * across + up * up)
    return abs(across) + abs(up)


@kernel
def condition_miss(
    rules: Disjunctions, condition: int, centers: tuple[float, float], halves: tuple[float, float]
) -> float:
    """Return by how much a block with this centre and these half sides fails the condition."""
    axis = rules.axis[condition]
    edge = centers[axis] + rules.end[condition] * halves[axis]
    return rules.sense[condition] * (rules.limit[condition] - edge)


@kernel
def nearest_way(
    rules: Disjunctions, rule: int, centers: tuple[float, float], halves: tuple[float, float]
) -> tuple[int, float]:
    """Return a way in which the block keeps the rule, or else the one that it misses least, and that miss."""
    nearest = rules.first_way[rule]
    least = np.inf
    for option in range(rules.first_way[rule], rules.first_way[rule + 1]):
        miss = 0.0
        for condition in range(rules.first_condition[option], rules.first_condition[option + 1]):
            miss = max(miss, condition_miss(rules, condition, centers, halves))
        if miss == 0:
            return option, 0.0
        if miss < least:
            nearest = option
            least = miss
    return nearest, least


@kernel
def segment_holding(segments: Segments, aisle: int, place: float) -> int:
    segment = segments.of_aisle[aisle, LOW]
    while segment < segments.of_aisle[aisle, HIGH] and segments.span[segment, HIGH] < place:
        segment += 1
    return segment


@kernel
def way(segments: Segments, one: int, place: float, other: int, other_place: float) -> float:
    """Return the length of the shortest way between two stops, each at a place along a segment."""
    if one == other:
        return abs(place - other_place)
    least = np.inf
    for leaving in ENDS:
        for entering in ENDS:
            between = segments.between[segments.nodes[one, leaving], segments.nodes[other, entering]]
            to_the_nodes = abs(place - segments.span[one, leaving]) + abs(other_place - segments.span[other, entering])
            least = min(least, between + to_the_nodes)
    return least


@kernel
def add_costs(centers: Array, costs: Array, is_euclidean: bool, totals: Array) -> None:
    """Add each layout's sum of cost x distance to its total. This is `Evaluator.objective`, compiled for speed."""
    for layout in range(len(centers)):
        at = centers[layout]
        total = 0.0
        for one in range(len(at)):
            for other in range(one):
                apart = distance(at[one, X] - at[other, X], at[one, Y] - at[other, Y], is_euclidean)
                total += costs[one, other] * apart
        totals[layout] += total


@kernel
def add_overlaps(
    centers: Array, sides: Array, separation: Array, is_fixed: Array, tolerance: float, totals: Array
) -> None:
    """Add the depths of each layout's overlaps to its total. This is the sum of `Violations.overlaps`, compiled."""
    for layout in range(len(centers)):
        at = centers[layout]
        size = sides[layout]
        for one in range(len(at)):
            for other in range(one):
                gap = separation[one, other]
                across = overlap(at[one, X] - at[other, X], (size[one, X] + size[other, X]) / 2, gap)
                up = overlap(at[one, Y] - at[other, Y], (size[one, Y] + size[other, Y]) / 2, gap)
                depth = min(across, up)
                if depth > tolerance and not (is_fixed[one] and is_fixed[other]):
                    totals[layout] += depth
