"""Potentials on the places of pairs of departments, which price a change of layout that no single one shows.

A relaxed placement is a mixture of layouts, in which every department may be spread evenly over all locations. Two
periods can then have quite different neighbours, although no department seems to move.
"""

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.oracles.semidefinite.assignment import Lifting


class PairPotentials:
    """A pair pays the potential of the two locations that it enters, and gets back that of the two that it leaves.

    Its locations change only if one of the two moves. So each department shares out its move cost among its partners.
    """

    def __init__(self, lifting: Lifting, move_costs: Array) -> None:
        """`move_costs` is [period, department]: its cheapest move. Period 0's is 0."""
        self._lifting = lifting
        partners = np.maximum(np.count_nonzero(move_costs, axis=1) - 1, 1)
        shares = move_costs / partners[:, None]
        self._charges = np.minimum(shares[:, :, None], shares[:, None, :]) * (1 - np.eye(lifting.size))
        self.values = np.zeros((len(move_costs), *lifting.shape))
        self._last_differences = np.zeros(self.values.shape, np.float32)

    def update(self, period: int, difference: Array, step: float, weight: float) -> None:
        """Follow the difference between the relaxed placements of a period and the one before, one step ahead.

        A change may cost a pair at most `weight` times its charge. It has four terms, since it leaves one entry and
        enters another in each order of the pair.
        """
        ahead = 2 * difference - self._last_differences[period]
        self._last_differences[period] = difference
        if not weight:
            self.values[period] = 0
            return
        most = self._lifting.by_departments(weight * self._charges[period] / 4)
        self.values[period] = self._lifting.symmetrised(self.values[period] + step * ahead).clip(-most, most)

    def added_to(self, cost: Array, period: int) -> Array:
        """Return a period's cost with what its pairs pay, and what they get back in the next."""
        with_potentials = cost + self.values[period]
        if period + 1 < len(self.values):
            with_potentials -= self.values[period + 1]
        return with_potentials

    def spending(self, period: int, difference: Array) -> float:
        """Return the charges for this difference between the relaxed placements of a period and the one before."""
        return self._lifting.inner(self._lifting.by_departments(self._charges[period] / 4), np.abs(difference))

    def largest_cost(self) -> float:
        return 2 * self._lifting.size**2 * float(np.abs(self.values).max(axis=(1, 2, 3)).sum())
