"""The traffic on aisles: each flow takes its shortest way, and the flows on each piece of a centre line add up."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.network import NO_AISLE
from floorproof.problems.block_layout.records import BlockPlan


class Traffic(NamedTuple):
    """The pieces of the centre lines between neighbouring stops and nodes."""

    ends: Array  # [piece, end, axis]
    segment: Array  # [piece]
    amount: Array  # [piece]: the flow in both directions together


def doors_and_stops(shop: BlockLayout, plan: BlockPlan) -> tuple[Array, Array, Array]:
    """Return the departments that have an aisle, with their doors and their stops."""
    assert shop.network and plan.aisle_of is not None
    served = np.flatnonzero(plan.aisle_of != NO_AISLE)
    stops = shop.network.stops(plan.centers, plan.aisle_of)
    return served, np.clip(stops, plan.corners, plan.corners + plan.sides)[served], stops[served]


def traffic_of(shop: BlockLayout, plan: BlockPlan) -> Traffic:
    from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

    network = shop.network
    assert network and plan.aisle_of is not None
    served, _, stops = doors_and_stops(shop, plan)
    segment_of, places = network.located(plan.centers[served], plan.aisle_of[served])
    points = np.concatenate([network.points, stops])
    stop_numbers = len(network.points) + np.arange(len(served))
    pieces = []
    for segment, (low, high) in enumerate(network.segments.nodes):
        own = np.flatnonzero(segment_of == segment)
        pieces += [(segment, *pair) for pair in pairwise([low, *stop_numbers[own[np.argsort(places[own])]], high])]
    segments, first, second = np.array(pieces).T
    lengths = np.full((len(points), len(points)), np.inf)
    lengths[first, second] = np.abs(points[first] - points[second]).sum(axis=1)
    graph = csgraph_from_dense(lengths, null_value=np.inf)
    _, previous = dijkstra(graph, directed=False, indices=stop_numbers, return_predecessors=True)

    flow = np.triu(shop.pair_costs["flow"][np.ix_(served, served)])
    sources, targets = np.nonzero(flow)
    amounts, reached = flow[sources, targets], stop_numbers[targets]
    between = np.zeros(lengths.shape)
    while (goes_on := previous[sources, reached] >= 0).any():
        sources, amounts, reached = sources[goes_on], amounts[goes_on], reached[goes_on]
        np.add.at(between, (previous[sources, reached], reached), amounts)
        reached = previous[sources, reached]
    is_long = lengths[first, second] > network.tolerance
    ends = np.stack([points[first], points[second]], axis=1)
    return Traffic(ends[is_long], segments[is_long], (between + between.T)[first, second][is_long])


def peaks(shop: BlockLayout, traffic: Traffic) -> list[float]:
    """Return the traffic on the busiest piece of each aisle."""
    assert shop.network
    on_each = [(low <= traffic.segment) & (traffic.segment <= high) for low, high in shop.network.segments.of_aisle]
    return [float(traffic.amount[is_on_it].max(initial=0.0)) for is_on_it in on_each]
