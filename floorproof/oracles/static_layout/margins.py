"""How much better a layout must be to be worth finding, and how wrong the arithmetic of a bound can be."""

import math
import sys

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import ROUNDING
from floorproof.problems.static_layout.instance import StaticLayout

_TIE = 0.9 * ROUNDING  # relative; a job cannot tell values this close apart, so they need not be searched for
_STEP_ERROR = 1e-12  # relative; data are whole multiples of their unit only this nearly
_SHARE_OF_STEP = 0.99  # a little under 1, so that a bound just one objective step better is clearly alive
_LEAST_STEP = 1e-300  # so that a tie at 0 is no improvement either


class Margins:
    """The safety margins with which bounds on one objective are compared with its values.

    A sum's error is in proportion to the sizes of its terms. Those add up to no more than the sum itself and twice
    its negative terms. So it is for the dual values of an assignment, which only move by what the bound rises.
    So a huge positive entry adds round-off to no bound but those that it makes huge.
    """

    def __init__(self, plant: StaticLayout, objective: str, step: float | None = None, tie: float = _TIE) -> None:
        flows, self._constant, linear = plant.quadratics[objective]
        self._step = plant.objective_step(objective) if step is None else step
        self._tie = tie
        negative_terms = np.maximum(-flows, 0).sum(axis=(1, 2)) @ plant.separations.max(axis=(1, 2))
        negative_terms += np.maximum(-linear, 0).max(axis=1).sum()
        self._cancelling = abs(self._constant) + 2 * float(negative_terms)
        # Each path of the assignment rounds each dual value a few times, and a cost sums a few terms for each location.
        roundings = 4 * (len(plant.departments) ** 2 + plant.location_count + 1)
        self._relative_error = roundings * sys.float_info.epsilon

    def just_below(self, value: float) -> float:
        """The most that the objective can be and still count as better than `value`."""
        if math.isinf(value):
            return value
        by_step = _SHARE_OF_STEP * self._step - _STEP_ERROR * (abs(value) + self._cancelling)
        return value - max(by_step, self._tie * abs(value), _LEAST_STEP)

    def highest_bound(self, values: Array) -> Array:
        """The most that a node's computed bound can be, if a layout below it has no more than such a value."""
        return values - self._constant + self._relative_error * (np.abs(values) + self._cancelling)

    def least_value(self, bound: float) -> float:
        """What a node's computed bound says of the layouts below it, to the last few digits."""
        return bound + self._constant - self._relative_error * self._cancelling
