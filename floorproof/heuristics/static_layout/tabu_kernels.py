"""Tabu search over swaps, with a table of what each swap would change.

Departments are numbered as in `search.py`: the `real` ones that may move come first, and then the stand-ins.
"""

from typing import NamedTuple

import numpy as np

from floorproof.heuristics.tuned.quadratic import apply_swap, directions_per_side, swap_delta
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import copy_into, kernel, uniform

CURRENT, BEST = range(2)
LAYER = 0  # the tabu search takes a cost of one term
RECORD_MARGIN = 1e-9  # the share by which a swap must beat the best cost to lift a ban, so that rounding lifts none


class Walk(NamedTuple):
    """The state of one tabu search."""

    places: Array  # [department]
    apart: Array
    best_places: Array
    costs: Array  # indexed by CURRENT and BEST
    delta: Array  # [department, lower department]: what their swap would change
    banned: Array  # [department, location]: the last step at which it may not return there
    flow_differences: Array  # [department]: room for `_update_deltas` to work in
    distance_differences: Array


def new_walk(flow: Array, apart: Array, places: Array, movable: int) -> Walk:
    cost = (flow[LAYER, 0] * apart[LAYER, 0]).sum()
    return Walk(
        places=places.copy(),
        apart=apart,
        best_places=places.copy(),
        costs=np.array([cost, cost]),
        delta=np.zeros((movable, movable)),
        banned=np.zeros((movable, len(places)), np.int64),
        flow_differences=np.zeros(movable),
        distance_differences=np.zeros(movable),
    )


@kernel
def _fill_deltas(flow: Array, walk: Walk) -> None:
    for i in range(len(walk.delta)):
        for j in range(i):
            walk.delta[i, j] = swap_delta(flow, walk.apart, LAYER, i, j)


@kernel
def _refill_deltas_of(flow: Array, walk: Walk, department: int) -> None:
    for other in range(len(walk.delta)):
        change = swap_delta(flow, walk.apart, LAYER, department, other)
        walk.delta[max(department, other), min(department, other)] = change


@kernel
def _update_deltas(flow: Array, walk: Walk, a: int, b: int) -> None:
    """After a and b have swapped, every other swap's delta changes by a product of two differences (Taillard)."""
    delta = walk.delta
    weight = walk.flow_differences
    shift = walk.distance_differences
    for side in range(flow.shape[1]):
        for i in range(len(delta)):
            weight[i] = (flow[LAYER, side, a, i] - flow[LAYER, side, b, i]) * directions_per_side(flow)
            shift[i] = walk.apart[LAYER, side, a, i] - walk.apart[LAYER, side, b, i]
        for i in range(len(delta)):
            own_weight = weight[i]
            own_shift = shift[i]
            for j in range(i):
                delta[i, j] += (own_weight - weight[j]) * (shift[j] - own_shift)
    _refill_deltas_of(flow, walk, a)
    _refill_deltas_of(flow, walk, b)


@kernel
def _count_below(delta: Array, row: int, stop: int, threshold: float) -> int:
    count = 0
    for column in range(stop):
        count += 1 if delta[row, column] < threshold else 0
    return count


@kernel
def _is_tabu(walk: Walk, a: int, b: int, step: int) -> bool:
    """Whether each would return to a location that it has lately left."""
    return walk.banned[a, walk.places[b]] >= step and walk.banned[b, walk.places[a]] >= step


@kernel
def _best_swap(walk: Walk, real: int, step: int) -> tuple[int, int]:
    """The best swap that is not tabu. One that beats the best cost is never tabu."""
    delta = walk.delta
    to_record = walk.costs[BEST] - walk.costs[CURRENT] - RECORD_MARGIN * abs(walk.costs[BEST])
    least = np.inf
    best = (1, 0)  # if every swap is tabu
    for i in range(len(delta)):
        partners = min(i, real)  # to swap two stand-ins would change nothing
        if _count_below(delta, i, partners, least) == 0:  # as in most rows, which vector instructions find out quickly
            continue
        for j in range(partners):
            if delta[i, j] < least and (not _is_tabu(walk, i, j, step) or delta[i, j] < to_record):
                least = delta[i, j]
                best = (i, j)
    return best


@kernel
def _ban_return(walk: Walk, department: int, step: int, tenure: float, random: Array) -> None:
    walk.banned[department, walk.places[department]] = step + 1 + int(uniform(random) * tenure)


@kernel
def swap_departments(flow: Array, walk: Walk, a: int, b: int) -> None:
    walk.costs[CURRENT] += walk.delta[a, b]
    walk.places[a], walk.places[b] = walk.places[b], walk.places[a]
    apply_swap(walk.apart, LAYER, a, b)
    _update_deltas(flow, walk, a, b)


@kernel
def tabu_search(flow: Array, walk: Walk, real: int, taken: int, steps: int, tenure: float, random: Array) -> None:
    """Take so many `steps` after those already `taken`. A ban lasts for up to `tenure` steps."""
    if taken == 0:
        _fill_deltas(flow, walk)
    for step in range(taken + 1, taken + steps + 1):
        a, b = _best_swap(walk, real, step)
        _ban_return(walk, a, step, tenure, random)
        _ban_return(walk, b, step, tenure, random)
        swap_departments(flow, walk, a, b)
        if walk.costs[CURRENT] < walk.costs[BEST]:
            walk.costs[BEST] = walk.costs[CURRENT]
            copy_into(walk.best_places, walk.places)
