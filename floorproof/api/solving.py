"""`solve` and `front`: optimising one objective, and finding the Pareto front of two."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TextIO

from floorproof import catalog
from floorproof.api.checking import advise_on, evaluate_decisions
from floorproof.api.loading import Source, as_instance
from floorproof.errors import notice
from floorproof.files import FilePath
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job, Point, Task
from floorproof.methods.calls import Call
from floorproof.methods.own_formulation import Formulation
from floorproof.methods.settings import TIME_LIMIT, Settings
from floorproof.numerics.tolerances import finite
from floorproof.problems.common import fields
from floorproof.results.answers import Front, Result
from floorproof.results.solution import Solution, decisions_in
from floorproof.results.start import INFEASIBLE_START
from floorproof.vocabulary import Json, Method, Model, Raw, Solver, Term


def solve(
    instance: Source,
    *,
    minimize: str | Term | None = None,
    at_most: Mapping[str | Term, float] | Sequence[tuple[str | Term, float]] | None = None,
    start: Raw = None,
    model: Model = None,
    method: Method = "auto",
    solver: Solver = None,
    formulation: Formulation | str | None = None,
    time_limit: float = TIME_LIMIT,
    seed: int = 0,
    threads: int | None = None,
    evaluations: int | None = None,
    iterations: int | None = None,
    parameters: Mapping[str, float] | None = None,
    progress: bool = False,
    solver_options: Mapping[str, float | str] | None = None,
    gap: float | None = None,
    log: bool | FilePath | TextIO = False,
    checkpoint: FilePath | None = None,
    scheduler: str | None = None,
    certificate: FilePath | None = None,
) -> Result:
    """Minimise one objective, and say how far from optimal the answer can be. Ctrl-C returns the best so far.

    Args:
        instance: An instance, a bundled name or a file.
        minimize: One of the instance's `objectives`, or with `model` any Pyomo expression in its variables.
            Default: the first, or the one that `model` was built for.
        at_most: An upper limit on any such objectives, as a map from names, or as a list of pairs, since
            Python allows no Pyomo expression as a key of a dict.
        start: A solution, a result, or a file with one. If it is feasible, the answer is never worse. If not, it
            is not used, though a block layout's report still shows it as "before".
        model: A model from `build`, with your own variables and constraints added. The MIP then solves it.
        method: "auto", "mip", "oracle", "heuristic", "bound", or the name of a paper's algorithm.
        solver: For the MIP: any that Pyomo knows, by name or as an object. Default: HiGHS, or SCIP if it is nonlinear.
        formulation: For the MIP: one of the problem's models, by default "strong", or your own `Formulation`.
        time_limit: Seconds of wall-clock time for the whole call.
        seed: Sets all random choices.
        threads: How many cores to use. Default: all.
        evaluations: Stops a heuristic after so many, which makes its run repeatable.
        iterations: Stops a paper's algorithm after so many.
        parameters: Changes to the parameters of a paper's algorithm.
        progress: Whether to show a live bar on a terminal.
        solver_options: The solver's own options, by name.
        gap: Each solve may stop at this relative gap, such as 0.01. The answer is then "feasible", with a bound.
        log: True prints the solver's own log. A file's name, or an open file, gets it instead.
        checkpoint: A file in which branch and bound keeps its state. If it exists, the search goes on from there.
        scheduler: The address of a Dask scheduler, whose workers then search the tree.
        certificate: For a static layout: a .cert file to write, from which `verify` can check the bound.

    Returns:
        The status, the best solution, and the best bound.

    Raises:
        InputError: The instance or an argument is wrong.
        Refusal: The method cannot honour the instance or an option, or the model's objective was changed.
    """
    settings = Settings(method, solver, None, time_limit, seed, threads, evaluations, iterations, parameters)
    settings = replace(settings, solver_options=solver_options, gap=gap, log=log)
    settings = replace(settings, checkpoint=checkpoint, scheduler=scheduler, certificate=certificate)
    call = Call(as_instance(instance), settings, model, formulation, progress)
    minimize, limits = call.goal(minimize, at_most)
    job = Job(**call.task(), minimize=minimize, at_most=limits)
    starts, unused = _starts(call, start, job)
    if {minimize, *limits} <= set(call.instance.objectives):  # the evaluator knows no objective of the user's
        starts.sort(key=lambda point: (not job.within_limits(point.objectives), point.objectives[minimize]))
    first = starts[0] if starts else None
    if first and call.offers_starts and not job.offer(first.plan):
        notice("unused-start", "The start is outside the limits, so the search begins afresh.")
    call.work(job, starts[:1])

    best = job.best
    bound = None if job.status == "infeasible" else finite(job.bound)
    recorded: Json = {"minimize": minimize, "at_most": limits}
    if unused and catalog.parts_of(call.instance).shows_infeasible_start:
        recorded[INFEASIBLE_START] = unused
    return Result(
        **call.outcome(job, recorded, starts[:1]),
        method=call.producer(job, [best] if best else []),
        solutions=(Solution(call.instance, best.plan, best.objectives, job.status == "optimal"),) if best else (),
        minimize=minimize,
        objective=finite(job.objective),
        bound=bound,
        gap=job.gap,
        found_by=best.found_by if best else None,
        bound_by=None if bound is None else job.bound_by,
        start_objective=first.objectives.get(minimize) if first else None,
    )


def front(
    instance: Source,
    *,
    objectives: Sequence[str | Term] | None = None,
    points: int | None = None,
    start: Raw = None,
    model: Model = None,
    method: Method = "auto",
    solver: Solver = None,
    formulation: str | None = None,
    time_limit: float = TIME_LIMIT,
    seed: int = 0,
    threads: int | None = None,
    evaluations: int | None = None,
    iterations: int | None = None,
    parameters: Mapping[str, float] | None = None,
    progress: bool = False,
    solver_options: Mapping[str, float | str] | None = None,
    gap: float | None = None,
    log: bool | FilePath | TextIO = False,
    checkpoint: FilePath | None = None,
    scheduler: str | None = None,
) -> Front:
    """Find the Pareto front: the solutions that no other beats in both objectives. Ctrl-C returns those so far.

    Args:
        instance: An instance, a bundled name or a file.
        objectives: Two of the instance's `objectives`, or with `model` any Pyomo expressions in its variables.
            Default: the problem's usual pair.
        points: How many to return, spread along the front. Default: all, or 10 where the front is continuous.
        start: Solutions, a result, or a file with some. The front is never worse than those that are feasible.
        model: A model from `build`, with your own variables and constraints added. The MIP then solves it.
        method: "auto", "mip", "oracle", "heuristic", "bound", or the name of a paper's algorithm.
        solver: For the MIP: any that Pyomo knows, by name or as an object. Default: HiGHS, or SCIP if it is nonlinear.
        formulation: One of the problem's models, for the MIP. Default: "strong".
        time_limit: Seconds of wall-clock time for the whole call.
        seed: Sets all random choices.
        threads: How many cores to use. Default: all.
        evaluations: Stops a heuristic after so many, which makes its run repeatable.
        iterations: Stops a paper's algorithm after so many.
        parameters: Changes to the parameters of a paper's algorithm.
        progress: Whether to show a live bar on a terminal.
        solver_options: The solver's own options, by name.
        gap: Each solve may stop at this relative gap, such as 0.01. The answer is then "feasible", with a bound.
        log: True prints the solver's own log. A file's name, or an open file, gets it instead.
        checkpoint: A file in which branch and bound keeps its state. If it exists, the search goes on from there.
        scheduler: The address of a Dask scheduler, whose workers then search the tree.

    Returns:
        The solutions, which of them are proven, and a lower envelope of the front unless it is complete.

    Raises:
        InputError: The instance or an argument is wrong.
        Refusal: The method cannot honour the instance or an option, or the model's objective was changed.
    """
    settings = Settings(method, solver, None, time_limit, seed, threads, evaluations, iterations, parameters)
    settings = replace(settings, solver_options=solver_options, gap=gap, log=log)
    settings = replace(settings, checkpoint=checkpoint, scheduler=scheduler)
    call = Call(as_instance(instance), settings, model, formulation, progress)
    pair = call.pair(objectives)
    points = None if points is None else fields.whole(points, "points", 2)
    job = FrontJob(**call.task(), objectives=pair, wanted=points or call.instance.default_points)
    starts, _ = _starts(call, start, job)
    if call.offers_starts:
        for point in starts:
            job.add(point)
    call.work(job, starts)

    if len(job.points) == 1 and all(job.subjob(name).meets_its_bound for name in pair):
        job.exhaust()
    producer = call.producer(job, job.points)
    if call.instance.default_points and settings.method in ("auto", "heuristic", "bound") and not starts:
        job.drop_near_copies()
    is_a_sample = not job.complete and any(point.proven for point in job.points)
    if job.wanted and (points or is_a_sample):
        job.thin_out(job.wanted)
    return Front(
        **call.outcome(job, {"objectives": list(pair), "points": points}, starts),
        method=producer,
        solutions=tuple(Solution(call.instance, point.plan, point.objectives, point.proven) for point in job.points),
        objectives=pair,
        bounds={name: min(bound, job.least(name)) for name, bound in job.bounds.items()},
        floor=job.floor,
    )


def _starts(call: Call, start: Raw, job: Task) -> tuple[list[Point], Json | None]:
    """Return the feasible starts. If there is none, also return the first infeasible one that has objectives."""
    if start is None:
        return [], None
    instance = call.instance
    solutions = decisions_in(start, instance)
    feasible = call.feasible_starts(solutions, job)
    if feasible:
        return feasible, None
    for decisions in solutions:
        evaluation = evaluate_decisions(instance, decisions)
        if evaluation.objectives:
            advise_on(instance, decisions, evaluation)
            return [], instance.write_plan(instance.read_plan(decisions))
    return [], None
