"""The perturbations of basin hopping. Each leaves overlaps, which the local minimisation after it removes."""

import math
from typing import NamedTuple

from floorproof.heuristics.block_layout.relaxation_kernels import ELONGATION, Blocks
from floorproof.heuristics.block_layout.scaled import Links
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import below, kernel, uniform
from floorproof.problems.block_layout.geometry_kernels import overlap
from floorproof.problems.block_layout.records import X, Y

# One draw from 0 to 1 chooses the perturbation.
SWAP_SIMILAR_BELOW = 0.2
SWAP_NEAR_BELOW = 0.4
INSERT_AT_PARTNER_BELOW = 0.6
INSERT_ANYWHERE_BELOW = 0.66
RELOCATE_BELOW = 0.72
RESHAPE_BELOW = 0.84  # and the rest mirror a window

REPAIR_CHANCE = 0.5  # of perturbing a department that is under pressure, if there is one
SIMILAR_TRIES = 4  # a swap takes the nearest in area of so many. More disturbs less, and reaches fewer layouts.
NEAR_SHARE = 0.25  # a swap takes the nearest of a sample of this share of the departments
WINDOW_SHARE = 1 / 3  # the largest such sample, for a window's second corner
RELOCATION_TRIES = 12  # random points, of which a relocation takes the emptiest
RESHAPE_SHIFT = 0.9  # times the root of its area: the most that a reshaped department also moves along each axis
OUTWARD_SHIFT = 0.3  # of the target's half side: the most that an inserted centre lies beyond the target's edge
SIDEWAYS_SHIFT = 0.4  # of the length of that edge: the most that an inserted centre lies from its middle

# The symmetries of a rectangular window of the layout. They combine as bits.
_MIRROR_ACROSS = 1
_MIRROR_UP = 2
_TRANSPOSE = 4
_WINDOW_CHANGES = 7


class Trial(NamedTuple):
    """A state to perturb, with what the perturbations need to know about it."""

    state: Array
    half: Array  # [axis, department]: half of each side before the perturbation
    cumulative_pressure: Array  # [department]: for drawing a department in proportion to its pressure


@kernel
def perturb(blocks: Blocks, links: Links, trial: Trial, random: Array) -> None:
    """Apply one random perturbation: a swap, an insertion, a relocation, a new shape, or a mirrored window."""
    is_repair = trial.cumulative_pressure[-1] > 0 and uniform(random) < REPAIR_CHANCE
    one = _draw_weighted(trial.cumulative_pressure, random) if is_repair else _draw_movable(blocks, random)
    draw = uniform(random)
    if draw < SWAP_NEAR_BELOW:
        if draw < SWAP_SIMILAR_BELOW:
            other = _draw_similar(blocks, one, random)
        else:
            other = _draw_near(blocks, trial.state, one, int(NEAR_SHARE * len(blocks.movable)) + 2, random)
        _swap(blocks, trial.state, one, other, swaps_shapes=draw < SWAP_SIMILAR_BELOW or uniform(random) < 0.5)
    elif draw < INSERT_ANYWHERE_BELOW:
        target = below(random, len(blocks.areas))
        if draw < INSERT_AT_PARTNER_BELOW and len(links.first) > 0 and not is_repair:
            one, target = _draw_partners(blocks, links, random)
        _insert(blocks, trial, one, target, random)
    elif draw < RELOCATE_BELOW:
        _relocate(blocks, trial, one, random)
    elif draw < RESHAPE_BELOW:
        _reshape(blocks, trial.state, one, random)
    else:
        tries = 1 + below(random, int(WINDOW_SHARE * len(blocks.movable)) + 1)
        _mirror_window(blocks, trial, one, _draw_near(blocks, trial.state, one, tries, random), random)


@kernel
def _draw_movable(blocks: Blocks, random: Array) -> int:
    return blocks.movable[below(random, len(blocks.movable))]


@kernel
def _draw_weighted(cumulative: Array, random: Array) -> int:
    drawn = uniform(random) * cumulative[-1]
    department = 0
    while cumulative[department] < drawn:
        department += 1
    return department


@kernel
def _draw_sign(random: Array) -> float:
    return 1.0 if uniform(random) < 0.5 else -1.0


@kernel
def _draw_within(random: Array, reach: float) -> float:
    return reach * (2 * uniform(random) - 1)


@kernel
def _draw_similar(blocks: Blocks, one: int, random: Array) -> int:
    chosen = one
    least = math.inf
    for _ in range(SIMILAR_TRIES):
        other = _draw_movable(blocks, random)
        ratio = max(blocks.areas[one], blocks.areas[other]) / min(blocks.areas[one], blocks.areas[other])
        if other != one and ratio < least:
            chosen = other
            least = ratio
    return chosen


@kernel
def _draw_near(blocks: Blocks, state: Array, one: int, tries: int, random: Array) -> int:
    chosen = one
    least = math.inf
    for _ in range(tries):
        other = _draw_movable(blocks, random)
        distance = abs(state[X, one] - state[X, other]) + abs(state[Y, one] - state[Y, other])
        if other != one and distance < least:
            chosen = other
            least = distance
    return chosen


