"""Simulated annealing over layouts and fleets, with incremental costs. Spare locations hold dummies with no flow."""

from typing import NamedTuple

import numpy as np

from floorproof.heuristics.tuned.draws import draw_run, draw_two
from floorproof.heuristics.tuned.penalties import Penalized, adapt_weights, is_new_best, worsening
from floorproof.heuristics.tuned.quadratic import apply_swap, linear_swap_delta, swap_delta
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import accepts, below, copy_into, kernel, uniform

# A plan's values. The last counts the departments at forbidden places, and exists only with a `location_cost`.
HANDLING, SETUP, TOTAL, OVERSPEND, MISPLACED = range(5)
PERIOD, ONE, OTHER = range(3)  # the columns of `pairs`
THERE, BACK = range(2)  # the directions of `rates`

# A share of the temperature. Fleet moves are colder than swaps, so that layouts are compared with good fleets and
# not with scrambled ones.
FLEET_TEMPERATURE = 0.2
# Among many periods, intervals that reach the first or the last are rare, yet they move the fewest departments.
FEW_PERIODS = 6  # up to which chance is enough
EXTENSION_CHANCE = 0.3  # that an interval is extended to an end. More leaves fewer moves for the middle periods.
MOVES_PER_ADAPTATION = 64  # of the penalty weights. Fewer adapt them faster, and make them oscillate.
COPIED_PER_MOVE = 2000  # entries. A larger plan is saved less often than each move, which may miss a new best.


class Tables(NamedTuple):
    """The instance, as kernels read it."""

    movable: Array  # departments that are not fixed, then the dummies
    free: int  # how many of those are not dummies
    move_cost: Array  # [period, department, from, to], or [period, department, 1, 1]
    initial: Array  # the initial placement, or empty
    pairs: Array  # [served pair, column], by period
    pair_starts: Array  # [period]: its first pair
    rates: Array  # [served pair, type, direction]
    fixed_cost: Array  # [period, type]
    available: Array  # [period, type]
    running_budget: Array  # [period], or empty without a budget
    discounts: Array  # [period]: on setup and on the costs of places. The rates have them already.
    place_costs: Array  # [department, location], or empty without a `location_cost`
    forbidden: Array  # likewise, with 1 at each forbidden place
    fleet_share: float  # of the moves


class State(NamedTuple):
    places: Array  # [period, department]
    types: Array  # [served pair]: its transporter
    in_use: Array  # [period, type]
    flow: Array  # [period, side, department, department], at the current fleet's rates
    apart: Array
    spending: Array  # [period]
    values: Array  # indexed by HANDLING and so on
    extra_spending: Array  # [period]: what the move on trial would add, in the periods that it touches
    trial_values: Array
    best_places: Array
    best_types: Array


class Change(NamedTuple):
    """What a move would add to the costs. It has set `extra_spending` from period `first` up to `stop`."""

    handling: float
    setup: float
    first: int
    stop: int
    misplaced: float  # how many more departments would stand at forbidden places


@kernel
def _overspend(tables: Tables, state: State, change: Change) -> float:
    """Return the most by which spending would exceed the budget in any period."""
    spent = 0.0
    worst = -np.inf
    for period in range(len(tables.running_budget)):
        extra = state.extra_spending[period] if change.first <= period < change.stop else 0.0
        spent += state.spending[period] + extra
        worst = max(worst, spent - tables.running_budget[period])
    return worst


@kernel
def _accept(
    tables: Tables, state: State, change: Change, penalized: Penalized, temperature: float, random: Array
) -> bool:
    """Apply the Metropolis rule. If it accepts, the costs are updated, and the caller must make the move."""
    trial = state.trial_values
    trial[HANDLING] = state.values[HANDLING] + change.handling
    trial[SETUP] = state.values[SETUP] + change.setup
    trial[TOTAL] = trial[HANDLING] + trial[SETUP]
    trial[OVERSPEND] = _overspend(tables, state, change)
    if len(trial) > MISPLACED:
        trial[MISPLACED] = state.values[MISPLACED] + change.misplaced
    if not accepts(random, worsening(penalized, state.values, trial), temperature):
        return False
    copy_into(state.values, trial)
    for period in range(change.first, change.stop):
        state.spending[period] += state.extra_spending[period]
    return True


