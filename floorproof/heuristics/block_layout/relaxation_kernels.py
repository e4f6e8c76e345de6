"""The penalty relaxation of the block layout, with its gradient.

Its value, the *energy*, is the smoothed objective plus a quadratic penalty on each overlap, each overhang past a wall,
each broken rule of the site, each shape beyond its limits, and each objective over its limit. A *state* has three
rows: each centre's x and y, and each department's *elongation*, which is (width - height) / 2. Any elongation gives a
rectangle of the right area.
"""

import math
from typing import NamedTuple

from floorproof.heuristics.block_layout.scaled import MINIMIZED, Links
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel
from floorproof.problems.block_layout.disjunctions import Disjunctions
from floorproof.problems.block_layout.geometry_kernels import condition_miss, interval_overlap, nearest_way, overlap
from floorproof.problems.block_layout.records import X, Y

ELONGATION = 2  # the third row of a state

# Lengths by which a department may move before its neighbours are listed again. More lists more, and less often.
SKIN = 0.15
# Penalty weights, relative to the one on an overlap.
WALL_WEIGHT = 2.0
SHAPE_WEIGHT = 0.5
LIMIT_WEIGHT = 4.0  # over the number of movable departments, which share the excess
_NEAR_ZERO = 1e-12  # keeps the gradient of a Euclidean distance finite


class Blocks(NamedTuple):
    """The departments' data in the relaxation."""

    near: Array  # [axis, department]: the lower left corner of the region that it is allowed in
    far: Array  # [axis, department]: the upper right corner
    separation: Array  # [department, department]
    site_rules: Disjunctions
    areas: Array  # [department]
    least_elongation: Array  # [department]
    most_elongation: Array  # [department]
    penalty_factors: Array  # [department]: the weight on an overlap is multiplied by the factors of both departments
    preconditioner: Array  # [row, department]: the diagonal of L-BFGS's initial inverse Hessian. 0 fixes a variable.
    can_turn: Array  # [department]
    movable: Array  # the departments that are not fixed
    padding: float  # a length that is added around each block


class Relaxation(NamedTuple):
    weight: float  # a violation v costs weight x v^2 / 2
    smoothing: float  # the length within which an absolute value is replaced by a parabola (the Huber function)


class NeighbourList(NamedTuple):
    """A Verlet list: the pairs that can overlap as long as each department stays within its bounding box."""

    low: Array  # [axis, department]: the bounding boxes, which are larger than the blocks by the skin
    high: Array
    first: Array  # [pair]
    second: Array  # [pair]
    size: Array  # one number: how many pairs are listed
    has_left: Array  # [department]: whether it has just left its bounding box


class Workspace(NamedTuple):
    """The intermediate results of one evaluation."""

    half: Array  # [axis, department]: half of each side
    pressure: Array  # [axis, department]: the derivative of the energy by that half side
    direction: Array  # [axis, link]: the derivative of its distance by its first centre
    distance: Array  # [link]: smoothed
    cost: Array  # [link]: the derivative of the energy by its distance, with the penalties of violated limits
    neighbours: NeighbourList


@kernel
def evaluate(
    blocks: Blocks, links: Links, relaxation: Relaxation, state: Array, gradient: Array, work: Workspace
) -> tuple[float, float]:
    """Return the energy and an estimate of the objective after legalisation, and fill in `gradient`.

    At a minimum, each violation has saved twice as much of the objective as its penalty. So the estimate counts the
    penalties twice. For an arrangement that cannot fit, it grows with the penalty weight.
    """
    compute_half_sides(blocks, state, work.half)
    _update_neighbours(blocks, state, work.half, work.neighbours)
    penalty = _wall_penalty(blocks, relaxation.weight, state, gradient, work)
    penalty += _overlap_penalty(blocks, relaxation.weight, state, gradient, work)
    penalty += _site_penalty(blocks, relaxation.weight, state, gradient, work)
    penalty += _shape_penalty(blocks, relaxation.weight, state, gradient, work)
    smoothed, unsmoothed = _objective(links, relaxation.smoothing, state, work)
    penalty += _limit_penalty(links, relaxation.weight / len(blocks.movable), work)
    _add_link_gradients(links, gradient, work)
    return smoothed + penalty, unsmoothed + 2 * penalty


