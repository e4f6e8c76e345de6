"""The oracle: for each schedule of moves, the block layout's tree places the departments that move.

The schedules come by rising cost. So the next one's cost, plus a bound on handling, bounds all that are left.
"""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import groupby, islice, takewhile
from typing import NamedTuple

import numpy as np

from floorproof.errors import Refusal
from floorproof.jobs.clock import Clock, require_time
from floorproof.jobs.epsilon import EpsilonConstraint
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job, Task
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import OPTIMALITY_GAP
from floorproof.oracles.block_layout.proof import Proof
from floorproof.oracles.dynamic_block_layout.bound import lower_bound
from floorproof.oracles.dynamic_block_layout.schedules import schedules
from floorproof.problems.dynamic_block_layout.instance import DynamicBlockLayout
from floorproof.problems.dynamic_block_layout.periods import DynamicBlockPlan
from floorproof.problems.dynamic_block_layout.stays import Stays, block_limits, first_plan

NAME = "the list of who moves when"

_SECONDS_FOR_A_SCHEDULE = 0.004  # about the least
_MOST_SCHEDULES = 100, 100_000  # that are counted in advance, in the shortest time and in the longest
_SCHEDULES_TO_JUDGE_BY = 30  # after which their mean time says whether the rest is in reach
_BRIEF_SHARE = 0.02  # of the time that is left, before the size of a tree is estimated
_SAMPLE_SHARE = 0.05
_PARTIAL_FRONT_SHARE = 0.35  # for the cheap end of a front that is out of reach as a whole
_PARTIAL_BOUND_SHARE = 0.5
_MARGIN = OPTIMALITY_GAP / 2  # relative: a schedule must beat the incumbent by so much
_DIGITS = 12  # to which two prices are the same
_OF_MOVES_ALONE = ("setup", "moves")
_INSTEAD = "Use --method mip, heuristic or auto"
_UNSETTLED = "Rounding, or a block that touches the end of an aisle, kept a schedule of moves from being settled."


class _Outcome(NamedTuple):
    """Of one schedule, in an objective of its block layout."""

    plan: DynamicBlockPlan | None  # the best, if one is within the limits
    bound: float  # on the plans within the limits. It is infinite if there are none.


def solve(job: Job, plant: DynamicBlockLayout, patience: float) -> None:
    objectives = {job.minimize, *job.at_most}
    _require_exactness(plant, objectives)
    criterion = "closeness" if job.minimize == "closeness" else "flow"
    has_blocks = job.minimize not in _OF_MOVES_ALONE
    least = (
        lower_bound(plant, "handling" if job.minimize == "total" else job.minimize, job.clock) if has_blocks else 0.0
    )

    def listed() -> Iterator[tuple[float, Array]]:
        every = schedules(plant, job.minimize, objectives, job.at_most, job.clock)
        return takewhile(lambda schedule: schedule[0] + least < _cutoff(job), every)

    count = _count(listed(), job.clock)
    is_in_reach = count < math.inf
    if not is_in_reach and (patience < math.inf or job.minimize not in ("total", *_OF_MOVES_ALONE)):
        raise Refusal(f"there are too many ways to choose who moves when. {_INSTEAD}, or limit the moves")
    first = first_plan(plant)
    closed = math.inf  # the least bound of the schedules that are done
    began = job.clock.elapsed
    with job.clock.at_most(job.clock.left * (1.0 if is_in_reach else _PARTIAL_BOUND_SHARE)):
        for done, (price, moves) in enumerate(listed()):
            job.raise_bound(min(closed, price + least, _cutoff(job)))
            if done >= _SCHEDULES_TO_JUDGE_BY and is_in_reach and not job.long_run:
                require_time(NAME, (count - done) * (job.clock.elapsed - began) / done, job.clock, patience)
            cutoff = min(_cutoff(job), job.at_most.get(job.minimize, math.inf))
            limits = {**job.at_most, job.minimize: cutoff} if has_blocks else job.at_most
            outcome = _solved(job, plant, moves, first, criterion, limits, patience)
            if outcome.plan:
                job.offer(outcome.plan)
            if outcome.bound < math.inf:
                closed = min(closed, price + (max(outcome.bound, least) if has_blocks else 0.0))
        if job.clock.expired:
            return
    if closed >= _cutoff(job):
        job.exhaust()
        return
    job.raise_bound(closed)
    job.doubt = None if job.settled else _UNSETTLED


