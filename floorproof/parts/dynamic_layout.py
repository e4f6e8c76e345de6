"""The parts of the dynamic layout."""

from __future__ import annotations

from collections.abc import Mapping

from floorproof.parts import protocols
from floorproof.problems.common.features import valid_for
from floorproof.problems.common.fields import MAX_PERIODS
from floorproof.problems.dynamic_layout.instance import DynamicLayout

# A new field must not be added here. Add it to each method that has learnt to take it into account.
_BASIC_FEATURES = valid_for("departments grid distance coordinates locations fixed transporters budget initial_layout")


class DynamicLayoutParts(protocols.Problem[DynamicLayout]):
    instance = DynamicLayout
    valid_for = {
        "quick bound": _BASIC_FEATURES,
        "tight bound": _BASIC_FEATURES,
        "oracle": _BASIC_FEATURES,
        "tuned search": _BASIC_FEATURES,
        "search space": _BASIC_FEATURES,
    }
    solution_form = '{"layouts": [a layout for each period]}'
    space_switches = ("random_start",)
    bare_list_key = "layouts"
    bare_list_is_nested = True
    size_ranges = {"periods": (1, MAX_PERIODS)}
    bounds_trade_offs = True

    def models(self) -> protocols.Models[DynamicLayout]:
        from floorproof.models.dynamic_layout import MODELS

        return MODELS

    def quick_bound(self) -> protocols.QuickBound[DynamicLayout]:
        from floorproof.oracles.dynamic_layout import bound

        return bound

    def tight_bound(self) -> protocols.TightBound[DynamicLayout]:
        from floorproof.oracles.dynamic_layout import semidefinite

        return semidefinite

    def oracle(self) -> protocols.Oracle[DynamicLayout]:
        from floorproof.oracles.dynamic_layout import exact

        return exact

    def search(self) -> protocols.SearchType[DynamicLayout]:
        from floorproof.heuristics.dynamic_layout.search import TunedSearch

        return TunedSearch

    def space(self) -> protocols.SpaceType[DynamicLayout]:
        from floorproof.heuristics.dynamic_layout.space import Space

        return Space

    def generator(self) -> protocols.Generator[DynamicLayout]:
        from floorproof.instances.dynamic_layout.generator import generate

        return generate

    def generated_bytes(self, sizes: Mapping[str, int]) -> float:
        from floorproof.instances.dynamic_layout.generator import file_bytes

        return file_bytes(**{name: sizes[name] for name in ("size", "periods") if name in sizes})

    def table_reader(self) -> protocols.TableReader:
        from floorproof.instances.dynamic_layout.reader import Reader

        return Reader()

    def workbook(self) -> protocols.Workbook:
        from floorproof.instances.dynamic_layout import sheets

        return sheets

    def tables(self) -> protocols.PlanTables[DynamicLayout]:
        from floorproof.reports.dynamic_layout import tables

        return tables

    def picture(self) -> protocols.PlanPicture[DynamicLayout]:
        from floorproof.reports.dynamic_layout import picture

        return picture
