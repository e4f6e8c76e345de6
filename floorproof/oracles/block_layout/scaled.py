"""The columns of the relaxation: centres, half sides and distances, in a unit that keeps them all below 1.

A quantity that cannot change, such as the centre of a fixed block, is a constant column. A *link* is a pair of
points whose distance has a cost and can change, and so has a variable. The points are the departments' centres, and
with aisles then their stops.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import exact_sum
from floorproof.oracles.block_layout.aisle_branching import Access, access_of
from floorproof.oracles.block_layout.reach import least_distances, least_legs, least_ways, most_distances
from floorproof.problems.block_layout.disjunctions import Disjunctions
from floorproof.problems.block_layout.geometry import Box
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import TOLERANCE, BlockPlan
from floorproof.problems.block_layout.reductions import needed_region

_SHARE_OF_TOLERANCE = 0.9  # of the evaluator's, by which blocks may overlap where they do not fit otherwise
_MOST_TOLERATED_OVERLAP = 1e-3  # of the thinnest side
_MOST_ROUND_OFF = TOLERANCE / 10  # of a side, in the overlap of a plan that is offered
_LEAST_COST_SHARE = 0.1  # of the mean one. A department without flow still takes space from the others.


class Scaled(NamedTuple):
    """What the kernels know of the shop."""

    center: Array  # [point, axis]: its column
    half: Array  # [department, axis]: the column of half its side
    first_distance: int  # the column of the first link's distance. Those of the others follow.
    links: Array  # [link, 2]
    penalized: Array  # the links with a positive cost, whose distance the program would like to understate
    rewarded: Array  # and those with a negative one, which it would like to overstate
    pairs: Array  # [pair, 2]: the departments that could overlap
    separation: Array  # [pair]: the gap that they must keep
    priority: Array  # [pair]: how much their overlap matters in branching, for its area
    flexible: Array  # the departments whose sides can vary
    turning: Array  # those with given sides that may be exchanged
    quarter_areas: Array  # [department]: the least product of its half sides
    is_euclidean: Array  # [link]
    tolerated_overlap: float  # what is allowed where nothing fits without
    site_rules: Disjunctions
    importance: Array  # [department]: how much a rule that it breaks matters in branching
    access: Access


class ScaledObjective(NamedTuple):
    """An objective's true value is `offset` plus `unit` times the sum of costs times variables."""

    costs: Array  # [variable]
    unit: float
    offset: float

    def scaled(self, value: float) -> float:
        return (value - self.offset) / self.unit

    def value(self, scaled: float) -> float:
        return self.offset + scaled * self.unit


