"""The records of the block layout: its departments, the shapes that they can take, and its plans."""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from floorproof.errors import InputError, figure, quoted
from floorproof.numerics.arrays import Array
from floorproof.problems.common import fields
from floorproof.problems.common.fields import MAX_NUMBER, Axis
from floorproof.vocabulary import Json, Raw

if TYPE_CHECKING:
    from floorproof.problems.block_layout.aisles import Aisle

TOLERANCE = 1e-6  # relative, on areas, shapes and edges
# Of the tolerance, what methods may use where the departments would otherwise not fit at all.
_USABLE_TOLERANCE = 0.9 * TOLERANCE

_NO_CHOICE = 1e-12  # relative. Sides whose range is narrower are as good as given.

AXES = X, Y = 0, 1
ZONE_KEYS = ("within", "outside")


class Department(NamedTuple):
    """A department as the instance gives it: with an area, or else with both sides."""

    name: str
    area: float | None = None
    width: float | None = None
    height: float | None = None
    max_aspect: float | None = None  # the longer side over the shorter
    min_side: float | None = None
    rotate: bool = True  # given sides may be exchanged
    at: tuple[float, float] | None = None  # its lower left corner, if it cannot move
    clearance: float = 0.0  # free floor on all sides
    within: tuple[str, ...] | None = None  # zones, of which one must hold it
    outside: tuple[str, ...] | None = None  # zones that it may not overlap
    at_wall: bool = False
    holds_pillars: bool | None = None

    @property
    def sides(self) -> tuple[float, float] | None:
        return None if self.width is None or self.height is None else (self.width, self.height)

    @property
    def floor_area(self) -> float:
        return self.area or math.prod(self.sides or ())

    @property
    def may_hold_pillars(self) -> bool:
        return self.sides is None if self.holds_pillars is None else self.holds_pillars

    @property
    def orientations(self) -> list[tuple[float, float]]:
        """The ways in which its given sides may lie. There are none if only its area is given."""
        if self.sides is None:
            return []
        may_turn = self.rotate and self.at is None and self.width != self.height
        return [self.sides, self.sides[::-1]] if may_turn else [self.sides]

    @property
    def least_side(self) -> float:
        """The shortest side that its shape limits allow a rectangle of just its area."""
        return max(self.min_side or 0.0, math.sqrt(self.floor_area / (self.max_aspect or math.inf)))

    def without_rules(self) -> "Department":
        return self._replace(clearance=0.0, within=None, outside=None, at_wall=False, holds_pillars=None)

    def to_dict(self) -> Json:
        given = {key: value for key, value in self._asdict().items() if value != self._field_defaults.get(key)}
        return dict(fields.plain(given))


class Shapes(NamedTuple):
    """The rectangles that methods need to consider. A larger one can shrink about its centre, at no cost.

    Only one that must touch a wall or an aisle cannot. `Geometry.grown_shapes` allows for that.

    A flexible department takes any sides from `least` to `most` whose product is at least its area. That keeps its
    shape limits. Any other has its `sides`, which it may exchange if it can turn.
    """

    areas: Array  # [department]
    least: Array  # [department, axis]
    most: Array  # [department, axis]
    sides: Array  # [department, axis]: given ones, in a way that fits. Or else the squarest that do.
    is_flexible: Array  # [department]
    can_turn: Array  # [department]
    is_fixed: Array  # [department]
    corners: Array  # [department, axis]: of a fixed one, and 0 for the rest

    def in_units(self, unit: float, origin: Array | float = 0.0) -> "Shapes":
        """Return the same shapes, measured in another unit of length and from another origin."""
        return self._replace(
            areas=self.areas / unit**2,
            least=self.least / unit,
            most=self.most / unit,
            sides=self.sides / unit,
            corners=(self.corners - origin) / unit,
        )

    def turned_like(self, sides: Array) -> Array:
        """Return `self.sides`, exchanged for each department that can turn and lies the other way in `sides`."""
        is_turned = self.can_turn & ((sides[:, X] > sides[:, Y]) != (self.sides[:, X] > self.sides[:, Y]))
        return np.where(is_turned[:, None], self.sides[:, ::-1], self.sides)

    def shaped_like(self, sides: Array) -> Array:
        """Return sides of just each department's area, in the proportions of `sides` as far as its range allows."""
        widths = np.clip(np.sqrt(self.areas * sides[:, X] / sides[:, Y]), self.least[:, X], self.most[:, X])
        return np.column_stack([widths, self.areas / widths])


class BlockPlan(NamedTuple):
    """A layout, as one rectangle for each department."""

    corners: Array  # [department, axis]: lower left
    sides: Array  # [department, axis]: width and height
    aisle_of: Array | None = None  # [department]: the number of its aisle, if there are aisles
    aisles: "tuple[Aisle, ...] | None" = None  # if they are decisions

    @property
    def rectangles(self) -> tuple[Array, Array]:
        return self.corners, self.sides

    @property
    def centers(self) -> Array:
        return self.corners + self.sides / 2

    def intersections(self, pairs: Array) -> "BlockPlan":
        """Return the rectangle that each of these [pair, 2] shares. A side is negative where there is a gap."""
        corners = self.corners[pairs].max(axis=1)
        return BlockPlan(corners, (self.corners + self.sides)[pairs].min(axis=1) - corners)


