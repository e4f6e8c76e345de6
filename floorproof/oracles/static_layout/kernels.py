"""The depth-first search of a subtree, and the branching on one node.

A node is bounded for several *goals*, each an objective or a weighted sum of objectives. A *corner* is an upper limit
on each goal, and a layout is of interest only if it is within some corner. With one objective the only corner lies
just below the incumbent. For a Pareto front the corners are the local nadir points, between the known solutions.
A node is alive while its bounds are within some corner, and is pruned otherwise. The first goal orders children.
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
_PRUNED = 0.0


class Stack(NamedTuple):
    """The open nodes of a depth-first search."""

    placements: Array  # [node, department]
    bounds: Array  # [node]: on the leading goal


class Corners(NamedTuple):
    values: Array  # [corner, goal]
    highest: Array  # [goal]: a node with a bound above this is pruned, whatever its other bounds are

    @classmethod
    def of(cls, values: Array) -> "Corners":
        return cls(values, values.max(axis=0))


class Workspace(NamedTuple):
    """One thread's arrays. Each pair of a row and a column is a child: that department at that location."""

    node: Array
    work: Scratch
    effort: Array  # [row, column]: a guess at the work below that child
    mirrored: Array  # [column]: whether a lower vacant location is its mirror image


def new_workspace(goals: int, departments: int, locations: int) -> Workspace:
    return Workspace(
        node=np.empty(departments, np.int16),
        work=new_scratch(goals, departments, locations),
        effort=np.zeros((departments, locations)),
        mirrored=np.zeros(locations, np.bool_),
    )


@kernel
def explore(
    tables: Tables, corners: Corners, workspace: Workspace, stack: Stack, top: int, budget: int
) -> tuple[int, int, bool]:
    """Search until the stack is empty, `budget` nodes are solved, or the workspace's node is a live leaf.

    Returns the top of the stack, the nodes spent, and whether it stopped at a leaf.
    """
    spent = 0
    while top > 0 and spent < budget:
        top -= 1
        spent += 1
        copy_into(workspace.node, stack.placements[top])
        rows, columns = survey(workspace.node, workspace.work)
        if not _survives_its_bounds(tables, corners, workspace, rows, columns):
            continue
        if rows == 0:
            return top, spent, True
        _estimate_efforts(tables, corners, workspace, rows, columns)
        top = _push_children(workspace, rows, columns, stack, top)
    return top, spent, False


@kernel
def _survives_its_bounds(tables: Tables, corners: Corners, workspace: Workspace, rows: int, columns: int) -> bool:
    """Bound the workspace's node, goal by goal, for as long as it lives."""
    work = workspace.work
    for goal in range(len(work.bounds)):
        work.bounds[goal] = gilmore_lawler(tables, goal, workspace.node, work, rows, columns, corners.highest[goal])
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
def _estimate_efforts(tables: Tables, corners: Corners, workspace: Workspace, rows: int, columns: int) -> None:
    """Guess the work under each child. What counts most is that it is alive, and then the gap that it leaves."""
    work = workspace.work
    gap = corners.highest[_LEADING_GOAL] - work.bounds[_LEADING_GOAL]
    if gap == np.inf:  # a front has no gap, so measure against the worst child
        gap = _largest_reduced_cost(work, rows, columns)
    per_gap = 1 / gap if gap > 0 else 0.0
    for column in range(columns):
        workspace.mirrored[column] = _is_mirror_image(tables.symmetries, work.taken, work.vacant[column])
    for row in range(rows):
        for column in range(columns):
            is_allowed = tables.allowed[work.unplaced[row], work.vacant[column]]
            if is_allowed and _child_is_alive(corners.values, work, row, column):
                share_closed = min(1.0, work.reduced[_LEADING_GOAL, row, column] * per_gap)
                workspace.effort[row, column] = _FULL_EFFORT - share_closed
            else:
                workspace.effort[row, column] = _PRUNED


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
def _push_children(workspace: Workspace, rows: int, columns: int, stack: Stack, top: int) -> int:
    """Branch on where one department goes, or on who goes to one location. Returns the new top."""
    bottom = top
    chosen_row, row_effort = _easiest_row(workspace, rows, columns)
    chosen_column, column_effort = _easiest_column(workspace, rows, columns)
    if row_effort <= column_effort:
        for column in range(columns):
            if workspace.effort[chosen_row, column] != _PRUNED and not workspace.mirrored[column]:
                _insert_child(workspace, chosen_row, column, stack, bottom, top)
                top += 1
    else:
        for row in range(rows):
            if workspace.effort[row, chosen_column] != _PRUNED:
                _insert_child(workspace, row, chosen_column, stack, bottom, top)
                top += 1
    return top


@kernel
def _easiest_row(workspace: Workspace, rows: int, columns: int) -> tuple[int, float]:
    """The department whose children seem least work, and that work."""
    easiest = 0
    least = np.inf
    for row in range(rows):
        total = 0.0
        for column in range(columns):
            total += 0.0 if workspace.mirrored[column] else workspace.effort[row, column]
        if total < least:
            easiest = row
            least = total
    return easiest, least


@kernel
def _easiest_column(workspace: Workspace, rows: int, columns: int) -> tuple[int, float]:
    """The location whose children seem least work, and that work."""
    easiest = 0
    least = np.inf
    if rows < columns:  # a location may stay empty, which no child would cover
        return easiest, least
    for column in range(columns):
        total = 0.0
        for row in range(rows):
            total += workspace.effort[row, column]
        if total < least:
            easiest = column
            least = total
    return easiest, least


@kernel
def _insert_child(workspace: Workspace, row: int, column: int, stack: Stack, bottom: int, top: int) -> None:
    """Sort the child in among its siblings, which lie from `bottom` to `top`. The lowest bound goes on top."""
    work = workspace.work
    bound = work.bounds[_LEADING_GOAL] + work.reduced[_LEADING_GOAL, row, column]
    at = top
    while at > bottom and stack.bounds[at - 1] < bound:
        copy_into(stack.placements[at], stack.placements[at - 1])
        stack.bounds[at] = stack.bounds[at - 1]
        at -= 1
    copy_into(stack.placements[at], workspace.node)
    stack.placements[at, work.unplaced[row]] = work.vacant[column]
    stack.bounds[at] = bound
