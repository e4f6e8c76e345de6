"""What a call of `solve` and one of `front` have in common: the settings, the starts, the work, and the outcome."""

import statistics
from collections.abc import Sequence

from floorproof import catalog
from floorproof.errors import BrokenRule, InputError, Refusal, located, notice
from floorproof.jobs.clock import Clock
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job, Point, Task
from floorproof.methods import running
from floorproof.methods.settings import Settings
from floorproof.problems.common.base import Instance
from floorproof.reports.common.progress import live_progress
from floorproof.results.answers import UNDER_ADDED_RULES
from floorproof.results.solution import decisions_in
from floorproof.vocabulary import Json, Model, Raw


class Call:
    """One call of `solve` or `front`. `model` is the user's own Pyomo model, or None."""

    def __init__(self, instance: Instance, settings: Settings, model: Model, progress: bool) -> None:
        self.instance = instance
        self.settings = settings.check(instance)
        self.model = model
        self.progress = progress and not (settings.log and settings.log.is_printed)
        self.clock = Clock(settings.time_limit)
        if model is not None:
            self._adopt_model()

    def _adopt_model(self) -> None:
        from floorproof.methods.own_model import origin_of

        settings = self.settings
        built_as = origin_of(self.model, self.instance).formulation
        if settings.method not in ("auto", "mip") or settings.evaluations:
            raise Refusal("only the method mip can honour the constraints of a model, and it counts no evaluations")
        if settings.formulation not in (None, built_as):
            raise Refusal(f"the model was built with the formulation {built_as}, not {settings.formulation}")
        settings.formulation = built_as

    def objective(self, asked_for: str | None) -> str | None:
        """Return the objective that the user asked for, or else that of their model."""
        if self.model is None:
            return asked_for
        from floorproof.methods.own_model import chosen_objective

        of_the_model = chosen_objective(self.model)
        return asked_for or of_the_model

    def task(self) -> Json:
        """Return the arguments that both kinds of job take."""
        settings = self.settings
        return {
            "instance": self.instance,
            "clock": self.clock,
            "seed": settings.seed,
            "threads": settings.threads,
            "max_evaluations": settings.evaluations,
            "max_iterations": settings.iterations,
            "parameters": settings.parameters,
            "method": "start",
        }

    def feasible_starts(self, start: Raw, job: Task) -> list[Point]:
        """Return the feasible solutions of a start. A notice names each of the others."""
        if start is None:
            return []
        solutions = decisions_in(start, self.instance)
        if not solutions:
            raise InputError("start: holds no solution")
        found = []
        for decisions in solutions:
            try:
                with located("start"):
                    plan = job.instance.read_plan(decisions)
            except BrokenRule as error:
                _report_unused_start(str(error).removeprefix("start: "))
                continue
            evaluation = job.instance.evaluate(plan)
            if evaluation.feasible:
                found.append(Point(plan, evaluation.objectives, job.method))
            else:
                _report_unused_start(evaluation.violations[0])
        return found

    def work(self, job: Job | FrontJob, starts: Sequence[Point]) -> None:
        clock = self.clock
        limit = clock.limit

        def state() -> tuple[float, str]:
            return clock.elapsed / limit, f"{clock.elapsed:.0f} s  {job.state}  {job.method}: {job.activity}"

        with live_progress(self.progress, state), clock.catching_interrupts():
            running.load_code(job, self.settings)
            running.quick_checks(job)
            if not job.settled:
                self._run(job, starts)
        if self.settings.log:
            self.settings.log.explain_if_empty()

    def _run(self, job: Job | FrontJob, starts: Sequence[Point]) -> None:
        if self.model is None:
            running.run(job, self.settings)
        else:
            self._work_on_model(job, starts)

    def _work_on_model(self, job: Job | FrontJob, starts: Sequence[Point]) -> None:
        from floorproof.methods import mip

        mip.solve_own_model(job, self.settings, self.model, [point.plan for point in starts])
        if job.infeasible:
            job.infeasible = f"{job.infeasible.removesuffix('.')}, {' and '.join(self._assumptions())}."

    def producer(self, job: Job | FrontJob, points: Sequence[Point]) -> str:
        """Name the method behind the answer. For `auto`, that is the one with the proof, or else with most points."""
        if self.settings.method != "auto":
            return self.settings.method
        if not points or job.settled or (isinstance(job, FrontJob) and job.has_enough):
            return job.method
        return statistics.mode(point.found_by for point in points)

    def outcome(self, job: Job | FrontJob, goal: Json, starts: Sequence[Point]) -> Json:
        """Return the fields that both kinds of answer have."""
        start = [job.instance.write_plan(point.plan) for point in starts] or None
        return {
            "instance": self.instance,
            "status": job.status,
            "reason": _reason(job),
            "assumptions": self._assumptions(),
            "settings": {**goal, "own_model": self.model is not None, **self.settings.to_dict(), "start": start},
            "seconds": self.clock.elapsed,
            "evaluations": job.evaluations,
            "interrupted": self.clock.interrupted,
            "history": tuple(job.history),
        }

    def _assumptions(self) -> tuple[str, ...]:
        if self.model is None:
            return ()
        formulation = catalog.parts_of(self.instance).models().formulation(self.settings.formulation)
        return UNDER_ADDED_RULES, *formulation.assumptions(self.instance)


def _report_unused_start(rule: str) -> None:
    notice("unused-start", f"The start is not feasible, and is not used: {rule}.")


def _reason(job: Job | FrontJob) -> str | None:
    match job.status:
        case "optimal":
            return None
        case "infeasible":
            return job.infeasible
        case "feasible":
            return job.reason or job.doubt
    ended = "Time ran out" if job.clock.expired else "The method ended"
    if job.clock.interrupted:
        ended = "It was stopped"
    return job.reason or job.doubt or f"{ended} first. A longer --time-limit or another --method may settle it."
