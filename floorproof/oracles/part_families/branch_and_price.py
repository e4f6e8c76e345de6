"""Branch and price: a tree whose nodes are bounded by column generation over all possible cells.

It branches on whether a machine and a part share a cell, as Ryan and Foster's rule does for set partitioning. A node's
decisions are rows of (machine, part, 1 if together or 0 if apart). Its warm start is its parent's best columns.
"""

from collections.abc import Iterator
from typing import NamedTuple, cast

import numpy as np

from floorproof.jobs.job import Job
from floorproof.numerics.arrays import Array
from floorproof.oracles.branch_and_bound.protocol import Node, Outcome
from floorproof.oracles.part_families import pricing
from floorproof.oracles.part_families.goals import Target, limits_of, target_of
from floorproof.oracles.part_families.master import Duals, Master
from floorproof.problems.part_families import groupings
from floorproof.problems.part_families.instance import Grouping, PartFamilies

_OPTIMALITY_TOLERANCE = 1e-8  # on a reduced cost. A bound loses it once for each cell.
_INTEGRALITY_TOLERANCE = 1e-6
_PRICING_WORK = 20_000_000  # entries of the matrix that exact pricing may visit between two looks at the clock
_VISIT_PRIORITY = 2  # in branching, over a pair with no visit, whose "apart" changes the bound less
_INHERITED_COLUMNS = 4  # for each member. More save rounds of pricing in the children, and slow each one.


class _WarmStart(NamedTuple):
    cells: Array  # [cell, member]
    prices: Array  # [member]


class Tree:
    """The tree of one job. Its bounds are values of the objective itself."""

    name = "branch and price"
    root = Node(0.0, np.zeros((0, 3), np.int64))

    def __init__(self, job: Job) -> None:
        self._job = job

    @property
    def cutoff(self) -> float:
        return self._job.objective

    @property
    def recipe(self) -> type["Tree"]:
        return Tree

    def new_searcher(self) -> "_Searcher":
        return _Searcher(self._job)

    def report(self, bound: float) -> None:
        self._job.raise_bound(min(bound, self._job.objective))


