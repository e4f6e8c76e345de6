"""The cheap tests that show a double row to be infeasible, each with its reason."""

from __future__ import annotations

from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from floorproof.errors import figure, listed

if TYPE_CHECKING:
    from floorproof.problems.double_row.instance import DoubleRow


def reason(shop: DoubleRow) -> str | None:
    return _fixed_outside(shop) or _fixed_together(shop) or (_too_long(shop) if shop.division.impossible else None)


def _fixed_outside(shop: DoubleRow) -> str | None:
    pins = shop.pins
    for machine in np.flatnonzero(pins.has_center).tolist():
        center, length = pins.centers[machine], shop.lengths[machine]
        room = shop.room[pins.rows[machine]] if pins.has_row[machine] else shop.room.max()
        fixed = (
            f"Machine {shop.machines[machine]} is {figure(length)} long, and fixed with its centre at {figure(center)}"
        )
        if center - length / 2 < -2 * shop.slack:
            return f"{fixed}, so it reaches past the start of its row."
        if center + length / 2 > room + 2 * shop.slack:
            return f"{fixed}, so it reaches past the end of its row, at {figure(room)}."
    return None


def _fixed_together(shop: DoubleRow) -> str | None:
    pins = shop.pins
    for one, other in combinations(np.flatnonzero(pins.has_center & pins.has_row).tolist(), 2):
        distance = abs(pins.centers[one] - pins.centers[other])
        needed = (shop.footprints[one] + shop.footprints[other]) / 2
        if pins.rows[one] == pins.rows[other] and distance < needed - 3 * shop.slack:
            return (
                f"Machines {shop.machines[one]} and {shop.machines[other]} are fixed in row {pins.rows[one] + 1} "
                f"with their centres {figure(distance)} apart, but they need {figure(needed)}."
            )
    return None


def _too_long(shop: DoubleRow) -> str:
    """Say why the machines cannot be divided between the rows."""
    first, second = shop.row_lengths
    rows = f"{figure(first)} and {figure(second)}"
    longest = int(shop.lengths.argmax())
    total = shop.lengths.sum()
    if shop.lengths[longest] > max(first, second):
        return f"Machine {shop.machines[longest]} is {figure(shop.lengths[longest])} long, but the rows are {rows}."
    if total > first + second + shop.slack:
        return (
            f"The machines are {figure(total)} long together, "
            f"but the rows, of {rows}, hold only {figure(first + second)}."
        )
    for row, room in enumerate(shop.row_lengths):
        members = np.flatnonzero(shop.pins.rows == row).tolist()
        needed = shop.footprints[members].sum() - shop.least_gap
        if needed > room:
            names = listed(shop.machines[member] for member in members)
            return f"Row {row + 1} is {figure(room)} long, but the machines fixed in it need {figure(needed)}: {names}."
    undivided = f"The machines, {figure(total)} long together, cannot be divided between rows of {rows}"
    rules = [f"a clearance of {figure(shop.least_gap)}"] if shop.clearance else []
    rules += ["the rows that some are fixed in"] if shop.pins.has_row.any() else []
    if rules:
        return f"{undivided}, with {' and '.join(rules)}."
    return f"{undivided}: no choice of them is between {figure(total - second)} and {figure(first)} long."
