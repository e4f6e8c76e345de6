"""The bound at any size, which docs/bounds.md derives."""

import numpy as np

from floorproof.jobs.clock import Clock
from floorproof.numerics.arrays import Array
from floorproof.numerics.rounding import safe_sum
from floorproof.numerics.tolerances import exact_sum
from floorproof.oracles.block_layout.reach import both_fixed, least_distances, most_distances
from floorproof.oracles.block_layout.stars import crowding_cost
from floorproof.problems.block_layout.instance import BlockLayout


def lower_bound(shop: BlockLayout, objective: str, clock: Clock) -> float:
    return least_cost(shop, shop.pair_costs[objective], clock)


def least_cost(shop: BlockLayout, costs: Array, clock: Clock) -> float:
    """Each pair at its cheapest distance, plus what it costs that they cannot all be so near at once."""
    least = least_distances(shop)
    terms = np.triu(costs * np.where(costs < 0, most_distances(shop), least), 1)
    is_given = both_fixed(shop)
    attractions = np.where(is_given, 0.0, np.maximum(costs, 0.0))
    np.fill_diagonal(attractions, 0.0)
    crowding = crowding_cost(shop, attractions, least, clock) if attractions.any() else 0.0
    return exact_sum(terms[is_given]) + safe_sum(terms[~is_given & (terms != 0)], crowding)
