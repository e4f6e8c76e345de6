"""The depth-first search under one beginning of the order. It can be left after any step, and taken up again."""

from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import copy_into, kernel
from floorproof.oracles.double_row.cuts import is_member
from floorproof.oracles.double_row.orders import simplex
from floorproof.oracles.double_row.orders.completions import least_handling
from floorproof.oracles.double_row.orders.program import Program, solve
from floorproof.oracles.double_row.orders.scaled import NOBODY, Scaled
from floorproof.oracles.double_row.orders.simplex import RULE_ERROR, Basis

# Why `explore` has returned.
PAUSED = 0
AT_A_LAYOUT = 1
FINISHED = 2

TOUCHING = 1e-12  # machines that overlap by no more stand clear of each other
_UNSOLVED = -1
_PAIRS_OF_THREE = 3  # the children of a crowded node, and the most gaps that one level asks for


class Tree(NamedTuple):
    """The nodes on the current path, by level."""

    objective: int  # a variable
    program: Program
    basis: Basis
    level: Array  # one number: that of the current node
    closed: Array  # one number: the least bound of the nodes that have been closed
    placed: Array  # [level]
    gap_count: Array  # [level]
    bound: Array  # [level]
    next_child: Array  # [level]
    crowd: Array  # [level, 3]: three that overlap, in their order. NOBODY if the children place a machine instead.
    bases: Array  # [level]: a basis's memory
    arrivals: Array  # [placed, slot]: see `least_handling`
    overlap: Array  # [machine or wall, a later one]


def new_tree(shop: Scaled, objective: int) -> Tree:
    count = shop.wall
    variables = shop.safety + 1
    levels = count + count * (count + 1) // 2 + 1  # each places a machine, or parts one more pair
    half = shop.half[:count]
    program = Program(
        order=np.arange(count),
        unplaced=np.full(count + 1, (1 << count) - 1),
        least_handling=np.zeros(count + 1),
        gap_pairs=np.zeros((_PAIRS_OF_THREE * levels, 2), np.int64),
        gaps=np.zeros(_PAIRS_OF_THREE * levels),
        lower=np.append(half, [shop.short_row, 0.0, 0.0]),
        upper=np.append(1 - half, [shop.short_row, 1.0, 1.0]),
        drafts=np.zeros((3, variables + 1)),
    )
    basis = simplex.new_basis(variables)
    return Tree(
        objective=objective,
        program=program,
        basis=basis,
        level=np.zeros(1, np.int64),
        closed=np.zeros(1),
        placed=np.zeros(levels, np.int64),
        gap_count=np.zeros(levels, np.int64),
        bound=np.zeros(levels),
        next_child=np.zeros(levels, np.int64),
        crowd=np.zeros((levels, 3), np.int64),
        bases=np.zeros((levels, len(basis.memory))),
        arrivals=np.zeros((count + 1, shop.completions.rest.shape[2])),
        overlap=np.zeros((count + 1, count + 1)),
    )


@kernel
def begin(shop: Scaled, tree: Tree, beginning: Array) -> None:
    """Make the root: the node whose order begins with these machines."""
    simplex.reset(tree.basis, tree.objective)
    tree.level[0] = 0
    tree.closed[0] = np.inf
    tree.placed[0] = 0
    tree.gap_count[0] = 0
    tree.bound[0] = 0.0
    tree.next_child[0] = _UNSOLVED
    for machine in beginning:
        _place(shop, tree, tree.level[0], machine)


@kernel
def explore(shop: Scaled, tree: Tree, cutoff: float, steps: int) -> int:
    """Close the nodes whose bound reaches the cutoff. AT_A_LAYOUT, the basis's point is one that may be below it."""
    for _ in range(steps):
        level = tree.level[0]
        if level < 0:
            return FINISHED
        if tree.next_child[level] != _UNSOLVED:
            tree.level[0] = level + 1 if _make_next_child(shop, tree, level) else level - 1
            continue
        _raise_bound(shop, tree, level, cutoff)
        is_open = tree.bound[level] < cutoff
        if is_open and _prepare_children(shop, tree, level):
            continue
        tree.closed[0] = min(tree.closed[0], tree.bound[level])
        tree.level[0] = level - 1
        if is_open:
            return AT_A_LAYOUT
    return PAUSED


@kernel
def _raise_bound(shop: Scaled, tree: Tree, level: int, cutoff: float) -> None:
    placed = tree.placed[level]
    handling = tree.program.least_handling[placed] - 2 * RULE_ERROR
    if handling > tree.program.upper[shop.handling]:
        tree.bound[level] = np.inf
    elif tree.objective == shop.handling:
        tree.bound[level] = max(tree.bound[level], handling)
    if tree.bound[level] < cutoff:
        bound = solve(shop, tree.program, tree.basis, placed, tree.gap_count[level], tree.objective, cutoff)
        if bound > tree.bound[level]:
            tree.bound[level] = bound


@kernel
def _prepare_children(shop: Scaled, tree: Tree, level: int) -> bool:
    """False if there are none, since the node's optimum is a layout.

    Crowds wait until the order is complete. Parting them earlier multiplies the nodes, and raises few bounds enough.
    """
    tree.crowd[level, 0] = NOBODY
    if tree.placed[level] == shop.wall:
        _measure_overlaps(shop, tree, level)
        _find_crowd(tree.program.order, tree.overlap, tree.crowd[level])
        if tree.crowd[level, 0] == NOBODY:
            return False
    tree.next_child[level] = 0
    copy_into(tree.bases[level], tree.basis.memory)
    return True


