"""Peaceman-Rachford splitting: minimise <cost, Y> over the matrices Y that are in a cone and keep linear rules.

For any symmetric T, <cost, Y> = <T, Y> + <cost - T, Y>. The rules alone bound the first term, and the cone alone the
second. The iteration only looks for a good T, the *share* of the cost that the rules bear.
"""

import math
from typing import Protocol

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel
from floorproof.numerics.rounding import safe_sum
from floorproof.oracles.semidefinite.cone import Cone

# The part of the two sides' disagreement that each half step adds to the share. It must be below 1.
_DUAL_STEP = np.float32(0.9)

# The unit of cost sets the penalty on disagreement, and the best one differs between instances by powers of ten.
# It is chosen anew after each window of iterations. The windows grow, or else the unit would never stop swinging.
_FIRST_WINDOW = 10  # iterations
_WINDOW_SHARE = 0.2  # of the iterations so far
# How far the matrix should move for each unit that the share moves. Less finds proofs sooner, and other bounds later.
_BALANCE = 0.5
_MOST_CHANGE = 2.0  # the factor by which one window may change the unit
_UNIT_RANGE = (1e-5, 2.0)  # relative to the first unit
_LARGEST_COST = 1e12  # in units. The iteration sees no more, so that single precision cannot overflow.


class Rules(Protocol):
    """Linear rules that the matrix of every plan keeps."""

    def centre(self) -> Array:
        """The mean of all plans' matrices."""

    def project(self, stack: Array) -> None:
        """Move to the nearest point that keeps the rules, or near it."""

    def rescale(self, factor: float) -> None:
        """The unit of cost has grown by this factor."""

    def tidied(self, share: Array) -> Array:
        """A symmetric share near the given one, in the form that `least` and the cone rely on."""

    def least(self, share: Array, unit: float) -> float:
        """A lower bound on <share, Y> for the matrix Y of any plan. The iteration counts cost in `unit`s."""


class Splitting:
    """The state of the iteration, in single precision. The first unit of cost is `stiffness` x its norm / the trace."""

    def __init__(self, cost: Array, cone: Cone, rules: Rules, stiffness: float, least_norm: float = 0.0) -> None:
        self.cone = cone
        self.rules = rules
        visible, norm = cone.visible_part(cost)
        self.unit = stiffness * (max(norm, least_norm) or 1.0) / cone.trace
        self.primal = rules.centre().astype(np.float32)
        self._share = (visible / self.unit).astype(np.float32)
        self._in_cone = np.empty_like(self.primal)
        self._aim = np.empty_like(self.primal)
        self.set_cost(cost)
        self._iterations = 0
        self._window_end: float = _FIRST_WINDOW
        self._first_unit = self.unit
        self._window_start = self.primal.copy(), self._share.copy()

    def set_cost(self, cost: Array) -> None:
        """Go on from the present iterate with another cost."""
        self._cost = cost
        self._scaled_cost = (cost / self.unit).clip(-_LARGEST_COST, _LARGEST_COST).astype(np.float32)

    def step(self) -> None:
        primal = self.primal.reshape(-1)
        share = self._share.reshape(-1)
        in_cone = self._in_cone.reshape(-1)
        _aim_at_cone(primal, share, self._scaled_cost.reshape(-1), self._aim.reshape(-1))
        self.cone.project(self._aim, out=self._in_cone)
        _aim_at_rules(primal, share, in_cone)
        self.rules.project(self.primal)
        _charge_disagreement(primal, share, in_cone)
        self._iterations += 1
        if self._iterations >= self._window_end:
            self._window_end += max(_FIRST_WINDOW, _WINDOW_SHARE * self._iterations)
            self._rebalance()

    def _rebalance(self) -> None:
        """Go halfway to the unit in which the share and the matrix would have moved in balance."""
        primal_before, share_before = self._window_start
        primal_way = float(np.linalg.norm(self.primal - primal_before))
        share_way = float(np.linalg.norm(self._share - share_before))
        if primal_way and share_way:
            wanted = np.clip(math.sqrt(_BALANCE * share_way / primal_way), 1 / _MOST_CHANGE, _MOST_CHANGE)
            unit = self._first_unit * float(np.clip(wanted * self.unit / self._first_unit, *_UNIT_RANGE))
            self._share *= self.unit / unit
            self.rules.rescale(unit / self.unit)
            self.unit = unit
            self.set_cost(self._cost)
        self._window_start = self.primal.copy(), self._share.copy()

    def bound(self) -> float:
        """A lower bound on the cost of every plan, in double precision, whatever state the iteration is in."""
        share = self.rules.tidied(self._share.astype(float) * self.unit)
        return safe_sum(self.rules.least(share, self.unit), self.cone.least(self._cost - share))


@kernel
def _aim_at_cone(primal: Array, share: Array, cost: Array, aim: Array) -> None:
    for entry in range(len(primal)):
        aim[entry] = primal[entry] + share[entry] - cost[entry]


@kernel
def _aim_at_rules(primal: Array, share: Array, in_cone: Array) -> None:
    for entry in range(len(primal)):
        charged = share[entry] + _DUAL_STEP * (primal[entry] - in_cone[entry])
        share[entry] = charged
        primal[entry] = in_cone[entry] - charged


@kernel
def _charge_disagreement(primal: Array, share: Array, in_cone: Array) -> None:
    for entry in range(len(primal)):
        share[entry] += _DUAL_STEP * (primal[entry] - in_cone[entry])
