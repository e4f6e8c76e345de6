"""Legalisation: a linear program (LP) with fixed relative positions turns a candidate into a feasible layout.

Area constraints and Euclidean distances are convex, and get tangent cuts until they hold (outer approximation).
A distance with a negative cost is linearised along its direction in the candidate, which never overstates it.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from floorproof.heuristics.block_layout.scaled import LARGE_SIZE, MINIMIZED, Candidate, Links, ScaledInstance
from floorproof.heuristics.block_layout.snapping import on_the_grid
from floorproof.heuristics.block_layout.travel_terms import TravelTerms
from floorproof.heuristics.tuned.search import Subproblem
from floorproof.jobs.clock import Clock
from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.geometry import overlap
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import AXES, BlockPlan, X, Y
from floorproof.solvers import highs
from floorproof.solvers.linear_program import LinearProgram
from floorproof.solvers.request import Options

# Beyond so many links, centres stay within a trust region, in which most distances are linear.
MOST_FREE_LINKS = 1500
TRUST_RADIUS = 0.25  # lengths

LEGALIZATION_ROUNDS = 3  # the most LPs for one candidate. Each may change a relative position that held the last back.
_GRACE_SECONDS = 1.0  # past the time limit, for the last LP

_OPTIONS: Options = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-9, "presolve": "off"}
_CUT_TOLERANCE = 1e-9  # the relative feasibility tolerance of areas and distances
_TOUCHING = 1e-8  # lengths
_MOST_ROUNDS = 60  # of tangents
_FIRST_WIDTHS = np.array([0.7, 0.95, 1.0, 1.05, 1.4])  # as multiples of the candidate's
_FIRST_ANGLES = np.array([-2.0, -0.6, -0.1, 0.0, 0.1, 0.6, 2.0])  # radians from the candidate's direction
_EXCESS_PENALTY = 1e3  # on exceeding a limit, so that a candidate that cannot keep it comes as near as it can
# Fixed blocks and given sides may be rounded figures, which leave a gap slightly too narrow. Only if the LP is
# infeasible otherwise, blocks may overlap by this share of the evaluator's feasibility tolerance.
_USABLE_TOLERANCE = 0.3
_OVERLAP_PENALTY = 1e4
_LIMIT_MARGIN = 3e-9  # relative to the sum of a limit's terms


class _Rows(NamedTuple):
    """Rows of the form: the sum of coefficients x variables is at least `lower`. All have equally many terms."""

    variables: Array  # [row, term]
    coefficients: Array  # [row, term], or [term]
    lower: Array | float

    def matrix(self, columns: int) -> sparse.csr_array:
        count, terms = self.variables.shape
        coefficients = np.broadcast_to(self.coefficients, self.variables.shape).flatten()
        return sparse.csr_array((coefficients, self.variables.ravel(), terms * np.arange(count + 1)), (count, columns))


def remade(shop: BlockLayout, subproblem: Subproblem, plan: BlockPlan, clock: Clock) -> Iterator[BlockPlan]:
    """Yield the best layout with this plan's arrangement, if there is one. The plan need not be feasible."""
    scaled = ScaledInstance(shop)
    if scaled.movable.size and (
        legal := best_legalized(scaled, scaled.links(subproblem), scaled.as_it_is(plan), clock)
    ):
        yield scaled.plan_of(legal)


def best_legalized(scaled: ScaledInstance, links: Links, candidate: Candidate, clock: Clock) -> Candidate | None:
    """Legalise the candidate, and again while that may gain. Return None if its relative positions do not fit."""
    is_linearized = links.is_euclidean and (links.costs < 0).any()  # the LP was an approximation
    legal = None
    for _ in range(1 if len(scaled.movable) > LARGE_SIZE else LEGALIZATION_ROUNDS):
        found = legalized(scaled, links, candidate, clock.left + _GRACE_SECONDS)
        if found is None:
            break
        legal = found
        may_gain = is_linearized or has_needless_contact(scaled, candidate, found)
        if clock.expired or not may_gain:
            break
        candidate = found
    if legal and scaled.geometry.snap:
        lp = _FixedPositionsLP(scaled, links, legal)
        return on_the_grid(lp.program, lp.cost, (lp.centers, lp.sides), scaled, legal, clock.left + _GRACE_SECONDS)
    return legal


