"""A dual simplex method for a dozen variables, whose rules are handed to it one by one, as they are found broken.

A rule is a row of coefficients followed by its side, and says that coefficients @ variables >= side. All variables lie
between 0 and 1, and one of them is minimised. No bound rests on the method's own arithmetic: each is worked out anew
from the rules and their prices, by weak duality.
"""

from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import copy_into, kernel

# Of a rule, relative to one plus the sizes of its numbers. It is several times what rounding can do to a rule, both
# where it is made and where it is added up with the others.
RULE_ERROR = 1e-13

_LEAST_PIVOT = 1e-9
_TIE_BREAKING_COST = 1e-12  # on each variable, against cycling. A bound loses up to their sum.
_PRICE_TOLERANCE = 1e-15  # a price may fall this far below zero, for the sake of a larger pivot


class Basis(NamedTuple):
    """As many rules as variables, which meet in `point`."""

    memory: Array  # the next four are views of it, so that one copy saves them all
    rules: Array  # [rule, variable or side]. One further, last rule is the one about to enter.
    edges: Array  # [rule, variable]: the move that raises this rule by one, and keeps the others
    prices: Array  # [rule]
    point: Array  # [variable]
    shares: Array  # [rule]: the entering rule as a sum of the others
    weights: Array  # [rule], with the entering one: those of a proof


def new_basis(size: int) -> Basis:
    sizes = [(size + 1) ** 2, size**2, size, size]
    memory = np.zeros(sum(sizes))
    rules, edges, prices, point = np.split(memory, np.cumsum(sizes)[:-1])
    return Basis(
        memory=memory,
        rules=rules.reshape(size + 1, size + 1),
        edges=edges.reshape(size, size),
        prices=prices,
        point=point,
        shares=np.zeros(size),
        weights=np.zeros(size + 1),
    )


@kernel
def clear(numbers: Array) -> None:
    for place in range(len(numbers)):
        numbers[place] = 0.0


@kernel
def reset(basis: Basis, objective: int) -> None:
    """Start from the rules that no variable is negative."""
    clear(basis.memory)
    for variable in range(len(basis.point)):
        basis.rules[variable, variable] = 1.0
        basis.edges[variable, variable] = 1.0
        basis.prices[variable] = _TIE_BREAKING_COST / np.sqrt(variable + 1.0)
    basis.prices[objective] = 1.0


@kernel
def violation(rule: Array, point: Array) -> float:
    missing = rule[len(point)]
    for variable in range(len(point)):
        missing -= rule[variable] * point[variable]
    return missing


@kernel
def pivot(basis: Basis) -> bool:
    """Take in the entering rule. False if no rule can make way for it: then they seem to contradict each other."""
    size = len(basis.point)
    for rule in range(size):
        share = 0.0
        for variable in range(size):
            share += basis.rules[size, variable] * basis.edges[rule, variable]
        basis.shares[rule] = share
    leaving = _leaving_rule(basis.shares, basis.prices)
    if leaving < 0:
        return False

    price = basis.prices[leaving] / basis.shares[leaving]
    stretch = 1 / basis.shares[leaving]
    for variable in range(size):
        basis.edges[leaving, variable] *= stretch
    for rule in range(size):
        share = basis.shares[rule]
        if rule != leaving and share != 0:
            basis.prices[rule] = max(0.0, basis.prices[rule] - price * share)
            for variable in range(size):
                basis.edges[rule, variable] -= share * basis.edges[leaving, variable]
    basis.prices[leaving] = price
    copy_into(basis.rules[leaving], basis.rules[size])
    _move_onto(basis, leaving)
    return True


@kernel
def _leaving_rule(shares: Array, prices: Array) -> int:
    """Harris's ratio test: of the rules whose price reaches zero about first, the one with the largest share."""
    longest_step = np.inf
    for rule in range(len(shares)):
        if shares[rule] > _LEAST_PIVOT:
            longest_step = min(longest_step, (prices[rule] + _PRICE_TOLERANCE) / shares[rule])
    leaving = -1
    largest = _LEAST_PIVOT
    for rule in range(len(shares)):
        if shares[rule] > largest and prices[rule] / shares[rule] <= longest_step:
            leaving = rule
            largest = shares[rule]
    return leaving


@kernel
def _move_onto(basis: Basis, rule: int) -> None:
    missing = violation(basis.rules[rule], basis.point)
    for variable in range(len(basis.point)):
        basis.point[variable] += missing * basis.edges[rule, variable]


@kernel
def refine(basis: Basis) -> None:
    """Undo the drift of the point."""
    for rule in range(len(basis.point)):
        _move_onto(basis, rule)


@kernel
def proven_bound(basis: Basis, objective: int) -> float:
    """No point that keeps the rules has less of this variable."""
    copy_into(basis.weights, basis.prices)
    basis.weights[len(basis.point)] = 0.0
    return _weak_duality(basis, objective)


@kernel
def is_contradiction(basis: Basis) -> bool:
    """After a pivot that failed: whether it is certain that no point keeps the rules."""
    for rule in range(len(basis.point)):
        basis.weights[rule] = max(0.0, -basis.shares[rule])
    basis.weights[len(basis.point)] = 1.0
    no_variable = len(basis.point)
    return _weak_duality(basis, no_variable) > 0


@kernel
def _weak_duality(basis: Basis, objective: int) -> float:
    """The least of the objective minus the weighted rules, anywhere in the unit cube, less all rounding."""
    size = len(basis.point)
    bound = 0.0
    magnitude = 1.0
    for rule in range(size + 1):
        side = basis.rules[rule, size]
        bound += basis.weights[rule] * side
        magnitude += basis.weights[rule] * (1 + abs(side))
    for variable in range(size):
        reduced_cost = 1.0 if variable == objective else 0.0
        for rule in range(size + 1):
            term = basis.weights[rule] * basis.rules[rule, variable]
            reduced_cost -= term
            magnitude += abs(term)
        bound += min(0.0, reduced_cost)
    return bound - RULE_ERROR * magnitude if magnitude < np.inf else -np.inf
