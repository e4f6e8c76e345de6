"""The search of a tree's open nodes, by threads or on a cluster, with its global lower bound and its checkpoints."""

import math
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from floorproof.errors import counted, notice
from floorproof.files import digest_of
from floorproof.jobs.checkpoint import SavedTree, identity_of, offer_all, solutions_of
from floorproof.jobs.clock import in_threads
from floorproof.jobs.job import Task
from floorproof.oracles.branch_and_bound.estimates import TimeLeft
from floorproof.oracles.branch_and_bound.journal import Journal
from floorproof.oracles.branch_and_bound.protocol import Node, Outcome, Searcher, Tree
from floorproof.oracles.branch_and_bound.queue import NodeQueue

_REPORT_SECONDS = 0.03  # between two reports of the bound, each of which the job's history keeps
# In a long run, a subtree is split after so long. Shorter loses less to a crash, and shares incumbents and work
# sooner. Longer spends less on cold starts and on messages.
_SLICE_SECONDS = 1.0

# In iterative deepening, a pass costs more the higher its threshold is. Small rises waste passes; large ones overshoot.
_FIRST_RISE = 0.05  # relative to the open nodes' bounds
_WANTED_GROWTH = 2.5  # in the number of nodes, from one pass to the next
_LEAST_GROWTH = 1.01  # that is assumed, so that its logarithm is not zero
_MOST_CHANGE = 2.0  # the factor by which the rise may change between passes


def _never(_node_count: int) -> bool:
    return False