def legalized(scaled: ScaledInstance, links: Links, candidate: Candidate, seconds: float) -> Candidate | None:
    """Return the best layout with the candidate's relative positions and orientations, if one is found in time."""
    clock = Clock(seconds)
    lp = _FixedPositionsLP(scaled, links, candidate)
    solver = highs.configured(_OPTIONS)
    if not highs.load(solver, lp.program.matrix(lp.cost)):
        return None
    allows_overlap = False
    for _ in range(_MOST_ROUNDS):
        highs.limit_next_run(solver, clock.left, is_mip=False)
        solver.run()
        if solver.getModelStatus() != highs.Status.kOptimal:
            if allows_overlap or clock.expired:
                return None
            allows_overlap = True
            solver.changeColBounds(lp.overlap.start, 0.0, _USABLE_TOLERANCE * scaled.geometry.tolerance)
            continue
        values = np.array(solver.getSolution().col_value)
        cuts = [rows for rows in lp.violated_tangents(values) if len(rows.variables)]
        if not cuts:
            return Candidate(lp.centers.of(values), lp.sides.of(values), candidate.aisle_of)
        for rows in cuts:
            if not highs.add_rows(solver, rows.matrix(len(values)), np.full(len(rows.variables), rows.lower)):
                return None
    return None


def has_needless_contact(scaled: ScaledInstance, before: Candidate, after: Candidate) -> bool:
    """Tell whether a pair's row is tight along one axis after the LP, though the pair is now apart along the other."""
    released = _precedences(scaled, before) & ~_precedences(scaled, after)
    return bool((released & (_overlaps(scaled, after) > -_TOUCHING)).any())


def _overlaps(scaled: ScaledInstance, candidate: Candidate) -> Array:
    """Return [axis, one, other]: how far the two overlap along the axis. A gap is negative."""
    centers = candidate.centers.T
    sides = candidate.sides.T
    half_sides = (sides[:, None, :] + sides[:, :, None]) / 2
    return overlap(centers[:, None, :] - centers[:, :, None], half_sides, scaled.geometry.separation)


def _precedences(scaled: ScaledInstance, candidate: Candidate) -> Array:
    """Return [axis, one, other]: whether one must end before the other begins. Each pair keeps its wider gap."""
    overlaps = _overlaps(scaled, candidate)
    is_across = overlaps[X] <= overlaps[Y]
    ranks = np.argsort(np.argsort(candidate.centers.T, axis=1, kind="stable"), axis=1)
    keep_apart = ~scaled.geometry.both_fixed & (scaled.geometry.separation >= 0)
    return np.array([is_across, ~is_across]) & (ranks[:, :, None] < ranks[:, None, :]) & keep_apart


