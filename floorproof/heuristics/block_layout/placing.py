"""A first plan, built one department at a time around the fixed blocks: mindful of flow, or else just to fit."""

import math
from typing import NamedTuple

import numpy as np

from floorproof.heuristics.block_layout import placing_kernels
from floorproof.heuristics.block_layout.placing_kernels import (
    CHEAPEST_CORNER,
    CHEAPEST_PLACE,
    EDGES,
    RIGHT,
    ROOMS_PER_DEPARTMENT,
    TIGHTEST_ROOM,
    TOP,
    Floor,
    Limits,
    Recipes,
)
from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import AXES, BlockPlan, Shapes, X

_TOLERANCE = 1e-3  # of the evaluator's slack. It is above the dust of a tidy plan.
_COMPACT_FILL = 0.6  # of the square that a layout is expected to take in a large building
_EFFORT = 600_000  # for one aim: recipes x departments squared. More fills fuller floors, and gives up later.
_ROUNDS = 8  # at most, for one aim. Each moves those who found no room to the front.
_MOST_RECIPES = 48  # in one round
_SIZE_NOISE = 0.4  # the deviation of the logarithm of a factor on each area, in an order by size
_SHAPE_NOISE = 0.35  # likewise on each wished width


class Placements(NamedTuple):
    centers: Array  # [recipe, department, axis]
    sides: Array  # [recipe, department, axis]
    is_placed: Array  # [recipe, department]: it found room


def first_plan(shop: BlockLayout, costs: Array, rng: np.random.Generator) -> BlockPlan | None:
    """A feasible plan if a few orders and rules give one. `costs` is one of the shop's `pair_costs`."""
    placer = Placer(shop, costs[None])
    recipe = placer.first_recipe(rng)
    if recipe is None:
        return None
    placements = placer.follow(recipe)
    return shop.tidy_plan(placements.centers[0], placements.sides[0])


def tolerance_of(shop: BlockLayout) -> float:
    """A length by which a department may exceed the rectangle that holds it."""
    finest = 8 * math.ulp(shop.building.max())
    return max(_TOLERANCE * shop.slack, finest)


def own_shapes(shop: BlockLayout) -> Shapes:
    """Copies, since a kernel would be compiled again for read-only arrays."""
    return Shapes(*(array.copy() for array in shop.shapes))


