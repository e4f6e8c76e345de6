"""The open nodes of the branch and bound, and the threads that work on them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from floorproof.jobs.clock import in_threads, require_memory, require_time
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job
from floorproof.numerics.arrays import Array
from floorproof.oracles.assignment_bounds import symmetrised
from floorproof.oracles.static_layout.gilmore_lawler import UNPLACED, Tables
from floorproof.oracles.static_layout.kernels import Corners, Nodes, explore, new_bench
from floorproof.problems.static_layout.instance import StaticLayout

_NAME = "branch and bound"

# Larger rounds spend less time in Python, and smaller ones follow the bounds and the clock more closely.
_NODES_PER_ROUND = 512  # open nodes handed to each thread
_SECONDS_PER_ROUND = 0.03

# One goal's work at a node, fitted to runs on one core. The product and the assignment take cubic time.
_SECONDS_PER_NODE = 1e-6
_SECONDS_PER_CUBIC_STEP = 4e-10

# The estimate of the tree's size. More probes make it surer, and delay the search.
_PROBES = 40
_PROBING_SHARE = 0.1  # of the time that is left
_LEAST_PROBING_SECONDS = 0.2
_HOPELESS_NODES = 1e18  # no further probe can change the verdict
_WIDEST_LEVEL = 1e100  # nodes; a probe ends here, before its count overflows


class _Dive(NamedTuple):
    still_open: Nodes
    spent: int  # nodes
    leaf: Array | None  # a live leaf, at which the dive stopped


class Tree:
    """Each round, threads dive from the open nodes with the lowest bounds, so the overall bound rises."""

    def __init__(self, job: Job | FrontJob, plant: StaticLayout, goals: Array, corners: Callable[[], Array]) -> None:
        """`goals` are flows, as [goal, term, department, department]. `corners` gives the latest [corner, goal]."""
        self._job = job
        self._plant = plant
        self._corners = corners
        self._goal_count = len(goals)
        self._departments = _departments_that_matter(plant, goals)
        self._tables = _tables(plant, goals[:, :, self._departments][..., self._departments])
        root = [plant.pinned.get(department, UNPLACED) for department in self._departments.tolist()]
        self._root = Nodes(np.array([root], dtype=np.int16), np.array([-np.inf]))
        cubic_steps = len(self._departments) * plant.location_count**2
        self._node_seconds = len(goals) * (_SECONDS_PER_NODE + _SECONDS_PER_CUBIC_STEP * cubic_steps)

    def search(self, patience: float, report: Callable[[float], None]) -> bool:
        """Whether the search came to its end. `report` gets the least open bound on the first goal."""
        job = self._job
        self._require_room(patience)
        nodes = self._root
        spent = 0
        while nodes.size and not job.done:
            waiting, dives = self._round(nodes)
            nodes = Nodes.joined([waiting, *(dive.still_open for dive in dives)])
            for dive in dives:
                spent += dive.spent
                if dive.leaf is not None:
                    job.offer(self._completed(dive.leaf))
            if nodes.size:
                report(nodes.bounds.min())
            job.activity = f"{spent:,} nodes, {nodes.size:,} open"
        return not nodes.size

    def _round(self, nodes: Nodes) -> tuple[Nodes, list[_Dive]]:
        """Deal the lowest nodes out to the threads. Returns the other nodes, and what each thread came back with."""
        threads = self._job.threads
        corners = Corners.of(self._corners())
        budget = max(1, int(_SECONDS_PER_ROUND / self._node_seconds))
        count = min(nodes.size, _NODES_PER_ROUND * threads)
        lowest, others = np.split(np.argpartition(nodes.bounds, count - 1), [count])
        lowest = lowest[np.argsort(nodes.bounds[lowest], kind="stable")]
        # A dive starts from the top of its stack, so the best node goes last.
        shares = [nodes.chosen(lowest[thread::threads][::-1]) for thread in range(min(threads, count))]
        return nodes.chosen(others), in_threads(lambda share: self._dive(share, corners, budget), shares)

    def _dive(self, nodes: Nodes, corners: Corners, budget: int) -> _Dive:
        departments = len(self._departments)
        locations = self._plant.location_count
        room = nodes.size + min(departments, budget) * locations + 1
        stack = Nodes(np.empty((room, departments), np.int16), np.empty(room))
        stack.placements[: nodes.size] = nodes.placements
        stack.bounds[: nodes.size] = nodes.bounds
        bench = new_bench(self._goal_count, departments, locations)
        top, spent, at_leaf = explore(self._tables, corners, bench, stack, nodes.size, budget)
        return _Dive(stack.chosen(slice(top)), spent, bench.node if at_leaf else None)

    def _completed(self, leaf: Array) -> Array:
        """The placement of all departments: those that do not matter take the first vacant locations."""
        placement = np.full(len(self._plant.departments), UNPLACED)
        placement[self._departments] = leaf
        placement[placement == UNPLACED] = self._plant.with_vacancies(leaf)[len(leaf) : len(placement)]
        return placement

    def _require_room(self, patience: float) -> None:
        job = self._job
        deepest_stack = len(self._departments) * self._plant.location_count  # nodes
        require_memory(_NAME, job.threads * deepest_stack * self._root.placements.nbytes)
        with job.clock.at_most(max(_LEAST_PROBING_SECONDS, _PROBING_SHARE * job.clock.left)):
            nodes = self._estimated_nodes()
        require_time(_NAME, nodes * self._node_seconds / job.threads, job.clock, patience)

    def _estimated_nodes(self) -> float:
        rng = np.random.default_rng(0)
        corners = Corners.of(self._corners())
        estimates = []
        for _ in range(_PROBES):
            estimates.append(self._probe(corners, rng))
            if self._job.clock.expired or sum(estimates) > _HOPELESS_NODES:
                break
        return sum(estimates) / len(estimates)

    def _probe(self, corners: Corners, rng: np.random.Generator) -> float:
        """Knuth's estimate of the tree's size: along a random path, multiply the numbers of children."""
        children = self._root
        in_level = 1.0
        in_all = 0.0
        while children.size and in_level < _WIDEST_LEVEL and not self._job.clock.expired:
            in_level *= children.size
            in_all += in_level
            child = children.chosen(np.array([rng.integers(children.size)]))
            children = self._dive(child, corners, budget=1).still_open
        return in_all


def _departments_that_matter(plant: StaticLayout, goals: Array) -> Array:
    """A department with no flow can go anywhere, so it is never branched on."""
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
