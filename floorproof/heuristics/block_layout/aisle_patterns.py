"""Networks of aisles for the search to choose among: spines, combs, loops and grids, and small changes to them."""

import math
from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.aisle_rules import obstacles_to_aisles, obstructions
from floorproof.problems.block_layout.aisles import MOST_AISLES, Aisle
from floorproof.problems.block_layout.geometry import Box
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.network import ENDS, HIGH, LOW, Network
from floorproof.problems.block_layout.records import AXES, BlockPlan

# Lengths are in typical sides: those of a square of the mean area.
_ROW_DEPTHS = 0.6, 1.8
_CROSS_SPACING = 4.0  # about the least between cross aisles
_JITTER = 0.15  # of the position of a long aisle
_NUDGE = 0.5  # by so much may an aisle move, to pass a pillar or to touch a dock
_SHIFTS = 0.03, 1.0
_FILLS = 0.55, 0.8  # of the part of a roomy hall that a pattern covers
_ASPECT = 2.0  # the largest of that part
_TEETH_CHANCE = 0.25  # that a cross aisle runs on past the outermost long one
_AT_A_WALL_CHANCE = 0.1  # that the first or the last long aisle runs along a wall
_MOST_TRIES = 30
_DIGITS = 2  # of a position, beyond those of the aisles' width


