"""Drawing moves of machines, and rejecting most of them without routing anything."""

from typing import NamedTuple

import numpy as np

from floorproof.jobs.kernels import below, kernel, uniform
from floorproof.problems.cell_formation import CellFormation
from floorproof.problems.fields import Array


class Machines(NamedTuple):
    starting: Array  # [type, cell]
    maintenance: Array
    relocation: Array
    prices: Array  # [period, type]
    purchase_limit: Array
    cell_size: int


def machines_of(shop: CellFormation) -> Machines:
    data = shop.by_machine
    prices, limits = np.ascontiguousarray(shop.purchase_prices), np.ascontiguousarray(data.purchase_limit)
    return Machines(
        shop.starting_cells, data.maintenance_cost, data.relocation_cost, prices, limits, shop.max_cell_size
    )


@kernel
def type_cost(data: Machines, counts: Array, machine: int) -> float:
    """Maintenance, relocation and purchases of one type. Infinite if a count or a purchase is not allowed."""
    cost = 0.0
    for period in range(len(counts)):
        growth = 0
        for cell in range(counts.shape[2]):
            count = counts[period, machine, cell]
            change = count - (counts[period - 1, machine, cell] if period else data.starting[machine, cell])
            cost += (
                data.maintenance[machine] * count + data.relocation[machine] * abs(change) / 2 if count >= 0 else np.inf
            )
            growth += change
        cost += (
            data.prices[period, machine] * max(growth, 0) if growth <= data.purchase_limit[period, machine] else np.inf
        )
    return cost


@kernel
def _apply(counts: Array, edits: Array, first: int, last: int, sign: int) -> None:
    for period in range(first, last + 1):
        for edit in range(len(edits)):
            counts[period, edits[edit, 0], edits[edit, 1]] += sign * edits[edit, 2]


@kernel
def _draw(counts: Array, period: int, edits: Array, random: Array) -> None:
    """Add, drop, replace or move a machine, or exchange two. Each edit is (type, cell, change)."""
    types, cells = counts.shape[1], counts.shape[2]
    kind = below(random, 4 if cells == 1 else 8)
    for edit in range(2):
        for _ in range(20):  # mostly a machine that is there
            edits[2 * edit, 0], edits[2 * edit, 1] = below(random, types), below(random, cells)
            if counts[period, edits[2 * edit, 0], edits[2 * edit, 1]]:
                break
    one, here, other, there = edits[0, 0], edits[0, 1], edits[2, 0], edits[2, 1]
    edits[0, 2], edits[2, 2], edits[3, 2] = -(kind > 0), -(kind > 5), kind > 5
    edits[1, 0] = one if kind > 3 else below(random, types)
    edits[1, 1] = there if kind > 5 else here if kind == 2 else below(random, cells)
    edits[1, 2], edits[3, 0], edits[3, 1] = kind != 1, other, here


@kernel
def next_trial(
    data: Machines,
    counts: Array,
    prices: Array,
    on_cost: float,
    temperature: float,
    slack: float,
    tries: int,
    random: Array,
) -> tuple[int, float, float]:
    """Change `counts` by a move that could be accepted. The routing's cost is convex in the counts, so its prices
    never understate a gain.

    Returns the moves drawn, the change in the machines' cost (infinite if none was found), and the change allowed.
    """
    edits, periods = np.zeros((4, 3), np.int64), len(counts)
    for tried in range(1, tries + 1):
        first, last = below(random, periods + 1), below(random, periods)
        first, last = (first, last) if first <= last else (last, first - 1)
        if uniform(random) < 0.4:
            first, last = first * below(random, 2), periods - 1
        _draw(counts, first, edits, random)
        one, other = edits[0, 0], edits[2, 0] if edits[2, 2] else edits[1, 0]
        if (
            edits[0, 2]
            and edits[1, 2]
            and (one == other if edits[2, 2] else one == edits[1, 0] and edits[0, 1] == edits[1, 1])
        ):
            continue
        if edits[2, 2] and edits[0, 1] == edits[2, 1]:
            continue
        change = -type_cost(data, counts, one) - (type_cost(data, counts, other) if other != one else 0.0)
        _apply(counts, edits, first, last, 1)
        change += type_cost(data, counts, one) + (type_cost(data, counts, other) if other != one else 0.0)
        at_best = 0.0
        for period in range(first, last + 1):
            size = 0
            for machine in range(counts.shape[1]):
                size += counts[period, machine, edits[1, 1]]
            change += np.inf if size > data.cell_size else 0.0
            for edit in range(4):
                at_best += prices[period, edits[edit, 0], edits[edit, 1]] * edits[edit, 2]
        allowed = -temperature * np.log(uniform(random))
        if change < np.inf and on_cost * change + at_best <= allowed + slack:
            return tried, change, allowed
        _apply(counts, edits, first, last, -1)
    return tries, np.inf, 0.0
