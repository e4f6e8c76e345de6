"""The depth-first search under one prefix of the order. It can be left after any step, and taken up again."""

from typing import NamedTuple

import numpy as np

from floorproof.numerics import simplex
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import copy_into, kernel
from floorproof.oracles.double_row.cuts import is_member
from floorproof.oracles.double_row.orders.completions import least_handling
from floorproof.oracles.double_row.orders.relaxation import MOST_PIVOTS, ROW_ERROR, TOLERANCES, Relaxation, solve
from floorproof.oracles.double_row.orders.scaled import NOBODY, Scaled

# Why `explore` has returned.
PAUSED, AT_A_LAYOUT, FINISHED = range(3)

OVERLAP_TOLERANCE = 1e-12  # scaled; machines that overlap by no more stand clear of each other
UNSOLVED = -1  # in place of a node's next child
_PAIRS_OF_THREE = 3  # the children of a node with an overlapping triple, and the most gaps that one level requires


class Stack(NamedTuple):
    """The nodes on the path from the subtree's root to the present node, by level."""

    relaxation: Relaxation
    level: Array  # one number: that of the present node
    closed_bound: Array  # one number: the least bound of the nodes that have been pruned, and of the leaves
    node_count: Array  # one number
    placed: Array  # [level]: the length of the prefix
    gap_count: Array  # [level]
    row_count: Array  # [level]
    bound: Array  # [level]
    next_child: Array  # [level]
    triple: Array  # [level, 3]: three that overlap, in their order. NOBODY if the children place a machine instead.
    bases: Array  # [level]: the memory of that node's optimal basis
    arrivals: Array  # [placed, slot]: see `least_handling`
    overlap: Array  # [machine or wall, a later one]


def new_stack(shop: Scaled, objective: int) -> Stack:
    count = shop.wall
    variables = shop.safety + 1
    levels = count + count * (count + 1) // 2 + 1  # each places a machine, or separates one more pair
    most_rows = MOST_PIVOTS * (levels + 1)  # a leaf may be solved twice
    rows = simplex.new_rows(np.zeros(variables), np.ones(variables), most_rows, most_rows * variables, TOLERANCES)
    costs = np.eye(variables)[objective]
    basis = simplex.first_basis(rows, costs, constants=np.zeros(0))
    half = shop.half[:count]
    relaxation = Relaxation(
        objective=objective,
        costs=costs,
        rows=rows,
        basis=basis,
        first_basis=basis.memory.copy(),
        lower=np.append(np.fmax(half, shop.fixed_centers), [shop.short_row, 0.0, 0.0]),
        upper=np.append(np.fmin(1 - half, shop.fixed_centers), [shop.short_row, 1.0, 1.0]),
        order=np.arange(count),
        unplaced=np.full(count + 1, (1 << count) - 1),
        least_handling=np.zeros(count + 1),
        gap_pairs=np.zeros((_PAIRS_OF_THREE * levels, 2), np.int64),
        gaps=np.zeros(_PAIRS_OF_THREE * levels),
        scratch_rows=np.zeros((4, variables + 1)),
    )
    return Stack(
        relaxation=relaxation,
        level=np.zeros(1, np.int64),
        closed_bound=np.zeros(1),
        node_count=np.zeros(1, np.int64),
        placed=np.zeros(levels, np.int64),
        gap_count=np.zeros(levels, np.int64),
        row_count=np.zeros(levels, np.int64),
        bound=np.zeros(levels),
        next_child=np.zeros(levels, np.int64),
        triple=np.zeros((levels, 3), np.int64),
        bases=np.zeros((levels, len(basis.memory))),
        arrivals=np.zeros((count + 1, shop.completions.rest.shape[2])),
        overlap=np.zeros((count + 1, count + 1)),
    )


@kernel
def begin(shop: Scaled, stack: Stack, prefix: Array) -> None:
    """Make the subtree's root: the node whose order begins with these machines."""
    relaxation = stack.relaxation
    copy_into(relaxation.basis.memory, relaxation.first_basis)
    relaxation.rows.used[0] = 2 * len(relaxation.costs)  # the variables' bounds
    stack.level[0] = 0
    stack.closed_bound[0] = np.inf
    stack.node_count[0] = 0
    stack.placed[0] = 0
    stack.gap_count[0] = 0
    stack.bound[0] = 0.0
    stack.next_child[0] = UNSOLVED
    for machine in prefix:
        _place(shop, stack, 0, machine)


