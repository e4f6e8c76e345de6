"""Eigenvalues: fast and approximate for the iteration, and safe for the bound."""

from typing import NamedTuple

import numpy as np

from floorproof.jobs.clock import Clock
from floorproof.jobs.kernels import kernel
from floorproof.oracles.rounding import margin
from floorproof.problems.fields import Array


class Eigenpairs(NamedTuple):
    values: Array  # rising
    vectors: Array  # [coordinate, pair]


@kernel
def _decomposed(matrix: Array) -> tuple[Array, Array]:
    """numpy would widen single precision to double, and scipy would hold the GIL."""
    return np.linalg.eigh(matrix.copy())


def all_pairs(matrix: Array) -> Eigenpairs:
    if matrix.dtype == np.float64 or not matrix.size:
        return Eigenpairs(*np.linalg.eigh(matrix))
    return Eigenpairs(*_decomposed(np.ascontiguousarray(matrix)))


class Tracker:
    def leading(self, matrix: Array) -> Eigenpairs:
        return all_pairs(matrix)

    def keep(self, found: Eigenpairs, used: int) -> None:
        self.rank = used


def eigenvalue_floor(matrix: Array, clock: Clock) -> float:
    """A number that no eigenvalue is below."""
    return float(np.linalg.eigvalsh(matrix)[0]) - margin(float(np.linalg.norm(matrix)), len(matrix))
