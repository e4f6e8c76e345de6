"""What the rest of the package needs to know about a problem's models."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from floorproof.problems.base import Instance
from floorproof.problems.fields import Array

InstanceT = TypeVar("InstanceT", bound=Instance)


class Use(NamedTuple):
    """What a model is built for."""

    objectives: Collection[str]  # those that will be minimised or limited
    # A user may add constraints. Then no symmetry may be broken, and no helper variable be left loose.
    takes_user_rules: bool


class Relaxation(NamedTuple):
    """An easier instance whose optimum is never above the real one."""

    instance: Any
    as_start: Callable[[Any], Any]  # turns its plan into a start for the real instance, which need not be feasible
    share: float  # of the time that is left


@dataclass(frozen=True)
class ModelFamily(Generic[InstanceT]):
    formulations: Mapping[str, Callable[[Any, Use], Any]]  # the default first
    read_plan: Callable[[Any, Any], Any]  # (model, instance)
    start_values: Callable[[Any, Any, Any], Iterable[tuple[Any, float]]]  # (model, instance, plan)
    nonzeros: Callable[[Any, str, Use], float]  # (instance, formulation, use): an estimate, made before building
    auto_share: Callable[[InstanceT], float]  # the part of its remaining time that `auto` should give to the MIP
    continuous: bool = False  # plans have continuous decisions
    relaxations: Callable[[Any, Use], list[Relaxation]] = lambda instance, use: []


def values_of(variable: Any, *shape: int) -> Array:
    """An indexed variable's values as an array."""
    values = np.zeros(shape)
    for index, entry in variable.items():
        values[index] = entry.value
    return values
