"""The space for a floor with room to spare. A genome is a recipe for placing the departments one by one.

It holds the recipe's chart, its order, and for each department an aim, a width and a point. Lengths are kept as the
bits of their floats, so that any feasible plan has a genome: the one in which each department aims for its own place.
"""

import numpy as np

from floorproof.heuristics.block_layout.placing import Placer
from floorproof.heuristics.block_layout.placing_kernels import CHEAPEST_CORNER, CHEAPEST_PLACE, OWN_POINT, Recipes
from floorproof.heuristics.block_layout.space_base import BlockSpace
from floorproof.heuristics.papers import permutations
from floorproof.heuristics.papers.permutations import Rearrangement
from floorproof.heuristics.papers.space import coin_flips, draw_below
from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import AXES, BlockPlan, X

_BLENDS = 5  # of the two criteria, from one alone to the other alone, that a recipe may mind
_WORK_PER_PAIR = 20  # placing touches about so many numbers
_RESHAPING = 0.4  # the deviation of the logarithm of a factor on a width
_NUDGES = 0.01, 1.0  # the range of a point's step, in typical sides
_LONGEST_ASPECT = 1e4  # that a move wishes for. A thinner department would be lost in the rounding of its edges.


class PlacingSpace(BlockSpace):
    """It needs a department that can move."""

    def __init__(self, shop: BlockLayout) -> None:
        super().__init__(shop)
        charts = _charts_of(shop)
        self._chart_count = len(charts)
        self._placer = Placer(shop, charts)
        self._movable = self._placer.movable
        self._turns = np.arange(len(self._movable))
        lengths = [1, len(self._movable), self.count, self.count, len(AXES) * self.count]  # of a recipe's parts
        ends = np.cumsum(lengths).tolist()
        self._parts = [slice(end - length, end) for length, end in zip(lengths, ends)]
        self.genes = sum(lengths)
        self.work = _WORK_PER_PAIR * self.count**2
        self.small_moves = [self.swap, self.insert, self.reshape, self.change_aim, self.pin]
        self.large_moves = [self.reshape, self.swap, self.reverse]
        if self._chart_count > 1:
            self.large_moves.append(self.change_chart)
        recipe = self._placer.first_recipe(np.random.default_rng(0))
        self.feasible_genome = None if recipe is None else _genomes(recipe)[0]

    def _recipes(self, population: Array) -> Recipes:
        """A copy, which the caller may change."""
        charts, orders, aims, widths, points = (population[:, part].copy() for part in self._parts)
        points = points.view(float).reshape(len(population), self.count, len(AXES))
        return Recipes(charts.ravel(), orders, aims, widths.view(float), points)

    def swap(self, rng: np.random.Generator, population: Array) -> Array:
        """Two departments trade their turns, and what they aim for."""
        recipes = self._recipes(population)
        rows = np.arange(len(population))[:, None]
        turns = np.hstack(self._two_turns(rng, population))
        pairs = recipes.orders[rows, turns]
        recipes.orders[rows, turns] = pairs[:, ::-1]
        for part in (recipes.aims, recipes.points):
            part[rows, pairs] = part[rows, pairs[:, ::-1]]
        return _genomes(recipes)

    def insert(self, rng: np.random.Generator, population: Array) -> Array:
        return self._reordered(rng, population, permutations.inserting)

    def reverse(self, rng: np.random.Generator, population: Array) -> Array:
        return self._reordered(rng, population, permutations.reversing)

    def reshape(self, rng: np.random.Generator, population: Array) -> Array:
        """A department wishes to be wider or narrower, or with given sides to turn."""
        shapes = self.shapes
        recipes = self._recipes(population)
        rows, departments = self._one_of_each(rng, population)
        widths = recipes.widths[rows, departments]
        areas = shapes.areas[departments]
        wishes = np.where(
            shapes.can_turn[departments], areas / widths, widths * rng.lognormal(0, _RESHAPING, len(rows))
        )
        wishes = np.clip(wishes, np.sqrt(areas / _LONGEST_ASPECT), np.sqrt(areas * _LONGEST_ASPECT))
        recipes.widths[rows, departments] = np.clip(wishes, shapes.least[departments, X], shapes.most[departments, X])
        return _genomes(recipes)

    def change_aim(self, rng: np.random.Generator, population: Array) -> Array:
        """A department takes another of the aims that need no point."""
        recipes = self._recipes(population)
        chosen = self._one_of_each(rng, population)
        others = draw_below(rng, OWN_POINT - 1, len(population))
        recipes.aims[chosen] = (recipes.aims[chosen] + 1 + others) % OWN_POINT
        return _genomes(recipes)

    def pin(self, rng: np.random.Generator, population: Array) -> Array:
        """A department aims for a point a step away from where it lies."""
        recipes = self._recipes(population)
        chosen = self._one_of_each(rng, population)
        shortest, longest = np.log(_NUDGES)
        lengths = self._typical_side * np.exp(rng.uniform(shortest, longest, (len(population), 1)))
        steps = lengths * rng.standard_normal((len(population), len(AXES)))
        recipes.points[chosen] = self._placer.follow(recipes).centers[chosen] + steps
        recipes.aims[chosen] = OWN_POINT
        return _genomes(recipes)

    def change_chart(self, rng: np.random.Generator, population: Array) -> Array:
        recipes = self._recipes(population)
        others = draw_below(rng, self._chart_count - 1, len(population))
        return _genomes(recipes._replace(charts=(recipes.charts + 1 + others) % self._chart_count))

    def destroy(self, rng: np.random.Generator, population: Array, ratio: float) -> Array:
        """Some departments trade their turns, and those that had a point go where they cost least."""
        recipes = self._recipes(population)
        orders = permutations.scrambled(rng, recipes.orders, ratio)
        rows, turns = np.nonzero(orders != recipes.orders)
        moved = rows, orders[rows, turns]
        recipes.aims[moved] = np.where(recipes.aims[moved] == OWN_POINT, CHEAPEST_PLACE, recipes.aims[moved])
        return _genomes(recipes._replace(orders=orders))

    def cross(self, rng: np.random.Generator, mothers: Array, fathers: Array) -> Array:
        """A blend of the two orders, and each department's own genes from either parent."""
        mother = self._recipes(mothers)
        father = self._recipes(fathers)
        orders = (np.searchsorted(self._movable, parent.orders) for parent in (mother, father))
        from_mother = coin_flips(rng, mother.aims.shape)
        child = Recipes(
            charts=mother.charts,
            orders=self._movable[permutations.position_crossover(rng, *orders)],
            aims=np.where(from_mother, mother.aims, father.aims),
            widths=np.where(from_mother, mother.widths, father.widths),
            points=np.where(from_mother[..., None], mother.points, father.points),
        )
        return _genomes(child)

    def _reordered(self, rng: np.random.Generator, population: Array, rearrangement: Rearrangement) -> Array:
        recipes = self._recipes(population)
        sources = rearrangement(self._turns, *self._two_turns(rng, population))
        return _genomes(recipes._replace(orders=permutations.taken(recipes.orders, sources)))

    def _two_turns(self, rng: np.random.Generator, population: Array) -> tuple[Array, Array]:
        return permutations.two_places(rng, len(population), len(self._turns), len(self._turns))

    def _one_of_each(self, rng: np.random.Generator, population: Array) -> tuple[Array, Array]:
        """An index into [genome, department] that picks a movable department of each genome."""
        return np.arange(len(population)), self._movable[draw_below(rng, len(self._movable), len(population))]

    def _draw(self, rng: np.random.Generator, count: int) -> Array:
        """Random orders: the algorithms are to find the good ones. Each genome has one aim throughout."""
        widths = self._placer.draw_widths(rng, count)
        aims = rng.choice([CHEAPEST_PLACE, CHEAPEST_CORNER], (count, 1))
        recipes = Recipes(
            charts=rng.integers(self._chart_count, size=count),
            orders=permutations.shuffled(rng, self._movable, count),
            aims=aims.repeat(self.count, axis=1),
            widths=widths,
            points=np.zeros((*widths.shape, len(AXES))),
        )
        return _genomes(recipes)

    def _blocks(self, population: Array) -> tuple[Array, Array]:
        placements = self._placer.follow(self._recipes(population))
        return placements.centers, placements.sides

    def encode(self, plan: BlockPlan) -> Array:
        """From the lower left corner on. A block that is larger than it need be shrinks about its centre."""
        order = self._movable[plan.corners[self._movable].sum(axis=1).argsort(kind="stable")]
        recipe = Recipes(
            charts=np.zeros(1, np.int64),
            orders=order[None],
            aims=np.full((1, self.count), OWN_POINT),
            widths=self.shapes.shaped_like(plan.sides)[None, :, X],
            points=plan.centers[None],
        )
        return _genomes(recipe)[0]


def _genomes(recipes: Recipes) -> Array:
    count, departments = recipes.widths.shape
    lengths = np.hstack([recipes.widths, recipes.points.reshape(count, len(AXES) * departments)])
    return np.hstack([recipes.charts[:, None], recipes.orders, recipes.aims, lengths.view(np.int64)])


def _charts_of(shop: BlockLayout) -> Array:
    """The default objective's costs, and if there are two criteria, blends of them for the parts of a front."""
    charts = [shop.pair_costs[shop.objectives[0]]]
    if shop.has_trade_off:
        criteria = (shop.pair_costs[name] for name in shop.front_objectives)
        first, second = (costs / (np.abs(costs).sum() or 1.0) for costs in criteria)
        charts += [(1 - share) * first + share * second for share in np.linspace(0, 1, _BLENDS)]
    return np.array(charts)
