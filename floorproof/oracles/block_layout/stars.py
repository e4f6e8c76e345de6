"""The star bound: only so much area lies near a centre, so not every partner can be at its least distance.

A *star* is one department, its *hub*, with its pairs. The partners' areas are relaxed to a fluid, which makes each star
a continuous knapsack problem. docs/bounds.md derives the bound.

Only a department's *core* counts: its rectangle, cut down about its centre so that no side passes a cap. A small core
claims little area, and a large one may lie much further away than its centre. So several caps are tried.
"""

import math
from typing import NamedTuple

import numpy as np

from floorproof.jobs.clock import Clock
from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import X, Y

_CAPS = (1.0, 1.5, 2.5)  # in sides of a square of the department's area. Each takes as long again.
_SAFETY_FACTOR = 1 - 1e-9  # on each sum of distances. It takes off far more than round-off can add.

# Steps that share out each pair's cost among the stars. Each sorts every star, so large shops get fewer.
_MOST_STEPS = 100
_STEPS_PER_DEPARTMENT = 5
_STEP_WORK = 2e6  # steps x departments squared
_FIRST_STEP = 2.0  # the log of the factor on a share, for each relative unit of distance that its star gains
_STEPS_TO_HALF_STEP = 10


class _Cores(NamedTuple):
    areas: Array  # [department]: the least, whatever its shape
    own_moments: Array  # [department]: the most that its area times its mean distance from its own centre can be
    excess: Array  # [hub, department]: the most by which its core is further from the hub's centre than its centre is


def star_bound(shop: BlockLayout, costs: Array, least: Array, clock: Clock) -> float:
    """Return a lower bound on what the pairs cost beyond their `least` distances. No cost may be negative.

    Each pair's cost is split among its stars, and any split gives a bound. Multiplicative weight updates move the
    shares to the stars that put the pair furthest apart.
    """
    all_cores = [_cores(shop, cap, least) for cap in _CAPS]
    stars = [_Stars(shop, cores, least) for cores in all_cores]
    log_shares = np.zeros((len(stars), *costs.shape))  # [cap, hub, department]
    at_each_hub = costs.sum(axis=1, keepdims=True)
    log_shares += np.log(np.where(at_each_hub > 0, at_each_hub, 1.0))  # the busier hub starts with more
    best = 0.0
    steps = min(_MOST_STEPS, _STEPS_PER_DEPARTMENT * len(costs), math.ceil(_STEP_WORK / costs.size))
    for step in range(steps):
        shares = np.exp(log_shares - _over_each_pair(np.maximum, log_shares))
        shares /= _over_each_pair(np.add, shares)
        further = np.array([star.further(share * costs) for star, share in zip(stars, shares)])
        best = max(best, float((shares * further * costs).sum()))
        if clock.expired:
            break
        distances = least + _over_each_pair(np.maximum, further)
        gains = np.divide(further, distances, out=np.zeros(further.shape), where=distances > 0)
        log_shares += _FIRST_STEP / (1 + step / _STEPS_TO_HALF_STEP) * gains
    return best * _SAFETY_FACTOR


def _over_each_pair(combine: np.ufunc, numbers: Array) -> Array:
    """Return [department, department]: the numbers combined over all caps, and over both of the pair's hubs."""
    by_hub = combine.reduce(numbers)
    return combine(by_hub, by_hub.T)


def _cores(shop: BlockLayout, cap: float, least: Array) -> _Cores:
    """Measure the cores under one cap. A core's area is least at one of the department's two extreme shapes."""
    shapes = shop.shapes
    longest = cap * np.sqrt(shapes.areas)[:, None]
    narrow = np.minimum(shapes.least, longest)
    # Fixed blocks may overlap within the feasibility tolerance.
    overlap = np.where(shapes.is_fixed[:, None], np.minimum(2 * shop.geometry.tolerance, narrow / 2), 0.0)
    narrow -= overlap
    wide = np.minimum(shapes.most, longest) - overlap
    areas = np.minimum(narrow[:, X] * wide[:, Y], wide[:, X] * narrow[:, Y])
    # A core with more area than that is cut down to it, which keeps its sides within these two.
    long = wide.max(axis=1)
    short = areas / long
    if not shop.geometry.metric(shop.objectives).is_euclidean:
        return _Cores(areas, areas * (long + short) / 4, np.broadcast_to(long / 4, least.shape))
    mean_square = (long**2 + short**2) / 12
    return _Cores(areas, areas * np.sqrt(mean_square), mean_square / (np.sqrt(least**2 + mean_square) + least))


class _Stars:
    """The stars of all hubs. Each fills the area around its hub greedily, by falling cost for a unit of area."""

    def __init__(self, shop: BlockLayout, cores: _Cores, least: Array) -> None:
        self._shop = shop
        self._cores = cores
        self._assured = cores.areas * (least + cores.excess)  # [hub, department]: at the least distances

    def further(self, costs: Array) -> Array:
        """Return [hub, department]: distances beyond the least, such that no layout has a cheaper star."""
        cores = self._cores
        order = np.argsort(-costs / cores.areas, axis=1)
        is_counted = np.take_along_axis(costs, order, axis=1) > 0  # which the hub itself is not
        areas = cores.areas[order]
        moments = _least_moment(self._shop, cores.areas[:, None] + np.cumsum(areas, axis=1))
        assured = cores.own_moments[:, None] + np.cumsum(np.take_along_axis(self._assured, order, axis=1), axis=1)
        missing = np.where(is_counted, np.maximum(0.0, _SAFETY_FACTOR * moments - assured), 0.0)
        rises = np.diff(np.maximum.accumulate(missing, axis=1), axis=1, prepend=0.0)
        further = np.empty(costs.shape)
        np.put_along_axis(further, order, rises / areas, axis=1)
        return further


def _least_moment(shop: BlockLayout, areas: Array) -> Array:
    """Return the least integral of the distance from a point, over a region of each of these areas.

    The best region is a diamond or a disc, until the building's two nearer walls confine it.
    """
    span = float(shop.building.min()) + 2 * shop.geometry.tolerance
    if not shop.geometry.metric(shop.objectives).is_euclidean:
        unit_ball = 2.0
        free_radius = span / 2
    else:
        unit_ball = np.pi
        free_radius = 2 * span / np.pi
    free = np.minimum(areas, unit_ball * free_radius**2)
    confined = areas - free
    return 2 / 3 * free * np.sqrt(free / unit_ball) + confined * (free_radius + confined / (4 * span))
