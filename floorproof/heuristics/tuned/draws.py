"""Random draws that the kernels of several searches share."""

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import below, kernel, uniform


@kernel
def draw_two(random: Array, first_below: int, second_below: int) -> tuple[int, int]:
    """Two different numbers. The second range must hold the first."""
    first = below(random, first_below)
    second = below(random, second_below - 1)
    if second >= first:
        second += 1
    return first, second


@kernel
def draw_run(random: Array, periods: int) -> tuple[int, int]:
    """The first and the last of a run of consecutive periods. All runs are equally likely."""
    one = below(random, periods + 1)
    other = below(random, periods)
    if one <= other:
        return one, other
    return other, one - 1


@kernel
def draw_allowance(random: Array, temperature: float) -> float:
    """How much worse a move may be under the Metropolis rule. Drawn in advance, it lets pricing give up early."""
    return -temperature * np.log(uniform(random))
