"""Limits as prices that adapt, so that annealing moves along the edge of what is allowed."""

import numpy as np

from floorproof.jobs.kernels import kernel
from floorproof.problems.fields import Array


def starting_prices(objective_scale: float, limit_scales: Array) -> Array:
    """Row 0 is the price of exceeding each limit by one unit. Row 1 is where it began."""
    return np.tile(objective_scale / np.where(limit_scales > 0, limit_scales, 1.0), (2, 1))


@kernel
def penalty(values: Array, caps: Array, prices: Array) -> float:
    total = 0.0
    for limit in range(len(caps)):
        if values[limit] > caps[limit]:
            total += prices[0, limit] * (values[limit] - caps[limit])
    return total


@kernel
def adapt(values: Array, caps: Array, prices: Array) -> None:
    """A broken limit gets dearer and a kept one cheaper."""
    for limit in range(len(caps)):
        price = prices[0, limit] * (1.03 if values[limit] > caps[limit] else 0.98)
        prices[0, limit] = min(max(price, 1e-2 * prices[1, limit]), 1e6 * prices[1, limit])
