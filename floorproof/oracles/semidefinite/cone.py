"""The semidefinite side of the splitting: matrices of a given trace, whose range lies in a given subspace.

A matrix with symmetries is kept as a *stack*, with one layer for each symmetry. Signed sums of the layers are its
diagonal blocks in a suitable basis, and each block is treated alone. Without symmetries there is one layer.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import hadamard

from floorproof.jobs.clock import Clock
from floorproof.numerics.arrays import Array
from floorproof.numerics.rounding import margin
from floorproof.oracles.semidefinite.spectrum import Eigenpairs, spectrum_for


class Face:
    """A face of the semidefinite cone, as the subspace that holds a block's range. This one is the whole cone."""

    def __init__(self, order: int) -> None:
        self.order = order

    def restrict(self, columns: Array) -> Array:
        """Return the coordinates of each column in the subspace."""
        return columns

    def extend(self, coordinates: Array) -> Array:
        """Return the columns that have these coordinates."""
        return coordinates

    def block_of(self, layer: Array) -> Array:
        return self.restrict(self.restrict(layer).T)


class Cone:
    """The positive semidefinite matrices with this trace whose blocks lie in these faces."""

    def __init__(self, faces: Sequence[Face], trace: float, clock: Clock, expected_rank: int | None = None) -> None:
        self.faces = faces
        self.trace = trace
        self._clock = clock
        self._signs = hadamard(len(faces))
        self._spectra = [spectrum_for(face.order, expected_rank or face.order) for face in faces]

    def project(self, stack: Array, out: Array) -> None:
        """Write the nearest point of the set to `out`. It may be approximate, since no bound relies on it."""
        found = []
        for face, spectrum, layer in zip(self.faces, self._spectra, self._transformed(stack)):
            self._clock.check()
            found.append(spectrum.leading(face.block_of(layer)))
        threshold = simplex_threshold(np.concatenate([pairs.values for pairs in found]), self.trace)
        layers = out if len(out) == 1 else np.empty_like(out)
        for face, spectrum, pairs, layer in zip(self.faces, self._spectra, found, layers):
            self._clock.check()
            factor = face.extend(_factor_above(pairs, threshold))
            np.matmul(factor, factor.T.copy(), out=layer)  # without the copy, numpy mirrors a triangle, slowly
            spectrum.keep(pairs, factor.shape[1])
        if layers is not out:
            out[:] = self._transformed(layers)

    def restart(self) -> None:
        """Note that the next matrix to project is unlike the last, and needs an exact projection."""
        for spectrum in self._spectra:
            spectrum.restart()

    def restricted_cost(self, stack: Array) -> tuple[Array, float]:
        """Return the projection of a cost on the span of the faces, and its Frobenius norm."""
        self._clock.check()
        blocks = [face.block_of(layer) for face, layer in zip(self.faces, self._transformed(stack))]
        self._clock.check()
        layers = [face.extend(face.extend(block).T) for face, block in zip(self.faces, blocks)]
        return self._transformed(np.array(layers)), float(np.linalg.norm([np.linalg.norm(block) for block in blocks]))

    def lower_bound(self, cost: Array) -> float:
        """Bound the inner product of a symmetric `cost` with any matrix of the set from below."""
        least_eigenvalues = []
        for face, spectrum, layer in zip(self.faces, self._spectra, self._transformed(cost)):
            self._clock.check()
            if face.order:
                least_eigenvalues.append(spectrum.least_eigenvalue_bound(face.block_of(layer), self._clock))
        change_of_basis = margin(len(cost) * float(np.linalg.norm(cost)), cost.shape[-1])
        return self.trace * (min(least_eigenvalues) - change_of_basis)

    def _transformed(self, stack: Array) -> Array:
        """Apply the Hadamard transform, from layers to blocks or back. The faces carry the scale factors."""
        if len(stack) == 1:
            return stack
        return (self._signs.astype(stack.dtype) @ stack.reshape(len(stack), -1)).reshape(stack.shape)


def simplex_threshold(values: Array, total: float) -> float:
    """Return the threshold of the projection on a simplex: the values' excesses over it add up to `total`."""
    falling = np.sort(values.astype(float))[::-1]
    return float(((np.cumsum(falling) - total) / np.arange(1, len(falling) + 1)).max())


def _factor_above(pairs: Eigenpairs, threshold: float) -> Array:
    above = pairs.values > threshold
    return pairs.vectors[:, above] * np.sqrt(pairs.values[above] - threshold)
