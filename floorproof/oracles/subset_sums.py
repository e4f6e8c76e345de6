"""Tables for dynamic programs whose sets are bit masks."""

import numpy as np

from floorproof.numerics.arrays import Array


def sums_of_subsets(rows: Array) -> Array:
    """Return the sum of each subset of the rows, indexed by its bit mask."""
    sums = np.zeros((1, rows.shape[1]))
    for row in rows:
        sums = np.concatenate([sums, sums + row])
    return sums
