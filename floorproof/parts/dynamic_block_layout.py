"""The parts of the dynamic block layout."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from floorproof.instances.block_layout import halls
from floorproof.instances.dynamic_block_layout import awkward, generator, limits, reader, sheets
from floorproof.parts import protocols
from floorproof.problems.block_layout.reductions import SITE_RULES
from floorproof.problems.common.features import valid_for
from floorproof.problems.common.fields import MAX_ITEMS, MAX_PERIODS
from floorproof.problems.dynamic_block_layout.instance import DynamicBlockLayout
from floorproof.problems.dynamic_block_layout.periods import DynamicBlockPlan
from floorproof.reports.block_layout import remarks
from floorproof.reports.common.document import Report
from floorproof.reports.dynamic_block_layout import drawing, savings, tables
from floorproof.vocabulary import Json, Raw

# A new field must not be added here. Add it to each method that has learnt to take it into account.
_BASIC_FEATURES = valid_for(
    "flow scenarios move_cost initial_layout budget discount_rate unit_cost closeness ratings metric departments.area "
    "departments.width departments.height departments.max_aspect departments.min_side departments.rotate departments.at"
)
_WITH_RULES = _BASIC_FEATURES | SITE_RULES | valid_for("aisles")


class DynamicBlockLayoutParts(protocols.Problem[DynamicBlockLayout]):
    instance = DynamicBlockLayout
    valid_for = {
        "quick bound": _WITH_RULES | valid_for("snap"),
        "tight bound": _WITH_RULES | valid_for("snap"),
        "oracle": _WITH_RULES,
        "tuned search": _WITH_RULES | valid_for("snap"),
        "search space": _BASIC_FEATURES,
        "evaluator": _WITH_RULES | valid_for("snap"),
    }
    solution_form = '{"layouts": [for each period, a list of blocks as in a block layout]}'
    size_ranges = {
        "periods": (1, MAX_PERIODS),
        "fixed": (0, MAX_ITEMS),
        "empty_percent": (0, 100),
        "aisles": (0, halls.MOST_AISLES),
    }
    formulations = ("strong", "textbook", "nonlinear")
    tight_bound_name = "bound along aisles"
    shows_infeasible_start = True
    kernel_variants = ({"periods": 1},)
    generator = generator
    awkward = awkward
    table_reader = reader.Reader()
    workbook = sheets
    limits = limits
    tables = tables
    drawing = drawing

    def built(self, kind: type[DynamicBlockLayout], content: Json, changes: Mapping[str, Raw]) -> DynamicBlockLayout:
        return reader.built(kind, content, changes)

    def premises(self, instance: DynamicBlockLayout) -> list[str]:
        return remarks.premises(instance.floor)

    def of_a_front(
        self, instance: DynamicBlockLayout, objectives: Sequence[str], plans: Sequence[DynamicBlockPlan]
    ) -> Report | None:
        return savings.of_a_front(instance, objectives, plans)

    def decisions_of_rows(self, rows: list[Raw]) -> Json | None:
        return sheets.decisions_of_rows(rows)

    def generated_bytes(self, sizes: Mapping[str, int]) -> float:
        return generator.file_bytes(**sizes)

    def models(self) -> protocols.Models[DynamicBlockLayout]:
        from floorproof.models.dynamic_block_layout import MODELS

        return MODELS

    def quick_bound(self) -> protocols.QuickBound[DynamicBlockLayout]:
        from floorproof.oracles.dynamic_block_layout import bound

        return bound

    def has_tight_bound(self, instance: DynamicBlockLayout) -> bool:
        return bool(instance.aisles)

    def tight_bound(self) -> protocols.TightBound[DynamicBlockLayout]:
        from floorproof.oracles.dynamic_block_layout import bound

        return bound

    def oracle(self) -> protocols.Oracle[DynamicBlockLayout]:
        from floorproof.oracles.dynamic_block_layout import exact

        return exact

    def is_small(self, instance: DynamicBlockLayout) -> bool:
        return instance.period_count * int((~instance.floor.shapes.is_fixed).sum()) <= protocols.SMALL_SIZE

    def search(self) -> protocols.SearchType[DynamicBlockLayout]:
        from floorproof.heuristics.dynamic_block_layout.search import TunedSearch

        return TunedSearch

    def space(self) -> protocols.SpaceType[DynamicBlockLayout]:
        from floorproof.heuristics.dynamic_block_layout.space import Space

        return Space

    def array_evaluator(self) -> protocols.ArrayEvaluatorType[DynamicBlockLayout]:
        from floorproof.problems.dynamic_block_layout.array_evaluator import DynamicBlockArrays

        return DynamicBlockArrays

    def picture(self) -> protocols.PlanPicture[DynamicBlockLayout]:
        from floorproof.reports.dynamic_block_layout import picture

        return picture
