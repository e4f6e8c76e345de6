"""The exact mean and variance of a quadratic assignment's cost over all placements (Chen and Sha, eq. 11).

Squaring the cost gives products of two entries. Each product's expectation depends only on which of its indices
coincide, and is the matching sum over the distances divided by the number of such index tuples. A variance is then
a small difference of large sums, so they are all taken in whole numbers, and one huge entry hides no other.

Both matrices may be one-way and have diagonals. Spare locations count as departments with no flow.
A linear term, which is a cost for each department and location, adds its own variance and two covariances.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.problems.common.locations import at_places

# Entries such as 0.1 are stored inexactly. A standard deviation below this share of the cost comes from that alone.
_STORAGE_ERROR = 1e-15
# While a cost is at most so many standard deviations, floats give its z-score to about 1e-10.
_MOST_SPREADS = 1e5
_MANTISSA_BITS = 53
# Up to this size, the sums of an array of 64-bit integers cannot overflow.
_SAFE_SUM = 2.0**62


class Moments(NamedTuple):
    mean: float
    variance: float


class Standardised(NamedTuple):
    """The cost of `flow` and `linear`, plus `constant`, is the original cost's z-score, or 0 if that never varies."""

    flow: Array
    constant: float
    linear: Array  # [department, location]

    def loses_digits(self, distance: Array) -> bool:
        """Tell whether it is a small difference of huge terms, as when every placement uses a huge distance."""
        return _typical_cost(self.flow, distance) + _typical_linear_cost(self.linear) > _MOST_SPREADS


class ExactScore:
    """A z-score from whole numbers, for a cost that is so huge beside its spread that floats lose the difference."""

    def __init__(self, flow: Array, distance: Array, linear: Array | None = None) -> None:
        self._varying = _varying_part(flow, distance, linear)
        self._flow, flow_unit = _whole_numbers(self._varying.flow)
        self._distance, distance_unit = _whole_numbers(distance)
        self._unit = flow_unit * distance_unit
        self._linear, self._linear_unit = _whole_numbers(self._varying.linear)

    def of(self, placement: Array) -> float:
        of_pairs = int(self._flow.ravel() @ self._distance[placement[:, None], placement].ravel()) * self._unit
        of_places = int(at_places(self._linear, placement).sum()) * self._linear_unit
        return float((of_pairs + of_places - self._varying.mean) / Fraction(self._varying.spread))


class _Exact(NamedTuple):
    mean: Fraction
    variance: Fraction


class _Parts(NamedTuple):
    """The moments of each part of a cost, and of the whole. One that never varies has a variance of just 0."""

    diagonal: _Exact
    pairs: _Exact
    linear: _Exact
    whole: _Exact


class _Varying(NamedTuple):
    """The entries whose cost varies, the mean of that cost, and its standard deviation."""

    flow: Array
    linear: Array
    mean: Fraction
    spread: float


class _Sum(NamedTuple):
    """A sum over all tuples of so many different indices."""

    indices: int
    value: Fraction


class _SumsByIndex(NamedTuple):
    """For each index, a sum over the tuples of so many different indices that begin with it."""

    indices: int
    values: Array


class _Sums(NamedTuple):
    """One matrix's share in each expectation. The cost has a part from the diagonals, and one from the pairs."""

    diagonal: list[_Sum]
    pairs: list[_Sum]
    diagonal_squared: list[_Sum]
    pairs_squared: list[_Sum]
    diagonal_times_pairs: list[_Sum]


def moments(flow: Array, distance: Array, linear: Array | None = None) -> Moments:
    return Moments(*map(float, _exact_moments(flow, distance, linear).whole))


def standardised(flow: Array, distance: Array, linear: Array | None = None) -> Standardised:
    varying = _varying_part(flow, distance, linear)
    spread = varying.spread
    return Standardised(varying.flow / spread, -float(varying.mean) / spread, varying.linear / spread)


