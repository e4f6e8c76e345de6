"""The cost term by term, and each period's cells, routing, subcontracting, purchases and moves."""

import numpy as np

from floorproof.problems.cell_formation import CellFormation, CellPlan
from floorproof.reports.document import Table


def describe(shop: CellFormation, plan: CellPlan) -> list[Table]:
    terms = [(name, float(cost)) for name, cost in shop.cost_terms(plan).items()]
    _, shortfall, imbalance = shop.goals(plan) * shop.weights("total")
    terms += [("shortfall penalty", shortfall), ("imbalance penalty", imbalance)]
    tables = [Table("Costs", ("term", "amount"), [*terms, ("total", sum(amount for _, amount in terms))])]
    hours, changes, work = shop.hours(plan.work), shop.changes(plan.machines), data_table(shop, plan)
    for t, machines in enumerate(plan.machines):
        when = f"in period {t + 1}"
        cells = [
            (
                c + 1,
                shop.machine_names[m],
                int(machines[m, c]),
                hours[t, m, c],
                f"{hours[t, m, c] / machines[m, c] / shop.capacity[m]:.0%}",
            )
            for c, m in np.argwhere(machines.T).tolist()
        ]
        parts = [
            row for row in zip(shop.part_names, shop.demand.upper[t], plan.quantity[t], plan.subcontracted[t]) if row[1]
        ]
        found = [
            Table(f"Cells {when}", ("cell", "machine", "count", "hours", "load"), cells),
            Table(
                f"Purchases and moves {when}",
                ("machine", "bought", "moved", "removed", "by cell"),
                _changes(shop, changes[t]),
            ),
            Table(f"Quantities {when}", ("part", "highest demand", "quantity", "subcontracted"), parts),
            Table(f"Routing {when}", work.columns[1:], [row[1:] for row in work.rows if row[0] == t + 1]),
        ]
        tables += [table if table.rows else Table(table.title, (), [["None."]]) for table in found]
    return tables


def _changes(shop: CellFormation, changes: np.ndarray) -> list[tuple]:
    rows = []
    for name, by_cell in zip(shop.machine_names, changes.tolist()):
        added, taken = sum(max(0, step) for step in by_cell), sum(max(0, -step) for step in by_cell)
        moved = min(added, taken)
        words = ", ".join(f"cell {c} {step:+}" for c, step in enumerate(by_cell, 1) if step)
        if words:
            rows.append((name, added - moved, moved, taken - moved, words))
    return rows


def data_table(shop: CellFormation, plan: CellPlan) -> Table:
    columns, periods = ("part", "operation", "machine", "cell", "units"), shop.write_plan(plan)["periods"]
    rows = [(t, *(entry[key] for key in columns)) for t, period in enumerate(periods, 1) for entry in period["work"]]
    return Table("Routing", ("period", *columns), rows)
