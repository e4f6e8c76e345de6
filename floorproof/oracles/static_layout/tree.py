"""The static layout's search tree. A node assigns some departments to locations, and has the Gilmore-Lawler bound."""

import math
import threading
from typing import cast

import numpy as np

from floorproof.jobs.clock import require_memory
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job
from floorproof.numerics.arrays import Array
from floorproof.oracles.assignment_bounds import symmetrised
from floorproof.oracles.branch_and_bound.estimates import dived
from floorproof.oracles.branch_and_bound.protocol import Node, Outcome
from floorproof.oracles.static_layout.gilmore_lawler import UNPLACED, Tables
from floorproof.oracles.static_layout.goals import Goals, goals_of
from floorproof.oracles.static_layout.kernels import Corners, Stack, explore, new_workspace
from floorproof.problems.common.features import Reduction, valid_for
from floorproof.problems.static_layout.instance import StaticLayout

_SKIPPING_IDLE_DEPARTMENTS = Reduction(
    "not branching on departments without flow",
    valid_for("departments grid distance coordinates locations fixed weights ratings combine location_cost"),
)

# A searcher hands its open nodes back after so long. Longer spends less time in Python, and shorter keeps closer to
# best-first order, which raises the bound, and to the time limit.
_SECONDS_PER_SUBTREE = 0.05
_NODES_PER_OFFER = 100  # the evaluator takes about as long as so many nodes

# One goal's work at a node, fitted to runs on one core. The bound and its assignment problem take cubic time.
_SECONDS_PER_NODE = 1e-6
_SECONDS_PER_CUBIC_STEP = 4e-10

# The estimate of the tree's size. More dives make it surer, and delay the search.
_DIVES = 40
_PROBING_SHARE = 0.1  # of the time that is left
_LEAST_PROBING_SECONDS = 0.2
_HOPELESS_NODES = 1e18  # no further dive can change the decision


class AssignmentTree:
    """The tree of a job of either kind, which its `Goals` describe. Bounds are on the first goal."""

    name = "branch and bound"

    def __init__(self, job: Job | FrontJob, goals: Goals | None = None) -> None:
        self.job = job
        self.plant = plant = cast(StaticLayout, job.instance)
        self.goals = goals or goals_of(job)
        self.departments = _departments_to_branch_on(plant, self.goals)
        self.tables = _tables(plant, self.goals, self.departments)
        fixed = [plant.pinned.get(department, UNPLACED) for department in self.departments.tolist()]
        self.root = Node(-math.inf, np.array(fixed, np.int16))
        self._offering = threading.RLock()
        self._incumbents = job.incumbents
        self._corners = Corners.of(self.goals.corners())
        cubic_steps = len(self.departments) * plant.location_count**2
        self.node_seconds = len(self.goals.flows) * (_SECONDS_PER_NODE + _SECONDS_PER_CUBIC_STEP * cubic_steps)

    @property
    def corners(self) -> Corners:
        """Those of the job's present incumbents, whoever has found them."""
        with self._offering:
            incumbents = self.job.incumbents
            if list(map(id, incumbents)) != list(map(id, self._incumbents)):
                self._incumbents = incumbents
                self._corners = Corners.of(self.goals.corners())
            return self._corners

    @property
    def cutoff(self) -> float:
        return math.nextafter(self.corners.highest[0], math.inf)

    @property
    def recipe(self) -> type["AssignmentTree"]:
        return AssignmentTree

    def new_searcher(self) -> "GilmoreLawlerSearcher":
        return GilmoreLawlerSearcher(self)

    def report(self, bound: float) -> None:
        self.goals.report(bound)

    def offer(self, leaf: Array) -> None:
        """Give the job a leaf's layout, in which the departments that were left out take the first vacant locations."""
        placement = np.full(len(self.plant.departments), UNPLACED)
        placement[self.departments] = leaf
        placement[placement == UNPLACED] = self.plant.with_vacancies(leaf)[len(leaf) : len(placement)]
        with self._offering:
            self.job.offer(placement)

    def estimated_seconds(self) -> float:
        """Estimate the whole search on all threads. Raises `Refusal` if memory is short."""
        job = self.job
        deepest_stack = len(self.departments) * self.plant.location_count  # nodes
        require_memory(self.name, job.threads * deepest_stack * self.root.decisions.nbytes)
        with job.clock.at_most(max(_LEAST_PROBING_SECONDS, _PROBING_SHARE * job.clock.left)):
            return self.new_searcher().estimated_nodes(self.root, _DIVES) * self.node_seconds / job.threads