class _Searcher:
    """Solves one node at a time, and hands its two children back to the driver."""

    node_count = 1

    def __init__(self, job: Job) -> None:
        self._job = job
        self._shop = cast(PartFamilies, job.instance)
        self._limits = limits_of(job, self._shop)

    def begin(self, node: Node) -> None:
        self._node = node
        self._steps = self._solve()

    def advance(self, cutoff: float) -> Outcome | None:
        return next(self._steps)

    def split(self) -> None:
        """A node is not split, but branched on."""

    def _solve(self) -> Iterator[Outcome | None]:
        """Generate columns until the node is pruned or none is left to add. Yield None wherever it can pause."""
        shop = self._shop
        target = target_of(self._job, shop)
        master = self._new_master(target)
        while True:
            duals = master.solve()
            prices = self._prices(duals)
            least_profit = duals.of_a_cell + _OPTIMALITY_TOLERANCE
            yield None
            if self._add(master, prices, self._local_optima(master, prices), least_profit):
                continue

            stack = pricing.new_stack(len(shop.machines), least_profit)
            while stack.height[0]:
                pricing.search(prices, stack, max(1, _PRICING_WORK // shop.visits.size))
                yield None
            least_cost = master.scale * duals.bound(shop, stack.best_profit[0] + pricing.round_off(prices))
            self._raise_bound(target.objective_bound(least_cost))
            if self._is_pruned(target):
                yield Outcome(self._node.bound if self._job.best else np.inf)
                return

            is_found = stack.best_profit[0] > least_profit
            if is_found and self._add(master, prices, stack.best_machines[None], least_profit):
                continue
            if not master.widen_box(duals.of_members):
                yield self._outcome(master, duals, target)
                return

    def _raise_bound(self, bound: float) -> None:
        """The root's bound goes to the job at once, since the time may end before the root is solved."""
        self._node = self._node._replace(bound=max(self._node.bound, bound))
        if not len(self._node.decisions):
            self._job.raise_bound(min(bound, self._job.objective))

    def _is_pruned(self, target: Target) -> bool:
        """Without an incumbent, a bound beyond the target shows that the node is infeasible."""
        return self._node.bound >= min(self._job.objective, target.objective_bound(np.inf))

    def _new_master(self, target: Target) -> Master:
        shop = self._shop
        master = Master(shop, target.goal, self._limits)
        known = [np.eye(sum(shop.visits.shape), dtype=bool)] if shop.allows_residual_cells else []
        plan = self._job.best.plan if self._job.best else groupings.dealt(shop, shop.fewest_cells)
        known.append(_cells_of(plan))
        if isinstance(self._node.warm_start, _WarmStart):
            known.append(self._node.warm_start.cells)
            master.center_box(self._node.warm_start.prices)
        else:
            master.center_box(master.even_prices(plan))
        master.add(self._allowed(np.vstack(known)))
        return master

    def _allowed(self, cells: Array) -> Array:
        """Return those of the cells that keep the node's decisions."""
        machines, parts, are_together = self._node.decisions.T
        has_machine = cells[:, machines]
        has_part = cells[:, len(self._shop.machines) + parts]
        return cells[np.where(are_together, has_machine == has_part, ~(has_machine & has_part)).all(axis=1)]

    def _prices(self, duals: Duals) -> pricing.Prices:
        """State the pricing problem. A cell that goes against a decision pays more than any cell can gain."""
        shop = self._shop
        weights = np.where(shop.visits, duals.per_visit, -duals.per_void)
        of_machines, of_parts = np.split(duals.of_members.copy(), [len(shop.machines)])
        penalty = 1 + duals.per_visit * shop.ones + np.abs(duals.of_members).sum()
        for machine, part, are_together in self._node.decisions.tolist():
            if are_together:
                weights[machine, part] += 2 * penalty
                of_machines[machine] += penalty
                of_parts[part] += penalty
            else:
                weights[machine, part] -= penalty
        return pricing.Prices(weights, of_machines, of_parts, shop.largest_cell, shop.allows_residual_cells)

    def _local_optima(self, master: Master, prices: pricing.Prices) -> Array:
        """Climb from each machine alone, and from the machines of each cell that the solution uses."""
        machines = len(self._shop.machines)
        used = master.cells[master.shares > _INTEGRALITY_TOLERANCE, :machines]
        starts = np.vstack([np.eye(machines, dtype=np.int8), used[used.any(axis=1)]])
        optima = starts.copy()
        pricing.climb(prices, optima, _OPTIMALITY_TOLERANCE + pricing.round_off(prices))
        return np.vstack([starts, optima])

    def _add(self, master: Master, prices: pricing.Prices, machines: Array, least_profit: float) -> bool:
        """Make cells of these sets of machines, and add the profitable ones. Return whether any was new."""
        cells, profits = pricing.completed(prices, machines)
        return master.add(self._allowed(cells[profits > least_profit])) > 0

    def _outcome(self, master: Master, duals: Duals, target: Target) -> Outcome:
        """Offer the solution, rounded. Then close the node, or branch on the pair that is most in doubt."""
        shop, job = self._shop, self._job
        machines, parts = np.hsplit(master.cells, [len(shop.machines)])
        together = (machines.T * master.shares) @ parts  # [machine, part]: the share of the cells that have both
        job.offer(groupings.of_pairs(shop, together > 0.5))
        inherited = master.cells[np.argsort(master.reduced_costs)[: _INHERITED_COLUMNS * sum(shop.visits.shape)]]
        node = self._node._replace(warm_start=_WarmStart(inherited, duals.of_members))
        if target_of(job, shop) != target:  # the next step of Dinkelbach's method
            return Outcome(np.inf, [node])
        doubt = np.minimum(together, 1 - together)
        doubt[node.decisions[:, 0], node.decisions[:, 1]] = 0
        if doubt.max() <= _INTEGRALITY_TOLERANCE:
            return Outcome(node.bound)  # only round-off keeps the node open, so its bound is all that is proven
        machine, part = np.unravel_index(np.where(shop.visits, _VISIT_PRIORITY * doubt, doubt).argmax(), doubt.shape)
        children = [np.vstack([node.decisions, [machine, part, are_together]]) for are_together in (1, 0)]
        return Outcome(np.inf, [node._replace(decisions=decisions) for decisions in children])


def _cells_of(plan: Grouping) -> Array:
    cells = np.concatenate(plan)
    return np.unique(cells)[:, None] == cells
