"""The parts of the static layout."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from floorproof.heuristics.papers.algorithms import Algorithm
from floorproof.instances.static_layout import awkward, generator, limits, sheets
from floorproof.instances.static_layout.reader import Reader
from floorproof.parts import protocols
from floorproof.problems.common.features import valid_for
from floorproof.problems.static_layout.instance import StaticLayout
from floorproof.reports.static_layout import tables

if TYPE_CHECKING:
    from floorproof import checker

_SIZE_FOR_A_SECOND = 21  # departments
_LARGEST_PROOF = 32  # departments. No tree is begun on more within minutes.

# A new field must not be added here. Add it to each method that has learnt to take it into account.
_BASIC_FEATURES = valid_for("departments grid distance coordinates locations fixed weights ratings combine")


class StaticLayoutParts(protocols.Problem[StaticLayout]):
    instance = StaticLayout
    valid_for = {
        "quick bound": _BASIC_FEATURES | valid_for("location_cost"),
        "tight bound": _BASIC_FEATURES | valid_for("location_cost"),
        "oracle": _BASIC_FEATURES | valid_for("location_cost"),
        "tuned search": _BASIC_FEATURES | valid_for("location_cost"),
        "search space": _BASIC_FEATURES | valid_for("location_cost"),
        "evaluator": _BASIC_FEATURES | valid_for("location_cost"),
    }
    solution_form = '{"layout": [the department at each location]}'
    bare_list_key = "layout"
    bounds_trade_offs = True
    oracle_gives_the_best_bound = True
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

    def search_seconds_before_a_proof(self, instance: StaticLayout) -> float:
        """That is about the time of a few semidefinite nodes, which grows with the sixth power of the size."""
        size = len(instance.free_departments)
        return (size / _SIZE_FOR_A_SECOND) ** 6 if size <= _LARGEST_PROOF else 0.0

    def certified_problem(self) -> Callable[[StaticLayout, str], checker.Problem]:
        from floorproof.oracles.static_layout.semidefinite_tree.problem import square_problem

        return square_problem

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
