"""Proving one objective or points of the Pareto front with the tree over orders."""

import math
from collections.abc import Sequence
from contextlib import suppress
from itertools import permutations

import numpy as np

from floorproof.errors import Refusal
from floorproof.jobs.clock import Clock, Stopped, require_memory, require_time
from floorproof.jobs.epsilon import EpsilonConstraint
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job
from floorproof.oracles.branch_and_bound.driver import BranchAndBound
from floorproof.oracles.branch_and_bound.protocol import Node
from floorproof.oracles.double_row.orders.completions import grid_for
from floorproof.oracles.double_row.orders.kernels import OVERLAP_TOLERANCE
from floorproof.oracles.double_row.orders.scaled import Scaled, scale
from floorproof.oracles.double_row.orders.tree import NAME, PRUNING_GAP, OrderSearcher, OrderTree, ignores_rules_of
from floorproof.problems.double_row.instance import DoubleRow, RowPlan

_INSTEAD = "Use --method mip, heuristic or auto"
_MOST_MACHINES = 18
_LEAST_SCALED_OBJECTIVE = 1e-5  # bounds lose about 1e-11 to round-off, which is the optimality gap of this value
_LEAST_SCALED_TOLERANCE = 10 * OVERLAP_TOLERANCE  # the evaluator must forgive the overlaps that the tree ignores

# The needs of the table of completions, fitted to runs.
_BYTES_PER_ENTRY = 5
_SECONDS_PER_STEP = 1.5e-9  # a step is one entry and one machine
_LEAST_SEARCH = 4  # times the table's seconds. With less time, the table is not worth making.

_SAMPLE_STRIDE = 16  # the time is estimated from one in so many subtrees
_HOPELESS = 3  # times the time that is left. A search that seems to need more gives way to iterative deepening.

# Shares of the time that is left, at most. If the tree then refuses, that time is lost to other methods.
_LOCAL_SEARCH_SHARE = 0.05
_SAMPLE_SHARE = 0.07
_LAST_BOUND_SHARE = 0.1  # for the bound that the tree leaves when it refuses


def solve(job: Job, shop: DoubleRow, patience: float) -> None:
    """Minimise either objective, within limits on both."""
    with suppress(Stopped):
        tree = OrderTree(job, shop, _prepared(shop, job.clock, patience))
        _prove(tree, tree.roots(), patience, hints=())


def front(job: FrontJob, shop: DoubleRow, patience: float) -> None:
    """Prove points of the front. Raises `Refusal` only if it has proven none."""
    if ignores_rules_of(shop):
        raise Refusal(f"{NAME} ignores fixed rows and the corridor's width, so it can prove no front. {_INSTEAD}")
    with suppress(Stopped):
        prover = _Prover(job, shop, patience)
        # Least handling is by far the easier end, and each tighter limit on safety is harder than the one before.
        EpsilonConstraint(prover, job, objectives=("handling", "safety"), refines_sample=True).run()


class _Prover:
    """Proves the jobs of the epsilon-constraint method, which share one table of completions."""

    def __init__(self, front: FrontJob, shop: DoubleRow, patience: float) -> None:
        self._front = front
        self._shop = shop
        self._patience = patience
        self._scaled = _prepared(shop, front.clock, patience)
        self._last: tuple[OrderTree, list[Node]] | None = None  # with its subtrees and their final bounds

    def solve(self, job: Job, *, gap: float) -> None:
        """`gap` is ignored, since the tree always prunes within a tenth of the optimality gap."""
        tree = OrderTree(job, self._shop, self._scaled, exact=True)
        roots = self._subtrees_with_ties(job)
        hints = [point.plan for point in self._front.points]
        subtrees = _prove(tree, tree.roots() if roots is None else roots, self._patience, hints)
        # A long run may have closed some subtrees before a restart, or on another machine.
        self._last = (tree, subtrees) if roots is None and not job.long_run else None

    def _subtrees_with_ties(self, job: Job) -> list[Node] | None:
        """If this job only breaks the ties of the last one, return the few subtrees that came near that optimum."""
        if self._last is None:
            return None
        tree, subtrees = self._last
        last = tree.job
        is_tighter = all(job.at_most.get(name, math.inf) <= limit for name, limit in last.at_most.items())
        if not is_tighter or last.minimize not in job.at_most:
            return None
        limit = job.at_most[last.minimize]
        reach = limit + self._shop.rounding(last.minimize, limit)
        return [Node(0.0, node.decisions) for node in subtrees if node.bound * tree.unit <= reach]


