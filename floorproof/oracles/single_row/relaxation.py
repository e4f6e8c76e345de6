"""The semidefinite relaxation of a single row, on bare lengths and flows. docs/bounds.md derives it."""

import math
from typing import NamedTuple

import numpy as np

from floorproof.jobs.clock import Clock
from floorproof.numerics.arrays import Array
from floorproof.numerics.rounding import margin, safe_sum
from floorproof.oracles.semidefinite.cone import Cone, Face
from floorproof.oracles.semidefinite.schedule import FEW_EIGENPAIRS, require_resources
from floorproof.oracles.semidefinite.splitting import Iterate, Splitting
from floorproof.oracles.single_row.betweenness import Betweenness, Triangles

# ADMM's first penalty parameter, relative to the cost's norm over the trace. The splitting soon adapts it.
_FIRST_PENALTY = 0.5
_TRIPLE = 3  # machines


def require_room_for(count: int, clock: Clock, copies: int = 1) -> None:
    """Refuse the relaxation of so many machines if time or memory is too short for it."""
    require_resources(math.comb(max(count, _TRIPLE), 2), 1, FEW_EIGENPAIRS, clock, copies)


class WarmStart(NamedTuple):
    """The state of an iteration, from which that of a child node goes on. Nobody changes its arrays."""

    iterate: Iterate
    triangles: Triangles


class RowRelaxation:
    """The iteration. With a `face` of the cone, its bound holds for the orders whose matrices lie in that face."""

    def __init__(self, lengths: Array, flow: Array, clock: Clock, face: Face | None = None) -> None:
        # Machines without length or flow change no cost, and make sure that there is a triple.
        missing = max(0, _TRIPLE - len(lengths))
        lengths = np.pad(lengths, (0, missing))
        flow = np.pad(flow, (0, missing))
        self._constraints = Betweenness(len(lengths))
        triples = self._constraints.triples
        # [triple, centre]: what it costs if the centre is between the other two.
        detours = lengths[triples] * flow[np.roll(triples, 1, axis=1), np.roll(triples, 2, axis=1)]
        side_by_side = (flow * lengths).sum() / 2
        means = detours.mean(axis=1, keepdims=True)
        self._constant = safe_sum(side_by_side, means, -margin(side_by_side + detours.sum(), flow.size))
        cost = self._constraints.matrix_of((means - detours) / 2)
        order = self._constraints.order
        cone = Cone([face or Face(order)], order, clock, expected_rank=len(lengths))
        self._splitting = Splitting(cost, cone, self._constraints, _FIRST_PENALTY)

    @property
    def matrix(self) -> Array:
        """[pair, pair]: the relaxed solution. Pairs are in the order of `np.triu_indices`."""
        return self._splitting.primal[0]

    def warm_start(self) -> WarmStart:
        return WarmStart(self._splitting.iterate(), self._constraints.active_triangles())

    def resume(self, start: WarmStart) -> None:
        self._constraints.resume(start.triangles)
        self._splitting.resume(start.iterate)

    def step(self) -> None:
        self._splitting.step()

    def bound(self) -> float:
        return safe_sum(self._constant, self._splitting.bound())
