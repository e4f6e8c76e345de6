"""The hops of the elastic floor. Each leaves departments overlapping, and the descent makes room for them."""

import math
from typing import NamedTuple

from floorproof.heuristics.block_layout.energy_kernels import STRETCH, Bodies
from floorproof.heuristics.block_layout.scaled import Links
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import below, kernel, uniform
from floorproof.problems.block_layout.records import X, Y

# One draw from 0 to 1 chooses the hop.
SWAP_ALIKE_BELOW = 0.2
SWAP_NEAR_BELOW = 0.4
JOIN_PARTNER_BELOW = 0.6
JOIN_ANY_BELOW = 0.66
LEAP_BELOW = 0.72
RESHAPE_BELOW = 0.84  # and the rest mirror a window

RELIEF_CHANCE = 0.5  # that a hop is of a department which lacks room, if there is one
ALIKE_TRIES = 4  # the most alike of so many is swapped. More disturbs less, and reaches fewer layouts.
NEAR_SHARE = 0.25  # of the departments, of which the nearest is swapped
WINDOW_SHARE = 1 / 3  # likewise at most, for a window's second corner
LEAP_TRIES = 12  # spots, in search of empty floor
NUDGE = 0.9  # of its square's side: the most that a reshaped department also moves along each axis
SETBACK = 0.3  # of the host's half side: the most that a guest's centre starts beyond the host's edge
ALONG = 0.4  # of the host's other side: the most that it starts away from the middle

# What can happen to a window. They combine as bits.
_MIRROR_ACROSS = 1
_MIRROR_UP = 2
_TRANSPOSE = 4
_WINDOW_CHANGES = 7


class Draft(NamedTuple):
    """A state that a hop changes."""

    state: Array
    half: Array  # [axis, department]: half of each side before the hop
    strain: Array  # [department]: a running sum of the chances to be drawn for lack of room


@kernel
def hop(bodies: Bodies, links: Links, draft: Draft, random: Array) -> None:
    is_relief = draft.strain[-1] > 0 and uniform(random) < RELIEF_CHANCE
    one = _draw_strained(draft.strain, random) if is_relief else _draw_movable(bodies, random)
    draw = uniform(random)
    if draw < SWAP_NEAR_BELOW:
        if draw < SWAP_ALIKE_BELOW:
            other = _draw_alike(bodies, one, random)
        else:
            other = _draw_near(bodies, draft.state, one, int(NEAR_SHARE * len(bodies.movable)) + 2, random)
        _swap(bodies, draft.state, one, other, takes_shape=draw < SWAP_ALIKE_BELOW or uniform(random) < 0.5)
    elif draw < JOIN_ANY_BELOW:
        host = below(random, len(bodies.areas))
        if draw < JOIN_PARTNER_BELOW and len(links.first) > 0 and not is_relief:
            one, host = _draw_partners(bodies, links, random)
        _join(bodies, draft, one, host, random)
    elif draw < LEAP_BELOW:
        _leap(bodies, draft, one, random)
    elif draw < RESHAPE_BELOW:
        _reshape(bodies, draft.state, one, random)
    else:
        tries = 1 + below(random, int(WINDOW_SHARE * len(bodies.movable)) + 1)
        _mirror_window(bodies, draft, one, _draw_near(bodies, draft.state, one, tries, random), random)


@kernel
def _draw_movable(bodies: Bodies, random: Array) -> int:
    return bodies.movable[below(random, len(bodies.movable))]


@kernel
def _draw_strained(strain: Array, random: Array) -> int:
    drawn = uniform(random) * strain[-1]
    department = 0
    while strain[department] < drawn:
        department += 1
    return department


@kernel
def _draw_sign(random: Array) -> float:
    return 1.0 if uniform(random) < 0.5 else -1.0


@kernel
def _draw_within(random: Array, reach: float) -> float:
    return reach * (2 * uniform(random) - 1)


@kernel
def _draw_alike(bodies: Bodies, one: int, random: Array) -> int:
    chosen = one
    least = math.inf
    for _ in range(ALIKE_TRIES):
        other = _draw_movable(bodies, random)
        ratio = max(bodies.areas[one], bodies.areas[other]) / min(bodies.areas[one], bodies.areas[other])
        if other != one and ratio < least:
            chosen = other
            least = ratio
    return chosen


@kernel
def _draw_near(bodies: Bodies, state: Array, one: int, tries: int, random: Array) -> int:
    chosen = one
    least = math.inf
    for _ in range(tries):
        other = _draw_movable(bodies, random)
        distance = abs(state[X, one] - state[X, other]) + abs(state[Y, one] - state[Y, other])
        if other != one and distance < least:
            chosen = other
            least = distance
    return chosen


