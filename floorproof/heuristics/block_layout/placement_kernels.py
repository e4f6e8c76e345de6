"""The inner loops of constructive placement, by the maximal rectangles algorithm of bin packing.

The empty space is kept as a list of its maximal rectangles, which overlap each other. Each department in turn takes a
position in one of them by a placement rule, and the rectangles that it reaches into are split.
"""

from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import copy_into, kernel
from floorproof.problems.block_layout.geometry_kernels import distance, interval_overlap
from floorproof.problems.block_layout.records import Shapes, X, Y

LEFT, BOTTOM, RIGHT, TOP = EDGES = 0, 1, 2, 3  # of a rectangle or a block
# An attractor has an X, a Y and a weight. A centre costs its weighted distances from them, as in the Weber problem.
_WEIGHT = 2

# The placement rules, from the best for the objective to the best at packing. The last can reproduce any plan.
CHEAPEST_POSITION = 0
CHEAPEST_CORNER = 1  # of a rectangle, which leaves the rest of it in one piece
BEST_FIT = 2  # the corner of the rectangle that leaves the narrowest gap
NEAREST_TO_TARGET = 3

RECTANGLES_PER_DEPARTMENT = 30  # any more are dropped, which only hides some positions
_SLIVER = 0.5  # of its own side. A department in a corner widens to close a narrower gap. More distorts shapes.
_DEFAULT_CENTER_WEIGHT = 1e-6  # of the sum of a department's costs. It only breaks ties, towards a compact layout.


class Thresholds(NamedTuple):
    narrowest: float  # no movable department fits in a rectangle with a shorter side
    smallest: float  # or with less area
    tolerance: float  # a length by which a department may exceed its rectangle


class EmptyLayout(NamedTuple):
    """The building with only its fixed blocks, which every placement starts from."""

    shapes: Shapes
    free: Array  # [rectangle, edge]: the maximal empty rectangles around the fixed blocks
    default_center: Array  # [axis]: where a department goes that nothing else attracts
    thresholds: Thresholds
    is_euclidean: bool


class Sequences(NamedTuple):
    """Placement sequences: each is an order of the departments with their choices, and gives one layout."""

    matrices: Array  # [sequence]: the index of the cost matrix that guides it
    orders: Array  # [sequence, turn]: the movable departments
    rules: Array  # [sequence, department]
    widths: Array  # [sequence, department]: the preferred width. A rectangle may force another.
    targets: Array  # [sequence, department, axis]: the centre for the rule NEAREST_TO_TARGET


class _Shape(NamedTuple):
    """The shapes that one department may take."""

    area: float
    narrow: float  # its least width
    wide: float  # its most width
    can_turn: bool
    preferred: float  # its preferred width


@kernel
def place(
    empty: EmptyLayout, cost_matrices: Array, sequences: Sequences, centers: Array, sides: Array, is_placed: Array
) -> None:
    """Place each sequence's departments. The last three arrays are [sequence, department], with fixed blocks set."""
    shapes = empty.shapes
    free = np.empty((RECTANGLES_PER_DEPARTMENT * centers.shape[1], len(EDGES)))
    block = np.empty(len(EDGES))
    attractors = np.empty((centers.shape[1], _WEIGHT + 1))
    for sequence in range(len(sequences.orders)):
        count = len(empty.free)
        for number in range(count):
            copy_into(free[number], empty.free[number])
        for department in sequences.orders[sequence]:
            rule = sequences.rules[sequence, department]
            if rule == NEAREST_TO_TARGET:
                _set_attractor(attractors[0], sequences.targets[sequence, department], 1.0)
                attractor_count = 1
            else:
                costs = cost_matrices[sequences.matrices[sequence], department]
                attractor_count = _gather_attractors(
                    empty.default_center, costs, centers[sequence], is_placed[sequence], attractors
                )
            shape = _Shape(
                shapes.areas[department],
                shapes.least[department, X],
                shapes.most[department, X],
                shapes.can_turn[department],
                sequences.widths[sequence, department],
            )
            fits, x, y, width = _best_position(
                free[:count], shape, rule, attractors[:attractor_count], empty.thresholds.tolerance, empty.is_euclidean
            )
            height = shape.area / width
            centers[sequence, department, X] = x
            centers[sequence, department, Y] = y
            sides[sequence, department, X] = width
            sides[sequence, department, Y] = height
            if fits:
                is_placed[sequence, department] = True
                block[LEFT] = x - width / 2
                block[BOTTOM] = y - height / 2
                block[RIGHT] = x + width / 2
                block[TOP] = y + height / 2
                count = split_rectangles(empty.thresholds, free, count, block)


