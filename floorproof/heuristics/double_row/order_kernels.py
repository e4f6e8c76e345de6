"""Annealing over the order of the centres, for the classic problem.

A move rearranges a stretch of places. The corridor keeps the cost so far and the cost to come, so a move is priced by
running the recursion over that stretch only.
"""

from typing import NamedTuple

import numpy as np

from floorproof.heuristics.double_row.corridor import (
    SO_FAR_UP_TO,
    TO_COME_FROM,
    Corridor,
    extend_so_far,
    extend_to_come,
    step_forward,
)
from floorproof.heuristics.tuned.draws import draw_threshold
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import below, copy_into, kernel, uniform

SEND_TO_END, BRING_TO_FRONT, SWAP_ENDS, REVERSE = range(4)
# A move is drawn from these. A reversal takes longest to work out, so it is drawn half as often as the others.
MOVE_MIX = (SEND_TO_END, SEND_TO_END, BRING_TO_FRONT, BRING_TO_FRONT, SWAP_ENDS, SWAP_ENDS, REVERSE)
MOVES_PER_PLACE = 8  # before the start of the stretch moves on. More keeps the tables valid, and sweeps more slowly.


class Stretch(NamedTuple):
    """The places from `first` to `last` as a move leaves them. The arrays hold there and one place to either side."""

    first: int
    last: int
    order: Array
    cuts: Array


@kernel
def _cut_before(cuts: Array, place: int) -> float:
    return cuts[place - 1] if place > 0 else 0.0


@kernel
def _put(corridor: Corridor, stretch: Stretch, source: int, target: int, passed: float) -> None:
    """Put the machine from `source` at `target`. Targets must be filled from left to right.

    At a machine the cut rises by its flow to the right less its flow to the left. `passed` is its flow with the
    machines that it passes on its way left, less that with those that it passes on its way right.
    """
    rise = corridor.cuts[source] - _cut_before(corridor.cuts, source) + 2 * passed
    stretch.order[target] = corridor.order[source]
    stretch.cuts[target] = max(0.0, _cut_before(stretch.cuts, target) + rise)


@kernel
def _flow_between(corridor: Corridor, place: int, other: int) -> float:
    return corridor.flow[corridor.order[place], corridor.order[other]]


@kernel
def _passing_all(corridor: Corridor, stretch: Stretch, source: int) -> float:
    """`passed` for a machine that changes sides with every other in the stretch."""
    passed = 0.0
    for other in range(stretch.first, stretch.last + 1):
        flow = _flow_between(corridor, source, other)
        passed += flow if other < source else -flow
    return passed


@kernel
def send_to_end(corridor: Corridor, stretch: Stretch) -> None:
    """The first machine goes last, and the others close up."""
    first = stretch.first
    for source in range(first + 1, stretch.last + 1):
        _put(corridor, stretch, source, source - 1, _flow_between(corridor, source, first))
    _put(corridor, stretch, first, stretch.last, _passing_all(corridor, stretch, first))


@kernel
def bring_to_front(corridor: Corridor, stretch: Stretch) -> None:
    """The last machine goes first, and the others make room."""
    last = stretch.last
    _put(corridor, stretch, last, stretch.first, _passing_all(corridor, stretch, last))
    for source in range(stretch.first, last):
        _put(corridor, stretch, source, source + 1, -_flow_between(corridor, source, last))


@kernel
def swap_ends(corridor: Corridor, stretch: Stretch) -> None:
    """The first and the last machine trade places."""
    first = stretch.first
    last = stretch.last
    _put(corridor, stretch, last, first, _passing_all(corridor, stretch, last))
    for place in range(first + 1, last):
        passed = _flow_between(corridor, place, first) - _flow_between(corridor, place, last)
        _put(corridor, stretch, place, place, passed)
    _put(corridor, stretch, first, last, _passing_all(corridor, stretch, first))


@kernel
def reverse(corridor: Corridor, stretch: Stretch) -> None:
    for target in range(stretch.first, stretch.last + 1):
        source = stretch.first + stretch.last - target
        _put(corridor, stretch, source, target, _passing_all(corridor, stretch, source))