@kernel
def _draw_partners(bodies: Bodies, links: Links, random: Array) -> tuple[int, int]:
    """The two ends of a link, of which the first can move."""
    link = below(random, len(links.first))
    one = links.first[link]
    other = links.second[link]
    if bodies.mobility[X, one] == 0 or (bodies.mobility[X, other] > 0 and uniform(random) < 0.5):
        return other, one
    return one, other


@kernel
def _set_stretch(bodies: Bodies, state: Array, department: int, wish: float) -> None:
    """The nearest shape that the department can take."""
    if bodies.can_turn[department]:
        wish = math.copysign(math.inf, wish)
    state[STRETCH, department] = min(max(wish, bodies.least_stretch[department]), bodies.most_stretch[department])


@kernel
def _swap(bodies: Bodies, state: Array, one: int, other: int, takes_shape: bool) -> None:
    for axis in range(2):
        state[axis, one], state[axis, other] = state[axis, other], state[axis, one]
    if takes_shape:
        ratio = math.sqrt(bodies.areas[one] / bodies.areas[other])
        stretch = state[STRETCH, one]
        _set_stretch(bodies, state, one, state[STRETCH, other] * ratio)
        _set_stretch(bodies, state, other, stretch / ratio)


@kernel
def _join(bodies: Bodies, draft: Draft, guest: int, host: int, random: Array) -> None:
    """Wedge the guest in at one of the host's edges, with its long side along that edge."""
    state, half, _ = draft
    axis = below(random, 2)
    along = 1 - axis
    flattest = bodies.least_stretch[guest] if axis == X else bodies.most_stretch[guest]
    _set_stretch(bodies, state, guest, flattest * math.sqrt(uniform(random)))
    state[axis, guest] = state[axis, host] + _draw_sign(random) * half[axis, host] * (1 + SETBACK * uniform(random))
    state[along, guest] = state[along, host] + _draw_within(random, 2 * ALONG * half[along, host])


@kernel
def _leap(bodies: Bodies, draft: Draft, one: int, random: Array) -> None:
    """To the emptiest of a few spots, no further away than the layout is wide."""
    state, half, _ = draft
    reach = math.sqrt(len(bodies.movable)) + 1
    start_x = state[X, one]
    start_y = state[Y, one]
    best_x = start_x
    best_y = start_y
    most_room = -math.inf
    for _ in range(LEAP_TRIES):
        x = _draw_between_walls(random, start_x, reach, bodies.building[X])
        y = _draw_between_walls(random, start_y, reach, bodies.building[Y])
        room = min(x, y, bodies.building[X] - x, bodies.building[Y] - y)
        for other in range(len(bodies.areas)):
            room = min(room, max(abs(x - state[X, other]) - half[X, other], abs(y - state[Y, other]) - half[Y, other]))
        if room > most_room:
            most_room = room
            best_x = x
            best_y = y
    state[X, one] = best_x
    state[Y, one] = best_y
    if uniform(random) < 0.5:
        _set_stretch(bodies, state, one, -state[STRETCH, one])


@kernel
def _draw_between_walls(random: Array, middle: float, reach: float, wall: float) -> float:
    low = max(0.0, middle - reach)
    return low + uniform(random) * (min(wall, middle + reach) - low)


@kernel
def _reshape(bodies: Bodies, state: Array, one: int, random: Array) -> None:
    """Turn it, or give it any shape, and nudge it."""
    wish = -state[STRETCH, one]
    if uniform(random) < 0.5:
        wish = bodies.least_stretch[one] + uniform(random) * (bodies.most_stretch[one] - bodies.least_stretch[one])
    _set_stretch(bodies, state, one, wish)
    for axis in range(2):
        state[axis, one] += _draw_within(random, NUDGE * math.sqrt(bodies.areas[one]))


@kernel
def _mirror_window(bodies: Bodies, draft: Draft, one: int, other: int, random: Array) -> None:
    """Mirror or turn all that has its centre in the rectangle around two departments."""
    state, half, _ = draft
    left, width = _span(draft, X, one, other)
    bottom, height = _span(draft, Y, one, other)
    change = 1 + below(random, _WINDOW_CHANGES)
    for department in bodies.movable:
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
            stretch = half[Y, department] * width / height - half[X, department] * height / width
            _set_stretch(bodies, state, department, stretch)
        state[X, department] = left + across * width
        state[Y, department] = bottom + up * height


@kernel
def _span(draft: Draft, axis: int, one: int, other: int) -> tuple[float, float]:
    """Where the two begin along the axis, and how far they extend."""
    state, half, _ = draft
    low = min(state[axis, one] - half[axis, one], state[axis, other] - half[axis, other])
    high = max(state[axis, one] + half[axis, one], state[axis, other] + half[axis, other])
    return low, high - low
