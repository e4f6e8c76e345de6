"""The linear relaxation at a node. It has too many rows to list, so each pivot takes the most violated one.

Its variables are the centres, the wall, and the two objectives. Every row holds for all layouts under the node, so a
child starts from its parent's basis.
"""

from typing import NamedTuple

import numpy as np

from floorproof.numerics import simplex
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import copy_into, kernel
from floorproof.numerics.simplex import NO_ROW, Basis, Rows, Tolerances
from floorproof.oracles.double_row.orders.scaled import Scaled

ROW_ERROR = 1e-13  # several times the round-off in a row
TOLERANCES = Tolerances(pivot=1e-9, dual_feasibility=1e-15, row_error=ROW_ERROR)
MOST_PIVOTS = 600  # in one solve. After half of them it starts again from the first basis.

_FEASIBILITY_TOLERANCE = 1e-13
_MAY_BE_DRIFT = 1e-9  # a row that is violated by no more is checked again at a refined point


class Relaxation(NamedTuple):
    """The linear program, and what branching has decided on the way to the present node.

    A node reads as much of each array as its numbers of placed machines and of gaps say.
    """

    objective: int  # the variable that is minimised
    costs: Array  # [variable]: 1 for that one
    rows: Rows
    basis: Basis
    first_basis: Array  # the memory of the basis to start from
    lower: Array  # [variable]
    upper: Array  # [variable], which holds the limits on the objectives
    order: Array  # [place]: the placed machines, and then the others in any order
    unplaced: Array  # [placed]: a set, as bits
    least_handling: Array  # [placed]: the bound from the table of completions
    gap_pairs: Array  # [gap, 2]: the second's centre is at least `gaps` beyond the first's
    gaps: Array  # [gap]
    scratch_rows: Array  # [4, variable or right-hand side]


@kernel
def solve(shop: Scaled, relaxation: Relaxation, placed: int, gap_count: int, cutoff: float) -> float:
    """Return a safe bound, which is infinite if the node is infeasible.

    If it is below the cutoff, the basis's point is the optimum, unless the pivots ran out or stalled.
    """
    relaxation.lower[shop.handling] = relaxation.least_handling[placed]
    rows = relaxation.rows
    basis = relaxation.basis
    entering = relaxation.scratch_rows[3]
    is_refined = False
    for pivots in range(MOST_PIVOTS):
        if pivots == MOST_PIVOTS // 2:
            copy_into(basis.memory, relaxation.first_basis)
        worst = _separate_bounds(relaxation, basis.point, entering)
        worst = _separate_gaps(relaxation, placed, gap_count, basis.point, entering, worst)
        worst = _separate_triples(shop, relaxation.order, placed, basis.point, entering, worst)
        worst = _separate_objectives(shop, relaxation, placed, basis.point, entering, worst)
        if worst <= _FEASIBILITY_TOLERANCE:
            break
        is_refined = worst <= _MAY_BE_DRIFT and not is_refined
        if is_refined:
            simplex.refine(rows, basis)
            continue
        row = _push_row(rows, entering)
        blocked = NO_ROW if simplex.pivot(rows, basis, row) else row
        if blocked != NO_ROW or basis.point[relaxation.objective] >= cutoff:
            bound = simplex.safe_bound(rows, basis, relaxation.costs, blocked)
            if blocked == NO_ROW and bound >= cutoff:
                return bound
            if blocked != NO_ROW and bound > 0:
                return np.inf
            if blocked != NO_ROW:
                break
    return simplex.safe_bound(rows, basis, relaxation.costs, NO_ROW)


@kernel
def _push_row(rows: Rows, dense: Array) -> int:
    variables = len(dense) - 1
    row = simplex.begin_row(rows, dense[variables])
    for variable in range(variables):
        if dense[variable] != 0:
            simplex.add_term(rows, variable, dense[variable])
    return row


@kernel
def _clear(dense: Array) -> None:
    for column in range(len(dense)):
        dense[column] = 0.0


@kernel
def _violation(dense: Array, point: Array) -> float:
    missing = dense[len(point)]
    for variable in range(len(point)):
        missing -= dense[variable] * point[variable]
    return missing


# The rows below are dense: a coefficient for each variable, and then the right-hand side. Each separation routine
# writes a row into `entering` if the point violates it by more than `worst`, and returns the new worst violation.


@kernel
def _separate_bounds(relaxation: Relaxation, point: Array, entering: Array) -> float:
    worst = 0.0
    for variable in range(len(point)):
        too_low = relaxation.lower[variable] - point[variable]
        too_high = point[variable] - relaxation.upper[variable]
        if max(too_low, too_high) > worst:
            worst = max(too_low, too_high)
            _clear(entering)
            entering[variable] = 1.0 if too_low > too_high else -1.0
            entering[len(point)] = relaxation.lower[variable] if too_low > too_high else -relaxation.upper[variable]
    return worst


