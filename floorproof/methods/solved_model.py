"""Reading a model from `build` that a user has solved by other means."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.expr import identify_variables

from floorproof import catalog
from floorproof.errors import InputError, counted, figure, notice
from floorproof.linearizations.tangents import curves_in
from floorproof.problems.common.base import Instance
from floorproof.solvers.terms import real_value, size_of_terms
from floorproof.vocabulary import Json, Model, Relation, Term

_TOLERANCE = 1e-5  # the loosest that solvers have by default, both on an integer and on a constraint
_RELATIVE_TOLERANCE = 1e-7  # of the size of a constraint's terms. Some solvers write only eight digits.
_MOST_NAMED = 10  # of the violated constraints


class Reading(NamedTuple):
    decisions: Json
    violations: list[str]  # of the model's own constraints, which include the user's


def read_solution(instance: Instance, model: Model) -> Reading:
    """Return what the values in the variables stand for. The model is left as it was."""
    origin = getattr(model, "floorproof_origin", None)
    if origin is None:
        raise InputError("this model does not come from floorproof.build, so give its decisions instead")
    if origin.instance is not instance and origin.instance != instance:
        raise InputError("this model was built for another instance. Check it with that one")
    active = list(model.component_data_objects(pyo.Constraint, active=True))
    _require_values(active)
    integers = [record.variable for record in origin.variables if record.is_integer]
    _require_whole(integers)

    # A plan can be read wrongly from values that break a constraint of ours, so those count even if switched off.
    relations = {id(relation): (row.name, relation) for row, relation in origin.constraints}
    relations |= {id(row.expr): (row.name, row.expr) for row in active}
    formulation = catalog.parts_of(instance).models().formulation(origin.formulation)
    with _values_kept(model):
        for variable in model.component_data_objects(pyo.Var):
            if variable.value is None:  # no constraint uses it
                variable.set_value(np.clip(0.0, *variable.bounds).item(), skip_validation=True)
        broken = [name for name, relation in relations.values() if not _holds(relation)]
        broken += [f"the bounds of {one.name}" for one in model.component_data_objects(pyo.Var) if _is_outside(one)]
        for variable in integers:
            variable.set_value(round(variable.value), skip_validation=True)
        decisions = instance.working_copy.write_plan(formulation.read_plan(model, instance.working_copy))
    return Reading(decisions, _worded(broken))


def explain_tangents(model: Model) -> None:
    """Say why a solver's solution of this model may break a rule that the model only approximates."""
    if curves_in(model):
        notice(
            "relaxed-model",
            "The tangents in this model relax its curves, so a solution may fall a little short. Solve it again while "
            "floorproof.linearizations.add_tangents(model) adds some, or pass it to floorproof.solve as model=.",
        )


def _require_values(constraints: list[Relation]) -> None:
    for row in constraints:
        for variable in identify_variables(row.expr):
            if variable.value is None:
                raise InputError(
                    f"the model is not solved: {variable.name} has no value. Solve it and load the solution first"
                )


def _require_whole(integers: list[Term]) -> None:
    for variable in integers:
        if variable.value is not None and abs(variable.value - round(variable.value)) > _TOLERANCE:
            raise InputError(
                f"the model holds a fractional solution: {variable.name} is {figure(variable.value)}. "
                "That is a solution of its relaxation. Solve it with its integer variables"
            )


@contextmanager
def _values_kept(model: Model) -> Iterator[None]:
    before = [(variable, variable.value) for variable in model.component_data_objects(pyo.Var)]
    try:
        yield
    finally:
        for variable, value in before:
            if variable.value is not value:
                variable.set_value(value, skip_validation=True)


def _holds(relation: Relation) -> bool:
    lower, body, upper = ConstraintData(relation).to_bounded_expression(evaluate_bounds=True)
    value = real_value(body)
    return value is not None and _is_between(lower, value, upper, size_of_terms(body))


def _is_outside(variable: Term) -> bool:
    return not _is_between(variable.lb, variable.value, variable.ub, abs(variable.value))


def _is_between(lower: float | None, value: float, upper: float | None, size: float) -> bool:
    allowed = _TOLERANCE + _RELATIVE_TOLERANCE * size
    return (lower is None or value >= lower - allowed) and (upper is None or value <= upper + allowed)


def _worded(broken: list[str]) -> list[str]:
    violations = [f"the values in the model break {name}" for name in broken[:_MOST_NAMED]]
    if len(broken) > _MOST_NAMED:
        violations.append(f"the values in the model break {counted(len(broken) - _MOST_NAMED, 'further constraint')}")
    return violations