@kernel
def _copy_borders(corridor: Corridor, stretch: Stretch) -> None:
    if stretch.first > 0:
        stretch.order[stretch.first - 1] = corridor.order[stretch.first - 1]
        stretch.cuts[stretch.first - 1] = corridor.cuts[stretch.first - 1]
    if stretch.last + 1 < len(corridor.order):
        stretch.order[stretch.last + 1] = corridor.order[stretch.last + 1]


@kernel
def _rearrange(corridor: Corridor, stretch: Stretch, random: Array) -> None:
    _copy_borders(corridor, stretch)
    move = MOVE_MIX[below(random, len(MOVE_MIX))]
    if move == SEND_TO_END:
        send_to_end(corridor, stretch)
    elif move == BRING_TO_FRONT:
        bring_to_front(corridor, stretch)
    elif move == SWAP_ENDS:
        swap_ends(corridor, stretch)
    else:
        reverse(corridor, stretch)


@kernel
def _single_row_change(corridor: Corridor, stretch: Stretch) -> float:
    """The move's change in one row of half-length machines, which is close to its true change and far cheaper."""
    change = 0.0
    for place in range(stretch.first, stretch.last + 1):
        change -= corridor.half[corridor.order[place]] * (_cut_before(corridor.cuts, place) + corridor.cuts[place])
        change += corridor.half[stretch.order[place]] * (_cut_before(stretch.cuts, place) + stretch.cuts[place])
    return change / 2


@kernel
def _borders(stretch: Stretch) -> tuple[int, int]:
    """The places to either side of the stretch, or its own ends where there are none."""
    return max(stretch.first - 1, 0), min(stretch.last + 1, len(stretch.order) - 1)


@kernel
def _true_cost(corridor: Corridor, stretch: Stretch, spare: Array) -> float:
    """Carry the cost so far across the stretch, in the two rows of `spare` by turns, to meet the cost to come."""
    left, right = _borders(stretch)
    extend_so_far(corridor, left)
    extend_to_come(corridor, right, spare[0])
    copy_into(spare[left % 2], corridor.so_far[left])
    for place in range(left, right):
        last_half = corridor.half[stretch.order[place]]
        half = corridor.half[stretch.order[place + 1]]
        step_forward(spare[place % 2], spare[(place + 1) % 2], last_half, half, stretch.cuts[place])
    cost = np.inf
    for state in range(spare.shape[1]):
        cost = min(cost, spare[right % 2, state] + corridor.to_come[right, state])
    return cost


@kernel
def _adopt(corridor: Corridor, stretch: Stretch) -> None:
    for place in range(stretch.first, stretch.last + 1):
        corridor.order[place] = stretch.order[place]
        corridor.cuts[place] = stretch.cuts[place]
    left, right = _borders(stretch)
    corridor.valid[SO_FAR_UP_TO] = left
    corridor.valid[TO_COME_FROM] = max(corridor.valid[TO_COME_FROM], right)


@kernel
def anneal(
    corridor: Corridor, cost: float, least: float, temperature: float, margin: float, moves: int, random: Array
) -> tuple[float, float]:
    """Moves start at places from left to right, which keeps most of both tables valid.

    A move that the single-row estimate puts more than `margin` past what would be accepted is not priced. Takes and
    returns the current and the least cost, which are infinite before the first call.
    """
    count = len(corridor.order)
    order = corridor.order.copy()
    cuts = corridor.cuts.copy()
    spare = np.empty((2, corridor.so_far.shape[1]))
    start = below(random, count - 1)
    if cost == np.inf:
        cost = _true_cost(corridor, Stretch(0, 0, order, cuts), spare)
        least = cost
    for move in range(moves):
        first = (start + move // MOVES_PER_PLACE) % (count - 1)
        last = first + int((count - first) ** uniform(random))  # short moves most often
        stretch = Stretch(first, last, order, cuts)
        _rearrange(corridor, stretch, random)
        allowance = draw_threshold(random, temperature)
        if _single_row_change(corridor, stretch) > allowance + margin:
            continue
        new_cost = _true_cost(corridor, stretch, spare)
        if new_cost - cost < allowance:
            cost = new_cost
            _adopt(corridor, stretch)
            if cost < least:
                least = cost
                copy_into(corridor.best_order, corridor.order)
    return cost, least
