"""A Pyomo model, translated once so that it can be solved for many objectives and limits.

The model names its objectives in the indexed expression `objectives`. Its own active objective is not used.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.solvers.request import Answer, Request
from floorproof.vocabulary import Solver, Term

NO_BOUND = 1e20  # both solvers take this for infinite


class Tangent(Protocol):
    @property
    def height(self) -> float: ...

    @property
    def intercept(self) -> float: ...

    @property
    def slopes(self) -> Sequence[float]: ...


class Curve(Protocol):
    """`result` is at least the convex `term`, of which the model's constraints state only some tangents."""

    @property
    def result(self) -> Term: ...

    @property
    def term(self) -> Term: ...

    @property
    def variables(self) -> Sequence[Term]: ...

    def tangent_at(self, place: Sequence[float], /) -> Tangent | None: ...


class Roles(NamedTuple):
    """What a model's variables cannot say of themselves."""

    discrete: bool  # each variable of ours is whole once the integer ones are
    is_added: Callable[[Term], bool] = lambda variable: False  # by a user
    added_rules: Collection[int] = ()  # the ids of the relations that a user's constraints state
    curves: Sequence[Curve] = ()
    curved: bool = False  # a plan must keep curved rules more precisely than SCIP does


class Program(ABC):
    """Arrays over the `columns`, which are the model's variables that play a part."""

    def __init__(self, solver: Solver, columns: list[Term], constraints: int, roles: Roles) -> None:
        self.solver = solver
        self.columns = columns
        self.constraints = constraints
        self.is_curved = roles.curved or bool(roles.curves)
        self.refinements = 0  # how often a polish has added tangents, which outdate the runs before
        self.integer = np.array([column.is_integer() for column in columns], dtype=bool)
        self.added = np.array([roles.is_added(column) for column in columns], dtype=bool)
        self.whole = (self.integer | ~self.added) if roles.discrete else self.integer
        lower, upper = np.array([column.bounds for column in columns], dtype=float).reshape(-1, 2).T
        self.lower = np.where(lower > -NO_BOUND, lower, -np.inf)
        self.upper = np.where(upper < NO_BOUND, upper, np.inf)
        self.has_too_fine_a_rule = False  # one that every solver would misjudge alike
        self.binary = self.integer & (self.lower >= 0) & (self.upper <= 1)

    @abstractmethod
    def run(self, request: Request) -> Answer: ...

    @abstractmethod
    def is_wide(self, request: Request) -> bool:
        """Whether it is plain before the run that its answer will need to be confirmed."""

    def polish(self, request: Request, near: Array) -> Answer:
        """Solve with every integer fixed, as precisely as possible. `near` is the rough solution that has them."""
        return self.run(replace(request, relax=True, strict=True))

    def exclusion(self, values: Array) -> tuple[Array, float]:
        """Coefficients and an upper limit that only this choice of the binaries exceeds."""
        chosen = self.binary & (values > 0.5)
        coefficients = np.where(chosen, 1.0, np.where(self.binary, -1.0, 0.0))
        return coefficients, float(chosen.sum() - 1)


class ContradictoryProgram(Program):
    """A model with a constraint that is false whatever the variables are."""

    def __init__(self, solver: Solver, roles: Roles) -> None:
        super().__init__(solver, [], 0, roles)

    def run(self, request: Request) -> Answer:
        return Answer(infeasible=True)

    def is_wide(self, request: Request) -> bool:
        return False
