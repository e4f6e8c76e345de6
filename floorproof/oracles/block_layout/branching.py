"""Branching: how a node whose optimum is not yet a layout is split, and the rows that each child adds.

| kind | what is wrong | children |
|---|---|---|
| SEPARATE | two departments overlap | either of them before the other, along either axis |
| CHOOSE | a department breaks a rule of the site | each way to keep that rule |
| STAND | a department has no stretch of aisle yet | each of its stretches |
| ROUTE | the way between two stops is longer than the link says | each route between their segments |
| TURN | a department's given sides lie neither way | its longer side along either axis |
| QUADRANT | a distance that the objective rewards is overstated | the four quadrants of directions between the two |
| WEDGE | the same, where the distance is Euclidean | two parts of the range of directions that is left |
"""

from typing import TypeAlias

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel
from floorproof.numerics.simplex import Rows, add_term, begin_row
from floorproof.oracles.block_layout.aisle_branching import (
    UNPLACED,
    add_rows_of_a_stretch,
    nearest_stretch,
    place_column,
    shortest_route,
)
from floorproof.oracles.block_layout.relaxation import FEASIBILITY_TOLERANCE, Relaxation, add_offset, offset
from floorproof.oracles.block_layout.scaled import Scaled
from floorproof.problems.block_layout.geometry_kernels import distance, nearest_way, overlap
from floorproof.problems.block_layout.records import X, Y

SEPARATE, CHOOSE, TURN, QUADRANT, WEDGE, STAND, ROUTE = range(7)
MOST_ROWS_OF_A_CHILD = 8

# One branching on the path from the root to a node.
BRANCHING = np.dtype(
    [
        ("kind", np.int64),
        ("subject", np.int64),  # a pair, a rule, a department, or a link
        ("children", np.int64),
        ("child", np.int64),  # the one that the path takes. Those nearest to the parent's optimum come first.
        ("axis", np.int64),  # of the first child. Or else its way to keep a rule, its stretch or its route.
        ("stretches", np.int64, 2),  # of a route's two stops
        ("signs", np.float64, 2),  # [axis]: of the vector between the pair, in the parent's optimum
        ("angles", np.float64, 3),  # the first child's outer edge, the edge between the two, and the second's outer one
        ("allowed_overlap", np.float64),  # in a node that is handed to the driver, for its whole subtree
        # What the depth-first search restores when it comes back to the parent.
        ("bound", np.float64),
        ("weight", np.float64),
        ("row_count", np.int64),
        ("listed_count", np.int64),
    ],
    align=True,
)
Branching: TypeAlias = np.void

NEGLIGIBLE = 5 * FEASIBILITY_TOLERANCE  # scaled; a smaller violation is not branched on
_LARGE_EXCESS = 0.02  # relative. A distance that is overstated by more is branched on before any overlap.
_RULE_PRIORITY = 2.0  # of a rule's squared miss, against the area of an overlap
_NARROWEST_PART = 0.05  # of a wedge
_RIGHT_ANGLE = np.pi / 2


@kernel
def choose(
    scaled: Scaled, relaxation: Relaxation, path: Array, depth: int, allowed_overlap: float, tolerance: float
) -> bool:
    """Choose how to split the node, and write that into the path.

    Returns False if the point is a layout, whose distances are overstated by no more than the relative tolerance.
    """
    point = relaxation.basis.point
    branching = path[depth]
    link, excess = _most_overstated_link(scaled, relaxation)
    if excess <= _LARGE_EXCESS:
        stretch_of = relaxation.stretch_of
        _read_stretches(scaled, path, depth, stretch_of)
        if _choose_route(scaled, point, stretch_of, branching):
            return True
        overlap_size = _choose_overlap(scaled, point, stretch_of, branching, allowed_overlap)
        if _choose_rule(scaled, point, stretch_of, branching, allowed_overlap, overlap_size) or overlap_size >= 0:
            return True
        if _choose_stretch(scaled, point, stretch_of, branching):
            return True
        if _choose_turn(scaled, relaxation.rows.upper, point, branching):
            return True
    if excess <= tolerance:
        return False
    across, up = offset(scaled.center, point, scaled.links[link, 0], scaled.links[link, 1])
    _split_directions(path, depth, link, np.arctan2(up, across) % (2 * np.pi))
    return True


