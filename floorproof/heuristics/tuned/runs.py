"""Independent runs of a tuned search on several threads, for one objective or for a front."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from floorproof.heuristics.tuned.search import Aim, Budget, Search
from floorproof.jobs.clock import in_threads
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job, Task

SearchType = Callable[[Any], Search]


def _workers(job: Task) -> Iterator[tuple[int, np.random.Generator, float]]:
    """Each thread's number, random stream and evaluations."""
    left = math.inf if job.max_evaluations is None else max(0, job.max_evaluations - job.evaluations)
    for worker in range(int(min(job.threads, max(left, 1)))):
        evaluations = left if math.isinf(left) else (left + job.threads - 1 - worker) // job.threads
        yield worker, np.random.default_rng([job.seed, worker, job.searches]), evaluations
    job.searches += 1


def solve(job: Job, search_type: SearchType, short_runs: float = math.inf) -> None:
    """Short runs give an early answer. With `short_runs`, that many are all there is."""
    aim, start = Aim(job.minimize, job.at_most), job.best and job.best.plan

    def work(worker: int, rng: np.random.Generator, evaluations: float) -> None:
        search, best = search_type(job.instance), math.inf
        # Another thread's proof may only stop this one if the run need not be repeatable.
        budget = Budget(
            job.clock, evaluations, job.count, lambda: job.proves(best) or (math.isinf(evaluations) and job.settled)
        )
        runs = 0
        while not runs or (runs < short_runs and not budget.exhausted):
            is_short = runs == 0 or math.isfinite(short_runs)
            part = (
                budget.part(search.short_run, 1 / min(short_runs - runs, 10))
                if is_short
                else budget.part(search.long_run)
            )
            for plan in search.run(
                aim, None if runs else start, 0.5 if start is not None and not runs else 1.0, part, rng
            ):
                if point := job.offer(plan, rank=worker + 1):
                    best = min(best, point.objectives[job.minimize])
            if part.is_untouched:
                break
            runs += 1

    in_threads(lambda worker: work(*worker), list(_workers(job)))


def front(job: FrontJob, search_type: SearchType, short_runs: float = math.inf) -> None:
    """Short runs that minimise the first objective under a limit on the second, aimed at the widest gaps."""

    def work(worker: int, rng: np.random.Generator, evaluations: float) -> FrontJob:
        own = job if worker == 0 else FrontJob(job.instance, job.clock, objectives=job.objectives, method=job.method)
        search, budget = search_type(job.instance), Budget(job.clock, evaluations, job.count, lambda: False)
        runs = 0
        while not runs or (runs < short_runs and not budget.exhausted):
            aim, start = _next_aim(own, runs, rng)
            # Many cold, brief runs fill in between the known points. A few hot, long ones find new kinds of plan.
            heat, length = (
                (1.0, 4.0) if start is None else (0.1, 0.1) if rng.random() < 0.7 else (rng.uniform(0.7, 1), 1.0)
            )
            part = budget.part(length * search.short_run, min(1 / 6, length / 32 / max(1e-9, 1 - budget.progress)))
            for plan in search.run(aim, start, heat, part, rng):
                own.offer(plan)
            if part.is_untouched:
                break
            runs += 1
        return own

    for own in in_threads(lambda worker: work(*worker), list(_workers(job)))[1:]:
        for point in own.points:
            job.add(point)


def _next_aim(job: FrontJob, runs: int, rng: np.random.Generator) -> tuple[Aim, Any]:
    (first, second), points = job.objectives, job.points
    if runs < 2 or not points:
        return Aim(job.objectives[runs % 2], {}), None
    values = np.array([[point.objectives[name] for name in job.objectives] for point in points])
    kind = rng.random()
    if runs == 2 or kind < 0.05:
        return Aim(first, {second: values[-1, 1]}), points[-1].plan
    if kind < 0.15 or len(points) == 1:
        end = int(rng.integers(2))
        return Aim(job.objectives[end], {}), points[-end].plan
    if kind < 0.35:
        again = int(rng.integers(len(points)))
        return Aim(first, {second: values[again, 1]}), points[again].plan
    areas = np.sqrt(-np.diff(values, axis=0).prod(axis=1))
    gap = rng.choice(len(areas), p=areas / areas.sum())
    limit = values[gap, 1] - rng.uniform(0.01, 0.7) * (values[gap, 1] - values[gap + 1, 1])
    return Aim(first, {second: limit}), points[gap + int(rng.integers(2))].plan
