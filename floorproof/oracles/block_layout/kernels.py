"""The depth-first search of a subtree, some nodes at a time. Whatever is rare is left to the caller in Python.

The same search can also take a stratified sample of the tree, to estimate its size. It then splits
only some of the nodes at each depth, and gives each a weight for the nodes that it stands for.
"""

from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import copy_into, kernel, uniform
from floorproof.oracles.block_layout import branching
from floorproof.oracles.block_layout.relaxation import CUT_OFF, NEARLY_FEASIBLE, OPTIMAL, STALLED, Relaxation, solve
from floorproof.oracles.block_layout.scaled import Scaled

# Why `explore` has returned. The last four are about the present node, which the caller must then account for.
PAUSED, FINISHED, AT_A_LAYOUT, TOO_DEEP, NEEDS_OVERLAP, NEEDS_COLD_START = range(6)

# The relative tolerances on areas and Euclidean distances. A node is solved to the second only if the first leaves
# nothing to branch on. A smaller first one costs more pivots, and a larger one costs more nodes.
_CURVE_TOLERANCES = (1e-3, 1e-10)

# Where the search stands.
CURSOR = np.dtype(
    [
        ("top", np.int64),  # the depth of the subtree's root
        ("top_bound", np.float64),
        ("depth", np.int64),  # of the present node, whose branchings are the path up to there
        ("bound", np.float64),  # of the present node
        ("is_solved", np.bool_),  # the present node
        ("levels_with_rows", np.int64),  # the branchings of the path whose rows are in the relaxation
        ("most_depth", np.int64),
        ("allowed_overlap", np.float64),
        ("closed_bound", np.float64),  # the least bound of the nodes that were pruned
        ("nodes", np.int64),
        ("breadth", np.int64),  # of a sample: about how many nodes it splits at each depth. Otherwise 0.
        ("estimated_nodes", np.float64),  # of a sample: the sum of its nodes' weights
    ],
    align=True,
)


class Stack(NamedTuple):
    cursor: Array  # one `CURSOR`
    path: Array  # [depth]: a `BRANCHING`
    bases: Array  # [depth]: the memory of the optimal basis of the node that was split there
    split_nodes: Array  # [depth]: in a sample, the estimate so far of how many nodes are split there
    expected_nodes: Array  # [depth]: the same estimate from the sample before
    random: Array


@kernel
def explore(scaled: Scaled, relaxation: Relaxation, stack: Stack, cutoff: float, nodes: int) -> int:
    """Solve up to so many more nodes, and prune those whose bound reaches the cutoff."""
    cursor = stack.cursor[0]
    for _ in range(nodes):
        if cursor["is_solved"] and not _backtrack(relaxation, stack):
            return FINISHED
        is_top = cursor["depth"] == cursor["top"]
        weight = 1.0 if is_top else stack.path[cursor["depth"] - 1]["weight"]
        cursor["bound"] = cursor["top_bound"] if is_top else stack.path[cursor["depth"] - 1]["bound"]
        cursor["is_solved"] = True
        cursor["nodes"] += 1
        cursor["estimated_nodes"] += weight
        _add_missing_rows(scaled, relaxation, stack)

        status = STALLED
        must_branch = False
        for tolerance in _CURVE_TOLERANCES:
            status, bound = solve(scaled, relaxation, cutoff, tolerance, not is_top)
            cursor["bound"] = max(cursor["bound"], bound)
            if status != OPTIMAL:
                break
            depth = cursor["depth"]
            must_branch = branching.choose(scaled, relaxation, stack.path, depth, cursor["allowed_overlap"], tolerance)
            if must_branch:
                break

        if status == STALLED:
            return NEEDS_COLD_START
        if status == NEARLY_FEASIBLE and cursor["allowed_overlap"] == 0:
            return NEEDS_OVERLAP
        if status == CUT_OFF:
            cursor["closed_bound"] = min(cursor["closed_bound"], cursor["bound"])
        elif status == OPTIMAL:
            if not must_branch:
                return AT_A_LAYOUT
            if cursor["depth"] >= cursor["most_depth"]:
                return TOO_DEEP
            _descend(relaxation, stack, weight)
    return PAUSED


@kernel
def _add_missing_rows(scaled: Scaled, relaxation: Relaxation, stack: Stack) -> None:
    """Add and list the rows of the path's branchings that the relaxation does not have yet."""
    cursor = stack.cursor[0]
    first_new = relaxation.rows.used[0]
    for level in range(cursor["levels_with_rows"], cursor["depth"]):
        branching.add_rows(scaled, relaxation.rows, stack.path[level], cursor["allowed_overlap"])
    cursor["levels_with_rows"] = cursor["depth"]
    for row in range(first_new, relaxation.rows.used[0]):
        relaxation.listed[relaxation.listed_count[0]] = row
        relaxation.listed_count[0] += 1


@kernel
def _descend(relaxation: Relaxation, stack: Stack, weight: float) -> None:
    """Go to the first child of the chosen branching. A sample does so only by chance, with a higher weight."""
    cursor = stack.cursor[0]
    depth = cursor["depth"]
    if cursor["breadth"] > 0:
        stack.split_nodes[depth] += weight
        at_this_depth = max(stack.split_nodes[depth], stack.expected_nodes[depth])
        chance = min(1.0, cursor["breadth"] * weight / at_this_depth)
        if uniform(stack.random) > chance:
            return
        weight /= chance
    parent = stack.path[depth]
    parent["child"] = 0
    parent["bound"] = cursor["bound"]
    parent["weight"] = weight
    parent["row_count"] = relaxation.rows.used[0]
    parent["listed_count"] = relaxation.listed_count[0]
    copy_into(stack.bases[depth], relaxation.basis.memory)
    cursor["depth"] += 1
    cursor["is_solved"] = False


@kernel
def _backtrack(relaxation: Relaxation, stack: Stack) -> bool:
    """Go to the next child of the deepest branching that has one left. Returns False if none has."""
    cursor = stack.cursor[0]
    while cursor["depth"] > cursor["top"]:
        level = cursor["depth"] - 1
        parent = stack.path[level]
        if parent["child"] + 1 < parent["children"]:
            parent["child"] += 1
            cursor["levels_with_rows"] = level
            relaxation.rows.used[0] = parent["row_count"]
            relaxation.listed_count[0] = parent["listed_count"]
            copy_into(relaxation.basis.memory, stack.bases[level])
            return True
        cursor["depth"] = level
    return False
