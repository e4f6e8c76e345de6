"""The rows that hold at every node: walls, shapes, limits on objectives, and symmetry breaking."""

from collections.abc import Iterator, Mapping
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from floorproof.oracles.block_layout.scaled import ScaledObjective, Scaling
from floorproof.problems.block_layout import reductions
from floorproof.problems.block_layout.records import AXES, X, Y

_BEYOND_ANY_COST = 2.0  # scaled


class Row(NamedTuple):
    """The sum of the terms is at least the right-hand side."""

    terms: Mapping[int, float]  # the coefficient of each column
    rhs: float


def limit_row(objective: ScaledObjective, limit: float) -> Row:
    terms = {column: -cost for column, cost in enumerate(objective.costs.tolist()) if cost}
    return Row(terms, -float(np.clip(objective.scaled(limit), -_BEYOND_ANY_COST, _BEYOND_ANY_COST)))


def geometric_rows(scaling: Scaling) -> Iterator[Row]:
    yield from _walls(scaling)
    yield from _chords(scaling)
    yield from _aspects(scaling)
    yield from _greatest_distances(scaling)
    pair = _leading_pair(scaling)
    if pair:
        yield from _no_mirror_images(scaling, *pair)
    yield from _interchangeable_in_order(scaling, left_out=pair)


def _walls(scaling: Scaling) -> Iterator[Row]:
    """Keep each department where it may stand. For one whose sides cannot change, its centre's bounds do that."""
    scaled = scaling.scaled
    for department in (*scaled.flexible, *scaled.turning):
        for axis in AXES:
            center = scaled.center[department, axis]
            half = scaled.half[department, axis]
            yield Row({center: 1.0, half: -1.0}, scaling.allowed.near[department, axis])
            yield Row({center: -1.0, half: -1.0}, -scaling.allowed.far[department, axis])


def _chords(scaling: Scaling) -> Iterator[Row]:
    """Keep a department's sides under the line between its two extreme shapes. If it only turns, they lie on it."""
    scaled = scaling.scaled
    shapes = scaling.shop.shapes
    for department in (*scaled.flexible, *scaled.turning):
        if scaling.shop.geometry.may_grow[department]:
            continue
        least = shapes.least[department] / scaling.unit / 2
        most = shapes.most[department] / scaling.unit / 2
        normal = (most - least)[::-1] / (most - least).sum()
        at_the_ends = np.array([[least[X], most[Y]], [most[X], least[Y]]]) @ normal
        yield Row(dict(zip(scaled.half[department], -normal)), -at_the_ends.max())
        if shapes.can_turn[department]:
            yield Row(dict(zip(scaled.half[department], normal)), at_the_ends.min())


def _aspects(scaling: Scaling) -> Iterator[Row]:
    """Limit the aspect of each department that may grow. For any other, the bounds on its sides do that."""
    shop = scaling.shop
    for department in np.flatnonzero(shop.geometry.may_grow).tolist():
        aspect = shop.departments[department].max_aspect
        for long, short in permutations(scaling.scaled.half[department]) if aspect else ():
            yield Row({short: 1.0, long: -1 / (aspect or 1.0)}, 0.0)


def _greatest_distances(scaling: Scaling) -> Iterator[Row]:
    """Bound each rewarded distance by that between opposite corners of the region, whichever shapes the two take."""
    scaled = scaling.scaled
    half_perimeter = (scaling.region.sides / scaling.unit).sum()
    for link in scaled.rewarded:
        pair = scaled.links[link]
        if not scaling.shop.shapes.is_fixed[pair].any():  # a fixed block may reach past a wall
            columns = [scaled.first_distance + link, *scaled.half[pair].ravel()]
            yield Row(dict.fromkeys(columns, -1.0), -half_perimeter)


def _leading_pair(scaling: Scaling) -> tuple[int, ...]:
    """Return the two most important departments, if nothing is fixed and a layout can be mirrored along both axes."""
    shop = scaling.shop
    if shop.shapes.is_fixed.any() or len(scaling.importance) < 2:
        return ()
    if len(reductions.mirror_axes(shop, scaling.objectives, scaling.region)) < len(AXES):
        return ()
    return tuple(np.argsort(-scaling.importance, kind="stable")[:2].tolist())


def _no_mirror_images(scaling: Scaling, first: int, second: int) -> Iterator[Row]:
    """Put the second neither left of the first nor below it, and if the axes can be exchanged, more right than up."""
    center = scaling.scaled.center
    for axis in AXES:
        yield Row({center[second, axis]: 1.0, center[first, axis]: -1.0}, 0.0)
    if reductions.can_exchange_axes(scaling.shop, scaling.region):
        yield Row({center[second, X]: 1.0, center[first, X]: -1.0, center[second, Y]: -1.0, center[first, Y]: 1.0}, 0.0)


def _interchangeable_in_order(scaling: Scaling, left_out: tuple[int, ...]) -> Iterator[Row]:
    """Order departments that can take each other's places from left to right, each only against the next one."""
    center = scaling.scaled.center
    movable = [one for one in np.flatnonzero(~scaling.shop.shapes.is_fixed).tolist() if one not in left_out]
    has_a_next = set()
    for first, second in combinations(movable, 2):
        if first not in has_a_next and reductions.are_interchangeable(scaling.shop, scaling.objectives, first, second):
            has_a_next.add(first)
            yield Row({center[second, X]: 1.0, center[first, X]: -1.0}, 0.0)
