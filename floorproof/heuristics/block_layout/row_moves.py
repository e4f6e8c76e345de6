"""The moves of the search along aisles. Each changes one or two rows, and leaves their blocks in order and apart.

A block has a row, a *place* along it, a *frontage* and an area, from which its depth follows.
"""

from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import below, kernel, uniform
from floorproof.problems.block_layout.network import HIGH, LOW
from floorproof.problems.block_layout.records import X, Y
from floorproof.problems.block_layout.rows import Rows

NO_ROW = -1

# How a row makes room, or closes a hole: neighbours yield only where they must, all move up, or all change frontage.
_PUSH, _SHIFT, _SQUEEZE = range(3)

# The running sum of the chances of the moves. The rest are exchanges between rows.
_SLIDE = 0.17
_RESHAPE = 0.40
_RESHAPE_ROW = 0.45
_RELOCATE = 0.68

_NEAR_A_PARTNER = 0.6  # the chance that a move aims at a department with a common flow
_LONGER_RUN = 0.25  # the chance that a run of blocks has one more
_KEEPS_OWN_SHAPE = 0.35
_SMALLEST_STEP = 0.004  # lengths, or a share of a frontage
_LARGEST_STEP = 0.8


class Departments(NamedTuple):
    movable: Array
    areas: Array  # [department]
    least: Array  # [department, axis]
    most: Array  # [department, axis]
    is_flexible: Array  # [department]
    may_grow: Array  # [department]
    max_aspects: Array  # [department]
    separation: Array  # [department, department]
    first_link: Array  # [department + 1]
    partner: Array  # [link]: each pair with a cost has a link in both directions


class Layout(NamedTuple):
    row: Array  # [department]
    place: Array  # [department]
    frontage: Array  # [department]
    area: Array  # [department]
    members: Array  # [row, index]: in the order of their places
    size: Array  # [row]: how many members it has
    center: Array  # [axis, department]
    half: Array  # [axis, department]: of the sides


@kernel
def propose(rows: Rows, all_of: Departments, old: Layout, new: Layout, random: Array) -> tuple[int, int]:
    """Make a move in `new`, which is equal to `old`. Return the rows that it has changed, or NO_ROW for each."""
    one = all_of.movable[below(random, len(all_of.movable))]
    row = old.row[one]
    index = _index_of(old, one)
    other_row = row
    kind = uniform(random)
    if kind < _SLIDE:
        _slide(new, row, index, random)
    elif kind < _RESHAPE:
        _reshape(rows, all_of, new, row, index, random)
    elif kind < _RESHAPE_ROW:
        squeeze(rows, all_of, new, row, _step(random), uniform(random))
    else:
        other_row, place = _target(rows, all_of, old, one, random)
        other_index = _nearest_index(old, other_row, place)
        is_an_exchange = kind >= _RELOCATE and old.size[other_row] > 0
        if other_row == row:
            _reorder(old, new, row, index, other_index, is_an_exchange, random)
        elif not _transfer(
            rows, all_of, old, new, (row, index), (other_row, other_index), place, is_an_exchange, random
        ):
            return NO_ROW, NO_ROW
    for changed in range(1 if other_row == row else 2):
        settle(rows, all_of, new, other_row if changed else row, uniform(random) < 0.5)
    return row, other_row


@kernel
def _index_of(layout: Layout, department: int) -> int:
    index = 0
    while layout.members[layout.row[department], index] != department:
        index += 1
    return index


@kernel
def _nearest_index(layout: Layout, row: int, place: float) -> int:
    nearest = 0
    for index in range(1, layout.size[row]):
        if layout.place[layout.members[row, index - 1]] + layout.place[layout.members[row, index]] < 2 * place:
            nearest = index
    return nearest


@kernel
def _step(random: Array) -> float:
    """Draw a step of either sign, whose logarithm is uniform, so that some suit every temperature."""
    size = _SMALLEST_STEP * np.exp(np.log(_LARGEST_STEP / _SMALLEST_STEP) * uniform(random))
    return size if uniform(random) < 0.5 else -size


@kernel
def _target(rows: Rows, all_of: Departments, layout: Layout, one: int, random: Array) -> tuple[int, float]:
    """Draw a row and a place in it: anywhere, or near a partner."""
    row = below(random, len(rows.aisle))
    links = all_of.first_link[one + 1] - all_of.first_link[one]
    if links == 0 or uniform(random) > _NEAR_A_PARTNER:
        return row, rows.span[row, LOW] + uniform(random) * (rows.span[row, HIGH] - rows.span[row, LOW])
    partner = all_of.partner[all_of.first_link[one] + below(random, links)]
    x = layout.center[X, partner] + 4 * (uniform(random) - 0.5)
    y = layout.center[Y, partner] + 4 * (uniform(random) - 0.5)
    least = np.inf
    for other in range(len(rows.aisle)):
        along, across = (x, y) if rows.along[other] == X else (y, x)
        past = max(0.0, rows.span[other, LOW] - along, along - rows.span[other, HIGH])
        away = past + abs(rows.position[other] + rows.side[other] * rows.half_width[other] - across)
        if away < least and rows.deepest[one, other] > 0:
            least = away
            row = other
    return row, x if rows.along[row] == X else y


