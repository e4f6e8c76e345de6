"""Each period's layout, what moves, the fleet, and the budget left."""

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.problems.common.periods import in_words
from floorproof.problems.dynamic_layout.evaluator import location_costs, period_costs
from floorproof.problems.dynamic_layout.instance import DynamicLayout, DynamicPlan
from floorproof.reports.common.document import Row, Table
from floorproof.reports.common.location_tables import layout_table, placement_rows
from floorproof.vocabulary import Json

_MOST_PAIRS_NAMED = 16


def describe(plant: DynamicLayout, plan: DynamicPlan, parameters: Json) -> list[Table]:
    periods = zip(plant.period_labels, plan.locations)
    layouts = [layout_table(plant, placement, f"Layout in {in_words(label)}") for label, placement in periods]
    tables = [_costs(plant, plan), *layouts, _moves(plant, plan)]
    if plant.transporters:
        tables.append(_fleet(plant, plan))
    return tables


def _costs(plant: DynamicLayout, plan: DynamicPlan) -> Table:
    handling, moving, fleet = period_costs(plant, plan)
    columns = {"period": np.array(plant.period_labels), "handling": handling}
    if plant.location_cost is not None:
        columns["of which location cost"] = location_costs(plant, plan.locations) / plant.discounts
    columns["moves"] = moving
    if plant.transporters:
        columns["fleet"] = fleet
    if plant.discount_rate:
        columns["present value"] = (handling + moving + fleet) * plant.discounts
    if plant.budget is not None:
        columns["budget"] = plant.budget
        columns["budget left"] = plant.running_budget - np.cumsum(moving + fleet)
    return Table("Costs", list(columns), list(zip(*(column.tolist() for column in columns.values()))))


def _moves(plant: DynamicLayout, plan: DynamicPlan) -> Table:
    before = plant.previous(plan.locations)
    spending = plant.move_spending(plan.locations)
    rows = []
    for period, department in np.argwhere(before != plan.locations).tolist():
        old = plant.location_name(before[period, department])
        new = plant.location_name(plan.locations[period, department])
        rows.append(
            (plant.period_labels[period], plant.departments[department], old, new, float(spending[period, department]))
        )
    heading = "period", "department", "from location", "to location", "cost"
    return Table("Moves", heading, rows).or_else("Nothing moves.")


def _fleet(plant: DynamicLayout, plan: DynamicPlan) -> Table:
    sizes = plant.fleet_sizes(plan.fleet)
    rows = []
    for period, fleet in enumerate(plan.fleet):
        for number, kind in enumerate(plant.types):
            available = np.broadcast_to(kind.available, plant.periods)[period]
            pairs = _pairs(plant, fleet == number)
            rows.append((plant.period_labels[period], kind.name, int(sizes[period, number]), int(available), pairs))
    return Table("Fleet", ("period", "transporter", "in use", "available", "pairs served"), rows)


def _pairs(plant: DynamicLayout, served: Array) -> str:
    pairs = np.argwhere(np.triu(served))
    names = plant.departments
    named = ", ".join(f"{names[one]}~{names[other]}" for one, other in pairs[:_MOST_PAIRS_NAMED])
    return named if len(pairs) <= _MOST_PAIRS_NAMED else f"{named} and more, all in the JSON result"


def data_table(plant: DynamicLayout, plan: DynamicPlan) -> Table:
    moved = (plant.previous(plan.locations) != plan.locations).tolist()
    rows: list[Row] = []
    for period, placement in enumerate(plan.locations):
        heading, placed = placement_rows(plant, placement)
        rows += [(period + 1, *row, moves) for row, moves in zip(placed, moved[period])]
    return Table("Placement", ("period", *heading, "moved"), rows)


def warnings(plant: DynamicLayout, plan: DynamicPlan) -> list[str]:
    return []
