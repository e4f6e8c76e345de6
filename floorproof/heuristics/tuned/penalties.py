"""Adaptive penalties, with which simulated annealing moves along the boundary of the feasible region."""

import math
from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel

# Factors on a penalty weight at each adaptation. Their logarithms set the share of time spent within a limit, here
# about 60%. Larger steps follow the temperature sooner, and swing further across the boundary.
WEIGHT_RISE = 1.03
WEIGHT_FALL = 0.98
# Multiples of the initial weight. A wider range suits more instances, and takes longer to come back from.
LOWEST_WEIGHT = 1e-2
HIGHEST_WEIGHT = 1e6


class Penalized(NamedTuple):
    """A penalised objective: one of a plan's values, plus the weighted excess of each value over its limit."""

    objective: int  # an index into the values
    limits: Array  # [value]
    weights: Array  # [value]: the penalty for each unit of excess
    initial_weights: Array


def penalize(objective: int, limits: Array, objective_scale: float, scales: Array) -> Penalized:
    """Choose initial weights at which an excess of a value's own scale costs as much as the objective's scale."""
    weights = objective_scale / np.where(scales > 0, scales, 1.0)
    return Penalized(objective, limits, weights, initial_weights=weights.copy())


def objective_if_feasible(penalized: Penalized, values: Array) -> float:
    """Return the objective, or infinity if a value is over its limit."""
    return values[penalized.objective] if (values <= penalized.limits).all() else math.inf


@kernel
def penalty(penalized: Penalized, values: Array) -> float:
    total = 0.0
    for value in range(len(penalized.limits)):
        if values[value] > penalized.limits[value]:
            total += penalized.weights[value] * (values[value] - penalized.limits[value])
    return total


@kernel
def worsening(penalized: Penalized, current: Array, trial: Array) -> float:
    """Return the rise in the penalised objective from the current values to the trial's."""
    change = trial[penalized.objective] - current[penalized.objective]
    return change + penalty(penalized, trial) - penalty(penalized, current)


@kernel
def is_new_best(penalized: Penalized, values: Array, incumbent: float) -> bool:
    """Tell whether the values are within their limits, and the objective is below the incumbent's."""
    return values[penalized.objective] < incumbent and penalty(penalized, values) == 0


@kernel
def adapt_weights(penalized: Penalized, values: Array) -> None:
    """Raise the penalty weight of each violated limit, and lower the others."""
    for value in range(len(penalized.limits)):
        factor = WEIGHT_RISE if values[value] > penalized.limits[value] else WEIGHT_FALL
        lowest = LOWEST_WEIGHT * penalized.initial_weights[value]
        highest = HIGHEST_WEIGHT * penalized.initial_weights[value]
        penalized.weights[value] = min(max(factor * penalized.weights[value], lowest), highest)
