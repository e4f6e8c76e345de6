"""What the instance without a user's constraints gives to the one with them: a bound, and plans to repair.

Added constraints only remove solutions, so every bound without them still holds.
"""

from collections.abc import Sequence

from floorproof.errors import silenced
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job
from floorproof.methods import running
from floorproof.methods.searching import search
from floorproof.methods.settings import Settings
from floorproof.vocabulary import Plan

_PLAIN_SHARE = 0.3  # of the time that is left, at most, for solving the instance without the constraints
_VARIETY_SHARE = 0.05  # for further plans
_FURTHER_PLANS = 12


def plans_without_them(job: Job | FrontJob) -> Sequence[Plan]:
    """Raise the job's bounds, and return good plans, the best first. They may break the user's constraints."""
    with silenced():
        return _for_a_front(job) if isinstance(job, FrontJob) else _for_one_objective(job)


def _plain_job(job: Job, seed: int) -> Job:
    """Make the job without any objective or limit of the user's own."""
    ours = job.instance.objectives
    limits = {name: limit for name, limit in job.at_most.items() if name in ours}
    minimize = job.minimize if job.minimize in ours else ours[0]
    return Job(job.instance, job.clock, seed, job.threads, minimize=minimize, at_most=limits)


def _solve(job: Job | FrontJob) -> None:
    with job.clock.at_most(_PLAIN_SHARE * job.clock.left):
        running.quick_checks(job)
        if not job.settled:
            running.run(job, Settings())


def _for_one_objective(job: Job) -> list[Plan]:
    plain = _plain_job(job, job.seed)
    _solve(plain)
    if plain.infeasible and not job.best:
        job.infeasible = plain.infeasible
    if plain.minimize == job.minimize:
        job.raise_bound(plain.bound, by=f"{plain.bound_by} without the added rules")
    others = [_plain_job(job, job.seed + number + 1) for number in range(0 if job.settled else _FURTHER_PLANS)]
    with job.clock.at_most(_VARIETY_SHARE * job.clock.left):
        for other in (other for other in others if not job.clock.expired):
            search(other, short_runs=1, threads=1)  # each finds its own mirror image, and its own local optimum
    return [one.best.plan for one in sorted([plain, *others], key=lambda one: one.objective) if one.best]


def _for_a_front(job: FrontJob) -> list[Plan]:
    if not set(job.objectives) <= set(job.instance.objectives):
        return []
    plain = FrontJob(job.instance, job.clock, job.seed, job.threads, objectives=job.objectives, wanted=job.wanted)
    _solve(plain)
    if plain.infeasible and not job.points:
        job.infeasible = plain.infeasible
    for name, bound in plain.bounds.items():
        job.raise_bound(name, bound)
    for cut in plain.cuts.values():
        job.raise_cut(cut)
    plain.thin_out(job.wanted or _FURTHER_PLANS)
    return [point.plan for point in plain.points]
