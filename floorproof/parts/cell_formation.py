"""The parts of cell formation."""

from __future__ import annotations

from floorproof.instances.cell_formation import awkward, generator, sheets
from floorproof.instances.cell_formation.reader import Reader
from floorproof.parts import protocols
from floorproof.problems.cell_formation.instance import CellFormation
from floorproof.problems.common.features import valid_for
from floorproof.problems.common.fields import MAX_ITEMS, MAX_PERIODS
from floorproof.reports.cell_formation import tables

# A new field must not be added here. Add it to each method that has learnt to take it into account.
_BASIC_FEATURES = valid_for("initial_machines first_period")


class CellFormationParts(protocols.Problem[CellFormation]):
    instance = CellFormation
    valid_for = {
        "quick bound": _BASIC_FEATURES,
        "tuned search": _BASIC_FEATURES,
        "search space": _BASIC_FEATURES,
        "evaluator": _BASIC_FEATURES,
    }
    solution_form = '{"periods": [the machines, quantity and work of each period]}'
    size_ranges = {"periods": (1, MAX_PERIODS), "parts": (1, 4 * MAX_ITEMS)}
    formulations = ("strong", "paper", "nonlinear")
    own_methods = ()
    generator = generator
    awkward = awkward
    table_reader = Reader()
    workbook = sheets
    tables = tables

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
