"""Random halls with aisles and rules. The floor beside the long aisles is cut into rooms, so a layout always exists."""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from floorproof.errors import InputError
from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.aisles import Aisle
from floorproof.problems.block_layout.geometry import Box
from floorproof.problems.block_layout.hall import Pillar, Zone, box_of
from floorproof.problems.block_layout.records import BlockPlan, Department, X, Y
from floorproof.vocabulary import Json

MOST_AISLES = 20

# Lengths are in metres.
_AISLE_WIDTH = 3.0
_MEAN_AREA = 75
_FRONTAGE_SPREAD = 0.3  # the standard deviation of the logarithm of a room's length
_ASPECTS = 1.3, 1.6  # of the building
_ROW_DEPTHS = 6, 12
_SHORT_WING = 0.7  # of the building's width
_PILLAR_SPACING = 14
_PILLAR_SIDE = 0.5
_MAX_ASPECT = 3
_CLEARANCE = 0.5
_MIN_GAP = 5
_DEPARTMENTS_FOR_A_GAP = 12
# The chance of each rule, for a department whose room keeps it.
_WITH_GIVEN_SIDES = 0.25
_WITHIN_THE_ZONE = 0.3
_OUTSIDE_THE_ZONE = 0.08
_AT_A_WALL = 0.08
_WITH_CLEARANCE = 0.08


class _Room(NamedTuple):
    box: Box
    side: int  # -1 below its aisle, and 1 above
    is_at_a_wall: bool


class _Floor(NamedTuple):
    """Long aisles run along x, each between two rows of one depth. The uppermost is in a shorter wing."""

    width: float
    depth: float
    long_count: int
    crossings: list[float]  # the x of each cross aisle

    @property
    def band(self) -> float:
        return 2 * self.depth + _AISLE_WIDTH

    @property
    def wing(self) -> float:
        return float(round(_SHORT_WING * self.width))

    def outline(self) -> list[tuple[float, float]]:
        top = self.long_count * self.band
        step = top - (self.band if self.long_count > 1 else self.depth)
        return [(0, 0), (self.width, 0), (self.width, step), (self.wing, step), (self.wing, top), (0, top)]

    def aisles(self) -> list[Aisle]:
        heights = (np.arange(self.long_count) + 0.5) * self.band
        ends = [self.width] * max(1, self.long_count - 1) + [self.wing]
        long = [Aisle.straight(f"Long {n + 1}", X, y, (0, ends[n]), _AISLE_WIDTH) for n, y in enumerate(heights)]
        span = heights[0], heights[-1] if self.long_count > 1 else self.band
        return long + [Aisle.straight(f"Cross {n + 1}", Y, x, span, _AISLE_WIDTH) for n, x in enumerate(self.crossings)]

    def rows(self) -> Iterator[_Room]:
        for number, aisle in enumerate(self.aisles()[: self.long_count]):
            for side in (-1, 1):
                is_lowest, is_uppermost = (number, side) == (0, -1), (number, side) == (self.long_count - 1, 1)
                is_crossed = not is_lowest and (not is_uppermost or self.long_count == 1)
                cuts = [x + half * _AISLE_WIDTH for x in self.crossings if is_crossed for half in (-0.5, 0.5)]
                ends = [0.0, *cuts, self.wing if is_uppermost else aisle.length]
                low, high = sorted(aisle.position + side * (_AISLE_WIDTH / 2 + reach) for reach in (0, self.depth))
                for left, right in zip(ends[::2], ends[1::2]):
                    yield _Room(Box(np.array([left, low]), np.array([right, high])), side, is_lowest or is_uppermost)


def drawn_hall(rng: np.random.Generator, size: int, aisles: int, fill: float, fixed: int) -> tuple[Json, BlockPlan]:
    """Return the fields of an instance except its flow, and the layout that it was made from."""
    floor = _floor(rng, size * _MEAN_AREA / fill, aisles)
    rows = list(floor.rows())
    if size < len(rows) or min(row.box.sides[X] for row in rows) < _AISLE_WIDTH:
        raise InputError(f"aisles: {aisles} are too many for a size of {size}. Allow about six departments for each")
    rooms = _rooms(rng, rows, size)
    rooms = [rooms[0], *(rooms[index] for index in 1 + rng.permutation(size - 1))]  # the first is the dock's
    pillars = list(_pillars(floor, rows))
    zone = Zone("Crane", float(round(floor.width / 3)), 0.0, floor.width - round(floor.width / 3), floor.band)
    drawn = [_department(rng, str(n + 1), room, fill, n < fixed, pillars, zone) for n, room in enumerate(rooms)]
    departments, blocks = zip(*drawn)
    near, far = np.array(blocks).swapaxes(0, 1)
    content = {
        "building": [floor.width, floor.long_count * floor.band],
        "outline": floor.outline(),
        "aisles": floor.aisles(),
        "pillars": [pillar._asdict() for pillar in pillars],
        "zones": [zone],
        "departments": departments,
        "min_gap": _gaps(rng, near, far),
        "unit": "m",
    }
    return content, BlockPlan(near, far - near)


