"""The double row's search space (Rifai et al., figure 3). A genome has each machine's row, then its index in the row.

Machines are packed from the left: with no gaps, or as the paper has it, with the safety distance of each two neighbours
between their edges. No gap is less than the clearance, and a machine with a fixed centre moves right until it is there.
The optimum may lie outside this space.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from floorproof.heuristics.double_row import space_kernels
from floorproof.heuristics.papers import permutations
from floorproof.heuristics.papers.space import SearchSpace, coin_flips, draw_below
from floorproof.numerics.arrays import Array
from floorproof.problems.double_row import evaluator
from floorproof.problems.double_row.instance import DoubleRow, RowPlan

_WITHIN_A_ROW = space_kernels.SWAP_WITHIN, space_kernels.INSERT_WITHIN, space_kernels.REVERSE_WITHIN  # figure 7
_ACROSS_THE_ROWS = space_kernels.SWAP_ACROSS, space_kernels.INSERT_ACROSS, space_kernels.REVERSE_ACROSS  # figure 4
_BETWEEN = 0.5  # added to an index, it sorts between that machine and the next
# In a sample each machine joins the row with more room, as seen through a random factor in this range. Wider varies
# the rows more, and overfills them more often.
_ROOM_FACTORS = 0.5, 1.0


class Space(SearchSpace):
    def __init__(self, shop: DoubleRow, safety_gaps: bool = False) -> None:
        self.shop = shop
        self.lengths = shop.lengths.copy()
        self.gaps = np.maximum(shop.pair_safety * safety_gaps, shop.least_gap)  # [machine, its neighbour]
        self.total_length = shop.lengths.sum()
        self.count = len(shop.machines)
        self.machines = np.arange(self.count)
        self.genes = 2 * self.count
        self.work = 2 * self.count**2
        self.small_moves = [partial(self._moved, move) for move in _WITHIN_A_ROW]
        self.large_moves = [partial(self._moved, move) for move in _ACROSS_THE_ROWS]

    def _split(self, population: Array) -> tuple[Array, Array]:
        """Return the rows and the indices, each [genome, machine]."""
        return population[:, : self.count], population[:, self.count :]

    def _genomes(self, rows: Array, keys: Array) -> Array:
        """Number each row's machines in the order of their keys."""
        rank = np.lexsort((keys, rows)).argsort(axis=1)
        in_first_row = np.count_nonzero(rows == 0, axis=1, keepdims=True)
        return np.hstack([rows, np.where(rows == 0, rank, rank - in_first_row)]).astype(np.int16)

    def _moved(self, move: int, rng: np.random.Generator, population: Array) -> Array:
        """Make the move with a random machine, and a random partner from its own row or from the other."""
        ones = draw_below(rng, self.count, len(population))
        lots = rng.random((len(population), self.count))
        return space_kernels.moved(np.ascontiguousarray(population), move, ones, lots)

    def destroy(self, rng: np.random.Generator, population: Array, ratio: float) -> Array:
        """Move this share of the machines to the other row, which is the paper's row-change move."""
        rows, index = self._split(population)
        moving = permutations.shuffled(rng, self.machines, len(rows)) < max(1, round(ratio * self.count))
        return self._genomes(np.where(moving, 1 - rows, rows), np.where(moving, index + _BETWEEN, index))

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        shop = self.shop
        genomes = np.arange(count)
        keys = rng.random((count, self.count))
        rows = np.zeros((count, self.count), np.int16)
        room = np.tile(shop.usable_lengths + shop.least_gap, (count, 1))
        for machine in permutations.shuffled(rng, self.machines, count).T:
            row = (room * rng.uniform(*_ROOM_FACTORS, room.shape)).argmax(axis=1)
            row = np.where(shop.pins.has_row[machine], shop.pins.rows[machine], row)
            rows[genomes, machine] = row
            room[genomes, row] -= shop.footprints[machine]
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
        """Packed machines never overlap, so the violation is the overflow, with each machine in a wrong row."""
        shop = self.shop
        rows, _ = self._split(population)
        centers, overflow = self._packed(population)
        if shop.fixed:
            overflow += (rows == 1 - shop.pins.rows) @ self.lengths
        return evaluator.objective_values(shop, RowPlan(rows, centers), objectives), overflow / self.total_length

    def _packed(self, population: Array) -> tuple[Array, Array]:
        shop = self.shop
        genomes = np.ascontiguousarray(population)
        first_row_lengths = (genomes[:, : self.count] == 0) @ self.lengths
        return space_kernels.packed(
            genomes, self.lengths, self.gaps, shop.pins.centers, first_row_lengths, shop.room, shop.slack
        )

    def decode(self, genome: Array) -> RowPlan:
        rows, index = np.split(genome.astype(np.int64), 2)
        if not (self.gaps.any() or self.shop.fixed):
            return self.shop.packed(rows, np.argsort(index, kind="stable"))
        centers, _ = self._packed(genome[None])
        return RowPlan(rows, self.shop.rounded_to_scale(centers[0]))

    def encode(self, plan: RowPlan) -> Array:
        return self._genomes(plan.rows[None], plan.centers[None])[0]
