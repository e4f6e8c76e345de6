"""A linear model, which goes to either solver as a scaled matrix."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy import sparse

from floorproof.problems.fields import Array
from floorproof.solvers import magnitudes
from floorproof.solvers.narrowing import narrowed
from floorproof.solvers.programs import Program, Roles
from floorproof.solvers.request import Answer, Matrix, Request
from floorproof.solvers.terms import size_of_constants
from floorproof.vocabulary import Model, Relation, Solver

_ERROR_IN_CONSTANTS = 1e-14  # relative


class _Scaled(NamedTuple):
    matrix: Matrix
    units: Array  # [column]
    wide_rules: bool

    def is_wide(self, cutoff: float | None) -> bool:
        costs = magnitudes.size_range(self.matrix.cost)
        return self.wide_rules or (cutoff is not None and magnitudes.costs_dwarf(costs, cutoff))


class MatrixProgram(Program):
    def __init__(self, model: Model, solver: Solver, roles: Roles) -> None:
        self._names = list(model.objectives)
        with _with_objectives(model, self._names):
            form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
        super().__init__(solver, form.columns, len(form.rows), roles)
        self._costs = form.c.toarray().astype(float)  # [objective, column]
        self._offsets = np.array(form.c_offset, dtype=float)
        self._rows = sparse.csr_array(form.A, dtype=float)
        self._rows.eliminate_zeros()
        sense = np.array([int(row.bound_type) for row in form.rows])  # -1 for >=, 0 for ==, 1 for <=
        side = np.array(form.rhs, dtype=float)
        slack = np.array([_rounding_in(row.constraint.expr, roles) for row in form.rows])
        slack[abs(self._rows) @ ~self.whole > 0] = 0  # a continuous term would use it up, and the solution show it
        self._row_lower = np.where(sense <= 0, side - slack, -np.inf)
        self._row_upper = np.where(sense >= 0, side + slack, np.inf)
        added = np.array([id(row.constraint.expr) in roles.added_rules for row in form.rows], dtype=bool)
        self.has_too_fine_a_rule = self._asks_for_a_sliver(added & (sense * side <= 0) & (side != 0), side)

    def _asks_for_a_sliver(self, rules: Array, side: Array) -> bool:
        """Whether one of these rules, which 0 does not keep, is kept by a mere tolerance of some continuous term."""
        ranges = np.where(self.whole | self.added, 0.0, self.upper - self.lower)
        entries = self._rows[rules].tocoo()
        reach = entries.data * np.nan_to_num(ranges, posinf=0.0)[entries.col] / side[rules][entries.row]
        return bool((reach > magnitudes.WIDEST_RULE).any())

    def run(self, request: Request) -> Answer:
        prepared = self._prepared(request)
        if prepared is None:
            return Answer(infeasible=True)
        matrix, units, wide_rules = prepared
        scale = magnitudes.objective_scale(matrix.cost, request.cutoff)

        def watch(values: Array | None, bound: float) -> None:
            if request.watch:
                request.watch(None if values is None else values * units, bound / scale)

        answer = _run_on(
            request.solver or self.solver,
            matrix._replace(cost=scale * matrix.cost, offset=scale * matrix.offset),
            replace(request, start=None if request.start is None else request.start / units, watch=watch),
        )
        return answer.unscaled(scale)._replace(
            values=None if answer.values is None else answer.values * units,
            wide_rules=wide_rules,
            costs=magnitudes.size_range(matrix.cost),
        )

    def is_wide(self, request: Request) -> bool:
        prepared = self._prepared(request)
        return prepared is not None and prepared.is_wide(request.cutoff)

    def polish(self, request: Request) -> Answer:
        """What is left is a linear program, for which HiGHS takes tighter tolerances than SCIP."""
        return self.run(replace(request, relax=True, strict=True, solver="highs"))

    def _prepared(self, request: Request) -> _Scaled | None:
        """An ordinary model goes to the solver as it was written. None if narrowing shows that it has no solution."""
        matrix = self._matrix(request)
        plain = self._scaled(matrix, magnitudes.COLUMN_SIZES)
        if not (request.strict or plain.is_wide(request.cutoff)):
            return plain
        smaller = narrowed(matrix, matrix.integer if request.relax else self.whole, request.cutoff)
        return None if smaller is None else self._scaled(smaller, magnitudes.EVEN_COLUMN_SIZES)

    def _scaled(self, matrix: Matrix, column_sizes: tuple[float, float]) -> _Scaled:
        units = magnitudes.column_units(matrix, self.added, column_sizes)
        scaled = magnitudes.scaled(matrix, units)
        return _Scaled(scaled, units, magnitudes.has_wide_rules(scaled))

    def _matrix(self, request: Request) -> Matrix:
        rows, limits = self._further_rows(request)
        lower, upper = self.lower, self.upper
        if request.fixed is not None:  # fmax and fmin pass over NaN
            lower = np.fmax(lower, request.fixed)
            upper = np.fmin(upper, request.fixed)
        weights = np.array([request.weights.get(name, 0.0) for name in self._names])
        return Matrix(
            cost=weights @ self._costs,
            offset=float(weights @ self._offsets),
            rows=sparse.vstack([self._rows, sparse.csr_array(np.array(rows))], format="csr") if rows else self._rows,
            row_lower=np.append(self._row_lower, np.full(len(limits), -np.inf)),
            row_upper=np.append(self._row_upper, limits),
            lower=lower,
            upper=upper,
            integer=np.zeros_like(self.integer) if request.relax else self.integer,
        )

    def _further_rows(self, request: Request) -> tuple[list[Array], list[float]]:
        """The request's limits and exclusions, each as coefficients with an upper limit."""
        rules = [self.exclusion(values) for values in request.excluded]
        for name, limit in request.limits.items():
            objective = self._names.index(name)
            rules.append((self._costs[objective], limit - self._offsets[objective]))
        return [row for row, _ in rules], [limit for _, limit in rules]


def _rounding_in(relation: Relation, roles: Roles) -> float:
    """The constants of a user's rule may nearly cancel. Scaling what is left would make a rule of their rounding."""
    if id(relation) not in roles.added_rules:
        return 0.0
    size = size_of_constants(relation)
    return _ERROR_IN_CONSTANTS * size if math.isfinite(size) else 0.0


def _run_on(solver: Solver, matrix: Matrix, request: Request) -> Answer:
    if solver == "highs":
        from floorproof.solvers import highs

        return highs.run(matrix, request)
    from floorproof.solvers import scip

    return scip.run(matrix, request)


@contextmanager
def _with_objectives(model: Model, names: list[str]) -> Iterator[None]:
    """Make every objective active, for the compiler. The model may be a user's, so it is left as it was found."""
    active = list(model.component_data_objects(pyo.Objective, active=True))
    model.floorproof_objectives = pyo.Objective(names, rule=lambda _, name: model.objectives[name])
    try:
        for objective in active:
            objective.deactivate()
        yield
    finally:
        model.del_component("floorproof_objectives")
        for objective in active:
            objective.activate()
