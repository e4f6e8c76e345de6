"""The Gilmore-Lawler bound of a node: a partial placement.

    bound = the cost among the placed + the least assignment of c,
    c[i, j] = i's own cost at j + its cost there towards the placed
              + i's flows to the unplaced, sorted against j's distances to the vacant

Each c[i, j] is the product of a list of flows for i with a list of distances for j, so c is one matrix product.
Both kinds of list have the same parts:

    to each placed | from each placed, unless all is symmetric | to itself | to the rest, sorted
"""

from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel
from floorproof.oracles.static_layout.assignment import Matching, assign, new_matching

UNPLACED = -1  # in place of a department's location


class Tables(NamedTuple):
    flows: Array  # [goal, term, department, department]
    distances: Array  # [term, location, location]
    linear: Array  # [goal, department, location]. At a forbidden place it is higher than any layout's cost.
    allowed: Array  # [department, location]
    has_linear: bool  # whether any entry of `linear` is not 0
    flow_order: Array  # each row's columns, largest flow first
    distance_order: Array  # each row's columns, nearest first
    symmetries: Array  # [symmetry, location]
    is_symmetric: bool  # whether all flows and distances are the same both ways


class Scratch(NamedTuple):
    """Work arrays, so that a node allocates nothing. Rows are the unplaced, and columns the vacant."""

    unplaced: Array  # [row]: its department
    placed: Array  # the other departments
    vacant: Array  # [column]: its location
    taken: Array  # [location]: whether a department stands there
    flow_lists: Array  # [row, entry]
    distance_lists: Array  # [column, entry]
    reduced: Array  # [goal, row, column]: c, and after the assignment what that child adds to the bound at least
    bounds: Array  # [goal]
    matching: Matching


def new_scratch(goals: int, departments: int, locations: int) -> Scratch:
    # The product works in pairs, and a list is written one entry ahead, so each has one to spare.
    rows = departments + 1
    columns = locations + 1
    entries = 2 * locations + 1
    return Scratch(
        unplaced=np.zeros(locations, np.int64),
        placed=np.zeros(locations, np.int64),
        vacant=np.zeros(locations, np.int64),
        taken=np.zeros(locations, np.bool_),
        flow_lists=np.zeros((rows, entries)),
        distance_lists=np.zeros((columns, entries)),
        reduced=np.zeros((goals, rows, columns)),
        bounds=np.zeros(goals),
        matching=new_matching(locations),
    )


@kernel
def survey(node: Array, work: Scratch) -> tuple[int, int]:
    """List who is placed and what is vacant. Returns the numbers of rows and columns."""
    for location in range(len(work.taken)):
        work.taken[location] = False
    rows = 0
    for department in range(len(node)):
        if node[department] == UNPLACED:
            work.unplaced[rows] = department
            rows += 1
        else:
            work.placed[department - rows] = department
            work.taken[node[department]] = True
    columns = 0
    for location in range(len(work.taken)):
        if not work.taken[location]:
            work.vacant[columns] = location
            columns += 1
    return rows, columns


@kernel
def gilmore_lawler(
    tables: Tables, goal: int, node: Array, work: Scratch, rows: int, columns: int, cutoff: float
) -> float:
    """Return the node's bound, or a weaker one that is already past `cutoff`. `survey` must be called first."""
    placed = len(node) - rows
    entries = _own_entry(tables, placed) + columns
    cost = work.reduced[goal]
    among_placed = 0.0
    for term in range(len(tables.distances)):
        among_placed += _cost_among_placed(tables.flows[goal, term], tables.distances[term], node, work, placed)
        _list_flows(tables, goal, term, node, work, rows, columns)
        _list_distances(tables, term, node, work, placed, columns)
        _multiply(work.flow_lists, work.distance_lists, cost, rows, columns, entries, add=term > 0)
    if tables.has_linear:
        among_placed += _add_linear(tables.linear[goal], node, work, cost, rows, columns)
    return assign(cost, rows, columns, work.matching, among_placed, cutoff)


