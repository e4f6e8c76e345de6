"""The linear relaxation at a node.

Its *listed* rows, those of the root and of branching, are checked at every pivot. Areas and distances are convex
constraints, which get a tangent cut whenever the point violates one (outer approximation).
"""

from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel
from floorproof.numerics.simplex import (
    NO_ROW,
    Basis,
    Rows,
    Tolerances,
    add_term,
    begin_row,
    pivot,
    safe_bound,
    violation,
)
from floorproof.oracles.block_layout.scaled import Scaled
from floorproof.problems.block_layout.geometry_kernels import distance
from floorproof.problems.block_layout.records import X, Y

# How a solve ends. NEARLY_FEASIBLE is infeasible by less than the overlap that the evaluator tolerates.
OPTIMAL, CUT_OFF, INFEASIBLE, NEARLY_FEASIBLE, STALLED = range(5)

FEASIBILITY_TOLERANCE = 2e-12  # scaled
_PIVOTS_PER_VARIABLE = 60  # in one solve, which otherwise counts as stalled
_ROUNDINGS_IN_A_ROW = 32  # several times what making one can take, from the instance's numbers on

_MOST_DRIFT = 1e-9  # scaled; by so much may a safe bound fall short of the value that the pivots have reached
_COLD_OVERSHOOT = 1e-4  # scaled; so far past the cutoff, a bound with some drift still prunes its node


class Relaxation(NamedTuple):
    rows: Rows
    basis: Basis
    costs: Array  # [variable]
    listed: Array  # the numbers of the listed rows
    listed_count: Array  # one number
    limit_rows: Array  # those of the listed rows that limit an objective
    gains: Array  # [variable]: work space, for what the program gains by overstating a distance
    stretch_of: Array  # [department]: work space, for the stretches that the path has chosen


def tolerances_for(variables: int) -> Tolerances:
    row_error = float(np.finfo(float).eps) * (variables + _ROUNDINGS_IN_A_ROW)
    return Tolerances(pivot=1e-7, dual_feasibility=1e-13, row_error=row_error)


@kernel
def offset(center: Array, point: Array, first: int, second: int) -> tuple[float, float]:
    """Return the vector from the first department's centre to the second's."""
    return point[center[second, X]] - point[center[first, X]], point[center[second, Y]] - point[center[first, Y]]


@kernel
def add_offset(rows: Rows, center: Array, first: int, second: int, slopes: tuple[float, float]) -> None:
    """Add the scalar product of the slopes and that vector to the last row."""
    for axis, slope in enumerate(slopes):
        if slope != 0:
            add_term(rows, center[second, axis], slope)
            add_term(rows, center[first, axis], -slope)


@kernel
def solve(
    scaled: Scaled, relaxation: Relaxation, cutoff: float, curve_tolerance: float, is_warm: bool
) -> tuple[int, float]:
    """Return how the solve ended, and a safe bound.

    Areas and Euclidean distances may stay short by the relative `curve_tolerance`. A warm start whose basis has
    drifted counts as stalled, and should be repeated cold. A cold start returns the best bound that it can prove.
    """
    rows = relaxation.rows
    basis = relaxation.basis
    stop = cutoff if is_warm else cutoff + _COLD_OVERSHOOT
    status = STALLED
    value = 0.0
    entering = NO_ROW
    room_for_cuts = len(rows.rhs) - rows.used[0] - len(relaxation.listed)
    for _ in range(min(_PIVOTS_PER_VARIABLE * len(relaxation.costs), room_for_cuts)):
        value = 0.0
        for variable, cost in enumerate(relaxation.costs):
            value += cost * basis.point[variable]
        if value >= stop:
            status = CUT_OFF
            break
        entering = _most_violated_row(scaled, relaxation, curve_tolerance)
        if entering == NO_ROW:
            status = OPTIMAL
            break
        if not pivot(rows, basis, entering):
            status = INFEASIBLE
            break

    bound = safe_bound(rows, basis, relaxation.costs, entering if status == INFEASIBLE else NO_ROW)
    if status != INFEASIBLE:
        has_drifted = not bound >= min(value, cutoff) - _MOST_DRIFT
        return (STALLED if has_drifted and is_warm else status), bound
    if bound <= 0:  # the Farkas ray fails its check
        return STALLED, -np.inf
    if bound < scaled.tolerated_overlap * _easing_rate(relaxation, entering):
        return NEARLY_FEASIBLE, -np.inf
    return INFEASIBLE, np.inf


