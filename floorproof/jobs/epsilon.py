"""The augmented epsilon-constraint method, which proves the Pareto front of two objectives with any exact method.

Minimising the first objective with the second at most epsilon, and breaking ties by the second, gives a point of the
true front. It also shows that no point has a second objective between that point's and epsilon. The method keeps the
intervals of the second objective that may still hold a point, and always works on the widest. So what it has found
when the time ends is spread over the whole range. Where only some points are wanted, it is said to *sample* the front.
"""

import heapq
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import pairwise
from typing import NamedTuple, Protocol, runtime_checkable

from floorproof.errors import Refusal
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job, Point
from floorproof.numerics.tolerances import OPTIMALITY_GAP

_SOLVER_GAP = OPTIMALITY_GAP / 10  # asked of a solve on a continuous objective
_FINEST_STEP = 2e-8  # relative to a value. A solver cannot tell two values apart that are closer.
_BOUND_ERROR = 1e-10  # relative, in the bound of a solve that closed its gap
_TOLERANCES_IN_A_STEP = 1000  # absolute tolerances in the least change that counts
_STEPS_BETWEEN_NEIGHBOURS = 4  # if two points are closer, a continuous piece may lie unseen between them
_SAMPLING_WEIGHT = 0.01  # of the second objective, as a share of the front's mean slope
_CLEARLY_LESS = 0.75  # of an objective step
_MOST_TIMEOUTS = 8  # on one interval
_MOST_REFUSALS = 4  # in all. Each costs the time of an estimate.

# Where a sample is refined.
_NARROWEST_BISECTED = 0.01  # of an even gap between the wanted points
_FINEST_DIGIT = 0.02  # of an interval. A limit in it has no finer digits, so that people can read the point.

# Shares of the time that is left.
_FIRST_TRY_AT_AN_END = 0.4
_PROBE_WHILE_OTHERS_WAIT = 1 / 3
_LAST_OR_REPEATED_PROBE = 2 / 3

_TOO_FINE = (
    "Some values are so close together, for their size, that a solver cannot tell neighbours apart. "
    "Points very near to those found may be missing."
)


class Prover(Protocol):
    """An exact method for one objective: the MIP or an oracle. It may raise `Refusal` if a job is out of its reach."""

    def solve(self, job: Job, *, gap: float) -> object: ...


class Bounded(Protocol):
    """The best point for a weighted sum of objectives, and a lower bound on that sum."""

    @property
    def point(self) -> Point | None: ...

    @property
    def bound(self) -> float: ...


@runtime_checkable
class WeightedProver(Protocol):
    """An exact method that also takes a weighted sum, which breaks ties within one solve."""

    def minimize(self, job: Job, weights: Mapping[str, float], *, gap: float) -> Bounded: ...


@runtime_checkable
class LimitedProver(Protocol):
    """An exact method that a user may allow to stop short of a proof, as at a gap."""

    @property
    def may_stop_early(self) -> bool: ...


class _Interval(NamedTuple):
    """Values of the second objective from `low` to `high` that may still hold a point. The least comes first."""

    timeouts: int  # so that the other intervals get their turn first
    negative_width: float
    low: float
    high: float
    bisect: bool  # whether epsilon is to be its middle, or else its top


