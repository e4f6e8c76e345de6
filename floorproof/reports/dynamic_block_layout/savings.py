"""A front as a planner reads it: the saving against the money spent, and the best plans with few moves."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from floorproof.errors import counted, listed
from floorproof.problems.dynamic_block_layout.instance import DynamicBlockLayout
from floorproof.problems.dynamic_block_layout.periods import DynamicBlockPlan
from floorproof.reports.common.document import Picture, Report, Row, Table
from floorproof.reports.dynamic_block_layout.payback import accounts_of

MOST_MOVES = 5  # up to which the best point is listed


class Option(NamedTuple):
    point: int
    moves: int
    spent: float
    saving: float
    movers: str


def of_a_front(
    plant: DynamicBlockLayout, objectives: Sequence[str], plans: Sequence[DynamicBlockPlan]
) -> Report | None:
    if not plant.today or "handling" not in objectives or {"setup", "moves"}.isdisjoint(objectives):
        return None
    options = []
    for point, plan in enumerate(plans, 1):
        accounts, moves = accounts_of(plant, plan), plant.moves(plan.corners, plan.sides)
        movers = listed(plant.floor.names[one] for one in np.flatnonzero(moves.any(axis=0)))
        options.append(Option(point, int(moves.sum()), accounts.present_spending, accounts.present_saving, movers))
    rows: list[Row] = []
    best = []
    for most in range(1, MOST_MOVES + 1):
        option = max((one for one in options if 0 < one.moves <= most), key=lambda one: one.saving, default=None)
        if option and option not in best:
            best.append(option)
            rows.append(
                (
                    counted(most, "move"),
                    option.point,
                    option.movers,
                    option.spent,
                    option.saving,
                    option.saving - option.spent,
                )
            )
    columns = "at most", "point", "who moves", "money spent", "saving", "net present value"

    def chart() -> list[Picture]:
        from floorproof.reports.dynamic_block_layout.picture import saving_against_spending

        return [saving_against_spending(options, best)]

    tables = [Table("The greatest savings with few moves", columns, rows)] if rows else []
    return Report("", "", make_tables=lambda: tables, make_pictures=chart)
