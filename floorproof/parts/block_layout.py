"""The parts of the block layout."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from floorproof.instances.block_layout import (
    awkward,
    buildings,
    changing,
    generator,
    halls,
    limits,
    sheets,
    typed_plans,
)
from floorproof.instances.block_layout.reader import Reader
from floorproof.jobs.job import Job
from floorproof.parts import protocols
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import BlockPlan
from floorproof.problems.block_layout.reductions import SITE_RULES
from floorproof.problems.common.features import valid_for
from floorproof.problems.common.fields import MAX_ITEMS
from floorproof.reports.block_layout import comparison, drawing, remarks, tables
from floorproof.reports.common.document import Report
from floorproof.vocabulary import Json, Raw

# A new field must not be added here. Add it to each method that has learnt to take it into account.
_BASIC_FEATURES = valid_for(
    "closeness ratings weights metric departments.area departments.width departments.height "
    "departments.max_aspect departments.min_side departments.rotate departments.at"
)


def _on_designs_and_grids(job: Job) -> str | None:
    from floorproof.heuristics.block_layout.search import cost_of_the_grid
    from floorproof.oracles.block_layout.along_aisles import bound_for_the_chosen_aisles

    return " ".join(filter(None, (remark(job) for remark in (cost_of_the_grid, bound_for_the_chosen_aisles)))) or None


class BlockLayoutParts(protocols.Problem[BlockLayout]):
    instance = BlockLayout
    valid_for = {
        "quick bound": _BASIC_FEATURES | SITE_RULES | valid_for("aisles aisle_width snap"),
        "tight bound": _BASIC_FEATURES | SITE_RULES | valid_for("aisles snap"),
        "oracle": _BASIC_FEATURES | SITE_RULES | valid_for("aisles aisle_width snap"),
        "tuned search": _BASIC_FEATURES | SITE_RULES | valid_for("aisles aisle_width snap"),
        "search space": _BASIC_FEATURES,
        "evaluator": _BASIC_FEATURES | SITE_RULES | valid_for("aisles snap"),
    }
    solution_form = '{"blocks": [{"department": name, "x": left, "y": bottom, "width": w, "height": h}, ...]}'
    size_ranges = {"fixed": (0, MAX_ITEMS), "empty_percent": (0, 100), "aisles": (0, halls.MOST_AISLES)}
    formulations = ("strong", "textbook", "nonlinear")
    tight_bound_name = "bound along aisles"
    shows_infeasible_start = True
    kernel_variants = ({}, {"empty_percent": 0, "fixed": 0}, {"aisles": 1})
    generator = generator
    awkward = awkward
    table_reader = Reader()
    workbook = sheets
    limits = limits
    tables = tables
    drawing = drawing

    def built(self, kind: type[BlockLayout], content: Json, changes: Mapping[str, Raw]) -> BlockLayout:
        return changing.built(kind, content, changes)

    def fitted_to(self, instance: BlockLayout, solutions: Sequence[Json]) -> BlockLayout:
        return buildings.holding(instance, solutions)

    def premises(self, instance: BlockLayout) -> list[str]:
        return remarks.premises(instance)

    def advice(self, instance: BlockLayout, plan: BlockPlan) -> list[str]:
        return remarks.advice(instance, plan)

    def comparison(self, instance: BlockLayout, before: BlockPlan, after: BlockPlan) -> Report | None:
        return comparison.comparison(instance, before, after)

    def closing_remark(self, instance: BlockLayout) -> Callable[[Job], str | None] | None:
        return _on_designs_and_grids if instance.designs_aisles or instance.snap else None

    def decisions_of_rows(self, rows: list[Raw]) -> Json | None:
        return typed_plans.decisions_of_rows(rows)

    def models(self) -> protocols.Models[BlockLayout]:
        from floorproof.models.block_layout import MODELS

        return MODELS

    def quick_bound(self) -> protocols.QuickBound[BlockLayout]:
        from floorproof.oracles.block_layout import bound

        return bound

    def has_tight_bound(self, instance: BlockLayout) -> bool:
        return bool(instance.aisles)

    def tight_bound(self) -> protocols.TightBound[BlockLayout]:
        from floorproof.oracles.block_layout import along_aisles

        return along_aisles

    def oracle(self) -> protocols.Oracle[BlockLayout]:
        from floorproof.oracles.block_layout import exact

        return exact

    def is_small(self, instance: BlockLayout) -> bool:
        return int((~instance.shapes.is_fixed).sum()) <= protocols.SMALL_SIZE

    def search(self) -> protocols.SearchType[BlockLayout]:
        from floorproof.heuristics.block_layout.search import search_for

        return search_for

    def space(self) -> protocols.SpaceType[BlockLayout]:
        from floorproof.heuristics.block_layout.space import space_of

        return space_of

    def array_evaluator(self) -> protocols.ArrayEvaluatorType[BlockLayout]:
        from floorproof.problems.block_layout.array_evaluator import BlockArrays

        return BlockArrays

    def picture(self) -> protocols.PlanPicture[BlockLayout]:
        from floorproof.reports.block_layout import picture

        return picture

    def start_picture(self) -> protocols.StartPicture[BlockLayout]:
        from floorproof.reports.block_layout import picture

        return picture
