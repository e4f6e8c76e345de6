"""The linear program at a node. Its *standing* rules are always looked at, and tangents are made as they are broken."""

from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel
from floorproof.oracles.block_layout.scaled import Scaled
from floorproof.oracles.block_layout.simplex import (
    LEAST_PIVOT,
    NO_RULE,
    Basis,
    Rules,
    add_term,
    begin_rule,
    pivot,
    proven_bound,
    violation,
)
from floorproof.problems.block_layout.records import X, Y

# How a solve ends.
SOLVED, CUT_OFF, CONTRADICTED, NARROWLY_CONTRADICTED, STUCK = range(5)

KEPT_WITHIN = 2e-12  # scaled; a rule that is broken by less is kept
_PIVOTS_PER_VARIABLE = 60  # in one solve, which otherwise counts as stuck

_MOST_DRIFT = 1e-9  # scaled; by so much may a proven bound fall short of the value that the pivots have reached
_COLD_OVERSHOOT = 1e-4  # scaled; so far past the cutoff, a bound with some drift still closes its node


class Program(NamedTuple):
    rules: Rules
    basis: Basis
    costs: Array  # [variable]
    standing: Array  # rules
    standing_count: Array  # [1]
    limit_rules: Array  # those of the standing rules that limit an objective
    gains: Array  # [variable]: what there is to gain by taking a distance too long


@kernel
def offset(center: Array, point: Array, first: int, second: int) -> tuple[float, float]:
    """From the first centre to the second."""
    return point[center[second, X]] - point[center[first, X]], point[center[second, Y]] - point[center[first, Y]]


@kernel
def add_offset(rules: Rules, center: Array, first: int, second: int, factors: tuple[float, float]) -> None:
    """Add the terms of these factors times the offset to the last rule."""
    for axis, factor in enumerate(factors):
        if factor != 0:
            add_term(rules, center[second, axis], factor)
            add_term(rules, center[first, axis], -factor)


@kernel
def length(is_euclidean: bool, across: float, up: float) -> float:
    return np.sqrt(across * across + up * up) if is_euclidean else abs(across) + abs(up)


@kernel
def solve(scaled: Scaled, program: Program, cutoff: float, curves_within: float, is_warm: bool) -> tuple[int, float]:
    """How it ended, and a proven bound. Areas and Euclidean distances may stay short by `curves_within`, relatively.

    A warm start that has drifted is stuck, and should be repeated cold. A cold one makes the best of what it has.
    """
    basis = program.basis
    stop = cutoff if is_warm else cutoff + _COLD_OVERSHOOT
    ending = STUCK
    value = 0.0
    entering = NO_RULE
    room_for_tangents = len(program.rules.sides) - program.rules.used[0] - len(program.standing)
    for _ in range(min(_PIVOTS_PER_VARIABLE * len(program.costs), room_for_tangents)):
        value = 0.0
        for variable, cost in enumerate(program.costs):
            value += cost * basis.point[variable]
        if value >= stop:
            ending = CUT_OFF
            break
        entering = _most_broken_rule(scaled, program, curves_within)
        if entering == NO_RULE:
            ending = SOLVED
            break
        if not pivot(program.rules, basis, entering):
            ending = CONTRADICTED
            break

    bound = proven_bound(program.rules, basis, program.costs, entering if ending == CONTRADICTED else NO_RULE)
    if ending != CONTRADICTED:
        has_drifted = not bound >= min(value, cutoff) - _MOST_DRIFT
        return (STUCK if has_drifted and is_warm else ending), bound
    if bound <= 0:
        return STUCK, -np.inf
    if bound < scaled.give * _weight_of_contradiction(basis, program.limit_rules, entering):
        return NARROWLY_CONTRADICTED, -np.inf
    return CONTRADICTED, np.inf