def _varying_part(flow: Array, distance: Array, linear: Array | None) -> _Varying:
    """Leave out each part that costs the same in every placement, since subtracting it again would lose digits."""
    parts = _exact_moments(flow, distance, linear)
    varying = np.zeros(flow.shape)
    varying_linear = np.zeros((len(flow), len(distance)))
    mean = Fraction()
    if not float(parts.whole.variance):
        return _Varying(varying, varying_linear, mean, 1.0)
    on_diagonal = np.eye(len(flow), dtype=bool)
    for part, entries in ((parts.diagonal, on_diagonal), (parts.pairs, ~on_diagonal)):
        if part.variance:
            varying[entries] = flow[entries]
            mean += part.mean
    if parts.linear.variance:
        varying_linear[:] = linear
        mean += parts.linear.mean
    return _Varying(varying, varying_linear, mean, math.sqrt(parts.whole.variance))


def _exact_moments(flow: Array, distance: Array, linear: Array | None) -> _Parts:
    diagonal, pairs, quadratic = _quadratic_moments(flow, distance)
    if linear is None or not linear.any():
        return _Parts(diagonal, pairs, _Exact(Fraction(), Fraction()), quadratic)
    spare = len(distance) - len(flow)
    square = np.pad(linear, ((0, spare), (0, 0)))
    own = _linear_moments(square)
    variance = quadratic.variance + own.variance
    if quadratic.variance and own.variance:
        with_diagonal, with_pairs = _products_with_linear(np.pad(flow, (0, spare)), distance, square)
        for part, product in ((diagonal, with_diagonal), (pairs, with_pairs)):
            if part.variance:
                variance += 2 * (product - part.mean * own.mean)
        varying_flow = np.where(np.eye(len(flow), dtype=bool), bool(diagonal.variance), bool(pairs.variance)) * flow
        variance = _beyond_storage_error(variance, _typical_cost(varying_flow, distance) + _typical_linear_cost(linear))
    return _Parts(diagonal, pairs, own, _Exact(quadratic.mean + own.mean, variance))


def _linear_moments(linear: Array) -> _Exact:
    """Return those of the sum of linear[i, p(i)] over a square matrix (Hoeffding 1951)."""
    size = len(linear)
    entries, unit = _whole_numbers(linear)
    rows, columns = entries.sum(axis=1), entries.sum(axis=0)
    total = int(rows.sum())
    squares = int(entries.ravel() @ entries.ravel())
    # The sum of squares that is left once the mean of each row and of each column is taken out.
    centred = squares - Fraction(int(rows @ rows) + int(columns @ columns), size) + Fraction(total**2, size**2)
    variance = _beyond_storage_error(centred / max(size - 1, 1) * unit**2, _typical_linear_cost(linear))
    return _Exact(Fraction(total, size) * unit, variance)


def _products_with_linear(flow: Array, distance: Array, linear: Array) -> tuple[Fraction, Fraction]:
    """Return the expected product of the linear cost with the diagonal's cost, and with the pairs' cost.

    Each is a sum over linear[i, k], of that entry times the part's expected cost when i stands at k.
    """
    size = len(distance)
    entries, unit = _whole_numbers(linear)
    entries = entries.astype(object)
    ours, flow_unit = _seen_from_each(flow)
    theirs, distance_unit = _seen_from_each(distance)

    def expectation(of_departments: _SumsByIndex, of_locations: _SumsByIndex) -> Fraction:
        if of_departments.indices > size:
            return Fraction()
        total = int(of_departments.values @ (entries @ of_locations.values))
        return total * unit * flow_unit * distance_unit / math.perm(size, of_departments.indices)

    own_diagonal, other_diagonals, leaving, arriving, elsewhere = map(expectation, ours, theirs)
    return own_diagonal + other_diagonals, leaving + arriving + elsewhere


def _seen_from_each(matrix: Array) -> tuple[list[_SumsByIndex], Fraction]:
    """Split the sum of a matrix's entries by how they meet an index i, and return those sums with their unit."""
    entries, unit = _whole_numbers(matrix)
    diagonal = entries.diagonal().astype(object)
    rows = entries.sum(axis=1).astype(object) - diagonal
    columns = entries.sum(axis=0).astype(object) - diagonal
    return [
        _SumsByIndex(1, diagonal),  # ii
        _SumsByIndex(2, diagonal.sum() - diagonal),  # jj
        _SumsByIndex(2, rows),  # ij
        _SumsByIndex(2, columns),  # ji
        _SumsByIndex(3, rows.sum() - rows - columns),  # jk
    ], unit


