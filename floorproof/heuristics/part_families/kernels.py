"""Simulated annealing over the cells of the machines and parts, which keeps every rule of the instance at each step.

Machines and parts are *members*, numbered in that order. A member's *neighbours* are the machines that it visits, or
the parts that visit it. Counts of the neighbours in each cell give the effect of a move in constant time.
"""

from typing import NamedTuple

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import accepts, below, copy_into, kernel, uniform

MACHINES, PARTS = 0, 1  # the two sides of the matrix
_RANDOM_TARGET_CHANCE = 0.2  # the other moves go to a neighbour's cell, which is more often a gain but opens no cell
_DISSOLVING_CHANCE = 0.5  # that a cell of one machine and one part loses both. Otherwise one is swapped.
_PENALTY = 2.0  # in exceptions, for each one over a limit. More keeps the search from crossing the limit at all.


class Matrix(NamedTuple):
    machines: int
    ones: int
    starts: Array  # [member]: where its neighbours begin. The next member's start is their end.
    neighbours: Array
    largest_cell: int
    allows_residual_cells: bool


class State(NamedTuple):
    cells: Array  # [member]
    sizes: Array  # [side, cell]
    neighbours_in: Array  # [member, cell]
    counts: Array  # the exceptions and the voids


class Goal(NamedTuple):
    objective: int  # its place among inefficacy, exceptions and voids
    limits: Array  # on those three


@kernel
def anneal(
    matrix: Matrix, state: State, goal: Goal, best: State, temperature: float, moves: int, random: Array
) -> bool:
    """Try so many moves. Keep the cells and counts of the best plan in `best`, and return whether it has changed."""
    cells, sizes, _, counts = state
    has_improved = False
    best_excess, best_value = _excess_and_value(matrix, goal, best.counts[0], best.counts[1])
    energy = _energy(matrix, goal, counts[0], counts[1])
    for _ in range(moves):
        member = below(random, len(cells))
        source = cells[member]
        target = _draw_target(matrix, state, member, random)
        if target == source:
            continue
        side = int(member >= matrix.machines)
        opens_a_cell = sizes[1 - side, target] == 0 and not matrix.allows_residual_cells
        is_the_last = sizes[side, source] == 1 and not matrix.allows_residual_cells
        overfills = side == MACHINES and sizes[MACHINES, target] == matrix.largest_cell
        if opens_a_cell or is_the_last or overfills:
            if not _try_two_moves(matrix, state, goal, member, target, energy, temperature, random):
                continue
        else:
            exceptions, voids = _counts_after(matrix, state, member, target)
            if not accepts(random, _energy(matrix, goal, exceptions, voids) - energy, temperature):
                continue
            _move(matrix, state, member, target)
        energy = _energy(matrix, goal, counts[0], counts[1])
        excess, value = _excess_and_value(matrix, goal, counts[0], counts[1])
        if excess < best_excess or (excess == best_excess and value < best_value):
            best_excess, best_value = excess, value
            copy_into(best.cells, cells)
            copy_into(best.counts, counts)
            has_improved = True
    return has_improved


@kernel
def _try_two_moves(
    matrix: Matrix, state: State, goal: Goal, member: int, target: int, energy: float, temperature: float, random: Array
) -> bool:
    """Pair a move that would break a rule with one that may mend it. Undo both unless they are accepted."""
    cells, sizes, _, counts = state
    source = cells[member]
    side = int(member >= matrix.machines)
    if sizes[side, target] == 0:  # a new cell, which needs one of the other side too
        partner = _draw_neighbour(matrix, member, random)
        partner_target = target
    elif sizes[MACHINES, source] == sizes[PARTS, source] == 1 and uniform(random) < _DISSOLVING_CHANCE:
        partner = _draw_member(matrix, cells, 1 - side, source, random)
        partner_target = _draw_target(matrix, state, partner, random)
    else:  # a swap
        partner = _draw_member(matrix, cells, side, target, random)
        partner_target = source
    partner_source = cells[partner]
    if partner_source == partner_target:
        return False
    _move(matrix, state, member, target)
    _move(matrix, state, partner, partner_target)
    is_feasible = True
    for cell in (source, target, partner_source, partner_target):
        is_residual = (sizes[MACHINES, cell] == 0) != (sizes[PARTS, cell] == 0)
        if sizes[MACHINES, cell] > matrix.largest_cell or (is_residual and not matrix.allows_residual_cells):
            is_feasible = False
    if is_feasible and accepts(random, _energy(matrix, goal, counts[0], counts[1]) - energy, temperature):
        return True
    _move(matrix, state, partner, partner_source)
    _move(matrix, state, member, source)
    return False


@kernel
def _draw_target(matrix: Matrix, state: State, member: int, random: Array) -> int:
    if uniform(random) < _RANDOM_TARGET_CHANCE:
        return below(random, state.sizes.shape[1])
    return state.cells[_draw_neighbour(matrix, member, random)]


@kernel
def _draw_neighbour(matrix: Matrix, member: int, random: Array) -> int:
    """Draw a neighbour, or for a member that has none, any member of the other side."""
    count = matrix.starts[member + 1] - matrix.starts[member]
    if count:
        return matrix.neighbours[matrix.starts[member] + below(random, count)]
    if member >= matrix.machines:
        return below(random, matrix.machines)
    return matrix.machines + below(random, len(matrix.starts) - 1 - matrix.machines)


@kernel
def _draw_member(matrix: Matrix, cells: Array, side: int, cell: int, random: Array) -> int:
    """Draw a machine or a part of this cell, which must have one."""
    first, end = (0, matrix.machines) if side == MACHINES else (matrix.machines, len(cells))
    member = first + below(random, end - first)
    for _ in range(end - first):
        if cells[member] == cell:
            break
        member = member + 1 if member + 1 < end else first
    return member


@kernel
def _counts_after(matrix: Matrix, state: State, member: int, target: int) -> tuple[int, int]:
    source = state.cells[member]
    other_side = int(member < matrix.machines)
    more_visits = state.neighbours_in[member, target] - state.neighbours_in[member, source]
    more_pairs = state.sizes[other_side, target] - state.sizes[other_side, source]
    return state.counts[0] - more_visits, state.counts[1] + more_pairs - more_visits


@kernel
def _move(matrix: Matrix, state: State, member: int, target: int) -> None:
    source = state.cells[member]
    side = int(member >= matrix.machines)
    state.counts[0], state.counts[1] = _counts_after(matrix, state, member, target)
    state.cells[member] = target
    state.sizes[side, source] -= 1
    state.sizes[side, target] += 1
    for place in range(matrix.starts[member], matrix.starts[member + 1]):
        state.neighbours_in[matrix.neighbours[place], source] -= 1
        state.neighbours_in[matrix.neighbours[place], target] += 1


@kernel
def _excess_and_value(matrix: Matrix, goal: Goal, exceptions: int, voids: int) -> tuple[float, float]:
    """Return how far a plan is over the limits, and its objective. Inefficacy is scaled to count like exceptions."""
    inefficacy = (exceptions + voids) / (matrix.ones + voids)
    excess = matrix.ones * max(0.0, inefficacy - goal.limits[0])
    excess += max(0.0, exceptions - goal.limits[1]) + max(0.0, voids - goal.limits[2])
    return excess, (matrix.ones * inefficacy, float(exceptions), float(voids))[goal.objective]


@kernel
def _energy(matrix: Matrix, goal: Goal, exceptions: int, voids: int) -> float:
    excess, value = _excess_and_value(matrix, goal, exceptions, voids)
    return value + _PENALTY * excess