@kernel
def _separate_gaps(
    relaxation: Relaxation, placed: int, gap_count: int, point: Array, entering: Array, worst: float
) -> float:
    """Check that the centres keep the order of the prefix, and the gaps that branching has required."""
    order = relaxation.order
    for place in range(1, len(order)):
        worst = _keep_if_too_close(order[min(place, placed) - 1], order[place], 0.0, point, entering, worst)
    for gap in range(gap_count):
        first = relaxation.gap_pairs[gap, 0]
        second = relaxation.gap_pairs[gap, 1]
        worst = _keep_if_too_close(first, second, relaxation.gaps[gap], point, entering, worst)
    return worst


@kernel
def _keep_if_too_close(first: int, second: int, gap: float, point: Array, entering: Array, worst: float) -> float:
    missing = gap - (point[second] - point[first])
    if missing <= worst:
        return worst
    _clear(entering)
    _add_distance(entering, first, second, 1.0)
    entering[len(point)] = gap
    return missing


@kernel
def _add_distance(row: Array, first: int, second: int, weight: float) -> None:
    row[second] += weight
    row[first] -= weight


@kernel
def _separate_triples(shop: Scaled, order: Array, placed: int, point: Array, entering: Array, worst: float) -> float:
    """Check the cut on three consecutive machines, of which two must be on one side of the corridor.

    So the two steps between their centres, each divided by what would keep two of them clear, add up to 1 or more.
    """
    if placed < 2:
        return worst
    for place in range(2, len(order)):
        first = order[min(place, placed) - 2]
        middle = order[min(place, placed) - 1]
        last = order[place]
        full_first_step = shop.half[first] + min(shop.half[middle], shop.half[last])
        full_second_step = shop.half[last] + min(shop.half[middle], shop.half[first])
        rhs = min(full_first_step, full_second_step)
        on_first_step = rhs / full_first_step
        on_second_step = rhs / full_second_step
        missing = rhs - on_first_step * (point[middle] - point[first]) - on_second_step * (point[last] - point[middle])
        if missing > worst:
            worst = missing
            _clear(entering)
            _add_distance(entering, first, middle, on_first_step)
            _add_distance(entering, middle, last, on_second_step)
            entering[len(point)] = rhs
    return worst


@kernel
def _separate_objectives(
    shop: Scaled, relaxation: Relaxation, placed: int, point: Array, entering: Array, worst: float
) -> float:
    """Check the cuts that bound the two objectives from below, in terms of the centres."""
    handling = relaxation.scratch_rows[0]
    safety = relaxation.scratch_rows[1]
    other = relaxation.scratch_rows[2]
    _write_ordered_pairs(shop, relaxation.order, placed, point, handling, safety)
    if placed < len(relaxation.order) - 1:
        _write_weighted_sum(shop, relaxation.order, placed, point, handling, safety, other)
        worst = _keep_if_violated(other, point, entering, worst)
    if placed < len(relaxation.order):
        _add_unplaced_pairs(shop, relaxation.order, placed, point, handling, safety)
        _write_completed_handling(shop, relaxation, placed, other)
        worst = _keep_if_violated(other, point, entering, worst)
    worst = _keep_if_violated(handling, point, entering, worst)
    return _keep_if_violated(safety, point, entering, worst)


@kernel
def _keep_if_violated(row: Array, point: Array, entering: Array, worst: float) -> float:
    missing = _violation(row, point)
    if missing <= worst:
        return worst
    copy_into(entering, row)
    return missing


@kernel
def _write_ordered_pairs(shop: Scaled, order: Array, placed: int, point: Array, handling: Array, safety: Array) -> None:
    """Write that each objective is at least its terms for the pairs with a placed machine, whose order is known.

    A safety term is a maximum with zero, so the cut takes only the terms that are positive at the point.
    """
    _clear(handling)
    _clear(safety)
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
    """Add the pairs of unplaced machines to both cuts.

    Their distance is at least either difference of their centres, and at most what is left of the corridor.
    """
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
def _write_weighted_sum(
    shop: Scaled, order: Array, placed: int, point: Array, handling: Array, safety: Array, row: Array
) -> None:
    """Write a cut on handling plus a multiple of safety, which is the largest flow between unplaced machines.

    In that sum no two of them gain by standing closer than their safety distance, so each pair counts at least that.
    """
    copy_into(row, handling)
    largest_flow = 0.0
    for place in range(placed, len(order)):
        first = order[place]
        for later in range(place + 1, len(order)):
            second = order[later]
            flow = shop.flow[first, second]
            largest_flow = max(largest_flow, flow)
            if abs(point[second] - point[first]) < shop.apart[first, second]:
                row[len(point)] += flow * shop.apart[first, second]
            else:
                _add_distance(row, first, second, -flow if point[first] < point[second] else flow)
    weight = largest_flow / shop.safety_weight
    for column in range(len(row)):
        row[column] = (row[column] + weight * safety[column]) / (1 + weight)


@kernel
def _write_completed_handling(shop: Scaled, relaxation: Relaxation, placed: int, row: Array) -> None:
    """Write that handling is at least each step so far times the flow across it, plus the best completion."""
    order = relaxation.order
    _clear(row)
    row[shop.handling] = 1.0
    for place in range(1, placed):
        _add_distance(row, order[place - 1], order[place], -shop.completions.cut[relaxation.unplaced[place]])
    kind = shop.completions.kind[order[placed - 1]]
    row[len(row) - 1] = shop.completions.rest[relaxation.unplaced[placed], kind, 0]
