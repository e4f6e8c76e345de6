"""Branching on aisles: the stretch at which a department stands, and then the route between two stops.

Each department has a second point, its stop. Its leg and the ways between stops are links like any other, measured
along the axes. That is their true length unless the aisles force a detour, which a route's row then adds.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel
from floorproof.numerics.simplex import Rows, add_term, begin_row
from floorproof.problems.block_layout.access import NO_STRETCHES, Stretches
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.network import HIGH, LOW

UNPLACED = -1  # the stretch of a department that has yet to be given one

_SHARE_OF_OTHER_FLOW = 0.5  # that counts in the order of the departments


class Access(NamedTuple):
    """What the kernels know of the aisles. Without any, the arrays are empty."""

    stretches: Stretches
    order: Array  # the departments whose stretch is open, as they are branched on
    at_the_root: Array  # [department]: its stretch
    ways: Array  # the links between two stops
    first_route: Array  # [segment, segment]
    route_count: Array  # [segment, segment]
    routes: Array  # [route, 3]: the signs of the two places, and the constant


def access_of(shop: BlockLayout, ways: Array, importance: Array, unit: float, origin: Array) -> Access:
    count = len(shop.departments)
    no_numbers = np.zeros(0, np.int64)
    if not shop.network:
        no_table = np.zeros((0, 0), np.int64)
        return Access(
            NO_STRETCHES, no_numbers, np.zeros(count, np.int64), no_numbers, no_table, no_table, np.zeros((0, 3))
        )
    stretches = shop.stretches.in_units(unit, origin)
    segments = shop.network.segments.in_units(unit, origin)
    numbers = range(len(segments.along))
    routes = [segments.routes(*pair) for pair in product(numbers, numbers)]
    route_count = np.reshape(list(map(len, routes)), (len(numbers), -1))
    is_open = ~shop.shapes.is_fixed | (np.diff(stretches.first) > 1)
    return Access(
        stretches=stretches,
        order=_by_attachment(shop.pair_costs["flow"], is_open, importance),
        at_the_root=np.where(is_open, UNPLACED, stretches.first[:-1]),
        ways=ways,
        first_route=np.cumsum(route_count).reshape(route_count.shape) - route_count,
        route_count=route_count,
        routes=np.array([(*route.signs, route.constant) for own in routes for route in own]),
    )


def _by_attachment(flow: Array, is_open: Array, importance: Array) -> Array:
    """Take next the department with the most flow to those before it, so that the bound rises early."""
    is_open = is_open.copy()
    order = []
    while is_open.any():
        attachment = flow[:, ~is_open].sum(axis=1) + _SHARE_OF_OTHER_FLOW * flow[:, is_open].sum(axis=1)
        order.append(max(np.flatnonzero(is_open), key=lambda one: (attachment[one], importance[one])))
        is_open[order[-1]] = False
    return np.array(order, np.int64)


@kernel
def nearest_stretch(stretches: Stretches, department: int, center: tuple[float, float]) -> int:
    nearest = stretches.first[department]
    least = np.inf
    for stretch in range(stretches.first[department], stretches.first[department + 1]):
        along = stretches.along[stretch]
        past = max(0.0, stretches.span[stretch, LOW] - center[along], center[along] - stretches.span[stretch, HIGH])
        edge = stretches.position[stretch] + stretches.side[stretch] * stretches.half_width[stretch]
        if past + abs(center[1 - along] - edge) < least:
            least = past + abs(center[1 - along] - edge)
            nearest = stretch
    return nearest


@kernel
def add_rows_of_a_stretch(
    rows: Rows, stretches: Stretches, stretch: int, center: Array, half: Array, slack: float
) -> None:
    """Put the stop on the stretch. A movable block has its centre level with it, and a side on the aisle's edge."""
    one = stretches.department[stretch]
    stop = len(half) + one
    along = stretches.along[stretch]
    across = 1 - along
    side = stretches.side[stretch]
    for end in (LOW, HIGH):
        sense = 1.0 if end == LOW else -1.0
        begin_row(rows, sense * stretches.span[stretch, end])
        add_term(rows, center[stop, along], sense)
        begin_row(rows, sense * stretches.position[stretch])
        add_term(rows, center[stop, across], sense)
        if side != 0:
            begin_row(rows, -slack)
            add_term(rows, center[stop, along], sense)
            add_term(rows, center[one, along], -sense)
            begin_row(rows, sense * (side * stretches.position[stretch] + stretches.half_width[stretch]) - slack)
            add_term(rows, center[one, across], sense * side)
            add_term(rows, half[one, across], -sense)


@kernel
def shortest_route(access: Access, stretches: tuple[int, int], center: Array, point: Array) -> tuple[int, float]:
    """Return the shortest route between the stops on two stretches, and its length."""
    segments = access.stretches.segment[stretches[0]], access.stretches.segment[stretches[1]]
    first, second = point[place_column(access, stretches[0], center)], point[place_column(access, stretches[1], center)]
    shortest = 0
    least = np.inf
    for route in range(access.first_route[segments], access.first_route[segments] + access.route_count[segments]):
        length = access.routes[route, 0] * first + access.routes[route, 1] * second + access.routes[route, 2]
        if length < least:
            shortest = route
            least = length
    return shortest, least


@kernel
def place_column(access: Access, stretch: int, center: Array) -> int:
    """Return the column of the stop's place along this stretch."""
    return center[len(access.at_the_root) + access.stretches.department[stretch], access.stretches.along[stretch]]