@kernel
def explore(shop: Scaled, stack: Stack, cutoff: float, steps: int) -> int:
    """Search on, and prune the nodes whose bound reaches the cutoff.

    AT_A_LAYOUT means that the basis's point is a layout, which may be below the cutoff.
    """
    for _ in range(steps):
        level = stack.level[0]
        if level < 0:
            return FINISHED
        if stack.next_child[level] != UNSOLVED:
            stack.level[0] = level + 1 if _make_next_child(shop, stack, level) else level - 1
            continue
        stack.node_count[0] += 1
        _raise_bound(shop, stack, level, cutoff)
        is_open = stack.bound[level] < cutoff
        if is_open and _prepare_children(shop, stack, level):
            continue
        stack.closed_bound[0] = min(stack.closed_bound[0], stack.bound[level])
        stack.level[0] = level - 1
        if is_open:
            simplex.refine(stack.relaxation.rows, stack.relaxation.basis)
            return AT_A_LAYOUT
    return PAUSED


@kernel
def _raise_bound(shop: Scaled, stack: Stack, level: int, cutoff: float) -> None:
    """Bound the node by the table of completions, and then by its relaxation if that does not prune it."""
    relaxation = stack.relaxation
    placed = stack.placed[level]
    handling = relaxation.least_handling[placed] - 2 * ROW_ERROR
    if handling > relaxation.upper[shop.handling]:
        stack.bound[level] = np.inf
    elif relaxation.objective == shop.handling:
        stack.bound[level] = max(stack.bound[level], handling)
    if stack.bound[level] < cutoff:
        bound = solve(shop, relaxation, placed, stack.gap_count[level], cutoff)
        if bound > stack.bound[level]:
            stack.bound[level] = bound


@kernel
def _prepare_children(shop: Scaled, stack: Stack, level: int) -> bool:
    """Choose how to branch. Returns False if the node is a leaf, since the optimum of its relaxation is a layout.

    Overlaps wait until the order is complete. Branching on them earlier multiplies the nodes, and raises few bounds.
    """
    stack.triple[level, 0] = NOBODY
    if stack.placed[level] == shop.wall:
        _measure_overlaps(shop, stack, level)
        _find_overlapping_triple(stack.relaxation.order, stack.overlap, stack.triple[level])
        if stack.triple[level, 0] == NOBODY:
            return False
    stack.next_child[level] = 0
    stack.row_count[level] = stack.relaxation.rows.used[0]
    copy_into(stack.bases[level], stack.relaxation.basis.memory)
    return True


@kernel
def _measure_overlaps(shop: Scaled, stack: Stack, level: int) -> None:
    relaxation = stack.relaxation
    point = stack.relaxation.basis.point
    overlap = stack.overlap
    for first in range(len(overlap)):
        for second in range(len(overlap)):
            overlap[first, second] = shop.half[first] + shop.half[second] - (point[second] - point[first])
    # However inexact the point is, no pair is branched on twice. That limits the tree's depth.
    for gap in range(stack.gap_count[level]):
        first = relaxation.gap_pairs[gap, 0]
        second = relaxation.gap_pairs[gap, 1]
        if relaxation.gaps[gap] >= shop.half[first] + shop.half[second]:
            overlap[first, second] = 0.0


@kernel
def _find_overlapping_triple(order: Array, overlap: Array, triple: Array) -> None:
    """Find, among the machines and the wall, the three whose least overlap is greatest, if any three overlap."""
    wall = len(order)
    deepest = OVERLAP_TOLERANCE
    for place in range(wall):
        first = order[place]
        for between in range(place + 1, wall):
            middle = order[between]
            for later in range(between + 1, wall + 1):
                last = order[later] if later < wall else wall
                if overlap[first, middle] > deepest and min(overlap[first, last], overlap[middle, last]) > deepest:
                    deepest = min(overlap[first, middle], overlap[first, last], overlap[middle, last])
                    triple[0] = first
                    triple[1] = middle
                    triple[2] = last


