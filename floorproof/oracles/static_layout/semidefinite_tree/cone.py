"""The semidefinite side of a node's relaxation, with a projection that seldom needs an eigendecomposition.

The projection is differentiable almost everywhere, and its derivative is known from the eigenpairs. So while the matrix
stays near the last one that was decomposed, four matrix products take the place of a decomposition. They need
about a quarter of its time.
"""

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.oracles.semidefinite.cone import simplex_threshold
from floorproof.oracles.semidefinite.spectrum import all_pairs

# The matrix is decomposed again once it has moved so far, in the Frobenius norm. At 2 the iteration often drifts
# off, and at 0.5 it needs no fewer steps.
_TRUSTED_DISTANCE = 0.8
_ZERO_EIGENVALUE = 1e-9  # of a matrix of small whole numbers


class CandidateCone:
    """The positive semidefinite matrices over the candidates that have a layout's trace, and its face.

    The *face* holds the vectors whose row and column sums are all equal, as those of each layout are.
    """

    def __init__(self, candidates: Array) -> None:
        self.trace = len(candidates)
        self.threshold = 0.0  # by which the last decomposition lowered the eigenvalues
        sums = np.concatenate([np.eye(len(candidates))[:, index] for index in np.nonzero(candidates)])
        differences = sums - sums.mean(axis=0)
        squares, mixtures = np.linalg.eigh(differences @ differences.T)
        is_real = squares > _ZERO_EIGENVALUE
        self._normals = differences.T @ (mixtures[:, is_real] / np.sqrt(squares[is_real]))  # orthonormal
        self._decomposed: Array | None = None

    def on_the_face(self, matrix: Array, eigenvalue_across: float = 0.0) -> Array:
        """Project a symmetric matrix on the face, and give all directions across the face one eigenvalue."""
        normals = self._normals.astype(matrix.dtype)
        across = matrix @ normals
        corner = normals.T @ across + eigenvalue_across * np.eye(normals.shape[1], dtype=matrix.dtype)
        half = across - normals @ corner / 2
        return matrix - np.hstack([normals, half]) @ np.hstack([half, normals]).T

    def least_eigenvalue(self, matrix: Array) -> float:
        """Return the least eigenvalue on the face, up to round-off."""
        return float(np.linalg.eigvalsh(self.on_the_face(matrix, float(np.linalg.norm(matrix))))[0])

    def decompose_next(self) -> None:
        """Make the next projection exact."""
        self._decomposed = None

    def project(self, matrix: Array, out: Array) -> None:
        if self._decomposed is None or np.linalg.norm(matrix - self._decomposed) > _TRUSTED_DISTANCE:
            self._project_exactly(matrix, out)
        else:
            self._project_to_first_order(matrix, out)

    def _project_exactly(self, matrix: Array, out: Array) -> None:
        across = self._normals.shape[1]
        far_below_the_rest = -2 * float(np.linalg.norm(matrix)) - 1
        values, vectors = all_pairs(self.on_the_face(matrix, far_below_the_rest))
        self.threshold = simplex_threshold(values[across:], self.trace)
        values = values[across:] - np.float32(self.threshold)
        dropped = min(int(np.searchsorted(values, 0, side="right")), len(values) - 1)
        kept_values = values[dropped:, None].clip(np.finfo(np.float32).tiny)
        self._decomposed = matrix.copy()
        self._vectors = vectors[:, across:]
        self._kept_vectors = self._vectors[:, dropped:]
        # The divided differences of max(value, 0). Those among the kept values are 1, and each half counts them once.
        among_kept = np.full((len(kept_values), len(kept_values)), 0.5, np.float32)
        self._slopes = np.hstack([kept_values / (kept_values - values[:dropped]), among_kept])
        np.matmul(self._kept_vectors * kept_values.T, self._kept_vectors.T, out=out)

    def _project_to_first_order(self, matrix: Array, out: Array) -> None:
        rank = len(self._slopes)
        rotated = (self._kept_vectors.T @ matrix) @ self._vectors
        diagonal = np.arange(rank), np.arange(-rank, 0)
        rotated[diagonal] -= (rotated[diagonal].sum() - self.trace) / rank
        half = self._kept_vectors @ ((rotated * self._slopes) @ self._vectors.T)
        np.add(half, half.T, out=out)
