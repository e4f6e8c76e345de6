"""A Pyomo model, translated once so that it can be solved for many objectives and limits.

The model names its objectives in the indexed expression `objectives`. Its own active objective is not used.
"""

import dataclasses
import importlib
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.core.expr import identify_variables
from pyomo.repn import generate_standard_repn
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy import sparse

from floorproof.errors import Refusal
from floorproof.problems.fields import Array
from floorproof.solvers.request import Answer, Matrix, Request, objective_scale, scale_into


class Program(ABC):
    solver: str
    columns: list[Any]  # the model's variables that play a part
    constraints: int

    @property
    def integer(self) -> Array:
        return np.array([not column.is_continuous() for column in self.columns], dtype=bool)

    @abstractmethod
    def run(self, request: Request) -> Answer: ...

    def polish(self, request: Request) -> Answer:
        """Solve with every integer fixed, as precisely as possible."""
        return self.run(request)


@contextmanager
def _scratch_block(model: Any) -> Iterator[Any]:
    """A place for our own objectives. The model may be a user's, so it is left as it was found."""
    active = list(model.component_data_objects(pyo.Objective, active=True))
    model.floorproof_scratch = pyo.Block()
    try:
        for objective in active:
            objective.deactivate()
        yield model.floorproof_scratch
    finally:
        model.del_component("floorproof_scratch")
        for objective in active:
            objective.activate()


class LinearProgram(Program):
    """Goes to either solver as a matrix, scaled so that the units of the data do not matter."""

    def __init__(self, model: Any, solver: str) -> None:
        self.solver, self.names = solver, list(model.objectives)
        with _scratch_block(model) as block:
            block.objectives = pyo.Objective(self.names, rule=lambda _, name: model.objectives[name])
            form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
        self.columns, self.constraints = form.columns, len(form.rows)
        bounds = np.array([column.bounds for column in self.columns], dtype=float).reshape(-1, 2)
        lower, upper = np.nan_to_num(bounds[:, 0], nan=-np.inf), np.nan_to_num(bounds[:, 1], nan=np.inf)
        self._integer = self.integer
        self.unit = np.where(self._integer, 1, 1 / scale_into(np.maximum(np.abs(lower), np.abs(upper)), 1, 1e4))
        self.lower, self.upper = lower / self.unit, upper / self.unit
        self.costs, self.offsets = form.c.toarray() * self.unit, np.array(form.c_offset, dtype=float)
        self.rows = sparse.csr_array(form.A.multiply(self.unit), dtype=float)
        sense, side = np.array([int(row.bound_type) for row in form.rows]), np.array(form.rhs, dtype=float)
        self.row_lower, self.row_upper = np.where(sense <= 0, side, -np.inf), np.where(sense >= 0, side, np.inf)

    def run(self, request: Request) -> Answer:
        return self._run(request, self.solver)

    def polish(self, request: Request) -> Answer:
        """What is left is a linear program, for which HiGHS takes tighter tolerances than SCIP."""
        return self._run(dataclasses.replace(request, relax=True, strict=True), "highs")

    def _run(self, request: Request, solver: str) -> Answer:
        weights = np.array([request.weights.get(name, 0.0) for name in self.names])
        scale = objective_scale(weights @ self.costs, request.magnitude)

        def watch(values: Array | None, bound: float) -> None:
            if request.watch:
                request.watch(None if values is None else values * self.unit, bound / scale)

        start = None if request.start is None else request.start / self.unit
        answer = importlib.import_module(f"floorproof.solvers.{solver}").run(
            self._matrix(request, scale * weights), dataclasses.replace(request, start=start, watch=watch)
        )
        values = None if answer.values is None else answer.values * self.unit
        return answer.unscaled(scale)._replace(values=values)

    def _matrix(self, request: Request, weights: Array) -> Matrix:
        limited = [self.names.index(name) for name in request.limits]
        rows = sparse.vstack([self.rows, sparse.csr_array(self.costs[limited])], format="csr")
        row_lower = np.append(self.row_lower, [-np.inf] * len(limited))
        row_upper = np.append(self.row_upper, np.array(list(request.limits.values())) - self.offsets[limited])
        row_scale = scale_into(abs(rows).max(axis=1).toarray().ravel(), 1, 1e5)
        lower, upper, integer = self.lower, self.upper, self._integer & (not request.relax)
        if request.fixed is not None:
            free = np.isnan(request.fixed)
            lower = np.where(free, lower, np.maximum(lower, request.fixed / self.unit))
            upper = np.where(free, upper, np.minimum(upper, request.fixed / self.unit))
        return Matrix(
            cost=weights @ self.costs,
            offset=float(weights @ self.offsets),
            rows=sparse.csr_array(rows.multiply(row_scale[:, None])),
            row_lower=row_lower * row_scale,
            row_upper=row_upper * row_scale,
            lower=lower,
            upper=upper,
            integer=integer,
        )


