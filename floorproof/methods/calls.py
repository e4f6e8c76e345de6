"""What a call of `solve` and one of `front` have in common: the settings, the starts, the work, and the outcome."""

import statistics
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from typing import TYPE_CHECKING, cast

from floorproof import catalog
from floorproof.errors import BrokenRule, InputError, Refusal, located, notice
from floorproof.jobs.clock import Clock
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job, Point, Task
from floorproof.methods import running, ties
from floorproof.methods.long_runs import as_a_long_run
from floorproof.methods.own_formulation import Formulation, claim_of, objective_of, own_formulation, require_covered
from floorproof.methods.settings import Settings, checked_goal, checked_pair
from floorproof.problems.common import fields
from floorproof.problems.common.base import Instance
from floorproof.reports.common.progress import live_progress
from floorproof.results.answers import OWN_OBJECTIVES, UNDER_ADDED_RULES
from floorproof.results.solution import decisions_in
from floorproof.vocabulary import Json, Model, Raw, Term

if TYPE_CHECKING:
    from floorproof.methods.own_objectives import OwnObjectives

_REMARK_SHARE = 0.04  # of the time, for a problem's closing remark


class Call:
    """One call of `solve` or `front`. It may have the user's own Pyomo `model`, or else their own `formulation`."""

    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        model: Model,
        formulation: Formulation | str | None,
        progress: bool,
        breaks_ties: bool = True,
    ) -> None:
        self._breaks_ties = breaks_ties
        self._has_run_out = False  # of time
        self.instance = instance
        self.model = model
        self.formulation = own_formulation(formulation)
        settings.formulation = None if self.formulation else cast(str | None, formulation)
        self.settings = settings.check(instance)
        self._own_objectives: OwnObjectives | None = None
        self.progress = progress and not (settings.log and settings.log.is_printed)
        self.clock = Clock(settings.time_limit)
        if settings.asks_for_a_long_run and not self.offers_starts:
            raise Refusal("checkpoint, scheduler and certificate are for our own branch and bound, not for your model")
        if self.formulation:
            self._adopt_formulation(self.formulation)
        elif model is not None:
            self._adopt_model()

    def _adopt_formulation(self, formulation: Formulation) -> None:
        if self.model is not None:
            raise Refusal(f"the formulation {formulation.name} builds its own model, so leave out model=")
        if self.settings.method not in ("auto", "mip"):
            raise Refusal(f"the method {self.settings.method} has no use for formulation. That option is for auto, mip")
        self.settings.formulation = formulation.name

    def _adopt_model(self) -> None:
        from floorproof.methods.own_model import origin_of
        from floorproof.methods.own_objectives import OwnObjectives

        settings = self.settings
        built_as = origin_of(self.model, self.instance).formulation
        if settings.method not in ("auto", "mip") or settings.evaluations:
            raise Refusal("only the method mip can honour the constraints of a model, and it counts no evaluations")
        if settings.formulation not in (None, built_as):
            raise Refusal(f"the model was built with the formulation {built_as}, not {settings.formulation}")
        settings.formulation = built_as
        is_discrete = not catalog.parts_of(self.instance).models().formulation(built_as).continuous
        self._own_objectives = OwnObjectives(self.model, is_discrete)

    @property
    def offers_starts(self) -> bool:
        """Whether a start can go straight to the job. A user's rules may forbid it. Their formulation runs alone."""
        return self.model is None and self.formulation is None

    @property
    def own_terms(self) -> Mapping[str, Term]:
        return self._own_objectives.terms if self._own_objectives else {}

    def goal(self, minimize: Raw, at_most: Raw) -> tuple[str, dict[str, float]]:
        """Check the goal of `solve`, and return its objective and its limits by name."""
        if self.formulation:
            require_covered(self.formulation, self.instance, at_most)
            minimize = objective_of(self.formulation, self.instance, minimize)
        elif own := self._own_objectives:
            at_most = own.limits_by_name(at_most)
            minimize = self._objective_of_the_model() if minimize is None else own.name_of(minimize, "minimize")
            self._refuse_an_unused_objective()
        return checked_goal(self.instance, minimize, at_most, self.own_terms)

    def pair(self, objectives: Raw) -> tuple[str, str]:
        """Check the objectives of `front`, and return their names."""
        if self.formulation:
            raise Refusal(
                f"the formulation {self.formulation.name} has one objective, and a front needs two. "
                "For a front with your own rules or objectives, add them to a model from floorproof.build"
            )
        if own := self._own_objectives:
            if objectives is not None:
                objectives = [own.name_of(one, "objectives") for one in fields.items(objectives, "objectives")]
            self._refuse_an_unused_objective()
        return checked_pair(self.instance, objectives, self.own_terms)

    def _objective_of_the_model(self) -> str:
        from floorproof.methods.own_model import chosen_objective

        return chosen_objective(self.model)

    def _refuse_an_unused_objective(self) -> None:
        """A user who has changed the model's objective, and passes none of their own, expects it to be used."""
        if not self.own_terms:
            self._objective_of_the_model()

    def task(self) -> Json:
        """Return the arguments that both kinds of job take."""
        settings = self.settings
        own = self._own_objectives.objectives() if self._own_objectives else []
        return {
            "instance": self.instance.with_own_objectives(own) if own else self.instance,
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

        with live_progress(self.progress, state), clock.catching_interrupts(), as_a_long_run(job, self.settings):
            running.load_code(job, self.settings)
            if self.formulation is None:  # a user's formulation is to show its own bound
                running.quick_checks(job)
            second = (
                ties.second_objective(job, self.settings)
                if isinstance(job, Job) and self._breaks_ties and self.offers_starts
                else None
            )
            remark = catalog.parts_of(job.instance).closing_remark(job.instance) if isinstance(job, Job) else None
            with clock.at_most((1 - _REMARK_SHARE) * clock.left) if remark else nullcontext():
                with clock.at_most((1 - ties.RESERVED_SHARE) * clock.left) if second else nullcontext():
                    if not job.settled:
                        self._run(job, starts)
                    self._has_run_out = clock.expired
                if second and isinstance(job, Job):
                    ties.break_ties(job, self.settings, second)
            if remark and isinstance(job, Job) and self.model is None and (words := remark(job)):
                _add_remark(job, words)
        if self.settings.log:
            self.settings.log.explain_if_empty()

    def _run(self, job: Job | FrontJob, starts: Sequence[Point]) -> None:
        if self.model is None and self.formulation is None:
            running.run(job, self.settings)
            return
        from floorproof.methods import added_rules, claimed_bounds, mip

        if self.formulation and isinstance(job, Job):
            claimed_bounds.solve(job, self.settings, self.formulation, self.instance, starts[0] if starts else None)
        else:
            plans = [point.plan for point in starts]
            helper = added_rules.plans_without_them if self.settings.method == "auto" else None
            mip.solve_own_model(job, self.settings, self.model, self.own_terms, plans, helper)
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
        own: Json = {OWN_OBJECTIVES: list(self.own_terms)} if self.own_terms else {}
        return {
            "instance": self.instance,
            "status": job.status,
            "reason": _reason(job, self._has_run_out),
            "assumptions": self._assumptions(),
            "settings": {**goal, "own_model": self.model is not None, **own, **self.settings.to_dict(), "start": start},
            "seconds": self.clock.elapsed,
            "evaluations": job.evaluations,
            "interrupted": self.clock.interrupted,
            "history": tuple(job.history),
        }

    def _assumptions(self) -> tuple[str, ...]:
        if self.formulation:
            return (claim_of(self.formulation),)
        if self.model is None:
            return ()
        formulation = catalog.parts_of(self.instance).models().formulation(self.settings.formulation)
        return UNDER_ADDED_RULES, *formulation.assumptions(self.instance)


def _add_remark(job: Job, words: str) -> None:
    """It becomes a part of the answer's `reason`. An optimal answer has none, so there it is a notice."""
    if job.settled:
        notice("remark", words)
    job.reason = " ".join(filter(None, [job.reason or job.doubt, words]))


def _report_unused_start(rule: str) -> None:
    notice("unused-start", f"The start is not feasible, and is not used: {rule}.")


def _reason(job: Job | FrontJob, has_run_out: bool) -> str | None:
    match job.status:
        case "optimal":
            return None
        case "infeasible":
            return job.infeasible
        case "feasible":
            return job.reason or job.doubt
    ended = "Time ran out" if has_run_out else "The method ended"
    if job.clock.interrupted:
        ended = "It was stopped"
    return job.reason or job.doubt or f"{ended} first. A longer --time-limit or another --method may settle it."