@kernel
def _add_linear(linear: Array, node: Array, work: Scratch, cost: Array, rows: int, columns: int) -> float:
    """Add each unplaced department's own costs to c, and return those of the placed."""
    for row in range(rows):
        for column in range(columns):
            cost[row, column] += linear[work.unplaced[row], work.vacant[column]]
    of_the_placed = 0.0
    for department in work.placed[: len(node) - rows]:
        of_the_placed += linear[department, node[department]]
    return of_the_placed


@kernel
def _own_entry(tables: Tables, placed: int) -> int:
    """Return the index in a list of a department's flow to itself, or of a location's distance from itself."""
    return placed if tables.is_symmetric else 2 * placed


@kernel
def _cost_among_placed(flow: Array, distance: Array, node: Array, work: Scratch, placed: int) -> float:
    total = 0.0
    for first in range(placed):
        one = work.placed[first]
        for second in range(placed):
            other = work.placed[second]
            total += flow[one, other] * distance[node[one], node[other]]
    return total


@kernel
def _list_flows(tables: Tables, goal: int, term: int, node: Array, work: Scratch, rows: int, columns: int) -> None:
    flow = tables.flows[goal, term]
    order = tables.flow_order[goal, term]
    lists = work.flow_lists
    placed = len(node) - rows
    own_entry = _own_entry(tables, placed)
    for row in range(rows):
        department = work.unplaced[row]
        if tables.is_symmetric:
            for entry in range(placed):
                lists[row, entry] = 2 * flow[department, work.placed[entry]]
        else:
            for entry in range(placed):
                lists[row, entry] = flow[department, work.placed[entry]]
                lists[row, placed + entry] = flow[work.placed[entry], department]
        lists[row, own_entry] = flow[department, department]
        end = own_entry + 1
        for rank in range(len(node)):
            other = order[department, rank]
            # Writing each and keeping only some is faster than a branch, which the processor cannot predict.
            lists[row, end] = flow[department, other]
            belongs = (node[other] == UNPLACED) & (other != department)
            end += 1 if belongs else 0
        if columns > rows:
            _insert_zeros(lists[row], own_entry + 1, end, columns - rows)


@kernel
def _insert_zeros(flows: Array, start: int, end: int, count: int) -> None:
    """Spare locations count as zero flows, which sort before the negative ones."""
    while end > start and flows[end - 1] < 0:
        end -= 1
        flows[end + count] = flows[end]
    for entry in range(end, end + count):
        flows[entry] = 0.0


@kernel
def _list_distances(tables: Tables, term: int, node: Array, work: Scratch, placed: int, columns: int) -> None:
    distance = tables.distances[term]
    order = tables.distance_order[term]
    lists = work.distance_lists
    own_entry = _own_entry(tables, placed)
    for column in range(columns):
        location = work.vacant[column]
        for entry in range(placed):
            lists[column, entry] = distance[location, node[work.placed[entry]]]
        if not tables.is_symmetric:
            for entry in range(placed):
                lists[column, placed + entry] = distance[node[work.placed[entry]], location]
        lists[column, own_entry] = distance[location, location]
        end = own_entry + 1
        for rank in range(len(distance)):
            other = order[location, rank]
            lists[column, end] = distance[location, other]
            belongs = (not work.taken[other]) & (other != location)
            end += 1 if belongs else 0


@kernel
def _multiply(flows: Array, distances: Array, cost: Array, rows: int, columns: int, entries: int, add: bool) -> None:
    """Multiply in blocks of two by two, since one short sum alone leaves the processor waiting."""
    for row in range(0, rows, 2):
        for column in range(0, columns, 2):
            upper_left = upper_right = lower_left = lower_right = 0.0
            if add:
                upper_left = cost[row, column]
                upper_right = cost[row, column + 1]
                lower_left = cost[row + 1, column]
                lower_right = cost[row + 1, column + 1]
            for entry in range(entries):
                upper_left += flows[row, entry] * distances[column, entry]
                upper_right += flows[row, entry] * distances[column + 1, entry]
                lower_left += flows[row + 1, entry] * distances[column, entry]
                lower_right += flows[row + 1, entry] * distances[column + 1, entry]
            cost[row, column] = upper_left
            cost[row, column + 1] = upper_right
            cost[row + 1, column] = lower_left
            cost[row + 1, column + 1] = lower_right
