"""Simulated annealing that swaps two departments over an interval of periods, and changes transporters.

An evaluation is one move whose cost is computed. The numbers that shape a single move are in `kernels.py`.
"""

import math
from collections.abc import Iterator

import numpy as np

from floorproof.heuristics import forbidden_places
from floorproof.heuristics.dynamic_layout import kernels
from floorproof.heuristics.dynamic_layout.kernels import BACK, THERE, State, Tables
from floorproof.heuristics.tuned.budget import Budget, cooling
from floorproof.heuristics.tuned.penalties import penalize
from floorproof.heuristics.tuned.quadratic import typical_swap, with_transpose
from floorproof.heuristics.tuned.search import Search, Subproblem
from floorproof.jobs.clock import require_memory
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import random_state
from floorproof.numerics.tolerances import ROUNDING
from floorproof.problems.common.layout_arrays import location_table
from floorproof.problems.dynamic_layout.evaluator import WEIGHTS, period_costs
from floorproof.problems.dynamic_layout.instance import DynamicLayout, DynamicPlan

# Temperatures, as shares of a typical swap's cost.
HOT = 0.25  # the initial one. Hotter forgets more of the start.
HOT_WITH_LIMITS = 0.7  # since their penalties raise the barriers between good plans
COLD = 0.035  # before the quench. Colder spends more moves on a frozen plan.
SAMPLED_PERIODS = 5  # about so many are used to measure the typical swap. More is steadier, and slower.

FLEET_SHARE = 0.4  # of the moves. More keeps fleets closer to their layouts, and tries fewer layouts.
SHORT_RUN = 150  # moves for each possible move. More gives a better, later first answer.
LONG_RUN = 8000  # the same for later runs. More cools more slowly, and restarts less often.
LEAST_RUN = 5000  # moves added to each run, so that a tiny instance gets a fair search
CALL_WORK = 10**8  # entries that one kernel call touches. More saves calls, and reads the clock less often.
PERIOD_WORK = 50  # what a move costs in each period besides its row of distances, in entries

_OBJECTIVES = ("handling", "setup", "total")  # in the order of the kernels' first values
_BYTES_PER_DISTANCE = 64  # for each period and pair of locations