@kernel
def _make_next_child(shop: Scaled, stack: Stack, level: int) -> bool:
    """Write the node's next child to the level below it. Returns False if none is left."""
    has_triple = stack.triple[level, 0] != NOBODY
    children = _PAIRS_OF_THREE if has_triple else shop.wall
    choice = stack.next_child[level]
    unplaced = stack.relaxation.unplaced[stack.placed[level]]
    while choice < children and not (has_triple or _may_come_next(shop, unplaced, choice)):
        choice += 1
    if choice == children:
        return False
    stack.next_child[level] = choice + 1

    child = level + 1
    stack.placed[child] = stack.placed[level]
    stack.gap_count[child] = stack.gap_count[level]
    stack.bound[child] = stack.bound[level]
    stack.next_child[child] = UNSOLVED
    stack.relaxation.rows.used[0] = stack.row_count[level]
    copy_into(stack.relaxation.basis.memory, stack.bases[level])
    if has_triple:
        _separate_a_pair(shop, stack, child, stack.triple[level], choice)
    else:
        _place(shop, stack, child, choice)
    return True


@kernel
def _may_come_next(shop: Scaled, unplaced: int, machine: int) -> bool:
    return is_member(machine, unplaced) and not (machine == shop.trailer and is_member(shop.leader, unplaced))


@kernel
def _separate_a_pair(shop: Scaled, stack: Stack, level: int, triple: Array, choice: int) -> None:
    """Require the chosen pair to stand clear, and those of earlier children to overlap, so that none share a layout."""
    for pair in range(choice + 1):
        first = triple[1] if pair == 1 else triple[0]
        second = triple[1] if pair == 0 else triple[2]
        clear = shop.half[first] + shop.half[second]
        if pair == choice:
            _require_gap(stack, level, first, second, clear)
        else:
            _require_gap(stack, level, second, first, -clear)


@kernel
def _place(shop: Scaled, stack: Stack, level: int, machine: int) -> None:
    """Append the machine to the prefix of the node at this level."""
    relaxation = stack.relaxation
    order = relaxation.order
    place = stack.placed[level]
    for later in range(place + 1, len(order)):
        if order[later] == machine:
            order[later] = order[place]
    order[place] = machine
    stack.placed[level] = place + 1
    unplaced = relaxation.unplaced[place]
    relaxation.unplaced[place + 1] = unplaced ^ (1 << machine)
    if place > 0:  # up to the first machine, handling is 0 in every slot
        relaxation.least_handling[place + 1] = least_handling(
            shop.completions, unplaced, order[place - 1], machine, stack.arrivals[place], stack.arrivals[place + 1]
        )
    _leave_room(shop, stack, level, place)


@kernel
def _leave_room(shop: Scaled, stack: Stack, level: int, place: int) -> None:
    """Bound this centre, since the two rows must hold the machines before and after it. One may reach across it.

    The wall's position is a constant, so a gap between it and a centre is a plain bound on that centre.
    """
    order = stack.relaxation.order
    machine = order[place]
    length, longest_half = _length_and_longest_half(shop.half, order[:place])
    earliest = (shop.half[machine] + length - longest_half) / 2
    _require_gap(stack, level, shop.wall, machine, earliest - shop.short_row)

    length, longest_half = _length_and_longest_half(shop.half, order[place + 1 :])
    latest_in_one_row = 1 - shop.half[machine] - length
    latest_in_two_rows = (latest_in_one_row + shop.short_row + longest_half) / 2
    _require_gap(stack, level, machine, shop.wall, shop.short_row - max(latest_in_one_row, latest_in_two_rows))


@kernel
def _length_and_longest_half(half: Array, machines: Array) -> tuple[float, float]:
    length = 0.0
    longest_half = 0.0
    for machine in machines:
        length += 2 * half[machine]
        longest_half = max(longest_half, half[machine])
    return length, longest_half


@kernel
def _require_gap(stack: Stack, level: int, first: int, second: int, gap: float) -> None:
    count = stack.gap_count[level]
    stack.relaxation.gap_pairs[count, 0] = first
    stack.relaxation.gap_pairs[count, 1] = second
    stack.relaxation.gaps[count] = gap
    stack.gap_count[level] = count + 1
