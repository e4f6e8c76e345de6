"""The tight bound with given aisles: a linear program over ways and depths, by cutting planes.

Its variables are the way between the stops of each pair with flow, and each block's depth and frontage. The way
between any other two is at most the shortest path over such pairs, by the triangle inequality. The cuts are the
constraints of `spreading`. On one straight aisle, the double row's semidefinite bound follows.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from floorproof.errors import Refusal, figure
from floorproof.jobs.clock import Clock
from floorproof.jobs.job import Job
from floorproof.numerics.arrays import Array
from floorproof.numerics.rounding import safe_sum
from floorproof.oracles.block_layout.bound import least_cost
from floorproof.oracles.block_layout.reach import least_distances, least_legs, least_ways
from floorproof.oracles.block_layout.spreading import PRICES, Spreading
from floorproof.oracles.double_row import semidefinite
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.network import LOW
from floorproof.problems.double_row.instance import DoubleRow
from floorproof.solvers import highs
from floorproof.solvers.linear_program import LinearProgram

_SAFETY_FACTOR = 1 - 1e-5  # more than the evaluator's tolerances, and round-off in the cuts, can take away
_LEAST_VIOLATION = 1e-4  # of a cut, in typical sides for each block
_CUTS_PER_HUB = 3  # in a round
_TANGENTS = 12  # to each frontage, as a function of the depth
_STALLED = 2e-4  # the relative gain of so many rounds
_ROUNDS_TO_STALL = 10
_SPINE_SHARE = 0.05  # of the time, for the linear program where the semidefinite bound follows


def rising_bounds(
    shop: BlockLayout, weights: Mapping[str, float], clock: Clock, best_known: Callable[[], float]
) -> Iterator[float]:
    assert shop.network
    travel, straight = (
        np.sum([weight * costs[name] for name, weight in weights.items()], axis=0)
        for costs in (shop.travel_costs, shop.straight_costs)
    )
    if shop.shapes.is_fixed.all() or not travel.any() or shop.infeasibility():
        return
    rest = least_cost(shop, straight, least_distances(shop), clock)
    is_a_spine = len(shop.network.aisles) == 1
    with clock.at_most(_SPINE_SHARE * clock.left if is_a_spine else math.inf):
        for bound in _Program(shop, travel).rising_bounds(clock):
            yield safe_sum(rest, bound)
    if is_a_spine:
        yield from _along_a_spine(shop, travel, rest, clock, best_known)


def bound_for_the_chosen_aisles(job: Job) -> str | None:
    """Say how low a layout could go if the designed aisles stayed as they are, if that is above the job's bound."""
    shop = job.instance
    assert isinstance(shop, BlockLayout)
    if not (shop.designs_aisles and job.best) or job.clock.expired:
        return None
    bound = job.bound
    with suppress(Refusal):
        for found in rising_bounds(shop.as_built(job.best.plan), {job.minimize: 1.0}, job.clock, lambda: job.objective):
            bound = max(bound, min(found, job.objective))
    if bound <= job.bound:
        return None
    return f"The bound holds for any network of aisles. With this plan's aisles, no layout is below {figure(bound)}."


def _along_a_spine(
    shop: BlockLayout, travel: Array, rest: float, clock: Clock, best_known: Callable[[], float]
) -> Iterator[float]:
    """The movable blocks are a double row, in which each is at least as long as its least frontage."""
    assert shop.network
    is_fixed = shop.shapes.is_fixed
    costs = travel[np.ix_(~is_fixed, ~is_fixed)]
    if not costs.any():
        return
    lengths = shop.shapes.least[~is_fixed, shop.network.along[0]]
    row = _double_row(lengths / lengths.max(), costs / costs.max())
    unit = float(lengths.max() * costs.max())
    to_fixed_blocks = np.triu(travel * least_ways(shop) * (is_fixed[:, None] | is_fixed))
    rest = safe_sum(rest, travel.sum(axis=1) * least_legs(shop), to_fixed_blocks)
    for bound in semidefinite.rising_bounds(row, {"handling": unit}, clock, lambda: best_known() - rest):
        yield safe_sum(rest, bound)


def _double_row(lengths: Array, flow: Array) -> DoubleRow:
    """The numbers are not checked, since in these units some may be too small for a user's instance."""
    row = DoubleRow(
        machines=list(map(str, range(len(lengths)))), lengths=np.ones(len(lengths)), flow=np.zeros(flow.shape)
    )
    return row.unchecked_variant(lengths=lengths, flow=flow)


