"""The job of finding a Pareto front. It keeps the non-dominated plans, and knows which of them are proven."""

import bisect
import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from floorproof.jobs.band import Cut, corners_of
from floorproof.jobs.job import Job, Point, Progress, Task
from floorproof.numerics.tolerances import OPTIMALITY_GAP, exceeds
from floorproof.vocabulary import Json, Plan, Status

_NEAR_COPY = 0.005  # of the front's extent in each objective


@dataclass
class FrontJob(Task):
    """The job of finding the Pareto front of two objectives."""

    objectives: tuple[str, str] = ("", "")
    wanted: int | None = None  # how many points
    points: list[Point] = field(default_factory=list)  # sorted by the first objective
    bounds: dict[str, float] = field(default_factory=dict)
    cuts: dict[float, Cut] = field(default_factory=dict)  # by slope: bounds on weighted sums of the objectives
    complete: bool = False  # whether it is proven that no point is missing

    @property
    def question(self) -> Json:
        return {"objectives": self.objectives}

    @property
    def incumbents(self) -> list[Point]:
        return list(self.points)

    @property
    def settled(self) -> bool:
        return self.infeasible is not None or self.complete

    @property
    def status(self) -> Status:
        return self._status(found=bool(self.points), proven=self.complete)

    @property
    def has_enough(self) -> bool:
        return self.wanted is not None and sum(point.proven for point in self.points) >= self.wanted

    @property
    def state(self) -> str:
        return f"{len(self.points)} points, {sum(point.proven for point in self.points)} proven"

    def offer(self, plan: Plan, proven: bool = False) -> Point | None:
        """Evaluate the plan, and add it to the front if it is non-dominated. Return its point if it is feasible."""
        point = self.checked(plan)
        if point:
            self.add(point._replace(proven=proven))
        return point

    def add(self, point: Point) -> None:
        """Add an evaluated point, unless a known one weakly dominates it. Drop those that it dominates."""
        first = self.objectives[0]
        with self._lock:
            place = bisect.bisect(self.points, point.objectives[first], key=lambda known: known.objectives[first])
            for near in range(max(0, place - 1), min(len(self.points), place + 1)):
                known = self.points[near]
                if self._dominates(known, point.objectives):
                    # A proof holds within the optimality gap, so it passes only between points that near.
                    inherits = point.proven and self._dominates(point, known.objectives, OPTIMALITY_GAP)
                    self.points[near] = self._merged(known, [point], inherits)
                    return
            dominated = self._dominated_by(point, place)
            inherits = any(
                old.proven and self._dominates(old, point.objectives, OPTIMALITY_GAP) for old in self.points[dominated]
            )
            self.points[dominated] = [self._merged(point, self.points[dominated], inherits)]
            self._record(point)

    def _dominates(self, one: Point, other: Mapping[str, float], gap: float = 0.0) -> bool:
        """Tell whether `one` weakly dominates `other`, within round-off and this relative gap."""
        gap = max(gap, self.instance.front_resolution)
        for name in self.objectives:
            limit = other[name] + gap * abs(other[name])
            if exceeds(one.objectives[name], limit, self.instance.absolute_tolerance(name)):
                return False
        return True

    def _merged(self, kept: Point, dropped: list[Point], inherits_a_proof: bool) -> Point:
        """Give the kept point the least values of all, or a chain of points within round-off could drift."""
        least = {name: min(_standing_for(point)[name] for point in (kept, *dropped)) for name in self.objectives}
        return kept._replace(proven=kept.proven or inherits_a_proof, stands_for=least)

    def _dominated_by(self, point: Point, place: int) -> slice:
        """Find the known points that a new one dominates. They lie together, around its place in the order."""
        start = place - 1 if place and self._dominates(point, _standing_for(self.points[place - 1])) else place
        stop = place
        while stop < len(self.points) and self._dominates(point, _standing_for(self.points[stop])):
            stop += 1
        return slice(start, stop)

    def _record(self, point: Point) -> None:
        """Add the point to the history if it improves the instance's default objective."""
        value = point.objectives[self.instance.objectives[0]]
        if not self.history or value < (self.history[-1].objective or 0.0):
            self.history.append(Progress(self.clock.elapsed, self.evaluations, value, None))

    def raise_bound(self, objective: str, bound: float) -> None:
        """Record a proven lower bound on one objective, if it is the best so far."""
        if math.isfinite(bound):
            self.bounds[objective] = max(float(bound), self.bounds.get(objective, -math.inf))

    def raise_cut(self, cut: Cut) -> None:
        self.cuts[cut.slope] = max(cut, self.cuts.get(cut.slope, cut))

    @property
    def floor(self) -> tuple[tuple[float, float], ...]:
        """The corners of the lower envelope, a line that no solution lies below. A complete front needs none."""
        if self.complete or not self.points or len(self.bounds) < len(self.objectives):
            return ()
        first, second = (min(self.bounds[name], self.least(name)) for name in self.objectives)
        return corners_of((first, second), list(self.cuts.values()))

    def least(self, objective: str) -> float:
        return min((point.objectives[objective] for point in self.points), default=math.inf)

    def exhaust(self) -> None:
        """Record that an exact search is complete: no point is missing, or without any the job is infeasible."""
        if not self.points:
            self.infeasible = "No solution keeps all the rules."
            return
        self.complete = True
        self.points = [point._replace(proven=True) for point in self.points]
        for name in self.objectives:
            self.raise_bound(name, self.least(name))

    def drop_near_copies(self) -> None:
        """Of unproven points that a picture of a continuous front could not tell apart, keep one. The ends stay."""
        with self._lock:
            values = np.array([[point.objectives[name] for name in self.objectives] for point in self.points])
            kept = list(range(len(values)))[:1]
            for place in range(1, len(values)):
                nearest = _NEAR_COPY * np.ptp(values, axis=0)
                is_near = (np.abs(values[place] - values[[kept[-1], -1]]) < nearest).all(axis=1).any()
                if self.points[place].proven or place == len(values) - 1 or not is_near:
                    kept.append(place)
            self.points = [self.points[place] for place in kept]

    def thin_out(self, count: int) -> None:
        """Keep both ends, then again and again the point furthest from those kept, the proven ones first."""
        if len(self.points) <= count:
            return
        values = np.array([[point.objectives[name] for name in self.objectives] for point in self.points])
        along = np.abs((values - values[0]) / (values[-1] - values[0])).sum(axis=1)
        proven = np.array([point.proven for point in self.points])
        head_start = np.where(proven, along[-1], 0.0)  # more than any distance
        kept = [0, len(values) - 1]
        while len(kept) < count:
            distance = np.abs(along[:, None] - along[kept]).min(axis=1) + head_start
            distance[kept] = -np.inf
            kept.append(int(distance.argmax()))
        self.points = [self.points[place] for place in sorted(kept)]
        self.complete = False

    def subjob(self, minimize: str, at_most: Mapping[str, float] | None = None) -> Job:
        """Make a single-objective job on the same clock. Its incumbent is the best known point within the limits."""
        job = Job(self.instance, self.clock, self.seed, self.threads, minimize=minimize, at_most=at_most or {})
        job.method = self.method
        job.long_run = self.long_run
        fitting = [point for point in self.points if job.within_limits(point.objectives)]
        job.best = min(fitting, key=lambda point: point.objectives[minimize], default=None)
        job.raise_bound(self.bounds.get(minimize, -math.inf))
        return job


def _standing_for(point: Point) -> Mapping[str, float]:
    return point.stands_for or point.objectives