class EpsilonConstraint:
    """`objectives` are the one to minimise and the one to limit, if not in the job's order.

    Where only some points are wanted, `refines_sample` spends more solves on them: their limits are round numbers, and
    bisection goes on past a jump in the front.
    """

    def __init__(
        self, prover: Prover, job: FrontJob, objectives: tuple[str, str] | None = None, refines_sample: bool = False
    ) -> None:
        self._prover = prover
        self._job = job
        self._first, self._second = objectives or job.objectives
        self._refines_sample = refines_sample
        self._steps = {name: job.instance.objective_step(name) for name in job.objectives}
        self._open: list[_Interval] = []
        self._is_sampling = job.wanted is not None  # some points will do, so none need be ruled out
        self._proven_ends: set[str] = set()
        self._longest_probe = 0.0  # seconds
        self._refusals = 0
        self._has_given_up = False  # on some interval
        self._spread = math.inf  # of the second objective
        self._may_stop_early = isinstance(prover, LimitedProver) and prover.may_stop_early
        self._unproven: set[float] = set()  # the second objective of each point at which the prover stopped early

    def run(self) -> None:
        """Raises the prover's `Refusal` only if no point is proven."""
        job = self._job
        self._prove_ends(_FIRST_TRY_AT_AN_END)
        if not job.points:
            return
        extent = self._extent(self._second)
        self._open_between_the_ends(*extent)
        while self._open and not (job.clock.expired or self._has_enough() or self._refusals >= _MOST_REFUSALS):
            self._probe(heapq.heappop(self._open))
        if not self._open and self._is_sampling and not self._refusals:  # it has few points, so look for them all
            self._is_sampling = False
            self.run()
            return
        if not self._unproven:
            self._prove_ends(share=1.0)
        if self._unproven or self._open or self._is_sampling or self._has_given_up:
            return
        if len(self._proven_ends) < len(job.objectives):
            return
        if extent != self._extent(self._second):
            self.run()  # an end has moved, which opens a new interval
        elif not self._tells_neighbours_apart():
            job.doubt = _TOO_FINE
        elif all(point.proven for point in job.points):
            job.exhaust()

    def _has_enough(self) -> bool:
        job = self._job
        settled = sum(point.proven or point.objectives[self._second] in self._unproven for point in job.points)
        return job.wanted is not None and settled >= job.wanted

    def _extent(self, objective: str) -> tuple[float, float]:
        """Return the least and the greatest value of the objective among the known points."""
        values = [point.objectives[objective] for point in self._job.points]
        return min(values), max(values)

    def _open_between_the_ends(self, low: float, high: float) -> None:
        self._spread = high - low
        self._is_sampling = self._is_sampling and self._spread > 0
        # An end that is not proven leaves its own point, and all beyond it, open.
        if self._second in self._proven_ends:
            low += self._least_change(self._second, low)
        if self._first in self._proven_ends:
            high -= self._least_change(self._second, high)
        self._reopen(low, high, bisect=True)

    def _reopen(self, low: float, high: float, bisect: bool, timeouts: int = 0) -> None:
        if low <= high + self._least_change(self._second, min(abs(low), abs(high))) / 4:
            heapq.heappush(self._open, _Interval(timeouts, low - high, low, high, bisect))

    # What a solver can tell apart.

    def _visible_step(self, objective: str, value: float) -> float:
        """Return the objective step, or 0 if there is none that a solver could see beside this value."""
        step = self._steps[objective]
        return step if step >= _FINEST_STEP * abs(value) else 0.0

    def _least_change(self, objective: str, value: float) -> float:
        """Return the objective step, or else a change from this value that is well above the solver's tolerance."""
        absolute = _TOLERANCES_IN_A_STEP * self._job.instance.absolute_tolerance(objective)
        tolerance = max(OPTIMALITY_GAP * abs(value), absolute)
        return self._visible_step(objective, value) or tolerance or math.ulp(self._spread or 1.0)

    def _tells_neighbours_apart(self) -> bool:
        points = self._job.points
        seconds = sorted(point.objectives[self._second] for point in points)
        absolute = _TOLERANCES_IN_A_STEP * self._job.instance.absolute_tolerance(self._second)
        if any(above - below < _STEPS_BETWEEN_NEIGHBOURS * absolute for below, above in pairwise(seconds)):
            return False
        stepped = [name for name, step in self._steps.items() if step]
        return all(self._visible_step(name, point.objectives[name]) for name in stepped for point in points)

    # Choosing epsilon.

    def _even_gap(self) -> float:
        """Return the distance between the wanted points if they were evenly spread, or 0 if all are wanted."""
        return self._spread / max(1, self._job.wanted - 1) if self._job.wanted else 0.0

    def _middle(self, interval: _Interval) -> float:
        """Return the middle, or for a wanted number of points the nearest of that many even levels."""
        width = interval.high - interval.low
        gaps = max(2, round(width / self._even_gap())) if self._even_gap() else 2
        middle = interval.low + width * (gaps // 2) / gaps
        if self._refines_sample and width > 0:
            return round(middle, -math.floor(math.log10(_FINEST_DIGIT * width)))
        return middle

    def _between_steps(self, epsilon: float) -> tuple[float, float]:
        """Return a limit at or just above epsilon, and the least value that counts as beyond it.

        The limit lies halfway between two possible values, where no solver's tolerance can change what it allows.
        """
        step = self._visible_step(self._second, epsilon)
        if not step:
            return epsilon, epsilon + self._least_change(self._second, epsilon)
        possible = min((point.objectives[self._second] for point in self._job.points), key=abs)
        below = possible + math.floor((epsilon - possible) / step + 0.25) * step
        return below + step / 2, below + step

    # The solves.

    def _prove_ends(self, share: float) -> None:
        front = self._job
        for lead, follow in ((self._first, self._second), (self._second, self._first)):
            if lead in self._proven_ends or front.infeasible:
                continue
            front.activity = f"least {lead}"
            job = front.subjob(lead)
            try:
                with self._noting_a_refusal(), front.clock.at_most(share * front.clock.left):
                    if self._lexicographic(job, follow):
                        self._proven_ends.add(lead)
            finally:
                front.raise_bound(lead, job.bound)
            front.infeasible = job.infeasible

    def _probe(self, interval: _Interval) -> None:
        """Solve for one epsilon in the interval, and reopen what that leaves of it."""
        job = self._job
        epsilon, beyond = self._between_steps(self._middle(interval) if interval.bisect else interval.high)
        job.activity = f"{self._second} at most {epsilon:,.6g}"
        began = job.clock.elapsed
        share = _PROBE_WHILE_OTHERS_WAIT if self._open and not interval.timeouts else _LAST_OR_REPEATED_PROBE
        point = None
        timed_out = False
        refusals = self._refusals
        with self._noting_a_refusal(), job.clock.at_most(max(share * job.clock.left, 2 * self._longest_probe)):
            point = self._best_within(epsilon)
            timed_out = job.clock.expired
        self._longest_probe = max(self._longest_probe, job.clock.elapsed - began)
        if point is not None:
            self._reopen_around(interval, point.objectives[self._second], beyond)
        elif timed_out and interval.timeouts < _MOST_TIMEOUTS:
            self._reopen(interval.low, interval.high, interval.bisect, interval.timeouts + 1)
        else:
            self._has_given_up = True
            if self._refusals > refusals:  # a looser limit is an easier job
                self._reopen(beyond, interval.high, bisect=True)

    def _reopen_around(self, interval: _Interval, found: float, beyond: float) -> None:
        """No point lies between the one that was found and epsilon."""
        change = self._least_change(self._second, found)
        self._reopen(interval.low, found - change, bisect=True)
        if interval.bisect:
            # Where bisection found nothing new, the top is the more likely place for a point.
            is_new = found >= interval.low - change / 4
            is_wide = interval.high - beyond > _NARROWEST_BISECTED * self._even_gap()
            self._reopen(
                beyond, interval.high, bisect=is_new or (self._refines_sample and self._is_sampling and is_wide)
            )

    @contextmanager
    def _noting_a_refusal(self) -> Iterator[None]:
        try:
            yield
        except Refusal as refusal:
            if not any(point.proven for point in self._job.points):
                raise
            self._refusals += 1
            self._job.reason = f"For the next point, {refusal}."

    def _best_within(self, epsilon: float) -> Point | None:
        """Return the proven point with the least first objective, among those with the second at most epsilon."""
        job = self._job.subjob(self._first, {self._second: epsilon})
        point = self._augmented(job, epsilon) if job.best else None
        return point or self._lexicographic(job, self._second)

    def _augmented(self, job: Job, epsilon: float) -> Point | None:
        """Try one solve with a small weight on the second objective, where the solver can still see that weight.

        Any positive weight gives a point of the true front, which will do for a sample. To pass over no other point,
        the weight must be too small to outweigh one step of the first objective. A point that dominated the one found
        would lower the weighted sum by at least `least_gain`, so an open gap under half of that proves the point. And
        a point within epsilon with a lower first objective would have been found, if the weighted room up to epsilon
        is clearly less than a step.
        """
        if not isinstance(self._prover, WeightedProver) or self._may_stop_early:
            return None
        first, second = self._first, self._second
        change = self._least_change(second, epsilon)
        if self._is_sampling:
            low, high = self._extent(first)
            weight = _SAMPLING_WEIGHT * (high - low) / self._spread
        else:
            weight = self._steps[first] / (2 * (self._spread + change))
        if weight * change <= _BOUND_ERROR * abs(job.objective):
            return None
        weights = {first: 1.0, second: weight}
        answer = self._prover.minimize(job, weights, gap=0.0)
        point = answer.point
        if point is None:
            return None
        values = point.objectives
        weighted = point.weighted(weights)
        open_gap = weighted - answer.bound + _BOUND_ERROR * abs(weighted)
        least_gain = min(weight * self._least_change(second, values[second]), self._least_change(first, values[first]))
        may_skip_a_point = (
            not self._is_sampling and weight * (epsilon - values[second]) > _CLEARLY_LESS * self._steps[first]
        )
        proven = open_gap < least_gain / 2 and not may_skip_a_point
        self._job.add(point._replace(proven=proven))
        return point if proven else None

    def _lexicographic(self, job: Job, follow: str) -> Point | None:
        """Minimise the job's objective, then `follow` without giving any of it back.

        Return the point if it is proven, or if the user is content with it. Then the front goes on from it, unproven.
        """
        is_proven = self._settle(job)
        if not (is_proven or self._has_stopped_early(job)):
            return None
        held_at = job.objective + self._steps[job.minimize] / 2
        ties = self._job.subjob(follow, {**job.at_most, job.minimize: held_at})
        is_proven = self._settle(ties) and is_proven
        if ties.best is None or not (is_proven or self._has_stopped_early(ties)):
            return None
        if not is_proven:
            self._unproven.add(ties.best.objectives[self._second])
        self._job.add(ties.best._replace(proven=is_proven))
        return ties.best

    def _has_stopped_early(self, job: Job) -> bool:
        return self._may_stop_early and job.best is not None and not job.clock.expired

    def _settle(self, job: Job) -> bool:
        """Solve the job. Returns whether it is proven: to the objective step if a solver can see that."""

        def is_proven() -> bool:
            step = self._visible_step(job.minimize, job.objective)
            return job.proves(job.objective) and (not step or job.objective - job.bound < step / 2)

        try:
            if not is_proven():
                self._prover.solve(job, gap=0.0 if self._steps[job.minimize] else _SOLVER_GAP)
        finally:  # what was found on the way to a refusal is kept
            if job.best:
                self._job.add(job.best)
        self._job.doubt = job.doubt or self._job.doubt
        return is_proven()
