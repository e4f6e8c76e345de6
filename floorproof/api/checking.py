"""`check`, and opening a stored result."""

import dataclasses
import math
from collections.abc import Mapping, Sized
from typing import Any

from floorproof.api.loading import Source, as_instance
from floorproof.errors import BrokenRule, InputError, figure, located, quoted
from floorproof.files import FilePath, read_json
from floorproof.jobs.job import Progress
from floorproof.problems import fields
from floorproof.problems.base import Evaluation, Instance, check_format
from floorproof.problems.units import OPTIMALITY_GAP
from floorproof.results.answers import Front, Result
from floorproof.results.solution import Solution, decisions_in
from floorproof.results.stated import stated_number
from floorproof.vocabulary import Raw

# Another program adds up in another order, so near 0 its value may differ by this many of our own rounding errors.
_NOISES_OF_SLACK = 1000


def check(instance: Source, solution: Any) -> Evaluation:
    """Every objective of a solution, and each rule that it violates.

    `solution` is a `Solution`, a `Result`, a result file, or a dict with the decisions alone.
    """
    instance = as_instance(instance)
    found = decisions_in(solution, instance)
    if len(found) != 1:
        raise InputError(f"expected one solution, found {len(found)}. Check each of `solutions` on its own")
    return evaluate_decisions(instance, found[0])


def evaluate_decisions(instance: Instance, decisions: Mapping[str, Any]) -> Evaluation:
    try:
        return instance.evaluate(instance.read_plan(decisions))
    except BrokenRule as error:
        return Evaluation({}, (str(error),))


def misreports(instance: Instance, decisions: Mapping[str, Raw], evaluation: Evaluation) -> list[str]:
    """Each objective that a solution states differently from the evaluator."""
    stated = decisions.get("objectives")
    if stated is None or (isinstance(stated, Sized) and not len(stated)):
        return []
    claims = fields.mapping(stated, "objectives")
    faults = []
    for name, value in evaluation.objectives.items():
        if name not in claims:
            continue
        claim = stated_number(claims[name])
        slack = _NOISES_OF_SLACK * instance.noise(name)
        if claim is None or not math.isclose(claim, value, rel_tol=OPTIMALITY_GAP, abs_tol=slack):
            faults.append(f"{name} is reported as {quoted(claims[name])}, but is {figure(value)}")
    return faults


def load_result(instance: Source, path: FilePath) -> Result | Front:
    """A result file of this instance as an object again. Each solution is evaluated afresh."""
    instance, content = as_instance(instance), read_json(path)
    with located(path):
        content = fields.mapping(content, "the file")
        check_format(content)
        kind = Result if "minimize" in content else Front
        keys = {field.name: field for field in dataclasses.fields(kind)}
        required = [key for key, field in keys.items() if field.default is field.default_factory]
        fields.record(content, "", required, [*keys, "format", "problem"])
        solutions = []
        for decisions in decisions_in(content, instance):
            plan = instance.read_plan(decisions)
            evaluation = instance.evaluate(plan)
            for fault in (*evaluation.violations, *misreports(instance, decisions, evaluation)):
                raise InputError(f"does not belong to this instance: {fault}")
            solutions.append(Solution(instance, plan, evaluation.objectives, bool(decisions.get("proven"))))
        found: dict[str, Any] = {
            key: tuple(value) if isinstance(value, list) else value for key, value in content.items() if key in keys
        }
        moments = fields.items(content.get("history", []), "history")
        history = tuple(Progress(**fields.record(moment, "history", Progress._fields)) for moment in moments)
        found.update(instance=instance, solutions=tuple(solutions), history=history)
        return kind(**found)