@kernel
def compute_half_sides(blocks: Blocks, state: Array, half: Array) -> None:
    for department in range(len(blocks.areas)):
        elongation = state[ELONGATION, department]
        mean_side = math.sqrt(blocks.areas[department] + elongation * elongation)
        half[X, department] = (mean_side + elongation) / 2 + blocks.padding
        half[Y, department] = (mean_side - elongation) / 2 + blocks.padding


@kernel
def _update_neighbours(blocks: Blocks, state: Array, half: Array, neighbours: NeighbourList) -> None:
    if _renew_bounding_boxes(blocks, state, half, neighbours) == 0:
        return
    count = _drop_outdated_pairs(neighbours)
    for department in blocks.movable:
        if neighbours.has_left[department]:
            neighbours.has_left[department] = False
            count = _add_pairs_of(department, blocks.separation, neighbours, count)
    neighbours.size[0] = count


@kernel
def _renew_bounding_boxes(blocks: Blocks, state: Array, half: Array, neighbours: NeighbourList) -> int:
    """Give a new bounding box to each department that has left its own, and return how many have."""
    renewed = 0
    for department in blocks.movable:
        beyond = 0.0
        for axis in range(2):
            before = neighbours.low[axis, department] - (state[axis, department] - half[axis, department])
            after = state[axis, department] + half[axis, department] - neighbours.high[axis, department]
            beyond = max(beyond, before, after)
        if beyond > 0:
            renewed += 1
            neighbours.has_left[department] = True
            for axis in range(2):
                neighbours.low[axis, department] = state[axis, department] - half[axis, department] - SKIN
                neighbours.high[axis, department] = state[axis, department] + half[axis, department] + SKIN
    return renewed


@kernel
def _drop_outdated_pairs(neighbours: NeighbourList) -> int:
    """Remove the pairs of each department that has a new bounding box, and return how many pairs remain."""
    count = 0
    for pair in range(neighbours.size[0]):
        one = neighbours.first[pair]
        other = neighbours.second[pair]
        neighbours.first[count] = one
        neighbours.second[count] = other
        if not (neighbours.has_left[one] | neighbours.has_left[other]):  # `or` would be an unpredictable branch
            count += 1
    return count


@kernel
def _add_pairs_of(one: int, separation: Array, neighbours: NeighbourList, count: int) -> int:
    """List one department's pairs, except with those whose own turn is still to come. Return the new count."""
    low = neighbours.low
    high = neighbours.high
    for other in range(len(neighbours.has_left)):
        across = interval_overlap(low[X, one], high[X, one], low[X, other], high[X, other])
        up = interval_overlap(low[Y, one], high[Y, one], low[Y, other], high[Y, other])
        if min(across, up) > -separation[one, other] and other != one and not neighbours.has_left[other]:
            neighbours.first[count] = one
            neighbours.second[count] = other
            count += 1
    return count


@kernel
def _wall_penalty(blocks: Blocks, weight: float, state: Array, gradient: Array, work: Workspace) -> float:
    """Penalise overhangs. This overwrites the gradient and the pressure, which the other terms then add to."""
    total = 0.0
    for axis in range(2):
        for department in range(len(blocks.areas)):
            own_weight = WALL_WEIGHT * weight * blocks.penalty_factors[department] ** 2
            half = work.half[axis, department]
            before = max(0.0, blocks.near[axis, department] + half - state[axis, department])
            after = max(0.0, state[axis, department] + half - blocks.far[axis, department])
            total += own_weight * (before * before + after * after) / 2
            gradient[axis, department] = own_weight * (after - before)
            work.pressure[axis, department] = own_weight * (after + before)
    return total


@kernel
def _overlap_penalty(blocks: Blocks, weight: float, state: Array, gradient: Array, work: Workspace) -> float:
    """Penalise each pair's overlap along the axis on which it is smaller."""
    half = work.half
    neighbours = work.neighbours
    total = 0.0
    for pair in range(neighbours.size[0]):
        one = neighbours.first[pair]
        other = neighbours.second[pair]
        separation = blocks.separation[one, other]
        across = overlap(state[X, one] - state[X, other], half[X, one] + half[X, other], separation)
        up = overlap(state[Y, one] - state[Y, other], half[Y, one] + half[Y, other], separation)
        depth = min(across, up)
        if depth <= 0:
            continue
        axis = X if across < up else Y
        by_depth = weight * blocks.penalty_factors[one] * blocks.penalty_factors[other] * depth
        total += by_depth * depth / 2
        by_center = math.copysign(by_depth, state[axis, other] - state[axis, one])
        gradient[axis, one] += by_center
        gradient[axis, other] -= by_center
        work.pressure[axis, one] += by_depth
        work.pressure[axis, other] += by_depth
    return total


