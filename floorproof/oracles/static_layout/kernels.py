"""Branching on one node, and the depth-first loop over nodes.

A node is bounded for several *goals*, each a weighted sum of objectives. A *corner* is a value for each goal that a
placement must not exceed to be of interest. A node lives on while its bounds lie below some corner in every goal.
"""

from typing import NamedTuple

import numpy as np

from floorproof.jobs.kernels import copy_into, kernel
from floorproof.oracles.static_layout.gilmore_lawler import Scratch, Tables, gilmore_lawler, new_scratch, survey
from floorproof.problems.fields import Array

LEAF = -1


class Bench(NamedTuple):
    """What one thread works with."""

    node: Array
    work: Scratch
    effort: Array  # [row, column]: a guess at the work below that child, 0 if it is dead
    mirrored: Array  # [column]


def new_bench(goals: int, departments: int, locations: int) -> Bench:
    node, work = np.empty(departments, np.int16), new_scratch(goals, departments, locations)
    return Bench(node, work, np.zeros((departments, locations)), np.zeros(locations, np.bool_))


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
def _highest(corners: Array, goal: int) -> float:
    highest = -np.inf
    for corner in range(len(corners)):
        highest = max(highest, corners[corner, goal])
    return highest


@kernel
def judge_children(tables: Tables, corners: Array, bench: Bench, rows: int, columns: int) -> None:
    """What counts most is that a child is alive, and then how much of the gap its bound leaves open."""
    work = bench.work
    gap = _highest(corners, 0) - work.bounds[0]
    if gap == np.inf:  # a front has no gap, so measure against the worst child
        gap = 0.0
        for row in range(rows):
            for column in range(columns):
                gap = max(gap, work.reduced[0, row, column])
    per_gap = 1 / gap if gap > 0 else 0.0
    for column in range(columns):
        bench.mirrored[column] = is_mirror_image(tables.symmetries, work.taken, work.vacant[column])
    for row in range(rows):
        for column in range(columns):
            alive = below_a_corner(corners, work, len(work.bounds), row, column)
            bench.effort[row, column] = 6 - min(1.0, work.reduced[0, row, column] * per_gap) if alive else 0.0


@kernel
def choose_branching(bench: Bench, rows: int, columns: int) -> tuple[int, int]:
    """The department (row) or location (column) whose children seem least work. The other of the two is -1."""
    best, least = (0, -1), np.inf
    for row in range(rows):
        total = 0.0
        for column in range(columns):
            total += 0.0 if bench.mirrored[column] else bench.effort[row, column]
        if total < least:
            best, least = (row, -1), total
    for column in range(columns if rows == columns else 0):
        total = 0.0
        for row in range(rows):
            total += bench.effort[row, column]
        if total < least:
            best, least = (-1, column), total
    return best


@kernel
def push_children(bench: Bench, rows: int, columns: int, stack: Array, bounds: Array, top: int) -> int:
    """The most promising child goes last. Returns the new top."""
    work, bottom = bench.work, top
    chosen_row, chosen_column = choose_branching(bench, rows, columns)
    for other in range(columns):
        row, column = (chosen_row, other) if chosen_row >= 0 else (other, chosen_column)
        if bench.effort[row, column] and not (chosen_row >= 0 and bench.mirrored[column]):
            bound, at = work.bounds[0] + work.reduced[0, row, column], top
            while at > bottom and bounds[at - 1] < bound:
                copy_into(stack[at], stack[at - 1])
                bounds[at] = bounds[at - 1]
                at -= 1
            copy_into(stack[at], bench.node)
            stack[at, work.unplaced[row]], bounds[at] = work.vacant[column], bound
            top += 1
    return top


@kernel
def branch(tables: Tables, corners: Array, bench: Bench, stack: Array, bounds: Array, top: int) -> int:
    """Push the live children of the bench's node. Returns the new top, or LEAF for a live leaf."""
    work = bench.work
    rows, columns = survey(bench.node, work)
    for goal in range(len(work.bounds)):
        work.bounds[goal] = gilmore_lawler(tables, goal, bench.node, work, rows, columns, _highest(corners, goal))
        if not below_a_corner(corners, work, goal + 1, -1, -1):
            return top
    if rows == 0:
        return LEAF
    judge_children(tables, corners, bench, rows, columns)
    return push_children(bench, rows, columns, stack, bounds, top)


@kernel
def explore(
    tables: Tables, corners: Array, bench: Bench, stack: Array, bounds: Array, top: int, budget: int
) -> tuple[int, int, bool]:
    """Depth first, until the stack is empty, `budget` nodes are spent, or the bench's node is a live leaf.

    Returns the top of the stack, the nodes spent, and whether it stopped at a leaf.
    """
    spent = 0
    while top > 0 and spent < budget:
        top -= 1
        copy_into(bench.node, stack[top])
        new_top = branch(tables, corners, bench, stack, bounds, top)
        spent += 1
        if new_top == LEAF:
            return top, spent, True
        top = new_top
    return top, spent, False
