"""The linear program of a node. It has too many rules to list, so each step looks for the one that is broken most.

Every rule holds for all layouts under the node. So a child starts from its parent's basis.
"""

from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import copy_into, kernel
from floorproof.oracles.double_row.orders import simplex
from floorproof.oracles.double_row.orders.scaled import Scaled
from floorproof.oracles.double_row.orders.simplex import Basis

_KEPT_WITHIN = 1e-13  # a rule that is broken by no more counts as kept
_MAY_BE_DRIFT = 1e-9  # a rule that is broken by no more is looked at again from a refined point
_PIVOTS_IN_A_TRY = 300  # the second try starts afresh


class Program(NamedTuple):
    """What the path to a node has decided. A node reads as much of each array as its `placed` and `gap_count` say."""

    order: Array  # [place]: the placed machines, and then the others in any order
    unplaced: Array  # [placed]: a set
    least_handling: Array  # [placed]
    gap_pairs: Array  # [gap, 2]: the second's centre is at least `gaps` beyond the first's
    gaps: Array  # [gap]
    lower: Array  # [variable]
    upper: Array  # [variable], which holds the limits on the objectives
    drafts: Array  # [3, variable or side]: room to write rules in


@kernel
def solve(
    shop: Scaled, program: Program, basis: Basis, placed: int, gap_count: int, objective: int, cutoff: float
) -> float:
    """A proven bound, which is infinite if there is no layout. If it is below the cutoff, the basis has the optimum."""
    program.lower[shop.handling] = program.least_handling[placed]
    entering = basis.rules[len(basis.point)]
    is_refined = False
    for pivots in range(2 * _PIVOTS_IN_A_TRY):
        if pivots == _PIVOTS_IN_A_TRY:
            simplex.reset(basis, objective)
        worst = _broken_range(program, basis.point, entering)
        worst = _broken_gap(program, placed, gap_count, basis.point, entering, worst)
        worst = _broken_triple(shop, program.order, placed, basis.point, entering, worst)
        worst = _broken_sum(shop, program, placed, basis.point, entering, worst)
        if worst <= _KEPT_WITHIN:
            break
        if worst <= _MAY_BE_DRIFT and not is_refined:
            simplex.refine(basis)
            is_refined = True
            continue
        is_refined = False
        if not simplex.pivot(basis):
            if simplex.is_contradiction(basis):
                return np.inf
            break
        if basis.point[objective] >= cutoff:
            bound = simplex.proven_bound(basis, objective)
            if bound >= cutoff:
                return bound
    return simplex.proven_bound(basis, objective)


# Each of the following writes a rule into `entering` if it is broken by more than `worst`, and returns the new worst.


@kernel
def _broken_range(program: Program, point: Array, entering: Array) -> float:
    worst = 0.0
    for variable in range(len(point)):
        too_low = program.lower[variable] - point[variable]
        too_high = point[variable] - program.upper[variable]
        if max(too_low, too_high) > worst:
            worst = max(too_low, too_high)
            simplex.clear(entering)
            entering[variable] = 1.0 if too_low > too_high else -1.0
            entering[len(point)] = program.lower[variable] if too_low > too_high else -program.upper[variable]
    return worst


@kernel
def _broken_gap(program: Program, placed: int, gap_count: int, point: Array, entering: Array, worst: float) -> float:
    """The order itself, and the gaps that the path has asked for."""
    order = program.order
    for place in range(1, len(order)):
        worst = _if_too_close(order[min(place, placed) - 1], order[place], 0.0, point, entering, worst)
    for gap in range(gap_count):
        first = program.gap_pairs[gap, 0]
        second = program.gap_pairs[gap, 1]
        worst = _if_too_close(first, second, program.gaps[gap], point, entering, worst)
    return worst


@kernel
def _if_too_close(first: int, second: int, gap: float, point: Array, entering: Array, worst: float) -> float:
    missing = gap - (point[second] - point[first])
    if missing <= worst:
        return worst
    simplex.clear(entering)
    _add_distance(entering, first, second, 1.0)
    entering[len(point)] = gap
    return missing


@kernel
def _add_distance(rule: Array, first: int, second: int, weight: float) -> None:
    rule[second] += weight
    rule[first] -= weight


