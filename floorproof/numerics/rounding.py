"""Bounds on round-off error. A lower bound subtracts them, so that it stays valid in floating point."""

import numpy as np

from floorproof.numerics.arrays import Array

_EPSILON = float(np.finfo(float).eps)  # twice the relative error of one operation
_FURTHER_STEPS = 8  # for the few products and sums around the long one


def margin(size: float, steps: int) -> float:
    """Return the largest error of a result that went through `steps` roundings of numbers no larger than `size`."""
    return _EPSILON * (steps + _FURTHER_STEPS) * float(size)


def safe_sum(*terms: float | Array) -> float:
    """Return a lower bound on the exact sum of all entries, even if each has been rounded a few times."""
    entries = np.concatenate([np.ravel(term) for term in terms])
    return float(entries.sum()) - margin(np.abs(entries).sum(), len(entries))
