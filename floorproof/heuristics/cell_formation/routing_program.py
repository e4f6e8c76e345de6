"""The linear program that routes the parts of some periods through given machines."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from floorproof.heuristics.tuned.search import Subproblem
from floorproof.numerics.arrays import Array
from floorproof.problems.cell_formation.instance import CellFormation
from floorproof.solvers.linear_program import Block, LinearProgram
from floorproof.solvers.request import Matrix
from floorproof.solvers.scaling import objective_scale

COST, SHORTFALL, IMBALANCE = range(3)  # the goals, in the order of `CellFormation.weights`
# Limits are soft constraints, so that a search can start outside them. The penalty for a unit of excess is this
# multiple of the largest cost. Higher keeps limits more surely, and strains the solver.
EXCESS_PENALTY = 1e3
# The solver's tolerances are absolute, so the median cost is scaled into this range, unless the largest gets too large.
_MEDIAN_COSTS = 1.0, 1e4


class Coefficients:
    """The parts of a period's constraints that do not depend on the machines, worked out once."""

    def __init__(self, shop: CellFormation) -> None:
        self.shop = shop
        routes = shop.routes
        every_route = np.arange(len(routes.machine))
        in_each_cell = sparse.eye_array(shop.cells)
        does = sparse.csr_array((np.ones(len(every_route)), (routes.operation, every_route)))  # [operation, route]
        self.load = routes.hours / shop.capacity[routes.machine]  # [route]: the share of a machine that a unit takes
        uses = sparse.csr_array((self.load, (routes.machine, every_route)), (len(shop.machines), len(every_route)))
        self.later = np.flatnonzero(routes.step > 0)  # the operations that follow another

        # On the work, which is [route, cell].
        self.machines_used = sparse.coo_array(sparse.kron(uses, in_each_cell))
        self.more_than_before = sparse.coo_array(sparse.kron(does[self.later] - does[self.later - 1], in_each_cell))
        self.units_done = sparse.coo_array(sparse.kron(does, np.ones((1, shop.cells))))
        # On a number for each part.
        self.of_its_part = sparse.coo_array(sparse.eye_array(len(shop.parts), format="csr")[routes.part])
        # Each two entries of the work that are the same operation in the same cell, an entry and itself included.
        self.entries, self.siblings = (
            np.add.outer(route * shop.cells, np.arange(shop.cells)).ravel() for route in (does.T @ does).nonzero()
        )


class Period(NamedTuple):
    """One period's blocks."""

    work: Block  # [route, cell]
    subcontracted: Block  # [part]
    quantity: Block  # [part]
    capacity: Block  # rows, for each type and cell


