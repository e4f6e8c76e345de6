"""Searching the semidefinite tree so that `floorproof/checker.py` can check it, and writing the certificate.

The file is a gzip stream of a header and a record for each node, as docs/long-proofs.md describes. Each record is
compressed by itself, and waits in a journal until the search ends and the header is known.
"""

import gzip
import json
import math
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import cast

import numpy as np

from floorproof import checker
from floorproof.errors import InputError, Refusal, figure, notice
from floorproof.files import atomic
from floorproof.jobs.job import Job
from floorproof.jobs.machine import blas_threads
from floorproof.numerics.tolerances import OPTIMALITY_GAP
from floorproof.oracles.branch_and_bound.driver import BranchAndBound
from floorproof.oracles.branch_and_bound.journal import Journal
from floorproof.oracles.static_layout.gilmore_lawler import UNPLACED
from floorproof.oracles.static_layout.goals import of_one_objective
from floorproof.oracles.static_layout.margins import Margins
from floorproof.oracles.static_layout.semidefinite_tree import effort
from floorproof.oracles.static_layout.semidefinite_tree.bounds import ChildBounds
from floorproof.oracles.static_layout.semidefinite_tree.branching import Branching
from floorproof.oracles.static_layout.semidefinite_tree.problem import square_problem
from floorproof.oracles.static_layout.semidefinite_tree.tree import SemidefiniteSearcher, SemidefiniteTree
from floorproof.problems.static_layout.instance import StaticLayout
from floorproof.vocabulary import Json

_PRUNING_GAP = OPTIMALITY_GAP / 10  # relative. It matters only where the objective has no step.
_MOST_LOCATIONS = 128  # The root's bound takes time to the fifth power of their number, and so does its check.
_COMPRESSION = 1  # Higher levels save a few percent, and take longer than the node.
_ROUNDING_ULPS = 4  # that the checker may lose when it compares a bound with its threshold


class CertifyingTree(SemidefiniteTree):
    """It prunes only by what the checker can repeat: its own bounds, and the exact step of the objective."""

    name = "branch and bound with a certificate"

    def __init__(self, job: Job) -> None:
        plant = cast(StaticLayout, job.instance)
        self._step = checker.objective_step(square_problem(plant, job.minimize))
        super().__init__(
            job, of_one_objective(job, plant, Margins(plant, job.minimize, float(self._step), _PRUNING_GAP))
        )

    def new_searcher(self) -> "_CertifyingSearcher":
        return _CertifyingSearcher(self)

    def report(self, bound: float) -> None:
        self.job.raise_bound(min(self.claim(bound), self.job.objective))

    def claim(self, bound: float) -> float:
        """Return the bound on the objective that follows from this one of the tree, rounded up to the step."""
        bound = min(bound, self.cutoff)
        if not math.isfinite(bound):
            return -math.inf
        steps = math.ceil(Fraction(bound - _ROUNDING_ULPS * math.ulp(bound)) / self._step)
        exact = steps * self._step + checker.decimal(self.problem.constant.item())
        claim = float(exact)
        while checker.decimal(claim) > exact:
            claim = math.nextafter(claim, -math.inf)
        return claim


class _CertifyingSearcher(SemidefiniteSearcher):
    def _is_finished_by_gilmore_lawler(self) -> bool:
        """The compiled search leaves no records."""
        return False

    def _needs_multipliers(self) -> bool:
        size = len(self._candidates)
        candidates = int(self._candidates.sum())
        cheap_nodes = effort.node_seconds(candidates) / effort.node_seconds_without_multipliers(candidates, size)
        return effort.fits(size) and super()._needs_multipliers() and not self._seems_smaller_than(cheap_nodes)

    def _record(self, bounds: ChildBounds, chosen: Branching | None) -> bytes:
        multipliers = bounds.multipliers
        described = {
            "placed": [[one, at] for one, at in enumerate(self._placement.tolist()) if at != UNPLACED],
            "candidates": "".join(np.where(self._candidates.ravel(), "1", "0")),
            "branch": chosen and [chosen.side, chosen.chosen],
            "grid": bounds.grid,
            "unit": multipliers.unit if multipliers else bounds.grid,
            "shift": multipliers.shift if multipliers else None,
        }
        if multipliers is None:
            return _compressed(described)
        upper_triangle = multipliers.matrix[np.triu_indices(len(multipliers.matrix))]
        return _compressed(described, upper_triangle.astype("<i4").tobytes())


def prove(job: Job, plant: StaticLayout, path: Path) -> None:
    """Search until the job is done, and write the certificate of the bound that has been reached by then."""
    if len(plant.free_locations) > _MOST_LOCATIONS:
        raise Refusal(f"a certificate is for up to {_MOST_LOCATIONS} free locations, not {len(plant.free_locations)}")
    if job.best is None:
        job.offer(plant.cheapest_placement(plant.place_costs))
    tree = CertifyingTree(job)
    with _journal_for(job, path) as journal:
        driver = BranchAndBound(job, tree, [tree.plain.root], journal=journal)
        with blas_threads(1):
            driver.search()
        bound = tree.claim(driver.bound)
        if driver.is_finished and not job.settled:  # round-off has kept the certificate's bound a little lower
            job.exhaust()
        if bound == -math.inf:
            return
        try:
            _write(path, _header(tree, bound), journal)
        except InputError as error:
            notice("no-certificate", f"{error}.")
        else:
            notice("certificate", f"Wrote {path}, which shows that no layout has {job.minimize} below {figure(bound)}.")
        assert job.long_run is not None
        job.long_run.certificate = None


@contextmanager
def _journal_for(job: Job, certificate: Path) -> Iterator[Journal]:
    """With a checkpoint, the records are kept in a file beside it."""
    checkpoint = job.long_run and job.long_run.checkpoint
    if not checkpoint:
        with tempfile.TemporaryFile(dir=certificate.parent, buffering=0) as file:
            yield Journal(file)
        return
    path = checkpoint.path.with_name(f"{checkpoint.path.name}.records")
    with open(path, "a+b", buffering=0) as file:
        yield Journal(file, path)


def _header(tree: CertifyingTree, bound: float) -> Json:
    job = tree.job
    assert job.best is not None
    return {
        "format": checker.FORMAT,
        "objective": job.minimize,
        "bound": bound,
        "layout": tree.plain.plant.with_vacancies(job.best.plan).tolist(),
        "problem": {name: table.tolist() for name, table in tree.problem._asdict().items()},
        "symmetries": {side: images.tolist() for side, images in tree.symmetries.items()},
    }


def _write(path: Path, header: Json, journal: Journal) -> None:
    if journal.failure:
        raise InputError(f"{path}: is not written, since its records could not be kept: {journal.failure}")
    with atomic(path) as temporary, open(temporary, "wb") as file:
        file.write(_compressed(header))
        journal.file.seek(0)
        shutil.copyfileobj(journal.file, file)


def _compressed(line: Json, rest: bytes = b"") -> bytes:
    return gzip.compress(json.dumps(line).encode() + b"\n" + rest, _COMPRESSION, mtime=0)
