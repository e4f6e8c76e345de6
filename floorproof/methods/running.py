"""Running one method on a job, and `auto`, which runs several."""

import math
from contextlib import suppress
from typing import Final

from floorproof import catalog
from floorproof.errors import Refusal, figure
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job
from floorproof.methods import algorithms
from floorproof.methods.bounding import tight_bound_for, tighten
from floorproof.methods.searching import first_solutions, repair_the_relaxed_plan, search, search_and_bound
from floorproof.methods.settings import Settings
from floorproof.numerics.tolerances import exceeds
from floorproof.parts.protocols import MethodPart
from floorproof.problems.common.base import Instance

QUICK_BOUND: Final = "quick bound"
_MOST_IMPORT_SECONDS = 0.8
_LEAST_QUICK_SECONDS = 0.3
_ORACLE_ALONE_SECONDS = 1.0  # for each solve. A longer proof gains more from a good incumbent than the search costs.

# Shares of the time that is left.
_QUICK_BOUND_SHARE = 0.1
_ORACLE_ALONE_SHARE = 0.3  # before any search, on a small instance
_ORACLE_SHARE = 0.75  # the rest is for the tight bound, in case the oracle's estimate was too hopeful
_SEARCH_BEFORE_A_PROOF = 0.15  # at most
_END_OF_A_FRONT_SHARE = 0.2  # of the time for the MIP
_SEARCH_BEFORE_THE_BOUND = 0.1
_SEARCH_BEFORE_THE_ENVELOPE = 0.3  # a front needs many runs

# An oracle refuses if it expects to need more than so many times its time.
_PATIENCE_IF_ASKED_FOR = 20
_PATIENCE_IN_AUTO = 1.5
_PATIENCE_FOR_A_BOUND = math.inf  # a proof that is cut short leaves one


def import_method(instance: Instance, method: str) -> None:
    parts = catalog.parts_of(instance)
    parts.quick_bound()
    if method == "mip":
        parts.models()
    elif method in algorithms.ALGORITHMS:
        parts.space()
    else:
        parts.search()


def load_code(job: Job | FrontJob, settings: Settings) -> None:
    """Import the method's modules, and extend the time limit by what that took.

    The first imports take most of a second, which would leave a short run no time at all. The extension comes out of
    the 2 s by which a limit may be passed.
    """
    import_method(job.instance, settings.method)
    job.clock.limit += min(job.clock.elapsed, _MOST_IMPORT_SECONDS)


def quick_checks(job: Job | FrontJob) -> None:
    """Run the cheap tests for infeasibility, and compute the bounds that take a moment at any size."""
    instance = job.instance
    job.method = QUICK_BOUND
    job.infeasible = instance.infeasibility()
    parts = catalog.parts_of(instance)
    if job.infeasible or _wants_a_certificate(job) or not parts.validity(QUICK_BOUND).holds_for(instance):
        return

    def lower_bound(name: str) -> float:
        is_ours = name in instance.objectives
        return parts.quick_bound().lower_bound(instance, name, job.clock) if is_ours else -math.inf

    seconds = max(_LEAST_QUICK_SECONDS, _QUICK_BOUND_SHARE * job.clock.left)
    with job.clock.at_most(seconds):
        if isinstance(job, FrontJob):
            for name in job.objectives:
                job.raise_bound(name, lower_bound(name))
            return
        job.raise_bound(lower_bound(job.minimize))
        for name, limit in job.at_most.items():
            least = lower_bound(name)
            if exceeds(least, limit, instance.absolute_tolerance(name)):
                least_value = f"{name} is at least {figure(least)} in every solution"
                job.infeasible = f"{least_value}, but the limit is {figure(limit)}."


def _wants_a_certificate(job: Job | FrontJob) -> bool:
    """Then only the oracle may bound the job, or it could be settled before the certificate is complete."""
    return job.long_run is not None and job.long_run.certificate is not None


def run(job: Job | FrontJob, settings: Settings) -> None:
    match "oracle" if _wants_a_certificate(job) else settings.method:
        case "auto":
            _auto(job, settings)
        case "bound":
            _bound(job, settings)
        case "mip":
            _mip(job, settings)
        case "heuristic":
            _require(job, "tuned search")
            search(job)
        case "oracle":
            _require(job, "oracle")
            find_incumbent(job)
            _oracle(job, _PATIENCE_IF_ASKED_FOR)
        case algorithm:
            _require(job, "search space")
            job.method = algorithm
            algorithms.run(algorithm, job)


def _require(job: Job | FrontJob, part: MethodPart) -> None:
    catalog.parts_of(job.instance).validity(part).require(job.instance)


