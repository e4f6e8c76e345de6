"""Simulated annealing over rows, sequences and gaps, for safety distances, row lengths and fixed machines.

A layout is one sequence of machines, of which those before the *split* are the first row, and the gap before each.
"""

import math
from typing import NamedTuple

from floorproof.heuristics.tuned.penalties import Penalized, adapt_weights, is_new_best, worsening
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import accepts, below, copy_into, kernel, uniform

HANDLING, SAFETY, OVERFLOW = range(3)  # a layout's values

# Half of the moves change gaps, and are drawn from the first mix. The others are drawn from the second.
SHIFT_REST_OF_ROW, SHIFT_A_FEW, SHIFT_BOTH_ROWS = range(3)
GAP_MIX = (SHIFT_REST_OF_ROW, SHIFT_A_FEW, SHIFT_BOTH_ROWS)
INSERT, SWAP, REVERSE = range(3)
SEQUENCE_MIX = (INSERT, INSERT, SWAP, SWAP, REVERSE)

STEP_LENGTH = 2  # mean machine lengths: the unit of shifts and offsets. Longer moves go further, and fail more often.
CLOSING_CHANCE = 0.15  # that a shift closes its gap exactly, which a random shift would hardly do
MOST_SHIFTED = 3  # machines in `shift_a_few`
OFFSET_DISCOUNT = 0.7  # steps taken off each offset, so that the nearest machines are the likeliest targets
MOVES_PER_ADAPTATION = 32  # of the penalty weights. Fewer adapt them faster, and make them oscillate.


class Tables(NamedTuple):
    """The instance, as kernels read it."""

    lengths: Array  # [machine]
    flow: Array  # [machine, machine]
    safety: Array  # [machine, machine]
    row_lengths: Array  # [row]
    fixed_rows: Array  # [machine]
    fixed_centers: Array  # [machine]: NaN if it is free
    corridor_width: float
    tolerance: float  # the feasibility tolerance on lengths


class Layout(NamedTuple):
    sequence: Array  # [place]: its machine. One more entry holds the split.
    gaps: Array  # [place]
    centers: Array  # [machine]
    values: Array  # indexed by HANDLING and so on


class Layouts(NamedTuple):
    current: Layout
    trial: Layout
    best: Layout


@kernel
def _split(layout: Layout) -> int:
    return layout.sequence[len(layout.gaps)]


@kernel
def _row_at(layout: Layout, place: int) -> int:
    return 0 if place < _split(layout) else 1


@kernel
def _places_of(layout: Layout, row: int) -> tuple[int, int]:
    """Return the row's first place, and the one after its last."""
    if row == 0:
        return 0, _split(layout)
    return _split(layout), len(layout.gaps)


@kernel
def _center_at(layout: Layout, place: int) -> float:
    return layout.centers[layout.sequence[place]]


@kernel
def _place_near(layout: Layout, row: int, position: float) -> int:
    """Return the row's first place whose machine is at or past the position, or else the place after its last."""
    place, stop = _places_of(layout, row)
    while place < stop and _center_at(layout, place) < position:
        place += 1
    return place


@kernel
def _copy(target: Layout, source: Layout) -> None:
    copy_into(target.sequence, source.sequence)
    copy_into(target.gaps, source.gaps)
    copy_into(target.centers, source.centers)
    copy_into(target.values, source.values)


@kernel
def _lay_segment(
    tables: Tables, layout: Layout, first: int, stop: int, left: float, right: float
) -> tuple[float, float]:
    """Set the centres at these places, from `left` on, and shrink their gaps if they would pass `right`.

    Return where the last machine ends, and how far the machines overflow.
    """
    free = right - left
    all_gaps = 0.0
    for place in range(first, stop):
        free -= tables.lengths[layout.sequence[place]]
        all_gaps += layout.gaps[place]
    room_for_gaps = max(free, 0.0)
    edge = left
    for place in range(first, stop):
        machine = layout.sequence[place]
        if all_gaps > room_for_gaps:
            layout.gaps[place] *= room_for_gaps / all_gaps
        edge += layout.gaps[place] + tables.lengths[machine]
        layout.centers[machine] = edge - tables.lengths[machine] / 2
    return edge, max(0.0, -free - tables.tolerance / 2)


