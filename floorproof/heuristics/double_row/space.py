"""The encoding of figure 3 of Rifai et al.: each machine's row, then each machine's index within its row.

Machines are packed from the left with no gaps, so the optimum may lie outside this space.
"""

from collections.abc import Callable, Sequence

import numpy as np

from floorproof.heuristics.papers import permutations
from floorproof.heuristics.papers.permutations import taken
from floorproof.heuristics.papers.space import Move, SearchSpace
from floorproof.problems.double_row import DoubleRow, RowPlan
from floorproof.problems.fields import Array


class Space(SearchSpace):
    def __init__(self, shop: DoubleRow) -> None:
        self.shop, self.count = shop, len(shop.machines)
        self.genes, self.work = 2 * self.count, 2 * self.count**2
        self.first, self.second = pairs = np.triu_indices(self.count, 1)
        self.flow, self.safety = shop.pair_flow[pairs], shop.pair_safety[pairs]
        kinds = permutations.swapping, permutations.inserting, permutations.reversing
        self.small_moves = [self._within_a_row(kind) for kind in kinds]  # figure 7
        self.large_moves = [self.swap_across_rows, self.insert_across_rows, self.reverse_across_rows]  # figure 4

    def _split(self, population: Array) -> tuple[Array, Array]:
        return population[:, : self.count], population[:, self.count :]

    def _genomes(self, rows: Array, keys: Array) -> Array:
        """Number each row's machines in the order of their keys."""
        rank = np.lexsort((keys, rows)).argsort(axis=1)
        return np.hstack([rows, rank - rows * (rows == 0).sum(axis=1, keepdims=True)]).astype(np.int16)

    def _couple(self, rng: np.random.Generator, rows: Array, same_row: bool) -> tuple[Array, Array]:
        """A random machine, and another from its own row or from the other, if there is one."""
        one = rng.integers(self.count, size=(len(rows), 1))
        suits = ((rows == taken(rows, one)) == same_row) & (np.arange(self.count) != one)
        other = (suits * (1 + rng.random(rows.shape))).argmax(axis=1, keepdims=True)
        return one, np.where(taken(suits, other), other, one)

    def _within_a_row(self, kind: Callable[..., Array]) -> Move:
        def move(rng: np.random.Generator, population: Array) -> Array:
            rows, index = self._split(population)
            one, other = self._couple(rng, rows, same_row=True)
            moved = kind(index, taken(index, other), taken(index, one))
            return np.hstack([rows, np.where(rows == taken(rows, one), moved, index)]).astype(np.int16)

        return move

    def _exchange_columns(self, population: Array, sources: Array) -> Array:
        return taken(population, np.hstack([sources, sources + self.count]))

    def swap_across_rows(self, rng: np.random.Generator, population: Array) -> Array:
        couple = self._couple(rng, self._split(population)[0], same_row=False)
        return self._exchange_columns(population, permutations.swapping(np.arange(self.count), *couple))

    def reverse_across_rows(self, rng: np.random.Generator, population: Array) -> Array:
        couple = self._couple(rng, self._split(population)[0], same_row=False)
        return self._exchange_columns(population, permutations.reversing(np.arange(self.count), *couple))

    def insert_across_rows(self, rng: np.random.Generator, population: Array) -> Array:
        rows, index = self._split(population)
        one, other = self._couple(rng, rows, same_row=False)
        moving = np.arange(self.count) == one
        return self._genomes(rows ^ moving, np.where(moving, taken(index, other) - 0.5, index))

    def destroy(self, rng: np.random.Generator, population: Array, ratio: float) -> Array:
        """The row-change move."""
        rows, index = self._split(population)
        changing = permutations.shuffled(rng, np.arange(self.count), len(rows)) < max(1, round(ratio * self.count))
        return self._genomes(rows ^ changing, index + 0.5 * changing)

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        shop, keys = self.shop, rng.random((count, self.count))
        rows, room = np.zeros(keys.shape, np.int16), np.tile(shop.usable_lengths, (count, 1))
        for machine in permutations.shuffled(rng, np.arange(self.count), count).T:
            row = (room * rng.uniform(0.5, 1, room.shape)).argmax(axis=1)
            rows[np.arange(count), machine] = row
            room[np.arange(count), row] -= shop.lengths[machine]
        if room[0].min() < 0 and shop.division.rows is not None:
            rows[0] = shop.division.rows
        return self._genomes(rows, keys)

    def cross(self, rng: np.random.Generator, mothers: Array, fathers: Array) -> Array:
        """Each machine takes its row and its index from one parent."""
        from_mother = np.tile(rng.random((len(mothers), self.count)) < 0.5, 2)
        rows, index = self._split(np.where(from_mother, mothers, fathers))
        return self._genomes(rows, index + rng.random(index.shape))

    def evaluate(self, population: Array, objectives: Sequence[str]) -> tuple[Array, Array]:
        shop, (rows, index) = self.shop, self._split(population)
        loads = np.column_stack([(1 - rows) @ shop.lengths, rows @ shop.lengths])
        order = np.lexsort((index, rows))
        ends = taken(np.cumsum(shop.lengths[order], axis=1), order.argsort(axis=1))
        centers = ends - shop.lengths / 2 - rows * loads[:, :1]
        distance = np.abs(centers[:, self.first] - centers[:, self.second])
        missing = self.safety - distance
        values = {"handling": distance @ self.flow, "safety": (missing * (missing > shop.slack)).sum(axis=1)}
        overflow = np.maximum(loads - shop.usable_lengths - shop.slack, 0).sum(axis=1)
        return np.transpose([values[name] for name in objectives]), overflow / shop.lengths.sum()

    def decode(self, genome: Array) -> RowPlan:
        return self.shop.packed(genome[: self.count].astype(np.int64), np.argsort(genome[self.count :], kind="stable"))

    def encode(self, plan: RowPlan) -> Array:
        return self._genomes(plan.rows[None], plan.centers[None])[0]
