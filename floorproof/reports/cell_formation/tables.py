"""The cost term by term, and each period's cells, families, routing, subcontracting, purchases and moves."""

import numpy as np

from floorproof.errors import listed
from floorproof.numerics.arrays import Array
from floorproof.problems.cell_formation import evaluator
from floorproof.problems.cell_formation.decisions import WORK_KEYS, work_rows
from floorproof.problems.cell_formation.instance import CellFormation, CellPlan
from floorproof.reports.cell_formation.families import families_in
from floorproof.reports.common.document import Table
from floorproof.vocabulary import Json

_MOST_WARNINGS = 6


def describe(shop: CellFormation, plan: CellPlan, parameters: Json) -> list[Table]:
    hours = evaluator.hours(shop, plan.work)
    changes = evaluator.changes(shop, plan.machines)
    tables = [_costs(shop, plan)]
    if shop.budget is not None:
        spent = evaluator.spent_so_far(shop, plan.machines)
        rows = list(
            zip(range(1, shop.periods + 1), shop.budget, np.diff(spent, prepend=0), shop.running_budget - spent)
        )
        tables.append(Table("Budget", ("period", "budget", "spent", "carried over"), rows))
    for period, machines in enumerate(plan.machines):
        when = f"in period {period + 1}"
        tables += [
            _cells(f"Cells {when}", shop, machines, hours[period]),
            families_in(shop, plan, period).table(f"Part families {when}"),
            _changes(f"Purchases and moves {when}", shop, changes[period]),
            _quantities(f"Quantities {when}", shop, plan, period),
            Table(f"Routing {when}", WORK_KEYS, work_rows(shop, plan.work[period])),
        ]
    return [table.or_else("None.") for table in tables]


def cost_terms(shop: CellFormation, plan: CellPlan) -> dict[str, float]:
    terms = {name: float(cost) for name, cost in evaluator.cost_terms(shop, plan).items()}
    _, shortfall, imbalance = evaluator.goals(shop, plan) * shop.weights("total")
    return terms | {"shortfall penalty": float(shortfall), "imbalance penalty": float(imbalance)}


def _costs(shop: CellFormation, plan: CellPlan) -> Table:
    terms = cost_terms(shop, plan)
    return Table("Costs", ("term", "amount"), [*terms.items(), ("total", sum(terms.values()))])


def _cells(title: str, shop: CellFormation, machines: Array, hours: Array) -> Table:
    rows = []
    for cell, machine in np.argwhere(machines.T).tolist():
        count = int(machines[machine, cell])
        load = hours[machine, cell] / count / shop.capacity[machine]
        rows.append((cell + 1, shop.machine_names[machine], count, hours[machine, cell], f"{load:.0%}"))
    return Table(title, ("cell", "machine", "count", "hours", "load"), rows)


def _changes(title: str, shop: CellFormation, changes: Array) -> Table:
    rows = []
    for name, by_cell in zip(shop.machine_names, changes.tolist()):
        if not any(by_cell):
            continue
        added = sum(step for step in by_cell if step > 0)
        taken = -sum(step for step in by_cell if step < 0)
        moved = min(added, taken)
        words = ", ".join(f"cell {cell} {step:+}" for cell, step in enumerate(by_cell, 1) if step)
        rows.append((name, added - moved, moved, taken - moved, words))
    return Table(title, ("machine", "bought", "moved", "removed", "by cell"), rows)


def _quantities(title: str, shop: CellFormation, plan: CellPlan, period: int) -> Table:
    parts = zip(shop.part_names, shop.demand.upper[period], plan.quantity[period], plan.subcontracted[period])
    in_demand = [(name, demand, *units) for name, demand, *units in parts if demand]
    return Table(title, ("part", "highest demand", "quantity", "subcontracted"), in_demand)


def data_table(shop: CellFormation, plan: CellPlan) -> Table:
    rows = [(period, *row) for period, work in enumerate(plan.work, 1) for row in work_rows(shop, work)]
    return Table("Routing", ("period", *WORK_KEYS), rows)


def warnings(shop: CellFormation, plan: CellPlan) -> list[str]:
    found = [*_purchases_without_todays_machines(shop, plan), *_idleness(shop, plan)]
    is_empty = plan.machines.sum(axis=1) == 0  # [period, cell]
    for cell in np.flatnonzero(is_empty.any(axis=0)) if plan.work.any() else ():
        found.append(f"Cell {cell + 1} is empty {_when(is_empty[:, cell])}. To keep every cell, set min_cell_size.")
    return found[:_MOST_WARNINGS]


def _when(periods: Array) -> str:
    numbers = [str(period + 1) for period in np.flatnonzero(periods)]
    return "in every period" if periods.all() else f"in period{'s' if len(numbers) > 1 else ''} {listed(numbers)}"


def _idleness(shop: CellFormation, plan: CellPlan) -> list[str]:
    is_idle = ~plan.work.any(axis=(1, 2)) & shop.quantities.upper.any(axis=1)
    if not is_idle.any():
        return []
    return [f"This plan makes nothing {_when(is_idle)}: all demand is subcontracted or left unmet."]


def _purchases_without_todays_machines(shop: CellFormation, plan: CellPlan) -> list[str]:
    """Say so where the first purchase limit holds back a shop that may well own more machines than that."""
    if shop.initial_machines is not None or shop.first_period == "free":
        return []
    at_the_limit = (plan.machines[0].sum(axis=1) >= shop.purchase_limits[0]) & np.isin(
        np.arange(len(shop.machines)), shop.routes.machine
    )
    if not at_the_limit.any():
        return []
    names = listed(shop.machine_names[machine] for machine in np.flatnonzero(at_the_limit).tolist())
    return [
        f"The purchase limit of period 1 binds for {names}. Without initial_machines, it caps the whole fleet of that "
        "period, and nothing is paid for that fleet. For an existing shop, give today's machines."
    ]
