"""A bound at any size: all cells pooled into one, fractional machines, and no imbalance."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from floorproof.jobs.clock import Clock
from floorproof.problems.cell_formation import CellFormation
from floorproof.problems.fields import Numbers


def lower_bound(shop: CellFormation, objective: str, clock: Clock) -> float:
    on_cost, on_shortfall, _ = shop.weights(objective)
    routes, (least, most) = shop.routes, shop.quantities
    # With no limit on capacity, a unit costs its cheapest route, with its share of the machines' maintenance.
    hourly = shop.hourly_costs + (shop.by_machine.maintenance_cost / shop.capacity)[routes.machine]
    made = np.bincount(routes.part, np.minimum.reduceat(hourly * routes.hours, routes.first))
    unit_cost = on_cost * np.minimum(made, shop.subcontract_cost)
    quantity = np.where(unit_cost > on_shortfall, least, most)
    bound = float((unit_cost * quantity + on_shortfall * (shop.demand.upper - quantity)).sum())
    return max(bound, _pooled_bound(shop, on_cost, on_shortfall, clock)) if on_cost and not clock.expired else bound


def _pooled_bound(shop: CellFormation, on_cost: float, on_shortfall: float, clock: Clock) -> float:
    """The linear program's prices give a bound by weak duality, which holds however inexact they are."""
    routes, data, (least, most) = shop.routes, shop.by_machine, shop.quantities
    periods, types, every_route = shop.periods, len(shop.machines), np.arange(len(routes.machine))
    each = sparse.eye_array(periods)
    does = sparse.kron(each, sparse.coo_array((np.ones(len(every_route)), (routes.operation, every_route))))
    uses = sparse.coo_array(
        (routes.hours / shop.capacity[routes.machine], (routes.machine, every_route)), (types, len(every_route))
    )
    due = sparse.kron(each, sparse.eye_array(len(shop.parts), format="csr")[routes.part])
    one = sparse.eye_array(periods * types)
    growth = one - sparse.eye_array(periods * types, k=-types)
    today = np.pad(shop.starting_cells.sum(axis=1), (0, (periods - 1) * types))

    # Columns: work, subcontracted, quantity, machines, machines added, machines removed.
    costs: list[Numbers] = [
        routes.hours * shop.hourly_costs,
        shop.subcontract_cost,
        -on_shortfall / on_cost,
        data.maintenance_cost,
    ]
    costs += [shop.purchase_prices + data.relocation_cost / 2, data.relocation_cost / 2]
    uppers = [
        most[:, routes.part[routes.operation]],
        most,
        most,
        shop.most_machines,
        data.purchase_limit,
        shop.most_machines,
    ]
    cost = on_cost * np.concatenate(
        [np.broadcast_to(price, upper.shape).ravel() for price, upper in zip(costs, uppers)]
    )
    upper = np.concatenate([limit.ravel() for limit in uppers])
    lower = np.concatenate([(least if part == 2 else 0 * limit).ravel() for part, limit in enumerate(uppers)])
    rows = sparse.block_array(
        [
            [does, due, -due, None, None, None],
            [None, None, None, growth, -one, one],
            [sparse.kron(each, uses), None, None, -one, None, None],
            [None, None, None, sparse.kron(each, np.ones((1, types))), None, None],
        ],
        format="csr",
    )
    equalities = due.shape[0] + len(today)
    sides = np.concatenate(
        [np.zeros(due.shape[0]), today, 0 * today, np.full(periods, shop.cells * shop.max_cell_size)]
    )
    scale = np.abs(cost).max() or 1.0
    answer = linprog(
        1e4 * cost / scale,
        A_ub=rows[equalities:],
        b_ub=sides[equalities:],
        A_eq=rows[:equalities],
        b_eq=sides[:equalities],
        bounds=np.column_stack([lower, upper]),
        options={"time_limit": max(clock.left, 0.01)},
    )
    if not answer.success:
        return 0.0
    prices = np.concatenate([answer.eqlin.marginals, np.minimum(answer.ineqlin.marginals, 0)]) * scale / 1e4
    reduced = cost - rows.T @ prices
    return float(
        prices @ sides + np.minimum(reduced * lower, reduced * upper).sum() + on_shortfall * shop.demand.upper.sum()
    )
