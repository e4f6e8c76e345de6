"""A model that was handed to a user: what it was when it left, and what has been done to it since."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

import pyomo.environ as pyo
from pyomo.core.expr import identify_variables
from pyomo.repn import generate_standard_repn

from floorproof.errors import InputError, Refusal
from floorproof.linearizations.extremes import pressing_rules
from floorproof.linearizations.tangents import curved_blocks, curves_in
from floorproof.methods.domains import has_gaps, with_domain, without_gaps
from floorproof.problems.common.base import Instance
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
        [(rule, rule.expr) for rule in model.component_data_objects(pyo.Constraint, active=True)],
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
    curves = [curve for curve in curves_in(model) if id(curve.result) not in ours]
    watched += [variable for curve in curves for variable in curve.variables]
    mentioned = set(map(id, watched)) | {id(variable) for rule in added for variable in identify_variables(rule.expr)}
    stated = {id(rule.expr) for rule in added}
    with ExitStack() as changes:
        for record in origin.variables:
            if record.is_integer and record.variable.is_continuous():
                # A plan is whole, so a rule that only fractions can keep would not hold for it.
                changes.enter_context(with_domain(record.variable, pyo.Integers))
        changes.enter_context(_with_helpers_for(model, added, watched))
        changes.enter_context(_switched(_conventions_about(model, mentioned), on=False))
        stand_ins = changes.enter_context(without_gaps(model, list(filter(has_gaps, variables))))
        on_curves = [(f"the curve under {curve.result.name}", curve.result >= curve.term) for curve in curves]
        yield AddedRules(
            constraints=[(rule.name, rule.expr) for rule in added] + former + on_curves,
            untouched=[(rule.name, rule.expr) for rule in untouched if rule.active],
            limits={name: limit for relation, name, limit in origin.limits if id(relation) in stated},
            special_sets=special_sets,
            variables=variables,
            stand_ins=stand_ins,
            is_added=lambda variable: id(variable) not in ours,
            is_mentioned=lambda variable: id(variable) in mentioned,
        )


@contextmanager
def with_cheap_helpers(model: Model) -> Iterator[None]:
    """For a model that only limits its objectives from above, so that no helper needs its binaries."""
    with _with_helpers_for(model, [], []):
        yield


@contextmanager
def _with_helpers_for(model: Model, added: Sequence[Relation], watched: Sequence[Term]) -> Iterator[None]:
    """Each helper is exact if these rules need that, and otherwise cheap."""
    loose = set(map(id, _safely_loose(model, added, watched)))
    built_on = {id(rule) for rule, _ in model.floorproof_origin.constraints}
    needless = []
    dormant = []
    for block in getattr(model, "pushed_down", []):
        if id(block) in loose:
            needless += pressing_rules(block)
        else:
            dormant += [rule for rule in pressing_rules(block) if id(rule) not in built_on]
    with _switched(needless, on=False), _switched(dormant, on=True):
        yield


def _conventions_about(model: Model, mentioned: Collection[int]) -> list[Relation]:
    found = []
    for block in getattr(model, "conventions", []):
        rules = list(block.component_data_objects(pyo.Constraint))
        if any(id(variable) in mentioned for rule in rules for variable in identify_variables(rule.expr)):
            found += rules
    return found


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
    # A tangent that was added to a curve of ours says nothing new.
    our_variables = {id(record.variable) for record in origin.variables}
    built = {id(rule) for rule, _ in origin.constraints}
    for block in curved_blocks(model):
        if all(id(curve.result) in our_variables for curve in block.floorproof_curves):
            standing |= set(map(id, block.tangents.values())) - built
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
def _switched(constraints: Sequence[Relation], on: bool) -> Iterator[None]:
    changed = [rule for rule in constraints if rule.active != on]
    try:
        _switch(changed, on)
        yield
    finally:
        _switch(changed, not on)


def _switch(constraints: Sequence[Relation], on: bool) -> None:
    for rule in constraints:
        if on:
            rule.activate()
        else:
            rule.deactivate()
