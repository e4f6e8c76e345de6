"""The pricing problem: the cell with the greatest profit, where each member has a price and each pair a weight.

Once the machines are chosen, a part joins exactly if its *margin* is positive: its weights with those machines, less
its price. So both the local search and the branch and bound only decide on machines.
"""

from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import copy_into, kernel

OUT, IN, FREE = 0, 1, 2  # what has been decided of a machine
_ROUND_OFF = 2e-13  # relative to the sizes of all terms, for sums of up to a thousand


class Prices(NamedTuple):
    weights: Array  # [machine, part]: the gain if both are in the cell
    of_machines: Array
    of_parts: Array
    largest_cell: int
    allows_residual_cells: bool


class Stack(NamedTuple):
    """The state of a depth-first search for the best cell, which can be interrupted."""

    nodes: Array  # [place, machine]: OUT, IN or FREE
    height: Array  # one number: how many nodes are open
    best_profit: Array  # one number. Only a cell with more is looked for.
    best_machines: Array  # [machine]: OUT or IN


def new_stack(machines: int, least_profit: float) -> Stack:
    nodes = np.full((machines + 1, machines), FREE, np.int8)
    return Stack(nodes, np.array([1]), np.array([least_profit]), np.zeros(machines, np.int8))


def round_off(prices: Prices) -> float:
    """Return the most by which round-off can make a profit, or a bound on one, too low."""
    return _ROUND_OFF * sum(np.abs(terms).sum() for terms in (prices.weights, prices.of_machines, prices.of_parts))


def completed(prices: Prices, machines: Array) -> tuple[Array, Array]:
    """Give each set of machines [set, machine] its best parts. Return the cells [set, member] and their profits."""
    margins = machines @ prices.weights - prices.of_parts
    parts = margins > 0
    if not prices.allows_residual_cells:
        parts[np.arange(len(parts)), margins.argmax(axis=1)] = True
    profits = (margins * parts).sum(axis=1) - machines @ prices.of_machines
    return np.hstack([machines == IN, parts]), profits


@kernel
def climb(prices: Prices, starts: Array, least_gain: float) -> None:
    """Improve each set of machines [set, machine] in place, by adding or dropping one while that gains enough."""
    margins = np.empty(len(prices.of_parts))
    for machines in starts:
        size, _ = _set_margins(prices, machines, margins)
        while True:
            best_machine = -1
            to_beat = _profit_of_parts(prices, margins, 0, 0.0) + least_gain
            for machine in range(len(machines)):
                sign = -1 if machines[machine] == IN else 1
                if 1 <= size + sign <= prices.largest_cell:
                    profit = (
                        _profit_of_parts(prices, margins, machine, float(sign)) - sign * prices.of_machines[machine]
                    )
                    if profit > to_beat:
                        best_machine = machine
                        to_beat = profit + least_gain
            if best_machine < 0:
                break
            machines[best_machine] = OUT if machines[best_machine] == IN else IN
            size, _ = _set_margins(prices, machines, margins)


@kernel
def search(prices: Prices, stack: Stack, most_nodes: int) -> None:
    """Go on with the branch and bound for so many nodes. Once the stack is empty, no cell beats `best_profit`."""
    margins = np.empty(len(prices.of_parts))
    slopes = np.empty((2, len(prices.of_parts)))
    gains = np.empty(len(prices.of_machines))
    for _ in range(most_nodes):
        if stack.height[0] == 0:
            return
        node = stack.nodes[stack.height[0] - 1]
        size, price = _set_margins(prices, node, margins)
        profit = _profit_of_parts(prices, margins, 0, 0.0) - price
        if profit > stack.best_profit[0] and (size > 0 or prices.allows_residual_cells):
            stack.best_profit[0] = profit
            for machine in range(len(node)):
                stack.best_machines[machine] = node[machine] == IN

        slack = _bound(prices, node, margins, slopes, gains) - price - stack.best_profit[0]
        chosen = -1
        for machine in range(len(node)):
            if node[machine] == FREE and gains[machine] <= -slack:
                node[machine] = OUT  # with it, the bound would be too low
            elif node[machine] == FREE and (chosen < 0 or gains[machine] > gains[chosen]):
                chosen = machine
        if slack <= 0 or chosen < 0 or size == prices.largest_cell:
            stack.height[0] -= 1
            continue
        node[chosen] = IN
        copy_into(stack.nodes[stack.height[0]], node)
        node[chosen] = OUT
        stack.height[0] += 1


@kernel
def _bound(prices: Prices, node: Array, margins: Array, slopes: Array, gains: Array) -> float:
    """Bound what the parts and the free machines can bring, and fill in each free machine's share of that.

    A part brings max(0, margin + rise - fall), where the free machines that join cause the rise and the fall. That is
    convex, so it lies under its chords. They are linear, and so each machine can be judged by itself.
    """
    up, down = slopes[0], slopes[1]
    for part in range(len(margins)):
        up[part] = 0.0
        down[part] = 0.0
    for machine in range(len(node)):
        if node[machine] == FREE:
            for part in range(len(margins)):
                up[part] += max(0.0, prices.weights[machine, part])
                down[part] += max(0.0, -prices.weights[machine, part])
    bound = 0.0
    for part, margin in enumerate(margins):
        most_rise, most_fall = up[part], down[part]
        if margin > 0:
            bound += margin
            up[part] = 1.0
            down[part] = margin / most_fall if most_fall > margin else 1.0
        else:
            up[part] = 1 + margin / most_rise if most_rise > -margin else 0.0
            down[part] = 0.0
    for machine in range(len(node)):
        if node[machine] == FREE:
            gain = -prices.of_machines[machine]
            for part in range(len(margins)):
                weight = prices.weights[machine, part]
                gain += up[part] * max(0.0, weight) + down[part] * min(0.0, weight)
            gains[machine] = gain
            bound += max(0.0, gain)
    return bound


@kernel
def _set_margins(prices: Prices, machines: Array, margins: Array) -> tuple[int, float]:
    """Fill in the parts' margins with the machines that are IN. Return the number and the price of those."""
    size = 0
    price = 0.0
    for part in range(len(margins)):
        margins[part] = -prices.of_parts[part]
    for machine in range(len(machines)):
        if machines[machine] == IN:
            size += 1
            price += prices.of_machines[machine]
            for part in range(len(margins)):
                margins[part] += prices.weights[machine, part]
    return size, price


@kernel
def _profit_of_parts(prices: Prices, margins: Array, machine: int, sign: float) -> float:
    """Return what the best parts bring, once the machine is added (sign 1) or dropped (-1), or as they are (0)."""
    total = 0.0
    greatest = -np.inf
    for part in range(len(margins)):
        margin = margins[part] + sign * prices.weights[machine, part]
        total += max(0.0, margin)
        greatest = max(greatest, margin)
    return total if greatest > 0 or prices.allows_residual_cells else greatest
