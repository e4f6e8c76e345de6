"""Greedy heuristics for machines and routes, vectorised over many plans."""

from collections.abc import Callable

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.problems.cell_formation.instance import CellFormation, CellPlan

_PATHS = 3  # that a part may be sent along. More subcontracts less, and takes longer.
_FULL = 1e-9  # the share of a machine's hours below which none count as spare


def cheapest_routes(shop: CellFormation) -> Array:
    """Return each operation's route with the least operating cost."""
    routes = shop.routes
    by_operation_and_cost = np.lexsort((routes.hours * shop.hourly_costs, routes.operation))
    return by_operation_and_cost[routes.first]


def machines_wanted(shop: CellFormation) -> Array:
    """Return how many of each type the busiest period's least quantities need, as far as they can be bought."""
    routes = shop.routes
    cheapest = cheapest_routes(shop)
    by_operation = shop.quantities.lower[:, routes.part] * routes.hours[cheapest]  # [period, operation]
    hours = np.zeros((len(shop.machines), shop.periods))
    np.add.at(hours, routes.machine[cheapest], by_operation.T)
    return np.minimum(hours.max(axis=1) / shop.capacity, shop.most_machines[-1])


def within_limits(shop: CellFormation, machines: Array) -> Array:
    """Take machines away until cell sizes and purchase limits hold. `machines` is [plan, period, type, cell]."""
    machines = _trimmed(machines.astype(np.int64), shop.cell_sizes.upper, axis=-2)
    before = shop.starting_cells.sum(axis=1)
    for period in range(shop.periods):
        most = (before + shop.purchase_limits[period]).astype(np.int64)
        machines[:, period] = _trimmed(machines[:, period], most[..., None], axis=-1)
        before = machines[:, period].sum(axis=-1)
    return machines


def _trimmed(counts: Array, most: Array | int, axis: int) -> Array:
    """Shrink the counts in proportion until they add up to at most so many. Rounding running sums loses none."""
    running = np.cumsum(counts, axis=axis)
    total = np.maximum(running.max(axis=axis, keepdims=True), 1)
    return np.diff(running * np.minimum(most, total) // total, axis=axis, prepend=0)


def routed(
    shop: CellFormation, machines: Array, quantity: Array, is_late: Callable[[], bool] = lambda: False
) -> CellPlan:
    """Route the parts greedily, those that save most for an hour first.

    Each sends what fits along its cheapest paths. The rest is subcontracted, as is all that is left once `is_late`.
    """
    loading = _Loading(shop, machines, quantity)
    for part in _by_saving(shop):
        if is_late():
            break
        for _ in range(_PATHS):
            sent = loading.send(part)
            may_send_more = (sent > 0) & (loading.left[:, part] > 0)
            if not may_send_more.any():
                break
    work = loading.work.reshape(*quantity.shape[:-1], -1, shop.cells)
    return CellPlan(machines, quantity, loading.left.reshape(quantity.shape), work)


def _by_saving(shop: CellFormation) -> Array:
    """Sort the parts by what an hour on their cheapest routes saves against subcontracting, from the most down."""
    routes = shop.routes
    cheapest = cheapest_routes(shop)
    saving = shop.most_worth_paying - np.bincount(routes.part, (routes.hours * shop.hourly_costs)[cheapest])
    hours = np.bincount(routes.part, routes.hours[cheapest])
    return np.argsort(-saving / hours, kind="stable")


class _Loading:
    """Machines that fill up with work.

    A *case* is one period of one plan, a *slot* is a type in a cell, and an *option* is a route in a cell.
    """

    def __init__(self, shop: CellFormation, machines: Array, quantity: Array) -> None:
        routes = shop.routes
        cells = shop.cells
        self.shop = shop
        self.left = quantity.reshape(-1, len(shop.parts)).astype(float)  # [case, part]: units with no route yet
        self.cases = np.arange(len(self.left))
        self.spare = (machines * shop.capacity[:, None]).reshape(len(self.cases), -1)  # [case, slot]: hours
        self.needs = np.zeros(self.spare.shape)  # work space in which `send` adds up the hours for one unit
        self.work = np.zeros((len(self.cases), len(routes.machine) * cells))  # [case, option]
        self.least_spare = _FULL * shop.capacity.repeat(cells)  # [slot]
        # Where each part's operations start and each operation's options, and then where the last ones end.
        self.first_operation = np.searchsorted(routes.part, np.arange(len(shop.parts) + 1))
        self.first_option = np.append(routes.first, len(routes.machine)) * cells
        # By option.
        self.slot_of = (routes.machine[:, None] * cells + np.arange(cells)).ravel()
        self.cell_of = self.slot_of % cells
        self.hours_of = routes.hours.repeat(cells)
        self.cost_of = (routes.hours * shop.hourly_costs).repeat(cells)

    def send(self, part: int) -> Array:
        """Send what fits along the cheapest open path, if that beats subcontracting. Returns each case's units."""
        path, unit_cost = self._cheapest_path(part)
        slots = self.slot_of[path]  # [operation, case]
        for options, own_slots in zip(path, slots):
            self.needs[self.cases, own_slots] += self.hours_of[options]
        needs = self.needs[self.cases, slots]  # a slot that the path visits twice has the hours of both visits
        self.needs[self.cases, slots] = 0
        fits = (self.spare[self.cases, slots] / needs).min(axis=0)
        units = np.where(unit_cost < self.shop.most_worth_paying[part], np.clip(fits, 0, self.left[:, part]), 0.0)
        self.spare[self.cases, slots] -= needs * units
        self.left[:, part] -= units
        self.work[self.cases, path] += units
        return units

    def _cheapest_path(self, part: int) -> tuple[list[Array], Array]:
        """Choose each operation's option in each case, one after another. Also return the cost of a unit along them."""
        path: list[Array] = []
        unit_cost = np.zeros(len(self.cases))
        for operation in range(self.first_operation[part], self.first_operation[part + 1]):
            options = np.arange(self.first_option[operation], self.first_option[operation + 1])
            slots = self.slot_of[options]
            cost = np.where(self.spare[:, slots] > self.least_spare[slots], self.cost_of[options], np.inf)
            if path:
                changes_cell = self.cell_of[options] != self.cell_of[path[-1]][:, None]
                cost += np.where(changes_cell, self.shop.transfer_cost[operation], 0.0)
            path.append(options[cost.argmin(axis=1)])
            unit_cost += cost.min(axis=1)
        return path, unit_cost
