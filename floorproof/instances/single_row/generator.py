"""Random instances of the single row."""

import numpy as np

from floorproof.problems.single_row.instance import SingleRow

_SHARE_WITH_FLOW = 0.6  # of all pairs


def generate(rng: np.random.Generator, size: int = 12) -> SingleRow:
    """Draw whole lengths from 2 to 12, and whole flows up to 10."""
    lengths = rng.integers(2, 13, size)
    has_flow = rng.random((size, size)) < _SHARE_WITH_FLOW
    flow = np.triu(has_flow * rng.integers(1, 11, (size, size)), 1)
    names = [str(machine + 1) for machine in range(size)]
    return SingleRow(
        name=f"single-row-{size}", source="drawn at random", machines=names, lengths=lengths, flow=flow + flow.T
    )
