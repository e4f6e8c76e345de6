"""One run of simulated annealing over rows: its arrays, its start, and its best candidate layout."""

import copy
import math

import numpy as np

from floorproof.heuristics.block_layout.row_kernels import Goal, Hall, Measures, State, Work, anneal, measure_all
from floorproof.heuristics.block_layout.row_moves import Departments, Layout, set_frontage, settle
from floorproof.heuristics.block_layout.scaled import MINIMIZED, Candidate, Links, ScaledInstance
from floorproof.heuristics.tuned.penalties import penalize
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel, random_state
from floorproof.problems.block_layout.network import HIGH, LOW, NO_AISLE
from floorproof.problems.block_layout.records import AXES
from floorproof.problems.block_layout.rows import Rows

FIRST_WEIGHT = 3.0  # on each department's violation
TOLERATED_VIOLATION = 0.01  # lengths. A department's weight rises only beyond this, since the LP mends as much.
BEST_WEIGHT = 20.0  # on all violations, when layouts compete to be the best
RISE = 1.2  # the factor on the weight of a department that breaks a rule
# These go from the first value to the second as a run cools. Lenient weights let blocks pass each other.
FALLS = 0.7, 0.03  # the weight of any other department falls by RISE to this power
LOWEST_WEIGHTS = 0.05, 1.0
MOVES_TO_ADAPT = 10  # for each department, between two changes of the weights


class RowAnnealer:
    def __init__(
        self, scaled: ScaledInstance, rows: Rows, links: Links, start: Candidate | None, rng: np.random.Generator
    ) -> None:
        """Each movable department must fit in some row."""
        count = len(scaled.shapes.areas)
        self._scaled = scaled
        self._rows = rows
        self._departments, self._hall = _departments_and_hall(scaled, links)
        self._aisle_of = np.full(count, NO_AISLE)
        measures = Measures(
            segment=np.zeros(count, np.int64),
            stop=np.zeros(count),
            leg=np.zeros(count),
            miss=np.zeros(count),
            overlaps=np.zeros((count, count)),
            violation=np.zeros(count),
            values=np.zeros(len(links.limits)),
        )
        self._old = State(self._first_layout(start, rng), measures)
        self._set_fixed_stops(start, rng)
        measure_all(rows, self._departments, self._hall, self._old)
        self._new = copy.deepcopy(self._old)
        self._best = copy.deepcopy(self._old.layout)
        self.best_value = math.inf
        self._work = Work(np.zeros(count, np.int64), np.ones(count))
        weights = np.full(count, FIRST_WEIGHT)
        self._goal = Goal(
            objectives=penalize(MINIMIZED, links.limits, 1.0, np.ones(len(links.limits))),
            weights=weights,
            tolerated=TOLERATED_VIOLATION,
            rise=RISE,
            fall=1.0,
            lowest=0.0,
            best_weight=BEST_WEIGHT,
        )
        self._random = random_state(rng)

    def anneal(self, temperature: float, moves: int, strictness: float) -> None:
        """`strictness` goes from 0 to 1 in a whole run."""
        fall, lowest = (first * (last / first) ** strictness for first, last in (FALLS, LOWEST_WEIGHTS))
        self._goal = self._goal._replace(fall=RISE**-fall, lowest=lowest)
        problem = self._rows, self._departments, self._hall, self._goal
        arrays = self._old, self._new, self._best, self._work
        moves_to_adapt = MOVES_TO_ADAPT * len(self._aisle_of)
        self.best_value = anneal(*problem, *arrays, self.best_value, temperature, moves, moves_to_adapt, self._random)

    def tighten(self, factor: float) -> None:
        """Tolerate less violation from now on, and forget the best layout so far."""
        goal = self._goal
        self._goal = goal._replace(tolerated=goal.tolerated / factor, best_weight=goal.best_weight * factor)
        self.best_value = math.inf

    @property
    def best(self) -> Candidate:
        best = self._best
        aisle_of = np.where(self._scaled.shapes.is_fixed, self._aisle_of, self._rows.aisle[best.row])
        return Candidate(best.center.T.copy(), 2 * best.half.T, aisle_of)

    def _first_layout(self, start: Candidate | None, rng: np.random.Generator) -> Layout:
        shapes, rows = self._scaled.shapes, self._rows
        count = len(shapes.areas)
        if start is None:
            start = Candidate(rng.random((count, len(AXES))) * self._scaled.building, shapes.sides)
        row = _nearest_rows(rows, start)
        own = np.arange(count), rows.along[row]
        place = start.centers[own]
        members = np.zeros((len(rows.aisle), count), np.int64)
        sizes = np.bincount(row[self._scaled.movable], minlength=len(rows.aisle))
        for number, size in enumerate(sizes):
            in_row = np.flatnonzero((row == number) & ~shapes.is_fixed)
            members[number, :size] = in_row[np.argsort(place[in_row])]
        areas = np.where(self._departments.may_grow, np.maximum(start.sides.prod(axis=1), shapes.areas), shapes.areas)
        centers, halves = (shapes.corners + shapes.sides / 2).T.copy(), (shapes.sides / 2).T.copy()
        layout = Layout(row, place, start.sides[own], areas, members, sizes, centers, halves)
        _settle_all(rows, self._departments, layout)
        return layout

    def _set_fixed_stops(self, start: Candidate | None, rng: np.random.Generator) -> None:
        """A fixed block that touches several aisles keeps the start's for this run, or else gets any."""
        scaled, measures = self._scaled, self._old.measures
        stretches = scaled.stretches
        for one in np.flatnonzero(scaled.shapes.is_fixed).tolist():
            options = stretches.of(one)
            if not options:
                continue
            center = self._old.layout.center[:, one]
            if start is None or start.aisle_of is None:
                stretch = int(rng.choice(options))
            else:
                stretch = stretches.nearest(one, start.aisle_of[one], center)
            self._aisle_of[one] = stretches.aisle[stretch]
            measures.segment[one] = stretches.segment[stretch]
            measures.stop[one] = stretches.span[stretch, LOW]
            measures.leg[one] = scaled.geometry.metrics["flow"].length(*(center - stretches.stops.near[stretch]))