@kernel
def _most_overstated_link(scaled: Scaled, relaxation: Relaxation) -> tuple[int, float]:
    """Return the link that gains most by having its variable above its distance, and its relative excess."""
    rows = relaxation.rows
    point = relaxation.basis.point
    gains = relaxation.gains
    for link in scaled.rewarded:
        gains[scaled.first_distance + link] = max(0.0, -relaxation.costs[scaled.first_distance + link])
    for row in relaxation.limit_rows:
        missing = rows.rhs[row]
        for term in range(rows.starts[row], rows.starts[row + 1]):
            missing -= rows.coefficients[term] * _true_distance(
                scaled, point, rows.columns[term] - scaled.first_distance
            )
        if missing > FEASIBILITY_TOLERANCE:  # a limit that the true distances keep is no reason to split
            for term in range(rows.starts[row], rows.starts[row + 1]):
                gains[rows.columns[term]] += max(0.0, rows.coefficients[term])

    chosen = 0
    relative_excess = 0.0
    most = 0.0
    for link in scaled.rewarded:
        column = scaled.first_distance + link
        excess = point[column] - _true_distance(scaled, point, link)
        if excess > NEGLIGIBLE and excess * gains[column] > most:
            chosen = link
            relative_excess = excess / point[column]
            most = excess * gains[column]
    return chosen, relative_excess


@kernel
def _true_distance(scaled: Scaled, point: Array, link: int) -> float:
    across, up = offset(scaled.center, point, scaled.links[link, 0], scaled.links[link, 1])
    return distance(across, up, scaled.is_euclidean[link])


@kernel
def _choose_overlap(
    scaled: Scaled, point: Array, stretch_of: Array, branching: Branching, allowed_overlap: float
) -> float:
    """Choose the pair whose overlap has the largest area times priority, and return that, or -1 if none overlap."""
    most = -1.0
    for pair, priority in enumerate(scaled.priority):
        first = scaled.pairs[pair, 0]
        second = scaled.pairs[pair, 1]
        if stretch_of[first] == UNPLACED or stretch_of[second] == UNPLACED:
            continue
        across, up = offset(scaled.center, point, first, second)
        separation = scaled.separation[pair]
        width = overlap(across, point[scaled.half[first, X]] + point[scaled.half[second, X]], separation)
        height = overlap(up, point[scaled.half[first, Y]] + point[scaled.half[second, Y]], separation)
        if min(width, height) > allowed_overlap + NEGLIGIBLE and priority * width * height > most:
            most = priority * width * height
            branching["kind"] = SEPARATE
            branching["subject"] = pair
            branching["children"] = 4
            branching["axis"] = X if width < height else Y
            branching["signs"][X] = -1.0 if across < 0 else 1.0
            branching["signs"][Y] = -1.0 if up < 0 else 1.0
    return most


@kernel
def _choose_rule(
    scaled: Scaled, point: Array, stretch_of: Array, branching: Branching, allowed_overlap: float, to_beat: float
) -> bool:
    """Choose the most broken rule of the site, if that outweighs the overlap. Returns whether it does."""
    rules = scaled.site_rules
    most = to_beat
    for rule, department in enumerate(rules.department):
        if stretch_of[department] == UNPLACED:
            continue
        centers = point[scaled.center[department, X]], point[scaled.center[department, Y]]
        halves = point[scaled.half[department, X]], point[scaled.half[department, Y]]
        way, miss = nearest_way(rules, rule, centers, halves)
        size = _RULE_PRIORITY * scaled.importance[department] * miss * miss
        if miss > allowed_overlap + NEGLIGIBLE and size > most:
            most = size
            branching["kind"] = CHOOSE
            branching["subject"] = rule
            branching["children"] = rules.first_way[rule + 1] - rules.first_way[rule]
            branching["axis"] = way - rules.first_way[rule]
    return most > to_beat


@kernel
def _read_stretches(scaled: Scaled, path: Array, depth: int, stretch_of: Array) -> None:
    access = scaled.access
    for department in access.order:
        stretch_of[department] = UNPLACED
    for level in range(depth if len(access.order) else 0):
        if path[level]["kind"] == STAND:
            stretch_of[path[level]["subject"]] = access.stretches.first[path[level]["subject"]] + _option(path[level])


