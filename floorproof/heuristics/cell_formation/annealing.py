"""One phase of the cell search: simulated annealing over the machine counts, where each trial is routed."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from floorproof.heuristics.cell_formation import kernels
from floorproof.heuristics.cell_formation.routing import Routed, Router
from floorproof.heuristics.cell_formation.routing_program import COST
from floorproof.heuristics.tuned.budget import Budget
from floorproof.heuristics.tuned.search import Subproblem
from floorproof.jobs.clock import Clock, Stopped
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import random_state
from floorproof.problems.cell_formation import evaluator
from floorproof.problems.cell_formation.instance import CellFormation, CellPlan

COOLING = 0.01  # what a phase multiplies its temperature by in all. Less spends more trials on a frozen plan.
COST_LIMIT_HEAT = 1e-3  # a factor on the temperature where cost is limited and not minimised, so money is not the unit
TRIES = 2000  # the most moves that are screened for one trial. More ends fewer trials with nothing to route.
_GRACE_SECONDS = 0.3  # past the time limit, in which the best machines may still be routed
_WHOLE = 1e-7  # units, within which a solver's quantity is a whole number


class State(NamedTuple):
    machines: Array  # [period, type, cell]
    cost: float  # of the machines themselves
    routings: list[Routed]  # [router]

    @property
    def imbalance(self) -> float:
        """The imbalance's part of the objective."""
        return sum(routed.imbalance for routed in self.routings)


