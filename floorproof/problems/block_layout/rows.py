"""The rows of a hall with aisles. A *row* is a piece of one side of an aisle, between junctions, blocks and walls."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.access import SIDES
from floorproof.problems.block_layout.aisles import Aisle
from floorproof.problems.block_layout.geometry import Box
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.network import HIGH, LOW


class Rows(NamedTuple):
    aisle: Array  # [row]
    along: Array  # [row]: the axis
    side: Array  # [row]: -1 or 1
    position: Array  # [row]: of the centre line
    half_width: Array  # [row]: of the aisle
    span: Array  # [row, end]: within which its blocks lie
    stops: Array  # [row, end]: within which their centres lie
    deepest: Array  # [department, row]: the most that it can reach from the aisle. It is 0 where it does not fit.


def rows_of(shop: BlockLayout, unit: float) -> Rows:
    assert shop.network
    aisles = shop.network.aisles
    fixed = shop.geometry.obstacles
    obstacles = Box(*np.array([*(one.box for one in aisles), *shop.site.hall.cut_outs(), *zip(*fixed)]).swapaxes(0, 1))
    found = [
        (number, side, *span)
        for (number, aisle), side in product(enumerate(aisles), SIDES)
        for span in _free_spans(shop, aisle, side, obstacles)
    ]
    columns = np.array(found).reshape(-1, 4)
    numbers, sides, spans = columns[:, 0].astype(np.int64), columns[:, 1], columns[:, 2:]
    stops = np.array([aisles[number].span for number in numbers]).reshape(-1, 2)
    stretches = shop.stretches
    is_in_row = (stretches.aisle[:, None] == numbers) & (stretches.side[:, None] == sides)
    is_in_row &= (stretches.span[:, LOW, None] < spans[:, HIGH]) & (stretches.span[:, HIGH, None] > spans[:, LOW])
    deepest = np.zeros((len(shop.departments), len(numbers)))
    np.maximum.at(deepest, stretches.department, is_in_row * stretches.deepest[:, None])
    along = shop.network.along[numbers]
    is_long_enough = shop.shapes.least[:, along] <= spans[:, HIGH] - spans[:, LOW] + shop.geometry.tolerance
    return Rows(
        aisle=numbers,
        along=along,
        side=sides.copy(),
        position=np.array([aisles[number].position for number in numbers]) / unit,
        half_width=np.array([aisles[number].width / 2 for number in numbers]) / unit,
        span=spans / unit,
        stops=stops / unit,
        deepest=np.ascontiguousarray(deepest * is_long_enough / unit),
    )


def _free_spans(shop: BlockLayout, aisle: Aisle, side: int, obstacles: Box) -> Iterator[tuple[float, float]]:
    """Yield the pieces of this side of the aisle that leave room for the shallowest department."""
    along, across = aisle.along, 1 - aisle.along
    tolerance = shop.geometry.tolerance
    shallowest = shop.shapes.least[~shop.shapes.is_fixed, across].min(initial=np.inf)
    low, high = sorted(aisle.position + side * (aisle.width / 2 + depth) for depth in (0.0, shallowest))
    blocks = (obstacles.near[:, across] < high - tolerance) & (obstacles.far[:, across] > low + tolerance)
    taken = sorted(zip(obstacles.near[blocks, along].tolist(), obstacles.far[blocks, along].tolist()))
    start = 0.0
    for near, far in [*taken, (shop.building[along], np.inf)]:
        end = min(near, shop.building[along])
        if end > start + tolerance and start < aisle.span[HIGH] and end > aisle.span[LOW]:
            yield start, end
        start = max(start, far)
