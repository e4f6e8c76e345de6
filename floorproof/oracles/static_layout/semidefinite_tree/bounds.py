"""From any multipliers S to a valid bound on each child of a node.

    x'Cx = x'(C - S)x + x'Sx >= the Gilmore-Lawler bound of C - S  +  size x the least eigenvalue of S on the face

The first term is computed in integers on a grid, which makes it exact. A certificate's checker repeats this calculation
with code of its own, on the same grid and with smaller margins, and so never gets a lower bound.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel
from floorproof.numerics.rounding import margin
from floorproof.oracles.static_layout.assignment import Matching, assign, new_matching
from floorproof.oracles.static_layout.semidefinite_tree.cone import CandidateCone
from floorproof.oracles.static_layout.semidefinite_tree.problem import Subproblem

_MULTIPLIER_BITS = 20  # More raise a bound by a millionth at most, and make a certificate larger.
_EXACT_BITS = 50  # of a sum in an assignment problem, which leaves three for its dual values
_LEAST_EXPONENT = -850  # of a grid
_EIGENVALUE_MARGIN = 1e-9  # relative to the matrix's norm. Round-off is a thousand times less.
_STEPS_AT_ONCE = 10**8  # between two looks at the clock
_NOT_A_CANDIDATE = -1
_NO_MULTIPLIERS = np.zeros((0, 0))


class Multipliers(NamedTuple):
    """S = 2 ** `unit` x `matrix`, whose entries are whole."""

    matrix: Array  # [candidate, candidate]
    unit: int
    shift: float  # no eigenvalue of `matrix` on the face is below this
    allowance: float = 0.0  # by which the bound takes `shift` to be lower, for the checker's round-off

    @classmethod
    def rounded(cls, part: Subproblem, matrix: Array, least_eigenvalue: float, cutoff: float) -> "Multipliers":
        """Their `shift` is only an estimate, and so are the bounds from them, until those are `confirmed`."""
        largest = float(np.abs(matrix).max())
        unit = max(_grid_for(part, cutoff, 4 * largest), _exponent_above(largest) - _MULTIPLIER_BITS)
        return cls(np.round((matrix + matrix.T) * 2.0 ** (-unit - 1)), unit, least_eigenvalue * 2.0**-unit)


class ChildBounds(NamedTuple):
    of_the_rest: Array  # [row, column]: the Gilmore-Lawler bound of C - S, for the layouts that make this assignment
    constant: float
    assignment: Array  # [row]: its column in the assignment that has the least bound
    grid: int  # the exponent of its step
    multipliers: Multipliers | None

    @property
    def values(self) -> Array:
        """[row, column]: a bound on the layouts of candidates that make this assignment."""
        of_multipliers = 0.0
        if self.multipliers is not None:
            _, unit, shift, allowance = self.multipliers
            of_multipliers = 2.0**unit * len(self.of_the_rest) * (shift - allowance)
        rounding = margin(1.0, 0) * (np.abs(self.of_the_rest) + abs(of_multipliers) + abs(self.constant))
        return self.of_the_rest + of_multipliers + self.constant - rounding

    def confirmed(self, cone: CandidateCone) -> "ChildBounds":
        """Make the bounds valid, with the least eigenvalue of the rounded multipliers in double precision."""
        multipliers = self.multipliers
        if multipliers is None or multipliers.allowance:
            return self
        allowance = _EIGENVALUE_MARGIN * (float(np.linalg.norm(multipliers.matrix)) + 1)
        shift = cone.least_eigenvalue(multipliers.matrix) - allowance
        return self._replace(multipliers=multipliers._replace(shift=shift, allowance=allowance))


def gilmore_lawler_bounds(
    part: Subproblem, candidates: Array, multipliers: Multipliers | None, cutoff: float, is_late: Callable[[], bool]
) -> ChildBounds | None:
    """Bound the children. A very large node gives up, and returns None, once it `is_late`."""
    size = len(candidates)
    if multipliers is None:
        matrix = _NO_MULTIPLIERS
        grid = unit = _grid_for(part, cutoff, 0.0)
    else:
        matrix, unit = multipliers.matrix, multipliers.unit
        grid = min(unit, _grid_for(part, cutoff, float(np.abs(matrix).max()) * 2.0**unit))
    scales = 2.0**-grid, 2.0 ** (unit - grid), 2.0 ** _cap_exponent(size)
    numbers = np.where(candidates, candidates.cumsum().reshape(size, size) - 1, _NOT_A_CANDIDATE)
    matching = new_matching(size)
    leaders = np.empty((size, size))
    rows_at_once = max(1, _STEPS_AT_ONCE // size**4)
    for first in range(0, size, rows_at_once):
        if first and is_late():
            return None
        some = leaders[first : first + rows_at_once]
        _fill_leaders(part.flows, part.distances, part.linear, numbers, matrix, scales, first, some, matching)
    forced = 2.0**grid * _forced_costs(leaders, matching)
    return ChildBounds(forced, part.constant, np.argsort(matching.owner[:size]), grid, multipliers)


def _grid_for(part: Subproblem, cutoff: float, largest_multiplier: float) -> int:
    """Return the finest grid on which a capped cost still rules out each assignment that has it."""
    size = len(part.linear)
    reach = part.reach(cutoff) + size**2 * largest_multiplier
    return max(_LEAST_EXPONENT, _exponent_above(4 * reach) - _cap_exponent(size))


def _cap_exponent(size: int) -> int:
    return _EXACT_BITS - size.bit_length()


def _exponent_above(value: float) -> int:
    return math.frexp(value)[1]


@kernel
def _fill_leaders(
    flows: Array,
    distances: Array,
    linear: Array,
    numbers: Array,
    matrix: Array,
    scales: tuple[float, float, float],
    first_row: int,
    leaders: Array,
    matching: Matching,
) -> None:
    """Find the least cost of each candidate's row of C - S. `numbers` has each candidate's row in `matrix`."""
    cap = scales[-1]
    others = len(linear) - 1
    cost = np.empty((others, others))
    for row in range(first_row, first_row + len(leaders)):
        for column in range(len(linear)):
            leader = numbers[row, column]
            if leader == _NOT_A_CANDIDATE:
                leaders[row - first_row, column] = cap
                continue
            for place in range(others):
                other = place + (place >= row)
                for spot in range(others):
                    there = spot + (spot >= column)
                    pair = 0.0
                    for term in range(len(flows)):
                        pair += flows[term, row, other] * distances[term, column, there]
                    cost[place, spot] = _in_steps(pair, matrix, leader, numbers[other, there], scales)
            own = _in_steps(linear[row, column], matrix, leader, leader, scales)
            leaders[row - first_row, column] = min(cap, assign(cost, others, others, matching, own, np.inf))


@kernel
def _in_steps(cost: float, matrix: Array, leader: int, follower: int, scales: tuple[float, float, float]) -> float:
    """Return an entry of C - S in steps of the grid, rounded down. A cost may always be lowered, so it is capped."""
    per_cost, per_multiplier, cap = scales
    if follower == _NOT_A_CANDIDATE:
        return cap
    multiplier = matrix[leader, follower] * per_multiplier if len(matrix) else 0.0
    return min(cap, np.floor(cost * per_cost) - multiplier)


@kernel
def _forced_costs(cost: Array, matching: Matching) -> Array:
    """Return, for each entry, the cost of the least assignment that uses it. `cost` becomes the reduced costs.

    The row that loses its column must find a chain of takeovers, which ends at the column that was left.
    """
    size = len(cost)
    least = assign(cost, size, size, matching, 0.0, np.inf)
    chain = np.empty((size, size))  # [column, column]: the cheapest from the first one's owner to the second
    for start in range(size):
        for end in range(size):
            chain[start, end] = cost[matching.owner[start], end]
    for via in range(size):
        for start in range(size):
            for end in range(size):
                chain[start, end] = min(chain[start, end], chain[start, via] + chain[via, end])
    forced = np.empty((size, size))
    for left in range(size):
        row = matching.owner[left]
        for column in range(size):
            forced[row, column] = least + cost[row, column] + chain[column, left]
    return forced
