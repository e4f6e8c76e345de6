"""The parts of part families."""

from __future__ import annotations

from floorproof.heuristics.papers.algorithms import Algorithm
from floorproof.instances.part_families import awkward, generator, limits, sheets
from floorproof.instances.part_families.reader import Reader
from floorproof.parts import protocols
from floorproof.problems.common.features import valid_for
from floorproof.problems.part_families.instance import MAX_PARTS, PartFamilies
from floorproof.reports.part_families import tables

# A new field must not be added here. Add it to each method that has learnt to take it into account.
_BASIC_FEATURES = valid_for("machines parts cells max_cell_size residual_cells")


class PartFamiliesParts(protocols.Problem[PartFamilies]):
    instance = PartFamilies
    valid_for = {
        "quick bound": _BASIC_FEATURES,
        "oracle": _BASIC_FEATURES,
        "tuned search": _BASIC_FEATURES,
        "search space": _BASIC_FEATURES,
        "evaluator": _BASIC_FEATURES,
    }
    solution_form = '{"machine_cells": [the cell of each machine], "part_cells": [the cell of each part]}'
    size_ranges = {"parts": (1, MAX_PARTS)}
    formulations = ("strong", "textbook")
    own_methods = ("oracle", "rank-order")
    own_algorithms = {"rank-order": Algorithm("part_families.rank_order:rank_order_clustering", {}, {})}
    shows_infeasible_start = True
    generator = generator
    awkward = awkward
    table_reader = Reader()
    workbook = sheets
    limits = limits
    tables = tables

    def models(self) -> protocols.Models[PartFamilies]:
        from floorproof.models.part_families import MODELS

        return MODELS

    def quick_bound(self) -> protocols.QuickBound[PartFamilies]:
        from floorproof.oracles.part_families import bound

        return bound

    def oracle(self) -> protocols.Oracle[PartFamilies]:
        from floorproof.oracles.part_families import exact

        return exact

    def is_small(self, instance: PartFamilies) -> bool:
        return len(instance.machines) <= protocols.SMALL_SIZE

    def search(self) -> protocols.SearchType[PartFamilies]:
        from floorproof.heuristics.part_families.search import TunedSearch

        return TunedSearch

    def space(self) -> protocols.SpaceType[PartFamilies]:
        from floorproof.heuristics.part_families.space import Space

        return Space

    def array_evaluator(self) -> protocols.ArrayEvaluatorType[PartFamilies]:
        from floorproof.problems.part_families.array_evaluator import FamilyArrays

        return FamilyArrays

    def picture(self) -> protocols.PlanPicture[PartFamilies]:
        from floorproof.reports.part_families import picture

        return picture
