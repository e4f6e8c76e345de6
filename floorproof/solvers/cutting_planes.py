"""Kelley's cutting-plane method: adding tangents to a linear program until its solution satisfies the convex curves.

With the integers fixed, a round takes a few warm simplex steps. The cuts are then aggregated and added to the MIP, so
that it cannot come back with the same integers and too good a value.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from floorproof.numerics.arrays import Array
from floorproof.solvers import highs, scaling
from floorproof.solvers.programs import Curve
from floorproof.solvers.request import Answer, Matrix, Request
from floorproof.vocabulary import Term

_SHORTFALL = 1e-10  # relative. A result that is no further below its term is on it.
_TOLERANCE = 1e-10  # on a scaled row: the finest that HiGHS takes
_MOST_ROUNDS = 200  # near a smooth optimum, each leaves a quarter of the shortfall
_WORTHWHILE_RISE = 1e-9  # relative. Tangents that raise the optimum by less are of no use to the MIP.


class Cuts(NamedTuple):
    """The cutting planes rows @ x >= lower."""

    rows: sparse.csr_array
    lower: Array
    curve: Array  # [cut]: the number of the curve that it lies under


class Curves:
    """A model's curves, over the columns of its matrix."""

    def __init__(self, curves: Sequence[Curve], columns: Sequence[Term]) -> None:
        self._curves = curves
        self._index = {id(column): index for index, column in enumerate(columns)}

    def separate(self, values: Array) -> Cuts:
        """Return a tangent for each curve that these values violate."""
        rows = []
        lower = []
        numbers = []
        for number, curve in enumerate(self._curves):
            tangent = curve.tangent_at([self._value(variable, values) for variable in curve.variables])
            result = self._value(curve.result, values)
            if tangent is None or tangent.height - result <= _SHORTFALL * abs(tangent.height):
                continue
            row = np.zeros(len(values))
            constant = tangent.intercept
            for variable, slope in [(curve.result, -1.0), *zip(curve.variables, tangent.slopes)]:
                if variable.fixed:
                    constant += slope * variable.value
                else:
                    row[self._index[id(variable)]] -= slope
            rows.append(row)
            lower.append(constant)
            numbers.append(number)
        return Cuts(sparse.csr_array(np.reshape(rows, (-1, len(values)))), np.array(lower), np.array(numbers, int))

    def _value(self, variable: Term, values: Array) -> float:
        return float(variable.value if variable.fixed else values[self._index[id(variable)]])


def solve(matrix: Matrix, units: Array, curves: Curves, request: Request) -> tuple[Answer, Cuts | None]:
    """Return the optimum on the curves, and cuts that enforce its value. The matrix is scaled, and the cuts are not."""
    solver = highs.configured(
        highs.options_for(request) | {"primal_feasibility_tolerance": _TOLERANCE, "solver": "simplex"}
    )
    if not highs.load(solver, matrix):
        return Answer(), None
    first = answer = highs.run_briefly(solver)
    rounds: list[Cuts] = []
    while answer.finished and answer.values is not None:
        cuts = _violated(curves.separate(answer.values * units), units, answer.values)
        if not len(cuts.lower):
            break
        is_spent = len(rounds) == _MOST_ROUNDS or request.clock.expired
        if is_spent or not highs.add_rows(solver, cuts.rows * units, cuts.lower):
            answer = answer._replace(finished=False)
            break
        rounds.append(cuts)
        answer = highs.run_briefly(solver)
    if not rounds:
        return answer, None
    rows, lower, curve = zip(*rounds)
    cuts = Cuts(sparse.vstack(rows, format="csr"), np.concatenate(lower), np.concatenate(curve))
    if answer.values is None:
        return answer, cuts
    if answer.objective - first.objective <= _WORTHWHILE_RISE * abs(answer.objective):
        return answer, None
    return answer, _aggregated(cuts, duals=np.array(solver.getSolution().row_dual[len(matrix.row_lower) :]))


def _violated(cuts: Cuts, units: Array, scaled_values: Array) -> Cuts:
    """Scale the cuts, and keep those that are violated by more than the solver's tolerance."""
    factors = scaling.row_factors(sparse.csr_array(cuts.rows * units))
    rows = sparse.csr_array(cuts.rows * factors[:, None])
    lower = cuts.lower * factors
    is_violated = lower - rows @ (scaled_values * units) > 2 * _TOLERANCE
    return Cuts(rows[is_violated], lower[is_violated], cuts.curve[is_violated])


def _aggregated(cuts: Cuts, duals: Array) -> Cuts:
    """Return one cut for each curve: the mean of its cuts, weighted by their duals.

    That keeps the optimum where it is, and spares the MIP rows that are all but parallel.
    """
    active = np.flatnonzero(duals > 0)
    curves, merged_into = np.unique(cuts.curve[active], return_inverse=True)
    shares = duals[active] / np.bincount(merged_into, duals[active])[merged_into]
    means = sparse.csr_array((shares, (merged_into, active)), shape=(len(curves), len(duals)))
    return Cuts(means @ cuts.rows, means @ cuts.lower, curves)
