"""What a tuned search is: it takes a subproblem and a budget, and gives a stream of plans."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from floorproof.heuristics.tuned.budget import Budget
from floorproof.numerics.arrays import Array
from floorproof.problems.common.base import Instance
from floorproof.vocabulary import Plan


class Subproblem(NamedTuple):
    """One objective to minimise, within limits on others. A solve has one, and a front is built from many."""

    minimize: str
    at_most: Mapping[str, float]

    @property
    def objectives(self) -> tuple[str, ...]:
        """The one to minimise, and then those with a limit."""
        return self.minimize, *self.at_most

    def caps(self, instance: Instance, names: tuple[str, ...]) -> Array:
        """The limit on each of these objectives, with half of the slack that the job allows."""
        limits = [self.at_most.get(name, math.inf) for name in names]
        return np.array([limit + instance.rounding(name, limit) / 2 for name, limit in zip(names, limits)])


class Search(ABC):
    """One thread's search. Each `run` yields plans as it goes, and at least one however small its budget."""

    short_run: int  # evaluations for a decent answer
    long_run: float  # evaluations beyond which starting afresh pays more

    @abstractmethod
    def run(
        self, subproblem: Subproblem, start: Plan | None, heat: float, budget: Budget, rng: np.random.Generator
    ) -> Iterator[Plan]:
        """`start` is a feasible plan or None. `heat`, from 0 to 1, is how far to stray from it."""
