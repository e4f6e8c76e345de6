"""The master problem of column generation: the linear relaxation of choosing cells so that each member is in one.

A column is a cell, as a row of booleans over the *members*: the machines and then the parts. The program has a row for
each member, one for the number of cells, and one for each limit. No bound rests on the solver: `Duals.bound` holds for
any dual values, by Lagrangian relaxation.

The program is so degenerate that the members' prices would swing wildly. So artificial variables hold each price in a
box, which moves and widens for as long as it binds (the boxstep method). They also keep the program feasible.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from floorproof.numerics.arrays import Array
from floorproof.oracles.part_families.goals import Goal
from floorproof.problems.part_families.instance import Grouping, PartFamilies
from floorproof.solvers import highs

_PRIMAL_SIMPLEX = 4  # HiGHS's number for it. New columns leave the last basis primal feasible.
_FIRST_BOX = 0.2  # its half-width, in exceptions. A narrow box needs fewer columns, and more moves.
_BOX_GROWTH = 2.0
_WIDEST_BOX = 1e8  # an infeasible node is pruned long before, since its bound grows with the box
_ZERO_TOLERANCE = 1e-7  # on an artificial variable


class Duals(NamedTuple):
    """Dual values, in the form that pricing needs. A cell gains by visits, and pays for voids and members."""

    per_visit: float
    per_void: float
    of_members: Array
    of_a_cell: float  # a cell is worth adding if its profit is above this
    constant: float  # any plan within the limits costs at least this, less the profits of its cells

    def bound(self, shop: PartFamilies, greatest_profit: float) -> float:
        """Return the Lagrangian bound on the cost of a plan, given that no cell has more profit than this."""
        cells = shop.most_cells if greatest_profit > 0 else shop.fewest_cells
        return self.constant - cells * greatest_profit


class Master:
    """The program for one goal. Its costs are that goal's, divided by `scale` so that they are about 1."""

    def __init__(self, shop: PartFamilies, goal: Goal, limits: Sequence[Goal]) -> None:
        self._shop = shop
        self._members = sum(shop.visits.shape)
        self.cells = np.zeros((0, self._members), bool)
        self._known: set[bytes] = set()
        goals = np.array([goal, *limits], float)
        scales = goals[:, :2].max(axis=1)
        self.scale = float(scales[0])
        self._per_visit, self._per_void, most = goals.T / scales  # each visit inside a cell is one exception fewer
        self._room = most[1:] - self._per_visit[1:] * shop.ones

        self._solver = highs.configured({"presolve": "off", "simplex_strategy": _PRIMAL_SIMPLEX})
        upper = np.concatenate([np.ones(self._members), [shop.most_cells], self._room])
        lower = np.concatenate([np.ones(self._members), [shop.fewest_cells], np.full(len(limits), -np.inf)])
        self._solver.addRows(len(upper), lower, upper, 0, [], [], [])
        of_members, of_other_rows = np.vsplit(np.eye(len(upper)), [self._members])
        artificials = np.vstack([of_members, -of_members, of_other_rows, -of_other_rows])
        self._artificials = len(artificials)
        self._add_columns(np.zeros(len(artificials)), artificials)  # `center_box` gives them their costs
        self._half_width = _FIRST_BOX
        self._box_binds = False
        self.shares = np.zeros(0)  # [cell], in the last solution
        self.reduced_costs = np.zeros(0)

    def even_prices(self, plan: Grouping) -> Array:
        """Guess the members' prices: each pair in a cell of the plan gives half of its weight to each of the two."""
        weights = np.where(self._shop.visits, self._per_visit[0], -self._per_void[0]) * plan.shares_a_cell
        return np.concatenate([weights.sum(axis=1), weights.sum(axis=0)]) / 2

    def center_box(self, prices: Array) -> None:
        """Hold each member's price near this one, through the costs of its two artificial variables."""
        penalty = self._shop.visits.size * self._half_width / _FIRST_BOX  # on the other rows. At first, above any cost.
        penalties = np.full(self._artificials - 2 * self._members, penalty)
        costs = np.concatenate([self._half_width - prices, self._half_width + prices, penalties])
        self._solver.changeColsCost(len(costs), np.arange(len(costs)), costs)

    def widen_box(self, prices: Array) -> bool:
        """Move a wider box to these prices, if it binds and can still grow. Return whether it did."""
        if not self._box_binds or self._half_width > _WIDEST_BOX:
            return False
        self._half_width *= _BOX_GROWTH
        self.center_box(prices)
        return True

    def add(self, cells: Array) -> int:
        """Add those of the cells [cell, member] that are new, and return how many they are."""
        new = {key: cell for cell in cells if (key := cell.tobytes()) not in self._known}
        if new:
            self._known.update(new)
            cells = np.array(list(new.values()))
            self.cells = np.vstack([self.cells, cells])
            machines, parts = np.hsplit(cells, [len(self._shop.machines)])
            visits = (machines @ self._shop.incidence * parts).sum(axis=1)
            voids = machines.sum(axis=1) * parts.sum(axis=1) - visits
            costs = np.outer(voids, self._per_void) - np.outer(visits, self._per_visit)  # [cell, goal]
            self._add_columns(costs[:, 0].copy(), np.column_stack([cells, np.ones(len(cells)), costs[:, 1:]]))
        return len(new)

    def _add_columns(self, costs: Array, entries: Array) -> None:
        matrix = sparse.csr_array(entries)
        lower, upper = np.zeros(len(costs)), np.full(len(costs), np.inf)
        self._solver.addCols(len(costs), costs, lower, upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)

    def solve(self) -> Duals:
        """Solve the program. If the solver fails, the dual values are poor, and so is the bound, but it is valid."""
        self._solver.run()
        solution = self._solver.getSolution()
        values = np.array(solution.col_value)
        self._box_binds = bool(values[: self._artificials].max() > _ZERO_TOLERANCE)
        self.shares = values[self._artificials :]
        self.reduced_costs = np.array(solution.col_dual[self._artificials :])
        prices = -np.nan_to_num(solution.row_dual)
        of_members = prices[: self._members]
        of_a_cell = prices[self._members]
        of_limits = np.maximum(prices[self._members + 1 :], 0.0)
        per_visit = self._per_visit @ [1.0, *of_limits]
        per_void = self._per_void @ [1.0, *of_limits]
        constant = self._per_visit[0] * self._shop.ones - of_members.sum() - self._room @ of_limits
        return Duals(per_visit, per_void, of_members, of_a_cell, constant)
