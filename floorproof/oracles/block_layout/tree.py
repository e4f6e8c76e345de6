"""Depth-first search below one node, in portions. Whatever is rare is handed back to the caller."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import copy_into, kernel, uniform
from floorproof.oracles.block_layout import forks, program, simplex
from floorproof.oracles.block_layout.program import Program
from floorproof.oracles.block_layout.root import Rule
from floorproof.oracles.block_layout.scaled import Frame, Scaled

# Why `explore` returns. The last four are about the present node, which is then the caller's to account for.
PAUSED, FINISHED, AT_A_LAYOUT, TOO_DEEP, TOO_TIGHT, STUCK = range(6)

MOST_DEPTH = 500

# By how much curves may be missed, relatively. The first is for nodes that will be split anyway: less costs more
# pivots, and more costs more nodes.
_CURVES_WITHIN = (1e-3, 1e-10)
_MOST_TANGENTS = 50_000  # along one path
_TERMS_IN_A_RULE = 5  # at most, but for a limit

_CURSOR = np.dtype(
    [
        ("top", np.int64),  # the depth of the node that the search is below
        ("depth", np.int64),  # of the present node, whose forks are the path up to there
        ("most_depth", np.int64),
        ("imposed", np.int64),  # forks of the path whose rules stand
        ("is_visited", np.bool_),  # the present node
        ("breadth", np.int64),  # of a sample: about how many nodes it splits at each depth. Else 0.
        ("give", np.float64),
        ("top_bound", np.float64),
        ("bound", np.float64),  # of the present node
        ("closed", np.float64),  # the least bound of the nodes that were cut off
        ("nodes", np.int64),
        ("estimated_nodes", np.float64),  # in a sample, a node stands for those that were left out
    ],
    align=True,
)


class Branch(NamedTuple):
    """A node, with all that is below it."""

    bound: float
    path: Array = np.zeros(0, forks.FORK)
    give: float = 0.0  # the overlap that is allowed there


class _Stack(NamedTuple):
    cursor: Array  # [1]
    path: Array  # [depth]
    bases: Array  # [depth]: the memory of the basis at which that node was split
    split_nodes: Array  # [depth]: in a sample, how many are estimated so far
    expected_nodes: Array  # [depth]: and how many the sample before it estimated
    random: Array


class Tree:
    """What one thread searches with."""

    def __init__(self, frame: Frame, costs: Array, rules: Sequence[Rule], limits: Sequence[Rule]) -> None:
        self._scaled = frame.scaled
        size = len(costs)
        most_standing = len(rules) + len(limits) + forks.MOST_RULES_OF_A_WAY * (MOST_DEPTH + 1)
        most_rules = 2 * most_standing + _MOST_TANGENTS
        pool = simplex.new_rules(
            frame.lower, frame.upper, most_rules, _TERMS_IN_A_RULE * most_rules + len(limits) * size
        )
        stated = np.array([simplex.append_rule(pool, *rule) for rule in (*limits, *rules)], np.int64)
        standing = np.zeros(most_standing, np.int64)
        standing[: len(stated)] = stated
        basis = simplex.first_basis(pool, costs, frame.constants)
        self._program = Program(
            rules=pool,
            basis=basis,
            costs=costs,
            standing=standing,
            standing_count=np.zeros(1, np.int64),
            limit_rules=stated[: len(limits)],
            gains=np.zeros(size),
        )
        self._at_the_root = basis.memory.copy(), int(pool.used[0]), len(stated)
        self._stack = _Stack(
            cursor=np.zeros(1, _CURSOR),
            path=np.zeros(MOST_DEPTH + 1, forks.FORK),
            bases=np.empty((MOST_DEPTH, len(basis.memory))),
            split_nodes=np.zeros(MOST_DEPTH),
            expected_nodes=np.zeros(MOST_DEPTH),
            random=np.ones(1, np.uint64),
        )
        self.cursor = self._stack.cursor[0]

    def begin(self, branch: Branch, most_depth: int = MOST_DEPTH, breadth: int = 0) -> None:
        self._program.basis.memory[:], self._program.rules.used[0], self._program.standing_count[0] = self._at_the_root
        depth = len(branch.path)
        self._stack.path[:depth] = branch.path
        self._stack.expected_nodes[:] = self._stack.split_nodes
        self._stack.split_nodes[:] = 0.0
        self._stack.cursor.fill(0)
        self.cursor["top"] = depth
        self.cursor["depth"] = depth
        self.cursor["most_depth"] = most_depth
        self.cursor["breadth"] = breadth
        self.cursor["give"] = branch.give
        self.cursor["top_bound"] = branch.bound
        self.cursor["closed"] = np.inf

    def explore(self, cutoff: float, nodes: int) -> int:
        return _explore(self._scaled, self._program, self._stack, cutoff, nodes)

    @property
    def point(self) -> Array:
        return self._program.basis.point

    @property
    def present_node(self) -> Branch:
        cursor = self.cursor
        return Branch(float(cursor["bound"]), self._stack.path[: cursor["depth"]].copy(), float(cursor["give"]))


@kernel
def _explore(scaled: Scaled, linear: Program, stack: _Stack, cutoff: float, nodes: int) -> int:
    cursor = stack.cursor[0]
    for _ in range(nodes):
        if cursor["is_visited"] and not _take_the_next_way(linear, stack):
            return FINISHED
        is_top = cursor["depth"] == cursor["top"]
        weight = 1.0 if is_top else stack.path[cursor["depth"] - 1]["weight"]
        cursor["bound"] = cursor["top_bound"] if is_top else stack.path[cursor["depth"] - 1]["bound"]
        cursor["is_visited"] = True
        cursor["nodes"] += 1
        cursor["estimated_nodes"] += weight

        for level in range(cursor["imposed"], cursor["depth"]):
            first_new = linear.rules.used[0]
            forks.impose(scaled, linear.rules, stack.path[level], cursor["give"])
            for rule in range(first_new, linear.rules.used[0]):
                linear.standing[linear.standing_count[0]] = rule
                linear.standing_count[0] += 1
        cursor["imposed"] = cursor["depth"]

        ending = program.STUCK
        has_a_fault = False
        for within in _CURVES_WITHIN:
            ending, bound = program.solve(scaled, linear, cutoff, within, not is_top)
            cursor["bound"] = max(cursor["bound"], bound)
            if ending != program.SOLVED:
                break
            has_a_fault = forks.choose(scaled, linear, stack.path, cursor["depth"], cursor["give"], within)
            if has_a_fault:
                break

        if ending == program.STUCK:
            return STUCK
        if ending == program.NARROWLY_CONTRADICTED and cursor["give"] == 0:
            return TOO_TIGHT
        if ending == program.CUT_OFF:
            cursor["closed"] = min(cursor["closed"], cursor["bound"])
        elif ending == program.SOLVED:
            if not has_a_fault:
                return AT_A_LAYOUT
            if cursor["depth"] >= cursor["most_depth"]:
                return TOO_DEEP
            _descend(linear, stack, weight)
    return PAUSED


@kernel
def _descend(linear: Program, stack: _Stack, weight: float) -> None:
    """Go to the first way of the fork that was chosen. A sample does so only by chance, and makes up by weights."""
    cursor = stack.cursor[0]
    depth = cursor["depth"]
    if cursor["breadth"] > 0:
        stack.split_nodes[depth] += weight
        at_this_depth = max(stack.split_nodes[depth], stack.expected_nodes[depth])
        chance = min(1.0, cursor["breadth"] * weight / at_this_depth)
        if uniform(stack.random) > chance:
            return
        weight /= chance
    fork = stack.path[depth]
    fork["way"] = 0
    fork["bound"] = cursor["bound"]
    fork["weight"] = weight
    fork["rule_count"] = linear.rules.used[0]
    fork["standing_count"] = linear.standing_count[0]
    copy_into(stack.bases[depth], linear.basis.memory)
    cursor["depth"] += 1
    cursor["is_visited"] = False


@kernel
def _take_the_next_way(linear: Program, stack: _Stack) -> bool:
    """At the deepest fork that has one left."""
    cursor = stack.cursor[0]
    while cursor["depth"] > cursor["top"]:
        level = cursor["depth"] - 1
        fork = stack.path[level]
        if fork["way"] + 1 < fork["ways"]:
            fork["way"] += 1
            cursor["imposed"] = level
            linear.rules.used[0] = fork["rule_count"]
            linear.standing_count[0] = fork["standing_count"]
            copy_into(linear.basis.memory, stack.bases[level])
            return True
        cursor["depth"] = level
    return False
