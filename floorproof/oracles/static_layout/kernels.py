"""Branching on one node, and the depth-first loop over nodes.

A node is bounded for several *goals*, each a weighted sum of objectives. A *corner* is a value for each goal that a
placement must not exceed to be of interest. A node lives on while its bounds lie below some corner in every goal.
The first goal leads: children are ordered by it.
"""

from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import copy_into, kernel
from floorproof.oracles.static_layout.gilmore_lawler import Scratch, Tables, gilmore_lawler, new_scratch, survey

_LEADING_GOAL = 0

# The guess at the work below a live child. A child whose bound closes the whole gap counts 1 less, so a larger
# number prefers branchings with few children, and a smaller one prefers those whose children have high bounds.
_FULL_EFFORT = 6.0
_DEAD = 0.0


class Nodes(NamedTuple):
    placements: Array  # [node, department]
    bounds: Array  # [node]: on the leading goal

    @property
    def size(self) -> int:
        return len(self.bounds)

    def chosen(self, which: Array | slice) -> "Nodes":
        return Nodes(self.placements[which], self.bounds[which])

    @classmethod
    def joined(cls, parts: list["Nodes"]) -> "Nodes":
        return cls(np.concatenate([part.placements for part in parts]), np.concatenate([part.bounds for part in parts]))


class Corners(NamedTuple):
    values: Array  # [corner, goal]
    highest: Array  # [goal]: a node with a bound above this is dead, whatever its other bounds are

    @classmethod
    def of(cls, values: Array) -> "Corners":
        return cls(values, values.max(axis=0))


class Bench(NamedTuple):
    """What one thread works with. Each row and column is a child: that department at that location."""

    node: Array
    work: Scratch
    effort: Array  # [row, column]: a guess at the work below that child
    mirrored: Array  # [column]: whether a lower vacant location is its mirror image


def new_bench(goals: int, departments: int, locations: int) -> Bench:
    return Bench(
        node=np.empty(departments, np.int16),
        work=new_scratch(goals, departments, locations),
        effort=np.zeros((departments, locations)),
        mirrored=np.zeros(locations, np.bool_),
    )


@kernel
def explore(
    tables: Tables, corners: Corners, bench: Bench, stack: Nodes, top: int, budget: int
) -> tuple[int, int, bool]:
    """Depth first, until the stack is empty, `budget` nodes are spent, or the bench's node is a live leaf.

    Returns the top of the stack, the nodes spent, and whether it stopped at a leaf.
    """
    spent = 0
    while top > 0 and spent < budget:
        top -= 1
        spent += 1
        copy_into(bench.node, stack.placements[top])
        rows, columns = survey(bench.node, bench.work)
        if not _survives_its_bounds(tables, corners, bench, rows, columns):
            continue
        if rows == 0:
            return top, spent, True
        _judge_children(tables, corners, bench, rows, columns)
        top = _push_children(bench, rows, columns, stack, top)
    return top, spent, False


@kernel
def _survives_its_bounds(tables: Tables, corners: Corners, bench: Bench, rows: int, columns: int) -> bool:
    """Bound the bench's node, goal by goal, for as long as it lives."""
    work = bench.work
    for goal in range(len(work.bounds)):
        work.bounds[goal] = gilmore_lawler(tables, goal, bench.node, work, rows, columns, corners.highest[goal])
        if not _node_is_alive(corners.values, work.bounds, goal + 1):
            return False
    return True


@kernel
def _node_is_alive(corners: Array, bounds: Array, goals_so_far: int) -> bool:
    for corner in range(len(corners)):
        fits = True
        for goal in range(goals_so_far):
            fits &= bounds[goal] <= corners[corner, goal]
        if fits:
            return True
    return False


@kernel
def _child_is_alive(corners: Array, work: Scratch, row: int, column: int) -> bool:
    """A child's bounds are higher than the node's by its reduced costs."""
    for corner in range(len(corners)):
        fits = True
        for goal in range(len(work.bounds)):
            fits &= work.bounds[goal] + work.reduced[goal, row, column] <= corners[corner, goal]
        if fits:
            return True
    return False


