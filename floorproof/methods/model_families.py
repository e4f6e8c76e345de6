"""Reading any Pyomo model as families: the components of one name, in all the entries of an indexed block."""

import inspect
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.gdp import Disjunct, Disjunction

from floorproof.methods.model_formulas import formula_of, index_text, name_of
from floorproof.reports.common.formulas import Formula, Piece
from floorproof.vocabulary import Indexed, Model, Term

_MOST_MEMBERS = 4  # of a set that are shown, besides its last
_BLOCKS = (pyo.Block, Disjunct)


class Family(NamedTuple):
    kind: str  # the heading under which it is shown
    name: str
    size: int | None  # None for an infinite set
    purpose: str
    example: Formula


def families_of(model: Model) -> list[Family]:
    """Return the model's families, kind by kind. Constraints and objectives that are switched off are left out."""
    found = []
    for kind, (types, example_of) in _KINDS.items():
        by_name: dict[str, list[Indexed]] = {}
        for component in model.component_objects(types, active=True, descend_into=_BLOCKS):
            by_name.setdefault(_family_name(component), []).append(component)
        for name, components in by_name.items():
            entries = [entry for component in components for entry in _active_entries(component)]
            if entries:
                size = _members_in(entries) if kind == "Sets" else len(entries)
                found.append(Family(kind, name, size, _purpose(components[0]), example_of(entries)))
    return found


def domain_of(variable: Term) -> str:
    if variable.is_continuous():
        return "continuous"
    return "binary" if variable.is_binary() else "integer"


def _active_entries(component: Indexed) -> Iterator[Indexed]:
    entries = component.values() if component.is_indexed() else [component]
    is_unstated = component.ctype in (pyo.Constraint, pyo.Objective, pyo.Param) and not len(component)
    return (entry for entry in entries if not is_unstated and getattr(entry, "active", True))


def _family_name(component: Indexed) -> str:
    """Name a component after the blocks that hold it, with [*] for the index of a block."""
    block: BlockData = component.parent_block()
    if block.parent_block() is None:
        return str(component.getname())
    holder = block.parent_component()
    return f"{_family_name(holder)}{'[*]' if holder.is_indexed() else ''}.{component.getname()}"


def _purpose(component: Indexed) -> str:
    """Return the component's `doc`, or else the first paragraph of its rule's docstring."""
    rule = getattr(getattr(component, "_rule", None), "_fcn", None)  # Pyomo has no public way to the function
    text = component.doc or (inspect.getdoc(rule) if inspect.isfunction(rule) else None) or ""
    return " ".join(str(text).partition("\n\n")[0].split()).replace("`", "")


def _members_in(sets: Sequence[Indexed]) -> int | None:
    return sum(map(len, sets)) if all(one.isfinite() for one in sets) else None


def _words(text: str) -> list[Piece]:
    return [Piece("words", text)]


def _members(sets: Sequence[Indexed]) -> Formula:
    first = sets[0]
    if not first.isfinite():
        return _words(str(first))
    members = list(islice(first, _MOST_MEMBERS + 1))
    shown = [f"({index_text(member)})" if isinstance(member, tuple) else str(member) for member in members]
    if len(first) > len(members):
        *_, last = first
        shown[-1:] = ["...", f"({index_text(last)})" if isinstance(last, tuple) else str(last)]
    return [*name_of(first), Piece("symbol", " = "), *_words(f"{{{', '.join(shown)}}}")]


def _value(values: Sequence[Indexed]) -> Formula:
    return _words(str(pyo.value(values[0], exception=False) if hasattr(values[0], "is_constant") else values[0]))


def _range(variables: Sequence[Term]) -> Formula:
    """Show the first variable between its bounds, and name all the domains of the family."""
    first = variables[0]
    low, high = (None, None) if first.is_binary() else first.bounds
    at_most = Piece("symbol", " <= ")
    below = [] if low is None else [*formula_of(low), at_most]
    above = [] if high is None else [at_most, *formula_of(high)]
    domains = " or ".join(dict.fromkeys(map(domain_of, variables)))
    fixed = sum(variable.fixed for variable in variables)
    return [*below, *name_of(first), *above, *_words(f", {domains}" + (f", {fixed:,} fixed" if fixed else ""))]


def _definition(expressions: Sequence[Term]) -> Formula:
    """Prefer an entry that has variables, since the first one may be an exception, such as the first period."""
    stated = [named for named in expressions if named.expr is not None]
    if not stated:
        return name_of(expressions[0])
    named = next((named for named in stated if named.is_potentially_variable() and not named.is_fixed()), stated[0])
    return [*name_of(named), Piece("symbol", " = "), *formula_of(named.expr)]


def _goal(objectives: Sequence[Term]) -> Formula:
    first = objectives[0]
    return [*_words("minimise " if first.sense == pyo.minimize else "maximise "), *formula_of(first.expr)]


def _first_row(rows: Sequence[Term]) -> Formula:
    return formula_of(rows[0].expr)


def _alternatives(disjunctions: Sequence[Indexed]) -> Formula:
    return [piece for disjunct in disjunctions[0].disjuncts for piece in (*_words(" or "), *name_of(disjunct))][1:]


def _special_set(constraints: Sequence[Indexed]) -> Formula:
    first = constraints[0]
    return _words(f"a special ordered set of type {first.level}, with {first.num_variables()} variables")


# Each kind's components, and how to make an example from a family's entries.
_KINDS: dict[str, tuple[tuple[type, ...], Callable[[Sequence[Indexed]], Formula]]] = {
    "Sets": ((pyo.Set, pyo.RangeSet), _members),
    "Parameters": ((pyo.Param,), _value),
    "Variables": ((pyo.Var,), _range),
    "Objective": ((pyo.Objective,), _goal),
    "Expressions": ((pyo.Expression,), _definition),
    "Constraints": ((pyo.Constraint,), _first_row),
    "Logical constraints": ((pyo.LogicalConstraint,), lambda rows: _words(str(rows[0].expr))),
    "Disjunctions": ((Disjunction,), _alternatives),
    "Special ordered sets": ((pyo.SOSConstraint,), _special_set),
}
