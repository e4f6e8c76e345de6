"""The plumbing that lets each linearization be written once, for one term or for a dict of them."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import TypeAlias

import pyomo.environ as pyo
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core.expr import identify_variables

from floorproof.vocabulary import Indexed, Relation, Term

Key: TypeAlias = Indexed  # of a term in the user's dict

ONLY = "only"  # the key of a term that was given alone


class UnboundedError(ValueError):
    """A big-M is needed, but a variable has no bound to derive it from."""


def bounds_of(term: Term, required: bool = True) -> tuple[float, float]:
    """Return the least and greatest value of an expression, by interval arithmetic on its variables' bounds."""
    if pyo.is_constant(term):
        return float(pyo.value(term)), float(pyo.value(term))
    low, high = term.bounds if term.is_variable_type() else compute_bounds_on_expr(term, ignore_fixed=True)
    if required and (low is None or high is None):
        loose = ", ".join(var.name for var in identify_variables(term) if None in var.bounds) or str(term)
        raise UnboundedError(f"the big-M for {term} comes from bounds, but {loose} has none. Give it both bounds")
    return -math.inf if low is None else low, math.inf if high is None else high


class Family:
    """A block under construction, with one `result` for each term."""

    def __init__(self, terms: Term) -> None:
        self.single = not isinstance(terms, Mapping)
        self.terms: Mapping[Key, Term] = {ONLY: terms} if self.single else terms
        self.block = pyo.Block(concrete=True)

    def result(self, doc: str, bounds: Mapping[Key, tuple[float, float]]) -> Indexed:
        if not self.single:
            return self._variable("result", doc, bounds, pyo.Reals)
        self.block.result = pyo.Var(bounds=bounds[ONLY], doc=doc)
        return {ONLY: self.block.result}

    def _variable(self, name: str, doc: str, bounds: Mapping[Key, tuple[float, float]], domain: Indexed) -> Indexed:
        variable = pyo.Var(_index(bounds), domain=domain, doc=doc)
        self.block.add_component(name, variable)
        for key, limits in bounds.items():
            variable[key].bounds = limits
        return variable

    def binary(self, name: str, doc: str, keys: Iterable[Key]) -> Indexed:
        return self._variable(name, doc, dict.fromkeys(keys, (0, 1)), pyo.Binary)

    def constrain(
        self, name: str, doc: str, rule: Callable[[Key], Relation], keys: Iterable[Key] | None = None
    ) -> None:
        keys = list(self.terms if keys is None else keys)
        constraint = pyo.Constraint(_index(keys), doc=doc)
        self.block.add_component(name, constraint)
        for key in keys:
            constraint[key] = rule(key)


def _index(keys: Iterable[Key]) -> Indexed:
    return pyo.Set(initialize=list(keys), dimen=None)
