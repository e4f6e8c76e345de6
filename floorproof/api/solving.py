"""`solve` and `front`."""

import statistics
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from floorproof.api.loading import Source, as_instance
from floorproof.errors import BrokenRule, InputError, Refusal, located, notice
from floorproof.jobs.clock import Clock
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job, Point, Task
from floorproof.methods import running
from floorproof.methods.settings import TIME_LIMIT, Settings, checked_goal, checked_pair
from floorproof.problems import fields
from floorproof.problems.base import Instance
from floorproof.problems.units import finite
from floorproof.reports.progress import live_progress
from floorproof.results.answers import Front, Result
from floorproof.results.solution import Solution, decisions_in


def solve(
    instance: Source,
    *,
    minimize: str | None = None,
    at_most: Mapping[str, float] | None = None,
    start: Any = None,
    model: Any = None,
    method: str = "auto",
    solver: str | None = None,
    formulation: str | None = None,
    time_limit: float = TIME_LIMIT,
    seed: int = 0,
    threads: int | None = None,
    evaluations: int | None = None,
    iterations: int | None = None,
    parameters: Mapping[str, float] | None = None,
    progress: bool = False,
) -> Result:
    """Minimise one objective, with the others `at_most` some values.

    `start` is a solution, a result, or a result file, and the answer is never worse. `model` comes from `build`,
    with the user's own constraints added. Ctrl-C returns the best solution so far.
    """
    instance = as_instance(instance)
    settings = Settings(method, solver, formulation, time_limit, seed, threads, evaluations, iterations, parameters)
    settings.check(instance)
    clock = Clock(settings.time_limit)
    if model is not None:
        minimize = _adopt(model, instance, settings, minimize)
    minimize, limits = checked_goal(instance, minimize, at_most)
    job = Job(**_task(instance, settings, clock), minimize=minimize, at_most=limits)
    starts = _starts(start, job)
    first = min(
        starts,
        key=lambda point: (not job.within_limits(point.objectives), point.objectives[minimize]),
        default=None,
    )
    if first and model is None and not job.offer(first.plan):
        notice("The start is outside the limits, so the search begins afresh.")

    def run_users_model() -> None:
        from floorproof.methods import mip

        job.method = "mip"
        mip.solve_users_model(job, settings, model, first and first.plan)

    _work(job, settings, progress, run_users_model if model is not None else lambda: running.run(job, settings))

    best, bound = job.best, None if job.status == "infeasible" else finite(job.bound)
    recorded = {"minimize": minimize, "at_most": limits, "own_model": model is not None}
    return Result(
        **_outcome(instance, job, settings, recorded, [first] if first else []),
        method=_producer(job, [best] if best else []) if method == "auto" else method,
        solutions=(Solution(instance, best.plan, best.objectives, job.status == "optimal"),) if best else (),
        minimize=minimize,
        objective=finite(job.objective),
        bound=bound,
        gap=job.gap,
        found_by=best.found_by if best else None,
        bound_by=None if bound is None else job.bound_by,
        start_objective=first.objectives[minimize] if first else None,
    )


def front(
    instance: Source,
    *,
    objectives: Sequence[str] | None = None,
    points: int | None = None,
    start: Any = None,
    method: str = "auto",
    solver: str | None = None,
    formulation: str | None = None,
    time_limit: float = TIME_LIMIT,
    seed: int = 0,
    threads: int | None = None,
    evaluations: int | None = None,
    iterations: int | None = None,
    parameters: Mapping[str, float] | None = None,
    progress: bool = False,
) -> Front:
    """The solutions that no other beats in both of two objectives: all of them, or `points` spread along the front."""
    instance = as_instance(instance)
    settings = Settings(method, solver, formulation, time_limit, seed, threads, evaluations, iterations, parameters)
    settings.check(instance)
    pair, points = checked_pair(instance, objectives), None if points is None else fields.whole(points, "points", 2)
    task = _task(instance, settings, Clock(settings.time_limit))
    job = FrontJob(**task, objectives=pair, wanted=points or instance.default_points)
    starts = _starts(start, job)
    for point in starts:
        job.add(point)
    _work(job, settings, progress, lambda: running.run(job, settings))

    if len(job.points) == 1 and all(job.subjob(name).settled for name in pair):
        job.exhaust()
    producer = _producer(job, job.points) if method == "auto" else method
    if job.wanted and (points or (not job.complete and any(point.proven for point in job.points))):
        job.thin_out(job.wanted)
    return Front(
        **_outcome(instance, job, settings, {"objectives": list(pair), "points": points}, starts),
        method=producer,
        solutions=tuple(Solution(instance, point.plan, point.objectives, point.proven) for point in job.points),
        objectives=pair,
        bounds={
            name: min([bound, *(point.objectives[name] for point in job.points)]) for name, bound in job.bounds.items()
        },
    )


