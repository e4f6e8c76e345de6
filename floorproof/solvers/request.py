"""What is asked of a solver, and what it answers."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from scipy.sparse import csr_array

from floorproof.jobs.clock import Clock
from floorproof.numerics.arrays import Array
from floorproof.vocabulary import Solver

GAP = 1e-7  # the solvers' own default calls 1e-4 optimal
MOST_RUNNERS_UP = 8  # each may cost a polish, and may save a run

Options: TypeAlias = dict[str, bool | float | str]  # a solver's own, by name
Watcher: TypeAlias = Callable[[Array | None, float], None]  # hears of a new solution, if there is one, and the bound


@dataclass(frozen=True)
class Request:
    """One run. Every option is stated each time, so none can linger from the run before."""

    weights: Mapping[str, float]  # minimise this sum of the model's objectives
    clock: Clock
    limits: Mapping[str, float] = field(default_factory=dict)
    threads: int = 1
    seed: int = 0
    gap: float = GAP
    solver: Solver | None = None  # another than the program's own
    start: Array | None = None  # a value for every column
    fixed: Array | None = None  # a value for some columns, NaN for the rest
    excluded: tuple[Array, ...] = ()  # solutions whose binaries may not all have the same values again
    cutoff: float | None = None  # a little above a known solution's value. Nothing beyond it is of interest.
    relax: bool = False  # drop integrality
    presolve: bool = True
    strict: bool = False  # the tightest tolerances that the solver bears
    curved: bool = False  # the model has curved rules, on which the solution will be polished
    watch: Watcher | None = None


class Answer(NamedTuple):
    values: Array | None = None
    objective: float = math.inf
    bound: float = -math.inf
    finished: bool = False  # it closed its gap
    infeasible: bool = False  # proven so: never set after an error or a time-out
    nodes: int = 0
    unit: float = 1.0  # what 1 in the solver's scaled objective stands for. Its tolerances are absolute in that.
    wide_rules: bool = False  # the numbers in some rule span more than a solver can be trusted with
    costs: tuple[float, float] = (0.0, 0.0)  # the least and the greatest size of a cost that the solver saw
    runners_up: tuple[tuple[float, Array], ...] = ()  # its other solutions, each after its objective, the best first

    def unscaled(self, scale: float) -> "Answer":
        runners_up = tuple((objective / scale, values) for objective, values in self.runners_up)
        return self._replace(
            objective=self.objective / scale, bound=self.bound / scale, unit=1 / scale, runners_up=runners_up
        )

    def in_units(self, units: Array) -> "Answer":
        """With each column's value multiplied by its unit."""
        runners_up = tuple((objective, values * units) for objective, values in self.runners_up)
        return self._replace(values=None if self.values is None else self.values * units, runners_up=runners_up)


class Matrix(NamedTuple):
    """Minimise cost x + offset, for row_lower <= rows x <= row_upper and lower <= x <= upper."""

    cost: Array
    offset: float
    rows: csr_array
    row_lower: Array
    row_upper: Array
    lower: Array
    upper: Array
    integer: Array
