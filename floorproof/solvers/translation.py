"""Translating a Pyomo model to a program, and choosing its solver."""

import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException

from floorproof.errors import Refusal
from floorproof.solvers.backends import Backend, ModelClass, backends_for
from floorproof.solvers.expression_program import ExpressionProgram
from floorproof.solvers.matrix_program import MatrixProgram
from floorproof.solvers.programs import InfeasibleProgram, ModelFacts, Program
from floorproof.vocabulary import Model

_UNDERSTOOD = {pyo.Block, pyo.Constraint, pyo.SOSConstraint, pyo.Expression, pyo.Objective, pyo.Var}
_DATA_ONLY = {pyo.Param, pyo.RangeSet, pyo.Set, pyo.SetOf, pyo.Suffix}


def translate(model: Model, backend: Backend | None, facts: ModelFacts) -> Program:
    """Return the model as a program. Without a `backend`, it gets the first that takes its class of model."""
    for kind in model.collect_ctypes(active=True) - _UNDERSTOOD - _DATA_ONLY:
        raise Refusal(f"the model has a {kind.__name__}, which no solver here takes. Transform it to constraints first")
    facts = facts._replace(objectives=facts.objectives or dict(model.objectives.items()))
    model_class = _class_of(model, facts)
    default = backends_for(model_class)[0]
    backend = backend or default
    if model_class not in backend.model_classes:
        cause = getattr(model, "why_not_linear", "")
        raise Refusal(
            f"this model is not linear{cause and f' ({cause})'}, and {backend.title} solves only linear ones. "
            f"Use --solver {default.name}"
        )
    program = _linear(model, backend, facts) if model_class == "linear" else ExpressionProgram(model, backend, facts)
    program.needs_finer_tolerance |= getattr(model, "is_too_fine", False)
    return program


def _linear(model: Model, backend: Backend, facts: ModelFacts) -> Program:
    try:
        return MatrixProgram(model, backend, facts)
    except InfeasibleConstraintException:
        return InfeasibleProgram(backend, [], 0, facts)


def _class_of(model: Model, facts: ModelFacts) -> ModelClass:
    if list(model.component_data_objects(pyo.SOSConstraint, active=True)):
        return "nonlinear"
    bodies = (constraint.body for constraint in model.component_data_objects(pyo.Constraint, active=True))
    is_linear = all(body.polynomial_degree() in (0, 1) for body in (*facts.objectives.values(), *bodies))
    return "linear" if is_linear else "nonlinear"
