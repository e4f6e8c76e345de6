"""The numeric core of the double row's evaluator. A leading axis may hold a population of plans."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array

if TYPE_CHECKING:
    from floorproof.problems.double_row.instance import DoubleRow, RowPlan


class Pairs(NamedTuple):
    """Each pair of machines once. Every field is an array over the pairs."""

    first: Array
    second: Array
    flow: Array
    safety_distance: Array


def objective_values(shop: DoubleRow, plan: RowPlan, names: Sequence[str]) -> Array:
    """Return [..., objective]: handling is eq. (1), and safety is eq. (2)."""
    distance = _distances(shop.pairs, plan.centers)
    values = {"handling": distance @ shop.pairs.flow}
    if shop.corridor_width:
        values["handling"] += crossing_cost(shop, plan.rows)
    if "safety" in names:
        values["safety"] = shortfalls(shop, shop.pairs.safety_distance, distance).sum(axis=-1)
    return np.array([values[name] for name in names]).T


def crossing_cost(shop: DoubleRow, rows: Array) -> Array:
    """Return [...]: the part of handling that goes across the corridor."""
    first, second, flow, _ = shop.pairs
    return (shop.corridor_width or 0.0) * ((rows[..., first] != rows[..., second]) @ flow)


def _distances(pairs: Pairs, centers: Array) -> Array:
    """Return [..., pair]. Whole rows of the transpose are taken, which is the fastest way for a population."""
    offset = centers.T.take(pairs.first, axis=0)
    offset -= centers.T.take(pairs.second, axis=0)
    return np.abs(offset, out=offset).T


def shortfalls(shop: DoubleRow, needed: Array, distance: Array) -> Array:
    """Return how far each distance falls short of what is needed, or 0 if that is within the feasibility tolerance."""
    missing = needed - distance
    is_met = missing <= shop.slack
    np.putmask(missing.T, is_met.T, 0.0)  # in place and in memory order, for speed
    return missing


def overlaps(shop: DoubleRow, plan: RowPlan) -> Array:
    """Return [..., pair]: how far the footprints of two machines in one row overlap."""
    first, second, *_ = shop.pairs
    half = shop.footprints / 2
    in_one_row = plan.rows[..., first] == plan.rows[..., second]
    return in_one_row * shortfalls(shop, half[first] + half[second], _distances(shop.pairs, plan.centers))


def overhangs(shop: DoubleRow, plan: RowPlan) -> Array:
    """Return [2, ..., machine]: how far each machine reaches past the start of its row, and past its end."""
    half = shop.lengths / 2
    beyond = np.array([half - plan.centers, plan.centers + half - shop.room[plan.rows]])
    return np.where(beyond <= shop.slack, 0.0, beyond)  # NaN stays, and so counts as a violation
