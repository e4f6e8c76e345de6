"""The interface of a tuned search, which takes a subproblem and a budget and yields plans."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from floorproof.heuristics.tuned.budget import Budget
from floorproof.jobs.clock import Clock
from floorproof.numerics.arrays import Array
from floorproof.problems.common.base import Instance
from floorproof.vocabulary import Plan


class Subproblem(NamedTuple):
    """An objective to minimise within limits on others. A Pareto front is built from many such subproblems."""

    minimize: str
    at_most: Mapping[str, float]

    @property
    def objectives(self) -> tuple[str, ...]:
        """The objective to minimise, followed by those that have a limit."""
        return self.minimize, *self.at_most

    def limits_on(self, instance: Instance, names: tuple[str, ...]) -> Array:
        """Return the limit on each named objective, relaxed by half of the job's feasibility tolerance."""
        limits = [self.at_most.get(name, math.inf) for name in names]
        return np.array([limit + instance.rounding(name, limit) / 2 for name, limit in zip(names, limits)])


class Search(ABC):
    """A problem's own metaheuristic. Each thread has an instance of its own."""

    short_run: int  # evaluations for a decent answer
    long_run: float  # evaluations beyond which starting afresh pays more
    adapts = False  # whether it has `adapted` and `kind_of`

    @abstractmethod
    def run(
        self, subproblem: Subproblem, start: Plan | None, heat: float, budget: Budget, rng: np.random.Generator
    ) -> Iterator[Plan]:
        """Yield plans as they are found, and at least one however small the budget is.

        `start` is a feasible plan or None. `heat` is the relative initial temperature: at 0 the run stays near its
        start, and at 1 it forgets it.
        """

    def adapted(self, subproblem: Subproblem, plan: Plan, clock: Clock) -> Iterator[Plan]:
        """Yield the plan with its continuous decisions made anew for the subproblem."""
        return iter(())

    def kind_of(self, plan: Plan) -> bytes:
        """Return what `adapted` keeps of the plan."""
        return b""
