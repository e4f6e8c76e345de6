"""Annealing over the machine counts, with a linear program for the routes, in three stages.

1. With all cells pooled, how many machines of each type to have. The program is small, and this is most of the cost.
2. Which cells they stand in.
3. The same with the imbalance term, whose program must be rebuilt for each trial.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from floorproof.heuristics.cell_formation import greedy, kernels
from floorproof.heuristics.cell_formation.routing import Routed, Router
from floorproof.heuristics.tuned.search import Aim, Budget, Search
from floorproof.jobs.clock import Stopped
from floorproof.jobs.kernels import random_state
from floorproof.problems.cell_formation import CellFormation, CellPlan
from floorproof.problems.fields import Array

POOLED_HEAT, CELL_HEAT = 0.3, 0.5
_SMALL = 1500  # routes x cells x periods, up to which even a tiny imbalance term is worth its slow program


class TunedSearch(Search):
    """An evaluation is one trial that is routed."""

    def __init__(self, shop: CellFormation) -> None:
        self.shop, self.pooled = shop, shop.pooled()
        slots = shop.periods * len(shop.machines) * shop.cells
        self.short_run, self.long_run = 10 * slots + 150, 4 * slots**2 + 1500
        data = shop.by_machine
        self.cell_scale = float(np.mean(data.relocation_cost + data.maintenance_cost))
        self.pooled_scale = self.cell_scale + float(data.purchase_cost.mean())

    def run(
        self, aim: Aim, start: CellPlan | None, heat: float, budget: Budget, rng: np.random.Generator
    ) -> Iterator[CellPlan]:
        shop = self.shop
        weights = np.array([shop.weights(name) for name in (aim.minimize, *aim.at_most)])
        if start is None:
            wanted = np.ceil(np.minimum(greedy.machines_needed(shop).max(axis=0), shop.most_machines[-1]))
            totals = greedy.within_limits(self.pooled, np.tile(wanted[:, None], (1, shop.periods, 1, 1)))[0]
            machines = self._dealt_to_cells(totals[..., 0], rng)
            for quantity in shop.quantities:
                yield shop.plan_from_solver(*greedy.routed(shop, 0 * machines, quantity))
            yield shop.plan_from_solver(*greedy.routed(shop, machines, shop.quantities[not weights[0, 0]]))
        else:
            machines, totals = start.machines, start.machines.sum(axis=2, keepdims=True)
        with suppress(Stopped):
            if shop.cells > 1 and weights[0, :2].any() and "imbalance" not in aim.at_most:
                walk = _Walk(self.pooled, totals, aim, False, budget)
                walk.anneal(POOLED_HEAT * heat * self.pooled_scale, budget.part(share=0.3), rng)
                if start is None or (walk.best != totals).any():
                    machines = self._dealt_to_cells(walk.best[..., 0], rng)
                    yield shop.plan_from_solver(*greedy.routed(shop, machines, shop.quantities.lower))
            balance = bool(weights[:, 2].any()) and self._imbalance_matters(aim, machines)
            temperature = heat * (CELL_HEAT * self.cell_scale if shop.cells > 1 else POOLED_HEAT * self.pooled_scale)
            walk = _Walk(shop, machines, aim, False, budget)
            walk.anneal(temperature, budget.part(share=0.7 if balance else 1.0), rng)
            yield from walk.plans()
            if balance:
                walk = _Walk(shop, walk.best, aim, True, budget)
                walk.anneal(heat * sum(routed.imbalance for routed in walk.routed) / 5, budget, rng)
                yield from walk.plans()

    def _imbalance_matters(self, aim: Aim, machines: Array) -> bool:
        shop = self.shop
        if shop.periods * shop.cells * len(shop.routes.machine) <= _SMALL or "imbalance" in (
            aim.minimize,
            *aim.at_most,
        ):
            return True
        cost, _, imbalance = shop.goals(greedy.routed(shop, machines, shop.quantities.lower))
        return bool(shop.imbalance_penalty * imbalance > 1e-3 * cost)

    def _dealt_to_cells(self, totals: Array, rng: np.random.Generator) -> Array:
        """Machines stay where they are. A new one joins the cell with room whose machines it trades most with."""
        shop, routes = self.shop, self.shop.routes
        uses = np.zeros((len(routes.part), len(shop.machines)))
        uses[routes.operation, routes.machine] = 1 / np.bincount(routes.operation)[routes.operation]
        trade = (
            uses[:-1].T @ (uses * (shop.transfer_cost * shop.quantities.lower.sum(axis=0)[routes.part])[:, None])[1:]
        )
        trade = (trade + trade.T) * (1 - np.eye(len(trade)))
        counts, periods = shop.starting_cells.copy(), []
        for wanted in totals:
            for machine in np.flatnonzero(counts.sum(axis=1) > wanted):
                counts[machine] = rng.multivariate_hypergeometric(counts[machine], wanted[machine])
            for cell in np.flatnonzero(counts.sum(axis=0) > shop.max_cell_size):
                counts[:, cell] = rng.multivariate_hypergeometric(counts[:, cell], shop.max_cell_size)
            while (missing := wanted - counts.sum(axis=1)).any():
                room = shop.max_cell_size - counts.sum(axis=0)
                gain = (trade @ (counts > 0) + 1e-9) / (1 + 4 * counts) * rng.uniform(0.7, 1, counts.shape)
                machine, cell = np.unravel_index(np.where(np.outer(missing, room) > 0, gain, -1).argmax(), gain.shape)
                counts[machine, cell] += min(1 + missing[machine] // 20, room[cell])
            periods.append(counts.copy())
        return np.array(periods)


class _Walk:
    """One stage's annealing."""

    def __init__(self, shop: CellFormation, machines: Array, aim: Aim, balance: bool, budget: Budget) -> None:
        self.shop, self.aim, self.clock = shop, aim, budget.clock
        self.on_cost = float(shop.weights(aim.minimize)[0])
        periods = list(range(shop.periods))
        groups = [periods] if aim.at_most else [[period] for period in periods]
        self.routers = [Router(shop, group, aim, balance, budget.clock) for group in groups]
        self.best = np.array(machines, dtype=np.int64, order="C")
        self.best_cost = float(sum(shop.machine_costs(self.best).values()))
        self.routed = [self._route(router, self.best, self.best_cost) for router in self.routers]

    def _route(self, router: Router, machines: Array, cost: float, whole: bool = False) -> Routed:
        if self.clock.interrupted or self.clock.elapsed > self.clock.limit + 0.3:
            raise Stopped
        return router.route(machines[router.periods], cost, whole)

    def anneal(self, hot: float, budget: Budget, rng: np.random.Generator) -> None:
        tables, random = kernels.machines_of(self.shop), random_state(rng)
        machines, cost, routed, above_best = self.best, self.best_cost, self.routed, 0.0
        # Under a limit on cost, the machines' cost works through that limit, and prices say nothing about it.
        screened = not any(self.shop.weights(name)[0] for name in self.aim.at_most)
        hot *= self.on_cost or not screened and 1e-3
        with suppress(Stopped):
            while not budget.exhausted:
                trial, prices = machines.copy(), np.concatenate([period.prices for period in routed])
                slack = sum(period.imbalance for period in routed) if screened else np.inf
                temperature = hot * 0.01**budget.progress
                _, extra, allowed = kernels.next_trial(
                    tables, trial, prices, self.on_cost, temperature, slack, 2000, random
                )
                budget.spend(1)
                if np.isfinite(extra) and (
                    found := self._reroute(machines, trial, routed, cost, extra, allowed + slack)
                ):
                    change = self.on_cost * extra + sum(new.value - old.value for new, old in zip(found, routed))
                    if change <= allowed:
                        machines, cost, routed, above_best = trial, cost + extra, found, above_best + change
                        if above_best < 0:
                            self.best, self.best_cost, self.routed, above_best = machines, cost, routed, 0.0

    def _reroute(
        self, machines: Array, trial: Array, routed: list[Routed], cost: float, extra: float, allowed: float
    ) -> list[Routed] | None:
        """Route the periods that changed, one by one, and give up as soon as the others cannot make up for it."""
        changes = [trial[router.periods] - machines[router.periods] for router in self.routers]
        at_best = [float((old.prices * change).sum()) for old, change in zip(routed, changes)]
        found = list(routed)
        for place, router in enumerate(self.routers):
            if changes[place].any():
                found[place] = self._route(router, trial, cost + extra)
                at_best[place] = found[place].value - routed[place].value
                if self.on_cost * extra + sum(at_best) > allowed:
                    return None
        return found

    def plans(self) -> Iterator[CellPlan]:
        """The best machines with their routes. Fractional quantities are rounded both ways, and then properly."""
        work, subcontracted, quantity = self._decisions(self.routed)
        yield self.shop.plan_from_solver(
            self.best, np.ceil(quantity - 1e-7), subcontracted + np.ceil(quantity - 1e-7) - quantity, work
        )
        if np.abs(quantity - np.round(quantity)).max() > 1e-7:
            share, routes = np.floor(quantity + 1e-7) / np.maximum(quantity, 1e-30), self.shop.routes
            yield self.shop.plan_from_solver(
                self.best,
                quantity * share,
                subcontracted * share,
                work * share[:, routes.part[routes.operation], None],
            )
            work, subcontracted, quantity = self._decisions(
                [self._route(router, self.best, self.best_cost, True) for router in self.routers]
            )
            yield self.shop.plan_from_solver(self.best, quantity, subcontracted, work)

    def _decisions(self, routed: list[Routed]) -> tuple[Array, Array, Array]:
        columns = np.concatenate([period.columns for period in routed])
        work, subcontracted, quantity, _ = np.split(columns, np.cumsum(self.routers[0].sizes[:3]), axis=1)
        return work.reshape(self.shop.periods, -1, self.shop.cells), subcontracted, quantity