class NonlinearProgram(Program):
    """Goes to SCIP expression by expression, which also takes products, abs and SOS."""

    solver = "scip"

    def __init__(self, model: Any) -> None:
        self.objectives = dict(model.objectives.items())
        self.rules = list(model.component_data_objects(pyo.Constraint, active=True))
        self.special_sets = list(model.component_data_objects(pyo.SOSConstraint, active=True))
        bodies = [rule.expr for rule in self.rules] + list(self.objectives.values())
        used = [variable for body in bodies for variable in identify_variables(body)]
        used += [variable for special in self.special_sets for variable in special.get_variables()]
        self.columns = list({id(variable): variable for variable in used}.values())
        self.constraints = len(self.rules)

    def run(self, request: Request) -> Answer:
        from floorproof.solvers import scip

        def scale_of(expression: Any, magnitude: float | None) -> float:
            return objective_scale(np.array(generate_standard_repn(expression).linear_coefs, dtype=float), magnitude)

        with request.clock.abortable():
            goal = sum(weight * self.objectives[name] for name, weight in request.weights.items())
            scale = scale_of(goal, request.magnitude)
            rows = [(rule.lb, rule.body, rule.ub) for rule in self.rules]
            for name, limit in request.limits.items():
                factor = scale_of(self.objectives[name], None)
                rows.append((None, factor * self.objectives[name], factor * limit))
        return scip.run_expressions(self.columns, scale * goal, rows, self.special_sets, request).unscaled(scale)


class ContradictoryProgram(Program):
    """A model with a constraint that is false whatever the variables are."""

    def __init__(self, solver: str) -> None:
        self.solver, self.columns, self.constraints = solver, [], 0

    def run(self, request: Request) -> Answer:
        return Answer(infeasible=True)


def _is_linear(model: Any) -> bool:
    if any(True for _ in model.component_data_objects(pyo.SOSConstraint, active=True)):
        return False
    bodies = (constraint.body for constraint in model.component_data_objects(pyo.Constraint, active=True))
    return all(body.polynomial_degree() in (0, 1) for body in (*model.objectives.values(), *bodies))


_UNDERSTOOD = (pyo.Block, pyo.Constraint, pyo.Expression, pyo.Objective, pyo.Param, pyo.RangeSet, pyo.Set)


def translate(model: Any, solver: str | None) -> Program:
    """Without a choice of solver: HiGHS, or SCIP for a model that is not linear."""
    for kind in model.collect_ctypes(active=True) - {
        *_UNDERSTOOD,
        pyo.SetOf,
        pyo.SOSConstraint,
        pyo.Suffix,
        pyo.Var,
    }:
        raise Refusal(f"the model has a {kind.__name__}, which no solver here takes. Transform it to constraints first")
    if _is_linear(model):
        try:
            return LinearProgram(model, solver or "highs")
        except InfeasibleConstraintException:
            return ContradictoryProgram(solver or "highs")
    if solver == "highs":
        raise Refusal("this model is not linear, and HiGHS solves only linear ones. Use --solver scip")
    return NonlinearProgram(model)
