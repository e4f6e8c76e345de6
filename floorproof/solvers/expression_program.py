"""A nonlinear model, which goes to a solver expression by expression. It may have products, abs and SOS constraints."""

from dataclasses import replace

import pyomo.environ as pyo
from pyomo.core.expr import identify_variables

from floorproof.jobs.clock import Clock
from floorproof.numerics.arrays import Array
from floorproof.solvers import scaling, successive_lp
from floorproof.solvers.backends import Backend
from floorproof.solvers.programs import NO_BOUND, ModelFacts, Program
from floorproof.solvers.request import Answer, Expressions, Request, Row
from floorproof.solvers.terms import coefficients
from floorproof.vocabulary import Model, Term

_NONLINEAR_SHARE = 0.5  # of the time of `solve_continuous`. Successive linear programming gets the rest.
_LEAST_LINEAR_SECONDS = 0.5


class ExpressionProgram(Program):
    model_class = "nonlinear"

    def __init__(self, model: Model, backend: Backend, facts: ModelFacts) -> None:
        constraints = list(model.component_data_objects(pyo.Constraint, active=True))
        self._objectives = facts.objectives
        self._rows = [(constraint.lb, constraint.body, constraint.ub) for constraint in constraints]
        self._rows += [_exact_row(curve.result, curve.term) for curve in facts.curves]
        self._special_sets = list(model.component_data_objects(pyo.SOSConstraint, active=True))
        bodies = [constraint.expr for constraint in constraints] + list(self._objectives.values())
        bodies += [curve.result - curve.term for curve in facts.curves]
        used = [variable for body in bodies for variable in identify_variables(body)]
        used += [variable for special in self._special_sets for variable in special.get_variables()]
        super().__init__(backend, list({id(variable): variable for variable in used}.values()), len(constraints), facts)
        sizes = [scaling.size_range(coefficients(body)) for _, body, _ in self._rows]
        has_wide_bounds = scaling.has_wide_bounds(self.lower, self.upper, self.integer)
        self._wide_ranges = has_wide_bounds or any(_spans_too_much(*size) for size in sizes)
        self._has_infinite_coefficient = any(greatest >= NO_BOUND for _, greatest in sizes)  # SCIP would raise

    def run(self, request: Request) -> Answer:
        if self._has_infinite_coefficient:
            return Answer(badly_scaled=True)
        with request.clock.abortable():
            goal = self._goal(request)
            costs = coefficients(goal)
            request, scale = self.announced(request, scaling.objective_scale(costs, request.cutoff))
            rows = self._rows + self._further_rows(request)
        expressions = Expressions(self.columns, scale * goal, rows, self._special_sets)
        answer = (request.backend or self.backend).run_expressions(expressions, request)
        return answer.unscaled(scale)._replace(
            badly_scaled=self._has_wide_ranges(request), costs=scaling.size_range(costs)
        )

    def is_badly_scaled(self, request: Request) -> bool:
        costs = scaling.size_range(coefficients(self._goal(request)))
        return scaling.has_huge_cost(costs, request.cutoff) or self._has_wide_ranges(request)

    def solve_continuous(self, request: Request, near: Array) -> Answer:
        if not self.is_curved or self._special_sets:
            return super().solve_continuous(request, near)
        with request.clock.at_most(_NONLINEAR_SHARE * request.clock.left):
            answer = super().solve_continuous(replace(request, start=near), near)
        rough = near if answer.values is None else answer.values
        request = replace(request, clock=Clock(max(request.clock.left, _LEAST_LINEAR_SECONDS)))
        rows = self._rows + self._further_rows(request)
        precise = successive_lp.solve_near(self, self._goal(request), rows, rough, request)
        return answer if precise is None else answer._replace(values=precise, finished=True, infeasible=False)

    def _goal(self, request: Request) -> Term:
        return sum(weight * self._objectives[name] for name, weight in request.weights.items())

    def _has_wide_ranges(self, request: Request) -> bool:
        sizes = (scaling.size_range(coefficients(self._objectives[name])) for name in request.limits)
        return self._wide_ranges or any(_spans_too_much(*size) for size in sizes)

    def _further_rows(self, request: Request) -> list[Row]:
        rows: list[Row] = []
        for name, limit in request.limits.items():
            factor = scaling.objective_scale(coefficients(self._objectives[name]), None)
            rows.append((None, factor * self._objectives[name], factor * limit))
        for values in request.excluded:
            signs, limit = self.no_good_cut(values)
            rows.append((None, sum(sign * column for sign, column in zip(signs.tolist(), self.columns) if sign), limit))
        return rows


def _exact_row(result: Term, term: Term) -> Row:
    """State the curve result >= term itself, without tangents. Tolerances are absolute, so the row is scaled."""
    size = max((abs(bound) for bound in result.bounds if bound is not None), default=1.0)
    factor = float(scaling.scale_into(size, *scaling.EVEN_COLUMN_SIZES))
    return 0.0, factor * (result - term), None


def _spans_too_much(least: float, greatest: float) -> bool:
    return greatest > scaling.WIDEST_ROW * least
