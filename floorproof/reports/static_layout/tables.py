"""The layout, and how each criterion compares with all layouts."""

import math

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.problems.common.locations import at_places
from floorproof.problems.static_layout.instance import CONFIDENCE, StaticLayout
from floorproof.reports.common.document import Table
from floorproof.reports.common.location_tables import layout_table, placement_rows
from floorproof.vocabulary import Json


def describe(plant: StaticLayout, plan: Array, parameters: Json) -> list[Table]:
    costs = plant.evaluate(plan).objectives
    tables = [layout_table(plant, plan, "Layout"), _criteria(plant, costs)]
    if plant.location_cost is not None:
        tables.append(_location_costs(plant, plan))
    if plant.combine == "z-score":
        tables.append(_dominance(plant, costs["score"], parameters.get("confidence", CONFIDENCE)))
    return tables


def _criteria(plant: StaticLayout, costs: dict[str, float]) -> Table:
    rows = []
    for name, (mean, variance) in plant.moments.items():
        z_score = (costs[name] - mean) / math.sqrt(variance) if variance else 0.0
        rows.append((name, costs[name], plant.criterion_weights[name], mean, variance, z_score))
    return Table("Criteria", ("criterion", "cost", "weight", "mean of all layouts", "variance", "z-score"), rows)


def _location_costs(plant: StaticLayout, plan: Array) -> Table:
    """List each department that has a cost or a forbidden place, beside the least that it could pay."""
    paid = at_places(plant.place_costs, plan).tolist()
    rows = []
    for department in np.flatnonzero(plant.place_costs.any(axis=1) | ~plant.allowed.all(axis=1)).tolist():
        allowed = plant.place_costs[department, plant.allowed[department]].tolist()
        place = plant.location_name(plan[department])
        cost = paid[department] if plant.allowed[department, plan[department]] else "forbidden"
        rows.append((plant.departments[department], place, cost, min(allowed, default=None), len(allowed)))
    heading = "department", "location", "cost", "least cost", "locations allowed"
    title = f"Location costs, which are part of {next(iter(plant.criteria))}"
    return Table(title, heading, rows).or_else("All are 0.")


def _dominance(plant: StaticLayout, score: float, confidence: float) -> Table:
    heading = "score", f"dominant index at {confidence}", "dominant probability"
    row = score, plant.dominant_index(confidence), plant.dominant_probability(score)
    return Table("Dominance (a normal approximation, and no proof of quality)", heading, [row])


def data_table(plant: StaticLayout, plan: Array) -> Table:
    return Table("Placement", *placement_rows(plant, plan))


def warnings(plant: StaticLayout, plan: Array) -> list[str]:
    return []
