"""Labels over layouts: one objective, limits, or the complete front.

    labels[t, layout] = the non-dominated of
        labels[t - 1, any layout] + the cost of moving from there + any fleet for this layout in period t,

less those over the running budget or that cannot beat a known plan. Where move costs do not depend on the
locations, "any layout" is replaced by "any set of departments that stay", which is 2^N cases and not N!.

A plan on the very edge of a limit may pass here and fail in the evaluator. It may have pushed out plans that would
pass, so nothing is proven then, and the labelling runs again with the strict allowance.
"""

import math
from contextlib import suppress

import numpy as np

from floorproof.jobs.clock import Stopped
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job
from floorproof.numerics.arrays import Array
from floorproof.oracles.dynamic_layout.accounts import Accounts, allowances
from floorproof.oracles.dynamic_layout.labelling import Labelling
from floorproof.oracles.dynamic_layout.labels import COST, SPENT, non_dominated
from floorproof.problems.dynamic_layout.evaluator import WEIGHTS
from floorproof.problems.dynamic_layout.instance import DynamicLayout

_GRACE_SECONDS = 0.5  # past the time limit, for handing over a front that is already known
_WINS_TIES = -1  # the rank of the oracle's plan, so that the answer does not depend on what a search found


def solve(job: Job, plant: DynamicLayout, patience: float) -> None:
    with suppress(Stopped):
        for allowance in allowances(plant):
            if _offer_the_best(job, plant, allowance, patience):
                job.exhaust()
                return


def front(job: FrontJob, plant: DynamicLayout, patience: float) -> None:
    with suppress(Stopped):
        for allowance in allowances(plant):
            if _offer_the_front(job, plant, allowance, patience):
                job.exhaust()
                return


def _offer_the_best(job: Job, plant: DynamicLayout, allowance: float, patience: float) -> bool:
    """Whether the job accepted the best plan, or no plan is as good as its own."""
    if job.at_most:
        cutoff = min(job.objective, job.at_most.get(job.minimize, math.inf))
        accounts = Accounts.setup_and_handling({**job.at_most, job.minimize: cutoff})
        on_cost, on_spent = WEIGHTS[job.minimize]
    else:
        accounts = Accounts.of_objective(plant, job.minimize, at_most=job.objective)
        on_cost = 1.0
        on_spent = 0.0

    def objective(labels: Array) -> Array:
        return on_spent * labels[..., SPENT] + on_cost * labels[..., COST]

    labelling = Labelling(job, plant, accounts, allowance)
    for still_to_come in labelling.periods(patience):
        least_so_far = objective(labelling.labels).min(initial=np.inf)
        job.raise_bound(min(job.objective, least_so_far + objective(still_to_come)))
    if not len(labelling.labels):
        return True
    best = int(objective(labelling.labels).argmin())
    return job.offer(labelling.plan(best), rank=_WINS_TIES) is not None


def _offer_the_front(job: FrontJob, plant: DynamicLayout, allowance: float, patience: float) -> bool:
    """Whether the job accepted the whole front of handling and setup. Every other front is a part of that one."""
    labelling = Labelling(job, plant, Accounts.setup_and_handling(at_most={}), allowance)
    for _ in labelling.periods(patience):
        pass
    all_are_on_its_front = "total" not in job.objectives
    for label in non_dominated(labelling.labels).tolist():
        if job.clock.elapsed > job.clock.limit + _GRACE_SECONDS:
            raise Stopped
        if job.offer(labelling.plan(label), proven=all_are_on_its_front) is None:
            return False
    return True
