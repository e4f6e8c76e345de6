"""Simulated annealing over the machine counts, with a linear program for the routes, in three phases.

1. With all cells pooled, how many machines of each type to have. The program is small, and this is most of the cost.
2. Which cells they stand in. A large shop is first regrouped as a whole, again and again, by a graph partition.
3. The same with the imbalance term, whose program must be rebuilt for each trial.

An evaluation is one trial that is routed. A *slot* is one machine type in one cell in one period.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from floorproof.heuristics.cell_formation import greedy
from floorproof.heuristics.cell_formation.annealing import Annealing
from floorproof.heuristics.cell_formation.cell_assignment import assign_to_cells
from floorproof.heuristics.cell_formation.regrouping import is_worth_regrouping, regroup
from floorproof.heuristics.cell_formation.routing_program import COST, IMBALANCE, SHORTFALL
from floorproof.heuristics.tuned.budget import Budget
from floorproof.heuristics.tuned.search import Search, Subproblem
from floorproof.jobs.clock import Clock, Stopped
from floorproof.numerics.arrays import Array
from floorproof.problems.cell_formation import evaluator
from floorproof.problems.cell_formation.instance import CellFormation, CellPlan

# Each phase's initial temperature. Hotter forgets more of the start.
POOLED_HOT = 0.3  # as a share of what a machine costs to buy, move and keep
CELL_HOT = 0.5  # as a share of what a machine costs to move and keep
BALANCE_HOT = 0.2  # as a share of the imbalance term that the phase starts with

POOLED_SHARE = 0.3  # of a run, for the first phase. More finds better totals, and places them less well.
POOLED_RUN = 25  # the most trials for each type and period, before regrouping
REGROUPING_SHARE = 0.5  # of the second phase. More tries more cells, and polishes the best less.
CELL_SHARE = 0.7  # of the rest, for the second phase if there is a third
SMALL_PROGRAM = 1500  # routes x cells x periods, up to which even a tiny imbalance term is worth its slow program
LEAST_IMBALANCE = 1e-3  # as a share of the cost, from which it is worth that on a larger instance
SHORT_RUN = 10  # trials for each slot. More gives a better, later first answer.
LEAST_SHORT_RUN = 150  # trials added to that, so that a tiny instance gets a fair search
LONG_RUN = 4  # trials for each slot squared in later runs. More cools more slowly, and restarts less often.
LONGEST_RUN = 60  # trials for each slot, at most
LEAST_LONG_RUN = 1500  # trials added to that

_GRACE_SECONDS = 0.5  # past the time limit, in which a greedy plan may still be finished


class TunedSearch(Search):
    """The cell formation's tuned search. `machines` is [period, type, cell], and `totals` is [period, type]."""

    adapts = True

    def __init__(self, shop: CellFormation) -> None:
        self.shop = shop
        self.pooled = shop.pooled()
        slots = shop.periods * len(shop.machines) * shop.cells
        self.short_run = SHORT_RUN * slots + LEAST_SHORT_RUN
        self.long_run = min(LONG_RUN * slots**2, LONGEST_RUN * slots) + LEAST_LONG_RUN
        to_move_and_keep = float(np.mean(shop.by_machine.relocation_cost + shop.by_machine.maintenance_cost))
        to_buy = float(shop.by_machine.purchase_cost.mean())
        self.pooled_hot = POOLED_HOT * (to_move_and_keep + to_buy)
        self.cell_hot = CELL_HOT * to_move_and_keep if shop.cells > 1 else self.pooled_hot

    def run(
        self, subproblem: Subproblem, start: CellPlan | None, heat: float, budget: Budget, rng: np.random.Generator
    ) -> Iterator[CellPlan]:
        def is_late() -> bool:
            return budget.clock.is_overdue(_GRACE_SECONDS)

        shop = self.shop
        if start is None:
            least, most = shop.quantities
            yield self._all_subcontracted(least)
            if is_late():
                return
            totals = self._first_totals()
            machines = assign_to_cells(shop, totals, rng)
            cost_counts = shop.weights(subproblem.minimize)[COST] > 0
            yield self._greedy_plan(machines, least if cost_counts else most, is_late)
            if not is_late():
                yield self._all_subcontracted(most)
        else:
            machines = start.machines
            totals = machines.sum(axis=2)

        regroups = self._pooling_helps(subproblem) and is_worth_regrouping(shop, totals)
        with suppress(Stopped):
            if self._pooling_helps(subproblem):
                pooled = Annealing(self.pooled, totals[:, :, None], subproblem, balance=False, clock=budget.clock)
                trials = POOLED_RUN * totals.size if regroups else math.inf
                pooled.anneal(heat * self.pooled_hot, budget.part(trials, share=POOLED_SHARE), rng)
                best_totals = pooled.best.machines[:, :, 0]
                if start is None or (best_totals != totals).any():
                    machines = assign_to_cells(shop, best_totals, rng)
                    yield self._greedy_plan(machines, shop.quantities.lower, is_late)

            with_balance = not is_late() and self._imbalance_matters(subproblem, machines, is_late)
            share = CELL_SHARE if with_balance else 1.0
            in_cells = Annealing(shop, machines, subproblem, balance=False, clock=budget.clock)
            for_cells = budget.part(share=share)
            if regroups:
                for _ in regroup(in_cells, pooled, self.cell_hot, for_cells.part(share=REGROUPING_SHARE), rng):
                    yield next(in_cells.plans())
            in_cells.anneal(heat * self.cell_hot, for_cells, rng)
            yield from in_cells.plans()

            if with_balance:
                balanced = Annealing(shop, in_cells.best.machines, subproblem, balance=True, clock=budget.clock)
                balanced.anneal(heat * BALANCE_HOT * balanced.best.imbalance, budget, rng)
                yield from balanced.plans()

    def kind_of(self, plan: CellPlan) -> bytes:
        return plan.machines.tobytes()

    def adapted(self, subproblem: Subproblem, plan: CellPlan, clock: Clock) -> Iterator[CellPlan]:
        with suppress(Stopped):
            yield from Annealing(self.shop, plan.machines, subproblem, balance=False, clock=clock).plans()

    def _first_totals(self) -> Array:
        """Give every period the machines that the busiest one needs, as far as the limits allow."""
        shop = self.shop
        wanted = np.ceil(greedy.machines_wanted(shop))
        one_plan_in_one_cell = np.tile(wanted[:, None], (1, shop.periods, 1, 1))
        return greedy.within_limits(self.pooled, one_plan_in_one_cell)[0, :, :, 0]

    def _all_subcontracted(self, quantity: Array) -> CellPlan:
        shop = self.shop
        machines = np.zeros((shop.periods, len(shop.machines), shop.cells), np.int64)
        work = np.zeros((shop.periods, len(shop.routes.machine), shop.cells))
        return CellPlan(machines, quantity + 0.0, quantity + 0.0, work)

    def _greedy_plan(self, machines: Array, quantity: Array, is_late: Callable[[], bool]) -> CellPlan:
        return self.shop.plan_from_solver(*greedy.routed(self.shop, machines, quantity, is_late))

    def _pooling_helps(self, subproblem: Subproblem) -> bool:
        """Tell whether to run the first phase. Pooled cells say nothing about the imbalance."""
        weights = self.shop.weights(subproblem.minimize)
        is_more_than_imbalance = weights[COST] > 0 or weights[SHORTFALL] > 0
        return self.shop.cells > 1 and is_more_than_imbalance and "imbalance" not in subproblem.at_most

    def _imbalance_matters(self, subproblem: Subproblem, machines: Array, is_late: Callable[[], bool]) -> bool:
        shop = self.shop
        if not any(shop.weights(name)[IMBALANCE] for name in subproblem.objectives):
            return False
        is_small = shop.periods * shop.cells * len(shop.routes.machine) <= SMALL_PROGRAM
        if is_small or "imbalance" in subproblem.objectives:
            return True
        goals = evaluator.goals(shop, greedy.routed(shop, machines, shop.quantities.lower, is_late))
        return bool(shop.imbalance_penalty * goals[IMBALANCE] > LEAST_IMBALANCE * goals[COST])
