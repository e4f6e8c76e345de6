"""The best rows and gaps for a given order of the centres, by dynamic programming on a grid.

Machines are placed from left to right. The *overhang* after each is how far the other row extends past its centre.
No overhang below -H matters, where H is the longest half length, so a state is overhang + H, from 0 to 2 H. Each
grid step between two consecutive centres costs their *cut*: the flow between the machines up to there and the rest.
"""

from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel

SO_FAR_UP_TO, TO_COME_FROM = range(2)


class Corridor(NamedTuple):
    """An order of the machines, with the forward and backward tables of its dynamic program."""

    half: Array  # [machine]: half its length, in grid steps
    flow: Array  # [machine, machine]
    order: Array  # [place]: its machine
    cuts: Array  # [place]: the cut after it
    so_far: Array  # [place, state]: the least cost of the steps up to this machine
    to_come: Array  # [place, state]: the least cost of the steps after it
    valid: Array  # the places for which those two tables fit the order, indexed by SO_FAR_UP_TO and TO_COME_FROM
    best_order: Array


def new_corridor(half: Array, flow: Array, order: Array) -> Corridor:
    so_far, to_come = np.full((2, len(order), 2 * half.max() + 1), np.inf)
    so_far[0, 0] = 0
    to_come[-1] = 0
    flow_in_order = flow[np.ix_(order, order)]
    to_the_right = np.triu(flow_in_order).sum(axis=1)
    to_the_left = np.tril(flow_in_order).sum(axis=1)
    return Corridor(
        half=half,
        flow=flow,
        order=order.copy(),
        cuts=np.maximum(0, np.cumsum(to_the_right - to_the_left)),
        so_far=so_far,
        to_come=to_come,
        valid=np.array([0, len(order) - 1]),
        best_order=order.copy(),
    )


@kernel
def _least_up_to(costs: Array, last_state: int) -> float:
    least = np.inf
    for state in range(last_state + 1):
        least = min(least, costs[state])
    return least


@kernel
def step_forward(before: Array, after: Array, last_half: int, half: int, cut: float) -> None:
    """Compute the cost so far after a machine is placed in the last one's row or in the other, and has slid right.

    A slide of one step lowers the state by one and costs one cut. So with `cut` times the state added to each
    arrival, the best slide into a state is a running minimum over the states above it.
    """
    states = len(before)
    longest = states // 2
    beside = last_half + half  # the step to stand next to the last machine
    facing = longest - half  # the highest state that leaves room right opposite the last machine
    cost_facing = _least_up_to(before, facing)
    cost_covered = _least_up_to(before, beside)  # from these states, a step within the row leaves no overhang

    best_arrival = np.inf
    for state in range(states - 1, -1, -1):
        if state + beside < states:
            best_arrival = min(best_arrival, before[state + beside] + cut * (beside + state))
        across = longest + last_half - state  # the step into the other row that gives this state
        if across >= 0 and facing + across < states:
            cost = before[facing + across] if across > 0 else cost_facing
            best_arrival = min(best_arrival, cost + cut * (longest + last_half))
        after[state] = best_arrival - cut * state

    after[0] = min(after[0], cost_covered + cut * beside)
    for state in range(facing + longest + last_half + 1, states):  # steps across that leave no overhang
        after[0] = min(after[0], before[state] + cut * (state - facing))


@kernel
def step_backward(before: Array, after: Array, last_half: int, half: int, cut: float, slid: Array) -> None:
    """Compute the cost to come before a machine is placed, from that after it. `slid` is work space."""
    longest = len(after) // 2
    least = np.inf
    for state in range(len(after)):
        least = min(least + cut, after[state])
        slid[state] = least  # the cost to come, with the best slide from this state
    beside = last_half + half
    for state in range(len(after)):
        across = max(0, state - longest + half)
        same_row = cut * beside + slid[max(0, state - beside)]
        other_row = cut * across + slid[max(0, longest + last_half - across)]
        before[state] = min(same_row, other_row)


@kernel
def extend_so_far(corridor: Corridor, up_to: int) -> None:
    """Make the cost so far valid up to this place."""
    while corridor.valid[SO_FAR_UP_TO] < up_to:
        place = corridor.valid[SO_FAR_UP_TO]
        last_half = corridor.half[corridor.order[place]]
        half = corridor.half[corridor.order[place + 1]]
        step_forward(corridor.so_far[place], corridor.so_far[place + 1], last_half, half, corridor.cuts[place])
        corridor.valid[SO_FAR_UP_TO] += 1


@kernel
def extend_to_come(corridor: Corridor, down_to: int, spare: Array) -> None:
    """Make the cost to come valid from this place on."""
    while corridor.valid[TO_COME_FROM] > down_to:
        place = corridor.valid[TO_COME_FROM] - 1
        last_half = corridor.half[corridor.order[place]]
        half = corridor.half[corridor.order[place + 1]]
        cut = corridor.cuts[place]
        step_backward(corridor.to_come[place], corridor.to_come[place + 1], last_half, half, cut, spare)
        corridor.valid[TO_COME_FROM] -= 1


@kernel
def _best_slide(corridor: Corridor, place: int, step: int, arrival: int) -> tuple[float, int, int]:
    """Return the least cost from a step that arrives in this state, with the step and the state after sliding."""
    least = np.inf
    best = 0
    for slide in range(arrival + 1):
        cost = corridor.cuts[place - 1] * (step + slide) + corridor.to_come[place, arrival - slide]
        if cost < least:
            least = cost
            best = slide
    return least, step + best, arrival - best


@kernel
def best_rows(corridor: Corridor) -> tuple[Array, Array]:
    """Follow the cost to come from left to right, for each place's row and its centre in grid steps."""
    count, states = corridor.to_come.shape
    longest = states // 2
    extend_to_come(corridor, 0, np.empty(states))
    rows = np.zeros(count, np.int64)
    centers = np.zeros(count)
    state = 0
    for place in range(1, count):
        last_half = corridor.half[corridor.order[place - 1]]
        half = corridor.half[corridor.order[place]]
        beside = last_half + half
        across = max(0, state - longest + half)
        cost, step, state = _best_slide(corridor, place, beside, max(0, state - beside))
        rows[place] = rows[place - 1]
        other_cost, other_step, other_state = _best_slide(corridor, place, across, max(0, longest + last_half - across))
        if other_cost < cost:
            rows[place] = 1 - rows[place - 1]
            step = other_step
            state = other_state
        centers[place] = centers[place - 1] + step
    return rows, centers
