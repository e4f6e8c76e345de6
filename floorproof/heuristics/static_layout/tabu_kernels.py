"""Tabu search over swaps, with Taillard's table of the change in cost of each swap.

Departments are numbered as in `search.py`: the `free` ones that may move come first, and then the dummies.
"""

from typing import NamedTuple

import numpy as np

from floorproof.heuristics.tuned.quadratic import apply_swap, directions_per_side, linear_swap_delta, swap_delta
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import copy_into, kernel, uniform
from floorproof.problems.common.layout_arrays import sum_at_places

CURRENT, BEST = range(2)
LAYER = 0  # the tabu search takes a cost of one term
ASPIRATION_MARGIN = 1e-9  # the share by which a tabu swap must beat the best cost, which round-off cannot


class TabuState(NamedTuple):
    """The state of one tabu search."""

    places: Array  # [department]
    apart: Array
    linear: Array  # [department, location]: the linear term with the penalties of forbidden places, or empty
    forbidden: Array  # [department, location]: 1 at each forbidden place, or empty
    best_places: Array
    costs: Array  # indexed by CURRENT and BEST
    delta: Array  # [department, lower department]: what their swap would change
    tabu_until: Array  # [department, location]: the last step at which it may not return there
    flow_differences: Array  # [department]: work space for `_update_deltas`
    distance_differences: Array


def new_state(flow: Array, apart: Array, places: Array, movable: int, linear: Array, forbidden: Array) -> TabuState:
    """Begin at these `places`, none of which may be forbidden."""
    cost = (flow[LAYER, 0] * apart[LAYER, 0]).sum()
    if len(linear):
        cost += sum_at_places(linear, places)
    return TabuState(
        places=places.copy(),
        apart=apart,
        linear=linear,
        forbidden=forbidden,
        best_places=places.copy(),
        costs=np.array([cost, cost]),
        delta=np.zeros((movable, movable)),
        tabu_until=np.zeros((movable, len(places)), np.int64),
        flow_differences=np.zeros(movable),
        distance_differences=np.zeros(movable),
    )


@kernel
def _fill_deltas(flow: Array, state: TabuState) -> None:
    for i in range(len(state.delta)):
        for j in range(i):
            state.delta[i, j] = swap_delta(flow, state.apart, LAYER, i, j)
            if len(state.linear):
                state.delta[i, j] += linear_swap_delta(state.linear, state.places, i, j)


@kernel
def _refill_deltas_of(flow: Array, state: TabuState, department: int) -> None:
    for other in range(len(state.delta)):
        change = swap_delta(flow, state.apart, LAYER, department, other)
        state.delta[max(department, other), min(department, other)] = change
    if len(state.linear):
        for other in range(len(state.delta)):
            change = linear_swap_delta(state.linear, state.places, department, other)
            state.delta[max(department, other), min(department, other)] += change


@kernel
def _update_deltas(flow: Array, state: TabuState, a: int, b: int) -> None:
    """After a and b have swapped, every other swap's delta changes by a product of two differences (Taillard)."""
    delta = state.delta
    weight = state.flow_differences
    shift = state.distance_differences
    for side in range(flow.shape[1]):
        for i in range(len(delta)):
            weight[i] = (flow[LAYER, side, a, i] - flow[LAYER, side, b, i]) * directions_per_side(flow)
            shift[i] = state.apart[LAYER, side, a, i] - state.apart[LAYER, side, b, i]
        for i in range(len(delta)):
            own_weight = weight[i]
            own_shift = shift[i]
            for j in range(i):
                delta[i, j] += (own_weight - weight[j]) * (shift[j] - own_shift)
    _refill_deltas_of(flow, state, a)
    _refill_deltas_of(flow, state, b)


@kernel
def _count_below(delta: Array, row: int, stop: int, threshold: float) -> int:
    count = 0
    for column in range(stop):
        count += 1 if delta[row, column] < threshold else 0
    return count


@kernel
def _is_tabu(state: TabuState, a: int, b: int, step: int) -> bool:
    """Tell whether both departments would return to locations that they have lately left."""
    return state.tabu_until[a, state.places[b]] >= step and state.tabu_until[b, state.places[a]] >= step


@kernel
def _best_swap(state: TabuState, free: int, step: int) -> tuple[int, int]:
    """Return the best swap that is not tabu, or that beats the best cost (the aspiration criterion)."""
    delta = state.delta
    aspiration = state.costs[BEST] - state.costs[CURRENT] - ASPIRATION_MARGIN * abs(state.costs[BEST])
    least = np.inf
    best = (1, 0)  # if every swap is tabu
    for i in range(len(delta)):
        partners = min(i, free)  # to swap two dummies would change nothing
        if _count_below(delta, i, partners, least) == 0:  # as in most rows, which vector instructions find out quickly
            continue
        for j in range(partners):
            if delta[i, j] < least and (not _is_tabu(state, i, j, step) or delta[i, j] < aspiration):
                least = delta[i, j]
                best = (i, j)
    return best


@kernel
def _make_tabu(state: TabuState, department: int, step: int, tenure: float, random: Array) -> None:
    state.tabu_until[department, state.places[department]] = step + 1 + int(uniform(random) * tenure)


@kernel
def swap_departments(flow: Array, state: TabuState, a: int, b: int) -> None:
    state.costs[CURRENT] += state.delta[a, b]
    state.places[a], state.places[b] = state.places[b], state.places[a]
    apply_swap(state.apart, LAYER, a, b)
    _update_deltas(flow, state, a, b)


@kernel
def tabu_search(flow: Array, state: TabuState, free: int, taken: int, steps: int, tenure: float, random: Array) -> None:
    """Take so many `steps` after those already `taken`. A return is tabu for up to `tenure` steps."""
    if taken == 0:
        _fill_deltas(flow, state)
    for step in range(taken + 1, taken + steps + 1):
        a, b = _best_swap(state, free, step)
        _make_tabu(state, a, step, tenure, random)
        _make_tabu(state, b, step, tenure, random)
        swap_departments(flow, state, a, b)
        if state.costs[CURRENT] < state.costs[BEST] and not sum_at_places(state.forbidden, state.places):
            state.costs[BEST] = state.costs[CURRENT]
            copy_into(state.best_places, state.places)
