"""The exact mean and variance of a quadratic assignment's cost over all placements (Chen and Sha, eq. 11).

Squaring the cost gives products of two entries. Each product's expectation depends only on which of its indices
coincide, and is the matching sum over the distances divided by the number of such index tuples. A variance is then
a small difference of large sums, so they are all taken in whole numbers, and one huge entry hides no other.

Both matrices may be one-way and have diagonals. Spare locations count as departments with no flow.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array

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
    """The cost of `flow`, plus `constant`, is the z-score of the original cost. It is 0 if that never varies."""

    flow: Array
    constant: float

    def loses_digits(self, distance: Array) -> bool:
        """Tell whether it is a small difference of huge terms, as when every placement uses a huge distance."""
        return _typical_cost(self.flow, distance) > _MOST_SPREADS


class ExactScore:
    """A z-score from whole numbers, for a cost that is so huge beside its spread that floats lose the difference."""

    def __init__(self, flow: Array, distance: Array) -> None:
        varying, mean, spread = _varying_part(flow, distance)
        self._flow, flow_unit = _whole_numbers(varying)
        self._distance, distance_unit = _whole_numbers(distance)
        unit = flow_unit * distance_unit
        self._mean = mean / unit  # of the cost in these whole numbers
        self._step = unit / Fraction(spread)  # what 1 more of that cost adds to the z-score

    def of(self, placement: Array) -> float:
        cost = int(self._flow.ravel() @ self._distance[placement[:, None], placement].ravel())
        return float((cost - self._mean) * self._step)


class _Exact(NamedTuple):
    mean: Fraction
    variance: Fraction


class _Sum(NamedTuple):
    """A sum over all tuples of so many different indices."""

    indices: int
    value: Fraction


class _Sums(NamedTuple):
    """One matrix's share in each expectation. The cost has a part from the diagonals, and one from the pairs."""

    diagonal: list[_Sum]
    pairs: list[_Sum]
    diagonal_squared: list[_Sum]
    pairs_squared: list[_Sum]
    diagonal_times_pairs: list[_Sum]


def moments(flow: Array, distance: Array) -> Moments:
    *_, whole = _exact_moments(flow, distance)
    return Moments(*map(float, whole))


def standardised(flow: Array, distance: Array) -> Standardised:
    varying, mean, spread = _varying_part(flow, distance)
    return Standardised(varying / spread, -float(mean) / spread)


def _varying_part(flow: Array, distance: Array) -> tuple[Array, Fraction, float]:
    """Return the entries whose cost varies, the mean of that cost, and its standard deviation.

    A part that costs the same in every placement is left out, since subtracting it again would lose digits.
    """
    diagonal, pairs, whole = _exact_moments(flow, distance)
    varying = np.zeros(flow.shape)
    mean = Fraction()
    if not float(whole.variance):
        return varying, mean, 1.0
    on_diagonal = np.eye(len(flow), dtype=bool)
    for part, entries in ((diagonal, on_diagonal), (pairs, ~on_diagonal)):
        if part.variance:
            varying[entries] = flow[entries]
            mean += part.mean
    return varying, mean, math.sqrt(whole.variance)


def _exact_moments(flow: Array, distance: Array) -> tuple[_Exact, _Exact, _Exact]:
    """Return those of the diagonal's cost, the pairs' and the whole. One that never varies has a variance of just 0."""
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


def _beyond_storage_error(variance: Fraction, typical_cost: float) -> Fraction:
    return variance if variance > (_STORAGE_ERROR * typical_cost) ** 2 else Fraction()


def _whole_numbers(matrix: Array) -> tuple[Array, Fraction]:
    """Return the matrix as multiples of a unit, and that unit. Python's slow integers are used only if need be."""
    if (matrix == np.round(matrix)).all() and np.abs(matrix).max() ** 2.0 * len(matrix) ** 3 < _SAFE_SUM:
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
