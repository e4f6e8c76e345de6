"""A genome has, for each period, an order of the free locations and an order of all available vehicles.

Departments and served pairs take from those in turn, so any genome keeps the rules on layouts and fleets. Only
the budget can be broken, and that is penalised.
"""

from collections.abc import Sequence

import numpy as np

from floorproof.heuristics.papers import permutations
from floorproof.heuristics.papers.space import SearchSpace
from floorproof.problems.dynamic_layout import WEIGHTS, DynamicLayout, DynamicPlan
from floorproof.problems.fields import Array
from floorproof.problems.units import ROUNDING


class Space(SearchSpace):
    def __init__(self, plant: DynamicLayout) -> None:
        self.plant, self.places = plant, len(plant.free_locations)
        self.period, self.first, self.second = pairs = np.nonzero(np.triu(plant.served))
        self.there, self.back = plant.rates[pairs], plant.rates[self.period, self.second, self.first]
        self.pair_counts = np.bincount(self.period, minlength=plant.periods)
        # With one type there is nothing to choose, and no genes are spent on it.
        self.pool_sizes = plant.available.sum(axis=1) * (len(plant.types) > 1)
        self.layout_genes = plant.periods * self.places
        self.pool_starts = self.layout_genes + np.cumsum(self.pool_sizes) - self.pool_sizes
        self.genes = self.layout_genes + int(self.pool_sizes.sum())
        self.work = 5 * len(self.period) + self.genes + 1
        self.pair_genes = (self.pool_starts - np.cumsum(self.pair_counts) + self.pair_counts)[self.period]
        self.pair_genes += np.arange(len(self.period))
        self.small_moves = [self.swap_in_one_period] + [self.swap_vehicles] * bool(self.pool_sizes.any())
        self.large_moves = [self.swap_over_periods]

    def _orders(self, population: Array) -> Array:
        """A view [genome, period, place]."""
        return population[:, : self.layout_genes].reshape(len(population), self.plant.periods, self.places)

    def _types(self, population: Array) -> Array:
        return (
            population[:, self.pair_genes]
            if self.pool_sizes.any()
            else np.zeros((len(population), len(self.period)), int)
        )

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        """From genomes that spend as little as possible, which are feasible, to wholly random ones."""
        plant, population = self.plant, np.tile(self.encode(self.plant.thriftiest_plan), (count, 1))
        lavish = np.maximum(0, np.linspace(-0.5, 1, count))
        orders = self._orders(population)
        for period, (start, size, used) in enumerate(zip(self.pool_starts, self.pool_sizes, self.pair_counts)):
            fresh = rng.random(count) < (1 if period == 0 and plant.initial_layout is None else lavish)
            orders[:, period] = orders[:, max(0, period - 1)]
            orders[fresh, period] = rng.permuted(orders[fresh, period], axis=1)
            pool, any_fleet = population[:, start : start + size], rng.random(count) < 2 * lavish
            pool[:, :used] = rng.permuted(pool[:, :used], axis=1)
            pool[any_fleet] = rng.permuted(pool[any_fleet], axis=1)
        return population

    def cross(self, rng: np.random.Generator, mothers: Array, fathers: Array) -> Array:
        """The mother's layouts up to a period and the father's after it. Each period's fleet from either."""
        periods, count = np.arange(self.plant.periods), len(mothers)
        early = periods <= rng.integers(max(1, len(periods) - 1), size=(count, 1))
        either = rng.random((count, len(periods))) < 0.5
        from_mother = np.hstack([early.repeat(self.places, axis=1), either.repeat(self.pool_sizes, axis=1)])
        return np.where(from_mother, mothers, fathers)

    def _swap(self, rng: np.random.Generator, population: Array, first: Array, last: Array) -> Array:
        changed, periods = population.copy(), np.arange(self.plant.periods)
        if self.places:
            one, other = permutations.two_places(rng, len(population), self.places, len(self.plant.free_departments))
            genome, period = np.nonzero((periods >= first[:, None]) & (periods <= last[:, None]))
            one, other = period * self.places + one[genome, 0], period * self.places + other[genome, 0]
            changed[genome, one], changed[genome, other] = population[genome, other], population[genome, one]
        return changed

    def swap_in_one_period(self, rng: np.random.Generator, population: Array) -> Array:
        """The paper's 2-opt move."""
        period = rng.integers(self.plant.periods, size=len(population))
        return self._swap(rng, population, period, period)

    def swap_over_periods(self, rng: np.random.Generator, population: Array) -> Array:
        """The same swap in a run of periods, often from the first or to the last. A tight budget allows no other."""
        ends = rng.integers(self.plant.periods, size=(2, len(population)))
        stretched = rng.random(ends.shape) < 0.5
        return self._swap(
            rng, population, ends.min(axis=0) * stretched[0], ends.max(axis=0) + self.plant.periods * stretched[1]
        )

    def swap_vehicles(self, rng: np.random.Generator, population: Array) -> Array:
        pair, genome = rng.integers(len(self.period), size=len(population)), np.arange(len(population))
        one = self.pair_genes[pair]
        other = self.pool_starts[self.period[pair]] + rng.integers(self.pool_sizes[self.period[pair]])
        changed = population.copy()
        changed[genome, one], changed[genome, other] = population[genome, other], population[genome, one]
        return changed

    def destroy(self, rng: np.random.Generator, population: Array, ratio: float) -> Array:
        for _ in range(max(1, round(ratio * len(self.plant.free_departments) / 2))):
            population = self.swap_over_periods(rng, population)
        return population

    def evaluate(self, population: Array, objectives: Sequence[str]) -> tuple[Array, Array]:
        plant, types, pairs = self.plant, self._types(population), np.arange(len(self.period))
        locations = plant.place(plant.free_locations[self._orders(population)])
        one, other = locations[:, self.period, self.first], locations[:, self.period, self.second]
        handling = (
            self.there[pairs, types] * plant.distances[one, other]
            + self.back[pairs, types] * plant.distances[other, one]
        )
        fleet = np.cumsum(np.hstack([np.zeros((len(types), 1)), plant.fixed_cost[self.period, types]]), axis=1)
        spent = np.cumsum(plant.move_spending(locations).sum(axis=2), axis=1) + fleet[:, np.cumsum(self.pair_counts)]
        excess = np.maximum(spent - plant.running_budget * (1 + ROUNDING), 0).max(axis=1)
        values = np.column_stack([handling.sum(axis=1), spent[:, -1]]) @ np.transpose(
            [WEIGHTS[name] for name in objectives]
        )
        return values, excess / (plant.running_budget[-1] or 1.0)

    def decode(self, genome: Array) -> DynamicPlan:
        locations = self.plant.place(self.plant.free_locations[self._orders(genome[None])[0]])
        return DynamicPlan(
            locations, self.plant.fleet_of(np.split(self._types(genome[None])[0], np.cumsum(self.pair_counts)[:-1]))
        )

    def encode(self, plan: DynamicPlan) -> Array:
        plant = self.plant
        parts = [plant.free_order(placement) for placement in plan.locations]
        unused = plant.available - plant.fleet_sizes(plan.fleet)
        for period in np.flatnonzero(self.pool_sizes).tolist():
            parts += [plan.fleet[period][plant.pairs(period)], np.arange(len(plant.types)).repeat(unused[period])]
        return np.concatenate(parts).astype(np.int16)
