"""A checkpoint: the incumbents and the open nodes of a run, in one file that is replaced atomically.

The file is a line that names the format, the SHA-256 digest of the rest, and a NumPy archive. Nothing in it is pickled.
"""

import hashlib
import io
import json
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from floorproof.errors import InputError, figure, listed, located, notice
from floorproof.files import atomic, digest_of
from floorproof.jobs.job import Task
from floorproof.numerics.arrays import Array
from floorproof.vocabulary import Json

_KIND = b"floorproof checkpoint "
# Raise this number whenever the meaning of any tree's nodes or bounds changes.
_FIRST_LINE = _KIND + b"1\n"
_DIGEST_BYTES = hashlib.sha256().digest_size
_START_AFRESH = "Name another file, or delete this one to start afresh"

# The time between two saves. A crash loses that much work.
_SHARE_OF_THE_RUN = 0.1
_LEAST_SECONDS = 1.0
_MOST_SECONDS = 60.0
_WORK_PER_SAVE = 30  # at least, in multiples of the time that the last save took


class SavedTree(NamedTuple):
    """Each solution is under an open node, or was pruned against these solutions at `closed_bound` or above."""

    bounds: list[float]  # of the open nodes
    decisions: list[Array]
    closed_bound: float
    solutions: list[Json]
    journal: tuple[int, int]  # how far the journal of a certificate had come: its length and its checksum


def identity_of(job: Task) -> str:
    """Return a digest of the job's instance and question, which are all that its tree depends on."""
    fields = {key: value for key, value in job.instance.all_fields().items() if key not in ("name", "source")}
    return digest_of([fields, job.question])


def solutions_of(job: Task) -> list[Json]:
    return [job.instance.write_plan(point.plan) for point in job.incumbents]


def offer_all(job: Task, solutions: list[Json]) -> None:
    for decisions in solutions:
        job.offer(job.instance.read_plan(decisions))


class Checkpoint:
    """The checkpoint of one job. It holds a tree for each job that has come of it, such as a point of a front."""

    def __init__(self, path: Path, job: Task) -> None:
        """Read the file, if there is one, and offer its solutions to the job. Raises `InputError` if it is not ours."""
        self.path = path
        self._job = job
        self._trees: dict[str, SavedTree | Callable[[], SavedTree]] = {}
        if path.exists():
            with located(path):
                self._restore(_checked_content(path))

    @property
    def has_trees(self) -> bool:
        return bool(self._trees)

    def tree(self, key: str) -> SavedTree | None:
        tree = self._trees.get(key)
        return tree() if callable(tree) else tree

    def keep(self, key: str, tree: SavedTree | Callable[[], SavedTree]) -> None:
        """Keep a tree's state. While it is being searched, that is a function which takes a snapshot."""
        self._trees[key] = tree

    @contextmanager
    def saving(self) -> Iterator[None]:
        """Save before the block, at intervals within it, and after it, however it ends."""
        self._save()
        ended = threading.Event()
        saver = threading.Thread(target=self._save_at_intervals, args=(ended,), daemon=True)
        saver.start()
        try:
            yield
        finally:
            ended.set()
            saver.join()
            self._try_to_save()

    def _save_at_intervals(self, ended: threading.Event) -> None:
        interval = _LEAST_SECONDS
        while not ended.wait(interval):
            began = time.monotonic()
            self._try_to_save()
            interval = min(_MOST_SECONDS, _SHARE_OF_THE_RUN * self._job.clock.elapsed)
            interval = max(interval, _LEAST_SECONDS, _WORK_PER_SAVE * (time.monotonic() - began))

    def _try_to_save(self) -> None:
        try:
            self._save()
        except InputError as error:
            notice("unsaved-checkpoint", f"{error}. The run goes on, and the last checkpoint stays as it was.")

    def _save(self) -> None:
        job = self._job
        described = {}
        arrays = {}
        for key in list(self._trees):
            tree = self.tree(key)
            assert tree is not None
            described[key] = {"closed_bound": tree.closed_bound, "solutions": tree.solutions, "journal": tree.journal}
            if tree.bounds:
                arrays[f"{key}.bounds"] = np.array(tree.bounds)
                arrays[f"{key}.lengths"] = np.array([len(decisions) for decisions in tree.decisions])
                arrays[f"{key}.decisions"] = np.concatenate(tree.decisions)
        about = {"instance": job.instance.digest, "question": job.question, "solutions": solutions_of(job)}
        arrays["about"] = np.frombuffer(json.dumps({**about, "trees": described}).encode(), np.uint8)
        archive = io.BytesIO()
        np.savez_compressed(archive, **arrays)  # type: ignore[arg-type]
        with atomic(self.path) as temporary:
            temporary.write_bytes(_FIRST_LINE + hashlib.sha256(archive.getbuffer()).digest() + archive.getvalue())

    def _restore(self, content: bytes) -> None:
        job = self._job
        archive = np.load(io.BytesIO(content))
        about = json.loads(archive["about"].tobytes())
        if about["instance"] != job.instance.digest:
            raise InputError(f"is the checkpoint of another instance. {_START_AFRESH}")
        if about["question"] != json.loads(json.dumps(job.question)):
            raise InputError(f"is the checkpoint of another goal: {_in_words(about['question'])}. {_START_AFRESH}")
        offer_all(job, about["solutions"])
        for key, tree in about["trees"].items():
            bounds, decisions = [], []
            if f"{key}.bounds" in archive:
                bounds = archive[f"{key}.bounds"].tolist()
                decisions = np.split(archive[f"{key}.decisions"], archive[f"{key}.lengths"].cumsum()[:-1])
            self.keep(
                key, SavedTree(bounds, decisions, tree["closed_bound"], tree["solutions"], tuple(tree["journal"]))
            )
        notice("resumed", f"Going on from the checkpoint {self.path}, with {job.state}.")


def _checked_content(path: Path) -> bytes:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if not content.startswith(_KIND):
        raise InputError("is no checkpoint, or is damaged, and is never overwritten. Name another file")
    if not content.startswith(_FIRST_LINE):
        raise InputError(f"is damaged, or is the checkpoint of another version of floorproof. {_START_AFRESH}")
    rest = content.removeprefix(_FIRST_LINE)
    digest, archive = rest[:_DIGEST_BYTES], rest[_DIGEST_BYTES:]
    if hashlib.sha256(archive).digest() != digest:
        raise InputError(f"the checkpoint is damaged, since it does not match its checksum. {_START_AFRESH}")
    return archive


def _in_words(question: Json) -> str:
    if "objectives" in question:
        return f"the front of {listed(question['objectives'])}"
    limits = [f", with {name} at most {figure(limit)}" for name, limit in question["at_most"].items()]
    return f"the least {question['minimize']}{''.join(limits)}"
