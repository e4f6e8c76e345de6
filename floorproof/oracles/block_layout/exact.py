"""The oracle of the block layout: branch and bound over relative positions, which docs/block-layout.md describes."""

import math
from contextlib import suppress

from floorproof.errors import Refusal
from floorproof.jobs.clock import require_time
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job
from floorproof.oracles.block_layout import groups
from floorproof.oracles.block_layout.proof import NAME, Proof
from floorproof.problems.block_layout.instance import BlockLayout

# Shares of the time that is left, at most. If the tree then refuses, other methods lack them.
_FIRST_PLAN_SHARE = 0.1
_BRIEF_SHARE = 0.02
_SAMPLE_SHARE = 0.05
_PARTING_SHARE = 0.03  # for the bound that it leaves behind
_MOST_PARTING_SECONDS = 3.0

_SAFETY_SHARE = 0.03  # for a bound, in case the last pass is cut short
_GROUPS_SHARE = 0.5  # where there will be no proof. Which of the two bounds is the better depends on the shop.

# An estimate, in multiples of the time that is left.
_SURE = 0.2
_HOPELESS = 3.0  # beyond this, the time is better spent on the bound alone

_LEAST_DECISIVE_SECONDS = 0.1
_CAUTION = 1.5  # a factor on the estimate, which is more often too low than too high


def solve(job: Job, shop: BlockLayout, patience: float) -> None:
    """Any objective, within limits on any. With endless patience, a shop that is too large gets a bound."""
    try:
        _prove(job, shop, patience)
    except Refusal:
        is_wanted = patience == math.inf
        with job.clock.at_most(math.inf if is_wanted else min(_PARTING_SHARE * job.clock.left, _MOST_PARTING_SECONDS)):
            groups.raise_bound(job, shop)
        if not job.settled:
            raise


def _prove(job: Job, shop: BlockLayout, patience: float) -> None:
    clock = job.clock
    proof = Proof(job, shop)
    with clock.at_most((_BRIEF_SHARE if job.best else _FIRST_PLAN_SHARE) * clock.left):
        proof.try_briefly()
    if proof.is_over:
        return
    decisive = max(clock.left, _LEAST_DECISIVE_SECONDS)
    with clock.at_most(_SAMPLE_SHARE * clock.left):
        seconds = _CAUTION * proof.estimated_seconds(decisive)
    if job.done:
        return
    if seconds == math.inf and patience < math.inf:
        raise Refusal(f"{NAME} would need far more than the time limit. Use --method bound, heuristic or auto")
    require_time(NAME, seconds, clock, patience)
    if seconds > _HOPELESS * clock.left:
        with clock.at_most(_GROUPS_SHARE * clock.left):
            groups.raise_bound(job, shop)
        proof.raise_thresholds()
    elif seconds > _SURE * clock.left:
        with clock.at_most(_SAFETY_SHARE * clock.left):
            proof.raise_thresholds()
    proof.finish()


def front(job: FrontJob, shop: BlockLayout, patience: float) -> None:
    """Raises `Refusal` only if it has proven no point."""
    from floorproof.solvers.epsilon import EpsilonConstraint  # which loads Pyomo

    wants_bounds = patience == math.inf
    try:
        EpsilonConstraint(_PointProver(job, shop, 1.0 if wants_bounds else patience), job).run()
    except Refusal as refusal:
        if any(point.proven for point in job.points):
            job.reason = f"For the next point, {refusal}."
        elif wants_bounds:
            _bound_the_ends(job, shop)
        else:
            raise Refusal(
                f"no point of this front is within reach of {NAME} in this time. Use --method heuristic or auto"
            ) from refusal


class _PointProver:
    def __init__(self, job: FrontJob, shop: BlockLayout, patience: float) -> None:
        self._front = job
        self._shop = shop
        self._patience = patience

    def solve(self, job: Job, *, gap: float) -> None:
        """The tree always closes the gap. What it finds on the way to a refusal is kept."""
        try:
            solve(job, self._shop, self._patience)
        finally:
            if job.best:
                self._front.add(job.best)
            if not job.at_most:
                self._front.raise_bound(job.minimize, job.bound)


def _bound_the_ends(job: FrontJob, shop: BlockLayout) -> None:
    prover = _PointProver(job, shop, math.inf)
    for done, name in enumerate(job.objectives):
        with suppress(Refusal), job.clock.at_most(job.clock.left / (len(job.objectives) - done)):
            prover.solve(job.subjob(name), gap=0.0)
