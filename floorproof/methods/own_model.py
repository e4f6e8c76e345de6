"""A user's own model: recording what `build` returned, and finding what the user has changed since."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

import pyomo.environ as pyo
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.expr import identify_variables
from pyomo.repn import generate_standard_repn

from floorproof import catalog
from floorproof.errors import InputError, Refusal
from floorproof.linearizations.extremes import pressing_rules
from floorproof.linearizations.tangents import curved_blocks, curves_in
from floorproof.methods.domains import has_gaps, with_domain, without_gaps
from floorproof.problems.common.base import Instance
from floorproof.solvers.user_constraints import UserConstraints
from floorproof.vocabulary import Indexed, Json, Model, Relation, Term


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
    """A record of the model as it was built. It is stored on the model, so a clone gets a record of its own parts."""

    instance: Instance
    formulation: str
    objectives: dict[str, Term]
    expressions: list[tuple[Term, Term]]  # each named expression, and what it stood for
    constraints: list[tuple[Relation, Relation]]  # each constraint, and what it stated
    variables: list[_Variable]
    limits: list[tuple[Relation, str, float]]  # those that `build` was asked for, with objective and limit


def remember_origin(model: Model, instance: Instance, formulation: str) -> None:
    model.floorproof_origin = Origin(
        instance,
        formulation,
        dict(model.objectives.items()),
        [(named, named.expr) for named in model.component_data_objects(pyo.Expression)],
        [(row, row.expr) for row in model.component_data_objects(pyo.Constraint, active=True)],
        [_Variable(one, one.domain, one.bounds, one.is_integer()) for one in model.component_data_objects(pyo.Var)],
        limits=[],
    )


def add_limits(model: Model, at_most: Mapping[str, float]) -> None:
    model.at_most = pyo.ConstraintList(doc="An objective is within its limit.")
    for name, limit in at_most.items():
        row = model.at_most.add(model.objectives[name] <= limit)
        model.floorproof_origin.limits.append((row.expr, name, limit))


def origin_of(model: Model, instance: Instance) -> Origin:
    """Return the model's record. Refuse a model whose objectives were changed, since its bounds would not be valid."""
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
            "Leave ours as they are, and pass an expression of your own as minimize="
        )
    return origin


def chosen_objective(model: Model) -> str:
    active = list(model.component_data_objects(pyo.Objective, active=True))
    if len(active) == 1 and active[0].sense == pyo.minimize:
        for name, part in model.objectives.items():
            if active[0].expr is part:
                return str(name)
    raise Refusal("the model's objective has been changed. To minimise your own, pass it, as in minimize=model.mine")


def added_constraints(model: Model) -> list[Relation]:
    added, _, _ = _classified_constraints(model, model.floorproof_origin)
    return added


@contextmanager
def without_constraints(model: Model, constraints: Sequence[Relation]) -> Iterator[None]:
    """Switch these constraints off within the block. Afterwards the variables have their old values too."""
    values = [(variable, variable.value) for variable in model.component_data_objects(pyo.Var)]
    try:
        with _switched(constraints, on=False):
            yield
    finally:
        for variable, value in values:
            variable.set_value(value, skip_validation=True)


def decisions_in_variables(instance: Instance, model: Model) -> Json:
    """Return the decisions that the values in a model from `build` stand for."""
    formulation = catalog.parts_of(instance).models().formulation(model.floorproof_origin.formulation)
    return instance.working_copy.write_plan(formulation.read_plan(model, instance.working_copy))


