"""The stages of one proof: a brief try, an estimate of the time, iterative deepening, and the full search."""

import math

from floorproof.jobs.job import Job
from floorproof.oracles.block_layout.tree import ROOT, PositionSearcher, PositionTree
from floorproof.oracles.branch_and_bound.driver import BranchAndBound
from floorproof.problems.block_layout.instance import BlockLayout

_BRIEF_NODES = 3000  # about as many as a sample of the tree has
_SPLIT_DEPTH = 4  # deeper subtrees share the work out more evenly, and each costs a cold start

_BREADTHS = (4, 40, 160, 640)  # of samples. The first is often wrong by a factor of 5, and the third by 2.
_CLEAR_FACTOR = 30  # an estimate that is this far from the time available needs no broader sample
_TREE_PER_FIRST_SAMPLE = 100  # if not even the first sample ends, the tree is taken to need so many times as long

_ROUNDED = "Rounding kept the tree over relative positions from settling a part of the layouts."


class Proof:
    def __init__(self, job: Job, shop: BlockLayout) -> None:
        """Raises `Refusal` if the tree cannot take the shop."""
        self._job = job
        self._tree = PositionTree(job, shop)
        self._driver = BranchAndBound(job, self._tree, [ROOT])
        self._is_split = False
        if not self._tree.objective.costs.any():
            job.raise_bound(self._tree.objective.offset)  # which every layout has

    @property
    def is_over(self) -> bool:
        return self._job.done or self._driver.is_finished

    def try_briefly(self) -> None:
        """Search a few thousand nodes, which settles a small shop. Without an incumbent, go on until there is one."""
        job = self._job
        scaling = self._tree.scaling
        if len(scaling.lower):
            self._driver.search(should_stop=lambda node_count: job.best is not None and node_count > _BRIEF_NODES)
        else:  # every department is fixed
            job.offer(scaling.plan_at(scaling.constants))
            self._driver = BranchAndBound(job, self._tree, [])
        self._conclude()

    def estimated_seconds(self, available: float) -> float:
        """Estimate the whole search from ever broader samples, until it is clear whether the time is `available`.

        The estimate is infinite if it is far above.
        """
        clock = self._job.clock
        began = clock.elapsed
        searcher = self._tree.new_searcher()
        seconds = None
        for breadth in _BREADTHS:
            estimate, is_whole = self._sample(searcher, breadth, enough=_CLEAR_FACTOR * available)
            if estimate >= _CLEAR_FACTOR * available:
                return math.inf
            if not is_whole:
                return max(estimate, seconds or _TREE_PER_FIRST_SAMPLE * (clock.elapsed - began))
            seconds = estimate
            if _CLEAR_FACTOR * seconds < available:
                break
        return estimate

    def deepen(self) -> None:
        """Raise the bound by iterative deepening, until the time ends."""
        self._split()
        self._driver.deepen()
        self._conclude()

    def finish(self) -> None:
        """Search the rest of the tree."""
        self._split()
        self._driver.search()
        self._conclude()

    def _sample(self, searcher: PositionSearcher, breadth: int, enough: float) -> tuple[float, bool]:
        """Return the estimate in seconds, and whether the sample was finished."""
        clock = self._job.clock
        began = clock.elapsed
        searcher.begin_sample(breadth)
        while True:
            is_finished = searcher.advance_sample()
            seconds = searcher.estimated_nodes / max(1, searcher.node_count) * (clock.elapsed - began)
            if is_finished or seconds >= enough or self._job.done:
                return seconds, is_finished

    def _split(self) -> None:
        """Replace the root by the nodes some levels below it, for threads to share. A long run splits as it goes."""
        if self._is_split or self.is_over or self._job.long_run:
            return
        searcher = PositionSearcher(self._tree, _SPLIT_DEPTH)
        outcome = None
        while outcome is None and not self._job.done:
            outcome = searcher.advance(self._tree.cutoff)
        if outcome is not None:
            self._is_split = True
            self._driver = BranchAndBound(self._job, self._tree, outcome.open_nodes, closed_bound=outcome.bound)

    def _conclude(self) -> None:
        """Once no node is open, mark the job as optimal or infeasible, or else record why it stays unproven."""
        job = self._job
        if not self._driver.is_finished:
            return
        closed_bound = self._driver.closed_bound
        self._tree.report(closed_bound)
        if job.settled:
            return
        if closed_bound == math.inf or (job.best and closed_bound >= self._tree.objective.scaled(job.objective)):
            job.exhaust()
        else:
            job.doubt = _ROUNDED
