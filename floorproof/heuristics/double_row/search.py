"""Simulated annealing in two phases. After each, a linear program sets the centres.

1. The order of the centres, for the least handling with rows of any length. Dynamic programming gives rows and gaps.
2. Rows, sequences and gaps, where anything else counts, such as safety distances, row lengths or fixed machines.

An evaluation is one move that is drawn. The numbers that shape a single move are in the files of the kernels.
"""

import math
from collections.abc import Iterator

import numpy as np

from floorproof.heuristics.double_row import gap_kernels, order_kernels
from floorproof.heuristics.double_row.centers import best_centers
from floorproof.heuristics.double_row.corridor import Corridor, best_rows, new_corridor
from floorproof.heuristics.double_row.gap_kernels import HANDLING, Layout, Layouts, Tables
from floorproof.heuristics.tuned.budget import Budget, cooling
from floorproof.heuristics.tuned.penalties import objective_if_feasible, penalize
from floorproof.heuristics.tuned.search import Search, Subproblem
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import random_state
from floorproof.numerics.tolerances import common_unit
from floorproof.problems.double_row.instance import DoubleRow, RowPlan

CLASSIC = Subproblem("handling", {})
_TIE_BREAK = 1e-6  # grid steps for each place, so that equal centres keep their order

SHORT_RUN = 150  # moves for each machine squared. More gives a better, later first answer.
LONG_RUN = 400  # the same for later runs. More cools more slowly, and restarts less often.
LEAST_RUN = 8000  # moves added to each run, so that a tiny instance gets a fair search
HOT = 1.5  # the initial temperature, as a share of a typical move's cost. Hotter forgets more of the start.
COLD = 0.01  # the temperature before the quench, likewise. Colder spends more moves on a frozen layout.
SMALL_INSTANCE = 15  # machines, up to which the second phase finds a good order by itself

# The first phase.
ORDER_SHARE = 0.3  # of a run, if there is a second phase. More gives a better order, and cruder gaps.
SMALL_ORDER_SHARE = 0.05  # the same on a small instance, unless the subproblem is the classic one
COARSE_GRID = 16  # the most units in the longest machine while orders are compared. More is more exact, and slower.
FINE_GRID = 100  # the same at the end of the phase
COARSE_SHARE = 0.7  # of the phase, on the coarse grid. More tries more orders, and corrects fewer.
FINE_HEAT = 0.4  # the most heat after the coarse grid. More corrects its errors, and undoes its work.
# The single-row estimate rules moves out much faster, but it misleads where lengths differ much.
SCREENED_SHARE = 0.75  # of the temperatures, at which it is used
SCREENING_MARGIN = 0.1  # as a share of a typical move's cost, within which it rules no move out
ORDER_CALL_WORK = 10**6  # moves x machines in one kernel call. More saves calls, and reads the clock less often.

# The second phase.
GAP_HEAT = 0.6  # on a larger instance. More loses the order.
SAFETY_SCALE = 0.5  # a typical move's change in safety, as a share of the longest safety distance
OVERFLOW_SCALE = 0.25  # the overflow that first costs as much as a typical move, in mean lengths. Less is stricter.
GAP_CALL_WORK = 10**8  # pairs of machines in one kernel call
GAP_MOVE_WORK = 1000  # what a move costs besides its pairs, in pairs


