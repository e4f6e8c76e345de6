"""The double row's quick bounds, which docs/bounds.md derives.

Those on handling rest on one fact: an interval of the corridor holds at most twice its length of machines. Fixed
machines and the corridor's width only raise the cost, so all but the bound on pairs ignore them.
"""

import numpy as np

from floorproof.jobs.clock import Clock
from floorproof.numerics.arrays import Array
from floorproof.numerics.rounding import margin, safe_sum
from floorproof.oracles.double_row.facing import forest_saving, halved
from floorproof.oracles.single_row.spectral import spectral_bound, starts_of
from floorproof.problems.double_row.instance import DoubleRow


def lower_bound(shop: DoubleRow, objective: str, clock: Clock) -> float:
    if objective == "safety":
        return _safety_bound(shop)
    lengths = shop.footprints
    flow = shop.pair_flow
    bound = max(_star_bound(lengths, flow), _pair_bound(shop))
    if len(lengths) > 2 and not clock.expired:
        bound = max(bound, halved(spectral_bound(lengths, flow, clock), forest_saving(lengths, flow)))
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
    before = starts_of(sorted_lengths)
    alongside = np.clip(lengths[:, None] - before, 0, sorted_lengths)
    beyond = sorted_lengths - alongside
    past_the_ends = np.maximum(before - lengths[:, None], 0)
    distance_alongside = (before + alongside / 2) / 2
    distance_beyond = lengths[:, None] / 2 + (past_the_ends + beyond / 2) / 4
    mean_distance = (alongside * distance_alongside + beyond * distance_beyond) / sorted_lengths
    bodies = (np.take_along_axis(flow, order, axis=1) * mean_distance).sum(axis=1)
    across = (flow * lengths / 4).max(axis=1)
    return safe_sum(np.maximum(bodies * (1 - margin(1.0, 4 * len(lengths))) - across, 0)) / 2
