"""The parts of the block layout."""

from __future__ import annotations

from floorproof.parts import protocols
from floorproof.problems.block_layout import BlockLayout


class BlockLayoutParts(protocols.Problem[BlockLayout]):
    instance = BlockLayout
    solution_form = '{"blocks": [{"department": name, "x": left, "y": bottom, "width": w, "height": h}, ...]}'
    formulations = ("strong", "textbook", "nonlinear")

    def models(self) -> protocols.Models[BlockLayout]:
        from floorproof.models.block_layout import MODELS

        return MODELS

    def quick_bound(self) -> protocols.QuickBound[BlockLayout]:
        from floorproof.oracles.block_layout import bound

        return bound

    def oracle(self) -> protocols.Oracle[BlockLayout]:
        from floorproof.oracles.block_layout import exact

        return exact

    def search(self) -> protocols.SearchType[BlockLayout]:
        from floorproof.heuristics.block_layout.search import TunedSearch

        return TunedSearch

    def space(self) -> protocols.SpaceType[BlockLayout]:
        from floorproof.heuristics.block_layout.space import space_of

        return space_of

    def generator(self) -> protocols.Generator[BlockLayout]:
        from floorproof.instances.block_layout.generator import generate

        return generate

    def workbook(self) -> protocols.Workbook:
        from floorproof.instances.block_layout import sheets

        return sheets

    def tables(self) -> protocols.PlanTables[BlockLayout]:
        from floorproof.reports.block_layout import tables

        return tables

    def picture(self) -> protocols.PlanPicture[BlockLayout]:
        from floorproof.reports.block_layout import picture

        return picture

    def start_picture(self) -> protocols.StartPicture[BlockLayout]:
        from floorproof.reports.block_layout import picture

        return picture

    def drawing(self) -> protocols.PlanDrawing[BlockLayout]:
        from floorproof.reports.block_layout import drawing

        return drawing