def _auto(job: Job | FrontJob, settings: Settings) -> None:
    """Find a good solution, then try to prove it. If that fails, the search and the bound share the time left."""
    if settings.asks_for_the_mip:
        first_solutions(job)
        _mip(job, settings)
        return
    find_incumbent(job)
    _try_to_prove(job, settings)
    if _is_over(job):
        return
    # How far the bound gets depends on the time, so a run that counts evaluations to be repeatable leaves it out.
    if tight_bound_for(job) and job.max_evaluations is None:
        search_and_bound(job)
    else:
        search(job)


def _bound(job: Job | FrontJob, settings: Settings) -> None:
    """Spend the time on the lower bound. A proof is the best bound, so one that is in reach comes first."""
    find_incumbent(job)
    _try_to_prove(job, settings)
    if _is_over(job):
        return
    share = _SEARCH_BEFORE_THE_ENVELOPE if isinstance(job, FrontJob) else _SEARCH_BEFORE_THE_BOUND
    with job.clock.at_most(share * job.clock.left):
        search(job)
    if tight_bound_for(job):
        job.method = "bound"
        tighten(job, job.threads)


def find_incumbent(job: Job | FrontJob) -> None:
    """Find the solutions that an oracle prunes by.

    On a small instance the oracle is tried alone first, since the search's kernels take far longer to compile than the
    proof takes. A run that counts evaluations has asked for the search.
    """
    parts = catalog.parts_of(job.instance)
    if parts.is_small(job.instance) and job.max_evaluations is None and job.long_run is None:
        solves = (job.wanted or math.inf) if isinstance(job, FrontJob) else 1
        seconds = min(_ORACLE_ALONE_SHARE * job.clock.left, solves * _ORACLE_ALONE_SECONDS)
        with suppress(Refusal), job.clock.at_most(seconds):
            _oracle(job, _PATIENCE_IN_AUTO)
        if _is_answered(job):
            return
        job.reason = None  # the oracle gets another turn
    first_solutions(job)
    seconds = min(parts.search_seconds_before_a_proof(job.instance), _SEARCH_BEFORE_A_PROOF * job.clock.left)
    if seconds and isinstance(job, Job) and job.max_evaluations is None and not job.done:
        with job.clock.at_most(seconds):
            search(job)


def _try_to_prove(job: Job | FrontJob, settings: Settings) -> None:
    parts = catalog.parts_of(job.instance)
    has_no_other_bound = settings.method == "bound" and tight_bound_for(job) is None  # that time can raise
    bounds_best = parts.oracle_gives_the_best_bound and isinstance(job, Job) and not job.at_most
    share = 1.0 if has_no_other_bound or bounds_best or job.long_run else _ORACLE_SHARE
    with suppress(Refusal), job.clock.at_most(share * job.clock.left):
        _oracle(job, _PATIENCE_FOR_A_BOUND if has_no_other_bound else _PATIENCE_IN_AUTO)
    if not _is_over(job):
        share = 1.0 if has_no_other_bound else parts.models().auto_share(job.instance)
        with suppress(Refusal), job.clock.at_most(share * job.clock.left):
            if share and (has_no_other_bound or isinstance(job, Job) or _proves_an_end(job, settings)):
                _mip(job, settings)
    job.reason = None  # why one method gave up says nothing about the answer


def _proves_an_end(job: FrontJob, settings: Settings) -> bool:
    """Try one end of the front. A MIP that is slow to prove it would prove few points, and starve the search."""
    end = job.subjob(job.objectives[0])
    with job.clock.at_most(_END_OF_A_FRONT_SHARE * job.clock.left):
        _mip(end, settings)
    job.raise_bound(end.minimize, end.bound)
    job.infeasible = end.infeasible
    if end.best:
        job.add(end.best)
    if end.infeasible:
        job.method = end.method
    return end.settled or not job.points


def _is_answered(job: Job | FrontJob) -> bool:
    return job.settled or (isinstance(job, FrontJob) and job.has_enough)


def _is_over(job: Job | FrontJob) -> bool:
    return _is_answered(job) or job.clock.expired


def _oracle(job: Job | FrontJob, patience: float) -> None:
    oracle = catalog.parts_of(job.instance).oracle()
    if oracle is None or _is_over(job):
        return
    _require(job, "oracle")
    job.method = "oracle"
    if isinstance(job, FrontJob):
        oracle.front(job, job.instance, patience)
        return
    try:
        oracle.solve(job, job.instance, patience)
    finally:
        repair_the_relaxed_plan(job)


def _mip(job: Job | FrontJob, settings: Settings) -> None:
    from floorproof.methods import mip

    if job.settled:
        return
    job.method = "mip"
    if isinstance(job, FrontJob):
        mip.front(job, settings)
    else:
        mip.solve(job, settings)
