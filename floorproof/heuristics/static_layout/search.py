"""A memetic search: tabu search improves each child of a small population. With limits, annealing."""

import math
from collections.abc import Iterator

import numpy as np

from floorproof.heuristics.static_layout import kernels
from floorproof.heuristics.tuned.penalties import starting_prices
from floorproof.heuristics.tuned.quadratic import sided, typical_swap
from floorproof.heuristics.tuned.search import Aim, Budget, Search, cooling
from floorproof.jobs.kernels import random_state
from floorproof.problems.fields import Array
from floorproof.problems.static_layout import StaticLayout

POPULATION = 12
TABU_STEPS = 20  # for each department
TENURES = (0.1, 0.6)  # for each department: the range of a child's longest ban
PATIENCE = 60  # children with no gain before the population is shaken


class TunedSearch(Search):
    def __init__(self, plant: StaticLayout) -> None:
        self.plant = plant
        self.real, self.movable = len(plant.free_departments), len(plant.free_locations)
        spare = np.arange(len(plant.departments), plant.location_count)
        self.order = np.concatenate([plant.free_departments, spare, list(plant.pinned)]).astype(np.int64)
        self.symmetric = bool((plant.separations == plant.separations.transpose(0, 2, 1)).all())
        self.distances = sided(plant.separations, self.symmetric)
        self.swaps = max(1, self.real * (2 * self.movable - self.real - 1) // 2)
        self.short_run, self.long_run = 40 * self.movable * self.swaps + 2000, math.inf

    def _flows(self, objective: str) -> Array:
        spare = self.plant.location_count - len(self.plant.departments)
        flows = np.pad(self.plant.quadratics[objective].flows, ((0, 0), (0, spare), (0, spare)))
        return sided(flows[:, self.order][:, :, self.order], self.symmetric)

    def _apart(self, places: Array) -> Array:
        return np.ascontiguousarray(self.distances[:, :, places[:, None], places])

    def _plan(self, places: Array) -> Array:
        return places[np.argsort(self.order)][: len(self.plant.departments)]

    def _random_places(self, rng: np.random.Generator) -> Array:
        return np.concatenate([rng.permutation(self.plant.free_locations), list(self.plant.pinned.values())]).astype(
            np.int64
        )

    def run(
        self, aim: Aim, start: Array | None, heat: float, budget: Budget, rng: np.random.Generator
    ) -> Iterator[Array]:
        places = self._random_places(rng) if start is None else self.plant.with_vacancies(start)[self.order]
        yield self._plan(places)
        if not self.real or self.movable < 2:
            return
        flows = self._flows(aim.minimize)
        if not aim.at_most and not flows[1:].any():
            yield from map(self._plan, self._evolve(flows[:1], places, budget, rng))
            return
        while not budget.exhausted:
            # An annealing move costs far more than a swap in the tabu search's table, so a short run has fewer.
            part = budget.part(min(4000 * self.swaps, budget.evaluations / 4 + 1))
            yield self._plan(places := self._anneal(aim, places, heat, part, rng))

    def _evolve(self, flow: Array, first: Array, budget: Budget, rng: np.random.Generator) -> Iterator[Array]:
        """Yields each placement that is the best so far."""
        members: list[Array] = []
        costs: list[float] = []
        least, idle = math.inf, 0
        unborn = [first] + [self._random_places(rng) for _ in range(POPULATION - 1)]
        while not budget.exhausted:
            child = unborn.pop(0) if unborn else self._child(members, rng)
            best, cost = self._improved(flow, child, budget, rng)
            if cost < least:
                least = cost
                yield best
            idle += 1
            if len(members) < POPULATION:
                members.append(best)
                costs.append(cost)
            else:
                # A child close to a member competes with that one, which keeps the population varied.
                differences = [(member != best).sum() for member in members]
                rival = int(np.argmin(differences) if min(differences) <= self.movable / 8 else np.argmax(costs))
                if cost < costs[rival]:
                    idle *= cost >= min(costs)
                    members[rival], costs[rival] = best, cost
            if idle > PATIENCE + POPULATION:
                unborn, members, costs, idle = [self._shaken(member, rng) for member in members], [], [], 0

    def _improved(self, flow: Array, places: Array, budget: Budget, rng: np.random.Generator) -> tuple[Array, float]:
        walk, random = kernels.new_walk(flow, self._apart(places), places, self.movable), random_state(rng)
        tenure = 2 + self.movable * math.exp(rng.uniform(*np.log(TENURES)))
        steps, chunk = TABU_STEPS * self.movable, 1 + 3 * 10**7 // self.movable**2
        for first in range(0, steps, chunk):
            count = math.ceil(min(chunk, steps - first, budget.left / self.swaps))
            kernels.tabu_search(flow, walk, self.real, first, first + count, tenure, random)
            budget.spend(int(min(count * self.swaps, budget.left)))
            if budget.exhausted:
                break
        return walk.best, float(walk.costs[1])

    def _child(self, members: list[Array], rng: np.random.Generator) -> Array:
        """Each department has a parent's location where that is free. Parents come from one region of the floor
        each, so that what they have got right about neighbours survives."""
        mother, father = (members[parent] for parent in rng.choice(len(members), 2, replace=False))
        pivot = rng.choice(mother)
        from_mother = self.distances[0, 0, pivot, mother] <= np.median(self.distances[0, 0, pivot])
        child = np.where(from_mother | (mother == father), mother, -1)
        from_father = (child < 0) & ~np.isin(father, child)
        child[from_father] = father[from_father]
        child[child < 0] = rng.permutation(np.delete(np.arange(len(child)), child[child >= 0]))
        return child

    def _shaken(self, places: Array, rng: np.random.Generator) -> Array:
        chosen = rng.permutation(self.movable)[: max(2, int(self.movable * rng.uniform(0.3, 1)))]
        shaken = places.copy()
        shaken[chosen] = places[np.roll(chosen, 1)]
        return shaken

    def _anneal(self, aim: Aim, places: Array, heat: float, budget: Budget, rng: np.random.Generator) -> Array:
        plant, names = self.plant, (aim.minimize, *aim.at_most)
        flow = np.concatenate([self._flows(name) for name in names])
        apart = np.concatenate([self._apart(places)] * len(names))
        start = plant.evaluate(self._plan(places)).objectives
        values, caps = np.array([start[name] for name in names]), aim.caps(plant, names)
        scales = np.array([sum(map(typical_swap, plant.quadratics[name].flows, plant.separations)) for name in names])
        scale, random = scales[0] or 1.0, random_state(rng)
        prices, best, places = starting_prices(scale, scales), places.copy(), places.copy()
        least = values[0] if (values <= caps).all() else math.inf
        for temperature, moves in cooling(budget, 0.4 * scale, 0.02 * scale, 10**7 // flow[:, 0, 0].size, heat):
            least = kernels.anneal(
                flow,
                apart,
                places,
                self.real,
                self.movable,
                values,
                caps,
                prices,
                temperature,
                moves,
                random,
                best,
                least,
            )
        return best if math.isfinite(least) else places
