"""The dual simplex method for the small linear programs at the nodes of a branch and bound.

The program minimises costs @ x over bounded variables, subject to rows of the form a @ x >= b. Its caller finds a
violated row, adds it, and asks for a pivot, so that only the rows that matter are ever written down. Rows are kept on
a stack, and a depth-first search drops a node's rows when it backtracks.

This is the active-set form of the method. A basis is as many rows as there are variables, each at a *position*, and
its point is where they all hold with equality. No bound relies on the method's own arithmetic: each is computed
afresh from the rows and their dual values, by weak duality. That step assumes that no variable or constant is outside
[-1, 1], so callers scale their programs.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel

NO_ROW = -1

_ZERO_TOLERANCE = 1e-14  # a smaller entry of the basis inverse counts as zero, which saves most of a pivot's work
_COST_PERTURBATION = 1e-12  # on each variable, against cycling. A bound loses up to their sum.


class Tolerances(NamedTuple):
    pivot: float  # the least entry to pivot on
    dual_feasibility: float  # a dual value may fall this far below zero, for the sake of a larger pivot
    row_error: float  # the most round-off in making a row and adding it to others, relative to 1 plus its numbers


class Rows(NamedTuple):
    """The rows, in compressed sparse row form. Rows 2v and 2v + 1 are the lower and the upper bound of variable v.

    The first columns are the variables. Any further ones are constants.
    """

    lower: Array  # [variable]
    upper: Array  # [variable]
    used: Array  # one number: how many rows are on the stack
    starts: Array  # [row]: its first term. The next row's start is its end.
    rhs: Array  # [row]: the right-hand side
    columns: Array  # [term]
    coefficients: Array  # [term]
    tolerances: Tolerances


class Basis(NamedTuple):
    memory: Array  # the next four arrays are views of this one, so that one copy saves or restores a basis
    rows: Array  # [position]
    inverse: Array  # [variable, position]: how the point moves if the right-hand side of that row rises by 1
    duals: Array  # [position]
    point: Array  # [column]
    tableau_row: Array  # [position]: the entering row as a linear combination of the basis's rows
    reduced_costs: Array  # [variable]: work space


def new_rows(lower: Array, upper: Array, most_rows: int, most_terms: int, tolerances: Tolerances) -> Rows:
    """Make a stack that holds the variables' bounds, and has room for so many more rows and terms."""
    bounds = 2 * len(lower)
    starts = np.zeros(bounds + most_rows + 1, np.int64)
    rhs = np.zeros(bounds + most_rows)
    columns = np.zeros(bounds + most_terms, np.uint32)
    coefficients = np.zeros(bounds + most_terms)
    starts[: bounds + 1] = np.arange(bounds + 1)
    rhs[:bounds] = np.column_stack([lower, -upper]).ravel()
    columns[:bounds] = np.arange(bounds) // 2
    coefficients[:bounds] = np.tile([1.0, -1.0], len(lower))
    return Rows(lower, upper, np.array([bounds]), starts, rhs, columns, coefficients, tolerances)


def first_basis(rows: Rows, costs: Array, constants: Array) -> Basis:
    """Make the dual feasible basis in which each variable is at its cheaper bound."""
    size = len(costs)
    lengths = [size, size**2, size, size + len(constants)]
    memory = np.zeros(sum(lengths))
    members, inverse, duals, point = np.split(memory, np.cumsum(lengths)[:-1])
    basis = Basis(memory, members.view(np.int64), inverse.reshape(size, size), duals, point, *np.zeros((2, size)))
    is_at_upper = costs < 0
    basis.rows[:] = 2 * np.arange(size) + np.where(is_at_upper, 1, 0)
    np.fill_diagonal(basis.inverse, np.where(is_at_upper, -1.0, 1.0))
    basis.duals[:] = np.abs(costs) + _COST_PERTURBATION / np.sqrt(np.arange(size) + 1.0)
    basis.point[:] = np.concatenate([np.where(is_at_upper, rows.upper, rows.lower), constants])
    return basis


def append_row(rows: Rows, terms: Mapping[int, float], rhs: float) -> int:
    """Push a whole row from Python, with a coefficient for each column in `terms`. Returns its number."""
    row = int(rows.used[0])
    start = rows.starts[row]
    end = start + len(terms)
    rows.columns[start:end] = list(terms)
    rows.coefficients[start:end] = list(terms.values())
    rows.rhs[row] = rhs
    rows.starts[row + 1] = end
    rows.used[0] += 1
    return row


@kernel
def begin_row(rows: Rows, rhs: float) -> int:
    """Push a row that has no terms yet. Returns its number."""
    row = rows.used[0]
    rows.used[0] += 1
    rows.rhs[row] = rhs
    rows.starts[row + 1] = rows.starts[row]
    return row


