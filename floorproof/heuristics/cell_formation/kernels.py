"""Drawing moves of machines, and rejecting most of them without routing anything.

`counts` is [period, type, cell]. A move makes the same edits to it in each period of an interval.
"""

from typing import NamedTuple

import numpy as np

from floorproof.heuristics.tuned.draws import draw_run, draw_threshold
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import below, kernel, uniform
from floorproof.numerics.tolerances import ROUNDING
from floorproof.problems.cell_formation.instance import CellFormation

ADD, DROP, REPLACE, REPLACE_ELSEWHERE, MOVE, EXCHANGE = range(6)
MOVE_MIX = (ADD, DROP, REPLACE, REPLACE_ELSEWHERE, MOVE, MOVE, EXCHANGE, EXCHANGE)  # a move is drawn from these
ONE_CELL_MOVES = 4  # the first so many of the mix make sense in a single cell
INSTALLED_TRIES = 20  # to find a machine that is there. More wastes fewer moves on a sparse plant, and takes longer.
# That an interval is extended to the last period, and half of those to the first too. Such a change is never undone.
LASTING_CHANCE = 0.4


class Tables(NamedTuple):
    """What the instance says of machines, as kernels read it."""

    starting: Array  # [type, cell]
    maintenance: Array  # [type]
    relocation: Array  # [period, type]
    purchase_prices: Array  # [period, type]
    purchase_limit: Array  # [period, type]
    smallest: Array  # [cell]
    largest: Array  # [cell]
    running_budget: Array  # [period]


class Screen(NamedTuple):
    """A lower bound on a move's change. The routing cost is convex in the counts, so its dual values give one."""

    on_cost: float  # the objective's weight on the machines' cost
    duals: Array  # [period, type, cell]: at best, what one more machine changes the routing's value by
    slack: float  # what might be gained besides


class Slot(NamedTuple):
    machine: int  # a type
    cell: int


class Edit(NamedTuple):
    machine: int
    cell: int
    change: int


class Move(NamedTuple):
    """Only an exchange needs the second two edits."""

    removal: Edit
    addition: Edit
    second_removal: Edit
    second_addition: Edit


NO_EDIT = Edit(0, 0, 0)
NO_MOVE = Move(NO_EDIT, NO_EDIT, NO_EDIT, NO_EDIT)


def tables_of(shop: CellFormation) -> Tables:
    return Tables(
        starting=shop.starting_cells,
        maintenance=shop.by_machine.maintenance_cost,
        relocation=shop.relocation_prices,
        purchase_prices=np.ascontiguousarray(shop.purchase_prices),
        purchase_limit=np.ascontiguousarray(shop.purchase_limits),
        smallest=shop.cell_sizes.lower,
        largest=shop.cell_sizes.upper,
        running_budget=shop.running_budget * (1 + ROUNDING / 2),
    )


# The moves.


@kernel
def _remove(slot: Slot) -> Edit:
    return Edit(slot.machine, slot.cell, -1)


@kernel
def _add(slot: Slot) -> Edit:
    return Edit(slot.machine, slot.cell, 1)


@kernel
def add_machine(target: Slot) -> Move:
    return Move(NO_EDIT, _add(target), NO_EDIT, NO_EDIT)


@kernel
def drop_machine(source: Slot) -> Move:
    return Move(_remove(source), NO_EDIT, NO_EDIT, NO_EDIT)


@kernel
def replace_elsewhere(source: Slot, target: Slot) -> Move:
    """Drop a machine, and add one of any type to any cell."""
    if source == target:
        return NO_MOVE
    return Move(_remove(source), _add(target), NO_EDIT, NO_EDIT)


@kernel
def replace_machine(source: Slot, machine: int) -> Move:
    """Put another type in a machine's place."""
    return replace_elsewhere(source, Slot(machine, source.cell))


@kernel
def move_machine(source: Slot, cell: int) -> Move:
    """Take a machine from its cell, and put it in another."""
    return replace_elsewhere(source, Slot(source.machine, cell))


@kernel
def exchange_machines(one: Slot, other: Slot) -> Move:
    """Two machines trade cells."""
    if one.machine == other.machine or one.cell == other.cell:
        return NO_MOVE
    return Move(_remove(one), _add(Slot(one.machine, other.cell)), _remove(other), _add(Slot(other.machine, one.cell)))


# Drawing one.


@kernel
def _draw_slot(counts: Array, random: Array) -> Slot:
    _, types, cells = counts.shape
    return Slot(below(random, types), below(random, cells))


@kernel
def _draw_installed(counts: Array, period: int, random: Array) -> Slot:
    """Draw a slot that most likely has a machine in it. A removal from an empty one is rejected later."""
    for _ in range(INSTALLED_TRIES):
        slot = _draw_slot(counts, random)
        if counts[period, slot.machine, slot.cell] > 0:
            break
    return slot


