"""Linear programs from named blocks of variables and rows, for code that cannot wait for Pyomo.

program = LinearProgram()
made = program.add_variables("made", products, upper=demand)
capacity = program.add_rows("capacity", {made: hours}, upper=available)
solution = program.minimize(program.vector({made: -profit}), seconds=1.0)
made.of(solution.values), capacity.of(solution.duals)
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from floorproof.numerics.arrays import Array
from floorproof.solvers import highs
from floorproof.solvers.request import Matrix

# [row, variable], where a block's variables are numbered with the last axis fastest. COO form is taken as it is.
Coefficients: TypeAlias = Array | sparse.sparray


@dataclass(frozen=True, eq=False)
class Block:
    """A block is a range of consecutive variables, or of consecutive rows, in one program."""

    name: str
    shape: tuple[int, ...]
    start: int

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def span(self) -> slice:
        return slice(self.start, self.start + self.size)

    @property
    def indices(self) -> Array:
        return np.arange(self.start, self.start + self.size)

    def of(self, vector: Array) -> Array:
        """Return this block's part of a vector over all variables or all rows, in the block's shape."""
        return vector[self.span].reshape(self.shape)


class Solution(NamedTuple):
    values: Array  # [variable]
    duals: Array  # [row]: the change in the optimum for each unit added to the row's right-hand side


class _Bounds:
    """The lower and upper bounds of all variables, or of all rows."""

    def __init__(self) -> None:
        self.count = 0
        self._lower = [np.zeros(0)]
        self._upper = [np.zeros(0)]

    def add(self, name: str, shape: tuple[int, ...], lower: Array | float, upper: Array | float) -> Block:
        block = Block(name, shape, start=self.count)
        self._lower.append(np.full(shape, lower, float).ravel())
        self._upper.append(np.full(shape, upper, float).ravel())
        self.count += block.size
        return block

    @property
    def lower(self) -> Array:
        return np.concatenate(self._lower)

    @property
    def upper(self) -> Array:
        return np.concatenate(self._upper)


class LinearProgram:
    """A linear program under construction. Variables and rows are numbered in the order in which they are added."""

    def __init__(self) -> None:
        self._variables = _Bounds()
        self._rows = _Bounds()
        self._entry_rows = [np.zeros(0, np.int64)]
        self._entry_columns = [np.zeros(0, np.int64)]
        self._entry_values = [np.zeros(0)]

    @property
    def variables(self) -> Block:
        """Return all variables so far as one block, for a row whose coefficients are a `vector`."""
        return Block("all variables", (self._variables.count,), start=0)

    def add_variables(
        self, name: str, shape: int | tuple[int, ...], lower: Array | float = 0.0, upper: Array | float = math.inf
    ) -> Block:
        """Add a block of variables. The bounds are broadcast to the shape."""
        return self._variables.add(name, shape if isinstance(shape, tuple) else (shape,), lower, upper)

    def add_rows(
        self,
        name: str,
        terms: Mapping[Block, Coefficients],
        lower: Array | float = -math.inf,
        upper: Array | float = math.inf,
    ) -> Block:
        """Add the constraints lower <= the sum of coefficients @ variables <= upper."""
        count = next(iter(terms.values())).shape[0]
        for variables, coefficients in terms.items():
            if coefficients.shape != (count, variables.size):
                raise ValueError(
                    f"{name}: {variables.name} needs {count} x {variables.size} coefficients, not {coefficients.shape}"
                )
        rows = self._rows.add(name, (count,), lower, upper)
        for variables, coefficients in terms.items():
            entries = coefficients if isinstance(coefficients, sparse.coo_array) else sparse.coo_array(coefficients)
            self._entry_rows.append(rows.start + entries.row)
            self._entry_columns.append(variables.start + entries.col)
            self._entry_values.append(entries.data)
        return rows

    def vector(self, terms: Mapping[Block, Array | float]) -> Array:
        """Return a number for each variable, such as its cost: the given ones for their blocks, and 0 elsewhere."""
        vector = np.zeros(self._variables.count)
        for variables, numbers in terms.items():
            variables.of(vector)[...] = numbers
        return vector

    def matrix(self, cost: Array, offset: float = 0.0, integer: Iterable[Block] = ()) -> Matrix:
        """Return the program as a solver takes it. The blocks in `integer` are integer variables."""
        return Matrix(
            cost=cost,
            offset=offset,
            rows=self._coefficients(),
            row_lower=self._rows.lower,
            row_upper=self._rows.upper,
            lower=self._variables.lower,
            upper=self._variables.upper,
            integer=self.vector(dict.fromkeys(integer, 1.0)) > 0,
        )

    def minimize(self, cost: Array, seconds: float) -> Solution | None:
        """Solve with HiGHS. Return an optimal solution, or None if there is none or the time ran out."""
        solver = highs.configured({"time_limit": float(seconds)})
        if not highs.load(solver, self.matrix(cost)):
            return None
        solver.run()
        if solver.getModelStatus() != highs.Status.kOptimal:
            return None
        solution = solver.getSolution()
        return Solution(np.array(solution.col_value), np.array(solution.row_dual))

    def reduced_costs(self, cost: Array, duals: Array) -> Array:
        """Return each variable's reduced cost at these dual values."""
        return cost - self._coefficients().T @ duals

    def bound(self, cost: Array, duals: Array) -> float:
        """Return a lower bound on the optimum by weak duality, which holds however inexact the dual values are.

        It is only sure to be finite if every variable has two finite bounds.
        """
        rows = self._rows
        has_wrong_sign = np.isinf(np.where(duals > 0, rows.lower, rows.upper))
        duals = np.where(has_wrong_sign, 0.0, duals)
        return _least_sum(duals, rows) + _least_sum(self.reduced_costs(cost, duals), self._variables)

    def _coefficients(self) -> sparse.csr_array:
        positions = np.concatenate(self._entry_rows), np.concatenate(self._entry_columns)
        shape = self._rows.count, self._variables.count
        return sparse.csr_array((np.concatenate(self._entry_values), positions), shape)


def _least_sum(weights: Array, bounds: _Bounds) -> float:
    """Return the least weighted sum of numbers that lie within their bounds."""
    cheapest = np.where(weights > 0, bounds.lower, bounds.upper)
    counted = weights != 0  # zero times an infinite bound is NaN
    return float(weights[counted] @ cheapest[counted])