@kernel
def _easing_rate(relaxation: Relaxation, blocked: int) -> float:
    """Return how fast the infeasibility shrinks as the rows are eased: the sum of the Farkas ray's multipliers.

    If the ray uses a limit on an objective, return 0, so that the node is not tried again with overlaps allowed. A
    limit is to be met by an exact layout.
    """
    basis = relaxation.basis
    total = 1.0
    for position, entry in enumerate(basis.tableau_row):
        total += max(0.0, -entry)
        for row in relaxation.limit_rows:
            if row == blocked or (row == basis.rows[position] and entry < -relaxation.rows.tolerances.pivot):
                return 0.0
    return total


@kernel
def _most_violated_row(scaled: Scaled, relaxation: Relaxation, curve_tolerance: float) -> int:
    """Return the most violated bound or listed row, or a new tangent if that is violated more. NO_ROW if none is."""
    rows = relaxation.rows
    point = relaxation.basis.point
    worst = FEASIBILITY_TOLERANCE
    chosen = NO_ROW
    for variable in range(len(rows.lower)):
        if rows.lower[variable] - point[variable] > worst:
            worst = rows.lower[variable] - point[variable]
            chosen = 2 * variable
        if point[variable] - rows.upper[variable] > worst:
            worst = point[variable] - rows.upper[variable]
            chosen = 2 * variable + 1
    for place in range(relaxation.listed_count[0]):
        missing = violation(rows, relaxation.listed[place], point)
        if missing > worst:
            worst = missing
            chosen = relaxation.listed[place]

    link, too_near = _most_understated_link(scaled, point, curve_tolerance)
    department, too_small = _most_understated_area(scaled, point, curve_tolerance)
    if too_near > max(worst, too_small):
        return _distance_tangent(scaled, rows, point, link)
    if too_small > worst:
        return _area_tangent(scaled, rows, point, department)
    return chosen


@kernel
def _most_understated_link(scaled: Scaled, point: Array, curve_tolerance: float) -> tuple[int, float]:
    """Return the link whose variable is furthest below its true distance, and how far."""
    chosen = 0
    worst = 0.0
    for link in scaled.penalized:
        across, up = offset(scaled.center, point, scaled.links[link, 0], scaled.links[link, 1])
        length = distance(across, up, scaled.is_euclidean[link])
        missing = length - point[scaled.first_distance + link]
        if missing > worst and missing > curve_tolerance * length * scaled.is_euclidean[link]:
            chosen = link
            worst = missing
    return chosen, worst


@kernel
def _distance_tangent(scaled: Scaled, rows: Rows, point: Array, link: int) -> int:
    """Add the cut that the link's variable is at least the tangent of its distance at the point."""
    first = scaled.links[link, 0]
    second = scaled.links[link, 1]
    across, up = offset(scaled.center, point, first, second)
    if scaled.is_euclidean[link]:
        length = max(FEASIBILITY_TOLERANCE, distance(across, up, scaled.is_euclidean[link]))
        slopes = -across / length, -up / length
    else:
        slopes = -np.sign(across), -np.sign(up)
    row = begin_row(rows, 0.0)
    add_term(rows, scaled.first_distance + link, 1.0)
    add_offset(rows, scaled.center, first, second, slopes)
    return row


@kernel
def _most_understated_area(scaled: Scaled, point: Array, curve_tolerance: float) -> tuple[int, float]:
    """Return the department that is furthest short of its area, and about how far its corner must move."""
    chosen = 0
    worst = 0.0
    for department in scaled.flexible:
        across = point[scaled.half[department, X]]
        up = point[scaled.half[department, Y]]
        missing = scaled.quarter_areas[department] - across * up
        is_too_small = across > 0 and up > 0 and missing > curve_tolerance * scaled.quarter_areas[department]
        if is_too_small and missing > worst * (across + up):
            chosen = department
            worst = missing / (across + up)
    return chosen, worst


@kernel
def _area_tangent(scaled: Scaled, rows: Rows, point: Array, department: int) -> int:
    """Add a tangent cut on width x height >= area. For any positive a and b, a w + b h is at least 2 sqrt(a b area)."""
    across = point[scaled.half[department, X]]
    up = point[scaled.half[department, Y]]
    row = begin_row(rows, 2 * np.sqrt(across * up * scaled.quarter_areas[department]) / (across + up))
    add_term(rows, scaled.half[department, X], up / (across + up))
    add_term(rows, scaled.half[department, Y], across / (across + up))
    return row