class _Program:
    def __init__(self, shop: BlockLayout, travel: Array) -> None:
        assert shop.network
        self._is_fixed = is_fixed = shop.shapes.is_fixed
        unit = float(np.sqrt(shop.shapes.areas[~is_fixed].mean()))
        self._areas = shop.shapes.areas / unit**2
        self._pairs = first, second = np.nonzero(np.triu(travel))
        self._link_of = np.zeros(travel.shape, np.int64)
        self._link_of[first, second] = self._link_of[second, first] = np.arange(len(first))
        stretches = shop.stretches.in_units(unit)
        spreading = Spreading(shop, unit)
        anywhere = spreading.around_any_stop()
        self._least_sums = {}  # for each hub: [price, count]
        for hub in np.flatnonzero(travel.any(axis=1)).tolist():
            own = stretches.of(hub)
            is_known = is_fixed[hub]
            self._least_sums[hub] = (
                spreading.around(stretches.segment[own], stretches.span[own, LOW]) if is_known else anywhere
            )

        self._program = program = LinearProgram()
        longest = float(np.ptp(shop.network.segments.span, axis=1).sum()) / unit
        self._ways = program.add_variables("way", len(first), least_ways(shop)[first, second] / unit, longest)
        shallowest, deepest, half_widths = (np.zeros(len(travel)) for _ in range(3))
        for one in np.flatnonzero(~is_fixed).tolist():
            own = stretches.of(one)
            across = 1 - stretches.along[own]
            shallowest[one] = shop.shapes.least[one, across].min() / unit
            deepest[one] = np.minimum(shop.geometry.grown_shapes.most[one, across] / unit, stretches.deepest[own]).max()
            half_widths[one] = stretches.half_width[own].min()
        deepest = np.maximum(shallowest, deepest)
        self._depths = program.add_variables("depth", len(travel), shallowest, deepest)
        self._limit_the_frontage(shallowest, deepest, spreading.lengths.sum())
        self._scale = float(travel.max()) * unit
        at_each = travel.sum(axis=1) / travel.max()
        self._cost = program.vector({self._ways: travel[first, second] / travel.max(), self._depths: at_each / 2})
        self._constant = float(at_each @ np.where(is_fixed, least_legs(shop) / unit, half_widths))

    def _limit_the_frontage(self, shallowest: Array, deepest: Array, length: float) -> None:
        """All frontages fit along the rows. Each is above the tangents to area / depth."""
        program = self._program
        movable = np.flatnonzero(~self._is_fixed)
        frontages = program.add_variables("frontage", len(movable), 0.0, length)
        program.add_rows("total frontage", {frontages: np.ones((1, len(movable)))}, upper=length)
        of_each = np.eye(len(self._areas))[movable]
        for depths in np.geomspace(shallowest[movable], deepest[movable], _TANGENTS):
            slopes = self._areas[movable] / depths**2
            terms = {frontages: np.eye(len(movable)), self._depths: slopes[:, None] * of_each}
            program.add_rows("area", terms, lower=2 * slopes * depths * _SAFETY_FACTOR)

    def rising_bounds(self, clock: Clock) -> Iterator[float]:
        program = self._program
        solver = highs.configured({"presolve": "off"})
        is_loaded = highs.load(solver, program.matrix(self._cost))
        bounds: list[float] = []
        while is_loaded and not clock.expired:
            highs.limit_next_run(solver, clock.left, is_mip=False)
            solver.run()
            if solver.getModelStatus() != highs.Status.kOptimal:
                return
            solution = solver.getSolution()
            bounds.append(program.bound(self._cost, np.array(solution.row_dual)) + self._constant)
            yield _SAFETY_FACTOR * self._scale * bounds[-1]
            cuts = list(self._violated_cuts(np.array(solution.col_value)))
            has_stalled = len(bounds) > _ROUNDS_TO_STALL and bounds[-_ROUNDS_TO_STALL] > (1 - _STALLED) * bounds[-1]
            if has_stalled or not cuts:
                return
            rows, lower = sparse.csr_array(np.array([row for row, _ in cuts])), np.array([low for _, low in cuts])
            program.add_rows("spreading", {program.variables: rows}, lower=lower)
            is_loaded = highs.add_rows(solver, rows, lower)

    def _violated_cuts(self, values: Array) -> Iterator[tuple[Array, float]]:
        """For each hub and price, the most violated set is that of the blocks with the least terms."""
        lengths = np.full(self._link_of.shape, np.inf)
        lengths[self._pairs] = np.maximum(self._ways.of(values), 0.0)
        paths, previous = dijkstra(csgraph_from_dense(lengths, null_value=np.inf), False, return_predecessors=True)
        priced = PRICES[:, None] * self._depths.of(values) / self._areas
        for hub, least_sums in self._least_sums.items():
            terms = np.where(self._is_fixed, np.inf, paths[hub] + priced)
            order = np.argsort(terms, axis=1)[:, : least_sums.shape[1] - 1]
            counts = np.arange(1, least_sums.shape[1])
            violations = (least_sums[:, 1:] - np.cumsum(np.take_along_axis(terms, order, axis=1), axis=1)) / counts
            for price in np.argsort(-violations.max(axis=1))[:_CUTS_PER_HUB]:
                count = int(violations[price].argmax()) + 1
                if violations[price, count - 1] > _LEAST_VIOLATION:
                    row = self._row(order[price, :count], previous[hub], PRICES[price])
                    yield row / count, least_sums[price, count] / count

    def _row(self, members: Array, previous: Array, price: float) -> Array:
        row = self._program.vector({})
        self._depths.of(row)[members] = price / self._areas[members]
        while (members := members[previous[members] >= 0]).size:
            np.add.at(self._ways.of(row), self._link_of[members, previous[members]], 1.0)
            members = previous[members]
        return row
