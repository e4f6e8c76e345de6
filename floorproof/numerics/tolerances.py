"""Tolerances, and the largest unit in which a set of numbers is whole."""

import math
from fractions import Fraction

import numpy as np

from floorproof.numerics.arrays import Array

OPTIMALITY_GAP = 1e-6
# Relative slack for sums that should be equal but for the order of adding them up.
ROUNDING = 1e-9
SUMMING_ERROR = 1e-13  # relative to the sum of the terms' sizes

_KEPT_DIGITS = 11
_MOST_MULTIPLES = 1e10  # beyond this, floating point cannot tell a whole multiple from another number
_WHOLE_WITHIN = 1e-13  # relative
_FINEST_DIVISION = 10**6


def exceeds(value: float, limit: float, noise: float = 0.0) -> bool:
    return bool(value > limit + ROUNDING * abs(limit) + noise)


def exact_sum(terms: Array) -> float:
    """Huge terms that cancel must not take the small ones with them. Only then is the slow, exact sum needed."""
    total = float(terms.sum())
    if not SUMMING_ERROR * np.abs(terms).sum() > ROUNDING * abs(total):
        return total
    return math.fsum(terms.ravel().tolist())


def finite(value: float) -> float | None:
    """JSON has no infinity, and users expect None where there is no value."""
    return value if math.isfinite(value) else None


def rounded_to_scale(values: Array, scale: float) -> Array:
    """Round away a solver's dust, so that 4.499999999999 reads 4.5."""
    return np.round(values, _KEPT_DIGITS - int(np.ceil(np.log10(scale)))) + 0.0


def least_size(values: Array) -> float:
    """The smallest absolute value that is not 0, or 0 if there is none."""
    sizes = np.abs(values[values != 0])
    return float(sizes.min()) if sizes.size else 0.0


def common_unit(*groups: Array) -> float:
    """The largest number of which every value is a whole multiple, or 0 if there is none of any use."""
    values = np.unique(np.abs(np.concatenate([np.ravel(group) for group in groups])))
    values = values[values > 0]
    if not values.size:
        return 1.0
    parts = 1  # of the least value
    while values[-1] / values[0] * parts < _MOST_MULTIPLES:
        multiples = values / values[0] * parts
        broken = multiples[np.abs(multiples - np.round(multiples)) > _WHOLE_WITHIN * multiples]
        if not broken.size:
            return float(values[0] / parts)
        finer = Fraction(broken[0]).limit_denominator(_FINEST_DIVISION).denominator
        if finer == 1:
            break
        parts *= finer
    return 0.0