class RoutingProgram:
    """The program for `machines`, which is [period of these, type, cell].

    Without `balance` the imbalance is left out. The machines then show only in the right-hand sides of the
    `changing_rows`, so that one program serves for any machines.
    """

    def __init__(
        self, coefficients: Coefficients, periods: list[int], machines: Array, subproblem: Subproblem, balance: bool
    ) -> None:
        self._shop = coefficients.shop
        self._coefficients = coefficients
        self._subproblem = subproblem
        self._program = LinearProgram()
        self._terms: dict[int, dict[Block, Array | float]] = {COST: {}, SHORTFALL: {}, IMBALANCE: {}}
        self.periods: list[Period] = []
        for period, counts in zip(periods, machines):
            self.periods.append(self._add_period(period, counts))
            if balance:
                self._add_imbalance(self.periods[-1].work, counts)
        self._excess = self._program.add_variables("excess over a limit", len(subproblem.at_most))

        self.goals = np.array([self._program.vector(terms) for terms in self._terms.values()])  # [goal, variable]
        self._constants = np.zeros(len(self.goals))
        self._constants[SHORTFALL] = self._shop.demand.upper[periods].sum()
        self.scale = self._scale_of(subproblem.minimize)  # the solver's objective over ours
        self._limit_scales = np.array([self._scale_of(name) for name in subproblem.at_most])
        limits = [self._add_limit(place, name) for place, name in enumerate(subproblem.at_most)]
        self.capacity_rows = np.concatenate([period.capacity.indices for period in self.periods])
        self.changing_rows = np.concatenate([self.capacity_rows, *(limit.indices for limit in limits)]).astype(np.int32)

    def _add_period(self, period: int, machines: Array) -> Period:
        shop = self._shop
        program = self._program
        given = self._coefficients
        least, most = shop.quantities
        work = program.add_variables("work", (len(shop.routes.machine), shop.cells))
        subcontracted = program.add_variables("subcontracted", len(shop.parts))
        quantity = program.add_variables("quantity", len(shop.parts), least[period], most[period])
        arriving = program.add_variables("units from another cell", (len(given.later), shop.cells))

        capacity = program.add_rows("capacity", {work: given.machines_used}, upper=machines.ravel())
        program.add_rows("transfers", {work: given.more_than_before, arriving: _minus_one(arriving)}, upper=0)
        made_or_bought = {work: given.units_done, subcontracted: given.of_its_part, quantity: -given.of_its_part}
        program.add_rows("demand", made_or_bought, lower=0, upper=0)

        self._terms[COST][work] = (shop.routes.hours * shop.hourly_costs)[:, None]
        self._terms[COST][subcontracted] = shop.subcontract_cost
        self._terms[COST][arriving] = shop.transfer_cost[given.later, None]
        self._terms[SHORTFALL][quantity] = -1.0
        return Period(work, subcontracted, quantity, capacity)

    def _add_imbalance(self, work: Block, machines: Array) -> None:
        """Add each route's deviation from its operation's mean load in a cell, which weighs types by their counts."""
        shop = self._shop
        routes = shop.routes
        given = self._coefficients
        cell_sizes = np.maximum(machines.sum(axis=0), 1)
        in_mean = given.load[:, None] * machines[routes.machine] / cell_sizes  # [route, cell]: what a unit adds to it
        own_load = np.where(given.entries == given.siblings, given.load[given.entries // shop.cells], 0.0)
        above_mean = sparse.coo_array(
            (own_load - in_mean.ravel()[given.siblings], (given.entries, given.siblings)), (work.size, work.size)
        )
        deviation = self._program.add_variables("deviation", work.shape)
        less_deviation = _minus_one(deviation)
        self._program.add_rows("above the mean", {work: above_mean, deviation: less_deviation}, upper=0)
        self._program.add_rows("below the mean", {work: -above_mean, deviation: less_deviation}, upper=0)

        # A type that cannot do an operation has no load, and so deviates by the whole mean.
        unable_types = len(shop.machines) - np.bincount(routes.operation)
        self._terms[IMBALANCE][work] = in_mean * unable_types[routes.operation, None]
        self._terms[IMBALANCE][deviation] = 1.0

    def _add_limit(self, place: int, objective: str) -> Block:
        """Add the row of a limit. Its right-hand side comes from `right_hand_sides`."""
        row = self._limit_scales[place] * self._costs_of(objective)
        self._excess.of(row)[place] = -1.0
        return self._program.add_rows(objective, {self._program.variables: row[None]}, upper=0)

    def _costs_of(self, objective: str) -> Array:
        return self._shop.weights(objective) @ self.goals

    def _scale_of(self, objective: str) -> float:
        return objective_scale(self._costs_of(objective), optimum=None, medians=_MEDIAN_COSTS)

    def matrix(self, whole: bool) -> Matrix:
        """Return the program as a matrix. With `whole`, quantities are integer variables."""
        objective = self._subproblem.minimize
        cost = self.scale * self._costs_of(objective)
        penalty = EXCESS_PENALTY * max(1.0, np.abs(cost).max())
        self._excess.of(cost)[:] = penalty
        # To subcontract a part that cannot be is worse than to pass a limit by all that its unit could cost.
        forbidden = penalty * (1 + self._most_excess_of_a_unit())
        for period in self.periods:
            period.subcontracted.of(cost)[~self._shop.may_subcontract] = forbidden
        offset = self.scale * float(self._shop.weights(objective) @ self._constants)
        return self._program.matrix(cost, offset, [period.quantity for period in self.periods] if whole else [])

    def _most_excess_of_a_unit(self) -> float:
        steps = int(self._shop.routes.step.max()) + 1
        limited = zip(self._limit_scales, self._subproblem.at_most)
        return 2 * steps * sum(scale * float(np.abs(self._costs_of(name)).max()) for scale, name in limited)

    def right_hand_sides(self, machines: Array, machine_cost: float) -> Array:
        """Return those of the `changing_rows`: the machine counts, and what each limit leaves for the routing."""
        spent = self._constants.copy()
        spent[COST] = machine_cost
        room = [limit - self._shop.weights(name) @ spent for name, limit in self._subproblem.at_most.items()]
        return np.append(machines.ravel(), room * self._limit_scales)


def _minus_one(variables: Block) -> sparse.coo_array:
    """Return the negated identity matrix, which subtracts each variable in a row of its own."""
    each = np.arange(variables.size)
    return sparse.coo_array((np.full(variables.size, -1.0), (each, each)), (variables.size, variables.size))