@kernel
def _set_attractor(attractor: Array, point: Array, weight: float) -> None:
    attractor[X] = point[X]
    attractor[Y] = point[Y]
    attractor[_WEIGHT] = weight


@kernel
def _gather_attractors(default_center: Array, costs: Array, centers: Array, is_placed: Array, attractors: Array) -> int:
    """List the placed departments with which this one has a cost, and the default centre. Return their count."""
    count = 0
    total = 0.0
    for other in range(len(costs)):
        if is_placed[other] and costs[other] != 0:
            _set_attractor(attractors[count], centers[other], costs[other])
            total += abs(costs[other])
            count += 1
    _set_attractor(attractors[count], default_center, _DEFAULT_CENTER_WEIGHT * total if total > 0 else 1.0)
    return count + 1


@kernel
def _best_position(
    free: Array, shape: _Shape, rule: int, attractors: Array, tolerance: float, is_euclidean: bool
) -> tuple[bool, float, float, float]:
    """Return whether the department fits anywhere, its centre and its width. If not, its centre is the ideal one."""
    ideal_x = _median(attractors[:, X], attractors[:, _WEIGHT])
    ideal_y = _median(attractors[:, Y], attractors[:, _WEIGHT])
    takes_a_corner = rule in (CHEAPEST_CORNER, BEST_FIT)
    tries_corners = takes_a_corner or _is_repelled(attractors)
    best = False, ideal_x, ideal_y, shape.preferred
    least = np.inf, np.inf  # the gap that it leaves, if that matters, and then the cost
    for number in range(len(free)):
        rectangle = free[number]
        across = rectangle[RIGHT] - rectangle[LEFT]
        up = rectangle[TOP] - rectangle[BOTTOM]
        width = _width_within(shape, across, up, tolerance)
        if width == 0:
            continue
        if takes_a_corner:
            width = _widened(shape, width, across, up)
        height = shape.area / width
        gap = max(min(across - width, up - height), tolerance) if rule == BEST_FIT else 0.0
        if gap > least[0]:
            continue
        xs = rectangle[LEFT] + width / 2, rectangle[RIGHT] - width / 2
        ys = rectangle[BOTTOM] + height / 2, rectangle[TOP] - height / 2
        if not takes_a_corner:
            x = _clipped(ideal_x, xs[0], xs[1])
            y = _clipped(ideal_y, ys[0], ys[1])
            cost = _cost_at(is_euclidean, attractors, x, y)
            if rule == NEAREST_TO_TARGET:
                cost += abs(width - shape.preferred)  # two rectangles may hold the target, and only one its shape
            if _is_better(gap, cost, least):
                least = gap, cost
                best = True, x, y, width
        if tries_corners:
            x, y, cost = _cheapest_corner(is_euclidean, attractors, xs, ys)
            if _is_better(gap, cost, least):
                least = gap, cost
                best = True, x, y, width
    return best


@kernel
def _is_better(gap: float, cost: float, least: tuple[float, float]) -> bool:
    least_gap, least_cost = least
    return gap < least_gap or (gap == least_gap and cost < least_cost)


@kernel
def _cheapest_corner(
    is_euclidean: bool, attractors: Array, xs: tuple[float, float], ys: tuple[float, float]
) -> tuple[float, float, float]:
    best_x = xs[0]
    best_y = ys[0]
    least = np.inf
    for x in xs:
        for y in ys:
            cost = _cost_at(is_euclidean, attractors, x, y)
            if cost < least:
                best_x = x
                best_y = y
                least = cost
    return best_x, best_y, least


@kernel
def _is_repelled(attractors: Array) -> bool:
    lowest = 0.0
    for attractor in range(len(attractors)):
        lowest = min(lowest, attractors[attractor, _WEIGHT])
    return lowest < 0


