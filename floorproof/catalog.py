"""The one table of problems and their methods. A new problem is new files and one new row."""

import pkgutil
from dataclasses import dataclass
from typing import Any

from floorproof.problems.base import Instance
from floorproof.problems.cell_formation import CellFormation
from floorproof.problems.double_row import DoubleRow
from floorproof.problems.dynamic_layout import DynamicLayout
from floorproof.problems.static_layout import StaticLayout

FRONT_ALGORITHMS = ("nsga2", "nrga", "mocsa", "imovns", "movns", "amosa")
NO_FRONT = ("pairwise-exchange",)
SOLVERS = ("highs", "scip")

# Where each part of a problem lives. Parts are imported on first use, which keeps solvers and numba out of start-up.
_PARTS = {
    "models": "models.{}:MODELS",
    "bound": "oracles.{}.bound:lower_bound",
    "oracle": "oracles.{}.exact",
    "search": "heuristics.{}.search:TunedSearch",
    "space": "heuristics.{}.space:Space",
    "generator": "instances.{}:generate",
    "workbook": "instances.{}",
    "tables": "reports.{}.tables",
    "picture": "reports.{}.picture",
}


@dataclass(frozen=True)
class Problem:
    instance: type[Instance]
    formulations: tuple[str, ...] = ("strong", "paper")
    own_methods: tuple[str, ...] = ("oracle",)

    @property
    def methods(self) -> tuple[str, ...]:
        return "auto", "mip", "heuristic", *self.own_methods, *FRONT_ALGORITHMS

    def part(self, name: str) -> Any:
        return pkgutil.resolve_name("floorproof." + _PARTS[name].format(self.instance.problem.replace("-", "_")))


PROBLEMS = {
    row.instance.problem: row
    for row in (
        Problem(DynamicLayout),
        Problem(CellFormation, formulations=("strong", "paper", "nonlinear"), own_methods=()),
        Problem(DoubleRow),
        Problem(StaticLayout, own_methods=("oracle", "pairwise-exchange")),
    )
}
METHODS = tuple(dict.fromkeys(method for row in PROBLEMS.values() for method in row.methods))


def part(instance: Instance, name: str) -> Any:
    return PROBLEMS[instance.problem].part(name)
