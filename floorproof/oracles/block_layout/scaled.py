"""A shop as the tree sees it: slots for centres, half sides and distances, in a unit that keeps them all below 1."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import exact_sum
from floorproof.oracles.block_layout.reach import least_distances, most_distances
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import TOLERANCE, BlockPlan

_USED_SLACK = 0.9  # of the evaluator's, where blocks miss fitting by less
_MOST_GIVE = 1e-3  # of a side
_MOST_BLUR = TOLERANCE / 10  # of a side
_LEAST_SHARE = 0.1  # of the mean one. A department without flow still takes floor from the others.


class Scaled(NamedTuple):
    center: Array  # [department, axis]: its slot
    half: Array  # [department, axis]: the slot of half its side
    first_distance: int  # the slot of the first link's distance. Those of the others follow.
    links: Array  # [link, 2]: the pairs whose distance counts and can change
    attracted: Array  # the links whose distance must not be taken too short
    repelled: Array  # and those whose distance must not be taken too long
    rivals: Array  # [pair, 2]: the pairs that could overlap
    urgency: Array  # [pair]: how much an overlap of these rivals matters, for its area
    flexible: Array  # departments
    turning: Array  # departments
    quarter_areas: Array  # [department]
    is_euclidean: bool
    give: float  # the overlap that is allowed where nothing fits without


class Frame:
    """The way between a shop and its scaled numbers, for a job about these objectives."""

    def __init__(self, shop: BlockLayout, objectives: Iterable[str]) -> None:
        self.shop = shop
        shapes = shop.shapes
        costs = np.array([shop.pair_costs[name] for name in objectives])
        self.pair_costs = costs  # [objective, department, department]
        self.importance = _importance(shop, costs)
        can_change = np.triu(~shop.geometry.both_fixed, 1)
        is_link = can_change & costs.any(axis=0)
        is_repelled = is_link & (costs < 0).any(axis=0)
        self._origin, far = _window(shop, spreads=bool(is_repelled.any()))
        self.unit = float((far - self._origin).sum())
        self.room = (far - self._origin) / self.unit  # [axis]

        low, high = shop.geometry.center_ranges
        moves = np.repeat(~shapes.is_fixed[:, None], 2, axis=1)
        high = np.where(moves, np.minimum(high, far - shapes.least / 2), high)
        low = np.where(moves, np.maximum(low, self._origin + shapes.least / 2), low)
        shortest = least_distances(shop)[is_link]
        longest = np.minimum(most_distances(shop)[is_link], self.unit)
        lower = np.concatenate([low - self._origin, shapes.least / 2, shortest], axis=None) / self.unit
        upper = np.concatenate([high - self._origin, shapes.most / 2, longest], axis=None) / self.unit
        varies = np.concatenate([moves, shapes.most > shapes.least, np.ones(len(shortest), bool)], axis=None)
        self.lower = lower[varies]
        self.upper = np.maximum(lower, upper)[varies]
        self.constants = lower[~varies]

        slots = np.argsort(np.argsort(~varies, kind="stable"))  # the variables first
        center, half = slots[: 2 * moves.size].reshape(2, *moves.shape).astype(np.uint32)
        self.scaled = Scaled(
            center=center,
            half=half,
            first_distance=len(self.lower) - len(shortest),
            links=_pairs(is_link),
            attracted=np.flatnonzero((costs[:, is_link] > 0).any(axis=0)),
            repelled=np.flatnonzero(is_repelled[is_link]),
            rivals=_pairs(can_change),
            urgency=np.outer(self.importance, self.importance)[can_change],
            flexible=np.flatnonzero(shapes.is_flexible),
            turning=np.flatnonzero(shapes.can_turn),
            quarter_areas=shapes.areas / self.unit / self.unit / 4,
            is_euclidean=shop.metric == "euclidean",
            give=_give(shop, far - self._origin) / self.unit,
        )

    def costs(self, objective: str) -> "Costs":
        pair_costs = self.shop.pair_costs[objective]
        of_links = pair_costs[tuple(self.scaled.links.T)]
        total = float(np.abs(of_links).sum()) or 1.0
        given = np.triu(pair_costs * least_distances(self.shop), 1)[self.shop.geometry.both_fixed]
        factors = np.concatenate([np.zeros(self.scaled.first_distance), of_links / total])
        return Costs(factors, total * self.unit, exact_sum(given))

    def plan_at(self, point: Array) -> BlockPlan:
        """A flexible department gets just its area, about the same centre."""
        shapes = self.shop.shapes
        sides = np.clip(2 * point[self.scaled.half] * self.unit, shapes.least, shapes.most)
        sides = np.where(shapes.is_flexible[:, None], shapes.shaped_like(sides), sides)
        return self.shop.tidy_plan(self._origin + point[self.scaled.center] * self.unit, sides)

    def is_sharp(self, plan: BlockPlan, give: float) -> bool:
        """In a vast building, an overlap that the tree cannot see may be a good part of a department."""
        first, second = self.scaled.rivals.T
        far = plan.corners + plan.sides
        overlaps = np.minimum(far[first] - plan.corners[second], far[second] - plan.corners[first])
        allowed = give * self.unit + _MOST_BLUR * np.minimum(plan.sides[first], plan.sides[second])
        return bool((overlaps <= allowed).any(axis=1).all())


class Costs(NamedTuple):
    """An objective is `offset` plus `unit` times the sum of factors times variables."""

    factors: Array  # [variable]
    unit: float
    offset: float

    def scaled(self, value: float) -> float:
        return (value - self.offset) / self.unit

    def value(self, scaled: float) -> float:
        return self.offset + scaled * self.unit


def _importance(shop: BlockLayout, costs: Array) -> Array:
    """[department]: its area times its share of the costs. Parting the important ones first keeps the tree small."""
    shapes = shop.shapes
    shares = np.zeros(len(shapes.areas))
    for of_departments in np.abs(costs).sum(axis=2):
        shares += of_departments / (of_departments.mean() or 1.0)
    shares = np.maximum(shares, np.where(shapes.is_fixed, 1.0, _LEAST_SHARE))
    return shares * shapes.areas / shapes.areas.max()


def _give(shop: BlockLayout, room: Array) -> float:
    """Within what the evaluator forgives, and never a real part of a department, however thin it may become."""
    thinnest = float(shop.shapes.least.min())
    return _USED_SLACK * min(shop.slack, TOLERANCE * float(room.max()), _MOST_GIVE * thinnest)


def _window(shop: BlockLayout, spreads: bool) -> tuple[Array, Array]:
    """Two corners of the part of the building that is needed. Closing an empty strip makes no distance longer."""
    if spreads:
        return np.zeros(2), shop.building
    shapes = shop.shapes
    in_a_row = shapes.most[~shapes.is_fixed].sum(axis=0)
    if not shapes.is_fixed.any():
        return np.zeros(2), np.minimum(in_a_row, shop.building)
    near = shapes.corners[shapes.is_fixed].min(axis=0)
    far = (shapes.corners + shapes.sides)[shapes.is_fixed].max(axis=0)
    return np.maximum(near - in_a_row, 0.0), np.minimum(far + in_a_row, shop.building)


def _pairs(is_chosen: Array) -> Array:
    return np.ascontiguousarray(np.argwhere(is_chosen), np.uint32)
