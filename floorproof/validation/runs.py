"""One run of one method, with every solution re-evaluated. Runs are plain data, which a study can send and store."""

import sys
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from typing import Any

from floorproof import catalog
from floorproof.api.checking import evaluate_decisions, misreports
from floorproof.api.solving import front, solve
from floorproof.errors import InputError, figure
from floorproof.methods.settings import Settings, checked_goal, checked_pair
from floorproof.problems import fields
from floorproof.problems.base import Instance
from floorproof.problems.units import exceeds
from floorproof.results.answers import Answer
from floorproof.results.solution import decisions_in
from floorproof.validation.functions import answers_of, arguments_for


@dataclass(frozen=True)
class Goal:
    """Gaps are measured on `minimize`. With `objectives`, methods look for that front, and it is measured too."""

    minimize: str
    at_most: dict[str, float]
    objectives: tuple[str, str] | None

    @classmethod
    def of(
        cls, instance: Instance, minimize: str | None, at_most: Mapping[str, float] | None, objectives: Any
    ) -> "Goal":
        if objectives is not None and (minimize or at_most):
            raise InputError("give either the objectives of a front, or one to minimize with limits on others")
        wants_front = objectives is not None or (instance.has_trade_off and not minimize and not at_most)
        return cls(
            *checked_goal(instance, minimize, at_most), checked_pair(instance, objectives) if wants_front else None
        )


@dataclass
class Run:
    method: str
    seed: int | None
    values: list[dict[str, float]] = field(default_factory=list)  # the objectives of each feasible solution
    claims: list[dict[str, float]] = field(default_factory=list)  # what the method said, where that differs
    is_front: bool = False
    seconds: float | None = None
    evaluations: int | None = None
    history: list[tuple[float, int | None, float]] = field(default_factory=list)  # seconds, evaluations, best so far
    faults: list[str] = field(default_factory=list)
    error: str | None = None  # it failed, and gave no answer


def run_builtin(instance: Instance, label: str, goal: Goal, settings: Settings, progress: bool = False) -> Run:
    options = {name: value for name, value in vars(settings).items() if value}
    is_front = goal.objectives is not None and settings.method not in catalog.NO_FRONT
    answer: Answer
    if is_front:
        answer = front(instance, objectives=goal.objectives, progress=progress, **options)
    else:
        answer = solve(instance, minimize=goal.minimize, at_most=goal.at_most, progress=progress, **options)
    if answer.interrupted:
        raise KeyboardInterrupt
    history: Any = [
        (moment.seconds, moment.evaluations, moment.objective)
        for moment in answer.history
        if moment.objective is not None
    ]
    values = [solution.objectives for solution in answer.solutions]
    return Run(label, settings.seed, values, [], is_front, answer.seconds, answer.evaluations or None, history)


def run_function(instance: Instance, label: str, goal: Goal, settings: Settings, function: Callable[..., Any]) -> Run:
    """The time limit is the function's to keep. One that yields is stopped at its first yield past it."""
    budgets = {"time_limit": settings.time_limit, "evaluations": settings.evaluations}
    arguments = arguments_for(function, settings.seed, budgets, settings.parameters or {})
    run, began = Run(label, settings.seed), time.perf_counter()
    try:
        with redirect_stdout(sys.stderr):  # standard output may be a JSON stream
            for answer in answers_of(function, instance, arguments):
                absorb(run, instance, goal, answer, seconds := time.perf_counter() - began)
                if seconds > settings.time_limit:
                    break
    except (Exception, SystemExit) as error:
        run.error = f"{type(error).__name__}: {error}"
    run.seconds = time.perf_counter() - began
    return run


def absorb(run: Run, instance: Instance, goal: Goal, answer: Any, seconds: float | None) -> None:
    """Add an outside answer to a run. Nothing in it is believed."""
    stated = answer.to_dict() if isinstance(answer, Answer) else answer if isinstance(answer, Mapping) else {}
    if isinstance(stated.get("evaluations"), int):
        run.evaluations = stated["evaluations"]
    try:
        found = [{key: entry[key] for key in entry if key != "evaluations"} for entry in decisions_in(answer, instance)]
    except InputError as error:
        run.faults.append(f"its answer cannot be read: {error}")
        return
    run.is_front |= len(found) > 1
    if len(found) == 1 and stated.get("objective") is not None and isinstance(stated.get("minimize"), str):
        found.append(found[0] | {"objectives": {stated["minimize"]: stated["objective"]}})
    for decisions in found:
        run.faults += [fault for fault in _faults(run, instance, goal, decisions) if fault not in run.faults]
    if run.values and seconds is not None:
        run.history.append((seconds, run.evaluations, min(values[goal.minimize] for values in run.values)))


def _faults(run: Run, instance: Instance, goal: Goal, decisions: Mapping[str, Any]) -> Iterable[str]:
    try:
        evaluation = evaluate_decisions(instance, decisions)
        wrong = misreports(instance, decisions, evaluation)
    except InputError as error:
        return [f"a solution cannot be read: {error}"]
    if wrong:
        claims = fields.mapping(decisions["objectives"], "objectives")
        run.claims.append(
            {name: value for name, value in claims.items() if isinstance(value, int | float) and abs(value) < 1e300}
        )
    broken = list(evaluation.violations) or [
        f"{name} is {figure(evaluation.objectives[name])}, over the limit of {figure(limit)}"
        for name, limit in goal.at_most.items()
        if exceeds(evaluation.objectives[name], limit, instance.noise(name))
    ]
    if not broken:
        run.values.append(evaluation.objectives)
    return [f"infeasible: {rule}" for rule in broken[:3]] + [f"misreported: {words}" for words in wrong]
