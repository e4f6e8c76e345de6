"""The parts of the single row."""

from __future__ import annotations

from floorproof.instances.single_row import awkward, generator, limits, sheets
from floorproof.instances.single_row.reader import Reader
from floorproof.parts import protocols
from floorproof.problems.common.features import valid_for
from floorproof.problems.single_row.instance import SingleRow
from floorproof.reports.single_row import drawing, tables

# A new field must not be added here. Add it to each method that has learnt to take it into account.
_BASIC_FEATURES = valid_for("machines clearance")
_SMALL_SIZE = 20  # machines, which the dynamic program solves at once


class SingleRowParts(protocols.Problem[SingleRow]):
    instance = SingleRow
    valid_for = {
        "quick bound": _BASIC_FEATURES,
        "tight bound": _BASIC_FEATURES,
        "oracle": _BASIC_FEATURES,
        "tuned search": _BASIC_FEATURES,
        "search space": _BASIC_FEATURES,
        "evaluator": _BASIC_FEATURES,
    }
    solution_form = '{"order": [the machines from left to right]}'
    bare_list_key = "order"
    formulations = ("strong", "textbook")
    generator = generator
    awkward = awkward
    table_reader = Reader()
    workbook = sheets
    limits = limits
    tables = tables
    drawing = drawing

    def models(self) -> protocols.Models[SingleRow]:
        from floorproof.models.single_row import MODELS

        return MODELS

    def quick_bound(self) -> protocols.QuickBound[SingleRow]:
        from floorproof.oracles.single_row import bound

        return bound

    def tight_bound(self) -> protocols.TightBound[SingleRow]:
        from floorproof.oracles.single_row import semidefinite

        return semidefinite

    def oracle(self) -> protocols.Oracle[SingleRow]:
        from floorproof.oracles.single_row import exact

        return exact

    def is_small(self, instance: SingleRow) -> bool:
        return len(instance.machines) <= _SMALL_SIZE

    def search(self) -> protocols.SearchType[SingleRow]:
        from floorproof.heuristics.single_row.search import TunedSearch

        return TunedSearch

    def space(self) -> protocols.SpaceType[SingleRow]:
        from floorproof.heuristics.single_row.space import Space

        return Space

    def array_evaluator(self) -> protocols.ArrayEvaluatorType[SingleRow]:
        from floorproof.problems.single_row.array_evaluator import OrderArrays

        return OrderArrays

    def picture(self) -> protocols.PlanPicture[SingleRow]:
        from floorproof.reports.single_row import picture

        return picture
