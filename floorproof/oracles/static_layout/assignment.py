"""The linear assignment problem, for use inside kernels, where scipy's solver cannot be called.

Rows and columns have *prices*, and no entry of the costs lies below its row's price plus its column's. So the sum
of the prices is a lower bound all along. It rises to the least cost as the rows are matched, one path at a time.
"""

from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel

_NO_ONE = -1


class Matching(NamedTuple):
    """Room for one solve. The column after the last is where each augmenting path starts."""

    row_price: Array
    column_price: Array
    reach: Array  # [column]: the length of the shortest path to it so far
    owner: Array  # [column]: the row that it is matched with
    came_from: Array  # [column]: the column before it on that path
    queue: Array  # the columns, those whose shortest path is settled first
    waiting: Array  # the rows without a column


def new_matching(columns: int) -> Matching:
    size = columns + 1
    return Matching(
        row_price=np.zeros(size),
        column_price=np.zeros(size),
        reach=np.zeros(size),
        owner=np.zeros(size, np.int64),
        came_from=np.zeros(size, np.int64),
        queue=np.zeros(size, np.int64),
        waiting=np.zeros(size, np.int64),
    )


@kernel
def assign(cost: Array, rows: int, columns: int, room: Matching, base: float, enough: float) -> float:
    """`base` plus the least assignment of rows to columns. `cost` becomes the reduced costs.

    Once the bound is past `enough` it is returned at once, and `cost` is left as it is.
    """
    bound = base + _first_prices(cost, rows, columns, room)
    if bound > enough:
        return bound
    waiting = _match_greedily(cost, rows, columns, room)
    for place in range(waiting):
        bound += _augment(cost, room.waiting[place], columns, room)
        if bound > enough:
            return bound
    for row in range(rows):
        for column in range(columns):
            cost[row, column] -= room.row_price[row] + room.column_price[column]
    return bound


@kernel
def _first_prices(cost: Array, rows: int, columns: int, room: Matching) -> float:
    """Each row's least cost and, if every column must be used, each column's least of the rest. Returns their sum."""
    total = 0.0
    for column in range(columns):
        room.column_price[column] = np.inf if rows == columns else 0.0
    for row in range(rows):
        least = np.inf
        for column in range(columns):
            least = min(least, cost[row, column])
        for column in range(columns):
            room.column_price[column] = min(room.column_price[column], cost[row, column] - least)
        room.row_price[row] = least
        total += least
    for column in range(columns):
        total += room.column_price[column]
    return total


@kernel
def _match_greedily(cost: Array, rows: int, columns: int, room: Matching) -> int:
    """Give each row a free column that costs no more than its prices. Returns how many rows are left waiting."""
    waiting = 0
    for column in range(columns):
        room.owner[column] = _NO_ONE
    for row in range(rows):
        chosen = _NO_ONE
        for column in range(columns):
            is_free = room.owner[column] == _NO_ONE
            is_paid_for = cost[row, column] - room.row_price[row] <= room.column_price[column]
            if is_free & is_paid_for:
                chosen = column
        if chosen == _NO_ONE:
            room.waiting[waiting] = row
            waiting += 1
        else:
            room.owner[chosen] = row
    return waiting


@kernel
def _augment(cost: Array, row: int, columns: int, room: Matching) -> float:
    """Match the row along a shortest path to a free column. Returns its length, by which the prices rise in all."""
    start = columns
    room.owner[start] = row
    settled, length = _shortest_path(cost, columns, room)

    room.row_price[row] += length
    for place in range(settled - 1):
        passed = room.queue[place]
        rise = length - room.reach[passed]
        room.row_price[room.owner[passed]] += rise
        room.column_price[passed] -= rise

    column = room.queue[settled - 1]
    while column != start:  # each row on the path moves on by one column
        room.owner[column] = room.owner[room.came_from[column]]
        column = room.came_from[column]
    return length


@kernel
def _shortest_path(cost: Array, columns: int, room: Matching) -> tuple[int, float]:
    """Dijkstra's method on the reduced costs, until the column settled last is a free one.

    Returns how many columns are settled, and the length of the path.
    """
    reach = room.reach
    queue = room.queue
    for column in range(columns):
        reach[column] = np.inf
        queue[column] = column
    here = columns
    length = 0.0
    settled = 0
    while room.owner[here] != _NO_ONE:
        row = room.owner[here]
        so_far = length - room.row_price[row]
        nearest = settled
        length = np.inf
        for place in range(settled, columns):  # choosing values is faster than branches that cannot be predicted
            column = queue[place]
            by_this_row = so_far + cost[row, column] - room.column_price[column]
            room.came_from[column] = here if by_this_row < reach[column] else room.came_from[column]
            shortest = min(by_this_row, reach[column])
            reach[column] = shortest
            nearest = place if shortest < length else nearest
            length = min(length, shortest)
        here = queue[nearest]
        queue[nearest] = queue[settled]
        queue[settled] = here
        settled += 1
    return settled, length
