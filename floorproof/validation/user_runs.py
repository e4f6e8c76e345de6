"""Runs of a user's function, or of another program by its result files."""

import copy
import sys
from collections.abc import Generator, Iterator
from contextlib import redirect_stdout
from typing import TYPE_CHECKING

from floorproof.api.evaluating import Evaluator
from floorproof.errors import located
from floorproof.methods.settings import Settings
from floorproof.numerics.stopwatch import STOPWATCH
from floorproof.problems.common import fields
from floorproof.problems.common.base import Instance
from floorproof.validation.budgets import Budget
from floorproof.validation.counting import BudgetSpent, Counter
from floorproof.validation.functions import Heuristic, call_of, takes_evaluate
from floorproof.validation.recording import Recorder
from floorproof.validation.runs import Goal, Run
from floorproof.vocabulary import Raw

if TYPE_CHECKING:
    from floorproof.validation.user_model import UserModel


def run_function(
    instance: Instance,
    label: str,
    goal: Goal,
    settings: Settings,
    function: Heuristic,
    model: "UserModel | None" = None,
) -> Run:
    """Run a user's function. Past its budget, it is stopped when it next yields or calls `evaluate`."""
    budget = Budget(settings.time_limit, settings.evaluations)
    own = settings.parameters or {}
    run = Run(label, settings.seed)
    recorder = Recorder(run, instance, goal, model)
    evaluate = _counted_evaluator(recorder, budget, model) if takes_evaluate(function, own) else None
    own_copy = copy.deepcopy(instance)  # whatever the function does to it reaches no other run, nor the evaluator
    call = call_of(function, own_copy, settings.seed, budget, own, evaluate)
    recorder.began = STOPWATCH.now()
    try:
        with redirect_stdout(sys.stderr):  # standard output may be a JSON stream
            answer = call()
            recorder.read_clock()
            if isinstance(answer, Iterator):
                _record_all(answer, recorder, budget)
            elif answer is not None:
                recorder.record(answer)
    except (Exception, SystemExit, BudgetSpent, BaseExceptionGroup) as error:
        if not recorder.is_closed:  # or else it is our own `BudgetSpent`, which a library may have wrapped
            run.error = f"{type(error).__name__}: {error}"
            recorder.read_clock()
    return recorder.finish(budget)


def _counted_evaluator(recorder: Recorder, budget: Budget, model: "UserModel | None") -> Evaluator:
    run, goal = recorder.run, recorder.goal
    run.is_counted = True
    run.evaluations = 0
    run.is_front = goal.objectives is not None
    watch = Counter(recorder, budget).watch
    if model:
        return model.evaluator(watch)
    return Evaluator(recorder.instance, goal.objectives or (goal.minimize,), goal.at_most, watch)


def _record_all(answers: Iterator[Raw], recorder: Recorder, budget: Budget) -> None:
    """Record each answer, until there are no more or the budget is spent."""
    run = recorder.run
    has_just_improved = False
    while not recorder.is_closed:
        try:
            answer = next(answers)
        except StopIteration as end:
            recorder.read_clock()
            # It may have searched on after its last improvement. How far, only what it returns can tell.
            run.has_counted_all = not has_just_improved
            if end.value is not None:
                recorder.record_return(end.value)
            return
        recorder.read_clock()
        has_just_improved = recorder.record(answer)
        if budget.overruns(run.seconds, run.evaluations):
            break
        recorder.confirm()
        # The clock is read again, so that the time we took to check this answer cannot make the next one late.
        if STOPWATCH.now() - recorder.began > budget.time_limit:
            break
    if isinstance(answers, Generator):
        answers.close()


def run_from_file(
    instance: Instance,
    label: str,
    goal: Goal,
    path: str,
    content: Raw,
    number: int,
    budget: Budget,
    model: "UserModel | None" = None,
) -> Run:
    """Read a run from a result file. `number` stands for its seed if it states none."""
    stated = content if isinstance(content, dict) else {}
    settings = stated.get("settings")
    seed = settings.get("seed") if isinstance(settings, dict) else None
    run = Run(label, seed if isinstance(seed, int) else number)
    if stated.get("seconds") is not None:
        with located(path):
            run.seconds = fields.number(stated["seconds"], "seconds")
    recorder = Recorder(run, instance, goal, model)
    recorder.record(content)
    return recorder.finish(budget)
