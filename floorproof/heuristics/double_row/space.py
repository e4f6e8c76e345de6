"""The encoding of figure 3 of Rifai et al.: each machine's row, then each machine's index within its row.

Machines are packed from the left with no gaps, so the optimum may lie outside this space.
"""

from collections.abc import Sequence

import numpy as np

from floorproof.heuristics.papers import permutations
from floorproof.heuristics.papers.permutations import Rearrangement, taken
from floorproof.heuristics.papers.space import SearchSpace, coin_flips
from floorproof.problems.double_row import DoubleRow, RowPlan
from floorproof.problems.fields import Array

_BETWEEN = 0.5  # added to an index, it sorts between that machine and the next
# In a sample each machine joins the row with more room, as seen through a random factor in this range. Wider varies
# the rows more, and overfills them more often.
_ROOM_FACTORS = 0.5, 1.0


class Space(SearchSpace):
    def __init__(self, shop: DoubleRow) -> None:
        self.shop = shop
        self.count = len(shop.machines)
        self.machines = np.arange(self.count)
        self.genes = 2 * self.count
        self.work = 2 * self.count**2
        # By pair of machines.
        self.first, self.second = np.triu_indices(self.count, 1)
        self.flow = shop.pair_flow[self.first, self.second]
        self.safety = shop.pair_safety[self.first, self.second]
        self.small_moves = [self.swap_within_a_row, self.insert_within_a_row, self.reverse_within_a_row]  # figure 7
        self.large_moves = [self.swap_across_rows, self.insert_across_rows, self.reverse_across_rows]  # figure 4

    def _split(self, population: Array) -> tuple[Array, Array]:
        """The rows and the indices, each [genome, machine]."""
        return population[:, : self.count], population[:, self.count :]

    def _genomes(self, rows: Array, keys: Array) -> Array:
        """Number each row's machines in the order of their keys."""
        rank = np.lexsort((keys, rows)).argsort(axis=1)
        in_first_row = np.count_nonzero(rows == 0, axis=1, keepdims=True)
        return np.hstack([rows, np.where(rows == 0, rank, rank - in_first_row)]).astype(np.int16)

    def _couple(self, rng: np.random.Generator, rows: Array, same_row: bool) -> tuple[Array, Array]:
        """A random machine, and another from its own row or from the other. If there is none, the same one twice."""
        one = rng.integers(self.count, size=(len(rows), 1))
        shares_its_row = rows == taken(rows, one)
        suits = (shares_its_row == same_row) & (self.machines != one)
        other = np.where(suits, 1 + rng.random(rows.shape), 0).argmax(axis=1, keepdims=True)
        return one, np.where(taken(suits, other), other, one)

    def _within_a_row(self, rng: np.random.Generator, population: Array, rearrangement: Rearrangement) -> Array:
        rows, index = self._split(population)
        one, other = self._couple(rng, rows, same_row=True)
        # An index says where a machine goes and not where it comes from, so the two places are given in reverse.
        moved = rearrangement(index, taken(index, other), taken(index, one))
        return np.hstack([rows, np.where(rows == taken(rows, one), moved, index)]).astype(np.int16)

    def _across_rows(self, rng: np.random.Generator, population: Array, rearrangement: Rearrangement) -> Array:
        """Machines take each other's rows and indices."""
        rows, _ = self._split(population)
        one, other = self._couple(rng, rows, same_row=False)
        sources = rearrangement(self.machines, one, other)
        return taken(population, np.hstack([sources, sources + self.count]))

    def swap_within_a_row(self, rng: np.random.Generator, population: Array) -> Array:
        return self._within_a_row(rng, population, permutations.swapping)

    def insert_within_a_row(self, rng: np.random.Generator, population: Array) -> Array:
        return self._within_a_row(rng, population, permutations.inserting)

    def reverse_within_a_row(self, rng: np.random.Generator, population: Array) -> Array:
        return self._within_a_row(rng, population, permutations.reversing)

    def swap_across_rows(self, rng: np.random.Generator, population: Array) -> Array:
        return self._across_rows(rng, population, permutations.swapping)

    def reverse_across_rows(self, rng: np.random.Generator, population: Array) -> Array:
        return self._across_rows(rng, population, permutations.reversing)

    def insert_across_rows(self, rng: np.random.Generator, population: Array) -> Array:
        """A machine goes in front of one in the other row."""
        rows, index = self._split(population)
        one, other = self._couple(rng, rows, same_row=False)
        moving = self.machines == one
        return self._genomes(np.where(moving, 1 - rows, rows), np.where(moving, taken(index, other) - _BETWEEN, index))

    def destroy(self, rng: np.random.Generator, population: Array, ratio: float) -> Array:
        """The row-change move."""
        rows, index = self._split(population)
        moving = permutations.shuffled(rng, self.machines, len(rows)) < max(1, round(ratio * self.count))
        return self._genomes(np.where(moving, 1 - rows, rows), np.where(moving, index + _BETWEEN, index))

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        shop = self.shop
        genomes = np.arange(count)
        keys = rng.random((count, self.count))
        rows = np.zeros((count, self.count), np.int16)
        room = np.tile(shop.usable_lengths, (count, 1))
        for machine in permutations.shuffled(rng, self.machines, count).T:
            row = (room * rng.uniform(*_ROOM_FACTORS, room.shape)).argmax(axis=1)
            rows[genomes, machine] = row
            room[genomes, row] -= shop.lengths[machine]
        first_overflows = room[0].min() < 0
        if first_overflows and shop.division.rows is not None:
            rows[0] = shop.division.rows
        return self._genomes(rows, keys)

    def cross(self, rng: np.random.Generator, mothers: Array, fathers: Array) -> Array:
        """Each machine takes its row and its index from one parent. Chance settles equal indices."""
        from_mother = np.tile(coin_flips(rng, (len(mothers), self.count)), 2)
        rows, index = self._split(np.where(from_mother, mothers, fathers))
        return self._genomes(rows, index + rng.random(index.shape))

    def evaluate(self, population: Array, objectives: Sequence[str]) -> tuple[Array, Array]:
        shop = self.shop
        rows, index = self._split(population)
        loads = np.column_stack([(1 - rows) @ shop.lengths, rows @ shop.lengths])  # [genome, row]
        # Lay both rows end to end, and then take the second back to the wall.
        order = np.lexsort((index, rows))
        ends = taken(np.cumsum(shop.lengths[order], axis=1), order.argsort(axis=1))
        centers = ends - shop.lengths / 2 - rows * loads[:, :1]
        distance = np.abs(centers[:, self.first] - centers[:, self.second])
        missing = self.safety - distance
        values = {"handling": distance @ self.flow, "safety": np.where(missing > shop.slack, missing, 0.0).sum(axis=1)}
        overflow = np.maximum(loads - shop.usable_lengths - shop.slack, 0).sum(axis=1)
        return np.transpose([values[name] for name in objectives]), overflow / shop.lengths.sum()

    def decode(self, genome: Array) -> RowPlan:
        rows, index = np.split(genome, 2)
        return self.shop.packed(rows.astype(np.int64), np.argsort(index, kind="stable"))

    def encode(self, plan: RowPlan) -> Array:
        return self._genomes(plan.rows[None], plan.centers[None])[0]
