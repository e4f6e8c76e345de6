"""The parts of cell formation."""

from __future__ import annotations

from collections.abc import Mapping

from floorproof.instances.cell_formation import awkward, changing, generator, limits, sheets
from floorproof.instances.cell_formation.reader import Reader
from floorproof.parts import protocols
from floorproof.problems.cell_formation.instance import CellFormation, CellPlan
from floorproof.problems.common.features import valid_for
from floorproof.problems.common.fields import MAX_ITEMS, MAX_PERIODS
from floorproof.reports.cell_formation import tables
from floorproof.reports.common.document import Picture
from floorproof.vocabulary import Json, Raw

# A new field must not be added here. Add it to each method that has learnt to take it into account.
_BASIC_FEATURES = valid_for("initial_machines first_period")
_SHOP_RULES = valid_for("min_cell_size unequal_cells budget parts.never_subcontracted parts.likely_demand")


class CellFormationParts(protocols.Problem[CellFormation]):
    instance = CellFormation
    valid_for = {
        "quick bound": _BASIC_FEATURES | _SHOP_RULES,
        "tuned search": _BASIC_FEATURES | _SHOP_RULES,
        "search space": _BASIC_FEATURES | _SHOP_RULES,
        "evaluator": _BASIC_FEATURES | _SHOP_RULES,
    }
    solution_form = '{"periods": [the machines, quantity and work of each period]}'
    size_ranges = {"periods": (1, MAX_PERIODS), "parts": (1, 4 * MAX_ITEMS), "families": (0, MAX_ITEMS)}
    formulations = ("strong", "paper", "nonlinear")
    own_methods = ()
    generator = generator
    awkward = awkward
    table_reader = Reader()
    workbook = sheets
    limits = limits
    tables = tables

    def built(self, kind: type[CellFormation], content: Json, changes: Mapping[str, Raw]) -> CellFormation:
        return changing.built(kind, content, changes)

    def cost_terms(self, instance: CellFormation, plan: CellPlan) -> dict[str, float]:
        return tables.cost_terms(instance, plan)

    def models(self) -> protocols.Models[CellFormation]:
        from floorproof.models.cell_formation.formulations import MODELS

        return MODELS

    def quick_bound(self) -> protocols.QuickBound[CellFormation]:
        from floorproof.oracles.cell_formation import bound

        return bound

    def search(self) -> protocols.SearchType[CellFormation]:
        from floorproof.heuristics.cell_formation.search import TunedSearch

        return TunedSearch

    def space(self) -> protocols.SpaceType[CellFormation]:
        from floorproof.heuristics.cell_formation.space import Space

        return Space

    def array_evaluator(self) -> protocols.ArrayEvaluatorType[CellFormation]:
        from floorproof.problems.cell_formation.array_evaluator import CellArrays

        return CellArrays

    def picture(self) -> protocols.PlanPicture[CellFormation]:
        from floorproof.reports.cell_formation import picture

        return picture

    def further_pictures(self, instance: CellFormation, plan: CellPlan) -> list[Picture]:
        from floorproof.reports.cell_formation import picture

        return picture.of_families(instance, plan)
