"""The exact mean and variance of a quadratic assignment's cost over all placements (Chen and Sha, eq. 11)."""

import math
from typing import NamedTuple

import numpy as np

from floorproof.problems.fields import Array


class Moments(NamedTuple):
    mean: float
    variance: float


class _Sums(NamedTuple):
    """Sums of products of two centred entries, by how many indices the two involve."""

    two: Array
    three: Array
    four: float
    diagonal: float


def moments(flow: Array, distance: Array) -> Moments:
    """Both matrices may be one-way and have diagonals. Spare locations count as departments with no flow.

    Squaring the cost gives products of two entries. Each product's expectation depends only on which of its
    indices coincide, and is the matching sum over the distances divided by the number of such index tuples.
    The matrices are centred first, so that no large squared mean has to be subtracted at the end.
    """
    size = len(distance)
    flow = np.pad(flow, (0, size - len(flow)))
    mean = np.trace(flow) * np.trace(distance) / size
    if size == 1:
        return Moments(float(mean), 0.0)
    mean += (flow.sum() - np.trace(flow)) * (distance.sum() - np.trace(distance)) / math.perm(size, 2)
    ours, theirs = _sums(flow), _sums(distance)
    terms = [ours.diagonal * theirs.diagonal / (size - 1), *(ours.two * theirs.two / math.perm(size, 2))]
    if size >= 3:
        terms += list(ours.three * theirs.three / math.perm(size, 3))
    if size >= 4:
        terms.append(ours.four * theirs.four / math.perm(size, 4))
    variance = math.fsum(terms)
    return Moments(float(mean), variance if variance > 1e-12 * sum(map(abs, terms)) else 0.0)


def _centred(values: Array) -> Array:
    return values - values.mean() if np.ptp(values) > 1e-14 * np.abs(values).max() else np.zeros_like(values)


def _sums(matrix: Array) -> _Sums:
    off_diagonal = ~np.eye(len(matrix), dtype=bool)
    diagonal = _centred(np.diag(matrix))
    centred = np.zeros(matrix.shape)
    centred[off_diagonal] = _centred(matrix[off_diagonal])
    rows, columns = centred.sum(axis=1), centred.sum(axis=0)
    same, opposite = (centred**2).sum(), (centred * centred.T).sum()
    same_row, same_column, chained = rows @ rows - same, columns @ columns - same, rows @ columns - opposite
    row_diagonal, column_diagonal = rows @ diagonal, columns @ diagonal
    twice = math.sqrt(2)  # a term that occurs twice, shared between the two matrices
    return _Sums(
        two=np.array([same, opposite, twice * row_diagonal, twice * column_diagonal]),
        three=np.array([same_row, same_column, twice * chained, twice * (row_diagonal + column_diagonal)]),
        four=-(same + opposite + same_row + same_column + 2 * chained),
        diagonal=float(diagonal @ diagonal),
    )
