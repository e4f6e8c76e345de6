"""A model that is not linear. It goes to SCIP expression by expression, which also takes products, abs and SOS."""

from dataclasses import replace

import pyomo.environ as pyo
from pyomo.core.expr import identify_variables

from floorproof.jobs.clock import Clock
from floorproof.numerics.arrays import Array
from floorproof.solvers import magnitudes
from floorproof.solvers.programs import NO_BOUND, Curve, Program, Roles
from floorproof.solvers.request import Answer, Request
from floorproof.solvers.sharpening import Row, sharpened
from floorproof.solvers.terms import coefficients
from floorproof.vocabulary import Model, Term

_SCIPS_SHARE_OF_A_POLISH = 0.5
_LEAST_SHARPENING_SECONDS = 0.5


class ExpressionProgram(Program):
    def __init__(self, model: Model, roles: Roles) -> None:
        rules = list(model.component_data_objects(pyo.Constraint, active=True))
        self._objectives = dict(model.objectives.items())
        self._rows = [(rule.lb, rule.body, rule.ub) for rule in rules] + list(map(_true_rule, roles.curves))
        self._special_sets = list(model.component_data_objects(pyo.SOSConstraint, active=True))
        bodies = [rule.expr for rule in rules] + list(self._objectives.values())
        bodies += [curve.result - curve.term for curve in roles.curves]
        used = [variable for body in bodies for variable in identify_variables(body)]
        used += [variable for special in self._special_sets for variable in special.get_variables()]
        super().__init__("scip", list({id(variable): variable for variable in used}.values()), len(rules), roles)
        sizes = [magnitudes.size_range(coefficients(body)) for _, body, _ in self._rows]
        has_wide_bounds = magnitudes.has_wide_bounds(self.lower, self.upper, self.integer)
        self._wide_rules = has_wide_bounds or any(_is_wide(*size) for size in sizes)
        self._is_beyond_scip = any(greatest >= NO_BOUND for _, greatest in sizes)  # it would raise an error

    def run(self, request: Request) -> Answer:
        from floorproof.solvers import scip

        if self._is_beyond_scip:
            return Answer(wide_rules=True)
        with request.clock.abortable():
            goal = self._goal(request)
            costs = coefficients(goal)
            scale = magnitudes.objective_scale(costs, request.cutoff)
            rows = self._rows + self._further_rows(request)
        answer = scip.run_expressions(self.columns, scale * goal, rows, self._special_sets, request)
        return answer.unscaled(scale)._replace(
            wide_rules=self._has_wide_rules(request), costs=magnitudes.size_range(costs)
        )

    def is_wide(self, request: Request) -> bool:
        costs = magnitudes.size_range(coefficients(self._goal(request)))
        dwarfed = request.cutoff is not None and magnitudes.costs_dwarf(costs, request.cutoff)
        return dwarfed or self._has_wide_rules(request)

    def polish(self, request: Request, near: Array) -> Answer:
        if not self.is_curved or self._special_sets:
            return super().polish(request, near)
        with request.clock.at_most(_SCIPS_SHARE_OF_A_POLISH * request.clock.left):
            answer = super().polish(replace(request, start=near), near)
        rough = near if answer.values is None else answer.values
        request = replace(request, clock=Clock(max(request.clock.left, _LEAST_SHARPENING_SECONDS)))
        sharp = sharpened(self, self._goal(request), self._rows + self._further_rows(request), rough, request)
        return answer if sharp is None else answer._replace(values=sharp, finished=True, infeasible=False)

    def _goal(self, request: Request) -> Term:
        return sum(weight * self._objectives[name] for name, weight in request.weights.items())

    def _has_wide_rules(self, request: Request) -> bool:
        sizes = (magnitudes.size_range(coefficients(self._objectives[name])) for name in request.limits)
        return self._wide_rules or any(_is_wide(*size) for size in sizes)

    def _further_rows(self, request: Request) -> list[Row]:
        rows: list[Row] = []
        for name, limit in request.limits.items():
            factor = magnitudes.objective_scale(coefficients(self._objectives[name]), None)
            rows.append((None, factor * self._objectives[name], factor * limit))
        for values in request.excluded:
            signs, limit = self.exclusion(values)
            rows.append((None, sum(sign * column for sign, column in zip(signs.tolist(), self.columns) if sign), limit))
        return rows


def _true_rule(curve: Curve) -> Row:
    """SCIP needs no tangents. Its tolerance is absolute, so the rule is brought to a size that suits it."""
    size = max((abs(bound) for bound in curve.result.bounds if bound is not None), default=1.0)
    factor = float(magnitudes.scale_into(size, *magnitudes.EVEN_COLUMN_SIZES))
    return 0.0, factor * (curve.result - curve.term), None


def _is_wide(least: float, greatest: float) -> bool:
    return greatest > magnitudes.WIDEST_RULE * least
