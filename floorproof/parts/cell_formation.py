"""The parts of cell formation."""

from __future__ import annotations

from floorproof.parts import protocols
from floorproof.problems.cell_formation.instance import CellFormation


class CellFormationParts(protocols.Problem[CellFormation]):
    instance = CellFormation
    solution_form = '{"periods": [the machines, quantity and work of each period]}'
    formulations = ("strong", "paper", "nonlinear")
    own_methods = ()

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

    def generator(self) -> protocols.Generator[CellFormation]:
        from floorproof.instances.cell_formation.sheets import generate

        return generate

    def workbook(self) -> protocols.Workbook:
        from floorproof.instances.cell_formation import sheets as cell_formation

        return cell_formation

    def tables(self) -> protocols.PlanTables[CellFormation]:
        from floorproof.reports.cell_formation import tables

        return tables

    def picture(self) -> protocols.PlanPicture[CellFormation]:
        from floorproof.reports.cell_formation import picture

        return picture
