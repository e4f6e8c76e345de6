"""Checking what a user's run hands in. Every solution is evaluated again, and every statement is tested."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from floorproof import catalog
from floorproof.api.checking import evaluate_decisions, limits_passed, misreports
from floorproof.errors import InputError, Refusal, quoted
from floorproof.files import read_json
from floorproof.numerics.stopwatch import STOPWATCH
from floorproof.problems.common import fields
from floorproof.problems.common.base import Evaluation, Instance
from floorproof.results.answers import Answer
from floorproof.results.solution import Solution, decisions_in
from floorproof.results.stated import as_plain_data, bare_decisions, stated_number
from floorproof.validation.best_plans import BestPlans, Found
from floorproof.validation.budgets import Budget
from floorproof.validation.proof_claims import claims_in
from floorproof.validation.runs import Goal, Run, Values
from floorproof.vocabulary import Json, Plan, Raw

if TYPE_CHECKING:
    from floorproof.validation.user_model import UserModel

_RULES_SHOWN = 3  # of those that one solution breaks
_STATEMENTS = {"evaluations", "status", "bound"}  # which a solution may make beside its decisions


class Recorder:
    """Checks the answers of one run, and adds them to it."""

    def __init__(self, run: Run, instance: Instance, goal: Goal, model: "UserModel | None" = None) -> None:
        self.run = run
        self.instance = model.instance if model else instance.working_copy
        self._evaluate = model.evaluate if model else self.instance.evaluate
        self.goal = goal
        self.best = math.inf
        self.began = STOPWATCH.now()
        self.is_closed = False  # once it is, the run is over, whatever its function goes on to do
        self._has_stated_a_count = False
        self._kept = BestPlans(goal)
        self._latest: list[Found] = []  # those that are not yet known to be within the budget

    def read_clock(self) -> None:
        if not self.is_closed:
            self.run.seconds = STOPWATCH.now() - self.began

    def close(self) -> None:
        self.is_closed = True

    def confirm(self) -> None:
        """Note that all the answers so far came within the budget."""
        self.run.handed_in_early = len(self.run.values)
        self._keep_latest()

    def _keep_latest(self) -> None:
        for found in self._latest:
            self._kept.add(found)
        self._latest.clear()

    def finish(self, budget: Budget) -> Run:
        """Return the run, with the best of the solutions that came within the budget."""
        self.close()
        if not budget.overruns(self.run.seconds, self.run.evaluations):
            self._keep_latest()
        kept = self._kept.all()
        self.run.solutions = [Solution(self.instance, *found).to_dict() for found in kept]
        if self.run.is_counted:  # only its best plans are listed, since it may have had very many
            self.run.values = [found.values for found in (*kept, *self._latest)]
            self.run.handed_in_early = len(kept)
            self.run.has_counted_all = True
        return self.run

    def record_plan(self, plan: Plan) -> bool:
        """Add a plan that the run gave to `evaluate` within its budget. Returns whether the evaluator passes it."""
        evaluation = self._evaluate(plan)
        if self._broken_rules(evaluation):
            return False
        self._kept.add(Found(plan, evaluation.objectives))
        self._record_improvement(evaluation.objectives[self.goal.minimize])
        return True

    def _record_improvement(self, value: float) -> None:
        if value < self.best:
            self.best = value
            if self.run.seconds is not None:
                self.run.history.append((self.run.seconds, self.run.evaluations, value))

    def record(self, answer: Raw) -> bool:
        """Add an answer that came after `run.seconds`. Returns whether it is an improvement, as any front may be."""
        if self.is_closed or self._is_for_its_own_use(answer):
            return False
        try:
            results = [(whole, self._solutions_in(part)) for whole, part in _results_in(answer, self.instance)]
        except InputError as error:
            self._flag(f"its answer cannot be read: {error}")
            return False
        count = sum(len(solutions) for _, solutions in results)
        if count > 1:
            self.run.is_front = True

        best_before = self.best
        earlier = len(self.run.values)
        for whole, solutions in results:
            self._record_result(whole, solutions, is_front=count > 1)
        new_values = [values[self.goal.minimize] for values in self.run.values[earlier:]]
        self._record_improvement(min(new_values, default=math.inf))
        return self.best < best_before or count > 1

    def _is_for_its_own_use(self, answer: Raw) -> bool:
        """Tell whether a run that uses `evaluate` gives a cost or arrays of indices, which are no decisions by name."""
        entries = answer if isinstance(answer, list | tuple) else [answer]
        has_names = all(isinstance(entry, Mapping | Answer) for entry in entries)
        return self.run.is_counted and bool(self.run.evaluations) and not has_names

    def record_return(self, value: Raw) -> None:
        """Record a generator's return value, which is its count of evaluations or a last answer."""
        answer = value if stated_number(value) is None else {"evaluations": value}
        self._has_stated_a_count = False
        self.record(answer)
        self.run.has_counted_all |= self._has_stated_a_count

    def _solutions_in(self, part: Raw) -> list[Json]:
        """Return the solutions in an answer. A map with only a count of evaluations, a status or a bound has none."""
        if isinstance(part, Mapping) and part and set(part) <= _STATEMENTS:
            return []
        return decisions_in(part, self.instance)

    def _record_result(self, whole: Json, solutions: list[Json], is_front: bool) -> None:
        for part in (whole, *solutions):
            self._count_evaluations(part.get("evaluations"))
        stated_objective = _stated_objective(whole) if len(solutions) == 1 else {}
        feasible = []
        for solution in solutions:
            decisions = {key: value for key, value in solution.items() if key not in _STATEMENTS}
            values = self._check(decisions, stated_objective)
            if values:
                feasible.append((solution, values))
        self.run.proof_claims += claims_in(self.instance, self.goal, whole, feasible, is_front)

    def _flag(self, fault: str) -> None:
        if fault not in self.run.faults:
            self.run.faults.append(fault)

    def _count_evaluations(self, stated: Raw) -> None:
        if stated is None or self.run.is_counted:
            return
        self._has_stated_a_count = True
        count = stated_number(stated)
        if count is None or count < 0:
            self._flag(f"misreported: evaluations is reported as {quoted(stated)}, which is no count")
        else:
            self.run.evaluations = max(math.ceil(count), self.run.evaluations or 0)

    def _check(self, decisions: Json, stated_objective: Json) -> Values | None:
        """Flag all that is wrong with a solution, and return its objectives if it is feasible."""
        try:
            evaluation = evaluate_decisions(self.instance, decisions, self._evaluate)
            broken = self._broken_rules(evaluation)
            for rule in broken[:_RULES_SHOWN]:
                self._flag(f"infeasible: {rule}")
            self._check_claims(decisions, evaluation)
            self._check_claims(stated_objective, evaluation)
        except Refusal:  # a fault of the user's model, and not of this run
            raise
        except InputError as error:
            self._flag(f"a solution cannot be read: {error}")
            return None
        if broken:
            return None
        self.run.values.append(evaluation.objectives)
        self._latest.append(Found(self.instance.read_plan(decisions), evaluation.objectives))
        return evaluation.objectives

    def _broken_rules(self, evaluation: Evaluation) -> Sequence[str]:
        return evaluation.violations or limits_passed(self.instance, evaluation.objectives, self.goal.at_most)

    def _check_claims(self, stated: Json, evaluation: Evaluation) -> None:
        wrong = misreports(self.instance, stated, evaluation)
        for words in wrong:
            self._flag(f"misreported: {words}")
        if wrong:
            claims = fields.mapping(stated["objectives"], "objectives")
            numbers = {name: stated_number(claim) for name, claim in claims.items()}
            self.run.claims.append({name: number for name, number in numbers.items() if number is not None})


