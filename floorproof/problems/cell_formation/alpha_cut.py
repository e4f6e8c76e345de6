"""The alpha-cut: the values of a fuzzy number whose membership is at least alpha.

Equation numbers are those of Tavakkoli-Moghaddam, Minaeian and Rabbani (2008). Arguments may be arrays.
"""

from typing import NamedTuple

from floorproof.problems.common.fields import Numbers


class Interval(NamedTuple):
    lower: Numbers
    upper: Numbers


def demand_cut(low: Numbers, high: Numbers, alpha: float, likely: Numbers = None) -> Interval:
    """Cut a demand whose membership is 1 at `likely`. In the paper that is at `high`: eqs. (1), (11) and (20)."""
    peak = high if likely is None else likely
    return Interval(alpha * peak + (1 - alpha) * low, peak + (1 - alpha) * (high - peak))


def capacity_cut(low: Numbers, likely: Numbers, high: Numbers, alpha: float) -> Interval:
    """Cut a triangular capacity, which narrows to its peak at `likely` as alpha rises to 1: eqs. (2) and (21)."""
    # The upper end is measured from the peak, whose digits a huge `high` would otherwise swallow.
    return Interval(low + alpha * (likely - low), likely + (1 - alpha) * (high - likely))