@kernel
def _measure_overlaps(shop: Scaled, tree: Tree, level: int) -> None:
    program = tree.program
    point = tree.basis.point
    overlap = tree.overlap
    for first in range(len(overlap)):
        for second in range(len(overlap)):
            overlap[first, second] = shop.half[first] + shop.half[second] - (point[second] - point[first])
    # However inexact the point is, no pair is parted twice. That limits the tree's depth.
    for gap in range(tree.gap_count[level]):
        first = program.gap_pairs[gap, 0]
        second = program.gap_pairs[gap, 1]
        if program.gaps[gap] >= shop.half[first] + shop.half[second]:
            overlap[first, second] = 0.0


@kernel
def _find_crowd(order: Array, overlap: Array, crowd: Array) -> None:
    """Of the machines and the wall, the three whose least overlap is greatest, if any three overlap."""
    wall = len(order)
    deepest = TOUCHING
    for place in range(wall):
        first = order[place]
        for between in range(place + 1, wall):
            middle = order[between]
            for later in range(between + 1, wall + 1):
                last = order[later] if later < wall else wall
                if overlap[first, middle] > deepest and min(overlap[first, last], overlap[middle, last]) > deepest:
                    deepest = min(overlap[first, middle], overlap[first, last], overlap[middle, last])
                    crowd[0] = first
                    crowd[1] = middle
                    crowd[2] = last


@kernel
def _make_next_child(shop: Scaled, tree: Tree, level: int) -> bool:
    """False if none is left."""
    is_crowded = tree.crowd[level, 0] != NOBODY
    children = _PAIRS_OF_THREE if is_crowded else shop.wall
    choice = tree.next_child[level]
    unplaced = tree.program.unplaced[tree.placed[level]]
    while choice < children and not (is_crowded or _may_come_next(shop, unplaced, choice)):
        choice += 1
    if choice == children:
        return False
    tree.next_child[level] = choice + 1

    child = level + 1
    tree.placed[child] = tree.placed[level]
    tree.gap_count[child] = tree.gap_count[level]
    tree.bound[child] = tree.bound[level]
    tree.next_child[child] = _UNSOLVED
    copy_into(tree.basis.memory, tree.bases[level])
    if is_crowded:
        _part(shop, tree, child, tree.crowd[level], choice)
    else:
        _place(shop, tree, child, choice)
    return True


@kernel
def _may_come_next(shop: Scaled, unplaced: int, machine: int) -> bool:
    return is_member(machine, unplaced) and not (machine == shop.trailer and is_member(shop.leader, unplaced))


@kernel
def _part(shop: Scaled, tree: Tree, level: int, crowd: Array, choice: int) -> None:
    """The chosen pair stands clear. The pairs of earlier choices overlap, so that no layout is looked at twice."""
    for pair in range(choice + 1):
        first = crowd[1] if pair == 1 else crowd[0]
        second = crowd[1] if pair == 0 else crowd[2]
        clear = shop.half[first] + shop.half[second]
        if pair == choice:
            _require_gap(tree, level, first, second, clear)
        else:
            _require_gap(tree, level, second, first, -clear)


@kernel
def _place(shop: Scaled, tree: Tree, level: int, machine: int) -> None:
    program = tree.program
    order = program.order
    place = tree.placed[level]
    for later in range(place + 1, len(order)):
        if order[later] == machine:
            order[later] = order[place]
    order[place] = machine
    tree.placed[level] = place + 1
    unplaced = program.unplaced[place]
    program.unplaced[place + 1] = unplaced ^ (1 << machine)
    if place > 0:  # up to the first machine, handling is 0 in every slot
        program.least_handling[place + 1] = least_handling(
            shop.completions, unplaced, order[place - 1], machine, tree.arrivals[place], tree.arrivals[place + 1]
        )
    _leave_room(shop, tree, level, place)


@kernel
def _leave_room(shop: Scaled, tree: Tree, level: int, place: int) -> None:
    """The rows must hold the machines on either side of this centre. One of them may reach back across it."""
    order = tree.program.order
    machine = order[place]
    length, longest_half = _length_and_longest_half(shop.half, order[:place])
    earliest = (shop.half[machine] + length - longest_half) / 2
    _require_gap(tree, level, shop.wall, machine, earliest - shop.short_row)

    length, longest_half = _length_and_longest_half(shop.half, order[place + 1 :])
    latest_in_one_row = 1 - shop.half[machine] - length
    latest_in_two_rows = (latest_in_one_row + shop.short_row + longest_half) / 2
    _require_gap(tree, level, machine, shop.wall, shop.short_row - max(latest_in_one_row, latest_in_two_rows))


@kernel
def _length_and_longest_half(half: Array, machines: Array) -> tuple[float, float]:
    length = 0.0
    longest_half = 0.0
    for machine in machines:
        length += 2 * half[machine]
        longest_half = max(longest_half, half[machine])
    return length, longest_half


@kernel
def _require_gap(tree: Tree, level: int, first: int, second: int, gap: float) -> None:
    count = tree.gap_count[level]
    tree.program.gap_pairs[count, 0] = first
    tree.program.gap_pairs[count, 1] = second
    tree.program.gaps[count] = gap
    tree.gap_count[level] = count + 1
