"""The tuned search on a job: alone, or sharing the cores with the tight bound."""

import math

from floorproof import catalog
from floorproof.jobs.clock import in_threads
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job
from floorproof.jobs.machine import blas_threads
from floorproof.methods.bounding import tighten

_FIRST_SOLUTIONS_SHARE = 0.1  # of the time that is left
_FIRST_RUNS = 2
_FIRST_RUNS_FOR_A_FRONT = 12
_SEARCH_SHARE_ON_ONE_CORE = 0.35  # before the bound has its turn. What the bound leaves goes to the search again.


def search(job: Job | FrontJob, short_runs: float = math.inf, threads: int | None = None) -> None:
    """Run the tuned search, by default on all of the job's threads. It is skipped where it is not valid."""
    from floorproof.heuristics.tuned import runs

    parts = catalog.parts_of(job.instance)
    if not parts.validity("tuned search").holds_for(job.instance):
        return
    job.method = "heuristic"
    job.activity = "searching"
    if job.max_evaluations is not None and job.evaluations >= job.max_evaluations:
        return
    search_type = parts.search()
    threads = threads or job.threads
    if isinstance(job, FrontJob):
        runs.front(job, search_type, threads, short_runs)
    else:
        runs.solve(job, search_type, threads, short_runs)


def repair_the_relaxed_plan(job: Job) -> None:
    from floorproof.heuristics.tuned.search import Subproblem

    plan, job.relaxed_plan = job.relaxed_plan, None
    if plan is not None and not job.settled:
        job.method = "heuristic"
        tuned = catalog.parts_of(job.instance).search()(job.instance)
        for repaired in tuned.adapted(Subproblem(job.minimize, job.at_most), plan, job.clock):
            job.offer(repaired)


def first_solutions(job: Job | FrontJob) -> None:
    with job.clock.at_most(_FIRST_SOLUTIONS_SHARE * job.clock.left):
        search(job, _FIRST_RUNS_FOR_A_FRONT if isinstance(job, FrontJob) else _FIRST_RUNS)


def search_and_bound(job: Job | FrontJob) -> None:
    """Give the tight bound one core for as long as it rises, and the search all the rest."""

    def bound_then_search() -> None:
        tighten(job, threads=1)
        if not job.done:
            search(job, threads=1)

    with blas_threads(1):
        if job.threads > 1:
            in_threads(lambda work: work(), [lambda: search(job, threads=job.threads - 1), bound_then_search])
        else:
            with job.clock.at_most(_SEARCH_SHARE_ON_ONE_CORE * job.clock.left):
                search(job)
            bound_then_search()
