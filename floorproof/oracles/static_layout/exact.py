"""Branch and bound for one objective, for limits, and for the complete front."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from floorproof.jobs.clock import in_threads, require_memory, require_time
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job, Task
from floorproof.oracles.assignment_bounds import symmetrised
from floorproof.oracles.static_layout.gilmore_lawler import Tables
from floorproof.oracles.static_layout.kernels import explore, new_bench
from floorproof.problems.fields import Array
from floorproof.problems.static_layout import StaticLayout
from floorproof.problems.units import ROUNDING

_NAME = "branch and bound"
_BATCH = 512  # open nodes handed to a thread at once


def solve(job: Job, plant: StaticLayout, patience: float) -> None:
    names = [job.minimize, *job.at_most]
    limits = [limit + plant.rounding(name, limit) for name, limit in job.at_most.items()]
    grain = plant.grain(job.minimize)

    def corners() -> Array:
        return np.array([[_just_below(job.objective, grain, plant.noise(job.minimize)), *limits]])

    tree = _Tree(job, plant, names, np.eye(len(names)), corners, job.offer)
    if tree.search(patience, report=lambda bound: job.raise_bound(min(bound, job.objective))):
        job.exhaust()


def front(job: FrontJob, plant: StaticLayout, patience: float) -> None:
    """Enumeration that skips each partial layout whose bounds show that known points beat all its completions."""
    names = list(job.objectives)
    steps = [(plant.grain(name), plant.noise(name)) for name in names]
    flows = np.array([plant.quadratics[name].flows for name in names])
    balance = 1 / np.maximum(flows.std(axis=(1, 2, 3)), 1e-100)
    weights = np.array([balance, [1, 0], [0, 1]])

    def corners() -> Array:
        known = [
            [_just_below(point.objectives[name], *step) for name, step in zip(names, steps)] for point in job.points
        ]
        stairs = [[-math.inf, math.inf], *known, [math.inf, -math.inf]]
        found = np.array([[right[0], left[1]] for left, right in pairwise(stairs)])
        return np.column_stack([found @ balance, found])

    if _Tree(job, plant, names, weights, corners, job.offer).search(patience, report=lambda bound: None):
        job.exhaust()


def _just_below(value: float, grain: float, noise: float) -> float:
    """The most that an objective can be and still count as better than `value`."""
    return value - max(0.99 * grain, 2 * (ROUNDING * abs(value) + noise), 1e-300) if math.isfinite(value) else value


class _Tree:
    """The open nodes. Each round, threads dive from those with the lowest bounds, so the overall bound rises."""

    def __init__(
        self,
        job: Task,
        plant: StaticLayout,
        names: list[str],
        weights: Array,
        corners: Callable[[], Array],
        offer: Callable[[Array], object],
    ) -> None:
        self.job, self.plant, self.offer = job, plant, offer
        flows = np.tensordot(weights, np.array([plant.quadratics[name].flows for name in names]), axes=1)
        self.constants = weights @ np.array([plant.quadratics[name].constant for name in names])
        self.corners = lambda: corners() - self.constants
        # A department with no flow can go anywhere, so it is never branched on.
        matters = np.array(flows.any(axis=(0, 1, 2)) | flows.any(axis=(0, 1, 3)))
        matters[list(plant.pinned)] = True
        self.departments = np.flatnonzero(matters)
        flows = flows[:, :, self.departments][..., self.departments]
        terms = [symmetrised(flows[:, term], apart) for term, apart in enumerate(plant.separations)]
        flows = np.ascontiguousarray(np.stack([flow for flow, _ in terms], axis=1))
        distances = np.array([apart for _, apart in terms])
        one_way = any((matrices != matrices.swapaxes(-1, -2)).any() for matrices in (flows, distances))
        self.tables = Tables(flows, distances, np.argsort(-flows), np.argsort(distances), plant.symmetries, 1 + one_way)
        self.root = np.array(
            [[plant.pinned.get(department, -1) for department in self.departments.tolist()]], dtype=np.int16
        )
        # Fitted to runs on one core; a node's work is a matrix product and an assignment.
        self.node_seconds = len(weights) * (1e-6 + 4e-10 * len(self.departments) * plant.location_count**2)

    def search(self, patience: float, report: Callable[[float], None]) -> bool:
        """Whether the search came to its end."""
        job, (count, locations) = self.job, (len(self.departments), self.plant.location_count)
        require_memory(_NAME, job.threads * 2 * count**2 * locations)
        self._require_time(patience)
        budget = max(1, int(0.03 / self.node_seconds))
        nodes, bounds, spent = self.root, np.array([-np.inf]), 0
        while len(nodes) and not job.done:
            corners, take = self.corners(), min(len(nodes), _BATCH * job.threads)
            order = np.argpartition(bounds, take - 1)
            chosen = order[:take][np.argsort(bounds[order[:take]], kind="stable")]
            shares = [chosen[thread :: job.threads][::-1] for thread in range(min(job.threads, take))]
            dives = in_threads(lambda share: self._dive(nodes[share], bounds[share], corners, budget), shares)
            nodes = np.concatenate([nodes[order[take:]], *(dive[0] for dive in dives)])
            bounds = np.concatenate([bounds[order[take:]], *(dive[1] for dive in dives)])
            for _, _, count, leaf in dives:
                spent += count
                if leaf is not None:
                    self.offer(self._completed(leaf))
            if len(nodes):
                report(bounds.min() + self.constants[0])
            job.activity = f"{spent:,} nodes, {len(nodes):,} open"
        return not len(nodes)

    def _dive(self, nodes: Array, bounds: Array, corners: Array, budget: int) -> tuple[Array, Array, int, Array | None]:
        count, locations = len(self.departments), self.plant.location_count
        room = len(nodes) + min(count, budget) * locations + 1
        stack, stack_bounds = np.empty((room, count), np.int16), np.empty(room)
        stack[: len(nodes)], stack_bounds[: len(nodes)] = nodes, bounds
        bench = new_bench(len(self.constants), count, locations)
        top, spent, at_leaf = explore(self.tables, corners, bench, stack, stack_bounds, len(nodes), budget)
        return stack[:top], stack_bounds[:top], spent, bench.node if at_leaf else None

    def _completed(self, leaf: Array) -> Array:
        placement = np.full(len(self.plant.departments), -1)
        placement[self.departments] = leaf
        placement[placement < 0] = self.plant.with_vacancies(leaf)[len(leaf) : len(placement)]
        return placement

    def _require_time(self, patience: float) -> None:
        """Knuth's estimate of the tree: along a random path, multiply the numbers of children."""
        rng, corners, probes = np.random.default_rng(0), self.corners(), 40
        clock, nodes = self.job.clock, 0.0
        with clock.at_most(max(0.2, clock.left / 10)):
            for probe in range(1, probes + 1):
                children, weight = self.root, 1.0
                while len(children) and weight < 1e100 and not clock.expired:
                    weight *= len(children)
                    nodes += weight
                    children = self._dive(children[[rng.integers(len(children))]], np.zeros(1), corners, 1)[0]
                if clock.expired or nodes > 1e18:
                    probes = probe
                    break
        require_time(_NAME, nodes / probes * self.node_seconds / self.job.threads, clock, patience)
