"""Linear programs from named blocks of variables and rules, for code that cannot wait for Pyomo.

program = LinearProgram()
made = program.add_variables("made", products, upper=demand)
capacity = program.add_rules("capacity", {made: hours}, upper=available)
solution = program.minimize(program.vector({made: -profit}), seconds=1.0)
made.of(solution.values), capacity.of(solution.prices)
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

# [rule, variable], where a block's variables are numbered with the last axis fastest. COO form is taken as it is.
Coefficients: TypeAlias = Array | sparse.sparray


@dataclass(frozen=True, eq=False)
class Block:
    """Consecutive variables, or consecutive rules, of one program."""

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
        """This block's part of a vector over all variables or all rules, in the block's shape."""
        return vector[self.span].reshape(self.shape)


class Solution(NamedTuple):
    values: Array  # [variable]
    prices: Array  # [rule]: the duals, which say what raising a rule's sides by one changes the optimum by


class _Sides:
    """The lower and upper limits of all variables, or of all rules."""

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
    """Variables and rules are numbered in the order in which they are added."""

    def __init__(self) -> None:
        self._variables = _Sides()
        self._rules = _Sides()
        self._entry_rows = [np.zeros(0, np.int64)]
        self._entry_columns = [np.zeros(0, np.int64)]
        self._entry_values = [np.zeros(0)]

    @property
    def variables(self) -> Block:
        """All variables so far as one block, for a rule that limits a `vector`."""
        return Block("all variables", (self._variables.count,), start=0)

    def add_variables(
        self, name: str, shape: int | tuple[int, ...], lower: Array | float = 0.0, upper: Array | float = math.inf
    ) -> Block:
        """The limits are broadcast to the shape."""
        return self._variables.add(name, shape if isinstance(shape, tuple) else (shape,), lower, upper)

    def add_rules(
        self,
        name: str,
        terms: Mapping[Block, Coefficients],
        lower: Array | float = -math.inf,
        upper: Array | float = math.inf,
    ) -> Block:
        """State that lower <= the sum of coefficients @ variables <= upper, with one rule for each row."""
        count = next(iter(terms.values())).shape[0]
        for variables, coefficients in terms.items():
            if coefficients.shape != (count, variables.size):
                raise ValueError(
                    f"{name}: {variables.name} needs {count} x {variables.size} coefficients, not {coefficients.shape}"
                )
        rules = self._rules.add(name, (count,), lower, upper)
        for variables, coefficients in terms.items():
            entries = coefficients if isinstance(coefficients, sparse.coo_array) else sparse.coo_array(coefficients)
            self._entry_rows.append(rules.start + entries.row)
            self._entry_columns.append(variables.start + entries.col)
            self._entry_values.append(entries.data)
        return rules

    def vector(self, terms: Mapping[Block, Array | float]) -> Array:
        """A number for each variable, such as its cost. Each is broadcast to its block, and the rest are zero."""
        vector = np.zeros(self._variables.count)
        for variables, numbers in terms.items():
            variables.of(vector)[...] = numbers
        return vector

    def matrix(self, cost: Array, offset: float = 0.0, whole: Iterable[Block] = ()) -> Matrix:
        """The program as a solver takes it. The blocks in `whole` take whole numbers."""
        return Matrix(
            cost=cost,
            offset=offset,
            rows=self._rows(),
            row_lower=self._rules.lower,
            row_upper=self._rules.upper,
            lower=self._variables.lower,
            upper=self._variables.upper,
            integer=self.vector(dict.fromkeys(whole, 1.0)) > 0,
        )

    def minimize(self, cost: Array, seconds: float) -> Solution | None:
        """An optimal solution, or None if there is none or the time ran out."""
        solver = highs.configured({"time_limit": float(seconds)})
        if not highs.load(solver, self.matrix(cost)):
            return None
        solver.run()
        if solver.getModelStatus() != highs.Status.kOptimal:
            return None
        solution = solver.getSolution()
        return Solution(np.array(solution.col_value), np.array(solution.row_dual))

    def reduced_costs(self, cost: Array, prices: Array) -> Array:
        """[variable]: its cost, less what it is worth to the rules at these prices."""
        return cost - self._rows().T @ prices

    def bound(self, cost: Array, prices: Array) -> float:
        """A lower bound on the optimum by weak duality, which holds however inexact the prices are.

        It is only sure to be finite if every variable has two finite limits.
        """
        rules = self._rules
        leans_on_nothing = np.isinf(np.where(prices > 0, rules.lower, rules.upper))
        prices = np.where(leans_on_nothing, 0.0, prices)
        return _least_sum(prices, rules) + _least_sum(self.reduced_costs(cost, prices), self._variables)

    def _rows(self) -> sparse.csr_array:
        places = np.concatenate(self._entry_rows), np.concatenate(self._entry_columns)
        shape = self._rules.count, self._variables.count
        return sparse.csr_array((np.concatenate(self._entry_values), places), shape)


def _least_sum(weights: Array, sides: _Sides) -> float:
    """The least weighted sum of numbers that lie between their sides."""
    cheapest = np.where(weights > 0, sides.lower, sides.upper)
    counted = weights != 0  # zero times an infinite side is no number
    return float(weights[counted] @ cheapest[counted])
