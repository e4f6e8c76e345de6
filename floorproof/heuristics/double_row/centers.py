"""The best centres for given rows and a given order of the centres, which is a linear program."""

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

from floorproof.heuristics.tuned.search import Aim
from floorproof.problems.double_row import DoubleRow, RowPlan
from floorproof.problems.units import without_dust


def best_centers(shop: DoubleRow, plan: RowPlan, aim: Aim) -> RowPlan | None:
    """None if the limits cannot be kept in this order."""
    order, unit, count = np.argsort(plan.centers, kind="stable"), shop.lengths.mean(), len(shop.machines)
    rows, half, flow = plan.rows[order], shop.lengths[order] / unit / 2, shop.pair_flow[np.ix_(order, order)]
    room = shop.usable_lengths[rows] / unit
    # Least distances: none between consecutive centres, and half their lengths between neighbours in a row.
    by_row = np.argsort(rows, kind="stable")
    neighbours = rows[by_row[:-1]] == rows[by_row[1:]]
    left = np.append(np.arange(count - 1), by_row[:-1][neighbours])
    right = np.append(np.arange(1, count), by_row[1:][neighbours])
    least = np.where(np.arange(len(left)) < count - 1, 0, half[left] + half[right])
    # Safety distances, each with a variable for what is missing. Machines in between keep most pairs safe anyway.
    safety = np.triu(shop.pair_safety[np.ix_(order, order)]) / unit * ("safety" in (aim.minimize, *aim.at_most))
    filled = np.cumsum(half)
    near, far = np.nonzero((safety > 0) & (safety > (filled - half) - filled[:, None] - half.max()))
    left, right, least = np.append(left, near), np.append(right, far), np.append(least, safety[near, far])
    each = np.arange(len(left))
    entries = np.repeat([1.0, -1.0, 1.0], [len(left), len(left), len(near)])
    places = (
        np.concatenate([each, each, each[len(left) - len(near) :]]),
        np.concatenate([right, left, count + np.arange(len(near))]),
    )
    constraints = [LinearConstraint(sparse.csr_array((entries, places), (len(left), count + len(near))), lb=least)]

    flow_unit = flow.max() or 1.0
    costs = {
        "handling": np.append(np.tril(flow).sum(axis=1) - np.triu(flow).sum(axis=1), 0 * near) / flow_unit,
        "safety": np.append(np.zeros(count), np.ones(len(near))),
    }
    for name, limit in aim.at_most.items():
        constraints.append(LinearConstraint(costs[name], ub=limit / unit / (flow_unit if name == "handling" else 1)))
    bounds = np.append(half, 0 * near), np.append(np.maximum(half, room - half), safety[near, far])
    answer = milp(100 * costs[aim.minimize], constraints=constraints, bounds=bounds, options={"time_limit": 1.0})
    if not answer.success:
        return None
    centers = answer.x[:count] - (answer.x[:count] - half).min()
    return RowPlan(plan.rows, without_dust(centers * unit, shop.corridor)[np.argsort(order)])
