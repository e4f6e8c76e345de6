"""What a bound gives up, so that floating point cannot lift it above the truth."""

import numpy as np

from floorproof.numerics.arrays import Array

_EPSILON = float(np.finfo(float).eps)  # twice the relative error of one operation
_FURTHER_STEPS = 8  # for the few products and sums around the long one


def margin(size: float, steps: int) -> float:
    """The most by which a result is off that went through `steps` roundings of numbers no larger than `size`."""
    return _EPSILON * (steps + _FURTHER_STEPS) * float(size)


def safe_sum(*terms: float | Array) -> float:
    """No more than the exact sum of all entries, even if each entry has been rounded a few times."""
    entries = np.concatenate([np.ravel(term) for term in terms])
    return float(entries.sum()) - margin(np.abs(entries).sum(), len(entries))
