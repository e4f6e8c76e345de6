"""Each row from left to right, and the pairs that stand too close."""

import numpy as np

from floorproof.errors import counted, figure
from floorproof.problems.double_row.instance import DoubleRow, RowPlan
from floorproof.reports.common.document import Table
from floorproof.vocabulary import Json


def describe(shop: DoubleRow, plan: RowPlan, parameters: Json) -> list[Table]:
    placed = data_table(shop, plan)
    tables = []
    for row in (1, 2):
        length = "" if shop.row_lengths is None else f", of length {shop.row_lengths[row - 1]:g}"
        members = [rest for number, *rest in placed.rows if number == row]
        tables.append(Table(f"Row {row}{length}", placed.columns[1:], members).or_else("Empty."))
    too_close = _too_close(shop, plan)
    if too_close:
        tables.append(Table("Too close", ("machine", "and", "safety distance", "distance", "missing"), too_close))
    return tables


def _too_close(shop: DoubleRow, plan: RowPlan) -> list[tuple[str, str, float, float, float]]:
    """List the pairs that are too close, worst first, with safety distance, distance and shortfall."""
    missing = np.triu(shop.safety_shortfalls(plan.centers))
    rows = []
    for one, other in np.argwhere(missing).tolist():
        distance = abs(plan.centers[one] - plan.centers[other])
        names = shop.machines[one], shop.machines[other]
        rows.append((*names, shop.pair_safety[one, other], distance, missing[one, other]))
    return sorted(rows, key=lambda row: -row[-1])


def data_table(shop: DoubleRow, plan: RowPlan) -> Table:
    starts = plan.centers - shop.lengths / 2
    starts[np.abs(starts) <= shop.slack] = 0.0
    positions = np.column_stack([starts, plan.centers, plan.centers + shop.lengths / 2]).tolist()
    order = np.lexsort((plan.centers, plan.rows))
    rows = [(int(plan.rows[machine]) + 1, shop.machines[machine], *positions[machine]) for machine in order]
    return Table("Placement", ("row", "machine", "from", "center", "to"), rows)


def warnings(shop: DoubleRow, plan: RowPlan) -> list[str]:
    too_close = _too_close(shop, plan)
    if not too_close:
        return []
    one, other, needed, distance, _ = too_close[0]
    worst = "" if len(too_close) == 1 else "at worst, "
    pair = f"{worst}{one} and {other} are {figure(distance)} apart, and need {figure(needed)}"
    advice = "To keep them all, solve with --at-most safety=0."
    return [f"This layout breaks {counted(len(too_close), 'safety distance')}: {pair}. {advice}"]