class _FixedPositionsLP:
    """The LP for one candidate. `_center`, `_side` and `_distance` hold the indices of its variables."""

    def __init__(self, scaled: ScaledInstance, links: Links, candidate: Candidate) -> None:
        self._scaled = scaled
        self._shapes = scaled.geometry.grown_shapes
        self._links = links
        self._radius = math.inf if len(links.first) <= MOST_FREE_LINKS else TRUST_RADIUS
        self._precedes = _precedences(scaled, candidate)
        self._offsets = links.offsets(candidate.centers)
        self.program = LinearProgram()
        self._add_blocks(candidate)
        self._add_distances()
        self._travel = scaled.network and TravelTerms(self.program, scaled, links, candidate, self._center, self._side)
        self._excess = self.program.add_variables("excess", len(links.limits))
        self.overlap = self.program.add_variables("overlap", 1, upper=0.0)
        self._keep_within_walls()
        self._keep_apart()
        self._keep_site_rules(candidate)
        self._limit_aspects()
        flexible = np.flatnonzero(self._shapes.is_flexible)
        for multiple in _FIRST_WIDTHS:
            self._add("area", self._area_tangents(flexible, multiple * candidate.sides[flexible, X]))
        self._bound_distances()
        self.cost = self._objective(MINIMIZED)[0] + self.program.vector(
            {self._excess: _EXCESS_PENALTY, self.overlap: _OVERLAP_PENALTY}
        )
        self._keep_limits()

    def _add(self, name: str, rows: _Rows) -> None:
        everything = self.program.variables
        self.program.add_rows(name, {everything: rows.matrix(everything.size)}, lower=rows.lower)

    def _add_blocks(self, candidate: Candidate) -> None:
        shapes = self._shapes
        radius = np.where(shapes.is_fixed, 0.0, self._radius)[:, None]
        centers = np.where(shapes.is_fixed[:, None], shapes.corners + shapes.sides / 2, candidate.centers)
        self.centers = self.program.add_variables("center", centers.shape, centers - radius, centers + radius)
        least = np.where(shapes.is_flexible[:, None], shapes.least, candidate.sides)
        most = np.where(shapes.is_flexible[:, None], shapes.most, candidate.sides)
        self.sides = self.program.add_variables("side", centers.shape, least, most)
        self._center = self.centers.indices.reshape(centers.shape)
        self._side = self.sides.indices.reshape(centers.shape)

    def _add_distances(self) -> None:
        """Add a variable for each distance, or its part along an axis, that has a positive cost and is not linear."""
        first, second, costs, *_, is_euclidean = self._links
        has_cost = costs.max(axis=0) > 0
        if is_euclidean:
            lengths = np.linalg.norm(self._offsets, axis=1, keepdims=True)
            self._directions = self._offsets / np.where(lengths > 0, lengths, 1.0)
            self._is_nonlinear = np.repeat(has_cost[:, None] & math.isinf(self._radius), len(AXES), axis=1)
            self._nonlinear_links = np.flatnonzero(self._is_nonlinear[:, X])
        else:
            self._directions = np.where(self._offsets > 0, 1.0, -1.0)
            is_ordered = (self._precedes[:, first, second] | self._precedes[:, second, first]).T
            self._is_nonlinear = has_cost[:, None] & ~is_ordered & (np.abs(self._offsets) < 2 * self._radius)
            self._nonlinear_links, self._nonlinear_axes = np.nonzero(self._is_nonlinear)
        self._distance = self.program.add_variables("distance", len(self._nonlinear_links)).indices

    def _keep_within_walls(self) -> None:
        movable = self._scaled.movable
        near, far = self._scaled.geometry.allowed
        for axis in AXES:
            variables = np.column_stack([self._center[movable, axis], self._side[movable, axis]])
            self._add("near wall", _Rows(variables, np.array([1, -0.5]), near[movable, axis]))
            self._add("far wall", _Rows(variables, np.array([-1, -0.5]), -far[movable, axis]))

    def _keep_apart(self) -> None:
        """Add a row for each pair, unless it needs no separation and a third department lies between the two."""
        separation = self._scaled.geometry.separation
        for axis in AXES:
            precedes = self._precedes[axis].astype(np.float32)
            is_implied = (precedes @ precedes > 0) & (separation == 0)
            one, other = np.nonzero(self._precedes[axis] & ~is_implied)
            center = self._center[:, axis]
            side = self._side[:, axis]
            variables = np.column_stack(
                [center[other], center[one], side[other], side[one], np.full(len(one), self.overlap.start)]
            )
            self._add("apart", _Rows(variables, np.array([1, -1, -0.5, -0.5, 1]), separation[one, other]))

    def _keep_site_rules(self, candidate: Candidate) -> None:
        """Keep each rule in the way that the candidate comes nearest to."""
        rules = self._scaled.geometry.disjunctions
        ways = rules.nearest_ways(candidate.centers - candidate.sides / 2, candidate.sides)
        conditions = [condition for way in ways for condition in rules.conditions_of(way)]
        place = rules.owner[conditions], rules.axis[conditions]
        sense = rules.sense[conditions]
        variables = np.column_stack([self._center[place], self._side[place], np.full(len(sense), self.overlap.start)])
        coefficients = np.column_stack([sense, sense * rules.end[conditions] / 2, np.ones(len(sense))])
        self._add("site", _Rows(variables, coefficients, sense * rules.limit[conditions]))

    def _limit_aspects(self) -> None:
        """Only a department that may grow needs these rows."""
        aspects = self._scaled.max_aspects
        limited = np.flatnonzero(self._scaled.geometry.may_grow & np.isfinite(aspects))
        coefficients = np.column_stack([np.ones(len(limited)), -1 / aspects[limited]])
        for sides in (self._side[limited], self._side[limited, ::-1]):
            self._add("aspect", _Rows(sides, coefficients, 0.0))

    def _area_tangents(self, departments: Array, widths: Array) -> _Rows:
        """Return the tangents to width x height = area at these widths w and heights h: width / w + height / h >= 2."""
        shapes = self._shapes
        widths = np.maximum(widths, shapes.least[departments, X] / 2)  # a very thin strip may have been rounded to 0
        heights = shapes.areas[departments] / widths
        return _Rows(self._side[departments], 1 / np.column_stack([widths, heights]), 2.0)

    def _bound_distances(self) -> None:
        links = self._nonlinear_links
        if self._links.is_euclidean:
            angles = np.arctan2(self._offsets[links, Y], self._offsets[links, X])
            for angle in _FIRST_ANGLES:
                self._add("distance", self._distance_tangents(np.arange(len(links)), angles + angle))
            return
        ends = (self._center[end[links], self._nonlinear_axes] for end in (self._links.first, self._links.second))
        variables = np.column_stack([self._distance, *ends])
        for sign in (1, -1):
            self._add("distance", _Rows(variables, np.array([1, sign, -sign]), 0.0))

    def _distance_tangents(self, places: Array, angles: Array) -> _Rows:
        """Return the cuts which say that a Euclidean distance is at least the offset along each of these directions."""
        links = self._nonlinear_links[places]
        ends = self._center[self._links.first[links]], self._center[self._links.second[links]]
        directions = np.column_stack([np.cos(angles), np.sin(angles)])
        coefficients = np.column_stack([np.ones(len(links)), -directions, directions])
        return _Rows(np.column_stack([self._distance[places], *ends]), coefficients, 0.0)

    def _objective(self, objective: int) -> tuple[Array, float]:
        """Return its cost for each variable, and its constant part."""
        costs = self._links.costs[objective]
        vector = self.program.vector({})
        vector[self._distance] = np.maximum(costs[self._nonlinear_links], 0)
        slopes = np.where(self._is_nonlinear & (costs[:, None] > 0), 0.0, costs[:, None] * self._directions)
        np.add.at(vector, self._center[self._links.first], slopes)
        np.add.at(vector, self._center[self._links.second], -slopes)
        return vector, self._travel.add_costs(objective, vector) if self._travel else 0.0

    def _keep_limits(self) -> None:
        lengths = np.abs(self._offsets).sum(axis=1)
        for objective in range(MINIMIZED + 1, len(self._links.limits)):
            row, constant = self._objective(objective)
            row[self._excess.start + objective] = -1
            sizes = np.abs(self._links.costs[objective]) + self._links.travel_costs[objective]
            limit = self._links.limits[objective] - constant - _LIMIT_MARGIN * sizes @ lengths
            self.program.add_rows("limit", {self.program.variables: row[None]}, upper=limit)

    def violated_tangents(self, values: Array) -> list[_Rows]:
        shapes = self._shapes
        widths, heights = np.maximum(self.sides.of(values), shapes.least).T
        short = np.flatnonzero(shapes.is_flexible & (widths * heights < shapes.areas * (1 - _CUT_TOLERANCE)))
        cuts = [self._area_tangents(short, np.sqrt(shapes.areas[short] * widths[short] / heights[short]))]
        if self._links.is_euclidean:
            centers = self.centers.of(values)
            across, up = self._links.offsets(centers)[self._nonlinear_links].T
            distances = self._links.distances(centers)[self._nonlinear_links]
            places = np.flatnonzero(values[self._distance] < distances * (1 - _CUT_TOLERANCE))
            cuts.append(self._distance_tangents(places, np.arctan2(up[places], across[places])))
        return cuts
