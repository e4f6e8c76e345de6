"""Keeping the plans of a run that matter: the best one, and those on its Pareto front."""

from bisect import bisect_left, bisect_right
from typing import Generic, NamedTuple, TypeVar

from floorproof.validation.runs import Goal, Values
from floorproof.vocabulary import Plan

Entry = TypeVar("Entry")


class Archive(Generic[Entry]):
    """Non-dominated points, each with an entry. They are sorted by the first value, so the second one falls."""

    def __init__(self) -> None:
        self.entries: list[Entry] = []
        self._firsts: list[float] = []
        self._seconds: list[float] = []

    def dominates(self, first: float, second: float) -> bool:
        """Tell whether a known point is at least as good in both values."""
        place = bisect_right(self._firsts, first)
        return place > 0 and self._seconds[place - 1] <= second

    def add(self, first: float, second: float, entry: Entry) -> None:
        if self.dominates(first, second):
            return
        start = stop = bisect_left(self._firsts, first)
        while stop < len(self._seconds) and self._seconds[stop] >= second:
            stop += 1
        self._firsts[start:stop] = [first]
        self._seconds[start:stop] = [second]
        self.entries[start:stop] = [entry]


class Found(NamedTuple):
    """A plan that has passed the evaluator, with its objectives."""

    plan: Plan
    values: Values


class BestPlans:
    def __init__(self, goal: Goal) -> None:
        self._goal = goal
        self._best: Found | None = None
        self._front: Archive[Found] = Archive()

    def add(self, found: Found) -> None:
        name = self._goal.minimize
        if self._best is None or found.values[name] < self._best.values[name]:
            self._best = found
        for first, second in self._goal.points([found.values]):
            self._front.add(first, second, found)

    def all(self) -> list[Found]:
        """Return the front, and after it the best plan if the front has none as good."""
        front = self._front.entries
        least_on_front = self._goal.best([found.values for found in front])
        if self._best is None or self._best.values[self._goal.minimize] == least_on_front:
            return list(front)
        return [*front, self._best]
