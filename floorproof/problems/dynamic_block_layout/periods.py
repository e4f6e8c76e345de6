"""A plan over several periods, and the block layouts of which a dynamic one is made."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.geometry import Geometry
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import BlockPlan
from floorproof.vocabulary import Raw

_NO_SEPARATION = -4  # lengths of the building, by which no two blocks in it can overlap


class DynamicBlockPlan(NamedTuple):
    corners: Array  # [period, department, axis]
    sides: Array  # [period, department, axis]
    aisle_of: Array | None = None  # [period, department], if there are aisles

    @classmethod
    def of(cls, layouts: Sequence[BlockPlan]) -> "DynamicBlockPlan":
        corners, sides, aisle_of, _ = zip(*layouts)
        return cls(np.array(corners), np.array(sides), None if aisle_of[0] is None else np.array(aisle_of))

    @property
    def layouts(self) -> list[BlockPlan]:
        aisle_of = [None] * len(self.corners) if self.aisle_of is None else self.aisle_of
        return list(map(BlockPlan, self.corners, self.sides, aisle_of))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PeriodLayout(BlockLayout):
    """A block layout within a dynamic one. Its two further fields are features, so they switch all reductions off."""

    is_tied: bool = False  # to other layouts. A block may then be larger than its area, so that it need not move.
    never_meet: Array | None = None  # [block, block]: they stand in different periods, and so may overlap

    def in_the_same_hall(self, **changes: Raw) -> Self:
        """Make an unchecked variant that shares the aisles and the site, which take long to derive."""
        variant = self.unchecked_variant(**changes)
        variant._set(network=self.network, site=self.site)
        return variant

    def _may_grow(self) -> Array:
        has_an_area = np.array([one.sides is None for one in self.departments])
        return has_an_area if self.is_tied else super()._may_grow()

    def _geometry(self) -> Geometry:
        geometry = super()._geometry()
        if self.never_meet is None:
            return geometry
        none = _NO_SEPARATION * float(self.building.max())
        return geometry._replace(separation=np.where(self.never_meet, none, geometry.separation))
