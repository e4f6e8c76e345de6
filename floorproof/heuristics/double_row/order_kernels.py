"""Annealing over the order of the centres, for the classic problem.

For a given order, a recursion over a grid finds the best rows and gaps. Its state after each machine is how far the
other row reaches past that machine's centre, at index reach + H. Tables of the cost so far and of the cost to come
are kept, so a move is priced by running the recursion over the places that it changes only.
"""

from typing import NamedTuple

import numpy as np

from floorproof.jobs.kernels import below, copy_into, kernel, uniform
from floorproof.problems.fields import Array


class Corridor(NamedTuple):
    half: Array  # [machine], in grid steps
    flow: Array
    order: Array  # [place]
    cuts: Array  # [place]: the flow between the machines up to here and those after
    so_far: Array  # [place, state]
    to_come: Array
    valid: Array  # so_far up to valid[0], and to_come from valid[1]
    best_order: Array


@kernel
def step_forward(before: Array, after: Array, last: int, half: int, cut: float) -> None:
    """Place a machine in the last one's row or in the other, then let it slide right."""
    width = len(before)
    most, step = width // 2, last + half
    clear, inside = np.inf, np.inf
    for state in range(most - half + 1):
        clear = min(clear, before[state])
    for state in range(step + 1):
        inside = min(inside, before[state])
    slid = np.inf
    for state in range(width - 1, -1, -1):
        if state + step < width:
            slid = min(slid, before[state + step] + cut * (step + state))
        across = most + last - state  # the step from which the other row gives this state
        if across >= 0 and most - half + across < width:
            slid = min(slid, (before[most - half + across] if across else clear) + cut * (most + last))
        after[state] = slid - cut * state
    after[0] = min(after[0], inside + cut * step)
    for state in range(2 * most + last - half + 1, width):  # steps so long that the last machine is out of reach
        after[0] = min(after[0], before[state] + cut * (state - most + half))


@kernel
def step_backward(before: Array, after: Array, last: int, half: int, cut: float, slid: Array) -> None:
    """The cost to come before a machine is placed, from the cost to come after it."""
    most, least = len(after) // 2, np.inf
    for state in range(len(after)):
        least = min(least + cut, after[state])
        slid[state] = least
    for state in range(len(after)):
        across = max(0, state - most + half)
        same_row = cut * (last + half) + slid[max(0, state - last - half)]
        before[state] = min(same_row, cut * across + slid[max(0, most + last - across)])


@kernel
def _make_valid(corridor: Corridor, forward: int, backward: int, scratch: Array) -> None:
    half, order, cuts, valid = corridor.half, corridor.order, corridor.cuts, corridor.valid
    while valid[0] < forward:
        at = valid[0]
        step_forward(corridor.so_far[at], corridor.so_far[at + 1], half[order[at]], half[order[at + 1]], cuts[at])
        valid[0] += 1
    while valid[1] > backward:
        at = valid[1] - 1
        step_backward(
            corridor.to_come[at], corridor.to_come[at + 1], half[order[at]], half[order[at + 1]], cuts[at], scratch
        )
        valid[1] -= 1


@kernel
def _propose(corridor: Corridor, first: int, last: int, kind: int, order: Array, cuts: Array) -> None:
    """Fill in the places from first to last: the first machine goes last, the last goes first, they swap, or the
    stretch is reversed. A cut changes by twice the flow of each pair that changes sides."""
    old, flow = corridor.order, corridor.flow
    for place in range(first, last + 1):
        if kind == 0:
            source = place + 1 if place < last else first
        elif kind == 1:
            source = place - 1 if place > first else last
        elif kind == 2 and first < place < last:
            source = place
        else:
            source = first + last - place
        machine = order[place] = old[source]
        rise = corridor.cuts[source] - (corridor.cuts[source - 1] if source else 0.0)
        if kind == 3 or source == first or source == last:
            for other in range(first, last + 1):
                if kind == 3 or (kind == 0 and source == first) or (kind == 1 and source == last) or kind == 2:
                    rise += 2 * flow[machine, old[other]] * (1 if other < source else -1)
            if kind == 0 and source == last:
                rise += 2 * flow[machine, old[first]]
            if kind == 1 and source == first:
                rise -= 2 * flow[machine, old[last]]
        else:
            rise += 2 * (flow[machine, old[first]] * (kind != 1) - flow[machine, old[last]] * (kind != 0))
        cuts[place] = max(
            0.0, (cuts[place - 1] if place > first else corridor.cuts[first - 1] if first else 0.0) + rise
        )


