"""Proven points of a front: its two ends, and then always one in the widest stretch that may still hold another."""

import heapq
import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from floorproof.errors import Refusal
from floorproof.jobs.clock import Stopped
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job, Point
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import OPTIMALITY_GAP
from floorproof.oracles.double_row.orders.proof import Proof, prepared
from floorproof.problems.double_row.instance import DoubleRow

_NARROWEST = 0.01  # of an even gap between points. A front of a few lone points would be halved for ever.
_LEAST_GAPS = 10  # optimality gaps in a stretch that is worth a look
_FINEST_DIGIT = 0.02  # of a stretch. A limit in it has no finer digits, so that people can read the point.
_SAFE_END_SHARE = 0.5  # of the time that is left. With more, easier points could go without.


class _Stretch(NamedTuple):
    """Values of the second objective. The widest comes first."""

    narrowness: float
    low: float
    high: float


def front(job: FrontJob, shop: DoubleRow, patience: float) -> None:
    """Raises `Refusal` only if it has proven no point."""
    try:
        with suppress(Stopped):
            _Points(job, shop, patience).run()
    except Refusal as refusal:
        if not any(point.proven for point in job.points):
            raise
        job.reason = f"For the next point, {refusal}."


class _Points:
    def __init__(self, job: FrontJob, shop: DoubleRow, patience: float) -> None:
        self._job = job
        self._shop = shop
        self._patience = patience
        self._scaled = prepared(shop, job.clock, patience)

    def run(self) -> None:
        job = self._job
        cheap_end = self._prove("handling", "safety", {})  # by far the easier
        safe_end = None
        with suppress(Refusal), job.clock.at_most(_SAFE_END_SHARE * job.clock.left):
            safe_end = self._prove("safety", "handling", {})
        if cheap_end is None:
            return
        if safe_end is None:
            self._walk_towards_safety(cheap_end)
        elif len(job.points) == 1:
            job.exhaust()
        else:
            self._fill(*sorted(end.objectives[job.objectives[1]] for end in (cheap_end, safe_end)))

    def _walk_towards_safety(self, cheap_end: Point) -> None:
        """Each point is harder than the one before, so this goes as far as the time allows."""
        job = self._job
        reached = cheap_end.objectives["safety"]
        levels = np.linspace(reached, job.least("safety"), job.wanted or len(job.points))
        for level in levels[1:-1].tolist():
            limit = _readable(level, levels[0] - levels[1])
            if limit < reached:
                point = self._prove("handling", "safety", {"safety": limit})
                reached = point.objectives["safety"] if point else limit
        self._prove("safety", "handling", {})

    def _fill(self, low: float, high: float) -> None:
        job = self._job
        first, second = job.objectives
        even_gap = (high - low) / max(1, (job.wanted or len(job.points)) - 1)
        blur = OPTIMALITY_GAP * high + self._shop.absolute_tolerance(second)
        narrowest = max(_NARROWEST * even_gap, _LEAST_GAPS * blur)
        stretches = [_Stretch(low - high, low, high)]
        while stretches and not job.has_enough and not job.clock.expired:
            _, low, high = heapq.heappop(stretches)
            if high - low <= narrowest:
                return
            gaps = max(2, round((high - low) / even_gap))
            limit = _readable(low + (high - low) * (gaps // 2) / gaps, high - low)
            point = self._prove(first, second, {second: limit})
            if point is None:
                continue
            # No point lies between the one found and the limit.
            found = point.objectives[second]
            heapq.heappush(stretches, _Stretch(low - found, low, found))
            heapq.heappush(stretches, _Stretch(limit - high, limit, high))

    def _prove(self, lead: str, follow: str, at_most: dict[str, float]) -> Point | None:
        """Minimise `lead`, and then `follow` without giving any of it back. Returns the point if it is proven."""
        job = self._job
        if job.done:
            return None
        job.activity = f"{follow} at most {at_most[follow]:,.6g}" if at_most else f"least {lead}"
        leading = job.subjob(lead, at_most)
        try:
            proof = self._run(leading)
        finally:
            if not at_most:
                job.raise_bound(lead, leading.bound)
        if leading.best is None or not leading.settled:
            return None

        # Only the few branches that came near the optimum can hold a tie.
        tied = job.subjob(follow, {lead: leading.objective})
        tied.best = leading.best
        self._run(tied, proof.beginnings_within(leading.objective))
        if not (tied.settled and leading.proves(tied.best.objectives[lead])):
            return None
        job.add(tied.best._replace(proven=True))
        return tied.best

    def _run(self, subjob: Job, beginnings: Array | None = None) -> Proof:
        proof = Proof(subjob, self._shop, self._scaled, beginnings, exact=True)
        try:
            proof.run(self._patience, hints=[point.plan for point in self._job.points])
        finally:
            if subjob.best:
                self._job.add(subjob.best)
        return proof


def _readable(limit: float, stretch: float) -> float:
    return round(limit, -math.floor(math.log10(_FINEST_DIGIT * stretch))) if stretch > 0 else limit
