"""The static layout's search space. A genome lists the free locations, which the free departments take in order.

A new genome that puts a department at a forbidden place is repaired at once.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from floorproof.heuristics.forbidden_places import repair_orders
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
        moved = permutations.taken(population, rearrangement(np.arange(self.genes), first, second))
        return repair_orders(self.plant, moved, rng)

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        return repair_orders(self.plant, permutations.shuffled(rng, np.arange(self.genes, dtype=np.int16), count), rng)

    def cross(self, rng: np.random.Generator, mothers: Array, fathers: Array) -> Array:
        return repair_orders(self.plant, permutations.position_crossover(rng, mothers, fathers), rng)

    def destroy(self, rng: np.random.Generator, population: Array, ratio: float) -> Array:
        return repair_orders(self.plant, permutations.scrambled(rng, population, ratio), rng)

    def evaluate(self, population: Array, objectives: Sequence[str]) -> tuple[Array, Array]:
        plant = self.plant
        placements = self.decode(population)
        violation = plant.forbidden_count(placements) if plant.forbids_places else np.zeros(len(population))
        return plant.objective_values(placements, objectives), violation

    def decode(self, genome: Array) -> Array:
        return self.plant.place(self.plant.free_locations[genome])

    def encode(self, plan: Array) -> Array:
        return self.plant.free_order(plan)
