"""The search space of the papers' algorithms: for each period a block layout's genome, and whether it is used.

A period whose genome is not used keeps the layout of the one before, or today's. Each department has its greatest area.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from floorproof.heuristics.block_layout.space import space_of
from floorproof.heuristics.papers.space import Move, SearchSpace, coin_flips, draw_below
from floorproof.numerics.arrays import Array
from floorproof.problems.dynamic_block_layout.array_evaluator import DynamicBlockArrays
from floorproof.problems.dynamic_block_layout.instance import DynamicBlockLayout
from floorproof.problems.dynamic_block_layout.periods import DynamicBlockPlan

_IS_USED = -1  # the last gene of a period
_TODAY = -1  # in place of the period whose genome is used


class Space(SearchSpace):
    def __init__(self, plant: DynamicBlockLayout) -> None:
        self._plant = plant
        self._blocks = blocks = space_of(plant.floor.in_the_same_hall(flow=sum(shop.flow for shop in plant.shops)))
        self._evaluators: dict[tuple[str, ...], DynamicBlockArrays] = {}
        self.genes = plant.period_count * (blocks.genes + 1)
        self.work = plant.period_count * blocks.work
        self.small_moves = [partial(self._in_a_period, move) for move in blocks.small_moves]
        self.large_moves = [self._use_or_keep, *(partial(self._in_a_period, move) for move in blocks.large_moves)]

    def _by_period(self, population: Array) -> Array:
        """Return a view [genome, period, gene]."""
        return population.reshape(len(population), self._plant.period_count, -1)

    def _joined(self, genomes: Array, is_used: Array) -> Array:
        """Make a population of the block layout's genomes [genome x period, gene]."""
        return np.column_stack([genomes, is_used.ravel()]).reshape(-1, self.genes)

    def _sources(self, population: Array) -> Array:
        """Return [genome, period]: the period whose genome gives its layout."""
        periods = np.arange(self._plant.period_count)
        is_used = self._by_period(population)[..., _IS_USED] > 0
        return np.maximum.accumulate(np.where(is_used, periods, _TODAY if self._plant.today else 0), axis=1)

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        is_used = rng.random((count, self._plant.period_count)) < 1 / (1 + self._plant.period_count / 2)
        is_used[0] = False
        is_used[0, 0] = not self._plant.can_stay.all() or bool(self._plant.clashes.size)
        return self._joined(self._blocks.sample(rng, is_used.size), is_used)

    def cross(self, rng: np.random.Generator, mothers: Array, fathers: Array) -> Array:
        one, other = (parents.reshape(-1, self._blocks.genes + 1) for parents in (mothers, fathers))
        is_used = np.where(coin_flips(rng, (len(one),)), one[:, _IS_USED], other[:, _IS_USED])
        return self._joined(self._blocks.cross(rng, one[:, :_IS_USED].copy(), other[:, :_IS_USED].copy()), is_used)

    def _in_a_period(self, move: Move, rng: np.random.Generator, population: Array) -> Array:
        """Change the genome that a random period uses."""
        changed = self._by_period(population.copy())
        rows = np.arange(len(population))
        sources = np.maximum(self._sources(population)[rows, draw_below(rng, changed.shape[1], len(rows))], 0)
        changed[rows, sources, :_IS_USED] = move(rng, changed[rows, sources, :_IS_USED])
        changed[rows, sources, _IS_USED] = True
        return changed.reshape(population.shape)

    def _use_or_keep(self, rng: np.random.Generator, population: Array) -> Array:
        """Let a random period keep the layout before it, or else give it a copy of that to change."""
        changed = self._by_period(population.copy())
        rows, periods = np.arange(len(population)), draw_below(rng, changed.shape[1], len(population))
        was_used = changed[rows, periods, _IS_USED]
        changed[rows, periods] = changed[rows, np.maximum(self._sources(population)[rows, periods], 0)]
        changed[rows, periods, _IS_USED] = 1 - was_used
        return changed.reshape(population.shape)

    def destroy(self, rng: np.random.Generator, population: Array, ratio: float) -> Array:
        return self._in_a_period(lambda rng, genomes: self._blocks.destroy(rng, genomes, ratio), rng, population)

    def evaluate(self, population: Array, objectives: Sequence[str]) -> tuple[Array, Array]:
        plant, names = self._plant, tuple(objectives)
        sources = self._sources(population)
        genomes = np.take_along_axis(self._by_period(population), np.maximum(sources, 0)[..., None], axis=1)
        blocks = self._blocks.blocks_within_walls(genomes[..., :_IS_USED].reshape(sources.size, -1).copy())
        batch = [array.reshape(*sources.shape, *array.shape[1:]) for array in blocks]
        for array, as_today in zip(batch, (plant.today.centers, plant.today.sides)) if plant.today else ():
            array[sources == _TODAY] = as_today
        if names not in self._evaluators:
            self._evaluators[names] = DynamicBlockArrays(plant, names)
        values, violations = np.empty((len(population), len(names))), np.empty(len(population))
        self._evaluators[names].measure(batch, values, violations)
        return np.nan_to_num(values), violations / np.sqrt(plant.floor.shapes.areas.mean())

    def decode(self, genome: Array) -> DynamicBlockPlan:
        genomes, today = self._by_period(genome[None])[0, :, :_IS_USED], self._plant.today
        sources = self._sources(genome[None])[0]
        return DynamicBlockPlan.of(
            [today if today and source == _TODAY else self._blocks.decode(genomes[source].copy()) for source in sources]
        )

    def encode(self, plan: DynamicBlockPlan) -> Array:
        is_used = self._plant.moves(plan.corners, plan.sides).sum(axis=1) > 0
        return self._joined(np.array(list(map(self._blocks.encode, plan.layouts))), is_used)[0]
