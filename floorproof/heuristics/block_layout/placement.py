"""Constructive placement: a first plan, built one department at a time in the maximal empty rectangles."""

import math
from typing import NamedTuple

import numpy as np

from floorproof.heuristics.block_layout import placement_kernels as kernels
from floorproof.heuristics.block_layout.placement_kernels import EDGES, RIGHT, TOP, EmptyLayout, Sequences, Thresholds
from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import AXES, BlockPlan, Shapes, X

_TOLERANCE = 1e-3  # of the evaluator's feasibility tolerance. It exceeds the rounding of `tidy_plan`.
_COMPACT_FILL = 0.6  # of the square that a layout is expected to take in a large building
_EFFORT = 600_000  # for one rule: sequences x departments squared. More fills fuller buildings, and fails later.
_ROUNDS = 8  # at most, for one rule. Each moves the departments that did not fit to the front.
_MOST_SEQUENCES = 48  # in one round
_PRIORITY_SIGMA = 0.4  # of a log-normal factor on each department's priority in the order
_WIDTH_SIGMA = 0.35  # likewise on each preferred width


class Placements(NamedTuple):
    centers: Array  # [sequence, department, axis]
    sides: Array  # [sequence, department, axis]
    is_placed: Array  # [sequence, department]: whether it fitted anywhere


def first_plan(instance: BlockLayout, costs: Array, rng: np.random.Generator) -> BlockPlan | None:
    """Return a feasible plan if a few placement sequences give one. `costs` is one of the instance's `pair_costs`."""
    placer = Placer(instance, costs[None])
    sequence = placer.feasible_sequence(rng)
    if sequence is None:
        return None
    placements = placer.place(sequence)
    return instance.tidy_plan(placements.centers[0], placements.sides[0])


def tolerance_of(instance: BlockLayout) -> float:
    """Return the length by which a department may exceed the rectangle that holds it."""
    finest = 8 * math.ulp(instance.building.max())
    return max(_TOLERANCE * instance.geometry.tolerance, finest)


def writable_shapes(instance: BlockLayout) -> Shapes:
    """Copy the shapes, since numba would compile a kernel a second time for read-only arrays."""
    return Shapes(*(array.copy() for array in instance.shapes))


