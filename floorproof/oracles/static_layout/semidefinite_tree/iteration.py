"""The splitting method at one node, on the matrix Y = xx' of its candidates, from a cold or a warm start."""

from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.oracles.semidefinite.cone import simplex_threshold
from floorproof.oracles.semidefinite.splitting import Iterate, Iteration, scaled_cost
from floorproof.oracles.static_layout.semidefinite_tree.cone import CandidateCone
from floorproof.oracles.static_layout.semidefinite_tree.problem import Subproblem

# The first iterations after a start are far from balance, and would drive the penalty parameter up to no purpose.
_PENALTY_RANGE = (1e-5, 1.1)  # relative to the parent's
_MOST_RESCALING = 2  # of a primal matrix that has lost candidates


class NodeIterate(NamedTuple):
    """What a node leaves to its children. Its matrices are [candidate, candidate], in single precision."""

    departments: Array  # [candidate]
    locations: Array  # [candidate]
    primal: Array
    multipliers: Array  # S, divided by the penalty
    least_eigenvalue: float  # of `multipliers` on the face
    penalty: float

    def restricted(self, part: Subproblem, candidates: Array) -> "NodeIterate":
        """Keep only these candidates. If one has been placed, its multipliers go to the others."""
        size = len(candidates)
        rows, columns = np.nonzero(candidates)
        departments = part.departments[rows]
        locations = part.locations[columns]
        width = self.locations.max() + 1
        kept = np.searchsorted(self.departments * width + self.locations, departments * width + locations)
        primal = self.primal.take(kept, 0).take(kept, 1)
        primal *= size / max(np.trace(primal), size / _MOST_RESCALING)
        multipliers = self.multipliers.take(kept, 0).take(kept, 1)
        is_placed = ~np.isin(self.departments, part.departments) & ~np.isin(self.locations, part.locations)
        for placed in np.flatnonzero(is_placed):
            # Its terms are linear or constant now. Multiplied by the sum of a department's x, which is 1, they are
            # quadratic again, and then no eigenvalue on the face falls.
            linear = self.multipliers[placed, kept]
            constant = self.multipliers[placed, placed] - np.float32(self.least_eigenvalue)
            multipliers += (rows[:, None] == rows) * (linear[:, None] + linear + constant / size)
        return self._replace(departments=departments, locations=locations, primal=primal, multipliers=multipliers)


class Proposal(NamedTuple):
    """What an iterate says of a node. None of it is certain, because of round-off in single precision."""

    multipliers: Array  # S, [candidate, candidate]
    least_eigenvalue: float  # of S on the face
    lagrangian: float  # an estimate of the relaxation's value, without the node's constant
    shares: Array  # [candidate]: the relaxed x
    pair_costs: Array  # [candidate]: its row of C - S, weighted by the shares


def cold_start(part: Subproblem, ceiling: float) -> NodeIterate:
    """Start from the mean of all layouts, with multipliers that leave only the centred cost on the face."""
    size = len(part.linear)
    everything = np.ones((size, size), dtype=bool)
    same = np.eye(size)
    ones = np.ones((size, size))
    identity = np.eye(size**2)
    is_pair = np.kron(1 - same, 1 - same)
    pair_count = size * (size - 1)
    cost = part.cost_matrix(everything, ceiling)

    # A layout has each pair of departments once, and each pair of locations, so their mean costs are a constant.
    unfolded = (cost * is_pair).reshape(size, size, size, size)
    of_departments = unfolded.sum(axis=(1, 3)) / pair_count
    of_locations = (unfolded.sum(axis=(0, 2)) - of_departments.sum()) * (1 - same) / pair_count
    means = np.kron(of_departments, ones) + np.kron(ones, of_locations)
    constant = (of_departments.sum() + of_locations.sum()) / size * (np.kron(same, ones) - identity)
    centred = (cost - means) * (is_pair + identity)
    on_the_face = CandidateCone(everything).on_the_face(centred)

    penalty = float(np.linalg.norm(on_the_face)) / size or 1.0
    return NodeIterate(
        departments=np.repeat(part.departments, size),
        locations=np.tile(part.locations, size),
        primal=(is_pair / pair_count + identity / size).astype(np.float32),
        multipliers=((centred - on_the_face + means - constant) / penalty).astype(np.float32),
        least_eigenvalue=0.0,
        penalty=penalty,
    )


class _Polyhedron:
    """No entry is negative, two candidates of one row or column exclude each other, and the trace is the size."""

    def __init__(self, candidates: Array) -> None:
        rows, columns = np.nonzero(candidates)
        self.is_pair = ((rows[:, None] != rows) & (columns[:, None] != columns)).astype(np.float32)
        self._trace = len(candidates)

    def project(self, matrix: Array) -> None:
        diagonal = matrix.diagonal().copy()
        np.minimum(np.maximum(matrix, 0, out=matrix), self.is_pair, out=matrix)
        np.fill_diagonal(matrix, np.maximum(diagonal - simplex_threshold(diagonal, self._trace), 0))

    def rescale(self, factor: float) -> None:
        """Do nothing, since these constraints store no multipliers."""


class NodeSplitting(Iteration):
    """`ceiling` caps the costs. That cannot make a bound wrong, since the iteration only proposes multipliers."""

    def __init__(self, part: Subproblem, candidates: Array, start: NodeIterate | None, ceiling: float) -> None:
        self._start = start = (start or cold_start(part, ceiling)).restricted(part, candidates)
        self.cone = CandidateCone(candidates)
        self._pairs = _Polyhedron(candidates)
        cost = part.cost_matrix(candidates, ceiling)
        dual = scaled_cost(cost, start.penalty) - start.multipliers
        super().__init__(cost, self.cone, self._pairs, Iterate(start.primal, dual, start.penalty, 0), _PENALTY_RANGE)

    def exact_step(self) -> Proposal:
        """Make a step with an eigendecomposition, whose residual gives multipliers of a known least eigenvalue."""
        penalty = self.penalty
        self.cone.decompose_next()
        self.step()
        multipliers = (self._in_cone - self._target).astype(float) * penalty
        self._least_eigenvalue = -self.cone.threshold * penalty
        rest = self._cost - multipliers
        lagrangian = float(np.vdot(rest, self.primal)) + self.cone.trace * self._least_eigenvalue
        shares = self._in_cone.diagonal().clip(0)
        return Proposal(multipliers, self._least_eigenvalue, lagrangian, shares, (rest * self._pairs.is_pair) @ shares)

    def for_the_children(self) -> NodeIterate:
        return self._start._replace(
            primal=self._in_cone,
            multipliers=self._scaled_cost - self._dual,
            least_eigenvalue=self._least_eigenvalue / self.penalty,
            penalty=self.penalty,
        )
