"""Removing what a known solution or a limit already rules out, before a huge coefficient reaches a solver.

A planner's "never" is a cost of 1e9. Once a solution of 500 is known, no variable with that cost can be more than
5e-7, and one that is whole must be 0. Each step keeps all solutions within the cutoff, with a margin for rounding.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import ROUNDING
from floorproof.solvers.request import Matrix

_MOST_ROUNDS = 12
_WORTHWHILE = 0.5  # a bound is replaced only if that leaves at most this share of the range
_LEAST_PADDING = 1e-3  # of a narrowed continuous range, relative to its ends. A hairline range upsets solvers.
_NEGLIGIBLE = 1e-8  # a term this small beside the largest of its inequality
_OVERSIZED = 10  # a big-M is cut down if it is this many times what its rule needs
_FLOAT_ERROR = 1e-15


class _Inequalities(NamedTuple):
    """Each is: the sum of its entries' coefficient x column is at most its limit."""

    row: Array  # [entry]
    column: Array  # [entry]
    coefficient: Array  # [entry]
    limit: Array  # [row]

    def sums(self, terms: Array) -> Array:
        return np.bincount(self.row, terms, len(self.limit))

    def least_terms(self, lower: Array, upper: Array) -> Array:
        return self.coefficient * np.where(self.coefficient > 0, lower[self.column], upper[self.column])

    def greatest_terms(self, lower: Array, upper: Array) -> Array:
        return self.least_terms(upper, lower)


def narrowed(matrix: Matrix, whole: Array, cutoff: float | None) -> Matrix | None:
    """The same columns, with tighter bounds and milder rows. None if no solution is within the cutoff.

    `whole` marks the columns that have whole values in every solution, whether or not they are declared integer.
    """
    bounds = _propagated(matrix, whole, cutoff)
    if bounds is None:
        return None
    matrix = _without_fixed_columns(_padded(matrix, whole, *bounds), whole)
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
    limits = np.concatenate([row_upper[has_upper], -row_lower[has_lower]])
    return _Inequalities(entries.row, entries.col, entries.data, limits)


def _propagated(matrix: Matrix, whole: Array, cutoff: float | None) -> tuple[Array, Array] | None:
    """A column can take only the room that the least values of the others leave in each row."""
    rules = _inequalities(
        sparse.vstack([matrix.rows, sparse.csr_array(matrix.cost[None])], format="csr"),
        np.append(matrix.row_lower, -np.inf),
        np.append(matrix.row_upper, np.inf if cutoff is None else cutoff - matrix.offset),
    )
    lower, upper = matrix.lower, matrix.upper
    for _ in range(_MOST_ROUNDS):
        implied = _implied_bounds(rules, lower, upper)
        if implied is None:
            return None
        new_lower, new_upper = implied
        new_lower[whole] = np.ceil(new_lower[whole] - ROUNDING)
        new_upper[whole] = np.floor(new_upper[whole] + ROUNDING)
        if (new_lower > new_upper).any():
            return None
        shrunk = new_upper - new_lower < _WORTHWHILE * (upper - lower)
        lower, upper = new_lower, new_upper
        if not shrunk.any():
            break
    return lower, upper


def _implied_bounds(rules: _Inequalities, lower: Array, upper: Array) -> tuple[Array, Array] | None:
    least = rules.least_terms(lower, upper)
    unbounded = np.isinf(least)
    least[unbounded] = 0
    unbounded_in_row = rules.sums(unbounded)
    margin = ROUNDING * (np.abs(rules.limit) + rules.sums(np.abs(least)))
    room = rules.limit - rules.sums(least) + margin
    if ((room < 0) & (unbounded_in_row == 0)).any():
        return None
    reach = (room[rules.row] + least) / rules.coefficient
    others_are_bounded = unbounded_in_row[rules.row] == unbounded
    from_above = others_are_bounded & (rules.coefficient > 0)
    from_below = others_are_bounded & (rules.coefficient < 0)
    lower = lower.copy()
    upper = upper.copy()
    np.minimum.at(upper, rules.column[from_above], reach[from_above])
    np.maximum.at(lower, rules.column[from_below], reach[from_below])
    return lower, upper


