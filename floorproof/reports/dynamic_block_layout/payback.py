"""A plan against leaving everything in place: what it saves and costs in each period, and when it has paid."""

from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import ROUNDING
from floorproof.problems.dynamic_block_layout.instance import DynamicBlockLayout
from floorproof.problems.dynamic_block_layout.periods import DynamicBlockPlan


class Accounts(NamedTuple):
    """No amount is discounted, unless its name says so."""

    in_place: Array  # [scenario, period]: the handling cost if nothing moved
    handling: Array  # [scenario, period]
    spending: Array  # [period]
    saving: Array  # [period]: expected
    discounts: Array  # [period]

    @property
    def present_saving(self) -> float:
        return float(self.saving @ self.discounts)

    @property
    def present_spending(self) -> float:
        return float(self.spending @ self.discounts)

    @property
    def net_present_values(self) -> Array:
        """[period]: of all up to its end."""
        return np.cumsum((self.saving - self.spending) * self.discounts)

    @property
    def payback(self) -> float | None:
        """The time in periods from which the net present value stays at 0 or above. None if it ends below.

        Moves are paid at the beginning of their period, and savings accrue evenly over it.
        """
        at_the_end = self.net_present_values
        at_the_beginning = at_the_end - self.saving * self.discounts
        round_off = ROUNDING * self.in_place.sum(axis=1).max()
        if at_the_end[-1] < -round_off:
            return None
        in_debt = np.flatnonzero(at_the_beginning < -round_off)
        if not in_debt.size:
            return 0.0
        last = in_debt[-1]
        return float(last + at_the_beginning[last] / (at_the_beginning[last] - at_the_end[last]))


def in_place(plant: DynamicBlockLayout, plan: DynamicBlockPlan) -> DynamicBlockPlan:
    """Return the plan in which nothing moves: today's layout throughout, or else the plan's first."""
    if not plant.moves(plan.corners, plan.sides).any():
        return plan
    return plant.kept(plant.today or plan.layouts[0])


def accounts_of(plant: DynamicBlockLayout, plan: DynamicBlockPlan) -> Accounts:
    before, after = plant.handling_costs(in_place(plant, plan)), plant.handling_costs(plan)
    spending = (plant.moves(plan.corners, plan.sides) * plant.move_costs).sum(axis=1)
    return Accounts(before, after, spending, plant.probabilities @ (before - after), plant.discounts)
