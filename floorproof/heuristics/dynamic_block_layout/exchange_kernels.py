"""Simulated annealing that gives each department, in each period, one of a list of rectangles, its *slot*."""

from typing import NamedTuple

import numpy as np

from floorproof.heuristics.tuned.draws import draw_run, draw_two
from floorproof.heuristics.tuned.penalties import Penalized, adapt_weights, is_new_best, worsening
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import accepts, below, copy_into, kernel, uniform

VALUES = ("total", "handling", "setup", "moves", "worst", "closeness", "overspend")
TOTAL, HANDLING, SETUP, MOVES, WORST, CLOSENESS, OVERSPEND = range(len(VALUES))
NO_SLOT = -1

NEIGHBOURING_SLOT_CHANCE = 0.6  # that one department takes its slot of the period before or after the run
MOVES_PER_ADAPTATION = 64  # of the penalty weights


class Tables(NamedTuple):
    """A *layer* is a sum of cost x distance: the handling in each scenario, and then any closeness."""

    movable: Array
    swap_share: float  # of the moves
    costs: Array  # [layer, period, department, department]
    distances: Array  # [layer, slot, slot]
    probabilities: Array  # [scenario]
    fits: Array  # [period, department, slot]
    gaps: Array  # [slot, slot], with the tolerance added
    separation: Array  # [department, department]
    today: Array  # [department]: its slot, or NO_SLOT
    move_costs: Array  # [period, department]
    discounts: Array  # [period]
    running_budget: Array  # [period]


class State(NamedTuple):
    slots: Array  # [period, department]
    sums: Array  # each layer's, then each period's spending, then the number of moves
    values: Array  # indexed as `VALUES`
    old_slots: Array  # [period, 2]: of the one or two departments on trial
    old_sums: Array
    trial_values: Array
    best_slots: Array


@kernel
def measure(tables: Tables, sums: Array, values: Array) -> None:
    layers = len(tables.costs)
    values[HANDLING] = 0.0
    worst = 0.0
    for scenario, probability in enumerate(tables.probabilities):
        values[HANDLING] += probability * sums[scenario]
        worst = max(worst, sums[scenario])
    values[CLOSENESS] = sums[layers - 1]
    values[SETUP] = 0.0
    values[OVERSPEND] = -np.inf
    spent = 0.0
    for period, discount in enumerate(tables.discounts):
        values[SETUP] += discount * sums[layers + period]
        spent += sums[layers + period]
        values[OVERSPEND] = max(values[OVERSPEND], spent - tables.running_budget[period])
    values[MOVES] = sums[-1]
    values[TOTAL] = values[HANDLING] + values[SETUP]
    values[WORST] = worst + values[SETUP]


@kernel
def _count_moves(tables: Tables, state: State, period: int, department: int, sign: float) -> None:
    """Add or take off the department's moves into this period and out of it."""
    for into in range(period, min(period + 2, len(state.slots))):
        before = state.slots[into - 1, department] if into else tables.today[department]
        if before != NO_SLOT and before != state.slots[into, department]:
            state.sums[len(tables.costs) + into] += sign * tables.move_costs[into, department]
            state.sums[-1] += sign


@kernel
def _place(tables: Tables, state: State, period: int, department: int, slot: int) -> None:
    old = state.slots[period, department]
    for layer in range(len(tables.costs)):
        change = 0.0
        for other in range(state.slots.shape[1]):
            there = state.slots[period, other]
            further = tables.distances[layer, slot, there] - tables.distances[layer, old, there]
            change += tables.costs[layer, period, department, other] * further
        state.sums[layer] += change
    _count_moves(tables, state, period, department, -1.0)
    state.slots[period, department] = slot
    _count_moves(tables, state, period, department, 1.0)


@kernel
def _is_clear(tables: Tables, slots: Array, department: int, slot: int) -> bool:
    """Tell whether the slot is far enough from the other departments' slots in one period."""
    for other in range(len(slots)):
        if other != department and tables.gaps[slot, slots[other]] < tables.separation[department, other]:
            return False
    return True


@kernel
def _try(
    tables: Tables,
    state: State,
    pair: tuple[int, int],
    run: tuple[int, int],
    slot: int,
    penalized: Penalized,
    temperature: float,
    random: Array,
) -> None:
    """Try to swap two departments over a run of periods. If the two are one, it takes the slot instead."""
    one, other = pair
    slots = state.slots
    for period in range(run[0], run[1] + 1):
        if one == other:
            if not (tables.fits[period, one, slot] and _is_clear(tables, slots[period], one, slot)):
                return
        elif not (tables.fits[period, one, slots[period, other]] and tables.fits[period, other, slots[period, one]]):
            return
    copy_into(state.old_sums, state.sums)
    for period in range(run[0], run[1] + 1):
        state.old_slots[period, 0] = slots[period, one]
        state.old_slots[period, 1] = slots[period, other]
        _place(tables, state, period, one, slot if one == other else slots[period, other])
        if one != other:
            _place(tables, state, period, other, state.old_slots[period, 0])
    measure(tables, state.sums, state.trial_values)
    is_accepted = accepts(random, worsening(penalized, state.values, state.trial_values), temperature)
    for period in range(run[0], run[1] + 1):
        for department in pair:
            is_accepted = is_accepted and _is_clear(tables, slots[period], department, slots[period, department])
    if is_accepted:
        copy_into(state.values, state.trial_values)
        return
    copy_into(state.sums, state.old_sums)
    for period in range(run[0], run[1] + 1):
        slots[period, one] = state.old_slots[period, 0]
        slots[period, other] = state.old_slots[period, 1]


@kernel
def _draw_slot(tables: Tables, slots: Array, department: int, run: tuple[int, int], random: Array) -> int:
    slot = NO_SLOT
    if uniform(random) < NEIGHBOURING_SLOT_CHANCE:
        if run[1] + 1 < len(slots) and below(random, 2):
            slot = slots[run[1] + 1, department]
        else:
            slot = slots[run[0] - 1, department] if run[0] else tables.today[department]
    return below(random, len(tables.gaps)) if slot == NO_SLOT else slot


@kernel
def anneal(
    tables: Tables, state: State, penalized: Penalized, incumbent: float, temperature: float, moves: int, random: Array
) -> float:
    """Make so many moves, and return the best objective within the limits so far. `best_slots` holds its plan."""
    count = len(tables.movable)
    for move in range(moves):
        run = draw_run(random, len(state.slots))
        if uniform(random) < tables.swap_share:
            first, second = draw_two(random, count, count)
            slot = NO_SLOT
        else:
            first = second = below(random, count)
            slot = _draw_slot(tables, state.slots, tables.movable[first], run, random)
        _try(tables, state, (tables.movable[first], tables.movable[second]), run, slot, penalized, temperature, random)
        if is_new_best(penalized, state.values, incumbent):
            incumbent = state.values[penalized.objective]
            for period in range(len(state.slots)):
                copy_into(state.best_slots[period], state.slots[period])
        if move % MOVES_PER_ADAPTATION == 0:
            adapt_weights(penalized, state.values)
    return incumbent
