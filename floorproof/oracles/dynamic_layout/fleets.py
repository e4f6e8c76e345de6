"""The best fleets of one period for a given layout, by a recursion over how many of each type are in use."""

import numpy as np

from floorproof.jobs.kernels import kernel
from floorproof.problems.dynamic_layout import DynamicLayout
from floorproof.problems.fields import Array


def count_states(plant: DynamicLayout, period: int) -> float:
    """How many vectors of counts the recursion visits."""
    ways = np.ones(1)
    for available in plant.available[period]:
        ways = np.convolve(ways, np.ones(available + 1))[: len(plant.pairs(period)[0]) + 1]
    return float(ways.sum())


class Fleets:
    """handling[counts] = min over types m of handling[counts less one of m] + the next pair's cost by m.

    The counts after the last pair are the *options*. They settle the fixed cost, by which they are sorted.
    """

    def __init__(self, plant: DynamicLayout, period: int) -> None:
        self.distances = np.array(plant.distances)
        self.first, self.second = first, second = tuple(map(np.ascontiguousarray, plant.pairs(period)))
        self.there, self.back = plant.rates[period, first, second], plant.rates[period, second, first]
        types = len(plant.types)
        counts, starts, successors = np.zeros((1, types), np.int64), [0, 1], [np.empty((0, types), np.int64)]
        for _ in first:
            grown = (counts[:, None] + np.eye(types, dtype=np.int64)).reshape(-1, types)
            allowed = (grown <= plant.available[period]).all(axis=1)
            counts, place = np.unique(grown[allowed], axis=0, return_inverse=True)
            successor = np.full(len(grown), -1)
            successor[allowed] = starts[-1] + place.ravel()
            successors.append(successor.reshape(-1, types))
            starts.append(starts[-1] + len(counts))
        self.starts, self.successors = np.array(starts), np.concatenate(successors)
        fixed_cost = counts @ plant.fixed_cost[period]
        order = np.argsort(fixed_cost, kind="stable")
        self.options, self.fixed_cost = starts[-2] + order, fixed_cost[order]

    def handling(self, placements: Array) -> Array:
        """[layout, option]."""
        found = np.empty((len(placements), len(self.options)))
        _handling_by_option(placements, self._graph(), self.options, np.empty(self.starts[-1]), found)
        return found

    def types(self, placement: Array, option: int) -> Array:
        """The type of each served pair, walking the recursion backwards."""
        handling, types = np.empty(self.starts[-1]), np.empty(len(self.first), np.int64)
        _fill(placement, self._graph(), handling)
        _trace(placement, self._graph(), handling, self.options[option], types)
        return types

    def _graph(self) -> tuple[Array, ...]:
        return self.first, self.second, self.there, self.back, self.distances, self.starts, self.successors


@kernel
def _pair_cost(placement: Array, graph: tuple[Array, ...], pair: int, kind: int) -> float:
    first, second, there, back, distances, _, _ = graph
    one, other = placement[first[pair]], placement[second[pair]]
    return there[pair, kind] * distances[one, other] + back[pair, kind] * distances[other, one]


@kernel
def _fill(placement: Array, graph: tuple[Array, ...], handling: Array) -> None:
    starts, successors = graph[5], graph[6]
    for state in range(len(handling)):
        handling[state] = np.inf if state else 0.0
    for pair in range(len(starts) - 2):
        for kind in range(successors.shape[1]):
            cost = _pair_cost(placement, graph, pair, kind)
            for state in range(starts[pair], starts[pair + 1]):
                successor = successors[state, kind]
                if successor >= 0:
                    handling[successor] = min(handling[successor], handling[state] + cost)


@kernel
def _handling_by_option(
    placements: Array, graph: tuple[Array, ...], options: Array, handling: Array, found: Array
) -> None:
    for layout in range(len(placements)):
        _fill(placements[layout], graph, handling)
        for option in range(len(options)):
            found[layout, option] = handling[options[option]]


@kernel
def _trace(placement: Array, graph: tuple[Array, ...], handling: Array, state: int, types: Array) -> None:
    starts, successors = graph[5], graph[6]
    for pair in range(len(types) - 1, -1, -1):
        best, before = np.inf, 0
        for earlier in range(starts[pair], starts[pair + 1]):
            for kind in range(successors.shape[1]):
                if successors[earlier, kind] == state:
                    cost = handling[earlier] + _pair_cost(placement, graph, pair, kind)
                    if cost < best:
                        best, before, types[pair] = cost, earlier, kind
        state = before
