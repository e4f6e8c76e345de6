"""Computing the tight bound: on one objective, or on weighted sums for the lower envelope of a front."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress

from numpy.linalg import LinAlgError

from floorproof import catalog
from floorproof.errors import Refusal, figure
from floorproof.jobs.band import Cut
from floorproof.jobs.clock import Clock, SideClock
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job, Task
from floorproof.jobs.machine import blas_threads
from floorproof.parts.protocols import TightBound
from floorproof.problems.common.base import Instance

_SLOPES = (1.0, 3.0, 1 / 3)  # of the cuts under a front, as multiples of its mean slope


def tight_bound_for(job: Task) -> TightBound[Instance] | None:
    """Return the problem's tight bound, if it has one that is valid for the job's instance."""
    parts = catalog.parts_of(job.instance)
    applies = parts.has_tight_bound(job.instance) and parts.validity("tight bound").holds_for(job.instance)
    return parts.tight_bound() if applies else None


def tighten(job: Job | FrontJob, threads: int) -> None:
    """Raise the job's bound, with so many threads for the linear algebra.

    It returns early if the bound stalls, or is too slow to be worth starting.
    """
    clock = SideClock(job.clock, job.clock.left, is_needed=lambda: not job.settled)
    with blas_threads(threads):
        if isinstance(job, FrontJob):
            _raise_lower_envelope(job, clock)
            return
        name = catalog.parts_of(job.instance).tight_bound_name
        with suppress(Refusal):
            for bound in _rising_bounds(job, {job.minimize: 1.0}, clock, lambda: job.objective):
                job.raise_bound(job.rounded_up(bound), by=name)
                job.activity = f"the {name} is at {figure(bound)}"


def _raise_lower_envelope(job: FrontJob, clock: Clock) -> None:
    """Bound each sum in an equal share of the time. Where that is too little for one, it takes the shares of others."""
    sums = _sums_to_bound(job)
    for done, weights in enumerate(sums):
        job.activity = f"the lower envelope, {done + 1} of {len(sums)}"
        for sharers in range(len(sums) - done, 0, -1):
            with suppress(Refusal), clock.at_most(clock.left / sharers):
                _bound_sum(job, weights, clock)
                break


def _sums_to_bound(job: FrontJob) -> list[dict[str, float]]:
    """Return the weights of the sums whose bounds make the envelope, the most useful first."""
    first, second = job.objectives
    alone = [{name: 1.0} for name in job.objectives if not job.subjob(name).settled]
    if len(job.points) < 2 or not catalog.parts_of(job.instance).bounds_trade_offs:
        return alone
    left = job.points[0].objectives
    right = job.points[-1].objectives
    mean_slope = (right[first] - left[first]) / (left[second] - right[second])
    middle, *flanks = ({first: 1.0, second: factor * mean_slope} for factor in _SLOPES)
    return [middle, *alone, *flanks]


def _bound_sum(job: FrontJob, weights: Mapping[str, float], clock: Clock) -> None:
    def best_known() -> float:
        return min((point.weighted(weights) for point in list(job.points)), default=math.inf)

    for bound in _rising_bounds(job, weights, clock, best_known):
        if len(weights) == 1:
            job.raise_bound(next(iter(weights)), bound)
        else:
            job.raise_cut(Cut(slope=weights[job.objectives[1]], bound=bound))


def _rising_bounds(
    job: Task, weights: Mapping[str, float], clock: Clock, best_known: Callable[[], float]
) -> Iterator[float]:
    tight_bound = tight_bound_for(job)
    if tight_bound is None or clock.expired:
        return
    with suppress(MemoryError, LinAlgError):  # the bounds so far stay valid, and the solution must not be lost
        yield from tight_bound.rising_bounds(job.instance, weights, clock, best_known)
