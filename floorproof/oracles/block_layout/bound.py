"""The quick lower bound of the block layout, for instances of any size. docs/bounds.md derives it."""

import numpy as np

from floorproof.jobs.clock import Clock
from floorproof.numerics.arrays import Array
from floorproof.numerics.rounding import safe_sum
from floorproof.numerics.tolerances import exact_sum
from floorproof.oracles.block_layout.reach import least_distances, least_travel, most_distances
from floorproof.oracles.block_layout.stars import star_bound
from floorproof.problems.block_layout.instance import BlockLayout


def lower_bound(shop: BlockLayout, objective: str, clock: Clock) -> float:
    least = least_distances(shop)
    if not shop.has_aisles:
        return least_cost(shop, shop.pair_costs[objective], least, clock)
    along_aisles = least_cost(shop, shop.travel_costs[objective], least_travel(shop), clock)
    return along_aisles + least_cost(shop, shop.straight_costs[objective], least, clock)


def least_cost(shop: BlockLayout, costs: Array, least: Array, clock: Clock) -> float:
    """Bound a sum of cost x distance: each pair at its cheapest distance, plus the star bound on the rest."""
    terms = np.triu(costs * np.where(costs < 0, most_distances(shop), least), 1)
    is_given = shop.geometry.both_fixed
    attractions = np.where(is_given, 0.0, np.maximum(costs, 0.0))
    np.fill_diagonal(attractions, 0.0)
    beyond = star_bound(shop, attractions, least, clock) if attractions.any() else 0.0
    return exact_sum(terms[is_given]) + safe_sum(terms[~is_given & (terms != 0)], beyond)
