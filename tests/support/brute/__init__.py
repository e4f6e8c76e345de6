"""Brute force in exact fractions, written from the problems' definitions on the keys of a file.

It uses nothing of floorproof and no solver, so it shares none of their tolerances.
"""

from tests.support.brute.block_layout import BlockLayout
from tests.support.brute.cell_formation import CellFormation
from tests.support.brute.double_row import DoubleRow
from tests.support.brute.dynamic_block_layout import DynamicBlockLayout
from tests.support.brute.dynamic_layout import DynamicLayout
from tests.support.brute.part_families import PartFamilies
from tests.support.brute.single_row import SingleRow
from tests.support.brute.static_layout import StaticLayout

KINDS = {
    "dynamic-layout": DynamicLayout,
    "static-layout": StaticLayout,
    "double-row": DoubleRow,
    "cell-formation": CellFormation,
    "block-layout": BlockLayout,
    "dynamic-block-layout": DynamicBlockLayout,
    "part-families": PartFamilies,
    "single-row": SingleRow,
}


def brute_force(content):
    return KINDS[content["problem"]](content)
