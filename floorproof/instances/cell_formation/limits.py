"""Cell formation's limits and rules, for `explain`."""

from collections.abc import Collection, Iterator

import numpy as np

from floorproof.errors import counted, figure
from floorproof.instances.common import limits as common
from floorproof.instances.common.limits import Edit, Limit, Rule, add, as_list, in_turn, put
from floorproof.problems.cell_formation import evaluator
from floorproof.problems.cell_formation.instance import CellFormation, CellPlan


def _resized(shop: CellFormation, key: str, cell: int, amount: int) -> Edit:
    return in_turn(as_list(key, size=shop.cells), add(key, cell, amount=amount))


def _purchase_limits(shop: CellFormation) -> Iterator[tuple[int, int, int]]:
    """Yield the period, type and limit of each that could matter, since it is below the room in the cells."""
    for period, machine in np.argwhere(shop.purchase_limits < shop.room).tolist():
        yield period, machine, int(shop.purchase_limits[period, machine])


def limits(shop: CellFormation, plan: CellPlan) -> Iterator[Limit]:
    yield from common.budget_limits(shop.budget, evaluator.spent_so_far(shop, plan.machines))
    for cell, (sizes, fewest, most) in enumerate(zip(plan.machines.sum(axis=1).T.tolist(), *shop.cell_sizes)):
        larger = _resized(shop, "max_cell_size", cell, 1)
        yield Limit(f"the greatest size of cell {cell + 1}", "1 more place", larger, int(most), max(sizes))
        if fewest:
            smaller = _resized(shop, "min_cell_size", cell, -1)
            yield Limit(f"the least size of cell {cell + 1}", "1 machine fewer", smaller, int(fewest), min(sizes))
    bought = np.maximum(evaluator.changes(shop, plan.machines).sum(axis=2), 0)
    for period, machine, limit in _purchase_limits(shop):
        name = f"the purchase limit of {shop.machine_names[machine]} in period {period + 1}"
        edit = add("machines", machine, "purchase_limit", period, amount=1)
        yield Limit(name, "1 more machine", edit, limit, int(bought[period, machine]))


def rules(shop: CellFormation, limited: Collection[str]) -> Iterator[Rule]:
    yield from common.budget_rules(shop.budget)
    ample = _ample(shop)
    for cell, (fewest, most) in enumerate(zip(*(sizes.tolist() for sizes in shop.cell_sizes))):
        yield Rule(
            f"Cell {cell + 1} has at most {counted(most, 'machine')}", _resized(shop, "max_cell_size", cell, ample)
        )
        if fewest:
            words = f"Cell {cell + 1} has at least {counted(fewest, 'machine')}"
            yield Rule(words, _resized(shop, "min_cell_size", cell, -fewest))
    for machine, name in enumerate(shop.machine_names):
        for period in range(int(shop.first_period == "free"), shop.periods):
            limit = int(shop.purchase_limits[period, machine])
            words = f"In period {period + 1}, at most {limit} of {name} may be bought"
            yield Rule(words, add("machines", machine, "purchase_limit", period, amount=ample))
    for part in np.flatnonzero(~shop.may_subcontract).tolist():
        yield Rule(f"{shop.part_names[part]} cannot be subcontracted", put("parts", part, "subcontract_cost", value=0))
    for period, part in np.argwhere(shop.quantities.lower > shop.quantities.upper).tolist():
        ends = " and ".join(figure(end[period, part]) for end in shop.demand)
        words = f"In period {period + 1}, the quantity of {shop.part_names[part]} is a whole number between {ends}"
        yield Rule(words, put("parts", part, "demand", period, value=[0, 0]))


def _ample(shop: CellFormation) -> int:
    """Return more machines than a plan can need: for all demand on every route, today's, and all least sizes."""
    routes = shop.routes
    load = (
        shop.quantities.upper.max(axis=0)[routes.part[routes.operation]] * routes.hours / shop.capacity[routes.machine]
    )
    return int(
        np.ceil(np.bincount(routes.machine, load)).sum() + shop.starting_cells.sum() + shop.cell_sizes.lower.sum()
    )