@kernel
def add_term(rows: Rows, column: int, coefficient: float) -> None:
    """Add a term to the row on top of the stack."""
    term = rows.starts[rows.used[0]]
    rows.columns[term] = column
    rows.coefficients[term] = coefficient
    rows.starts[rows.used[0]] += 1


@kernel
def violation(rows: Rows, row: int, point: Array) -> float:
    """Return the right-hand side less the left-hand side, which is positive if the point violates the row."""
    missing = rows.rhs[row]
    term = np.uint64(rows.starts[row])  # unsigned, so that numba does not check for a negative index
    while term < np.uint64(rows.starts[row + 1]):
        missing -= rows.coefficients[term] * point[rows.columns[term]]
        term += np.uint64(1)
    return missing


@kernel
def pivot(rows: Rows, basis: Basis, entering: int) -> bool:
    """Bring a violated row into the basis. Returns False if no row can leave, so that the program seems infeasible."""
    size = len(basis.duals)
    tableau_row = basis.tableau_row
    for position in range(size):
        tableau_row[position] = 0.0
    for term in range(rows.starts[entering], rows.starts[entering + 1]):
        variable = rows.columns[term]
        coefficient = rows.coefficients[term]
        if variable < size:
            for position in range(size):
                tableau_row[position] += coefficient * basis.inverse[variable, position]
    leaving = _leaving_position(basis, rows.tolerances)
    if leaving < 0:
        return False

    scale = 1 / tableau_row[leaving]
    dual_step = basis.duals[leaving] * scale
    missing = violation(rows, entering, basis.point)
    for position in range(size):
        basis.duals[position] = max(0.0, basis.duals[position] - dual_step * tableau_row[position])
    basis.duals[leaving] = dual_step
    basis.rows[leaving] = entering
    for variable in range(size):
        direction = basis.inverse[variable, leaving] * scale
        if abs(direction) > _ZERO_TOLERANCE:
            for position in range(size):
                basis.inverse[variable, position] -= direction * tableau_row[position]
            basis.point[variable] += direction * missing
        basis.inverse[variable, leaving] = direction
    return True


@kernel
def _leaving_position(basis: Basis, tolerances: Tolerances) -> int:
    """Apply Harris's ratio test: of the rows whose dual value reaches zero about first, take the largest pivot."""
    step = np.inf
    for position, entry in enumerate(basis.tableau_row):
        relaxed_dual = basis.duals[position] + tolerances.dual_feasibility
        if entry > tolerances.pivot and relaxed_dual < step * entry:
            step = relaxed_dual / entry
    leaving = -1
    largest = tolerances.pivot
    for position, entry in enumerate(basis.tableau_row):
        if entry > largest and basis.duals[position] <= step * entry:
            leaving = position
            largest = entry
    return leaving


@kernel
def refine(rows: Rows, basis: Basis) -> None:
    """Move the point back onto the basis's rows, from which round-off lets it drift (iterative refinement)."""
    for position, row in enumerate(basis.rows):
        missing = violation(rows, row, basis.point)
        for variable in range(len(basis.rows)):
            basis.point[variable] += missing * basis.inverse[variable, position]


@kernel
def safe_bound(rows: Rows, basis: Basis, costs: Array, blocked: int) -> float:
    """Return a lower bound on the program's optimum by weak duality, less all that round-off can have added.

    If `blocked` is a row that could not enter, check the Farkas ray of that pivot instead: the rows are combined with
    the ray's multipliers, and the costs are zero. A positive result then proves that the program is infeasible.
    """
    size = len(costs)
    is_ray = blocked != NO_ROW
    bound = 0.0
    magnitude = 1.0
    for variable in range(size):
        basis.reduced_costs[variable] = 0.0 if is_ray else costs[variable]
        magnitude += abs(basis.reduced_costs[variable])
    for position in range(size + 1):
        if position == size:
            row = blocked
            multiplier = 1.0 if is_ray else 0.0
        else:
            row = basis.rows[position]
            multiplier = -basis.tableau_row[position] if is_ray else basis.duals[position]
        if multiplier > 0:
            bound += multiplier * rows.rhs[row]
            magnitude += multiplier * (1 + abs(rows.rhs[row]))
            for term in range(rows.starts[row], rows.starts[row + 1]):
                column = rows.columns[term]
                coefficient = multiplier * rows.coefficients[term]
                magnitude += abs(coefficient)
                if column < size:
                    basis.reduced_costs[column] -= coefficient
                else:
                    bound -= coefficient * basis.point[column]
    for variable, reduced_cost in enumerate(basis.reduced_costs):
        bound += min(reduced_cost * rows.lower[variable], reduced_cost * rows.upper[variable])
    error = rows.tolerances.row_error * magnitude
    return bound - error if error < np.inf else -np.inf
