"""The rules that a plan of the dynamic layout breaks, in words."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from floorproof.errors import figure
from floorproof.numerics.arrays import Array
from floorproof.problems.dynamic_layout import evaluator

if TYPE_CHECKING:
    from floorproof.problems.dynamic_layout.instance import DynamicLayout, DynamicPlan


def in_words(plant: DynamicLayout, plan: DynamicPlan) -> list[str]:
    spent = evaluator.running_spending(plant, plan.locations, *evaluator.pairs_and_types(plant, plan.fleet))
    broken = []
    for period, overdraft in enumerate(evaluator.overdrafts(plant, spent)):
        when = f"period {period + 1}: "
        broken += plant.placement_violations(plan.locations[period], when)
        if overdraft:
            broken.append(
                f"{when}setup so far is {figure(spent[period])}, "
                f"over the budget so far of {figure(plant.running_budget[period])}"
            )
    return broken + _fleet_violations(plant, plan.fleet)


def _fleet_violations(plant: DynamicLayout, fleet: Array) -> list[str]:
    broken = []
    has_transporter = fleet >= 0
    for period, first, second in np.argwhere(np.triu(has_transporter != plant.served)):
        fault = "flow but no transporter" if plant.served[period, first, second] else "a transporter but no flow"
        broken.append(f"period {period + 1}: {plant.departments[first]} and {plant.departments[second]} have {fault}")
    sizes = plant.fleet_sizes(fleet)
    for period, kind in np.argwhere(sizes > plant.available):
        broken.append(
            f"period {period + 1}: {plant.types[kind].name} serves {sizes[period, kind]} pairs, "
            f"but can serve {plant.available[period, kind]}"
        )
    if (fleet != fleet.transpose(0, 2, 1)).any():
        broken.append("both directions of a pair must have the same transporter")
    return broken
