"""The parts of the dynamic layout."""

from __future__ import annotations

from collections.abc import Mapping

from floorproof.instances.dynamic_layout import awkward, generator, limits, sheets
from floorproof.instances.dynamic_layout.reader import Reader
from floorproof.parts import protocols
from floorproof.problems.common.features import valid_for
from floorproof.problems.common.fields import MAX_PERIODS
from floorproof.problems.dynamic_layout import evaluator
from floorproof.problems.dynamic_layout.instance import DynamicLayout, DynamicPlan
from floorproof.reports.dynamic_layout import tables

# A new field must not be added here. Add it to each method that has learnt to take it into account.
_BASIC_FEATURES = valid_for("departments grid distance coordinates locations fixed transporters budget initial_layout")


class DynamicLayoutParts(protocols.Problem[DynamicLayout]):
    instance = DynamicLayout
    valid_for = {
        "quick bound": _BASIC_FEATURES | valid_for("discount_rate location_cost"),
        "tight bound": _BASIC_FEATURES | valid_for("discount_rate location_cost"),
        "oracle": _BASIC_FEATURES | valid_for("discount_rate location_cost"),
        "tuned search": _BASIC_FEATURES | valid_for("discount_rate location_cost"),
        "search space": _BASIC_FEATURES | valid_for("discount_rate location_cost"),
        "evaluator": _BASIC_FEATURES | valid_for("discount_rate location_cost"),
    }
    solution_form = '{"layouts": [a layout for each period]}'
    space_switches = ("random_start",)
    bare_list_key = "layouts"
    bare_list_is_nested = True
    size_ranges = {"periods": (1, MAX_PERIODS)}
    bounds_trade_offs = True
    generator = generator
    awkward = awkward
    table_reader = Reader()
    workbook = sheets
    limits = limits
    tables = tables

    def cost_terms(self, instance: DynamicLayout, plan: DynamicPlan) -> dict[str, float]:
        _, moves, fleet = evaluator.period_costs(instance, plan)
        return {"moves": float(moves @ instance.discounts), "transporters": float(fleet @ instance.discounts)}

    def models(self) -> protocols.Models[DynamicLayout]:
        from floorproof.models.dynamic_layout import MODELS

        return MODELS

    def quick_bound(self) -> protocols.QuickBound[DynamicLayout]:
        from floorproof.oracles.dynamic_layout import bound

        return bound

    def tight_bound(self) -> protocols.TightBound[DynamicLayout]:
        from floorproof.oracles.dynamic_layout import semidefinite

        return semidefinite

    def oracle(self) -> protocols.Oracle[DynamicLayout]:
        from floorproof.oracles.dynamic_layout import exact

        return exact

    def search(self) -> protocols.SearchType[DynamicLayout]:
        from floorproof.heuristics.dynamic_layout.search import TunedSearch

        return TunedSearch

    def space(self) -> protocols.SpaceType[DynamicLayout]:
        from floorproof.heuristics.dynamic_layout.space import Space

        return Space

    def generated_bytes(self, sizes: Mapping[str, int]) -> float:
        return generator.file_bytes(**sizes)

    def array_evaluator(self) -> protocols.ArrayEvaluatorType[DynamicLayout]:
        from floorproof.problems.dynamic_layout.array_evaluator import DynamicArrays

        return DynamicArrays

    def picture(self) -> protocols.PlanPicture[DynamicLayout]:
        from floorproof.reports.dynamic_layout import picture

        return picture
