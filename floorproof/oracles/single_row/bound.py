"""The single row's quick bound, which docs/single-row.md derives."""

import numpy as np

from floorproof.jobs.clock import Clock
from floorproof.numerics.arrays import Array
from floorproof.numerics.rounding import margin
from floorproof.oracles.single_row.spectral import spectral_bound, starts_of
from floorproof.problems.single_row.instance import SingleRow


def lower_bound(row: SingleRow, objective: str, clock: Clock) -> float:
    bound = _star_bound(row.footprints, row.pair_flow)
    if len(row.machines) > 2 and not clock.expired:
        bound = max(bound, spectral_bound(row.footprints, row.pair_flow, clock))
    return bound


def _star_bound(lengths: Array, flow: Array) -> float:
    """Bound each machine's flows alone. Each pair is in two such stars.

    Another machine's centre is at least half of its own length beyond the star's edge. Also, the others cost least if
    each is split between the two sides, with the most flow per length nearest. That is Smith's rule.
    """
    order = np.argsort(-flow / lengths, axis=1)
    sorted_lengths = lengths[order]
    split_distances = (starts_of(sorted_lengths) + sorted_lengths / 2) / 2
    if_split = (np.take_along_axis(flow, order, axis=1) * split_distances).sum(axis=1)
    if_adjacent = flow @ lengths / 2
    to_the_edge = flow.sum(axis=1) * lengths / 2
    total = float((to_the_edge + np.maximum(if_split, if_adjacent)).sum()) / 2
    return total - margin(total, 4 * len(lengths))