@kernel
def _lay_row(tables: Tables, layout: Layout, row: int) -> float:
    """Set the row's centres, in the segments between its fixed centres. Return its overflow.

    A machine that is fixed in the other row overflows with its whole length.
    """
    first, stop = _places_of(layout, row)
    overflow = 0.0
    left = 0.0
    for place in range(first, stop):
        machine = layout.sequence[place]
        if tables.fixed_rows[machine] == 1 - row:
            overflow += tables.lengths[machine]
        center = tables.fixed_centers[machine]
        if not math.isnan(center):
            right = center - tables.lengths[machine] / 2
            edge, excess = _lay_segment(tables, layout, first, place, left, right)
            overflow += excess
            layout.gaps[place] = max(0.0, right - edge)
            layout.centers[machine] = center
            first = place + 1
            left = center + tables.lengths[machine] / 2
    _, excess = _lay_segment(tables, layout, first, stop, left, tables.row_lengths[row])
    return overflow + excess


@kernel
def _flow_across(tables: Tables, layout: Layout) -> float:
    flow = 0.0
    for place in range(_split(layout)):
        for opposite in range(_split(layout), len(layout.gaps)):
            flow += tables.flow[layout.sequence[place], layout.sequence[opposite]]
    return flow


@kernel
def evaluate(tables: Tables, layout: Layout) -> None:
    """Fill in the centres and the values."""
    overflow = 0.0
    for row in range(2):
        overflow += _lay_row(tables, layout, row)
    handling = 0.0
    safety = 0.0
    for one in range(len(layout.gaps)):
        for other in range(one):
            distance = abs(layout.centers[one] - layout.centers[other])
            missing = tables.safety[one, other] - distance
            handling += tables.flow[one, other] * distance
            safety += missing if missing > tables.tolerance else 0.0
    if tables.corridor_width > 0:
        handling += tables.corridor_width * _flow_across(tables, layout)
    layout.values[HANDLING] = handling
    layout.values[SAFETY] = safety
    layout.values[OVERFLOW] = overflow


# Moves of gaps.


@kernel
def shift_rest_of_row(layout: Layout, place: int, shift: float) -> None:
    """Shift this machine and those after it in its row. A gap closes at most."""
    layout.gaps[place] = max(0.0, layout.gaps[place] + shift)


@kernel
def shift_a_few(layout: Layout, place: int, count: int, shift: float) -> None:
    """Shift so many machines, and keep the rest of their row still as far as the next gap allows."""
    shift_rest_of_row(layout, place, shift)
    _, stop = _places_of(layout, _row_at(layout, place))
    if place + count < stop:
        shift_rest_of_row(layout, place + count, -shift)


@kernel
def shift_both_rows(layout: Layout, place: int, shift: float) -> None:
    """Shift everything from this machine on, in its own row and opposite."""
    shift_rest_of_row(layout, place, shift)
    other_row = 1 - _row_at(layout, place)
    _, stop = _places_of(layout, other_row)
    opposite = _place_near(layout, other_row, _center_at(layout, place))
    if opposite < stop:
        shift_rest_of_row(layout, opposite, shift)


@kernel
def _draw_shift(gap: float, step_length: float, random: Array) -> float:
    """Draw a shift to the left or right, mostly a small one, and never further left than the gap allows."""
    direction = 2 * uniform(random) - 1
    shift = step_length * direction * uniform(random) ** 2
    if uniform(random) < CLOSING_CHANCE:
        return -gap
    return max(shift, -gap)


