"""The one table of problems. A new problem is new files and one new row."""

from typing import TypeVar

from floorproof.parts.block_layout import BlockLayoutParts
from floorproof.parts.cell_formation import CellFormationParts
from floorproof.parts.double_row import DoubleRowParts
from floorproof.parts.dynamic_block_layout import DynamicBlockLayoutParts
from floorproof.parts.dynamic_layout import DynamicLayoutParts
from floorproof.parts.part_families import PartFamiliesParts
from floorproof.parts.protocols import Problem
from floorproof.parts.single_row import SingleRowParts
from floorproof.parts.static_layout import StaticLayoutParts
from floorproof.problems.common.base import Instance
from floorproof.vocabulary import Method

InstanceT = TypeVar("InstanceT", bound=Instance)

_ROWS: tuple[Problem, ...] = (
    DynamicLayoutParts(),
    CellFormationParts(),
    DoubleRowParts(),
    StaticLayoutParts(),
    BlockLayoutParts(),
    DynamicBlockLayoutParts(),
    PartFamiliesParts(),
    SingleRowParts(),
)
PROBLEMS = {row.instance.problem: row for row in _ROWS}
METHODS = tuple(dict.fromkeys(method for row in _ROWS for method in row.methods))
NO_FRONT: tuple[Method, ...] = ("pairwise-exchange", "rank-order")


def parts_of(instance: InstanceT) -> Problem[InstanceT]:
    return PROBLEMS[instance.problem]
