"""What the rest of the package needs to know about a problem's models."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from floorproof.problems.fields import Array


class Use(NamedTuple):
    """What a model is built for."""

    objectives: Collection[str]  # those that will be minimised or limited
    # No user's constraint will be added. Only then may symmetry be broken, and helper variables that are
    # pushed down by the objective be left loose.
    private: bool


class Relaxation(NamedTuple):
    """An easier instance whose optimum is never above the real one."""

    instance: Any
    as_start: Callable[[Any], Any]  # turns its plan into a start for the real instance, which need not be feasible
    share: float  # of the time that is left


@dataclass(frozen=True)
class ModelFamily:
    formulations: Mapping[str, Callable[[Any, Use], Any]]  # the default first
    read_plan: Callable[[Any, Any], Any]  # (model, instance)
    start_values: Callable[[Any, Any, Any], Iterable[tuple[Any, float]]]  # (model, instance, plan)
    nonzeros: Callable[[Any, str, Use], float]  # (instance, formulation, use): an estimate, made before building
    auto_share: Callable[[Any], float]  # the part of its remaining time that `auto` should give to the MIP
    continuous: bool = False  # plans have continuous decisions
    relaxations: Callable[[Any, Use], list[Relaxation]] = lambda instance, use: []


def values_of(variable: Any, *shape: int) -> Array:
    """An indexed variable's values as an array."""
    values = np.zeros(shape)
    for index, entry in variable.items():
        values[index] = entry.value
    return values
