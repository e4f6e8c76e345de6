"""Methods report to a job. It passes every plan through the evaluator, and keeps the best plan and bound."""

import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from floorproof.errors import figure, notice
from floorproof.jobs.clock import Clock
from floorproof.numerics.tolerances import OPTIMALITY_GAP, exceeds, finite
from floorproof.problems.common.base import Instance
from floorproof.vocabulary import Plan, Status

_NOISES_THAT_REFUTE = 100
_GRAIN_MARGIN = 0.05  # of a grain, for the error in a bound that is rounded up


class Point(NamedTuple):
    """A feasible plan, with the evaluator's objectives."""

    plan: Plan
    objectives: dict[str, float]
    found_by: str = ""
    proven: bool = False
    stands_for: dict[str, float] | None = None  # on a front: the least values of the points that were merged into it

    def weighted(self, weights: Mapping[str, float]) -> float:
        """The sum of these objectives, each times its weight."""
        return sum(weight * self.objectives[name] for name, weight in weights.items())


class Progress(NamedTuple):
    """The state of a solve at a moment when it improved."""

    seconds: float
    evaluations: int
    objective: float | None
    bound: float | None


@dataclass
class Task(ABC):
    """What one-objective jobs and front jobs share."""

    instance: Instance
    clock: Clock
    seed: int = 0
    threads: int = 1
    max_evaluations: int | None = None
    max_iterations: int | None = None
    parameters: Mapping[str, float] = field(default_factory=dict)

    method: str = ""  # the one at work now
    activity: str = ""  # what it is doing, for the progress display
    evaluations: int = 0
    infeasible: str | None = None  # why, once it is proven
    reason: str | None = None  # why a method ended without an answer
    doubt: str | None = None  # why a method that did finish gave no proof
    history: list[Progress] = field(default_factory=list)
    _searches: int = 0
    _lock: threading.RLock = field(default_factory=threading.RLock)

    def __post_init__(self) -> None:
        self.instance = self.instance.working_copy

    @property
    @abstractmethod
    def settled(self) -> bool:
        """Whether the answer is proven."""

    @property
    def done(self) -> bool:
        return self.settled or self.clock.expired

    def _status(self, found: bool, proven: bool) -> Status:
        if found:
            return "optimal" if proven else "feasible"
        return "infeasible" if self.infeasible else "unknown"

    def checked(self, plan: Plan) -> Point | None:
        evaluation = self.instance.evaluate(plan)
        return Point(plan, evaluation.objectives, self.method) if evaluation.feasible else None

    def count(self, evaluations: int) -> None:
        with self._lock:
            self.evaluations += evaluations

    def begin_search(self) -> int:
        """Its number, from 0, by which it gets random streams of its own."""
        with self._lock:
            self._searches += 1
            return self._searches - 1


@dataclass
class Job(Task):
    """Minimise one objective, within limits on the others."""

    minimize: str = ""
    at_most: Mapping[str, float] = field(default_factory=dict)
    best: Point | None = None
    _best_rank: int = 0
    _bounds: list[tuple[float, str]] = field(default_factory=list)

    @property
    def objective(self) -> float:
        return self.best.objectives[self.minimize] if self.best else math.inf

    @property
    def bound(self) -> float:
        if not self._bounds:
            return -math.inf
        bound = self._bounds[-1][0]
        rounding = self.instance.rounding(self.minimize, bound)
        return self.objective if self.objective <= bound + rounding else bound

    @property
    def bound_by(self) -> str | None:
        return self._bounds[-1][1] if self._bounds else None

    def proves(self, objective: float) -> bool:
        """Whether the bound is close enough to this value to call it optimal."""
        allowed = OPTIMALITY_GAP * abs(objective)
        return math.isfinite(objective) and objective - self.bound <= allowed

    @property
    def settled(self) -> bool:
        return self.infeasible is not None or self.proves(self.objective)

    @property
    def meets_its_bound(self) -> bool:
        """But for rounding, which is closer than `proves` asks."""
        return self.objective == self.bound

    @property
    def status(self) -> Status:
        return self._status(found=bool(self.best), proven=self.proves(self.objective))

    @property
    def gap(self) -> float | None:
        if self.objective == self.bound:
            return 0.0
        return finite((self.objective - self.bound) / abs(self.objective)) if self.objective else None

    @property
    def state(self) -> str:
        best = f"{self.minimize} {figure(self.objective)}" if self.best else "no solution yet"
        return f"{best}, bound {figure(self.bound)}" if self._bounds else best

    def within_limits(self, objectives: Mapping[str, float]) -> bool:
        return not any(
            exceeds(objectives[name], limit, self.instance.absolute_tolerance(name))
            for name, limit in self.at_most.items()
        )

    def loosened_limits(self, times: float) -> dict[str, float]:
        """The limits, plus so many times the rounding that the job allows."""
        return {name: limit + times * self.instance.rounding(name, limit) for name, limit in self.at_most.items()}

    def rounded_up(self, bound: float) -> float:
        """The least value at or above the bound that the objective can take, where its grain tells."""
        if not (self.best and math.isfinite(bound) and bound < self.objective and self._grain):
            return bound
        objective = self.objective  # another thread may lower it
        grains_below = math.floor((objective - bound) / self._grain + _GRAIN_MARGIN)
        return max(bound, objective - grains_below * self._grain)

    @cached_property
    def _grain(self) -> float:
        return self.instance.objective_step(self.minimize)

    def offer(self, plan: Plan, rank: int = 0) -> Point | None:
        """Keep the plan if it is the best. Returns it if it is feasible and within the limits.

        Of equal plans the one of lowest `rank` wins, so that the race between threads cannot change the answer.
        """
        point = self.checked(plan)
        if point is None or not self.within_limits(point.objectives):
            return None
        with self._lock:
            if (point.objectives[self.minimize], rank) < (self.objective, self._best_rank):
                self.best = point
                self._best_rank = rank
                self._drop_refuted_bounds()
                self._record()
        return point

    def raise_bound(self, bound: float, by: str = "") -> None:
        """No plan within the limits has a lower objective. `by` names its source, if not the method at work."""
        with self._lock:
            if math.isfinite(bound) and (not self._bounds or bound > self._bounds[-1][0]):
                self._bounds.append((float(bound), by or self.method))
                self._drop_refuted_bounds()
                self._record()

    def exhaust(self) -> None:
        """An exact method has shown that no plan beats the best one, or that there is none."""
        if self.best:
            self.raise_bound(self.objective)
        else:
            limits = " and ".join(f"{name} at most {figure(limit)}" for name, limit in self.at_most.items())
            self.infeasible = f"No solution has {limits}." if limits else "No solution keeps all the rules."

    def _drop_refuted_bounds(self) -> None:
        """The last defence against a wrong "optimal": a checked plan outranks any bound."""
        slack = OPTIMALITY_GAP * abs(self.objective) + _NOISES_THAT_REFUTE * self.instance.absolute_tolerance(
            self.minimize
        )
        while self._bounds and self._bounds[-1][0] > self.objective + slack:
            bound, method = self._bounds.pop()
            notice(
                "refuted-bound",
                f"A solution of {figure(self.objective)} refutes the bound {figure(bound)} of {method}. It is dropped.",
            )

    def _record(self) -> None:
        self.history.append(Progress(self.clock.elapsed, self.evaluations, finite(self.objective), finite(self.bound)))