# Moves of departments.


@kernel
def _move_cost(tables: Tables, period: int, department: int, before: int, now: int) -> float:
    is_dummy = department >= tables.move_cost.shape[1]
    if before == now or before < 0 or is_dummy:
        return 0.0
    if tables.move_cost.shape[2] == 1:  # the cost does not depend on the locations
        return tables.move_cost[period, department, 0, 0]
    return tables.move_cost[period, department, before, now]


@kernel
def _swap_spending(
    tables: Tables, places: Array, period: int, a: int, b: int, swapped_before: bool, swapped_now: bool
) -> float:
    """Return the change in a period's move costs, if a and b swap in the period before, in this one, or in both."""
    if period > 0:
        a_was = places[period - 1, a]
        b_was = places[period - 1, b]
    elif len(tables.initial):
        a_was = tables.initial[a]
        b_was = tables.initial[b]
    else:
        return 0.0
    a_is = places[period, a]
    b_is = places[period, b]
    old = _move_cost(tables, period, a, a_was, a_is) + _move_cost(tables, period, b, b_was, b_is)
    if swapped_before:
        a_was, b_was = b_was, a_was
    if swapped_now:
        a_is, b_is = b_is, a_is
    return _move_cost(tables, period, a, a_was, a_is) + _move_cost(tables, period, b, b_was, b_is) - old


@kernel
def _draw_periods(periods: int, move: int, random: Array) -> tuple[int, int]:
    """Draw an interval's first and last period. Extended ones reach the start, both ends, and the end in turn."""
    first, last = draw_run(random, periods)
    if periods <= FEW_PERIODS or uniform(random) >= EXTENSION_CHANCE:
        return first, last
    turn = move % 3
    if turn == 0:
        return 0, last
    if turn == 1:
        return 0, periods - 1
    return first, periods - 1


@kernel
def _evaluate_swap(tables: Tables, state: State, a: int, b: int, first: int, last: int) -> Change:
    stop = min(last + 2, len(state.places))  # the period after the interval pays for moves too
    handling = 0.0
    setup = 0.0
    for period in range(first, stop):
        state.extra_spending[period] = _swap_spending(
            tables, state.places, period, a, b, period > first, period <= last
        )
        setup += tables.discounts[period] * state.extra_spending[period]
        if period <= last:
            handling += swap_delta(state.flow, state.apart, period, a, b)
    return Change(handling, setup, first, stop, 0.0)


@kernel
def _with_places(tables: Tables, state: State, change: Change, a: int, b: int, last: int) -> Change:
    """Add to a swap's change what comes from the `location_cost`."""
    handling = change.handling
    misplaced = 0.0
    for period in range(change.first, last + 1):
        handling += tables.discounts[period] * linear_swap_delta(tables.place_costs, state.places[period], a, b)
        misplaced += linear_swap_delta(tables.forbidden, state.places[period], a, b)
    return Change(handling, change.setup, change.first, change.stop, misplaced)


@kernel
def swap_departments(
    tables: Tables, state: State, move: int, penalized: Penalized, temperature: float, random: Array
) -> None:
    """Try to swap two departments over an interval of periods."""
    one, other = draw_two(random, tables.free, len(tables.movable))
    a = tables.movable[one]
    b = tables.movable[other]
    first, last = _draw_periods(len(state.places), move, random)
    change = _evaluate_swap(tables, state, a, b, first, last)
    if len(tables.place_costs):
        change = _with_places(tables, state, change, a, b, last)
    if _accept(tables, state, change, penalized, temperature, random):
        for period in range(first, last + 1):
            state.places[period, a], state.places[period, b] = state.places[period, b], state.places[period, a]
            apply_swap(state.apart, period, a, b)


# Moves of transporters.


@kernel
def _pair_of(tables: Tables, pair: int) -> tuple[int, int, int]:
    return tables.pairs[pair, PERIOD], tables.pairs[pair, ONE], tables.pairs[pair, OTHER]


