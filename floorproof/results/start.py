"""Comparing a solution with its start in a report."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from floorproof import catalog
from floorproof.reports.common.document import Picture, Report, Table
from floorproof.results.solution import Solution, report_of
from floorproof.results.wording import against_the_start, broken_rules
from floorproof.vocabulary import Json

# The key of an infeasible start in a result's settings. `start` and `start_objective` are only for a feasible one.
INFEASIBLE_START = "infeasible_start"

_MOST_RULES_IN_A_LINE = 6
_MOST_RULES_IN_A_PICTURE = 3


def against_an_infeasible_start(solution: Solution, objective: str, start: Json) -> list[str]:
    instance = solution.instance.working_copy
    evaluation = instance.evaluate(instance.read_plan(start))
    rules = "; ".join(broken_rules(evaluation.violations, _MOST_RULES_IN_A_LINE))
    return [
        f"The start is not feasible, so it is only compared, and was not used: {rules}.",
        *against_the_start(instance, objective, evaluation.objectives, solution.objectives, "the infeasible start"),
    ]


def _marked(before: Report, violations: Sequence[str]) -> Report:
    if not violations:
        return before
    rules = Table("Rules that it breaks", (), [[rule] for rule in violations])
    return replace(before, figures=f"{before.figures} (not feasible)", make_tables=lambda: [rules, *before.tables])


def beside_the_start(after: Report, solution: Solution, start: Json) -> Report:
    """Add the start to a report. The page shows both plans, and so does an image if they can share one scale."""
    instance = solution.instance.working_copy
    start_plan = instance.read_plan(start)
    evaluation = instance.evaluate(start_plan)
    before = _marked(report_of(instance, start_plan, evaluation.objectives), evaluation.violations)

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
        warnings = broken_rules(evaluation.violations, _MOST_RULES_IN_A_PICTURE), ()
        return side_by_side("Before and after", pictures, headings, warnings)

    return replace(
        after,
        before=replace(before, make_pictures=lambda: picture_of(before, 0)),
        make_pictures=lambda: picture_of(after, 1),
        make_main_picture=both_pictures,
    )
