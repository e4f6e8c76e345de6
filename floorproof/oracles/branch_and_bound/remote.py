"""Searching subtrees on Dask workers. Dask keeps the queue of tasks, and runs a task again if its worker is lost.

A task is one open node, with the incumbents and a short time. It returns the nodes that it leaves open and any better
solution. So the incumbent reaches every worker with its next task, and the driver always has the whole open tree.
"""

import io
import pickle
import queue
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from floorproof.jobs.clock import Clock
from floorproof.jobs.cluster import Client
from floorproof.jobs.job import Task
from floorproof.oracles.branch_and_bound.driver import BranchAndBound
from floorproof.oracles.branch_and_bound.journal import Journal
from floorproof.oracles.branch_and_bound.protocol import Node, Outcome, Tree
from floorproof.version import __version__
from floorproof.vocabulary import Plan

_WAIT_SECONDS = 0.05  # between looks at the clock
_FETCH_SECONDS = 2.0  # for the result of a finished task. If it was lost with its worker, Dask computes it again.
_COUNTING_SECONDS = 1.0  # between two counts of the workers, which may come and go
_TASKS_PER_THREAD = 2  # one runs while the other travels

_built = threading.local()  # on a worker: the job and the tree of its last task


class ClusterLost(Exception):
    """The cluster cannot go on, for the reason given."""


class _Order(NamedTuple):
    search: str  # it tells the tasks of one search from those of another
    version: str
    setup: bytes  # the job's class, instance and question, and the tree's recipe. A worker unpacks them once.
    incumbents: list[Plan]
    node: Node
    seconds: float
    seconds_left: float


class _Answer(NamedTuple):
    outcome: Outcome
    found: list[Plan]
    seconds: float


class Workers:
    """The tasks of one search that are under way."""

    def __init__(self, client: Client, job: Task, tree: Tree) -> None:
        self._client = client
        self._job = job
        self._search = uuid.uuid4().hex
        # The fields go as they are. An instance that a method has derived might not pass the checks unchanged.
        instance = type(job.instance), job.instance.working_fields()
        self._setup = pickle.dumps((type(job), instance, job.question, tree.recipe))
        self._running: dict[Any, Node] = {}  # by future
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._threads = 0
        self._counted_at = -_COUNTING_SECONDS

    @property
    def threads(self) -> int:
        if time.monotonic() > self._counted_at + _COUNTING_SECONDS:
            if self._client.status != "running":
                raise ClusterLost("The scheduler was lost")
            try:
                self._threads = sum(self._client.nthreads().values())
            except Exception as error:
                raise ClusterLost(f"The scheduler was lost ({error})") from None
            self._counted_at = time.monotonic()
        return self._threads

    def want_more(self, open_nodes: int) -> bool:
        """A task that waits behind another could go to no other worker, so none does while nodes are few."""
        threads = max(1, self._threads)
        return len(self._running) < (_TASKS_PER_THREAD * threads if open_nodes > threads else threads)

    def submit(self, node: Node, seconds: float) -> None:
        job = self._job
        incumbents = [point.plan for point in job.incumbents]
        order = _Order(self._search, __version__, self._setup, incumbents, node, seconds, job.clock.left)
        try:
            future = self._client.submit(search_subtree, pickle.dumps(order), pure=False)
        except Exception as error:
            raise ClusterLost(f"The scheduler was lost ({error})") from None
        self._running[future] = node
        future.add_done_callback(self._done.put)

    def finished(self) -> Iterator[tuple[Node, Outcome, float]]:
        """Wait a moment, and yield any node that has come back, with its outcome and its seconds."""
        try:
            future = self._done.get(timeout=_WAIT_SECONDS)
        except queue.Empty:
            return
        if (answer := self._fetched(future)) is None:
            return
        for plan in answer.found:
            self._job.offer(plan)
        yield self._running.pop(future), answer.outcome, answer.seconds
        future.release()

    def cancel(self) -> None:
        with suppress(Exception):  # the scheduler may be gone
            if self._running and self._client.status == "running":
                self._client.cancel(list(self._running))

    def _fetched(self, future: Any) -> _Answer | None:
        from distributed import KilledWorker

        try:
            return pickle.loads(future.result(timeout=_FETCH_SECONDS))
        except TimeoutError:
            future.add_done_callback(self._done.put)
        except KilledWorker:  # Dask gives a task up after several of its workers have died
            self.submit(self._running.pop(future), 0.0)
        except Exception as error:
            what = "A worker failed" if future.status == "error" else "The scheduler was lost"
            raise ClusterLost(f"{what} ({type(error).__name__}: {error})") from None
        return None


def search_subtree(packed_order: bytes) -> bytes:
    """Carry out one order, on a worker. It comes pickled, so that Dask need not look into it."""
    order: _Order = pickle.loads(packed_order)
    if order.version != __version__:
        raise RuntimeError(f"it has floorproof {__version__}, and the search has {order.version}")
    job, tree = _job_and_tree(order)
    records = io.BytesIO()
    outcome = BranchAndBound(job, tree, [order.node], journal=Journal(records)).search_slice(order.seconds)
    # All of them go back, since a node may have been pruned by one whose own answer was lost.
    found = [point.plan for point in job.incumbents]
    return pickle.dumps(_Answer(outcome._replace(record=records.getvalue()), found, job.clock.elapsed))


def _job_and_tree(order: _Order) -> tuple[Task, Tree]:
    is_new = getattr(_built, "search", None) != order.search
    if is_new:
        kind, (problem, fields), question, recipe = pickle.loads(order.setup)
        _built.search = None  # until the tree is there
        _built.job = kind(problem.unchecked(fields), Clock(order.seconds_left), **question)
    job = _built.job
    for plan in order.incumbents:
        job.offer(plan)
    if is_new:
        _built.tree = recipe(job)
        _built.search = order.search
    job.clock = Clock(order.seconds_left)
    return job, _built.tree
