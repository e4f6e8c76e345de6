"""The one driver: solving a job with a Pyomo model, and believing the solver only as far as it can be checked."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pyomo.environ as pyo

from floorproof.errors import figure
from floorproof.jobs.clock import Clock
from floorproof.jobs.job import Job, Point
from floorproof.problems.fields import Array
from floorproof.solvers.programs import NonlinearProgram, translate
from floorproof.solvers.request import Answer, Request

_POLISH_SECONDS = 1.0


class Driver:
    """`read_plan` takes a plan from the model's variables. `start_values` gives a plan's main integer variables.

    `linear_twin` makes a driver for a linear model of the same problem. SCIP keeps nonlinear constraints less
    precisely than the evaluator asks, and the twin can then work out the continuous decisions again.
    """

    def __init__(
        self,
        model: Any,
        solver: str | None,
        read_plan: Callable[[], Any],
        start_values: Callable[[Any], Iterable[tuple[Any, float]]],
        continuous: bool,
        linear_twin: "Callable[[], Driver | None] | None" = None,
    ) -> None:
        self.program, self.nodes = translate(model, solver), 0
        self._read_plan, self._start_values, self._continuous = read_plan, start_values, continuous
        self._twin = cache(linear_twin) if linear_twin and isinstance(self.program, NonlinearProgram) else lambda: None
        self._place = {id(column): place for place, column in enumerate(self.program.columns)}
        for variable in model.component_data_objects(pyo.Var):
            # No constraint uses it, so no solver would give it a value.
            if id(variable) not in self._place and variable.value is None:
                variable.set_value(np.clip(0.0, variable.lb, variable.ub).item(), skip_validation=True)

    def solve(self, job: Job, start: Any = None) -> None:
        """Minimise the job's objective, from the better of its best plan and `start`."""
        answer, _ = self.minimize(job, {job.minimize: 1.0}, start=start)
        if answer.infeasible and not job.best:
            job.exhaust()
        elif answer.finished and not job.best:
            job.reason = "The solver's solution did not pass the evaluator. Has a rule of the model been removed?"

    def minimize(
        self, job: Job, weights: Mapping[str, float], start: Any = None, gap: float = 1e-7
    ) -> tuple[Answer, Point | None]:
        """One careful solve. Every plan goes to the job, and so does the bound if it is the job's objective.

        Returns the solver's answer and its checked point.
        """
        own_objective = weights == {job.minimize: 1.0}

        def watch(values: Array | None, bound: float) -> None:
            if values is not None and not self._continuous:
                job.offer(self._plan_from(values))
            if own_objective and math.isfinite(bound):
                job.activity = f"{self.program.solver} is at {figure(bound)}"

        # The bound must hold for every plan that the job accepts, and it accepts a limit passed by rounding.
        request = Request(weights, job.clock, _loosened(job, 1), job.threads, job.seed, gap)
        with job.clock.at_most(job.clock.left / 3):
            plans = [plan for plan in (job.best and job.best.plan, start) if plan is not None]
            completed = [self._complete(plan, request, job)[0] for plan in {id(plan): plan for plan in plans}.values()]
        request = replace(request, start=min(completed, key=lambda one: one.objective, default=Answer()).values)
        answer, point = self._attempt(job, replace(request, watch=watch))
        if answer.infeasible:
            # Presolve has been known to call a feasible model infeasible, and so has a limit that is exactly tight.
            request = replace(request, presolve=False, limits=_loosened(job, 100))
            answer, point = self._attempt(job, request)
        if answer.finished and not self._agree(job, request, answer, point):
            size = abs(_value(point, weights)) if point else None
            second, second_point = self._attempt(
                job, replace(request, limits=_loosened(job, 0.5), strict=True, magnitude=size)
            )
            if second.values is not None or not job.best:
                answer, point = second, second_point
        if own_objective:
            is_rounding = answer.bound - job.objective <= 1e-7 * answer.unit
            job.raise_bound(min(answer.bound, job.objective) if is_rounding else answer.bound)
        elif not self._agree(job, request, answer, point):
            answer = answer._replace(finished=False)
        return answer, point

    def relaxation_bound(self, job: Job) -> float:
        request = Request({job.minimize: 1.0}, job.clock, _loosened(job, 1), job.threads, relax=True)
        return self.program.run(request).bound

    def _attempt(self, job: Job, request: Request) -> tuple[Answer, Point | None]:
        if job.clock.expired:
            return Answer(), None
        answer = self.program.run(request)
        self.nodes += answer.nodes
        if answer.values is None:
            return answer, None
        plan = self._plan_from(self._polished(answer.values, request, job))
        point = job.offer(plan)
        if point is None and (twin := self._twin()):
            point = twin._complete(plan, replace(request, limits=_loosened(job, 0.5), start=None, watch=None), job)[1]
        return answer, point

    def _agree(self, job: Job, request: Request, answer: Answer, point: Point | None) -> bool:
        """Whether the evaluator confirms the solver's value, and that value was well above its tolerances."""
        if point is None:
            return False
        value = _value(point, request.weights)
        noise = sum(weight * job.instance.noise(name) for name, weight in request.weights.items()) + 1e-9 * answer.unit
        close = abs(value - answer.bound) <= max(3 * request.gap, 1e-7) * abs(value) + noise
        return close and not noise < abs(value) < answer.unit

    def _complete(self, plan: Any, request: Request, job: Job) -> tuple[Answer, Point | None]:
        """A value for every variable: fix the plan's main decisions, and let the solver fill in the rest."""
        fixed = np.full(len(self.program.columns), np.nan)
        for variable, value in self._start_values(plan):
            if id(variable) in self._place:
                fixed[self._place[id(variable)]] = value
        return self._attempt(job, replace(request, fixed=fixed))

    def _polished(self, values: Array, request: Request, job: Job) -> Array:
        """An integer may be off by the tolerance, which a big-M magnifies. Round, and solve for the rest again."""
        fixed = np.where(self.program.integer, np.round(values), np.nan)
        request = replace(request, clock=Clock(_POLISH_SECONDS), fixed=fixed, start=None, watch=None)
        for limits in (job.at_most, _loosened(job, 0.5))[: self._continuous * (1 + bool(job.at_most))]:
            polished = self.program.polish(replace(request, limits=limits))
            if polished.finished and polished.values is not None:
                return polished.values
        return values

    def _plan_from(self, values: Array) -> Any:
        for column, value in zip(self.program.columns, values.tolist()):
            column.set_value(value if column.is_continuous() else round(value), skip_validation=True)
        return self._read_plan()


def _loosened(job: Job, times: float) -> dict[str, float]:
    """The limits, plus so many times the rounding that the job allows."""
    return {name: limit + times * job.instance.rounding(name, limit) for name, limit in job.at_most.items()}


def _value(point: Point, weights: Mapping[str, float]) -> float:
    return sum(weight * point.objectives[name] for name, weight in weights.items())
