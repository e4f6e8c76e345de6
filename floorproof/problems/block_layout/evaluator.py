"""The numeric core of the block layout's evaluator, which `shop.evaluator` holds. `rules.py` has the wording.

Corners and sides are [..., department, axis], so one call evaluates a single layout or a whole population.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import exact_sum
from floorproof.problems.block_layout.disjunctions import Disjunctions, SiteRule
from floorproof.problems.block_layout.geometry import Geometry
from floorproof.problems.block_layout.records import TOLERANCE, Department, X, Y

ROUND_OFF = 1e-15  # relative: what a coordinate far from the origin cannot hold
MOST_OVERLAP = 1e-3  # of the thinner of two blocks, so that no thin strip hides within the tolerance


class Violations(NamedTuple):
    """The length by which each rule is broken. It is exactly 0 where the rule holds within its tolerance."""

    given_sides: Array  # [..., department]
    area: Array  # [..., department]
    max_aspect: Array  # [..., department]
    min_side: Array  # [..., department]
    fixed_place: Array  # [..., department]
    off_grid: Array  # [..., department]
    walls: Array  # [..., department, axis, near or far wall]
    overlaps: Array  # [..., department, later department]: along the axis on which the two overlap less
    site: Array  # [..., rule]: by the nearest way to keep each rule of the hall, the zones and the walls

    @property
    def by_department(self) -> Array:
        """[..., department]: the sum over the rules of its own shape and place."""
        return self.given_sides + self.area + self.max_aspect + self.min_side + self.fixed_place + self.off_grid

    @property
    def total(self) -> Array:
        """[...]: the sum over all rules, which is 0 for a feasible layout and positive for any other."""
        by_block = self.by_department.sum(axis=-1) + self.site.sum(axis=-1)
        return by_block + self.walls.sum(axis=(-3, -2, -1)) + self.overlaps.sum(axis=(-2, -1))


class SizeRules(NamedTuple):
    """What each department asks of its sides. A limit that it does not have is infinite."""

    has_sides: Array  # [department]: whether they are given
    given_sides: Array  # [department, orientation, axis]
    areas: Array  # [department]
    max_aspects: Array  # [department]
    min_sides: Array  # [department]


class Evaluator:
    """Computes the objectives and the violations of layouts."""

    def __init__(
        self,
        geometry: Geometry,
        departments: Sequence[Department],
        pair_costs: Mapping[str, Array],
        site_rules: Sequence[SiteRule],
    ) -> None:
        self.disjunctions = Disjunctions.of(site_rules)  # all of them, unlike those of the geometry
        self._geometry = geometry
        self._costs = {name: np.triu(costs, 1) for name, costs in pair_costs.items()}
        self._is_pair = ~np.tri(len(departments), dtype=bool)
        orientations = [each.orientations or [(0.0, 0.0)] for each in departments]
        self.size_rules = SizeRules(
            has_sides=np.array([each.sides is not None for each in departments]),
            given_sides=np.array([(ways[0], ways[-1]) for ways in orientations]),
            areas=np.array([each.floor_area for each in departments]),
            max_aspects=np.array([each.max_aspect or np.inf for each in departments]),
            min_sides=np.array([each.min_side or -np.inf for each in departments]),
        )

    def objective(self, name: str, corners: Array, sides: Array) -> Array:
        """Return [...]: the sum over pairs of cost x straight distance. Travel along aisles is not in it."""
        terms = self._costs[name] * self._geometry.metrics[name].distances(corners + sides / 2)
        by_layout = terms.reshape(-1, *self._is_pair.shape)
        return np.reshape([exact_sum(layout) for layout in by_layout], terms.shape[:-2])

    @np.errstate(invalid="ignore", over="ignore")
    def violations(self, corners: Array, sides: Array, with_overlaps: bool = True) -> Violations:
        """Measure every rule. A side that is no number breaks the rule on the department's size."""
        rules = self.size_rules
        shorter = np.minimum(sides[..., X], sides[..., Y])
        longer = np.maximum(sides[..., X], sides[..., Y])
        areas = shorter * longer
        has_its_area = rules.has_sides | ((shorter > 0) & (areas >= rules.areas * (1 - TOLERANCE)))
        longest = rules.max_aspects * shorter
        return Violations(
            given_sides=self._given_sides_missed(sides),
            area=_amounts(~has_its_area, (rules.areas - areas) / np.sqrt(rules.areas)),
            max_aspect=_amounts((shorter > 0) & (longer > longest * (1 + TOLERANCE)), longer - longest),
            min_side=_amounts(shorter < rules.min_sides * (1 - TOLERANCE), rules.min_sides - shorter),
            fixed_place=self._displacements(corners),
            off_grid=self._off_grid(corners, sides),
            walls=self._overhangs(corners, sides),
            overlaps=self._overlaps(corners, sides) if with_overlaps else np.zeros((0, 0)),
            site=self._site_misses(corners, sides),
        )

    def _given_sides_missed(self, sides: Array) -> Array:
        rules = self.size_rules
        found = sides[..., None, :]
        misses = np.abs(found - rules.given_sides)
        is_close = np.isfinite(found) & (misses <= TOLERANCE * np.maximum(found, rules.given_sides))
        has_its_sides = is_close.all(axis=-1).any(axis=-1)
        return _amounts(rules.has_sides & ~has_its_sides, misses.max(axis=-1).min(axis=-1))

    def _displacements(self, corners: Array) -> Array:
        shapes = self._geometry.shapes
        moved = np.abs(corners - shapes.corners).max(axis=-1)
        return _amounts(shapes.is_fixed & ~(moved <= self._geometry.tolerance), moved)

    def _off_grid(self, corners: Array, sides: Array) -> Array:
        geometry = self._geometry
        misses = np.maximum(geometry.off_grid(corners), geometry.off_grid(corners + sides)).max(axis=-1)
        return np.where(~geometry.shapes.is_fixed & (misses > geometry.tolerance), misses, 0.0)

    def _overhangs(self, corners: Array, sides: Array) -> Array:
        overhangs = self._geometry.overhangs(corners, sides)
        tolerance = np.maximum(self._geometry.tolerance, ROUND_OFF * np.abs(corners))
        return _amounts(~(overhangs <= tolerance[..., None]), overhangs)

    def _site_misses(self, corners: Array, sides: Array) -> Array:
        misses = self.disjunctions.misses(corners, sides)
        furthest = np.abs(corners[..., self.disjunctions.department, :]).max(axis=-1)
        return _amounts(~(misses <= np.maximum(self._geometry.tolerance, ROUND_OFF * furthest)), misses)

    def _overlaps(self, corners: Array, sides: Array) -> Array:
        of_each_block = np.minimum(self._geometry.tolerance, MOST_OVERLAP * sides)
        tolerance = np.minimum(of_each_block[..., :, None, :], of_each_block[..., None, :, :])
        tolerance = np.maximum(tolerance, ROUND_OFF * np.abs(corners)[..., None, :, :])
        intrusions = self._geometry.intrusions(corners, sides)
        intrudes = intrusions > tolerance
        depths = np.where(intrudes[..., X] & intrudes[..., Y], np.minimum(intrusions[..., X], intrusions[..., Y]), 0.0)
        return np.where(self._is_pair, np.minimum(depths, depths.swapaxes(-1, -2)), 0.0)


def _amounts(is_broken: Array, misses: Array) -> Array:
    """Return the misses where a rule is broken, and 0 elsewhere. A miss that cannot be measured is infinite."""
    return np.where(is_broken, np.where(misses > 0, misses, np.inf), 0.0)
