"""The data that go to a solver, and the answer that comes back."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from scipy.sparse import csr_array

from floorproof.jobs.clock import Clock
from floorproof.numerics.arrays import Array
from floorproof.solvers.backends import Backend, Options
from floorproof.solvers.log import Log
from floorproof.vocabulary import Relation, Term

GAP = 1e-7  # the relative MIP gap. HiGHS's own default calls 1e-4 optimal.
POOL_SIZE = 8  # solutions kept besides the best. Each may cost a linear program, and may save a run.

Watcher: TypeAlias = Callable[[Array | None, float], None]  # hears of a new solution, if there is one, and the bound
Row: TypeAlias = tuple[float | None, Term, float | None]  # a lower bound, a Pyomo expression, an upper bound


@dataclass(frozen=True)
class Request:
    """The goal and the settings of one run. All are stated each time, so none can linger from the run before."""

    weights: Mapping[str, float]  # minimise this sum of the model's objectives
    clock: Clock
    limits: Mapping[str, float] = field(default_factory=dict)  # upper limits on objectives
    threads: int = 1
    seed: int = 0
    gap: float = GAP
    backend: Backend | None = None  # another solver than the program's own
    start: Array | None = None  # a value for every column
    fixed: Array | None = None  # a value for some columns, NaN for the rest
    excluded: tuple[Array, ...] = ()  # solutions whose binary values are forbidden, each by a no-good cut
    cutoff: float | None = None  # a little above the incumbent's value. Worse solutions may be left out.
    relax: bool = False  # drop integrality
    presolve: bool = True
    strict: bool = False  # use the tightest tolerances at which the solver still works
    curved: bool = False  # the model has nonlinear constraints, which a later step will satisfy more precisely
    watch: Watcher | None = None
    options: Options = field(default_factory=dict)  # the user's, for the solver that they chose
    log: Log | None = None
    purpose: str = ""  # of a run that repeats an earlier one, for the log

    def merged(self, ours: Options, time_limit: str, presolve: str) -> Options:
        """Return our options, overridden by the user's. Theirs cannot extend the time, or undo a run without presolve.

        `time_limit` and `presolve` are the solver's names for these.
        """
        options = ours | self.options
        options[time_limit] = min(ours[time_limit], options[time_limit], key=float)
        if not self.presolve and presolve in ours:
            options[presolve] = ours[presolve]
        return options


class Answer(NamedTuple):
    """What a solver reports after one run, before any check."""

    values: Array | None = None
    objective: float = math.inf
    bound: float = -math.inf
    finished: bool = False  # it closed its gap
    infeasible: bool = False  # proven so: never set after an error or a time-out
    nodes: int = 0
    unit: float = 1.0  # what 1 in the solver's scaled objective stands for. Its tolerances are absolute in that.
    badly_scaled: bool = False  # the numbers in some row or column span more than one solve can be trusted with
    costs: tuple[float, float] = (0.0, 0.0)  # the least and the greatest size of a cost that the solver saw
    pool: tuple[tuple[float, Array], ...] = ()  # its other solutions as (objective, values), the best first

    def unscaled(self, scale: float) -> "Answer":
        pool = tuple((objective / scale, values) for objective, values in self.pool)
        return self._replace(objective=self.objective / scale, bound=self.bound / scale, unit=1 / scale, pool=pool)

    def in_units(self, units: Array) -> "Answer":
        """Return the answer with each column's value multiplied by its unit."""
        pool = tuple((objective, values * units) for objective, values in self.pool)
        return self._replace(values=None if self.values is None else self.values * units, pool=pool)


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


class Expressions(NamedTuple):
    """Minimise a Pyomo expression subject to rows and special ordered sets. All may be nonlinear."""

    variables: Sequence[Term]
    objective: Term
    rows: Sequence[Row]
    special_sets: Sequence[Relation]
