"""The grouping efficacy, each cell with its machines and parts, and the exceptions."""

import numpy as np

from floorproof.errors import counted, listed
from floorproof.problems.part_families.instance import Grouping, PartFamilies
from floorproof.reports.common.document import Table
from floorproof.reports.common.families import Families
from floorproof.vocabulary import Json


def families_of(shop: PartFamilies, plan: Grouping) -> Families:
    return Families(shop.machines, shop.parts, shop.visits, *plan)


def describe(shop: PartFamilies, plan: Grouping, parameters: Json) -> list[Table]:
    families = families_of(shop, plan)
    rows = [
        (shop.parts[part], plan.part_cells[part] + 1, shop.machines[machine], plan.machine_cells[machine] + 1)
        for part, machine in np.argwhere(families.exceptions.T)
    ]
    exceptions = Table("Exceptions", ("part", "of cell", "visits machine", "in cell"), rows)
    return [families.table("Cells and their families"), exceptions.or_else("None.")]


def data_table(shop: PartFamilies, plan: Grouping) -> Table:
    sides = zip(("machine", "part"), (shop.machines, shop.parts), plan)
    rows = [(kind, name, cell + 1) for kind, names, cells in sides for name, cell in zip(names, cells.tolist())]
    return Table("Cells", ("kind", "name", "cell"), rows)


def warnings(shop: PartFamilies, plan: Grouping) -> list[str]:
    """Lead with the efficacy, which is the figure that the field quotes."""
    families = families_of(shop, plan)
    faults = f"{counted(families.exceptions.sum(), 'exception')} and {counted(families.voids.sum(), 'void')}"
    lines = [f"Grouping efficacy {families.efficacy:.2%}: {counted(len(families.cells), 'cell')}, {faults}."]
    residual = np.setxor1d(*plan) + 1
    if len(residual):
        lines.append(f"Residual cells, with only machines or only parts: {listed(residual)}.")
    return lines