@contextmanager
def ready_to_solve(model: Model, objectives: Mapping[str, Term]) -> Iterator[UserConstraints]:
    """Put the model into the form that solvers need, and yield what must be checked. Then restore the model.

    `objectives` are the user's own. To minimise one presses on its variables just as an upper limit on it does.
    """
    origin: Origin = model.floorproof_origin
    ours = {id(record.variable) for record in origin.variables}
    as_built = {id(record.variable) for record in origin.variables if record.is_untouched}
    variables = [variable for variable in _all_variables(model) if id(variable) not in as_built]
    added, untouched, removed = _classified_constraints(model, origin)
    special_sets = list(model.component_data_objects(pyo.SOSConstraint, active=True))
    restricted = variables + [variable for special in special_sets for variable in special.get_variables()]
    curves = [curve for curve in curves_in(model) if id(curve.result) not in ours]
    restricted += [variable for curve in curves for variable in curve.variables]
    pressing = added + [ConstraintData(term <= 0) for term in objectives.values() if not pyo.is_fixed(term)]
    mentioned = set(map(id, restricted)) | {id(one) for row in pressing for one in identify_variables(row.expr)}
    stated = {id(row.expr) for row in added}
    with ExitStack() as changes:
        for record in origin.variables:
            if record.is_integer and record.variable.is_continuous():
                # A plan is integral, so it would violate a constraint that only fractions satisfy.
                changes.enter_context(with_domain(record.variable, pyo.Integers))
        changes.enter_context(with_cheap_auxiliaries(model, pressing, restricted))
        changes.enter_context(_switched(_conventions_about(model, mentioned), on=False))
        encodings = changes.enter_context(without_gaps(model, list(filter(has_gaps, variables))))
        on_curves = [(f"the curve under {curve.result.name}", curve.result >= curve.term) for curve in curves]
        yield UserConstraints(
            constraints=[(row.name, row.expr) for row in added] + removed + on_curves,
            untouched=[(row.name, row.expr) for row in untouched if row.active],
            limits={name: limit for relation, name, limit in origin.limits if id(relation) in stated},
            special_sets=special_sets,
            variables=variables,
            encodings=encodings,
            is_added=lambda variable: id(variable) not in ours,
            is_mentioned=lambda variable: id(variable) in mentioned,
            objectives=objectives,
        )


@contextmanager
def with_cheap_auxiliaries(
    model: Model, added: Sequence[Relation] = (), restricted: Sequence[Term] = ()
) -> Iterator[None]:
    """Give each `absolute` and `maximum` block its cheap form, unless these constraints need its exact one."""
    cheap = set(map(id, _blocks_without_binaries(model, added, restricted)))
    built_on = {id(row) for row, _ in model.floorproof_origin.constraints}
    needless = []
    needed = []
    for block in getattr(model, "pushed_down", []):
        if id(block) in cheap:
            needless += pressing_rules(block)
        else:
            needed += [row for row in pressing_rules(block) if id(row) not in built_on]
    with _switched(needless, on=False), _switched(needed, on=True):
        yield


def _conventions_about(model: Model, mentioned: Collection[int]) -> list[Relation]:
    found = []
    for block in getattr(model, "conventions", []):
        constraints = list(block.component_data_objects(pyo.Constraint))
        if any(id(variable) in mentioned for row in constraints for variable in identify_variables(row.expr)):
            found += constraints
    return found


def _all_variables(model: Model) -> list[Term]:
    """Return the model's variables, and any from outside it that a user's constraint has."""
    found = list(model.component_data_objects(pyo.Var))
    ours = {id(row) for row, _ in model.floorproof_origin.constraints}
    for row in model.component_data_objects(pyo.Constraint, active=True):
        if id(row) not in ours:
            found += identify_variables(row.expr)
    return list({id(variable): variable for variable in found}.values())


def _classified_constraints(
    model: Model, origin: Origin
) -> tuple[list[Relation], list[Relation], list[tuple[str, Relation]]]:
    """Return the user's constraints, ours that are unchanged, and by name the original form of our other ones."""
    active = list(model.component_data_objects(pyo.Constraint, active=True))
    active_ids = set(map(id, active))
    unchanged = {id(row) for row, relation in origin.constraints if id(row) in active_ids and row.expr is relation}
    # A tangent that was added to a curve of ours says nothing new.
    our_variables = {id(record.variable) for record in origin.variables}
    built = {id(row) for row, _ in origin.constraints}
    for block in curved_blocks(model):
        if all(id(curve.result) in our_variables for curve in block.floorproof_curves):
            unchanged |= set(map(id, block.tangents.values())) - built
    return (
        [row for row in active if id(row) not in unchanged],
        [row for row in active if id(row) in unchanged],
        [(row.name, relation) for row, relation in origin.constraints if id(row) not in unchanged],
    )


def _blocks_without_binaries(model: Model, added: Sequence[Relation], restricted: Sequence[Term]) -> list[Model]:
    """Return the auxiliary blocks that need no binaries, since no added constraint could gain from raising them."""
    needed_exact = set(map(id, restricted))
    limited_from_above = set()
    for row in added:
        lower, body, upper = row.to_bounded_expression()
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
    changed = [row for row in constraints if row.active != on]
    try:
        _switch(changed, on)
        yield
    finally:
        _switch(changed, not on)


def _switch(constraints: Sequence[Relation], on: bool) -> None:
    for row in constraints:
        if on:
            row.activate()
        else:
            row.deactivate()
