"""The tree over relative positions, as the branch and bound driver sees it."""

import math
from collections.abc import Callable
from typing import cast

import numpy as np

from floorproof.errors import Refusal
from floorproof.jobs.job import Job
from floorproof.numerics import simplex
from floorproof.numerics.tolerances import OPTIMALITY_GAP
from floorproof.oracles.block_layout import kernels, root
from floorproof.oracles.block_layout.branching import BRANCHING, MOST_ROWS_OF_A_CHILD
from floorproof.oracles.block_layout.relaxation import Relaxation, tolerances_for
from floorproof.oracles.block_layout.scaled import Scaling
from floorproof.oracles.branch_and_bound.protocol import Node, Outcome
from floorproof.problems.block_layout.instance import BlockLayout

NAME = "the tree over relative positions"
ROOT = Node(-math.inf, np.zeros(0, BRANCHING))
MOST_DEPTH = 500

_INSTEAD = "Use --method heuristic or auto"
_MOST_DEPARTMENTS = 300  # with the fixed ones
_MOST_VARIABLES = 250  # each level of the tree keeps their square in numbers
_MOST_SEGMENTS = 40  # of aisles. The routes between each two are listed.
_MOST_CUTS = 50_000  # along one path
_TERMS_IN_A_ROW = 5  # at most, except in a limit on an objective

_WORK_AT_ONCE = 2e6  # nodes x variables squared, between looks at the clock: about a hundredth of a second
_PRUNING_GAP = OPTIMALITY_GAP / 10  # relative; a node whose bound is this near to the incumbent is pruned
_SHARE_OF_TOLERANCE = 0.25  # of that by which a job lets a plan pass a limit, or takes a bound for its objective


class PositionTree:
    """The tree of one job. A node's decisions are its path of branchings, and bounds are scaled as `objective` says."""

    name = NAME

    def __init__(self, job: Job, shop: BlockLayout) -> None:
        """Raises `Refusal` if the shop is too large."""
        if len(shop.departments) > _MOST_DEPARTMENTS:
            raise Refusal(f"{len(shop.departments)} departments are far too many for {NAME}. {_INSTEAD}")
        if shop.network and len(shop.network.segments.along) > _MOST_SEGMENTS:
            raise Refusal(f"the aisles have too many junctions for {NAME}. {_INSTEAD}")
        self.job = job
        self.scaling = Scaling(shop, [job.minimize, *job.at_most])
        if len(self.scaling.lower) > _MOST_VARIABLES:
            raise Refusal(f"the departments and their flows are far too many for {NAME}. {_INSTEAD}")
        self.objective = self.scaling.objective(job.minimize)
        limits = job.loosened_limits(_SHARE_OF_TOLERANCE)
        if job.best:
            limits.pop(job.minimize, None)  # the incumbent is tighter, and the two together are ill-conditioned
        self.limit_rows = [root.limit_row(self.scaling.objective(name), limit) for name, limit in limits.items()]
        self.geometric_rows = list(root.geometric_rows(self.scaling))

    @property
    def cutoff(self) -> float:
        job = self.job
        if job.best is None:
            return math.inf
        absolute = _SHARE_OF_TOLERANCE * job.instance.absolute_tolerance(job.minimize)
        return self.objective.scaled(job.objective - max(_PRUNING_GAP * abs(job.objective), absolute))

    @property
    def recipe(self) -> Callable[[Job], "PositionTree"]:
        return _tree_of

    def new_searcher(self) -> "PositionSearcher":
        return PositionSearcher(self)

    def report(self, bound: float) -> None:
        self.job.raise_bound(min(self.objective.value(bound), self.job.objective))


def _tree_of(job: Job) -> PositionTree:
    return PositionTree(job, cast(BlockLayout, job.instance))


