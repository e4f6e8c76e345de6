"""The compiled evaluator of part families.

Its violation adds up the cells over the limit, the machines over each cell's limit, and any forbidden residual cells.
"""

from collections.abc import Sequence

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel
from floorproof.problems.common.array_evaluator import ArrayEvaluator, integers
from floorproof.problems.common.array_forms import ArrayForm
from floorproof.problems.part_families.instance import OBJECTIVES, Grouping, PartFamilies


class FamilyArrays(ArrayEvaluator):
    def __init__(self, shop: PartFamilies, objectives: Sequence[str]) -> None:
        members = len(shop.machines) + len(shop.parts)
        self.forms = [
            ArrayForm("machine_cells", {"machine": len(shop.machines)}, high=members - 1, whole=True),
            ArrayForm("part_cells", {"part": len(shop.parts)}, high=members - 1, whole=True),
        ]
        self._visits = integers(np.argwhere(shop.visits))
        self._objectives = integers([OBJECTIVES.index(name) for name in objectives])
        self._rules = shop.cells or members, shop.largest_cell, shop.allows_residual_cells

    def measure(self, batch: Sequence[Array], values: Array, violations: Array) -> bool:
        _measure(batch[0], batch[1], self._visits, self._rules, self._objectives, values, violations)
        return False

    def plan_of(self, arrays: Sequence[Array]) -> Grouping:
        return Grouping(*arrays)

    def arrays_of(self, plan: Grouping) -> tuple[Array, Array]:
        return integers(plan.machine_cells), integers(plan.part_cells)


@kernel
def _measure(
    machine_cells: Array,
    part_cells: Array,
    visits: Array,
    rules: tuple[int, int, bool],
    objectives: Array,
    values: Array,
    violations: Array,
) -> None:
    most_cells, largest_cell, allows_residual_cells = rules
    members = machine_cells.shape[1] + part_cells.shape[1]
    machines = np.zeros(members, np.int64)  # in each cell
    parts = np.zeros(members, np.int64)
    for row in range(len(machine_cells)):
        for cell in machine_cells[row]:
            machines[cell] += 1
        for cell in part_cells[row]:
            parts[cell] += 1
        pairs_inside = 0
        used_cells = 0
        violation = 0
        for cell in range(members):
            pairs_inside += machines[cell] * parts[cell]
            used_cells += machines[cell] + parts[cell] > 0
            violation += max(0, machines[cell] - largest_cell)
            if not allows_residual_cells:
                violation += (machines[cell] == 0) != (parts[cell] == 0)
            machines[cell] = 0
            parts[cell] = 0
        violations[row] = violation + max(0, used_cells - most_cells)

        exceptions = 0
        for visit in range(len(visits)):
            exceptions += machine_cells[row, visits[visit, 0]] != part_cells[row, visits[visit, 1]]
        voids = pairs_inside - (len(visits) - exceptions)
        all_values = (exceptions + voids) / (len(visits) + voids), float(exceptions), float(voids)
        for place, objective in enumerate(objectives):
            values[row, place] = all_values[objective]
