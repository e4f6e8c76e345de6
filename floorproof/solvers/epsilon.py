"""The augmented epsilon-constraint method for two objectives.

Minimising the first objective with the second at most epsilon, and breaking ties by the second, gives a point
of the true front. It also shows that no point has a second objective between that point's and epsilon. The
method keeps the stretches of the second objective that are still open, and always works on the widest, so
that what it has found when time ends is spread over the whole range.
"""

import heapq
import math
from itertools import pairwise
from typing import NamedTuple, Protocol

from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job, Point
from floorproof.numerics.tolerances import OPTIMALITY_GAP
from floorproof.solvers.driver import Driver
from floorproof.solvers.request import GAP

_FINEST_GRAIN = 2e-8  # relative to a value. A solver cannot tell two values apart that are closer.
_BOUND_ERROR = 1e-10  # relative, in the bound of a solve that closed its gap
_NOISES_IN_A_STEP = 1000
_STEPS_BETWEEN_NEIGHBOURS = 4  # if two points are closer, a continuous piece may lie unseen between them
_MOST_FAILURES = 8  # time-outs on one stretch
_SAMPLING_WEIGHT = 0.01  # of the second objective, as a share of the front's mean slope

# Shares of the time that is left.
_FIRST_TRY_AT_AN_END = 0.4
_PROBE_WHILE_OTHERS_WAIT = 1 / 3
_LAST_OR_REPEATED_PROBE = 2 / 3

_TOO_FINE = (
    "Some values are so close together, for their size, that a solver cannot tell neighbours apart. "
    "Points very near to those found may be missing."
)


class Prover(Protocol):
    """What proves one job at a time: the MIP's driver, or an oracle."""

    def solve(self, job: Job, *, gap: float) -> object: ...


class _Stretch(NamedTuple):
    """Values of the second objective from `low` to `high` that may still hold a point. The least comes first."""

    failures: int  # time-outs here, so that the others get their turn first
    narrowness: float
    low: float
    high: float
    halve: bool  # probe its middle, or else its top


