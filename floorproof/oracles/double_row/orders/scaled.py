"""The shop in units in which every centre and both objectives lie between 0 and 1, and the way back to a plan.

It has no clearance: callers pass the `padded` shop.
"""

from typing import NamedTuple

import numpy as np

from floorproof.jobs.clock import Clock
from floorproof.numerics.arrays import Array
from floorproof.oracles.double_row.orders.completions import Completions, build_completions
from floorproof.problems.common.features import Reduction, valid_for
from floorproof.problems.double_row.instance import DoubleRow, RowPlan

NOBODY = -1

_MIRROR_SYMMETRY = Reduction(
    "breaking the mirror symmetry", valid_for("machines safety_distance row_lengths corridor_width")
)


class Scaled(NamedTuple):
    """The variables are the machines' centres, and then the three that are named here."""

    wall: int  # it stands where the shorter row ends. Its number is also the count of the machines.
    handling: int
    safety: int
    half: Array  # [machine or wall]
    fixed_centers: Array  # [machine]: NaN if it is free
    flow: Array  # [machine, machine]
    apart: Array  # [machine, machine]: the safety distances
    safety_weight: float  # what a shortfall of one adds to the variable `safety`
    short_row: float  # the other has length 1
    leader: int  # of a layout and its mirror image, only the one with this machine before `trailer` is searched
    trailer: int
    completions: Completions


def units_of(shop: DoubleRow) -> dict[str, float]:
    """Return the value of each objective that its variable's 1 stands for."""
    corridor = float(shop.usable_lengths.max())
    return {
        "handling": corridor * (float(shop.pair_flow.sum()) / 2 or 1.0),
        "safety": max(corridor, float(shop.pair_safety.sum()) / 2),
    }


def scale(shop: DoubleRow, clock: Clock) -> Scaled:
    count = len(shop.machines)
    short_row, corridor = sorted(shop.usable_lengths.tolist())
    units = units_of(shop)
    flow = np.ascontiguousarray(shop.pair_flow * (corridor / units["handling"]))
    leader = trailer = NOBODY
    if short_row == corridor and count > 1 and _MIRROR_SYMMETRY.holds_for(shop):
        # Machines with little flow tend to stand at the ends, where the tree decides their order early.
        leader, trailer = np.argsort(flow.sum(axis=1), kind="stable")[:2].tolist()
    return Scaled(
        wall=count,
        handling=count + 1,
        safety=count + 2,
        half=np.append(shop.lengths / corridor / 2, 0.0),
        fixed_centers=shop.pins.centers / corridor,
        flow=flow,
        apart=np.ascontiguousarray(shop.pair_safety / corridor),
        safety_weight=corridor / units["safety"],
        short_row=short_row / corridor,
        leader=leader,
        trailer=trailer,
        completions=build_completions(shop.lengths / corridor, flow, clock),
    )


def centers_at(shop: DoubleRow, point: Array) -> Array:
    """Return the point's centres in the shop's own unit, as far left as they can be shifted together."""
    centers = point[: len(shop.machines)] * shop.usable_lengths.max()
    if shop.pins.has_center.any():
        return centers
    return centers - (centers - shop.lengths / 2).min()


def rows_for(shop: DoubleRow, centers: Array) -> Array:
    """From the right, each machine takes the row with more room. If any choice fits, so does this."""
    half = shop.lengths / 2
    room = shop.usable_lengths.astype(float)
    rows = np.zeros(len(centers), np.int64)
    for machine in np.argsort(-(centers + half), kind="stable"):
        rows[machine] = room.argmax()
        room[rows[machine]] = centers[machine] - half[machine]
    return _with_groups_exchanged(shop, RowPlan(rows, centers)) if shop.pins.has_row.any() else rows


def _with_groups_exchanged(shop: DoubleRow, plan: RowPlan) -> Array:
    """Machines that overlap along the corridor form a group, whose rows can be exchanged for one that is fixed."""
    rows = plan.rows.copy()
    starts = plan.centers - shop.lengths / 2
    order = np.argsort(starts, kind="stable")
    reach = np.maximum.accumulate((starts + shop.lengths)[order])
    for group in np.split(order, 1 + np.flatnonzero(starts[order][1:] >= reach[:-1] - shop.slack)):
        if (rows[group] == 1 - shop.pins.rows[group]).any():
            rows[group] = 1 - rows[group]
    return rows
