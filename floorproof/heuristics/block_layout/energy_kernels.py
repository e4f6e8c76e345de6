"""The elastic floor: its energy, and the slope of that.

Links pull departments together, and springs push back wherever two overlap, one passes a wall, or a shape passes its
limit. A state has three rows: each centre's x and y, and each department's *stretch*, which is half of its width less
its height. Any stretch gives a rectangle of exactly the right area.
"""

import math
from typing import NamedTuple

from floorproof.heuristics.block_layout.scaled import MINIMIZED, Links
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel
from floorproof.problems.block_layout.records import X, Y

STRETCH = 2  # the third row of a state
STATE_ROWS = 3

# Lengths by which a department may move before its neighbours are listed again. More lists more, and less often.
SKIN = 0.15
# Stiffnesses, beside that between two departments.
WALL_STIFFNESS = 2.0
SHAPE_STIFFNESS = 0.5
LIMIT_STIFFNESS = 4.0  # for an excess that is shared among all departments
_NEAR_ZERO = 1e-12  # keeps the slope of a Euclidean distance finite


class Bodies(NamedTuple):
    """What never changes about the departments."""

    building: Array  # [axis]
    areas: Array  # [department]
    least_stretch: Array  # [department]
    most_stretch: Array  # [department]
    firmness: Array  # [department]: a spring's stiffness is in proportion to that of both its ends
    mobility: Array  # [row, department]: how far a force moves it. It is 0 for what cannot change.
    can_turn: Array  # [department]
    movable: Array  # the departments that are not fixed
    clearance: float  # a length that is added around each


class Hardness(NamedTuple):
    stiffness: float  # the force of a spring that is pressed in by a length of 1
    rounding: float  # the length over which the corner of an absolute value is rounded off


class Neighbours(NamedTuple):
    """The pairs that may overlap, as long as each department stays within its envelope."""

    low: Array  # [axis, department]: the envelopes
    high: Array
    first: Array  # [pair]
    second: Array  # [pair]
    listed: Array  # one number: how many pairs there are
    has_left: Array  # [department]: scratch, for those that are outside their envelopes


class Scratch(NamedTuple):
    """Room for the steps of one evaluation."""

    half: Array  # [axis, department]: half of each side
    squeeze: Array  # [axis, department]: the slope of the energy by that half side
    direction: Array  # [axis, link]: the slope of its distance by its first centre
    length: Array  # [link]: its rounded distance
    weight: Array  # [link]: its cost, with the prices of the limits that are passed
    neighbours: Neighbours


@kernel
def energy(
    bodies: Bodies, links: Links, hardness: Hardness, state: Array, slope: Array, scratch: Scratch
) -> tuple[float, float]:
    """The energy, and an estimate of the objective with rigid departments. It also fills in `slope`.

    At rest, a spring of force f has saved f^2 / k of the objective, and holds half of that. So the estimate counts each
    spring twice. In a layout that does not fit, that grows with the stiffness.
    """
    measure_sides(bodies, state, scratch.half)
    update_neighbours(bodies, state, scratch.half, scratch.neighbours)
    springs = _press_on_walls(bodies, hardness.stiffness, state, slope, scratch)
    springs += _press_on_each_other(bodies, hardness.stiffness, state, slope, scratch)
    springs += _press_on_shapes(bodies, hardness.stiffness, state, slope, scratch)
    rounded, unrounded = _measure_links(links, hardness.rounding, state, scratch)
    springs += _press_on_limits(links, hardness.stiffness / len(bodies.movable), scratch)
    _pull(links, slope, scratch)
    return rounded + springs, unrounded + 2 * springs


@kernel
def measure_sides(bodies: Bodies, state: Array, half: Array) -> None:
    for department in range(len(bodies.areas)):
        stretch = state[STRETCH, department]
        mean_side = math.sqrt(bodies.areas[department] + stretch * stretch)
        half[X, department] = (mean_side + stretch) / 2 + bodies.clearance
        half[Y, department] = (mean_side - stretch) / 2 + bodies.clearance


@kernel
def update_neighbours(bodies: Bodies, state: Array, half: Array, neighbours: Neighbours) -> None:
    if _renew_envelopes(bodies, state, half, neighbours) == 0:
        return
    count = _drop_outdated_pairs(neighbours)
    for department in bodies.movable:
        if neighbours.has_left[department]:
            neighbours.has_left[department] = False
            count = _add_pairs_of(department, neighbours, count)
    neighbours.listed[0] = count


@kernel
def _renew_envelopes(bodies: Bodies, state: Array, half: Array, neighbours: Neighbours) -> int:
    """Of the departments that have left theirs. Returns how many have."""
    renewed = 0
    for department in bodies.movable:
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
def _drop_outdated_pairs(neighbours: Neighbours) -> int:
    """Returns how many are left."""
    count = 0
    for pair in range(neighbours.listed[0]):
        one = neighbours.first[pair]
        other = neighbours.second[pair]
        neighbours.first[count] = one
        neighbours.second[count] = other
        if not (neighbours.has_left[one] | neighbours.has_left[other]):  # without a branch that is hard to foresee
            count += 1
    return count


