"""The geometry of a block layout. Models, oracles, searches and reports all ask `shop.geometry`.

| question | answer | in a numba kernel (`geometry_kernels`) |
|---|---|---|
| How far apart must two blocks be? | `Geometry.separation`, `Geometry.overlaps` | `overlap`, `interval_overlap` |
| How far is it from one block to another? | `Geometry.metric` | `distance` |
| Where may a block stand? | `Geometry.allowed`, `Geometry.obstacles`, `Geometry.disjunctions` | `nearest_way` |
| How far is it along the aisles? | `shop.network`, `shop.stretches` | `way` |
| How much of a huge building can an optimum need? | `reductions.needed_region` | |
| Which symmetries keep every rule and cost? | the rest of `reductions` | |

Centres, corners and sides are [..., department, axis], where "..." stands for any leading axes, such as a population.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.disjunctions import Disjunctions
from floorproof.problems.block_layout.records import AXES, TOLERANCE, Shapes, X, Y

Length = TypeVar("Length", float, Array)

_MOST_SHORT_SIDES = 1e3  # in the length that the feasibility tolerance is relative to
_FINEST_TOLERANCE = 1e-9  # relative to all departments in a row
_MOST_EMPTY_RECTANGLES = 3000  # beyond this many, finding them is no longer a cheap test


class Box(NamedTuple):
    """A rectangle, or an array of them, given by two opposite corners."""

    near: Array  # [..., axis]: the lower left corner
    far: Array  # [..., axis]: the upper right corner

    @property
    def sides(self) -> Array:
        return self.far - self.near

    def widened(self, margin: float | Array) -> "Box":
        return Box(self.near - margin, self.far + margin)


class Metric(NamedTuple):
    """How the distance between two centres is measured."""

    is_euclidean: bool  # or else rectilinear

    def length(self, across: Array, up: Array) -> Array:
        """Return the lengths of the offsets that have these components."""
        return np.hypot(across, up) if self.is_euclidean else np.abs(across) + np.abs(up)

    def distances(self, centers: Array) -> Array:
        """Return the distances between all centres, as [..., department, department]."""
        x, y = centers[..., X], centers[..., Y]
        return self.length(x[..., :, None] - x[..., None, :], y[..., :, None] - y[..., None, :])


def overlap(offset: Length, half_sides: Length, separation: Length) -> Length:
    """Return how far two blocks must move apart along one axis. They overlap if it is positive along both axes.

    `offset` is the difference of their centres, and `half_sides` is half of the sum of their sides. This form is for
    methods whose variables are centres. `Geometry.overlaps` works on edges, which lose no digits beside a huge block.
    """
    return half_sides + separation - abs(offset)


class Geometry(NamedTuple):
    """Where the blocks of an instance may stand, and how they are measured."""

    building: Array  # [axis]
    shapes: Shapes
    separation: Array  # [department, department]: the gap to keep along at least one axis. If negative, there is none.
    allowed: Box  # [department, axis]: the rectangle that must hold the block. For a fixed block, the block itself.
    metrics: Mapping[str, Metric]  # by objective
    tolerance: float  # the absolute feasibility tolerance: edges that differ by no more are the same
    disjunctions: Disjunctions  # the rules of the site that `allowed` does not settle
    may_grow: Array  # [department]: whether more than its area can pay, as where it must reach a wall from its centre
    snap: float = 0.0  # the step of a grid on which the edges of all movable blocks lie, or 0

    @property
    def grown_shapes(self) -> Shapes:
        """The shapes in which those that may grow can fill the building. Their aspect then needs its own constraint."""
        most = np.where(self.may_grow[:, None], self.building, self.shapes.most)
        return self.shapes._replace(most=most, is_flexible=self.shapes.is_flexible | self.may_grow)

    def within(self, region: Box) -> "Geometry":
        """Return the geometry in which the movable blocks must also lie in this region."""
        is_fixed = self.shapes.is_fixed[:, None]
        near = np.where(is_fixed, self.allowed.near, np.maximum(self.allowed.near, region.near))
        far = np.where(is_fixed, self.allowed.far, np.minimum(self.allowed.far, region.far))
        return self._replace(allowed=Box(near, far))

    def in_units(self, unit: float, origin: Array | float = 0.0) -> "Geometry":
        """Return the same geometry, measured in another unit of length and from another origin."""
        shapes = self.shapes.in_units(unit, origin)
        near, far = ((corner - origin) / unit for corner in self.allowed)
        far = np.where(shapes.is_fixed[:, None], near + shapes.sides, far)  # without the round-off of a distant origin
        return self._replace(
            building=(self.building - origin) / unit,
            shapes=shapes,
            separation=self.separation / unit,
            allowed=Box(near, far),
            tolerance=self.tolerance / unit,
            disjunctions=self.disjunctions.in_units(unit, origin),
            snap=self.snap / unit,
        )

    def metric(self, objectives: Iterable[str]) -> Metric:
        """Return the metric of these objectives. A method that keeps one distance for each pair needs it to be one."""
        (shared,) = {self.metrics[name] for name in objectives}
        return shared

    def intrusions(self, corners: Array, sides: Array) -> Array:
        """Return [..., first, second, axis]: how far the first block must move back to lie before the second."""
        far = corners + sides
        return far[..., :, None, :] - corners[..., None, :, :] + self.separation[:, :, None]

    def overlaps(self, corners: Array, sides: Array) -> Array:
        """Return [..., first, second, axis]: how far the two must move apart along the axis to keep their separation.

        Two blocks overlap if this is positive along both axes. A negative number is a gap to spare.
        """
        intrusions = self.intrusions(corners, sides)
        return np.minimum(intrusions, intrusions.swapaxes(-2, -3))

    def overhangs(self, corners: Array, sides: Array) -> Array:
        """Return [..., department, axis, near or far wall]: how far each block reaches past each wall."""
        return np.stack([-corners, corners + sides - self.building], axis=-1)

    def off_grid(self, edges: Array) -> Array:
        """Return how far each edge is from the nearest line of the grid."""
        return np.abs(edges - self.snap * np.round(edges / self.snap)) if self.snap else np.zeros(edges.shape)

    @property
    def both_fixed(self) -> Array:
        """[department, department]: the pairs whose distance is given, and which no method has to keep apart."""
        return self.shapes.is_fixed[:, None] & self.shapes.is_fixed

    @property
    def obstacles(self) -> Box:
        """[fixed block, axis]: the rectangles that every movable block must avoid."""
        return Box(self.allowed.near[self.shapes.is_fixed], self.allowed.far[self.shapes.is_fixed])

    @property
    def center_ranges(self) -> Box:
        """[department, axis]: the rectangle in which each centre lies. For a fixed block it is a point."""
        half = self.shapes.least / 2
        lowest = self.allowed.near + half
        return Box(lowest, np.where(self.shapes.is_fixed[:, None], lowest, self.allowed.far - half))

    def fixed_distances(self, objectives: Iterable[str]) -> Array:
        """Return [department, department]: the distance between two fixed blocks, and 0 for any other pair."""
        return self.both_fixed * self.metric(objectives).distances(self.center_ranges.near)


def empty_rectangles(region: Box, obstacles: Iterable[tuple[Array, Array]]) -> Box | None:
    """Return the region's maximal rectangles that hold no obstacle, or None if there are too many. They may overlap."""
    rectangles = np.array([region])  # [rectangle, near or far corner, axis]
    for near, far in obstacles:
        rectangles = _split_around(rectangles, near, far)
        if len(rectangles) > _MOST_EMPTY_RECTANGLES:
            return None
    return Box(rectangles[:, 0], rectangles[:, 1])