def _task(instance: Instance, settings: Settings, clock: Clock) -> dict[str, Any]:
    budgets = {"max_evaluations": settings.evaluations, "max_iterations": settings.iterations}
    chosen = {"seed": settings.seed, "threads": settings.threads, "parameters": settings.parameters}
    return {"instance": instance, "clock": clock, "method": "start", **budgets, **chosen}


def _adopt(model: Any, instance: Instance, settings: Settings, minimize: str | None) -> str:
    """Make the settings those of a user's model. Returns the objective."""
    from floorproof.methods import mip

    origin = mip.origin_of(model, instance)
    if settings.method not in ("auto", "mip") or settings.evaluations:
        raise Refusal("only the method mip can honour the constraints of a model, and it counts no evaluations")
    if settings.formulation not in (None, origin.formulation):
        raise Refusal(f"the model was built with the formulation {origin.formulation}, not {settings.formulation}")
    settings.formulation = origin.formulation
    return minimize or origin.minimize


def _starts(start: Any, job: Task) -> list[Point]:
    """The feasible solutions of a start. The user hears of any other."""
    found, decisions = [], [] if start is None else decisions_in(start, job.instance)
    if start is not None and not decisions:
        raise InputError("start: holds no solution")
    for entry in decisions:
        try:
            with located("start"):
                plan = job.instance.read_plan(entry)
            broken = job.instance.evaluate(plan).violations
        except BrokenRule as error:
            broken = (str(error).removeprefix("start: "),)
        if broken:
            notice(f"The start is not feasible, and is not used: {broken[0]}.")
        elif point := job.checked(plan):
            found.append(point)
    return found


def _work(job: Job | FrontJob, settings: Settings, progress: bool, run: Callable[[], None]) -> None:
    clock, limit = job.clock, job.clock.limit

    def state() -> tuple[float, str]:
        return clock.elapsed / limit, f"{clock.elapsed:.0f} s  {job.state}  {job.method}: {job.activity}"

    with live_progress(progress, state), clock.catching_interrupts():
        running.load_code(job, settings)
        running.quick_checks(job)
        if not job.settled:
            run()


def _producer(job: Job | FrontJob, points: list[Point]) -> str:
    """Of the methods that `auto` ran: the last, if it settled the matter, or else the one that found most."""
    if not points or job.settled or (isinstance(job, FrontJob) and job.has_enough):
        return job.method
    return statistics.mode(point.found_by for point in points)


def _outcome(
    instance: Instance, job: Job | FrontJob, settings: Settings, recorded: dict[str, Any], starts: list[Point]
) -> dict[str, Any]:
    """The fields that both kinds of answer have."""
    ended = "It was stopped" if job.clock.interrupted else "Time ran out" if job.clock.expired else "The method ended"
    reasons = {
        "feasible": job.reason,
        "infeasible": job.infeasible,
        "unknown": job.reason or f"{ended} first. A longer --time-limit or another --method may settle it.",
    }
    start = [job.instance.write_plan(point.plan) for point in starts] or None
    return {
        "instance": instance,
        "status": job.status,
        "reason": reasons.get(job.status),
        "settings": {**recorded, **settings.to_dict(), "start": start},
        "seconds": job.clock.elapsed,
        "evaluations": job.evaluations,
        "interrupted": job.clock.interrupted,
        "history": tuple(job.history),
    }
