"""What a tuned search is: an aim, a budget, and a stream of plans."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from floorproof.jobs.clock import Clock
from floorproof.problems.base import Instance
from floorproof.problems.fields import Array


class Aim(NamedTuple):
    minimize: str
    at_most: Mapping[str, float]

    def caps(self, instance: Instance, names: tuple[str, ...]) -> Array:
        """The limit on each of these objectives, with half of the slack that the job allows."""
        limits = [self.at_most.get(name, math.inf) for name in names]
        return np.array([limit + instance.rounding(name, limit) / 2 for name, limit in zip(names, limits)])


class Budget:
    """Evaluations and time. If the user counts evaluations, time only ever stops a search and never steers it,
    so that the run can be repeated."""

    def __init__(
        self, clock: Clock, evaluations: float, count: Callable[[int], None], stop: Callable[[], bool]
    ) -> None:
        self.clock, self.evaluations, self.spent = clock, evaluations, 0
        self._count, self._stop = count, stop
        self._timed = math.isinf(evaluations)
        self._began, self._seconds = clock.elapsed, clock.left

    def part(self, evaluations: float = math.inf, share: float = 1.0) -> "Budget":
        """At most so many evaluations, and at most this share of what is left."""
        most = float(np.ceil(min(evaluations, max(1, share * self.left))))
        part = Budget(self.clock, most, self.spend, lambda: self.exhausted)
        part._timed = self._timed
        part._seconds = share * max(0.0, self._began + self._seconds - self.clock.elapsed)
        return part

    def spend(self, evaluations: int) -> None:
        self.spent += evaluations
        self._count(evaluations)

    @property
    def left(self) -> float:
        return max(0, self.evaluations - self.spent)

    @property
    def progress(self) -> float:
        by_time = (self.clock.elapsed - self._began) / max(self._seconds, 1e-9) if self._timed else 0.0
        return min(1.0, max(by_time, self.spent / max(self.evaluations, 1)))

    @property
    def is_untouched(self) -> bool:
        """After a run, this means that the search has nothing to vary."""
        return not self.spent and not self.exhausted

    @property
    def exhausted(self) -> bool:
        return self.progress >= 1 or self.clock.expired or self._stop()


class Search(ABC):
    """One thread's search. Each `run` yields plans as it goes, and at least one however small its budget."""

    short_run: int  # evaluations for a decent answer
    long_run: float  # evaluations beyond which starting afresh pays more

    @abstractmethod
    def run(self, aim: Aim, start: Any, heat: float, budget: Budget, rng: np.random.Generator) -> Iterator[Any]:
        """`start` is a feasible plan or None. `heat`, from 0 to 1, is how far to stray from it."""


def cooling(budget: Budget, hot: float, cold: float, chunk: int, heat: float = 1.0) -> Iterator[tuple[float, int]]:
    """Temperatures, each with a number of moves. The last tenth of the budget is a quench."""
    hot = cold * (hot / cold) ** heat
    steps = min(max(budget.evaluations / 1500, 10), 50)  # in a brief run, more would cost more than their moves
    while not budget.exhausted:
        progress = budget.progress
        temperature = hot * (cold / hot) ** (progress / 0.9) if progress < 0.9 else cold * 1e-30 ** (progress - 0.9)
        moves = math.ceil(min(chunk, budget.evaluations / steps, budget.left))
        yield temperature, moves
        budget.spend(moves)
