"""Rifai et al.'s moves (figures 4 and 7) and decoder, compiled, since its searches take one genome at a time.

A genome is each machine's row, and then each machine's index within its row.
"""

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel

SWAP_WITHIN, INSERT_WITHIN, REVERSE_WITHIN, SWAP_ACROSS, INSERT_ACROSS, REVERSE_ACROSS = range(6)


@kernel
def _partner(rows: Array, one: int, lots: Array, in_its_row: bool) -> int:
    """Choose the machine with the highest random key in its own row or in the other. With none, return itself."""
    partner = one
    highest = -1.0
    for machine in range(len(rows)):
        shares_its_row = rows[machine] == rows[one]
        if machine != one and shares_its_row == in_its_row and lots[machine] > highest:
            partner = machine
            highest = lots[machine]
    return partner


@kernel
def _swap(rows: Array, index: Array, one: int, other: int) -> None:
    """Two machines take each other's row and index."""
    row = rows[one]
    place = index[one]
    rows[one] = rows[other]
    index[one] = index[other]
    rows[other] = row
    index[other] = place


@kernel
def _insert(rows: Array, index: Array, one: int, row: int, place: int) -> None:
    """A machine leaves its place, where the row closes up, and goes to another, where the row makes way."""
    for machine in range(len(rows)):
        if machine == one:
            continue
        if rows[machine] == rows[one] and index[machine] > index[one]:
            index[machine] -= 1
        if rows[machine] == row and index[machine] >= place:
            index[machine] += 1
    rows[one] = row
    index[one] = place


@kernel
def _reverse_within(rows: Array, index: Array, one: int, other: int) -> None:
    """Reverse the part of a row from one machine to the other."""
    first = min(index[one], index[other])
    last = max(index[one], index[other])
    for machine in range(len(rows)):
        if rows[machine] == rows[one] and first <= index[machine] <= last:
            index[machine] = first + last - index[machine]


@kernel
def _reverse_across(rows: Array, index: Array, one: int, other: int) -> None:
    """Reverse the genome's columns from one machine to the other."""
    first = min(one, other)
    last = max(one, other)
    for step in range((last - first + 1) // 2):
        _swap(rows, index, first + step, last - step)


@kernel
def moved(population: Array, move: int, ones: Array, lots: Array) -> Array:
    """Return each genome after a move of one machine and a partner, chosen by the random `lots` [genome, machine]."""
    changed = population.copy()
    count = lots.shape[1]
    for genome in range(len(changed)):
        rows = changed[genome, :count]
        index = changed[genome, count:]
        one = ones[genome]
        other = _partner(rows, one, lots[genome], move < SWAP_ACROSS)
        if move in (SWAP_WITHIN, SWAP_ACROSS):
            _swap(rows, index, one, other)
        elif move == REVERSE_WITHIN:
            _reverse_within(rows, index, one, other)
        elif move == REVERSE_ACROSS:
            _reverse_across(rows, index, one, other)
        elif move == INSERT_ACROSS and other == one:  # the other row is empty
            _insert(rows, index, one, 1 - rows[one], 0)
        else:
            _insert(rows, index, one, rows[other], index[other])
    return changed


@kernel
def packed(
    population: Array,
    lengths: Array,
    gaps: Array,
    fixed_centers: Array,
    first_row_lengths: Array,
    room: Array,
    tolerance: float,
) -> tuple[Array, Array]:
    """Pack the rows with these gaps. Return the centres [genome, machine], and how far each genome overflows.

    Both rows are laid end to end, and the second is then taken back to the wall by what the first one holds. To be
    past a fixed centre counts as overflow.
    """
    count = len(lengths)
    centers = np.empty((len(population), count))
    overflow = np.zeros(len(population))
    order = np.empty(count, np.int64)
    for genome in range(len(population)):
        rows = population[genome, :count]
        index = population[genome, count:]
        _list_in_order(rows, index, order)
        end = 0.0
        gaps_so_far = 0.0
        for place, machine in enumerate(order):
            if index[machine] == 0:
                gaps_so_far = 0.0
            else:
                gaps_so_far += gaps[order[place - 1], machine]
            end += lengths[machine]
            centers[genome, machine] = end - lengths[machine] / 2
            if rows[machine] == 1:
                centers[genome, machine] -= first_row_lengths[genome]
            if gaps_so_far > 0:
                centers[genome, machine] += gaps_so_far
            if not np.isnan(fixed_centers[machine]):
                short_of_it = fixed_centers[machine] - centers[genome, machine]
                overflow[genome] += max(-short_of_it - tolerance, 0.0)
                gaps_so_far += max(short_of_it, 0.0)
                centers[genome, machine] += max(short_of_it, 0.0)
            is_last_in_row = place == count - 1 or rows[order[place + 1]] != rows[machine]
            if is_last_in_row:
                reach = centers[genome, machine] + lengths[machine] / 2
                overflow[genome] += max(reach - room[rows[machine]] - tolerance, 0.0)
    return centers, overflow


@kernel
def _list_in_order(rows: Array, index: Array, order: Array) -> None:
    """Fill `order` with the first row's machines from left to right, and then the second's."""
    in_first_row = 0
    for row in rows:
        if row == 0:
            in_first_row += 1
    for machine in range(len(rows)):
        row_start = 0 if rows[machine] == 0 else in_first_row
        order[row_start + index[machine]] = machine
