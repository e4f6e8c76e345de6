"""The linear assignment problem, for use inside kernels, where scipy's solver cannot be called."""

from typing import NamedTuple

import numpy as np

from floorproof.jobs.kernels import kernel
from floorproof.problems.fields import Array


class Matching(NamedTuple):
    """Room for one solve. The column after the last is where each augmenting path starts."""

    row_price: Array
    column_price: Array
    reach: Array
    owner: Array  # [column]: its row, or -1
    came_from: Array
    queue: Array  # the columns, those that a path has reached first
    waiting: Array  # the rows without a column


def new_matching(columns: int) -> Matching:
    return Matching(*np.zeros((3, columns + 1)), *np.zeros((4, columns + 1), np.int64))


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
        room.owner[column] = -1
    for row in range(rows):
        chosen = -1
        for column in range(columns):
            if (room.owner[column] < 0) & (cost[row, column] - room.row_price[row] <= room.column_price[column]):
                chosen = column
        if chosen >= 0:
            room.owner[chosen] = row
        else:
            room.waiting[waiting] = row
            waiting += 1
    return waiting


@kernel
def _augment(cost: Array, row: int, columns: int, room: Matching) -> float:
    """Match the row along a shortest path to a free column. Returns its length, by which the prices rise in all."""
    row_price, column_price, reach, owner, came_from, queue, _ = room
    for column in range(columns):
        reach[column], queue[column] = np.inf, column
    here, owner[columns], length, seen = columns, row, 0.0, 0
    while owner[here] >= 0:
        through, least, nearest = owner[here], np.inf, seen
        so_far = length - row_price[through]
        for place in range(seen, columns):
            column = queue[place]
            offer = so_far + cost[through, column] - column_price[column]
            came_from[column] = here if offer < reach[column] else came_from[column]
            reach[column] = offer = min(offer, reach[column])
            nearest = place if offer < least else nearest
            least = min(least, offer)
        here, length = queue[nearest], least
        queue[nearest], queue[seen] = queue[seen], here
        seen += 1
    row_price[row] += length
    for place in range(seen - 1):
        row_price[owner[queue[place]]] += length - reach[queue[place]]
        column_price[queue[place]] -= length - reach[queue[place]]
    while here != columns:
        owner[here] = owner[came_from[here]]
        here = came_from[here]
    return length


@kernel
def assign(cost: Array, rows: int, columns: int, room: Matching, base: float, enough: float) -> float:
    """`base` plus the least assignment of rows to columns. `cost` becomes the reduced costs.

    The sum of the prices is a lower bound all along, so once it is past `enough` it is returned at once.
    """
    bound = base + _first_prices(cost, rows, columns, room)
    if bound > enough:
        return bound
    for place in range(_match_greedily(cost, rows, columns, room)):
        bound += _augment(cost, room.waiting[place], columns, room)
        if bound > enough:
            return bound
    for row in range(rows):
        for column in range(columns):
            cost[row, column] -= room.row_price[row] + room.column_price[column]
    return bound
