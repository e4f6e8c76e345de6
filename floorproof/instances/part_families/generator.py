"""Random instances of part families: a block-diagonal matrix with noise, shuffled."""

import numpy as np

from floorproof.problems.part_families.instance import PartFamilies

_VOID_CHANCE = 0.25  # for each pair in a family's block
_EXCEPTIONS_OF_A_PART = 0.4  # on average
_MACHINES_OF_A_FAMILY = 4


def generate(rng: np.random.Generator, size: int = 8, parts: int = 0, families: int = 0) -> PartFamilies:
    """Draw `size` machines. By default there are twice as many parts, and a family for each four machines."""
    parts = parts or 2 * size
    families = min(families or max(2, size // _MACHINES_OF_A_FAMILY), size, parts)
    machine_cells = rng.permutation(size) % families
    part_cells = rng.permutation(parts) % families
    is_inside = machine_cells[:, None] == part_cells
    chances = np.where(is_inside, 1 - _VOID_CHANCE, _EXCEPTIONS_OF_A_PART / size)
    draws = rng.random(chances.shape)
    visits = draws < chances
    # Each machine and each part keeps at least the likeliest visit in its own block.
    draws[~is_inside] = np.inf
    visits[np.arange(size), draws.argmin(axis=1)] = True
    visits[draws.argmin(axis=0), np.arange(parts)] = True
    source = f"drawn at random around {families} families"
    return PartFamilies(name=f"families-{size}x{parts}", source=source, incidence=visits)
