"""What each limit is worth: how far the optimum falls if it is one step looser."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from floorproof.explanations.question import Question
from floorproof.instances.common.limits import Limit
from floorproof.jobs.job import Job, Point
from floorproof.numerics.tolerances import OPTIMALITY_GAP

_SPARE_SOLVES = 2  # for which time is kept, in case a group of limits has to be split


@dataclass(frozen=True)
class Worth:
    """What one limit is worth.

    Attributes:
        limit: The limit, in words.
        allowed: Its amount, if it is one.
        used: How much of that the solution uses.
        binds: Whether the solution uses all of it. A limit that does not bind can still be worth something. A rule
            that is no amount binds unless it is proven to cost nothing.
        step: The change that is priced, such as "1 more machine".
        least: The optimum falls by at least this much with the change.
        most: It falls by at most this much. None if no bound is known.
        found: The saving of the best solution with the change, against the best without it.
    """

    limit: str
    allowed: float | None
    used: float | None
    binds: bool
    step: str
    least: float
    most: float | None
    found: float

    @property
    def proven(self) -> bool:
        """Whether the two ends are equal."""
        return self.least == self.most


class Pricing:
    """Solves for each binding limit alone, and for all others together, which is split only if it gains anything."""

    def __init__(self, question: Question, best: Point, bound: float) -> None:
        self._question = question
        self.best = best
        self._bound = bound
        self._limits = question.limits(best)
        self._objectives = [math.inf] * len(self._limits)  # [limit]: the best value with it looser
        self._bounds = [-math.inf] * len(self._limits)

    def run(self) -> None:
        binding = [[number] for number, limit in enumerate(self._limits) if limit.binds()]
        others = [number for number, limit in enumerate(self._limits) if not limit.binds()]
        waiting = [*binding, others] if others else binding
        while waiting and not self._question.clock.expired:
            group = waiting.pop(0)
            seconds = self._question.clock.left / (
                len(waiting) + 1 + _SPARE_SOLVES * (len(group) > 1 or any(map(_is_a_group, waiting)))
            )
            job = self._solve(group, seconds)
            if len(group) > 1 and self._is_better(job.objective):
                half = len(group) // 2
                waiting += [group[:half], group[half:]]

    def _solve(self, group: Sequence[int], seconds: float) -> Job:
        question = self._question
        job = question.solve(question.variant([self._limits[number].edit for number in group]), seconds, self.best)
        for number in group:  # a bound with more limits loosened holds with fewer too
            self._bounds[number] = max(self._bounds[number], job.objective if job.settled else job.bound)
        if len(group) == 1:
            self._objectives[group[0]] = job.objective
        point = question.point_in(question.variant([]), job.best.plan) if job.best else None
        if job.best and point and self._is_better(point.objectives[question.minimize]):
            self.best = job.best._replace(objectives=point.objectives)
        return job

    def _is_better(self, objective: float) -> bool:
        return objective < self._value - self._tolerance

    @property
    def _value(self) -> float:
        return self.best.objectives[self._question.minimize]

    @property
    def _tolerance(self) -> float:
        return OPTIMALITY_GAP * abs(self._value)

    def worths(self) -> list[Worth]:
        """Return those that are worth most first. The amounts in use are those of the best solution of all solves."""
        limits = self._question.limits(self.best)
        found = [self._worth(limit, *ends) for limit, *ends in zip(limits, self._objectives, self._bounds)]
        return sorted(found, key=lambda worth: (-worth.found, not worth.binds))

    def _worth(self, limit: Limit, objective: float, bound: float) -> Worth:
        objective = min(objective, self._value)
        ends = min(self._bound, self._value) - objective, self._value - bound, self._value - objective
        least, most, found = (saving if saving > self._tolerance else 0.0 for saving in ends)
        if most - least <= self._tolerance:
            least = most = found
        return Worth(
            limit.name,
            limit.allowed,
            limit.used,
            limit.binds() and (limit.allowed is not None or most > 0),
            limit.step,
            least,
            most if math.isfinite(most) else None,
            found,
        )


def _is_a_group(numbers: Sequence[int]) -> bool:
    return len(numbers) > 1
