"""An instance and a subproblem as the kernels see them, in units in which one set of tuned numbers suits all.

A length of 1 is the side of a square of the mean area. A cost of 1 is what a department with the mean sum of
entries pays for moving that far from all its partners.
"""

import math
from typing import NamedTuple

import numpy as np

from floorproof.heuristics.tuned.search import Subproblem
from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import BlockPlan, Shapes

MINIMIZED = 0  # among a subproblem's objectives. The others have limits.


class Floor(NamedTuple):
    building: Array  # [axis]
    shapes: Shapes
    movable: Array  # the departments that are not fixed
    unit: float  # in the instance's lengths
    slack: float  # the evaluator's


class Links(NamedTuple):
    """The pairs whose distance counts and can change."""

    first: Array  # [link]
    second: Array  # [link]
    costs: Array  # [objective, link]
    caps: Array  # [objective]: the limit on the sum over these links
    is_euclidean: bool

    def sums_by_department(self, of_links: Array, departments: int) -> Array:
        return np.bincount(self.first, of_links, departments) + np.bincount(self.second, of_links, departments)


class Sketch(NamedTuple):
    """A layout in scaled units, which may still break the rules."""

    centers: Array  # [department, axis]
    sides: Array  # [department, axis]


def floor_of(shop: BlockLayout) -> Floor:
    shapes = shop.shapes
    movable = np.flatnonzero(~shapes.is_fixed)
    unit = float(np.sqrt(shapes.areas[movable].mean())) if movable.size else 1.0
    scaled = shapes._replace(
        areas=shapes.areas / unit**2,
        least=shapes.least / unit,
        most=shapes.most / unit,
        sides=shapes.sides / unit,
        corners=shapes.corners / unit,
    )
    return Floor(shop.building / unit, scaled, movable, unit, shop.slack / unit)


def links_of(shop: BlockLayout, floor: Floor, subproblem: Subproblem) -> Links:
    costs = np.triu([shop.pair_costs[name] for name in subproblem.objectives])
    is_fixed = floor.shapes.is_fixed
    both_fixed = is_fixed[:, None] & is_fixed
    fixed_distances = both_fixed * shop.distances_in(BlockPlan(shop.shapes.corners, shop.shapes.sides))
    constants = (costs * fixed_distances).sum(axis=(1, 2))
    first, second = map(np.ascontiguousarray, np.nonzero(costs.any(axis=0) & ~both_fixed))
    linked = np.ascontiguousarray(costs[:, first, second])
    mean_loads = 2 * np.abs(linked).sum(axis=1) / len(floor.movable)
    units = np.where(mean_loads > 0, mean_loads, 1.0)
    limits = np.array([np.inf, *subproblem.at_most.values()])
    caps = (limits - constants) / (units * floor.unit)
    return Links(first, second, linked / units[:, None], caps, is_euclidean=shop.metric == "euclidean")


def contrast_of(links: Links, movable: int, departments: int) -> float:
    """The root of a department's summed squared deviations from the mean cost, in the most uneven objective.

    It is about 1 for flows along a few routes, and 0 where all pairs are alike.
    """
    pairs = max(1, math.comb(departments, 2) - math.comb(departments - movable, 2))
    deviations = (links.costs**2).sum(axis=1) - links.costs.sum(axis=1) ** 2 / pairs
    return math.sqrt(2 * max(0.0, deviations.max()) / movable)


def sketch_of(plan: BlockPlan, floor: Floor) -> Sketch:
    return shrunk(Sketch(plan.centers / floor.unit, plan.sides / floor.unit), floor)


def shrunk(sketch: Sketch, floor: Floor) -> Sketch:
    """Each block takes the nearest shape that is allowed and has just its area, about the same centre."""
    shapes = floor.shapes
    sides = np.where(shapes.is_flexible[:, None], shapes.shaped_like(sketch.sides), shapes.turned_like(sketch.sides))
    return Sketch(sketch.centers, sides)


def plan_of(sketch: Sketch, shop: BlockLayout, floor: Floor) -> BlockPlan:
    """Where nothing is fixed, the layout moves into the corner at the origin."""
    centers = sketch.centers
    if not floor.shapes.is_fixed.any():
        centers = centers - (centers - sketch.sides / 2).min(axis=0)
    return shop.tidy_plan(centers * floor.unit, sketch.sides * floor.unit)


def values_of(sketch: Sketch, links: Links) -> Array:
    """[objective]: the sums over the links."""
    offsets = sketch.centers[links.first] - sketch.centers[links.second]
    return links.costs @ np.linalg.norm(offsets, ord=2 if links.is_euclidean else 1, axis=1)
