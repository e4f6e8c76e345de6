"""The exact brute force in floats, for tests that compare with a number. It uses nothing of floorproof."""

import math
from fractions import Fraction
from itertools import product

from tests.support.brute import brute_force
from tests.support.brute.base import Goal, undominated, widened


def quadratic(matrix, distance, places):
    return math.fsum(matrix[i][k] * distance[j][m] for (i, j), (k, m) in product(enumerate(places), repeat=2))


def all_values(content):
    """The objectives of every placement of a static layout, or of a dynamic layout's undominated plans."""
    brute = brute_force(content)
    return [{name: float(plan.facts[name]) for name in brute.objectives} for plan in brute.plans()]


static_values = all_values


def optimum(content, minimize, at_most):
    """Infinite if there is no solution, and None if brute force cannot tell. A limit may be passed by rounding."""
    limits = {name: widened(Fraction(limit)) for name, limit in at_most.items()}
    truth = brute_force(content).optimum(Goal({minimize: 1}, limits))
    return float(truth.value) if truth.complete else None


def true_front(values, names):
    return undominated(tuple(float(f"{one[name]:.11g}") for name in names) for one in values)
