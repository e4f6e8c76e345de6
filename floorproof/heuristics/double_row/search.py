"""Annealing over the order of the centres, then over gaps where limits bind. A linear program sets the centres."""

import math
from collections.abc import Iterator

import numpy as np

from floorproof.heuristics.double_row import gap_kernels, order_kernels
from floorproof.heuristics.double_row.centers import best_centers
from floorproof.heuristics.double_row.gap_kernels import Layout, Shop
from floorproof.heuristics.double_row.order_kernels import Corridor
from floorproof.heuristics.tuned.penalties import starting_prices
from floorproof.heuristics.tuned.search import Aim, Budget, Search, cooling
from floorproof.jobs.kernels import random_state
from floorproof.problems.double_row import DoubleRow, RowPlan
from floorproof.problems.fields import Array
from floorproof.problems.units import common_unit

GRIDS = 16, 100  # the most units that the longest machine has: while orders are compared, and at the end
HOT, COLD = 1.5, 0.01  # as shares of a machine's flow times its length
MARGIN = 0.1  # of the same, within which the single-row estimate rules no move out
SCREENED = 0.75  # the share of moves that the estimate screens. It misleads where lengths differ much.
LONG_RUN = 400  # moves for each pair of machines


class TunedSearch(Search):
    def __init__(self, shop: DoubleRow) -> None:
        self.shop, self.count = shop, len(shop.machines)
        self.coarse, self.fine = (max(common_unit(shop.lengths), shop.lengths.max() / grid) for grid in GRIDS)
        self.tables = Shop(np.array(shop.lengths), shop.pair_flow, shop.pair_safety, shop.usable_lengths, shop.slack)
        self.short_run, self.long_run = 150 * self.count**2 + 8000, LONG_RUN * self.count**2 + 8000
        length = shop.lengths.mean()
        self.scales = np.array([shop.pair_flow.sum() / self.count * length / 2, shop.pair_safety.max() / 2, length / 4])

    def run(
        self, aim: Aim, start: RowPlan | None, heat: float, budget: Budget, rng: np.random.Generator
    ) -> Iterator[RowPlan]:
        shop, order = self.shop, rng.permutation(self.count) if start is None else np.argsort(start.centers)
        if start is None:
            rows = shop.division.rows
            yield shop.packed(order % 2 if rows is None else rows, order)
        if self.count == 1:
            return
        is_classic = aim == Aim("handling", {})
        if start is None or is_classic:
            share = 1.0 if is_classic and shop.row_lengths is None else 0.3 if is_classic or self.count > 15 else 0.05
            start = self._best_order(order, heat, budget.part(share=share), rng)
            heat = 0.6 if self.count > 15 else heat
            for rows in (start.rows, 1 - start.rows):
                if plan := best_centers(shop, RowPlan(rows, start.centers), aim):
                    yield plan
                if shop.row_lengths is None:
                    break
            if share == 1:
                return
            if (np.bincount(start.rows, shop.lengths, 2)[0] > shop.lengths.sum() / 2) != (
                np.diff(shop.usable_lengths)[0] < 0
            ):
                start = RowPlan(1 - start.rows, start.centers)
        yield (start := self._anneal_gaps(aim, start, heat, budget, rng))
        if plan := best_centers(shop, start, aim):
            yield plan

    def corridor_of(self, order: Array, unit: float) -> Corridor:
        flow, half = self.shop.pair_flow[np.ix_(order, order)], np.round(self.shop.lengths / unit).astype(np.int64)
        cuts = np.maximum(0, np.cumsum(np.triu(flow).sum(axis=1) - np.tril(flow).sum(axis=1)))
        so_far, to_come = np.full((2, self.count, 2 * half.max() + 1), np.inf)
        so_far[0, 0], to_come[-1] = 0, 0
        valid = np.array([0, self.count - 1])
        return Corridor(half, self.shop.pair_flow, order.copy(), cuts, so_far, to_come, valid, order.copy())

    def _best_order(self, order: Array, heat: float, budget: Budget, rng: np.random.Generator) -> RowPlan:
        if self.coarse > self.fine:
            order, heat = self._anneal_order(order, self.coarse, heat, budget.part(share=0.7), rng), min(heat, 0.4)
        order = self._anneal_order(order, self.fine, heat, budget, rng)
        rows = np.zeros(self.count, np.int64)
        centers = np.zeros(self.count)
        corridor = self.corridor_of(order, self.fine)
        order_kernels.best_rows(corridor, rows, centers)
        centers += 1e-6 * np.arange(self.count)  # so that ties keep this order
        back = np.argsort(order)
        return RowPlan(rows[back], ((centers - (centers - corridor.half[order]).min()) * self.fine / 2)[back])

    def _anneal_order(self, order: Array, unit: float, heat: float, budget: Budget, rng: np.random.Generator) -> Array:
        corridor, random = self.corridor_of(order, unit), random_state(rng)
        cost = least = math.inf
        scale = 2 * self.scales[0] / unit or 1.0
        for temperature, moves in cooling(budget, HOT * scale, COLD * scale, 10**6 // self.count, heat):
            margin = MARGIN * scale if rng.random() < SCREENED else math.inf
            cost, least = order_kernels.anneal(corridor, cost, least, temperature, margin, moves, random)
        return corridor.best_order

    def layout_of(self, plan: RowPlan) -> Layout:
        sequence, split = np.lexsort((plan.centers, plan.rows)), int((plan.rows == 0).sum())
        centers, half = plan.centers[sequence], self.shop.lengths[sequence] / 2
        edges = np.append(0, (centers + half)[:-1]) * (np.arange(self.count) != split)
        layout = Layout(
            np.append(sequence, split), np.maximum(0, centers - half - edges), np.zeros(self.count), np.zeros(3)
        )
        gap_kernels.evaluate(self.tables, layout)
        return layout

    def _anneal_gaps(self, aim: Aim, start: RowPlan, heat: float, budget: Budget, rng: np.random.Generator) -> RowPlan:
        layouts, random = (self.layout_of(start), self.layout_of(start), self.layout_of(start)), random_state(rng)
        goal = self.shop.objectives.index(aim.minimize)
        caps = np.append(aim.caps(self.shop, self.shop.objectives), 0.0)
        scale = self.scales[goal] or 1.0
        prices = starting_prices(scale, self.scales)
        least = layouts[0].values[goal] if (layouts[0].values <= caps).all() else math.inf
        for temperature, moves in cooling(budget, HOT * scale, COLD * scale, 10**8 // (self.count**2 + 1000), heat):
            least = gap_kernels.anneal(self.tables, layouts, goal, caps, prices, temperature, moves, random, least)
        best = layouts[2 if math.isfinite(least) else 0]
        return RowPlan((np.argsort(best.sequence[:-1]) >= best.sequence[-1]).astype(np.int64), best.centers)
