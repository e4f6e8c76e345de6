"""A label-setting dynamic program over all layouts, for one objective, with limits, or for the whole Pareto front.

    labels[t, layout] = the non-dominated of
        labels[t - 1, any layout] + the cost of moving from there + any fleet for this layout in period t

Labels that exceed the running budget, or that cannot beat the incumbent, are dropped.

Dominance between labels is the method itself, and cannot be switched off. It needs all later costs to depend only on
the current layout, and on what has been spent. So the method cannot take a feature that ties a period to an earlier
layout or fleet in another way, such as a limit on the number of moves, or transporters that are bought and kept.

A plan on the very edge of a limit may pass here and fail in the evaluator. It may have dominated plans that would
pass, so nothing is proven then, and the program runs again with the strict tolerance.
"""

import math
from contextlib import suppress

import numpy as np

from floorproof.jobs.clock import Stopped
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job
from floorproof.numerics.arrays import Array
from floorproof.oracles.dynamic_layout.labelling import Labelling
from floorproof.oracles.dynamic_layout.labels import COST, SPENT, non_dominated
from floorproof.oracles.dynamic_layout.resources import Resources, tolerance_factors
from floorproof.problems.dynamic_layout.evaluator import WEIGHTS
from floorproof.problems.dynamic_layout.instance import DynamicLayout

_GRACE_SECONDS = 0.5  # past the time limit, for handing over a front that is already known
_WINS_TIES = -1  # the rank of the oracle's plan, so that the answer does not depend on what a search found


def solve(job: Job, plant: DynamicLayout, patience: float) -> None:
    with suppress(Stopped):
        if any(_offer_the_best(job, plant, factor, patience) for factor in tolerance_factors(plant)):
            job.exhaust()


def front(job: FrontJob, plant: DynamicLayout, patience: float) -> None:
    with suppress(Stopped):
        if any(_offer_the_front(job, plant, factor, patience) for factor in tolerance_factors(plant)):
            job.exhaust()


def _offer_the_best(job: Job, plant: DynamicLayout, tolerance_factor: float, patience: float) -> bool:
    """Offer the optimal plan. Return whether the job accepted it, or already has one that is as good."""
    if job.at_most:
        cutoff = min(job.objective, job.at_most.get(job.minimize, math.inf))
        resources = Resources.setup_and_handling(plant, {**job.at_most, job.minimize: cutoff})
        on_cost, on_spent = WEIGHTS[job.minimize]
    else:
        resources = Resources.of_objective(plant, job.minimize, at_most=job.objective)
        on_cost = 1.0
        on_spent = 0.0

    def objective(labels: Array) -> Array:
        return on_spent * labels[..., SPENT] + on_cost * labels[..., COST]

    labelling = Labelling(job, plant, resources, tolerance_factor)
    for still_to_come in labelling.periods(patience):
        least_so_far = objective(labelling.labels).min(initial=np.inf)
        job.raise_bound(min(job.objective, least_so_far + objective(still_to_come)))
    if not len(labelling.labels):
        return True
    best = int(objective(labelling.labels).argmin())
    return job.offer(labelling.plan(best), rank=_WINS_TIES) is not None


def _offer_the_front(job: FrontJob, plant: DynamicLayout, tolerance_factor: float, patience: float) -> bool:
    """Offer the front of handling and setup, which contains every other front. Return whether all was accepted."""
    labelling = Labelling(job, plant, Resources.setup_and_handling(plant, at_most={}), tolerance_factor)
    for _ in labelling.periods(patience):
        pass
    all_are_on_its_front = "total" not in job.objectives
    for label in non_dominated(labelling.labels).tolist():
        if job.clock.elapsed > job.clock.limit + _GRACE_SECONDS:
            raise Stopped
        if job.offer(labelling.plan(label), proven=all_are_on_its_front) is None:
            return False
    return True