class Placer:
    """Draws placement sequences and decodes them into layouts. Those that it draws use the first cost matrix."""

    def __init__(self, instance: BlockLayout, cost_matrices: Array) -> None:
        self._shapes = instance.shapes
        self._cost_matrices = np.array(cost_matrices, float, order="C")
        self._metric = instance.geometry.metric(instance.objectives)
        self.movable = np.flatnonzero(~instance.shapes.is_fixed)
        self.empty = _empty_layout(instance, cost_matrices[0], self._metric.is_euclidean)

    def place(self, sequences: Sequences) -> Placements:
        shapes = self._shapes
        as_given = shapes.corners + shapes.sides / 2, shapes.sides, shapes.is_fixed
        placements = Placements(*(array[None].repeat(len(sequences.orders), axis=0) for array in as_given))
        kernels.place(self.empty, self._cost_matrices, sequences, *placements)
        return placements

    def feasible_sequence(self, rng: np.random.Generator) -> Sequences | None:
        """Find a sequence that places every department. The rules that are best for the objective are tried first."""
        tries = max(2, _EFFORT // len(self._shapes.areas) ** 2)
        count = min(max(1, tries // _ROUNDS), _MOST_SEQUENCES)
        for rule in (kernels.CHEAPEST_POSITION, kernels.CHEAPEST_CORNER, kernels.BEST_FIT):
            sequences = self._draw_sequences(rng, count, rule)
            for _ in range(min(tries, _ROUNDS)):
                placements = self.place(sequences)
                complete = np.flatnonzero(placements.is_placed.all(axis=1))
                if complete.size:
                    best = min(complete.tolist(), key=lambda sequence: self._cost(placements, sequence))
                    return Sequences(*(part[[best]] for part in sequences))
                sequences = _with_unplaced_first(sequences, placements.is_placed)
        return None

    def _draw_sequences(self, rng: np.random.Generator, count: int, rule: int) -> Sequences:
        """Draw sequences. The first has the squarest shapes and the greedy order, and the others are randomised."""
        widths = self.draw_widths(rng, count)
        widths[0] = self._shapes.sides[:, X]
        size_factors = np.exp(_PRIORITY_SIGMA * rng.standard_normal((count, widths.shape[1])))
        size_factors[0] = 1
        if rule == kernels.BEST_FIT:
            largest_first = np.argsort(-(self._difficulty() * size_factors)[:, self.movable], axis=1)
            orders = self.movable[largest_first]
        else:
            orders = self._orders_by_attraction(size_factors)
        return Sequences(
            matrices=np.zeros(count, np.int64),
            orders=np.ascontiguousarray(orders),
            rules=np.full(widths.shape, rule),
            widths=widths,
            targets=np.tile(self.empty.default_center, (*widths.shape, 1)),
        )

    def draw_widths(self, rng: np.random.Generator, count: int) -> Array:
        """Draw [sequence, department]: widths around a square's, or a random orientation where the sides are given."""
        shapes = self._shapes
        preferred = np.sqrt(shapes.areas) * rng.lognormal(0, _WIDTH_SIGMA, (count, len(shapes.areas)))
        turned = np.where(preferred**2 > shapes.areas, shapes.most[:, X], shapes.least[:, X])
        return np.where(shapes.can_turn, turned, np.clip(preferred, shapes.least[:, X], shapes.most[:, X]))

    def _difficulty(self) -> Array:
        """Rate how hard each department is to fit in late. Given sides count as the square on the longer one."""
        shapes = self._shapes
        return np.where(shapes.is_flexible, shapes.areas, shapes.sides.max(axis=1) ** 2)

    def _orders_by_attraction(self, factors: Array) -> Array:
        """Return [sequence, turn]: greedy orders, by the cost to the departments so far times a random factor."""
        attraction = np.maximum(self._cost_matrices[0], 0)
        sequences = np.arange(len(factors))
        priorities = attraction[self._shapes.is_fixed].sum(axis=0) + attraction.mean(axis=0)
        priorities = np.tile(np.where(self._shapes.is_fixed, -np.inf, priorities), (len(factors), 1))
        orders = np.empty((len(factors), len(self.movable)), np.int64)
        for turn in range(len(self.movable)):
            chosen = (priorities * factors).argmax(axis=1)
            orders[:, turn] = chosen
            priorities += attraction[chosen]
            priorities[sequences, chosen] = -np.inf
        return orders

    def _cost(self, placements: Placements, sequence: int) -> float:
        sides = placements.sides[sequence]
        plan = BlockPlan(placements.centers[sequence] - sides / 2, sides)
        return float((self._cost_matrices[0] * self._metric.distances(plan.centers)).sum())


def _with_unplaced_first(sequences: Sequences, is_placed: Array) -> Sequences:
    turns = np.argsort(np.take_along_axis(is_placed, sequences.orders, axis=1), axis=1, kind="stable")
    return sequences._replace(orders=np.take_along_axis(sequences.orders, turns, axis=1))


def _empty_layout(instance: BlockLayout, costs: Array, is_euclidean: bool) -> EmptyLayout:
    shapes = writable_shapes(instance)
    is_movable = ~shapes.is_fixed
    thresholds = Thresholds(
        narrowest=float(shapes.least[is_movable].min(initial=np.inf)),
        smallest=float(shapes.areas[is_movable].min(initial=np.inf)),
        tolerance=tolerance_of(instance),
    )
    free = np.zeros((kernels.RECTANGLES_PER_DEPARTMENT * len(is_movable), len(EDGES)))
    free[0, [RIGHT, TOP]] = instance.building
    count = 1
    for block in np.hstack(instance.geometry.obstacles):
        count = kernels.split_rectangles(thresholds, free, count, block)
    return EmptyLayout(shapes, free[:count], _default_center(instance, costs), thresholds, is_euclidean)


def _default_center(instance: BlockLayout, costs: Array) -> Array:
    """Return the middle of a compact layout: by the fixed block that attracts most, or else near the origin."""
    shapes = instance.shapes
    area = shapes.areas[~shapes.is_fixed].sum() / _COMPACT_FILL
    sides = np.minimum(np.maximum(math.sqrt(area), area / instance.building[::-1]), instance.building)
    attraction = np.where(shapes.is_fixed, np.maximum(costs[~shapes.is_fixed], 0).sum(axis=0), 0)
    anchor = shapes.corners[attraction.argmax()] if attraction.any() else np.zeros(len(AXES))
    return np.clip(anchor, sides / 2, instance.building - sides / 2)
