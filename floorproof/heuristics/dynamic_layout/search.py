"""Annealing that swaps two departments over a run of consecutive periods, and changes transporters."""

import math
from collections.abc import Iterator

import numpy as np

from floorproof.heuristics.dynamic_layout import kernels
from floorproof.heuristics.dynamic_layout.kernels import Data, State
from floorproof.heuristics.tuned.penalties import starting_prices
from floorproof.heuristics.tuned.quadratic import sided, typical_swap
from floorproof.heuristics.tuned.search import Aim, Budget, Search, cooling
from floorproof.jobs.clock import require_memory
from floorproof.jobs.kernels import random_state
from floorproof.problems.dynamic_layout import WEIGHTS, DynamicLayout, DynamicPlan
from floorproof.problems.fields import Array
from floorproof.problems.units import ROUNDING

HOT, HOT_WITH_LIMITS, COLD = 0.25, 0.7, 0.035  # as shares of a typical swap's cost
FLEET_SHARE = 0.4  # of the moves
LONG_RUN = 8000  # moves for each possible swap
_VALUES = ("handling", "setup", "total")


class TunedSearch(Search):
    def __init__(self, plant: DynamicLayout) -> None:
        require_memory("the tuned search", 64 * plant.periods * plant.location_count**2, "fewer periods or locations")
        self.plant, self.symmetric = plant, bool((plant.distances == plant.distances.T).all())
        self.pairs = period, first, second = np.nonzero(np.triu(plant.served))
        rates = np.stack([plant.rates[self.pairs], plant.rates[period, second, first]], axis=-1)
        if self.symmetric:
            rates[:] = rates.mean(axis=-1, keepdims=True)
        real, movable = len(plant.free_departments), len(plant.free_locations)
        self.swaps = plant.periods * real * (movable - 1) // 2
        self.retypes = len(period) * (len(plant.types) - 1)
        self.data = Data(
            movable=np.append(plant.free_departments, np.arange(len(plant.departments), plant.location_count)),
            real=real,
            move_cost=np.array(
                plant.move_costs if plant.moves_depend_on_locations else plant.move_costs[..., :1, :1], order="C"
            ),
            today=np.empty(0, np.int64)
            if plant.initial_placement is None
            else plant.with_vacancies(plant.initial_placement),
            pairs=np.column_stack(self.pairs),
            pair_starts=np.searchsorted(period, np.arange(plant.periods + 1)),
            rates=rates,
            fixed_cost=plant.fixed_cost,
            available=plant.available,
            running_budget=np.empty(0) if plant.budget is None else plant.running_budget * (1 + ROUNDING / 2),
            fleet_share=(FLEET_SHARE if real and movable > 1 else 1.0) * (self.retypes > 0),
        )
        self.can_vary = self.retypes or (real and movable > 1)
        self.short_run = 150 * (self.swaps + self.retypes) + 5000
        self.long_run = LONG_RUN * (self.swaps + self.retypes) + 5000
        handling = np.mean(
            [typical_swap(rate.min(axis=-1), plant.distances) for rate in plant.rates[:: 1 + plant.periods // 5]]
        )
        setup = float(plant.move_cost.mean() + np.ptp(plant.fixed_cost, axis=1).mean())
        self.scales = np.array([handling or float(rates.mean() * plant.distances.mean()) if rates.size else 0.0, setup])

    def state_of(self, plan: DynamicPlan) -> State:
        plant, (period, first, second) = self.plant, self.pairs
        places = np.array([plant.with_vacancies(placement) for placement in plan.locations])
        types = plan.fleet[self.pairs].astype(np.int64)
        flow = np.zeros((plant.periods, *plant.distances.shape))
        flow[period, first, second], flow[period, second, first] = self.data.rates[np.arange(len(types)), types].T
        apart = sided(plant.distances[places[:, :, None], places[:, None, :]], self.symmetric)
        handling, moves, fleet = plant.period_costs(plan)
        spending, budget = moves + fleet, self.data.running_budget
        overdraft = (np.cumsum(spending)[: len(budget)] - budget).max(initial=-np.inf)
        values = np.array([handling.sum(), spending.sum(), handling.sum() + spending.sum(), overdraft])
        sizes = plant.fleet_sizes(plan.fleet)
        return State(
            places, types, sizes, sided(flow, self.symmetric), apart, spending, values, places.copy(), types.copy()
        )

    def plan_of(self, places: Array, types: Array) -> DynamicPlan:
        fleet = self.plant.fleet_of(np.split(types, self.data.pair_starts[1:-1]))
        return DynamicPlan(places[:, : len(self.plant.departments)].copy(), fleet)

    def run(
        self, aim: Aim, start: DynamicPlan | None, heat: float, budget: Budget, rng: np.random.Generator
    ) -> Iterator[DynamicPlan]:
        plant = self.plant
        if start is None:
            yield (start := plant.thriftiest_plan)
        if not self.can_vary or budget.exhausted:
            return
        state, goal, random = self.state_of(start), _VALUES.index(aim.minimize), random_state(rng)
        caps = np.append(aim.caps(plant, _VALUES), 0.0)
        scales = np.array([*self.scales, self.scales.sum(), self.scales[1]])
        scale = float(self.scales[0] * WEIGHTS[aim.minimize][0] or self.scales[1] or self.scales[0] or 1.0)
        prices, least = starting_prices(scale, scales), math.inf
        chunk = 10**8 // (plant.periods * (plant.location_count + 50))
        for temperature, moves in cooling(
            budget, (HOT_WITH_LIMITS if aim.at_most else HOT) * scale, COLD * scale, chunk, heat
        ):
            least = kernels.anneal(self.data, state, goal, caps, prices, temperature, moves, random, least)
        yield self.plan_of(state.best_places, state.best_types)