class BranchAndBound:
    """Best-first search over subtrees. Every solution lies under an open node, or under one that has been closed.

    `closed_bound` holds for any part of the tree that the roots leave out. `on_close` hears of each closed node,
    with its final bound, and the `journal` gets each outcome's record. If the job's checkpoint has this tree, the
    search goes on from there instead of from the roots, and `on_close` does not hear of what was closed before.
    """

    def __init__(
        self,
        job: Task,
        tree: Tree,
        roots: Iterable[Node],
        closed_bound: float = math.inf,
        on_close: Callable[[Node], None] = lambda node: None,
        journal: Journal | None = None,
    ) -> None:
        self.closed_bound = closed_bound  # the least bound of the closed nodes
        self._job = job
        self._tree = tree
        self._on_close = on_close
        self._journal = journal
        self._queue = NodeQueue(roots)
        self._taken: dict[int, Node] = {}  # by `id`: open nodes that are being searched, or that wait for the next pass
        self._busy_threads = 0
        self._idle_searchers: list[Searcher] = []
        self._node_count = 0
        self._time_left = TimeLeft()
        self._changed = threading.Condition()  # it guards all of the above
        self._may_dive = False
        self._threads = 1
        self._reported_at = -math.inf
        self._checkpoint = job.long_run.checkpoint if job.long_run else None
        self._key = digest_of([tree.name, identity_of(job)]) if self._checkpoint else ""
        self._resume(self._checkpoint.tree(self._key) if self._checkpoint else None)

    @property
    def open_nodes(self) -> list[Node]:
        """The open nodes, by rising bound."""
        return self._queue.by_bound

    @property
    def is_finished(self) -> bool:
        """Whether no node is open."""
        return not self._queue

    @property
    def bound(self) -> float:
        """No solution is below this, in the tree's units."""
        return min([self.closed_bound, self._queue.least_bound, *(node.bound for node in self._taken.values())])

    def search(self, threshold: float = math.inf, should_stop: Callable[[int], bool] = _never) -> None:
        """Make one pass over the open nodes, until the job is done or `should_stop` says so.

        Nodes whose bound reaches the threshold are pruned only for this pass. A subtree that has any stays open, and
        its bound rises to the threshold. `should_stop` gets the number of nodes in the present subtree so far.
        A pass with neither goes to the job's cluster, if it has one.
        """
        job = self._job
        is_whole = threshold == math.inf and should_stop is _never
        with self._one_pass(may_dive=is_whole and job.max_evaluations is None):
            if is_whole and job.long_run and job.long_run.client:
                self._search_on_the_cluster()
            self._search_in_threads(threshold, should_stop)
        self._report()

    def search_sample(self, sample: Sequence[Node]) -> int:
        """Search only these open nodes, in the order given. Returns how many of them were finished."""
        chosen = {id(node) for node in sample}
        self._taken = {id(node): node for node in self.open_nodes if id(node) not in chosen}
        self._queue = NodeQueue(sample)
        self._queue.bring_forward(sample)
        with self._one_pass():
            self._search_in_threads(math.inf, _never)
        self._report()
        return len(chosen - {id(node) for node in self._queue.nodes})

    def search_slice(self, seconds: float) -> Outcome:
        """Search for about so long, and at least one node, and return what is left. It is what a Dask worker does.

        The roots are only a part of the tree, so their bound is not reported.
        """
        clock = self._job.clock
        end = clock.elapsed + seconds
        self._reported_at = math.inf
        with self._one_pass():
            while (node := self._take(math.inf)) is not None:
                if not self._search_subtree(node, math.inf, _never, end - clock.elapsed) or clock.elapsed >= end:
                    break
        return Outcome(self.closed_bound, self.open_nodes)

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
            threshold = max(-1.0, self._queue.least_bound) + rise  # a root may have no bound yet
            self.search(threshold if threshold < 1 else math.inf)
            growth = max(_LEAST_GROWTH, self._node_count / max(1, nodes_before))
            rise *= min(_MOST_CHANGE, max(1 / _MOST_CHANGE, math.log(_WANTED_GROWTH) / math.log(growth)))
            nodes_before = self._node_count

    @contextmanager
    def _one_pass(self, may_dive: bool = False) -> Iterator[None]:
        """Let the checkpoint take snapshots within the block. After it, every open node is in the queue again."""
        self._may_dive = may_dive
        if self._checkpoint:
            self._checkpoint.keep(self._key, self._snapshot)
        try:
            yield
        finally:
            self._put_back()
            if self._checkpoint:
                self._checkpoint.keep(self._key, self._snapshot())

    def _put_back(self) -> None:
        with self._changed:
            self._queue.add(list(self._taken.values()))
            self._taken.clear()
            self._busy_threads = 0
            self._time_left.drop_dive()
            self._changed.notify_all()

    def _search_in_threads(self, threshold: float, should_stop: Callable[[int], bool]) -> None:
        job = self._job
        seconds = _SLICE_SECONDS if job.long_run and threshold == math.inf else math.inf

        def work(_thread: int) -> None:
            while (node := self._take(threshold)) is not None:
                if not self._search_subtree(node, threshold, should_stop, seconds):
                    return

        # A race between threads could choose between equal optima, and a run that counts evaluations is repeatable.
        self._threads = job.threads if job.max_evaluations is None else 1
        in_threads(work, range(self._threads))

    def _search_subtree(self, node: Node, threshold: float, should_stop: Callable[[int], bool], seconds: float) -> bool:
        """Search under a node that has been taken, and split it after `seconds`. Returns False if it was cut short."""
        job = self._job
        began = job.clock.elapsed
        outcome = None
        try:
            searcher = self._idle_searcher()
            searcher.begin(node)
            while outcome is None and not (job.done or should_stop(searcher.node_count)):
                outcome = searcher.advance(min(threshold, self._tree.cutoff))
                if outcome is None and seconds < math.inf and (job.done or job.clock.elapsed > began + seconds):
                    outcome = searcher.split()
            with self._changed:
                self._node_count += searcher.node_count
                self._idle_searchers.append(searcher)
        finally:
            self._hand_in(node, outcome, threshold, job.clock.elapsed - began)
        return outcome is not None

    def _search_on_the_cluster(self) -> None:
        """A node stays open here until its outcome has come back, so a lost worker loses only time."""
        from floorproof.oracles.branch_and_bound.remote import ClusterLost, Workers

        job = self._job
        assert job.long_run is not None
        workers = Workers(job.long_run.client, job, self._tree)
        try:
            while not job.done and (self._queue or self._taken):
                self._threads = max(1, workers.threads)
                while workers.want_more(len(self._queue)) and (node := self._take(math.inf, waits=False)) is not None:
                    has_work_for_all = len(self._queue) >= self._threads
                    workers.submit(node, _SLICE_SECONDS if has_work_for_all else 0.0)
                for node, outcome, seconds in workers.finished():
                    self._hand_in(node, outcome, math.inf, seconds)
        except ClusterLost as reason:
            notice("lost-cluster", f"{reason}. The search goes on on this machine.")
            job.long_run.client = None
        finally:
            workers.cancel()
        self._put_back()

    def _idle_searcher(self) -> Searcher:
        with self._changed:
            return self._idle_searchers.pop() if self._idle_searchers else self._tree.new_searcher()

    def _take(self, threshold: float, waits: bool = True) -> Node | None:
        """Take the next node out of the queue. If there is none, it may wait while another thread can add one."""
        with self._changed:
            while not self._job.done:
                if not self._queue:
                    if not (waits and self._busy_threads):
                        break
                    self._changed.wait()
                    continue
                if self._may_dive and self._time_left.wants_a_dive:
                    self._queue.bring_forward([self._time_left.begin_dive(self._queue.nodes)])
                node = self._queue.pop()
                if node.bound >= self._tree.cutoff:
                    self._close(node)
                    self._time_left.solved(node, 0.0, ())
                    continue
                self._taken[id(node)] = node
                if node.bound < threshold:
                    self._busy_threads += 1
                    return node
            return None

    def _hand_in(self, node: Node, outcome: Outcome | None, threshold: float, seconds: float) -> None:
        """Replace a node by what is left of its subtree. Without an outcome, it stays open as it was."""
        with self._changed:
            if id(node) not in self._taken:  # a second Ctrl-C has ended the pass, and the node is back in the queue
                return
            self._busy_threads -= 1
            self._changed.notify_all()
            if outcome is None:
                return
            del self._taken[id(node)]
            cutoff = self._tree.cutoff
            if threshold >= cutoff or outcome.bound >= cutoff:
                self._close(node._replace(bound=max(node.bound, outcome.bound), warm_start=None))
                self._queue.add(outcome.open_nodes, next_one=self._time_left.solved(node, seconds, outcome.open_nodes))
                if self._journal:
                    self._journal.append(outcome.record)
            else:  # a part of the subtree was pruned by the threshold alone
                bound = min([outcome.bound, *(child.bound for child in outcome.open_nodes)])
                raised = node._replace(bound=max(node.bound, bound))
                self._taken[id(raised)] = raised
            if self._job.clock.elapsed > self._reported_at + _REPORT_SECONDS:
                self._report()

    def _close(self, node: Node) -> None:
        self.closed_bound = min(self.closed_bound, node.bound)
        self._on_close(node)

    def _report(self) -> None:
        self._tree.report(self.bound)
        open_nodes = counted(len(self._queue) + len(self._taken), "open node")
        self._job.activity = open_nodes + self._time_left.in_words(self._threads)
        self._reported_at = self._job.clock.elapsed

    def _snapshot(self) -> SavedTree:
        with self._changed:
            nodes = [*self._queue.nodes, *self._taken.values()]
            return SavedTree(
                bounds=[node.bound for node in nodes],
                decisions=[node.decisions for node in nodes],
                closed_bound=self.closed_bound,
                solutions=solutions_of(self._job),
                journal=self._journal.mark() if self._journal else (0, 0),
            )

    def _resume(self, saved: SavedTree | None) -> None:
        if self._job.long_run:
            self._job.long_run.has_had_a_tree = True
        if self._journal:
            self._journal.rewind(*(saved.journal if saved else (0, 0)))
        if saved:
            offer_all(self._job, saved.solutions)
            self._queue = NodeQueue(map(Node, saved.bounds, saved.decisions))
            self.closed_bound = saved.closed_bound
