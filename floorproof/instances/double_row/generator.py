"""Random instances of the double row."""

import math

import numpy as np

from floorproof.problems.double_row.instance import DoubleRow

_RECIPE = "at random by the recipe of Rifai et al. (2025)"


def generate(rng: np.random.Generator, size: int = 8, row_percent: int = 60) -> DoubleRow:
    """Draw lengths and flows, and add safety distances and row lengths by `with_safety`."""
    lengths = rng.integers(2, 13, size)
    flow = np.triu(rng.integers(0, 9, (size, size)), 1)
    names = [str(item + 1) for item in range(size)]
    classic = DoubleRow(name=f"row-{size}", machines=names, lengths=lengths, flow=flow + flow.T)
    return with_safety(rng, classic, row_percent).replace(source=f"drawn {_RECIPE}")


def with_safety(rng: np.random.Generator, base: DoubleRow, row_percent: int = 60) -> DoubleRow:
    """Add safety distances and row lengths by the recipe of Rifai et al.

    A pair's safety distance is a random share of the longer of its two lengths. Each row has `row_percent` of the
    total length, or more if that is needed to be sure that the machines fit.
    """
    lengths = base.lengths
    digits = max(0, -math.floor(math.log10(lengths.min())))  # after the point, up to the shortest length's first
    longer = np.maximum.outer(lengths, lengths)
    drawn = np.round(rng.random(longer.shape) * longer, digits + 1)
    safety = np.triu(np.minimum(drawn, longer), 1)
    wanted = max(row_percent / 100 * lengths.sum(), (lengths.sum() + lengths.max()) / 2)
    room = math.ceil(wanted * 10**digits) / 10**digits
    return base.replace(
        source=f"{base.source or base.name or 'a given instance'}, with safety distances and row lengths {_RECIPE}",
        safety_distance=safety + safety.T,
        row_lengths=[room, room],
    )
