"""Tolerances, and the largest unit in which a set of numbers is whole."""

import math
from fractions import Fraction

import numpy as np

from floorproof.numerics.arrays import Array

OPTIMALITY_GAP = 1e-6  # the relative gap within which a solution is called optimal
# The relative round-off tolerance, for sums that differ only by the order in which they were added up.
ROUNDING = 1e-9
SUMMING_ERROR = 1e-13  # relative to the sum of the terms' sizes

_KEPT_DIGITS = 11
_MOST_MULTIPLES = 1e10  # beyond this, floating point cannot tell a whole multiple from another number
_WHOLE_WITHIN = 1e-13  # relative
_FINEST_DIVISION = 10**6


def exceeds(value: float, limit: float, absolute_tolerance: float = 0.0) -> bool:
    """Tell whether the value is above the limit by more than round-off."""
    return bool(value > limit + ROUNDING * abs(limit) + absolute_tolerance)


def terms_cancel(total: float, sum_of_sizes: float) -> bool:
    """Tell whether a sum is so small beside the sizes of its terms that its error may be more than round-off."""
    return SUMMING_ERROR * sum_of_sizes > ROUNDING * abs(total)


def exact_sum(terms: Array) -> float:
    """Add up the terms. Where huge ones cancel, use slow, exact summation so that the small ones are not lost."""
    total = float(terms.sum())
    if not terms_cancel(total, np.abs(terms).sum()):
        return total
    return math.fsum(terms.ravel().tolist())


def finite(value: float) -> float | None:
    """Return None in place of an infinite value, which JSON cannot hold."""
    return value if math.isfinite(value) else None


def rounded_to_scale(values: Array, scale: float) -> Array:
    """Remove a solver's round-off from values of about this scale, so that 4.499999999999 reads 4.5."""
    return np.round(values, _KEPT_DIGITS - int(np.ceil(np.log10(scale)))) + 0.0


def least_size(values: Array) -> float:
    """Return the smallest absolute value that is not 0, or 0 if there is none."""
    sizes = np.abs(values[values != 0])
    return float(sizes.min()) if sizes.size else 0.0


def common_unit(*groups: Array) -> float:
    """Return the greatest common divisor of real values, or 0 if it is too small to be of use."""
    values = np.unique(np.abs(np.concatenate([np.ravel(group) for group in groups])))
    values = values[values > 0]
    if not values.size:
        return 1.0
    parts = 1  # of the least value
    while values[-1] / values[0] * parts < _MOST_MULTIPLES:
        multiples = values / values[0] * parts
        fractional = multiples[np.abs(multiples - np.round(multiples)) > _WHOLE_WITHIN * multiples]
        if not fractional.size:
            return float(values[0] / parts)
        finer = Fraction(fractional[0]).limit_denominator(_FINEST_DIVISION).denominator
        if finer == 1:
            break
        parts *= finer
    return 0.0
