"""A genome lists the free locations. The departments that are not fixed take them in order."""

from collections.abc import Callable, Sequence

import numpy as np

from floorproof.heuristics.papers import permutations
from floorproof.heuristics.papers.space import Move, SearchSpace
from floorproof.problems.fields import Array
from floorproof.problems.static_layout import StaticLayout


class Space(SearchSpace):
    def __init__(self, plant: StaticLayout) -> None:
        self.plant, self.genes = plant, len(plant.free_locations)
        self.work = len(plant.departments) ** 2 + self.genes
        self.small_moves = [self._move(permutations.swapping)]
        self.large_moves = [
            self._move(kind) for kind in (permutations.swapping, permutations.inserting, permutations.reversing)
        ]

    def _move(self, sources: Callable[..., Array]) -> Move:
        def move(rng: np.random.Generator, population: Array) -> Array:
            places = permutations.two_places(rng, len(population), self.genes, len(self.plant.free_departments))
            return permutations.taken(population, sources(np.arange(self.genes), *places))

        return move

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        return permutations.shuffled(rng, np.arange(self.genes, dtype=np.int16), count)

    def cross(self, rng: np.random.Generator, mothers: Array, fathers: Array) -> Array:
        return permutations.position_crossover(rng, mothers, fathers)

    def destroy(self, rng: np.random.Generator, population: Array, ratio: float) -> Array:
        return permutations.scrambled(rng, population, ratio)

    def evaluate(self, population: Array, objectives: Sequence[str]) -> tuple[Array, Array]:
        placements = self.decode(population)
        apart = self.plant.separations[:, placements[:, :, None], placements[:, None, :]]
        quadratics = [self.plant.quadratics[name] for name in objectives]
        values = [np.einsum("tik,tpik->p", flows, apart) + constant for flows, constant in quadratics]
        return np.transpose(values), np.zeros(len(population))

    def decode(self, genome: Array) -> Array:
        return self.plant.place(self.plant.free_locations[genome])

    def encode(self, plan: Array) -> Array:
        return self.plant.free_order(plan)
