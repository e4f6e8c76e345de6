"""The dynamic layout's search space.

A genome has, for each period, an order of the free locations and a *pool*: an order of all available vehicles.
Departments and served pairs take from those in turn, so any genome keeps the rules on layouts and fleets. Only
the budget can be broken, or a forbidden place be used, and both are penalised.
"""

from collections.abc import Sequence

import numpy as np

from floorproof.heuristics.forbidden_places import repair_orders
from floorproof.heuristics.papers import permutations
from floorproof.heuristics.papers.space import SearchSpace, coin_flips
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel
from floorproof.problems.dynamic_layout import evaluator
from floorproof.problems.dynamic_layout.instance import DynamicLayout, DynamicPlan

# A genome's chance of a new layout in a period rises evenly through a sample, from this to 1. The third of the sample
# that is below zero spends as little as possible. Lower gives more feasible genomes, and less variety.
_FIRST_CHANGE_CHANCE = -0.5
_FLEET_CHANCE_FACTOR = 2  # times that chance, of any fleet instead of the cheapest


class Space(SearchSpace):
    def __init__(self, plant: DynamicLayout, random_start: bool = False) -> None:
        self.plant = plant
        self.random_start = random_start
        self.places = len(plant.free_locations)
        self.pairs = evaluator.pairs_where(plant, plant.served)

        self.layout_genes = plant.periods * self.places
        # With one type there is nothing to choose, and no genes are spent on it.
        self.pool_sizes = plant.available.sum(axis=1) if len(plant.types) > 1 else np.zeros(plant.periods, np.int64)
        self.has_pools = bool(self.pool_sizes.any())
        self.pool_starts = self.layout_genes + _starts(self.pool_sizes)
        place_in_pool = np.arange(len(self.pairs.period)) - _starts(self.pairs.counts)[self.pairs.period]
        self.pair_genes = self.pool_starts[self.pairs.period] + place_in_pool

        self.genes = self.layout_genes + int(self.pool_sizes.sum())
        self.work = 5 * len(self.pairs.period) + self.genes + 1
        if plant.forbids_places:  # a new genome may need a repair in each period
            self.work += plant.periods * self.places**2
        self.small_moves = (
            [self.swap_in_one_period, self.swap_vehicles] if self.has_pools else [self.swap_in_one_period]
        )
        self.large_moves = [self.swap_over_periods]

    def _orders(self, population: Array) -> Array:
        """Return the orders of the free locations, as a view [genome, period, place]."""
        return population[:, : self.layout_genes].reshape(len(population), self.plant.periods, self.places)

    def _locations(self, population: Array) -> Array:
        """Return the locations [genome, period, department]."""
        return self.plant.place(self.plant.free_locations[self._orders(population)])

    def _types(self, population: Array) -> Array:
        """Return the transporter types [genome, served pair]."""
        if self.has_pools:
            return population.take(self.pair_genes, axis=1)
        return np.zeros((len(population), len(self.pairs.period)), np.int16)

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        """Draw genomes that range from those that spend least, which are feasible, to wholly random ones.

        With `random_start` all are wholly random, as in the paper, and under a tight budget none may be feasible.
        """
        population = np.tile(self.encode(self.plant.thriftiest_plan), (count, 1))
        chance = np.ones(count) if self.random_start else np.maximum(0, np.linspace(_FIRST_CHANGE_CHANCE, 1, count))
        for period in range(self.plant.periods):
            self._sample_layouts(rng, population, period, chance)
            self._sample_fleets(rng, population, period, _FLEET_CHANCE_FACTOR * chance)
        return population

    def _sample_layouts(self, rng: np.random.Generator, population: Array, period: int, chance: Array) -> None:
        """Keep the layout of the period before, or by this chance draw a new one."""
        orders = self._orders(population)
        if period > 0:
            orders[:, period] = orders[:, period - 1]
        costs_nothing = period == 0 and self.plant.initial_layout is None
        is_new = rng.random(len(population)) < (1.0 if costs_nothing else chance)
        drawn = rng.permuted(orders[is_new, period], axis=1)
        orders[is_new, period] = repair_orders(self.plant, drawn, rng)

    def _sample_fleets(self, rng: np.random.Generator, population: Array, period: int, chance: Array) -> None:
        """Deal the vehicles in use to the pairs at random, or by this chance any of the available ones."""
        start = self.pool_starts[period]
        pool = population[:, start : start + self.pool_sizes[period]]
        in_use = self.pairs.counts[period]
        takes_any = rng.random(len(population)) < chance
        pool[:, :in_use] = rng.permuted(pool[:, :in_use], axis=1)
        pool[takes_any] = rng.permuted(pool[takes_any], axis=1)

    def cross(self, rng: np.random.Generator, mothers: Array, fathers: Array) -> Array:
        """Take the mother's layouts up to a period and the father's after it, and each period's fleet from either."""
        periods = self.plant.periods
        mothers_last = rng.integers(max(1, periods - 1), size=(len(mothers), 1))
        layout_from_mother = np.arange(periods) <= mothers_last
        fleet_from_mother = coin_flips(rng, (len(mothers), periods))
        from_mother = np.hstack(
            [layout_from_mother.repeat(self.places, axis=1), fleet_from_mother.repeat(self.pool_sizes, axis=1)]
        )
        return np.where(from_mother, mothers, fathers)

    def _swap(self, rng: np.random.Generator, population: Array, first: Array, last: Array) -> Array:
        """In each genome, swap two random places from its period `first` to its `last`."""
        if not self.places:
            return population.copy()
        one, other = permutations.two_places(rng, len(population), self.places, len(self.plant.free_departments))
        periods = np.arange(self.plant.periods)
        genome, period = np.nonzero((periods >= first[:, None]) & (periods <= last[:, None]))
        order_start = period * self.places
        return _with_genes_swapped(population, genome, order_start + one[genome, 0], order_start + other[genome, 0])

    def swap_in_one_period(self, rng: np.random.Generator, population: Array) -> Array:
        """Swap two locations in one period, which is the paper's 2-opt move."""
        period = rng.integers(self.plant.periods, size=len(population))
        return self._swap(rng, population, period, period)

    def swap_over_periods(self, rng: np.random.Generator, population: Array) -> Array:
        """Make one swap in consecutive periods, often from the first or to the last, as a tight budget needs."""
        ends = rng.integers(self.plant.periods, size=(2, len(population)))
        keeps_its_start, runs_to_the_end = coin_flips(rng, ends.shape)
        first = np.where(keeps_its_start, ends.min(axis=0), 0)
        last = np.where(runs_to_the_end, self.plant.periods - 1, ends.max(axis=0))
        return self._swap(rng, population, first, last)

    def swap_vehicles(self, rng: np.random.Generator, population: Array) -> Array:
        """A pair trades its vehicle for any in its period's pool, in use or spare."""
        pair = rng.integers(len(self.pairs.period), size=len(population))
        period = self.pairs.period[pair]
        other = self.pool_starts[period] + rng.integers(self.pool_sizes[period])
        return _with_genes_swapped(population, np.arange(len(population)), self.pair_genes[pair], other)

    def destroy(self, rng: np.random.Generator, population: Array, ratio: float) -> Array:
        for _ in range(max(1, round(ratio * len(self.plant.free_departments) / 2))):
            population = self.swap_over_periods(rng, population)
        return population

    def evaluate(self, population: Array, objectives: Sequence[str]) -> tuple[Array, Array]:
        plant = self.plant
        locations = self._locations(population)
        types = self._types(population)
        handling, on_fleets = _pair_costs(locations, types, self.pairs, plant.distances, plant.fixed_cost)
        spent = (plant.move_spending(locations).sum(axis=-1) + on_fleets).cumsum(axis=-1)
        if plant.location_cost is None:
            return evaluator.measure(plant, handling, spent, objectives)
        handling += evaluator.location_costs(plant, locations).sum(axis=-1)
        values, overdraft = evaluator.measure(plant, handling, spent, objectives)
        return values, overdraft + plant.forbidden_count(locations).mean(axis=-1)

    def decode(self, genome: Array) -> DynamicPlan:
        types_by_period = np.split(self._types(genome[None])[0], _starts(self.pairs.counts)[1:])
        return DynamicPlan(self._locations(genome[None])[0], self.plant.fleet_of(types_by_period))

    def encode(self, plan: DynamicPlan) -> Array:
        plant = self.plant
        parts = [plant.free_order(placement) for placement in plan.locations]
        spare = plant.available - plant.fleet_sizes(plan.fleet)
        for period in np.flatnonzero(self.pool_sizes).tolist():
            parts.append(plan.fleet[period][plant.pairs(period)])
            parts.append(np.arange(len(plant.types)).repeat(spare[period]))
        return np.concatenate(parts).astype(np.int16)


