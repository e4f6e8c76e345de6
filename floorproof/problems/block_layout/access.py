"""Where each department can stand on the aisles, and which aisle serves a block best."""

import math
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.geometry import Box, Geometry
from floorproof.problems.block_layout.network import HIGH, LOW, NO_AISLE, Network
from floorproof.problems.block_layout.records import AXES, BlockPlan, Department, fits_in

SIDES = -1, 1  # of an aisle: towards lower or higher coordinates

_TOLERANCES_TO_RULE_OUT = 3
_MOST_CHOICES_TRIED = 2**14  # at once, for blocks that touch several aisles


class Stretches(NamedTuple):
    """Each department's *stretches*: the sides of segments at which it can stand. Kernels can take these arrays.

    A fixed block has one stretch for each aisle that it touches, and the span of that is its stop.
    """

    first: Array  # [department + 1]
    department: Array  # [stretch]
    aisle: Array  # [stretch]
    segment: Array  # [stretch]
    along: Array  # [stretch]: the axis
    side: Array  # [stretch]: one of `SIDES`, or 0 for a fixed block
    position: Array  # [stretch]: of the centre line
    half_width: Array  # [stretch]: of the aisle
    span: Array  # [stretch, end]: of the stop
    deepest: Array  # [stretch]: the most that the block can reach from the aisle's edge

    def of(self, department: int) -> range:
        return range(self.first[department], self.first[department + 1])

    def in_units(self, unit: float, origin: Array | float = 0.0) -> "Stretches":
        origin = np.broadcast_to(origin, len(AXES))
        return self._replace(
            position=(self.position - origin[1 - self.along]) / unit,
            half_width=self.half_width / unit,
            span=(self.span - origin[self.along, None]) / unit,
            deepest=self.deepest / unit,
        )

    @property
    def stops(self) -> Box:
        """[stretch, axis]: the piece of the centre line on which the stop lies."""
        is_along = self.along[:, None] == AXES
        return Box(*(np.where(is_along, self.span[:, end, None], self.position[:, None]) for end in (LOW, HIGH)))

    def nearest(self, department: int, aisle: int, center: Array) -> int:
        """Return the department's stretch that a block with this centre is on, or else the likeliest one."""

        def misses(stretch: int) -> tuple[bool, bool, float]:
            along = self.along[stretch]
            is_across = self.side[stretch] * (center[1 - along] - self.position[stretch]) < 0
            past = max(self.span[stretch, LOW] - center[along], center[along] - self.span[stretch, HIGH])
            return self.aisle[stretch] != aisle, is_across, past

        return min(self.of(department), key=misses)


NO_STRETCHES = Stretches._make([*[np.zeros(0, np.int64)] * 6, np.zeros(0), np.zeros(0), np.zeros((0, 2)), np.zeros(0)])


def stretches_of(
    network: Network,
    geometry: Geometry,
    departments: Sequence[Department],
    needs_an_aisle: Array,
    empty_rooms: Sequence[Box],
) -> Stretches:
    """`empty_rooms` has, for each department, rectangles of which one must hold it."""
    shapes = geometry.shapes
    touches = network.misses(shapes.corners, shapes.sides, shapes.is_fixed) <= geometry.tolerance
    every_side = _sides_of_segments(network)
    found = []
    for number, department in enumerate(departments):
        if department.at is None:
            own = _with_room(every_side, department, shapes.least[number], empty_rooms[number], geometry.tolerance)
        else:
            aisles = np.flatnonzero(touches[number] & needs_an_aisle[number])
            own = _of_a_fixed_block(network, aisles, shapes.corners[number] + shapes.sides[number] / 2)
        found.append(own._replace(department=np.full(len(own.aisle), number)))
    joined = Stretches(*map(np.concatenate, zip(*found)))
    return joined._replace(first=np.cumsum([0, *(len(own.aisle) for own in found)]))


def _on_segments(network: Network, aisles: Array, segments: Array, sides: Array, spans: Array) -> Stretches:
    along = network.along[aisles]
    half_widths = network.boxes.sides[aisles, 1 - along] / 2
    positions = network.lines.near[aisles, 1 - along]
    no_depth = np.zeros(len(aisles))
    return Stretches(aisles, aisles, aisles, segments, along, sides, positions, half_widths, spans, no_depth)


