"""Placing departments one by one in the largest empty rectangles, which are called rooms and overlap each other."""

from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import copy_into, kernel
from floorproof.problems.block_layout.records import Shapes, X, Y

LEFT, BOTTOM, RIGHT, TOP = EDGES = 0, 1, 2, 3  # of a room or a block
# A pull has an X, a Y and a weight. The cost of a centre is the weighted sum of its distances from the pulls.
_WEIGHT = 2

# What a department aims for, from the most mindful of flow to the best at packing, and then to reproduce a plan.
CHEAPEST_PLACE = 0
CHEAPEST_CORNER = 1  # of a room, which leaves the rest of it in one piece
TIGHTEST_ROOM = 2
OWN_POINT = 3

ROOMS_PER_DEPARTMENT = 30  # any more are forgotten, which only hides some places
_SLIVER = 0.5  # of its own side. In a corner a department stretches over a narrower gap. More packs, but distorts.
_HOME_PULL = 1e-6  # of the sum of a department's costs. It only breaks ties, towards a compact layout.


class Limits(NamedTuple):
    narrowest: float  # no movable department fits in a room with a shorter side
    smallest: float  # or with less area
    tolerance: float  # a length by which a department may exceed its room


class Floor(NamedTuple):
    """What every placement starts from."""

    shapes: Shapes
    rooms: Array  # [room, edge]: around the fixed blocks
    home: Array  # [axis]: where a department goes that nothing else draws
    limits: Limits
    is_euclidean: bool


class Recipes(NamedTuple):
    """Each gives one placement."""

    charts: Array  # [recipe]: which matrix of costs it minds
    orders: Array  # [recipe, turn]: the movable departments
    aims: Array  # [recipe, department]
    widths: Array  # [recipe, department]: as wished. A room may force another.
    points: Array  # [recipe, department, axis]: the centre that OWN_POINT aims for


class _Shape(NamedTuple):
    """One department's."""

    area: float
    narrow: float  # its least width
    wide: float  # its most width
    can_turn: bool
    wish: float


@kernel
def follow(floor: Floor, charts: Array, recipes: Recipes, centers: Array, sides: Array, is_placed: Array) -> None:
    """Fill in the movable departments of the last three, which are [recipe, department] and have the fixed ones."""
    shapes = floor.shapes
    rooms = np.empty((ROOMS_PER_DEPARTMENT * centers.shape[1], len(EDGES)))
    block = np.empty(len(EDGES))
    pulls = np.empty((centers.shape[1], _WEIGHT + 1))
    for recipe in range(len(recipes.orders)):
        count = len(floor.rooms)
        for room in range(count):
            copy_into(rooms[room], floor.rooms[room])
        for department in recipes.orders[recipe]:
            aim = recipes.aims[recipe, department]
            if aim == OWN_POINT:
                _set_pull(pulls[0], recipes.points[recipe, department], 1.0)
                pull_count = 1
            else:
                costs = charts[recipes.charts[recipe], department]
                pull_count = _gather_pulls(floor.home, costs, centers[recipe], is_placed[recipe], pulls)
            shape = _Shape(
                shapes.areas[department],
                shapes.least[department, X],
                shapes.most[department, X],
                shapes.can_turn[department],
                recipes.widths[recipe, department],
            )
            has_room, x, y, width = _best_place(
                rooms[:count], shape, aim, pulls[:pull_count], floor.limits.tolerance, floor.is_euclidean
            )
            height = shape.area / width
            centers[recipe, department, X] = x
            centers[recipe, department, Y] = y
            sides[recipe, department, X] = width
            sides[recipe, department, Y] = height
            if has_room:
                is_placed[recipe, department] = True
                block[LEFT] = x - width / 2
                block[BOTTOM] = y - height / 2
                block[RIGHT] = x + width / 2
                block[TOP] = y + height / 2
                count = carve(floor.limits, rooms, count, block)


@kernel
def _set_pull(pull: Array, point: Array, weight: float) -> None:
    pull[X] = point[X]
    pull[Y] = point[Y]
    pull[_WEIGHT] = weight


@kernel
def _gather_pulls(home: Array, costs: Array, centers: Array, is_placed: Array, pulls: Array) -> int:
    """Each placed department with which this one has a cost, and home. Returns their count."""
    count = 0
    total = 0.0
    for other in range(len(costs)):
        if is_placed[other] and costs[other] != 0:
            _set_pull(pulls[count], centers[other], costs[other])
            total += abs(costs[other])
            count += 1
    _set_pull(pulls[count], home, _HOME_PULL * total if total > 0 else 1.0)
    return count + 1


@kernel
def _best_place(
    rooms: Array, shape: _Shape, aim: int, pulls: Array, tolerance: float, is_euclidean: bool
) -> tuple[bool, float, float, float]:
    """Whether any room holds it, its centre and its width. With no room it lies where it is drawn to."""
    ideal_x = _median(pulls[:, X], pulls[:, _WEIGHT])
    ideal_y = _median(pulls[:, Y], pulls[:, _WEIGHT])
    takes_a_corner = aim in (CHEAPEST_CORNER, TIGHTEST_ROOM)
    tries_corners = takes_a_corner or _is_repelled(pulls)
    best = False, ideal_x, ideal_y, shape.wish
    least = np.inf, np.inf  # the gap that it leaves, if that matters, and then the cost
    for place in range(len(rooms)):
        room = rooms[place]
        across = room[RIGHT] - room[LEFT]
        up = room[TOP] - room[BOTTOM]
        width = _width_within(shape, across, up, tolerance)
        if width == 0:
            continue
        if takes_a_corner:
            width = _stretched(shape, width, across, up)
        height = shape.area / width
        gap = max(min(across - width, up - height), tolerance) if aim == TIGHTEST_ROOM else 0.0
        if gap > least[0]:
            continue
        xs = room[LEFT] + width / 2, room[RIGHT] - width / 2
        ys = room[BOTTOM] + height / 2, room[TOP] - height / 2
        if not takes_a_corner:
            x = _clipped(ideal_x, xs[0], xs[1])
            y = _clipped(ideal_y, ys[0], ys[1])
            cost = _cost_at(is_euclidean, pulls, x, y)
            if aim == OWN_POINT:
                cost += abs(width - shape.wish)  # two rooms may hold the point, and only one its shape
            if _precedes(gap, cost, least):
                least = gap, cost
                best = True, x, y, width
        if tries_corners:
            x, y, cost = _cheapest_corner(is_euclidean, pulls, xs, ys)
            if _precedes(gap, cost, least):
                least = gap, cost
                best = True, x, y, width
    return best


