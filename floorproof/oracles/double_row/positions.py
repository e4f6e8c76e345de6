"""From an order of centres to a layout."""

from collections.abc import Iterator

import numpy as np

from floorproof.problems.double_row import DoubleRow, RowPlan
from floorproof.problems.fields import Array
from floorproof.problems.units import without_dust


def best_plan_in_order(half: Array, flow: Array) -> tuple[float, Array, Array]:
    """The sweep's recursion along one order. Returns the least cost, and each machine's row and centre."""
    most = int(half.max())
    overhangs = np.arange(-most, most + 1)
    cost = np.where(overhangs == -most, 0.0, np.inf)
    choices = []
    for place in range(1, len(half)):
        cut, last = flow[:place, place:].sum(), half[place - 1]
        steps = np.concatenate([np.full(len(cost), last + half[place]), np.maximum(0, overhangs + half[place])])
        reached = np.maximum(np.concatenate([overhangs, np.full(len(cost), last)]) - steps, -most) + most
        offers = np.tile(cost, 2) + cut * steps
        # With sliding, a state takes the best offer at or above it, each priced as if it slid all the way down.
        ranked = np.argsort(offers + cut * reached, kind="stable")
        chosen = ranked[
            np.searchsorted(np.maximum.accumulate(reached[ranked]), overhangs + most).clip(max=len(steps) - 1)
        ]
        slide = reached[chosen] - (overhangs + most)
        cost = np.where(slide >= 0, offers[chosen] + cut * slide, np.inf)
        choices.append((chosen, steps[chosen] + slide))
    state = int(cost.argmin())
    least, turns, gaps = float(cost[state]), [], []
    for chosen, step in choices[::-1]:
        gaps.append(step[state])
        turn, state = divmod(int(chosen[state]), len(overhangs))
        turns.append(turn)
    return least, np.cumsum([0, *turns[::-1]]) % 2, np.cumsum([0, *gaps[::-1]])


def variants(shop: DoubleRow, order: Array, rows: Array, centers: Array) -> Iterator[RowPlan]:
    """The layout with the true lengths, mirrored and with the rows exchanged: one of them may fit the rows."""
    half, centers = shop.lengths[order] / 2, centers.astype(float)
    ends = np.full(2, -np.inf)
    for place, row in enumerate(rows):
        centers[place:] += max(0.0, ends[row] + half[place] - centers[place])
        ends[row] = centers[place] + half[place]
    back = np.argsort(order)
    for image in (centers, -centers):
        for sides in (rows, 1 - rows):
            yield RowPlan(sides[back], without_dust(image - (image - half).min(), shop.corridor)[back])