def _nearest_rows(rows: Rows, start: Candidate) -> Array:
    """Return each department's row: of those that it fits in, the one whose edge is nearest to its side."""
    across = 1 - rows.along
    places = start.centers[:, rows.along]
    from_the_line = rows.side * (start.centers[:, across] - rows.position)
    away = np.abs(from_the_line - rows.half_width - start.sides[:, across] / 2)
    low, high = np.maximum(rows.span, rows.stops)[:, LOW], np.minimum(rows.span, rows.stops)[:, HIGH]
    away += np.maximum(0.0, np.maximum(low - places, places - high))
    if start.aisle_of is not None:
        away += TOLERATED_VIOLATION * (start.aisle_of[:, None] != rows.aisle)
    return np.where(rows.deepest > 0, away, np.inf).argmin(axis=1)


@kernel
def _settle_all(rows: Rows, all_of: Departments, layout: Layout) -> None:
    for one in all_of.movable:
        set_frontage(rows, all_of, layout, one, layout.frontage[one])
    for row in range(len(rows.aisle)):
        settle(rows, all_of, layout, row, row % 2 == 0)


def _departments_and_hall(scaled: ScaledInstance, links: Links) -> tuple[Departments, Hall]:
    geometry, shapes = scaled.geometry, scaled.shapes
    numbers = np.arange(len(shapes.areas) + 1)
    owners = np.concatenate([links.first, links.second])
    order = np.argsort(owners, kind="stable")
    is_kept_apart = ~geometry.both_fixed & ~np.eye(len(shapes.areas), dtype=bool)
    departments = Departments(
        movable=scaled.movable,
        areas=shapes.areas,
        least=shapes.least,
        most=shapes.most,
        is_flexible=geometry.grown_shapes.is_flexible,
        may_grow=geometry.may_grow,
        max_aspects=scaled.max_aspects,
        separation=np.where(is_kept_apart, geometry.separation, -np.inf),
        first_link=np.searchsorted(owners[order], numbers),
        partner=np.concatenate([links.second, links.first])[order],
    )
    hall = Hall(
        segments=scaled.segments,
        near=geometry.allowed.near,
        far=geometry.allowed.far,
        site_rules=geometry.disjunctions,
        first_rule=np.searchsorted(geometry.disjunctions.department, numbers),
        travel_costs=np.ascontiguousarray(np.tile(links.travel_costs, 2).T[order]),
        straight_costs=np.ascontiguousarray(np.tile(links.costs, 2).T[order]),
        has_straight_costs=bool(links.costs.any()),
        is_euclidean=links.is_euclidean,
    )
    return departments, hall