def _floor(rng: np.random.Generator, usable_area: float, aisles: int) -> _Floor:
    long_count = 1 if aisles <= 2 else aisles // 2 + (aisles % 2)
    cross_count = aisles - long_count
    height = math.sqrt(usable_area / rng.uniform(*_ASPECTS))
    depth = float(np.clip(round(height / long_count / 2), *_ROW_DEPTHS))
    shares = (np.arange(cross_count) + rng.uniform(0.75, 1.25, cross_count)) / (cross_count + 1) * _SHORT_WING

    def of_width(width: float) -> _Floor:
        return _Floor(width, depth, long_count, np.round(shares * width).tolist())

    width = 1.0
    while sum(row.box.sides.prod() for row in of_width(width).rows()) < usable_area:
        width += 1
    return of_width(width)


def _rooms(rng: np.random.Generator, rows: list[_Room], count: int) -> list[_Room]:
    lengths = np.array([row.box.sides[X] for row in rows])
    counts = np.ones(len(rows), int)
    while counts.sum() < count:
        counts[(lengths / (counts + 0.5)).argmax()] += 1
    rooms = []
    for row, own_count in zip(rows, counts):
        shares = np.cumsum([0, *rng.lognormal(0, _FRONTAGE_SPREAD, own_count)])
        (left, low), (right, high) = row.box
        cuts = np.round(left + (right - left) * shares / shares[-1], 1)
        rooms += [row._replace(box=Box(np.array([a, low]), np.array([b, high]))) for a, b in zip(cuts, cuts[1:])]
    return rooms


def _pillars(floor: _Floor, rows: list[_Room]) -> Iterator[Pillar]:
    """They stand at equal steps in the rows above the aisles."""
    for row in (row for row in rows if row.side > 0):
        (left, _), (right, top) = row.box
        for x in np.arange(_PILLAR_SPACING, floor.width, _PILLAR_SPACING).tolist():
            if left <= x <= right - _PILLAR_SIDE:
                yield Pillar(x, float(top) - 2 * _PILLAR_SIDE, _PILLAR_SIDE, _PILLAR_SIDE)


def _department(
    rng: np.random.Generator, name: str, room: _Room, fill: float, is_fixed: bool, pillars: list[Pillar], zone: Zone
) -> tuple[Department, Box]:
    is_at_a_wall = room.is_at_a_wall and (is_fixed or rng.random() < _AT_A_WALL)
    shares = (fill, 1.0) if is_at_a_wall else (math.sqrt(fill),) * 2
    sides = np.floor(10 * room.box.sides * shares + 0.5) / 10
    x = round(room.box.near[X] + (room.box.sides[X] - sides[X]) / 2, 2)
    corner = np.array([x, room.box.near[Y] if room.side > 0 else round(room.box.far[Y] - sides[Y], 1)])
    block = Box(corner, corner + sides)
    width, height = sides.tolist()
    if is_fixed:
        return Department(name, width=width, height=height, at=tuple(corner.tolist())), block
    if rng.random() < _WITH_GIVEN_SIDES and not any(_overlap(block, box_of(pillar)) for pillar in pillars):
        department = Department(name, width=width, height=height)
    else:
        max_aspect = max(_MAX_ASPECT, math.ceil(sides.max() / sides.min()))
        department = Department(name, area=math.floor(100 * width * height) / 100, max_aspect=max_aspect)
    crane = box_of(zone)
    if (crane.near <= block.near).all() and (block.far <= crane.far).all() and rng.random() < _WITHIN_THE_ZONE:
        department = department._replace(within=(zone.name,))
    if not _overlap(block, crane) and rng.random() < _OUTSIDE_THE_ZONE:
        department = department._replace(outside=(zone.name,))
    has_free_floor = ((room.box.sides - sides) / (2, 1) > _CLEARANCE + 0.01).all()
    clearance = _CLEARANCE if has_free_floor and rng.random() < _WITH_CLEARANCE else 0.0
    return department._replace(at_wall=is_at_a_wall, clearance=clearance), block


def _overlap(one: Box, other: Box) -> bool:
    return bool(((one.near < other.far) & (other.near < one.far)).all())


def _gaps(rng: np.random.Generator, near: Array, far: Array) -> Array:
    count = len(near)
    pairs = [(i, j) for i, j in combinations(range(count), 2) if max(*near[i] - far[j], *near[j] - far[i]) > _MIN_GAP]
    gaps = np.zeros((count, count))
    for place in rng.permutation(len(pairs))[: math.ceil(count / _DEPARTMENTS_FOR_A_GAP)]:
        gaps[pairs[place]] = _MIN_GAP
    return gaps
