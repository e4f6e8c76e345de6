"""One node of the branch and bound, and the depth-first loop over nodes.

A node is a partial placement, with -1 for a department not yet placed. It is bounded for several *goals*, each a
weighted sum of objectives. A *corner* is a value for each goal that a placement must not exceed to be of
interest. A node lives on while its bounds lie below some corner in every goal.
"""

from typing import NamedTuple

import numpy as np

from floorproof.jobs.kernels import copy_into, kernel
from floorproof.problems.fields import Array


class Tables(NamedTuple):
    flows: Array  # [goal, term, department, department]
    distances: Array  # [term, location, location]
    flow_order: Array  # each row's columns, largest flow first
    distance_order: Array  # each row's columns, nearest first
    symmetries: Array  # [symmetry, location]


class Scratch(NamedTuple):
    """Room for one node's work, so that a node allocates nothing."""

    unplaced: Array
    placed: Array
    vacant: Array
    taken: Array
    left: Array
    right: Array
    reduced: Array  # [goal, unplaced, vacant]
    bounds: Array  # [goal]
    alive: Array  # [unplaced, vacant]
    numbers: Array  # for the assignment solver
    links: Array


def new_scratch(goals: int, departments: int, locations: int) -> Scratch:
    width = 3 * locations + 1
    return Scratch(
        unplaced=np.zeros(locations, np.int64),
        placed=np.zeros(locations, np.int64),
        vacant=np.zeros(locations, np.int64),
        taken=np.zeros(locations, np.int64),
        left=np.zeros((departments, width)),
        right=np.zeros((locations, width)),
        reduced=np.zeros((goals, departments, locations)),
        bounds=np.zeros(goals),
        alive=np.zeros((departments, locations), np.bool_),
        numbers=np.zeros((3, locations + 1)),
        links=np.zeros((3, locations + 1), np.int64),
    )


@kernel
def assign(cost: Array, rows: int, columns: int, numbers: Array, links: Array) -> float:
    """The least assignment of rows to columns, by shortest augmenting paths. `cost` becomes the reduced costs."""
    row_price, column_price, reach = numbers[0], numbers[1], numbers[2]
    owner, came_from, seen = links[0], links[1], links[2]
    for column in range(columns + 1):
        row_price[column], column_price[column], owner[column] = 0.0, 0.0, -1
    for row in range(rows):
        here, owner[columns] = columns, row
        for column in range(columns + 1):
            reach[column], seen[column] = np.inf, 0
        while owner[here] >= 0:
            seen[here], through, step, nearest = 1, owner[here], np.inf, 0
            for column in range(columns):
                if not seen[column]:
                    length = cost[through, column] - row_price[through] - column_price[column]
                    if length < reach[column]:
                        reach[column], came_from[column] = length, here
                    if reach[column] < step:
                        step, nearest = reach[column], column
            for column in range(columns + 1):
                if seen[column]:
                    row_price[owner[column]] += step
                    column_price[column] -= step
                else:
                    reach[column] -= step
            here = nearest
        while here != columns:
            owner[here] = owner[came_from[here]]
            here = came_from[here]
    total = 0.0
    for column in range(columns):
        if owner[column] >= 0:
            total += cost[owner[column], column]
    for row in range(rows):
        for column in range(columns):
            cost[row, column] -= row_price[row] + column_price[column]
    return total


@kernel
def gilmore_lawler(tables: Tables, goal: int, node: Array, work: Scratch, rows: int, columns: int) -> float:
    """bound = cost among the placed + the least assignment of c, where c[i, j] is the cost of i at j towards the
    placed, plus i's flows to the unplaced sorted against j's distances to the vacant."""
    placed, cost, total = len(node) - rows, work.reduced[goal], 0.0
    left, right, width = work.left, work.right, 2 * placed + columns
    for term in range(len(tables.distances)):
        flow, distance = tables.flows[goal, term], tables.distances[term]
        for first in range(placed):
            i = work.placed[first]
            for second in range(placed):
                total += flow[i, work.placed[second]] * distance[node[i], node[work.placed[second]]]
        for row in range(rows):
            i = work.unplaced[row]
            for other in range(placed):
                left[row, other], left[row, placed + other] = (
                    flow[i, work.placed[other]],
                    flow[work.placed[other], i],
                )
            left[row, 2 * placed], at = flow[i, i], 2 * placed + 1
            for spare in range(at, width):
                left[row, spare] = 0.0
            for rank in range(len(node)):
                k = tables.flow_order[goal, term, i, rank]
                if node[k] < 0 and k != i:
                    # Spare locations count as zero flows, which sort before the negative ones.
                    left[row, at + (columns - rows if flow[i, k] < 0 else 0)] = flow[i, k]
                    at += 1
        for column in range(columns if rows else 0):
            j = work.vacant[column]
            for other in range(placed):
                there = node[work.placed[other]]
                right[column, other], right[column, placed + other] = distance[j, there], distance[there, j]
            right[column, 2 * placed], at = distance[j, j], 2 * placed + 1
            for rank in range(len(distance)):
                m = tables.distance_order[term, j, rank]
                right[column, at] = distance[j, m]
                at += not work.taken[m] and m != j
            for row in range(rows):
                product = cost[row, column] if term else 0.0
                for entry in range(width):
                    product += left[row, entry] * right[column, entry]
                cost[row, column] = product
    return total + assign(cost, rows, columns, work.numbers, work.links)


