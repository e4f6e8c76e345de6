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
    """The subspace in which one block's range lies. This one is the whole space."""

    def __init__(self, order: int) -> None:
        self.order = order

    def restrict(self, columns: Array) -> Array:
        """The coordinates of each column in the subspace."""
        return columns

    def extend(self, coordinates: Array) -> Array:
        """The columns that have these coordinates."""
        return coordinates

    def block_of(self, layer: Array) -> Array:
        return self.restrict(self.restrict(layer).T)


class Cone:
    """Projects on the set, and bounds a linear cost over it."""

    def __init__(self, faces: Sequence[Face], trace: float, clock: Clock, expected_rank: int | None = None) -> None:
        self.faces = faces
        self.trace = trace
        self._clock = clock
        self._signs = hadamard(len(faces))
        self._spectra = [spectrum_for(face.order, expected_rank or face.order) for face in faces]

    def project(self, stack: Array, out: Array) -> None:
        """Write the nearest point of the set to `out`. It may be approximate, since no bound relies on it."""
        found = []
        for face, spectrum, layer in zip(self.faces, self._spectra, self._mixed(stack)):
            self._clock.check()
            found.append(spectrum.leading(face.block_of(layer)))
        level = _water_level(np.concatenate([pairs.values for pairs in found]), self.trace)
        layers = out if len(out) == 1 else np.empty_like(out)
        for face, spectrum, pairs, layer in zip(self.faces, self._spectra, found, layers):
            self._clock.check()
            factor = face.extend(_factor_above(pairs, level))
            np.matmul(factor, factor.T.copy(), out=layer)  # without the copy, numpy mirrors a triangle, slowly
            spectrum.keep(pairs, factor.shape[1])
        if layers is not out:
            out[:] = self._mixed(layers)

    def visible_part(self, stack: Array) -> tuple[Array, float]:
        """The part of a cost that matrices with a range in the faces can feel, and its Frobenius norm."""
        self._clock.check()
        blocks = [face.block_of(layer) for face, layer in zip(self.faces, self._mixed(stack))]
        self._clock.check()
        layers = [face.extend(face.extend(block).T) for face, block in zip(self.faces, blocks)]
        return self._mixed(np.array(layers)), float(np.linalg.norm([np.linalg.norm(block) for block in blocks]))

    def least(self, cost: Array) -> float:
        """A lower bound on the inner product of a symmetric `cost` with any matrix of the set."""
        floors = []
        for face, spectrum, layer in zip(self.faces, self._spectra, self._mixed(cost)):
            self._clock.check()
            if face.order:
                floors.append(spectrum.floor(face.block_of(layer), self._clock))
        change_of_basis = margin(len(cost) * float(np.linalg.norm(cost)), cost.shape[-1])
        return self.trace * (min(floors) - change_of_basis)

    def _mixed(self, stack: Array) -> Array:
        """From layers to blocks, or back: the faces carry the factors by which the two ways differ."""
        if len(stack) == 1:
            return stack
        return (self._signs.astype(stack.dtype) @ stack.reshape(len(stack), -1)).reshape(stack.shape)


def _water_level(values: Array, total: float) -> float:
    """The level above which the values add up to `total`."""
    falling = np.sort(values.astype(float))[::-1]
    return float(((np.cumsum(falling) - total) / np.arange(1, len(falling) + 1)).max())


def _factor_above(pairs: Eigenpairs, level: float) -> Array:
    above = pairs.values > level
    return pairs.vectors[:, above] * np.sqrt(pairs.values[above] - level)