def _sides_of_segments(network: Network) -> Stretches:
    of_aisles = enumerate(network.segments.of_aisle)
    listed = [(aisle, *each) for aisle, (low, high) in of_aisles for each in product(range(low, high + 1), SIDES)]
    aisles, segments, sides = np.array(listed).T
    return _on_segments(network, aisles, segments, sides, network.segments.span[segments])


def _of_a_fixed_block(network: Network, aisles: Array, center: Array) -> Stretches:
    segments, places = network.located(np.tile(center, (len(aisles), 1)), aisles)
    return _on_segments(network, aisles, segments, np.zeros_like(aisles), np.column_stack([places, places]))


def _with_room(stretches: Stretches, department: Department, least: Array, rooms: Box, tolerance: float) -> Stretches:
    """Keep the stretches beside which some empty rectangle holds the department."""
    tolerance *= _TOLERANCES_TO_RULE_OUT
    along, across = stretches.along, 1 - stretches.along
    edges = stretches.position + stretches.side * stretches.half_width
    ends = np.array(rooms)[:, :, across]  # [near or far, room, stretch]
    nearest, depths = np.sort(stretches.side * (ends - edges), axis=0)
    lengths = rooms.sides[:, along]
    sides = np.where(along[:, None] == AXES, lengths[..., None], depths[..., None])
    has_room = (nearest <= tolerance) & fits_in(department, sides, tolerance)
    has_room &= rooms.near[:, along] + least[along] / 2 <= stretches.span[:, HIGH] + tolerance
    has_room &= rooms.far[:, along] - least[along] / 2 >= stretches.span[:, LOW] - tolerance
    deepest = np.where(has_room, depths, 0.0).max(axis=0, initial=0.0)
    return Stretches(*(each[has_room.any(axis=0)] for each in stretches._replace(deepest=deepest)))


def with_best_aisles(network: Network, geometry: Geometry, plan: BlockPlan, flow: Array, needs_one: Array) -> BlockPlan:
    """Give each block that names no aisle the one that it touches, the best of several, or else the nearest."""
    misses = network.misses(plan.corners, plan.sides, geometry.shapes.is_fixed)
    is_an_option = misses <= np.maximum(geometry.tolerance, misses.min(axis=1, keepdims=True))
    named = np.full(len(flow), NO_AISLE) if plan.aisle_of is None else plan.aisle_of
    is_open = (named == NO_AISLE) & needs_one
    options = [np.flatnonzero(own) if is_open[one] else named[[one]] for one, own in enumerate(is_an_option)]
    owners = np.repeat(np.arange(len(flow)), list(map(len, options)))
    aisles = np.concatenate(options)
    costs = flow[np.ix_(owners, owners)] * network.travel(plan.centers[owners], aisles, geometry.metrics["flow"])
    return plan._replace(aisle_of=aisles[_cheapest_options(owners, costs)])


def _cheapest_options(owners: Array, costs: Array) -> Array:
    """Choose one option of each owner, for the least sum of costs [option, option].

    All choices are tried if they are few. Otherwise one group of owners is tried after another, while that gains.
    """
    options = [np.flatnonzero(owners == owner) for owner in np.unique(owners)]
    groups: list[list[int]] = [[]]
    for owner in (owner for owner, own in enumerate(options) if len(own) > 1):
        if math.prod(len(options[member]) for member in (*groups[-1], owner)) > _MOST_CHOICES_TRIED:
            groups.append([])
        groups[-1].append(owner)
    chosen = np.array([own[0] for own in options])
    least = math.inf
    while (total := costs[np.ix_(chosen, chosen)].sum()) < least:
        least = total
        for group in filter(None, groups):
            choices = np.array(list(product(*(options[owner] for owner in group))))
            with_the_rest = costs[:, np.delete(chosen, group)].sum(axis=1)[choices].sum(axis=1)
            within = costs[choices[:, :, None], choices[:, None]].sum(axis=(1, 2)) / 2
            chosen[group] = choices[(with_the_rest + within).argmin()]
    return chosen
