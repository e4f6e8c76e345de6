"""The search space of part families. A genome has the cell of each machine, and then of each part."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from floorproof.heuristics.papers import permutations
from floorproof.heuristics.papers.space import SearchSpace, coin_flips, draw_below
from floorproof.numerics.arrays import Array
from floorproof.problems.common.array_evaluator import integers
from floorproof.problems.part_families.array_evaluator import FamilyArrays
from floorproof.problems.part_families.instance import OBJECTIVES, Grouping, PartFamilies

_SHAKING_SHARE = 0.1  # of the genes, which the largest of the ordinary moves draws anew


class Space(SearchSpace):
    def __init__(self, shop: PartFamilies) -> None:
        self._shop = shop
        self._machines = len(shop.machines)
        self._evaluator = FamilyArrays(shop, OBJECTIVES)
        self.genes = sum(shop.visits.shape)
        self.work = shop.ones + self.genes
        self.small_moves = [self._join, self._swap]
        self.large_moves = [self._open_a_cell, self._merge, partial(self.destroy, ratio=_SHAKING_SHARE)]

    def _draw_members(self, rng: np.random.Generator, population: Array) -> tuple[Array, Array]:
        """Draw a member of each genome, as an index into the population."""
        return np.arange(len(population)), draw_below(rng, self.genes, len(population))

    def _join(self, rng: np.random.Generator, population: Array) -> Array:
        """Move a member to the cell of another."""
        moved = population.copy()
        moved[self._draw_members(rng, population)] = population[self._draw_members(rng, population)]
        return moved

    def _swap(self, rng: np.random.Generator, population: Array) -> Array:
        """Exchange the cells of two machines, which keeps the size of each cell."""
        first, second = permutations.two_places(rng, len(population), self._machines, self._machines)
        return permutations.taken(population, permutations.swapping(np.arange(self.genes), first, second))

    def _open_a_cell(self, rng: np.random.Generator, population: Array) -> Array:
        """Move a machine and a part to any one cell, which may have been empty."""
        count = len(population)
        cells = draw_below(rng, self._shop.most_cells, count)
        moved = population.copy()
        moved[np.arange(count), draw_below(rng, self._machines, count)] = cells
        moved[np.arange(count), self._machines + draw_below(rng, len(self._shop.parts), count)] = cells
        return moved

    def _merge(self, rng: np.random.Generator, population: Array) -> Array:
        one, other = (population[self._draw_members(rng, population)][:, None] for _ in range(2))
        return np.where(population == one, other, population)

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        """Deal the machines and the parts out to a random number of cells, which is always feasible."""
        cells = rng.integers(self._shop.fewest_cells, self._shop.most_cells + 1, (count, 1))
        hands = [rng.permuted(np.arange(size) % cells, axis=1) for size in self._shop.visits.shape]
        return np.hstack(hands).astype(np.int16)

    def cross(self, rng: np.random.Generator, mothers: Array, fathers: Array) -> Array:
        """A child gets about half of its mother's cells whole, and the other members' cells from its father."""
        is_inherited = coin_flips(rng, (len(mothers), self._shop.most_cells))
        return np.where(permutations.taken(is_inherited, mothers), mothers, fathers)

    def destroy(self, rng: np.random.Generator, population: Array, ratio: float) -> Array:
        drawn = rng.integers(self._shop.most_cells, size=population.shape, dtype=population.dtype)
        return np.where(rng.random(population.shape) < ratio, drawn, population)

    def evaluate(self, population: Array, objectives: Sequence[str]) -> tuple[Array, Array]:
        values = np.empty((len(population), len(OBJECTIVES)))
        violations = np.empty(len(population))
        batch = [integers(cells) for cells in np.hsplit(self._repaired(population), [self._machines])]
        self._evaluator.measure(batch, values, violations)
        return values[:, [OBJECTIVES.index(name) for name in objectives]], violations / self._machines

    def _repaired(self, population: Array) -> Array:
        """Unless residual cells are allowed, move their members to the first cell that has machines and parts."""
        if self._shop.allows_residual_cells:
            return population
        genomes = np.arange(len(population))[:, None]
        has_machines, has_parts = np.zeros((2, len(population), self._shop.most_cells), bool)
        has_machines[genomes, population[:, : self._machines]] = True
        has_parts[genomes, population[:, self._machines :]] = True
        has_both = has_machines & has_parts
        return np.where(has_both[genomes, population], population, has_both.argmax(axis=1)[:, None])

    def decode(self, genome: Array) -> Grouping:
        return Grouping(*np.split(self._repaired(genome[None])[0], [self._machines])).renumbered()

    def encode(self, plan: Grouping) -> Array:
        """Any cells beyond those of a genome are merged. In a feasible plan they have only parts."""
        return np.minimum(np.concatenate(plan.renumbered()), self._shop.most_cells - 1).astype(np.int16)
