"""Eigenvalues: fast and approximate for the iteration, and safe for the bound."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from floorproof.jobs.clock import Clock
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel
from floorproof.numerics.rounding import margin

# Pairs that are tracked beyond those in use. More notice a rising eigenvalue sooner, and cost time.
_SPARE_PAIRS = 12
# Products with the matrix that extend the tracked vectors in each iteration. With one, they lag behind.
_KRYLOV_DEPTH = 2
# Tracking pairs beats a whole decomposition while they are at most this share of all.
_MOST_TRACKED = 0.2
_MOST_GROWTH = 2  # of the rank beyond the expected one. It limits the time of an iteration.
# Up to this order, the least eigenvalue is computed in full. An estimate is cheaper, but too coarse for a proof.
_LARGEST_EXACT_ORDER = 1300
_ESTIMATING_STEPS = 4
_LEAST_ERROR = 1e-7  # of the estimate, relative to the matrix's norm
_ERROR_GROWTH = 4  # the factor by which the distance from the estimate grows when it cannot be verified


class Eigenpairs(NamedTuple):
    values: Array  # rising
    vectors: Array  # [coordinate, pair]

    def largest(self, count: int) -> "Eigenpairs":
        return Eigenpairs(self.values[-count:], np.ascontiguousarray(self.vectors[:, -count:]))


class Spectrum:
    """A full eigendecomposition of each matrix. That suits a high rank, and the many digits that a proof needs."""

    def leading(self, matrix: Array) -> Eigenpairs:
        """Return at least the largest eigenpairs."""
        return all_pairs(matrix)

    def keep(self, found: Eigenpairs, rank: int) -> None:
        """Note that only the `rank` largest of the pairs were used."""

    def restart(self) -> None:
        """Note that the next matrix is unlike the last."""

    def least_eigenvalue_bound(self, matrix: Array, clock: Clock) -> float:
        """Return a number that no eigenvalue is below."""
        return float(np.linalg.eigvalsh(matrix)[0]) - margin(float(np.linalg.norm(matrix)), len(matrix))


class TrackedSpectrum(Spectrum):
    """A block Krylov method that tracks the few largest eigenpairs of a slowly changing matrix."""

    def __init__(self, order: int, expected_rank: int) -> None:
        self._most_rank = _MOST_GROWTH * expected_rank
        start = np.random.default_rng(0).standard_normal((order, expected_rank + _SPARE_PAIRS))
        self._tracked: Array = np.linalg.qr(start).Q.astype(np.float32)
        self._has_lost_track = False

    def leading(self, matrix: Array) -> Eigenpairs:
        return all_pairs(matrix) if self._has_lost_track else _refined(matrix, self._tracked)

    def keep(self, found: Eigenpairs, rank: int) -> None:
        self._tracked = _reorthonormalised(found.largest(min(rank, self._most_rank) + _SPARE_PAIRS).vectors)
        self._has_lost_track = False

    def restart(self) -> None:
        self._has_lost_track = True

    def least_eigenvalue_bound(self, matrix: Array, clock: Clock) -> float:
        """Estimate the least eigenvalue from the tracked vectors, near which its eigenvector lies, and verify it."""
        if len(matrix) <= _LARGEST_EXACT_ORDER:
            return super().least_eigenvalue_bound(matrix, clock)
        norm = float(np.linalg.norm(matrix))
        if not norm:
            return 0.0
        negated = (matrix / -norm).astype(np.float32)
        vectors = self._tracked
        estimates = []
        for _ in range(_ESTIMATING_STEPS):
            clock.check()
            values, vectors = _refined(negated, vectors).largest(vectors.shape[1])
            estimates.append(-norm * float(values[-1]))
        error = abs(estimates[1] - estimates[-1]) + _LEAST_ERROR * norm
        return _verified_bound(matrix, estimates[-1], error, clock)


def spectrum_for(order: int, expected_rank: int) -> Spectrum:
    is_few = expected_rank + _SPARE_PAIRS <= _MOST_TRACKED * order
    return TrackedSpectrum(order, expected_rank) if is_few else Spectrum()


def _verified_bound(matrix: Array, estimate: float, error: float, clock: Clock) -> float:
    """Lower the estimate until a Cholesky factorisation of the shifted matrix proves it a bound, up to round-off."""
    shifted = matrix.copy()
    while True:
        clock.check()
        lower = estimate - error
        np.fill_diagonal(shifted, np.diagonal(matrix) - lower)
        with suppress(np.linalg.LinAlgError):
            np.linalg.cholesky(shifted)
            return lower - margin(np.trace(shifted), len(matrix))
        error *= _ERROR_GROWTH


def _refined(matrix: Array, vectors: Array) -> Eigenpairs:
    """Return the Rayleigh-Ritz eigenpairs in the Krylov space of these orthonormal vectors."""
    basis = vectors
    images = matrix @ vectors
    for _ in range(_KRYLOV_DEPTH):
        further = _orthonormal_rest(images[:, -vectors.shape[1] :], basis)
        basis = np.hstack([basis, further])
        images = np.hstack([images, matrix @ further])
    values, mixtures = all_pairs(basis.T @ images)
    return Eigenpairs(values, basis @ mixtures)


def _orthonormal_rest(columns: Array, basis: Array) -> Array:
    """Return orthonormal directions that the columns add to the basis, by two rounds of Gram-Schmidt."""
    for _ in range(2):
        columns = columns - basis @ (basis.T @ columns)
        squares, mixtures = all_pairs(columns.T @ columns)
        is_real = squares > 10 * np.finfo(columns.dtype).eps * squares.max(initial=np.finfo(np.float32).eps)
        columns = columns @ (mixtures[:, is_real] / np.sqrt(squares[is_real]))
    return columns


def _reorthonormalised(vectors: Array) -> Array:
    """Take one Newton-Schulz step. Without it, round-off builds up over the iterations until they diverge."""
    error = vectors.T @ vectors - np.eye(vectors.shape[1], dtype=vectors.dtype)
    return vectors - vectors @ error / 2


def all_pairs(matrix: Array) -> Eigenpairs:
    if not matrix.size:
        return Eigenpairs(*np.linalg.eigh(matrix))
    return Eigenpairs(*_decomposed(np.ascontiguousarray(matrix)))


@kernel
def _decomposed(matrix: Array) -> tuple[Array, Array]:
    """Decompose in numba, since numpy would widen single precision to double, and scipy would hold the GIL."""
    return np.linalg.eigh(matrix.copy())