class TunedSearch(Search):
    def __init__(self, shop: DoubleRow) -> None:
        self.given = shop
        self.shop = shop = shop.padded
        self.has_own_rules = bool(shop.fixed or shop.corridor_width)  # which the first phase ignores
        self.count = len(shop.machines)
        self.is_small = self.count <= SMALL_INSTANCE
        self.short_run = SHORT_RUN * self.count**2 + LEAST_RUN
        self.long_run = LONG_RUN * self.count**2 + LEAST_RUN
        exact_unit = common_unit(shop.lengths)
        self.coarse_unit = max(exact_unit, shop.lengths.max() / COARSE_GRID)
        self.fine_unit = max(exact_unit, shop.lengths.max() / FINE_GRID)
        self.tables = Tables(
            lengths=np.array(shop.lengths),
            flow=shop.pair_flow,
            safety=shop.pair_safety,
            row_lengths=shop.usable_lengths,
            fixed_rows=shop.pins.rows,
            fixed_centers=shop.pins.centers,
            corridor_width=shop.corridor_width or 0.0,
            tolerance=self.given.slack,
        )
        length = shop.lengths.mean()
        typical_handling = shop.pair_flow.sum() / self.count * length / 2  # a machine's flow over half its length
        typical_safety = SAFETY_SCALE * shop.pair_safety.max()
        self.scales = np.array([typical_handling, typical_safety, OVERFLOW_SCALE * length])

    def run(
        self, subproblem: Subproblem, start: RowPlan | None, heat: float, budget: Budget, rng: np.random.Generator
    ) -> Iterator[RowPlan]:
        if start is not None:
            start = start._replace(centers=start.centers + self.given.least_gap / 2)
        return map(self.given.from_padded, self._padded_plans(subproblem, start, heat, budget, rng))

    def _padded_plans(
        self, subproblem: Subproblem, start: RowPlan | None, heat: float, budget: Budget, rng: np.random.Generator
    ) -> Iterator[RowPlan]:
        if start is None:
            order = rng.permutation(self.count)
            rows_that_fit = self.shop.division.rows
            yield self.shop.packed(order % 2 if rows_that_fit is None else rows_that_fit, order)
        else:
            order = np.argsort(start.centers)
        if self.count == 1:
            yield from self._at_the_fixed_center()
            return

        if start is None or (subproblem == CLASSIC and not self.has_own_rules):
            start = self._order_phase(order, heat, budget.part(share=self._order_share(subproblem)), rng)
            yield from self._with_best_centers(start, subproblem)
            if self.shop.row_lengths is not None:
                yield from self._with_best_centers(_rows_exchanged(start), subproblem)
            if self._needs_no_gap_phase(subproblem):
                return
            start = self._fuller_row_in_the_longer(start)
            if self.shop.fixed:
                start = self._nearest_to_the_pins(start, rng)
            if not self.is_small:
                heat = rng.uniform(GAP_HEAT, 1.0) if self.has_own_rules else GAP_HEAT

        plan = self._gap_phase(subproblem, start, heat, budget, rng)
        yield plan
        yield from self._with_best_centers(plan, subproblem)

    def _with_best_centers(self, plan: RowPlan, subproblem: Subproblem) -> Iterator[RowPlan]:
        improved = best_centers(self.shop, plan, subproblem)
        if improved is not None:
            yield improved

    def _needs_no_gap_phase(self, subproblem: Subproblem) -> bool:
        return subproblem == CLASSIC and self.shop.row_lengths is None and not self.has_own_rules

    def _order_share(self, subproblem: Subproblem) -> float:
        if self._needs_no_gap_phase(subproblem):
            return 1.0
        return SMALL_ORDER_SHARE if self.is_small and (subproblem != CLASSIC or self.has_own_rules) else ORDER_SHARE

    def _at_the_fixed_center(self) -> Iterator[RowPlan]:
        """Yield a lone machine in either row, if it has a fixed centre."""
        if self.shop.pins.has_center.any():
            yield from (RowPlan(np.array([row]), self.shop.pins.centers.copy()) for row in range(2))

    def _nearest_to_the_pins(self, plan: RowPlan, rng: np.random.Generator) -> RowPlan:
        """Mirror, shift and exchange the rows, which changes no cost, so that fixed machines come near their places."""
        pins = self.shop.pins
        half = self.shop.lengths / 2
        if np.count_nonzero(plan.rows == 1 - pins.rows) > np.count_nonzero(plan.rows == pins.rows):
            plan = _rows_exchanged(plan)
        if not pins.has_center.any():
            return plan
        images = []
        for centers in rng.permutation([plan.centers, -plan.centers]):
            wanted = np.median((pins.centers - centers)[pins.has_center])
            within_the_end = min(wanted, self.shop.usable_lengths.max() - (centers + half).max())
            images.append(centers + max(within_the_end, (half - centers).max()))
        return RowPlan(plan.rows, min(images, key=lambda centers: np.nansum(np.abs(centers - pins.centers))))

    def _fuller_row_in_the_longer(self, plan: RowPlan) -> RowPlan:
        lengths = self.shop.lengths
        first_room, second_room = self.shop.usable_lengths
        first_is_fuller = lengths[plan.rows == 0].sum() > lengths.sum() / 2
        first_is_longer = first_room > second_room
        return plan if first_is_fuller == first_is_longer else _rows_exchanged(plan)

    # The first phase.

    def _order_phase(self, order: Array, heat: float, budget: Budget, rng: np.random.Generator) -> RowPlan:
        if self.coarse_unit > self.fine_unit:
            order = self._anneal_order(order, self.coarse_unit, heat, budget.part(share=COARSE_SHARE), rng)
            heat = min(heat, FINE_HEAT)
        order = self._anneal_order(order, self.fine_unit, heat, budget, rng)
        return self._plan_in_order(order)

    def corridor_of(self, order: Array, unit: float) -> Corridor:
        """Set up the dynamic program. A grid step is half a unit, so that half lengths are whole steps."""
        half = np.round(self.shop.lengths / unit).astype(np.int64)
        return new_corridor(half, self.shop.pair_flow, order)

    def _anneal_order(self, order: Array, unit: float, heat: float, budget: Budget, rng: np.random.Generator) -> Array:
        corridor = self.corridor_of(order, unit)
        random = random_state(rng)
        scale = 2 * self.scales[HANDLING] / unit or 1.0  # in grid steps
        most_moves = ORDER_CALL_WORK // self.count
        cost = least = math.inf
        for temperature, moves in cooling(budget, HOT * scale, COLD * scale, most_moves, heat):
            margin = SCREENING_MARGIN * scale if rng.random() < SCREENED_SHARE else math.inf
            cost, least = order_kernels.anneal(corridor, cost, least, temperature, margin, moves, random)
        return corridor.best_order

    def _plan_in_order(self, order: Array) -> RowPlan:
        corridor = self.corridor_of(order, self.fine_unit)
        rows, steps = best_rows(corridor)
        steps += _TIE_BREAK * np.arange(self.count)
        left_edge = (steps - corridor.half[order]).min()
        centers = (steps - left_edge) * self.fine_unit / 2
        place_of = np.argsort(order)
        return RowPlan(rows[place_of], centers[place_of])

    # The second phase.

    def _gap_phase(
        self, subproblem: Subproblem, start: RowPlan, heat: float, budget: Budget, rng: np.random.Generator
    ) -> RowPlan:
        """Return the best layout within the limits, or the last one if none was within them."""
        shop = self.shop
        layouts = self.layouts_of(start)
        random = random_state(rng)
        objective = shop.objectives.index(subproblem.minimize)
        scale = self.scales[objective] or 1.0
        limits = np.append(subproblem.limits_on(shop, shop.objectives), 0.0)  # no overflow is allowed
        penalized = penalize(objective, limits, scale, self.scales)
        least = objective_if_feasible(penalized, layouts.current.values)
        most_moves = GAP_CALL_WORK // (self.count**2 + GAP_MOVE_WORK)
        for temperature, moves in cooling(budget, HOT * scale, COLD * scale, most_moves, heat):
            least = gap_kernels.anneal(self.tables, layouts, penalized, least, temperature, moves, random)
        return self.plan_of(layouts.best if math.isfinite(least) else layouts.current)

    def layouts_of(self, plan: RowPlan) -> Layouts:
        return Layouts(current=self._layout_of(plan), trial=self._layout_of(plan), best=self._layout_of(plan))

    def _layout_of(self, plan: RowPlan) -> Layout:
        sequence = np.lexsort((plan.centers, plan.rows))
        split = np.count_nonzero(plan.rows == 0)
        centers = plan.centers[sequence]
        half = self.shop.lengths[sequence] / 2
        edge_before = np.append(0, (centers + half)[:-1])
        edge_before[np.arange(self.count) == split] = 0  # the second row starts at the wall too
        layout = Layout(
            sequence=np.append(sequence, split),
            gaps=np.maximum(0, centers - half - edge_before),
            centers=np.zeros(self.count),
            values=np.zeros(len(self.scales)),
        )
        gap_kernels.evaluate(self.tables, layout)
        return layout

    def plan_of(self, layout: Layout) -> RowPlan:
        place_of = np.argsort(layout.sequence[:-1])
        split = layout.sequence[-1]
        return RowPlan(np.where(place_of < split, 0, 1), layout.centers)


def _rows_exchanged(plan: RowPlan) -> RowPlan:
    return RowPlan(1 - plan.rows, plan.centers)
