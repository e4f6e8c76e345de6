"""Part families: every partition of the machines and parts together into cells."""

from fractions import Fraction
from functools import cached_property
from itertools import product

from tests.support.brute.base import Listing, Plan


def partitions(count):
    """Each way to split so many members into cells, as the cell of each. A new cell has the next free number."""
    found = [()]
    for _ in range(count):
        found = [(*cells, cell) for cells in found for cell in range(max(cells, default=-1) + 2)]
    return found


class PartFamilies(Listing):
    objectives = ("inefficacy", "exceptions", "voids")

    def __init__(self, content):
        self.content = content
        self.incidence = content["incidence"]
        self.machines, self.parts = len(self.incidence), len(self.incidence[0])

    @cached_property
    def allowed(self):
        splits = [(cells[: self.machines], cells[self.machines :]) for cells in partitions(self.machines + self.parts)]
        return [self._plan(*split) for split in splits if not self._violations(*split)]

    def plans(self, rules=(), lenient=False):
        return [plan for plan in self.allowed if all(rule.holds(plan.facts[rule.fact]) for rule in rules)]

    def evaluate(self, decisions):
        split = decisions["machine_cells"], decisions["part_cells"]
        return self._plan(*split)._replace(violations=self._violations(*split))

    def _plan(self, machine_cells, part_cells):
        pairs = product(range(self.machines), range(self.parts))
        inside = {(i, j): int(machine_cells[i] == part_cells[j]) for i, j in pairs}
        entries = [(self.incidence[i][j], is_inside) for (i, j), is_inside in inside.items()]
        kept, exceptions, voids = (entries.count(kind) for kind in [(1, 1), (1, 0), (0, 1)])
        efficacy = Fraction(kept, kept + exceptions + voids)
        facts = {"inefficacy": 1 - efficacy, "exceptions": exceptions, "voids": voids}
        return Plan(facts | {("inside", *pair): is_inside for pair, is_inside in inside.items()})

    def _violations(self, machine_cells, part_cells):
        content = self.content
        used = {*machine_cells, *part_cells}
        allows_residual_cells = content.get("residual_cells", "max_cell_size" in content)
        broken = {
            "too many cells": len(used) > content.get("cells", len(used)),
            "a cell is too large": max(map(machine_cells.count, used)) > content.get("max_cell_size", self.machines),
            "a residual cell": not allows_residual_cells and set(machine_cells) != set(part_cells),
        }
        return tuple(words for words, is_broken in broken.items() if is_broken)
