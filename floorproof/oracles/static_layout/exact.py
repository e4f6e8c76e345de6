"""The static layout's oracle. It chooses the tree that suits the job, and searches it."""

import math

from floorproof.jobs.clock import require_time
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job
from floorproof.jobs.machine import blas_threads
from floorproof.oracles.branch_and_bound.driver import BranchAndBound
from floorproof.oracles.static_layout import certificate
from floorproof.oracles.static_layout.semidefinite_tree import effort
from floorproof.oracles.static_layout.semidefinite_tree.tree import SemidefiniteTree
from floorproof.oracles.static_layout.tree import AssignmentTree
from floorproof.problems.static_layout.instance import StaticLayout

# The semidefinite tree beats the bound at the root alone once it has had time for its first level several times over.
_FIRST_LEVELS = 4.5
# Where the Gilmore-Lawler tree seems quicker than the semidefinite root, it first gets so many times the root's time.
_ATTEMPT = 2.0
_NEGLIGIBLE_SECONDS = 0.3


def solve(job: Job, plant: StaticLayout, patience: float) -> None:
    """The semidefinite tree needs no time to finish, since its bound rises all along."""
    if job.long_run and job.long_run.certificate:
        certificate.prove(job, plant, job.long_run.certificate)
        return
    plain = AssignmentTree(job)
    seconds = plain.estimated_seconds()
    size = len(plant.free_locations)
    if not _suits_the_semidefinite_tree(job, size, patience):
        _search(plain, seconds, patience)
        return
    quick_enough = _NEGLIGIBLE_SECONDS + effort.root_seconds(size)
    if seconds < quick_enough:  # but an estimate may be a thousand times too low
        with job.clock.at_most(_ATTEMPT * quick_enough):
            _search(plain, seconds, math.inf)
    if not job.done:
        with blas_threads(1):
            _conclude(job, BranchAndBound(job, SemidefiniteTree(job), [plain.root]))


def _suits_the_semidefinite_tree(job: Job, size: int, patience: float) -> bool:
    """It ignores limits, and when it branches depends on round-off, so a repeatable run does without it."""
    if job.best is None or job.at_most or job.max_evaluations is not None or not effort.fits(size):
        return False
    needed = _FIRST_LEVELS * effort.first_level_seconds(size, job.threads)
    return job.long_run is not None or needed <= patience * job.clock.left


def front(job: FrontJob, plant: StaticLayout, patience: float) -> None:
    tree = AssignmentTree(job)
    _search(tree, tree.estimated_seconds(), patience)


def _search(tree: AssignmentTree, seconds: float, patience: float) -> None:
    """Search with the Gilmore-Lawler bound alone. Raises `Refusal` if the estimate of `seconds` is too long."""
    if not tree.job.long_run:
        require_time(tree.name, seconds, tree.job.clock, patience)
    _conclude(tree.job, BranchAndBound(tree.job, tree, [tree.root]))


def _conclude(job: Job | FrontJob, driver: BranchAndBound) -> None:
    driver.search()
    if driver.is_finished:
        job.exhaust()
