"""Outer approximation: a convex term lies above each of its tangents."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple, TypeAlias

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import identify_variables
from pyomo.core.expr.calculus.diff_with_pyomo import reverse_ad

from floorproof.linearizations.family import Family, Key, UnboundedError, bounds_of
from floorproof.vocabulary import Model, Relation, Term

Place: TypeAlias = float | Sequence[float]  # a value for each of a term's variables
Places: TypeAlias = int | Sequence[Place]

_MOST_GRID_POINTS = 10_000
_ROUNDING = 1e-9  # relative. A tangent that is higher above its term shows that the term is not convex.


class Tangent(NamedTuple):
    place: Sequence[float]
    height: float  # the term's value there
    slopes: Sequence[float]

    @property
    def intercept(self) -> float:
        return self.height - sum(slope * value for slope, value in zip(self.slopes, self.place))


class Curve(NamedTuple):
    """What a block's tangents stand for: `result` is at least `term`."""

    result: Term
    term: Term
    variables: Sequence[Term]  # the term's, in the order in which they first appear

    def height(self) -> float:
        """Return the term's value at its variables' current values."""
        try:
            return float(pyo.value(self.term, exception=False))
        except (ArithmeticError, TypeError):
            raise ValueError(f"{self.term} has no value at the solution. Tighten the bounds of its variables") from None

    def tangent_at(self, place: Sequence[float]) -> Tangent | None:
        """Return the tangent at a point, or None if there is none. The variables keep their values."""
        before = [variable.value for variable in self.variables]
        try:
            self._move_to(place)
            derivatives = reverse_ad(self.term)
            height = self.height()
            slopes = [float(derivatives[variable]) for variable in self.variables]
        except (ArithmeticError, TypeError, ValueError):
            return None
        finally:
            self._move_to(before)
        return Tangent(place, height, slopes) if all(map(math.isfinite, [height, *slopes])) else None

    def above(self, tangent: Tangent) -> Relation:
        rise = sum(slope * variable for slope, variable in zip(tangent.slopes, self.variables))
        return self.result >= tangent.intercept + rise

    def _move_to(self, place: Sequence[float | None]) -> None:
        for variable, value in zip(self.variables, place):
            variable.set_value(value, skip_validation=True)


def outer_approximation(terms: Term, points: Places | Mapping[Key, Places] = 5) -> Model:
    """`result` is at least some tangents of a convex term, for an expression or a dict of them.

    Like the cheap forms, it is right only where `result` is minimised or limited from above. Even there it is a
    relaxation: between two tangents, `result` can be a little below the term. So the optimum is a bound, and
    `add_tangents` closes the gap. `floorproof.solve` does that by itself, for each such block in a model of `build`.

    Args:
        terms: A convex expression such as `12 / width`, or a dict of them.
        points: Where the first tangents touch. A number spreads that many evenly over the bounds of each variable.
            A list gives each place: a value, or a tuple of values for the variables in the order in which they first
            appear in the term. For a dict of terms, it may be a dict of these. A place with no slope is passed over.

    Returns:
        A block to add to the model, with the constraints `tangents`. For a dict, its `result` is indexed by the keys.

    Raises:
        UnboundedError: `points` is a number, and a variable has no bounds to spread them over.
        ValueError: A term has a tangent at none of the places, or one of its tangents shows that it is not convex.
    """
    family = Family(terms)
    result = family.result(
        "At least a convex term, as far as its tangents tell.",
        {key: bounds_of(term, required=False) for key, term in family.terms.items()},
    )
    block = family.block
    block.tangents = pyo.ConstraintList(doc="It lies above each tangent of its term.")
    block.floorproof_curves = []
    for key, term in family.terms.items():
        curve = Curve(result[key], term, list(identify_variables(term)))
        block.floorproof_curves.append(curve)
        for tangent in _first_tangents(curve, points[key] if isinstance(points, Mapping) else points):
            block.tangents.add(curve.above(tangent))
    return block


def add_tangents(model: Model, tolerance: float = 1e-6) -> int:
    """Add a tangent wherever the solution in the model's variables leaves a `result` below its term.

    Solve the model again until this adds none::

        solver.solve(model)
        while add_tangents(model):
            solver.solve(model)

    Args:
        model: A solved model with blocks of `outer_approximation`, or one such block.
        tolerance: The shortfall that is allowed, relative to the term's value, or absolute where that is below 1.
            Keep it above the solver's own tolerance, or that loop may never end.

    Returns:
        How many tangents were added.

    Raises:
        ValueError: A variable has no value, or a term has no tangent at the solution.
    """
    added = 0
    for block in curved_blocks(model):
        for curve in block.floorproof_curves:
            for variable in (curve.result, *curve.variables):
                if variable.value is None:
                    raise ValueError(f"{variable.name} has no value. Solve the model before adding tangents")
            height = curve.height()
            if height - curve.result.value > tolerance * max(1.0, abs(height)):
                place = [variable.value for variable in curve.variables]
                (tangent,) = _first_tangents(curve, [place])
                block.tangents.add(curve.above(tangent))
                added += 1
    return added


def curved_blocks(model: Model) -> list[Model]:
    return [block for block in model.block_data_objects(active=True) if hasattr(block, "floorproof_curves")]


def curves_in(model: Model) -> list[Curve]:
    return [curve for block in curved_blocks(model) for curve in block.floorproof_curves]


def _first_tangents(curve: Curve, points: Places) -> list[Tangent]:
    places = _grid(curve, points) if isinstance(points, int) else [np.atleast_1d(one).tolist() for one in points]
    for place in places:
        if len(place) != len(curve.variables):
            raise ValueError(f"points: {place} is not one value for each variable of {curve.term}")
    tangents = [tangent for tangent in map(curve.tangent_at, places) if tangent]
    if not tangents:
        raise ValueError(f"{curve.term} has a tangent at none of the points")
    if not _lie_below_each_other(tangents):
        raise ValueError(f"{curve.term} is not convex, so its tangents would cut off solutions")
    return tangents


def _grid(curve: Curve, count: int) -> list[list[float]]:
    for variable in curve.variables:
        if None in variable.bounds:
            raise UnboundedError(f"the tangents of {curve.term} are spread over bounds, but {variable.name} has none")
    if not 0 < count ** len(curve.variables) <= _MOST_GRID_POINTS:
        raise ValueError(f"points: expected 1 to {_MOST_GRID_POINTS:,} places in all for {curve.term}. Give a list")
    along_each = [np.unique(np.linspace(variable.lb, variable.ub, count)).tolist() for variable in curve.variables]
    return list(map(list, product(*along_each)))


def _lie_below_each_other(tangents: Sequence[Tangent]) -> bool:
    """Whether no tangent passes above the place where another one touches."""
    places, heights, slopes = map(np.array, zip(*tangents))
    for place, height, slope in zip(places, heights, slopes):
        rises = (places - place) * slope
        rounding = _ROUNDING * (np.abs(heights) + abs(height) + np.abs(rises).sum(axis=1))
        if (height + rises.sum(axis=1) > heights + rounding).any():
            return False
    return True
