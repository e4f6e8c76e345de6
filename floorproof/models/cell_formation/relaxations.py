"""Easier instances of cell formation. Their optima are bounds, and their solutions are starts."""

import numpy as np

from floorproof.models.family import Relaxation, Use
from floorproof.numerics.arrays import Array
from floorproof.problems.cell_formation.instance import CellFormation, CellPlan
from floorproof.problems.common.features import Reduction, valid_for

_EASY_COUNTS = 60  # up to so many variables N, pooling the cells first does not pay

_RELAXATIONS = Reduction("bounds from easier instances", valid_for("initial_machines first_period"))


def count_variables(shop: CellFormation) -> int:
    return shop.periods * shop.cells * len(shop.machines)


def needs_imbalance(shop: CellFormation, use: Use) -> bool:
    return "imbalance" in use.objectives or ("total" in use.objectives and shop.imbalance_penalty > 0)


def relaxations(shop: CellFormation, use: Use) -> list[Relaxation]:
    """Without the imbalance term the model is far easier, and at a small penalty its optimum is nearly the same.
    Easier still is one cell that holds all machines, where nothing travels between cells."""
    if "imbalance" in use.objectives or not _RELAXATIONS.holds_for(shop):
        return []
    found = []
    if shop.cells > 1 and count_variables(shop) > _EASY_COUNTS:
        found.append(Relaxation(shop.pooled(), as_start=lambda plan: _spread_over_cells(shop, plan), share=0.3))
    if needs_imbalance(shop, use):
        without_penalty = shop.unchecked_variant(imbalance_penalty=0.0)
        found.append(Relaxation(without_penalty, as_start=lambda plan: plan, share=0.6))
    return found


def _spread_over_cells(shop: CellFormation, pooled: CellPlan) -> CellPlan:
    """Deal the pooled machines out to the cells. All work is subcontracted, since the solver routes a start itself."""
    counts = shop.starting_cells.copy()  # [type, cell]
    periods = []
    for wanted in pooled.machines[..., 0]:
        _thin_out_overfull_cells(counts, shop.max_cell_size)
        for machine in np.argsort(wanted - counts.sum(axis=1), kind="stable"):  # removals first, to make room
            _bring_to(counts, machine, wanted[machine])
        periods.append(counts.copy())
    no_work = np.zeros((*pooled.work.shape[:2], shop.cells))
    return CellPlan(np.array(periods), pooled.quantity, subcontracted=pooled.quantity, work=no_work)


def _thin_out_overfull_cells(counts: Array, most: int) -> None:
    for cell in counts.T:
        while cell.sum() > most:
            cell[cell.argmax()] -= 1


def _bring_to(counts: Array, machine: int, wanted: int) -> None:
    """A new machine goes into the emptiest cell. A spare one leaves the cell that has most of its type."""
    while counts[machine].sum() < wanted:
        counts[machine, counts.sum(axis=0).argmin()] += 1
    while counts[machine].sum() > wanted:
        counts[machine, counts[machine].argmax()] -= 1
