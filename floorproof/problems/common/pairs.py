"""Matrices about pairs. A symmetric or triangular one gives each pair once, and any other is a from-to chart."""

import numpy as np

from floorproof.numerics.arrays import Array


def is_from_to_chart(matrix: Array) -> bool:
    return bool((matrix != matrix.T).any() and np.triu(matrix, 1).any() and np.tril(matrix, -1).any())


def by_pair(matrix: Array) -> Array:
    """Return each pair's entry in a symmetric matrix. The two directions of a from-to chart are added."""
    both_ways = matrix if (matrix == matrix.T).all() else matrix + matrix.T
    return both_ways * (1 - np.eye(len(matrix)))