def department_entries(value: Raw) -> list[Json]:
    """Check the departments' names and keys, but not yet their values."""
    return fields.records(value, "departments", ["name"], optional=Department._fields[1:])


def checked_departments(value: Raw) -> tuple[Department, ...]:
    return tuple(map(_checked_department, department_entries(value)))


def _checked_department(entry: Json) -> Department:
    key = f"departments, {quoted(entry['name'])}"

    def size(name: str) -> float | None:
        return fields.number(entry[name], f"{key}, {name}", positive=True) if name in entry else None

    department = _with_one_kind_of_size(Department(entry["name"], size("area"), size("width"), size("height")), key)
    if "max_aspect" in entry:
        department = department._replace(max_aspect=_checked_aspect(entry["max_aspect"], f"{key}, max_aspect"))
    if "min_side" in entry:
        department = department._replace(min_side=fields.number(entry["min_side"], f"{key}, min_side"))
    checks: dict[str, Callable[[Raw, str], Raw]] = {
        **dict.fromkeys(("rotate", "at_wall", "holds_pillars"), fields.truth),
        **dict.fromkeys(ZONE_KEYS, _zone_names),
        "clearance": fields.number,
    }
    department = department._replace(
        **{name: check(entry[name], f"{key}, {name}") for name, check in checks.items() if name in entry}
    )
    if "at" in entry:
        if department.sides is None:
            raise InputError(f"{key}: a department that is fixed by 'at' needs a width and a height, not an area")
        x, y = fields.array(entry["at"], f"{key}, at", [Axis("coordinate", 2)], low=-MAX_NUMBER).tolist()
        department = department._replace(at=(x, y))
    return department


def _zone_names(value: Raw, key: str) -> tuple[str, ...] | None:
    if not fields.is_list(value):
        return (fields.name(value, key),)
    return fields.names(value, key) if len(value) else None


def _with_one_kind_of_size(department: Department, key: str) -> Department:
    """Require an area or both sides. An area that is given beside the sides must agree with them, and is dropped."""
    if (department.width is None) != (department.height is None):
        given, missing = ("width", "height") if department.height is None else ("height", "width")
        raise InputError(f"{key}: it has a {given} but no {missing}. Give both, or only an area")
    if department.sides is None:
        if department.area is None:
            raise InputError(f"{key}: give an area, or both a width and a height")
        return department
    of_the_sides = math.prod(department.sides)
    if department.area is not None and not math.isclose(department.area, of_the_sides, rel_tol=TOLERANCE):
        raise InputError(
            f"{key}: its area is {figure(department.area)}, but its sides make {figure(of_the_sides)}. "
            "Give either the area or the sides"
        )
    return department._replace(area=None)


def _checked_aspect(value: Raw, key: str) -> float:
    aspect = fields.number(value, key, positive=True)
    if aspect < 1:
        raise InputError(f"{key}: it is the longer side over the shorter, so it is at least 1. Found {quoted(value)}")
    return aspect


def fits_in(department: Department, rectangles: Array, tolerance: float = 0.0) -> Array:
    """Return [rectangle]: whether the department fits in a rectangle of these sides."""
    rectangles = rectangles * (1 + _USABLE_TOLERANCE / 2) + tolerance
    if department.sides is not None:
        return np.any([(rectangles >= sides).all(axis=-1) for sides in department.orientations], axis=0)
    return (rectangles.min(axis=-1) >= department.least_side) & (rectangles.prod(axis=-1) >= department.floor_area)


def shapes_of(departments: Sequence[Department], building: Array) -> Shapes:
    shrinking = _shrinking(departments, building)
    ranges = np.array([_side_ranges(department, building, shrinking) for department in departments])
    least, most, sides = np.minimum(ranges, building).transpose(1, 0, 2).copy()
    has_a_choice = (most > least).any(axis=1)
    has_sides = np.array([department.sides is not None for department in departments])
    return Shapes(
        areas=sides.prod(axis=1),
        least=least,
        most=most,
        sides=sides,
        is_flexible=has_a_choice & ~has_sides,
        can_turn=has_a_choice & has_sides,
        is_fixed=np.array([department.at is not None for department in departments]),
        corners=np.array([department.at or (0.0, 0.0) for department in departments]),
    )


def _shrinking(departments: Sequence[Department], building: Array) -> float:
    """Return a factor on the given areas. It is 1 unless they overfill the building within the tolerance."""
    given = sum(department.area or 0.0 for department in departments)
    excess = sum(department.floor_area for department in departments) - building.prod()
    return 1 - excess / given if 0 < excess <= _USABLE_TOLERANCE * given else 1.0


def _side_ranges(department: Department, building: Array, shrinking: float) -> tuple[Array, Array, Array]:
    """Return the department's least, greatest and usual sides."""
    if department.sides is not None:
        ways = np.array(department.orientations)
        fitting = ways[(ways <= building * (1 + _USABLE_TOLERANCE / 2)).all(axis=1)]
        ways = fitting if len(fitting) else ways
        return ways.min(axis=0), ways.max(axis=0), ways[0]
    area = shrinking * department.floor_area
    least = np.maximum(department.least_side, area / building[::-1])
    if least.prod() >= area * (1 - _NO_CHOICE):
        return least, least, least
    most = area / least[::-1]
    width = np.clip(math.sqrt(area), least[X], most[X])
    return least, most, np.array([width, area / width])
