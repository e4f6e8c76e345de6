"""Branch and bound for one objective, for limits, and for the complete Pareto front.

They differ only in their goals and corners, which `kernels.py` explains. The tree prunes only what the job would not
keep, and offers it everything else, so the evaluator has the last word on every limit.
"""

import math

import numpy as np

from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job
from floorproof.numerics.arrays import Array
from floorproof.oracles.static_layout.margins import Margins
from floorproof.oracles.static_layout.tree import AssignmentTree
from floorproof.problems.static_layout.instance import StaticLayout

_LEAST_SPREAD = 1e-100  # keeps the weight of an objective whose flows are all equal finite


def solve(job: Job, plant: StaticLayout, patience: float) -> None:
    """Each objective is a goal, and there is one corner: just below the best layout, and at the limits."""
    names = [job.minimize, *job.at_most]
    margins = [Margins(plant, name) for name in names]
    own_margins = margins[0]
    limits = [limit + plant.rounding(name, limit) for name, limit in job.at_most.items()]

    def corners() -> Array:
        wanted = [own_margins.just_below(job.objective), *limits]
        return _as_bounds(np.array([wanted]), margins)

    def report(bound: float) -> None:
        job.raise_bound(min(own_margins.least_value(bound), job.objective))

    if AssignmentTree(job, plant, _flows(plant, names), corners, report).search(patience):
        job.exhaust()


def front(job: FrontJob, plant: StaticLayout, patience: float) -> None:
    """The corners are those of the staircase of known points. The goals are both objectives, and their sum.

    That weighted sum comes first and guides the search. It also rules out nodes that are good in each objective alone.
    """
    margins = [Margins(plant, name) for name in job.objectives]
    flows = _flows(plant, list(job.objectives))
    weights = 1 / np.maximum(flows.std(axis=(1, 2, 3)), _LEAST_SPREAD)
    goals = np.array([np.tensordot(weights, flows, axes=1), *flows])

    def corners() -> Array:
        firsts, seconds = (
            [margin.just_below(point.objectives[name]) for point in job.points]
            for name, margin in zip(job.objectives, margins)
        )
        # Between two neighbours, a new point must beat the right one in the first objective, the left in the second.
        stairs = _as_bounds(np.column_stack([[*firsts, math.inf], [math.inf, *seconds]]), margins)
        return np.column_stack([stairs @ weights, stairs])

    if AssignmentTree(job, plant, goals, corners, report=lambda bound: None).search(patience):
        job.exhaust()


def _flows(plant: StaticLayout, objectives: list[str]) -> Array:
    """[objective, term, department, department]."""
    return np.array([plant.quadratics[name].flows for name in objectives])


def _as_bounds(values: Array, margins: list[Margins]) -> Array:
    """[corner, objective]: from values of the objectives to what the bounds of nodes are compared with."""
    return np.column_stack([margin.highest_bound(column) for margin, column in zip(margins, values.T)])
