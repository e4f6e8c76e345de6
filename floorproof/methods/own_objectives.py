"""A user's own objectives: Pyomo expressions in the variables of a model from `build`."""

from collections.abc import Mapping
from itertools import count

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import identify_variables
from pyomo.repn import generate_standard_repn

from floorproof.errors import InputError, quoted
from floorproof.numerics.tolerances import ROUNDING, common_unit, least_size
from floorproof.problems.common import fields
from floorproof.problems.common.objective import Objective
from floorproof.solvers.terms import coefficients
from floorproof.vocabulary import Model, Raw, Term

_NAMED_KINDS = (pyo.Expression, pyo.Objective, pyo.Var)


class OwnObjectives:
    """Gives a name to each expression that a call uses as an objective. `terms` then has them by name."""

    def __init__(self, model: Model, is_discrete: bool) -> None:
        self.terms: dict[str, Term] = {}
        self._model = model
        self._is_discrete = is_discrete  # each variable of ours is integral

    def name_of(self, given: Raw, key: str) -> Raw:
        """Return the name of an objective that is given as an expression, or as the name of a part of the model.

        Any other text is returned as it is, since it should name one of the instance's objectives.
        """
        if isinstance(given, str):
            part = None if given in self._model.objectives else self._part_called(given)
            return given if part is None else self.name_of(part, key)
        self._check(given, key)
        meaning = given.expr if getattr(given, "ctype", None) is pyo.Objective else given
        for name, term in (*self._model.objectives.items(), *self.terms.items()):
            if term is meaning:
                return name
        name = self._new_name(given)
        self.terms[name] = meaning
        return name

    def limits_by_name(self, at_most: Raw) -> Raw:
        """Name the objectives of a map of limits, or of a list of pairs, which can also hold unnamed expressions."""
        if isinstance(at_most, Mapping):
            pairs = [list(pair) for pair in at_most.items()]
        elif isinstance(at_most, list | tuple):
            pairs = [fields.items(pair, "at_most: an objective and its limit", size=2) for pair in at_most]
        else:
            return at_most
        limits = {self.name_of(objective, "at_most"): limit for objective, limit in pairs}
        if len(limits) < len(pairs):
            raise InputError("at_most: an objective is given twice")
        return limits

    def objectives(self) -> list[Objective]:
        return [self._objective(name, term) for name, term in self.terms.items()]

    def _part_called(self, name: str) -> Term | None:
        try:
            part = self._model.find_component(name)
        except (ValueError, OSError, SyntaxError):  # Pyomo cannot parse the name
            return None
        return part if getattr(part, "ctype", None) in _NAMED_KINDS else None

    def _check(self, given: Raw, key: str) -> None:
        if hasattr(given, "is_indexed") and given.is_indexed():
            raise InputError(f"{key}: {given.name} is indexed. Give one of its entries, or their sum")
        if not (hasattr(given, "is_numeric_type") and given.is_numeric_type()):
            raise InputError(f"{key}: expected an objective's name or a Pyomo expression, found {quoted(given)}")
        if getattr(given, "ctype", None) is pyo.Objective and given.sense != pyo.minimize:
            raise InputError(f"{key}: {given.name} is to be maximised. Minimise its negative, -model.{given.name}")
        if given.is_named_expression_type() and given.expr is None:
            raise InputError(f"{key}: {given.name} holds no expression")
        for variable in identify_variables(given):
            if variable.model() not in (None, self._model):
                raise InputError(f"{key}: the variable {variable.name} belongs to another model")

    def _new_name(self, given: Term) -> str:
        taken = {*self._model.objectives, *self.terms}
        name = given.name if given.is_component_type() else "own objective"
        if given.is_component_type() and name in taken:
            name = f"model.{name}"
        numbered = (f"{name} {number}" for number in count(2))
        return str(name if name not in taken else next(other for other in numbered if other not in taken))

    def _objective(self, name: str, term: Term) -> Objective:
        tolerance = ROUNDING * least_size(coefficients(term))
        return Objective(name, tolerance, find_step=lambda: self._step(term))

    def _step(self, term: Term) -> float:
        """Return the common unit of the coefficients, if the term is at most quadratic and its variables are whole."""
        ours = {id(record.variable) for record in self._model.floorproof_origin.variables} if self._is_discrete else ()
        variables = identify_variables(term, include_fixed=False)
        if not all(variable.is_integer() or id(variable) in ours for variable in variables):
            return 0.0
        parts = generate_standard_repn(term)
        if parts.nonlinear_expr is not None:
            return 0.0
        return common_unit(np.array([*parts.linear_coefs, *parts.quadratic_coefs], dtype=float))
