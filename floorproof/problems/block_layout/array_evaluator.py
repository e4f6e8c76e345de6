"""The block layout's compiled evaluator. Its violation is the length `Violations.total`, and any miss of an aisle."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel
from floorproof.problems.block_layout.array_aisles import add_aisles, aisle_data
from floorproof.problems.block_layout.disjunctions import Disjunctions
from floorproof.problems.block_layout.evaluator import MOST_OVERLAP, ROUND_OFF, SizeRules
from floorproof.problems.block_layout.geometry_kernels import distance, nearest_way
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.network import NO_AISLE
from floorproof.problems.block_layout.records import AXES, TOLERANCE, BlockPlan, X, Y
from floorproof.problems.common.array_evaluator import ArrayEvaluator, beyond_tolerance, floats, terms_cancel
from floorproof.problems.common.array_forms import ArrayForm
from floorproof.problems.common.fields import MAX_NUMBER, MIN_NUMBER

_FURTHEST_CENTER = MAX_NUMBER / 2  # so that every corner is a number that a solution's file can hold


class _Data(NamedTuple):
    """The objectives and the geometry as the kernels take them."""

    costs: Array  # [objective, department, department]
    is_euclidean: Array  # [objective]
    building: Array  # [axis]
    separation: Array  # [department, department]
    is_fixed: Array  # [department]
    fixed_corners: Array  # [department, axis]
    tolerance: float
    site_rules: Disjunctions
    snap: float


class BlockArrays(ArrayEvaluator):
    def __init__(self, shop: BlockLayout, objectives: Sequence[str]) -> None:
        axes = {"department": len(shop.departments), "axis": len(AXES)}
        self.forms = [
            ArrayForm("centers", axes, -_FURTHEST_CENTER, _FURTHEST_CENTER),
            ArrayForm("sides", axes, MIN_NUMBER),
        ]
        self._shop = shop
        geometry = shop.geometry
        self._size_rules = shop.evaluator.size_rules
        self._data = _Data(
            costs=floats([shop.straight_costs[name] for name in objectives]),
            is_euclidean=np.array([geometry.metrics[name].is_euclidean for name in objectives]),
            building=floats(geometry.building),
            separation=floats(geometry.separation),
            is_fixed=geometry.shapes.is_fixed.copy(),
            fixed_corners=floats(geometry.shapes.corners),
            tolerance=geometry.tolerance,
            site_rules=shop.evaluator.disjunctions,
            snap=geometry.snap,
        )
        self._aisles = None
        if shop.network:
            self.forms = [
                *self.forms,
                ArrayForm("aisles", {"department": len(shop.names)}, NO_AISLE, len(shop.network.names) - 1, whole=True),
            ]
            self._aisles = aisle_data(shop, objectives)

    def measure(self, batch: Sequence[Array], values: Array, violations: Array) -> bool:
        centers, sides, *_ = batch
        corners = centers - sides / 2
        lacks_a_value = _measure(corners, sides, self._data, self._size_rules, values, violations)
        if self._aisles:
            add_aisles(corners, sides, self.with_best_aisles(batch), self._aisles, values, violations)
        return lacks_a_value

    def with_best_aisles(self, batch: Sequence[Array]) -> Array:
        aisle_of = batch[-1].copy()
        for row in np.flatnonzero(((aisle_of == NO_AISLE) & self._shop.needs_an_aisle).any(axis=1)):
            aisle_of[row] = self.plan_of([array[row] for array in batch]).aisle_of
        return aisle_of

    def plan_of(self, arrays: Sequence[Array]) -> BlockPlan:
        centers, sides, *aisle_of = arrays
        return self._shop.with_best_aisles(BlockPlan(centers - sides / 2, sides, next(iter(aisle_of), None)))

    def arrays_of(self, plan: BlockPlan) -> tuple[Array, ...]:
        return (plan.centers, plan.sides) if plan.aisle_of is None else (plan.centers, plan.sides, plan.aisle_of)


@kernel
def _measure(
    all_corners: Array, all_sides: Array, data: _Data, size_rules: SizeRules, values: Array, violations: Array
) -> bool:
    centers = np.empty(data.fixed_corners.shape)
    lacks_a_value = False
    for row in range(len(all_corners)):
        corners = all_corners[row]
        sides = all_sides[row]
        violation = 0.0
        for one in range(len(corners)):
            for axis in AXES:
                centers[one, axis] = corners[one, axis] + sides[one, axis] / 2
            violation += _size_violation(size_rules, one, sides[one, X], sides[one, Y])
            violation += _place_violation(data, one, corners[one], sides[one])
            for other in range(one):
                depth = _intrusion(data, corners, sides, one, other)
                if depth > 0:
                    violation += min(depth, _intrusion(data, corners, sides, other, one))
        violations[row] = violation + _site_violation(data, corners, centers, sides)
        for objective in range(len(data.costs)):
            value = _cost(data.costs[objective], centers, data.is_euclidean[objective])
            values[row, objective] = value
            lacks_a_value |= np.isnan(value)
    return lacks_a_value


@kernel
def _cost(costs: Array, centers: Array, is_euclidean: bool) -> float:
    """Return the sum over pairs of cost x distance, or NaN if cancellation has cost it its digits."""
    total = 0.0
    sum_of_sizes = 0.0
    for one in range(len(centers)):
        for other in range(one):
            apart = distance(centers[one, X] - centers[other, X], centers[one, Y] - centers[other, Y], is_euclidean)
            total += costs[one, other] * apart
            sum_of_sizes += abs(costs[one, other]) * apart
    return np.nan if terms_cancel(total, sum_of_sizes) else total


@kernel
def _size_violation(rules: SizeRules, department: int, width: float, height: float) -> float:
    """Return by how much a block misses its given sides or its area, its `max_aspect` and its `min_side`."""
    shorter = min(width, height)
    longer = max(width, height)
    area = rules.areas[department]
    longest = rules.max_aspects[department] * shorter
    violation = 0.0
    if rules.has_sides[department]:
        as_given, turned = rules.given_sides[department, 0], rules.given_sides[department, 1]
        violation += min(_sides_missed(width, height, as_given), _sides_missed(width, height, turned))
    elif width * height < area * (1 - TOLERANCE):
        violation += (area - width * height) / np.sqrt(area)
    if longer > longest * (1 + TOLERANCE):
        violation += longer - longest
    if shorter < rules.min_sides[department] * (1 - TOLERANCE):
        violation += rules.min_sides[department] - shorter
    return violation


@kernel
def _sides_missed(width: float, height: float, given: Array) -> float:
    in_width = abs(width - given[X])
    in_height = abs(height - given[Y])
    is_close = in_width <= TOLERANCE * max(width, given[X]) and in_height <= TOLERANCE * max(height, given[Y])
    return 0.0 if is_close else max(in_width, in_height)


@kernel
def _place_violation(data: _Data, department: int, corner: Array, sides: Array) -> float:
    """Return how far a block reaches past the walls, and how far it is from its fixed place or from the grid."""
    violation = 0.0
    moved = 0.0
    off_grid = 0.0
    for axis in AXES:
        tolerance = max(data.tolerance, ROUND_OFF * abs(corner[axis]))
        violation += beyond_tolerance(-corner[axis], tolerance)
        violation += beyond_tolerance(corner[axis] + sides[axis] - data.building[axis], tolerance)
        moved = max(moved, abs(corner[axis] - data.fixed_corners[department, axis]))
        if data.snap:
            for edge in (corner[axis], corner[axis] + sides[axis]):
                off_grid = max(off_grid, abs(edge - data.snap * np.rint(edge / data.snap)))
    return violation + beyond_tolerance(moved if data.is_fixed[department] else off_grid, data.tolerance)


@kernel
def _site_violation(data: _Data, corners: Array, centers: Array, sides: Array) -> float:
    violation = 0.0
    for rule, one in enumerate(data.site_rules.department):
        halves = sides[one, X] / 2, sides[one, Y] / 2
        _, miss = nearest_way(data.site_rules, rule, (centers[one, X], centers[one, Y]), halves)
        furthest = max(abs(corners[one, X]), abs(corners[one, Y]))
        violation += beyond_tolerance(miss, max(data.tolerance, ROUND_OFF * furthest))
    return violation


@kernel
def _intrusion(data: _Data, corners: Array, sides: Array, first: int, second: int) -> float:
    """Return how far the first block must move back to lie before the second, along the axis on which that is less."""
    depth = np.inf
    for axis in AXES:
        tolerance = min(data.tolerance, MOST_OVERLAP * min(sides[first, axis], sides[second, axis]))
        tolerance = max(tolerance, ROUND_OFF * abs(corners[second, axis]))
        intrusion = corners[first, axis] + sides[first, axis] - corners[second, axis] + data.separation[first, second]
        depth = min(depth, beyond_tolerance(intrusion, tolerance))
    return depth
