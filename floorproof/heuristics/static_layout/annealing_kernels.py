"""Simulated annealing over swaps, for limits and costs of several terms. `search.py` numbers the departments."""

from typing import NamedTuple

from floorproof.heuristics.tuned.draws import draw_two
from floorproof.heuristics.tuned.penalties import Penalized, adapt_weights, is_new_best, worsening
from floorproof.heuristics.tuned.quadratic import apply_swap, linear_swap_delta, swap_delta
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import accepts, copy_into, kernel

MOVES_PER_ADAPTATION = 32  # of the penalty weights. Fewer adapt them faster, and make them oscillate.


class State(NamedTuple):
    """The current layout and its objective values. Each value has one layer of the matrices for each of its terms.

    With a `location_cost` there is one more value, which has no layer: the number of departments at forbidden places.
    """

    flow: Array  # [layer, side, department, department]
    apart: Array
    linear: Array  # [value, department, location], or empty
    free: int  # departments that may move
    movable: int  # those, and the dummies for spare locations
    places: Array  # [department]
    values: Array
    trial_values: Array
    best_places: Array


@kernel
def _evaluate_swap(state: State, objectives: int, terms: int, a: int, b: int) -> None:
    for value in range(objectives):
        trial = state.values[value]
        for layer in range(value * terms, (value + 1) * terms):
            trial += swap_delta(state.flow, state.apart, layer, a, b)
        state.trial_values[value] = trial


@kernel
def _add_linear_terms(state: State, a: int, b: int) -> None:
    state.trial_values[-1] = state.values[-1]  # the count of forbidden places has no other term
    for value in range(len(state.linear)):
        state.trial_values[value] += linear_swap_delta(state.linear[value], state.places, a, b)


@kernel
def swap_departments(state: State, a: int, b: int) -> None:
    copy_into(state.values, state.trial_values)
    state.places[a], state.places[b] = state.places[b], state.places[a]
    for layer in range(len(state.flow)):
        apply_swap(state.apart, layer, a, b)


@kernel
def anneal(
    state: State, penalized: Penalized, incumbent: float, temperature: float, moves: int, random: Array
) -> float:
    """Make so many moves, and return the best feasible objective so far, which is that of `best_places`."""
    has_linear_terms = len(state.linear) > 0
    objectives = len(state.values) - 1 if has_linear_terms else len(state.values)
    terms = len(state.flow) // objectives
    for move in range(moves):
        a, b = draw_two(random, state.free, state.movable)
        _evaluate_swap(state, objectives, terms, a, b)
        if has_linear_terms:
            _add_linear_terms(state, a, b)
        if accepts(random, worsening(penalized, state.values, state.trial_values), temperature):
            swap_departments(state, a, b)
            if is_new_best(penalized, state.values, incumbent):
                incumbent = state.values[penalized.objective]
                copy_into(state.best_places, state.places)
        if move % MOVES_PER_ADAPTATION == 0:
            adapt_weights(penalized, state.values)
    return incumbent
