"""Annealing over layouts and fleets, with incremental costs. Spare locations hold departments with no flow."""

from typing import NamedTuple

import numpy as np

from floorproof.heuristics.tuned.penalties import adapt, penalty
from floorproof.heuristics.tuned.quadratic import apply_swap, swap_delta
from floorproof.jobs.kernels import accepts, below, copy_into, kernel, uniform
from floorproof.problems.fields import Array

HANDLING, SETUP, TOTAL, OVERDRAFT = range(4)
# Fleet moves are colder than swaps, so that layouts are compared with good fleets and not with scrambled ones.
FLEET_HEAT = 0.2


class Data(NamedTuple):
    movable: Array  # departments that are not fixed, then the stand-ins
    real: int  # how many of those are real
    move_cost: Array  # [period, department, from, to], or [period, department, 1, 1]
    today: Array  # the initial placement, or empty
    pairs: Array  # [served pair, (period, first, second)], by period
    pair_starts: Array  # [period]
    rates: Array  # [served pair, type, direction]
    fixed_cost: Array
    available: Array
    running_budget: Array  # empty without a budget
    fleet_share: float  # of the moves


class State(NamedTuple):
    places: Array  # [period, department]
    types: Array  # [served pair]
    in_use: Array  # [period, type]
    flow: Array  # [period, side, department, department], at the current fleet's rates
    apart: Array
    spending: Array  # [period]
    values: Array  # indexed by HANDLING and so on
    best_places: Array
    best_types: Array


@kernel
def _move_cost(data: Data, period: int, department: int, before: int, now: int) -> float:
    if before == now or before < 0 or department >= data.move_cost.shape[1]:
        return 0.0
    by_location = data.move_cost.shape[2] > 1
    return data.move_cost[period, department, before * by_location, now * by_location]


@kernel
def _swap_spending(
    data: Data, places: Array, period: int, a: int, b: int, before_swaps: bool, now_swaps: bool
) -> float:
    """The change in a period's move costs, if a and b swap in the period before, in this one, or in both."""
    if period == 0 and not len(data.today):
        return 0.0
    a_was, b_was = (places[period - 1, a], places[period - 1, b]) if period else (data.today[a], data.today[b])
    a_is, b_is = places[period, a], places[period, b]
    change = -_move_cost(data, period, a, a_was, a_is) - _move_cost(data, period, b, b_was, b_is)
    if before_swaps:
        a_was, b_was = b_was, a_was
    if now_swaps:
        a_is, b_is = b_is, a_is
    return change + _move_cost(data, period, a, a_was, a_is) + _move_cost(data, period, b, b_was, b_is)


@kernel
def _retype_delta(data: Data, state: State, pair: int, kind: int) -> float:
    period, a, b, old = data.pairs[pair, 0], data.pairs[pair, 1], data.pairs[pair, 2], state.types[pair]
    there = data.rates[pair, kind, 0] - data.rates[pair, old, 0]
    back = data.rates[pair, kind, 1] - data.rates[pair, old, 1]
    return there * state.apart[period, 0, a, b] + back * state.apart[period, 0, b, a]


@kernel
def _retype(data: Data, state: State, pair: int, kind: int) -> None:
    period, a, b = data.pairs[pair, 0], data.pairs[pair, 1], data.pairs[pair, 2]
    state.in_use[period, state.types[pair]] -= 1
    state.in_use[period, kind] += 1
    state.types[pair] = kind
    for side in range(state.flow.shape[1]):
        state.flow[period, side, a, b] = data.rates[pair, kind, side]
        state.flow[period, side, b, a] = data.rates[pair, kind, 1 - side]


@kernel
def _overdraft(running_budget: Array, spending: Array, changes: Array, first: int, stop: int) -> float:
    spent, worst = 0.0, -np.inf
    for period in range(len(running_budget)):
        spent += spending[period] + (changes[period] if first <= period < stop else 0.0)
        worst = max(worst, spent - running_budget[period])
    return worst


@kernel
def anneal(
    data: Data,
    state: State,
    goal: int,
    caps: Array,
    prices: Array,
    temperature: float,
    moves: int,
    random: Array,
    least: float,
) -> float:
    """A move swaps two departments over a run of periods, gives a pair another type, or trades two pairs' types.

    Returns the least value of the goal within the caps. The state's `best_` arrays hold that plan.
    """
    places, types, values, spending = state.places, state.types, state.values, state.spending
    periods, trial, changes = len(places), values.copy(), np.zeros(len(places))
    stride = 1 + (places.size + len(types)) // 2000  # a large plan takes long to copy, so it is saved less often
    charge = penalty(values, caps, prices)
    for move in range(moves):
        is_swap = uniform(random) >= data.fleet_share
        kind, setup = 0, 0.0
        if is_swap:
            a, b = below(random, data.real), below(random, len(data.movable) - 1)
            a, b = data.movable[a], data.movable[b + (b >= a)]
            first, last = below(random, periods + 1), below(random, periods)
            first, last = (first, last) if first <= last else (last, first - 1)
            if periods > 6 and uniform(random) < 0.3:  # these runs are rare by chance, yet need the fewest moves
                first, last = (0, last) if move % 3 == 0 else (first * (move % 3 - 1), periods - 1)
            handling, stop = 0.0, min(last + 2, periods)
            for period in range(first, stop):
                changes[period] = _swap_spending(data, places, period, a, b, period > first, period <= last)
                setup += changes[period]
                if period <= last:
                    handling += swap_delta(state.flow, state.apart, period, a, b)
        else:
            a = below(random, len(types))
            first = last = data.pairs[a, 0]
            kind, b, stop = below(random, data.available.shape[1]), -1, first + 1
            if kind == types[a] or state.in_use[first, kind] >= data.available[first, kind]:
                b = data.pair_starts[first] + below(random, data.pair_starts[first + 1] - data.pair_starts[first])
                kind = types[b]
                handling = _retype_delta(data, state, a, kind) + _retype_delta(data, state, b, types[a])
            else:
                handling = _retype_delta(data, state, a, kind)
                setup = data.fixed_cost[first, kind] - data.fixed_cost[first, types[a]]
            changes[first] = setup

        trial[HANDLING], trial[SETUP] = values[HANDLING] + handling, values[SETUP] + setup
        trial[TOTAL] = trial[HANDLING] + trial[SETUP]
        trial[OVERDRAFT] = _overdraft(data.running_budget, spending, changes, first, stop)
        trial_charge = penalty(trial, caps, prices)
        if accepts(
            random, trial[goal] - values[goal] + trial_charge - charge, temperature * (1.0 if is_swap else FLEET_HEAT)
        ):
            copy_into(values, trial)
            charge = trial_charge
            for period in range(first, stop):
                spending[period] += changes[period]
                if is_swap and period <= last:
                    places[period, a], places[period, b] = places[period, b], places[period, a]
                    apply_swap(state.apart, period, a, b)
            if not is_swap:
                if b >= 0:
                    _retype(data, state, b, types[a])
                _retype(data, state, a, kind)
        if charge == 0 and values[goal] < least and (stride == 1 or (moves - 1 - move) % stride == 0):
            least = values[goal]
            copy_into(state.best_types, types)
            for period in range(periods):
                copy_into(state.best_places[period], places[period])
        if move % 64 == 0:
            adapt(values, caps, prices)
            charge = penalty(values, caps, prices)
    return least