def _quadratic_moments(flow: Array, distance: Array) -> tuple[_Exact, _Exact, _Exact]:
    """Return those of the diagonal's cost, of the pairs' cost, and of their sum."""
    size = len(distance)
    flow = np.pad(flow, (0, size - len(flow)))

    def expectation(ours: list[_Sum], theirs: list[_Sum]) -> Fraction:
        possible = [(one, other) for one, other in zip(ours, theirs) if one.indices <= size]
        return sum((one.value * other.value / math.perm(size, one.indices) for one, other in possible), Fraction())

    diagonal, pairs, diagonal_squared, pairs_squared, product = map(expectation, _sums(flow), _sums(distance))
    on_diagonal = np.eye(size, dtype=bool)
    diagonal_size = _typical_cost(flow[on_diagonal], distance[on_diagonal])
    pairs_size = _typical_cost(flow[~on_diagonal], distance[~on_diagonal])
    diagonal_variance = _beyond_storage_error(diagonal_squared - diagonal**2, diagonal_size)
    pairs_variance = _beyond_storage_error(pairs_squared - pairs**2, pairs_size)
    variance = diagonal_variance + pairs_variance
    if diagonal_variance and pairs_variance:  # then one may also undo the other
        covariance = product - diagonal * pairs
        variance = _beyond_storage_error(variance + 2 * covariance, diagonal_size + pairs_size)
    return _Exact(diagonal, diagonal_variance), _Exact(pairs, pairs_variance), _Exact(diagonal + pairs, variance)


def _typical_cost(flows: Array, distances: Array) -> float:
    """Return the mean cost of these entries, if none were negative."""
    return float(np.abs(flows).sum() * np.abs(distances).mean()) if flows.size else 0.0


def _typical_linear_cost(linear: Array) -> float:
    return float(np.abs(linear).mean(axis=1).sum())


def _beyond_storage_error(variance: Fraction, typical_cost: float) -> Fraction:
    return variance if variance > (_STORAGE_ERROR * typical_cost) ** 2 else Fraction()


def _whole_numbers(matrix: Array) -> tuple[Array, Fraction]:
    """Return the matrix as multiples of a unit, and that unit. Python's slow integers are used only if need be."""
    if (matrix == np.round(matrix)).all() and np.abs(matrix).max() ** 2.0 * max(matrix.shape) ** 3 < _SAFE_SUM:
        return matrix.astype(np.int64), Fraction(1)
    mantissas, exponents = np.frexp(matrix)
    least = int(exponents.min())
    digits = np.ldexp(mantissas, _MANTISSA_BITS).astype(np.int64)
    return digits.astype(object) << (exponents - least).astype(object), Fraction(2) ** (least - _MANTISSA_BITS)


def _sums(matrix: Array) -> _Sums:
    entries, unit = _whole_numbers(matrix)
    diagonal = entries.diagonal().copy()
    np.fill_diagonal(entries, 0)
    rows, columns = entries.sum(axis=1), entries.sum(axis=0)

    def products(left: Array, right: Array) -> Fraction:
        return int(left.ravel() @ right.ravel()) * unit**2

    trace = int(diagonal.sum()) * unit
    total = int(rows.sum()) * unit
    same_diagonal = products(diagonal, diagonal)  # ii, ii
    same = products(entries, entries)  # ij, ij
    opposite = products(entries, entries.T)  # ij, ji
    same_row = products(rows, rows) - same  # ij, ik
    same_column = products(columns, columns) - same  # ij, kj
    chained = products(rows, columns) - opposite  # ij, jk; and as much again for ij, ki
    apart = total**2 - same - opposite - same_row - same_column - 2 * chained  # ij, kl
    in_its_row = products(diagonal, rows)  # ii, ij
    in_its_column = products(diagonal, columns)  # ii, ji
    elsewhere = trace * total - in_its_row - in_its_column  # ii, jk
    of_three = [_Sum(3, value) for value in (same_row, same_column, chained, chained)]
    return _Sums(
        diagonal=[_Sum(1, trace)],
        pairs=[_Sum(2, total)],
        diagonal_squared=[_Sum(1, same_diagonal), _Sum(2, trace**2 - same_diagonal)],
        pairs_squared=[_Sum(2, same), _Sum(2, opposite), *of_three, _Sum(4, apart)],
        diagonal_times_pairs=[_Sum(2, in_its_row), _Sum(2, in_its_column), _Sum(3, elsewhere)],
    )