@kernel
def _weight_of_contradiction(basis: Basis, limit_rules: Array, contradicted: int) -> float:
    """How fast it can shrink as rules are eased. It is 0 if a limit takes part, since that is about exact layouts."""
    weight = 1.0
    for place, share in enumerate(basis.shares):
        weight += max(0.0, -share)
        for rule in limit_rules:
            if rule == contradicted or (rule == basis.rules[place] and share < -LEAST_PIVOT):
                return 0.0
    return weight


@kernel
def _most_broken_rule(scaled: Scaled, program: Program, curves_within: float) -> int:
    rules = program.rules
    point = program.basis.point
    worst = KEPT_WITHIN
    chosen = NO_RULE
    for variable in range(len(rules.lower)):
        if rules.lower[variable] - point[variable] > worst:
            worst = rules.lower[variable] - point[variable]
            chosen = 2 * variable
        if point[variable] - rules.upper[variable] > worst:
            worst = point[variable] - rules.upper[variable]
            chosen = 2 * variable + 1
    for place in range(program.standing_count[0]):
        missing = violation(rules, program.standing[place], point)
        if missing > worst:
            worst = missing
            chosen = program.standing[place]

    link, too_near = _shortest_link(scaled, point, curves_within)
    department, too_small = _smallest_department(scaled, point, curves_within)
    if too_near > max(worst, too_small):
        return _distance_tangent(scaled, rules, point, link)
    if too_small > worst:
        return _area_tangent(scaled, rules, point, department)
    return chosen


@kernel
def _shortest_link(scaled: Scaled, point: Array, curves_within: float) -> tuple[int, float]:
    """The link whose variable is furthest below its distance, and how far."""
    allowed = curves_within if scaled.is_euclidean else 0.0
    chosen = 0
    worst = 0.0
    for link in scaled.attracted:
        across, up = offset(scaled.center, point, scaled.links[link, 0], scaled.links[link, 1])
        distance = length(scaled.is_euclidean, across, up)
        missing = distance - point[scaled.first_distance + link]
        if missing > worst and missing > allowed * distance:
            chosen = link
            worst = missing
    return chosen, worst


@kernel
def _distance_tangent(scaled: Scaled, rules: Rules, point: Array, link: int) -> int:
    first = scaled.links[link, 0]
    second = scaled.links[link, 1]
    across, up = offset(scaled.center, point, first, second)
    if scaled.is_euclidean:
        distance = max(KEPT_WITHIN, length(scaled.is_euclidean, across, up))
        slopes = -across / distance, -up / distance
    else:
        slopes = -np.sign(across), -np.sign(up)
    rule = begin_rule(rules, 0.0)
    add_term(rules, scaled.first_distance + link, 1.0)
    add_offset(rules, scaled.center, first, second, slopes)
    return rule


@kernel
def _smallest_department(scaled: Scaled, point: Array, curves_within: float) -> tuple[int, float]:
    """The department that is furthest short of its area, and about how far its corner is from where it should be."""
    chosen = 0
    worst = 0.0
    for department in scaled.flexible:
        across = point[scaled.half[department, X]]
        up = point[scaled.half[department, Y]]
        missing = scaled.quarter_areas[department] - across * up
        is_too_small = across > 0 and up > 0 and missing > curves_within * scaled.quarter_areas[department]
        if is_too_small and missing > worst * (across + up):
            chosen = department
            worst = missing / (across + up)
    return chosen, worst


@kernel
def _area_tangent(scaled: Scaled, rules: Rules, point: Array, department: int) -> int:
    """For any positive a and b, a w + b h is at least 2 sqrt(a b w h)."""
    across = point[scaled.half[department, X]]
    up = point[scaled.half[department, Y]]
    rule = begin_rule(rules, 2 * np.sqrt(across * up * scaled.quarter_areas[department]) / (across + up))
    add_term(rules, scaled.half[department, X], up / (across + up))
    add_term(rules, scaled.half[department, Y], across / (across + up))
    return rule
