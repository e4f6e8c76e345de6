"""Runs of a user's function or of another program. Nothing that they say is believed: all is evaluated again."""

import copy
import math
import os
import sys
from collections.abc import Generator, Iterator, Mapping
from contextlib import redirect_stdout

from floorproof.api.checking import evaluate_decisions, misreports
from floorproof.errors import InputError, figure, located, quoted
from floorproof.files import read_json
from floorproof.jobs.clock import STOPWATCH
from floorproof.methods.settings import Settings
from floorproof.problems import fields
from floorproof.problems.base import Evaluation, Instance
from floorproof.problems.units import exceeds
from floorproof.results.answers import Answer
from floorproof.results.solution import decisions_in
from floorproof.results.stated import stated_number
from floorproof.validation.budgets import Budget
from floorproof.validation.functions import Heuristic, arguments_for
from floorproof.validation.runs import Goal, Run, Values
from floorproof.vocabulary import Json, Raw

_RULES_SHOWN = 3  # of those that one solution breaks


def run_function(instance: Instance, label: str, goal: Goal, settings: Settings, function: Heuristic) -> Run:
    """The budget is the function's to keep. One that yields is stopped at its first yield past it."""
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
                _follow(answer, recorder, budget, began)
            elif answer is not None:
                recorder.record(answer)
    except (Exception, SystemExit) as error:
        run.error = f"{type(error).__name__}: {error}"
        run.seconds = STOPWATCH.now() - began
    return run


def _follow(answers: Iterator[Raw], recorder: "_Recorder", budget: Budget, began: float) -> None:
    """Record each answer, until there are no more or the budget is spent."""
    run = recorder.run
    for answer in answers:
        run.seconds = STOPWATCH.now() - began
        recorder.record(answer)
        if budget.overruns(run.seconds, run.evaluations):
            break
        run.handed_in_early = len(run.values)
        # The clock is read again, so that the time we took to check this answer cannot make the next one late.
        if STOPWATCH.now() - began > budget.time_limit:
            break
    else:
        run.seconds = STOPWATCH.now() - began
    if isinstance(answers, Generator):
        answers.close()


def run_from_file(instance: Instance, label: str, goal: Goal, path: str, content: Raw, number: int) -> Run:
    """The run that a result file tells of. `number` stands for its seed if it states none."""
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

    def record(self, answer: Raw) -> None:
        """Add an answer that came after `run.seconds`."""
        try:
            solutions = decisions_in(answer, self.instance)
            wholes = list(_whole_results(answer))
        except InputError as error:
            self._flag(f"its answer cannot be read: {error}")
            return
        for part in (*wholes, *solutions):
            self._count_evaluations(part.get("evaluations"))
        if len(solutions) > 1:
            self.run.is_front = True

        best_before = self.best
        headline = _headline(wholes[0]) if len(wholes) == len(solutions) == 1 else {}
        for solution in solutions:
            self._check({key: value for key, value in solution.items() if key != "evaluations"}, headline)
        if self.best < best_before and self.run.seconds is not None:
            self.run.history.append((self.run.seconds, self.run.evaluations, self.best))

    def _flag(self, fault: str) -> None:
        if fault not in self.run.faults:
            self.run.faults.append(fault)

    def _count_evaluations(self, stated: Raw) -> None:
        if stated is None:
            return
        count = stated_number(stated)
        if count is None or count < 0:
            self._flag(f"misreported: evaluations is reported as {quoted(stated)}, which is no count")
        else:
            self.run.evaluations = max(math.ceil(count), self.run.evaluations or 0)

    def _check(self, decisions: Json, headline: Json) -> None:
        try:
            evaluation = evaluate_decisions(self.instance, decisions)
            broken = list(evaluation.violations) or self._limits_passed(evaluation.objectives)
            for rule in broken[:_RULES_SHOWN]:
                self._flag(f"infeasible: {rule}")
            self._check_claims(decisions, evaluation)
            self._check_claims(headline, evaluation)
        except InputError as error:
            self._flag(f"a solution cannot be read: {error}")
            return
        if not broken:
            self.run.values.append(evaluation.objectives)
            self.best = min(self.best, evaluation.objectives[self.goal.minimize])

    def _limits_passed(self, values: Values) -> list[str]:
        return [
            f"{name} is {figure(values[name])}, over the limit of {figure(limit)}"
            for name, limit in self.goal.at_most.items()
            if exceeds(values[name], limit, self.instance.noise(name))
        ]

    def _check_claims(self, stated: Json, evaluation: Evaluation) -> None:
        wrong = misreports(self.instance, stated, evaluation)
        for words in wrong:
            self._flag(f"misreported: {words}")
        if wrong:
            claims = fields.mapping(stated["objectives"], "objectives")
            numbers = {name: stated_number(claim) for name, claim in claims.items()}
            self.run.claims.append({name: number for name, number in numbers.items() if number is not None})


def _whole_results(answer: Raw) -> Iterator[Mapping[str, Raw]]:
    """The results in an answer with what they state beside their solutions, which `decisions_in` leaves out."""
    if isinstance(answer, Answer):
        yield answer.to_dict()
    elif isinstance(answer, Mapping):
        yield answer
    elif isinstance(answer, os.PathLike) or (isinstance(answer, str) and answer.lower().endswith(".json")):
        yield read_json(answer)
    elif isinstance(answer, list | tuple):
        for entry in answer:
            yield from _whole_results(entry)


def _headline(result: Mapping[str, Raw]) -> Json:
    """A result's own `objective`, in the form in which a solution would state it."""
    if result.get("objective") is None or not isinstance(result.get("minimize"), str):
        return {}
    return {"objectives": {result["minimize"]: result["objective"]}}
