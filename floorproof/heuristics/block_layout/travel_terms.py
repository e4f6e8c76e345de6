"""Travel along aisles in the legalising LP, in which each block keeps its aisle and its side of it.

Each flow keeps the two nodes at which its shortest way now leaves one aisle and enters the other. Its length is then
convex, and never less than the true one.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from floorproof.heuristics.block_layout.scaled import Candidate, Links, ScaledInstance
from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.network import HIGH, LOW
from floorproof.solvers.linear_program import Block, LinearProgram

_PREFERENCE = 1e-9  # for the nodes that are nearer to each other, where two routes are equally long


class TravelTerms:
    """Adds its variables and rows to the program. `center` and `side` have the indices of the blocks' variables."""

    def __init__(
        self,
        program: LinearProgram,
        scaled: ScaledInstance,
        links: Links,
        candidate: Candidate,
        center: Array,
        side: Array,
    ) -> None:
        assert candidate.aisle_of is not None and scaled.network
        network, unit = scaled.network, scaled.unit
        self._program = program
        self._links = links
        departments = np.arange(len(center))
        is_fixed = scaled.shapes.is_fixed
        aisle_of = candidate.aisle_of
        along = network.along[aisle_of]
        stops = network.stops(candidate.centers * unit, aisle_of) / unit
        places, lines = stops[departments, along], stops[departments, 1 - along]
        spans = np.array([aisle.span for aisle in network.aisles])[aisle_of] / unit
        half_widths = np.array([aisle.width / 2 for aisle in network.aisles])[aisle_of] / unit
        fixed_legs = scaled.geometry.metrics["flow"].length(*(candidate.centers - stops).T)

        low, high = (np.where(is_fixed, places, spans[:, end]) for end in (LOW, HIGH))
        self._stop = program.add_variables("stop", len(center), low, high).indices
        least, most = np.where(is_fixed, fixed_legs, 0.0), np.where(is_fixed, fixed_legs, np.inf)
        self._leg = program.add_variables("leg", len(center), least, most).indices
        one = scaled.movable
        center_across, center_along = center[one, 1 - along[one]], center[one, along[one]]
        signs = np.where(candidate.centers[one, 1 - along[one]] > lines[one], 1.0, -1.0)
        self._equal([self._stop[one], center_along], [1, -1], 0.0)
        self._equal([self._leg[one], side[one, 1 - along[one]]], [1, -0.5], half_widths[one])
        self._equal([center_across, self._leg[one]], [1, -signs], lines[one])

        first, second = links.first, links.second
        shares_a_line = (along[first] == along[second]) & (lines[first] == lines[second])
        nodes, between = _exit_nodes(scaled, aisle_of, along, places, first, second)
        self._is_direct = shares_a_line & (between == 0)
        self._between = between
        self._direct = self._absolute(self._stop[first[self._is_direct]], self._stop[second[self._is_direct]], 0.0)
        ends = np.array([first, second])[:, ~self._is_direct]
        exits, self._exit_of = np.unique(
            [ends.ravel(), nodes[:, ~self._is_direct].ravel()], axis=1, return_inverse=True
        )
        owner, node = exits
        self._to_exit = self._absolute(self._stop[owner], None, network.points[node, along[owner]] / unit)

    def _add(
        self, variables: list[Array], factors: Sequence[Array | float], low: Array | float, high: Array | float
    ) -> None:
        count = len(variables[0])
        values = np.concatenate([np.broadcast_to(factor, count) for factor in factors])
        everything: Block = self._program.variables
        entries = np.tile(np.arange(count), len(variables)), np.concatenate(variables)
        self._program.add_rows(
            "travel", {everything: sparse.coo_array((values, entries), (count, everything.size))}, low, high
        )

    def _equal(self, variables: list[Array], factors: Sequence[Array | float], value: Array | float) -> None:
        self._add(variables, factors, value, value)

    def _absolute(self, one: Array, other: Array | None, constant: Array | float) -> Array:
        """Add variables that are at least |one - other - constant|."""
        result = self._program.add_variables("way", len(one)).indices
        for sign in (1, -1):
            terms = [result, one] if other is None else [result, one, other]
            self._add(terms, [1, sign, -sign][: len(terms)], sign * constant, np.inf)
        return result

    def add_costs(self, objective: int, vector: Array) -> float:
        """Add the objective's costs to the vector, and return its constant part."""
        costs = self._links.travel_costs[objective]
        vector[self._leg] += self._links.sums_by_department(costs, len(self._leg))
        vector[self._direct] += costs[self._is_direct]
        np.add.at(vector, self._to_exit[self._exit_of.ravel()], np.tile(costs[~self._is_direct], 2))
        return float(costs @ self._between)


def _exit_nodes(
    scaled: ScaledInstance, aisle_of: Array, along: Array, places: Array, first: Array, second: Array
) -> tuple[Array, Array]:
    """Return [end, link]: the node at which its shortest way leaves or enters an aisle, and their distances."""
    assert scaled.network
    segments = scaled.segments
    nodes = np.zeros((2, len(first)), np.int64)
    points = scaled.network.points / scaled.unit
    on_aisle = [np.unique(segments.nodes[low : high + 1]) for low, high in segments.of_aisle]
    ends = np.column_stack([aisle_of[first], aisle_of[second]])
    for aisles in np.unique(ends, axis=0):
        chosen = np.flatnonzero((ends == aisles).all(axis=1))
        leaving, entering = (on_aisle[aisle] for aisle in aisles)
        out = np.abs(places[first[chosen], None] - points[leaving, along[first[chosen[0]]]])
        into = np.abs(places[second[chosen], None] - points[entering, along[second[chosen[0]]]])
        lengths = out[:, :, None] + (1 + _PREFERENCE) * segments.between[np.ix_(leaving, entering)] + into[:, None]
        best = np.unravel_index(lengths.reshape(len(chosen), -1).argmin(axis=1), lengths.shape[1:])
        nodes[:, chosen] = leaving[best[0]], entering[best[1]]
    return nodes, segments.between[nodes[0], nodes[1]]
