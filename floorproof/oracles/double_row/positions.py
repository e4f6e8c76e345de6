"""The best rows and positions for a given order of the centres, by dynamic programming."""

import sys
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel
from floorproof.numerics.tolerances import OPTIMALITY_GAP
from floorproof.problems.double_row.instance import DoubleRow, RowPlan

_UNREACHED = -1
_FLOAT_ERROR = 8 * sys.float_info.epsilon  # of a position, relative to it
_HARMLESS_ROUNDING = OPTIMALITY_GAP / 100  # of a centre, relative to the least length that matters


class GridLayout(NamedTuple):
    """A layout in half units. Machines are listed by their centres."""

    cost: float
    rows: Array
    centers: Array


class _Arrivals(NamedTuple):
    """How a machine best comes to each slot, which is an overhang as in `kernels.py`. All are indexed by slot."""

    cost: Array
    came_from: Array  # the slot of the machine before
    changes_row: Array
    step: Array  # from the centre before, with the sliding


def best_plan_in_order(half: Array, flow: Array) -> GridLayout:
    """Run the recursion of `exact.py` along one order. It only adds, so a huge flow causes no cancellation."""
    longest = int(half.max())
    cost = np.full(2 * longest + 1, np.inf)
    cost[0] = 0.0  # nothing stands in the other row
    history = []
    for place in range(1, len(half)):
        cut = float(flow[:place, place:].sum())
        history.append(_arrivals(cost, half[place - 1], half[place], cut))
        cost = history[-1].cost

    slot = int(cost.argmin())
    rows = np.zeros(len(half), np.int64)
    centers = np.zeros(len(half), np.int64)
    for place in range(len(half) - 1, 0, -1):
        arrivals = history[place - 1]
        centers[place:] += arrivals.step[slot]
        if arrivals.changes_row[slot]:
            rows[place:] = 1 - rows[place:]
        slot = arrivals.came_from[slot]
    return GridLayout(float(cost.min()), rows, centers)


def _arrivals(cost: Array, last_half: int, half: int, cut: float) -> _Arrivals:
    """Extend each slot of the machine before in two ways: in that machine's row, and in the other row."""
    slots = np.arange(len(cost))
    longest = len(cost) // 2
    overhangs = slots - longest
    step_in_row = np.full(len(slots), last_half + half)
    step_across = np.maximum(0, overhangs + half)
    steps = np.concatenate([step_in_row, step_across])
    new_overhangs = np.concatenate([overhangs - step_in_row, last_half - step_across])
    reached = np.maximum(new_overhangs, -longest) + longest
    costs = np.tile(cost, 2) + cut * steps

    chosen = np.full(len(slots), _UNREACHED)
    _choose_candidates(costs, reached, cut, chosen)
    slide = reached[chosen] - slots
    return _Arrivals(
        cost=np.where(chosen == _UNREACHED, np.inf, costs[chosen] + cut * slide),
        came_from=chosen % len(slots),
        changes_row=chosen >= len(slots),
        step=steps[chosen] + slide,
    )


@kernel
def _choose_candidates(costs: Array, reached: Array, cut: float, chosen: Array) -> None:
    """Choose the cheapest candidate that reaches each slot, or slides down to it. The earlier wins a tie."""
    for candidate in range(len(costs)):
        best = chosen[reached[candidate]]
        if best == _UNREACHED or costs[candidate] < costs[best]:
            chosen[reached[candidate]] = candidate
    for slot in range(len(chosen) - 2, -1, -1):
        candidate = chosen[slot + 1]
        if candidate == _UNREACHED:
            continue
        best = chosen[slot]
        cost = costs[candidate] + cut * (reached[candidate] - slot)
        if best == _UNREACHED or (cost, candidate) < (costs[best], best):
            chosen[slot] = candidate


def variants(shop: DoubleRow, machines: Array, layout: GridLayout, step: float) -> Iterator[RowPlan]:
    """Yield the layout with the true lengths, also mirrored and with the rows exchanged, since one may fit the rows.

    `machines` says who stands at each place of the layout, and `step` is the length of its half unit.
    """
    half = shop.lengths[machines] / 2
    centers = _pushed_apart(layout.centers * step, half, layout.rows)
    place_of = np.argsort(machines)
    for image in (centers, -centers):
        from_zero = image - (image - half).min()
        rounded = shop.rounded_to_scale(from_zero)
        if np.abs(rounded - from_zero).max() > _HARMLESS_ROUNDING * min(step, half.min()):
            rounded = from_zero
        for rows in (layout.rows, 1 - layout.rows):
            yield RowPlan(rows[place_of], rounded[place_of])


def _pushed_apart(centers: Array, half: Array, rows: Array) -> Array:
    """Where a machine is longer than the grid took it to be, it and all after it move right."""
    centers = centers.astype(float)
    row_ends = np.full(2, -np.inf)
    for place, row in enumerate(rows):
        overlap = row_ends[row] + half[place] - centers[place]
        if overlap > _FLOAT_ERROR * centers[place]:  # round-off alone moves nothing: a huge flow would magnify it
            centers[place:] += overlap
        row_ends[row] = centers[place] + half[place]
    return centers
