"""The model of a user's formulation, whose optimal solutions the evaluator judges."""

import math
from dataclasses import replace
from typing import Literal, NamedTuple, TypeAlias

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData

from floorproof import catalog
from floorproof.errors import BrokenRule, InputError, counted, figure, quoted
from floorproof.jobs.job import Job
from floorproof.linearizations.tangents import curves_in
from floorproof.methods import own_model
from floorproof.methods.domains import has_gaps
from floorproof.methods.own_formulation import FaultyCode, Formulation, called
from floorproof.numerics.tolerances import OPTIMALITY_GAP
from floorproof.problems.common.base import Evaluation, Instance
from floorproof.results.solution import decisions_in
from floorproof.solvers.backends import Backend
from floorproof.solvers.programs import ModelFacts
from floorproof.solvers.request import Answer, Request
from floorproof.solvers.solver_model import CheckedRun, PlanMapping, SolverModel
from floorproof.solvers.terms import size_of_terms
from floorproof.solvers.user_constraints import UserConstraints
from floorproof.vocabulary import Json, Model, Plan, Term

FaultKind: TypeAlias = Literal["cuts off the optimum", "admits an infeasible solution", "misstates the cost", "error"]

_CLEARLY_APART = 10 * OPTIMALITY_GAP  # relative. A smaller difference may be the solver's, and is no fault.
_NEAR_ZERO = 1e-6  # in a solver's units, and relative to the terms of an objective that cancel
_MOST_SOLUTIONS_LISTED = 40


class Fault(NamedTuple):
    """What is wrong with a formulation on one instance, and the solution that proves it."""

    kind: FaultKind
    evidence: str  # a sentence
    decisions: Json | None = None
    place: str = ""  # of an error in the user's code
    stated: float | None = None  # the model's own value of its solution

    def __str__(self) -> str:
        return f"The model {'fails' if self.kind == 'error' else self.kind}. {self.evidence}"


class FaultFound(Exception):
    def __init__(self, fault: Fault) -> None:
        self.fault = fault


class _Reading(NamedTuple):
    """What the user's `read` made of the values in the variables, and what the evaluator says of that."""

    decisions: Json
    plan: Plan  # None if the decisions break a rule so basic that they have no cost
    evaluation: Evaluation


