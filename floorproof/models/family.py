"""A formulation as an object, and the family of formulations that a problem has."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.problems.common.base import Instance
from floorproof.problems.common.features import Validity
from floorproof.vocabulary import Indexed, Model, Plan, Term

InstanceT = TypeVar("InstanceT", bound=Instance)


class Use(NamedTuple):
    """What a model is built for."""

    objectives: Collection[str]  # those that will be minimised or limited
    # A user may add constraints. Then no symmetry may be broken, and every auxiliary variable must be exact.
    takes_user_rules: bool


class Ratio(NamedTuple):
    """An objective that is a ratio of weighted sums of others, which are never negative."""

    numerator: Mapping[str, float]
    denominator: Mapping[str, float]
    constant: float  # is added to the denominator, and is positive


class Relaxation(NamedTuple):
    """An easier instance whose optimum is never above the real one."""

    instance: Instance
    as_start: Callable[[Plan], Plan]  # turns its plan into a start for the real instance, which need not be feasible
    share: float  # of the time that is left
    is_all_for_auto: bool = False  # the models after it are too large to raise its bound in the time that `auto` has


@dataclass(frozen=True)
class Formulation(Generic[InstanceT]):
    """One way to state a problem as a Pyomo model, and to translate between its variables and plans.

    The model that `build` returns has the indexed expression `objectives`. It may also have these attributes:

    - `pushed_down`: its exact `absolute` and `maximum` blocks that the objectives only minimise. Their binaries are
      left out unless a user's constraint needs them. One that was built deactivated is then activated.
    - `conventions`: blocks of constraints that only choose among equivalent descriptions of one plan. Such a block is
      left out if a user's constraint has one of its variables.
    - `why_not_linear`: the cause, for the message with which a linear solver is refused.
    - `is_too_fine`: True if the model needs finer tolerances than solvers have, so that no bound of theirs counts.
    """

    name: str
    build: Callable[[InstanceT, Use], Model]
    features: frozenset[str]  # the optional fields of an instance that the model takes into account
    nonzeros: Callable[[InstanceT, Use], float]  # an estimate of the model's size, made before building it
    read_plan: Callable[[Model, InstanceT], Plan]  # from the values in the variables
    start_values: Callable[[Model, InstanceT, Plan], Iterable[tuple[Term, float]]]  # of the main integer variables
    # The values of all of a plan's decisions in a user's model, and of nothing else. None if those are `start_values`.
    decision_values: Callable[[Model, InstanceT, Plan], Iterable[tuple[Term, float]]] | None = None
    build_effort: Callable[[InstanceT], float] = lambda instance: 1.0  # a factor on the usual time for each nonzero
    continuous: bool = False  # plans have continuous decisions. If not, all variables are whole once the integers are
    curved: bool = False  # plans must satisfy nonlinear constraints, more precisely than SCIP does
    relaxations: Callable[[InstanceT, Use], list[Relaxation]] = lambda instance, use: []  # to be solved first
    # The objectives, by name, that Dinkelbach's method minimises faster than the model's own statement of them.
    ratios: Callable[[InstanceT], Mapping[str, Ratio]] = lambda instance: {}
    # Puts a plan's true values into the auxiliary variables, where a big-M can leave a solver's values visibly off.
    set_auxiliaries: Callable[[Model, InstanceT, Plan], None] = lambda model, instance, plan: None
    # Takes needless slack out of the solution in the variables, except in those that a user's constraint mentions.
    trim: Callable[[Model, InstanceT, Callable[[Term], bool]], None] = lambda model, instance, is_mentioned: None
    # What a user's model assumes that the problem does not, in words that follow "The proof holds".
    assumptions: Callable[[InstanceT], list[str]] = lambda instance: []

    @property
    def validity(self) -> Validity:
        return Validity(f"the {self.name} formulation", self.features)


@dataclass(frozen=True)
class ModelFamily(Generic[InstanceT]):
    """The formulations of one problem."""

    formulations: Sequence[Formulation[InstanceT]]  # the default first
    auto_share: Callable[[InstanceT], float]  # the part of its remaining time that `auto` should give to the MIP

    def formulation(self, name: str | None) -> Formulation[InstanceT]:
        """Return the formulation with this name, or the default for None."""
        return next(formulation for formulation in self.formulations if name in (None, formulation.name))


def paired_with(variable: Indexed, values: Array) -> list[tuple[Term, float]]:
    """Pair each entry of an indexed variable with the array's value at its index."""
    return [(entry, float(values[index])) for index, entry in variable.items()]


def values_of(variable: Indexed, *shape: int) -> Array:
    """Return an indexed variable's values as an array."""
    values = np.zeros(shape)
    for index, entry in variable.items():
        values[index] = entry.value
    return values
