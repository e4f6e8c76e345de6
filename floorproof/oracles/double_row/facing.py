"""From a single row to a double row: half the cost, less what machines that face each other can save.

docs/bounds.md has the proof.
"""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree

from floorproof.oracles.rounding import margin, safe_sum
from floorproof.problems.fields import Array


def halved(single_row_bound: float, saving: float) -> float:
    return safe_sum(single_row_bound, -saving) / 2


def most_saved(lengths: Array, flow: Array) -> float:
    long = np.maximum.outer(lengths, lengths)
    short = np.minimum.outer(lengths, lengths)
    worth = np.triu(flow * (3 * long / 4 + short**2 / (4 * long)), 1)
    tree = -float(minimum_spanning_tree(coo_array(-worth)).sum())
    return tree + margin(tree, len(lengths))
