"""The queue of open nodes, the threads that take subtrees from it, and the global lower bound."""

import heapq
import itertools
import math
import threading
from collections.abc import Callable, Iterable, Sequence

from floorproof.jobs.clock import in_threads
from floorproof.jobs.job import Task
from floorproof.oracles.branch_and_bound.protocol import Node, Outcome, Searcher, Tree

_REPORT_SECONDS = 0.03  # between two reports of the bound, each of which the job's history keeps

# In iterative deepening, a pass costs more the higher its threshold is. Small rises waste passes; large ones overshoot.
_FIRST_RISE = 0.05  # relative to the open nodes' bounds
_WANTED_GROWTH = 2.5  # in the number of nodes, from one pass to the next
_LEAST_GROWTH = 1.01  # that is assumed, so that its logarithm is not zero
_MOST_CHANGE = 2.0  # the factor by which the rise may change between passes


class BranchAndBound:
    """Best-first search over subtrees. Every solution lies under an open node, or under one that has been closed.

    `closed_bound` holds for any part of the tree that the roots leave out. `on_close` hears of each closed node,
    with its final bound.
    """

    def __init__(
        self,
        job: Task,
        tree: Tree,
        roots: Iterable[Node],
        closed_bound: float = math.inf,
        on_close: Callable[[Node], None] = lambda node: None,
    ) -> None:
        self.closed_bound = closed_bound  # the least bound of the closed nodes
        self._job = job
        self._tree = tree
        self._on_close = on_close
        self._queue: list[tuple[float, int, Node]] = []  # a heap, in which older nodes win ties
        self._numbers = itertools.count()
        self._taken: dict[int, Node] = {}  # by number: open nodes that a thread has, or that wait for the next pass
        self._busy_threads = 0
        self._idle_searchers: list[Searcher] = []
        self._node_count = 0
        self._changed = threading.Condition()  # it guards all of the above
        self._reported_at = -math.inf
        self._push(roots)

    @property
    def open_nodes(self) -> list[Node]:
        """The open nodes, by rising bound."""
        return [node for _, _, node in sorted(self._queue)]

    @property
    def is_finished(self) -> bool:
        """Whether no node is open."""
        return not self._queue

    def search(
        self, threshold: float = math.inf, should_stop: Callable[[int], bool] = lambda node_count: False
    ) -> None:
        """Make one pass over the open nodes, on all threads, until the job is done or `should_stop` says so.

        Nodes whose bound reaches the threshold are pruned only for this pass. A subtree that has any stays open, and
        its bound rises to the threshold. `should_stop` gets the number of nodes in the present subtree so far.
        """
        # A race between threads could choose between equal optima, and a run that counts evaluations is repeatable.
        threads = self._job.threads if self._job.max_evaluations is None else 1
        try:
            in_threads(lambda _: self._work(threshold, should_stop), range(threads))
        finally:
            with self._changed:
                self._push(self._taken.values())
                self._taken.clear()
        self._report()

    def search_sample(self, sample: Sequence[Node]) -> int:
        """Search only these open nodes, in the order given. Returns how many of them were finished."""
        chosen = {id(node) for node in sample}
        others = [node for node in self.open_nodes if id(node) not in chosen]
        self._taken = {next(self._numbers): node for node in others}
        self._queue = [(-math.inf, next(self._numbers), node) for node in sample]
        self.search()
        still_open = self.open_nodes
        self._queue = []
        self._push(still_open)  # by their bounds again
        return len(sample) + len(others) - len(still_open)

    def deepen(self) -> None:
        """Search by iterative deepening: each pass has a higher threshold, which becomes the bound once it ends.

        That raises the bound steadily where a plain search would end in the middle of its first subtree. The tree's
        objective must be scaled to lie between -1 and 1.
        """
        rise = _FIRST_RISE * max((abs(node.bound) for node in self.open_nodes), default=0.0)
        rise = rise if 0 < rise < math.inf else _FIRST_RISE
        nodes_before = 0
        while self._queue and not self._job.done:
            self._node_count = 0
            threshold = max(-1.0, self._queue[0][0]) + rise  # a root may have no bound yet
            self.search(threshold if threshold < 1 else math.inf)
            growth = max(_LEAST_GROWTH, self._node_count / max(1, nodes_before))
            rise *= min(_MOST_CHANGE, max(1 / _MOST_CHANGE, math.log(_WANTED_GROWTH) / math.log(growth)))
            nodes_before = self._node_count

    def _work(self, threshold: float, should_stop: Callable[[int], bool]) -> None:
        """Search one subtree after another, in one thread, until none is left or one is cut short."""
        while (number := self._take(threshold)) is not None:
            outcome = None
            try:
                searcher = self._idle_searcher()
                searcher.begin(self._taken[number])
                while outcome is None and not (self._job.done or should_stop(searcher.node_count)):
                    outcome = searcher.advance(min(threshold, self._tree.cutoff))
                with self._changed:
                    self._node_count += searcher.node_count
                    self._idle_searchers.append(searcher)
            finally:
                self._hand_in(number, outcome, threshold)
            if outcome is None:
                return

    def _idle_searcher(self) -> Searcher:
        with self._changed:
            return self._idle_searchers.pop() if self._idle_searchers else self._tree.new_searcher()

    def _take(self, threshold: float) -> int | None:
        """Take the lowest node out of the queue, and return its number. Waits while another thread may add one."""
        with self._changed:
            while not self._job.done:
                if not self._queue:
                    if not self._busy_threads:
                        break
                    self._changed.wait()
                    continue
                _, number, node = heapq.heappop(self._queue)
                if node.bound >= self._tree.cutoff:
                    self._close(node)
                    continue
                self._taken[number] = node
                if node.bound < threshold:
                    self._busy_threads += 1
                    return number
            return None

    def _hand_in(self, number: int, outcome: Outcome | None, threshold: float) -> None:
        """Replace a node by what is left of its subtree. Without an outcome, it stays open as it was."""
        with self._changed:
            self._busy_threads -= 1
            self._changed.notify_all()
            if outcome is None:
                return
            node = self._taken[number]
            cutoff = self._tree.cutoff
            if threshold >= cutoff or outcome.bound >= cutoff:
                del self._taken[number]
                self._close(node._replace(bound=max(node.bound, outcome.bound)))
                self._push(outcome.open_nodes)
            else:  # a part of the subtree was pruned by the threshold alone
                bound = min([outcome.bound, *(child.bound for child in outcome.open_nodes)])
                self._taken[number] = node._replace(bound=max(node.bound, bound))
            if self._job.clock.elapsed > self._reported_at + _REPORT_SECONDS:
                self._report()

    def _push(self, nodes: Iterable[Node]) -> None:
        for node in nodes:
            heapq.heappush(self._queue, (node.bound, next(self._numbers), node))

    def _close(self, node: Node) -> None:
        self.closed_bound = min(self.closed_bound, node.bound)
        self._on_close(node)

    def _report(self) -> None:
        open_bounds = [node.bound for node in self._taken.values()] + [entry[0] for entry in self._queue[:1]]
        self._tree.report(min([self.closed_bound, *open_bounds]))
        self._job.activity = f"{self._tree.name}, {len(self._queue) + len(self._taken):,} open nodes"
        self._reported_at = self._job.clock.elapsed
