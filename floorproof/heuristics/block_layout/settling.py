"""From a sketch to an exact layout: keep each pair's relative position, and let a linear program do the rest.

Areas and Euclidean distances are convex, and get tangents until they hold. A distance that is rewarded counts only
along its present direction, which is never more than it is.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from floorproof.heuristics.block_layout.scaled import MINIMIZED, Floor, Links, Sketch
from floorproof.jobs.clock import Clock
from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.records import AXES, X, Y
from floorproof.solvers import highs
from floorproof.solvers.linear_program import LinearProgram
from floorproof.solvers.request import Options

# Beyond so many links, departments may only move a little, and then most distances are linear.
MOST_FREE_LINKS = 1500
SHORT_REACH = 0.25  # lengths

_OPTIONS: Options = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-9, "presolve": "off"}
_PRECISION = 1e-9  # relative, to which areas and distances hold
_TOUCHING = 1e-8  # lengths
_MOST_ROUNDS = 60  # of tangents
_FIRST_WIDTHS = np.array([0.7, 0.95, 1.0, 1.05, 1.4])  # as multiples of the sketch's
_FIRST_TURNS = np.array([-2.0, -0.6, -0.1, 0.0, 0.1, 0.6, 2.0])  # radians from the sketch's direction
_EXCESS_PRICE = 1e3  # on passing a limit, so that a sketch that cannot keep it comes as near as it can
# Fixed blocks and given sides may be rounded figures, which leave a gap too narrow by a hair. Only where nothing else
# fits, edges may then overlap by this share of the evaluator's slack.
_USABLE_SLACK = 0.3
_GIVE_PRICE = 1e4
_LIMIT_MARGIN = 3e-9  # relative to the sum of a limit's terms


class _Rows(NamedTuple):
    """Rules of the form: the sum of coefficients x variables is at least `lower`. All have equally many terms."""

    variables: Array  # [rule, term]
    coefficients: Array  # [rule, term], or [term]
    lower: Array | float

    def matrix(self, columns: int) -> sparse.csr_array:
        count, terms = self.variables.shape
        coefficients = np.broadcast_to(self.coefficients, self.variables.shape).flatten()
        return sparse.csr_array((coefficients, self.variables.ravel(), terms * np.arange(count + 1)), (count, columns))


def settled(floor: Floor, links: Links, sketch: Sketch, seconds: float) -> Sketch | None:
    """The best layout with the sketch's relative positions and turns. None if there is none, or time ran out."""
    clock = Clock(seconds)
    settling = _Settling(floor, links, sketch)
    solver = highs.configured(_OPTIONS)
    if not highs.load(solver, settling.program.matrix(settling.cost)):
        return None
    has_given = False
    for _ in range(_MOST_ROUNDS):
        highs.limit_next_run(solver, clock.left, is_mip=False)
        solver.run()
        if solver.getModelStatus() != highs.Status.kOptimal:
            if has_given or clock.expired:
                return None
            has_given = True
            solver.changeColBounds(settling.give.start, 0.0, _USABLE_SLACK * floor.slack)
            continue
        values = np.array(solver.getSolution().col_value)
        missing = [rows for rows in settling.missing_tangents(values) if len(rows.variables)]
        if not missing:
            return Sketch(settling.centers.of(values), settling.sides.of(values))
        for rows in missing:
            if not highs.add_rows(solver, rows.matrix(len(values)), np.full(len(rows.variables), rows.lower)):
                return None
    return None


def is_held_back(before: Sketch, after: Sketch, is_fixed: Array) -> bool:
    """Whether settling has pressed a pair together along one axis, while it has come clear along the other."""
    released = precedences(before, is_fixed) & ~precedences(after, is_fixed)
    return bool((released & (_gaps(after) < _TOUCHING)).any())


def _gaps(sketch: Sketch) -> Array:
    """[axis, one, other]: negative where the two overlap as seen along that axis."""
    centers = sketch.centers.T
    sides = sketch.sides.T
    return np.abs(centers[:, None, :] - centers[:, :, None]) - (sides[:, None, :] + sides[:, :, None]) / 2


