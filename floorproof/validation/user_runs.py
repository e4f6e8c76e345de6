"""Runs of a user's function, or of another program by its result files. Every solution is evaluated again."""

import copy
import math
import os
import sys
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import redirect_stdout

from floorproof import catalog
from floorproof.api.checking import evaluate_decisions, limits_passed, misreports
from floorproof.errors import InputError, located, quoted
from floorproof.files import read_json
from floorproof.methods.settings import Settings
from floorproof.numerics.stopwatch import STOPWATCH
from floorproof.problems.common import fields
from floorproof.problems.common.base import Evaluation, Instance
from floorproof.results.answers import Answer
from floorproof.results.solution import decisions_in
from floorproof.results.stated import as_plain_data, bare_decisions, stated_number
from floorproof.validation.budgets import Budget
from floorproof.validation.functions import Heuristic, arguments_for
from floorproof.validation.proof_claims import claims_in
from floorproof.validation.runs import Goal, Run, Values
from floorproof.vocabulary import Json, Raw

_RULES_SHOWN = 3  # of those that one solution breaks
_STATEMENTS = {"evaluations", "status", "bound"}  # which a solution may make beside its decisions


def run_function(instance: Instance, label: str, goal: Goal, settings: Settings, function: Heuristic) -> Run:
    """Run a user's function, which must keep its own budget. A generator is stopped at its first yield past it."""
    budget = Budget(settings.time_limit, settings.evaluations)
    arguments = arguments_for(function, settings.seed, budget, settings.parameters or {})
    own_copy = copy.deepcopy(instance)  # whatever the function does to it reaches no other run, nor the evaluator
    run = Run(label, settings.seed)
    recorder = _Recorder(run, instance, goal)
    began = STOPWATCH.now()
    try:
        with redirect_stdout(sys.stderr):  # standard output may be a JSON stream
            answer = function(own_copy, **arguments)
            run.seconds = STOPWATCH.now() - began
            if isinstance(answer, Iterator):
                _record_all(answer, recorder, budget, began)
            elif answer is not None:
                recorder.record(answer)
    except (Exception, SystemExit) as error:
        run.error = f"{type(error).__name__}: {error}"
        run.seconds = STOPWATCH.now() - began
    return run


def _record_all(answers: Iterator[Raw], recorder: "_Recorder", budget: Budget, began: float) -> None:
    """Record each answer, until there are no more or the budget is spent."""
    run = recorder.run
    has_just_improved = False
    while True:
        try:
            answer = next(answers)
        except StopIteration as end:
            run.seconds = STOPWATCH.now() - began
            # It may have searched on after its last improvement. How far, only what it returns can tell.
            run.has_counted_all = not has_just_improved
            if end.value is not None:
                recorder.record_return(end.value)
            return
        run.seconds = STOPWATCH.now() - began
        has_just_improved = recorder.record(answer)
        if budget.overruns(run.seconds, run.evaluations):
            break
        run.handed_in_early = len(run.values)
        # The clock is read again, so that the time we took to check this answer cannot make the next one late.
        if STOPWATCH.now() - began > budget.time_limit:
            break
    if isinstance(answers, Generator):
        answers.close()


def run_from_file(instance: Instance, label: str, goal: Goal, path: str, content: Raw, number: int) -> Run:
    """Read a run from a result file. `number` stands for its seed if it states none."""
    stated = content if isinstance(content, dict) else {}
    settings = stated.get("settings")
    seed = settings.get("seed") if isinstance(settings, dict) else None
    run = Run(label, seed if isinstance(seed, int) else number)
    if stated.get("seconds") is not None:
        with located(path):
            run.seconds = fields.number(stated["seconds"], "seconds")
    _Recorder(run, instance, goal).record(content)
    return run


class _Recorder:
    """Checks the answers of one run, and adds them to it."""

    def __init__(self, run: Run, instance: Instance, goal: Goal) -> None:
        self.run = run
        self.instance = instance.working_copy
        self.goal = goal
        self.best = math.inf
        self._has_stated_a_count = False

    def record(self, answer: Raw) -> bool:
        """Add an answer that came after `run.seconds`. Returns whether it is an improvement, as any front may be."""
        try:
            results = [(whole, self._solutions_in(part)) for whole, part in _results_in(answer, self.instance)]
        except InputError as error:
            self._flag(f"its answer cannot be read: {error}")
            return False
        count = sum(len(solutions) for _, solutions in results)
        if count > 1:
            self.run.is_front = True

        best_before = self.best
        for whole, solutions in results:
            self._record_result(whole, solutions, is_front=count > 1)
        if self.best < best_before and self.run.seconds is not None:
            self.run.history.append((self.run.seconds, self.run.evaluations, self.best))
        return self.best < best_before or count > 1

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
        if stated is None:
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
            evaluation = evaluate_decisions(self.instance, decisions)
            broken = list(evaluation.violations)
            broken = broken or limits_passed(self.instance, evaluation.objectives, self.goal.at_most)
            for rule in broken[:_RULES_SHOWN]:
                self._flag(f"infeasible: {rule}")
            self._check_claims(decisions, evaluation)
            self._check_claims(stated_objective, evaluation)
        except InputError as error:
            self._flag(f"a solution cannot be read: {error}")
            return None
        if broken:
            return None
        self.run.values.append(evaluation.objectives)
        self.best = min(self.best, evaluation.objectives[self.goal.minimize])
        return evaluation.objectives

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
