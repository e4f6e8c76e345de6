"""Iterated local search for a large shop: regroup all machines at once, and route the result.

Moving one machine at a time rarely leads from one good set of cells to another, since a family must move together.
"""

from collections.abc import Iterator

import numpy as np

from floorproof.heuristics.cell_formation import grouping
from floorproof.heuristics.cell_formation.annealing import Annealing, State
from floorproof.heuristics.cell_formation.cell_assignment import assign_to_cells
from floorproof.heuristics.tuned.budget import Budget
from floorproof.numerics.arrays import Array
from floorproof.problems.cell_formation.instance import CellFormation

FEWEST_MACHINES = 12  # among fewer, single moves find the best cells
TRIALS_PER_GROUPING = 10  # a grouping and its routing take about as long as so many trials of single moves
TRIALS_OF_TOTALS = 10  # before a fresh grouping. More wanders further from the best totals.
TOTALS_HEAT = 2.0  # as a multiple of the cells' temperature
FRESH_CHANCE = 0.5  # that a grouping forgets the best cells, and takes the routes of the pooled shop


def is_worth_regrouping(shop: CellFormation, totals: Array) -> bool:
    return bool(shop.transfer_cost.any()) and FEWEST_MACHINES <= totals.max(axis=0).sum() <= grouping.MOST_MACHINES


def regroup(
    in_cells: Annealing, pooled: Annealing, hot: float, budget: Budget, rng: np.random.Generator
) -> Iterator[None]:
    """Improve `in_cells.best`, and yield each time that it changes."""
    shop = in_cells.shop
    while not budget.exhausted:
        state = in_cells.best
        if rng.random() < FRESH_CHANCE:
            together = pooled.routed(state.machines.sum(axis=2, keepdims=True))
            for _ in range(rng.integers(TRIALS_OF_TOTALS)):
                together = pooled.near(together, TOTALS_HEAT * hot, rng)
            machines = assign_to_cells(shop, together.machines[:, :, 0], rng)
            state = _regrouped(in_cells, machines, pooled.work_in(together), 1.0, budget, rng) or state
        while not budget.exhausted:  # routes adapt to the cells, and then the cells to the routes
            again = _regrouped(in_cells, state.machines, in_cells.work_in(state), rng.random(), budget, rng)
            if again is None or in_cells.rank(again) >= in_cells.rank(state):
                break
            state = again
        if in_cells.rank(state) < in_cells.rank(in_cells.best):
            in_cells.best = state
            yield


def _regrouped(
    in_cells: Annealing, machines: Array, work: Array, heat: float, budget: Budget, rng: np.random.Generator
) -> State | None:
    """Return None if a cell has become too large, which the partition only penalises."""
    shop = in_cells.shop
    counts = grouping.regrouped(shop, machines, work, heat, rng)
    budget.spend(int(min(TRIALS_PER_GROUPING, budget.left)))
    return in_cells.routed(counts) if (counts.sum(axis=1) <= shop.cell_sizes.upper).all() else None