@kernel
def _precedes(gap: float, cost: float, least: tuple[float, float]) -> bool:
    least_gap, least_cost = least
    return gap < least_gap or (gap == least_gap and cost < least_cost)


@kernel
def _cheapest_corner(
    is_euclidean: bool, pulls: Array, xs: tuple[float, float], ys: tuple[float, float]
) -> tuple[float, float, float]:
    best_x = xs[0]
    best_y = ys[0]
    least = np.inf
    for x in xs:
        for y in ys:
            cost = _cost_at(is_euclidean, pulls, x, y)
            if cost < least:
                best_x = x
                best_y = y
                least = cost
    return best_x, best_y, least


@kernel
def _is_repelled(pulls: Array) -> bool:
    lowest = 0.0
    for pull in range(len(pulls)):
        lowest = min(lowest, pulls[pull, _WEIGHT])
    return lowest < 0


@kernel
def _median(coordinates: Array, weights: Array) -> float:
    """The coordinate with the least weighted distance from them all."""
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
def _cost_at(is_euclidean: bool, pulls: Array, x: float, y: float) -> float:
    cost = 0.0
    for pull in range(len(pulls)):
        cost += pulls[pull, _WEIGHT] * distance(x - pulls[pull, X], y - pulls[pull, Y], is_euclidean)
    return cost


@kernel
def distance(across: float, up: float, is_euclidean: bool) -> float:
    if is_euclidean:
        return np.sqrt(across * across + up * up)
    return abs(across) + abs(up)


@kernel
def _clipped(value: float, low: float, high: float) -> float:
    return max(low, min(value, high))


@kernel
def _width_within(shape: _Shape, across: float, up: float, tolerance: float) -> float:
    """The width nearest to the wish with which it fits in a rectangle of these sides, or 0 if there is none."""
    area, narrow, wide, can_turn, wish = shape
    low = max(narrow, area / (up + tolerance))
    high = min(wide, across + tolerance)
    if low > high:
        return 0.0
    if not can_turn:
        return _clipped(_clipped(wish, area / up, across), low, high)
    if high == wide and (low > narrow or wish > (narrow + wide) / 2):
        return wide
    return narrow if low == narrow else 0.0


@kernel
def _stretched(shape: _Shape, width: float, across: float, up: float) -> float:
    """The width with which it spans the room, if that closes a sliver and keeps its shape limits."""
    if shape.can_turn:
        return width
    height = shape.area / width
    if width <= across <= min((1 + _SLIVER) * width, shape.wide):
        return across
    if height <= up <= min((1 + _SLIVER) * height, shape.area / shape.narrow):
        return shape.area / up
    return width


@kernel
def carve(limits: Limits, rooms: Array, count: int, block: Array) -> int:
    """Each room that the block reaches into gives way to its parts on the block's four sides. Returns the count."""
    kept = 0
    for room in range(count):  # those that it spares come first
        if not _overlap(rooms[room], block, limits.tolerance):
            for edge in range(len(EDGES)):
                rooms[kept, edge], rooms[room, edge] = rooms[room, edge], rooms[kept, edge]
            kept += 1
    end = count
    for room in range(kept, count):
        for edge in range(len(EDGES)):
            if end < len(rooms):
                copy_into(rooms[end], rooms[room])
                rooms[end, edge] = block[_opposite(edge)]
                if _is_of_use(limits, rooms[end]):
                    end += 1
    for part in range(count, end):
        if not (_lies_in_any(rooms[part], rooms[part + 1 : end]) or _lies_in_any(rooms[part], rooms[:kept])):
            copy_into(rooms[kept], rooms[part])
            kept += 1
    return kept


@kernel
def _opposite(edge: int) -> int:
    return (edge + RIGHT - LEFT) % len(EDGES)


@kernel
def _overlap(room: Array, block: Array, tolerance: float) -> bool:
    across = min(room[RIGHT] - block[LEFT], block[RIGHT] - room[LEFT])
    up = min(room[TOP] - block[BOTTOM], block[TOP] - room[BOTTOM])
    return min(across, up) > tolerance


@kernel
def _is_of_use(limits: Limits, room: Array) -> bool:
    across = room[RIGHT] - room[LEFT] + limits.tolerance
    up = room[TOP] - room[BOTTOM] + limits.tolerance
    return min(across, up) >= limits.narrowest and across * up >= limits.smallest


@kernel
def _lies_in_any(room: Array, others: Array) -> bool:
    for other in range(len(others)):
        near_edges = min(room[LEFT] - others[other, LEFT], room[BOTTOM] - others[other, BOTTOM])
        far_edges = min(others[other, RIGHT] - room[RIGHT], others[other, TOP] - room[TOP])
        if min(near_edges, far_edges) >= 0:
            return True
    return False
