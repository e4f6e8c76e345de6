"""The fluid bound: only so much floor lies near a centre. docs/bounds.md derives it.

A department's *core* is its rectangle, cut down about its centre so that no side passes a cap. A small core claims
little floor, and a large one may lie much further away than its centre. So several caps are tried.
"""

import math
from typing import NamedTuple

import numpy as np

from floorproof.jobs.clock import Clock
from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import X, Y

_CAPS = (1.0, 1.5, 2.5)  # in sides of a square of the department's area. Each takes as long again.
_KEPT = 1 - 1e-9  # of each sum of distances, which leaves far more than rounding can add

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


def crowding_cost(shop: BlockLayout, costs: Array, least: Array, clock: Clock) -> float:
    """The least that the pairs cost beyond their `least` distances. No cost is negative.

    Every star is a bound for the share of each pair's cost that it is given. Shares move to the stars that put the
    pair furthest apart.
    """
    all_cores = [_cores(shop, cap, least) for cap in _CAPS]
    stars = [_Stars(shop, cores, least) for cores in all_cores]
    merits = np.zeros((len(stars), *costs.shape))  # [cap, hub, department]: the log of its share
    at_each_hub = costs.sum(axis=1, keepdims=True)
    merits += np.log(np.where(at_each_hub > 0, at_each_hub, 1.0))  # the busier of the two is the more crowded
    best = 0.0
    steps = min(_MOST_STEPS, _STEPS_PER_DEPARTMENT * len(costs), math.ceil(_STEP_WORK / costs.size))
    for step in range(steps):
        shares = np.exp(merits - _over_each_pair(np.maximum, merits))
        shares /= _over_each_pair(np.add, shares)
        further = np.array([star.further(share * costs) for star, share in zip(stars, shares)])
        best = max(best, float((shares * further * costs).sum()))
        if clock.expired:
            break
        distances = least + _over_each_pair(np.maximum, further)
        gains = np.divide(further, distances, out=np.zeros(further.shape), where=distances > 0)
        merits += _FIRST_STEP / (1 + step / _STEPS_TO_HALF_STEP) * gains
    return best * _KEPT


def _over_each_pair(combine: np.ufunc, numbers: Array) -> Array:
    """[department, department]: over all caps, and both of the pair's hubs."""
    by_hub = combine.reduce(numbers)
    return combine(by_hub, by_hub.T)


def _cores(shop: BlockLayout, cap: float, least: Array) -> _Cores:
    """A core's area is least at one of the department's two extreme shapes."""
    shapes = shop.shapes
    longest = cap * np.sqrt(shapes.areas)[:, None]
    narrow = np.minimum(shapes.least, longest)
    overlap = np.where(shapes.is_fixed[:, None], np.minimum(2 * shop.slack, narrow / 2), 0.0)  # as fixed blocks may
    narrow -= overlap
    wide = np.minimum(shapes.most, longest) - overlap
    areas = np.minimum(narrow[:, X] * wide[:, Y], wide[:, X] * narrow[:, Y])
    # A core with more area than that is cut down to it, which keeps its sides within these two.
    long = wide.max(axis=1)
    short = areas / long
    if shop.metric == "rectilinear":
        return _Cores(areas, areas * (long + short) / 4, np.broadcast_to(long / 4, least.shape))
    mean_square = (long**2 + short**2) / 12
    return _Cores(areas, areas * np.sqrt(mean_square), mean_square / (np.sqrt(least**2 + mean_square) + least))


class _Stars:
    """Around each department, its *hub*, the cores of the others are poured in, the dearest for their area first."""

    def __init__(self, shop: BlockLayout, cores: _Cores, least: Array) -> None:
        self._shop = shop
        self._cores = cores
        self._assured = cores.areas * (least + cores.excess)  # [hub, department]: what needs no crowding

    def further(self, costs: Array) -> Array:
        """[hub, department]: distances beyond the least, such that no layout has a cheaper star at these costs."""
        cores = self._cores
        order = np.argsort(-costs / cores.areas, axis=1)
        is_counted = np.take_along_axis(costs, order, axis=1) > 0  # which the hub itself is not
        poured = cores.areas[order]
        moments = _least_moment(self._shop, cores.areas[:, None] + np.cumsum(poured, axis=1))
        assured = cores.own_moments[:, None] + np.cumsum(np.take_along_axis(self._assured, order, axis=1), axis=1)
        missing = np.where(is_counted, np.maximum(0.0, _KEPT * moments - assured), 0.0)
        rises = np.diff(np.maximum.accumulate(missing, axis=1), axis=1, prepend=0.0)
        further = np.empty(costs.shape)
        np.put_along_axis(further, order, rises / poured, axis=1)
        return further


def _least_moment(shop: BlockLayout, areas: Array) -> Array:
    """The least integral of the distance from a point, over so much floor.

    The floor within a distance is a diamond or a disc, until the building's two nearer walls confine it.
    """
    span = float(shop.building.min()) + 2 * shop.slack
    if shop.metric == "rectilinear":
        unit_ball = 2.0
        free_radius = span / 2
    else:
        unit_ball = np.pi
        free_radius = 2 * span / np.pi
    free = np.minimum(areas, unit_ball * free_radius**2)
    confined = areas - free
    return 2 / 3 * free * np.sqrt(free / unit_ball) + confined * (free_radius + confined / (4 * span))