@kernel
def _median(coordinates: Array, weights: Array) -> float:
    """Return the weighted median: the coordinate with the least weighted distance from them all."""
    best = coordinates[0]
    least = np.inf
    for candidate in range(len(weights)):
        cost = 0.0
        for other in range(len(weights)):
            cost += weights[other] * abs(coordinates[candidate] - coordinates[other])
        if cost < least:
            best = coordinates[candidate]
            least = cost
    return best


@kernel
def _cost_at(is_euclidean: bool, attractors: Array, x: float, y: float) -> float:
    cost = 0.0
    for attractor in range(len(attractors)):
        cost += attractors[attractor, _WEIGHT] * distance(
            x - attractors[attractor, X], y - attractors[attractor, Y], is_euclidean
        )
    return cost


@kernel
def _clipped(value: float, low: float, high: float) -> float:
    return max(low, min(value, high))


@kernel
def _width_within(shape: _Shape, across: float, up: float, tolerance: float) -> float:
    """Return the width nearest to the preferred one that fits a rectangle of these sides, or 0 if none does."""
    area, narrow, wide, can_turn, preferred = shape
    low = max(narrow, area / (up + tolerance))
    high = min(wide, across + tolerance)
    if low > high:
        return 0.0
    if not can_turn:
        return _clipped(_clipped(preferred, area / up, across), low, high)
    if high == wide and (low > narrow or preferred > (narrow + wide) / 2):
        return wide
    return narrow if low == narrow else 0.0


@kernel
def _widened(shape: _Shape, width: float, across: float, up: float) -> float:
    """Return the width with which the department spans the rectangle, if that closes a sliver and is allowed."""
    if shape.can_turn:
        return width
    height = shape.area / width
    if width <= across <= min((1 + _SLIVER) * width, shape.wide):
        return across
    if height <= up <= min((1 + _SLIVER) * height, shape.area / shape.narrow):
        return shape.area / up
    return width


@kernel
def split_rectangles(thresholds: Thresholds, free: Array, count: int, block: Array) -> int:
    """Replace each rectangle that the block reaches into by its maximal parts around the block. Return the count."""
    kept = 0
    for number in range(count):  # those that stay whole come first
        if not _overlap(free[number], block, thresholds.tolerance):
            for edge in range(len(EDGES)):
                free[kept, edge], free[number, edge] = free[number, edge], free[kept, edge]
            kept += 1
    end = count
    for number in range(kept, count):
        for edge in range(len(EDGES)):
            if end < len(free):
                copy_into(free[end], free[number])
                free[end, edge] = block[_opposite(edge)]
                if _is_usable(thresholds, free[end]):
                    end += 1
    for part in range(count, end):
        if not (_lies_in_any(free[part], free[part + 1 : end]) or _lies_in_any(free[part], free[:kept])):
            copy_into(free[kept], free[part])
            kept += 1
    return kept


@kernel
def _opposite(edge: int) -> int:
    return (edge + RIGHT - LEFT) % len(EDGES)


@kernel
def _overlap(rectangle: Array, block: Array, tolerance: float) -> bool:
    across = interval_overlap(rectangle[LEFT], rectangle[RIGHT], block[LEFT], block[RIGHT])
    up = interval_overlap(rectangle[BOTTOM], rectangle[TOP], block[BOTTOM], block[TOP])
    return min(across, up) > tolerance


@kernel
def _is_usable(thresholds: Thresholds, rectangle: Array) -> bool:
    across = rectangle[RIGHT] - rectangle[LEFT] + thresholds.tolerance
    up = rectangle[TOP] - rectangle[BOTTOM] + thresholds.tolerance
    return min(across, up) >= thresholds.narrowest and across * up >= thresholds.smallest


@kernel
def _lies_in_any(rectangle: Array, others: Array) -> bool:
    for other in range(len(others)):
        near_edges = min(rectangle[LEFT] - others[other, LEFT], rectangle[BOTTOM] - others[other, BOTTOM])
        far_edges = min(others[other, RIGHT] - rectangle[RIGHT], others[other, TOP] - rectangle[TOP])
        if min(near_edges, far_edges) >= 0:
            return True
    return False
