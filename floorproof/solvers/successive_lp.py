"""Successive linear programming with a trust region, which reduces SCIP's violations from about 1e-7 to 1e-10.

Each constraint is replaced by its tangent at the solution. If the nonlinear variables then move by a share r of their
size (the radius), a smooth constraint is violated by only about r squared.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import identify_variables
from pyomo.core.expr.calculus.diff_with_pyomo import DifferentiationException, reverse_ad
from pyomo.repn import generate_standard_repn
from scipy import sparse

from floorproof.numerics.arrays import Array
from floorproof.solvers import highs, scaling
from floorproof.solvers.programs import Program
from floorproof.solvers.request import Matrix, Request, Row
from floorproof.vocabulary import Term

_LAST_RADIUS = 1e-5  # a successful step within this radius ends the method
_WIDEST_RADIUS = 1e-2
_RADIUS_FACTOR = 4  # wider after a step that found no solution, and narrower after one that did
_MOST_STEPS = 30


class _Linearized(NamedTuple):
    rows: sparse.csr_array
    constants: Array  # [row]
    sizes: Array  # [column]: the largest value in a nonlinear term that it is in, or else infinite


def solve_near(program: Program, goal: Term, rows: Sequence[Row], values: Array, request: Request) -> Array | None:
    """Return the best solution with the same integers very near to `values`, or None if none was found."""
    values = np.where(program.integer, np.round(values), values)
    is_fixed = program.integer | np.array([column.fixed for column in program.columns])
    row_lower = np.array([-np.inf if lower is None else lower for lower, _, _ in rows])
    row_upper = np.array([np.inf if upper is None else upper for _, _, upper in rows])
    parts = [generate_standard_repn(body, quadratic=False) for body in (goal, *(body for _, body, _ in rows))]
    radius = _LAST_RADIUS
    for _ in range(_MOST_STEPS):
        linear = _linearized(parts, program.columns, values)
        if linear is None or radius > _WIDEST_RADIUS or request.clock.expired:
            return None
        matrix = Matrix(
            cost=linear.rows[[0]].toarray()[0],
            offset=0.0,
            rows=linear.rows[1:],
            row_lower=row_lower - linear.constants[1:],
            row_upper=row_upper - linear.constants[1:],
            lower=np.where(is_fixed, values, np.maximum(program.lower, values - radius * linear.sizes)),
            upper=np.where(is_fixed, values, np.minimum(program.upper, values + radius * linear.sizes)),
            integer=np.zeros_like(program.integer),
        )
        moved = _solution_of(matrix, program, request)
        if moved is None:
            radius *= _RADIUS_FACTOR
        elif radius <= _LAST_RADIUS:
            return moved
        else:
            values = moved
            radius /= _RADIUS_FACTOR
    return None


def _solution_of(matrix: Matrix, program: Program, request: Request) -> Array | None:
    units = scaling.column_units(matrix, program.added, scaling.EVEN_COLUMN_SIZES)
    matrix = scaling.scaled(matrix, units)
    solver = highs.configured(highs.options_for(replace(request, strict=True, presolve=False)))
    if not highs.load(solver, matrix._replace(cost=matrix.cost * scaling.objective_scale(matrix.cost, None))):
        return None
    answer = highs.run_briefly(solver)
    return answer.values * units if answer.finished and answer.values is not None else None


def _linearized(parts: Sequence[Term], columns: Sequence[Term], values: Array) -> _Linearized | None:
    """Linearise Pyomo's standard forms at these values. Return None if one has no gradient there."""
    index = {id(column): number for number, column in enumerate(columns)}
    for column, value in zip(columns, values.tolist()):
        column.set_value(value, skip_validation=True)
    constants = np.array([part.constant for part in parts], dtype=float)
    sizes = np.full(len(columns), np.inf)
    entries = []
    for row, part in enumerate(parts):
        entries += [(slope, row, index[id(variable)]) for slope, variable in zip(part.linear_coefs, part.linear_vars)]
        if part.nonlinear_expr is None:
            continue
        try:
            slopes = reverse_ad(part.nonlinear_expr)
        except (ArithmeticError, ValueError, DifferentiationException):
            return None
        within = [index[id(variable)] for variable in identify_variables(part.nonlinear_expr)]
        entries += [(slopes[columns[column]], row, column) for column in within]
        rise = sum(slopes[columns[column]] * values[column] for column in within)
        constants[row] += pyo.value(part.nonlinear_expr) - rise
        sizes[within] = np.minimum(sizes[within], np.abs(values[within]).max())
    data, in_row, in_column = np.array(entries, dtype=float).reshape(-1, 3).T
    rows = sparse.csr_array((data, (in_row.astype(int), in_column.astype(int))), shape=(len(parts), len(columns)))
    rows.eliminate_zeros()
    return _Linearized(rows, constants, sizes)
