"""Chen and Sha's multi-pass pairwise exchange. Step numbers are those of their section 4."""

import math
from statistics import NormalDist

import numpy as np

from floorproof.errors import Refusal
from floorproof.heuristics.papers import permutations
from floorproof.heuristics.papers.trial import Population, Trial
from floorproof.jobs.job import Job
from floorproof.problems.static_layout.instance import StaticLayout
from floorproof.problems.static_layout.moments import moments

_LEAST_GAIN = 1e-12  # the share by which an exchange must improve, so that rounding cannot make the descent cycle


def pairwise_exchange(trial: Trial, confidence: float, starts: int, iterations: int) -> None:
    """Descend from random layouts, at least `starts` times, until one is below the dominant index."""
    job = trial.job
    plant = job.instance
    if not isinstance(job, Job) or not isinstance(plant, StaticLayout):
        raise Refusal("pairwise-exchange finds one layout, and no front. Use solve, or a method such as nsga2")
    index = dominant_index(plant, job.minimize, confidence)  # step 1
    for start in trial.iterations(max(iterations, starts)):
        descend(trial, trial.first_population(1), plant)  # steps 0 and 14
        if start + 1 >= starts and job.objective < index:  # step 13
            return


def dominant_index(plant: StaticLayout, objective: str, confidence: float) -> float:
    """Return the paper's equation 16, or the same quantile of an objective that is not a z-score."""
    if objective == "score" and plant.combine == "z-score":
        return plant.dominant_index(confidence)
    flows, _, linear = plant.quadratics[objective]
    terms = [moments(flows[0], plant.separations[0], linear), *map(moments, flows[1:], plant.separations[1:])]
    spread = math.sqrt(sum(term.variance for term in terms))
    return sum(term.mean for term in terms) + NormalDist().inv_cdf(1 - confidence) * spread


def descend(trial: Trial, current: Population, plant: StaticLayout) -> None:
    """Steps 2 to 12: pass over the departments until a whole pass improves nothing."""
    while True:
        before = current
        for department in range(len(plant.free_departments)):
            current = _exchange_with_later(trial, current, plant, department)
        if current is before:
            return


def _exchange_with_later(trial: Trial, current: Population, plant: StaticLayout, department: int) -> Population:
    """Steps 3 to 10: try each later partner in turn, keep an exchange that improves, and go on from there.

    An exchange that leads to a forbidden place is passed over.
    """
    places = np.arange(trial.space.genes)
    partners = places[department + 1 :, None]
    while len(partners):
        exchanged = current.genomes[0, permutations.swapping(places, np.array(department), partners)]
        tried = np.arange(len(partners))
        if plant.forbids_places:
            tried = np.flatnonzero(plant.forbidden_count(trial.space.decode(exchanged)) == 0)
            exchanged = exchanged[tried]
        cost = current.fitness[0, 0]
        improvement = trial.first_below(exchanged, cost - _LEAST_GAIN * abs(cost))
        if improvement is None:
            break
        place, current = improvement
        partners = partners[tried[place] + 1 :]
    return current
