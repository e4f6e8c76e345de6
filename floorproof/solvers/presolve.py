"""Our own presolve for badly scaled models: bound propagation, removal of fixed columns, and big-M tightening.

A planner's "never" is a cost of 1e9. With an incumbent of 500, no variable with that cost can be more than 5e-7, and an
integer one must be 0. So the cost never reaches the solver. Each step keeps all solutions within the cutoff.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import ROUNDING
from floorproof.solvers.request import Matrix

_MOST_ROUNDS = 12
_WORTHWHILE = 0.5  # propagation goes on while some column's range shrinks to less than this share
_LEAST_PADDING = 1e-3  # of a tightened continuous range, relative to its ends. A very thin range upsets solvers.
_NEGLIGIBLE = 1e-8  # a term this small beside the largest of its inequality
_OVERSIZED = 10  # a big-M is tightened if it is this many times what its row needs
_FLOAT_ERROR = 1e-15


class _Inequalities(NamedTuple):
    """Rows in coordinate form. In each, the sum of coefficient x column is at most the right-hand side."""

    row: Array  # [entry]
    column: Array  # [entry]
    coefficient: Array  # [entry]
    rhs: Array  # [row]

    def sums(self, terms: Array) -> Array:
        return np.bincount(self.row, terms, len(self.rhs))

    def least_terms(self, lower: Array, upper: Array) -> Array:
        return self.coefficient * np.where(self.coefficient > 0, lower[self.column], upper[self.column])

    def greatest_terms(self, lower: Array, upper: Array) -> Array:
        return self.least_terms(upper, lower)


def presolved(matrix: Matrix, integral: Array, cutoff: float | None) -> Matrix | None:
    """Return the same columns with tighter bounds and smaller coefficients, or None if nothing is within the cutoff.

    `integral` marks the columns that have integer values in every solution, whether or not they are declared integer.
    """
    bounds = _propagated(matrix, integral, cutoff)
    if bounds is None:
        return None
    matrix = _without_fixed_columns(_padded(matrix, integral, *bounds), integral)
    equations = matrix.row_lower == matrix.row_upper
    inequalities = _inequalities(matrix.rows[~equations], matrix.row_lower[~equations], matrix.row_upper[~equations])
    inequalities = _with_small_big_ms(inequalities, matrix)
    inequalities = _without_negligible_terms(inequalities, matrix)
    return _reassembled(matrix, equations, inequalities)


def _inequalities(rows: sparse.csr_array, row_lower: Array, row_upper: Array) -> _Inequalities:
    has_upper = np.isfinite(row_upper)
    has_lower = np.isfinite(row_lower)
    entries = sparse.vstack([rows[has_upper], -rows[has_lower]], format="coo")
    entries.eliminate_zeros()
    rhs = np.concatenate([row_upper[has_upper], -row_lower[has_lower]])
    return _Inequalities(entries.row, entries.col, entries.data, rhs)


def _propagated(matrix: Matrix, integral: Array, cutoff: float | None) -> tuple[Array, Array] | None:
    """Tighten the columns' bounds by each row's minimum activity. The objective with its cutoff counts as a row."""
    system = _inequalities(
        sparse.vstack([matrix.rows, sparse.csr_array(matrix.cost[None])], format="csr"),
        np.append(matrix.row_lower, -np.inf),
        np.append(matrix.row_upper, np.inf if cutoff is None else cutoff - matrix.offset),
    )
    lower, upper = matrix.lower, matrix.upper
    for _ in range(_MOST_ROUNDS):
        implied = _implied_bounds(system, lower, upper)
        if implied is None:
            return None
        new_lower, new_upper = implied
        new_lower[integral] = np.ceil(new_lower[integral] - ROUNDING)
        new_upper[integral] = np.floor(new_upper[integral] + ROUNDING)
        if (new_lower > new_upper).any():
            return None
        shrunk = new_upper - new_lower < _WORTHWHILE * (upper - lower)
        lower, upper = new_lower, new_upper
        if not shrunk.any():
            break
    return lower, upper


def _implied_bounds(system: _Inequalities, lower: Array, upper: Array) -> tuple[Array, Array] | None:
    least = system.least_terms(lower, upper)
    unbounded = np.isinf(least)
    least[unbounded] = 0
    unbounded_in_row = system.sums(unbounded)
    margin = ROUNDING * (np.abs(system.rhs) + system.sums(np.abs(least)))
    slack = system.rhs - system.sums(least) + margin
    if ((slack < 0) & (unbounded_in_row == 0)).any():
        return None
    implied = (slack[system.row] + least) / system.coefficient
    others_are_bounded = unbounded_in_row[system.row] == unbounded
    from_above = others_are_bounded & (system.coefficient > 0)
    from_below = others_are_bounded & (system.coefficient < 0)
    lower = lower.copy()
    upper = upper.copy()
    np.minimum.at(upper, system.column[from_above], implied[from_above])
    np.maximum.at(lower, system.column[from_below], implied[from_below])
    return lower, upper


def _padded(matrix: Matrix, integral: Array, lower: Array, upper: Array) -> Matrix:
    """Widen the continuous columns' new bounds, so that the rows decide their values, and not these inexact bounds."""
    width = upper - lower
    padding = np.maximum(width, _LEAST_PADDING * np.maximum(np.abs(lower), np.abs(upper)))
    padding[integral | (width == 0)] = 0
    return matrix._replace(
        lower=np.maximum(matrix.lower, lower - padding), upper=np.minimum(matrix.upper, upper + padding)
    )


