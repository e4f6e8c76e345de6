"""The static layout's search space. A genome lists the free locations, which the free departments take in order."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from floorproof.heuristics.papers import permutations
from floorproof.heuristics.papers.permutations import Rearrangement, inserting, reversing, swapping
from floorproof.heuristics.papers.space import SearchSpace
from floorproof.numerics.arrays import Array
from floorproof.problems.static_layout.instance import StaticLayout


class Space(SearchSpace):
    def __init__(self, plant: StaticLayout) -> None:
        self.plant = plant
        self.genes = len(plant.free_locations)
        self.work = len(plant.departments) ** 2 + self.genes
        self.small_moves = [partial(self._rearranged, swapping)]
        self.large_moves = [partial(self._rearranged, move) for move in (swapping, inserting, reversing)]

    def _rearranged(self, rearrangement: Rearrangement, rng: np.random.Generator, population: Array) -> Array:
        """Make a move between two random places. The first holds a department, so that the layout changes."""
        first, second = permutations.two_places(rng, len(population), self.genes, len(self.plant.free_departments))
        return permutations.taken(population, rearrangement(np.arange(self.genes), first, second))

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        return permutations.shuffled(rng, np.arange(self.genes, dtype=np.int16), count)

    def cross(self, rng: np.random.Generator, mothers: Array, fathers: Array) -> Array:
        return permutations.position_crossover(rng, mothers, fathers)

    def destroy(self, rng: np.random.Generator, population: Array, ratio: float) -> Array:
        return permutations.scrambled(rng, population, ratio)

    def evaluate(self, population: Array, objectives: Sequence[str]) -> tuple[Array, Array]:
        return self.plant.objective_values(self.decode(population), objectives), np.zeros(len(population))

    def decode(self, genome: Array) -> Array:
        return self.plant.place(self.plant.free_locations[genome])

    def encode(self, plan: Array) -> Array:
        return self.plant.free_order(plan)