class Patterns:
    def __init__(self, shop: BlockLayout) -> None:
        assert shop.aisle_width
        self._shop = shop
        self._width = shop.aisle_width
        self._tolerance = shop.geometry.tolerance
        self._side = math.sqrt(shop.shapes.areas.mean())
        self._obstacles = [box for box, _ in obstacles_to_aisles(shop.site, shop.departments)]
        shapes = shop.shapes
        self._docks = [Box(shapes.corners[one], shapes.corners[one] + shapes.sides[one]) for one in self._dock_numbers]
        self._step = shop.snap or 10.0 ** (math.floor(math.log10(self._width)) - _DIGITS)
        if shop.snap:
            self._width = shop.snap * math.ceil(round(self._width / shop.snap, 9))

    @property
    def _dock_numbers(self) -> Array:
        """The fixed blocks that need an aisle."""
        return np.flatnonzero(self._shop.shapes.is_fixed & self._shop.needs_an_aisle)

    def drawn(self, rng: np.random.Generator) -> tuple[Aisle, ...] | None:
        tries = (self._completed(self._pattern(rng), rng) for _ in range(_MOST_TRIES))
        return next(filter(None, tries), None)

    def changed(self, built: BlockLayout, plan: BlockPlan, rng: np.random.Generator) -> tuple[Aisle, ...] | None:
        tries = (self._completed(self._change(built, plan, rng), rng) for _ in range(_MOST_TRIES))
        return next((aisles for aisles in tries if aisles and aisles != built.aisles), None)

    def tidied(self, built: BlockLayout, plan: BlockPlan) -> BlockPlan:
        """Return the plan with its aisles, less the dead ends that serve no block."""
        aisles = self._trimmed(built, plan)
        numbers = {aisle.name: number for number, aisle in enumerate(aisles)}
        aisle_of = np.array([numbers.get(name or "", -1) for name in built.aisle_names(plan)])
        return plan._replace(aisle_of=aisle_of, aisles=_named(aisles))

    def _region(self, rng: np.random.Generator) -> Box:
        """Choose the part of the building to cover, which holds the docks, and the zones that departments need."""
        shop = self._shop
        area = shop.shapes.areas.sum() / rng.uniform(*_FILLS) * shop.building.prod() / shop.site.hall.area
        width = math.sqrt(area * _ASPECT ** rng.uniform(-1, 1))
        width = min(max(width, area / shop.building[1]), shop.building[0])
        sides = np.minimum([width, area / width], shop.building)
        zones = [box for one in shop.departments if one.within for box in shop.site.rooms(one)[:1]]
        needed = np.array([*self._docks, *zones] or np.zeros(len(AXES))).reshape(-1, len(AXES))
        sides = np.maximum(sides, np.ptp(needed, axis=0))
        near = np.clip((needed.min(axis=0) + needed.max(axis=0) - sides) / 2, 0.0, shop.building - sides)
        return Box(near, near + sides)

    def _pattern(self, rng: np.random.Generator) -> list[Aisle]:
        """Draw parallel long aisles at about equal steps, and cross aisles that join them."""
        near, far = self._region(rng)
        along, across = rng.permutation(AXES)
        height = far[across] - near[across]
        long_count = max(1, round(height / (2 * self._side * rng.uniform(*_ROW_DEPTHS) + self._width)))
        positions = near[across] + height * (np.arange(long_count) + 0.5) / long_count
        positions += self._side * rng.normal(0, _JITTER, long_count)
        if rng.random() < _AT_A_WALL_CHANCE:
            positions[-rng.integers(2)] = rng.choice([near[across], far[across]])
        span = float(near[along]), float(far[along])
        aisles = [self._nudged(self._aisle(along, position, span), rng) for position in positions]
        ends = [min(aisle.position for aisle in aisles), max(aisle.position for aisle in aisles)]
        cross_count = int(
            rng.integers(int(long_count > 1), 2 + int((span[HIGH] - span[LOW]) / (_CROSS_SPACING * self._side)))
        )
        for number in range(cross_count):
            position = span[LOW] + (span[HIGH] - span[LOW]) * (number + rng.uniform(0.1, 0.9)) / cross_count
            has_teeth = rng.random(len(ENDS)) < (_TEETH_CHANCE if long_count > 1 else 1 - _TEETH_CHANCE)
            reach = np.where(has_teeth, (near[across], far[across]), ends)
            aisles.append(self._nudged(self._aisle(across, position, reach), rng))
        return aisles

    def _aisle(self, along: int, position: float, span: Sequence[float] | Array) -> Aisle:
        """Make one whose edges are round numbers, and which lies within the building."""
        half = self._width / 2
        edge = self._step * round((position - half) / self._step)
        position = min(max(edge + half, half), self._shop.building[1 - along] - half)
        return Aisle.straight("", along, position, sorted(span), self._width)

    def _pieces(self, aisle: Aisle) -> Iterator[Aisle]:
        """Yield the parts of the aisle between obstacles, if they are longer than it is wide."""
        along = aisle.along
        near, far = (corner[1 - along] for corner in aisle.box.widened(-self._tolerance / 2))
        crossed = [box for box in self._obstacles if box.near[1 - along] < far and box.far[1 - along] > near]
        start, end = max(aisle.span[LOW], 0.0), min(aisle.span[HIGH], self._shop.building[along])
        for low, high in [*sorted((box.near[along], box.far[along]) for box in crossed), (end, end)]:
            if min(low, end) - start > self._width:
                yield aisle.spanning(start, min(low, end))
            start = max(start, high)

    def _nudged(self, aisle: Aisle, rng: np.random.Generator) -> Aisle:
        """Move the aisle a little if that lets it pass more obstacles, and at times to touch one."""
        if not aisle.length:
            return aisle
        across = 1 - aisle.along
        edges = [edge for box in self._obstacles for edge in (box.near[across], box.far[across])]
        touching = np.add.outer(edges, [-self._width / 2, self._width / 2]).ravel()
        nearby = touching[np.abs(touching - aisle.position) < _NUDGE * self._side]
        options = [aisle, *(Aisle.straight("", aisle.along, at, aisle.span, self._width) for at in nearby)]
        order = rng.permutation(len(options)) if self._docks and rng.random() < 0.5 else range(len(options))
        longest = [max((piece.length for piece in self._pieces(options[at])), default=0.0) for at in order]
        return options[order[int(np.argmax(longest))]]

    def _change(self, built: BlockLayout, plan: BlockPlan, rng: np.random.Generator) -> list[Aisle]:
        """Move one aisle or one of its ends, drop one, add one, or cut off the dead ends."""
        assert built.aisles
        aisles = list(built.aisles)
        one = aisles.pop(rng.integers(len(aisles)))
        distance = self._side * rng.choice([-1, 1]) * math.exp(rng.uniform(*np.log(_SHIFTS)))
        match rng.choice(["move", "move", "move", "end", "end", "drop", "add", "add", "trim"]):
            case "move":
                moved = self._nudged(self._aisle(one.along, one.position + distance, one.span), rng)
                return [moved, *(self._following(other, one, moved) for other in aisles)]
            case "end":
                ends = list(one.span)
                end = rng.integers(len(ENDS))
                ends[end] = rng.choice([ends[end] + distance, *self._stopping_places(aisles, one.along)])
                return [*aisles, one.spanning(*sorted(ends))]
            case "add":
                places = self._stopping_places(aisles, 1 - one.along)
                beyond = [place for place in places if (place - one.position) * distance > 0] or [one.position]
                nearest = min(beyond, key=lambda place: abs(place - one.position))
                new = self._aisle(1 - one.along, rng.uniform(*one.span), (one.position, nearest))
                return [*aisles, one, self._nudged(new, rng)]
            case "trim":
                return self._trimmed(built, plan)
        return aisles

    def _stopping_places(self, aisles: Sequence[Aisle], along: int) -> list[float]:
        """Return where an aisle along this axis may end: at another, or at a wall."""
        return [0.0, self._shop.building[along], *(aisle.position for aisle in aisles if aisle.along != along)]

    def _following(self, aisle: Aisle, before: Aisle, after: Aisle) -> Aisle:
        """Move an end of this aisle with the one at which it ends."""
        if aisle.along == before.along:
            return aisle
        shift = after.position - before.position
        return aisle.spanning(*sorted(end + shift * (abs(end - before.position) <= self._width) for end in aisle.span))

    def _completed(self, wanted: Sequence[Aisle], rng: np.random.Generator) -> tuple[Aisle, ...] | None:
        """Cut the aisles at obstacles, keep the largest network, and lead it to each dock. That may fail."""
        aisles = self._largest_network([piece for aisle in wanted if aisle.length for piece in self._pieces(aisle)])
        for dock in self._docks if aisles else ():
            if not self._serves(Network(_named(aisles), self._tolerance), dock):
                aisles += self._spur(aisles, dock, rng)
        if not 0 < len(aisles) <= MOST_AISLES:
            return None
        network = Network(_named(self._with_full_corners(aisles)), self._tolerance)
        is_sound = not network.disconnection() and not obstructions(
            network, self._shop.site, self._shop.departments, ""
        )
        is_reached = all(self._serves(network, dock) for dock in self._docks) and self._has_an_entrance(network.aisles)
        return network.aisles if is_sound and is_reached and not self._is_crowded(network.aisles) else None

    def _largest_network(self, aisles: Sequence[Aisle]) -> list[Aisle]:
        if not aisles:
            return []
        network = Network(_named(aisles), self._tolerance)
        is_joined = network.joined
        largest = is_joined[(is_joined @ [aisle.length for aisle in aisles]).argmax()]
        return [aisle for aisle, is_kept in zip(network.aisles, largest) if is_kept]

    def _serves(self, network: Network, dock: Box) -> bool:
        return bool((network.misses(dock.near[None], dock.sides[None], np.ones(1, bool)) <= self._tolerance).any())

    def _spur(self, aisles: Sequence[Aisle], dock: Box, rng: np.random.Generator) -> list[Aisle]:
        """Return a short clear aisle from the network to the dock's front or along its side, if there is one."""
        spurs = []
        for aisle in aisles:
            middle = (dock.near + dock.far) / 2
            along, half = 1 - aisle.along, self._width / 2
            front, back = sorted((dock.near[along], dock.far[along]), key=lambda edge: abs(edge - aisle.position))
            ends = {middle[aisle.along]: front, dock.near[aisle.along] - half: back, dock.far[aisle.along] + half: back}
            for position, end in ends.items():
                spur = Aisle.straight("", along, position, sorted((aisle.position, end)), self._width)
                if aisle.span[LOW] <= position <= aisle.span[HIGH] and spur.length and spur in self._pieces(spur):
                    spurs.append(spur)
        return [min(spurs, key=lambda spur: spur.length * rng.uniform(1, 2))] if spurs else []

    def _with_full_corners(self, aisles: Sequence[Aisle]) -> list[Aisle]:
        """Where two aisles end at each other, lengthen the first to fill the outer corner."""
        filled = list(aisles)
        for number, aisle in enumerate(aisles):
            ends = list(aisle.span)
            for other in (other for other in aisles[number + 1 :] if other.along != aisle.along):
                for end, sign in zip(ENDS, (-1, 1)):
                    if ends[end] == other.position and aisle.position in other.span:
                        ends[end] += sign * other.width / 2
            longer = aisle.spanning(*ends)
            filled[number] = longer if longer in self._pieces(longer) else aisle
        return filled

    def _is_crowded(self, aisles: Sequence[Aisle]) -> bool:
        """Whether two aisles run side by side with no room for a block between them."""
        shallowest = self._shop.shapes.least.min()
        return any(
            one.along == other.along
            and abs(one.position - other.position) < self._width + shallowest
            and max(one.span[LOW], other.span[LOW]) < min(one.span[HIGH], other.span[HIGH])
            for number, one in enumerate(aisles)
            for other in aisles[:number]
        )

    def _has_an_entrance(self, aisles: Sequence[Aisle]) -> bool:
        """A vehicle must get in: from a dock, or where an aisle meets a wall."""
        return bool(self._docks) or any(
            wall.start < box.far[1 - wall.across]
            and box.near[1 - wall.across] < wall.end
            and min(abs(corner[wall.across] - wall.position) for corner in box) <= self._tolerance
            for box in (aisle.box for aisle in aisles)
            for wall in self._shop.site.hall.walls()
        )

    def _trimmed(self, built: BlockLayout, plan: BlockPlan) -> list[Aisle]:
        """Shorten each aisle to its blocks and junctions, and drop one that serves nothing. The entrance stays."""
        assert built.network
        aisles = list(built.network.aisles)
        names = np.array(built.aisle_names(plan))
        for aisle in built.network.aisles:
            others = [other for other in aisles if other is not aisle]
            crossing = [other for other in others if _meet(aisle.line, other.line, self._tolerance)]
            served = np.array([plan.corners, plan.corners + plan.sides])[:, names == aisle.name, aisle.along]
            joints = [corner[aisle.along] for other in crossing for corner in other.box]
            needed = [*served.ravel(), *joints] or aisle.span
            span = np.clip([min(needed), max(needed)], *aisle.span)
            is_needed = served.size or len(crossing) != 1
            shorter = [aisle.spanning(*span) if other is aisle else other for other in aisles] if is_needed else others
            if (np.ptp(span) > self._width or not is_needed) and self._has_an_entrance(shorter):
                aisles = shorter
        return aisles


def _meet(one: Box, other: Box, tolerance: float) -> bool:
    return bool(((one.near <= other.far + tolerance) & (other.near <= one.far + tolerance)).all())


def _named(aisles: Sequence[Aisle]) -> tuple[Aisle, ...]:
    return tuple(aisle._replace(name=f"A{number}") for number, aisle in zip(count(1), aisles))
