"""What the hall and a department's own keys ask of its block, as disjunctions. None of it applies to a fixed block."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import product

import numpy as np

from floorproof.errors import figure, point_in_words
from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.aisles import Aisle
from floorproof.problems.block_layout.disjunctions import (
    AT_LEAST,
    AT_MOST,
    FAR,
    NEAR,
    Condition,
    Disjunctions,
    SiteRule,
    Way,
    simplified,
)
from floorproof.problems.block_layout.geometry import Box, Geometry, empty_rectangles
from floorproof.problems.block_layout.hall import Hall, Wall, box_of
from floorproof.problems.block_layout.records import AXES, BlockPlan, Department, X, Y

_TOLERANCES_TO_RULE_OUT = 3  # a way is impossible only if the evaluator could not let it pass either


class Site:
    """Lists the rules of departments in one hall."""

    def __init__(self, hall: Hall, aisles: Sequence[Aisle] = ()) -> None:
        self.hall = hall
        self.aisles = aisles
        self._aisle_boxes = [(aisle.box, f"stands in the aisle {aisle.name}") for aisle in aisles]
        self._building = Box(hall.corners.min(axis=0), hall.corners.max(axis=0))
        self._cut_outs = hall.cut_outs()
        self._walls = hall.walls()

    def rooms(self, department: Department) -> list[Box]:
        """Return the rectangles of which one must hold the block: its zones, within its clearance of the building."""
        inner = self._building.widened(-department.clearance)
        zones = [box_of(self.hall.zones[name]) for name in department.within or ()]
        return [Box(np.maximum(zone.near, inner.near), np.minimum(zone.far, inner.far)) for zone in zones] or [inner]

    def obstacles(self, department: Department) -> Iterator[tuple[Box, str]]:
        """Yield each rectangle that the block may not overlap, and the fault if it does."""
        for cut_out in self._cut_outs:
            yield cut_out.widened(department.clearance), _wall_fault(department)
        for name in department.outside or ():
            yield box_of(self.hall.zones[name]), f"reaches into the zone {name}"
        for pillar in () if department.may_hold_pillars else self.hall.pillars:
            yield box_of(pillar), f"stands on the pillar at {point_in_words((pillar.x, pillar.y))}"
        yield from self._aisle_boxes

    def empty_rooms(self, departments: Sequence[Department], geometry: Geometry) -> list[Box]:
        """Return, for each department, rectangles of which one must hold it if it can move. They may overlap."""
        by_kind: dict[Hashable, Box] = {}
        found = []
        for department, gaps in zip(departments, geometry.separation[:, geometry.shapes.is_fixed]):
            kind = department.clearance, department.within, department.outside, department.may_hold_pillars, *gaps
            if department.at is not None:
                found.append(Box(*np.array(self._building)[:, None]))
                continue
            if kind not in by_kind:
                obstacles = [*zip(*geometry.obstacles.widened(gaps[:, None]))]
                obstacles += [box for box, _ in self.obstacles(department)]
                parts = [
                    empty_rectangles(room, obstacles) or np.array(room)[:, None] for room in self.rooms(department)
                ]
                by_kind[kind] = Box(*np.concatenate(parts, axis=1))
            found.append(by_kind[kind])
        return found

    def area_of_aisles(self, fixed_blocks: Box) -> float:
        """Return the floor that the aisles take in the hall, beside the fixed blocks. A crossing counts once."""
        if not self.aisles:
            return 0.0
        near, far = np.array([*(aisle.box for aisle in self.aisles), *zip(*fixed_blocks)]).swapaxes(0, 1)
        cuts = [np.unique([near[:, axis], far[:, axis]]) for axis in AXES]
        corners = np.array(list(product(*(lines[:-1] for lines in cuts))))
        cells = BlockPlan(corners, np.array(list(product(*map(np.diff, cuts)))))
        holds = ((near[:, None] < cells.centers) & (cells.centers < far[:, None])).all(axis=2)
        in_aisles, in_blocks = (some.any(axis=0) for some in np.split(holds, [len(self.aisles)]))
        return float(self.hall.areas_inside(cells)[in_aisles & ~in_blocks].sum())

    def rules(self, number: int, department: Department) -> Iterator[SiteRule]:
        if department.clearance:
            yield SiteRule(number, [_inside(self._building.widened(-department.clearance))], _wall_fault(department))
        if department.within:
            ways = [_inside(box_of(self.hall.zones[name])) for name in department.within]
            yield SiteRule(number, ways, f"is not within {' or '.join(department.within)}")
        if department.at_wall:
            yield SiteRule(number, [_along(wall, department.clearance) for wall in self._walls], "is not at a wall")
        for obstacle, fault in self.obstacles(department):
            yield SiteRule(number, _beside(obstacle), fault)


def _wall_fault(department: Department) -> str:
    if department.clearance:
        return f"is nearer to a wall than its clearance of {figure(department.clearance)}"
    return "is not inside the outline"


def _inside(box: Box) -> Way:
    return [
        *(Condition(axis, NEAR, AT_LEAST, float(box.near[axis])) for axis in AXES),
        *(Condition(axis, FAR, AT_MOST, float(box.far[axis])) for axis in AXES),
    ]


def _beside(box: Box) -> list[Way]:
    """The block is left of, below, right of or above the box."""
    return [
        *([Condition(axis, FAR, AT_MOST, float(box.near[axis]))] for axis in AXES),
        *([Condition(axis, NEAR, AT_LEAST, float(box.far[axis]))] for axis in AXES),
    ]


def _along(wall: Wall, clearance: float) -> Way:
    """One whole side of the block, moved out by its clearance, lies on the wall."""
    along = Y if wall.across == X else X
    end = NEAR if wall.inwards > 0 else FAR
    position = wall.position + wall.inwards * clearance
    return [
        Condition(wall.across, end, AT_LEAST, position),
        Condition(wall.across, end, AT_MOST, position),
        Condition(along, NEAR, AT_LEAST, wall.start),
        Condition(along, FAR, AT_MOST, wall.end),
    ]


def with_rules(
    plain: Geometry, site: Site, departments: Sequence[Department], rules: Sequence[SiteRule], min_gap: Array | None
) -> Geometry:
    """Add the gaps and the rules. As much as a rectangle can say goes into `allowed`, which every bound sees."""
    clearances = np.array([department.clearance for department in departments])
    separation = np.maximum(clearances[:, None], clearances)
    if min_gap is not None:
        separation = np.maximum(separation, np.maximum(min_gap, min_gap.T))
    np.fill_diagonal(separation, 0.0)

    near, far = (corners.copy() for corners in plain.allowed)
    for number, department in enumerate(departments):
        if department.at is None:
            rooms: Array = np.array(site.rooms(department))
            near[number], far[number] = rooms[:, 0].min(axis=0), rooms[:, 1].max(axis=0)

    tolerance = _TOLERANCES_TO_RULE_OUT * plain.tolerance
    least = plain.shapes.least
    left = (simplified(rule, near, far, least, tolerance) for rule in rules)
    return plain._replace(
        separation=separation,
        allowed=Box(near, far),
        disjunctions=Disjunctions.of([rule for rule in left if rule]),
    )