@kernel
def _single_row_change(corridor: Corridor, first: int, last: int, order: Array, cuts: Array) -> float:
    """The move's change in one row of half-length machines, which is close to its true change and far cheaper."""
    change = 0.0
    for place in range(first, last + 1):
        before = corridor.cuts[place - 1] if place else 0.0
        change -= corridor.half[corridor.order[place]] * (before + corridor.cuts[place])
        change += corridor.half[order[place]] * ((cuts[place - 1] if place > first else before) + cuts[place])
    return change / 2


@kernel
def _true_cost(corridor: Corridor, first: int, last: int, order: Array, cuts: Array, tables: Array) -> float:
    half, meet = corridor.half, min(last + 1, len(order) - 1)
    _make_valid(corridor, first - 1, meet, tables[0])
    copy_into(tables[max(first - 1, 0) % 2], corridor.so_far[max(first - 1, 0)])
    for place in range(max(first, 1), meet + 1):
        previous = order[place - 1] if place > first else corridor.order[place - 1]
        machine = order[place] if place <= last else corridor.order[place]
        cut = cuts[place - 1] if place > first else corridor.cuts[place - 1]
        step_forward(tables[(place - 1) % 2], tables[place % 2], half[previous], half[machine], cut)
    cost = np.inf
    for state in range(tables.shape[1]):
        cost = min(cost, tables[meet % 2, state] + corridor.to_come[meet, state])
    return cost


@kernel
def anneal(
    corridor: Corridor, cost: float, least: float, temperature: float, margin: float, moves: int, random: Array
) -> tuple[float, float]:
    """Moves start at places from left to right, which keeps most of both tables valid.

    A move that the single-row estimate puts more than `margin` past what would be accepted is not priced. Returns
    the current and the least cost.
    """
    count = len(corridor.order)
    order, cuts, tables = corridor.order.copy(), corridor.cuts.copy(), np.empty((2, corridor.so_far.shape[1]))
    start = below(random, count - 1)
    if cost == np.inf:
        cost = least = _true_cost(corridor, 0, 0, order, cuts, tables)
    for move in range(moves):
        first = (start + move // 8) % (count - 1)
        last = first + int((count - first) ** uniform(random))  # short moves most often
        kind = below(random, 7) // 2
        allowed = -temperature * np.log(uniform(random))
        _propose(corridor, first, last, kind, order, cuts)
        if _single_row_change(corridor, first, last, order, cuts) > allowed + margin:
            continue
        new_cost = _true_cost(corridor, first, last, order, cuts, tables)
        if new_cost - cost < allowed:
            cost = new_cost
            for place in range(first, last + 1):
                corridor.order[place], corridor.cuts[place] = order[place], cuts[place]
            corridor.valid[0], corridor.valid[1] = (
                max(first - 1, 0),
                max(corridor.valid[1], min(last + 1, count - 1)),
            )
            if cost < least:
                least = cost
                copy_into(corridor.best_order, corridor.order)
    return cost, least


@kernel
def best_rows(corridor: Corridor, rows: Array, centers: Array) -> None:
    """Follow the cost to come from left to right, for each place's row and centre."""
    half, order, to_come = corridor.half, corridor.order, corridor.to_come
    _make_valid(corridor, 0, 0, np.empty(to_come.shape[1]))
    most, state = to_come.shape[1] // 2, 0
    for place in range(1, len(order)):
        last, least, choice = half[order[place - 1]], np.inf, (0, 0, 0)
        for turn in range(2):
            step = max(0, state - most + half[order[place]]) if turn else last + half[order[place]]
            reached = max(0, (most + last if turn else state) - step)
            for slide in range(reached + 1):
                cost = corridor.cuts[place - 1] * (step + slide) + to_come[place, reached - slide]
                if cost < least:
                    least, choice = cost, (turn, step + slide, reached - slide)
        rows[place], centers[place], state = rows[place - 1] ^ choice[0], centers[place - 1] + choice[1], choice[2]
