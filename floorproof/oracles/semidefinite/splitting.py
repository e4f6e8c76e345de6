"""Peaceman-Rachford splitting, a form of ADMM: minimise <cost, Y> over the Y in a cone that meet linear constraints.

For any symmetric T, <cost, Y> = <T, Y> + <cost - T, Y>. The constraints alone bound the first term, and the cone alone
the second. So every T gives a valid bound, and the iteration only looks for a good one. T is the *dual* matrix.
"""

import math
from typing import NamedTuple, Protocol

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel
from floorproof.numerics.rounding import safe_sum
from floorproof.oracles.semidefinite.cone import Cone

# The share of the primal residual that each half step adds to the dual matrix. It must be below 1.
_DUAL_STEP = np.float32(0.9)

# The best penalty parameter differs between instances by powers of ten, so it is adapted after each window of
# iterations. The windows grow, or else it would oscillate for ever.
_FIRST_WINDOW = 10  # iterations
_WINDOW_SHARE = 0.2  # of the iterations so far
# The wanted ratio of primal to dual movement. Less finds proofs sooner, and other bounds later.
_BALANCE = 0.5
_MOST_CHANGE = 2.0  # the factor by which one window may change the penalty
_PENALTY_RANGE = (1e-5, 2.0)  # relative to the first penalty
_LARGEST_COST = 1e12  # relative to the penalty. Costs are clipped to it, so that single precision cannot overflow.
_RESUMED_ITERATIONS = 500  # that a resumed iterate counts at most. With fewer, short windows upset its penalty.


class ConvexCone(Protocol):
    def project(self, stack: Array, out: Array) -> None:
        """Write the nearest point of the cone to `out`, exactly or nearly."""


class Polyhedron(Protocol):
    """The linear constraints that the matrix of every plan meets."""

    def project(self, stack: Array) -> None:
        """Project on the constraints in place, exactly or nearly."""

    def rescale(self, factor: float) -> None:
        """Note that the penalty parameter has grown by this factor."""


class Constraints(Polyhedron, Protocol):
    """A polyhedron that also gives a start, and its part of the bound."""

    def centre(self) -> Array:
        """Return the mean of all plans' matrices."""

    def symmetrised(self, dual: Array) -> Array:
        """Return a symmetric matrix near the given one, in the form that `lower_bound` and the cone rely on."""

    def lower_bound(self, dual: Array, penalty: float) -> float:
        """Bound <dual, Y> from below for any plan's Y. Stored multipliers are relative to `penalty`."""


class Iterate(NamedTuple):
    """What another splitting of the same cost needs to go on from here."""

    primal: Array
    dual: Array
    penalty: float
    iterations: int


def scaled_cost(cost: Array, penalty: float) -> Array:
    return (cost / penalty).clip(-_LARGEST_COST, _LARGEST_COST).astype(np.float32)


class Iteration:
    """The state of ADMM, in single precision. The cost and the dual matrix are stored divided by the penalty.

    The penalty stays within `penalty_range`, relative to that of the start.
    """

    def __init__(
        self, cost: Array, cone: ConvexCone, polyhedron: Polyhedron, start: Iterate, penalty_range: tuple[float, float]
    ) -> None:
        self._cone = cone
        self._polyhedron = polyhedron
        self._lowest_penalty, self._highest_penalty = (share * start.penalty for share in penalty_range)
        self._cost = cost
        self._in_cone = np.empty_like(start.primal)
        self._target = np.empty_like(start.primal)
        self._begin_at(start)

    def _begin_at(self, start: Iterate) -> None:
        self.primal = start.primal.copy()
        self._dual = start.dual.copy()
        self.penalty = start.penalty
        self.set_cost(self._cost)
        self._iterations = min(start.iterations, _RESUMED_ITERATIONS)
        self._window_end = self._iterations + max(_FIRST_WINDOW, _WINDOW_SHARE * self._iterations)
        self._window_start = start.primal, start.dual

    def set_cost(self, cost: Array) -> None:
        """Go on from the present iterate with another cost."""
        self._cost = cost
        self._scaled_cost = scaled_cost(cost, self.penalty)

    def step(self) -> None:
        primal = self.primal.reshape(-1)
        dual = self._dual.reshape(-1)
        in_cone = self._in_cone.reshape(-1)
        _target_for_cone(primal, dual, self._scaled_cost.reshape(-1), self._target.reshape(-1))
        self._cone.project(self._target, out=self._in_cone)
        _target_for_constraints(primal, dual, in_cone)
        self._polyhedron.project(self.primal)
        _update_dual(primal, dual, in_cone)
        self._iterations += 1
        if self._iterations >= self._window_end:
            self._window_end += max(_FIRST_WINDOW, _WINDOW_SHARE * self._iterations)
            self._adapt_penalty()

    def _adapt_penalty(self) -> None:
        """Move the penalty halfway to the value that would have balanced the primal and the dual movement."""
        primal_before, dual_before = self._window_start
        primal_change = float(np.linalg.norm(self.primal - primal_before))
        dual_change = float(np.linalg.norm(self._dual - dual_before))
        if primal_change and dual_change:
            wanted = np.clip(math.sqrt(_BALANCE * dual_change / primal_change), 1 / _MOST_CHANGE, _MOST_CHANGE)
            penalty = float(np.clip(wanted * self.penalty, self._lowest_penalty, self._highest_penalty))
            self._dual *= self.penalty / penalty
            self._polyhedron.rescale(penalty / self.penalty)
            self.penalty = penalty
            self.set_cost(self._cost)
        self._window_start = self.primal.copy(), self._dual.copy()


class Splitting(Iteration):
    """An iteration from the mean of all plans, with a bound at every iterate."""

    def __init__(
        self, cost: Array, cone: Cone, constraints: Constraints, first_penalty: float, least_norm: float = 0.0
    ) -> None:
        self.cone = cone
        self.constraints = constraints
        restricted, norm = cone.restricted_cost(cost)
        penalty = first_penalty * (max(norm, least_norm) or 1.0) / cone.trace
        start = Iterate(constraints.centre().astype(np.float32), (restricted / penalty).astype(np.float32), penalty, 0)
        super().__init__(cost, cone, constraints, start, _PENALTY_RANGE)

    def iterate(self) -> Iterate:
        return Iterate(self.primal.copy(), self._dual.copy(), self.penalty, self._iterations)

    def resume(self, iterate: Iterate) -> None:
        """Go on from the iterate of another splitting, whose cone may have been larger."""
        self._begin_at(iterate)
        self.cone.restart()

    def bound(self) -> float:
        """Return a lower bound on the cost of every plan, in double precision. It is valid at any iterate."""
        dual = self.constraints.symmetrised(self._dual.astype(float) * self.penalty)
        return safe_sum(self.constraints.lower_bound(dual, self.penalty), self.cone.lower_bound(self._cost - dual))


@kernel
def _target_for_cone(primal: Array, dual: Array, cost: Array, target: Array) -> None:
    for entry in range(len(primal)):
        target[entry] = primal[entry] + dual[entry] - cost[entry]


@kernel
def _target_for_constraints(primal: Array, dual: Array, in_cone: Array) -> None:
    for entry in range(len(primal)):
        updated = dual[entry] + _DUAL_STEP * (primal[entry] - in_cone[entry])
        dual[entry] = updated
        primal[entry] = in_cone[entry] - updated


@kernel
def _update_dual(primal: Array, dual: Array, in_cone: Array) -> None:
    for entry in range(len(primal)):
        dual[entry] += _DUAL_STEP * (primal[entry] - in_cone[entry])