def _prepared(shop: DoubleRow, clock: Clock, patience: float) -> Scaled:
    """Scale the shop and build its table of completions. Raises `Refusal` if the tree cannot take it."""
    count = len(shop.machines)
    if count > _MOST_MACHINES:
        raise Refusal(f"{NAME}, which knows safety, takes up to {_MOST_MACHINES} machines, not {count}. {_INSTEAD}")
    if shop.slack < _LEAST_SCALED_TOLERANCE * shop.usable_lengths.max():
        raise Refusal(f"the lengths and safety distances differ too much in size for {NAME}. {_INSTEAD}")
    entries = math.prod(grid_for(shop.footprints).table_shape)
    require_memory(NAME, _BYTES_PER_ENTRY * entries)
    require_time(NAME, _LEAST_SEARCH * _SECONDS_PER_STEP * entries * count, clock, patience)
    return scale(shop.padded, clock)


def _prove(tree: OrderTree, roots: list[Node], patience: float, hints: Sequence[RowPlan]) -> list[Node]:
    """Search under the roots, and return them with their final bounds. `hints` are good plans for other limits."""
    job = tree.job
    clock = job.clock
    job.raise_bound(0.0)
    if job.done:
        return roots
    if 0 < job.objective < _LEAST_SCALED_OBJECTIVE * tree.unit:
        raise Refusal(f"the terms of {job.minimize} differ too much in size for {NAME}. {_INSTEAD}")
    searcher = tree.new_searcher()
    with clock.at_most(_LOCAL_SEARCH_SHARE * clock.left):
        _improve_the_incumbent(job, searcher, hints)

    closed: list[Node] = []
    bounded_roots = [root if job.done else searcher.bounded(root) for root in roots]
    driver = BranchAndBound(job, tree, bounded_roots, on_close=closed.append)
    seconds = 0.0 if job.long_run else _estimated_seconds(tree, driver)
    try:
        require_time(NAME, seconds, clock, patience)
    except Refusal:
        with clock.at_most(_LAST_BOUND_SHARE * clock.left):
            driver.deepen()
        if not job.settled:
            raise
    if seconds > _HOPELESS * clock.left:
        driver.deepen()
    driver.search()
    return closed + driver.open_nodes


def _improve_the_incumbent(job: Job, searcher: OrderSearcher, hints: Sequence[RowPlan]) -> None:
    """Move one machine at a time in the order while that helps, since the tree grows steeply with the incumbent."""
    for plan in hints:
        searcher.try_order(np.argsort(plan.centers))
    before = math.inf
    while job.best and job.objective < before and not job.done:
        before = job.objective * (1 - PRUNING_GAP)
        for source, target in permutations(range(len(job.best.plan.centers)), 2):
            order = np.argsort(job.best.plan.centers).tolist()
            order.insert(target, order.pop(source))
            searcher.try_order(np.array(order))


def _estimated_seconds(tree: OrderTree, driver: BranchAndBound) -> float:
    """Search a sample of the subtrees and extrapolate, since the time depends on the limits more than on the size."""

    def worth_searching() -> list[Node]:
        return [node for node in driver.open_nodes if node.bound < tree.cutoff]

    clock = tree.job.clock
    sample = worth_searching()[_SAMPLE_STRIDE // 2 :: _SAMPLE_STRIDE]
    shuffled = [sample[place] for place in np.random.default_rng(0).permutation(len(sample))]  # it may be cut short
    began = clock.elapsed
    with clock.at_most(_SAMPLE_SHARE * clock.left):
        finished = driver.search_sample(shuffled)
    if not sample or tree.job.done:
        return 0.0
    return (clock.elapsed - began) / max(1, finished) * len(worth_searching())
