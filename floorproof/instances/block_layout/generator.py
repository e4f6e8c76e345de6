"""Random block layouts. The building is first cut into a room for each department, so a layout always exists."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from floorproof.errors import InputError
from floorproof.instances.block_layout.halls import drawn_hall
from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import BlockPlan, Department

_SOURCE = "drawn at random, with flows along routes"

# Lengths are in metres.
_MEDIAN_AREA = 80
_AREA_SPREAD = 0.6  # the standard deviation of an area's logarithm
_AREA_RANGE = 20, 400
_BUILDING_ASPECTS = 1.2, 1.8
_MOST_EMPTY_PERCENT = 90
_DEPARTMENTS_FOR_A_FIXED_BLOCK = 15
_SHARE_WITH_GIVEN_SIDES = 0.1
_SHARE_WITH_MIN_SIDE = 0.25
_MAX_ASPECTS = 2, 3, 4
_MIN_SIDES = 3, 4, 5

_STEPS_OF_A_ROUTE = 3, 6
_LONGEST_SKIP = 4  # places in the order of processes, from one step to the next
_DEPARTMENTS_FOR_A_ROUTE = 3
_MEDIAN_VOLUME = 20
_VOLUME_SPREAD = 0.9  # the standard deviation of a volume's logarithm
_SHARE_OF_RATINGS = {"A": 0.15, "E": 0.2, "I": 0.25, "O": 0.2, "X": 0.2}


class _Room(NamedTuple):
    corner: Array
    sides: Array


def generate(
    rng: np.random.Generator, size: int = 8, empty_percent: int = 15, fixed: int | None = None, aisles: int = 0
) -> BlockLayout:
    """Draw unequal areas with shape limits, sparse flows along routes, and about one rating for each department.

    `fixed` of the `size` departments cannot move. About `empty_percent` of the building stays empty.
    With `aisles`, it is a hall with an outline, pillars, a zone and other rules in place of the ratings. Then
    `empty_percent` refers to the floor beside the aisles.
    """
    shop, _ = with_a_layout(rng, size, empty_percent, fixed, aisles)
    return shop


def with_a_layout(
    rng: np.random.Generator, size: int, empty_percent: int, fixed: int | None, aisles: int = 0
) -> tuple[BlockLayout, BlockPlan]:
    """Draw an instance, and return it with the feasible layout that it was made from, which ignores the flows."""
    if fixed is None:
        fixed = 1 if aisles else round(size / _DEPARTMENTS_FOR_A_FIXED_BLOCK)
    if fixed > size:
        raise InputError(f"fixed: counts among the {size} departments, so it cannot be {fixed}")
    if empty_percent > _MOST_EMPTY_PERCENT:
        raise InputError(f"empty_percent: must be at most {_MOST_EMPTY_PERCENT}, found {empty_percent}")
    fill = 1 - empty_percent / 100
    if aisles:
        content, plan = drawn_hall(rng, size, aisles, fill, fixed)
        shop = BlockLayout(name=f"hall-{size}", source=_SOURCE, flow=flow_along_routes(rng, size), **content)
        return shop, shop.with_best_aisles(plan)
    areas = np.sort(np.clip(rng.lognormal(math.log(_MEDIAN_AREA), _AREA_SPREAD, size), *_AREA_RANGE))
    building = _building(rng, areas.sum() / fill)
    rooms = list(_cut(rng, _Room(np.zeros(2), building), areas))
    rooms = [rooms[index] for index in rng.permutation(size)]
    fixed_rooms = _rooms_to_fix(rng, rooms, building, fixed)
    departments = []
    blocks = []
    for index, room in enumerate(rooms):
        name = str(index + 1)
        if index in fixed_rooms:
            block = _block_in(room, building, fill)
            x, y = block.corner.tolist()
            department = _with_sides(name, block)._replace(at=(x, y))
        elif rng.random() < _SHARE_WITH_GIVEN_SIDES:
            block = _block_in(room, building, fill)
            department = _with_sides(name, block)
        else:
            block = room
            department = _flexible(rng, name, room, fill)
        departments.append(department)
        blocks.append(block)
    shop = BlockLayout(
        name=f"blocks-{size}",
        source=_SOURCE,
        building=building,
        departments=departments,
        flow=flow_along_routes(rng, size),
        closeness=_ratings(rng, size),
    )
    return shop, BlockPlan(np.array([block.corner for block in blocks]), np.array([block.sides for block in blocks]))


def _building(rng: np.random.Generator, area: float) -> Array:
    width = round(math.sqrt(area * rng.uniform(*_BUILDING_ASPECTS)))
    return np.array([width, round(area / width)], dtype=float)


def _cut(rng: np.random.Generator, room: _Room, areas: Array) -> Iterator[_Room]:
    """Make guillotine cuts in whole metres, in proportion to the areas. These are sorted, to avoid thin rooms."""
    if len(areas) == 1:
        yield room
        return
    shares = np.cumsum(areas)[:-1] / areas.sum()
    halves = np.split(areas, [np.abs(shares - 0.5).argmin() + 1])
    near_areas, far_areas = (halves[index] for index in rng.permutation(2))
    along_longer_side = np.arange(2) == room.sides.argmax()
    cut_at = round(room.sides.max() * near_areas.sum() / areas.sum())
    step = np.where(along_longer_side, cut_at, 0)
    yield from _cut(rng, _Room(room.corner, np.where(along_longer_side, cut_at, room.sides)), near_areas)
    yield from _cut(rng, _Room(room.corner + step, room.sides - step), far_areas)


def _rooms_to_fix(rng: np.random.Generator, rooms: list[_Room], building: Array, count: int) -> set[int]:
    """Draw the rooms of the fixed blocks. Small ones are likelier, as for docks and stairs. One is at a wall."""
    chances = np.array([1 / room.sides.prod() ** 2 for room in rooms])
    order = rng.choice(len(rooms), len(rooms), replace=False, p=chances / chances.sum()).tolist()
    dock = next(index for index in order if _is_at_a_wall(rooms[index], building))
    order.remove(dock)
    return set([dock, *order][:count])


def _is_at_a_wall(room: _Room, building: Array) -> bool:
    return bool((room.corner == 0).any() or (room.corner + room.sides == building).any())


def _block_in(room: _Room, building: Array, fill: float) -> _Room:
    """Return a block that fills its share of the room, in the corner that is nearest to the walls."""
    sides = np.round(room.sides * math.sqrt(fill), 1)
    is_in_far_half = 2 * room.corner + room.sides > building
    return _Room(np.where(is_in_far_half, np.round(room.corner + room.sides - sides, 1), room.corner), sides)


def _with_sides(name: str, block: _Room) -> Department:
    width, height = block.sides.tolist()
    return Department(name, width=width, height=height)


def _flexible(rng: np.random.Generator, name: str, room: _Room, fill: float) -> Department:
    """Draw a department that is given by its area, with shape limits that its room meets."""
    shorter, longer = sorted(room.sides.tolist())
    max_aspect = max(int(rng.choice(_MAX_ASPECTS)), math.ceil(longer / shorter))
    min_side = min(int(rng.choice(_MIN_SIDES)), shorter) if rng.random() < _SHARE_WITH_MIN_SIDE else None
    return Department(name, area=max(1, round(shorter * longer * fill)), max_aspect=max_aspect, min_side=min_side)


def flow_along_routes(rng: np.random.Generator, size: int) -> Array:
    """Draw routes that follow one order of processes and skip some, until every department has a flow."""
    processes = rng.permutation(size)
    flow = np.zeros((size, size))
    for start in rng.integers(0, size, size // _DEPARTMENTS_FOR_A_ROUTE).tolist():
        _add_route(rng, flow, processes, start)
    for start, department in enumerate(processes):
        if not flow[department].any():
            _add_route(rng, flow, processes, start)
    return flow


def _add_route(rng: np.random.Generator, flow: Array, processes: Array, start: int) -> None:
    """Add one route's flow. It wraps from the last process to the first, as finished goods return to the dock."""
    steps = rng.integers(*_STEPS_OF_A_ROUTE, endpoint=True)
    skips = rng.integers(1, max(1, min(_LONGEST_SKIP, len(processes) // 2)), steps - 1, endpoint=True)
    route = processes[np.cumsum([start, *skips]) % len(processes)]
    volume = math.ceil(rng.lognormal(math.log(_MEDIAN_VOLUME), _VOLUME_SPREAD))
    for one, other in zip(route, route[1:]):
        if one != other:
            flow[one, other] += volume
            flow[other, one] += volume


def _ratings(rng: np.random.Generator, size: int) -> list[list[str]]:
    chart = np.full((size, size), "")
    pairs = np.column_stack(np.triu_indices(size, 1))
    for one, other in rng.permutation(pairs)[:size]:
        letter = rng.choice(list(_SHARE_OF_RATINGS), p=list(_SHARE_OF_RATINGS.values()))
        chart[[one, other], [other, one]] = letter
    return chart.tolist()
