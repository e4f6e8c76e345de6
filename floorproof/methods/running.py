"""Running one method on a job, and `auto`, which runs several."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from floorproof import catalog
from floorproof.errors import Refusal, figure
from floorproof.heuristics.papers import algorithms
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job
from floorproof.methods.settings import Settings
from floorproof.problems.units import exceeds

QUICK_BOUND = "quick bound"


def load_code(job: Job | FrontJob, settings: Settings) -> None:
    """The first imports take most of a second, which would leave a short run no time at all. So it gets that back,
    out of the 2 s by which a limit may be passed."""
    parts = catalog.parts_of(job.instance)
    parts.quick_bound()
    if settings.method == "mip":
        parts.models()
    elif settings.method in algorithms.ALGORITHMS:
        parts.space()
    else:
        parts.search()
    job.clock.limit += min(job.clock.elapsed, 0.8)


def quick_checks(job: Job | FrontJob) -> None:
    """The cheap tests for infeasibility, and the bounds that exist at any size."""
    job.method, instance = QUICK_BOUND, job.instance
    job.infeasible = instance.infeasibility()
    if job.infeasible:
        return
    lower_bound = catalog.parts_of(instance).quick_bound().lower_bound
    with job.clock.at_most(max(0.3, job.clock.left / 10)):
        if isinstance(job, FrontJob):
            for name in job.objectives:
                job.raise_bound(name, lower_bound(instance, name, job.clock))
            return
        job.raise_bound(lower_bound(instance, job.minimize, job.clock))
        for name, limit in job.at_most.items():
            least = lower_bound(instance, name, job.clock)
            if exceeds(least, limit, instance.noise(name)):
                job.infeasible = (
                    f"{name} is at least {figure(least)} in every solution, but the limit is {figure(limit)}."
                )


def _entry(module: Any, job: Job | FrontJob) -> Callable[..., None]:
    """Each kind of method has a `solve` and a `front`."""
    return module.front if isinstance(job, FrontJob) else module.solve


def _heuristic(job: Job | FrontJob, short_runs: float = float("inf")) -> None:
    from floorproof.heuristics.tuned import runs

    job.method, job.activity = "heuristic", "searching"
    if job.max_evaluations is None or job.evaluations < job.max_evaluations:
        _entry(runs, job)(job, catalog.parts_of(job.instance).search(), short_runs)


def _first_solutions(job: Job | FrontJob) -> None:
    with job.clock.at_most(job.clock.left / 10):
        _heuristic(job, short_runs=12 if isinstance(job, FrontJob) else 2)


def _oracle(job: Job | FrontJob, patience: float) -> None:
    if not job.done:
        job.method = "oracle"
        _entry(catalog.parts_of(job.instance).oracle(), job)(job, job.instance, patience)


def _mip(job: Job | FrontJob, settings: Settings) -> None:
    from floorproof.methods import mip

    if not job.settled:
        job.method = "mip"
        _entry(mip, job)(job, settings)


def run(job: Job | FrontJob, settings: Settings) -> None:
    if settings.method == "auto":
        _auto(job, settings)
    elif settings.method == "mip":
        _mip(job, settings)
    elif settings.method == "heuristic":
        _heuristic(job)
    elif settings.method == "oracle":
        _first_solutions(job)  # a known solution is what lets an oracle prune
        _oracle(job, patience=20)
    else:
        job.method = settings.method
        algorithms.run(settings.method, catalog.parts_of(job.instance).space()(job.instance), job)


def _auto(job: Job | FrontJob, settings: Settings) -> None:
    """A good solution first, then whatever may prove it, and the search again for the time that is left."""
    _first_solutions(job)
    if settings.solver or settings.formulation:  # only the MIP can honour these
        _mip(job, settings)
        return
    if "oracle" in catalog.PROBLEMS[job.instance.problem].methods:
        with suppress(Refusal), job.clock.at_most(0.85 * job.clock.left):
            _oracle(job, patience=1.5)
    if not job.done and (share := catalog.parts_of(job.instance).models().auto_share(job.instance)):
        with suppress(Refusal), job.clock.at_most(share * job.clock.left):
            _mip(job, settings)
    job.reason = None  # why one method gave up says nothing about the answer
    if not job.done and not (isinstance(job, FrontJob) and job.has_enough):
        _heuristic(job)
