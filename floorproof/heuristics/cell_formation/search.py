"""Simulated annealing over the machine counts, with a linear program for the routes, in three phases.

1. With all cells pooled, how many machines of each type to have. The program is small, and this is most of the cost.
2. Which cells they stand in.
3. The same with the imbalance term, whose program must be rebuilt for each trial.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from floorproof.heuristics.cell_formation import greedy
from floorproof.heuristics.cell_formation.annealing import Annealing
from floorproof.heuristics.cell_formation.cell_assignment import assign_to_cells
from floorproof.heuristics.cell_formation.parameters import TUNED, Parameters
from floorproof.heuristics.cell_formation.routing_program import COST, IMBALANCE, SHORTFALL
from floorproof.heuristics.tuned.budget import Budget
from floorproof.heuristics.tuned.search import Search, Subproblem
from floorproof.jobs.clock import Stopped
from floorproof.numerics.arrays import Array
from floorproof.problems.cell_formation import evaluator
from floorproof.problems.cell_formation.instance import CellFormation, CellPlan

_GRACE_SECONDS = 0.5  # past the time limit, in which a greedy plan may still be finished


class TunedSearch(Search):
    """The cell formation's tuned search. `machines` is [period, type, cell], and `totals` is [period, type]."""

    def __init__(self, shop: CellFormation, parameters: Parameters = TUNED) -> None:
        self.shop = shop
        self.pooled = shop.pooled()
        self.parameters = parameters
        slots = shop.periods * len(shop.machines) * shop.cells
        self.short_run = parameters.short_run * slots + parameters.least_short_run
        self.long_run = parameters.long_run * slots**2 + parameters.least_long_run
        to_move_and_keep = float(np.mean(shop.by_machine.relocation_cost + shop.by_machine.maintenance_cost))
        to_buy = float(shop.by_machine.purchase_cost.mean())
        self.pooled_hot = parameters.pooled_hot * (to_move_and_keep + to_buy)
        self.cell_hot = parameters.cell_hot * to_move_and_keep if shop.cells > 1 else self.pooled_hot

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
            machines = assign_to_cells(shop, totals, self.parameters, rng)
            cost_counts = shop.weights(subproblem.minimize)[COST] > 0
            yield self._greedy_plan(machines, least if cost_counts else most, is_late)
            if not is_late():
                yield self._all_subcontracted(most)
        else:
            machines = start.machines
            totals = machines.sum(axis=2)

        parameters = self.parameters
        with suppress(Stopped):
            if self._pooling_helps(subproblem):
                pooled = Annealing(self.pooled, totals[:, :, None], subproblem, balance=False, clock=budget.clock)
                pooled.anneal(heat * self.pooled_hot, parameters, budget.part(share=parameters.pooled_share), rng)
                best_totals = pooled.best.machines[:, :, 0]
                if start is None or (best_totals != totals).any():
                    machines = assign_to_cells(shop, best_totals, parameters, rng)
                    yield self._greedy_plan(machines, shop.quantities.lower, is_late)

            with_balance = not is_late() and self._imbalance_matters(subproblem, machines, is_late)
            share = parameters.cell_share if with_balance else 1.0
            in_cells = Annealing(shop, machines, subproblem, balance=False, clock=budget.clock)
            in_cells.anneal(heat * self.cell_hot, parameters, budget.part(share=share), rng)
            yield from in_cells.plans()

            if with_balance:
                balanced = Annealing(shop, in_cells.best.machines, subproblem, balance=True, clock=budget.clock)
                balanced.anneal(heat * parameters.balance_hot * balanced.best.imbalance, parameters, budget, rng)
                yield from balanced.plans()

    # The start.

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

    # Which phases are worth their time.

    def _pooling_helps(self, subproblem: Subproblem) -> bool:
        """Tell whether to run the first phase. Pooled cells say nothing about the imbalance."""
        weights = self.shop.weights(subproblem.minimize)
        is_more_than_imbalance = weights[COST] > 0 or weights[SHORTFALL] > 0
        return self.shop.cells > 1 and is_more_than_imbalance and "imbalance" not in subproblem.at_most

    def _imbalance_matters(self, subproblem: Subproblem, machines: Array, is_late: Callable[[], bool]) -> bool:
        shop = self.shop
        if not any(shop.weights(name)[IMBALANCE] for name in subproblem.objectives):
            return False
        is_small = shop.periods * shop.cells * len(shop.routes.machine) <= self.parameters.small_program
        if is_small or "imbalance" in subproblem.objectives:
            return True
        goals = evaluator.goals(shop, greedy.routed(shop, machines, shop.quantities.lower, is_late))
        return bool(shop.imbalance_penalty * goals[IMBALANCE] > self.parameters.least_imbalance * goals[COST])
