"""Easier instances of cell formation. Their optima are bounds, and their solutions are starts."""

from functools import partial

import numpy as np

from floorproof.models.family import Relaxation, Use
from floorproof.numerics.arrays import Array
from floorproof.problems.cell_formation.instance import CellFormation, CellPlan
from floorproof.problems.common.features import Reduction, valid_for

PROVABLE_COUNTS = 100  # up to so many variables N, `auto` expects a proof from the MIP
_EASY_COUNTS = 60  # up to so many variables N, pooling the cells first does not pay

_RELAXATIONS = Reduction(
    "bounds from easier instances",
    valid_for(
        "initial_machines first_period min_cell_size unequal_cells budget parts.never_subcontracted parts.likely_demand"
    ),
)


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
        is_large = count_variables(shop) > PROVABLE_COUNTS
        found.append(Relaxation(shop.pooled(), partial(_spread_over_cells, shop), share=0.3, is_all_for_auto=is_large))
    if needs_imbalance(shop, use):
        without_penalty = shop.unchecked_variant(imbalance_penalty=0.0)
        found.append(Relaxation(without_penalty, as_start=lambda plan: plan, share=0.6))
    return found


def _spread_over_cells(shop: CellFormation, pooled: CellPlan) -> CellPlan:
    """Deal the pooled machines out to the cells. All work is subcontracted, since the solver routes a start itself."""
    counts = shop.starting_cells.copy()  # [type, cell]
    periods = []
    for wanted in pooled.machines[..., 0]:
        _thin_out_overfull_cells(counts, shop.cell_sizes.upper)
        for machine in np.argsort(wanted - counts.sum(axis=1), kind="stable"):  # removals first, to make room
            _bring_to(counts, machine, wanted[machine], shop.cell_sizes.upper)
        periods.append(counts.copy())
    no_work = np.zeros((*pooled.work.shape[:2], shop.cells))
    return CellPlan(np.array(periods), pooled.quantity, subcontracted=pooled.quantity, work=no_work)


def _thin_out_overfull_cells(counts: Array, sizes: Array) -> None:
    for cell, most in zip(counts.T, sizes):
        while cell.sum() > most:
            cell[cell.argmax()] -= 1


def _bring_to(counts: Array, machine: int, wanted: int, sizes: Array) -> None:
    """A new machine goes into the cell with most room. A spare one leaves the cell that has most of its type."""
    while counts[machine].sum() < wanted:
        counts[machine, (sizes - counts.sum(axis=0)).argmax()] += 1
    while counts[machine].sum() > wanted:
        counts[machine, counts[machine].argmax()] -= 1
