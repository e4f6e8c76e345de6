"""The best routes for given machines. The solver stays warm from one trial to the next, and answers are cached."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from floorproof.heuristics.cell_formation.routing_program import IMBALANCE, Coefficients, RoutingProgram
from floorproof.heuristics.tuned.search import Subproblem
from floorproof.jobs.clock import Clock, Stopped
from floorproof.numerics.arrays import Array
from floorproof.problems.cell_formation.instance import CellFormation
from floorproof.solvers import highs

# The evaluator is stricter than the solver's own tolerance. Whole quantities are a last polish, worth few nodes.
_OPTIONS = {"primal_feasibility_tolerance": 1e-9, "mip_rel_gap": 1e-9, "mip_max_nodes": 100}
_GRACE_SECONDS = 0.2  # past the time limit, so that the last routing can end
_ATTEMPTS = 2  # a warm start can fail on numerical trouble, so a failure is tried once more from nothing
_MOST_KEPT = 2e7  # numbers in the kept answers of all periods. More solves fewer programs twice, and takes memory.


class Routed(NamedTuple):
    """The optimal routing of a router's periods, which are the first axis of `duals`."""

    value: float  # of the objective without the machines' own cost, plus a penalty for broken limits
    imbalance: float  # its part of the value
    duals: Array  # [period, type, cell]: at best, what one more machine changes the value by
    variables: Array  # of the program, which `Router.decisions` reads


class Router:
    """A solver for the routes of some periods. With `balance` the imbalance counts, and each trial is a new program."""

    _program: RoutingProgram  # the one in the solver, from the first routing on

    def __init__(
        self, shop: CellFormation, periods: list[int], subproblem: Subproblem, balance: bool, clock: Clock
    ) -> None:
        self.periods = periods
        self._shop = shop
        self._subproblem = subproblem
        self._balance = balance
        self._clock = clock
        self._solver = highs.configured({**_OPTIONS})
        self._is_reusable = False
        self._known: dict[tuple[bytes, float], Routed] = {}

    @cached_property
    def _coefficients(self) -> Coefficients:
        """Build the coefficients on first use, since the time may run out before most periods are routed."""
        return Coefficients(self._shop)

    def route(self, machines: Array, machine_cost: float) -> Routed:
        """Route through `machines`, which is [period of this router, type, cell]. Their cost counts only in limits."""
        key = machines.tobytes(), machine_cost if self._subproblem.at_most else 0.0
        if key not in self._known:
            routed = self.solve(machines, machine_cost, whole=False)
            if len(self._known) * routed.variables.size * self._shop.periods > _MOST_KEPT:
                self._known.clear()
            self._known[key] = routed
        return self._known[key]

    def decisions(self, routed: Routed) -> tuple[Array, Array, Array]:
        """Return the quantities, the subcontracted units and the work in this router's periods."""
        periods = self._program.periods
        quantity = np.array([period.quantity.of(routed.variables) for period in periods])
        subcontracted = np.array([period.subcontracted.of(routed.variables) for period in periods])
        work = np.array([period.work.of(routed.variables) for period in periods])
        return quantity, subcontracted, work

    def solve(self, machines: Array, machine_cost: float, whole: bool) -> Routed:
        """Route without the cache. With `whole`, quantities are integer variables."""
        if whole or not self._is_reusable:
            self._load(machines, whole)
        program = self._program
        upper = program.right_hand_sides(machines, machine_cost)
        self._solver.changeRowsBounds(len(upper), program.changing_rows, np.full(len(upper), -np.inf), upper)
        self._run(whole)
        solution = self._solver.getSolution()
        variables = np.array(solution.col_value)
        on_imbalance = self._shop.weights(self._subproblem.minimize)[IMBALANCE]
        return Routed(
            value=self._solver.getObjectiveValue() / program.scale,
            imbalance=on_imbalance * float(program.goals[IMBALANCE] @ variables),
            duals=np.array(solution.row_dual)[program.capacity_rows].reshape(machines.shape) / program.scale,
            variables=variables,
        )

    def _load(self, machines: Array, whole: bool) -> None:
        self._program = RoutingProgram(self._coefficients, self.periods, machines, self._subproblem, self._balance)
        if not highs.load(self._solver, self._program.matrix(whole)):
            raise Stopped
        self._is_reusable = not whole and not self._balance

    def _run(self, whole: bool) -> None:
        """Run the solver, and raise `Stopped` if it gives no answer."""
        solver = self._solver
        for _ in range(_ATTEMPTS):
            highs.limit_next_run(solver, self._clock.left + _GRACE_SECONDS, is_mip=whole)
            solver.run()
            status = solver.getModelStatus()
            if status == highs.Status.kOptimal or (whole and highs.has_solution(solver)):
                return
            if status == highs.Status.kTimeLimit:
                break
            solver.clearSolver()
        raise Stopped