@kernel
def _draw_move(counts: Array, period: int, random: Array) -> Move:
    _, types, cells = counts.shape
    kind = MOVE_MIX[below(random, ONE_CELL_MOVES if cells == 1 else len(MOVE_MIX))]
    installed = _draw_installed(counts, period, random)
    partner = _draw_installed(counts, period, random)
    if kind == EXCHANGE:
        return exchange_machines(installed, partner)
    if kind == MOVE:
        return move_machine(installed, below(random, cells))
    if kind == REPLACE:
        return replace_machine(installed, below(random, types))
    anywhere = _draw_slot(counts, random)
    if kind == REPLACE_ELSEWHERE:
        return replace_elsewhere(installed, anywhere)
    if kind == ADD:
        return add_machine(anywhere)
    return drop_machine(installed)


@kernel
def _draw_periods(periods: int, random: Array) -> tuple[int, int]:
    """Draw the first and the last period of an interval."""
    first, last = draw_run(random, periods)
    if uniform(random) >= LASTING_CHANCE:
        return first, last
    if below(random, 2) == 0:
        return 0, periods - 1
    return first, periods - 1


# Evaluating one.


@kernel
def spending(tables: Tables, counts: Array, period: int, machine: int) -> float:
    """Return one type's relocation and purchase costs in a period, or infinity if its counts are infeasible."""
    growth = 0
    moved = 0
    for cell in range(counts.shape[2]):
        count = counts[period, machine, cell]
        if count < 0:
            return np.inf
        before = counts[period - 1, machine, cell] if period > 0 else tables.starting[machine, cell]
        moved += abs(count - before)
        growth += count - before
    if growth > tables.purchase_limit[period, machine]:
        return np.inf
    return tables.relocation[period, machine] * moved / 2 + tables.purchase_prices[period, machine] * max(growth, 0)


@kernel
def _type_cost(tables: Tables, counts: Array, machine: int) -> float:
    """Return one type's maintenance, relocation and purchase costs, or infinity if its counts are infeasible."""
    periods, _, cells = counts.shape
    cost = 0.0
    for period in range(periods):
        cost += spending(tables, counts, period, machine)
        for cell in range(cells):
            cost += tables.maintenance[machine] * counts[period, machine, cell]
    return cost


@kernel
def _cost_of_types_in(tables: Tables, counts: Array, move: Move) -> float:
    """Add up the costs of the types that the move touches."""
    cost = 0.0
    counted = -1
    for edit in move:  # a type's edits follow each other
        if edit.change != 0 and edit.machine != counted:
            cost += _type_cost(tables, counts, edit.machine)
            counted = edit.machine
    return cost


@kernel
def _size(counts: Array, period: int, cell: int) -> int:
    size = 0
    for machine in range(counts.shape[1]):
        size += counts[period, machine, cell]
    return size


@kernel
def _overfills(tables: Tables, counts: Array, cell: int, first: int, last: int) -> bool:
    excess = 0
    for period in range(first, last + 1):
        excess = max(excess, _size(counts, period, cell) - tables.largest[cell])
    return excess > 0


@kernel
def violation(tables: Tables, counts: Array) -> float:
    """Add up the machines that cells lack, and each overdraft as a share of the whole budget."""
    periods, types, cells = counts.shape
    total = 0.0
    spent = 0.0
    for period in range(periods):
        for cell in range(cells):
            if tables.smallest[cell] > 0:
                total += max(tables.smallest[cell] - _size(counts, period, cell), 0)
        if tables.running_budget[period] < np.inf:
            for machine in range(types):
                spent += spending(tables, counts, period, machine)
            if spent > tables.running_budget[period]:
                total += (spent - tables.running_budget[period]) / (tables.running_budget[-1] or 1.0)
    return total


@kernel
def _routing_change_at_best(duals: Array, move: Move, first: int, last: int) -> float:
    change = 0.0
    for period in range(first, last + 1):
        for edit in move:
            change += duals[period, edit.machine, edit.cell] * edit.change
    return change


@kernel
def _apply(counts: Array, move: Move, first: int, last: int, sign: int) -> None:
    """Make the move if `sign` is 1, and undo it if it is -1."""
    for period in range(first, last + 1):
        for edit in move:
            counts[period, edit.machine, edit.cell] += sign * edit.change


@kernel
def next_trial(
    tables: Tables, counts: Array, screen: Screen, temperature: float, tries: int, random: Array
) -> tuple[float, float]:
    """Change `counts` by a move that could be accepted.

    Returns the change in the machines' cost, which is infinite if no try found a move, and how much worse the
    objective is allowed to get. No move may raise the violation, and one that lowers it may cost anything.
    """
    violation_before = violation(tables, counts)
    for _ in range(tries):
        first, last = _draw_periods(len(counts), random)
        move = _draw_move(counts, first, random)
        if move == NO_MOVE:
            continue
        threshold = draw_threshold(random, temperature)
        cost_before = _cost_of_types_in(tables, counts, move)
        _apply(counts, move, first, last, 1)
        extra_cost = _cost_of_types_in(tables, counts, move) - cost_before
        if extra_cost < np.inf and not _overfills(tables, counts, move.addition.cell, first, last):
            at_best = screen.on_cost * extra_cost + _routing_change_at_best(screen.duals, move, first, last)
            may_pay = at_best <= threshold + screen.slack
            if may_pay or violation_before > 0:
                change = violation(tables, counts) - violation_before
                if change < 0:
                    return extra_cost, np.inf
                if change == 0 and may_pay:
                    return extra_cost, threshold
        _apply(counts, move, first, last, -1)
    return np.inf, 0.0
