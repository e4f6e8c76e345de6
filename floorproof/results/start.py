"""A solution's report with the start beside it."""

from dataclasses import replace
from functools import cache

from floorproof import catalog
from floorproof.reports.document import Picture, Report
from floorproof.results.solution import Solution
from floorproof.vocabulary import Json


def beside_the_start(after: Report, solution: Solution, start: Json) -> Report:
    """The page shows both. So does an image, if the problem can draw both to one scale."""
    instance = solution.instance.working_copy
    start_plan = instance.read_plan(start)
    before = Solution(solution.instance, start_plan, instance.evaluate(start_plan).objectives)._report()

    @cache
    def at_one_scale() -> tuple[Picture, Picture] | None:
        part = catalog.parts_of(instance).start_picture()  # only now, since it loads matplotlib
        return part.before_and_after(instance, start_plan, solution._plan) if part else None

    def first_picture() -> list[Picture]:
        first, _ = at_one_scale() or (before.main_picture(), None)
        return [first]

    def second_picture() -> list[Picture]:
        _, second = at_one_scale() or (None, after.main_picture())
        return [second]

    def both_pictures() -> Picture:
        from floorproof.reports.panels import side_by_side

        pictures = at_one_scale()
        if pictures is None:
            return after.main_picture()
        return side_by_side("Before and after", pictures, (f"Before: {before.figures}", f"After: {after.figures}"))

    return replace(
        after,
        before=replace(before, make_pictures=first_picture),
        make_pictures=second_picture,
        make_main_picture=both_pictures,
    )
