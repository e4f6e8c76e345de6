"""Peaceman-Rachford splitting: minimise <cost, Y> over the matrices Y that are in a cone and keep linear rules.

For any symmetric T, <cost, Y> = <T, Y> + <cost - T, Y>. The rules alone bound the first term, and the cone alone the
second. The iteration only looks for a good T, the *share* of the cost that the rules bear.
"""

from typing import Protocol

import numpy as np

from floorproof.jobs.kernels import kernel
from floorproof.oracles.rounding import safe_sum
from floorproof.oracles.semidefinite.cone import Cone
from floorproof.problems.fields import Array

# The part of the two sides' disagreement that each half step adds to the share. It must be below 1.
_DUAL_STEP = np.float32(0.9)


class Rules(Protocol):
    """Linear rules that the matrix of every plan keeps."""

    def centre(self) -> Array:
        """The mean of all plans' matrices."""

    def project(self, stack: Array) -> None:
        """Move to the nearest point that keeps the rules, or near it."""

    def tidied(self, share: Array) -> Array:
        """A symmetric share near the given one, in the form that `least` and the cone rely on."""

    def least(self, share: Array, unit: float) -> float:
        """A lower bound on <share, Y> for the matrix Y of any plan. The iteration counts cost in `unit`s."""


class Splitting:
    """The state of the iteration. `stiffness` scales the first penalty on the two sides' disagreement."""

    def __init__(self, cost: Array, cone: Cone, rules: Rules, stiffness: float) -> None:
        self.cone = cone
        self.rules = rules
        visible, norm = cone.visible_part(cost)
        self.unit = stiffness * (norm or 1.0) / cone.trace
        self.primal = rules.centre().astype(np.float32)
        self._share = (visible / self.unit).astype(np.float32)
        self._in_cone = np.empty_like(self.primal)
        self._aim = np.empty_like(self.primal)
        self.set_cost(cost)

    def set_cost(self, cost: Array) -> None:
        """Go on from the present iterate with another cost."""
        self._cost = cost
        self._scaled_cost = (cost / self.unit).astype(self.primal.dtype)

    def step(self) -> None:
        primal = self.primal.reshape(-1)
        share = self._share.reshape(-1)
        in_cone = self._in_cone.reshape(-1)
        _aim_at_cone(primal, share, self._scaled_cost.reshape(-1), self._aim.reshape(-1))
        self.cone.project(self._aim, out=self._in_cone)
        _aim_at_rules(primal, share, in_cone)
        self.rules.project(self.primal)
        _charge_disagreement(primal, share, in_cone)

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
