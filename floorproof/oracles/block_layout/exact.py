"""The block layout's oracle. It estimates the tree's size, and shares the time between a proof and a bound."""

import math
from contextlib import suppress
from typing import NamedTuple

from floorproof.errors import Refusal
from floorproof.jobs.clock import require_time
from floorproof.jobs.epsilon import EpsilonConstraint
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job
from floorproof.oracles.block_layout import groups
from floorproof.oracles.block_layout.proof import Proof
from floorproof.oracles.block_layout.tree import NAME
from floorproof.problems.block_layout.instance import BlockLayout

# Shares of the time that is left, at most. If the tree then refuses, that time is lost to other methods.
_FIRST_PLAN_SHARE = 0.1
_BRIEF_SHARE = 0.02
_SAMPLE_SHARE = 0.05
_LAST_BOUND_SHARE = 0.03  # for the bound that it leaves when it refuses
_MOST_LAST_BOUND_SECONDS = 3.0

_SAFETY_SHARE = 0.03  # for a bound, in case the last pass is cut short
_GROUPS_SHARE = 0.5  # where there will be no proof. Which of the two bounds is the better depends on the shop.

# For a relaxation, which gives only a bound. That is weak for designed aisles, and close on a grid.
_WITHOUT_AISLES_SHARE = 0.05
_WITHOUT_A_GRID_SHARE = 0.6
_PATIENT = 2.0  # a greater patience shows that the user asked for the oracle or the bound, which then gets all the time

# Estimates of the search, in multiples of the time that is left.
_SURE = 0.2  # up to this, the search needs no bound to fall back on
_HOPELESS = 3.0  # beyond this, the time is better spent on the bound alone

_LEAST_AVAILABLE_SECONDS = 0.1
_CAUTION = 1.5  # a factor on the estimate, which is more often too low than too high


def solve(job: Job, shop: BlockLayout, patience: float) -> None:
    """Minimise an objective within the job's limits.

    It refuses if it expects to need more than `patience` times the time that is left, and still leaves a brief bound.
    With infinite patience, as for `--method bound`, all the time goes to the bound instead.
    """
    if shop.snap or shop.designs_aisles:
        _bound_by_a_relaxation(job, shop, patience)
        return
    try:
        _prove(job, shop, patience)
    except Refusal:
        is_wanted = patience == math.inf
        with job.clock.at_most(
            math.inf if is_wanted else min(_LAST_BOUND_SHARE * job.clock.left, _MOST_LAST_BOUND_SECONDS)
        ):
            groups.raise_bound(job, shop)
        if not job.settled:
            raise


def _bound_by_a_relaxation(job: Job, shop: BlockLayout, patience: float) -> None:
    """Solve without the grid and without designed aisles, which only forbid layouts and lengthen flows."""
    relaxed = shop.unchecked_variant(snap=None, aisle_width=None)
    easier = Job(relaxed, job.clock, threads=job.threads, minimize=job.minimize, at_most=job.at_most)
    easier.long_run = job.long_run
    easier.infeasible = relaxed.infeasibility()
    if job.best:
        easier.offer(job.best.plan)
    share = _WITHOUT_AISLES_SHARE if shop.designs_aisles else _WITHOUT_A_GRID_SHARE
    try:
        with job.clock.at_most(job.clock.left * (share if patience <= _PATIENT else 1.0)):
            if not easier.settled:
                solve(easier, relaxed, patience)
    finally:
        job.infeasible = easier.infeasible
        job.raise_bound(easier.bound)
        if easier.best and easier.objective < job.objective and not shop.designs_aisles:
            job.relaxed_plan = easier.best.plan
            job.offer(easier.best.plan)


def _prove(job: Job, shop: BlockLayout, patience: float) -> None:
    clock = job.clock
    proof = Proof(job, shop)
    with clock.at_most((_BRIEF_SHARE if job.best else _FIRST_PLAN_SHARE) * clock.left):
        proof.try_briefly()
    if proof.is_over:
        return
    if job.long_run:
        proof.finish()
        return
    available = max(clock.left, _LEAST_AVAILABLE_SECONDS)
    with clock.at_most(_SAMPLE_SHARE * clock.left):
        seconds = _CAUTION * proof.estimated_seconds(available)
    if job.done:
        return
    if seconds == math.inf and patience < math.inf:
        raise Refusal(f"{NAME} would need far more than the time limit. Use --method bound, heuristic or auto")
    require_time(NAME, seconds, clock, patience)
    if seconds > _HOPELESS * clock.left:
        with clock.at_most(_GROUPS_SHARE * clock.left):
            groups.raise_bound(job, shop)
        proof.deepen()
    elif seconds > _SURE * clock.left:
        with clock.at_most(_SAFETY_SHARE * clock.left):
            proof.deepen()
    proof.finish()


def front(job: FrontJob, shop: BlockLayout, patience: float) -> None:
    """Prove points of the Pareto front. Raises `Refusal` only if it has proven none."""
    wants_bounds = patience == math.inf
    if shop.snap or shop.designs_aisles:
        if not wants_bounds:
            raise Refusal(f"{NAME} proves no front with snap or aisle_width. Use --method heuristic or auto")
        _bound_the_ends(job, shop)
        return
    try:
        EpsilonConstraint(_Prover(shop, 1.0 if wants_bounds else patience), job).run()
    except Refusal as refusal:
        if not wants_bounds:
            raise Refusal(
                f"no point of this front is within reach of {NAME} in this time. Use --method heuristic or auto"
            ) from refusal
        _bound_the_ends(job, shop)


class _Prover(NamedTuple):
    shop: BlockLayout
    patience: float

    def solve(self, job: Job, *, gap: float) -> None:
        """`gap` is ignored, since the tree always prunes within a tenth of the optimality gap."""
        solve(job, self.shop, self.patience)


def _bound_the_ends(job: FrontJob, shop: BlockLayout) -> None:
    for done, name in enumerate(job.objectives):
        end = job.subjob(name)
        with suppress(Refusal), job.clock.at_most(job.clock.left / (len(job.objectives) - done)):
            solve(end, shop, math.inf)
        if end.best:
            job.add(end.best)
        job.raise_bound(name, end.bound)
