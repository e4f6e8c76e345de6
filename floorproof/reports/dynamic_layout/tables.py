"""Each period's layout, what moves, the fleet, and the budget left."""

import numpy as np

from floorproof.problems.dynamic_layout import DynamicLayout, DynamicPlan
from floorproof.reports.document import Table
from floorproof.reports.floor_tables import layout_table, placement_rows

_MOST_PAIRS_NAMED = 16


def describe(plant: DynamicLayout, plan: DynamicPlan) -> list[Table]:
    handling, moving, fleet = plant.period_costs(plan)
    columns = {"period": np.arange(1, plant.periods + 1), "handling": handling, "moves": moving}
    if plant.transporters:
        columns["fleet"] = fleet
    if plant.budget is not None:
        columns |= {"budget": plant.budget, "budget left": plant.running_budget - np.cumsum(moving + fleet)}
    tables = [Table("Costs", list(columns), list(zip(*(column.tolist() for column in columns.values()))))]
    tables += [layout_table(plant, placement, f"Layout in period {t}") for t, placement in enumerate(plan.locations, 1)]

    before, spending = plant.previous(plan.locations), plant.move_spending(plan.locations)
    moves = [
        (t + 1, plant.departments[i], int(before[t, i]) + 1, int(plan.locations[t, i]) + 1, float(spending[t, i]))
        for t, i in np.argwhere(before != plan.locations).tolist()
    ]
    heading = "period", "department", "from location", "to location", "cost"
    tables.append(Table("Moves", heading, moves) if moves else Table("Moves", (), [["Nothing moves."]]))
    if plant.transporters:
        rows = [
            (
                t + 1,
                kind.name,
                int(used),
                int(np.broadcast_to(kind.available, plant.periods)[t]),
                _pairs(plant, plan, t, m),
            )
            for t, sizes in enumerate(plant.fleet_sizes(plan.fleet))
            for m, (kind, used) in enumerate(zip(plant.types, sizes))
        ]
        tables.append(Table("Fleet", ("period", "transporter", "in use", "available", "pairs served"), rows))
    return tables


def _pairs(plant: DynamicLayout, plan: DynamicPlan, period: int, kind: int) -> str:
    pairs = np.argwhere(np.triu(plan.fleet[period] == kind))
    named = ", ".join(
        f"{plant.departments[one]}~{plant.departments[other]}" for one, other in pairs[:_MOST_PAIRS_NAMED]
    )
    return named + (" and more, all in the JSON result" if len(pairs) > _MOST_PAIRS_NAMED else "")


def data_table(plant: DynamicLayout, plan: DynamicPlan) -> Table:
    moved, rows = (plant.previous(plan.locations) != plan.locations).tolist(), []
    for period, placement in enumerate(plan.locations):
        heading, placed = placement_rows(plant, placement)
        rows += [(period + 1, *row, moves) for row, moves in zip(placed, moved[period])]
    return Table("Placement", ("period", *heading, "moved"), rows)