class TunedSearch(Search):
    def __init__(self, plant: DynamicLayout) -> None:
        needed = _BYTES_PER_DISTANCE * plant.periods * plant.location_count**2
        require_memory("the tuned search", needed, "fewer periods or locations")
        self.plant = plant
        self.symmetric = bool((plant.distances == plant.distances.T).all())
        self.pairs = np.nonzero(np.triu(plant.served))  # their periods, first and second departments

        free = len(plant.free_departments)
        movable = len(plant.free_locations)
        swaps = plant.periods * free * (movable - 1) // 2
        retypes = len(self.pairs[0]) * (len(plant.types) - 1)
        self.can_swap = free > 0 and movable > 1
        self.can_retype = retypes > 0
        self.short_run = SHORT_RUN * (swaps + retypes) + LEAST_RUN
        self.long_run = LONG_RUN * (swaps + retypes) + LEAST_RUN

        self.tables = self._tables()
        self.handling_scale = forbidden_places.with_typical_places(self._typical_handling(), plant.place_costs)
        self.setup_scale = float(plant.move_cost.mean() + np.ptp(plant.fixed_cost, axis=1).mean())

    def run(
        self, subproblem: Subproblem, start: DynamicPlan | None, heat: float, budget: Budget, rng: np.random.Generator
    ) -> Iterator[DynamicPlan]:
        if start is None:
            start = self.plant.thriftiest_plan
            yield start
        if (self.can_swap or self.can_retype) and not budget.exhausted:
            yield self._anneal(subproblem, start, heat, budget, rng)

    def _anneal(
        self, subproblem: Subproblem, start: DynamicPlan, heat: float, budget: Budget, rng: np.random.Generator
    ) -> DynamicPlan:
        plant = self.plant
        state = self.state_of(start)
        random = random_state(rng)
        scale = self._scale_of(subproblem.minimize)
        scales = self._values(self.handling_scale, self.setup_scale, overspend=self.setup_scale, misplaced=1.0)
        limits = np.zeros(len(scales))  # no overspend is allowed, and no forbidden place
        limits[: len(_OBJECTIVES)] = subproblem.limits_on(plant, _OBJECTIVES)
        penalized = penalize(_OBJECTIVES.index(subproblem.minimize), limits, scale, scales)
        hot = HOT_WITH_LIMITS if subproblem.at_most else HOT
        most_moves = CALL_WORK // (plant.periods * (plant.location_count + PERIOD_WORK))
        least = math.inf
        for temperature, moves in cooling(budget, hot * scale, COLD * scale, most_moves, heat):
            least = kernels.anneal(self.tables, state, penalized, least, temperature, moves, random)
        return self.plan_of(state.best_places, state.best_types)

    def _scale_of(self, objective: str) -> float:
        """Estimate by how much a typical move changes the objective. The result is never zero."""
        on_handling, _ = WEIGHTS[objective]
        if on_handling and self.handling_scale:
            return self.handling_scale
        return self.setup_scale or self.handling_scale or 1.0

    def _typical_handling(self) -> float:
        plant = self.plant
        rates = self.tables.rates
        if not rates.size:
            return 0.0
        sample = plant.rates[:: 1 + plant.periods // SAMPLED_PERIODS]
        by_swaps = np.mean([typical_swap(period.min(axis=-1), plant.distances) for period in sample])
        # Where no swap changes anything, a change of transporter still may.
        return float(by_swaps or rates.mean() * plant.distances.mean())

    # Between the instance's arrays and the kernels'.

    def _tables(self) -> Tables:
        plant = self.plant
        period, first, second = self.pairs
        rates = np.stack([plant.rates[period, first, second], plant.rates[period, second, first]], axis=-1)
        if self.symmetric:
            rates[:] = rates.mean(axis=-1, keepdims=True)
        dummies = np.arange(len(plant.departments), plant.location_count)
        move_cost = plant.move_costs if plant.moves_depend_on_locations else plant.move_costs[..., :1, :1]
        initial = plant.initial_placement
        fleet_share = FLEET_SHARE if self.can_swap else 1.0
        return Tables(
            movable=np.append(plant.free_departments, dummies),
            free=len(plant.free_departments),
            move_cost=np.array(move_cost, order="C"),
            initial=np.empty(0, np.int64) if initial is None else plant.with_vacancies(initial),
            pairs=np.column_stack(self.pairs),
            pair_starts=np.searchsorted(period, np.arange(plant.periods + 1)),
            rates=rates,
            fixed_cost=plant.fixed_cost,
            available=plant.available,
            running_budget=np.empty(0) if plant.budget is None else plant.running_budget * (1 + ROUNDING / 2),
            discounts=plant.discounts,
            place_costs=location_table(plant, forbidden_places.search_costs(plant, plant.place_costs)),
            forbidden=location_table(plant, forbidden_places.forbidden_marks(plant)),
            fleet_share=fleet_share if self.can_retype else 0.0,
        )

    def _flow_with(self, types: Array) -> Array:
        """Return the cost per unit of distance with these transporters, as [period, department, department]."""
        period, first, second = self.pairs
        rates = self.tables.rates[np.arange(len(types)), types]
        flow = np.zeros((self.plant.periods, *self.plant.distances.shape))
        flow[period, first, second] = rates[:, THERE]
        flow[period, second, first] = rates[:, BACK]
        return flow

    def state_of(self, plan: DynamicPlan) -> State:
        """Begin at a plan that uses no forbidden place."""
        plant = self.plant
        places = np.array([plant.with_vacancies(placement) for placement in plan.locations])
        types = plan.fleet[self.pairs].astype(np.int64)
        handling, moves, fleet = period_costs(plant, plan)
        spending = moves + fleet
        overspend = -np.inf if plant.budget is None else (np.cumsum(spending) - self.tables.running_budget).max()
        values = self._values(float(handling @ plant.discounts), float(spending @ plant.discounts), overspend, 0.0)
        return State(
            places=places,
            types=types,
            in_use=plant.fleet_sizes(plan.fleet),
            flow=with_transpose(self._flow_with(types), self.symmetric),
            apart=with_transpose(plant.distances[places[:, :, None], places[:, None, :]], self.symmetric),
            spending=spending,
            values=values,
            extra_spending=np.zeros(plant.periods),
            trial_values=values.copy(),
            best_places=places.copy(),
            best_types=types.copy(),
        )

    def plan_of(self, places: Array, types: Array) -> DynamicPlan:
        fleet = self.plant.fleet_of(np.split(types, self.tables.pair_starts[1:-1]))
        return DynamicPlan(places[:, : len(self.plant.departments)].copy(), fleet)

    def _values(self, handling: float, setup: float, overspend: float, misplaced: float) -> Array:
        """Return a plan's values in the kernels' order."""
        values = [handling, setup, handling + setup, overspend]
        return np.array(values if self.plant.location_cost is None else [*values, misplaced])
