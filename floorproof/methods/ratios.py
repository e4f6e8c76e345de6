"""Dinkelbach's method on a job, with the checked solves of the driver and a bound after each of them."""

import math

from floorproof.jobs.job import Job
from floorproof.models.family import Ratio
from floorproof.solvers.driver import Driver


def minimize(driver: Driver, job: Job, ratio: Ratio) -> None:
    """Minimise numerator - r x denominator at the incumbent's ratio r, until that finds no better plan.

    If the variable terms of that are at least L in every plan, no plan's ratio is below both r and L / constant.
    """
    while not job.done:
        to_beat = job.objective
        value = to_beat if job.best else 0.0
        names = dict.fromkeys([*ratio.numerator, *ratio.denominator])
        weights = {name: ratio.numerator.get(name, 0) - value * ratio.denominator.get(name, 0) for name in names}
        job.activity = f"Dinkelbach's method at {value:.6g}"
        result = driver.minimize(job, {name: weight for name, weight in weights.items() if weight})
        if result.bound == math.inf:
            job.exhaust()
        job.raise_bound(min(value, result.bound / ratio.constant))
        if job.objective >= to_beat:
            break
    if not job.done:
        job.doubt = "The solver stopped before its bound met the best solution."
