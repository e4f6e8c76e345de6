"""Fast rules for machines and routes, for many plans at once."""

import numpy as np

from floorproof.problems.cell_formation import CellFormation, CellPlan
from floorproof.problems.fields import Array

_ROUNDS = 3


def cheapest_routes(shop: CellFormation) -> Array:
    """[operation]: its route with the least operating cost."""
    return np.lexsort((shop.routes.hours * shop.hourly_costs, shop.routes.operation))[shop.routes.first]


def machines_needed(shop: CellFormation) -> Array:
    """[period, type]: how many would do the least quantities on the cheapest routes."""
    routes, cheapest = shop.routes, cheapest_routes(shop)
    hours = np.zeros((shop.periods, len(shop.machines)))
    np.add.at(hours.T, routes.machine[cheapest], (shop.quantities.lower[:, routes.part] * routes.hours[cheapest]).T)
    return hours / shop.capacity


def within_limits(shop: CellFormation, machines: Array) -> Array:
    """Take machines away until cell sizes and purchase limits hold. `machines` is [plan, period, type, cell]."""

    def trimmed(counts: Array, most: Array | int, axis: int) -> Array:
        running = np.cumsum(counts, axis=axis)
        total = np.maximum(running.max(axis=axis, keepdims=True), 1)
        return np.diff(running * np.minimum(most, total) // total, axis=axis, prepend=0)

    machines = trimmed(machines.astype(np.int64), shop.max_cell_size, axis=2)
    before = shop.starting_cells.sum(axis=1)
    for period in range(shop.periods):
        most = (before + shop.by_machine.purchase_limit[period]).astype(np.int64)
        machines[:, period] = trimmed(machines[:, period], most[..., None], axis=2)
        before = machines[:, period].sum(axis=2)
    return machines


def routed(shop: CellFormation, machines: Array, quantity: Array) -> CellPlan:
    """Parts take turns, those that save most for an hour first. Each sends as much as fits along its cheapest
    open path, a few times over, and the rest is subcontracted."""
    routes, cells = shop.routes, shop.cells
    batch = quantity.shape[:-1]
    left = quantity.reshape(-1, len(shop.parts)).astype(float)
    spare = (machines * shop.capacity[:, None]).reshape(len(left), -1)  # [case, type x cell]
    work, case = np.zeros((len(left), len(routes.machine) * cells)), np.arange(len(left))
    running_cost, cheapest = routes.hours * shop.hourly_costs, cheapest_routes(shop)
    saving = shop.subcontract_cost - np.bincount(routes.part, running_cost[cheapest])
    ends = np.append(routes.first[1:], len(routes.machine))
    part_starts = np.searchsorted(routes.part, np.arange(len(saving) + 1))
    slot_of = (routes.machine[:, None] * cells + np.arange(cells)).ravel()  # by route x cell, as `work` is
    hours_of, cost_of, cell_of = routes.hours.repeat(cells), running_cost.repeat(cells), slot_of % cells
    empty = 1e-9 * shop.capacity.repeat(cells)

    for part in np.argsort(-saving / np.bincount(routes.part, routes.hours[cheapest]), kind="stable"):
        for _ in range(_ROUNDS):
            path: list[Array] = []
            price, needs = np.zeros(len(left)), np.zeros(spare.shape)
            for operation in range(part_starts[part], part_starts[part + 1]):
                options = np.arange(routes.first[operation] * cells, ends[operation] * cells)
                cost = np.where(spare[:, slot_of[options]] > empty[slot_of[options]], cost_of[options], np.inf)
                if path:
                    cost += shop.transfer_cost[operation] * (cell_of[options] != cell_of[path[-1]][:, None])
                path.append(options[cost.argmin(axis=1)])
                price += cost.min(axis=1)
                needs[case, slot_of[path[-1]]] += hours_of[path[-1]]
            fits = np.divide(spare, needs, out=np.full(spare.shape, np.inf), where=needs > 0).min(axis=1)
            units = np.clip(fits, 0, left[:, part]) * (price < shop.subcontract_cost[part])
            spare -= needs * units[:, None]
            left[:, part] -= units
            work[case, path] += units
            if not (units * left[:, part]).any():
                break
    return CellPlan(machines, quantity, left.reshape(quantity.shape), work.reshape(*batch, -1, cells))
