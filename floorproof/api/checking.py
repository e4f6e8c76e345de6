"""`check`, and opening a stored result."""

import dataclasses
import math
from collections.abc import Mapping, Sized

from floorproof import catalog
from floorproof.api.loading import Source, as_instance
from floorproof.errors import BrokenRule, InputError, figure, located, notice, quoted
from floorproof.files import FilePath, read_json
from floorproof.jobs.job import Progress
from floorproof.problems import fields
from floorproof.problems.base import Evaluation, Instance, check_format
from floorproof.problems.units import OPTIMALITY_GAP
from floorproof.results.answers import Front, Result
from floorproof.results.solution import Solution, decisions_in
from floorproof.results.stated import stated_number
from floorproof.vocabulary import Json, Raw

# Another program adds up in another order, so near 0 its value may differ by this many of our own rounding errors.
_NOISES_OF_SLACK = 1000


def check(instance: Source, solution: Raw) -> Evaluation:
    """Evaluate a solution, and name each rule that it breaks.

    Args:
        instance: An instance, a file or a bundled name.
        solution: A `Solution`, a `Result`, a dict with the decisions alone, a bare list of names, a block layout's
            `blocks` or `to_frame()`, or a file: a result, today's layout in CSV or a workbook, or a QAPLIB solution.

    Returns:
        Every objective, and the violations.

    Raises:
        InputError: The solution cannot be read, belongs to another instance, or is one of several.
    """
    instance = as_instance(instance)
    form = catalog.parts_of(instance).solution_form
    found = decisions_in(solution, instance)
    if len(found) != 1:
        raise InputError(
            f"expected one solution, found {len(found)}. Check each of `solutions` on its own. One solution is {form}"
        )
    try:
        evaluation = evaluate_decisions(instance, found[0])
    except InputError as error:
        if not fields.is_frame(solution):
            raise
        raise InputError(f"this DataFrame is no solution: {error}. Give the solution itself, or {form}") from None
    advise_on(instance, found[0], evaluation)
    return evaluation


def advise_on(instance: Instance, decisions: Mapping[str, Raw], evaluation: Evaluation) -> None:
    """Say what would cure a solution that breaks a rule, where its problem can tell."""
    if evaluation.objectives and not evaluation.feasible:
        for cure in catalog.parts_of(instance).advice(instance, instance.read_plan(decisions)):
            notice(cure)


def evaluate_decisions(instance: Instance, decisions: Mapping[str, Raw]) -> Evaluation:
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
    """Open a result file as an object again. Each solution is evaluated afresh.

    Args:
        instance: The instance that the result is of, or its file or bundled name.
        path: A JSON file from `save` or `--out`.

    Returns:
        A `Result` if it came from `solve`, or a `Front`.

    Raises:
        InputError: The file is no result, or its solutions do not fit the instance.
    """
    instance = as_instance(instance)
    content = read_json(path)
    with located(path):
        content = fields.mapping(content, "the file")
        check_format(content)
        kind = Result if "minimize" in content else Front
        found = _stored_fields(content, kind)
        found["instance"] = instance
        found["solutions"] = tuple(_solution(instance, decisions) for decisions in decisions_in(content, instance))
        moments = fields.items(content.get("history", []), "history")
        found["history"] = tuple(Progress(**fields.record(moment, "history", Progress._fields)) for moment in moments)
        return kind(**found)


def _stored_fields(content: Json, kind: type[Result | Front]) -> Json:
    known = {field.name: field for field in dataclasses.fields(kind)}
    required = [
        key
        for key, field in known.items()
        if field.default is dataclasses.MISSING and field.default_factory is dataclasses.MISSING
    ]
    fields.record(content, "", required, [*known, "format", "problem"])
    return {key: tuple(value) if isinstance(value, list) else value for key, value in content.items() if key in known}


def _solution(instance: Instance, decisions: Json) -> Solution:
    plan = instance.read_plan(decisions)
    evaluation = instance.evaluate(plan)
    faults = [*evaluation.violations, *misreports(instance, decisions, evaluation)]
    if faults:
        raise InputError(f"does not belong to this instance: {faults[0]}")
    return Solution(instance, plan, evaluation.objectives, bool(decisions.get("proven")))
