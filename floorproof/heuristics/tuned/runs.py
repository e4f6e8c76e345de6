"""Multi-start: independent runs of a tuned search on several threads, for one objective or for a Pareto front."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from floorproof.heuristics.tuned.budget import Budget
from floorproof.heuristics.tuned.search import Search, Subproblem
from floorproof.jobs.clock import in_threads
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job, Point, Task
from floorproof.vocabulary import Plan

SearchType: TypeAlias = Callable[..., Search]  # it takes an instance of its own problem

# One objective.
START_HEAT = 0.5  # for a run from a given plan. Hotter leaves its local minimum sooner, and keeps less of it.
SHORT_RUN_PARTS = 10  # the first, short run takes at most the budget divided by this

# A front. A run's length is a multiple of its search's `short_run`.
FRESH_LENGTH = 4.0  # of a run without a start. Longer finds better ends, and delays the middle.
# Many cold, brief runs fill in between the known points. A few hot, long ones find new kinds of plan.
BRIEF_CHANCE = 0.7
BRIEF_HEAT = 0.1
BRIEF_LENGTH = 0.1
EXPLORING_HEATS = 0.7, 1.0
EXPLORING_LENGTH = 1.0
# In a small budget runs shrink, since a front needs many of them more than it needs long ones.
LENGTHS_PER_BUDGET = 32  # a run of length 1 takes at most the whole budget divided by this
LARGEST_SHARE = 1 / 6  # of what is left, for one run
# Where plans can be adapted to another limit, the search has rounds, each of which ends by doing so.
ROUNDS = 3
ADAPTING_SHARE = 0.15  # of a round, at most
NEIGHBOURS = 2  # on each side, of different kinds
_RUNS_FOR_THE_ENDS = 2
# One draw from 0 to 1 chooses what a run is for. Improving known points takes runs from finding new ones.
TIGHTEN_LAST_BELOW = 0.05
EXTEND_AN_END_BELOW = 0.15
IMPROVE_A_POINT_BELOW = 0.35  # and the rest fill a gap
GAP_DEPTHS = 0.01, 0.7  # shares of a gap's height. A shallow limit finds the very next point; a deep one splits the gap


class _Worker(NamedTuple):
    number: int
    rng: np.random.Generator
    evaluations: float


def solve(job: Job, search_type: SearchType, threads: int, short_runs: float) -> None:
    """Make a short run for an early incumbent, and then long ones. If `short_runs` is finite, make only short runs."""
    start = job.best.plan if job.best else None
    workers = _workers(job, threads)
    in_threads(lambda worker: _minimize(job, search_type(job.instance), worker, start, short_runs), workers)


def front(job: FrontJob, search_type: SearchType, threads: int, short_runs: float) -> None:
    """Approximate a Pareto front by short epsilon-constraint runs, whose limits aim at the widest gaps in it."""
    workers = _workers(job, threads)
    search = search_type(job.instance)
    if not search.adapts or math.isfinite(short_runs) or job.max_evaluations is not None:
        _fill_in_threads(job, search_type, workers, short_runs, resumes=False)
        return
    for rounds_left in range(ROUNDS, 0, -1):
        with job.clock.at_most(job.clock.left / rounds_left):
            with job.clock.at_most((1 - ADAPTING_SHARE) * job.clock.left):
                _fill_in_threads(job, search_type, workers, short_runs, resumes=rounds_left < ROUNDS)
            _adapt_neighbours(job, search)
        if job.done:
            return


def _fill_in_threads(
    job: FrontJob, search_type: SearchType, workers: list[_Worker], short_runs: float, resumes: bool
) -> None:
    """If the search `resumes`, each thread goes on from the points of all."""
    known = list(job.points) if resumes else []
    fronts = in_threads(lambda worker: _fill_front(job, search_type(job.instance), worker, short_runs, known), workers)
    for other in fronts[1:]:
        for point in other.points:
            job.add(point)


def _adapt_neighbours(job: FrontJob, search: Search) -> None:
    """Offer each point's limit to the plans of its neighbours, and go on from each that improves it.

    A plan with continuous decisions stands for a whole curve, which may pass below the points of other plans.
    """
    first, second = job.objectives
    job.drop_near_copies()
    for direction in (1, -1):
        carried: dict[bytes, Plan] = {}
        for point in job.points[::direction]:
            own = job.subjob(first, {second: point.objectives[second]})
            others = [plan for kind, plan in carried.items() if kind != search.kind_of(point.plan)]
            for plan in (plan for plan in others[-NEIGHBOURS:] if not job.clock.expired):
                for adapted in search.adapted(Subproblem(first, own.at_most), plan, job.clock):
                    own.offer(adapted)
            if own.best:
                job.add(own.best)
                carried.pop(search.kind_of(own.best.plan), None)
                carried[search.kind_of(own.best.plan)] = own.best.plan


def _workers(job: Task, threads: int) -> list[_Worker]:
    """Share out the evaluations that are left, and give each thread a random stream that no search has had."""
    if job.max_evaluations is None:
        shares = [math.inf] * threads
    else:
        left = max(0, job.max_evaluations - job.evaluations)
        busy_threads = min(threads, max(left, 1))
        shares = [(left + threads - 1 - number) // threads for number in range(busy_threads)]
    search_number = job.begin_search()
    return [
        _Worker(number, np.random.default_rng([job.seed, number, search_number]), evaluations)
        for number, evaluations in enumerate(shares)
    ]


def _run_numbers(budget: Budget, most: float) -> Iterator[int]:
    """Count runs from 0 while the budget lasts. There is always a first, so that even an empty budget gives a plan."""
    yield 0
    run = 1
    while run < most and not budget.exhausted:
        yield run
        run += 1


def _minimize(job: Job, search: Search, worker: _Worker, start: Plan | None, short_runs: float) -> None:
    subproblem = Subproblem(job.minimize, job.at_most)
    own_incumbent = math.inf

    def is_proven() -> bool:
        # Another thread's proof may only stop this one if the run need not be reproducible.
        return job.proves(own_incumbent) or (math.isinf(worker.evaluations) and job.settled)

    budget = Budget(job.clock, worker.evaluations, job.count, is_proven)
    for run in _run_numbers(budget, short_runs):
        if run == 0 or math.isfinite(short_runs):
            part = budget.part(search.short_run, share=1 / min(short_runs - run, SHORT_RUN_PARTS))
        else:
            part = budget.part(search.long_run)
        heat = 1.0 if start is None else START_HEAT
        for plan in search.run(subproblem, start, heat, part, worker.rng):
            point = job.offer(plan, rank=worker.number + 1)
            if point:
                own_incumbent = min(own_incumbent, point.objectives[job.minimize])
        if part.is_untouched:
            return
        start = None  # later runs begin afresh


def _fill_front(job: FrontJob, search: Search, worker: _Worker, short_runs: float, known: list[Point]) -> FrontJob:
    """Each thread but the first fills a front of its own, so that thread timing cannot change the answer."""
    own = job
    if worker.number > 0:
        own = FrontJob(job.instance, job.clock, objectives=job.objectives, method=job.method, points=list(known))
    budget = Budget(job.clock, worker.evaluations, job.count, stop=lambda: False)
    for run in _run_numbers(budget, short_runs):
        subproblem, start = _next_subproblem(own, run + (_RUNS_FOR_THE_ENDS if known else 0), worker.rng)
        heat, length = _heat_and_length(start, worker.rng)
        share_left = max(1e-9, 1 - budget.progress)
        part = budget.part(length * search.short_run, min(LARGEST_SHARE, length / LENGTHS_PER_BUDGET / share_left))
        for plan in search.run(subproblem, start, heat, part, worker.rng):
            own.offer(plan)
        if part.is_untouched:
            break
    return own


def _heat_and_length(start: Plan | None, rng: np.random.Generator) -> tuple[float, float]:
    if start is None:
        return 1.0, FRESH_LENGTH
    if rng.random() < BRIEF_CHANCE:
        return BRIEF_HEAT, BRIEF_LENGTH
    return rng.uniform(*EXPLORING_HEATS), EXPLORING_LENGTH


def _next_subproblem(job: FrontJob, run: int, rng: np.random.Generator) -> tuple[Subproblem, Plan | None]:
    """Choose a run's subproblem and start. Runs 0 and 1 find the ends of the front, and run 2 improves the last."""
    points = list(job.points)  # a second search may add to them meanwhile
    if run < _RUNS_FOR_THE_ENDS or not points:
        return Subproblem(job.objectives[run % 2], {}), None
    draw = rng.random()
    if run == _RUNS_FOR_THE_ENDS or draw < TIGHTEN_LAST_BELOW:
        return _improve_point(job, points[-1])
    if draw < EXTEND_AN_END_BELOW or len(points) == 1:
        end = int(rng.integers(2))
        return Subproblem(job.objectives[end], {}), (points[0], points[-1])[end].plan
    if draw < IMPROVE_A_POINT_BELOW:
        return _improve_point(job, points[int(rng.integers(len(points)))])
    return _fill_a_gap(job, points, rng)


def _improve_point(job: FrontJob, point: Point) -> tuple[Subproblem, Plan]:
    first, second = job.objectives
    return Subproblem(first, {second: point.objectives[second]}), point.plan


def _fill_a_gap(job: FrontJob, points: list[Point], rng: np.random.Generator) -> tuple[Subproblem, Plan]:
    """Choose a gap between neighbours by its size, set a limit inside it, and start from either side."""
    first, second = job.objectives
    widths = np.diff([point.objectives[first] for point in points])
    heights = -np.diff([point.objectives[second] for point in points])
    sizes = np.sqrt(widths * heights)
    gap = rng.choice(len(sizes), p=sizes / sizes.sum())
    limit = points[gap].objectives[second] - rng.uniform(*GAP_DEPTHS) * heights[gap]
    return Subproblem(first, {second: limit}), points[gap + int(rng.integers(2))].plan
