"""`check`: evaluating a user's solution."""

import math
from collections.abc import Callable, Mapping, Sized

from floorproof import catalog
from floorproof.api.loading import Source, as_instance
from floorproof.errors import BrokenRule, InputError, figure, notice, quoted
from floorproof.numerics.tolerances import OPTIMALITY_GAP, exceeds
from floorproof.problems.common import fields
from floorproof.problems.common.base import Evaluation, Instance
from floorproof.results.solution import decisions_in
from floorproof.results.stated import stated_number
from floorproof.vocabulary import Json, Model, Plan, Raw

# Another program adds up in another order, so near 0 its value may differ by this many absolute tolerances.
_TOLERANCE_FACTOR = 1000


def check(instance: Source, solution: Raw) -> Evaluation:
    """Evaluate a solution, and name each rule that it breaks.

    Args:
        instance: An instance, a file or a bundled name.
        solution: A `Solution`, a `Result`, a dict with the decisions alone, a bare list of names, a block layout's
            `blocks` or `to_frame()`, or a file: a result, today's layout in CSV or a workbook, or a QAPLIB solution.
            It may also be a model from `build` that you have solved yourself. Then your constraints are checked too.

    Returns:
        Every objective, and the violations.

    Raises:
        InputError: The solution cannot be read, belongs to another instance, or is one of several. A model is
            not solved, or its solution is fractional.
    """
    instance = as_instance(instance)
    if hasattr(solution, "component_data_objects"):
        return _check_model(instance, solution)
    decisions = only_solution(instance, solution)
    try:
        evaluation = evaluate_decisions(instance, decisions)
    except InputError as error:
        if not fields.is_frame(solution):
            raise
        form = catalog.parts_of(instance).solution_form
        raise InputError(f"this DataFrame is no solution: {error}. Give the solution itself, or {form}") from None
    advise_on(instance, decisions, evaluation)
    return evaluation


def _check_model(instance: Instance, model: Model) -> Evaluation:
    from floorproof.methods import solved_model

    decisions, violations = solved_model.read_solution(instance, model)
    evaluation = evaluate_decisions(instance, decisions)
    if not (evaluation.feasible or violations):
        solved_model.explain_tangents(model)
    return Evaluation(evaluation.objectives, (*evaluation.violations, *violations))


def only_solution(instance: Instance, solution: Raw) -> Json:
    """Return the decisions in anything that `check` takes, and refuse it if it holds none or several."""
    found = decisions_in(solution, instance)
    if len(found) != 1:
        form = catalog.parts_of(instance).solution_form
        raise InputError(
            f"expected one solution, found {len(found)}. Check each of `solutions` on its own. One solution is {form}"
        )
    return found[0]


def advise_on(instance: Instance, decisions: Mapping[str, Raw], evaluation: Evaluation) -> None:
    """Say what would cure a solution that breaks a rule, where its problem can tell."""
    if evaluation.objectives and not evaluation.feasible:
        for cure in catalog.parts_of(instance).advice(instance, instance.read_plan(decisions)):
            notice("advice", cure)


def evaluate_decisions(
    instance: Instance, decisions: Mapping[str, Raw], evaluate: Callable[[Plan], Evaluation] | None = None
) -> Evaluation:
    try:
        return (evaluate or instance.evaluate)(instance.read_plan(decisions))
    except BrokenRule as error:
        return Evaluation({}, (str(error),))


def limits_passed(instance: Instance, objectives: Mapping[str, float], at_most: Mapping[str, float]) -> list[str]:
    return [
        f"{name} is {figure(objectives[name])}, over the limit of {figure(limit)}"
        for name, limit in at_most.items()
        if exceeds(objectives[name], limit, instance.absolute_tolerance(name))
    ]


def misreports(instance: Instance, decisions: Mapping[str, Raw], evaluation: Evaluation) -> list[str]:
    """Describe each objective whose value in the solution differs from the evaluator's."""
    stated = decisions.get("objectives")
    if stated is None or (isinstance(stated, Sized) and not len(stated)):
        return []
    claims = fields.mapping(stated, "objectives")
    faults = []
    for name, value in evaluation.objectives.items():
        if name not in claims:
            continue
        claim = stated_number(claims[name])
        tolerance = _TOLERANCE_FACTOR * instance.absolute_tolerance(name)
        if claim is None or not math.isclose(claim, value, rel_tol=OPTIMALITY_GAP, abs_tol=tolerance):
            faults.append(f"{name} is reported as {quoted(claims[name])}, but is {figure(value)}")
    return faults
