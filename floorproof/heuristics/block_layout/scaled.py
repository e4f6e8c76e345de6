"""An instance and a subproblem in normalised units, so that one set of tuned constants suits all instances.

A length of 1 is the side of a square of the mean area. A cost of 1 is what the mean department pays for moving that
far from all the departments that it is linked to.
"""

import math
from typing import NamedTuple

import numpy as np

from floorproof.heuristics.tuned.search import Subproblem
from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.geometry import Box, Metric
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import BlockPlan
from floorproof.problems.block_layout.reductions import PLAIN_BLOCKS
from floorproof.problems.common.features import Reduction

MINIMIZED = 0  # the index of a subproblem's objective. The objectives after it have limits.
LARGE_SIZE = 35  # movable departments
USUAL_COST_SPREAD = 0.4  # below this, temperatures fall in proportion to `cost_spread`
LEAST_TEMPERATURE_FACTOR = 0.25  # where all flows are equal. Unequal areas still tell layouts apart.

TRANSLATION = Reduction("moving a layout to the origin", PLAIN_BLOCKS)


class Candidate(NamedTuple):
    """A candidate layout in scaled units. It may be infeasible."""

    centers: Array  # [department, axis]
    sides: Array  # [department, axis]
    aisle_of: Array | None = None  # [department]


class Links(NamedTuple):
    """The pairs of departments whose distance has a cost and can change."""

    first: Array  # [link]
    second: Array  # [link]
    costs: Array  # [objective, link]: on the straight distance
    travel_costs: Array  # [objective, link]: on the distance along aisles
    limits: Array  # [objective]: on the sum of cost x distance over these links
    is_euclidean: bool

    def sums_by_department(self, of_links: Array, departments: int) -> Array:
        return np.bincount(self.first, of_links, departments) + np.bincount(self.second, of_links, departments)

    def offsets(self, centers: Array) -> Array:
        """Return [link, axis]: the first centre less the second."""
        return centers[self.first] - centers[self.second]

    def distances(self, centers: Array) -> Array:
        return Metric(self.is_euclidean).length(*self.offsets(centers).T)

    def temperature_factor(self, movable: int, departments: int) -> float:
        """Lower the temperatures where all pairs have about the same flow, since a move then changes little."""
        return min(1.0, max(cost_spread(self, movable, departments) / USUAL_COST_SPREAD, LEAST_TEMPERATURE_FACTOR))


class ScaledInstance:
    """An instance's geometry in scaled units, and the conversions between its plans and candidate layouts."""

    def __init__(self, instance: BlockLayout) -> None:
        given = instance.geometry
        self._instance = instance
        self.movable = np.flatnonzero(~given.shapes.is_fixed)
        self.unit = unit = float(np.sqrt(given.shapes.areas[self.movable].mean())) if self.movable.size else 1.0
        allowed = Box(given.allowed.near / unit, given.allowed.far / unit)
        self.geometry = given.in_units(unit)._replace(allowed=allowed)
        self.building = self.geometry.building
        shapes = self.geometry.shapes
        # A search leaves room for sides to be rounded up to a grid. Only legalisation sees the true areas.
        self.shapes = shapes._replace(
            areas=shapes.areas + shapes.is_flexible * self.geometry.snap * np.sqrt(shapes.areas)
        )
        self.max_aspects = instance.evaluator.size_rules.max_aspects
        self.network = instance.network
        if self.network:
            self.segments = self.network.segments.in_units(unit)
            self.stretches = instance.stretches.in_units(unit)

    def links(self, subproblem: Subproblem) -> Links:
        given = self._instance.geometry
        straight = np.triu([self._instance.straight_costs[name] for name in subproblem.objectives])
        travel = np.triu([self._instance.travel_costs[name] for name in subproblem.objectives])
        constants = (straight * given.fixed_distances(subproblem.objectives)).sum(axis=(1, 2))
        straight *= ~given.both_fixed
        first, second = map(np.ascontiguousarray, np.nonzero(straight.any(axis=0) | travel.any(axis=0)))
        costs, travel_costs = (np.ascontiguousarray(part[:, first, second]) for part in (straight, travel))

        mean_sums = 2 * (np.abs(costs) + travel_costs).sum(axis=1) / len(self.movable)
        units = np.where(mean_sums > 0, mean_sums, 1.0)
        limits = (np.array([np.inf, *subproblem.at_most.values()]) - constants) / (units * self.unit)
        is_euclidean = given.metric(subproblem.objectives).is_euclidean
        return Links(first, second, costs / units[:, None], travel_costs / units[:, None], limits, is_euclidean)

    def as_it_is(self, plan: BlockPlan) -> Candidate:
        return Candidate(plan.centers / self.unit, plan.sides / self.unit, plan.aisle_of)

    def candidate_of(self, plan: BlockPlan) -> Candidate:
        return self.with_allowed_shapes(self.as_it_is(plan))

    def with_allowed_shapes(self, candidate: Candidate) -> Candidate:
        """Give each block the nearest allowed shape that has exactly its area, about the same centre."""
        flexible = self.shapes.shaped_like(candidate.sides)
        rigid = self.shapes.turned_like(candidate.sides)
        return Candidate(candidate.centers, np.where(self.shapes.is_flexible[:, None], flexible, rigid))

    def plan_of(self, candidate: Candidate) -> BlockPlan:
        """Convert to the instance's units. If nothing is fixed, move the layout into the corner at the origin."""
        centers = candidate.centers
        if not self.shapes.is_fixed.any() and TRANSLATION.holds_for(self._instance):
            centers = centers - (centers - candidate.sides / 2).min(axis=0)
        return self._instance.tidy_plan(centers * self.unit, candidate.sides * self.unit, candidate.aisle_of)


def cost_spread(links: Links, movable: int, departments: int) -> float:
    """Return the root of the squared deviations from the mean cost, per department, in the most uneven objective.

    It is about 1 for flows along a few routes, and 0 where all pairs have the same cost.
    """
    pairs = max(1, math.comb(departments, 2) - math.comb(departments - movable, 2))
    costs = links.costs + links.travel_costs
    deviations = (costs**2).sum(axis=1) - costs.sum(axis=1) ** 2 / pairs
    return math.sqrt(2 * max(0.0, deviations.max()) / movable)
