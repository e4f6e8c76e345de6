"""The best centres for given rows and a given order of the centres, which is a linear program.

Machines are numbered by their place in that order, and lengths are in units of the mean length. The shop has no
clearance.
"""

import numpy as np
from scipy import sparse

from floorproof.heuristics.tuned.search import Subproblem
from floorproof.numerics.arrays import Array
from floorproof.problems.double_row.evaluator import crossing_cost
from floorproof.problems.double_row.instance import DoubleRow, RowPlan
from floorproof.solvers.linear_program import LinearProgram

_SECONDS = 1.0  # for the program. The clock is not checked meanwhile.
_COST_SCALE = 100  # lifts small flows above the solver's absolute tolerances


def best_centers(shop: DoubleRow, plan: RowPlan, subproblem: Subproblem) -> RowPlan | None:
    """Return the plan with its best centres, or None if the limits cannot be met in this order."""
    order = np.argsort(plan.centers, kind="stable")
    count = len(order)
    unit = shop.lengths.mean()
    rows = plan.rows[order]
    half = shop.lengths[order] / unit / 2
    room = shop.usable_lengths[rows] / unit
    flow = shop.pair_flow[np.ix_(order, order)]
    safety = np.zeros((count, count))
    if "safety" in subproblem.objectives:
        safety = np.triu(shop.pair_safety[np.ix_(order, order)]) / unit
    left, right = _row_neighbours(rows)
    near, far = _pairs_at_risk(safety, half)

    program = LinearProgram()
    fixed = shop.pins.centers[order] / unit
    is_free = np.isnan(fixed)
    least, most = np.where(is_free, [half, np.maximum(half, room - half)], fixed)
    centers = program.add_variables("centers", count, lower=least, upper=most)
    missing = program.add_variables("missing safety distance", len(near), upper=safety[near, far])
    program.add_rows("order", {centers: _distances(np.arange(count - 1), np.arange(1, count), count)}, lower=0)
    program.add_rows("no overlap", {centers: _distances(left, right, count)}, lower=half[left] + half[right])
    program.add_rows(
        "safety",
        {centers: _distances(near, far, count), missing: sparse.eye_array(len(near), format="coo")},
        lower=safety[near, far],
    )

    # A step to the right takes a machine away from those before it, and towards those after it.
    gradient = np.tril(flow).sum(axis=1) - np.triu(flow).sum(axis=1)
    flow_units = {"handling": flow.max() or 1.0, "safety": 1.0}
    costs = {
        "handling": program.vector({centers: gradient / flow_units["handling"]}),
        "safety": program.vector({missing: 1.0}),
    }
    constants = {"handling": float(crossing_cost(shop, plan.rows)), "safety": 0.0}
    for name, limit in subproblem.at_most.items():
        upper = (limit - constants[name]) / unit / flow_units[name]
        program.add_rows(name, {program.variables: costs[name][None]}, upper=upper)

    solution = program.minimize(_COST_SCALE * costs[subproblem.minimize], _SECONDS)
    if solution is None:
        return None
    found = centers.of(solution.values)
    left_edge = (found - half).min() if is_free.all() else 0.0
    return RowPlan(plan.rows, shop.rounded_to_scale((found - left_edge)[np.argsort(order)] * unit))


def _row_neighbours(rows: Array) -> tuple[Array, Array]:
    """Return the left and the right machine of each pair of neighbours in a row."""
    by_row = np.argsort(rows, kind="stable")
    left = by_row[:-1]
    right = by_row[1:]
    in_one_row = rows[left] == rows[right]
    return left[in_one_row], right[in_one_row]


def _pairs_at_risk(safety: Array, half: Array) -> tuple[Array, ...]:
    """Return the pairs that could be too close. The machines in between keep most pairs safe anyway."""
    filled = np.cumsum(half)  # two rows hold machines in no less than half of their lengths
    least_distance = (filled - half) - filled[:, None] - half.max()
    return np.nonzero((safety > 0) & (safety > least_distance))


def _distances(left: Array, right: Array, count: int) -> sparse.coo_array:
    """Return one row for each pair: the right machine's centre less the left one's."""
    pairs = np.tile(np.arange(len(left)), 2)
    signs = np.repeat([1.0, -1.0], len(left))
    return sparse.coo_array((signs, (pairs, np.append(right, left))), (len(left), count))