def geometry_of(building: Array, shapes: Shapes, metric: str, objectives: Sequence[str]) -> Geometry:
    count = len(shapes.areas)
    is_fixed = shapes.is_fixed[:, None]
    near = np.where(is_fixed, shapes.corners, 0.0)
    far = np.where(is_fixed, shapes.corners + shapes.sides, building)
    return Geometry(
        building=building,
        shapes=shapes,
        separation=np.zeros((count, count)),
        allowed=Box(near, far),
        metrics=dict.fromkeys(objectives, Metric(is_euclidean=metric == "euclidean")),
        tolerance=feasibility_tolerance(building, shapes),
        disjunctions=Disjunctions.of([]),
        may_grow=np.zeros(count, bool),
    )


def feasibility_tolerance(building: Array, shapes: Shapes) -> float:
    """Scale the tolerance by the departments too, so that a huge building does not hide their overlaps."""
    longest_row = min(float(building.max()), float(shapes.sides.max(axis=1).sum()))
    length = min(longest_row, _MOST_SHORT_SIDES * float(shapes.sides.min()))
    return max(TOLERANCE * length, _FINEST_TOLERANCE * longest_row)


def _split_around(rectangles: Array, near: Array, far: Array) -> Array:
    """Replace each rectangle that an obstacle reaches into by its maximal parts on the obstacle's four sides."""
    is_hit = ((rectangles[:, 0] < far) & (rectangles[:, 1] > near)).all(axis=1)
    if not is_hit.any():
        return rectangles
    parts = []
    for axis in AXES:
        before = rectangles[is_hit]
        before[:, 1, axis] = near[axis]
        after = rectangles[is_hit]
        after[:, 0, axis] = far[axis]
        parts += [before, after]
    new = np.concatenate(parts)
    new = new[(new[:, 1] > new[:, 0]).all(axis=1)]
    new = np.reshape(sorted(set(map(tuple, new.reshape(-1, 4).tolist()))), (-1, 2, 2))  # far quicker than np.unique
    others = np.concatenate([rectangles[~is_hit], new])
    lies_within = ((new[:, None, 0] >= others[:, 0]) & (new[:, None, 1] <= others[:, 1])).all(axis=2)
    is_maximal = lies_within.sum(axis=1) == 1  # it lies within itself alone
    return np.concatenate([rectangles[~is_hit], new[is_maximal]])