@kernel
def _retype_delta(tables: Tables, state: State, pair: int, new_type: int) -> float:
    """Return the change in the pair's handling cost."""
    period, a, b = _pair_of(tables, pair)
    old_type = state.types[pair]
    there = tables.rates[pair, new_type, THERE] - tables.rates[pair, old_type, THERE]
    back = tables.rates[pair, new_type, BACK] - tables.rates[pair, old_type, BACK]
    return there * state.apart[period, 0, a, b] + back * state.apart[period, 0, b, a]


@kernel
def _retype(tables: Tables, state: State, pair: int, new_type: int) -> None:
    period, a, b = _pair_of(tables, pair)
    state.in_use[period, state.types[pair]] -= 1
    state.in_use[period, new_type] += 1
    state.types[pair] = new_type
    there = tables.rates[pair, new_type, THERE]
    back = tables.rates[pair, new_type, BACK]
    for side in range(state.flow.shape[1]):
        state.flow[period, side, a, b] = there
        state.flow[period, side, b, a] = back
        there, back = back, there  # the next side is the transpose


@kernel
def replace_transporter(
    tables: Tables, state: State, pair: int, new_type: int, penalized: Penalized, temperature: float, random: Array
) -> None:
    """Try to give a pair a spare transporter of another type."""
    period = tables.pairs[pair, PERIOD]
    state.extra_spending[period] = tables.fixed_cost[period, new_type] - tables.fixed_cost[period, state.types[pair]]
    setup = tables.discounts[period] * state.extra_spending[period]
    change = Change(_retype_delta(tables, state, pair, new_type), setup, period, period + 1, 0.0)
    if _accept(tables, state, change, penalized, temperature, random):
        _retype(tables, state, pair, new_type)


@kernel
def trade_transporters(
    tables: Tables, state: State, pair: int, penalized: Penalized, temperature: float, random: Array
) -> None:
    """Try to let a pair trade types with another pair of its period. That leaves the spending as it is."""
    period = tables.pairs[pair, PERIOD]
    first_pair = tables.pair_starts[period]
    partner = first_pair + below(random, tables.pair_starts[period + 1] - first_pair)
    own_type = state.types[pair]
    partners_type = state.types[partner]
    handling = _retype_delta(tables, state, pair, partners_type) + _retype_delta(tables, state, partner, own_type)
    if _accept(tables, state, Change(handling, 0.0, period, period, 0.0), penalized, temperature, random):
        _retype(tables, state, partner, own_type)
        _retype(tables, state, pair, partners_type)


@kernel
def _change_fleet(tables: Tables, state: State, penalized: Penalized, temperature: float, random: Array) -> None:
    pair = below(random, len(state.types))
    new_type = below(random, tables.available.shape[1])
    period = tables.pairs[pair, PERIOD]
    if new_type != state.types[pair] and state.in_use[period, new_type] < tables.available[period, new_type]:
        replace_transporter(tables, state, pair, new_type, penalized, temperature, random)
    else:
        trade_transporters(tables, state, pair, penalized, temperature, random)


# The loop.


@kernel
def _save_best(state: State) -> None:
    copy_into(state.best_types, state.types)
    for period in range(len(state.places)):
        copy_into(state.best_places[period], state.places[period])


@kernel
def anneal(
    tables: Tables, state: State, penalized: Penalized, incumbent: float, temperature: float, moves: int, random: Array
) -> float:
    """Make so many moves, and return the best feasible objective so far. The `best_` arrays hold its plan."""
    moves_per_save = 1 + (state.places.size + len(state.types)) // COPIED_PER_MOVE
    for move in range(moves):
        if uniform(random) < tables.fleet_share:
            _change_fleet(tables, state, penalized, FLEET_TEMPERATURE * temperature, random)
        else:
            swap_departments(tables, state, move, penalized, temperature, random)
        moves_left = moves - 1 - move
        if is_new_best(penalized, state.values, incumbent) and moves_left % moves_per_save == 0:
            incumbent = state.values[penalized.objective]
            _save_best(state)
        if move % MOVES_PER_ADAPTATION == 0:
            adapt_weights(penalized, state.values)
    return incumbent