class Annealing:
    """One phase. With `balance` the imbalance counts. All methods but `anneal` raise `Stopped` once the time is up."""

    def __init__(
        self, shop: CellFormation, machines: Array, subproblem: Subproblem, balance: bool, clock: Clock
    ) -> None:
        self.shop = shop
        self._clock = clock
        self._on_cost = float(shop.weights(subproblem.minimize)[COST])
        self._cost_is_limited = any(shop.weights(name)[COST] for name in subproblem.at_most)
        # A limit ties the periods together. Without one each has a small program of its own.
        periods = list(range(shop.periods))
        groups = [periods] if subproblem.at_most else [[period] for period in periods]
        self._routers = [Router(shop, group, subproblem, balance, clock) for group in groups]
        self._tables = kernels.tables_of(shop)
        self.best = self.routed(machines)

    def routed(self, machines: Array) -> State:
        machines = np.array(machines, dtype=np.int64, order="C")
        cost = float(sum(evaluator.machine_costs(self.shop, machines).values()))
        return State(machines, cost, [self._route(router, machines, cost) for router in self._routers])

    def rank(self, state: State) -> tuple[float, float]:
        """Return the violation, and then the objective."""
        value = self._on_cost * state.cost + sum(routed.value for routed in state.routings)
        return kernels.violation(self._tables, state.machines), value

    def near(self, state: State, temperature: float, rng: np.random.Generator) -> State:
        """Make one trial, and return its result if the Metropolis rule accepts it. Otherwise return the same state."""
        machines = state.machines.copy()
        screen = self._screen(state)
        extra_cost, threshold = kernels.next_trial(
            self._tables, machines, screen, temperature, TRIES, random_state(rng)
        )
        trial = self.routed(machines) if np.isfinite(extra_cost) else state
        return trial if self.rank(trial)[1] <= self.rank(state)[1] + threshold else state

    def work_in(self, state: State) -> Array:
        """Return [period, route]: the units in all cells together."""
        return self._raw_plan(state.routings).work.sum(axis=2)

    def anneal(self, hot: float, budget: Budget, rng: np.random.Generator) -> None:
        """Improve `best`. `hot` is the first temperature, in money."""
        tables = self._tables
        random = random_state(rng)
        # Convert to the objective's unit. Where cost plays no part, the temperature is 0, which gives a descent.
        hot *= self._on_cost or (COST_LIMIT_HEAT if self._cost_is_limited else 0.0)
        current = self.best
        above_best = 0.0
        with suppress(Stopped):
            while not budget.exhausted:
                temperature = hot * COOLING**budget.progress
                screen = self._screen(current)
                machines = current.machines.copy()
                extra_cost, threshold = kernels.next_trial(tables, machines, screen, temperature, TRIES, random)
                budget.spend(1)
                if not np.isfinite(extra_cost):
                    continue
                routings = self._reroute(current, machines, extra_cost, threshold + screen.slack)
                if routings is None:
                    continue
                rerouting = sum(new.value - old.value for new, old in zip(routings, current.routings))
                change = self._on_cost * extra_cost + rerouting
                if change <= threshold:
                    current = State(machines, current.cost + extra_cost, routings)
                    above_best += change
                    if above_best < 0 or threshold == np.inf:  # the violation has fallen
                        self.best = current
                        above_best = 0.0

    def _screen(self, current: State) -> kernels.Screen:
        """Build the bound by which moves are screened.

        Dual values say nothing of the imbalance, which may all vanish. Nor do they cover a limit on cost, so under one
        no move is ruled out.
        """
        duals = np.concatenate([routed.duals for routed in current.routings])
        return kernels.Screen(self._on_cost, duals, slack=np.inf if self._cost_is_limited else current.imbalance)

    def _reroute(self, current: State, machines: Array, extra_cost: float, allowed: float) -> list[Routed] | None:
        """Route the periods that changed, one by one, and give up as soon as the others cannot make up for it."""
        changes = [machines[router.periods] - current.machines[router.periods] for router in self._routers]
        at_best = [float((old.duals * change).sum()) for old, change in zip(current.routings, changes)]
        routings = list(current.routings)
        for place, router in enumerate(self._routers):
            if changes[place].any():
                routings[place] = self._route(router, machines, current.cost + extra_cost)
                at_best[place] = routings[place].value - current.routings[place].value
                if self._on_cost * extra_cost + sum(at_best) > allowed:
                    return None
        return routings

    def _route(self, router: Router, machines: Array, cost: float, whole: bool = False) -> Routed:
        if self._clock.interrupted or self._clock.elapsed > self._clock.limit + _GRACE_SECONDS:
            raise Stopped
        own_machines = machines[router.periods]
        return router.solve(own_machines, cost, whole=True) if whole else router.route(own_machines, cost)

    def plans(self) -> Iterator[CellPlan]:
        """Yield the best machines with their routes. Fractional quantities are rounded up, down, and by a MIP."""
        shop = self.shop
        relaxed = self._raw_plan(self.best.routings)
        yield shop.plan_from_solver(*_rounded_up(relaxed))
        if np.abs(relaxed.quantity - np.round(relaxed.quantity)).max() > _WHOLE:
            yield shop.plan_from_solver(*_rounded_down(shop, relaxed))
            whole = [self._route(router, self.best.machines, self.best.cost, whole=True) for router in self._routers]
            yield shop.plan_from_solver(*self._raw_plan(whole))

    def _raw_plan(self, routings: list[Routed]) -> CellPlan:
        """Join the routers' periods into a plan that still has the solver's round-off."""
        by_router = [router.decisions(routed) for router, routed in zip(self._routers, routings)]
        return CellPlan(self.best.machines, *map(np.concatenate, zip(*by_router)))


def _rounded_up(plan: CellPlan) -> CellPlan:
    """Round the quantities up, and subcontract what is added."""
    quantity = np.ceil(plan.quantity - _WHOLE)
    return plan._replace(quantity=quantity, subcontracted=plan.subcontracted + quantity - plan.quantity)


def _rounded_down(shop: CellFormation, plan: CellPlan) -> CellPlan:
    """Round the quantities down, and shrink each part's work and subcontracting by the same share."""
    machines, quantity, subcontracted, work = plan
    share = np.floor(quantity + _WHOLE) / np.maximum(quantity, 1e-30)
    part_of_route = shop.routes.part[shop.routes.operation]
    return CellPlan(machines, quantity * share, subcontracted * share, work * share[:, part_of_route, None])
