"""Breaking ties: of the solutions with the best value, find one that is best in the other objective."""

from contextlib import suppress

from floorproof.errors import Refusal, silenced
from floorproof.jobs.job import Job
from floorproof.methods import running
from floorproof.methods.searching import search
from floorproof.methods.settings import Settings
from floorproof.numerics.tolerances import OPTIMALITY_GAP

RESERVED_SHARE = 0.03  # of the time limit, which is kept back from a run that would use all of it
_LARGEST_SHARE = 0.15  # of the time limit, after a proof
_PATIENCE = 3.0  # times the seconds that the proof took, or times one second if that is more


def second_objective(job: Job, settings: Settings) -> str | None:
    """Return the objective that breaks this job's ties, if any does.

    A run that counts evaluations must be repeatable, and one with a solver's options or log is about that one solve.
    """
    instance = job.instance
    is_plain = not (settings.evaluations or settings.solver_options or settings.gap or settings.log)
    if not is_plain or settings.method not in ("auto", "oracle", "mip", "heuristic") or not instance.has_trade_off:
        return None
    first, second = instance.front_objectives
    return {first: second, second: first}.get(job.minimize)


def break_ties(job: Job, settings: Settings, second: str) -> None:
    """Replace the incumbent by one that is as good, and better in `second`. Without a proof, a short search tries."""
    best, clock = job.best, job.clock
    if best is None or clock.expired:
        return
    limits = {**job.at_most, job.minimize: job.objective}
    ties = Job(job.instance, clock, job.seed, job.threads, minimize=second, at_most=limits, best=best)
    job.activity = f"breaking ties by {second}"
    seconds = min(_LARGEST_SHARE * settings.time_limit, _PATIENCE * max(clock.elapsed, 1.0))
    with clock.at_most(seconds), suppress(Refusal), silenced():
        running.quick_checks(ties)
        if not ties.done and (job.settled or settings.method == "mip"):
            running.run(ties, settings)
        elif not ties.done:
            search(ties)
    gain = best.objectives[second] - ties.objective
    if ties.best and gain > OPTIMALITY_GAP * abs(ties.objective) + job.instance.absolute_tolerance(second):
        tied = ties.best._replace(found_by=best.found_by)
        if job.proves(tied.objectives[job.minimize]) or not job.settled:  # it may be worse by round-off
            job.best = tied