def precedences(sketch: Sketch, is_fixed: Array) -> Array:
    """[axis, one, other]: whether one must end before the other begins. A pair keeps its wider gap."""
    gaps = _gaps(sketch)
    is_across = gaps[X] >= gaps[Y]
    ranks = np.argsort(np.argsort(sketch.centers.T, axis=1, kind="stable"), axis=1)
    return np.array([is_across, ~is_across]) & (ranks[:, :, None] < ranks[:, None, :]) & ~(is_fixed[:, None] & is_fixed)


class _Settling:
    """The program for one sketch. `_center` and the like hold the numbers of the variables."""

    def __init__(self, floor: Floor, links: Links, sketch: Sketch) -> None:
        self._floor = floor
        self._links = links
        self._reach = math.inf if len(links.first) <= MOST_FREE_LINKS else SHORT_REACH
        self._precedes = precedences(sketch, floor.shapes.is_fixed)
        self._offsets = sketch.centers[links.first] - sketch.centers[links.second]  # [link, axis]
        self.program = LinearProgram()
        self._add_blocks(sketch)
        self._add_distances()
        self._excess = self.program.add_variables("excess", len(links.caps))
        self.give = self.program.add_variables("give", 1, upper=0.0)
        self._keep_within_walls()
        self._keep_apart()
        flexible = np.flatnonzero(floor.shapes.is_flexible)
        for multiple in _FIRST_WIDTHS:
            self._add("area", self._area_tangents(flexible, multiple * sketch.sides[flexible, X]))
        self._bound_distances()
        self.cost = self._objective(MINIMIZED) + self.program.vector(
            {self._excess: _EXCESS_PRICE, self.give: _GIVE_PRICE}
        )
        self._keep_limits()

    def _add(self, name: str, rows: _Rows) -> None:
        everything = self.program.variables
        self.program.add_rows(name, {everything: rows.matrix(everything.size)}, lower=rows.lower)

    def _add_blocks(self, sketch: Sketch) -> None:
        shapes = self._floor.shapes
        reach = np.where(shapes.is_fixed, 0.0, self._reach)[:, None]
        centers = np.where(shapes.is_fixed[:, None], shapes.corners + shapes.sides / 2, sketch.centers)
        self.centers = self.program.add_variables("center", centers.shape, centers - reach, centers + reach)
        least = np.where(shapes.is_flexible[:, None], shapes.least, sketch.sides)
        most = np.where(shapes.is_flexible[:, None], shapes.most, sketch.sides)
        self.sides = self.program.add_variables("side", centers.shape, least, most)
        self._center = self.centers.indices.reshape(centers.shape)
        self._side = self.sides.indices.reshape(centers.shape)

    def _add_distances(self) -> None:
        """A distance, or its part along an axis, needs a variable only if it costs something and can bend."""
        first, second, costs, _, is_euclidean = self._links
        is_dear = costs.max(axis=0) > 0
        if is_euclidean:
            lengths = np.linalg.norm(self._offsets, axis=1, keepdims=True)
            self._directions = self._offsets / np.where(lengths > 0, lengths, 1.0)
            self._bends = np.repeat(is_dear[:, None] & math.isinf(self._reach), len(AXES), axis=1)
            self._bent_links = np.flatnonzero(self._bends[:, X])
        else:
            self._directions = np.where(self._offsets > 0, 1.0, -1.0)
            is_ordered = (self._precedes[:, first, second] | self._precedes[:, second, first]).T
            self._bends = is_dear[:, None] & ~is_ordered & (np.abs(self._offsets) < 2 * self._reach)
            self._bent_links, self._bent_axes = np.nonzero(self._bends)
        self._distance = self.program.add_variables("distance", len(self._bent_links)).indices

    def _keep_within_walls(self) -> None:
        movable = self._floor.movable
        for axis in AXES:
            variables = np.column_stack([self._center[movable, axis], self._side[movable, axis]])
            self._add("near wall", _Rows(variables, np.array([1, -0.5]), 0.0))
            self._add("far wall", _Rows(variables, np.array([-1, -0.5]), -self._floor.building[axis]))

    def _keep_apart(self) -> None:
        """A pair with a third department between them needs no rule of its own."""
        for axis in AXES:
            precedes = self._precedes[axis].astype(np.float32)
            one, other = np.nonzero(self._precedes[axis] & (precedes @ precedes == 0))
            center = self._center[:, axis]
            side = self._side[:, axis]
            variables = np.column_stack(
                [center[other], center[one], side[other], side[one], np.full(len(one), self.give.start)]
            )
            self._add("apart", _Rows(variables, np.array([1, -1, -0.5, -0.5, 1]), 0.0))

    def _area_tangents(self, departments: Array, widths: Array) -> _Rows:
        """Through the rectangle of each width and just its area: width / that width + height / that height >= 2."""
        shapes = self._floor.shapes
        widths = np.maximum(widths, shapes.least[departments, X] / 2)  # a very thin strip may have been rounded to 0
        heights = shapes.areas[departments] / widths
        return _Rows(self._side[departments], 1 / np.column_stack([widths, heights]), 2.0)

    def _bound_distances(self) -> None:
        links = self._bent_links
        if self._links.is_euclidean:
            angles = np.arctan2(self._offsets[links, Y], self._offsets[links, X])
            for turn in _FIRST_TURNS:
                self._add("distance", self._distance_tangents(np.arange(len(links)), angles + turn))
            return
        ends = (self._center[end[links], self._bent_axes] for end in (self._links.first, self._links.second))
        variables = np.column_stack([self._distance, *ends])
        for sign in (1, -1):
            self._add("distance", _Rows(variables, np.array([1, sign, -sign]), 0.0))

    def _distance_tangents(self, places: Array, angles: Array) -> _Rows:
        """A Euclidean distance is at least the offset along any direction."""
        links = self._bent_links[places]
        ends = self._center[self._links.first[links]], self._center[self._links.second[links]]
        directions = np.column_stack([np.cos(angles), np.sin(angles)])
        coefficients = np.column_stack([np.ones(len(links)), -directions, directions])
        return _Rows(np.column_stack([self._distance[places], *ends]), coefficients, 0.0)

    def _objective(self, objective: int) -> Array:
        costs = self._links.costs[objective]
        vector = self.program.vector({})
        vector[self._distance] = np.maximum(costs[self._bent_links], 0)
        slopes = np.where(self._bends & (costs[:, None] > 0), 0.0, costs[:, None] * self._directions)
        np.add.at(vector, self._center[self._links.first], slopes)
        np.add.at(vector, self._center[self._links.second], -slopes)
        return vector

    def _keep_limits(self) -> None:
        lengths = np.abs(self._offsets).sum(axis=1)
        for objective in range(MINIMIZED + 1, len(self._links.caps)):
            row = self._objective(objective)
            row[self._excess.start + objective] = -1
            cap = self._links.caps[objective] - _LIMIT_MARGIN * np.abs(self._links.costs[objective]) @ lengths
            self.program.add_rows("limit", {self.program.variables: row[None]}, upper=cap)

    def missing_tangents(self, values: Array) -> list[_Rows]:
        shapes = self._floor.shapes
        widths, heights = np.maximum(self.sides.of(values), shapes.least).T
        short = np.flatnonzero(shapes.is_flexible & (widths * heights < shapes.areas * (1 - _PRECISION)))
        missing = [self._area_tangents(short, np.sqrt(shapes.areas[short] * widths[short] / heights[short]))]
        if self._links.is_euclidean:
            centers = self.centers.of(values)
            across, up = (centers[self._links.first] - centers[self._links.second])[self._bent_links].T
            places = np.flatnonzero(values[self._distance] < np.hypot(across, up) * (1 - _PRECISION))
            missing.append(self._distance_tangents(places, np.arctan2(up[places], across[places])))
        return missing
