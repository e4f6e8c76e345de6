"""Choosing how a Pyomo model goes to a solver."""

import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException

from floorproof.errors import Refusal
from floorproof.solvers.expression_program import ExpressionProgram
from floorproof.solvers.matrix_program import MatrixProgram
from floorproof.solvers.programs import ContradictoryProgram, Program, Roles
from floorproof.vocabulary import Model, Solver

_UNDERSTOOD = {
    pyo.Block,
    pyo.Constraint,
    pyo.Expression,
    pyo.Objective,
    pyo.Param,
    pyo.RangeSet,
    pyo.Set,
    pyo.SetOf,
    pyo.SOSConstraint,
    pyo.Suffix,
    pyo.Var,
}


def translate(model: Model, solver: Solver | None, roles: Roles) -> Program:
    """Without a choice of solver: HiGHS, or SCIP for a model that is not linear."""
    program = _program_for(model, solver, roles)
    program.has_too_fine_a_rule |= getattr(model, "is_too_fine", False)
    return program


def _program_for(model: Model, solver: Solver | None, roles: Roles) -> Program:
    for kind in model.collect_ctypes(active=True) - _UNDERSTOOD:
        raise Refusal(f"the model has a {kind.__name__}, which no solver here takes. Transform it to constraints first")
    if _is_linear(model):
        try:
            return MatrixProgram(model, solver or "highs", roles)
        except InfeasibleConstraintException:
            return ContradictoryProgram(solver or "highs", roles)
    if solver == "highs":
        cause = getattr(model, "why_not_linear", "")
        raise Refusal(
            f"this model is not linear{cause and f' ({cause})'}, and HiGHS solves only linear ones. Use --solver scip"
        )
    return ExpressionProgram(model, roles)


def _is_linear(model: Model) -> bool:
    if list(model.component_data_objects(pyo.SOSConstraint, active=True)):
        return False
    bodies = (constraint.body for constraint in model.component_data_objects(pyo.Constraint, active=True))
    return all(body.polynomial_degree() in (0, 1) for body in (*model.objectives.values(), *bodies))
