"""An eigenvalue bound on the cost of a single row, which docs/bounds.md derives."""

import numpy as np

from floorproof.jobs.clock import Clock
from floorproof.numerics.arrays import Array
from floorproof.numerics.rounding import margin, safe_sum

# Steps that improve the spectral bound: each costs an eigendecomposition, so large shops get fewer.
_MOST_STEPS = 40
_STEP_WORK = 1e9  # steps x machines cubed
# A Polyak step's target lies this share of the way from the best bound to a random order's cost, and later less.
_FIRST_TARGET = 0.3
_STEPS_TO_HALF_TARGET = 4


def starts_of(lengths: Array) -> Array:
    """Return where each length begins, if they are laid end to end along the last axis."""
    starts = np.zeros(lengths.shape)
    starts[..., 1:] = np.cumsum(lengths[..., :-1], axis=-1)
    return starts


def spectral_bound(lengths: Array, flow: Array, clock: Clock) -> float:
    """Return the best spectral bound found in a few Polyak subgradient steps on its shifts."""
    spectral = _SpectralBound(lengths, flow)
    shifts = np.diagonal(spectral.laplacian).copy()
    own_lengths = lengths[:, None] + lengths
    random_order = float((flow * (own_lengths / 2 + (lengths.sum() - own_lengths) / 3)).sum()) / 2
    best = -np.inf
    for step in range(min(_MOST_STEPS, int(_STEP_WORK / len(lengths) ** 3))):
        bound, subgradient = spectral.at(shifts)
        best = max(best, bound)
        direction = subgradient / lengths**2
        rise = float(direction @ subgradient)
        if clock.expired or not rise:
            break
        target = best + (random_order - best) * _FIRST_TARGET / (1 + step / _STEPS_TO_HALF_TARGET)
        shifts += (target - bound) / rise * direction
    return best


class _SpectralBound:
    """A single row's cost is a constant plus <Laplacian of the flow, K>, for a matrix K of centred distances.

    Whatever the order, K's k-th eigenvalue is at most (total length / (pi k))^2, and its diagonal grows with a
    machine's distance from the middle. The *shifts* move cost from the Laplacian's diagonal to that second fact.
    """

    def __init__(self, lengths: Array, flow: Array) -> None:
        self._lengths = lengths
        self._total = float(lengths.sum())
        roots = np.sqrt(lengths)
        degrees = flow.sum(axis=1)
        self.laplacian = (np.diag(degrees) - flow) / np.outer(roots, roots)
        self._constant = float(degrees @ lengths) / 6
        self._centred = np.linalg.qr(roots[:, None], mode="complete").Q[:, 1:]
        self._trace = float(lengths @ starts_of(lengths)) / 3
        caps = (self._total / np.pi / np.arange(1, len(lengths))) ** 2
        self._filled = np.clip(self._trace - starts_of(caps), 0, caps)  # the eigenvalues of K, at their most uneven

    def at(self, shifts: Array) -> tuple[float, Array]:
        """Return the bound, and its subgradient in the shifts."""
        shifted = self.laplacian - np.diag(shifts)
        values, vectors = np.linalg.eigh(self._centred.T @ shifted @ self._centred)
        diagonal = self._cheapest_diagonal(shifts)
        size = float(np.linalg.norm(self.laplacian) + np.linalg.norm(shifts)) * self._total**2
        bound = safe_sum(self._constant, values * self._filled, shifts * diagonal, -margin(size, 8 * len(shifts)))
        return bound, diagonal - (self._centred @ vectors) ** 2 @ self._filled

    def _cheapest_diagonal(self, shifts: Array) -> Array:
        """Return K's diagonal if machines could be split in two, and were laid from the middle out by falling shift."""
        order = np.argsort(-shifts)
        lengths = self._lengths[order]
        inner = starts_of(lengths) / 2
        outer = inner + lengths / 2
        mean_square = (inner**2 + inner * outer + outer**2) / 3  # of the distance from the middle
        diagonal = np.empty(len(lengths))
        diagonal[order] = lengths * (mean_square / self._total + self._total / 12 - lengths / 6)
        return diagonal
