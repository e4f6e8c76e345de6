"""The search space for a building with area to spare. A genome is a placement sequence, decoded by `placement`.

It holds the index of a cost matrix, an order, and for each department a placement rule, a width and a target. Lengths
are kept as the bits of their floats, so that every feasible plan has a genome, whose targets are the plan's centres.
"""

from functools import partial

import numpy as np

from floorproof.heuristics.block_layout import placement_kernels as kernels
from floorproof.heuristics.block_layout.placement import Placer
from floorproof.heuristics.block_layout.placement_kernels import NEAREST_TO_TARGET, Sequences
from floorproof.heuristics.block_layout.space_base import BlockSpace
from floorproof.heuristics.papers import permutations
from floorproof.heuristics.papers.permutations import Rearrangement, inserting, reversing
from floorproof.heuristics.papers.space import coin_flips, draw_below
from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import AXES, BlockPlan, X

_BLENDS = 5  # weighted sums of the two criteria, from one alone to the other alone, that may guide a placement
_WORK_PER_PAIR = 20  # placement touches about so many numbers
_RESHAPING_SIGMA = 0.4  # the sigma of a log-normal factor on a width
_SHIFTS = 0.01, 1.0  # the range of a target's step, in typical sides
_LONGEST_ASPECT = 1e4  # of a preferred shape. A thinner department would be lost in the round-off of its edges.


