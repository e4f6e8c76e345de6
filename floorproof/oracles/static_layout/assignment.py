"""The linear assignment problem by shortest augmenting paths, for use in kernels, which cannot call scipy.

The dual values of rows and columns stay feasible: no cost lies below its row's dual plus its column's. So their sum
is a lower bound all along. It rises to the least cost as the rows are matched, one path at a time.
"""

from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel

_UNMATCHED = -1


class Matching(NamedTuple):
    """The work arrays of one solve. The column after the last is where each augmenting path starts."""

    row_dual: Array
    column_dual: Array
    distance: Array  # [column]: the length of the shortest path to it so far
    owner: Array  # [column]: the row that it is matched with
    came_from: Array  # [column]: the column before it on that path
    queue: Array  # the columns, those whose shortest path is settled first
    waiting: Array  # the rows without a column


def new_matching(columns: int) -> Matching:
    size = columns + 1
    return Matching(
        row_dual=np.zeros(size),
        column_dual=np.zeros(size),
        distance=np.zeros(size),
        owner=np.zeros(size, np.int64),
        came_from=np.zeros(size, np.int64),
        queue=np.zeros(size, np.int64),
        waiting=np.zeros(size, np.int64),
    )


@kernel
def assign(cost: Array, rows: int, columns: int, work: Matching, base: float, cutoff: float) -> float:
    """Return `base` plus the least assignment of rows to columns. `cost` becomes the reduced costs.

    Once the bound is past `cutoff` it is returned at once, and `cost` is left as it is.
    """
    bound = base + _first_duals(cost, rows, columns, work)
    if bound > cutoff:
        return bound
    waiting = _match_greedily(cost, rows, columns, work)
    for place in range(waiting):
        bound += _augment(cost, work.waiting[place], columns, work)
        if bound > cutoff:
            return bound
    for row in range(rows):
        for column in range(columns):
            cost[row, column] -= work.row_dual[row] + work.column_dual[column]
    return bound


@kernel
def _first_duals(cost: Array, rows: int, columns: int, work: Matching) -> float:
    """Set the duals by row reduction and, if every column must be used, by column reduction. Returns their sum."""
    total = 0.0
    for column in range(columns):
        work.column_dual[column] = np.inf if rows == columns else 0.0
    for row in range(rows):
        least = np.inf
        for column in range(columns):
            least = min(least, cost[row, column])
        for column in range(columns):
            work.column_dual[column] = min(work.column_dual[column], cost[row, column] - least)
        work.row_dual[row] = least
        total += least
    for column in range(columns):
        total += work.column_dual[column]
    return total


@kernel
def _match_greedily(cost: Array, rows: int, columns: int, work: Matching) -> int:
    """Give each row a free column of zero reduced cost. Returns how many rows are left waiting."""
    waiting = 0
    for column in range(columns):
        work.owner[column] = _UNMATCHED
    for row in range(rows):
        chosen = _UNMATCHED
        for column in range(columns):
            is_free = work.owner[column] == _UNMATCHED
            is_tight = cost[row, column] - work.row_dual[row] <= work.column_dual[column]
            if is_free & is_tight:
                chosen = column
        if chosen == _UNMATCHED:
            work.waiting[waiting] = row
            waiting += 1
        else:
            work.owner[chosen] = row
    return waiting


@kernel
def _augment(cost: Array, row: int, columns: int, work: Matching) -> float:
    """Match the row along a shortest path to a free column. Returns its length, by which the duals rise in all."""
    start = columns
    work.owner[start] = row
    settled, length = _shortest_path(cost, columns, work)

    work.row_dual[row] += length
    for place in range(settled - 1):
        passed = work.queue[place]
        rise = length - work.distance[passed]
        work.row_dual[work.owner[passed]] += rise
        work.column_dual[passed] -= rise

    column = work.queue[settled - 1]
    while column != start:  # each row on the path moves on by one column
        work.owner[column] = work.owner[work.came_from[column]]
        column = work.came_from[column]
    return length


@kernel
def _shortest_path(cost: Array, columns: int, work: Matching) -> tuple[int, float]:
    """Dijkstra's method on the reduced costs, until the column settled last is a free one.

    Returns how many columns are settled, and the length of the path.
    """
    distance = work.distance
    queue = work.queue
    for column in range(columns):
        distance[column] = np.inf
        queue[column] = column
    here = columns
    length = 0.0
    settled = 0
    while work.owner[here] != _UNMATCHED:
        row = work.owner[here]
        so_far = length - work.row_dual[row]
        nearest = settled
        length = np.inf
        for place in range(settled, columns):  # choosing values is faster than branches that cannot be predicted
            column = queue[place]
            by_this_row = so_far + cost[row, column] - work.column_dual[column]
            work.came_from[column] = here if by_this_row < distance[column] else work.came_from[column]
            shortest = min(by_this_row, distance[column])
            distance[column] = shortest
            nearest = place if shortest < length else nearest
            length = min(length, shortest)
        here = queue[nearest]
        queue[nearest] = queue[settled]
        queue[settled] = here
        settled += 1
    return settled, length