@kernel
def frontage_range(rows: Rows, all_of: Departments, layout: Layout, one: int, row: int) -> tuple[float, float]:
    along = rows.along[row]
    least, most = all_of.least[one, along], all_of.most[one, along]
    if layout.area[one] > all_of.areas[one]:
        least = max(least, np.sqrt(layout.area[one] / all_of.max_aspects[one]))
        most = max(least, min(layout.area[one] / all_of.least[one, 1 - along], layout.area[one] / least))
    if all_of.is_flexible[one]:
        least = min(most, max(least, layout.area[one] / rows.deepest[one, row]))
    return least, most


@kernel
def set_frontage(rows: Rows, all_of: Departments, layout: Layout, one: int, wanted: float) -> None:
    """Give the block the allowed frontage that is nearest to the wanted one."""
    row = layout.row[one]
    least, most = frontage_range(rows, all_of, layout, one, row)
    if all_of.is_flexible[one]:
        layout.frontage[one] = min(most, max(least, wanted))
    else:
        is_too_deep = layout.area[one] / least > rows.deepest[one, row] + _SMALLEST_STEP
        layout.frontage[one] = most if is_too_deep or 2 * wanted > least + most else least


@kernel
def _shift(layout: Layout, row: int, first: int, end: int, by: float) -> None:
    for index in range(first, end):
        layout.place[layout.members[row, index]] += by


@kernel
def _slide(layout: Layout, row: int, index: int, random: Array) -> None:
    """Move a block along its row: alone, or with all on one side of it, or with the whole row."""
    first = 0 if uniform(random) < 0.4 else index
    end = layout.size[row] if uniform(random) < 0.4 else index + 1
    _shift(layout, row, first, end, _step(random))


@kernel
def _reshape(rows: Rows, all_of: Departments, layout: Layout, row: int, index: int, random: Array) -> None:
    one = layout.members[row, index]
    before = layout.frontage[one]
    if all_of.may_grow[one] and uniform(random) < 0.4:
        layout.area[one] = max(all_of.areas[one], layout.area[one] * (1 + _step(random) / 2))
        set_frontage(rows, all_of, layout, one, before)
    elif all_of.is_flexible[one]:
        set_frontage(rows, all_of, layout, one, before * np.exp(_step(random)))
    else:
        set_frontage(rows, all_of, layout, one, layout.area[one] / before)
    growth = layout.frontage[one] - before
    layout.place[one] += growth / 2
    _make_room(rows, all_of, layout, row, (index, index + 1), growth, random)


@kernel
def _make_room(
    rows: Rows, all_of: Departments, layout: Layout, row: int, run: tuple[int, int], growth: float, random: Array
) -> None:
    """Let the row yield to a run of blocks, which has grown by so much at its far end."""
    first, end = run
    share_before = below(random, 3) / 2
    way = below(random, 3)
    _shift(layout, row, first, end, -share_before * growth)
    if way != _PUSH:
        _shift(layout, row, 0, first, -share_before * growth)
        _shift(layout, row, end, layout.size[row], (1 - share_before) * growth)
    if way == _SQUEEZE:
        squeeze(rows, all_of, layout, row, growth, share_before)


@kernel
def _give(rows: Rows, all_of: Departments, layout: Layout, one: int, row: int, amount: float) -> float:
    """Return the most by which the block's frontage can fall, or for a negative amount rise."""
    if not all_of.is_flexible[one]:
        return 0.0
    least, most = frontage_range(rows, all_of, layout, one, row)
    return max(0.0, layout.frontage[one] - least) if amount > 0 else min(0.0, layout.frontage[one] - most)


@kernel
def squeeze(rows: Rows, all_of: Departments, layout: Layout, row: int, amount: float, share_before: float) -> None:
    """Take so much frontage from the row's blocks, each in proportion to what it can give. They keep their gaps."""
    possible = 0.0
    for index in range(layout.size[row]):
        possible += _give(rows, all_of, layout, layout.members[row, index], row, amount)
    if possible == 0:
        return
    share = min(1.0, amount / possible)
    shift = share_before * share * possible
    for index in range(layout.size[row]):
        one = layout.members[row, index]
        taken = share * _give(rows, all_of, layout, one, row, amount)
        layout.frontage[one] -= taken
        layout.place[one] += shift - taken / 2
        shift -= taken


@kernel
def _reorder(old: Layout, new: Layout, row: int, index: int, other: int, is_an_exchange: bool, random: Array) -> None:
    """Exchange two blocks of a row, reverse the run between them, or move one to the other's index. Gaps stay."""
    first, last = min(index, other), max(index, other)
    reverses = is_an_exchange and uniform(random) < _LONGER_RUN
    edge = old.place[old.members[row, first]] - old.frontage[old.members[row, first]] / 2
    for at in range(first, last + 1):
        if reverses or (is_an_exchange and (at == first or at == last)):
            source = first + last - at
        elif is_an_exchange:
            source = at
        else:
            source = index if at == other else (at + 1 if index < other else at - 1)
        one = old.members[row, source]
        new.members[row, at] = one
        new.place[one] = edge + old.frontage[one] / 2
        edge += old.frontage[one]
        if at < last:
            here, following = old.members[row, at], old.members[row, at + 1]
            edge += old.place[following] - old.place[here] - (old.frontage[here] + old.frontage[following]) / 2


