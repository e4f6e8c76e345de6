"""The augmented epsilon-constraint method for two objectives.

Minimising the first objective with the second at most epsilon, and breaking ties by the second, gives a point
of the true front. It also shows that no point has a second objective between that point's and epsilon. The
method keeps the stretches of the second objective that are still open, and always works on the widest, so
that what it has found when time ends is spread over the whole range.
"""

import heapq
import math
from typing import NamedTuple

from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job, Point
from floorproof.problems.units import OPTIMALITY_GAP
from floorproof.solvers.driver import Driver


class _Stretch(NamedTuple):
    """Values of the second objective from `low` to `high` that may still hold a point."""

    failures: int  # time-outs here, so that the others get their turn first
    narrowness: float
    low: float
    high: float
    halve: bool  # probe its middle, or else its top


class EpsilonConstraint:
    def __init__(self, driver: Driver, job: FrontJob) -> None:
        self.driver, self.job = driver, job
        self.first, self.second = job.objectives
        self.grains = [job.instance.grain(name) for name in job.objectives]
        self.open: list[_Stretch] = []
        self.sampling = job.wanted is not None  # some points will do, so none need be ruled out
        self.proven_ends: set[str] = set()
        self.longest = 0.0  # seconds that a probe has taken
        self.abandoned = False  # the solver could not settle some stretch
        self.spread = math.inf  # of the second objective

    def run(self) -> None:
        job = self.job
        ends = [self._end(*order) for order in ((self.first, self.second), (self.second, self.first))]
        if not job.points:
            return
        high, low = (job.points[end].objectives[self.second] for end in (0, -1))
        self.spread = high - low
        self.sampling &= self.spread > 0
        self.step = self._step(max(abs(high), abs(low)))
        # An end that is not proven leaves its own point, and all beyond it, open.
        self._reopen(low + self.step if ends[1] else low, high - self.step if ends[0] else high, halve=True)
        while self.open and not job.clock.expired and not job.has_enough:
            self._probe(heapq.heappop(self.open))
        if not self.open and self.sampling:  # it has few points, so look for them all
            self.sampling = False
            self.run()
            return
        ends = [self._end(*order, patient=True) for order in (job.objectives, job.objectives[::-1])]
        if self.open or self.abandoned or not all(ends):
            return
        if (high, low) != tuple(job.points[end].objectives[self.second] for end in (0, -1)):
            self.run()  # an end has moved, which opens new ground
        elif all(point.proven for point in job.points):
            job.exhaust()

    def _step(self, size: float) -> float:
        """The least change of the second objective that counts: its grain, and well above the solver's tolerance."""
        return max(self.grains[1], OPTIMALITY_GAP * size, 1000 * self.job.instance.noise(self.second)) or 1.0

    def _reopen(self, low: float, high: float, halve: bool, failures: int = 0) -> None:
        if low <= high + self.step / 4:
            heapq.heappush(self.open, _Stretch(failures, low - high, low, high, halve))

    def _end(self, lead: str, follow: str, patient: bool = False) -> bool:
        self.job.activity = f"least {lead}"
        if lead in self.proven_ends:
            return True
        with self.job.clock.at_most(self.job.clock.left / (1 if patient else 2.5)):
            job = self.job.subjob(lead)
            if self._in_turn(job, follow):
                self.proven_ends.add(lead)
        self.job.raise_bound(lead, job.bound)
        self.job.infeasible = job.infeasible
        return lead in self.proven_ends

    def _middle(self, stretch: _Stretch) -> float:
        """The middle, or for a wanted number of points the nearest of that many even levels."""
        width = stretch.high - stretch.low
        gaps = max(2, round(width / self.spread * (self.job.wanted - 1))) if self.job.wanted and self.spread else 2
        return stretch.low + width * (gaps // 2) / gaps

    def _probe(self, stretch: _Stretch) -> None:
        job = self.job
        epsilon = self._middle(stretch) if stretch.halve else stretch.high
        if self.grains[1]:
            # Halfway between two possible values, no tolerance can blur the limit.
            epsilon = stretch.low + (math.floor((epsilon - stretch.low) / self.grains[1] + 1e-6) + 0.5) * self.grains[1]
        job.activity = f"{self.second} at most {epsilon:,.6g}"
        began, share = job.clock.elapsed, job.clock.left / (3 if self.open and not stretch.failures else 1.5)
        with job.clock.at_most(max(share, 2 * self.longest)):
            point = self._best_within(epsilon)
        self.longest = max(self.longest, job.clock.elapsed - began)
        if point is None:
            if stretch.failures < 8:
                self._reopen(stretch.low, stretch.high, stretch.halve, stretch.failures + 1)
            else:
                self.abandoned = True
            return
        found = point.objectives[self.second]
        self._reopen(stretch.low, found - self.step, halve=True)
        if stretch.halve:
            # Where halving found nothing new, the top is the more likely place.
            above = epsilon + (self.grains[1] / 2 or self.step)
            self._reopen(above, stretch.high, halve=found >= stretch.low - self.step / 4)

    def _best_within(self, epsilon: float) -> Point | None:
        """The proven point with the least first objective, among those with the second at most epsilon."""
        job = self.job.subjob(self.first, {self.second: epsilon})
        if self.sampling and job.best:
            return self._any_within(job)
        # The second objective joins with a weight too small to outweigh one grain of the first.
        weight = self.grains[0] / (2 * (self.spread + self.step))
        if not job.best or weight * self.step < 1e-8 * abs(job.objective) or not weight:
            return self._in_turn(job, self.second)
        answer, point = self.driver.minimize(job, {self.first: 1.0, self.second: weight}, gap=0.0)
        if point is None:
            return None
        value = point.objectives[self.first] + weight * point.objectives[self.second]
        outweighed = weight * (epsilon - point.objectives[self.second]) > 0.75 * self.grains[0]
        proven = value - answer.bound < weight * self.step / 2 and not outweighed
        self.job.add(point._replace(proven=proven))
        return point if proven else self._in_turn(job, self.second)

    def _any_within(self, job: Job) -> Point | None:
        """Any positive weight gives a point of the true front in one solve, though it may pass over others."""
        ends = [self.job.points[end].objectives[self.first] for end in (0, -1)]
        weight = 0.01 * (ends[1] - ends[0]) / self.spread
        answer, point = self.driver.minimize(job, {self.first: 1.0, self.second: weight}, gap=1e-9)
        if job.best:
            self.job.add(job.best)
        if point is None or not answer.finished:
            return None
        self.job.add(point._replace(proven=True))
        return point

    def _in_turn(self, job: Job, follow: str) -> Point | None:
        """Minimise the job's objective, then `follow` without giving any of it back. Returns the point if proven."""
        if not job.settled:
            self.driver.solve(job)
        if not job.best:
            return None
        self.job.add(job.best)
        if not job.settled:
            return None
        hold = job.objective + job.instance.grain(job.minimize) / 2
        second = self.job.subjob(follow, {**job.at_most, job.minimize: hold})
        if not second.settled:
            self.driver.solve(second)
        if second.best:
            self.job.add(second.best._replace(proven=second.settled))
        return second.best if second.settled else None
