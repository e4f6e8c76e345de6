"""A genome has N[period, type, cell], then for each period and part how far up its demand cut to produce.

The paper has no heuristic, so this encoding is ours. Routes follow from a greedy rule, and every move is repaired,
so every genome is feasible.
"""

from collections.abc import Sequence

import numpy as np

from floorproof.heuristics.cell_formation import greedy
from floorproof.heuristics.papers.space import Move, SearchSpace
from floorproof.problems.cell_formation import CellFormation, CellPlan
from floorproof.problems.fields import Array

_LEVELS = 8


class Space(SearchSpace):
    def __init__(self, shop: CellFormation) -> None:
        self.shop, self.shape = shop, (shop.periods, len(shop.machines), shop.cells)
        self.machine_genes = int(np.prod(self.shape))
        self.genes = self.machine_genes + shop.periods * len(shop.parts)
        self.work = shop.periods * shop.cells * (len(shop.routes.machine) + len(shop.parts) * len(shop.machines) // 4)
        self.small_moves = [
            self._change(add=True, drop=False),
            self._change(add=False, drop=True),
            self.change_quantity,
        ]
        self.large_moves = [self._change(add=True, drop=True, keep=axis) for axis in (0, 1)]  # move one; replace one

    def _split(self, population: Array) -> tuple[Array, Array]:
        machines, levels = np.split(population.astype(np.int64), [self.machine_genes], axis=1)
        return machines.reshape(-1, *self.shape), levels.reshape(-1, self.shop.periods, len(self.shop.parts))

    def _genomes(self, machines: Array, levels: Array) -> Array:
        machines = greedy.within_limits(self.shop, np.maximum(machines, 0)).reshape(-1, self.machine_genes)
        return np.hstack([machines, levels.reshape(-1, self.genes - self.machine_genes)]).astype(np.int32)

    def _change(self, add: bool, drop: bool, keep: int | None = None) -> Move:
        """Add or drop a machine over a run of periods, or do both with the same type (0) or in the same cell (1)."""

        def move(rng: np.random.Generator, population: Array) -> Array:
            (machines, levels), count, periods = self._split(population), len(population), np.arange(self.shape[0])
            ends = np.sort(rng.integers(-1, len(periods) + 1, size=(count, 2)).clip(0, len(periods) - 1))
            genome, period = np.nonzero((periods >= ends[:, :1]) & (periods <= ends[:, 1:]))
            present = (machines[np.arange(count), ends[:, 0]] > 0) + rng.random((count, *self.shape[1:]))
            source = np.divmod(present.reshape(count, -1).argmax(axis=1), self.shape[2])
            target = [
                source[axis] if axis == keep else rng.integers(self.shape[1 + axis], size=count) for axis in (0, 1)
            ]
            machines[genome, period, source[0][genome], source[1][genome]] -= drop
            machines[genome, period, target[0][genome], target[1][genome]] += add
            return self._genomes(machines, levels)

        return move

    def change_quantity(self, rng: np.random.Generator, population: Array) -> Array:
        changed, count = population.copy(), len(population)
        level = rng.integers(-_LEVELS, 2 * _LEVELS + 1, size=count).clip(0, _LEVELS)  # the ends most often
        changed[np.arange(count), rng.integers(self.machine_genes, self.genes, size=count)] = level
        return changed

    def destroy(self, rng: np.random.Generator, population: Array, ratio: float) -> Array:
        for _ in range(max(1, round(ratio * self.shape[1]))):
            population = self.mutate(rng, population)
        return population

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        """About as many machines as the demand needs, each in a random cell for all periods."""
        shop = self.shop
        wanted = np.minimum(greedy.machines_needed(shop).max(axis=0), shop.most_machines[-1])
        totals = np.ceil(
            wanted * rng.uniform(0.7, 1.3, (count, len(wanted))) + rng.uniform(-0.2, 0.2, (count, len(wanted)))
        )
        machines = rng.multinomial(totals.clip(0, 10**9).astype(np.int64), np.full(shop.cells, 1 / shop.cells))
        levels = _LEVELS * (rng.random((count, self.genes - self.machine_genes)) < np.linspace(0, 1, count)[:, None])
        return self._genomes(np.repeat(machines[:, None], shop.periods, axis=1), levels)

    def cross(self, rng: np.random.Generator, mothers: Array, fathers: Array) -> Array:
        """Each machine type's whole history, and each quantity, from either parent."""
        (machines, levels), (other_machines, other_levels) = self._split(mothers), self._split(fathers)
        return self._genomes(
            np.where(rng.random((len(mothers), 1, self.shape[1], 1)) < 0.5, machines, other_machines),
            np.where(rng.random(levels.shape) < 0.5, levels, other_levels),
        )

    def _plans(self, population: Array) -> CellPlan:
        (machines, levels), (least, most) = self._split(population), self.shop.quantities
        return greedy.routed(self.shop, machines, least + np.round((most - least) * levels / _LEVELS))

    def evaluate(self, population: Array, objectives: Sequence[str]) -> tuple[Array, Array]:
        weights = np.transpose([self.shop.weights(name) for name in objectives])
        return self.shop.goals(self._plans(population)) @ weights, np.zeros(len(population))

    def decode(self, genome: Array) -> CellPlan:
        return self.shop.plan_from_solver(*(part[0] for part in self._plans(genome[None])))

    def encode(self, plan: CellPlan) -> Array:
        least, most = self.shop.quantities
        return self._genomes(
            plan.machines[None], np.round(_LEVELS * (plan.quantity - least) / np.maximum(most - least, 1))
        )[0]
