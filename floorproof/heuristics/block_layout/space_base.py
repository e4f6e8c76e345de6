"""What the block layout's two search spaces share. A genome gives blocks, and their overlaps are its violation."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from floorproof.heuristics.block_layout import space_kernels
from floorproof.heuristics.block_layout.placing import own_shapes, tolerance_of
from floorproof.heuristics.papers.space import SearchSpace
from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import BlockPlan

_TOLERANCES = 4  # by which two blocks may overlap: each may exceed its room, and be pushed back from a wall


class BlockSpace(SearchSpace):
    feasible_genome: Array | None  # if a short try has found one

    def __init__(self, shop: BlockLayout) -> None:
        self.shop = shop
        self.shapes = own_shapes(shop)
        self.count = len(shop.departments)
        self._costs = {name: costs.copy() for name, costs in shop.pair_costs.items()}
        self._tolerance = _TOLERANCES * tolerance_of(shop)
        self._typical_side = np.sqrt(self.shapes.areas.mean())

    @abstractmethod
    def _draw(self, rng: np.random.Generator, count: int) -> Array:
        """Random genomes, feasible or not."""

    @abstractmethod
    def _blocks(self, population: Array) -> tuple[Array, Array]:
        """Centres and sides, each [genome, department, axis]. Shapes keep their rules, but places need not."""

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        population = self._draw(rng, count)
        if self.feasible_genome is not None and self.violations(population[:1]).any():
            population[0] = self.feasible_genome
        return population

    def evaluate(self, population: Array, objectives: Sequence[str]) -> tuple[Array, Array]:
        centers, sides = self._blocks_within_walls(population)
        values = np.zeros((len(objectives), len(population)))
        for name, totals in zip(objectives, values):
            space_kernels.add_costs(centers, self._costs[name], self.shop.metric == "euclidean", totals)
        return values.T, self._overlaps(centers, sides)

    def violations(self, population: Array) -> Array:
        return self._overlaps(*self._blocks_within_walls(population))

    def decode(self, genome: Array) -> BlockPlan:
        centers, sides = self._blocks_within_walls(genome[None])
        return self.shop.tidy_plan(centers[0], sides[0])

    def _blocks_within_walls(self, population: Array) -> tuple[Array, Array]:
        shapes = self.shapes
        centers, sides = self._blocks(population)
        within = np.minimum(np.maximum(centers, sides / 2), self.shop.building - sides / 2)
        return np.where(shapes.is_fixed[:, None], shapes.corners + shapes.sides / 2, within), sides

    def _overlaps(self, centers: Array, sides: Array) -> Array:
        depths = np.zeros(len(centers))
        space_kernels.add_overlaps(centers, sides, self.shapes.is_fixed, self._tolerance, depths)
        return depths / self._typical_side