def front(job: FrontJob, plant: DynamicBlockLayout, patience: float) -> None:
    _require_exactness(plant, set(job.objectives))
    others = set(job.objectives) - {"handling"}
    if len(others) > 1 or not others <= set(_OF_MOVES_ALONE):
        EpsilonConstraint(_Prover(plant, patience), job).run()
        return
    (spent,) = others
    is_in_reach = _count(schedules(plant, spent, [spent], {}, job.clock), job.clock) < math.inf
    if is_in_reach:
        _from_the_cheap_end(job, plant, spent, patience)
        return
    for order in ("moves", spent):  # a planner looks for the best few moves on either front
        with suppress(Refusal), job.clock.at_most(_PARTIAL_FRONT_SHARE * job.clock.left):
            _from_the_cheap_end(job, plant, order, patience=1.0)
        if spent == order:
            return


class _Prover(NamedTuple):
    plant: DynamicBlockLayout
    patience: float

    def solve(self, job: Job, *, gap: float) -> None:
        """`gap` is ignored, as in the block layout."""
        solve(job, self.plant, self.patience)


def _from_the_cheap_end(job: FrontJob, plant: DynamicBlockLayout, spent: str, patience: float) -> None:
    """A plan is on the front if it has less handling than all that cost no more."""
    first = first_plan(plant)
    at_one_price = Job(plant, job.clock, minimize="handling")  # it keeps the best plan so far
    is_proven = spent in job.objectives
    listed = schedules(plant, spent, [spent], {}, job.clock)
    for _, group in groupby(listed, lambda schedule: f"{schedule[0]:.{_DIGITS}g}"):
        before = at_one_price.best
        closed = math.inf
        for _, moves in group:
            outcome = _solved(job, plant, moves, first, "flow", {"handling": _cutoff(at_one_price)}, patience)
            closed = min(closed, outcome.bound)
            if outcome.plan:
                at_one_price.offer(outcome.plan)
        is_proven &= not job.clock.expired and closed >= _cutoff(at_one_price)
        if at_one_price.best and at_one_price.best is not before:
            job.offer(at_one_price.best.plan, proven=is_proven)
    if is_proven and not job.clock.expired:
        job.exhaust()


def _require_exactness(plant: DynamicBlockLayout, objectives: set[str]) -> None:
    if "worst" in objectives:
        raise Refusal(f"{NAME} takes only the expected cost, and not the worst. {_INSTEAD}")
    if plant.period_count > 1 and len(plant.aisles or ()) > 1:  # a stay has one door
        raise Refusal(f"{NAME} cannot let a block that stays use another aisle in another period. {_INSTEAD}")


def _count(listed: Iterator[object], clock: Clock) -> float:
    """Count the schedules. Return infinity if there are more than the time can take."""
    most = int(np.clip(clock.left / _SECONDS_FOR_A_SCHEDULE, *_MOST_SCHEDULES))
    count = sum(1 for _ in islice(listed, most))
    return count if count < most else math.inf


def _cutoff(job: Job) -> float:
    """Return the value that a plan must get below, to be worth finding."""
    if job.best is None:
        return math.inf
    return job.objective - _MARGIN * abs(job.objective)


def _solved(
    job: Task,
    plant: DynamicBlockLayout,
    moves: Array,
    first: DynamicBlockPlan,
    criterion: str,
    at_most: Mapping[str, float],
    patience: float,
) -> _Outcome:
    """Run the block layout's tree on the stays of one schedule."""
    limits = block_limits(at_most, {name: float(plant.move_prices(name)[moves].sum()) for name in at_most})
    stays = Stays(plant, moves, first, with_closeness=criterion == "closeness" or "closeness" in limits)
    clock = job.clock
    case = Job(stays.shop, clock, threads=job.threads, minimize=criterion, at_most=limits, long_run=job.long_run)
    proof = Proof(case, stays.shop)
    with clock.at_most(_BRIEF_SHARE * clock.left):
        proof.try_briefly()
    if job.long_run and not proof.is_over:
        proof.finish()
    elif not proof.is_over:
        available = clock.left
        with clock.at_most(_SAMPLE_SHARE * available):
            seconds = proof.estimated_seconds(available)
        if not case.done:
            require_time(NAME, seconds, clock, patience)
            proof.finish()
    return _Outcome(case.best and stays.folded(case.best.plan), math.inf if case.infeasible else case.bound)
