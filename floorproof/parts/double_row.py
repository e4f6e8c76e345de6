"""The parts of the double row."""

from __future__ import annotations

from floorproof.parts import protocols
from floorproof.problems.double_row.instance import DoubleRow


class DoubleRowParts(protocols.Problem[DoubleRow]):
    instance = DoubleRow
    solution_form = '{"rows": [two lists of {"machine": name, "center": position}]}'
    space_switches = ("safety_gaps",)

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

    def generator(self) -> protocols.Generator[DoubleRow]:
        from floorproof.instances.double_row.generator import generate

        return generate

    def generator_from_base(self) -> protocols.Generator[DoubleRow]:
        from floorproof.instances.double_row.generator import with_safety

        return with_safety

    def table_reader(self) -> protocols.TableReader:
        from floorproof.instances.double_row.reader import Reader

        return Reader()

    def workbook(self) -> protocols.Workbook:
        from floorproof.instances.double_row import sheets

        return sheets

    def tables(self) -> protocols.PlanTables[DoubleRow]:
        from floorproof.reports.double_row import tables

        return tables

    def picture(self) -> protocols.PlanPicture[DoubleRow]:
        from floorproof.reports.double_row import picture

        return picture

    def drawing(self) -> protocols.PlanDrawing[DoubleRow]:
        from floorproof.reports.double_row import drawing

        return drawing
