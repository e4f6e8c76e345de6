"""The base class of the compiled evaluators behind `floorproof.evaluator`, and the kernels that they share.

`Instance.evaluate` stays the judge of every solution, and needs no compiler. An array evaluator states the same
objectives and rules as loops, since numpy's overhead on one plan is many times their work. A test holds them together.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from floorproof.numerics import tolerances
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel
from floorproof.problems.common.array_forms import ArrayForm
from floorproof.vocabulary import Plan, Raw

terms_cancel = kernel(tolerances.terms_cancel)


class ArrayEvaluator(ABC):
    """Measures batches of one instance's plans, in the objectives that it was made for."""

    forms: Sequence[ArrayForm]  # of the arrays that make up a plan

    @abstractmethod
    def measure(self, batch: Sequence[Array], values: Array, violations: Array) -> bool:
        """Fill `values` [row, objective] and `violations` [row]. Each array is checked, and has the row as first axis.

        A value that floating point cannot give closely enough is left as NaN, for `Instance.evaluate` to compute.
        Return whether there is such a value.
        """

    @abstractmethod
    def plan_of(self, arrays: Sequence[Array]) -> Plan:
        """Return the plan that these checked arrays stand for."""

    @abstractmethod
    def arrays_of(self, plan: Plan) -> tuple[Array, ...]:
        """Invert `plan_of`."""


def floats(values: Raw) -> Array:
    """Copy an instance's data into the same type of array whatever it was, so that a kernel is compiled only once."""
    return np.array(values, dtype=np.float64, order="C")


def integers(values: Raw) -> Array:
    """Do the same as `floats` for indices and counts."""
    return np.array(values, dtype=np.int64, order="C")


@kernel
def excess(amount: float, allowed: float) -> float:
    """Return by how much the amount is over what is allowed, or 0."""
    return amount - allowed if amount > allowed else 0.0


@kernel
def beyond_tolerance(miss: float, tolerance: float) -> float:
    """Return the whole miss, or 0 if it is within the tolerance."""
    return miss if miss > tolerance else 0.0


@kernel
def add_limit_violations(limits: Array, tolerated: Array, values: Array, violations: Array) -> None:
    """Add how far each of the values [row, objective] is over its limit, if it is also over what is tolerated."""
    for row in range(len(values)):
        for objective in range(len(limits)):
            if values[row, objective] > tolerated[objective]:
                violations[row] += values[row, objective] - limits[objective]