class Scaling:
    """Converts between a shop and its columns, for a job that minimises or limits these objectives."""

    def __init__(self, shop: BlockLayout, objectives: Sequence[str]) -> None:
        self.shop = shop
        self.objectives = objectives
        geometry = shop.geometry
        self.shapes = shapes = geometry.grown_shapes
        self.importance = _importance(shop, np.array([shop.pair_costs[name] for name in objectives]))
        self.region = needed_region(shop, objectives)
        near, far = self.region
        self.unit = max(float(self.region.sides.sum()), _longest_along_aisles(shop))
        self.allowed = Box(*((np.clip(corner, near, far) - near) / self.unit for corner in geometry.allowed))

        count = len(shapes.areas)
        costs = np.array([_between_points(shop, name) for name in objectives])
        can_change = np.triu(~geometry.both_fixed, 1)
        is_link = np.triu(costs.any(axis=0), 1)
        links = _pairs(is_link)
        low, high = self._ranges_of_points()
        moves = np.concatenate([np.repeat(~shapes.is_fixed[:, None], 2, axis=1), (high > low)[count:]])
        is_variable = np.concatenate([moves, shapes.most > shapes.least, np.ones(len(links), bool)], axis=None)
        shortest, longest = self._ranges_of_distances()
        lower = np.concatenate([low - near, shapes.least / 2, shortest[is_link]], axis=None) / self.unit
        upper = np.concatenate([high - near, shapes.most / 2, longest[is_link]], axis=None) / self.unit
        self.lower = lower[is_variable]
        self.upper = np.maximum(lower, upper)[is_variable]
        self.constants = lower[~is_variable]
        columns = np.argsort(np.argsort(~is_variable, kind="stable"))  # the variables first
        center, half = np.split(columns[: moves.size + 2 * count].reshape(-1, 2).astype(np.uint32), [len(moves)])

        first, second = links.T
        is_a_way = first >= count
        is_along_the_axes = is_a_way | ((second >= count) & ~shapes.is_fixed[first % count])
        self.scaled = Scaled(
            center=center,
            half=half,
            first_distance=len(self.lower) - len(links),
            links=links,
            penalized=np.flatnonzero((costs[:, is_link] > 0).any(axis=0)),
            rewarded=np.flatnonzero((costs[:, is_link] < 0).any(axis=0)),
            pairs=_pairs(can_change),
            separation=geometry.separation[can_change] / self.unit,
            priority=np.outer(self.importance, self.importance)[can_change],
            flexible=np.flatnonzero(shapes.is_flexible),
            turning=np.flatnonzero(shapes.can_turn),
            quarter_areas=shapes.areas / self.unit / self.unit / 4,
            is_euclidean=geometry.metric(objectives).is_euclidean & ~is_along_the_axes,
            tolerated_overlap=_tolerated_overlap(shop, self.region) / self.unit,
            site_rules=geometry.disjunctions.in_units(self.unit, near),
            importance=self.importance,
            access=access_of(shop, np.flatnonzero(is_a_way), self.importance, self.unit, near),
        )

    def _ranges_of_points(self) -> Box:
        shop = self.shop
        moves = ~self.shapes.is_fixed[:, None]
        low, high = shop.geometry.center_ranges
        low = np.where(moves, np.maximum(low, self.region.near + self.shapes.least / 2), low)
        high = np.where(moves, np.minimum(high, self.region.far - self.shapes.least / 2), high)
        if not shop.network:
            return Box(low, high)
        pieces = np.array(shop.stretches.stops)
        own = [pieces[:, shop.stretches.of(one)].reshape(-1, 2) for one in range(len(low))]
        stops = np.array([(its.min(axis=0), its.max(axis=0)) if its.size else np.zeros((2, 2)) for its in own])
        return Box(np.concatenate([low, stops[:, 0]]), np.concatenate([high, stops[:, 1]]))

    def _ranges_of_distances(self) -> tuple[Array, Array]:
        shop = self.shop
        shortest, longest = least_distances(shop), np.minimum(most_distances(shop), self.unit)
        if not shop.network:
            return shortest, longest
        legs = np.diag(least_legs(shop))
        longest = np.pad(longest, (0, len(legs)), constant_values=self.unit)
        return np.block([[shortest, legs], [legs, least_ways(shop)]]), longest

    def objective(self, name: str) -> ScaledObjective:
        of_links = _between_points(self.shop, name)[tuple(self.scaled.links.T)]
        total = float(np.abs(of_links).sum()) or 1.0
        costs = np.concatenate([np.zeros(self.scaled.first_distance), of_links / total])
        between_fixed_blocks = np.triu(self.shop.straight_costs[name] * self.shop.geometry.fixed_distances([name]), 1)
        return ScaledObjective(costs, total * self.unit, exact_sum(between_fixed_blocks))

    def plan_at(self, point: Array) -> BlockPlan:
        """Return the point as a plan, in which a flexible department has just its area, about the same centre."""
        shapes = self.shapes
        sides = np.clip(2 * point[self.scaled.half] * self.unit, shapes.least, shapes.most)
        centers = self.region.near + point[self.scaled.center[: len(sides)]] * self.unit
        is_reshaped = shapes.is_flexible & ~self.shop.geometry.may_grow
        network = self.shop.network
        if not network:
            return self.shop.tidy_plan(centers, np.where(is_reshaped[:, None], shapes.shaped_like(sides), sides))
        aisle_of = self.shop.with_best_aisles(BlockPlan(centers - sides / 2, sides)).aisle_of
        return self.shop.tidy_plan(centers, sides, aisle_of)

    def has_no_real_overlap(self, plan: BlockPlan, allowed_overlap: float) -> bool:
        """In a vast building, an overlap that is round-off to the tree may be a good part of a department."""
        first, second = self.scaled.pairs.T
        overlaps = self.shop.geometry.overlaps(*plan.rectangles)[first, second]
        allowed = allowed_overlap * self.unit + _MOST_ROUND_OFF * np.minimum(plan.sides[first], plan.sides[second])
        return bool((overlaps <= allowed).any(axis=1).all())


def _between_points(shop: BlockLayout, objective: str) -> Array:
    """Return [point, point]: the cost of their distance, where that can change. All of a block's flow takes its leg."""
    straight = shop.straight_costs[objective] * ~shop.geometry.both_fixed
    if not shop.network:
        return straight
    travel = shop.travel_costs[objective]
    legs = np.diag(travel.sum(axis=1))
    return np.block([[straight, legs], [legs, travel]])


def _longest_along_aisles(shop: BlockLayout) -> float:
    """Return a length that no way, leg or coordinate of a stop exceeds."""
    if not shop.network:
        return 0.0
    segments = shop.network.segments
    longest_way = segments.between.max() + np.ptp(segments.span, axis=1).max()
    return float(max(longest_way, np.ptp([*shop.network.points, (0, 0), shop.building], axis=0).sum()))


def _importance(shop: BlockLayout, costs: Array) -> Array:
    """Return each department's area times its share of the costs. Separating these first keeps the tree small."""
    shapes = shop.shapes
    shares = np.zeros(len(shapes.areas))
    for of_departments in np.abs(costs).sum(axis=2):
        shares += of_departments / (of_departments.mean() or 1.0)
    shares = np.maximum(shares, np.where(shapes.is_fixed, 1.0, _LEAST_COST_SHARE))
    return shares * shapes.areas / shapes.areas.max()


def _tolerated_overlap(shop: BlockLayout, region: Box) -> float:
    """Return an overlap that the evaluator accepts, and that is no real part of even the thinnest department."""
    thinnest = float(shop.shapes.least.min())
    limits = shop.geometry.tolerance, TOLERANCE * float(region.sides.max()), _MOST_TOLERATED_OVERLAP * thinnest
    return _SHARE_OF_TOLERANCE * min(limits)


def _pairs(is_chosen: Array) -> Array:
    return np.ascontiguousarray(np.argwhere(is_chosen), np.uint32)
