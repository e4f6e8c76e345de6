"""`load_result`. A stored proof holds only for the instance that was solved, which the file names by its digest."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import MISSING

from floorproof.api.checking import evaluate_decisions, limits_passed, misreports
from floorproof.api.loading import Source, as_instance
from floorproof.errors import InputError, counted, listed, located, notice
from floorproof.files import FilePath, read_json
from floorproof.jobs.clock import Clock
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Point, Progress
from floorproof.methods.settings import checked_goal, checked_pair
from floorproof.problems.common import fields
from floorproof.problems.common.base import Instance, check_format
from floorproof.results.answers import DIGEST, OWN_OBJECTIVES, Front, Result
from floorproof.results.solution import Solution, decisions_in
from floorproof.results.start import INFEASIBLE_START
from floorproof.vocabulary import Json

_OF_ANOTHER_INSTANCE = "The result is of another instance, so its proof and its bound do not hold here."


def load_result(instance: Source, path: FilePath) -> Result | Front:
    """Open a result file as an object again. Each solution is evaluated afresh.

    If the file is of another instance, its proof and its bounds are dropped, and a notice says so.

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
        found: Json = _stored_fields(content, kind) | {"instance": instance}
        solutions = decisions_in(content, instance)
        digest = content.get(DIGEST)
        own = fields.items(found["settings"].get(OWN_OBJECTIVES, []), OWN_OBJECTIVES)
        if digest not in (None, instance.digest):
            if own:
                raise InputError(f"is of another instance, for which only your model could evaluate {listed(own)}")
            answer = kind(**found | _without_proofs(found, solutions))
            message = f"{path}: {_OF_ANOTHER_INSTANCE} They are dropped, and its solutions are evaluated again."
            notice("another-instance", message)
            return answer
        found["solutions"] = tuple(_as_stored(instance, decisions, own) for decisions in solutions)
        moments = fields.items(content["history"], "history") if content.get("history") else []
        found["history"] = tuple(Progress(**fields.record(moment, "history", Progress._fields)) for moment in moments)
    if digest is None:
        notice("no-digest", f"{path}: It has no digest, so its status and bound could not be matched to the instance.")
    return kind(**found, _is_of_instance=digest is not None)


def _stored_fields(content: Json, kind: type[Result | Front]) -> Json:
    known = {field.name: field for field in dataclasses.fields(kind) if not field.name.startswith("_")}
    required = [key for key, field in known.items() if field.default is MISSING and field.default_factory is MISSING]
    fields.record(content, "", required, [*known, "format", "problem", DIGEST])
    fields.mapping(content["settings"], "settings")
    return {key: tuple(value) if isinstance(value, list) else value for key, value in content.items() if key in known}


def _as_stored(instance: Instance, decisions: Json, own: Sequence[str]) -> Solution:
    """The values of a user's `own` objectives are taken from the file, since their model is not there."""
    plan = instance.read_plan(decisions)
    evaluation = instance.evaluate(plan)
    faults = [*evaluation.violations, *misreports(instance, decisions, evaluation)]
    if faults:
        raise InputError(f"does not belong to this instance: {faults[0]}")
    stored = fields.mapping(decisions.get("objectives"), "objectives") if own else {}
    own_values = {name: fields.number(stored.get(name), f"objectives, {name}", -math.inf, math.inf) for name in own}
    return Solution(instance, plan, evaluation.objectives | own_values, bool(decisions.get("proven")))


def _without_proofs(stored: Json, solutions: Sequence[Json]) -> Json:
    """Return the fields of a result that must change if it is opened with an instance other than its own."""
    instance = stored["instance"]
    settings = {key: value for key, value in stored["settings"].items() if key != INFEASIBLE_START} | {"start": None}
    if "minimize" in stored:
        minimize, limits = checked_goal(instance, stored["minimize"], settings.get("at_most"))
        points = _feasible(instance, solutions, limits)[:1]
        objective = points[0].objectives[minimize] if points else None
        own: Json = {"objective": objective, **dict.fromkeys(("bound", "gap", "bound_by", "start_objective"))}
    else:
        front = FrontJob(instance, Clock(0), objectives=checked_pair(instance, stored["objectives"]))
        for point in _feasible(instance, solutions, limits={}):
            front.add(point)
        points = front.points
        own = {"bounds": {}, "floor": ()}
    return own | {
        "status": "feasible" if points else "unknown",
        "reason": _OF_ANOTHER_INSTANCE,
        "settings": settings,
        "solutions": tuple(Solution(instance, point.plan, point.objectives) for point in points),
        "history": (),
    }


def _feasible(instance: Instance, solutions: Sequence[Json], limits: dict[str, float]) -> list[Point]:
    """Return the feasible solutions. Raise `InputError` if there are solutions, and none is feasible."""
    points = []
    faults = []
    for decisions in solutions:
        evaluation = evaluate_decisions(instance, decisions)
        broken = evaluation.violations or limits_passed(instance, evaluation.objectives, limits)
        if broken:
            faults.append(broken[0])
        else:
            points.append(Point(instance.read_plan(decisions), evaluation.objectives))
    if faults and not points:
        raise InputError(f"does not belong to this instance: {faults[0]}")
    if faults:
        count = counted(len(faults), "solution")
        notice("dropped-solutions", f"Left out as not feasible for this instance: {count}. For one, {faults[0]}.")
    return points