@kernel
def _option(branching: Branching) -> int:
    """Return which of the ways, stretches or routes the present child takes."""
    return (branching["axis"] + branching["child"]) % branching["children"]


@kernel
def _choose_stretch(scaled: Scaled, point: Array, stretch_of: Array, branching: Branching) -> bool:
    """Choose the next department that has no stretch. Returns False if all have one."""
    stretches = scaled.access.stretches
    for department in scaled.access.order:
        if stretch_of[department] == UNPLACED:
            center = point[scaled.center[department, X]], point[scaled.center[department, Y]]
            branching["kind"] = STAND
            branching["subject"] = department
            branching["children"] = stretches.first[department + 1] - stretches.first[department]
            branching["axis"] = nearest_stretch(stretches, department, center) - stretches.first[department]
            return True
    return False


@kernel
def _choose_route(scaled: Scaled, point: Array, stretch_of: Array, branching: Branching) -> bool:
    """Choose the way between two placed departments that is understated most. Returns False if none is."""
    access = scaled.access
    most = NEGLIGIBLE
    for link in access.ways:
        first = stretch_of[scaled.links[link, 0] - len(stretch_of)]
        second = stretch_of[scaled.links[link, 1] - len(stretch_of)]
        if first == UNPLACED or second == UNPLACED:
            continue
        route, length = shortest_route(access, (first, second), scaled.center, point)
        if length - point[scaled.first_distance + link] > most:
            most = length - point[scaled.first_distance + link]
            segments = access.stretches.segment[first], access.stretches.segment[second]
            branching["kind"] = ROUTE
            branching["subject"] = link
            branching["children"] = access.route_count[segments]
            branching["axis"] = route - access.first_route[segments]
            branching["stretches"][0] = first
            branching["stretches"][1] = second
    return most > NEGLIGIBLE


@kernel
def _choose_turn(scaled: Scaled, upper: Array, point: Array, branching: Branching) -> bool:
    """Choose the department whose given sides are furthest from lying either way. Returns False if all do."""
    most = NEGLIGIBLE
    for department in scaled.turning:
        lacks_width = upper[scaled.half[department, X]] - point[scaled.half[department, X]]
        lacks_height = upper[scaled.half[department, Y]] - point[scaled.half[department, Y]]
        if min(lacks_width, lacks_height) > most:
            most = min(lacks_width, lacks_height)
            branching["kind"] = TURN
            branching["subject"] = department
            branching["children"] = 2
            branching["axis"] = X if lacks_width < lacks_height else Y
    return most > NEGLIGIBLE


@kernel
def _split_directions(path: Array, depth: int, link: int, angle: float) -> None:
    """Split the link's directions into quadrants, or a range of them at the present angle, where it is then exact."""
    branching = path[depth]
    branching["subject"] = link
    for level in range(depth - 1, -1, -1):
        earlier = path[level]
        if earlier["subject"] == link and earlier["kind"] in (QUADRANT, WEDGE):
            low, high = _directions(earlier)
            from_the_middle = (angle - (low + high) / 2 + 3 * np.pi) % (2 * np.pi) - np.pi
            reach = (0.5 - _NARROWEST_PART) * (high - low)
            branching["kind"] = WEDGE
            branching["children"] = 2
            branching["angles"][0] = low
            branching["angles"][1] = (low + high) / 2 + min(reach, max(-reach, from_the_middle))
            branching["angles"][2] = high
            return
    branching["kind"] = QUADRANT
    branching["children"] = 4
    branching["angles"][0] = angle


@kernel
def _directions(branching: Branching) -> tuple[float, float]:
    """Return the least and the greatest angle of the present child."""
    if branching["kind"] == WEDGE:
        return branching["angles"][branching["child"]], branching["angles"][branching["child"] + 1]
    quadrant = (int(branching["angles"][0] / _RIGHT_ANGLE) + branching["child"]) % 4
    return quadrant * _RIGHT_ANGLE, (quadrant + 1) * _RIGHT_ANGLE


