"""One run of a solver on a model, and the checks that its solution must pass before the job gets it."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from floorproof.jobs.clock import Clock
from floorproof.jobs.job import Job, Point
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import OPTIMALITY_GAP
from floorproof.solvers.backends import Backend
from floorproof.solvers.programs import ModelFacts
from floorproof.solvers.request import Answer, Request
from floorproof.solvers.translation import translate
from floorproof.solvers.user_constraints import UserConstraints
from floorproof.vocabulary import Model, Plan, Term

_CONTINUOUS_SECONDS = 1.0  # for solving with the integers fixed, even after the time limit
_MOST_CUTTING_SECONDS = 5.0  # for the same with cutting planes. Ctrl-C has to wait for them.


class PlanMapping(NamedTuple):
    """The functions that translate between a model's variables and its problem's plans."""

    read_plan: Callable[[], Plan]  # from the values in the variables. None if they make no plan
    start_values: Callable[[Plan], Iterable[tuple[Term, float]]]  # those of a plan's main integer variables
    set_auxiliaries: Callable[[Plan], None]  # to their true values for a plan


class CheckedRun(NamedTuple):
    """A solver's answer, and what the checks made of its solution."""

    answer: Answer
    point: Point | None = None  # the answer's solution, if it passed every check
    plan: Plan = None  # that solution, whether it passed or not
    violated: str | None = None  # the name of a user's constraint that it violates
    values: Array | None = None  # the columns' values in that solution


def value_of(point: Point | None, weights: Mapping[str, float]) -> float:
    """Return a point's weighted objective, or infinity for no point."""
    return math.inf if point is None else point.weighted(weights)


