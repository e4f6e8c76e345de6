"""Limits on objectives, drawn about the values of real plans."""

import math
from fractions import Fraction

from tests.support.draws import extreme, pick

# floorproof takes no limit outside this range of sizes, but 0.
SMALLEST, LARGEST = 1e-30, 1e21
# How far a limit is from a plan's value, as a share of it: exactly tight, just out of reach, near, and loose.
SHIFTS = (0, 0, 0, 0, -1e-5, -1e-7, 1e-7, -0.13, 0.13, 0.13, 1000)


def float_above(value):
    """The least float that is not below the value."""
    near = float(value) if abs(value) > SMALLEST else SMALLEST if value > 0 else 0.0
    return near if near >= value else math.nextafter(near, math.inf)


def float_below(value):
    return -float_above(-value) + 0.0


def value_near(fact, samples, rng):
    """The fact's value in one of the sample plans, or halfway between two."""
    return Fraction(pick(rng, samples).facts[fact] + pick(rng, samples).facts[fact], 2)


def draw_limits(objectives, samples, mixed, rng):
    """For any of the objectives, the minimised one included."""
    count = pick(rng, (0, 0, 0, 1, 1, 1, 1, 2, 2, len(objectives))) if samples else 0
    limits = {}
    for name in rng.permutation(objectives)[:count].tolist():
        value = value_near(name, samples, rng)
        limits[name] = float_above(value + Fraction(pick(rng, SHIFTS)) * abs(value))
        if mixed and rng.random() < 0.1:
            limits[name] = extreme(rng)
    return {name: limit for name, limit in limits.items() if abs(limit) <= LARGEST}