class GilmoreLawlerSearcher:
    """Solves some nodes of a subtree, and hands back the rest. It prunes by the corners, not by the cutoff."""

    def __init__(self, tree: AssignmentTree) -> None:
        departments = len(tree.departments)
        locations = tree.plant.location_count
        room = departments * locations + 2
        self.node_count = 0
        self._tree = tree
        self._stack = Stack(np.empty((room, departments), np.int16), np.empty(room))
        self._workspace = new_workspace(len(tree.goals.flows), departments, locations)
        self._rng = np.random.default_rng(0)

    def begin(self, node: Node) -> None:
        self.node_count = 0
        self._node = node

    def advance(self, cutoff: float) -> Outcome:
        return Outcome(math.inf, self.search(self._node, _SECONDS_PER_SUBTREE / self._tree.node_seconds))

    def split(self) -> None:
        """`advance` has always returned what is left."""

    def search(self, node: Node, most_nodes: float) -> list[Node]:
        """Solve the node and up to so many in all, depth first. Returns those that are still open."""
        tree = self._tree
        stack = self._stack
        stack.bounds[0] = node.bound
        stack.placements[0] = node.decisions
        height = 1
        nodes_left = max(1, int(most_nodes))
        while height and nodes_left > 0:
            height, solved, is_leaf = explore(tree.tables, tree.corners, self._workspace, stack, height, nodes_left)
            if is_leaf:
                tree.offer(self._workspace.node)
                solved += _NODES_PER_OFFER
            nodes_left -= solved
            self.node_count += solved
        return list(map(Node, stack.bounds[:height].tolist(), stack.placements[:height].copy()))

    def estimated_nodes(self, node: Node, dives: int, enough: float = _HOPELESS_NODES) -> float:
        """Estimate the size of the subtree by random dives. They end early once their mean must be above `enough`."""
        clock = self._tree.job.clock

        def solve(one: Node) -> tuple[float, list[Node]]:
            return 1.0, [] if clock.expired else self.search(one, 1)

        estimates = [dived([node], solve, self._rng)]
        while len(estimates) < dives and sum(estimates) <= dives * enough and not clock.expired:
            estimates.append(dived([node], solve, self._rng))
        return sum(estimates) / len(estimates)


def _departments_to_branch_on(plant: StaticLayout, goals: Goals) -> Array:
    """A department that has no flow, and can go anywhere at no cost, is left out of the tree."""
    if not _SKIPPING_IDLE_DEPARTMENTS.holds_for(plant):
        return np.arange(len(plant.departments))
    has_flow = goals.flows.any(axis=(0, 1, 2)) | goals.flows.any(axis=(0, 1, 3))
    matters = np.array(has_flow | goals.linear.any(axis=(0, 2)) | ~plant.allowed.all(axis=1))
    matters[list(plant.pinned)] = True
    return np.flatnonzero(matters)


def _tables(plant: StaticLayout, goals: Goals, departments: Array) -> Tables:
    own_flows = goals.flows[:, :, departments][..., departments]
    terms = [symmetrised(own_flows[:, term], apart) for term, apart in enumerate(plant.separations)]
    flows = np.ascontiguousarray(np.stack([flow for flow, _ in terms], axis=1))
    distances = np.array([apart for _, apart in terms])
    largest_costs = np.abs(flows).sum(axis=(1, 2, 3)) * distances.max() + np.abs(goals.linear).sum(axis=(1, 2))
    allowed = plant.allowed[departments]
    linear = np.where(allowed, goals.linear[:, departments], 4 * largest_costs[:, None, None] + 1)
    return Tables(
        flows=flows,
        distances=distances,
        linear=np.ascontiguousarray(linear),
        allowed=allowed,
        has_linear=bool(linear.any()),
        flow_order=np.argsort(-flows),
        distance_order=np.argsort(distances),
        symmetries=np.array(plant.symmetries),
        is_symmetric=all((matrices == matrices.swapaxes(-1, -2)).all() for matrices in (flows, distances)),
    )
