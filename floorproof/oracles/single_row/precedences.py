"""A node's decisions: which machines stand to the left of which others.

They are a matrix [machine, machine] with 1 if the first is to the left, -1 if it is to the right, and 0 if that is
open. The matrix always holds all that follows by transitivity, so either decision on an open pair leaves some order.
"""

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.oracles.semidefinite.cone import Face


def undecided(count: int) -> Array:
    return np.zeros((count, count), np.int8)


def of_pairs(precedences: Array) -> Array:
    """Return [pair]: the decision on each, with the pairs in the order of the relaxation's matrix."""
    return precedences[np.triu_indices(len(precedences), 1)]


def decided(precedences: Array, pair: int, sign: int) -> Array:
    """Decide an open pair. All machines up to its left one then precede all from its right one on."""
    first, second = (machines[pair] for machines in np.triu_indices(len(precedences), 1))
    left, right = (first, second) if sign > 0 else (second, first)
    up_to_left = [left, *np.flatnonzero(precedences[left] < 0)]
    from_right = [right, *np.flatnonzero(precedences[right] > 0)]
    result = precedences.copy()
    result[np.ix_(up_to_left, from_right)] = 1
    result[np.ix_(from_right, up_to_left)] = -1
    return result


def nearest_order(signs: Array, count: int) -> Array:
    """Round a value from -1 to 1 for each pair: sort the machines by how many others are to their left."""
    first, second = np.triu_indices(count, 1)
    return np.argsort(np.bincount(second, signs, count) - np.bincount(first, signs, count), kind="stable")


class DecidedFace(Face):
    """Facial reduction. An order's vector is known on the decided pairs, so they share one coordinate, the first."""

    def __init__(self, signs: Array) -> None:
        self._open = np.flatnonzero(signs == 0)
        self._shared = signs.astype(float) / np.sqrt(float(np.count_nonzero(signs)))
        super().__init__(1 + len(self._open))

    def restrict(self, columns: Array) -> Array:
        return np.vstack([self._shared.astype(columns.dtype) @ columns, columns[self._open]])

    def extend(self, coordinates: Array) -> Array:
        columns = np.outer(self._shared.astype(coordinates.dtype), coordinates[0])
        columns[self._open] = coordinates[1:]
        return columns

    def block_of(self, layer: Array) -> Array:
        """Restrict the rows and then the columns, which avoids a slow copy of the transpose."""
        rows = self.restrict(layer)
        return np.column_stack([rows @ self._shared.astype(layer.dtype), rows.take(self._open, axis=1)])
