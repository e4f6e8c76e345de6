"""What the rest of the package needs to know about a problem's models."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.problems.common.base import Instance
from floorproof.vocabulary import Formulation, Indexed, Model, Plan, Term

InstanceT = TypeVar("InstanceT", bound=Instance)


class Use(NamedTuple):
    """What a model is built for."""

    objectives: Collection[str]  # those that will be minimised or limited
    # A user may add constraints. Then no symmetry may be broken, and no helper variable be left loose.
    takes_user_rules: bool


class Relaxation(NamedTuple):
    """An easier instance whose optimum is never above the real one."""

    instance: Instance
    as_start: Callable[[Plan], Plan]  # turns its plan into a start for the real instance, which need not be feasible
    share: float  # of the time that is left


@dataclass(frozen=True)
class ModelFamily(Generic[InstanceT]):
    """A model has the indexed expression `objectives`. One that takes a user's rules may also have `pushed_down`:
    its exact `absolute` and `maximum` blocks that the objectives only ever push down. Their binaries are left out
    unless a rule needs them, and a rule that is built switched off, since it is not linear, is then switched on.
    It may have `conventions`: blocks of rules that only choose among equal descriptions of one plan. Such a block is
    left out if a user's rule has one of its variables. `why_not_linear` is for the message when HiGHS is refused.
    Any model may say that it `is_too_fine` for a solver's word to count as a proof."""

    formulations: Mapping[Formulation, Callable[[InstanceT, Use], Model]]
    read_plan: Callable[[Model, InstanceT], Plan]
    start_values: Callable[[Model, InstanceT, Plan], Iterable[tuple[Term, float]]]
    nonzeros: Callable[[InstanceT, Formulation, Use], float]  # an estimate, made before building
    auto_share: Callable[[InstanceT], float]  # the part of its remaining time that `auto` should give to the MIP
    build_effort: Callable[[InstanceT], float] = lambda instance: 1.0  # a factor on the usual time for each nonzero
    continuous: bool = False  # plans have continuous decisions. If not, every variable is whole once the integers are.
    curved: bool = False  # they must keep curved rules, so SCIP's solutions are sharpened
    relaxations: Callable[[InstanceT, Use], list[Relaxation]] = lambda instance, use: []
    # Puts the plan's true values into the helper variables, where a big-M can leave a solver's visibly off.
    set_helpers: Callable[[Model, InstanceT, Plan], None] = lambda model, instance, plan: None
    # Takes needless slack out of the solution in the variables, but for those that a user's rule mentions.
    trim: Callable[[Model, InstanceT, Callable[[Term], bool]], None] = lambda model, instance, is_mentioned: None
    # What a user's model takes for granted that the problem does not, in words that follow "The proof holds".
    assumptions: Callable[[InstanceT], list[str]] = lambda instance: []


def values_of(variable: Indexed, *shape: int) -> Array:
    """An indexed variable's values as an array."""
    values = np.zeros(shape)
    for index, entry in variable.items():
        values[index] = entry.value
    return values
