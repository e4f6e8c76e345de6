"""Rank order clustering, the textbook baseline: sort the rows and the columns as binary numbers, until none moves.

The method leaves it to the eye to find the cells in the sorted matrix. Here the row of machines is cut greedily, and
each part joins the cell that it visits most.
"""

import numpy as np

from floorproof.errors import Refusal
from floorproof.heuristics.papers.trial import Trial
from floorproof.jobs.job import Job
from floorproof.numerics.arrays import Array
from floorproof.problems.part_families.instance import PartFamilies


def rank_order_clustering(trial: Trial) -> None:
    """Start from the fewest cells, of equal size. Add or remove the best cut for as long as that gains."""
    shop = trial.job.instance
    if not isinstance(trial.job, Job) or not isinstance(shop, PartFamilies):
        raise Refusal("rank-order finds one grouping, and no front. Use solve, or a method such as nsga2")
    machines, _ = rank_order(shop.visits)
    even_cells = np.arange(len(machines)) * shop.fewest_cells // len(machines)
    cuts = np.diff(even_cells) > 0  # after each machine in the order
    best = trial.evaluate(_genome(shop, machines, cuts)[None]).fitness[0, 0]
    while True:
        choices = [other for other in cuts ^ np.eye(len(cuts), dtype=bool) if other.sum() < shop.most_cells]
        values = [trial.evaluate(_genome(shop, machines, other)[None]).fitness[0, 0] for other in choices]
        if min(values, default=best) >= best:
            return
        best = min(values)
        cuts = choices[values.index(best)]


def rank_order(visits: Array) -> tuple[Array, Array]:
    """Return orders of the machines and of the parts in which both the rows and the columns are descending."""
    machines, parts = map(np.arange, visits.shape)
    while True:
        machines = machines[_descending(visits[np.ix_(machines, parts)])]
        resorted = parts[_descending(visits[np.ix_(machines, parts)].T)]
        if np.array_equal(resorted, parts):
            return machines, parts
        parts = resorted


def _descending(rows: Array) -> Array:
    """Sort rows of bits by their value, of which the first bit is the highest. Equal rows keep their order."""
    return np.lexsort(~rows.T[::-1])


def _genome(shop: PartFamilies, machines: Array, cuts: Array) -> Array:
    """Cut the machines into cells. A part that visits two cells equally often joins the smaller."""
    machine_cells = np.empty(len(machines), np.int16)
    machine_cells[machines] = np.append(0, np.cumsum(cuts))
    first_machines = np.flatnonzero(np.append(True, cuts))
    visits = np.add.reduceat(shop.incidence[machines], first_machines)  # [cell, part]
    sizes = np.bincount(machine_cells)[:, None]
    part_cells = (visits * (len(machines) + 1) - sizes).argmax(axis=0)
    if not shop.allows_residual_cells:
        _give_each_cell_a_part(visits, part_cells)
    return np.append(machine_cells, part_cells).astype(np.int16)


def _give_each_cell_a_part(visits: Array, part_cells: Array) -> None:
    """A cell that no part chose gets the one that loses the fewest visits, from a cell that has another."""
    for cell in np.setdiff1d(np.arange(len(visits)), part_cells):
        can_leave = np.bincount(part_cells)[part_cells] > 1
        losses = visits[part_cells, np.arange(len(part_cells))] - visits[cell]
        part_cells[np.where(can_leave, losses, np.inf).argmin()] = cell
