"""Random instances of the static layout."""

import numpy as np

from floorproof.instances.common.locations import squarest_grid
from floorproof.problems.common.ratings import LETTERS
from floorproof.problems.static_layout.instance import StaticLayout

_HIGHEST_FLOW = 500


def generate(rng: np.random.Generator, size: int = 8) -> StaticLayout:
    """Draw an instance as in Chen and Sha's section 6.3: flows from 0 to 500, and random closeness ratings."""
    letters = np.triu(rng.integers(1, len(LETTERS) + 1, (size, size)), 1)
    return StaticLayout(
        name=f"static-{size}",
        source="drawn at random by the recipe of Chen and Sha (1999)",
        departments=[str(item + 1) for item in range(size)],
        grid=squarest_grid(size),
        criteria={
            "flow": rng.integers(0, _HIGHEST_FLOW + 1, (size, size)) * (1 - np.eye(size)),
            "closeness": np.array(["", *LETTERS])[letters + letters.T].tolist(),
        },
    )