@kernel
def _change_gaps(layout: Layout, place: int, step_length: float, random: Array) -> None:
    move = GAP_MIX[below(random, len(GAP_MIX))]
    shift = _draw_shift(layout.gaps[place], step_length, random)
    a_few = 1 + int(MOST_SHIFTED * uniform(random) ** 2)
    if move == SHIFT_REST_OF_ROW:
        shift_rest_of_row(layout, place, shift)
    elif move == SHIFT_A_FEW:
        shift_a_few(layout, place, a_few, shift)
    else:
        shift_both_rows(layout, place, shift)


# Moves of the sequence.


@kernel
def swap_machines(layout: Layout, one: int, other: int) -> None:
    """Swap the machines at two places. The gaps stay."""
    layout.sequence[one], layout.sequence[other] = layout.sequence[other], layout.sequence[one]


@kernel
def reverse_machines(layout: Layout, one: int, other: int) -> None:
    """Reverse the machines from one place to another of the same row."""
    low = min(one, other)
    high = max(one, other)
    for step in range((high - low + 1) // 2):
        swap_machines(layout, low + step, high - step)


@kernel
def insert_machine(layout: Layout, source: int, target: int) -> None:
    """Move a machine along the sequence. It takes its gap with it."""
    step = 1 if target > source else -1
    for place in range(source, target, step):
        swap_machines(layout, place, place + step)
        layout.gaps[place], layout.gaps[place + step] = layout.gaps[place + step], layout.gaps[place]


@kernel
def change_row(layout: Layout, source: int, target: int) -> None:
    """Move a machine into the other row, in front of the place `target`."""
    split_entry = len(layout.gaps)
    if _row_at(layout, source) == 0:
        insert_machine(layout, source, target - 1)  # its leaving moves the second row down by one place
        layout.sequence[split_entry] -= 1
    else:
        insert_machine(layout, source, target)
        layout.sequence[split_entry] += 1


@kernel
def _draw_offset(count: int, step_length: float, random: Array) -> float:
    """Draw how far left or right to look for a target: mostly near, and now and then across the whole layout."""
    steps = count ** uniform(random) - OFFSET_DISCOUNT
    return step_length * steps * (uniform(random) - 0.5)


@kernel
def _change_sequence(layout: Layout, place: int, step_length: float, random: Array) -> None:
    row = below(random, 2)
    move = SEQUENCE_MIX[below(random, len(SEQUENCE_MIX))]
    target = _place_near(layout, row, _center_at(layout, place) + _draw_offset(len(layout.gaps), step_length, random))
    is_own_row = row == _row_at(layout, place)
    if move == INSERT and not is_own_row:
        change_row(layout, place, target)
        return
    first, stop = _places_of(layout, row)
    if first == stop:
        return
    target = min(target, stop - 1)
    if move == INSERT:
        insert_machine(layout, place, target)
    elif move == REVERSE and is_own_row:
        reverse_machines(layout, place, target)
    else:
        swap_machines(layout, place, target)


@kernel
def anneal(
    tables: Tables,
    layouts: Layouts,
    penalized: Penalized,
    incumbent: float,
    temperature: float,
    moves: int,
    random: Array,
) -> float:
    """Make so many moves, and return the best feasible objective so far, which is that of the best layout."""
    current, trial, best = layouts
    count = len(tables.lengths)
    step_length = STEP_LENGTH * tables.lengths.sum() / count
    for move in range(moves):
        _copy(trial, current)
        place = below(random, count)
        if move % 2 == 0:
            _change_sequence(trial, place, step_length, random)
        else:
            _change_gaps(trial, place, step_length, random)
        evaluate(tables, trial)
        if accepts(random, worsening(penalized, current.values, trial.values), temperature):
            _copy(current, trial)
            if is_new_best(penalized, current.values, incumbent):
                incumbent = current.values[penalized.objective]
                _copy(best, current)
        if move % MOVES_PER_ADAPTATION == 0:
            adapt_weights(penalized, current.values)
    return incumbent
