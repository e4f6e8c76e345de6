"""The search space for a full building. A genome is a slicing tree, which cuts it into a cell for each department."""

from typing import NamedTuple

import numpy as np

from floorproof.heuristics.block_layout.space_base import BlockSpace
from floorproof.heuristics.papers import permutations
from floorproof.heuristics.papers.space import coin_flips, draw_below
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import AXES, BlockPlan, X, Y

LONGER_AXIS = 2  # a cut divides a cell along the axis X or Y, or else along whichever is longer
_KINDS_OF_CUT = len(AXES) + 1
_UNEVENNESS = 0.5  # of a drawn tree's cuts: the sigma of a log-normal factor on each area
_FRACTION_BITS = 50
_NEXT_GAP_CHANCE = 0.5  # that a cut swaps ranks with the next one, and else likewise with the one after
# The evolution strategy that looks for a feasible tree. More of each copes with tighter shape limits, and fails later.
_SURVIVORS = 16
_CHILDREN = 4  # of each survivor
_PATIENCE = 1  # rounds without gain, for each department
_MOST_ROUNDS = 500
_EFFORT = 2_000_000  # rounds x departments squared


class Trees(NamedTuple):
    """Slicing trees as [genome, place] arrays of their leaves in order. A cut lies between each two neighbours."""

    orders: Array  # the departments
    ranks: Array  # of the gap after each place. In an interval of places, the gap of least rank is cut first.
    axes: Array  # that the gap's cut divides: X, Y or LONGER_AXIS

    @staticmethod
    def of(population: Array) -> "Trees":
        """Unpack the genomes into a copy, which the caller may change."""
        parts = population.reshape(len(population), len(Trees._fields), population.shape[1] // len(Trees._fields))
        return Trees(*parts.transpose(1, 0, 2).astype(np.int64, order="C"))

    @property
    def genomes(self) -> Array:
        return np.hstack(self).astype(np.int16)


class _Cut(NamedTuple):
    axis: int
    order: Array  # the cell's departments along the axis
    gap: int  # the last place in that order before the line
    line: float
    crossing: float  # how far blocks reach over the line


class SlicingSpace(BlockSpace):
    def __init__(self, instance: BlockLayout) -> None:
        super().__init__(instance)
        self.genes = len(Trees._fields) * self.count
        self.work = self.count**2
        self._places = np.arange(self.count)
        self.small_moves = [self.swap, self.turn_a_cut, self.swap_ranks, self.insert]
        self.large_moves = [self.swap, self.insert, self.mirror]
        self.feasible_genome = self._feasible_genome(np.random.default_rng(0))

    def swap(self, rng: np.random.Generator, population: Array) -> Array:
        """Exchange two departments' leaves."""
        trees = Trees.of(population)
        sources = permutations.swapping(self._places, *self._two_places(rng, population))
        return trees._replace(orders=permutations.taken(trees.orders, sources)).genomes

    def insert(self, rng: np.random.Generator, population: Array) -> Array:
        """Move a department to another place, together with the cut after it."""
        sources = permutations.inserting(self._places, *self._two_places(rng, population))
        return Trees(*(permutations.taken(part, sources) for part in Trees.of(population))).genomes

    def mirror(self, rng: np.random.Generator, population: Array) -> Array:
        """Reverse an interval of departments, with the cuts between them."""
        orders, ranks, axes = Trees.of(population)
        first, last = np.sort(self._two_places(rng, population), axis=0)
        places = permutations.reversing(self._places, first, last)
        gaps = permutations.reversing(self._places, first, np.maximum(last - 1, first))
        taken = permutations.taken
        return Trees(taken(orders, places), taken(ranks, gaps), taken(axes, gaps)).genomes

    def turn_a_cut(self, rng: np.random.Generator, population: Array) -> Array:
        trees = Trees.of(population)
        cuts = np.arange(len(population)), self._draw_gaps(rng, population)
        trees.axes[cuts] = (trees.axes[cuts] + 1 + draw_below(rng, _KINDS_OF_CUT - 1, len(population))) % _KINDS_OF_CUT
        return trees.genomes

    def swap_ranks(self, rng: np.random.Generator, population: Array) -> Array:
        """Exchange the ranks of two nearby cuts, so that departments cross from one side to the other."""
        trees = Trees.of(population)
        one = self._draw_gaps(rng, population)[:, None]
        other = (one + rng.geometric(_NEXT_GAP_CHANCE, one.shape)) % self.count
        sources = permutations.swapping(self._places, one, other)
        return trees._replace(ranks=permutations.taken(trees.ranks, sources)).genomes

    def destroy(self, rng: np.random.Generator, population: Array, ratio: float) -> Array:
        trees = Trees.of(population)
        return trees._replace(orders=permutations.scrambled(rng, trees.orders, ratio)).genomes

    def cross(self, rng: np.random.Generator, mothers: Array, fathers: Array) -> Array:
        """Keep the mother's ranks, with position-based crossover of the orders and uniform crossover of the axes."""
        mother = Trees.of(mothers)
        father = Trees.of(fathers)
        orders = permutations.position_crossover(rng, mother.orders, father.orders)
        axes = np.where(coin_flips(rng, orders.shape), mother.axes, father.axes)
        return Trees(orders, mother.ranks, axes).genomes

    def _two_places(self, rng: np.random.Generator, population: Array) -> tuple[Array, Array]:
        return permutations.two_places(rng, len(population), self.count, self.count)

    def _draw_gaps(self, rng: np.random.Generator, population: Array) -> Array:
        return draw_below(rng, max(1, self.count - 1), len(population))

    def _draw(self, rng: np.random.Generator, count: int) -> Array:
        """Draw trees that about halve each cell's longer side, which keeps cells fairly square."""
        orders = permutations.shuffled(rng, self._places, count)
        areas = self.shapes.areas[orders] * rng.lognormal(0, _UNEVENNESS, orders.shape)
        middles = (areas.cumsum(axis=1) - areas / 2) / areas.sum(axis=1, keepdims=True)
        # Halving separates two neighbours at the first binary digit in which their middles differ.
        digits = (middles * 2**_FRACTION_BITS).astype(np.int64)
        differences = digits ^ np.roll(digits, -1, axis=1)
        differences[:, -1] = 0
        ranks = (-differences).argsort(axis=1).argsort(axis=1)
        return Trees(orders, ranks, np.full(orders.shape, LONGER_AXIS)).genomes

    def _feasible_genome(self, rng: np.random.Generator) -> Array | None:
        """Minimise the violation by a (mu + lambda) evolution strategy, which restarts whenever it stalls."""
        genomes = np.vstack([self._draw(rng, _SURVIVORS), self._squarified()])
        violations = self.violations(genomes)
        idle = 0
        for _ in range(min(_MOST_ROUNDS, _EFFORT // self.work)):
            least = violations.min()
            if least == 0:
                break
            if idle > _PATIENCE * self.count:
                genomes = self._uniform_trees(rng, _SURVIVORS * _CHILDREN)
                violations = self.violations(genomes)
                idle = 0
                continue
            best = violations.argsort(kind="stable")[:_SURVIVORS]
            children = self.mutate(rng, genomes[best].repeat(_CHILDREN, axis=0))
            genomes = np.vstack([children, genomes[best]])  # children win ties, and so drift over plateaus
            violations = np.append(self.violations(children), violations[best])
            idle = 0 if violations.min() < least else idle + 1
        return genomes[violations.argmin()] if violations.min() == 0 else None

    def _squarified(self) -> Array:
        """Build a squarified treemap: the largest first, in bays that each cross the remaining space the short way."""
        order = self.shapes.areas.argsort()[::-1]
        areas = self.shapes.areas[order] * self.instance.building.prod() / self.shapes.areas.sum()
        ranks = self.count + self._places
        axes = np.empty(self.count, np.int64)
        left = np.array(self.instance.building)
        first = 0
        while first < self.count:
            longer, shorter = (X, Y) if left[X] >= left[Y] else (Y, X)
            depths = areas[first:].cumsum() / left[shorter]  # of the bay, for each department that may end it
            worst_aspects = np.maximum(areas[first] / depths**2, depths**2 / areas[first:])
            last = first + int(worst_aspects.argmin())
            axes[first:last] = shorter
            axes[last] = longer
            ranks[last] = last
            left[longer] = areas[last + 1 :].sum() / left[shorter]
            first = last + 1
        return Trees(order[None], ranks[None], axes[None]).genomes

    def _uniform_trees(self, rng: np.random.Generator, count: int) -> Array:
        orders, ranks = (permutations.shuffled(rng, self._places, count) for _ in range(2))
        return Trees(orders, ranks, rng.integers(_KINDS_OF_CUT, size=(count, self.count))).genomes

    def _blocks(self, population: Array) -> tuple[Array, Array]:
        """Put each department in the middle of its cell, with the allowed shape that is most like the cell's."""
        shapes = self.shapes
        corners, cells = self._cells(Trees.of(population))
        alike = np.sqrt(shapes.areas * cells[..., X] / cells[..., Y])
        turned = np.where(cells[..., X] > cells[..., Y], shapes.most[:, X], shapes.least[:, X])
        widths = np.where(shapes.can_turn, turned, np.minimum(np.maximum(alike, shapes.least[:, X]), shapes.most[:, X]))
        return corners + cells / 2, np.stack([widths, shapes.areas / widths], axis=-1)

    def _cells(self, trees: Trees) -> tuple[Array, Array]:
        """Return the cells' corners and sides, each [genome, department, axis]."""
        corners = np.zeros((*trees.orders.shape, len(AXES)))
        sides = corners + self.instance.building
        _slice_cells(self.shapes.areas, *trees, corners, sides)
        places = trees.orders.argsort(axis=1)
        return permutations.taken(corners, places), permutations.taken(sides, places)

    def encode(self, plan: BlockPlan) -> Array:
        """Build a tree from the top down, with each cut where it crosses the plan's blocks least."""
        order = self._places.copy()
        ranks = np.full(self.count, self.count - 1)
        axes = np.full(self.count, LONGER_AXIS)
        cells = [(0, self.count, np.zeros(len(AXES)), self.instance.building)]  # an interval of places, and two corners
        rank = 0
        while cells:
            first, end, near, far = cells.pop()
            if end - first > 1:
                cuts = (self._best_cut(plan, order[first:end], axis, near[axis], far[axis]) for axis in AXES)
                cut = min(cuts, key=lambda cut: cut.crossing)
                order[first:end] = cut.order
                gap = first + cut.gap
                ranks[gap] = rank
                axes[gap] = cut.axis
                rank += 1
                is_cut = np.equal(AXES, cut.axis)
                cells.append((first, gap + 1, near, np.where(is_cut, cut.line, far)))
                cells.append((gap + 1, end, np.where(is_cut, cut.line, near), far))
        return Trees(order[None], ranks[None], axes[None]).genomes[0]

    def _best_cut(self, plan: BlockPlan, departments: Array, axis: int, near: float, far: float) -> _Cut:
        order = departments[plan.centers[departments, axis].argsort(kind="stable")]
        areas = self.shapes.areas[order]
        lines = near + (far - near) * areas.cumsum()[:-1] / areas.sum()
        near_edges = plan.corners[order, axis]
        reach_of_those_before = np.maximum.accumulate(near_edges + plan.sides[order, axis])[:-1]
        reach_of_those_after = np.minimum.accumulate(near_edges[::-1])[::-1][1:]
        crossings = np.maximum(reach_of_those_before - lines, 0) + np.maximum(lines - reach_of_those_after, 0)
        gap = int(crossings.argmin())
        return _Cut(axis, order, gap, lines[gap], crossings[gap])


@kernel
def _slice_cells(areas: Array, orders: Array, ranks: Array, axes: Array, corners: Array, sides: Array) -> None:
    """Divide the cells, which are [genome, place, axis], in proportion to the areas. Each starts as the building.

    An interval of places is cut at its gap of least rank, and gap g follows place g. Until it is cut, an interval
    keeps its cell at its first place.
    """
    count = orders.shape[1]
    ends = np.empty(count, np.int64)  # of the interval that starts at each place
    for genome in range(len(orders)):
        ends[0] = count
        for first in range(count):
            while ends[first] > first + 1:
                end = ends[first]
                gap = _first_cut(ranks[genome], first, end)
                before = _area_of(areas, orders[genome], first, gap + 1)
                after = _area_of(areas, orders[genome], gap + 1, end)
                _cut(corners[genome], sides[genome], first, gap + 1, axes[genome, gap], before, after)
                ends[first] = gap + 1
                ends[gap + 1] = end


@kernel
def _first_cut(ranks: Array, first: int, end: int) -> int:
    best = first
    for gap in range(first + 1, end - 1):
        if ranks[gap] < ranks[best]:
            best = gap
    return best


@kernel
def _area_of(areas: Array, order: Array, first: int, end: int) -> float:
    total = 0.0
    for place in range(first, end):
        total += areas[order[place]]
    return total


@kernel
def _cut(corners: Array, sides: Array, first: int, second: int, axis: int, before: float, after: float) -> None:
    """Cut the first cell in the ratio of `before` to `after`, and store its far part as the second."""
    if axis == LONGER_AXIS:
        axis = X if sides[first, X] >= sides[first, Y] else Y
    for either in (X, Y):
        corners[second, either] = corners[first, either]
        sides[second, either] = sides[first, either]
    sides[first, axis] *= before / (before + after)
    sides[second, axis] *= after / (before + after)
    corners[second, axis] += sides[first, axis]
