"""A dual simplex method for about a hundred bounded variables and short rules, which come and go as on a stack.

A rule says that a sum of terms is at least its side. A term has a *slot*: a variable, or past those a constant.
No bound rests on the method's own arithmetic. Each is worked out anew from the rules and their prices, by weak duality.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel

NO_RULE = -1

_EPSILON = float(np.finfo(float).eps)
_ROUNDINGS_IN_A_RULE = 32  # several times what making one can take, from the instance's numbers on

LEAST_PIVOT = 1e-7
_DUST = 1e-14  # an entry of the inverse that is smaller is taken for zero, which saves most of the work
_TIE_BREAKING_COST = 1e-12  # on each variable, against cycling. A bound loses up to their sum.
_PRICE_TOLERANCE = 1e-13  # a price may fall this far below zero, for the sake of a larger pivot


class Rules(NamedTuple):
    """Rule 2v is the lower limit of variable v, and rule 2v + 1 its upper limit."""

    lower: Array  # [variable]: not negative
    upper: Array  # [variable]
    used: Array  # [1]: how many there are
    starts: Array  # [rule]: its first term. The next rule's is its end.
    sides: Array  # [rule]
    slots: Array  # [term]
    factors: Array  # [term]


class Basis(NamedTuple):
    """As many rules as variables, which meet in `point`."""

    memory: Array  # the next four are views of it, so that one copy saves them all
    rules: Array  # [place]
    inverse: Array  # [variable, place]: its move when this place's rule is raised by one, and the others are kept
    prices: Array  # [place]
    point: Array  # [slot]
    shares: Array  # [place]: the entering rule as a sum of the others
    residue: Array  # [variable]: what a proof's rules leave of its cost


def new_rules(lower: Array, upper: Array, most_rules: int, most_terms: int) -> Rules:
    limits = 2 * len(lower)
    starts = np.zeros(limits + most_rules + 1, np.int64)
    sides = np.zeros(limits + most_rules)
    slots = np.zeros(limits + most_terms, np.uint32)
    factors = np.zeros(limits + most_terms)
    starts[: limits + 1] = np.arange(limits + 1)
    sides[:limits] = np.column_stack([lower, -upper]).ravel()
    slots[:limits] = np.arange(limits) // 2
    factors[:limits] = np.tile([1.0, -1.0], len(lower))
    return Rules(lower, upper, np.array([limits]), starts, sides, slots, factors)


def first_basis(rules: Rules, costs: Array, constants: Array) -> Basis:
    """Each variable at its cheaper limit."""
    size = len(costs)
    lengths = [size, size**2, size, size + len(constants)]
    memory = np.zeros(sum(lengths))
    members, inverse, prices, point = np.split(memory, np.cumsum(lengths)[:-1])
    basis = Basis(memory, members.view(np.int64), inverse.reshape(size, size), prices, point, *np.zeros((2, size)))
    is_high = costs < 0
    basis.rules[:] = 2 * np.arange(size) + np.where(is_high, 1, 0)
    np.fill_diagonal(basis.inverse, np.where(is_high, -1.0, 1.0))
    basis.prices[:] = np.abs(costs) + _TIE_BREAKING_COST / np.sqrt(np.arange(size) + 1.0)
    basis.point[:] = np.concatenate([np.where(is_high, rules.upper, rules.lower), constants])
    return basis


@kernel
def begin_rule(rules: Rules, side: float) -> int:
    rule = rules.used[0]
    rules.used[0] += 1
    rules.sides[rule] = side
    rules.starts[rule + 1] = rules.starts[rule]
    return rule


@kernel
def add_term(rules: Rules, slot: int, factor: float) -> None:
    """To the last rule."""
    term = rules.starts[rules.used[0]]
    rules.slots[term] = slot
    rules.factors[term] = factor
    rules.starts[rules.used[0]] += 1


@kernel
def violation(rules: Rules, rule: int, point: Array) -> float:
    missing = rules.sides[rule]
    term = np.uint64(rules.starts[rule])
    while term < np.uint64(rules.starts[rule + 1]):
        missing -= rules.factors[term] * point[rules.slots[term]]
        term += np.uint64(1)
    return missing


@kernel
def pivot(rules: Rules, basis: Basis, entering: int) -> bool:
    """Take in a broken rule. False if no rule can make way for it: then they seem to contradict each other."""
    size = len(basis.prices)
    shares = basis.shares
    for place in range(size):
        shares[place] = 0.0
    for term in range(rules.starts[entering], rules.starts[entering + 1]):
        variable = rules.slots[term]
        factor = rules.factors[term]
        if variable < size:
            for place in range(size):
                shares[place] += factor * basis.inverse[variable, place]
    leaving = _leaving_place(basis)
    if leaving < 0:
        return False

    stretch = 1 / shares[leaving]
    price = basis.prices[leaving] * stretch
    missing = violation(rules, entering, basis.point)
    for place in range(size):
        basis.prices[place] = max(0.0, basis.prices[place] - price * shares[place])
    basis.prices[leaving] = price
    basis.rules[leaving] = entering
    for variable in range(size):
        move = basis.inverse[variable, leaving] * stretch
        if abs(move) > _DUST:
            for place in range(size):
                basis.inverse[variable, place] -= move * shares[place]
            basis.point[variable] += move * missing
        basis.inverse[variable, leaving] = move
    return True


@kernel
def _leaving_place(basis: Basis) -> int:
    """Harris's ratio test: of the rules whose price reaches zero about first, the one with the largest share."""
    step = np.inf
    for place, share in enumerate(basis.shares):
        if share > LEAST_PIVOT and basis.prices[place] + _PRICE_TOLERANCE < step * share:
            step = (basis.prices[place] + _PRICE_TOLERANCE) / share
    leaving = -1
    largest = LEAST_PIVOT
    for place, share in enumerate(basis.shares):
        if share > largest and basis.prices[place] <= step * share:
            leaving = place
            largest = share
    return leaving