class PositionSearcher:
    """Searches a subtree. With a `split_depth`, it hands the nodes of that depth back as open ones instead.

    Two kinds of node are put aside and searched again from a cold start, each as the root of a subtree of its own: one
    at which the simplex stalled, and one that is infeasible by so little that the evaluator might accept a layout. In
    the latter, departments may then overlap by that little.
    """

    def __init__(self, tree: PositionTree, split_depth: int | None = None) -> None:
        self._tree = tree
        self._split_depth = split_depth
        self._relaxation = relaxation = _root_relaxation(tree)
        self._at_the_root = relaxation.basis.memory.copy(), relaxation.rows.used[0], relaxation.listed_count[0]
        self._stack = kernels.Stack(
            cursor=np.zeros(1, kernels.CURSOR),
            path=np.zeros(MOST_DEPTH + 1, BRANCHING),
            bases=np.empty((MOST_DEPTH, len(relaxation.basis.memory))),
            split_nodes=np.zeros(MOST_DEPTH),
            expected_nodes=np.zeros(MOST_DEPTH),
            random=np.ones(1, np.uint64),
        )
        self._cursor = self._stack.cursor[0]
        self._nodes_at_once = math.ceil(_WORK_AT_ONCE / max(1, len(relaxation.costs)) ** 2)
        self.begin(ROOT)

    @property
    def node_count(self) -> int:
        return self._earlier_nodes + int(self._cursor["nodes"])

    @property
    def estimated_nodes(self) -> float:
        """The size of the whole tree, as far as the present sample has seen it."""
        return float(self._cursor["estimated_nodes"])

    def begin(self, node: Node) -> None:
        self._closed_bound = math.inf
        self._open_nodes: list[Node] = []
        self._put_aside: list[tuple[Node, float]] = []  # each with the overlap that is allowed under it
        self._earlier_nodes = 0
        self._start_cold(node, float(node.decisions["allowed_overlap"].max(initial=0.0)))

    def advance(self, cutoff: float) -> Outcome | None:
        state = self._explore(cutoff)
        if state == kernels.FINISHED:
            self._closed_bound = min(self._closed_bound, float(self._cursor["closed_bound"]))
            if not self._put_aside:
                return Outcome(self._closed_bound, self._open_nodes)
            self._earlier_nodes = self.node_count
            self._start_cold(*self._put_aside.pop())
        elif state != kernels.PAUSED:
            self._account_for_the_present_node(state)
        return None

    def split(self) -> Outcome | None:
        """What is left are the later children of each branching on the path, and the nodes that were put aside."""
        cursor = self._cursor
        path = self._stack.path
        top, depth = int(cursor["top"]), int(cursor["depth"])
        if depth == top or any(not len(node.decisions) for node, _ in self._put_aside):
            return None  # a root has no decisions that could say what overlap it allows
        overlap = float(cursor["allowed_overlap"])
        left = list(self._put_aside)
        if not cursor["is_solved"]:
            left.append((Node(float(path[depth - 1]["bound"]), path[:depth].copy()), overlap))
        for level in range(top, depth):
            for child in range(path[level]["child"] + 1, path[level]["children"]):
                decisions = path[: level + 1].copy()
                decisions[level]["child"] = child
                left.append((Node(float(path[level]["bound"]), decisions), overlap))
        for node, allowed_overlap in left:
            node.decisions["allowed_overlap"] = allowed_overlap
        closed_bound = min(self._closed_bound, float(cursor["closed_bound"]))
        return Outcome(closed_bound, [*self._open_nodes, *(node for node, _ in left)])

    def begin_sample(self, breadth: int) -> None:
        """Start a sample of the whole tree, which splits about so many nodes at each depth."""
        self.begin(ROOT)
        self._cursor["breadth"] = breadth
        self._stack.expected_nodes[:] = self._stack.split_nodes
        self._stack.split_nodes[:] = 0.0

    def advance_sample(self) -> bool:
        """Returns whether the sample is finished."""
        return self._explore(self._tree.cutoff) == kernels.FINISHED

    def _start_cold(self, node: Node, allowed_overlap: float) -> None:
        relaxation = self._relaxation
        relaxation.basis.memory[:], relaxation.rows.used[0], relaxation.listed_count[0] = self._at_the_root
        depth = len(node.decisions)
        self._stack.path[:depth] = node.decisions
        self._stack.cursor.fill(0)
        self._cursor["top"] = depth
        self._cursor["top_bound"] = node.bound
        self._cursor["depth"] = depth
        self._cursor["most_depth"] = self._split_depth or MOST_DEPTH
        self._cursor["allowed_overlap"] = allowed_overlap
        self._cursor["closed_bound"] = np.inf

    def _explore(self, cutoff: float) -> int:
        scaling = self._tree.scaling
        state = kernels.explore(scaling.scaled, self._relaxation, self._stack, cutoff, self._nodes_at_once)
        if state == kernels.AT_A_LAYOUT:
            plan = scaling.plan_at(self._relaxation.basis.point)
            if scaling.has_no_real_overlap(plan, float(self._cursor["allowed_overlap"])):
                self._tree.job.offer(plan)
        return state

    def _account_for_the_present_node(self, state: int) -> None:
        cursor = self._cursor
        allowed_overlap = float(cursor["allowed_overlap"])
        node = Node(float(cursor["bound"]), self._stack.path[: cursor["depth"]].copy())
        node.decisions["allowed_overlap"] = allowed_overlap
        if state == kernels.NEEDS_OVERLAP:
            self._put_aside.append((node, self._tree.scaling.scaled.tolerated_overlap))
        elif state == kernels.NEEDS_COLD_START and cursor["depth"] > cursor["top"]:
            self._put_aside.append((node, allowed_overlap))
        elif state == kernels.TOO_DEEP and self._split_depth:
            self._open_nodes.append(node)
        else:  # a layout, or a node that cannot be resolved, whose bound must stand
            self._closed_bound = min(self._closed_bound, node.bound)


def _root_relaxation(tree: PositionTree) -> Relaxation:
    scaling = tree.scaling
    costs = tree.objective.costs
    given = [*tree.limit_rows, *tree.geometric_rows]
    most_listed = len(given) + MOST_ROWS_OF_A_CHILD * (MOST_DEPTH + 1)
    most_rows = 2 * most_listed + _MOST_CUTS
    most_terms = _TERMS_IN_A_ROW * most_rows + len(tree.limit_rows) * len(costs)
    rows = simplex.new_rows(scaling.lower, scaling.upper, most_rows, most_terms, tolerances_for(len(costs)))
    listed = np.zeros(most_listed, np.int64)
    listed[: len(given)] = [simplex.append_row(rows, *row) for row in given]
    return Relaxation(
        rows=rows,
        basis=simplex.first_basis(rows, costs, scaling.constants),
        costs=costs,
        listed=listed,
        listed_count=np.array([len(given)]),
        limit_rows=listed[: len(tree.limit_rows)].copy(),
        gains=np.zeros(len(costs)),
        stretch_of=scaling.scaled.access.at_the_root.copy(),
    )
