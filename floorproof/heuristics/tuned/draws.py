"""Random draws that the kernels of several searches share."""

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import below, kernel, uniform


@kernel
def draw_two(random: Array, first_below: int, second_below: int) -> tuple[int, int]:
    """Draw two different whole numbers from 0, each below its bound. `second_below` must not be the smaller."""
    first = below(random, first_below)
    second = below(random, second_below - 1)
    if second >= first:
        second += 1
    return first, second


@kernel
def draw_run(random: Array, periods: int) -> tuple[int, int]:
    """Draw the first and the last period of an interval. All intervals are equally likely."""
    one = below(random, periods + 1)
    other = below(random, periods)
    if one <= other:
        return one, other
    return other, one - 1


@kernel
def draw_threshold(random: Array, temperature: float) -> float:
    """Draw the largest worsening that the Metropolis rule accepts, so that evaluating a bad move can stop early."""
    return -temperature * np.log(uniform(random))
