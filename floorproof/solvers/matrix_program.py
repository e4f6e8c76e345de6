"""A linear model, which goes to a solver as a scaled matrix."""

import math
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy import sparse

from floorproof.numerics.arrays import Array
from floorproof.solvers import cutting_planes, scaling
from floorproof.solvers.backends import HIGHS, Backend
from floorproof.solvers.presolve import presolved
from floorproof.solvers.programs import ModelFacts, Program
from floorproof.solvers.request import Answer, Matrix, Request
from floorproof.solvers.terms import size_of_constants
from floorproof.vocabulary import Model, Relation, Term

_ERROR_IN_CONSTANTS = 1e-14  # relative


class _Scaled(NamedTuple):
    matrix: Matrix
    units: Array  # [column]
    has_wide_ranges: bool

    def is_badly_scaled(self, cutoff: float | None) -> bool:
        return self.has_wide_ranges or scaling.has_huge_cost(scaling.size_range(self.matrix.cost), cutoff)


class MatrixProgram(Program):
    """A linear model, compiled to a sparse matrix. Each run scales it, and presolves it if it is badly scaled."""

    def __init__(self, model: Model, backend: Backend, facts: ModelFacts) -> None:
        self._names = list(facts.objectives)
        on_curves = sum(variable for curve in facts.curves for variable in (curve.result, *curve.variables))
        # The last objective only gives columns to the curves' variables, which the first tangents may not use.
        with _with_objectives(model, [*facts.objectives.values(), on_curves]):
            form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
        super().__init__(backend, form.columns, len(form.rows), facts)
        self._costs = form.c.toarray()[:-1].astype(float)  # [objective, column]
        self._offsets = np.array(form.c_offset[:-1], dtype=float)
        self._rows = sparse.csr_array(form.A, dtype=float)
        self._rows.eliminate_zeros()
        sense = np.array([int(row.bound_type) for row in form.rows])  # -1 for >=, 0 for ==, 1 for <=
        rhs = np.array(form.rhs, dtype=float)
        added = np.array([id(row.constraint.expr) in facts.added_relations for row in form.rows], dtype=bool)
        slack = np.zeros(len(rhs))
        slack[added] = [_round_off_in(row.constraint.expr) for row in compress(form.rows, added)]
        slack[abs(self._rows) @ ~self.integral > 0] = 0  # a continuous term would use it up, and the solution show it
        self._row_lower = np.where(sense <= 0, rhs - slack, -np.inf)
        self._row_upper = np.where(sense >= 0, rhs + slack, np.inf)
        self._curves = cutting_planes.Curves(facts.curves, self.columns) if facts.curves else None
        self._last_prepared: dict[Hashable, _Scaled | None] = {}
        self.needs_finer_tolerance = self._is_met_by_a_tolerance(added & (sense * rhs <= 0) & (rhs != 0), rhs)

    def _is_met_by_a_tolerance(self, rows: Array, rhs: Array) -> bool:
        """Tell whether one of these rows, which 0 violates, can be met by a value within the solver's tolerance of 0.

        An example is a user's row x >= 1e-8, where x ranges up to 100. Every solver takes x = 0 for feasible there.
        """
        ranges = np.where(self.integral | self.added, 0.0, self.upper - self.lower)
        entries = self._rows[rows].tocoo()
        ratios = entries.data * np.nan_to_num(ranges, posinf=0.0)[entries.col] / rhs[rows][entries.row]
        return bool((ratios > scaling.WIDEST_ROW).any())

    def run(self, request: Request) -> Answer:
        return self._answer(request, curves=None)

    def is_badly_scaled(self, request: Request) -> bool:
        prepared = self._prepared(request)
        return prepared is not None and prepared.is_badly_scaled(request.cutoff)

    def solve_continuous(self, request: Request, near: Array) -> Answer:
        """With the integers fixed it is a linear program, for which HiGHS takes the tightest tolerances."""
        return self._answer(replace(request, relax=True, strict=True, backend=HIGHS), self._curves)

    def _run_with_cuts(self, matrix: Matrix, units: Array, curves: cutting_planes.Curves, request: Request) -> Answer:
        """Add cutting planes until the solution satisfies the curves. Keep those that changed the optimum."""
        answer, cuts = cutting_planes.solve(matrix, units, curves, request)
        if cuts:
            self._rows = sparse.vstack([self._rows, cuts.rows], format="csr")
            self._row_lower = np.append(self._row_lower, cuts.lower)
            self._row_upper = np.append(self._row_upper, np.full(len(cuts.lower), np.inf))
            self.cut_rounds += 1
        return answer

    def _answer(self, request: Request, curves: cutting_planes.Curves | None) -> Answer:
        """Scale the model, solve it, and unscale the answer. With `curves`, solve it by cutting planes."""
        prepared = self._prepared(request)
        if prepared is None:
            return Answer(infeasible=True)
        matrix, units, badly_scaled = prepared
        request, scale = self.announced(request, scaling.objective_scale(matrix.cost, request.cutoff))

        def watch(values: Array | None, bound: float) -> None:
            if request.watch:
                request.watch(None if values is None else values * units, bound / scale)

        start = None if request.start is None else request.start / units
        scaled = matrix._replace(cost=scale * matrix.cost, offset=scale * matrix.offset)
        scaled_request = replace(request, start=start, watch=watch)
        if curves:
            answer = self._run_with_cuts(scaled, units, curves, scaled_request)
        else:
            answer = (request.backend or self.backend).run_matrix(scaled, scaled_request)
        answer = answer.unscaled(scale).in_units(units)
        return answer._replace(badly_scaled=badly_scaled, costs=scaling.size_range(matrix.cost))

    def _prepared(self, request: Request) -> _Scaled | None:
        """Cache the last matrix, since a run follows `is_badly_scaled` with the same request."""
        if request.fixed is not None or request.excluded:
            return self._prepared_afresh(request)
        goal = tuple(request.weights.items()), tuple(request.limits.items()), request.cutoff
        key = goal, request.strict, request.relax, self.cut_rounds
        if key not in self._last_prepared:
            self._last_prepared = {key: self._prepared_afresh(request)}
        return self._last_prepared[key]

    def _prepared_afresh(self, request: Request) -> _Scaled | None:
        """Scale the matrix, after a presolve if it is badly scaled. Return None if presolve shows it infeasible."""
        matrix = self._matrix(request)
        plain = self._scaled(matrix, scaling.COLUMN_SIZES)
        if not (request.strict or plain.is_badly_scaled(request.cutoff)):
            return plain
        smaller = presolved(matrix, matrix.integer if request.relax else self.integral, request.cutoff)
        return None if smaller is None else self._scaled(smaller, scaling.EVEN_COLUMN_SIZES)

    def _scaled(self, matrix: Matrix, column_sizes: tuple[float, float]) -> _Scaled:
        units = scaling.column_units(matrix, self.added, column_sizes)
        scaled = scaling.scaled(matrix, units)
        return _Scaled(scaled, units, scaling.has_wide_ranges(scaled))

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
        """Return the request's limits and no-good cuts, as coefficients and right-hand sides (<=)."""
        further = [self.no_good_cut(values) for values in request.excluded]
        for name, limit in request.limits.items():
            objective = self._names.index(name)
            further.append((self._costs[objective], limit - self._offsets[objective]))
        return [row for row, _ in further], [limit for _, limit in further]


def _round_off_in(relation: Relation) -> float:
    """Return the round-off in a user's constants. They may nearly cancel, and scaling would then magnify it."""
    size = size_of_constants(relation)
    return _ERROR_IN_CONSTANTS * size if math.isfinite(size) else 0.0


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
