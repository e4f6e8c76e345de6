"""The part of the building that a model needs, and the departments' shapes in it."""

from typing import NamedTuple

import numpy as np

from floorproof.errors import figure
from floorproof.models.family import Use
from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import AXES, Shapes
from floorproof.problems.block_layout.rules import dimensions

_USUAL_SIDES = (1.0, 16.0)  # in a model's units, where the solvers' absolute tolerances suit them
_MOST_ROWS_OF_ALL = 1000  # in a user's model: how many times all departments in a row fit along a side
_MOST_LEAST_SIDES = 1e7  # along a side of the room, for a proof
_SAME_PLACE = 1e-12  # relative to the room's side


class Room(NamedTuple):
    """A building of 1e9 means "no limit". As a big-M it would round the departments away, alike for every solver.

    A point p of the model is `origin + unit * p` in the building. In a user's model the two are the same.
    """

    near: Array  # [axis]: the left and the bottom wall
    far: Array  # [axis]: the right and the top wall
    shapes: Shapes
    origin: Array  # [axis]
    unit: float

    @property
    def is_too_fine(self) -> bool:
        """Whether a side can vanish in a solver's tolerance on the room. Then all solvers may err alike."""
        return bool((self.far - self.near > _MOST_LEAST_SIDES * self.shapes.least.min(axis=0)).any())

    @property
    def nearest_edges(self) -> Array:
        """[department, axis]: the least that its left and its bottom edge can be."""
        return np.where(self.shapes.is_fixed[:, None], self.shapes.corners, self.near)

    @property
    def farthest_edges(self) -> Array:
        return np.where(self.shapes.is_fixed[:, None], self.shapes.corners + self.shapes.sides, self.far)


def room_for(shop: BlockLayout, use: Use) -> Room:
    if use.takes_user_rules:
        return _users_room(shop)
    near, far = _walls(shop, use, margin=shop.shapes.most[~shop.shapes.is_fixed].sum(axis=0))
    usual_side = float(np.sqrt(np.median(shop.shapes.areas)))
    unit = 2.0 ** round(np.log2(usual_side / np.clip(usual_side, *_USUAL_SIDES)))
    shapes = shop.shapes._replace(
        areas=shop.shapes.areas / unit**2,
        least=shop.shapes.least / unit,
        most=shop.shapes.most / unit,
        sides=shop.shapes.sides / unit,
        corners=(shop.shapes.corners - near) / unit,
    )
    return Room(np.zeros(len(AXES)), (far - near) / unit, shapes, origin=near, unit=unit)


def _users_room(shop: BlockLayout) -> Room:
    """A user's rules may want a department far from the rest, or larger than its area."""
    near, far = _users_walls(shop)
    has_an_area = np.array([department.sides is None for department in shop.departments])
    most = np.where(has_an_area[:, None], far - near, shop.shapes.most)
    return Room(near, far, shop.shapes._replace(most=most), origin=np.zeros(len(AXES)), unit=1.0)


def _users_walls(shop: BlockLayout) -> tuple[Array, Array]:
    use = Use(shop.objectives, takes_user_rules=True)
    return _walls(shop, use, margin=_MOST_ROWS_OF_ALL * shop.shapes.most.sum(axis=0))


def _walls(shop: BlockLayout, use: Use, margin: Array) -> tuple[Array, Array]:
    """Unless distance is rewarded, an empty strip beyond the fixed blocks can be closed at no cost."""
    shapes = shop.shapes
    if is_rewarded(shop, use).any():
        return np.zeros(len(AXES)), shop.building
    if not shapes.is_fixed.any():
        return np.zeros(len(AXES)), np.minimum(shop.building, margin)
    near = shapes.corners[shapes.is_fixed].min(axis=0) - margin
    far = (shapes.corners + shapes.sides)[shapes.is_fixed].max(axis=0) + margin
    return np.maximum(near, 0.0), np.minimum(far, shop.building)


def assumptions(shop: BlockLayout) -> list[str]:
    near, far = _users_walls(shop)
    if not near.any() and (far == shop.building).all():
        return []
    return [f"within the model's floor of {dimensions(far - near)} from ({', '.join(map(figure, near))})"]


def is_rewarded(shop: BlockLayout, use: Use) -> Array:
    """[department, department]: whether some objective gains from their distance."""
    return np.any([shop.pair_costs[name] < 0 for name in use.objectives], axis=0)


def is_priced(shop: BlockLayout, use: Use) -> Array:
    """[department, department]: whether their distance is in some objective."""
    return np.any([shop.pair_costs[name] != 0 for name in use.objectives], axis=0)


def mirror_axes(room: Room, has_costs: Array) -> list[int]:
    """Those along which the movable departments of any plan can be mirrored, with the same objectives.

    Each fixed block must be its own mirror image, or else cost nothing, and be the image of another such block.
    """
    shapes = room.shapes
    corners = shapes.corners[shapes.is_fixed]
    sides = shapes.sides[shapes.is_fixed]
    is_idle = ~has_costs[shapes.is_fixed]
    may_stand_in = np.eye(len(corners), dtype=bool) | (is_idle[:, None] & is_idle)
    may_stand_in &= (sides[:, None] == sides).all(axis=2)
    axes = []
    for axis in AXES:
        images = corners.copy()
        images[:, axis] = room.near[axis] + room.far[axis] - corners[:, axis] - sides[:, axis]
        coincides = (np.abs(images[:, None] - corners) <= _SAME_PLACE * (room.far - room.near)).all(axis=2)
        if (coincides & may_stand_in).any(axis=1).all():
            axes.append(axis)
    return axes