class JudgedModel(SolverModel):
    """It raises `FaultFound` once a run ends on a solution that the evaluator contradicts.

    `instance` is the user's own view. `floor` is a lower limit on the objective, for a model that is unbounded.
    """

    def __init__(
        self,
        formulation: Formulation,
        instance: Instance,
        minimize: str,
        backend: Backend | None,
        floor: float | None = None,
    ) -> None:
        self._formulation = formulation
        self._instance = instance
        self._minimize = minimize
        self._model = built_model(formulation, instance)
        self._objective = _the_objective(self._model)
        if floor is not None and not pyo.is_fixed(self._objective):
            self._model.floorproof_floor = pyo.Constraint(expr=self._objective >= floor)
        # No tolerance of a solver may show in continuous decisions, so they are solved for as precisely as on curves.
        is_continuous = catalog.parts_of(instance).models().formulation(None).continuous
        facts = ModelFacts(
            discrete=False, curves=curves_in(self._model), curved=is_continuous, objectives={minimize: self._objective}
        )
        mapping = PlanMapping(self._plan_or_none, start_values=lambda plan: (), set_auxiliaries=lambda plan: None)
        super().__init__(self._model, backend, mapping, facts)

    def run(self, job: Job, request: Request) -> CheckedRun:
        run = super().run(job, request)
        is_of_the_whole_model = request.fixed is None and not request.excluded
        if run.answer.finished and is_of_the_whole_model and self._load_solution(run):
            fault = self._fault(run.answer)
            if fault and self._satisfies_the_model():
                raise FaultFound(fault)
        return run

    def complete(self, job: Job, request: Request, plan: Plan) -> CheckedRun:
        """Nothing says how a plan would be put into the user's variables, so there are no starts."""
        return CheckedRun(Answer())

    def overcharged_solution(self, job: Job, optimum: float) -> Fault | None:
        """Look among the model's next best solutions for one whose true cost is below the model's `optimum`.

        Such a solution shows that the model has not cut off the better solutions, but charges too much for them.
        """
        request = Request({self._minimize: 1.0}, job.clock)
        for _ in range(_MOST_SOLUTIONS_LISTED):
            run = super().run(job, request)
            if run.answer.values is None or not self._load_solution(run):
                break
            fault = self._fault(run.answer._replace(bound=optimum))
            if fault and fault.kind == "misstates the cost" and self._satisfies_the_model():
                return fault
            request = replace(request, excluded=(*request.excluded, run.answer.values))
        return None

    def _load_solution(self, run: CheckedRun) -> bool:
        values = run.answer.values if run.values is None else run.values
        if values is not None:
            self._load(values)
        return values is not None

    def _fault(self, answer: Answer) -> Fault | None:
        """Judge the solution in the variables."""
        stated = float(pyo.value(self._objective))
        try:
            decisions, _, evaluation = self._read()
        except FaultyCode as error:
            return Fault("error", f"On its optimal solution, {error}.", place=error.place, stated=stated)
        if not evaluation.feasible:
            evidence = f"In its optimal solution, {evaluation.violations[0]}."
            return Fault("admits an infeasible solution", evidence, decisions)
        true = evaluation.objectives[self._minimize]
        near_zero = _NEAR_ZERO * min(answer.unit, max(size_of_terms(self._objective), abs(true)))
        near_zero = max(near_zero, self._instance.absolute_tolerance(self._minimize) / _NEAR_ZERO**0.5)
        # A solution that is not optimal may have slack in its auxiliary variables, so only the bound can overstate.
        if is_clearly_below(stated, true, near_zero) or is_clearly_below(true, min(stated, answer.bound), near_zero):
            evidence = f"It values a solution at {figure(stated)}, whose true {self._minimize} is {figure(true)}."
            return Fault("misstates the cost", evidence, decisions)
        return None

    def _satisfies_the_model(self) -> bool:
        """Tell whether the values are a solution of the model, and not one that only a solver's tolerance allows."""
        rows = [(row.name, row.expr) for row in self._model.component_data_objects(pyo.Constraint, active=True)]
        rows += [("a curve", curve.result >= curve.term) for curve in curves_in(self._model)]
        return UserConstraints(rows).first_violated(self._is_integral, thorough=True) is None

    def _plan_or_none(self) -> Plan:
        try:
            return self._read().plan
        except FaultyCode:  # it is reported if the run ends on this solution
            return None

    def _read(self) -> _Reading:
        instance = self._instance
        returned = called("read", self._formulation.read or own_model.decisions_in_variables, instance, self._model)
        try:
            found = decisions_in(returned, instance)
            if len(found) != 1:
                raise InputError(f"found {counted(len(found), 'solution')}")
            plan = instance.working_copy.read_plan(found[0])
        except BrokenRule as rule:
            return _Reading(found[0], None, Evaluation({}, (str(rule),)))
        except InputError as error:
            form = catalog.parts_of(instance).solution_form
            message = f"what read returned is no solution: {error}. It should be {form}"
            raise FaultyCode(message, "the form of the decisions") from None
        return _Reading(found[0], plan, instance.working_copy.evaluate(plan))


def is_clearly_below(value: float, other: float, near_zero: float) -> bool:
    if math.isinf(value) or math.isinf(other):
        return value < other
    return other - value > _CLEARLY_APART * max(abs(value), abs(other)) + near_zero


def built_model(formulation: Formulation, instance: Instance) -> Model:
    """Call the user's `build`, and raise `FaultyCode` unless it returns a model that can be judged."""
    model = called("build", formulation.build, instance)
    if not isinstance(model, BlockData) or not model.parent_component().is_constructed():
        raise FaultyCode(f"build must return a Pyomo ConcreteModel, found {quoted(model)}", "the model's type")
    if formulation.read is None and not hasattr(model, "floorproof_origin"):
        raise FaultyCode("the model is not from floorproof.build, so the formulation needs a function read")
    for variable in filter(has_gaps, model.component_data_objects(pyo.Var)):
        raise FaultyCode(f"the domain of {variable.name} has holes. State them by constraints", "a domain")
    return model


def _the_objective(model: Model) -> Term:
    active = list(model.component_data_objects(pyo.Objective, active=True))
    if len(active) != 1:
        raise FaultyCode(f"the model must have one active objective, found {len(active)}")
    if active[0].sense != pyo.minimize:
        raise FaultyCode(f"the model's objective, {active[0].name}, must be minimised")
    return active[0].expr
