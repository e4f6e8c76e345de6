"""The best fleets of one period for a given layout, by dynamic programming over the transporters in use.

The served pairs get their transporters one by one. A *state* is the count of each type after so many pairs, and

    handling[state] = min over types m of handling[the state with one less of m] + the last pair's cost by m.

The states after the last pair are the *options*. They settle the fixed cost, by which they are sorted.
"""

from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel
from floorproof.problems.dynamic_layout.instance import DynamicLayout

_USED_UP = -1  # in place of a successor, if no more of that type are available


class _Pairs(NamedTuple):
    """The served pairs of a period."""

    first: Array  # [pair]: one department
    second: Array  # [pair]: the other
    rate_there: Array  # [pair, type]: the cost of a unit of distance from the first to the second
    rate_back: Array
    distances: Array  # [location, location]


class _States(NamedTuple):
    """State 0 has no transporter. The states from starts[p] to starts[p + 1] have p, so pair p is their next."""

    starts: Array
    successors: Array  # [state, type]: the state with one more of that type


def count_states(plant: DynamicLayout, period: int) -> float:
    """Count the states that the recursion visits."""
    pairs = len(plant.pairs(period)[0])
    by_size = np.ones(1)
    for available in plant.available[period]:
        by_size = np.convolve(by_size, np.ones(available + 1))[: pairs + 1]
    return float(by_size.sum())


class Fleets:
    """The fleet options of one period, and their handling costs for any layout."""

    def __init__(self, plant: DynamicLayout, period: int) -> None:
        first, second = map(np.array, plant.pairs(period))
        rates = plant.rates[period]
        self._pairs = _Pairs(first, second, rates[first, second], rates[second, first], np.array(plant.distances))
        self._states, final_counts = _list_states(len(first), plant.available[period])
        self.state_count = int(self._states.starts[-1])
        self.option_count = len(final_counts)
        fixed_cost = final_counts @ plant.fixed_cost[period]
        order = np.argsort(fixed_cost, kind="stable")
        self.fixed_cost = fixed_cost[order]  # [option]
        self._option_states = self._states.starts[-2] + order

    def handling(self, placements: Array) -> Array:
        """Return the least handling cost, as [layout, option]."""
        found = np.empty((len(placements), self.option_count))
        by_state = np.empty(self.state_count)
        _handling_by_option(placements, self._pairs, self._states, self._option_states, by_state, found)
        return found

    def types(self, placement: Array, option: int) -> Array:
        """Return the type of each served pair that gives this option its least handling."""
        by_state = np.empty(self.state_count)
        _fill(placement, self._pairs, self._states, by_state)
        types = np.empty(len(self._pairs.first), np.int64)
        _trace(placement, self._pairs, self._states, by_state, self._option_states[option], types)
        return types


def _list_states(pairs: int, available: Array) -> tuple[_States, Array]:
    """List the states. Also return the counts of those after the last pair, as [state, type]."""
    types = len(available)
    counts = np.zeros((1, types), np.int64)
    starts = [0, 1]
    successors = [np.empty((0, types), np.int64)]
    for _ in range(pairs):
        with_one_more = (counts[:, None] + np.eye(types, dtype=np.int64)).reshape(-1, types)
        allowed = (with_one_more <= available).all(axis=1)
        counts, places = np.unique(with_one_more[allowed], axis=0, return_inverse=True)
        successor = np.full(len(with_one_more), _USED_UP)
        successor[allowed] = starts[-1] + places.ravel()
        successors.append(successor.reshape(-1, types))
        starts.append(starts[-1] + len(counts))
    return _States(np.array(starts), np.concatenate(successors)), counts


@kernel
def _pair_cost(placement: Array, pairs: _Pairs, pair: int, kind: int) -> float:
    one = placement[pairs.first[pair]]
    other = placement[pairs.second[pair]]
    there = pairs.rate_there[pair, kind] * pairs.distances[one, other]
    back = pairs.rate_back[pair, kind] * pairs.distances[other, one]
    return there + back


@kernel
def _fill(placement: Array, pairs: _Pairs, states: _States, handling: Array) -> None:
    """Fill `handling` with the least handling cost of each state."""
    for state in range(len(handling)):
        handling[state] = np.inf
    handling[0] = 0.0
    for pair in range(len(pairs.first)):
        for kind in range(states.successors.shape[1]):
            cost = _pair_cost(placement, pairs, pair, kind)
            for state in range(states.starts[pair], states.starts[pair + 1]):
                successor = states.successors[state, kind]
                if successor >= 0:  # not _USED_UP. This form also spares numba's test for a negative index.
                    handling[successor] = min(handling[successor], handling[state] + cost)


@kernel
def _handling_by_option(
    placements: Array, pairs: _Pairs, states: _States, option_states: Array, handling: Array, found: Array
) -> None:
    for layout in range(len(placements)):
        _fill(placements[layout], pairs, states, handling)
        for option in range(len(option_states)):
            found[layout, option] = handling[option_states[option]]


@kernel
def _trace(placement: Array, pairs: _Pairs, states: _States, handling: Array, state: int, types: Array) -> None:
    """Walk the recursion backwards from a state after the last pair."""
    for pair in range(len(types) - 1, -1, -1):
        least = np.inf
        came_from = 0
        for earlier in range(states.starts[pair], states.starts[pair + 1]):
            for kind in range(states.successors.shape[1]):
                if states.successors[earlier, kind] != state:
                    continue
                cost = handling[earlier] + _pair_cost(placement, pairs, pair, kind)
                if cost < least:
                    least = cost
                    came_from = earlier
                    types[pair] = kind
        state = came_from
