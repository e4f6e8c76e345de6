"""The tree that bounds each node by the semidefinite relaxation, unless Gilmore-Lawler can finish it sooner.

Its nodes and the units of its bounds are those of the `AssignmentTree`.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, cast

import numpy as np

from floorproof.jobs.job import Job
from floorproof.numerics.arrays import Array
from floorproof.oracles.branch_and_bound.protocol import Node, Outcome
from floorproof.oracles.static_layout.gilmore_lawler import UNPLACED
from floorproof.oracles.static_layout.goals import Goals
from floorproof.oracles.static_layout.semidefinite_tree import branching, effort
from floorproof.oracles.static_layout.semidefinite_tree.bounds import ChildBounds, gilmore_lawler_bounds
from floorproof.oracles.static_layout.semidefinite_tree.iteration import NodeIterate
from floorproof.oracles.static_layout.semidefinite_tree.problem import Subproblem, square_problem
from floorproof.oracles.static_layout.semidefinite_tree.relaxation import Solved, Stopping, solve_relaxation
from floorproof.oracles.static_layout.tree import AssignmentTree

_LEAST_SIZE = 4  # of a subproblem that is worth a semidefinite bound
_DIVES = 4  # for the size of a node's Gilmore-Lawler tree
# That tree gets the time of one semidefinite node, if it seems to need at most this share of it. Dives mostly
# underestimate, and a failed attempt is lost time.
_PROMISING_SHARE = 0.15
_MOST_ATTEMPT_SECONDS = 0.5


class WarmStart(NamedTuple):
    is_open: Array  # [department, location]: the places that no ancestor's bound has ruled out
    iterate: NodeIterate | None


class SemidefiniteTree:
    name = "branch and bound with the semidefinite bound"

    def __init__(self, job: Job, goals: Goals | None = None) -> None:
        self.job = job
        self.plain = AssignmentTree(job, goals)
        self.problem = square_problem(self.plain.plant, job.minimize)
        self.symmetries = branching.symmetries(self.plain.plant, self.problem)

    @property
    def cutoff(self) -> float:
        return self.plain.cutoff

    @property
    def recipe(self) -> Callable[[Job], "SemidefiniteTree"]:
        return type(self)

    def new_searcher(self) -> "SemidefiniteSearcher":
        return SemidefiniteSearcher(self)

    def report(self, bound: float) -> None:
        self.plain.report(bound)


class SemidefiniteSearcher:
    """Solves one node, and hands its children back."""

    node_count = 1

    def __init__(self, tree: SemidefiniteTree) -> None:
        self._tree = tree
        self._plain = tree.plain.new_searcher()

    def begin(self, node: Node) -> None:
        tree = self._tree
        self._node = node
        self._placement = np.full(len(tree.problem.linear), UNPLACED)
        self._placement[tree.plain.departments] = node.decisions
        if (self._placement != UNPLACED).all():  # the last department has no choice, and no matrix is then empty
            self._placement[-1] = UNPLACED
        self._part = Subproblem.at(tree.problem, self._placement)
        self._start = cast(WarmStart | None, node.warm_start) or WarmStart(tree.problem.allowed > 0, None)
        self._candidates = self._start.is_open[np.ix_(self._part.departments, self._part.locations)]
        self._matters = np.isin(self._part.departments, tree.plain.departments)

    def advance(self, cutoff: float) -> Outcome | None:
        if self._is_finished_by_gilmore_lawler():
            return Outcome(math.inf)
        solved = self._solve(cutoff)
        return None if solved is None else self._conclude(solved)

    def split(self) -> None:
        """A node is not split, but branched on."""

    def _is_finished_by_gilmore_lawler(self) -> bool:
        seconds = min(_MOST_ATTEMPT_SECONDS, effort.node_seconds(int(self._candidates.sum())))
        nodes = seconds / self._tree.plain.node_seconds
        return self._seems_smaller_than(_PROMISING_SHARE * nodes) and not self._plain.search(self._node, nodes)

    def _seems_smaller_than(self, nodes: float) -> bool:
        return self._plain.estimated_nodes(self._node, _DIVES, enough=nodes) <= nodes

    def _needs_multipliers(self) -> bool:
        return len(self._candidates) >= _LEAST_SIZE and bool(self._matters.any())

    def _solve(self, cutoff: float) -> Solved | None:
        """Bound the children. Returns None if the job is done before there is any bound.

        Multipliers can be worse than none, where a few costs are so large that round-off swamps the rest.
        """
        job = self._tree.job
        plain = gilmore_lawler_bounds(self._part, self._candidates, None, cutoff, lambda: job.done)
        if plain is None:
            return None
        bound = float(plain.values.min())
        if bound < cutoff and self._needs_multipliers():
            stopping = Stopping(bound, cutoff, self._node.bound == -math.inf, lambda: job.done)
            with suppress(np.linalg.LinAlgError):
                solved = solve_relaxation(self._part, self._candidates, self._start.iterate, stopping)
                if solved is None and not stopping.is_root:
                    return None  # the node stays open, with its parent's bound
                if solved is not None and solved.bounds.values.min() > bound:
                    return solved
        return Solved(plain, plain.assignment, plain.values, None)

    def _conclude(self, solved: Solved) -> Outcome:
        """Offer a layout, and branch. A node that has lost many candidates is solved again, with a smaller matrix."""
        tree = self._tree
        part = self._part
        values = solved.bounds.values
        layout = self._placement.copy()
        layout[part.departments] = part.locations[solved.assignment]
        tree.plain.offer(layout[tree.plain.departments])

        cutoff = tree.cutoff
        is_alive = self._candidates & (values < cutoff)
        is_leaf = len(values) == 1 or not self._matters.any()  # its only layout has just been offered
        if is_leaf or not is_alive.any(axis=1).all():
            return Outcome(float(values.min()), record=self._record(solved.bounds, None))

        is_open = np.zeros_like(self._start.is_open)
        is_open[np.ix_(part.departments, part.locations)] = is_alive
        start = WarmStart(is_open, solved.iterate)
        closed_bound = float(values[self._candidates & ~is_alive].min(initial=math.inf))
        if solved.should_be_repeated:
            again = Node(max(self._node.bound, float(values.min())), self._node.decisions, start)
            return Outcome(closed_bound, [again], self._record(solved.bounds, None))

        rises = solved.expected_bounds / (cutoff - values.min())
        chosen = branching.choose(part, self._placement, is_alive, rises, tree.symmetries, self._matters)
        children = [self._child(row, column, float(values[row, column]), start) for row, column in chosen.children]
        return Outcome(closed_bound, children, self._record(solved.bounds, chosen))

    def _child(self, row: int, column: int, bound: float, start: WarmStart) -> Node:
        placement = self._placement.copy()
        placement[self._part.departments[row]] = self._part.locations[column]
        return Node(max(self._node.bound, bound), placement[self._tree.plain.departments].astype(np.int16), start)

    def _record(self, bounds: ChildBounds, chosen: branching.Branching | None) -> bytes:
        """Only a certificate needs one."""
        return b""
