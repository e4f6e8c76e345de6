"""The base of the block layout's two search spaces. A genome decodes to blocks, whose overlaps are its violation."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from floorproof.heuristics.block_layout.placement import tolerance_of, writable_shapes
from floorproof.heuristics.papers.space import SearchSpace
from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.geometry_kernels import add_costs, add_overlaps
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import BlockPlan

_TOLERANCES = 4  # by which two blocks may overlap: each may exceed its rectangle, and be pushed back from a wall


class BlockSpace(SearchSpace):
    feasible_genome: Array | None  # if a short search has found one

    def __init__(self, instance: BlockLayout) -> None:
        self.instance = instance
        self.shapes = writable_shapes(instance)
        self.count = len(instance.departments)
        self._costs = {name: costs.copy() for name, costs in instance.pair_costs.items()}
        self._separation = instance.geometry.separation.copy()
        self._tolerance = _TOLERANCES * tolerance_of(instance)
        self._typical_side = np.sqrt(self.shapes.areas.mean())

    @abstractmethod
    def _draw(self, rng: np.random.Generator, count: int) -> Array:
        """Draw random genomes, feasible or not."""

    @abstractmethod
    def _blocks(self, population: Array) -> tuple[Array, Array]:
        """Return centres and sides, each [genome, department, axis]. The shapes are allowed, but blocks may overlap."""

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        population = self._draw(rng, count)
        if self.feasible_genome is not None and self.violations(population[:1]).any():
            population[0] = self.feasible_genome
        return population

    def evaluate(self, population: Array, objectives: Sequence[str]) -> tuple[Array, Array]:
        centers, sides = self.blocks_within_walls(population)
        values = np.zeros((len(objectives), len(population)))
        for name, totals in zip(objectives, values):
            add_costs(centers, self._costs[name], self.instance.geometry.metrics[name].is_euclidean, totals)
        return values.T, self._overlaps(centers, sides)

    def violations(self, population: Array) -> Array:
        return self._overlaps(*self.blocks_within_walls(population))

    def decode(self, genome: Array) -> BlockPlan:
        centers, sides = self.blocks_within_walls(genome[None])
        return self.instance.tidy_plan(centers[0], sides[0])

    def blocks_within_walls(self, population: Array) -> tuple[Array, Array]:
        shapes = self.shapes
        centers, sides = self._blocks(population)
        near, far = self.instance.geometry.allowed
        within = np.minimum(np.maximum(centers, near + sides / 2), far - sides / 2)
        return np.where(shapes.is_fixed[:, None], shapes.corners + shapes.sides / 2, within), sides

    def _overlaps(self, centers: Array, sides: Array) -> Array:
        depths = np.zeros(len(centers))
        add_overlaps(centers, sides, self._separation, self.shapes.is_fixed, self._tolerance, depths)
        return depths / self._typical_side
