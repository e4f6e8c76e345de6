"""Matrices about pairs. A symmetric or triangular one gives each pair once, and any other is a from-to chart."""

from collections.abc import Sequence

import numpy as np

from floorproof.errors import InputError, figure
from floorproof.numerics.arrays import Array
from floorproof.problems.common import fields
from floorproof.vocabulary import Raw


def is_from_to_chart(matrix: Array) -> bool:
    return bool((matrix != matrix.T).any() and np.triu(matrix, 1).any() and np.tril(matrix, -1).any())


def from_to_notice(name: str) -> str:
    return f"The {name} is a from-to chart, so the two directions of each pair are added."


def by_pair(matrix: Array) -> Array:
    """Return each pair's entry in a symmetric matrix. The two directions of a from-to chart are added."""
    both_ways = matrix if (matrix == matrix.T).all() else matrix + matrix.T
    return both_ways * (1 - np.eye(len(matrix)))


def checked_least_distances(value: Raw, key: str, names: Sequence[str]) -> Array:
    """Check a matrix in which each pair has one value, given in either direction or in both."""
    matrix = fields.array(value, key, fields.square(names))
    for first, second in np.argwhere((matrix != matrix.T) & (matrix > 0) & (matrix.T > 0))[:1]:
        raise InputError(
            f"{key}: must be symmetric or triangular, but {names[first]} and {names[second]} have "
            f"{figure(matrix[first, second])} one way and {figure(matrix[second, first])} the other"
        )
    return matrix
