"""Lagrange multipliers on upper limits. Any that are not negative give a valid bound; these steps seek good ones."""

import numpy as np

from floorproof.numerics.arrays import Array

# Steps and values are relative to a typical multiplier. Larger first steps arrive sooner, but disturb ADMM more.
_FIRST_STEP = 0.02
_LEAST_STEP = 1e-5
_LARGEST = 1e4
_GROWTH = 1.25  # of a step, while its limit stays violated or stays slack
_SHRINKAGE = 0.5  # once it has overshot


class Multipliers:
    """Multipliers that follow only the signs of their subgradients, each with its own step (as in Rprop)."""

    def __init__(self, shape: tuple[int, ...], typical: float) -> None:
        self.values = np.zeros(shape)
        self._typical = typical
        self._steps = np.full(shape, _FIRST_STEP)
        self._last_directions = np.zeros(shape)

    def update(self, excess: Array) -> None:
        directions = np.where((excess > 0) | (self.values > 0), np.sign(excess), 0.0)
        agreement = directions * self._last_directions
        self._steps[agreement > 0] *= _GROWTH
        self._steps[agreement < 0] *= _SHRINKAGE
        self._steps = self._steps.clip(_LEAST_STEP, _LARGEST)
        self._last_directions = directions
        moved = self.values + self._typical * self._steps * directions
        self.values = moved.clip(0, _LARGEST * self._typical)
