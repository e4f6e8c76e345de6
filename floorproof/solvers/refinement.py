"""Adding tangents to a linear program until its solution keeps the curves that they stand for.

With the integers fixed, a round takes a few warm simplex steps. What the rounds have shown is then handed to the MIP
in a few rows, so that it cannot come back with the same integers and too good a value.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from floorproof.numerics.arrays import Array
from floorproof.solvers import highs, magnitudes
from floorproof.solvers.programs import Curve
from floorproof.solvers.request import Answer, Matrix, Request
from floorproof.vocabulary import Term

_SHORTFALL = 1e-10  # relative. A result that is no further below its term is on it.
_TOLERANCE = 1e-10  # on a scaled row: the finest that HiGHS takes
_MOST_ROUNDS = 200  # near a smooth optimum, each leaves a quarter of the shortfall
_WORTHWHILE_RISE = 1e-9  # relative. Tangents that raise the optimum by less are of no use to the MIP.


class Cuts(NamedTuple):
    """Each says that its row times the columns is at least its `lower`."""

    rows: sparse.csr_array
    lower: Array
    curve: Array  # [cut]: the number of the curve that it lies under


class Curves:
    """A model's curves, over the columns of its matrix."""

    def __init__(self, curves: Sequence[Curve], columns: Sequence[Term]) -> None:
        self._curves = curves
        self._place = {id(column): place for place, column in enumerate(columns)}

    def cuts_beyond(self, values: Array) -> Cuts:
        """A tangent for each curve that these values fall short of."""
        rows = []
        lower = []
        numbers = []
        for number, curve in enumerate(self._curves):
            tangent = curve.tangent_at([self._value(variable, values) for variable in curve.variables])
            if tangent is None or tangent.height - self._value(curve.result, values) <= _SHORTFALL * abs(
                tangent.height
            ):
                continue
            row = np.zeros(len(values))
            constant = tangent.intercept
            for variable, slope in [(curve.result, -1.0), *zip(curve.variables, tangent.slopes)]:
                if variable.fixed:
                    constant += slope * variable.value
                else:
                    row[self._place[id(variable)]] -= slope
            rows.append(row)
            lower.append(constant)
            numbers.append(number)
        return Cuts(sparse.csr_array(np.reshape(rows, (-1, len(values)))), np.array(lower), np.array(numbers, int))

    def _value(self, variable: Term, values: Array) -> float:
        return float(variable.value if variable.fixed else values[self._place[id(variable)]])


def refined(matrix: Matrix, units: Array, curves: Curves, request: Request) -> tuple[Answer, Cuts | None]:
    """The answer that keeps the curves, and the cuts that show it. The matrix is in `units`, and they are not."""
    solver = highs.configured(
        highs.options_for(request) | {"primal_feasibility_tolerance": _TOLERANCE, "solver": "simplex"}
    )
    if not highs.load(solver, matrix):
        return Answer(), None
    first = answer = highs.run_briefly(solver)
    rounds: list[Cuts] = []
    while answer.finished and answer.values is not None:
        cuts = _noticeable(curves.cuts_beyond(answer.values * units), units, answer.values)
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
    return answer, _merged(cuts, prices=np.array(solver.getSolution().row_dual[len(matrix.row_lower) :]))


def _noticeable(cuts: Cuts, units: Array, scaled_values: Array) -> Cuts:
    """Those that the solver will see to be broken, each scaled as it takes them."""
    factors = magnitudes.row_factors(sparse.csr_array(cuts.rows * units))
    rows = sparse.csr_array(cuts.rows * factors[:, None])
    lower = cuts.lower * factors
    is_broken = lower - rows @ (scaled_values * units) > 2 * _TOLERANCE
    return Cuts(rows[is_broken], lower[is_broken], cuts.curve[is_broken])


def _merged(cuts: Cuts, prices: Array) -> Cuts:
    """One cut for each curve: the mean of its cuts, weighted by their duals.

    That keeps the optimum where it is, and spares the MIP rows that are all but parallel.
    """
    priced = np.flatnonzero(prices > 0)
    curves, merged_into = np.unique(cuts.curve[priced], return_inverse=True)
    shares = prices[priced] / np.bincount(merged_into, prices[priced])[merged_into]
    means = sparse.csr_array((shares, (merged_into, priced)), shape=(len(curves), len(prices)))
    return Cuts(means @ cuts.rows, means @ cuts.lower, curves)
