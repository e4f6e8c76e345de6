"""Part families as a report shows them, for any problem that groups machines and parts into cells."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.reports.common.document import Table


class Families(NamedTuple):
    machines: Sequence[str]
    parts: Sequence[str]
    visits: Array  # [machine, part]
    machine_cells: Array  # counted from 0
    part_cells: Array

    @property
    def cells(self) -> list[int]:
        return np.union1d(self.machine_cells, self.part_cells).tolist()

    @property
    def exceptions(self) -> Array:
        """[machine, part]: the visits to a machine in another cell."""
        return self.visits & (self.machine_cells[:, None] != self.part_cells)

    @property
    def voids(self) -> Array:
        """[machine, part]: the pairs in one cell with no visit."""
        return ~self.visits & (self.machine_cells[:, None] == self.part_cells)

    @property
    def efficacy(self) -> float:
        ones = self.visits.sum()
        return float((ones - self.exceptions.sum()) / (ones + self.voids.sum()))

    def table(self, title: str) -> Table:
        """List each cell's machines and parts. An exception counts in the cell of its part."""
        exceptions = self.exceptions.sum(axis=0)
        voids = self.voids.sum(axis=0)
        rows = []
        for cell in self.cells:
            is_its_part = self.part_cells == cell
            machines = _names(self.machines, self.machine_cells == cell)
            counts = int(exceptions[is_its_part].sum()), int(voids[is_its_part].sum())
            rows.append((cell + 1, *counts, machines, _names(self.parts, is_its_part)))
        return Table(title, ("cell", "exceptions", "voids", "machines", "parts"), rows)


def _names(names: Sequence[str], is_chosen: Array) -> str:
    return ", ".join(names[place] for place in np.flatnonzero(is_chosen).tolist()) or "(none)"
