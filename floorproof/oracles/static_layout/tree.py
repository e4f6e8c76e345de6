"""The static layout's search tree. A node assigns some departments to locations, and has the Gilmore-Lawler bound."""

import math
import threading
from collections.abc import Callable

import numpy as np

from floorproof.jobs.clock import require_memory, require_time
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job
from floorproof.numerics.arrays import Array
from floorproof.oracles.assignment_bounds import symmetrised
from floorproof.oracles.branch_and_bound.driver import BranchAndBound
from floorproof.oracles.branch_and_bound.protocol import Node, Outcome
from floorproof.oracles.static_layout.gilmore_lawler import UNPLACED, Tables
from floorproof.oracles.static_layout.kernels import Corners, Stack, explore, new_workspace
from floorproof.problems.common.features import Reduction, valid_for
from floorproof.problems.static_layout.instance import StaticLayout

_SKIPPING_IDLE_DEPARTMENTS = Reduction(
    "not branching on departments without flow",
    valid_for("departments grid distance coordinates locations fixed weights ratings combine"),
)

# A searcher hands its open nodes back after so long. Longer spends less time in Python, and shorter keeps closer to
# best-first order, which raises the bound, and to the time limit.
_SECONDS_PER_SUBTREE = 0.05
_NODES_PER_OFFER = 100  # the evaluator takes about as long as so many nodes

# One goal's work at a node, fitted to runs on one core. The bound and its assignment problem take cubic time.
_SECONDS_PER_NODE = 1e-6
_SECONDS_PER_CUBIC_STEP = 4e-10

# The estimate of the tree's size. More probes make it surer, and delay the search.
_PROBES = 40
_PROBING_SHARE = 0.1  # of the time that is left
_LEAST_PROBING_SECONDS = 0.2
_HOPELESS_NODES = 1e18  # no further probe can change the decision
_WIDEST_LEVEL = 1e100  # nodes; a probe ends here, before its count overflows


class AssignmentTree:
    """`goals` are the flows of the objectives to bound, as [goal, term, department, department].

    `corners` gives the job's present corners as [corner, goal], which `kernels.py` explains. `report` gets the global
    lower bound on the first goal.
    """

    name = "branch and bound"

    def __init__(
        self,
        job: Job | FrontJob,
        plant: StaticLayout,
        goals: Array,
        corners: Callable[[], Array],
        report: Callable[[float], None],
    ) -> None:
        self.report = report
        self.goal_count = len(goals)
        self.departments = _departments_to_branch_on(plant, goals)
        self.location_count = plant.location_count
        self.tables = _tables(plant, goals[:, :, self.departments][..., self.departments])
        self.corners = Corners.of(corners())
        self._job = job
        self._plant = plant
        self._latest_corners = corners
        self._offering = threading.Lock()
        fixed = [plant.pinned.get(department, UNPLACED) for department in self.departments.tolist()]
        self._root = Node(-math.inf, np.array(fixed, np.int16))
        cubic_steps = len(self.departments) * plant.location_count**2
        self._node_seconds = len(goals) * (_SECONDS_PER_NODE + _SECONDS_PER_CUBIC_STEP * cubic_steps)

    @property
    def cutoff(self) -> float:
        return math.nextafter(self.corners.highest[0], math.inf)

    def new_searcher(self) -> "_Searcher":
        return _Searcher(self, most_nodes=max(1, int(_SECONDS_PER_SUBTREE / self._node_seconds)))

    def search(self, patience: float) -> bool:
        """Returns whether the whole tree was searched. Raises `Refusal` if it seems too large for that."""
        job = self._job
        deepest_stack = len(self.departments) * self.location_count  # nodes
        require_memory(self.name, job.threads * deepest_stack * self._root.decisions.nbytes)
        with job.clock.at_most(max(_LEAST_PROBING_SECONDS, _PROBING_SHARE * job.clock.left)):
            nodes = self._estimated_nodes()
        require_time(self.name, nodes * self._node_seconds / job.threads, job.clock, patience)
        driver = BranchAndBound(job, self, [self._root])
        driver.search()
        return driver.is_finished

    def offer(self, leaf: Array) -> None:
        """Give the job a leaf's layout, in which the departments that were left out take the first vacant locations."""
        placement = np.full(len(self._plant.departments), UNPLACED)
        placement[self.departments] = leaf
        placement[placement == UNPLACED] = self._plant.with_vacancies(leaf)[len(leaf) : len(placement)]
        with self._offering:
            self._job.offer(placement)
            self.corners = Corners.of(self._latest_corners())

    def _estimated_nodes(self) -> float:
        rng = np.random.default_rng(0)
        searcher = _Searcher(self, most_nodes=1)
        estimates = []
        for _ in range(_PROBES):
            estimates.append(self._probe(searcher, rng))
            if self._job.clock.expired or sum(estimates) > _HOPELESS_NODES:
                break
        return sum(estimates) / len(estimates)

    def _probe(self, searcher: "_Searcher", rng: np.random.Generator) -> float:
        """Return Knuth's estimate of the tree's size: along a random path, multiply the numbers of children."""
        children = [self._root]
        in_level = 1.0
        in_all = 0.0
        while children and in_level < _WIDEST_LEVEL and not self._job.clock.expired:
            in_level *= len(children)
            in_all += in_level
            searcher.begin(children[rng.integers(len(children))])
            children = list(searcher.advance(math.inf).open_nodes)
        return in_all


