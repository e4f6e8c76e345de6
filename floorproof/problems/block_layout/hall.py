"""The real hall: its outline, pillars and zones."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from floorproof.errors import InputError, figure, point_in_words, quoted
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import ROUNDING
from floorproof.problems.block_layout.geometry import Box, empty_rectangles
from floorproof.problems.block_layout.records import BlockPlan, X, Y
from floorproof.problems.common import fields
from floorproof.problems.common.fields import MAX_NUMBER, Axis
from floorproof.vocabulary import Json, Raw

_FEWEST_CORNERS = 4
_MOST_CORNERS = 100


class Pillar(NamedTuple):
    x: float
    y: float
    width: float
    height: float


class Zone(NamedTuple):
    name: str
    x: float
    y: float
    width: float
    height: float


class Wall(NamedTuple):
    across: int  # the axis that it stands across
    position: float  # on that axis
    start: float  # along the other
    end: float
    inwards: int  # 1 if the hall lies at higher positions, and else -1


class Hall(NamedTuple):
    corners: Array  # [corner, axis], anticlockwise, with a turn at each
    pillars: Sequence[Pillar]
    zones: dict[str, Zone]

    @property
    def area(self) -> float:
        return _signed_area(self.corners)

    def walls(self) -> list[Wall]:
        found = []
        for start, end in zip(self.corners.tolist(), np.roll(self.corners, -1, axis=0).tolist()):
            across, along = (X, Y) if start[X] == end[X] else (Y, X)
            runs_forwards = end[along] > start[along]
            inwards = 1 if runs_forwards == (along == X) else -1  # the hall is on the left
            low, high = sorted((start[along], end[along]))
            found.append(Wall(across, start[across], low, high, inwards))
        return found

    def strips(self) -> Box:
        """Return [strip, axis]: upright rectangles that make up the hall, without overlap."""
        level = [wall for wall in self.walls() if wall.across == Y]
        cuts = np.unique(self.corners[:, X]).tolist()
        found = []
        for left, right in zip(cuts, cuts[1:]):
            heights = sorted(wall.position for wall in level if wall.start <= left and right <= wall.end)
            found += [[(left, bottom), (right, top)] for bottom, top in zip(heights[::2], heights[1::2])]
        return Box(*np.array(found).transpose(1, 0, 2))

    def areas_inside(self, blocks: BlockPlan) -> Array:
        """Return [block]: how much of its area lies in the hall. A fixed block may stand outside."""
        near, far = (corners[:, None] for corners in self.strips())
        shared = np.minimum(far, blocks.corners + blocks.sides) - np.maximum(near, blocks.corners)
        return np.maximum(shared, 0).prod(axis=2).sum(axis=0)

    def cut_outs(self) -> list[Box]:
        """Return the maximal rectangles of the building that are no part of the hall. They may overlap."""
        found = empty_rectangles(Box(self.corners.min(axis=0), self.corners.max(axis=0)), zip(*self.strips()))
        assert found is not None  # so few corners cannot make too many
        return list(map(Box, *found))


def box_of(place: Pillar | Zone) -> Box:
    return Box(np.array([place.x, place.y]), np.array([place.x + place.width, place.y + place.height]))


def hall_of(building: Array, outline: Array | None, pillars: Sequence[Pillar], zones: Sequence[Zone]) -> Hall:
    corners = building * np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) if outline is None else _turns(outline)
    is_clockwise = _signed_area(corners) < 0
    return Hall(corners[::-1] if is_clockwise else corners, pillars, {zone.name: zone for zone in zones})


def _signed_area(corners: Array) -> float:
    return float(corners[:, X] @ (np.roll(corners[:, Y], -1) - corners[:, Y]))


def _directions(corners: Array) -> Array:
    """Return [corner, axis]: the signs of the way to the next corner."""
    return np.sign(np.roll(corners, -1, axis=0) - corners)


def _turns(outline: Array) -> Array:
    """Leave out each corner that repeats the next, or at which the wall runs straight on."""
    corners = outline[_directions(outline).any(axis=1)]
    directions = _directions(corners)
    return corners[(directions != np.roll(directions, 1, axis=0)).any(axis=1)]


def corners_of(outline: Raw) -> Array:
    count = len(fields.items(outline, "outline", _MOST_CORNERS))
    return fields.array(outline, "outline", [Axis("corner", count), Axis("coordinate", 2)], low=-MAX_NUMBER)


def checked_outline(value: Raw, building: Array) -> Array:
    outline = corners_of(value)
    for corner in np.flatnonzero(_directions(outline).all(axis=1))[:1]:
        ends = " to ".join(point_in_words(outline[at % len(outline)]) for at in (corner, corner + 1))
        raise InputError(f"outline: the wall from {ends} is not parallel to an axis. Give the corners in their order")
    corners = _turns(outline)
    if len(corners) < _FEWEST_CORNERS:
        raise InputError(f"outline: a hall has at least {_FEWEST_CORNERS} corners")
    _require_no_crossing(corners)
    near, far = outline.min(axis=0), outline.max(axis=0)
    if near.any():
        raise InputError(f"outline: its least x and y must be 0, as in a building, but are {point_in_words(near)}")
    if not np.allclose(far, building, rtol=ROUNDING, atol=0):
        sides = "x".join(map(figure, far))
        raise InputError(f"building: must be the box around the outline, which is {sides}")
    return outline


def _require_no_crossing(corners: Array) -> None:
    """Only neighbouring walls may meet. A wall that doubles back meets the next but one."""
    ends = np.array([corners, np.roll(corners, -1, axis=0)])
    near, far = ends.min(axis=0), ends.max(axis=0)
    shared_near = np.maximum(near[:, None], near)
    meet = np.triu((shared_near <= np.minimum(far[:, None], far)).all(axis=2), 2)
    meet[0, -1] = False
    for one, other in np.argwhere(meet)[:1]:
        raise InputError(f"outline: it meets itself at {point_in_words(shared_near[one, other])}")


def checked_pillars(value: Raw) -> tuple[Pillar, ...]:
    entries = value.to_dict("records") if fields.is_frame(value) else value
    found = []
    for place, entry in enumerate(fields.items(entries, "pillars", fields.MAX_ITEMS), 1):
        key = f"pillars, entry {place}"
        found.append(Pillar(*_rectangle(fields.record(fields.plain(entry), key, Pillar._fields), key)))
    return tuple(found)


def checked_zones(value: Raw) -> tuple[Zone, ...]:
    entries = fields.records(value, "zones", Zone._fields)
    return tuple(Zone(entry["name"], *_rectangle(entry, f"zones, {quoted(entry['name'])}")) for entry in entries)


def _rectangle(entry: Json, key: str) -> tuple[float, float, float, float]:
    x, y = (fields.number(entry[name], f"{key}, {name}", -MAX_NUMBER) for name in ("x", "y"))
    width, height = (fields.number(entry[name], f"{key}, {name}", positive=True) for name in ("width", "height"))
    return x, y, width, height