def _without_fixed_columns(matrix: Matrix, integral: Array) -> Matrix:
    """A fixed column stays, so that the columns keep their numbers, but its coefficients become constants."""
    fixed = matrix.lower == matrix.upper
    values = np.where(fixed, matrix.lower, 0.0)
    constants = matrix.rows @ values
    # The constants' round-off must cut off no plan. But a continuous column would use up any slack for it.
    takes_slack = (matrix.row_lower < matrix.row_upper) & (abs(matrix.rows) @ ~integral == 0)
    error = np.where(takes_slack, np.finfo(float).eps * (abs(matrix.rows) @ np.abs(values)), 0.0)
    rows = matrix.rows.copy()
    rows.data[fixed[rows.indices]] = 0
    rows.eliminate_zeros()
    return matrix._replace(
        cost=np.where(fixed, 0.0, matrix.cost),
        offset=matrix.offset + float(matrix.cost @ values),
        rows=rows,
        row_lower=matrix.row_lower - constants - error,
        row_upper=matrix.row_upper - constants + error,
    )


def _with_small_big_ms(system: _Inequalities, matrix: Matrix) -> _Inequalities:
    """Tighten coefficients: a binary that switches a row off needs no more than the row's greatest violation."""
    greatest = system.greatest_terms(matrix.lower, matrix.upper)
    error = _FLOAT_ERROR * (np.abs(system.rhs) + system.sums(np.abs(greatest)))
    excess = system.sums(greatest) - system.rhs
    needed = (excess + error)[system.row]
    is_binary = (matrix.integer & (matrix.lower == 0) & (matrix.upper == 1))[system.column]
    oversized = is_binary & (needed > 0) & (np.abs(system.coefficient) > _OVERSIZED * needed)
    coefficient = np.where(oversized, np.copysign(needed, system.coefficient), system.coefficient)
    taken_off = np.where(system.coefficient > 0, system.coefficient - coefficient, 0.0)
    rhs = np.where(excess > 0, system.rhs - system.sums(taken_off), np.inf)  # else it always holds
    return system._replace(coefficient=coefficient, rhs=rhs)


def _without_negligible_terms(system: _Inequalities, matrix: Matrix) -> _Inequalities:
    """Replace each negligible term by its least value. That only relaxes a row, and the evaluator checks solutions."""
    term_range = np.abs(system.coefficient) * (matrix.upper - matrix.lower)[system.column]
    largest = np.zeros(len(system.rhs))
    np.maximum.at(largest, system.row, np.where(np.isfinite(term_range), term_range, 0.0))
    negligible = term_range < _NEGLIGIBLE * np.minimum(largest, np.abs(system.rhs))[system.row]
    least = np.where(negligible, system.least_terms(matrix.lower, matrix.upper), 0.0)
    return system._replace(
        coefficient=np.where(negligible, 0.0, system.coefficient), rhs=system.rhs - system.sums(least)
    )


def _reassembled(matrix: Matrix, equations: Array, system: _Inequalities) -> Matrix:
    shape = len(system.rhs), len(matrix.cost)
    below = sparse.csr_array((system.coefficient, (system.row, system.column)), shape)
    rows = sparse.vstack([matrix.rows[equations], below], format="csr")
    rows.eliminate_zeros()
    row_lower = np.append(matrix.row_lower[equations], np.full(len(system.rhs), -np.inf))
    row_upper = np.append(matrix.row_upper[equations], system.rhs)
    binding = (np.diff(rows.indptr) > 0) & np.isfinite(row_upper)
    return matrix._replace(rows=rows[binding], row_lower=row_lower[binding], row_upper=row_upper[binding])
