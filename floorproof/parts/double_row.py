"""The parts of the double row."""

from __future__ import annotations

from collections.abc import Callable

from floorproof.instances.double_row import awkward, generator, limits, sheets
from floorproof.instances.double_row.reader import Reader
from floorproof.parts import protocols
from floorproof.problems.common.features import valid_for
from floorproof.problems.double_row.instance import DoubleRow
from floorproof.reports.double_row import drawing, tables

# A new field must not be added here. Add it to each method that has learnt to take it into account.
_BASIC_FEATURES = valid_for("machines safety_distance row_lengths")


class DoubleRowParts(protocols.Problem[DoubleRow]):
    instance = DoubleRow
    valid_for = {
        "quick bound": _BASIC_FEATURES | valid_for("fixed clearance corridor_width"),
        "tight bound": _BASIC_FEATURES | valid_for("fixed clearance corridor_width"),
        "oracle": _BASIC_FEATURES | valid_for("fixed clearance corridor_width"),
        "tuned search": _BASIC_FEATURES | valid_for("fixed clearance corridor_width"),
        "search space": _BASIC_FEATURES | valid_for("fixed clearance corridor_width"),
        "evaluator": _BASIC_FEATURES | valid_for("fixed clearance corridor_width"),
    }
    solution_form = '{"rows": [two lists of {"machine": name, "center": position}]}'
    space_switches = ("safety_gaps",)
    generator = generator
    awkward = awkward
    table_reader = Reader()
    workbook = sheets
    limits = limits
    tables = tables
    drawing = drawing

    def models(self) -> protocols.Models[DoubleRow]:
        from floorproof.models.double_row import MODELS

        return MODELS

    def quick_bound(self) -> protocols.QuickBound[DoubleRow]:
        from floorproof.oracles.double_row import bound

        return bound

    def tight_bound(self) -> protocols.TightBound[DoubleRow]:
        from floorproof.oracles.double_row import semidefinite

        return semidefinite

    def oracle(self) -> protocols.Oracle[DoubleRow]:
        from floorproof.oracles.double_row import exact

        return exact

    def is_small(self, instance: DoubleRow) -> bool:
        return len(instance.machines) <= protocols.SMALL_SIZE

    def search(self) -> protocols.SearchType[DoubleRow]:
        from floorproof.heuristics.double_row.search import TunedSearch

        return TunedSearch

    def space(self) -> protocols.SpaceType[DoubleRow]:
        from floorproof.heuristics.double_row.space import Space

        return Space

    def generator_from_base(self) -> Callable[..., DoubleRow]:
        return generator.with_safety

    def array_evaluator(self) -> protocols.ArrayEvaluatorType[DoubleRow]:
        from floorproof.problems.double_row.array_evaluator import RowArrays

        return RowArrays

    def picture(self) -> protocols.PlanPicture[DoubleRow]:
        from floorproof.reports.double_row import picture

        return picture
