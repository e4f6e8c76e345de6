"""The parts of the static layout."""

from __future__ import annotations

from floorproof.heuristics.papers.algorithms import Algorithm
from floorproof.instances.static_layout import awkward, generator, limits, sheets
from floorproof.instances.static_layout.reader import Reader
from floorproof.parts import protocols
from floorproof.problems.common.features import valid_for
from floorproof.problems.static_layout.instance import StaticLayout
from floorproof.reports.static_layout import tables

# A new field must not be added here. Add it to each method that has learnt to take it into account.
_BASIC_FEATURES = valid_for("departments grid distance coordinates locations fixed weights ratings combine")


class StaticLayoutParts(protocols.Problem[StaticLayout]):
    instance = StaticLayout
    valid_for = {
        "quick bound": _BASIC_FEATURES,
        "tight bound": _BASIC_FEATURES,
        "oracle": _BASIC_FEATURES,
        "tuned search": _BASIC_FEATURES,
        "search space": _BASIC_FEATURES,
        "evaluator": _BASIC_FEATURES,
    }
    solution_form = '{"layout": [the department at each location]}'
    bare_list_key = "layout"
    bounds_trade_offs = True
    own_methods = ("oracle", "pairwise-exchange")
    own_algorithms = {
        "pairwise-exchange": Algorithm(
            "static_layout.pairwise_exchange:pairwise_exchange",
            defaults={"confidence": 0.999, "starts": 1, "iterations": 100},
            levels={"confidence": (0.99, 0.999, 0.9999), "starts": (1, 10, 100)},
        )
    }
    generator = generator
    awkward = awkward
    table_reader = Reader()
    workbook = sheets
    limits = limits
    tables = tables

    def models(self) -> protocols.Models[StaticLayout]:
        from floorproof.models.static_layout import MODELS

        return MODELS

    def quick_bound(self) -> protocols.QuickBound[StaticLayout]:
        from floorproof.oracles.static_layout import bound

        return bound

    def tight_bound(self) -> protocols.TightBound[StaticLayout]:
        from floorproof.oracles.static_layout import semidefinite

        return semidefinite

    def oracle(self) -> protocols.Oracle[StaticLayout]:
        from floorproof.oracles.static_layout import exact

        return exact

    def is_small(self, instance: StaticLayout) -> bool:
        return len(instance.free_locations) <= protocols.SMALL_SIZE

    def search(self) -> protocols.SearchType[StaticLayout]:
        from floorproof.heuristics.static_layout.search import TunedSearch

        return TunedSearch

    def space(self) -> protocols.SpaceType[StaticLayout]:
        from floorproof.heuristics.static_layout.space import Space

        return Space

    def array_evaluator(self) -> protocols.ArrayEvaluatorType[StaticLayout]:
        from floorproof.problems.static_layout.array_evaluator import StaticArrays

        return StaticArrays

    def picture(self) -> protocols.PlanPicture[StaticLayout]:
        from floorproof.reports.static_layout import picture

        return picture
