"""A table of lower bounds on the handling with which any prefix of the order can be completed.

It is filled by the dynamic program over subsets of `double_row/exact.py`, run backwards and without pruning. That
ignores safety and the rows' lengths, and rounds lengths down to a coarse grid, so its values are bounds. A state is the
set of unplaced machines, the last machine's length, and the *overhang*: how far the other row reaches past the last
centre. Its *slot* is that overhang in grid steps, plus half the longest machine so that it is never negative.

    rest[set, last, slot] = the least, over the next machine and its row, of
        the step to its centre x the flow across that step + rest[set without it, next, new slot]

The next machine may also slide further right. Each grid step of that costs the same flow, and lowers the slot by one.
"""

from typing import NamedTuple

import numpy as np

from floorproof.jobs.clock import Clock
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel
from floorproof.numerics.tolerances import common_unit
from floorproof.oracles.double_row.cuts import is_member

# A grid is counted in units of the longest machine. A finer one bounds more closely, and makes the table larger.
_FINEST_GRID = 128
_COARSEST_GRID = 16
_WANTED_ENTRIES = 1e8  # in the table, at most, unless the grid is at its coarsest

_WHOLE_WITHIN = 1e-12  # relative; a length this near to a whole number of units is that number
_SAFETY_MARGIN = 1e-11  # relative; more than that, and the rounding in a sum of positive terms, can add to a cost
_SINGLE_PRECISION = 1e-7  # relative; more than storing a number as a float32 can add to it
_SETS_AT_ONCE = 512  # between looks at the clock


class Completions(NamedTuple):
    """Machines of one length on the grid are of one *kind*."""

    kind: Array  # [machine]
    half: Array  # [kind], in half units
    cut: Array  # [set]: the flow between it and the other machines
    step_cost: Array  # [set]: what half a unit costs at that cut
    rest: Array  # [the unplaced set, the last machine's kind, slot]: the handling beyond that machine's centre


class Grid(NamedTuple):
    unit: float
    half: Array  # [kind]
    kind: Array  # [machine]

    @property
    def table_shape(self) -> tuple[int, int, int]:
        return 1 << len(self.kind), len(self.half), 2 * int(self.half[-1]) + 1


def grid_for(lengths: Array) -> Grid:
    affordable = (_WANTED_ENTRIES / 2 ** len(lengths) / len(np.unique(lengths)) - 1) // 2
    unit = max(common_unit(lengths), lengths.max() / np.clip(affordable, _COARSEST_GRID, _FINEST_GRID))
    half = np.floor(lengths / unit * (1 + _WHOLE_WITHIN)).astype(np.int64)
    return Grid(unit, *np.unique(half, return_inverse=True))


def build_completions(lengths: Array, flow: Array, clock: Clock) -> Completions:
    grid = grid_for(lengths)
    count = len(lengths)
    sets, _, slots = grid.table_shape
    members = (np.arange(sets)[:, None] >> np.arange(count)) & 1
    cut = (members @ flow * (1 - members)).sum(axis=1)  # it only adds, so a huge flow cannot cancel the others
    completions = Completions(
        kind=grid.kind,
        half=grid.half,
        cut=cut,
        step_cost=cut * grid.unit / 2 * (1 - _SAFETY_MARGIN),
        rest=np.zeros(grid.table_shape, np.float32),
    )
    for start in range(1, sets, _SETS_AT_ONCE):
        clock.check()
        _fill_rest(completions, start, min(start + _SETS_AT_ONCE, sets), np.zeros(slots), np.zeros((count, slots)))
    return completions


@kernel
def _fill_rest(completions: Completions, start: int, stop: int, arriving: Array, least: Array) -> None:
    """Fill the table for these sets. `arriving` and `least` are work space."""
    half = completions.half
    slots = len(arriving)
    for unplaced in range(start, stop):
        step_cost = completions.step_cost[unplaced]
        for last in range(len(half)):
            for slot in range(slots):
                least[last, slot] = np.inf
        for machine in range(len(completions.kind)):
            if not is_member(machine, unplaced):
                continue
            kind = completions.kind[machine]
            cost = np.inf
            for slot in range(slots):
                cost = min(cost + step_cost, completions.rest[unplaced ^ (1 << machine), kind, slot])
                arriving[slot] = cost
            for last in range(len(half)):
                _try_next(half[last], half[kind], step_cost, arriving, least[last])
        for last in range(len(half)):
            for slot in range(slots):
                completions.rest[unplaced, last, slot] = least[last, slot] * (1 - _SINGLE_PRECISION)


@kernel
def _try_next(last_half: int, half: int, step_cost: float, arriving: Array, least: Array) -> None:
    for slot in range(len(least)):
        step, reached = _in_row(last_half, half, slot)
        in_row = step * step_cost + arriving[reached]
        step, reached = _across(last_half, half, slot, len(least) // 2)
        across = step * step_cost + arriving[reached]
        least[slot] = min(least[slot], in_row, across)


@kernel
def _in_row(last_half: int, half: int, slot: int) -> tuple[int, int]:
    """Return the step and the new slot, if a machine follows the last one in its row."""
    step = last_half + half
    return step, max(0, slot - step)


@kernel
def _across(last_half: int, half: int, slot: int, longest: int) -> tuple[int, int]:
    """Return the step and the new slot, if a machine takes the other row than the last one."""
    step = max(0, slot - longest + half)
    return step, max(0, last_half - step + longest)


@kernel
def least_handling(
    completions: Completions, unplaced: int, last: int, machine: int, before: Array, after: Array
) -> float:
    """A bound on all layouts in which `machine`, one of the unplaced, comes next.

    `before` has for each slot the handling up to the last machine. `after` gets that up to the new one.
    """
    kind = completions.kind[machine]
    half = completions.half[kind]
    last_half = completions.half[completions.kind[last]]
    step_cost = completions.step_cost[unplaced]
    slots = len(before)
    for slot in range(slots):
        after[slot] = np.inf
    for slot in range(slots):
        step, reached = _in_row(last_half, half, slot)
        after[reached] = min(after[reached], before[slot] + step * step_cost)
        step, reached = _across(last_half, half, slot, slots // 2)
        after[reached] = min(after[reached], before[slot] + step * step_cost)
    least = np.inf
    cost = np.inf
    for slot in range(slots - 1, -1, -1):
        cost = min(cost + step_cost, after[slot])
        after[slot] = cost
        least = min(least, cost + completions.rest[unplaced ^ (1 << machine), kind, slot])
    return least