def _results_in(answer: Raw, instance: Instance) -> Iterator[tuple[Json, Raw]]:
    """Yield each result in an answer, as what it states beside its solutions, and the part that holds those."""
    if isinstance(answer, Answer):
        answer = answer.to_dict()
    if isinstance(answer, Mapping):
        yield as_plain_data(answer), answer
    elif isinstance(answer, os.PathLike) or (isinstance(answer, str) and answer.lower().endswith(".json")):
        content = read_json(answer)
        yield content if isinstance(content, dict) else {}, answer
    elif isinstance(answer, list | tuple) and _is_list_of_results(answer, instance):
        for entry in answer:
            yield from _results_in(entry, instance)
    else:
        yield {}, answer


def _is_list_of_results(entries: Sequence[Raw], instance: Instance) -> bool:
    """Tell a list of results from a list that is one solution, given as names or as the rows of a table."""
    plain = as_plain_data(entries)
    return not (catalog.parts_of(instance).decisions_of_rows(plain) or bare_decisions(plain, instance))


def _stated_objective(result: Mapping[str, Raw]) -> Json:
    """Return a result's `objective` in the form in which a solution states its objectives."""
    if result.get("objective") is None or not isinstance(result.get("minimize"), str):
        return {}
    return {"objectives": {result["minimize"]: result["objective"]}}