@kernel
def _draw_partners(blocks: Blocks, links: Links, random: Array) -> tuple[int, int]:
    """Draw a link, and return its two departments with a movable one first."""
    link = below(random, len(links.first))
    one = links.first[link]
    other = links.second[link]
    if blocks.preconditioner[X, one] == 0 or (blocks.preconditioner[X, other] > 0 and uniform(random) < 0.5):
        return other, one
    return one, other


@kernel
def _set_elongation(blocks: Blocks, state: Array, one: int, wanted: float) -> None:
    """Give the department the allowed elongation that is nearest to the wanted one."""
    if blocks.can_turn[one]:
        wanted = math.copysign(math.inf, wanted)
    state[ELONGATION, one] = min(max(wanted, blocks.least_elongation[one]), blocks.most_elongation[one])


@kernel
def _swap(blocks: Blocks, state: Array, one: int, other: int, swaps_shapes: bool) -> None:
    for axis in range(2):
        state[axis, one], state[axis, other] = state[axis, other], state[axis, one]
    if swaps_shapes:
        ratio = math.sqrt(blocks.areas[one] / blocks.areas[other])
        elongation = state[ELONGATION, one]
        _set_elongation(blocks, state, one, state[ELONGATION, other] * ratio)
        _set_elongation(blocks, state, other, elongation / ratio)


@kernel
def _insert(blocks: Blocks, trial: Trial, one: int, target: int, random: Array) -> None:
    """Insert a department at one of the target's edges, with its long side along that edge."""
    state, half, _ = trial
    axis = below(random, 2)
    along = 1 - axis
    flattest = blocks.least_elongation[one] if axis == X else blocks.most_elongation[one]
    _set_elongation(blocks, state, one, flattest * math.sqrt(uniform(random)))
    to_edge = _draw_sign(random) * half[axis, target]
    state[axis, one] = state[axis, target] + to_edge * (1 + OUTWARD_SHIFT * uniform(random))
    state[along, one] = state[along, target] + _draw_within(random, 2 * SIDEWAYS_SHIFT * half[along, target])


@kernel
def _relocate(blocks: Blocks, trial: Trial, one: int, random: Array) -> None:
    """Move a department to the emptiest of a few random points, no further away than the layout is wide."""
    state, half, _ = trial
    reach = math.sqrt(len(blocks.movable)) + 1
    near = blocks.near[:, one]
    far = blocks.far[:, one]
    best_x = start_x = state[X, one]
    best_y = start_y = state[Y, one]
    most_clearance = -math.inf
    for _ in range(RELOCATION_TRIES):
        x = _draw_between_walls(random, start_x, reach, near[X], far[X])
        y = _draw_between_walls(random, start_y, reach, near[Y], far[Y])
        clearance = min(x - near[X], y - near[Y], far[X] - x, far[Y] - y)
        for other in range(len(blocks.areas)):
            across = overlap(x - state[X, other], half[X, other], blocks.separation[one, other])
            up = overlap(y - state[Y, other], half[Y, other], blocks.separation[one, other])
            clearance = min(clearance, -min(across, up))
        if clearance > most_clearance:
            most_clearance = clearance
            best_x = x
            best_y = y
    state[X, one] = best_x
    state[Y, one] = best_y
    if uniform(random) < 0.5:
        _set_elongation(blocks, state, one, -state[ELONGATION, one])


@kernel
def _draw_between_walls(random: Array, middle: float, reach: float, near: float, far: float) -> float:
    low = max(near, middle - reach)
    return low + uniform(random) * (min(far, middle + reach) - low)


@kernel
def _reshape(blocks: Blocks, state: Array, one: int, random: Array) -> None:
    """Turn a department or give it a random shape, and shift it a little."""
    wanted = -state[ELONGATION, one]
    if uniform(random) < 0.5:
        least = blocks.least_elongation[one]
        wanted = least + uniform(random) * (blocks.most_elongation[one] - least)
    _set_elongation(blocks, state, one, wanted)
    for axis in range(2):
        state[axis, one] += _draw_within(random, RESHAPE_SHIFT * math.sqrt(blocks.areas[one]))


@kernel
def _mirror_window(blocks: Blocks, trial: Trial, one: int, other: int, random: Array) -> None:
    """Mirror or transpose every department whose centre is in the bounding box of two departments."""
    state, half, _ = trial
    left, width = _span(trial, X, one, other)
    bottom, height = _span(trial, Y, one, other)
    change = 1 + below(random, _WINDOW_CHANGES)
    for department in blocks.movable:
        across = (state[X, department] - left) / width
        up = (state[Y, department] - bottom) / height
        if not (0 < across < 1 and 0 < up < 1):
            continue
        if change & _MIRROR_ACROSS:
            across = 1 - across
        if change & _MIRROR_UP:
            up = 1 - up
        if change & _TRANSPOSE:
            across, up = up, across
            elongation = half[Y, department] * width / height - half[X, department] * height / width
            _set_elongation(blocks, state, department, elongation)
        state[X, department] = left + across * width
        state[Y, department] = bottom + up * height


@kernel
def _span(trial: Trial, axis: int, one: int, other: int) -> tuple[float, float]:
    """Return the start and the length of two departments' bounding box along an axis."""
    state, half, _ = trial
    low = min(state[axis, one] - half[axis, one], state[axis, other] - half[axis, other])
    high = max(state[axis, one] + half[axis, one], state[axis, other] + half[axis, other])
    return low, high - low
