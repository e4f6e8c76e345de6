"""Limits as prices that adapt, so that annealing moves along the edge of what is allowed."""

import math
from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel

# Factors on a price at each adaptation. Their logarithms set the share of time spent within a limit, here about 60%.
# Larger steps follow the temperature sooner, and swing further across the edge.
PRICE_RISE = 1.03
PRICE_FALL = 0.98
# Multiples of the first price. A wider range suits more instances, and takes longer to come back from.
LOWEST_PRICE = 1e-2
HIGHEST_PRICE = 1e6


class Penalized(NamedTuple):
    """What annealing minimises: one of a plan's values, plus a price on each value's excess over its cap."""

    objective: int  # an index into the values
    caps: Array  # [value]
    prices: Array  # [value], for each unit of excess
    first_prices: Array


def penalize(objective: int, caps: Array, objective_scale: float, scales: Array) -> Penalized:
    """At first, an excess of a value's own scale costs as much as the objective's scale."""
    prices = objective_scale / np.where(scales > 0, scales, 1.0)
    return Penalized(objective, caps, prices, first_prices=prices.copy())


def objective_if_allowed(penalized: Penalized, values: Array) -> float:
    """Infinite if a value is over its cap."""
    return values[penalized.objective] if (values <= penalized.caps).all() else math.inf


@kernel
def penalty(penalized: Penalized, values: Array) -> float:
    total = 0.0
    for value in range(len(penalized.caps)):
        if values[value] > penalized.caps[value]:
            total += penalized.prices[value] * (values[value] - penalized.caps[value])
    return total


@kernel
def worsening(penalized: Penalized, current: Array, trial: Array) -> float:
    """How much worse the trial's values are than the current ones, with their penalties."""
    change = trial[penalized.objective] - current[penalized.objective]
    return change + penalty(penalized, trial) - penalty(penalized, current)


@kernel
def is_record(penalized: Penalized, values: Array, least: float) -> bool:
    """Whether the values are within their caps, and the objective is below the least so far."""
    return values[penalized.objective] < least and penalty(penalized, values) == 0


@kernel
def adapt_prices(penalized: Penalized, values: Array) -> None:
    """A broken limit gets dearer and a kept one cheaper."""
    for value in range(len(penalized.caps)):
        factor = PRICE_RISE if values[value] > penalized.caps[value] else PRICE_FALL
        lowest = LOWEST_PRICE * penalized.first_prices[value]
        highest = HIGHEST_PRICE * penalized.first_prices[value]
        penalized.prices[value] = min(max(factor * penalized.prices[value], lowest), highest)
