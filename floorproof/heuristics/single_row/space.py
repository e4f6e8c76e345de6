"""The single row's search space. A genome is the order itself."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from floorproof.heuristics.papers import permutations
from floorproof.heuristics.papers.permutations import Rearrangement, inserting, reversing, swapping
from floorproof.heuristics.papers.space import SearchSpace
from floorproof.numerics.arrays import Array
from floorproof.problems.single_row.instance import SingleRow


class Space(SearchSpace):
    def __init__(self, row: SingleRow) -> None:
        self.row = row
        self.genes = len(row.machines)
        self.work = self.genes**2
        self.small_moves = [partial(self._rearranged, inserting)]
        self.large_moves = [partial(self._rearranged, move) for move in (inserting, swapping, reversing)]

    def _rearranged(self, rearrangement: Rearrangement, rng: np.random.Generator, population: Array) -> Array:
        first, second = permutations.two_places(rng, len(population), self.genes, self.genes)
        return permutations.taken(population, rearrangement(np.arange(self.genes), first, second))

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        return permutations.shuffled(rng, np.arange(self.genes), count)

    def cross(self, rng: np.random.Generator, mothers: Array, fathers: Array) -> Array:
        return permutations.position_crossover(rng, mothers, fathers)

    def destroy(self, rng: np.random.Generator, population: Array, ratio: float) -> Array:
        return permutations.scrambled(rng, population, ratio)

    def evaluate(self, population: Array, objectives: Sequence[str]) -> tuple[Array, Array]:
        return np.tile(self.row.handling(population)[:, None], len(objectives)), np.zeros(len(population))

    def decode(self, genome: Array) -> Array:
        return genome.copy()

    def encode(self, plan: Array) -> Array:
        return plan.copy()
