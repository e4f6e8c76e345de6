"""Comparing a solution with its start. A percentage is given only for a quantity whose zero means "none"."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

from floorproof import catalog
from floorproof.errors import counted, figure
from floorproof.numerics.tolerances import ROUNDING
from floorproof.problems.common.base import Instance
from floorproof.reports.common.document import Picture, Report, Table
from floorproof.results.solution import Solution, report_of
from floorproof.vocabulary import Json

# The key of an infeasible start in a result's settings. `start` and `start_objective` are only for a feasible one.
INFEASIBLE_START = "infeasible_start"

_MOST_RULES_IN_A_LINE = 6
_MOST_RULES_IN_A_PICTURE = 3


def against_an_infeasible_start(solution: Solution, objective: str, start: Json) -> list[str]:
    instance = solution.instance.working_copy
    evaluation = instance.evaluate(instance.read_plan(start))
    rules = "; ".join(_broken_rules(evaluation.violations, _MOST_RULES_IN_A_LINE))
    return [
        f"The start is not feasible, so it is only compared, and was not used: {rules}.",
        *against_the_start(instance, objective, evaluation.objectives, solution.objectives, "the infeasible start"),
    ]


def with_violations(report: Report, violations: Sequence[str]) -> Report:
    """Mark a plan's report as not feasible, and list the rules that the plan breaks, if there are any."""
    if not violations:
        return report
    rules = Table("Rules that it breaks", (), [[rule] for rule in violations])
    return replace(report, figures=f"{report.figures} (not feasible)", make_tables=lambda: [rules, *report.tables])


def beside_the_start(after: Report, solution: Solution, start: Json, broken_after: Sequence[str] = ()) -> Report:
    """Add the start to a report. The page shows both plans, and so does an image if they can share one scale."""
    instance = solution.instance.working_copy
    start_plan = instance.read_plan(start)
    evaluation = instance.evaluate(start_plan)
    before = with_violations(report_of(instance, start_plan, evaluation.objectives), evaluation.violations)

    @cache
    def at_one_scale() -> tuple[Picture, Picture] | None:
        part = catalog.parts_of(instance).start_picture()  # only now, since it loads matplotlib
        return part.before_and_after(instance, start_plan, solution._plan) if part else None

    def picture_of(report: Report, side: int) -> list[Picture]:
        pictures = at_one_scale()
        return [pictures[side] if pictures else report.main_picture()]

    def both_pictures() -> Picture:
        from floorproof.reports.common.panels import side_by_side

        pictures = at_one_scale()
        if pictures is None:
            return after.main_picture()
        headings = f"Before: {before.figures}", f"After: {after.figures}"
        warnings = [_broken_rules(broken, _MOST_RULES_IN_A_PICTURE) for broken in (evaluation.violations, broken_after)]
        return side_by_side("Before and after", pictures, headings, warnings)

    return replace(
        after,
        before=replace(before, make_pictures=lambda: picture_of(before, 0)),
        make_pictures=lambda: picture_of(after, 1),
        make_main_picture=both_pictures,
        comparison=catalog.parts_of(instance).comparison(instance, start_plan, solution._plan),
    )


def _broken_rules(violations: Sequence[str], most: int) -> list[str]:
    """Return the first few violations, and a count of the rest."""
    more = [f"and {counted(len(violations) - most, 'more rule')}"] if len(violations) > most else []
    return [*violations[:most], *more]


def against_the_start(
    instance: Instance,
    objective: str,
    before: Mapping[str, float],
    after: Mapping[str, float],
    start: str = "the start",
) -> list[str]:
    """Describe the saving in the objective, and the change in each criterion that it combines."""
    lines = []
    criteria = instance.criteria_of(instance.objectives[0])
    if instance.has_true_zero(objective):
        is_the_same = math.isclose(before[objective], after[objective], rel_tol=ROUNDING)
        saved = 0.0 if is_the_same else before[objective] - after[objective]
        verb = "saves" if saved >= 0 else "has to give up"  # a start may be outside the limits, or break a rule
        share = f" ({abs(saved / before[objective]):.1%})" if before[objective] else ""
        lines.append(f"Against {start}, at {figure(before[objective])}, this {verb} {figure(abs(saved))}{share}.")
    else:
        criteria = tuple(dict.fromkeys([*criteria, *instance.criteria_of(objective), objective]))
    changes = [_change(instance, name, before[name], after[name]) for name in criteria if name in before]
    if changes:
        lines.append(f"From {start} to this solution: {'; '.join(changes)}.")
    return lines


def _change(instance: Instance, name: str, before: float, after: float) -> str:
    words = f"{name} from {figure(before)} to {figure(after)}"
    if instance.has_true_zero(name) and before and after != before:
        words += f" ({abs(after / before - 1):.1%} {'less' if after < before else 'more'})"
    return words