class Placer:
    """It follows recipes. `charts` are the matrices of costs that they may mind, and its own mind the first."""

    def __init__(self, shop: BlockLayout, charts: Array) -> None:
        self._shop = shop
        self._shapes = shop.shapes
        self._charts = np.array(charts, float, order="C")
        self.movable = np.flatnonzero(~shop.shapes.is_fixed)
        self.floor = _floor_of(shop, charts[0])

    def follow(self, recipes: Recipes) -> Placements:
        shapes = self._shapes
        as_given = shapes.corners + shapes.sides / 2, shapes.sides, shapes.is_fixed
        placements = Placements(*(array[None].repeat(len(recipes.orders), axis=0) for array in as_given))
        placing_kernels.follow(self.floor, self._charts, recipes, *placements)
        return placements

    def first_recipe(self, rng: np.random.Generator) -> Recipes | None:
        """One that places every department, with the aim that minds flow most among those that succeed."""
        tries = max(2, _EFFORT // len(self._shapes.areas) ** 2)
        count = min(max(1, tries // _ROUNDS), _MOST_RECIPES)
        for aim in (CHEAPEST_PLACE, CHEAPEST_CORNER, TIGHTEST_ROOM):
            recipes = self.draw_recipes(rng, count, aim)
            for _ in range(min(tries, _ROUNDS)):
                placements = self.follow(recipes)
                complete = np.flatnonzero(placements.is_placed.all(axis=1))
                if complete.size:
                    best = min(complete.tolist(), key=lambda recipe: self._cost(placements, recipe))
                    return Recipes(*(part[[best]] for part in recipes))
                recipes = _with_the_left_out_first(recipes, placements.is_placed)
        return None

    def draw_recipes(self, rng: np.random.Generator, count: int, aim: int) -> Recipes:
        """The first has the squarest shapes and the plainest order, and the others stray from it."""
        widths = self.draw_widths(rng, count)
        widths[0] = self._shapes.sides[:, X]
        size_factors = np.exp(_SIZE_NOISE * rng.standard_normal((count, widths.shape[1])))
        size_factors[0] = 1
        if aim == TIGHTEST_ROOM:
            largest_first = np.argsort(-(self._bulk() * size_factors)[:, self.movable], axis=1)
            orders = self.movable[largest_first]
        else:
            orders = self._orders_by_attraction(size_factors)
        return Recipes(
            charts=np.zeros(count, np.int64),
            orders=np.ascontiguousarray(orders),
            aims=np.full(widths.shape, aim),
            widths=widths,
            points=np.tile(self.floor.home, (*widths.shape, 1)),
        )

    def draw_widths(self, rng: np.random.Generator, count: int) -> Array:
        """[recipe, department]: shapes that stray from the square, and either way round for given sides."""
        shapes = self._shapes
        wishes = np.sqrt(shapes.areas) * rng.lognormal(0, _SHAPE_NOISE, (count, len(shapes.areas)))
        turned = np.where(wishes**2 > shapes.areas, shapes.most[:, X], shapes.least[:, X])
        return np.where(shapes.can_turn, turned, np.clip(wishes, shapes.least[:, X], shapes.most[:, X]))

    def _bulk(self) -> Array:
        """How hard each is to fit in late. Given sides count as the square on the longer."""
        shapes = self._shapes
        return np.where(shapes.is_flexible, shapes.areas, shapes.sides.max(axis=1) ** 2)

    def _orders_by_attraction(self, factors: Array) -> Array:
        """[recipe, turn]. Next comes the one that is drawn most to those before it, as seen through the factors."""
        attraction = np.maximum(self._charts[0], 0)
        recipes = np.arange(len(factors))
        drawn = attraction[self._shapes.is_fixed].sum(axis=0) + attraction.mean(axis=0)
        drawn = np.tile(np.where(self._shapes.is_fixed, -np.inf, drawn), (len(factors), 1))
        orders = np.empty((len(factors), len(self.movable)), np.int64)
        for turn in range(len(self.movable)):
            chosen = (drawn * factors).argmax(axis=1)
            orders[:, turn] = chosen
            drawn += attraction[chosen]
            drawn[recipes, chosen] = -np.inf
        return orders

    def _cost(self, placements: Placements, recipe: int) -> float:
        sides = placements.sides[recipe]
        plan = BlockPlan(placements.centers[recipe] - sides / 2, sides)
        return float((self._charts[0] * self._shop.distances_in(plan)).sum())


def _with_the_left_out_first(recipes: Recipes, is_placed: Array) -> Recipes:
    turns = np.argsort(np.take_along_axis(is_placed, recipes.orders, axis=1), axis=1, kind="stable")
    return recipes._replace(orders=np.take_along_axis(recipes.orders, turns, axis=1))


def _floor_of(shop: BlockLayout, costs: Array) -> Floor:
    shapes = own_shapes(shop)
    is_movable = ~shapes.is_fixed
    limits = Limits(
        narrowest=float(shapes.least[is_movable].min(initial=np.inf)),
        smallest=float(shapes.areas[is_movable].min(initial=np.inf)),
        tolerance=tolerance_of(shop),
    )
    rooms = np.zeros((ROOMS_PER_DEPARTMENT * len(is_movable), len(EDGES)))
    rooms[0, [RIGHT, TOP]] = shop.building
    count = 1
    for block in np.hstack([shapes.corners, shapes.corners + shapes.sides])[shapes.is_fixed]:
        count = placing_kernels.carve(limits, rooms, count, block)
    return Floor(shapes, rooms[:count], _home(shop, costs), limits, shop.metric == "euclidean")


def _home(shop: BlockLayout, costs: Array) -> Array:
    """The middle of a compact layout: by the fixed block that draws most, or else in the lower left corner."""
    shapes = shop.shapes
    area = shapes.areas[~shapes.is_fixed].sum() / _COMPACT_FILL
    sides = np.minimum(np.maximum(math.sqrt(area), area / shop.building[::-1]), shop.building)
    draw = np.where(shapes.is_fixed, np.maximum(costs[~shapes.is_fixed], 0).sum(axis=0), 0)
    anchor = shapes.corners[draw.argmax()] if draw.any() else np.zeros(len(AXES))
    return np.clip(anchor, sides / 2, shop.building - sides / 2)
