"""The rules that hold in the whole tree: walls, shapes, limits, and a choice among layouts that are the same."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np

from floorproof.oracles.block_layout.scaled import Costs, Frame
from floorproof.problems.block_layout.records import AXES, X, Y

_BEYOND_ANY_COST = 2.0  # scaled


class Rule(NamedTuple):
    """The sum of the terms is at least the side."""

    terms: Mapping[int, float]  # by slot
    side: float


def limit_rule(costs: Costs, limit: float) -> Rule:
    terms = {slot: -factor for slot, factor in enumerate(costs.factors.tolist()) if factor}
    return Rule(terms, -float(np.clip(costs.scaled(limit), -_BEYOND_ANY_COST, _BEYOND_ANY_COST)))


def geometric_rules(frame: Frame) -> Iterator[Rule]:
    yield from _walls(frame)
    yield from _chords(frame)
    yield from _opposite_corners(frame)
    pair = _leading_pair(frame)
    if pair:
        yield from _mirror_images(frame, *pair)
    yield from _twins_in_order(frame, left_out=pair)


def _walls(frame: Frame) -> Iterator[Rule]:
    """Where the sides are given, the limits of the centre say this already."""
    scaled = frame.scaled
    for department in (*scaled.flexible, *scaled.turning):
        for center, half, room in zip(scaled.center[department], scaled.half[department], frame.room):
            yield Rule({center: 1.0, half: -1.0}, 0.0)
            yield Rule({center: -1.0, half: -1.0}, -room)


def _chords(frame: Frame) -> Iterator[Rule]:
    """A department's shapes lie under the line between its two extreme ones. If it only turns, they lie on it."""
    scaled = frame.scaled
    shapes = frame.shop.shapes
    for department in (*scaled.flexible, *scaled.turning):
        least = shapes.least[department] / frame.unit / 2
        most = shapes.most[department] / frame.unit / 2
        normal = (most - least)[::-1] / (most - least).sum()
        at_the_ends = np.array([[least[X], most[Y]], [most[X], least[Y]]]) @ normal
        yield Rule(dict(zip(scaled.half[department], -normal)), -at_the_ends.max())
        if shapes.can_turn[department]:
            yield Rule(dict(zip(scaled.half[department], normal)), at_the_ends.min())


def _opposite_corners(frame: Frame) -> Iterator[Rule]:
    """Two departments are furthest apart there, whichever shapes they take."""
    scaled = frame.scaled
    for link in scaled.repelled:
        pair = scaled.links[link]
        if not frame.shop.shapes.is_fixed[pair].any():  # which may reach past a wall
            slots = [scaled.first_distance + link, *scaled.half[pair].ravel()]
            yield Rule(dict.fromkeys(slots, -1.0), -frame.room.sum())


def _leading_pair(frame: Frame) -> tuple[int, ...]:
    """The two most important departments, if a layout's mirror images are layouts too."""
    if frame.shop.shapes.is_fixed.any() or len(frame.importance) < 2:
        return ()
    return tuple(np.argsort(-frame.importance, kind="stable")[:2].tolist())


def _mirror_images(frame: Frame, first: int, second: int) -> Iterator[Rule]:
    """The second is neither left of the first nor below it. If the axes can be exchanged, it is more right than up."""
    center = frame.scaled.center
    for axis in AXES:
        yield Rule({center[second, axis]: 1.0, center[first, axis]: -1.0}, 0.0)
    shapes = frame.shop.shapes
    if all(np.array_equal(sides[..., X], sides[..., Y]) for sides in (frame.room, shapes.least, shapes.most)):
        yield Rule(
            {center[second, X]: 1.0, center[first, X]: -1.0, center[second, Y]: -1.0, center[first, Y]: 1.0}, 0.0
        )


def _twins_in_order(frame: Frame, left_out: tuple[int, ...]) -> Iterator[Rule]:
    """Departments that can take each other's places at no cost stand from left to right."""
    center = frame.scaled.center
    movable = [one for one in np.flatnonzero(~frame.shop.shapes.is_fixed).tolist() if one not in left_out]
    has_a_later_twin = set()
    for first, second in combinations(movable, 2):
        if first not in has_a_later_twin and _are_twins(frame, first, second):
            has_a_later_twin.add(first)
            yield Rule({center[second, X]: 1.0, center[first, X]: -1.0}, 0.0)


def _are_twins(frame: Frame, first: int, second: int) -> bool:
    shapes = frame.shop.shapes
    traits = shapes.areas, shapes.least, shapes.most, shapes.can_turn
    if not all(np.array_equal(trait[first], trait[second]) for trait in traits):
        return False
    with_the_others = np.delete(frame.pair_costs, [first, second], axis=2)
    return np.array_equal(with_the_others[:, first], with_the_others[:, second])
