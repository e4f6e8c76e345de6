"""The part families that a plan implies. A part belongs to the cell that does the most of its operations."""

import numpy as np

from floorproof.problems.cell_formation.instance import CellFormation, CellPlan
from floorproof.reports.common.families import Families


def families_in(shop: CellFormation, plan: CellPlan, period: int) -> Families:
    """A machine type counts once for each cell that has it. A part that is not made in the shop is left out."""
    routes = shop.routes
    units = np.zeros((len(shop.parts), *plan.machines[period].shape))  # [part, machine type, cell]
    np.add.at(units, (routes.part[routes.operation], routes.machine), plan.work[period])
    cells, types = np.nonzero((plan.machines[period] + units.sum(axis=0)).T)
    made = np.flatnonzero(units.any(axis=(1, 2)))
    return Families(
        machines=[shop.machine_names[machine] for machine in types],
        parts=[shop.part_names[part] for part in made],
        visits=units[made][:, types, cells].T > 0,
        machine_cells=cells,
        part_cells=units[made].sum(axis=1).argmax(axis=1),
    )
