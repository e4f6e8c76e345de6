"""Tabu search and annealing over swaps.

Departments are renumbered: first the `real` ones that may move, then stand-ins for spare locations up to
`movable`, then the fixed ones.
"""

from typing import NamedTuple

import numpy as np

from floorproof.heuristics.tuned.penalties import adapt, penalty
from floorproof.heuristics.tuned.quadratic import apply_swap, swap_delta
from floorproof.jobs.kernels import accepts, below, copy_into, kernel, uniform
from floorproof.problems.fields import Array


class Walk(NamedTuple):
    """The state of one tabu search."""

    places: Array
    apart: Array
    best: Array
    costs: Array  # of `places`, and of `best`
    delta: Array  # [department, lower department]: what their swap would change
    banned: Array  # [department, location]: the last step at which it may not return there
    scratch: Array


def new_walk(flow: Array, apart: Array, places: Array, movable: int) -> Walk:
    costs, banned = np.full(2, (flow[0, 0] * apart[0, 0]).sum()), np.zeros((movable, len(places)), np.int64)
    return Walk(
        places.copy(), apart, places.copy(), costs, np.zeros((movable, movable)), banned, np.zeros((2, movable))
    )


@kernel
def _refresh(delta: Array, flow: Array, apart: Array, department: int) -> None:
    for other in range(len(delta)):
        delta[max(department, other), min(department, other)] = swap_delta(flow, apart, 0, department, other)


@kernel
def update_deltas(delta: Array, flow: Array, apart: Array, a: int, b: int, scratch: Array) -> None:
    """After a and b have swapped, every other swap's delta changes by a product of two differences (Taillard)."""
    weight, shift = scratch[0], scratch[1]
    for side in range(flow.shape[1]):
        for i in range(len(delta)):
            weight[i] = (flow[0, side, a, i] - flow[0, side, b, i]) * (3 - flow.shape[1])
            shift[i] = apart[0, side, a, i] - apart[0, side, b, i]
        for i in range(len(delta)):
            own_weight, own_shift = weight[i], shift[i]
            for j in range(i):
                delta[i, j] += (own_weight - weight[j]) * (shift[j] - own_shift)
    _refresh(delta, flow, apart, a)
    _refresh(delta, flow, apart, b)


@kernel
def _best_swap(delta: Array, banned: Array, places: Array, real: int, step: int, record: float) -> tuple[int, int]:
    """The best swap that is not tabu. One that beats the record is never tabu."""
    least, a, b = np.inf, 1, 0
    for i in range(len(delta)):
        better = 0
        for j in range(min(i, real)):  # most rows have none, which vector instructions find out quickly
            better += delta[i, j] < least
        for j in range(min(i, real) if better else 0):
            if delta[i, j] < least and (
                banned[i, places[j]] < step or banned[j, places[i]] < step or delta[i, j] < record
            ):
                least, a, b = delta[i, j], i, j
    return a, b


@kernel
def tabu_search(flow: Array, walk: Walk, real: int, first: int, stop: int, tenure: float, random: Array) -> None:
    """Take the steps from `first` to `stop`. Step 0 fills in the table of swaps."""
    places, apart, delta, banned, costs = walk.places, walk.apart, walk.delta, walk.banned, walk.costs
    for i in range(len(delta) if first == 0 else 0):
        for j in range(i):
            delta[i, j] = swap_delta(flow, apart, 0, i, j)
    for step in range(first + 1, stop + 1):
        a, b = _best_swap(delta, banned, places, real, step, costs[1] - costs[0] - 1e-9 * abs(costs[1]))
        costs[0] += delta[a, b]
        banned[a, places[a]] = step + 1 + int(uniform(random) * tenure)
        banned[b, places[b]] = step + 1 + int(uniform(random) * tenure)
        places[a], places[b] = places[b], places[a]
        apply_swap(apart, 0, a, b)
        update_deltas(delta, flow, apart, a, b, walk.scratch)
        if costs[0] < costs[1]:
            costs[1] = costs[0]
            copy_into(walk.best, places)


@kernel
def anneal(
    flow: Array,
    apart: Array,
    places: Array,
    real: int,
    movable: int,
    values: Array,
    caps: Array,
    prices: Array,
    temperature: float,
    moves: int,
    random: Array,
    best: Array,
    least: float,
) -> float:
    """Minimise values[0] within the caps. Each value has equally many layers. Returns the least allowed value."""
    trial, terms = values.copy(), len(flow) // len(values)
    for move in range(moves):
        a, b = below(random, real), below(random, movable - 1)
        b += b >= a
        copy_into(trial, values)
        for layer in range(len(flow)):
            trial[layer // terms] += swap_delta(flow, apart, layer, a, b)
        excess = penalty(trial, caps, prices)
        if accepts(random, trial[0] - values[0] + excess - penalty(values, caps, prices), temperature):
            copy_into(values, trial)
            places[a], places[b] = places[b], places[a]
            for layer in range(len(flow)):
                apply_swap(apart, layer, a, b)
            if excess == 0 and values[0] < least:
                least = values[0]
                copy_into(best, places)
        if move % 32 == 0:
            adapt(values, caps, prices)
    return least