@kernel
def add_rows(scaled: Scaled, rows: Rows, branching: Branching, allowed_overlap: float) -> None:
    """Add the rows of the present child."""
    if branching["kind"] == SEPARATE:
        _add_separation_rows(scaled, rows, branching, allowed_overlap)
    elif branching["kind"] == CHOOSE:
        _add_rows_of_a_way(scaled, rows, branching, allowed_overlap)
    elif branching["kind"] == STAND:
        stretches = scaled.access.stretches
        stretch = stretches.first[branching["subject"]] + _option(branching)
        add_rows_of_a_stretch(rows, stretches, stretch, scaled.center, scaled.half, allowed_overlap)
    elif branching["kind"] == ROUTE:
        _add_row_of_a_route(scaled, rows, branching)
    elif branching["kind"] == TURN:
        column = scaled.half[branching["subject"], (branching["axis"] + branching["child"]) % 2]
        begin_row(rows, rows.upper[column])
        add_term(rows, column, 1.0)
    else:
        _add_direction_rows(scaled, rows, branching)


@kernel
def _add_separation_rows(scaled: Scaled, rows: Rows, branching: Branching, allowed_overlap: float) -> None:
    """Put one department before the other along an axis.

    The children along the second axis also require an overlap along the first, so that no layout is in two children.
    """
    first = scaled.pairs[branching["subject"], 0]
    second = scaled.pairs[branching["subject"], 1]
    axis = (branching["axis"] + branching["child"]) % 2
    sign = branching["signs"][axis] if branching["child"] < 2 else -branching["signs"][axis]
    separation = scaled.separation[branching["subject"]]
    begin_row(rows, separation - allowed_overlap)
    _add_gap(rows, scaled.center[:, axis], scaled.half[:, axis], (first, second), sign, 1.0)
    first_axis = branching["axis"]
    if axis != first_axis:
        for sign in (1.0, -1.0):
            begin_row(rows, -separation)
            _add_gap(rows, scaled.center[:, first_axis], scaled.half[:, first_axis], (first, second), sign, -1.0)


@kernel
def _add_rows_of_a_way(scaled: Scaled, rows: Rows, branching: Branching, allowed_overlap: float) -> None:
    rules = scaled.site_rules
    way = rules.first_way[branching["subject"]] + _option(branching)
    for condition in range(rules.first_condition[way], rules.first_condition[way + 1]):
        place = rules.owner[condition], rules.axis[condition]
        sense = rules.sense[condition]
        begin_row(rows, sense * rules.limit[condition] - allowed_overlap)
        add_term(rows, scaled.center[place], sense)
        add_term(rows, scaled.half[place], sense * rules.end[condition])


@kernel
def _add_row_of_a_route(scaled: Scaled, rows: Rows, branching: Branching) -> None:
    access = scaled.access
    stretches = branching["stretches"]
    route = access.first_route[access.stretches.segment[stretches[0]], access.stretches.segment[stretches[1]]]
    route += _option(branching)
    begin_row(rows, access.routes[route, 2])
    add_term(rows, scaled.first_distance + branching["subject"], 1.0)
    for end in range(2):
        add_term(rows, place_column(access, stretches[end], scaled.center), -access.routes[route, end])


@kernel
def _add_gap(rows: Rows, center: Array, half: Array, pair: tuple[int, int], sign: float, factor: float) -> None:
    """Add so many times the gap between the two, where the offset from the first to the second has this sign."""
    first, second = pair
    add_term(rows, center[second], factor * sign)
    add_term(rows, center[first], -factor * sign)
    add_term(rows, half[first], -factor)
    add_term(rows, half[second], -factor)


@kernel
def _add_direction_rows(scaled: Scaled, rows: Rows, branching: Branching) -> None:
    """Keep the link's vector v between two rays that are an angle t apart, and bound its variable d from above.

    With u as the unit vector halfway between the rays, the bound is d <= (u . v) / cos(t / 2). It is exact on the rays,
    and in a whole quadrant it is the rectilinear distance.
    """
    link = branching["subject"]
    low, high = _directions(branching)
    secant = 1 / np.cos((high - low) / 2)
    for angle, factor in ((low + _RIGHT_ANGLE, 1.0), (high - _RIGHT_ANGLE, 1.0), ((low + high) / 2, secant)):
        begin_row(rows, 0.0)
        slopes = factor * np.cos(angle), factor * np.sin(angle)
        add_offset(rows, scaled.center, scaled.links[link, 0], scaled.links[link, 1], slopes)
    add_term(rows, scaled.first_distance + link, -1.0)
