"""A model that was handed to a user: what it was when it left, and what has been done to it since."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

import pyomo.environ as pyo
from pyomo.core.expr import identify_variables
from pyomo.repn import generate_standard_repn

from floorproof.errors import InputError, Refusal
from floorproof.linearizations.extremes import pressing_rules
from floorproof.methods.domains import has_gaps, with_domain, without_gaps
from floorproof.problems.base import Instance
from floorproof.solvers.added_rules import AddedRules
from floorproof.vocabulary import Formulation, Indexed, Model, Relation, Term


class _Variable(NamedTuple):
    variable: Term
    domain: Indexed
    bounds: tuple[float | None, float | None]
    is_integer: bool

    @property
    def is_untouched(self) -> bool:
        now = self.variable
        return now.domain is self.domain and now.bounds == self.bounds and not now.fixed


class Origin(NamedTuple):
    """It is kept on the model, and refers to the model's own parts, so it follows them into a clone."""

    instance: Instance
    formulation: Formulation
    objectives: dict[str, Term]
    expressions: list[tuple[Term, Term]]  # each named expression, and what it stood for
    constraints: list[tuple[Relation, Relation]]  # each constraint, and what it stated
    variables: list[_Variable]
    limits: list[tuple[Relation, str, float]]  # those that `build` was asked for, with objective and limit


def remember_origin(model: Model, instance: Instance, formulation: Formulation) -> None:
    model.floorproof_origin = Origin(
        instance,
        formulation,
        dict(model.objectives.items()),
        [(named, named.expr) for named in model.component_data_objects(pyo.Expression)],
        [(rule, rule.expr) for rule in model.component_data_objects(pyo.Constraint)],
        [_Variable(one, one.domain, one.bounds, one.is_integer()) for one in model.component_data_objects(pyo.Var)],
        limits=[],
    )


def add_limits(model: Model, at_most: Mapping[str, float]) -> None:
    model.at_most = pyo.ConstraintList()
    for name, limit in at_most.items():
        rule = model.at_most.add(model.objectives[name] <= limit)
        model.floorproof_origin.limits.append((rule.expr, name, limit))


def origin_of(model: Model, instance: Instance) -> Origin:
    """It refuses a model whose objectives are no longer the evaluator's, since no bound on them would mean anything."""
    origin = getattr(model, "floorproof_origin", None)
    if origin is None or (origin.instance is not instance and origin.instance != instance):
        raise InputError("model: expected a model that floorproof.build made for this same instance")
    now = dict(getattr(model, "objectives", {}).items())
    changed = [f"objectives[{name}]" for name, part in origin.objectives.items() if now.get(name) is not part]
    changed += [f"objectives[{name}]" for name in now if name not in origin.objectives]
    changed += [named.name for named, meaning in origin.expressions if named.expr is not meaning]
    if changed:
        raise Refusal(
            f"the model's objective has been changed, through {changed[0]}, which no bound could follow. "
            "Add constraints only, and choose an objective with minimize="
        )
    return origin


def chosen_objective(model: Model) -> str:
    active = list(model.component_data_objects(pyo.Objective, active=True))
    if len(active) == 1 and active[0].sense == pyo.minimize:
        for name, part in model.objectives.items():
            if active[0].expr is part:
                return str(name)
    raise Refusal("the model's objective has been changed, which no bound could follow. Choose one with minimize=")


@contextmanager
def ready_to_solve(model: Model) -> Iterator[AddedRules]:
    """The model in the form that solvers need, with what must be checked. Afterwards it is as it was found."""
    origin: Origin = model.floorproof_origin
    ours = {id(record.variable): record for record in origin.variables}
    variables = [
        variable
        for variable in _all_variables(model)
        if id(variable) not in ours or not ours[id(variable)].is_untouched
    ]
    added, untouched, former = _sorted_constraints(model, origin)
    special_sets = list(model.component_data_objects(pyo.SOSConstraint, active=True))
    watched = variables + [variable for special in special_sets for variable in special.get_variables()]
    stated = {id(rule.expr) for rule in added}
    with ExitStack() as changes:
        for record in origin.variables:
            if record.is_integer and record.variable.is_continuous():
                # A plan is whole, so a rule that only fractions can keep would not hold for it.
                changes.enter_context(with_domain(record.variable, pyo.Integers))
        loosened = [rule for block in _safely_loose(model, added, watched) for rule in pressing_rules(block)]
        changes.enter_context(_switched_off(loosened))
        stand_ins = changes.enter_context(without_gaps(model, list(filter(has_gaps, variables))))
        yield AddedRules(
            constraints=[(rule.name, rule.expr) for rule in added] + former,
            untouched=[(rule.name, rule.expr) for rule in untouched if rule.active],
            limits={name: limit for relation, name, limit in origin.limits if id(relation) in stated},
            special_sets=special_sets,
            variables=variables,
            stand_ins=stand_ins,
            is_added=lambda variable: id(variable) not in ours,
        )


@contextmanager
def with_cheap_helpers(model: Model) -> Iterator[None]:
    """For a model that only limits its objectives from above, so that no helper needs its binaries."""
    with _switched_off([rule for block in _safely_loose(model, [], []) for rule in pressing_rules(block)]):
        yield


def _all_variables(model: Model) -> list[Term]:
    """Also those that belong to another block, or to none, and only appear in a rule."""
    found = list(model.component_data_objects(pyo.Var))
    ours = {id(rule) for rule, _ in model.floorproof_origin.constraints}
    for rule in model.component_data_objects(pyo.Constraint, active=True):
        if id(rule) not in ours:
            found += identify_variables(rule.expr)
    return list({id(variable): variable for variable in found}.values())


def _sorted_constraints(
    model: Model, origin: Origin
) -> tuple[list[Relation], list[Relation], list[tuple[str, Relation]]]:
    """The user's constraints; ours that still stand; and by name, what ours said that no longer do."""
    active = list(model.component_data_objects(pyo.Constraint, active=True))
    active_ids = set(map(id, active))
    standing = {id(rule) for rule, relation in origin.constraints if id(rule) in active_ids and rule.expr is relation}
    return (
        [rule for rule in active if id(rule) not in standing],
        [rule for rule in active if id(rule) in standing],
        [(rule.name, relation) for rule, relation in origin.constraints if id(rule) not in standing],
    )


def _safely_loose(model: Model, added: Sequence[Relation], watched: Sequence[Term]) -> list[Model]:
    """The helper blocks whose value no added rule could gain from raising. They are right without their binaries."""
    needed_exact = set(map(id, watched))
    limited_from_above = set()
    for rule in added:
        lower, body, upper = rule.to_bounded_expression()
        parts = generate_standard_repn(body, quadratic=False)
        needed_exact.update(map(id, parts.nonlinear_vars))
        for coefficient, variable in zip(parts.linear_coefs, parts.linear_vars):
            gains_by_rising = lower is not None if coefficient > 0 else upper is not None
            if gains_by_rising:
                needed_exact.add(id(variable))
            else:
                limited_from_above.add(id(variable))

    def is_safe(block: Model) -> bool:
        return not any(
            id(variable) in needed_exact or (variable.is_binary() and id(variable) in limited_from_above)
            for variable in block.component_data_objects(pyo.Var)
        )

    return list(filter(is_safe, getattr(model, "pushed_down", [])))


@contextmanager
def _switched_off(constraints: Sequence[Relation]) -> Iterator[None]:
    active = [rule for rule in constraints if rule.active]
    try:
        for rule in active:
            rule.deactivate()
        yield
    finally:
        for rule in active:
            rule.activate()
