"""Evaluating any plan under the constraints and objectives that a user has added to a model from `build`."""

import copy
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

import pyomo.environ as pyo
from pyomo.core.expr import identify_variables, replace_expressions

from floorproof import catalog
from floorproof.errors import Refusal, listed, silenced
from floorproof.jobs.clock import Clock
from floorproof.jobs.job import Job
from floorproof.methods import mip, own_model
from floorproof.methods.settings import TIME_LIMIT, Settings
from floorproof.numerics.tolerances import ROUNDING
from floorproof.problems.common.base import Evaluation, Instance
from floorproof.solvers.terms import real_value
from floorproof.solvers.user_constraints import UserConstraints
from floorproof.vocabulary import Model, Plan, Term

# A plan may pass the evaluator and yet miss a solver's finer tolerances. So its continuous decisions may then give
# way by this share of the largest of them.
_LEEWAY = 2e-6


class ModelEvaluator:
    """It works on a copy of the model.

    Most constraints can be checked by putting the plan into the variables. If one has variables that the plan does
    not determine, such as the user's own, a solver looks for their best values while the decisions are held.

    `instance` is a working copy that knows the user's `objectives`. Those are minimised in their order.
    """

    def __init__(self, instance: Instance, model: Model, objectives: Mapping[str, Term], at_most: Mapping[str, float]):
        self._instance = instance
        self._at_most = {name: limit for name, limit in at_most.items() if name in objectives}
        self._model, self._objectives = copy.deepcopy((model, dict(objectives)))
        origin: own_model.Origin = self._model.floorproof_origin
        self._formulation = catalog.parts_of(instance).models().formulation(origin.formulation)
        self._ours = [record.variable for record in origin.variables]
        for variable in self._ours:
            if variable.fixed:  # a plan must be able to give it another value, and break this rule
                variable.unfix()
                variable.bounds = variable.value, variable.value
        self._stand_ins = pyo.Var(instance.objectives)  # for our objectives, whose values the evaluator knows
        self._stand_ins.construct()
        with own_model.ready_to_solve(self._model, self._objectives) as added:
            self._added = added
        self._direct: UserConstraints | None = None  # the part that needs no solver. The first plan shows which
        self._others: list[str] = []  # the names of the rest

    def evaluate(self, plan: Plan) -> Evaluation:
        """Return our objectives and the user's. One of theirs that a plan has no value for is infinite."""
        ours = self._instance.evaluate(plan)
        direct = self._direct or self._sort_out(plan)
        decisions = self._load(plan)
        for name, value in ours.objectives.items():
            self._stand_ins[name].set_value(value)
        values = {name: real_value(term) for name, term in direct.objectives.items()}
        own = dict.fromkeys(self._objectives, math.inf) | {k: float(v) for k, v in values.items() if v is not None}
        violations = list(ours.violations)
        if broken := direct.first_violated(lambda variable: variable.is_integer(), thorough=False):
            violations.append(f"it breaks {broken} in your model")
        violations += [f"your objective {name} has no value for it" for name, value in values.items() if value is None]
        if self._others and not violations:
            solved = self._solved(decisions, 0.0) or (self._formulation.continuous and self._solved(decisions, _LEEWAY))
            if solved:
                own |= {name: solved[name] for name in own if name not in direct.objectives}
            else:
                violations.append(f"no values of your model's other variables satisfy {listed(self._others)}")
        return Evaluation(ours.objectives | own, tuple(violations))

    def _load(self, plan: Plan) -> list[tuple[Term, float]]:
        """Put the plan into the variables that it determines, and return its decisions."""
        formulation = self._formulation
        decisions = list((formulation.decision_values or formulation.start_values)(self._model, self._instance, plan))
        for variable, value in decisions:
            variable.set_value(value, skip_validation=True)
        formulation.set_auxiliaries(self._model, self._instance, plan)
        return decisions

    def _sort_out(self, plan: Plan) -> UserConstraints:
        """Find the constraints and objectives in which a plan gives every variable its value."""
        for variable in self._ours:
            variable.set_value(None)
        self._load(plan)
        known = {id(one) for one in self._ours if one.value is not None} | set(map(id, self._stand_ins.values()))

        def are_known(variables: Iterable[Term]) -> bool:
            return all(variable.fixed or id(variable) in known for variable in variables)

        def split(named: Iterable[tuple[str, Term]]) -> list[tuple[str, Term]]:
            simpler = [(name, self._with_stand_ins(term)) for name, term in named]
            self._others += [name for name, term in simpler if not are_known(identify_variables(term))]
            return [(name, term) for name, term in simpler if are_known(identify_variables(term))]

        added = self._added
        ours = set(map(id, self._ours))
        restricted = [variable for variable in added.variables if id(variable) in ours]
        self._direct = UserConstraints(
            split(added.constraints),
            variables=[variable for variable in restricted if are_known([variable])],
            objectives=dict(split(added.objectives.items())),
        )
        self._others += [f"the bounds of {variable.name}" for variable in restricted if not are_known([variable])]
        self._others += [f"the domain of {variable.name}" for variable, _ in added.encodings]
        self._others += [special.name for special in added.special_sets]
        return self._direct

    def _with_stand_ins(self, term: Term) -> Term:
        stand_ins = {}
        for name, objective in self._model.objectives.items():
            is_an_alias = getattr(objective.expr, "ctype", None) is pyo.Expression  # as model.handling is
            for named in (objective, objective.expr) if is_an_alias else (objective,):
                stand_ins[id(named)] = self._stand_ins[name]
        return replace_expressions(term, stand_ins)

    def _solved(self, decisions: Sequence[tuple[Term, float]], leeway: float) -> dict[str, float] | None:
        """Minimise each of the user's objectives in turn, with the decisions held. Return None if infeasible."""
        instance = self._instance
        settings = Settings("mip", formulation=self._formulation.name)
        limits = dict(self._at_most)
        with _held(decisions, leeway) as is_possible, silenced():
            for name in list(self._objectives) or instance.objectives[:1]:
                job = Job(instance, Clock(TIME_LIMIT), minimize=name, at_most=dict(limits))
                if is_possible:
                    mip.solve_own_model(job, settings, self._model, self._objectives, starts=())
                if job.infeasible or not is_possible:
                    return None
                if job.best is None or not job.settled:
                    cause = job.reason or job.doubt or "It may be unbounded, or too large."
                    raise Refusal(f"the solver cannot evaluate a plan in your model. {cause}".removesuffix("."))
                limits[name] = job.objective
        assert job.best is not None
        return job.best.objectives


@contextmanager
def _held(decisions: Sequence[tuple[Term, float]], leeway: float) -> Iterator[bool]:
    """Narrow each variable's bounds to its value. Yield False if one lies outside its bounds."""
    before = [variable.bounds for variable, _ in decisions]
    size = max((abs(value) for variable, value in decisions if variable.is_continuous()), default=0.0)
    is_possible = True
    for (variable, value), (low, high) in zip(decisions, before):
        room = leeway * size if variable.is_continuous() else 0.0
        nearest = min(max(value, -math.inf if low is None else low), math.inf if high is None else high)
        is_possible &= abs(nearest - value) <= room + ROUNDING * size
        variable.bounds = (
            nearest - room if low is None else max(low, nearest - room),
            nearest + room if high is None else min(high, nearest + room),
        )
    try:
        yield is_possible
    finally:
        for (variable, _), bounds in zip(decisions, before):
            variable.bounds = bounds
