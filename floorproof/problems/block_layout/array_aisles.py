"""The part of the compiled evaluator that measures travel along aisles, and how far blocks are from theirs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel
from floorproof.problems.block_layout.geometry import Box
from floorproof.problems.block_layout.geometry_kernels import distance, segment_holding, way
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.network import NO_AISLE, Segments
from floorproof.problems.common.array_evaluator import beyond_tolerance, floats


class AisleData(NamedTuple):
    costs: Array  # [objective, department, department]
    segments: Segments
    along: Array  # [aisle]
    lines: Box  # [aisle, axis]
    boxes: Box  # [aisle, axis]
    is_fixed: Array  # [department]
    is_euclidean: bool
    tolerance: float


def aisle_data(shop: BlockLayout, objectives: Sequence[str]) -> AisleData:
    network = shop.network
    assert network
    return AisleData(
        costs=floats([shop.travel_costs[name] for name in objectives]),
        segments=network.segments,
        along=network.along,
        lines=Box(*map(floats, network.lines)),
        boxes=Box(*map(floats, network.boxes)),
        is_fixed=shop.shapes.is_fixed.copy(),
        is_euclidean=shop.geometry.metrics["flow"].is_euclidean,
        tolerance=network.tolerance,
    )


@kernel
def add_aisles(
    corners: Array, sides: Array, aisle_of: Array, data: AisleData, values: Array, violations: Array
) -> None:
    count = aisle_of.shape[1]
    segments = np.zeros(count, np.int64)
    places = np.zeros(count)
    legs = np.zeros(count)
    for row in range(len(aisle_of)):
        for one, aisle in enumerate(aisle_of[row]):
            if aisle == NO_AISLE:
                continue
            along = data.along[aisle]
            middle = corners[row, one, along] + sides[row, one, along] / 2
            places[one] = min(max(middle, data.lines.near[aisle, along]), data.lines.far[aisle, along])
            segments[one] = segment_holding(data.segments, aisle, places[one])
            across = corners[row, one, 1 - along] + sides[row, one, 1 - along] / 2 - data.lines.near[aisle, 1 - along]
            legs[one] = distance(middle - places[one], across, data.is_euclidean)
            miss = _miss(data, aisle, corners[row, one], sides[row, one], abs(middle - places[one]), data.is_fixed[one])
            violations[row] += beyond_tolerance(miss, data.tolerance)
            for other in range(one):
                between = way(data.segments, segments[one], places[one], segments[other], places[other])
                for objective in range(len(data.costs)):
                    values[row, objective] += data.costs[objective, one, other] * (legs[one] + between + legs[other])


@kernel
def _miss(data: AisleData, aisle: int, corner: Array, sides: Array, past_the_ends: float, is_fixed: bool) -> float:
    """This is `Network.misses` for one block."""
    gap_along = _gap(data.boxes, aisle, data.along[aisle], corner, sides)
    gap_across = _gap(data.boxes, aisle, 1 - data.along[aisle], corner, sides)
    if not is_fixed:
        return max(abs(gap_across), past_the_ends)
    return min(max(gap_across, past_the_ends), max(gap_along, gap_across + 2 * data.tolerance, 0.0))


@kernel
def _gap(boxes: Box, aisle: int, axis: int, corner: Array, sides: Array) -> float:
    return max(boxes.near[aisle, axis] - corner[axis] - sides[axis], corner[axis] - boxes.far[aisle, axis])
