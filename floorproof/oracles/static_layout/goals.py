"""What the tree bounds and what it prunes by: for one objective with limits, and for the complete Pareto front.

The two differ only in their goals and corners, which `kernels.py` explains. The tree prunes only what the job would not
keep, and offers it everything else, so the evaluator has the last word on every limit.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, cast

import numpy as np

from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job
from floorproof.numerics.arrays import Array
from floorproof.oracles.static_layout.margins import Margins
from floorproof.problems.static_layout.instance import StaticLayout

_LEAST_SPREAD = 1e-100  # keeps the weight of an objective whose flows are all equal finite


class Goals(NamedTuple):
    flows: Array  # [goal, term, department, department]
    linear: Array  # [goal, department, location]
    corners: Callable[[], Array]  # it gives the job's present ones, as [corner, goal]
    report: Callable[[float], None]  # it gets the global lower bound on the first goal


def goals_of(job: Job | FrontJob) -> Goals:
    plant = cast(StaticLayout, job.instance)
    if isinstance(job, FrontJob):
        return _of_a_front(job, plant)
    return of_one_objective(job, plant, Margins(plant, job.minimize))


def of_one_objective(job: Job, plant: StaticLayout, own_margins: Margins) -> Goals:
    """Each objective is a goal, and there is one corner: just below the best layout, and at the limits."""
    margins = [own_margins, *(Margins(plant, name) for name in job.at_most)]
    limits = [limit + plant.rounding(name, limit) for name, limit in job.at_most.items()]

    def corners() -> Array:
        wanted = [own_margins.just_below(job.objective), *limits]
        return _as_bounds(np.array([wanted]), margins)

    def report(bound: float) -> None:
        job.raise_bound(job.rounded_up(min(own_margins.least_value(bound), job.objective)))

    return Goals(*_terms(plant, [job.minimize, *job.at_most]), corners, report)


def _of_a_front(job: FrontJob, plant: StaticLayout) -> Goals:
    """The corners are those of the staircase of known points. The goals are both objectives, and their sum.

    That weighted sum comes first and guides the search. It also rules out nodes that are good in each objective alone.
    """
    margins = [Margins(plant, name) for name in job.objectives]
    flows, linear = _terms(plant, job.objectives)
    spreads = flows.std(axis=(1, 2, 3)) + linear.std(axis=(1, 2)) / (plant.separations.sum(axis=2).mean() or 1.0)
    weights = 1 / np.maximum(spreads, _LEAST_SPREAD)

    def with_their_sum(terms: Array) -> Array:
        return np.array([np.tensordot(weights, terms, axes=1), *terms])

    def corners() -> Array:
        points = job.incumbents
        firsts, seconds = (
            [margin.just_below(point.objectives[name]) for point in points]
            for name, margin in zip(job.objectives, margins)
        )
        # Between two neighbours, a new point must beat the right one in the first objective, the left in the second.
        stairs = _as_bounds(np.column_stack([[*firsts, math.inf], [math.inf, *seconds]]), margins)
        return np.column_stack([stairs @ weights, stairs])

    return Goals(with_their_sum(flows), with_their_sum(linear), corners, report=lambda bound: None)


def _terms(plant: StaticLayout, objectives: Sequence[str]) -> tuple[Array, Array]:
    quadratics = [plant.quadratics[name] for name in objectives]
    return np.array([one.flows for one in quadratics]), np.array([one.linear for one in quadratics])


def _as_bounds(values: Array, margins: list[Margins]) -> Array:
    """[corner, objective]: from values of the objectives to what the bounds of nodes are compared with."""
    return np.column_stack([margin.highest_bound(column) for margin, column in zip(margins, values.T)])
