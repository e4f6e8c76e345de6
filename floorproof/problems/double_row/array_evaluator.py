"""The double row's compiled evaluator.

Its violation is the length of all overlaps, of all that leaves a row, of each machine that is not in its fixed row, and
of each way to a fixed centre.
"""

import math
from collections.abc import Sequence

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel
from floorproof.problems.common.array_evaluator import ArrayEvaluator, beyond_tolerance, floats, integers
from floorproof.problems.common.array_forms import ArrayForm
from floorproof.problems.common.fields import MAX_NUMBER
from floorproof.problems.double_row.fixed import ANY_ROW
from floorproof.problems.double_row.instance import DoubleRow, RowPlan


class RowArrays(ArrayEvaluator):
    def __init__(self, shop: DoubleRow, objectives: Sequence[str]) -> None:
        axes = {"machine": len(shop.machines)}
        self.forms = [ArrayForm("rows", axes, 0, 1, whole=True), ArrayForm("centers", axes, -MAX_NUMBER)]
        self._data = (
            floats(shop.pair_flow),
            floats(shop.pair_safety),
            floats(shop.lengths / 2),
            floats(shop.room),
            integers(shop.pins.rows),
            floats(shop.pins.centers),
            shop.least_gap,
            shop.corridor_width or 0.0,
            shop.slack,
            integers([shop.objectives.index(name) for name in objectives]),
        )

    def measure(self, batch: Sequence[Array], values: Array, violations: Array) -> bool:
        rows, centers = batch
        _measure(rows, centers, *self._data, values, violations)
        return False

    def plan_of(self, arrays: Sequence[Array]) -> RowPlan:
        return RowPlan(*arrays)

    def arrays_of(self, plan: RowPlan) -> tuple[Array, Array]:
        return plan.rows, plan.centers


@kernel
def _measure(
    all_rows: Array,
    all_centers: Array,
    flow: Array,
    safety_distance: Array,
    half_lengths: Array,
    room: Array,
    fixed_rows: Array,
    fixed_centers: Array,
    clearance: float,
    corridor_width: float,
    tolerance: float,
    objectives: Array,
    values: Array,
    violations: Array,
) -> None:
    """Handling is eq. (1), and safety is eq. (2). `objectives` has the index of each that is wanted."""
    for plan in range(len(all_rows)):
        rows = all_rows[plan]
        centers = all_centers[plan]
        handling = 0.0
        safety = 0.0
        violation = 0.0
        for one in range(len(rows)):
            violation += beyond_tolerance(half_lengths[one] - centers[one], tolerance)
            violation += beyond_tolerance(centers[one] + half_lengths[one] - room[rows[one]], tolerance)
            if fixed_rows[one] != ANY_ROW and fixed_rows[one] != rows[one]:
                violation += 2 * half_lengths[one]
            if not math.isnan(fixed_centers[one]):
                violation += beyond_tolerance(abs(centers[one] - fixed_centers[one]), tolerance)
            for other in range(one):
                distance = abs(centers[one] - centers[other])
                handling += flow[one, other] * distance
                safety += beyond_tolerance(safety_distance[one, other] - distance, tolerance)
                if rows[one] == rows[other]:
                    needed = half_lengths[one] + half_lengths[other] + clearance
                    violation += beyond_tolerance(needed - distance, tolerance)
                else:
                    handling += flow[one, other] * corridor_width
        violations[plan] = violation
        for column in range(len(objectives)):
            values[plan, column] = (handling, safety)[objectives[column]]
