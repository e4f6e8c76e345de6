"""The job of a front. It keeps the checked plans that no other beats, and which of them are proven."""

import bisect
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from floorproof.jobs.job import Job, Point, Progress, Task
from floorproof.problems.units import OPTIMALITY_GAP, exceeds


@dataclass
class FrontJob(Task):
    """Find the plans that no other beats in both of two objectives."""

    objectives: tuple[str, str] = ("", "")
    wanted: int | None = None  # how many points
    points: list[Point] = field(default_factory=list)  # sorted by the first objective
    bounds: dict[str, float] = field(default_factory=dict)
    complete: bool = False

    @property
    def settled(self) -> bool:
        return self.infeasible is not None or self.complete

    @property
    def status(self) -> str:
        return self._status(found=bool(self.points), proven=self.complete)

    @property
    def has_enough(self) -> bool:
        return self.wanted is not None and sum(point.proven for point in self.points) >= self.wanted

    @property
    def state(self) -> str:
        return f"{len(self.points)} points, {sum(point.proven for point in self.points)} proven"

    def offer(self, plan: Any, proven: bool = False) -> Point | None:
        point = self.checked(plan)
        if point:
            self.add(point._replace(proven=proven))
        return point

    def add(self, point: Point) -> None:
        """Keep a checked point unless one that is known is as good."""
        noise = {name: self.instance.noise(name) for name in self.objectives}

        def covers(one: Point, other: Point, gap: float = 0.0) -> bool:
            limits = {name: other.objectives[name] + gap * abs(other.objectives[name]) for name in noise}
            return not any(exceeds(one.objectives[name], limits[name], noise[name]) for name in noise)

        first = self.objectives[0]
        with self._lock:
            place = bisect.bisect(self.points, point.objectives[first], key=lambda known: known.objectives[first])
            for near in range(max(0, place - 1), min(len(self.points), place + 1)):
                if covers(known := self.points[near], point):
                    self.points[near] = known._replace(proven=known.proven or point.proven)
                    return
            start = place - 1 if place and covers(point, self.points[place - 1]) else place
            while place < len(self.points) and covers(point, self.points[place]):
                place += 1
            # A proof holds within the optimality gap, so it passes to a point that is better by less than that.
            proven = point.proven or any(
                old.proven and covers(old, point, OPTIMALITY_GAP) for old in self.points[start:place]
            )
            self.points[start:place] = [point._replace(proven=proven)]
            self._record(point)

    def _record(self, point: Point) -> None:
        """A front's history follows the instance's default objective."""
        value = point.objectives[self.instance.objectives[0]]
        if not self.history or value < (self.history[-1].objective or 0.0):
            self.history.append(Progress(self.clock.elapsed, self.evaluations, value, None))

    def raise_bound(self, objective: str, bound: float) -> None:
        if math.isfinite(bound):
            self.bounds[objective] = max(float(bound), self.bounds.get(objective, -math.inf))

    def exhaust(self) -> None:
        """An exact method has shown that no point is missing."""
        if not self.points:
            self.infeasible = "No solution keeps all the rules."
            return
        self.complete = True
        self.points = [point._replace(proven=True) for point in self.points]
        for name in self.objectives:
            self.raise_bound(name, min(point.objectives[name] for point in self.points))

    def thin_out(self, count: int) -> None:
        """Keep both ends, then again and again the point furthest from those kept, the proven ones first."""
        if len(self.points) <= count:
            return
        values = np.array([[point.objectives[name] for name in self.objectives] for point in self.points])
        along = np.abs((values - values[0]) / (values[-1] - values[0])).sum(axis=1)
        kept, proven = [0, len(values) - 1], np.array([point.proven for point in self.points])
        while len(kept) < count:
            distance = np.abs(along[:, None] - along[kept]).min(axis=1) + 2 * proven
            distance[kept] = -1
            kept.append(int(distance.argmax()))
        self.points, self.complete = [self.points[place] for place in sorted(kept)], False

    def subjob(self, minimize: str, at_most: Mapping[str, float] | None = None) -> Job:
        """One solve on the same clock, which starts from the best of the known points that fits."""
        job = Job(self.instance, self.clock, self.seed, self.threads, minimize=minimize, at_most=at_most or {})
        job.method = self.method
        fitting = [point for point in self.points if job.within_limits(point.objectives)]
        job.best = min(fitting, key=lambda point: point.objectives[minimize], default=None)
        job.raise_bound(self.bounds.get(minimize, -math.inf))
        return job
