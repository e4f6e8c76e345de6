"""A job as linear inequalities on the exceptions and the voids, in whole numbers.

The inefficacy is a ratio, but it is at most p/q exactly if q x exceptions + (q - p) x voids <= p x ones. As in
Dinkelbach's method, p/q is the incumbent's value, so the inequality changes whenever a better plan is found.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from floorproof.jobs.job import Job
from floorproof.problems.part_families.instance import PartFamilies


class Goal(NamedTuple):
    """A plan meets the goal if its *cost*, a weighted sum of its exceptions and its voids, is at most `most`."""

    per_exception: int
    per_void: int
    most: int


class Target(NamedTuple):
    """The goal of beating the incumbent, and the way back from a bound on its cost to one on the objective."""

    goal: Goal
    unit: int  # the cost of 1 in the objective

    def objective_bound(self, least_cost: float) -> float:
        """Return a bound on the objective of the plans that cost at least so much. It is never above the incumbent."""
        return math.ceil(min(max(least_cost, 0), self.goal.most + 1)) / self.unit


def target_of(job: Job, shop: PartFamilies) -> Target:
    """Without an incumbent, the target is one that every plan meets."""
    best = job.best
    if job.minimize != "inefficacy":
        to_beat = round(best.objectives[job.minimize]) if best else shop.visits.size + 1
        return Target(_count_at_most(job.minimize, to_beat - 1), unit=1)
    if best is None:
        return Target(_count_at_most("exceptions", shop.ones), unit=shop.ones)
    exceptions, voids = (round(best.objectives[name]) for name in ("exceptions", "voids"))
    as_good = _inefficacy_at_most(shop, Fraction(exceptions + voids, shop.ones + voids))
    return Target(as_good._replace(most=as_good.most - 1), unit=as_good.per_exception * shop.ones)


def limits_of(job: Job, shop: PartFamilies) -> list[Goal]:
    """Return a goal for each of the job's limits, which allows just the values that the job accepts."""
    goals = []
    for name, limit in job.loosened_limits(1).items():
        if limit < 0:
            goals.append(_count_at_most("exceptions", -1))
        elif name == "inefficacy":
            goals.append(_inefficacy_at_most(shop, _greatest_inefficacy(shop, min(limit, 1.0))))
        else:
            goals.append(_count_at_most(name, math.floor(min(limit, shop.visits.size))))
    return goals


def _count_at_most(name: str, most: int) -> Goal:
    return Goal(int(name == "exceptions"), int(name == "voids"), most)


def _inefficacy_at_most(shop: PartFamilies, value: Fraction) -> Goal:
    return Goal(value.denominator, value.denominator - value.numerator, value.numerator * shop.ones)


def _greatest_inefficacy(shop: PartFamilies, limit: float) -> Fraction:
    """Round a limit down to a fraction whose denominator, ones + voids, is one that a plan could have."""
    denominators = np.arange(shop.ones, shop.visits.size + 1)
    numerators = np.round(limit * denominators)
    numerators -= numerators / denominators > limit
    best = (numerators / denominators).argmax()
    return Fraction(int(numerators[best]), int(denominators[best]))
