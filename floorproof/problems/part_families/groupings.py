"""Ways to make a plan, which several methods need."""

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.problems.part_families.instance import Grouping, PartFamilies


def dealt(shop: PartFamilies, cells: int) -> Grouping:
    """Deal the machines and the parts out in turn. That is feasible for any number of cells that a plan can have."""
    return Grouping(np.arange(len(shop.machines)) % cells, np.arange(len(shop.parts)) % cells)


def compact(plan: Grouping) -> Grouping:
    """Renumber the cells, and merge those that have only parts. A feasible plan then has at most `most_cells`."""
    machine_cells, part_cells = plan.renumbered()
    return Grouping(machine_cells, np.minimum(part_cells, machine_cells.max() + 1))


def of_pairs(shop: PartFamilies, shares_a_cell: Array) -> Grouping:
    """Make the plan in which these [machine, part] share a cell. What is left over fills as few cells as it can."""
    machines = len(shop.machines)
    has_machines = shares_a_cell.any(axis=0)
    part_cells = np.where(has_machines, shares_a_cell.argmax(axis=0), -1)  # a cell is named for its first machine
    machine_cells = part_cells[shares_a_cell.argmax(axis=1)]
    without_parts = np.flatnonzero(~shares_a_cell.any(axis=1))
    machine_cells[without_parts] = machines + np.arange(len(without_parts)) // shop.largest_cell
    return Grouping(machine_cells, part_cells).renumbered()