@kernel
def below_a_corner(corners: Array, work: Scratch, goals: int, row: int, column: int) -> bool:
    """For the node itself if `row` is negative, else for its child, whose bound is higher by the reduced cost."""
    for corner in range(len(corners)):
        fits = True
        for goal in range(goals):
            extra = work.reduced[goal, row, column] if row >= 0 else 0.0
            fits &= work.bounds[goal] + extra <= corners[corner, goal]
        if fits:
            return True
    return False


@kernel
def is_mirror_image(symmetries: Array, taken: Array, location: int) -> bool:
    """Whether a symmetry that moves no placed department takes the location to a lower one."""
    for symmetry in range(1, len(symmetries)):
        if symmetries[symmetry, location] < location:
            keeps = True
            for other in range(len(taken)):
                if taken[other] and symmetries[symmetry, other] != other:
                    keeps = False
                    break
            if keeps:
                return True
    return False


@kernel
def choose_branching(work: Scratch, mirrored: Array, rows: int, columns: int) -> tuple[int, int]:
    """The department (row) or location (column) with the fewest live children, then the highest bounds."""
    best, fewest, highest = (0, -1), columns + 1, -np.inf
    for line in range(rows + (columns if rows == columns else 0)):
        count, rise = 0, 0.0
        for other in range(columns):
            row, column = (line, other) if line < rows else (other, line - rows)
            if work.alive[row, column] and not (line < rows and mirrored[column]):
                count += 1
                rise += work.reduced[0, row, column]
        if count < fewest or (count == fewest and rise > highest):
            best, fewest, highest = (line, -1) if line < rows else (-1, line - rows), count, rise
    return best


@kernel
def branch(tables: Tables, corners: Array, node: Array, work: Scratch, stack: Array, bounds: Array, top: int) -> int:
    """Push the node's live children, the most promising last. Returns the new top, or -1 for a live leaf."""
    rows, columns, goals = 0, 0, len(tables.flows)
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
    for goal in range(goals):
        work.bounds[goal] = gilmore_lawler(tables, goal, node, work, rows, columns)
        if not below_a_corner(corners, work, goal + 1, -1, -1):
            return top
    if rows == 0:
        return -1

    mirrored = work.links[0]
    for column in range(columns):
        mirrored[column] = is_mirror_image(tables.symmetries, work.taken, work.vacant[column])
        for row in range(rows):
            work.alive[row, column] = below_a_corner(corners, work, goals, row, column)
    chosen_row, chosen_column = choose_branching(work, mirrored, rows, columns)
    bottom = top
    for other in range(columns):
        row, column = (chosen_row, other) if chosen_row >= 0 else (other, chosen_column)
        if work.alive[row, column] and not (chosen_row >= 0 and mirrored[column]):
            bound, at = work.bounds[0] + work.reduced[0, row, column], top
            while at > bottom and bounds[at - 1] < bound:
                copy_into(stack[at], stack[at - 1])
                bounds[at] = bounds[at - 1]
                at -= 1
            copy_into(stack[at], node)
            stack[at, work.unplaced[row]], bounds[at] = work.vacant[column], bound
            top += 1
    return top


@kernel
def explore(
    tables: Tables, corners: Array, node: Array, work: Scratch, stack: Array, bounds: Array, top: int, budget: int
) -> tuple[int, int, bool]:
    """Depth first, until the stack is empty, `budget` nodes are spent, or `node` holds a live leaf.

    Returns the top of the stack, the nodes spent, and whether it stopped at a leaf.
    """
    spent = 0
    while top > 0 and spent < budget:
        top -= 1
        spent += 1
        copy_into(node, stack[top])
        new_top = branch(tables, corners, node, work, stack, bounds, top)
        if new_top < 0:
            return top, spent, True
        top = new_top
    return top, spent, False