@kernel
def proven_bound(rules: Rules, basis: Basis, costs: Array, contradicted: int) -> float:
    """No point that keeps the rules costs less.

    If a rule is `contradicted`, because it could not enter, the result is instead by how much the rules miss each
    other. Only if that is positive is it certain that no point keeps them all.
    """
    size = len(costs)
    is_ray = contradicted != NO_RULE
    bound = 0.0
    magnitude = 0.0
    for variable in range(size):
        basis.residue[variable] = 0.0 if is_ray else costs[variable]
        magnitude += abs(basis.residue[variable])
    for place in range(size + 1):
        if place == size:
            rule = contradicted
            weight = 1.0 if is_ray else 0.0
        else:
            rule = basis.rules[place]
            weight = -basis.shares[place] if is_ray else basis.prices[place]
        if weight > 0:
            bound += weight * rules.sides[rule]
            magnitude += weight * abs(rules.sides[rule])
            for term in range(rules.starts[rule], rules.starts[rule + 1]):
                slot = rules.slots[term]
                factor = weight * rules.factors[term]
                magnitude += abs(factor)
                if slot < size:
                    basis.residue[slot] -= factor
                else:
                    bound -= factor * basis.point[slot]
    for variable, residue in enumerate(basis.residue):
        bound += min(residue * rules.lower[variable], residue * rules.upper[variable])
    error = _EPSILON * (size + _ROUNDINGS_IN_A_RULE) * magnitude  # no slot holds more than 1
    return bound - error if error < np.inf else -np.inf


def append_rule(rules: Rules, terms: Mapping[int, float], side: float) -> int:
    """For rules that are made once. `terms` has a factor for each slot."""
    rule = int(rules.used[0])
    start = rules.starts[rule]
    end = start + len(terms)
    rules.slots[start:end] = list(terms)
    rules.factors[start:end] = list(terms.values())
    rules.sides[rule] = side
    rules.starts[rule + 1] = end
    rules.used[0] += 1
    return rule
