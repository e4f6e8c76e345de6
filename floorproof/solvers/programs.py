"""A *program* is a Pyomo model, translated once so that it can be solved for many objectives and limits.

Its objectives are those that `ModelFacts` names. The model's own active objective is not used.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from floorproof.errors import figure
from floorproof.numerics.arrays import Array
from floorproof.solvers.backends import Backend, ModelClass
from floorproof.solvers.request import Answer, Request
from floorproof.vocabulary import Term

NO_BOUND = 1e20  # solvers take this for infinite
_NEEDLESS_SCALES = (2**-10, 2**5)  # an objective that is off its best scale by no more than this may stay as it is


class Tangent(Protocol):
    @property
    def height(self) -> float: ...

    @property
    def intercept(self) -> float: ...

    @property
    def slopes(self) -> Sequence[float]: ...


class Curve(Protocol):
    """The convex constraint `result` >= `term`, which the model states only by tangents: an outer approximation."""

    @property
    def result(self) -> Term: ...

    @property
    def term(self) -> Term: ...

    @property
    def variables(self) -> Sequence[Term]: ...

    def tangent_at(self, place: Sequence[float], /) -> Tangent | None: ...


class ModelFacts(NamedTuple):
    """What a program needs to know about a model that Pyomo does not record."""

    discrete: bool  # each variable of ours is integral once the integer ones are
    is_added: Callable[[Term], bool] = lambda variable: False  # whether a user added a variable
    added_relations: Collection[int] = ()  # the ids of the relations that a user's constraints state
    curves: Sequence[Curve] = ()
    curved: bool = False  # with or without `curves`, a plan must keep nonlinear constraints more precisely than SCIP
    objectives: Mapping[str, Term] = {}  # by name. Without any, `translate` takes the indexed expression `objectives`


class Program(ABC):
    """A model as solvers take it. Its arrays run over the `columns`, which are the variables that the model uses."""

    model_class: ModelClass = "linear"

    def __init__(self, backend: Backend, columns: list[Term], constraints: int, facts: ModelFacts) -> None:
        self.backend = backend
        self.columns = columns
        self.constraints = constraints
        self.is_curved = facts.curved or bool(facts.curves)
        self.cut_rounds = 0  # how often cutting planes were added, after which another run may raise the bound
        self.integer = np.array([column.is_integer() for column in columns], dtype=bool)
        self.added = np.array([facts.is_added(column) for column in columns], dtype=bool)
        self.integral = (self.integer | ~self.added) if facts.discrete else self.integer  # also implied integers
        lower, upper = np.array([column.bounds for column in columns], dtype=float).reshape(-1, 2).T
        self.lower = np.where(lower > -NO_BOUND, lower, -np.inf)
        self.upper = np.where(upper < NO_BOUND, upper, np.inf)
        self.needs_finer_tolerance = False  # than solvers have, so all of them would misjudge it alike
        self.binary = self.integer & (self.lower >= 0) & (self.upper <= 1)

    @abstractmethod
    def run(self, request: Request) -> Answer: ...

    @abstractmethod
    def is_badly_scaled(self, request: Request) -> bool:
        """Tell before a run whether its answer will need a confirming solve."""

    def solve_continuous(self, request: Request, near: Array) -> Answer:
        """Solve for the continuous variables at tight tolerances. The request fixes the integers of `near`."""
        return self.run(replace(request, relax=True, strict=True))

    def announced(self, request: Request, scale: float) -> tuple[Request, float]:
        """Head the run's log, and return the request and the objective's scale as the solver is to get them.

        A user's options and log are for the search, and not for the short runs that complete or check a solution.
        They are in the objective's own units where that does no harm, and always with an option such as a cutoff.
        """
        if request.fixed is not None:
            return replace(request, options={}, log=None), scale
        backend = request.backend or self.backend
        least, greatest = _NEEDLESS_SCALES
        is_needless = least <= scale <= greatest and not request.strict
        if (is_needless and (request.options or request.log)) or not all(map(backend.is_safe, request.options)):
            scale = 1.0
        if request.log:
            request.log.heading(_heading(backend, request, scale))
        return request, scale

    def no_good_cut(self, values: Array) -> tuple[Array, float]:
        """Return the coefficients and right-hand side of a row (<=) that only these binary values violate."""
        chosen = self.binary & (values > 0.5)
        coefficients = np.where(chosen, 1.0, np.where(self.binary, -1.0, 0.0))
        return coefficients, float(chosen.sum() - 1)


def _heading(backend: Backend, request: Request, scale: float) -> str:
    goal = " + ".join(name if weight == 1 else f"{weight:.3g} {name}" for name, weight in request.weights.items())
    parts = [f"{backend.title} minimises {goal}"]
    parts += [f"with {name} at most {figure(limit)}" for name, limit in request.limits.items()]
    if request.relax:
        parts.append("without integrality")
    if not request.presolve:
        parts.append("without presolve")
    if request.strict:
        parts.append("with tight tolerances")
    if request.purpose:
        parts.append(request.purpose)
    scaling = "" if scale == 1 else f" Its objective values are ours times {scale:.10g}."
    return f"{', '.join(parts)}.{scaling}"


class InfeasibleProgram(Program):
    """A model with a constraint that is false whatever the variables are."""

    def run(self, request: Request) -> Answer:
        return Answer(infeasible=True)

    def is_badly_scaled(self, request: Request) -> bool:
        return False
