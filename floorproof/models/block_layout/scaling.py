"""The coordinates of a model: the part of the building that it covers, and its unit of length.

Users give a building of 1e9 to mean "no limit". As a big-M that would round the departments away, in every solver.
"""

from typing import NamedTuple

import numpy as np

from floorproof.errors import point_in_words
from floorproof.models.family import Use
from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.geometry import Box, Geometry
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import AXES
from floorproof.problems.block_layout.reductions import needed_region
from floorproof.problems.block_layout.rules import dimensions

_USUAL_SIDES = (1.0, 16.0)  # in a model's units, where the solvers' absolute tolerances suit them
_USERS_MARGIN = 1000  # in lengths of all departments in a row. A user's constraint may want one far from the rest.
_MOST_LEAST_SIDES = 1e7  # along a side of the region, for a proof


class Scaling(NamedTuple):
    """A point p of the model is `origin + unit * p` in the building. In a user's model the two are the same."""

    geometry: Geometry  # in the model's coordinates, and confined to the region
    region: Box  # in the building's coordinates
    origin: Array  # [axis]
    unit: float

    @property
    def is_too_fine(self) -> bool:
        """Whether a side can vanish in a solver's feasibility tolerance. Then all solvers may err alike."""
        return bool((self.region.sides / self.unit > _MOST_LEAST_SIDES * self.geometry.shapes.least.min(axis=0)).any())


def scaling_for(shop: BlockLayout, use: Use) -> Scaling:
    if use.takes_user_rules:
        return _users_scaling(shop)
    region = needed_region(shop, use.objectives)
    usual_side = float(np.sqrt(np.median(shop.shapes.areas)))
    unit = 2.0 ** round(np.log2(usual_side / np.clip(usual_side, *_USUAL_SIDES)))
    geometry = shop.geometry._replace(shapes=shop.geometry.grown_shapes)
    return Scaling(geometry.within(region).in_units(unit, region.near), region, region.near, unit)


def _users_scaling(shop: BlockLayout) -> Scaling:
    """Keep the building's coordinates, and let a user's constraint make a department larger than its area."""
    region = needed_region(shop, shop.objectives, margin=_USERS_MARGIN * shop.shapes.most.sum(axis=0))
    has_an_area = np.array([department.sides is None for department in shop.departments])
    shapes = shop.shapes._replace(most=np.where(has_an_area[:, None], region.sides, shop.shapes.most))
    return Scaling(shop.geometry.within(region)._replace(shapes=shapes), region, np.zeros(len(AXES)), unit=1.0)


def assumptions(shop: BlockLayout) -> list[str]:
    """Say which part of the building a user's model covers, unless that is all of it."""
    region = _users_scaling(shop).region
    if not region.near.any() and (region.far == shop.building).all():
        return []
    return [f"within the model's floor of {dimensions(region.sides)} from {point_in_words(region.near)}"]