@kernel
def _pair_costs(
    locations: Array, types: Array, pairs: evaluator.Pairs, distances: Array, fixed_cost: Array
) -> tuple[Array, Array]:
    """Return the handling [genome] of eq. (1), and the transporters' fixed costs [genome, period] of eq. (2)."""
    handling = np.zeros(len(locations))
    on_fleets = np.zeros((len(locations), len(pairs.counts)))
    for genome in range(len(locations)):
        start = 0
        for period in range(len(pairs.counts)):
            moving = 0.0
            fleet = 0.0
            for pair in range(start, start + pairs.counts[period]):
                one = locations[genome, period, pairs.first[pair]]
                other = locations[genome, period, pairs.second[pair]]
                kind = types[genome, pair]
                there = pairs.rates_there[pair, kind] * distances[one, other]
                back = pairs.rates_back[pair, kind] * distances[other, one]
                moving += there + back
                fleet += fixed_cost[period, kind]
            handling[genome] += moving
            on_fleets[genome, period] = fleet
            start += pairs.counts[period]
    return handling, on_fleets


def _starts(sizes: Array) -> Array:
    """Return where each of consecutive intervals of these sizes starts."""
    return np.cumsum(sizes) - sizes


def _with_genes_swapped(population: Array, genome: Array, one: Array, other: Array) -> Array:
    changed = population.copy()
    changed[genome, one] = population[genome, other]
    changed[genome, other] = population[genome, one]
    return changed
