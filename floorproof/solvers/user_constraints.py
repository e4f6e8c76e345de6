"""Checking a solution against a user's constraints, which the evaluator does not know. No solver's word is taken."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import pyomo.environ as pyo
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.expr import identify_variables
from pyomo.repn import generate_standard_repn

from floorproof.numerics.tolerances import ROUNDING, exceeds
from floorproof.problems.common.base import Instance
from floorproof.solvers.terms import real_value, size_of_terms
from floorproof.vocabulary import Plan, Relation, Term

# Feasibility tolerances, relative to the size of each kind of term in a constraint.
_ON_CONTINUOUS_TERMS = 1e-7
_ON_INTEGER_TERMS = 1e-13  # only the error of adding them up, so that a big-M hides nothing
_ON_NONLINEAR_TERMS = 1e-6  # as precisely as SCIP satisfies them


@dataclass(frozen=True)
class UserConstraints:
    """What sets a user's model apart from ours. The checks read the values that are in the variables."""

    constraints: Sequence[tuple[str, Relation]]  # by name: the added ones, and ours that were switched off or changed
    untouched: Sequence[tuple[str, Relation]] = ()  # the rest of ours
    # The constraints that are limits on objectives. They hold as closely as any limit.
    limits: Mapping[str, float] = field(default_factory=dict)
    special_sets: Sequence[Relation] = ()
    variables: Sequence[Term] = ()  # those that were added, or whose bounds or domain were changed
    encodings: Sequence[tuple[Term, Term]] = ()  # a variable with gaps in its domain, and its value in integers
    is_added: Callable[[Term], bool] = lambda variable: False
    is_mentioned: Callable[[Term], bool] = lambda variable: False  # by one of the user's constraints or objectives
    objectives: Mapping[str, Term] = field(default_factory=dict)  # the user's own, by name

    def objective_values(self) -> dict[str, float] | None:
        """Return the values of the user's own objectives, or None if one has no value."""
        values = {name: real_value(term) for name, term in self.objectives.items()}
        known = {name: float(value) + 0.0 for name, value in values.items() if value is not None}
        return known if len(known) == len(values) else None

    def snap_to_domains(self) -> None:
        for variable, encoding in self.encodings:
            variable.set_value(pyo.value(encoding), skip_validation=True)

    def first_exceeded_limit(self, instance: Instance, plan: Plan) -> str | None:
        objectives = instance.evaluate(plan).objectives if self.limits else {}
        for name, limit in self.limits.items():
            if exceeds(objectives[name], limit, instance.absolute_tolerance(name)):
                return f"the limit on {name}"
        return None

    def first_violated(self, is_integral: Callable[[Term], bool], thorough: bool) -> str | None:
        """Return the name of a violated constraint. `thorough` also checks ours, which define the auxiliaries."""
        for variable in self.variables:
            if not _is_within_bounds(variable):
                return f"the bounds of {variable.name}"
        for special in self.special_sets:
            if not _satisfies_sos(special):
                return str(special.name)
        for name, relation in (*self.constraints, *self.untouched) if thorough else self.constraints:
            if not _holds(relation, is_integral):
                return name
        return None


def _is_within_bounds(variable: Term) -> bool:
    return variable.fixed or _violation(variable.value, *variable.bounds) <= _tolerance(1.0, variable)


def _satisfies_sos(special: Relation) -> bool:
    """Check a special ordered set: at most one member is not 0, or in a set of level 2, two neighbours."""
    members = [variable for variable, _ in sorted(special.get_items(), key=lambda item: item[1])]
    used = [place for place, variable in enumerate(members) if abs(variable.value) > _zero_tolerance(variable)]
    return not used or used[-1] - used[0] < special.level


def _holds(relation: Relation, is_integral: Callable[[Term], bool]) -> bool:
    constraint = ConstraintData(relation)  # it belongs to no model, and only sorts the relation's sides
    lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
    value = real_value(body)
    if value is None:
        return False
    violation = _violation(value, lower, upper)
    if violation == 0:
        return True
    parts = generate_standard_repn(body, quadratic=False)
    continuous = [term for term in zip(parts.linear_coefs, parts.linear_vars) if not is_integral(term[1])]
    allowed = sum(_tolerance(coefficient, variable) for coefficient, variable in continuous)
    # Beside continuous terms, their tolerance covers the round-off of the sum.
    allowed = allowed or _ON_INTEGER_TERMS * size_of_terms(body)
    if parts.nonlinear_expr is not None:
        sizes = [abs(one.value) for one in identify_variables(parts.nonlinear_expr) if not is_integral(one)]
        if sizes:
            allowed += _ON_NONLINEAR_TERMS * max(abs(pyo.value(parts.nonlinear_expr)), *sizes)
    return violation <= allowed


def _violation(value: float, lower: float | None, upper: float | None) -> float:
    below = 0.0 if lower is None else lower - value
    above = 0.0 if upper is None else value - upper
    return max(below, above, 0.0)


def _tolerance(coefficient: float, variable: Term) -> float:
    """Return the error allowed in a continuous term. All of it is allowed if its variable is numerically zero."""
    size = abs(variable.value)
    return abs(coefficient) * max(_ON_CONTINUOUS_TERMS * size, min(size, _zero_tolerance(variable)))


def _zero_tolerance(variable: Term) -> float:
    lower, upper = variable.bounds
    magnitude = 1.0 if lower is None or upper is None else max(abs(lower), abs(upper))
    return ROUNDING * min(1.0, magnitude)