@kernel
def _broken_triple(shop: Scaled, order: Array, placed: int, point: Array, entering: Array, worst: float) -> float:
    """Two of any three machines share a row. So their two steps, as shares of a full one, add up to 1 or more."""
    if placed < 2:
        return worst
    for place in range(2, len(order)):
        first = order[min(place, placed) - 2]
        middle = order[min(place, placed) - 1]
        last = order[place]
        full_first_step = shop.half[first] + min(shop.half[middle], shop.half[last])
        full_second_step = shop.half[last] + min(shop.half[middle], shop.half[first])
        side = min(full_first_step, full_second_step)
        on_first_step = side / full_first_step
        on_second_step = side / full_second_step
        missing = side - on_first_step * (point[middle] - point[first]) - on_second_step * (point[last] - point[middle])
        if missing > worst:
            worst = missing
            simplex.clear(entering)
            _add_distance(entering, first, middle, on_first_step)
            _add_distance(entering, middle, last, on_second_step)
            entering[len(point)] = side
    return worst


@kernel
def _broken_sum(shop: Scaled, program: Program, placed: int, point: Array, entering: Array, worst: float) -> float:
    """The rules that tie the two objectives to the centres."""
    handling = program.drafts[0]
    safety = program.drafts[1]
    other = program.drafts[2]
    _write_ordered_pairs(shop, program.order, placed, point, handling, safety)
    if placed < len(program.order) - 1:
        _write_priced_sum(shop, program.order, placed, point, handling, safety, other)
        worst = _if_broken(other, point, entering, worst)
    if placed < len(program.order):
        _add_unplaced_pairs(shop, program.order, placed, point, handling, safety)
        _write_swept_handling(shop, program, placed, other)
        worst = _if_broken(other, point, entering, worst)
    worst = _if_broken(handling, point, entering, worst)
    return _if_broken(safety, point, entering, worst)


@kernel
def _if_broken(rule: Array, point: Array, entering: Array, worst: float) -> float:
    missing = simplex.violation(rule, point)
    if missing <= worst:
        return worst
    copy_into(entering, rule)
    return missing


@kernel
def _write_ordered_pairs(shop: Scaled, order: Array, placed: int, point: Array, handling: Array, safety: Array) -> None:
    """Each objective is at least its terms for the pairs that have a placed machine: for safety, any choice of them."""
    simplex.clear(handling)
    simplex.clear(safety)
    handling[shop.handling] = 1.0
    safety[shop.safety] = 1.0
    for place in range(placed):
        first = order[place]
        for later in range(place + 1, len(order)):
            second = order[later]
            _add_distance(handling, first, second, -shop.flow[first, second])
            if point[second] - point[first] < shop.apart[first, second]:
                _add_distance(safety, first, second, shop.safety_weight)
                safety[len(point)] += shop.safety_weight * shop.apart[first, second]


@kernel
def _add_unplaced_pairs(shop: Scaled, order: Array, placed: int, point: Array, handling: Array, safety: Array) -> None:
    """Their distance is at least either difference of centres, and at most what is left of the corridor."""
    last = order[placed - 1]
    for place in range(placed, len(order)):
        first = order[place]
        for later in range(place + 1, len(order)):
            second = order[later]
            flow = shop.flow[first, second]
            _add_distance(handling, first, second, -flow if point[first] < point[second] else flow)
            furthest_center = 1 - min(shop.half[first], shop.half[second])
            if furthest_center - point[last] < shop.apart[first, second]:
                safety[last] -= shop.safety_weight
                safety[len(point)] += shop.safety_weight * (shop.apart[first, second] - furthest_center)


@kernel
def _write_priced_sum(
    shop: Scaled, order: Array, placed: int, point: Array, handling: Array, safety: Array, rule: Array
) -> None:
    """With safety priced at their largest flow, no two unplaced machines gain by standing closer than they should."""
    copy_into(rule, handling)
    largest_flow = 0.0
    for place in range(placed, len(order)):
        first = order[place]
        for later in range(place + 1, len(order)):
            second = order[later]
            flow = shop.flow[first, second]
            largest_flow = max(largest_flow, flow)
            if abs(point[second] - point[first]) < shop.apart[first, second]:
                rule[len(point)] += flow * shop.apart[first, second]
            else:
                _add_distance(rule, first, second, -flow if point[first] < point[second] else flow)
    price = largest_flow / shop.safety_weight
    for column in range(len(rule)):
        rule[column] = (rule[column] + price * safety[column]) / (1 + price)


@kernel
def _write_swept_handling(shop: Scaled, program: Program, placed: int, rule: Array) -> None:
    """Handling is at least each step so far times its cut, plus the best completion with the other row left free."""
    order = program.order
    simplex.clear(rule)
    rule[shop.handling] = 1.0
    for place in range(1, placed):
        _add_distance(rule, order[place - 1], order[place], -shop.completions.cut[program.unplaced[place]])
    kind = shop.completions.kind[order[placed - 1]]
    rule[len(rule) - 1] = shop.completions.rest[program.unplaced[placed], kind, 0]