class _Searcher:
    """Solves up to `most_nodes` of a subtree, and hands back the rest. It prunes by the corners, not by the cutoff."""

    def __init__(self, tree: AssignmentTree, most_nodes: int) -> None:
        departments = len(tree.departments)
        room = min(departments, most_nodes) * tree.location_count + 2
        self.node_count = 0
        self._tree = tree
        self._most_nodes = most_nodes
        self._stack = Stack(np.empty((room, departments), np.int16), np.empty(room))
        self._workspace = new_workspace(tree.goal_count, departments, tree.location_count)

    def begin(self, node: Node) -> None:
        self.node_count = 0
        self._stack.bounds[0] = node.bound
        self._stack.placements[0] = node.decisions

    def advance(self, cutoff: float) -> Outcome:
        tree = self._tree
        stack = self._stack
        height = 1
        while height and self.node_count < self._most_nodes:
            nodes_left = self._most_nodes - self.node_count
            height, solved, is_leaf = explore(tree.tables, tree.corners, self._workspace, stack, height, nodes_left)
            self.node_count += solved
            if is_leaf:
                tree.offer(self._workspace.node)
                self.node_count += _NODES_PER_OFFER
        return Outcome(math.inf, list(map(Node, stack.bounds[:height].tolist(), stack.placements[:height].copy())))


def _departments_to_branch_on(plant: StaticLayout, goals: Array) -> Array:
    """A department without flow can go anywhere at no cost, so it is left out of the tree."""
    if not _SKIPPING_IDLE_DEPARTMENTS.holds_for(plant):
        return np.arange(len(plant.departments))
    matters = np.array(goals.any(axis=(0, 1, 2)) | goals.any(axis=(0, 1, 3)))
    matters[list(plant.pinned)] = True
    return np.flatnonzero(matters)


def _tables(plant: StaticLayout, goals: Array) -> Tables:
    terms = [symmetrised(goals[:, term], apart) for term, apart in enumerate(plant.separations)]
    flows = np.ascontiguousarray(np.stack([flow for flow, _ in terms], axis=1))
    distances = np.array([apart for _, apart in terms])
    return Tables(
        flows=flows,
        distances=distances,
        flow_order=np.argsort(-flows),
        distance_order=np.argsort(distances),
        symmetries=np.array(plant.symmetries),
        is_symmetric=all((matrices == matrices.swapaxes(-1, -2)).all() for matrices in (flows, distances)),
    )
