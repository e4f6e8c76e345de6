"""The rules that a plan of the double row breaks, in words."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from floorproof.errors import figure
from floorproof.problems.double_row import evaluator

if TYPE_CHECKING:
    from floorproof.problems.double_row.instance import DoubleRow, RowPlan


def in_words(shop: DoubleRow, plan: RowPlan) -> list[str]:
    names = shop.machines
    overlaps = evaluator.overlaps(shop, plan)
    overlapping = overlaps > 0
    broken = [
        f"machines {names[first]} and {names[second]} overlap by {figure(overlap)} in row {plan.rows[first] + 1}"
        for first, second, overlap in zip(
            shop.pairs.first[overlapping], shop.pairs.second[overlapping], overlaps[overlapping]
        )
    ]
    return broken + [
        f"machine {names[machine]} reaches {figure(reach[machine])} past the {end} of row {plan.rows[machine] + 1}"
        for end, reach in zip(("start", "end"), evaluator.overhangs(shop, plan))
        for machine in np.flatnonzero(reach).tolist()
    ]