class SolverModel:
    """A Pyomo model that is ready to run. It offers the job each solution that satisfies the `added` constraints."""

    def __init__(
        self,
        model: Model,
        backend: Backend | None,
        mapping: PlanMapping,
        facts: ModelFacts,
        added: UserConstraints | None = None,
    ) -> None:
        if added:
            facts = facts._replace(
                is_added=added.is_added, added_relations={id(relation) for _, relation in added.constraints}
            )
        self.program = translate(model, backend, facts)
        self.mapping = mapping
        self.added = added
        self.nodes = 0  # of branch and bound, in all runs
        self._is_discrete = facts.discrete
        self._index = {id(column): index for index, column in enumerate(self.program.columns)}
        self._best_values: Array | None = None  # the columns' values in the job's incumbent
        for variable in model.component_data_objects(pyo.Var):
            # No constraint uses it, so no solver would give it a value.
            if id(variable) not in self._index and not variable.fixed:
                lower, upper = variable.bounds
                variable.set_value(np.clip(variable.value or 0.0, lower, upper).item(), skip_validation=True)

    @property
    def is_all_binary(self) -> bool:
        """Whether the binaries alone determine a solution, so that a no-good cut can exclude a wrong one."""
        program = self.program
        return self._is_discrete and bool(program.integral.all() and (program.binary == program.integer).all())

    def run(self, job: Job, request: Request) -> CheckedRun:
        """Run the solver once, and check its solution."""
        if job.clock.expired:
            return CheckedRun(Answer())
        request = replace(request, curved=self.program.is_curved)
        answer = self.program.run(request)
        self.nodes += answer.nodes
        if answer.values is None:
            return CheckedRun(answer)
        if self.program.integral.all():
            return CheckedRun(answer, *self._offer(job, answer.values, is_exact=True))
        if self.program.is_curved:
            return self._best_of_pool(job, request, answer)
        return self._checked(job, replace(request, clock=Clock(_CONTINUOUS_SECONDS)), answer, answer.values)

    def complete(self, job: Job, request: Request, plan: Plan) -> CheckedRun:
        """Complete a plan to a full solution: fix its main decisions, and let the solver find the other values."""
        return self.run(job, replace(request, fixed=self.main_decisions(plan), start=None, watch=None))

    def main_decisions(self, plan: Plan) -> Array:
        """Return the plan's value for each of the main integer columns, and NaN for the others."""
        values = np.full(len(self.program.columns), np.nan)
        for variable, value in self.mapping.start_values(plan):
            if id(variable) in self._index:
                values[self._index[id(variable)]] = value
        return values

    def indices_of(self, variables: Iterable[Term]) -> list[int]:
        return [self._index[id(variable)] for variable in variables if id(variable) in self._index]

    def offer_at_once(self, job: Job, values: Array) -> None:
        """Offer a solution of a run that is still going on, unless it has continuous values to be solved for again."""
        if self.program.integral.all():
            self._offer(job, values, is_exact=True)

    def show_best(self) -> None:
        """Leave the values of the best solution in the model's variables, for a user to read."""
        if self._best_values is not None:
            self._load(self._best_values)
            self.mapping.set_auxiliaries(self.mapping.read_plan())

    def _best_of_pool(self, job: Job, request: Request, answer: Answer) -> CheckedRun:
        """Return the best of the solution pool, once each solution is made to satisfy the nonlinear constraints.

        Tangents understate some solutions' costs more than others', so the solver's best need not be the true best.
        Each solution also yields cutting planes, without which the next run could end on it.
        """
        request = replace(request, clock=Clock(min(max(job.clock.left, _CONTINUOUS_SECONDS), _MOST_CUTTING_SECONDS)))
        assert answer.values is not None
        best = self._checked(job, request, answer, answer.values)
        for objective, values in answer.pool:
            to_beat = min(value_of(point, request.weights) for point in (best.point, job.best))
            if request.clock.expired or objective >= to_beat - OPTIMALITY_GAP * abs(objective):
                break
            other = self._checked(job, request, answer, values)
            if value_of(other.point, request.weights) < value_of(best.point, request.weights):
                best = other
        return best

    def _checked(self, job: Job, request: Request, answer: Answer, values: Array) -> CheckedRun:
        resolved = self._with_integers_fixed(job, request, values)
        if resolved is None:
            return CheckedRun(answer, *self._offer(job, values, is_exact=False), values)
        return CheckedRun(answer, *self._offer(job, resolved, is_exact=True), resolved)

    def _offer(self, job: Job, values: Array, is_exact: bool) -> tuple[Point | None, Plan, str | None]:
        self._load(values)
        plan = self.mapping.read_plan()
        if plan is None:
            return None, None, None
        own = None
        if self.added:
            self.mapping.set_auxiliaries(plan)
            violated = self.added.first_violated(self._is_integral, thorough=not is_exact)
            violated = violated or self.added.first_exceeded_limit(job.instance, plan)
            own = self.added.objective_values()
            if violated or own is None:
                return None, plan, violated or "the domain of an objective"
        point = job.offer(plan, own=own)
        if job.best and job.best.plan is plan:
            self._best_values = values
        return point, plan, None

    def _with_integers_fixed(self, job: Job, request: Request, values: Array) -> Array | None:
        """An integer may be off by the tolerance, which a big-M magnifies. Round, and solve for the rest again."""
        fixed = np.where(self.program.integral, np.round(values), np.nan)
        request = replace(request, fixed=fixed, start=None, watch=None, excluded=())
        for limits in (job.at_most, job.loosened_limits(0.5)) if job.at_most else ({},):
            resolved = self.program.solve_continuous(replace(request, limits=limits), values)
            if resolved.finished and resolved.values is not None:
                return resolved.values
        return None

    def _load(self, values: Array) -> None:
        for column, value, integral in zip(self.program.columns, values.tolist(), self.program.integral.tolist()):
            if not column.fixed:
                column.set_value(round(value) if integral else value, skip_validation=True)
        if self.added:
            self.added.snap_to_domains()

    def _is_integral(self, variable: Term) -> bool:
        return id(variable) not in self._index or bool(self.program.integral[self._index[id(variable)]])
