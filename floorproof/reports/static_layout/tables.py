"""The layout, and how each criterion compares with all layouts."""

import math

from floorproof.problems.fields import Array
from floorproof.problems.static_layout import StaticLayout
from floorproof.reports.document import Table
from floorproof.reports.floor_tables import layout_table, placement_rows


def describe(plant: StaticLayout, plan: Array) -> list[Table]:
    costs, rows = plant.evaluate(plan).objectives, []
    for name, (mean, variance) in plant.moments.items():
        z_score = (costs[name] - mean) / math.sqrt(variance) if variance else 0.0
        rows.append((name, costs[name], plant.criterion_weights[name], mean, variance, z_score))
    columns = "criterion", "cost", "weight", "mean of all layouts", "variance", "z-score"
    tables = [layout_table(plant, plan, "Layout"), Table("Criteria", columns, rows)]
    if plant.combine == "z-score":
        figures = costs["score"], plant.dominant_index(), plant.dominant_probability(costs["score"])
        title = "Dominance (a normal approximation, and no proof of quality)"
        tables.append(Table(title, ("score", "dominant index at 0.999", "dominant probability"), [figures]))
    return tables


def data_table(plant: StaticLayout, plan: Array) -> Table:
    return Table("Placement", *placement_rows(plant, plan))
