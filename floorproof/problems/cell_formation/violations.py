"""The rules that a plan of cell formation breaks, in words."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from floorproof.errors import figure
from floorproof.problems.cell_formation import evaluator
from floorproof.problems.cell_formation.records import CellPlan

if TYPE_CHECKING:
    from floorproof.problems.cell_formation.instance import CellFormation


def in_words(shop: CellFormation, plan: CellPlan) -> list[str]:
    breaches = evaluator.breaches(shop, plan)
    negative = ["counts and units cannot be negative"] if breaches.sign else []
    return _of_machines(shop, plan, breaches) + _of_parts(shop, plan, breaches) + negative


def _of_machines(shop: CellFormation, plan: CellPlan, breaches: evaluator.Breaches) -> list[str]:
    names = shop.machine_names
    sizes = plan.machines.sum(axis=1)
    hours = evaluator.hours(shop, plan.work)
    growth = evaluator.changes(shop, plan.machines).sum(axis=2)
    limit = shop.purchase_limits
    overloaded = [
        f"period {t + 1}: {names[m]} in cell {c + 1} works {figure(hours[t, m, c])} hours, "
        f"but has {figure(plan.machines[t, m, c] * shop.capacity[m])}"
        for t, m, c in np.argwhere(breaches.capacity)
    ]
    overfull = [
        f"period {t + 1}: cell {c + 1} has {sizes[t, c]} machines, over the limit of {shop.max_cell_size}"
        for t, c in np.argwhere(breaches.cell_size)
    ]
    overbought = [
        f"period {t + 1}: {growth[t, m]} of {names[m]} are added, over the purchase limit of {figure(limit[t, m])}"
        for t, m in np.argwhere(breaches.purchase_limit)
    ]
    return overloaded + overfull + overbought


def _of_parts(shop: CellFormation, plan: CellPlan, breaches: evaluator.Breaches) -> list[str]:
    names = shop.part_names
    least, most = shop.quantities
    done, due = evaluator.units_done_and_due(shop, plan)
    out_of_range = [
        f"period {t + 1}: the quantity of {names[p]} is {figure(plan.quantity[t, p])}, "
        f"but must be a whole number from {figure(least[t, p])} to {figure(most[t, p])}"
        for t, p in np.argwhere(breaches.quantity)
    ]
    unbalanced = [
        f"period {t + 1}: operation {shop.routes.step[o] + 1} of {names[shop.routes.part[o]]} is done on "
        f"{figure(done[t, o])} units, but {figure(due[t, o])} are not subcontracted"
        for t, o in np.argwhere(breaches.balance)
    ]
    return out_of_range + unbalanced
