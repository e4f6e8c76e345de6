"""One run of a solver on a model, and what the evaluator makes of its solution."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from floorproof.jobs.clock import Clock
from floorproof.jobs.job import Job, Point
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import OPTIMALITY_GAP
from floorproof.solvers.added_rules import AddedRules
from floorproof.solvers.programs import Curve, Roles
from floorproof.solvers.request import Answer, Request
from floorproof.solvers.translation import translate
from floorproof.vocabulary import Model, Plan, Solver, Term

_POLISH_SECONDS = 1.0  # it gets these even after the time limit
_MOST_REFINING_SECONDS = 5.0  # Ctrl-C has to wait for them


class Bridge(NamedTuple):
    """Between a model's variables and its problem's plans."""

    read_plan: Callable[[], Plan]  # from the values in the variables
    start_values: Callable[[Plan], Iterable[tuple[Term, float]]]  # those of a plan's main integer variables
    set_helpers: Callable[[Plan], None]  # to their true values for a plan
    continuous: bool  # plans have continuous decisions
    curved: bool = False  # they must keep curved rules
    curves: Sequence[Curve] = ()  # those that the model states only by tangents


class Attempt(NamedTuple):
    answer: Answer
    point: Point | None = None  # the answer's solution, if it passed every check
    plan: Plan = None  # that solution, whether it passed or not
    fault: str | None = None  # the user's rule that it broke
    values: Array | None = None  # those behind the point


def value_of(point: Point | None, weights: Mapping[str, float]) -> float:
    """No point at all is worse than any."""
    return math.inf if point is None else point.weighted(weights)


class Runner:
    """Runs a model, and gives the job each solution that keeps the `added` rules."""

    def __init__(self, model: Model, solver: Solver | None, bridge: Bridge, added: AddedRules | None = None) -> None:
        roles = Roles(discrete=not bridge.continuous, curves=bridge.curves, curved=bridge.curved)
        if added:
            roles = roles._replace(is_added=added.is_added, added_rules={id(rule) for _, rule in added.constraints})
        self.program = translate(model, solver, roles)
        self.bridge = bridge
        self.added = added
        self.nodes = 0
        self._place = {id(column): place for place, column in enumerate(self.program.columns)}
        self._best_values: Array | None = None  # those behind the job's best plan
        for variable in model.component_data_objects(pyo.Var):
            # No constraint uses it, so no solver would give it a value.
            if id(variable) not in self._place and not variable.fixed:
                lower, upper = variable.bounds
                variable.set_value(np.clip(variable.value or 0.0, lower, upper).item(), skip_validation=True)

    @property
    def is_all_binary(self) -> bool:
        """Whether the binaries alone settle a solution, so that a wrong one can be excluded by their values."""
        program = self.program
        return not self.bridge.continuous and bool(program.whole.all() and (program.binary == program.integer).all())

    def attempt(self, job: Job, request: Request) -> Attempt:
        if job.clock.expired:
            return Attempt(Answer())
        request = replace(request, curved=self.program.is_curved)
        answer = self.program.run(request)
        self.nodes += answer.nodes
        if answer.values is None:
            return Attempt(answer)
        if self.program.whole.all():
            return Attempt(answer, *self._offer(job, answer.values, is_exact=True))
        if self.program.is_curved:
            return self._best_on_curves(job, request, answer)
        return self._polished_attempt(job, replace(request, clock=Clock(_POLISH_SECONDS)), answer, answer.values)

    def complete(self, job: Job, request: Request, plan: Plan) -> Attempt:
        """A value for every variable: fix the plan's main decisions, and let the solver fill in the rest."""
        fixed = np.full(len(self.program.columns), np.nan)
        for variable, value in self.bridge.start_values(plan):
            if id(variable) in self._place:
                fixed[self._place[id(variable)]] = value
        return self.attempt(job, replace(request, fixed=fixed, start=None, watch=None))

    def offer_at_once(self, job: Job, values: Array) -> None:
        """A solution from a run that is still going on. One with continuous values has to wait for its polish."""
        if self.program.whole.all():
            self._offer(job, values, is_exact=True)

    def show_best(self) -> None:
        """Leave the values of the best solution in the model's variables, for a user to read."""
        if self._best_values is not None:
            self._load(self._best_values)
            self.bridge.set_helpers(self.bridge.read_plan())

    def _best_on_curves(self, job: Job, request: Request, answer: Answer) -> Attempt:
        """Tangents flatter some solutions more than others, and some are none at all. So a runner-up may be the best.

        Polishing it now also adds the tangents for want of which the next run would end on it.
        """
        request = replace(request, clock=Clock(min(max(job.clock.left, _POLISH_SECONDS), _MOST_REFINING_SECONDS)))
        assert answer.values is not None
        best = self._polished_attempt(job, request, answer, answer.values)
        for objective, values in answer.runners_up:
            to_beat = min(value_of(point, request.weights) for point in (best.point, job.best))
            if request.clock.expired or objective >= to_beat - OPTIMALITY_GAP * abs(objective):
                break
            other = self._polished_attempt(job, request, answer, values)
            if value_of(other.point, request.weights) < value_of(best.point, request.weights):
                best = other
        return best

    def _polished_attempt(self, job: Job, request: Request, answer: Answer, values: Array) -> Attempt:
        polished = self._polished(job, request, values)
        if polished is None:
            return Attempt(answer, *self._offer(job, values, is_exact=False), values)
        return Attempt(answer, *self._offer(job, polished, is_exact=True), polished)

    def _offer(self, job: Job, values: Array, is_exact: bool) -> tuple[Point | None, Plan, str | None]:
        self._load(values)
        plan = self.bridge.read_plan()
        if self.added:
            self.bridge.set_helpers(plan)
            fault = self.added.first_broken(self._is_whole, thorough=not is_exact)
            fault = fault or self.added.first_passed_limit(job.instance, plan)
            if fault:
                return None, plan, fault
        point = job.offer(plan)
        if job.best and job.best.plan is plan:
            self._best_values = values
        return point, plan, None

    def _polished(self, job: Job, request: Request, values: Array) -> Array | None:
        """An integer may be off by the tolerance, which a big-M magnifies. Round, and solve for the rest again."""
        fixed = np.where(self.program.whole, np.round(values), np.nan)
        request = replace(request, fixed=fixed, start=None, watch=None, excluded=())
        for limits in (job.at_most, job.loosened_limits(0.5)) if job.at_most else ({},):
            polished = self.program.polish(replace(request, limits=limits), values)
            if polished.finished and polished.values is not None:
                return polished.values
        return None

    def _load(self, values: Array) -> None:
        for column, value, whole in zip(self.program.columns, values.tolist(), self.program.whole.tolist()):
            if not column.fixed:
                column.set_value(round(value) if whole else value, skip_validation=True)
        if self.added:
            self.added.snap_to_domains()

    def _is_whole(self, variable: Term) -> bool:
        return id(variable) not in self._place or bool(self.program.whole[self._place[id(variable)]])
