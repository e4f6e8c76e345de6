"""What moves when and at what cost, what that saves, and each period's layout."""

import math

import numpy as np

from floorproof.errors import counted, figure, point_in_words
from floorproof.problems.block_layout.records import BlockPlan
from floorproof.problems.block_layout.rules import dimensions
from floorproof.problems.common.periods import in_words
from floorproof.problems.dynamic_block_layout.instance import DynamicBlockLayout
from floorproof.problems.dynamic_block_layout.periods import DynamicBlockPlan
from floorproof.reports.block_layout import tables as of_blocks
from floorproof.reports.block_layout.tables import money
from floorproof.reports.common.document import Row, Table
from floorproof.reports.dynamic_block_layout.payback import Accounts, accounts_of, in_place
from floorproof.vocabulary import Json

_DIGITS = 4  # of the places in the list of moves. The layouts have them all.


def warnings(plant: DynamicBlockLayout, plan: DynamicBlockPlan) -> list[str]:
    """Answer the planner's question: what moves, what it saves, and when it has paid."""
    moves = plant.moves(plan.corners, plan.sides)
    if not moves.any():
        return ["Nothing moves." if plant.today else "One layout is kept throughout."]
    accounts = accounts_of(plant, plan)
    baseline = "leaving everything in place" if plant.today else "keeping the first layout"
    saving, before = accounts.present_saving, float(plant.probabilities @ accounts.in_place @ plant.discounts)
    share = f" ({abs(saving) / before:.1%})" if before else ""
    handling = "expected handling" if plant.scenarios else "handling"
    lines = [
        f"This plan has {counted(int(moves.sum()), 'move')}, for {money(accounts.present_spending)}. "
        f"Against {baseline}, it {'saves' if saving >= 0 else 'adds'} {money(abs(saving))} of {handling}{share}.",
        _worth(plant, accounts),
    ]
    if plant.discounts[-1] < 1:
        lines[-1] += f" These amounts are discounted by {figure(100 * plant.discount_rate)}% a period."
    if broken := plant.evaluate(in_place(plant, plan)).violations:
        lines.append(f"To leave everything in place would break a rule, in {broken[0]}.")
    return lines


def _worth(plant: DynamicBlockLayout, accounts: Accounts) -> str:
    net = float(accounts.net_present_values[-1])
    words = f"Its net present value is {'-' if net < 0 else ''}{money(abs(net))}."
    if accounts.payback is None:
        words += f" It does not pay back by the end of {in_words(plant.period_labels[-1])}."
        if accounts.saving[-1] > 0:
            further = -net / (accounts.saving[-1] * accounts.discounts[-1])
            words += f" With the same saving and no further discount, that would take {further:.1f} more periods."
    elif accounts.payback:
        when = in_words(plant.period_labels[min(math.ceil(accounts.payback), plant.period_count) - 1])
        words += f" It pays back in {when}, after {accounts.payback:.2g} periods."
    return words


def describe(plant: DynamicBlockLayout, plan: DynamicBlockPlan, parameters: Json) -> list[Table]:
    accounts = accounts_of(plant, plan)
    tables = [_moves(plant, plan), _costs(plant, accounts), *([_scenarios(plant, accounts)] if plant.scenarios else ())]
    for period in new_layouts(plant, plan):
        blocks, *_ = of_blocks.describe(plant.shops[period], plan.layouts[period], parameters)
        tables.append(blocks._replace(title=f"{blocks.title} from {in_words(plant.period_labels[period])} on"))
    return tables


def new_layouts(plant: DynamicBlockLayout, plan: DynamicBlockPlan) -> list[int]:
    """List the first period, and each into which something moves."""
    has_moves = plant.moves(plan.corners, plan.sides).any(axis=1)
    return sorted({0, *np.flatnonzero(has_moves).tolist()})


def layout_before(plant: DynamicBlockLayout, plan: DynamicBlockPlan, period: int) -> BlockPlan:
    return plan.layouts[period - 1] if period else plant.today or plan.layouts[0]


def _moves(plant: DynamicBlockLayout, plan: DynamicBlockPlan) -> Table:
    def place(layout: BlockPlan, department: int) -> str:
        corner, sides = ([float(f"{length:.{_DIGITS}g}") for length in own[department]] for own in layout.rectangles)
        return f"{dimensions(sides)} at {point_in_words(corner)}"

    rows = []
    for period, one in np.argwhere(plant.moves(plan.corners, plan.sides)).tolist():
        old, new = place(layout_before(plant, plan, period), one), place(plan.layouts[period], one)
        rows.append(
            (plant.period_labels[period], plant.floor.names[one], old, new, float(plant.move_costs[period, one]))
        )
    return Table("Moves", ("period", "department", "from", "to", "cost"), rows).or_else("Nothing moves.")


def _costs(plant: DynamicBlockLayout, accounts: Accounts) -> Table:
    columns = {
        "handling if nothing moves": plant.probabilities @ accounts.in_place,
        "handling": plant.probabilities @ accounts.handling,
        "saving": accounts.saving,
        "cost of moves": accounts.spending,
        "net present value so far": accounts.net_present_values,
    }
    if plant.budget is not None:
        columns["budget left"] = plant.running_budget - np.cumsum(accounts.spending)
    rows = list(zip(plant.period_labels, *(column.tolist() for column in columns.values())))
    return Table("Costs", ("period", *columns), rows)


def _scenarios(plant: DynamicBlockLayout, accounts: Accounts) -> Table:
    unchanged = accounts.in_place @ plant.discounts
    totals = accounts.handling @ plant.discounts + accounts.present_spending
    figures = np.column_stack([plant.probabilities, totals, unchanged, unchanged - totals]).tolist()
    rows = [(scenario.name, *row) for scenario, row in zip(plant.forecasts, figures)]
    return Table("Scenarios", ("scenario", "probability", "total", "if nothing moves", "net present value"), rows)


def data_table(plant: DynamicBlockLayout, plan: DynamicBlockPlan) -> Table:
    rows: list[Row] = []
    for label, layout, moves in zip(plant.period_labels, plan.layouts, plant.moves(plan.corners, plan.sides).tolist()):
        table = of_blocks.data_table(plant.floor, layout)
        rows += [(label, *row, has_moved) for row, has_moved in zip(table.rows, moves)]
    return Table(table.title, ("period", *table.columns, "moved"), rows)
