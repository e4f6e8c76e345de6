"""Annealing over rows, sequences and gaps, for safety distances and row lengths.

A layout is one sequence of machines, of which the first `split` are row 1, and the gap before each place.
"""

from typing import NamedTuple

from floorproof.heuristics.tuned.penalties import adapt, penalty
from floorproof.jobs.kernels import accepts, below, copy_into, kernel, uniform
from floorproof.problems.fields import Array

HANDLING, SAFETY, OVERFLOW = range(3)


class Shop(NamedTuple):
    lengths: Array
    flow: Array
    safety: Array
    room: Array  # [row]
    slack: float


class Layout(NamedTuple):
    sequence: Array  # the machines, and after them the split
    gaps: Array  # [place]
    centers: Array  # [machine]
    values: Array  # indexed by HANDLING and so on


@kernel
def evaluate(shop: Shop, layout: Layout) -> None:
    """Fill in the centres and the values. Gaps shrink if their row is too short for them."""
    sequence, gaps, centers, count = layout.sequence, layout.gaps, layout.centers, len(layout.gaps)
    overflow = 0.0
    for row in range(2):
        first, stop = (sequence[count], count) if row else (0, sequence[count])
        free, gap_total, edge = shop.room[row], 0.0, 0.0
        for place in range(first, stop):
            free -= shop.lengths[sequence[place]]
            gap_total += gaps[place]
        overflow += max(0.0, -free - shop.slack / 2)
        for place in range(first, stop):
            if gap_total > max(free, 0.0):
                gaps[place] *= max(free, 0.0) / gap_total
            edge += gaps[place] + shop.lengths[sequence[place]]
            centers[sequence[place]] = edge - shop.lengths[sequence[place]] / 2
    handling, safety = 0.0, 0.0
    for one in range(count):
        for other in range(one):
            distance = abs(centers[one] - centers[other])
            missing = shop.safety[one, other] - distance
            handling += shop.flow[one, other] * distance
            safety += missing if missing > shop.slack else 0.0
    layout.values[HANDLING], layout.values[SAFETY], layout.values[OVERFLOW] = handling, safety, overflow


@kernel
def _copy(target: Layout, source: Layout) -> None:
    copy_into(target.sequence, source.sequence)
    copy_into(target.gaps, source.gaps)
    copy_into(target.centers, source.centers)
    copy_into(target.values, source.values)


@kernel
def _place_near(layout: Layout, first: int, stop: int, position: float) -> int:
    """The first of these places whose machine is at or past the position."""
    while first < stop and layout.centers[layout.sequence[first]] < position:
        first += 1
    return first


@kernel
def _relocate(layout: Layout, source: int, target: int) -> None:
    """The machine takes its gap with it."""
    sequence, gaps, step = layout.sequence, layout.gaps, 1 if target > source else -1
    for place in range(source, target, step):
        sequence[place], sequence[place + step] = sequence[place + step], sequence[place]
        gaps[place], gaps[place + step] = gaps[place + step], gaps[place]


@kernel
def _change_gaps(layout: Layout, place: int, size: float, random: Array) -> None:
    """Shift the rest of a row, one machine or a few, or the rest of both rows."""
    gaps, count = layout.gaps, len(layout.gaps)
    split, kind = layout.sequence[count], below(random, 3)
    stop = split if place < split else count
    shift = max(size * (2 * uniform(random) - 1) * uniform(random) ** 2, -gaps[place])
    if uniform(random) < 0.15:
        shift = -gaps[place]
    gaps[place] += shift
    later = place + 1 + int(3 * uniform(random) ** 2)
    if kind == 1 and later < stop:
        gaps[later] = max(0.0, gaps[later] - shift)
    elif kind == 2:
        first, stop = (split, count) if place < split else (0, split)
        facing = _place_near(layout, first, stop, layout.centers[layout.sequence[place]])
        if facing < stop:
            gaps[facing] = max(0.0, gaps[facing] + shift)


@kernel
def _change_sequence(layout: Layout, place: int, size: float, random: Array) -> None:
    """Swap with, move next to, or reverse up to a machine that is mostly a near one, in either row."""
    sequence, count = layout.sequence, len(layout.gaps)
    split, row, kind = sequence[count], below(random, 2), below(random, 5)
    first, stop = (split, count) if row else (0, split)
    reach = size * (count ** uniform(random) - 0.7) * (uniform(random) - 0.5)
    target = _place_near(layout, first, stop, layout.centers[sequence[place]] + reach)
    if kind < 2 and not first <= place < stop:
        _relocate(layout, place, target - row)
        sequence[count] += 1 - 2 * row
    elif first < stop:
        target = min(target, stop - 1)
        if kind < 2:
            _relocate(layout, place, target)
            return
        low, high = min(place, target), max(place, target)
        for step in range((high - low + 1) // 2 if kind == 4 and first <= place < stop else 1):
            sequence[low + step], sequence[high - step] = sequence[high - step], sequence[low + step]


@kernel
def anneal(
    shop: Shop,
    layouts: tuple[Layout, Layout, Layout],
    goal: int,
    caps: Array,
    prices: Array,
    temperature: float,
    moves: int,
    random: Array,
    least: float,
) -> float:
    """`layouts` are the current one, room for a trial, and the best. Returns the least goal within the caps."""
    current, trial, best = layouts
    size = 2 * shop.lengths.sum() / len(shop.lengths)
    for move in range(moves):
        _copy(trial, current)
        place = below(random, len(shop.lengths))
        if move % 2:
            _change_gaps(trial, place, size, random)
        else:
            _change_sequence(trial, place, size, random)
        evaluate(shop, trial)
        charge = penalty(trial.values, caps, prices)
        if accepts(
            random,
            trial.values[goal] - current.values[goal] + charge - penalty(current.values, caps, prices),
            temperature,
        ):
            _copy(current, trial)
            if charge == 0 and current.values[goal] < least:
                least = current.values[goal]
                _copy(best, current)
        if move % 32 == 0:
            adapt(current.values, caps, prices)
    return least