@kernel
def _add_pairs_of(department: int, neighbours: Neighbours, count: int) -> int:
    """A pair with another that has left is added in that one's turn. Returns the new count."""
    low = neighbours.low
    high = neighbours.high
    for other in range(len(neighbours.has_left)):
        across = min(high[X, department] - low[X, other], high[X, other] - low[X, department])
        up = min(high[Y, department] - low[Y, other], high[Y, other] - low[Y, department])
        if min(across, up) > 0 and other != department and not neighbours.has_left[other]:
            neighbours.first[count] = department
            neighbours.second[count] = other
            count += 1
    return count


@kernel
def _press_on_walls(bodies: Bodies, stiffness: float, state: Array, slope: Array, scratch: Scratch) -> float:
    """It comes first, and so sets the slopes that the others add to."""
    total = 0.0
    for axis in range(2):
        wall = bodies.building[axis]
        for department in range(len(bodies.areas)):
            spring = WALL_STIFFNESS * stiffness * bodies.firmness[department] ** 2
            half = scratch.half[axis, department]
            before = max(0.0, half - state[axis, department])
            after = max(0.0, state[axis, department] + half - wall)
            total += spring * (before * before + after * after) / 2
            slope[axis, department] = spring * (after - before)
            scratch.squeeze[axis, department] = spring * (after + before)
    return total


@kernel
def _press_on_each_other(bodies: Bodies, stiffness: float, state: Array, slope: Array, scratch: Scratch) -> float:
    """A pair is pushed apart along the axis on which it overlaps less."""
    half = scratch.half
    neighbours = scratch.neighbours
    total = 0.0
    for pair in range(neighbours.listed[0]):
        one = neighbours.first[pair]
        other = neighbours.second[pair]
        across = half[X, one] + half[X, other] - abs(state[X, one] - state[X, other])
        up = half[Y, one] + half[Y, other] - abs(state[Y, one] - state[Y, other])
        depth = min(across, up)
        if depth <= 0:
            continue
        axis = X if across < up else Y
        force = stiffness * bodies.firmness[one] * bodies.firmness[other] * depth
        total += force * depth / 2
        push = math.copysign(force, state[axis, other] - state[axis, one])
        slope[axis, one] += push
        slope[axis, other] -= push
        scratch.squeeze[axis, one] += force
        scratch.squeeze[axis, other] += force
    return total


@kernel
def _press_on_shapes(bodies: Bodies, stiffness: float, state: Array, slope: Array, scratch: Scratch) -> float:
    """It also turns the squeeze on each side into a slope by the stretch."""
    total = 0.0
    for department in range(len(bodies.areas)):
        stretch = state[STRETCH, department]
        excess = stretch - min(max(stretch, bodies.least_stretch[department]), bodies.most_stretch[department])
        spring = SHAPE_STIFFNESS * stiffness * bodies.firmness[department] ** 2
        total += spring * excess * excess / 2
        half_width = scratch.half[X, department] - bodies.clearance
        half_height = scratch.half[Y, department] - bodies.clearance
        squeeze = scratch.squeeze[X, department] * half_width - scratch.squeeze[Y, department] * half_height
        slope[STRETCH, department] = spring * excess + squeeze / (half_width + half_height)
    return total


@kernel
def _measure_links(links: Links, rounding: float, state: Array, scratch: Scratch) -> tuple[float, float]:
    """The objective with rounded corners, and with what the rounding saves put back."""
    sharpness = 1 / rounding
    rounded = 0.0
    unrounded = 0.0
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
            saved = rounding * (by_x * by_x + by_y * by_y) / 2
        distance = by_x * across + by_y * up
        scratch.direction[X, link] = by_x
        scratch.direction[Y, link] = by_y
        scratch.length[link] = distance - saved + (0.0 if links.is_euclidean else rounding / 2)
        scratch.weight[link] = links.costs[MINIMIZED, link]
        rounded += links.costs[MINIMIZED, link] * (distance - saved)
        unrounded += links.costs[MINIMIZED, link] * distance
    return rounded, unrounded


@kernel
def _press_on_limits(links: Links, stiffness: float, scratch: Scratch) -> float:
    total = 0.0
    for objective in range(MINIMIZED + 1, len(links.caps)):
        excess = -links.caps[objective]
        for link in range(len(links.first)):
            excess += links.costs[objective, link] * scratch.length[link]
        if excess > 0:
            price = LIMIT_STIFFNESS * stiffness * excess
            total += price * excess / 2
            for link in range(len(links.first)):
                scratch.weight[link] += price * links.costs[objective, link]
    return total


@kernel
def _pull(links: Links, slope: Array, scratch: Scratch) -> None:
    for link in range(len(links.first)):
        for axis in range(2):
            force = scratch.weight[link] * scratch.direction[axis, link]
            slope[axis, links.first[link]] += force
            slope[axis, links.second[link]] -= force
