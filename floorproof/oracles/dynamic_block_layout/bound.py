"""Bounds at any size: each period's own bound, discounted, plus the moves that today's layout forces.

The expected cost is never above the worst, so it bounds that too.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress

import numpy as np

from floorproof.errors import Refusal
from floorproof.jobs.clock import Clock
from floorproof.numerics.rounding import safe_sum
from floorproof.oracles.block_layout import along_aisles
from floorproof.oracles.block_layout import bound as of_a_period
from floorproof.problems.dynamic_block_layout.instance import DynamicBlockLayout
from floorproof.problems.dynamic_block_layout.stays import WITH_HANDLING


def lower_bound(plant: DynamicBlockLayout, objective: str, clock: Clock) -> float:
    weights = {objective: 1.0}
    if objective == "moves":
        return _for_moves(plant, weights)
    return safe_sum(_for_moves(plant, weights), np.array(_quick_bounds(plant, weights, clock)))


def rising_bounds(
    plant: DynamicBlockLayout, weights: Mapping[str, float], clock: Clock, best_known: Callable[[], float]
) -> Iterator[float]:
    """Give each period its share of the time for the bound along aisles."""
    bounds = np.array(_quick_bounds(plant, weights, clock))
    for_moves = _for_moves(plant, weights)
    for period, shop in enumerate(plant.shops):
        own = _weights_in(plant, period, weights)
        with suppress(Refusal), clock.at_most(clock.left / (plant.period_count - period)):
            for bound in along_aisles.rising_bounds(shop, own, clock, lambda: math.inf) if own else ():
                bounds[period] = max(bounds[period], bound)
                yield safe_sum(for_moves, bounds)


def _for_moves(plant: DynamicBlockLayout, weights: Mapping[str, float]) -> float:
    prices = np.sum([weight * plant.move_prices(name) for name, weight in weights.items()], axis=0)
    return plant.least_for_moves(prices, plant.period_count)


def _weights_in(plant: DynamicBlockLayout, period: int, weights: Mapping[str, float]) -> dict[str, float]:
    """Return the weights on the objectives of the period's block layout."""
    on_handling = sum(weights.get(name, 0.0) for name in WITH_HANDLING)
    own = {"flow": on_handling * plant.flow_prices[period], "closeness": weights.get("closeness", 0.0)}
    return {name: weight for name, weight in own.items() if weight}


def _quick_bounds(plant: DynamicBlockLayout, weights: Mapping[str, float], clock: Clock) -> list[float]:
    bounds = []
    for period, shop in enumerate(plant.shops):
        own = _weights_in(plant, period, weights)
        with clock.at_most(clock.left / (plant.period_count - period)):
            bounds.append(sum(weight * of_a_period.lower_bound(shop, name, clock) for name, weight in own.items()))
    return bounds
