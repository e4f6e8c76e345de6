"""The quick bound of part families, which counts exceptions and voids that no grouping can avoid."""

import numpy as np

from floorproof.jobs.clock import Clock
from floorproof.numerics.arrays import Array
from floorproof.problems.part_families.instance import PartFamilies


def lower_bound(shop: PartFamilies, objective: str, clock: Clock) -> float:
    exceptions = int(np.maximum(shop.visits.sum(axis=0) - shop.largest_cell, 0).sum())  # no cell holds a longer route
    voids = 0
    if not shop.allows_residual_cells:  # a member without visits still shares its cell with one of the other side
        voids = max(int((~shop.visits.any(axis=axis)).sum()) for axis in (0, 1))
    if objective != "inefficacy":
        return exceptions if objective == "exceptions" else voids
    faults = max(exceptions + voids, _disjoint_conflicts(shop.visits, clock))
    return faults / (shop.ones + faults)  # it would be least if all of them were voids


def _disjoint_conflicts(visits: Array, clock: Clock) -> int:
    """Count 2 x 2 submatrices with three ones, of which no two overlap. Each holds an exception or a void.

    They are picked greedily. A set of parts is kept as the bits of an integer.
    """
    ones = [_as_bits(row) for row in visits]
    unused = [_as_bits(np.ones(visits.shape[1], bool))] * len(visits)
    count = 0
    for one in range(len(visits)):
        if clock.expired:
            break
        for other in range(one):
            free = unused[one] & unused[other]
            of_both = ones[one] & ones[other] & free
            of_only_one = (ones[one] ^ ones[other]) & free
            while of_both and of_only_one:
                taken = _lowest_bit(of_both) | _lowest_bit(of_only_one)
                of_both &= ~taken
                of_only_one &= ~taken
                unused[one] &= ~taken
                unused[other] &= ~taken
                count += 1
    return count


def _as_bits(row: Array) -> int:
    return int.from_bytes(np.packbits(row).tobytes())


def _lowest_bit(bits: int) -> int:
    return bits & -bits