@kernel
def _site_penalty(blocks: Blocks, weight: float, state: Array, gradient: Array, work: Workspace) -> float:
    """Penalise each broken rule by the conditions of its nearest way."""
    rules = blocks.site_rules
    total = 0.0
    for rule in range(len(rules.department)):
        department = rules.department[rule]
        centers = state[X, department], state[Y, department]
        halves = work.half[X, department], work.half[Y, department]
        way, worst = nearest_way(rules, rule, centers, halves)
        if worst == 0:
            continue
        own_weight = WALL_WEIGHT * weight * blocks.penalty_factors[department] ** 2
        for condition in range(rules.first_condition[way], rules.first_condition[way + 1]):
            miss = max(0.0, condition_miss(rules, condition, centers, halves))
            total += own_weight * miss * miss / 2
            by_edge = -rules.sense[condition] * own_weight * miss
            gradient[rules.axis[condition], department] += by_edge
            work.pressure[rules.axis[condition], department] += by_edge * rules.end[condition]
    return total


@kernel
def _shape_penalty(blocks: Blocks, weight: float, state: Array, gradient: Array, work: Workspace) -> float:
    """Penalise elongations beyond their limits. By the chain rule, add the pressures to the elongations' gradient."""
    total = 0.0
    for department in range(len(blocks.areas)):
        elongation = state[ELONGATION, department]
        allowed = min(max(elongation, blocks.least_elongation[department]), blocks.most_elongation[department])
        excess = elongation - allowed
        own_weight = SHAPE_WEIGHT * weight * blocks.penalty_factors[department] ** 2
        total += own_weight * excess * excess / 2
        half_width = work.half[X, department] - blocks.padding
        half_height = work.half[Y, department] - blocks.padding
        pressure = work.pressure[X, department] * half_width - work.pressure[Y, department] * half_height
        gradient[ELONGATION, department] = own_weight * excess + pressure / (half_width + half_height)
    return total


@kernel
def _objective(links: Links, smoothing: float, state: Array, work: Workspace) -> tuple[float, float]:
    """Return the objective with smoothed distances, and with what the smoothing saves added back."""
    sharpness = 1 / smoothing
    smoothed = 0.0
    unsmoothed = 0.0
    for link in range(len(links.first)):
        across = state[X, links.first[link]] - state[X, links.second[link]]
        up = state[Y, links.first[link]] - state[Y, links.second[link]]
        if links.is_euclidean:
            inverse = 1 / math.sqrt(across * across + up * up + _NEAR_ZERO)
            by_x = across * inverse
            by_y = up * inverse
            saved = 0.0
        else:
            by_x = min(max(across * sharpness, -1.0), 1.0)
            by_y = min(max(up * sharpness, -1.0), 1.0)
            saved = smoothing * (by_x * by_x + by_y * by_y) / 2
        distance = by_x * across + by_y * up
        work.direction[X, link] = by_x
        work.direction[Y, link] = by_y
        work.distance[link] = distance - saved + (0.0 if links.is_euclidean else smoothing / 2)
        work.cost[link] = links.costs[MINIMIZED, link]
        smoothed += links.costs[MINIMIZED, link] * (distance - saved)
        unsmoothed += links.costs[MINIMIZED, link] * distance
    return smoothed, unsmoothed


@kernel
def _limit_penalty(links: Links, weight: float, work: Workspace) -> float:
    total = 0.0
    for objective in range(MINIMIZED + 1, len(links.limits)):
        excess = -links.limits[objective]
        for link in range(len(links.first)):
            excess += links.costs[objective, link] * work.distance[link]
        if excess > 0:
            multiplier = LIMIT_WEIGHT * weight * excess
            total += multiplier * excess / 2
            for link in range(len(links.first)):
                work.cost[link] += multiplier * links.costs[objective, link]
    return total


@kernel
def _add_link_gradients(links: Links, gradient: Array, work: Workspace) -> None:
    for link in range(len(links.first)):
        for axis in range(2):
            by_center = work.cost[link] * work.direction[axis, link]
            gradient[axis, links.first[link]] += by_center
            gradient[axis, links.second[link]] -= by_center