def _padded(matrix: Matrix, whole: Array, lower: Array, upper: Array) -> Matrix:
    """Continuous columns get room to spare, so that the rows decide their values, and not these rounded bounds."""
    width = upper - lower
    padding = np.maximum(width, _LEAST_PADDING * np.maximum(np.abs(lower), np.abs(upper)))
    padding[whole | (width == 0)] = 0
    return matrix._replace(
        lower=np.maximum(matrix.lower, lower - padding), upper=np.minimum(matrix.upper, upper + padding)
    )


def _without_fixed_columns(matrix: Matrix, whole: Array) -> Matrix:
    """A fixed column stays, so that the columns keep their numbers, but its coefficients become constants."""
    fixed = matrix.lower == matrix.upper
    values = np.where(fixed, matrix.lower, 0.0)
    constants = matrix.rows @ values
    # The constants' rounding must cut off no plan. But a continuous column would use up any slack for it.
    takes_slack = (matrix.row_lower < matrix.row_upper) & (abs(matrix.rows) @ ~whole == 0)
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


def _with_small_big_ms(rules: _Inequalities, matrix: Matrix) -> _Inequalities:
    """A binary that switches a rule off needs no larger coefficient than the most by which the rule can be broken."""
    greatest = rules.greatest_terms(matrix.lower, matrix.upper)
    error = _FLOAT_ERROR * (np.abs(rules.limit) + rules.sums(np.abs(greatest)))
    excess = rules.sums(greatest) - rules.limit
    needed = (excess + error)[rules.row]
    is_binary = (matrix.integer & (matrix.lower == 0) & (matrix.upper == 1))[rules.column]
    oversized = is_binary & (needed > 0) & (np.abs(rules.coefficient) > _OVERSIZED * needed)
    coefficient = np.where(oversized, np.copysign(needed, rules.coefficient), rules.coefficient)
    taken_off = np.where(rules.coefficient > 0, rules.coefficient - coefficient, 0.0)
    limit = np.where(excess > 0, rules.limit - rules.sums(taken_off), np.inf)  # else it always holds
    return rules._replace(coefficient=coefficient, limit=limit)


def _without_negligible_terms(rules: _Inequalities, matrix: Matrix) -> _Inequalities:
    """Each is replaced by its least value. That only relaxes the rule, and the evaluator has the last word."""
    swing = np.abs(rules.coefficient) * (matrix.upper - matrix.lower)[rules.column]
    largest = np.zeros(len(rules.limit))
    np.maximum.at(largest, rules.row, np.where(np.isfinite(swing), swing, 0.0))
    negligible = swing < _NEGLIGIBLE * np.minimum(largest, np.abs(rules.limit))[rules.row]
    least = np.where(negligible, rules.least_terms(matrix.lower, matrix.upper), 0.0)
    return rules._replace(
        coefficient=np.where(negligible, 0.0, rules.coefficient), limit=rules.limit - rules.sums(least)
    )


def _reassembled(matrix: Matrix, equations: Array, rules: _Inequalities) -> Matrix:
    shape = len(rules.limit), len(matrix.cost)
    below = sparse.csr_array((rules.coefficient, (rules.row, rules.column)), shape)
    rows = sparse.vstack([matrix.rows[equations], below], format="csr")
    rows.eliminate_zeros()
    row_lower = np.append(matrix.row_lower[equations], np.full(len(rules.limit), -np.inf))
    row_upper = np.append(matrix.row_upper[equations], rules.limit)
    binding = (np.diff(rows.indptr) > 0) & np.isfinite(row_upper)
    return matrix._replace(rows=rows[binding], row_lower=row_lower[binding], row_upper=row_upper[binding])
