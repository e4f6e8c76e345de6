"""Eigenvalues: fast and approximate for the iteration, and safe for the bound."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from floorproof.jobs.clock import Clock
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel
from floorproof.numerics.rounding import margin

# Pairs that are followed beyond those in use. More notice a rising eigenvalue sooner, and cost time.
_SPARE_PAIRS = 12
# Products with the matrix that extend the followed vectors in each iteration. With one, they lag behind.
_DEPTH = 2
# Following pairs beats a whole decomposition while they are at most this share of all.
_MOST_FOLLOWED = 0.2
_MOST_GROWTH = 2  # of the rank beyond the expected one. It limits the time of an iteration.
_ESTIMATING_STEPS = 4
_LEAST_DOUBT = 1e-7  # about the estimate, relative to the matrix's norm
_RETREAT = 4  # the factor by which the distance from the estimate grows when it cannot be verified


class Eigenpairs(NamedTuple):
    values: Array  # rising
    vectors: Array  # [coordinate, pair]

    def largest(self, count: int) -> "Eigenpairs":
        return Eigenpairs(self.values[-count:], np.ascontiguousarray(self.vectors[:, -count:]))


class Spectrum:
    """Decomposes each matrix whole. That suits a high rank, and the many digits that a proof needs."""

    def leading(self, matrix: Array) -> Eigenpairs:
        """At least the largest eigenpairs."""
        return _all_pairs(matrix)

    def keep(self, found: Eigenpairs, rank: int) -> None:
        """Only the `rank` largest of the pairs were of use."""

    def floor(self, matrix: Array, clock: Clock) -> float:
        """A number that no eigenvalue is below."""
        return float(np.linalg.eigvalsh(matrix)[0]) - margin(float(np.linalg.norm(matrix)), len(matrix))


class FollowedSpectrum(Spectrum):
    """Follows the few largest eigenpairs of a matrix that changes little from one iteration to the next."""

    def __init__(self, order: int, expected_rank: int) -> None:
        self._most_rank = _MOST_GROWTH * expected_rank
        start = np.random.default_rng(0).standard_normal((order, expected_rank + _SPARE_PAIRS))
        self._followed: Array = np.linalg.qr(start).Q.astype(np.float32)

    def leading(self, matrix: Array) -> Eigenpairs:
        return _refined(matrix, self._followed)

    def keep(self, found: Eigenpairs, rank: int) -> None:
        self._followed = found.largest(min(rank, self._most_rank) + _SPARE_PAIRS).vectors

    def floor(self, matrix: Array, clock: Clock) -> float:
        """The least eigenvalues of a bound's matrix lie near the followed vectors. Estimate them there, and verify."""
        norm = float(np.linalg.norm(matrix))
        if not norm:
            return 0.0
        negated = (matrix / -norm).astype(np.float32)
        vectors = self._followed
        estimates = []
        for _ in range(_ESTIMATING_STEPS):
            clock.check()
            values, vectors = _refined(negated, vectors).largest(vectors.shape[1])
            estimates.append(-norm * float(values[-1]))
        doubt = abs(estimates[1] - estimates[-1]) + _LEAST_DOUBT * norm
        return _verified_floor(matrix, estimates[-1], doubt, clock)


def spectrum_for(order: int, expected_rank: int) -> Spectrum:
    is_few = expected_rank + _SPARE_PAIRS <= _MOST_FOLLOWED * order
    return FollowedSpectrum(order, expected_rank) if is_few else Spectrum()


def _verified_floor(matrix: Array, estimate: float, doubt: float, clock: Clock) -> float:
    """Cholesky's method gets through a matrix only if no eigenvalue is below 0 by more than its rounding."""
    shifted = matrix.copy()
    while True:
        clock.check()
        floor = estimate - doubt
        np.fill_diagonal(shifted, np.diagonal(matrix) - floor)
        with suppress(np.linalg.LinAlgError):
            np.linalg.cholesky(shifted)
            return floor - margin(np.trace(shifted), len(matrix))
        doubt *= _RETREAT


def _refined(matrix: Array, vectors: Array) -> Eigenpairs:
    """The best eigenpairs within the span of these orthonormal vectors and their images (Rayleigh and Ritz)."""
    basis = vectors
    images = matrix @ vectors
    for _ in range(_DEPTH):
        further = _orthonormal_rest(images[:, -vectors.shape[1] :], basis)
        basis = np.hstack([basis, further])
        images = np.hstack([images, matrix @ further])
    values, mixtures = _all_pairs(basis.T @ images)
    return Eigenpairs(values, basis @ mixtures)


def _orthonormal_rest(columns: Array, basis: Array) -> Array:
    """Orthonormal directions that the columns add to the basis. The second round mends the rounding of the first."""
    for _ in range(2):
        columns = columns - basis @ (basis.T @ columns)
        squares, mixtures = _all_pairs(columns.T @ columns)
        is_real = squares > 10 * np.finfo(columns.dtype).eps * squares.max(initial=np.finfo(np.float32).eps)
        columns = columns @ (mixtures[:, is_real] / np.sqrt(squares[is_real]))
    return columns


def _all_pairs(matrix: Array) -> Eigenpairs:
    if not matrix.size:
        return Eigenpairs(*np.linalg.eigh(matrix))
    return Eigenpairs(*_decomposed(np.ascontiguousarray(matrix)))


@kernel
def _decomposed(matrix: Array) -> tuple[Array, Array]:
    """numpy would widen single precision to double, and scipy would hold the GIL."""
    return np.linalg.eigh(matrix.copy())
