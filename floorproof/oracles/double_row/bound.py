"""The double row's quick bounds, which docs/bounds.md derives.

Those on handling rest on one fact: an interval of the corridor holds at most twice its length of machines. Fixed
machines and the corridor's width only raise the cost, so all but the bound on pairs ignore them.
"""

import numpy as np

from floorproof.jobs.clock import Clock
from floorproof.numerics.arrays import Array
from floorproof.numerics.rounding import margin, safe_sum
from floorproof.oracles.double_row.facing import forest_saving, halved
from floorproof.problems.double_row.instance import DoubleRow

# Steps that improve the spectral bound: each costs an eigendecomposition, so large shops get fewer.
_MOST_STEPS = 40
_STEP_WORK = 1e9  # steps x machines cubed
# A Polyak step's target lies this share of the way from the best bound to a random order's cost, and later less.
_FIRST_TARGET = 0.3
_STEPS_TO_HALF_TARGET = 4


def lower_bound(shop: DoubleRow, objective: str, clock: Clock) -> float:
    if objective == "safety":
        return _safety_bound(shop)
    lengths = shop.footprints
    flow = shop.pair_flow
    bound = max(_star_bound(lengths, flow), _pair_bound(shop))
    if len(lengths) > 2 and not clock.expired:
        bound = max(bound, halved(_single_row_bound(lengths, flow, clock), forest_saving(lengths, flow)))
    return bound


def _pair_bound(shop: DoubleRow) -> float:
    """Bound each pair alone. It is side by side or across the corridor, and two fixed centres are a known way apart."""
    first, second, flow, _ = shop.pairs
    pins = shop.pins
    along = np.nan_to_num(np.abs(pins.centers[first] - pins.centers[second]))
    in_one_row = np.maximum(along, (shop.footprints[first] + shop.footprints[second]) / 2)
    opposite = along + (shop.corridor_width or 0.0)
    distance = np.minimum(in_one_row, opposite)
    have_rows = pins.has_row[first] & pins.has_row[second]
    distance[have_rows] = np.where(pins.rows[first] == pins.rows[second], in_one_row, opposite)[have_rows]
    return safe_sum(flow * np.maximum(distance - 2 * shop.slack, 0))


def _safety_bound(shop: DoubleRow) -> float:
    """Two centres are at most as far apart as the ends of the longer row allow."""
    if shop.row_lengths is None:
        return 0.0
    half = shop.lengths / 2
    room = shop.row_lengths.max()
    farthest = np.maximum(0, room - half[:, None] - half) + margin(room, 2)
    missing = shop.pair_safety - farthest
    counted = missing[missing > 3 * shop.slack]  # the evaluator allows its tolerance at each end, and between the two
    return max(0.0, safe_sum(counted) / 2)


def _star_bound(lengths: Array, flow: Array) -> float:
    """Bound each machine's flows alone, by a continuous knapsack: the others come nearest by flow per length.

    Two lanes are open alongside the machine, and four beyond its ends. A machine's centre is as far away as its
    body on average, except for the one machine straight across, whose centre may be nearer by a quarter length.
    """
    order = np.argsort(-flow / lengths, axis=1)
    sorted_lengths = lengths[order]
    before = _starts(sorted_lengths)
    alongside = np.clip(lengths[:, None] - before, 0, sorted_lengths)
    beyond = sorted_lengths - alongside
    past_the_ends = np.maximum(before - lengths[:, None], 0)
    distance_alongside = (before + alongside / 2) / 2
    distance_beyond = lengths[:, None] / 2 + (past_the_ends + beyond / 2) / 4
    mean_distance = (alongside * distance_alongside + beyond * distance_beyond) / sorted_lengths
    bodies = (np.take_along_axis(flow, order, axis=1) * mean_distance).sum(axis=1)
    across = (flow * lengths / 4).max(axis=1)
    return safe_sum(np.maximum(bodies * (1 - margin(1.0, 4 * len(lengths))) - across, 0)) / 2


def _starts(lengths: Array) -> Array:
    """Return where each length begins, if they are laid end to end along the last axis."""
    starts = np.zeros(lengths.shape)
    starts[..., 1:] = np.cumsum(lengths[..., :-1], axis=-1)
    return starts


def _single_row_bound(lengths: Array, flow: Array, clock: Clock) -> float:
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
        self._trace = float(lengths @ _starts(lengths)) / 3
        caps = (self._total / np.pi / np.arange(1, len(lengths))) ** 2
        self._filled = np.clip(self._trace - _starts(caps), 0, caps)  # the eigenvalues of K, at their most uneven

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
        inner = _starts(lengths) / 2
        outer = inner + lengths / 2
        mean_square = (inner**2 + inner * outer + outer**2) / 3  # of the distance from the middle
        diagonal = np.empty(len(lengths))
        diagonal[order] = lengths * (mean_square / self._total + self._total / 12 - lengths / 6)
        return diagonal
