"""A job is one question that methods work on. It evaluates every plan, and keeps the incumbent and the lower bound."""

import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from floorproof.errors import figure, notice
from floorproof.jobs.clock import Clock
from floorproof.jobs.long_run import LongRun
from floorproof.numerics.tolerances import OPTIMALITY_GAP, exceeds, finite
from floorproof.problems.common.base import Instance
from floorproof.vocabulary import Json, Plan, Status

_REFUTING_TOLERANCES = 100  # absolute tolerances by which a solution must be below a bound to refute it
_STEP_MARGIN = 0.05  # of an objective step, for the error in a bound that is rounded up


class Point(NamedTuple):
    """A feasible plan with its objective values, as the evaluator found them."""

    plan: Plan
    objectives: dict[str, float]
    found_by: str = ""
    proven: bool = False
    stands_for: dict[str, float] | None = None  # on a Pareto front: the least values of the points merged into it

    def weighted(self, weights: Mapping[str, float]) -> float:
        """Return the weighted sum of these objectives."""
        return sum(weight * self.objectives[name] for name, weight in weights.items())


class Progress(NamedTuple):
    """The state of a solve at a moment when it improved."""

    seconds: float
    evaluations: int
    objective: float | None
    bound: float | None


@dataclass
class Task(ABC):
    """The base class of `Job` and `FrontJob`: the instance, the budgets and the state of the run."""

    instance: Instance
    clock: Clock
    seed: int = 0
    threads: int = 1
    max_evaluations: int | None = None
    max_iterations: int | None = None
    parameters: Mapping[str, float] = field(default_factory=dict)
    long_run: LongRun | None = None

    method: str = ""  # the method that is running now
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
        """Whether the answer is proven, either as optimal or as infeasible."""

    @property
    @abstractmethod
    def question(self) -> Json:
        """The arguments that say what is asked. With the instance they make a copy of the job."""

    @property
    @abstractmethod
    def incumbents(self) -> list[Point]:
        """The solutions that a method prunes by."""

    @property
    @abstractmethod
    def state(self) -> str:
        """A few words on how far it has come."""

    @abstractmethod
    def offer(self, plan: Plan) -> Point | None: ...

    @property
    def done(self) -> bool:
        """Whether methods should stop, because the answer is proven or the time is up."""
        return self.settled or self.clock.expired

    def _status(self, found: bool, proven: bool) -> Status:
        if found:
            return "optimal" if proven else "feasible"
        return "infeasible" if self.infeasible else "unknown"

    def checked(self, plan: Plan) -> Point | None:
        """Evaluate the plan, and return it as a point if it is feasible."""
        evaluation = self.instance.evaluate(plan)
        return Point(plan, evaluation.objectives, self.method) if evaluation.feasible else None

    def count(self, evaluations: int) -> None:
        with self._lock:
            self.evaluations += evaluations

    def begin_search(self) -> int:
        """Number a new search, from 0, so that it gets random streams of its own."""
        with self._lock:
            self._searches += 1
            return self._searches - 1


@dataclass
class Job(Task):
    """The job of minimising one objective, within upper limits on the others."""

    minimize: str = ""
    at_most: Mapping[str, float] = field(default_factory=dict)
    best: Point | None = None  # the incumbent
    relaxed_plan: Plan | None = None  # the best of a relaxation, which a search may be able to make feasible
    _best_rank: int = 0
    _bounds: list[tuple[float, str]] = field(default_factory=list)  # rising, each with its source

    @property
    def question(self) -> Json:
        return {"minimize": self.minimize, "at_most": dict(self.at_most)}

    @property
    def incumbents(self) -> list[Point]:
        return [self.best] if self.best else []

    @property
    def objective(self) -> float:
        """The incumbent's value, or infinity if there is none."""
        return self.best.objectives[self.minimize] if self.best else math.inf

    @property
    def bound(self) -> float:
        """The best lower bound. If it is within round-off of the incumbent's value, it is that value."""
        if not self._bounds:
            return -math.inf
        bound = self._bounds[-1][0]
        rounding = self.instance.rounding(self.minimize, bound)
        return self.objective if self.objective <= bound + rounding else bound

    @property
    def bound_by(self) -> str | None:
        return self._bounds[-1][1] if self._bounds else None

    def proves(self, objective: float) -> bool:
        """Tell whether the bound is within the optimality tolerance of this value."""
        allowed = OPTIMALITY_GAP * abs(objective)
        return math.isfinite(objective) and objective - self.bound <= allowed

    @property
    def settled(self) -> bool:
        return self.infeasible is not None or self.proves(self.objective)

    @property
    def meets_its_bound(self) -> bool:
        """Whether the incumbent is within round-off of the bound, which is closer than `proves` asks."""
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
        """Return the limits, each raised by so many times its round-off tolerance."""
        return {name: limit + times * self.instance.rounding(name, limit) for name, limit in self.at_most.items()}

    def rounded_up(self, bound: float) -> float:
        """Round a bound up to the next value that is a whole number of objective steps below the incumbent's."""
        objective = self.objective  # read once, since another thread may lower it
        if not -math.inf < bound < objective < math.inf:
            return bound
        step = self.instance.objective_step(self.minimize)
        if not step:
            return bound
        steps_below = math.floor((objective - bound) / step + _STEP_MARGIN)
        return max(bound, objective - steps_below * step)

    def offer(self, plan: Plan, rank: int = 0, own: Mapping[str, float] | None = None) -> Point | None:
        """Make the plan the incumbent if it is better. Return its point if it is feasible and within the limits.

        Of equal plans the one of lowest `rank` wins, so that the race between threads cannot change the answer.
        `own` has the values of a user's own objectives, which the evaluator does not know.
        """
        point = self.checked(plan)
        if point and own:
            point = point._replace(objectives={**point.objectives, **own})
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
        """Record a proven lower bound, if it is the best so far. `by` names its source, if not the running method."""
        with self._lock:
            if math.isfinite(bound) and (not self._bounds or bound > self._bounds[-1][0]):
                self._bounds.append((float(bound), by or self.method))
                self._drop_refuted_bounds()
                self._record()

    def exhaust(self) -> None:
        """Record that an exact search is complete: the incumbent is optimal, or without one the job is infeasible."""
        if self.best:
            self.raise_bound(self.objective)
        else:
            limits = " and ".join(f"{name} at most {figure(limit)}" for name, limit in self.at_most.items())
            self.infeasible = f"No solution has {limits}." if limits else "No solution keeps all the rules."

    def is_refuted(self, bound: float, value: float) -> bool:
        """Tell whether a solution of this value contradicts the bound."""
        near_zero = _REFUTING_TOLERANCES * self.instance.absolute_tolerance(self.minimize)
        return bound > value + OPTIMALITY_GAP * abs(value) + near_zero

    def withdraw_bounds(self) -> None:
        """Forget all that was claimed to be proven, also in the history."""
        self._bounds.clear()
        self.infeasible = None
        self.history = [moment._replace(bound=None) for moment in self.history if moment.objective is not None]

    def _drop_refuted_bounds(self) -> None:
        """Drop each bound that is above the incumbent. This is the last defence against a wrong "optimal"."""
        while self._bounds and self.is_refuted(self._bounds[-1][0], self.objective):
            bound, method = self._bounds.pop()
            notice(
                "refuted-bound",
                f"A solution of {figure(self.objective)} refutes the bound {figure(bound)} of {method}. It is dropped.",
            )

    def _record(self) -> None:
        self.history.append(Progress(self.clock.elapsed, self.evaluations, finite(self.objective), finite(self.bound)))
