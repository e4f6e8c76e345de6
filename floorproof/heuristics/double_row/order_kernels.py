"""Simulated annealing over the order of the centres, for the classic problem.

A move rearranges an interval of places. The corridor keeps the cost so far and the cost to come, so a move is evaluated
by running the recursion over that interval only.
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
MOVES_PER_PLACE = 8  # before the start of the interval moves on. More reuses the tables, and advances slowly.


class Interval(NamedTuple):
    """The places from `first` to `last` as a move leaves them. The arrays hold there and one place to either side."""

    first: int
    last: int
    order: Array
    cuts: Array


@kernel
def _cut_before(cuts: Array, place: int) -> float:
    return cuts[place - 1] if place > 0 else 0.0


@kernel
def _put(corridor: Corridor, interval: Interval, source: int, target: int, passed: float) -> None:
    """Put the machine from `source` at `target`. Targets must be filled from left to right.

    At a machine the cut rises by its flow to the right less its flow to the left. `passed` is its flow with the
    machines that it passes on its way left, less that with those that it passes on its way right.
    """
    rise = corridor.cuts[source] - _cut_before(corridor.cuts, source) + 2 * passed
    interval.order[target] = corridor.order[source]
    interval.cuts[target] = max(0.0, _cut_before(interval.cuts, target) + rise)


@kernel
def _flow_between(corridor: Corridor, place: int, other: int) -> float:
    return corridor.flow[corridor.order[place], corridor.order[other]]


@kernel
def _passing_all(corridor: Corridor, interval: Interval, source: int) -> float:
    """Return `_put`'s argument `passed` for a machine that changes sides with every other in the interval."""
    passed = 0.0
    for other in range(interval.first, interval.last + 1):
        flow = _flow_between(corridor, source, other)
        passed += flow if other < source else -flow
    return passed


@kernel
def send_to_end(corridor: Corridor, interval: Interval) -> None:
    """The first machine goes last, and the others close up."""
    first = interval.first
    for source in range(first + 1, interval.last + 1):
        _put(corridor, interval, source, source - 1, _flow_between(corridor, source, first))
    _put(corridor, interval, first, interval.last, _passing_all(corridor, interval, first))


@kernel
def bring_to_front(corridor: Corridor, interval: Interval) -> None:
    """The last machine goes first, and the others make room."""
    last = interval.last
    _put(corridor, interval, last, interval.first, _passing_all(corridor, interval, last))
    for source in range(interval.first, last):
        _put(corridor, interval, source, source + 1, -_flow_between(corridor, source, last))


@kernel
def swap_ends(corridor: Corridor, interval: Interval) -> None:
    """The first and the last machine trade places."""
    first = interval.first
    last = interval.last
    _put(corridor, interval, last, first, _passing_all(corridor, interval, last))
    for place in range(first + 1, last):
        passed = _flow_between(corridor, place, first) - _flow_between(corridor, place, last)
        _put(corridor, interval, place, place, passed)
    _put(corridor, interval, first, last, _passing_all(corridor, interval, first))


@kernel
def reverse(corridor: Corridor, interval: Interval) -> None:
    for target in range(interval.first, interval.last + 1):
        source = interval.first + interval.last - target
        _put(corridor, interval, source, target, _passing_all(corridor, interval, source))


@kernel
def _copy_borders(corridor: Corridor, interval: Interval) -> None:
    if interval.first > 0:
        interval.order[interval.first - 1] = corridor.order[interval.first - 1]
        interval.cuts[interval.first - 1] = corridor.cuts[interval.first - 1]
    if interval.last + 1 < len(corridor.order):
        interval.order[interval.last + 1] = corridor.order[interval.last + 1]


@kernel
def _rearrange(corridor: Corridor, interval: Interval, random: Array) -> None:
    _copy_borders(corridor, interval)
    move = MOVE_MIX[below(random, len(MOVE_MIX))]
    if move == SEND_TO_END:
        send_to_end(corridor, interval)
    elif move == BRING_TO_FRONT:
        bring_to_front(corridor, interval)
    elif move == SWAP_ENDS:
        swap_ends(corridor, interval)
    else:
        reverse(corridor, interval)


@kernel
def _single_row_change(corridor: Corridor, interval: Interval) -> float:
    """Estimate the move's change in cost, cheaply, as its change in a single row of machines half as long."""
    change = 0.0
    for place in range(interval.first, interval.last + 1):
        change -= corridor.half[corridor.order[place]] * (_cut_before(corridor.cuts, place) + corridor.cuts[place])
        change += corridor.half[interval.order[place]] * (_cut_before(interval.cuts, place) + interval.cuts[place])
    return change / 2


@kernel
def _borders(interval: Interval) -> tuple[int, int]:
    """Return the places to either side of the interval, or its own ends where there are none."""
    return max(interval.first - 1, 0), min(interval.last + 1, len(interval.order) - 1)


@kernel
def _true_cost(corridor: Corridor, interval: Interval, spare: Array) -> float:
    """Carry the cost so far across the interval, in the two rows of `spare` by turns, to meet the cost to come."""
    left, right = _borders(interval)
    extend_so_far(corridor, left)
    extend_to_come(corridor, right, spare[0])
    copy_into(spare[left % 2], corridor.so_far[left])
    for place in range(left, right):
        last_half = corridor.half[interval.order[place]]
        half = corridor.half[interval.order[place + 1]]
        step_forward(spare[place % 2], spare[(place + 1) % 2], last_half, half, interval.cuts[place])
    cost = np.inf
    for state in range(spare.shape[1]):
        cost = min(cost, spare[right % 2, state] + corridor.to_come[right, state])
    return cost


@kernel
def _accept(corridor: Corridor, interval: Interval) -> None:
    for place in range(interval.first, interval.last + 1):
        corridor.order[place] = interval.order[place]
        corridor.cuts[place] = interval.cuts[place]
    left, right = _borders(interval)
    corridor.valid[SO_FAR_UP_TO] = left
    corridor.valid[TO_COME_FROM] = max(corridor.valid[TO_COME_FROM], right)


@kernel
def anneal(
    corridor: Corridor, cost: float, least: float, temperature: float, margin: float, moves: int, random: Array
) -> tuple[float, float]:
    """Make so many moves. Their intervals advance from left to right, which keeps most of both tables valid.

    A move that the single-row estimate puts more than `margin` past what would be accepted is not evaluated. Takes and
    returns the current and the least cost, which are infinite before the first call.
    """
    count = len(corridor.order)
    order = corridor.order.copy()
    cuts = corridor.cuts.copy()
    spare = np.empty((2, corridor.so_far.shape[1]))
    start = below(random, count - 1)
    if cost == np.inf:
        cost = _true_cost(corridor, Interval(0, 0, order, cuts), spare)
        least = cost
    for move in range(moves):
        first = (start + move // MOVES_PER_PLACE) % (count - 1)
        last = first + int((count - first) ** uniform(random))  # short moves most often
        interval = Interval(first, last, order, cuts)
        _rearrange(corridor, interval, random)
        threshold = draw_threshold(random, temperature)
        if _single_row_change(corridor, interval) > threshold + margin:
            continue
        new_cost = _true_cost(corridor, interval, spare)
        if new_cost - cost < threshold:
            cost = new_cost
            _accept(corridor, interval)
            if cost < least:
                least = cost
                copy_into(corridor.best_order, corridor.order)
    return cost, least
