"""Each row from left to right, and the pairs that stand too close."""

import numpy as np

from floorproof.problems.double_row import DoubleRow, RowPlan
from floorproof.reports.document import Table


def describe(shop: DoubleRow, plan: RowPlan) -> list[Table]:
    placed, tables = data_table(shop, plan), []
    for row in range(2):
        title = f"Row {row + 1}" + ("" if shop.row_lengths is None else f", of length {shop.row_lengths[row]:g}")
        rows = [entry[1:] for entry in placed.rows if entry[0] == row + 1]
        tables.append(Table(title, placed.columns[1:], rows) if rows else Table(title, (), [["Empty."]]))
    missing = np.triu(shop.safety_shortfalls(plan.centers))
    rows = [
        (
            shop.machines[i],
            shop.machines[j],
            shop.pair_safety[i, j],
            abs(plan.centers[i] - plan.centers[j]),
            missing[i, j],
        )
        for i, j in sorted(np.argwhere(missing).tolist(), key=lambda pair: -missing[tuple(pair)])
    ]
    if rows:
        tables.append(Table("Too close", ("machine", "and", "safety distance", "distance", "missing"), rows))
    return tables


def data_table(shop: DoubleRow, plan: RowPlan) -> Table:
    centers, half = plan.centers.tolist(), (shop.lengths / 2).tolist()
    rows = [
        (
            int(plan.rows[m]) + 1,
            shop.machines[m],
            _edge(centers[m] - half[m], shop),
            centers[m],
            centers[m] + half[m],
        )
        for m in np.lexsort((plan.centers, plan.rows))
    ]
    return Table("Placement", ("row", "machine", "from", "center", "to"), rows)


def _edge(position: float, shop: DoubleRow) -> float:
    return position if abs(position) > shop.slack else 0.0