class EpsilonConstraint:
    def __init__(self, driver: Prover, job: FrontJob) -> None:
        self.driver = driver
        self.job = job
        self.first, self.second = job.objectives
        self.grains = {name: job.instance.objective_step(name) for name in job.objectives}
        self.open: list[_Stretch] = []
        self.sampling = job.wanted is not None  # some points will do, so none need be ruled out
        self.proven_ends: set[str] = set()
        self.longest = 0.0  # seconds that a probe has taken
        self.abandoned = False  # the solver could not settle some stretch
        self.spread = math.inf  # of the second objective

    def run(self) -> None:
        job = self.job
        self._prove_ends(_FIRST_TRY_AT_AN_END)
        if not job.points:
            return
        extent = self._extent()
        self._open_between_the_ends(*extent)
        while self.open and not job.clock.expired and not job.has_enough:
            self._probe(heapq.heappop(self.open))
        if not self.open and self.sampling:  # it has few points, so look for them all
            self.sampling = False
            self.run()
            return
        self._prove_ends(share=1.0)
        if self.open or self.abandoned or len(self.proven_ends) < len(job.objectives):
            return
        if extent != self._extent():
            self.run()  # an end has moved, which opens new ground
        elif not self._tells_neighbours_apart():
            job.doubt = _TOO_FINE
        elif all(point.proven for point in job.points):
            job.exhaust()

    def _extent(self) -> tuple[float, float]:
        """The least and the greatest second objective among the known points."""
        return self.job.points[-1].objectives[self.second], self.job.points[0].objectives[self.second]

    def _open_between_the_ends(self, low: float, high: float) -> None:
        self.spread = high - low
        self.sampling = self.sampling and self.spread > 0
        # An end that is not proven leaves its own point, and all beyond it, open.
        if self.second in self.proven_ends:
            low += self._step(self.second, low)
        if self.first in self.proven_ends:
            high -= self._step(self.second, high)
        self._reopen(low, high, halve=True)

    def _usable_grain(self, objective: str, value: float) -> float:
        grain = self.grains[objective]
        return grain if grain >= _FINEST_GRAIN * abs(value) else 0.0

    def _step(self, objective: str, value: float) -> float:
        """The least change from this value that counts: the grain, or else well above the solver's tolerance."""
        blur = max(OPTIMALITY_GAP * abs(value), _NOISES_IN_A_STEP * self.job.instance.absolute_tolerance(objective))
        return self._usable_grain(objective, value) or blur or math.ulp(self.spread or 1.0)

    def _tells_neighbours_apart(self) -> bool:
        seconds = [point.objectives[self.second] for point in self.job.points]
        blur = _STEPS_BETWEEN_NEIGHBOURS * _NOISES_IN_A_STEP * self.job.instance.absolute_tolerance(self.second)
        if any(above - below < blur for above, below in pairwise(seconds)):
            return False
        return all(
            self._usable_grain(name, point.objectives[name])
            for name, grain in self.grains.items()
            for point in self.job.points
            if grain
        )

    def _reopen(self, low: float, high: float, halve: bool, failures: int = 0) -> None:
        if low <= high + self._step(self.second, min(abs(low), abs(high))) / 4:
            heapq.heappush(self.open, _Stretch(failures, low - high, low, high, halve))

    def _prove_ends(self, share: float) -> None:
        for lead, follow in ((self.first, self.second), (self.second, self.first)):
            if lead in self.proven_ends or self.job.infeasible:
                continue
            self.job.activity = f"least {lead}"
            with self.job.clock.at_most(share * self.job.clock.left):
                job = self.job.subjob(lead)
                if self._in_turn(job, follow):
                    self.proven_ends.add(lead)
            self.job.raise_bound(lead, job.bound)
            self.job.infeasible = job.infeasible

    def _middle(self, stretch: _Stretch) -> float:
        """The middle, or for a wanted number of points the nearest of that many even levels."""
        width = stretch.high - stretch.low
        gaps = 2
        if self.job.wanted and self.spread:
            gaps = max(gaps, round(width / self.spread * (self.job.wanted - 1)))
        return stretch.low + width * (gaps // 2) / gaps

    def _between_grains(self, epsilon: float) -> tuple[float, float]:
        """A limit at or just above epsilon, and the least value that counts as beyond it.

        Halfway between two possible values, no tolerance can blur a limit.
        """
        grain = self._usable_grain(self.second, epsilon)
        if not grain:
            return epsilon, epsilon + self._step(self.second, epsilon)
        possible = min((point.objectives[self.second] for point in self.job.points), key=abs)
        below = possible + math.floor((epsilon - possible) / grain + 0.25) * grain
        return below + grain / 2, below + grain

    def _probe(self, stretch: _Stretch) -> None:
        job = self.job
        epsilon, beyond = self._between_grains(self._middle(stretch) if stretch.halve else stretch.high)
        job.activity = f"{self.second} at most {epsilon:,.6g}"
        began = job.clock.elapsed
        share = _PROBE_WHILE_OTHERS_WAIT if self.open and not stretch.failures else _LAST_OR_REPEATED_PROBE
        with job.clock.at_most(max(share * job.clock.left, 2 * self.longest)):
            point = self._best_within(epsilon)
            timed_out = job.clock.expired
        self.longest = max(self.longest, job.clock.elapsed - began)
        if point is None:
            if timed_out and stretch.failures < _MOST_FAILURES:
                self._reopen(stretch.low, stretch.high, stretch.halve, stretch.failures + 1)
            else:
                self.abandoned = True
            return
        found = point.objectives[self.second]
        step = self._step(self.second, found)
        self._reopen(stretch.low, found - step, halve=True)
        if stretch.halve:
            # Where halving found nothing new, the top is the more likely place.
            self._reopen(beyond, stretch.high, halve=found >= stretch.low - step / 4)

    def _best_within(self, epsilon: float) -> Point | None:
        """The proven point with the least first objective, among those with the second at most epsilon."""
        job = self.job.subjob(self.first, {self.second: epsilon})
        point = self._at_once(job, epsilon) if job.best else None
        return point or self._in_turn(job, self.second)

    def _at_once(self, job: Job, epsilon: float) -> Point | None:
        """One solve with a small weight on the second objective, where the solver can still see that weight.

        Any positive weight gives a point of the true front, which will do for a sample. To pass over no other point,
        the weight must be too small to outweigh one grain of the first objective.
        """
        if not isinstance(self.driver, Driver):  # only it takes weighted sums
            return None
        step = self._step(self.second, epsilon)
        grain = self.grains[self.first]
        if self.sampling:
            first_range = self.job.points[-1].objectives[self.first] - self.job.points[0].objectives[self.first]
            weight = _SAMPLING_WEIGHT * first_range / self.spread
        else:
            weight = grain / (2 * (self.spread + step))
        if weight * step <= _BOUND_ERROR * abs(job.objective):
            return None
        weights = {self.first: 1.0, self.second: weight}
        verdict = self.driver.minimize(job, weights, gap=0.0)
        point = verdict.point
        if point is None:
            return None
        value = point.weighted(weights)
        unseen = value - verdict.bound + _BOUND_ERROR * abs(value)
        seen = min(weight * self._step(self.second, point.objectives[self.second]), self._first_step(point))
        outweighed = not self.sampling and weight * (epsilon - point.objectives[self.second]) > 0.75 * grain
        proven = unseen < seen / 2 and not outweighed
        self.job.add(point._replace(proven=proven))
        return point if proven else None

    def _first_step(self, point: Point) -> float:
        return self._step(self.first, point.objectives[self.first])

    def _in_turn(self, job: Job, follow: str) -> Point | None:
        """Minimise the job's objective, then `follow` without giving any of it back. Returns the point if proven."""
        if not self._settle(job):
            return None
        hold = job.objective + self.grains[job.minimize] / 2
        second = self.job.subjob(follow, {**job.at_most, job.minimize: hold})
        if not self._settle(second) or second.best is None:
            return None
        self.job.add(second.best._replace(proven=True))
        return second.best

    def _settle(self, job: Job) -> bool:
        """Whether the job's best point is proven: to the grain if a solver can see that, or else to the usual gap."""

        def is_proven() -> bool:
            grain = self._usable_grain(job.minimize, job.objective)
            return job.proves(job.objective) and (not grain or job.objective - job.bound < grain / 2)

        if not is_proven():
            self.driver.solve(job, gap=0.0 if self.grains[job.minimize] else GAP)
        self.job.doubt = job.doubt or self.job.doubt
        if job.best:
            self.job.add(job.best)
        return is_proven()