@kernel
def _run_from(layout: Layout, row: int, index: int, random: Array) -> tuple[int, int, int]:
    """Draw a run of neighbours around a block, as its row, its first index and its end."""
    first, end = index, index + 1
    while uniform(random) < _LONGER_RUN:
        if uniform(random) < 0.5:
            first = max(0, first - 1)
        else:
            end = min(layout.size[row], end + 1)
    return row, first, end


@kernel
def _transfer(
    rows: Rows,
    all_of: Departments,
    old: Layout,
    new: Layout,
    source: tuple[int, int],
    target: tuple[int, int],
    place: float,
    is_an_exchange: bool,
    random: Array,
) -> bool:
    """Move a run of blocks to a place in another row, or exchange it with a run there. Return whether all fit."""
    leaving = _run_from(old, source[0], source[1], random)
    row, index = target
    if is_an_exchange:
        other = _run_from(old, row, index, random)
    else:
        index += old.size[row] > 0 and old.place[old.members[row, index]] < place
        other = row, index, index
    for turn in range(2):
        from_row, first, end = other if turn else leaving
        for at in range(first, end):
            if rows.deepest[old.members[from_row, at], leaving[0] if turn else row] == 0:
                return False
    for turn in range(2):
        _replace(rows, all_of, old, new, other if turn else leaving, leaving if turn else other, place, random)
    return True


@kernel
def _replace(
    rows: Rows,
    all_of: Departments,
    old: Layout,
    new: Layout,
    leaving: tuple[int, int, int],
    coming: tuple[int, int, int],
    place: float,
    random: Array,
) -> None:
    """Put one run in the stead of another. If that is empty, put it at the nearest edge of a block to this place."""
    row, first, end = leaving
    from_row, from_first, from_end = coming
    if end > first:
        edge = old.place[old.members[row, first]] - old.frontage[old.members[row, first]] / 2
        room = old.place[old.members[row, end - 1]] + old.frontage[old.members[row, end - 1]] / 2 - edge
    else:
        edge = _free_place(old, row, first, place)
        room = 0.0
    takes_the_depth = old.size[row] > 0 and uniform(random) > _KEEPS_OWN_SHAPE
    model = old.members[row, min(first, old.size[row] - 1)] if takes_the_depth else 0
    reverses = uniform(random) < 0.5
    length = 0.0
    new_end = first + from_end - from_first
    for offset in range(from_end - from_first):
        one = old.members[from_row, from_end - 1 - offset if reverses else from_first + offset]
        new.members[row, first + offset] = one
        new.row[one] = row
        new.area[one] = all_of.areas[one]
        wanted = new.area[one] * old.frontage[model] / old.area[model] if takes_the_depth else old.frontage[one]
        set_frontage(rows, all_of, new, one, wanted)
        new.place[one] = edge + length + new.frontage[one] / 2
        length += new.frontage[one]
    for offset in range(old.size[row] - end):
        new.members[row, new_end + offset] = old.members[row, end + offset]
    new.size[row] = new_end + old.size[row] - end
    _make_room(rows, all_of, new, row, (first, new_end), length - room, random)


@kernel
def _free_place(layout: Layout, row: int, index: int, place: float) -> float:
    """Return the nearest place in the gap before this index."""
    if index > 0:
        before = layout.members[row, index - 1]
        place = max(place, layout.place[before] + layout.frontage[before] / 2)
    if index < layout.size[row]:
        after = layout.members[row, index]
        place = min(place, layout.place[after] - layout.frontage[after] / 2)
    return place


@kernel
def settle(rows: Rows, all_of: Departments, layout: Layout, row: int, pushes_forwards: bool) -> None:
    """Push the row's blocks apart and within its ends, after squeezing them if they are too long for it."""
    count = layout.size[row]
    needed = 0.0
    for index in range(count):
        needed += layout.frontage[layout.members[row, index]]
        if index > 0:
            needed += all_of.separation[layout.members[row, index - 1], layout.members[row, index]]
    excess = needed - (rows.span[row, HIGH] - rows.span[row, LOW])
    if excess > 0:
        squeeze(rows, all_of, layout, row, excess, 0.5)
    for turn in range(2):
        end = LOW if pushes_forwards == (turn == 0) else HIGH
        sign = 1.0 if end == LOW else -1.0
        edge = sign * rows.span[row, end]
        last = 0
        for step in range(count):
            one = layout.members[row, step if end == LOW else count - 1 - step]
            if step > 0:
                edge += all_of.separation[last, one]
            place = max(sign * layout.place[one], edge + layout.frontage[one] / 2, sign * rows.stops[row, end])
            layout.place[one] = sign * min(place, sign * rows.stops[row, HIGH - end]) if turn else sign * place
            edge = place + layout.frontage[one] / 2
            last = one