class PlacementSpace(BlockSpace):
    """Placement sequences as genomes. The instance must have a movable department."""

    def __init__(self, instance: BlockLayout) -> None:
        super().__init__(instance)
        cost_matrices = _cost_matrices(instance)
        self._matrix_count = len(cost_matrices)
        self._placer = Placer(instance, cost_matrices)
        self._movable = self._placer.movable
        self._turns = np.arange(len(self._movable))
        lengths = [1, len(self._movable), self.count, self.count, len(AXES) * self.count]  # of a sequence's parts
        ends = np.cumsum(lengths).tolist()
        self._parts = [slice(end - length, end) for length, end in zip(lengths, ends)]
        self.genes = sum(lengths)
        self.work = _WORK_PER_PAIR * self.count**2
        insert = partial(self._reordered, inserting)
        self.small_moves = [self.swap, insert, self.reshape, self.change_rule, self.shift]
        self.large_moves = [self.reshape, self.swap, partial(self._reordered, reversing)]
        if self._matrix_count > 1:
            self.large_moves.append(self.change_matrix)
        sequence = self._placer.feasible_sequence(np.random.default_rng(0))
        self.feasible_genome = None if sequence is None else _genomes(sequence)[0]

    def _sequences(self, population: Array) -> Sequences:
        """Unpack the genomes into a copy, which the caller may change."""
        matrices, orders, rules, widths, targets = (population[:, part].copy() for part in self._parts)
        targets = targets.view(float).reshape(len(population), self.count, len(AXES))
        return Sequences(matrices.ravel(), orders, rules, widths.view(float), targets)

    def swap(self, rng: np.random.Generator, population: Array) -> Array:
        """Exchange two departments' turns, rules and targets."""
        sequences = self._sequences(population)
        rows = np.arange(len(population))[:, None]
        turns = np.hstack(self._two_turns(rng, population))
        pairs = sequences.orders[rows, turns]
        sequences.orders[rows, turns] = pairs[:, ::-1]
        for part in (sequences.rules, sequences.targets):
            part[rows, pairs] = part[rows, pairs[:, ::-1]]
        return _genomes(sequences)

    def reshape(self, rng: np.random.Generator, population: Array) -> Array:
        """Change a department's preferred width, or turn it if its sides are given."""
        shapes = self.shapes
        sequences = self._sequences(population)
        rows, departments = self._one_of_each(rng, population)
        widths = sequences.widths[rows, departments]
        areas = shapes.areas[departments]
        factors = rng.lognormal(0, _RESHAPING_SIGMA, len(rows))
        preferred = np.where(shapes.can_turn[departments], areas / widths, widths * factors)
        preferred = np.clip(preferred, np.sqrt(areas / _LONGEST_ASPECT), np.sqrt(areas * _LONGEST_ASPECT))
        sequences.widths[rows, departments] = preferred.clip(shapes.least[departments, X], shapes.most[departments, X])
        return _genomes(sequences)

    def change_rule(self, rng: np.random.Generator, population: Array) -> Array:
        """Give a department another of the rules that need no target."""
        sequences = self._sequences(population)
        chosen = self._one_of_each(rng, population)
        others = draw_below(rng, NEAREST_TO_TARGET - 1, len(population))
        sequences.rules[chosen] = (sequences.rules[chosen] + 1 + others) % NEAREST_TO_TARGET
        return _genomes(sequences)

    def shift(self, rng: np.random.Generator, population: Array) -> Array:
        """Give a department a target that is a random step away from where it lies."""
        sequences = self._sequences(population)
        chosen = self._one_of_each(rng, population)
        shortest, longest = np.log(_SHIFTS)
        lengths = self._typical_side * np.exp(rng.uniform(shortest, longest, (len(population), 1)))
        steps = lengths * rng.standard_normal((len(population), len(AXES)))
        sequences.targets[chosen] = self._placer.place(sequences).centers[chosen] + steps
        sequences.rules[chosen] = NEAREST_TO_TARGET
        return _genomes(sequences)

    def change_matrix(self, rng: np.random.Generator, population: Array) -> Array:
        sequences = self._sequences(population)
        others = draw_below(rng, self._matrix_count - 1, len(population))
        return _genomes(sequences._replace(matrices=(sequences.matrices + 1 + others) % self._matrix_count))

    def destroy(self, rng: np.random.Generator, population: Array, ratio: float) -> Array:
        """Scramble a share of the order. A moved department that had a target goes where it costs least instead."""
        sequences = self._sequences(population)
        orders = permutations.scrambled(rng, sequences.orders, ratio)
        rows, turns = np.nonzero(orders != sequences.orders)
        moved = rows, orders[rows, turns]
        rules = sequences.rules[moved]
        sequences.rules[moved] = np.where(rules == NEAREST_TO_TARGET, kernels.CHEAPEST_POSITION, rules)
        return _genomes(sequences._replace(orders=orders))

    def cross(self, rng: np.random.Generator, mothers: Array, fathers: Array) -> Array:
        """Apply position-based crossover to the orders, and uniform crossover to each department's own genes."""
        mother = self._sequences(mothers)
        father = self._sequences(fathers)
        orders = (np.searchsorted(self._movable, parent.orders) for parent in (mother, father))
        from_mother = coin_flips(rng, mother.rules.shape)
        child = Sequences(
            matrices=mother.matrices,
            orders=self._movable[permutations.position_crossover(rng, *orders)],
            rules=np.where(from_mother, mother.rules, father.rules),
            widths=np.where(from_mother, mother.widths, father.widths),
            targets=np.where(from_mother[..., None], mother.targets, father.targets),
        )
        return _genomes(child)

    def _reordered(self, rearrangement: Rearrangement, rng: np.random.Generator, population: Array) -> Array:
        sequences = self._sequences(population)
        sources = rearrangement(self._turns, *self._two_turns(rng, population))
        return _genomes(sequences._replace(orders=permutations.taken(sequences.orders, sources)))

    def _two_turns(self, rng: np.random.Generator, population: Array) -> tuple[Array, Array]:
        return permutations.two_places(rng, len(population), len(self._turns), len(self._turns))

    def _one_of_each(self, rng: np.random.Generator, population: Array) -> tuple[Array, Array]:
        """Return an index into [genome, department] that picks a random movable department of each genome."""
        return np.arange(len(population)), self._movable[draw_below(rng, len(self._movable), len(population))]

    def _draw(self, rng: np.random.Generator, count: int) -> Array:
        """Draw random orders, since finding good ones is the algorithm's job. Each genome has one rule throughout."""
        widths = self._placer.draw_widths(rng, count)
        rules = rng.choice([kernels.CHEAPEST_POSITION, kernels.CHEAPEST_CORNER], (count, 1))
        sequences = Sequences(
            matrices=rng.integers(self._matrix_count, size=count),
            orders=permutations.shuffled(rng, self._movable, count),
            rules=rules.repeat(self.count, axis=1),
            widths=widths,
            targets=np.zeros((*widths.shape, len(AXES))),
        )
        return _genomes(sequences)

    def _blocks(self, population: Array) -> tuple[Array, Array]:
        placements = self._placer.place(self._sequences(population))
        return placements.centers, placements.sides

    def encode(self, plan: BlockPlan) -> Array:
        """Order the blocks from the lower left corner. One that is larger than it need be shrinks about its centre."""
        order = self._movable[plan.corners[self._movable].sum(axis=1).argsort(kind="stable")]
        sequence = Sequences(
            matrices=np.zeros(1, np.int64),
            orders=order[None],
            rules=np.full((1, self.count), NEAREST_TO_TARGET),
            widths=self.shapes.shaped_like(plan.sides)[None, :, X],
            targets=plan.centers[None],
        )
        return _genomes(sequence)[0]


def _genomes(sequences: Sequences) -> Array:
    count, departments = sequences.widths.shape
    lengths = np.hstack([sequences.widths, sequences.targets.reshape(count, len(AXES) * departments)])
    return np.hstack([sequences.matrices[:, None], sequences.orders, sequences.rules, lengths.view(np.int64)])


def _cost_matrices(instance: BlockLayout) -> Array:
    """Return the default objective's costs, and weighted sums of any two criteria for a Pareto front."""
    cost_matrices = [instance.pair_costs[instance.objectives[0]]]
    if instance.has_trade_off:
        criteria = (instance.pair_costs[name] for name in instance.front_objectives)
        first, second = (costs / (np.abs(costs).sum() or 1.0) for costs in criteria)
        cost_matrices += [(1 - share) * first + share * second for share in np.linspace(0, 1, _BLENDS)]
    return np.array(cost_matrices)
