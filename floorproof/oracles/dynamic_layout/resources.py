"""The two resources that a label accumulates, `spent` and `cost`, and the upper limits (*caps*) on them.

    the question                  spent     cost
    a Pareto front, or limits     setup     handling
    one objective, a budget       setup     the objective
    one objective, no budget      0         the objective

The last needs only one label for each layout, which is why it is not solved as the first.

With a discount rate, `spent` is discounted in the first and not in the second. The first with a budget would then need
a third resource, and is refused.
"""

import math
import sys
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from floorproof.errors import Refusal
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import ROUNDING
from floorproof.oracles.dynamic_layout.labels import COST, LABEL_WIDTH, SPENT
from floorproof.problems.dynamic_layout.evaluator import WEIGHTS
from floorproof.problems.dynamic_layout.instance import DynamicLayout


class Resources(NamedTuple):
    """The meaning of a label's two resources for one question."""

    in_spent: Array  # [period]: the weight of its setup in `spent`
    on_handling: float  # the weights of `cost`
    on_setup: Array  # [period]
    limits: tuple[float, float, float]  # on a whole plan, in the order of caps

    @classmethod
    def setup_and_handling(cls, plant: DynamicLayout, at_most: Mapping[str, float]) -> "Resources":
        if plant.budget is not None and plant.discounts[-1] < 1:
            raise Refusal(
                "the oracle takes no limit or front beside both a budget and a discount rate. Use --method mip"
            )
        setup, handling, total = (at_most.get(name, math.inf) for name in ("setup", "handling", "total"))
        return cls(plant.discounts, on_handling=1.0, on_setup=np.zeros(plant.periods), limits=(setup, handling, total))

    @classmethod
    def of_objective(cls, plant: DynamicLayout, objective: str, at_most: float) -> "Resources":
        on_handling, on_setup = WEIGHTS[objective]
        in_spent = np.full(plant.periods, float(plant.budget is not None))
        return cls(in_spent, on_handling, on_setup * plant.discounts, limits=(math.inf, at_most, math.inf))

    @property
    def tracks_setup(self) -> bool:
        return bool(self.in_spent.any())

    def shifts(self, setup: Array, period: int) -> Array:
        """Return what each amount of setup cost in this period adds to a label."""
        shifts = np.zeros((len(setup), LABEL_WIDTH))
        shifts[:, SPENT] = self.in_spent[period] * setup
        shifts[:, COST] = self.on_setup[period] * setup
        return shifts


def tolerance_factors(plant: DynamicLayout) -> tuple[float, float]:
    """Return two factors that add the feasibility tolerance to limits and budgets: a generous one, and a strict one.

    The evaluator allows for round-off, but adds the costs up in another order. The generous factor lets in every plan
    that it accepts, and the strict one only plans that it accepts. No cost is negative, so errors are relative.
    """
    departments = len(plant.departments)
    terms = plant.periods * (departments**2 + departments + len(plant.types))
    error = 2 * terms * sys.float_info.epsilon
    return 1 + ROUNDING + error, 1 + ROUNDING - error


def caps_by_period(limits: Array, running_budget: Array, least: Array) -> Array:
    """Return the most that a label may have after each period, as [period, cap]. Later ones add at least `least`.

    Only costs that count against a limit are subtracted from it. So the round-off is relative to that limit, and within
    its tolerance, however large the other costs are.
    """
    caps = np.empty_like(least)
    for period in range(len(least)):
        added_since = np.cumsum([np.zeros(len(limits)), *least[period + 1 :]], axis=0)
        caps[period] = limits - added_since[-1]
        within_budgets = (running_budget[period:] - added_since[:, SPENT]).min()
        caps[period, SPENT] = min(caps[period, SPENT], within_budgets)
    return caps