@kernel
def _judge_children(tables: Tables, corners: Corners, bench: Bench, rows: int, columns: int) -> None:
    """What counts most is that a child is alive, and then how much of the gap its bound leaves open."""
    work = bench.work
    gap = corners.highest[_LEADING_GOAL] - work.bounds[_LEADING_GOAL]
    if gap == np.inf:  # a front has no gap, so measure against the worst child
        gap = _largest_reduced_cost(work, rows, columns)
    per_gap = 1 / gap if gap > 0 else 0.0
    for column in range(columns):
        bench.mirrored[column] = _is_mirror_image(tables.symmetries, work.taken, work.vacant[column])
    for row in range(rows):
        for column in range(columns):
            if _child_is_alive(corners.values, work, row, column):
                share_closed = min(1.0, work.reduced[_LEADING_GOAL, row, column] * per_gap)
                bench.effort[row, column] = _FULL_EFFORT - share_closed
            else:
                bench.effort[row, column] = _DEAD


@kernel
def _largest_reduced_cost(work: Scratch, rows: int, columns: int) -> float:
    largest = 0.0
    for row in range(rows):
        for column in range(columns):
            largest = max(largest, work.reduced[_LEADING_GOAL, row, column])
    return largest


@kernel
def _is_mirror_image(symmetries: Array, taken: Array, location: int) -> bool:
    """Whether a symmetry that moves no placed department takes the location to a lower one."""
    for symmetry in range(1, len(symmetries)):  # the first is the identity
        if symmetries[symmetry, location] < location and _moves_no_one(symmetries[symmetry], taken):
            return True
    return False


@kernel
def _moves_no_one(symmetry: Array, taken: Array) -> bool:
    for location in range(len(taken)):  # noqa: SIM110 (a kernel cannot use `all`)
        if taken[location] and symmetry[location] != location:
            return False
    return True


@kernel
def _push_children(bench: Bench, rows: int, columns: int, stack: Nodes, top: int) -> int:
    """Branch on where one department goes, or on who goes to one location. Returns the new top."""
    bottom = top
    chosen_row, row_effort = _easiest_row(bench, rows, columns)
    chosen_column, column_effort = _easiest_column(bench, rows, columns)
    if row_effort <= column_effort:
        for column in range(columns):
            if bench.effort[chosen_row, column] != _DEAD and not bench.mirrored[column]:
                _insert_child(bench, chosen_row, column, stack, bottom, top)
                top += 1
    else:
        for row in range(rows):
            if bench.effort[row, chosen_column] != _DEAD:
                _insert_child(bench, row, chosen_column, stack, bottom, top)
                top += 1
    return top


@kernel
def _easiest_row(bench: Bench, rows: int, columns: int) -> tuple[int, float]:
    """The department whose children seem least work, and that work."""
    easiest = 0
    least = np.inf
    for row in range(rows):
        total = 0.0
        for column in range(columns):
            total += 0.0 if bench.mirrored[column] else bench.effort[row, column]
        if total < least:
            easiest = row
            least = total
    return easiest, least


@kernel
def _easiest_column(bench: Bench, rows: int, columns: int) -> tuple[int, float]:
    """The location whose children seem least work, and that work."""
    easiest = 0
    least = np.inf
    if rows < columns:  # a location may stay empty, which no child would cover
        return easiest, least
    for column in range(columns):
        total = 0.0
        for row in range(rows):
            total += bench.effort[row, column]
        if total < least:
            easiest = column
            least = total
    return easiest, least


@kernel
def _insert_child(bench: Bench, row: int, column: int, stack: Nodes, bottom: int, top: int) -> None:
    """Sort the child in among its siblings, which lie from `bottom` to `top`. The lowest bound goes on top."""
    work = bench.work
    bound = work.bounds[_LEADING_GOAL] + work.reduced[_LEADING_GOAL, row, column]
    at = top
    while at > bottom and stack.bounds[at - 1] < bound:
        copy_into(stack.placements[at], stack.placements[at - 1])
        stack.bounds[at] = stack.bounds[at - 1]
        at -= 1
    copy_into(stack.placements[at], bench.node)
    stack.placements[at, work.unplaced[row]] = work.vacant[column]
    stack.bounds[at] = bound
