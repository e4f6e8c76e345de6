"""The best routes for given machines, which is a linear program. It stays warm from one trial to the next."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from floorproof.heuristics.tuned.search import Aim
from floorproof.jobs.clock import Clock, Stopped
from floorproof.problems.cell_formation import CellFormation
from floorproof.problems.fields import Array
from floorproof.solvers import highs
from floorproof.solvers.request import Matrix, objective_scale


class Routed(NamedTuple):
    value: float  # of the objective without the machines' own cost, plus a penalty for broken limits
    prices: Array  # [period, type, cell]: at best, what one more machine changes the value by
    columns: Array  # [period, column]
    imbalance: float  # its part of the value


class Router:
    """Routes some periods together. Without limits each period is independent, and has a router of its own.

    A period's columns are work, subcontracted, quantity, units that arrive from another cell and, if the imbalance
    counts, each route's deviation from the mean load.
    """

    def __init__(self, shop: CellFormation, periods: list[int], aim: Aim, balance: bool, clock: Clock) -> None:
        self.shop, self.periods, self.aim, self.balance, self.clock = shop, periods, aim, balance, clock
        routes, cells, parts = shop.routes, sparse.eye_array(shop.cells), len(shop.parts)
        each = np.arange(len(routes.machine))
        self.does = does = sparse.csr_array((np.ones(len(each)), (routes.operation, each)))
        self.load = routes.hours / shop.capacity[routes.machine]
        uses = sparse.csr_array((self.load, (routes.machine, each)), (len(shop.machines), len(each)))
        later, due = np.flatnonzero(routes.step > 0), sparse.eye_array(parts, format="csr")[routes.part]
        self.sizes = [
            len(each) * shop.cells,
            parts,
            parts,
            len(later) * shop.cells,
            len(each) * shop.cells * balance,
        ]
        self.rows = sparse.block_array(
            [
                [sparse.kron(uses, cells), None, None, None],
                [sparse.kron(does[later] - does[later - 1], cells), None, None, -sparse.eye_array(self.sizes[3])],
                [sparse.kron(does, np.ones((1, shop.cells))), due, -due, None],
            ],
            format="csr",
        )
        self.rows.resize(self.rows.shape[0], sum(self.sizes))
        self.goals = np.zeros((3, sum(self.sizes)))  # cost, shortfall and imbalance
        costs: list[Array | float] = [
            (routes.hours * shop.hourly_costs).repeat(shop.cells),
            shop.subcontract_cost,
            0,
            shop.transfer_cost[later].repeat(shop.cells),
            0,
        ]
        self.goals[0], self.goals[1], self.goals[2] = (
            self._columns(*costs),
            self._columns(0, 0, -1, 0, 0),
            self._columns(0, 0, 0, 0, 1),
        )
        self.slots = len(shop.machines) * shop.cells
        self.solver = highs.configured(
            {"primal_feasibility_tolerance": 1e-9, "mip_rel_gap": 1e-9, "mip_max_nodes": 100}
        )
        self.matrix: Matrix | None = None
        self.known: dict[tuple[bytes, float], Routed] = {}

    def _columns(self, *values: Array | float) -> Array:
        return np.concatenate([np.broadcast_to(value, size) for value, size in zip(values, self.sizes)]).astype(float)

    def _period(self, machines: Array) -> tuple[sparse.csr_array, Array]:
        """One period's rows and goals. The mean load weighs types by their counts, so these depend on the machines."""
        if not self.balance:
            return self.rows, self.goals
        routes, cells, size = self.shop.routes, self.shop.cells, self.sizes[0]
        weight = (self.load[:, None] * machines[routes.machine] / np.maximum(machines.sum(axis=0), 1)).ravel()
        mine, sibling = (
            np.add.outer(part * cells, np.arange(cells)).ravel() for part in (self.does.T @ self.does).nonzero()
        )
        excess = (mine == sibling) * self.load[mine // cells] - weight[sibling]  # a route's load less the mean
        each = np.arange(2 * size)
        entries = np.concatenate([excess, -excess, -np.ones(2 * size)])
        places = (
            np.concatenate([mine, mine + size, each]),
            np.concatenate([sibling, sibling, sum(self.sizes[:4]) + each % size]),
        )
        goals = self.goals.copy()
        goals[2, :size] = weight * (len(machines) - np.bincount(routes.operation))[routes.operation].repeat(cells)
        return sparse.vstack(
            [self.rows, sparse.csr_array((entries, places), (2 * size, sum(self.sizes)))], format="csr"
        ), goals

    def _build(self, machines: Array) -> Matrix:
        shop, aim, (least, most) = self.shop, self.aim, self.shop.quantities
        blocks, goals = zip(*map(self._period, machines))
        self.all_goals = np.hstack(goals)
        self.wanted = np.array([0, shop.demand.upper[self.periods].sum(), 0])
        cost = shop.weights(aim.minimize) @ self.all_goals
        self.scale = objective_scale(cost, None)
        limits = np.array([shop.weights(name) @ self.all_goals for name in aim.at_most]).reshape(-1, len(cost))
        self.limit_scales = np.array([objective_scale(limit, None) for limit in limits])
        limits *= self.limit_scales[:, None]
        # A limit may be broken at a price far above anything that could be gained, so that a search can reach it.
        fine = 1e3 * max(1.0, self.scale * np.abs(cost).max())
        rows = sparse.block_array(
            [[sparse.block_diag(blocks), None], [limits, -sparse.eye_array(len(limits))]], format="csr"
        )
        height, equal_from = blocks[0].shape[0], self.slots + self.sizes[3]
        row_lower = np.full(height, -np.inf)
        row_lower[equal_from : self.rows.shape[0]] = 0
        self.capacity_rows = np.add.outer(np.arange(len(blocks)) * height, np.arange(self.slots)).ravel()
        self.variable_rows = np.append(self.capacity_rows, len(blocks) * height + np.arange(len(limits))).astype(
            np.int32
        )
        lower = [self._columns(0, 0, least[period], 0, 0) for period in self.periods]
        upper = [self._columns(np.inf, np.inf, most[period], np.inf, np.inf) for period in self.periods]
        extra = np.ones(len(limits))
        return Matrix(
            cost=np.append(self.scale * cost, fine * extra),
            offset=self.scale * float(shop.weights(aim.minimize) @ self.wanted),
            rows=rows,
            row_lower=np.append(np.tile(row_lower, len(blocks)), -np.inf * extra),
            row_upper=np.zeros(rows.shape[0]),
            lower=np.concatenate([*lower, 0 * extra]),
            upper=np.concatenate([*upper, np.inf * extra]),
            integer=np.zeros(rows.shape[1], bool),
        )

    def _run(self, whole: bool) -> None:
        """A warm start can fail on numerical trouble, so a failure is tried once more from nothing."""
        for _ in range(2):
            self.solver.setOptionValue("time_limit", self.solver.getRunTime() + self.clock.left + 0.2)
            self.solver.run()
            status = self.solver.getModelStatus()
            if status == highs.Status.kOptimal or (whole and highs.has_solution(self.solver)):
                return
            if status == highs.Status.kTimeLimit:
                break
            self.solver.clearSolver()
        raise Stopped

    def route(self, machines: Array, machine_cost: float, whole: bool = False) -> Routed:
        """`machines` is [period of this router, type, cell]. With `whole`, quantities are whole numbers."""
        key = machines.tobytes(), machine_cost if self.aim.at_most else 0.0
        if key in self.known and not whole:
            return self.known[key]
        if self.matrix is None or self.balance or whole:
            self.matrix = self._build(machines)
            integer = np.append(np.tile(self._columns(0, 0, whole, 0, 0), len(machines)), 0 * self.limit_scales) > 0
            highs.load(self.solver, self.matrix._replace(integer=integer))
        spent = self.wanted + np.array([machine_cost, 0, 0])
        room = [limit - self.shop.weights(name) @ spent for name, limit in self.aim.at_most.items()]
        sides = np.append(machines.ravel(), room * self.limit_scales)
        self.solver.changeRowsBounds(len(sides), self.variable_rows, np.full(len(sides), -np.inf), sides)
        if whole:
            self.matrix = None
        self._run(whole)
        solution = self.solver.getSolution()
        columns = np.array(solution.col_value)[: self.all_goals.shape[1]]
        routed = Routed(
            value=self.solver.getObjectiveValue() / self.scale,
            prices=np.array(solution.row_dual)[self.capacity_rows].reshape(machines.shape) / self.scale,
            columns=columns.reshape(len(machines), -1),
            imbalance=self.shop.weights(self.aim.minimize)[2] * float(self.all_goals[2] @ columns),
        )
        if len(self.known) * columns.size * self.shop.periods > 2e7:
            self.known.clear()
        if not whole:
            self.known[key] = routed
        return routed
