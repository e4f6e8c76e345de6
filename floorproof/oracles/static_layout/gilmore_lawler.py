"""The Gilmore-Lawler bound of a node: a partial placement, with -1 for a department not yet placed.

    bound = the cost among the placed + the least assignment of c,
    c[i, j] = the cost of i at j towards the placed
              + i's flows to the unplaced, sorted against j's distances to the vacant

Each c[i, j] is the product of a list for i with a list for j, so c is one matrix product.
"""

from typing import NamedTuple

import numpy as np

from floorproof.jobs.kernels import kernel
from floorproof.oracles.static_layout.assignment import Matching, assign, new_matching
from floorproof.problems.fields import Array


class Tables(NamedTuple):
    flows: Array  # [goal, term, department, department]
    distances: Array  # [term, location, location]
    flow_order: Array  # each row's columns, largest flow first
    distance_order: Array  # each row's columns, nearest first
    symmetries: Array  # [symmetry, location]
    directions: int  # 1 if all matrices are symmetric, else 2


class Scratch(NamedTuple):
    """Room for one node's work, so that a node allocates nothing. Rows are the unplaced, and columns the vacant."""

    unplaced: Array
    placed: Array
    vacant: Array
    taken: Array
    left: Array  # [row, entry]
    right: Array  # [column, entry]
    reduced: Array  # [goal, row, column]: what that child adds to the bound at least
    bounds: Array  # [goal]
    matching: Matching


def new_scratch(goals: int, departments: int, locations: int) -> Scratch:
    rows, columns, width = departments + 1, locations + 1, 3 * locations + 1  # the product runs past the edges
    return Scratch(
        unplaced=np.zeros(locations, np.int64),
        placed=np.zeros(locations, np.int64),
        vacant=np.zeros(locations, np.int64),
        taken=np.zeros(locations, np.int64),
        left=np.zeros((rows, width)),
        right=np.zeros((columns, width)),
        reduced=np.zeros((goals, rows, columns)),
        bounds=np.zeros(goals),
        matching=new_matching(locations),
    )


@kernel
def survey(node: Array, work: Scratch) -> tuple[int, int]:
    """List who is placed and what is vacant. Returns the numbers of rows and columns."""
    rows, columns = 0, 0
    for location in range(len(work.taken)):
        work.taken[location] = 0
    for department in range(len(node)):
        if node[department] < 0:
            work.unplaced[rows] = department
            rows += 1
        else:
            work.placed[department - rows], work.taken[node[department]] = department, 1
    for location in range(len(work.taken)):
        if not work.taken[location]:
            work.vacant[columns] = location
            columns += 1
    return rows, columns


@kernel
def _list_flows(flow: Array, order: Array, directions: int, node: Array, work: Scratch, rows: int, spare: int) -> None:
    left, placed = work.left, len(node) - rows
    for row in range(rows):
        i, at = work.unplaced[row], directions * placed + 1
        for other in range(placed):
            left[row, other] = flow[i, work.placed[other]] * (3 - directions)
        for other in range(placed * (directions - 1)):
            left[row, placed + other] = flow[work.placed[other], i]
        left[row, at - 1] = flow[i, i]
        for rank in range(len(node)):
            k = order[i, rank]
            left[row, at] = flow[i, k]
            at += (node[k] < 0) & (k != i)
        if spare:  # spare locations count as zero flows, which sort before the negative ones
            while at > directions * placed + 1 and left[row, at - 1] < 0:
                at -= 1
                left[row, at + spare] = left[row, at]
            for zero in range(at, at + spare):
                left[row, zero] = 0.0


@kernel
def _list_distances(
    distance: Array, order: Array, directions: int, node: Array, work: Scratch, placed: int, columns: int
) -> None:
    right = work.right
    for column in range(columns):
        j, at = work.vacant[column], directions * placed + 1
        for other in range(placed):
            right[column, other] = distance[j, node[work.placed[other]]]
        for other in range(placed * (directions - 1)):
            right[column, placed + other] = distance[node[work.placed[other]], j]
        right[column, at - 1] = distance[j, j]
        for rank in range(len(distance)):
            m = order[j, rank]
            right[column, at] = distance[j, m]
            at += (work.taken[m] == 0) & (m != j)


@kernel
def _multiply(left: Array, right: Array, cost: Array, rows: int, columns: int, width: int, add: bool) -> None:
    """Two rows by two columns at a time, since one short sum alone leaves the processor waiting."""
    for row in range(0, rows, 2):
        for column in range(0, columns, 2):
            a, b, c, d = 0.0, 0.0, 0.0, 0.0
            if add:
                a, b, c, d = cost[row, column], cost[row, column + 1], cost[row + 1, column], cost[row + 1, column + 1]
            for entry in range(width):
                a += left[row, entry] * right[column, entry]
                b += left[row, entry] * right[column + 1, entry]
                c += left[row + 1, entry] * right[column, entry]
                d += left[row + 1, entry] * right[column + 1, entry]
            cost[row, column], cost[row, column + 1], cost[row + 1, column], cost[row + 1, column + 1] = a, b, c, d


@kernel
def gilmore_lawler(
    tables: Tables, goal: int, node: Array, work: Scratch, rows: int, columns: int, enough: float
) -> float:
    """The bound of a surveyed node, or a lower one that is already past `enough`."""
    placed, cost, total, directions = len(node) - rows, work.reduced[goal], 0.0, tables.directions
    for term in range(len(tables.distances)):
        flow, distance = tables.flows[goal, term], tables.distances[term]
        for first in range(placed):
            i = work.placed[first]
            for second in range(placed):
                total += flow[i, work.placed[second]] * distance[node[i], node[work.placed[second]]]
        _list_flows(flow, tables.flow_order[goal, term], directions, node, work, rows, columns - rows)
        _list_distances(distance, tables.distance_order[term], directions, node, work, placed, columns)
        _multiply(work.left, work.right, cost, rows, columns, directions * placed + columns, term > 0)
    return assign(cost, rows, columns, work.matching, total, enough)
