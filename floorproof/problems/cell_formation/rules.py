"""Cell formation's rules in words: those that a plan breaks, and why no plan can keep them all."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from floorproof.errors import counted, figure, listed
from floorproof.problems.cell_formation import evaluator
from floorproof.problems.cell_formation.records import CellPlan

if TYPE_CHECKING:
    from floorproof.problems.cell_formation.instance import CellFormation


def violations(shop: CellFormation, plan: CellPlan, breaches: evaluator.Breaches) -> Iterator[str]:
    hours = evaluator.hours(shop, plan.work)
    for t, m, c in np.argwhere(breaches.capacity):
        needs, has = figure(hours[t, m, c]), figure(plan.machines[t, m, c] * shop.capacity[m])
        yield f"period {t + 1}: {shop.machine_names[m]} in cell {c + 1} works {needs} hours, but has {has}"
    for t, c in np.argwhere(breaches.cell_size):
        size = plan.machines[t, :, c].sum()
        fewest, most = (sizes[c] for sizes in shop.cell_sizes)
        limit = f"over the limit of {most}" if size > most else f"but needs at least {fewest}"
        yield f"period {t + 1}: cell {c + 1} has {counted(size, 'machine')}, {limit}"
    growth = evaluator.changes(shop, plan.machines).sum(axis=2)
    for t, m in np.argwhere(breaches.purchase_limit):
        name, limit = shop.machine_names[m], figure(shop.purchase_limits[t, m])
        yield f"period {t + 1}: {growth[t, m]} of {name} are added, over the purchase limit of {limit}"
    spent = evaluator.spent_so_far(shop, plan.machines)
    for t in np.flatnonzero(breaches.budget):
        so_far = f"purchases and relocations so far are {figure(spent[t])}"
        yield f"period {t + 1}: {so_far}, over the budget so far of {figure(shop.running_budget[t])}"
    for t, p in np.argwhere(breaches.subcontracting):
        units = figure(plan.subcontracted[t, p])
        yield f"period {t + 1}: {units} units of {shop.part_names[p]} are subcontracted, which it cannot be"
    least, most = shop.quantities
    for t, p in np.argwhere(breaches.quantity):
        yield (
            f"period {t + 1}: the quantity of {shop.part_names[p]} is {figure(plan.quantity[t, p])}, "
            f"but must be a whole number from {figure(least[t, p])} to {figure(most[t, p])}"
        )
    done, due = evaluator.units_done_and_due(shop, plan)
    for t, o in np.argwhere(breaches.balance):
        yield (
            f"period {t + 1}: operation {shop.routes.step[o] + 1} of {shop.part_names[shop.routes.part[o]]} "
            f"is done on {figure(done[t, o])} units, but {figure(due[t, o])} are not subcontracted"
        )
    if breaches.sign.any():
        yield "counts and units cannot be negative"


def infeasibility(shop: CellFormation) -> str | None:
    """Return the reason why no plan is feasible, if a cheap test can tell."""
    for period, part in np.argwhere(shop.quantities.lower > shop.quantities.upper)[:1]:
        return (
            f"In period {period + 1}, no whole quantity of {shop.part_names[part]} lies between "
            f"{figure(shop.demand.lower[period, part])} and {figure(shop.demand.upper[period, part])}."
        )
    fewest, most = shop.cell_sizes
    for cell in np.flatnonzero(fewest > most)[:1]:
        return f"Cell {cell + 1} needs at least {fewest[cell]} machines, but has room for only {most[cell]}."
    at_first = int(shop.most_machines[0].sum())
    if fewest.sum() > at_first:
        needed = counted(fewest.sum(), "machine")
        return f"The cells need at least {needed} together, but the purchase limits allow only {at_first} in period 1."
    return _lack_of_capacity(shop)


def _lack_of_capacity(shop: CellFormation) -> str | None:
    """Add up the hours that cannot be subcontracted, and that only one type can do."""
    routes = shop.routes
    parts = routes.part[routes.operation]
    is_unavoidable = ~shop.may_subcontract[parts] & (np.bincount(routes.operation)[routes.operation] == 1)
    hours = shop.quantities.lower[:, parts] * routes.hours * is_unavoidable  # [period, route]
    needed = np.array([np.bincount(routes.machine, of_period, len(shop.machines)) for of_period in hours])
    counts = np.minimum(shop.most_machines, shop.room)
    # Each cell's hours, and each operation's units, may be off by the tolerance.
    available = shop.capacity * (counts + shop.cells * evaluator.FEASIBILITY_TOLERANCE)
    for period, machine in np.argwhere(needed * (1 - 3 * evaluator.FEASIBILITY_TOLERANCE) > available)[:1]:
        names = listed(shop.part_names[part] for part in np.unique(parts[is_unavoidable & (routes.machine == machine)]))
        count = int(counts[period, machine])
        return (
            f"In period {period + 1}, what cannot be subcontracted ({names}) needs {figure(needed[period, machine])} "
            f"hours of {shop.machine_names[machine]}. The limits allow {counted(count, 'such machine')}, "
            f"with {figure(count * shop.capacity[machine])} hours."
        )
    return None
