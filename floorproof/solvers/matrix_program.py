"""A linear model, which goes to either solver as a scaled matrix."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy import sparse

from floorproof.numerics.arrays import Array
from floorproof.solvers import magnitudes, refinement
from floorproof.solvers.narrowing import narrowed
from floorproof.solvers.programs import Program, Roles
from floorproof.solvers.request import Answer, Matrix, Request
from floorproof.solvers.terms import size_of_constants
from floorproof.vocabulary import Model, Relation, Solver, Term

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
        on_curves = sum(variable for curve in roles.curves for variable in (curve.result, *curve.variables))
        # The last one only makes columns of the curves' variables, which no tangent so far need have used.
        with _with_objectives(model, [*model.objectives.values(), on_curves]):
            form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
        super().__init__(solver, form.columns, len(form.rows), roles)
        self._costs = form.c.toarray()[:-1].astype(float)  # [objective, column]
        self._offsets = np.array(form.c_offset[:-1], dtype=float)
        self._rows = sparse.csr_array(form.A, dtype=float)
        self._rows.eliminate_zeros()
        sense = np.array([int(row.bound_type) for row in form.rows])  # -1 for >=, 0 for ==, 1 for <=
        side = np.array(form.rhs, dtype=float)
        added = np.array([id(row.constraint.expr) in roles.added_rules for row in form.rows], dtype=bool)
        slack = np.zeros(len(side))
        slack[added] = [_rounding_in(row.constraint.expr) for row in compress(form.rows, added)]
        slack[abs(self._rows) @ ~self.whole > 0] = 0  # a continuous term would use it up, and the solution show it
        self._row_lower = np.where(sense <= 0, side - slack, -np.inf)
        self._row_upper = np.where(sense >= 0, side + slack, np.inf)
        self._curves = refinement.Curves(roles.curves, self.columns) if roles.curves else None
        self._last_prepared: dict[Hashable, _Scaled | None] = {}
        self.has_too_fine_a_rule = self._asks_for_a_sliver(added & (sense * side <= 0) & (side != 0), side)

    def _asks_for_a_sliver(self, rules: Array, side: Array) -> bool:
        """Whether one of these rules, which 0 does not keep, is kept by a mere tolerance of some continuous term."""
        ranges = np.where(self.whole | self.added, 0.0, self.upper - self.lower)
        entries = self._rows[rules].tocoo()
        reach = entries.data * np.nan_to_num(ranges, posinf=0.0)[entries.col] / side[rules][entries.row]
        return bool((reach > magnitudes.WIDEST_RULE).any())

    def run(self, request: Request) -> Answer:
        return self._answer(request, _run_on)

    def is_wide(self, request: Request) -> bool:
        prepared = self._prepared(request)
        return prepared is not None and prepared.is_wide(request.cutoff)

    def polish(self, request: Request, near: Array) -> Answer:
        """What is left is a linear program, for which HiGHS takes tighter tolerances than SCIP."""
        return self._answer(replace(request, relax=True, strict=True, solver="highs"), self._run_on_curves)

    def _run_on_curves(self, matrix: Matrix, units: Array, request: Request) -> Answer:
        """Add tangents until the solution keeps the curves. Those that have changed the answer stay."""
        if self._curves is None:
            return _run_on(matrix, units, request)
        answer, cuts = refinement.refined(matrix, units, self._curves, request)
        if cuts:
            self._rows = sparse.vstack([self._rows, cuts.rows], format="csr")
            self._row_lower = np.append(self._row_lower, cuts.lower)
            self._row_upper = np.append(self._row_upper, np.full(len(cuts.lower), np.inf))
            self.refinements += 1
        return answer

    def _answer(self, request: Request, run: Callable[[Matrix, Array, Request], Answer]) -> Answer:
        """`run` gets the scaled matrix, and its columns' units."""
        prepared = self._prepared(request)
        if prepared is None:
            return Answer(infeasible=True)
        matrix, units, wide_rules = prepared
        scale = magnitudes.objective_scale(matrix.cost, request.cutoff)

        def watch(values: Array | None, bound: float) -> None:
            if request.watch:
                request.watch(None if values is None else values * units, bound / scale)

        start = None if request.start is None else request.start / units
        answer = run(
            matrix._replace(cost=scale * matrix.cost, offset=scale * matrix.offset),
            units,
            replace(request, solver=request.solver or self.solver, start=start, watch=watch),
        )
        answer = answer.unscaled(scale).in_units(units)
        return answer._replace(wide_rules=wide_rules, costs=magnitudes.size_range(matrix.cost))

    def _prepared(self, request: Request) -> _Scaled | None:
        """The whole model is kept as it was last prepared, since a run follows `is_wide` with the same request."""
        if request.fixed is not None or request.excluded:
            return self._prepared_afresh(request)
        goal = tuple(request.weights.items()), tuple(request.limits.items()), request.cutoff
        key = goal, request.strict, request.relax, self.refinements
        if key not in self._last_prepared:
            self._last_prepared = {key: self._prepared_afresh(request)}
        return self._last_prepared[key]

    def _prepared_afresh(self, request: Request) -> _Scaled | None:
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


def _rounding_in(relation: Relation) -> float:
    """The constants of a user's rule may nearly cancel. Scaling what is left would make a rule of their rounding."""
    size = size_of_constants(relation)
    return _ERROR_IN_CONSTANTS * size if math.isfinite(size) else 0.0


def _run_on(matrix: Matrix, units: Array, request: Request) -> Answer:
    if request.solver == "highs":
        from floorproof.solvers import highs

        return highs.run(matrix, request)
    from floorproof.solvers import scip

    return scip.run(matrix, request)


@contextmanager
def _with_objectives(model: Model, goals: Sequence[Term]) -> Iterator[None]:
    """Make every objective active, for the compiler. The model may be a user's, so it is left as it was found."""
    active = list(model.component_data_objects(pyo.Objective, active=True))
    model.floorproof_objectives = pyo.Objective(range(len(goals)), rule=lambda _, number: goals[number])
    try:
        for objective in active:
            objective.deactivate()
        yield
    finally:
        model.del_component("floorproof_objectives")
        for objective in active:
            objective.activate()
