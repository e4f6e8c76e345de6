"""The sizes of the numbers in a Pyomo expression, before they are added up."""

import math
from collections.abc import Iterator

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import (
    MonomialTermExpression,
    NegationExpression,
    ProductExpression,
    RangedExpression,
    SumExpression,
)

from floorproof.numerics.arrays import Array
from floorproof.vocabulary import Relation, Term


def coefficients(expression: Term) -> Array:
    """Return each term's coefficient. A term may be a variable, a product of some, or a function such as abs."""
    return np.array([factor for factor, term in _terms(expression) if term is not None])


def size_of_constants(relation: Relation) -> float:
    """Add up the absolute constants on all sides of a constraint. They may cancel, but their round-off stays."""
    sides = relation.args
    if isinstance(relation, RangedExpression):  # a huge end means "no limit", and must not loosen the other
        ends = [abs(pyo.value(end)) for end in (sides[0], sides[2]) if end is not None]
        sides = sides[1], min(ends, default=0.0)
    return sum(abs(factor) for side in sides for factor, term in _terms(side) if term is None)


def size_of_terms(expression: Term) -> float:
    """Add up the absolute values of an expression's terms. A big-M times (1 - binary) is one term, and may be 0."""
    if isinstance(expression, SumExpression | NegationExpression):
        return sum(map(size_of_terms, expression.args))
    if not pyo.is_constant(expression) and expression.is_named_expression_type():
        return size_of_terms(expression.expr)
    return float(abs(pyo.value(expression)))


def real_value(expression: Term) -> float | None:
    """Return an expression's value, or None if it has none, as for a division by a value that was rounded to 0."""
    try:
        value = pyo.value(expression, exception=False)
    except ArithmeticError:
        return None
    return value if isinstance(value, int | float) and not math.isnan(value) else None


def _terms(expression: Term) -> Iterator[tuple[float, Term]]:
    """Yield (coefficient, term) for each term, and (value, None) for each constant."""
    waiting = [(1.0, expression)]
    while waiting:
        factor, node = waiting.pop()
        if pyo.is_constant(node) or not node.is_potentially_variable():
            yield factor * pyo.value(node), None
        elif node.is_named_expression_type():
            waiting.append((factor, node.expr))
        elif isinstance(node, SumExpression):
            waiting += [(factor, term) for term in node.args]
        elif isinstance(node, NegationExpression):
            waiting.append((-factor, node.args[0]))
        elif isinstance(node, MonomialTermExpression | ProductExpression) and pyo.is_fixed(node.args[0]):
            waiting.append((factor * pyo.value(node.args[0]), node.args[1]))
        elif isinstance(node, ProductExpression) and pyo.is_fixed(node.args[1]):
            waiting.append((factor * pyo.value(node.args[1]), node.args[0]))
        else:
            yield factor, node
