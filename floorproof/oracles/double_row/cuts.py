"""The flow across each set of machines, and a bound on what placing a set costs.

Sets of machines are bit masks, and machines are numbered by rising length. Lengths are in half units, so
`half[j]`, half of machine j, is whole. The *cut* of a set is the flow between it and the other machines.
"""

import sys
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from floorproof.jobs.clock import in_threads
from floorproof.jobs.job import Job
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel
from floorproof.oracles.subset_sums import sums_of_subsets

_BLOCK_BITS = 18  # a thread bounds 2^this sets between looks at the clock
_SINGLE_PRECISION = 2e-7  # relative; more than storing a number as a float32 can add to it


class Tables(NamedTuple):
    """The instance as the kernels read it. Flows to a set come from two tables, since one would be too large."""

    half: Array  # [machine]
    degree: Array  # [machine]: all its flow
    low_links: Array  # [the low bits of a set, machine]: the machine's flow to those members
    high_links: Array  # the same for the high bits
    low_bits: int  # how many bits are low
    cap: int  # the bounds see no half length above this
    rest: Array  # [set]: see `_fill_rest`


def build_tables(job: Job, half: Array, flow: Array, good_order: Array) -> Tables:
    low_bits = len(half) // 2
    tables = Tables(
        half=half,
        degree=flow.sum(axis=1),
        low_links=sums_of_subsets(flow[:low_bits]),
        high_links=sums_of_subsets(flow[low_bits:]),
        low_bits=low_bits,
        cap=_best_cap(half, flow, good_order),
        rest=np.zeros(1 << len(half), np.float32),
    )
    _fill_rest_in_threads(job, tables)
    return tables


def arithmetic_error(tables: Tables, cost: float) -> float:
    """Bound the dynamic program's round-off in the cost of a layout, or in a bound on it.

    A cut is a difference, so its error is in proportion to all the flow, however small the cut is. It is paid on each
    half unit of corridor, and sliding rounds the cost once more on each.
    """
    count = len(tables.half)
    longest_corridor = 2 * count * int(tables.half[-1])
    return sys.float_info.epsilon * longest_corridor * (4 * count * float(tables.degree.sum()) + cost)


def _best_cap(half: Array, flow: Array, order: Array) -> int:
    """Choose the cap on half lengths. The bound weakens with the longest machine, so shortening a few can help."""
    cuts = [flow[np.ix_(order[:placed], order[placed:])].sum() for placed in range(len(order) + 1)]

    def bound_along_order(cap: int) -> float:
        steps = zip(pairwise(cuts), half[order])
        return sum(step_bound(before, after, own_half, cap) for (before, after), own_half in steps)

    return max(np.unique(half).tolist(), key=bound_along_order)


def _fill_rest_in_threads(job: Job, tables: Tables) -> None:
    """A block of sets needs only blocks with fewer high bits set, so those with equally many can run at once."""
    block_size = min(len(tables.rest), 1 << _BLOCK_BITS)
    stages = max(0, len(tables.half) - _BLOCK_BITS) + 1

    def fill(blocks: list[int]) -> None:
        for start in blocks:
            job.clock.check()
            _fill_rest(tables, start, start + block_size)

    for stage in range(stages):
        job.activity = f"bounding sets, stage {stage + 1} of {stages}"
        blocks = [start for start in range(0, len(tables.rest), block_size) if start.bit_count() == stage]
        threads = min(len(blocks), job.threads)
        in_threads(fill, [blocks[thread::threads] for thread in range(threads)])


@kernel
def _fill_rest(tables: Tables, start: int, stop: int) -> None:
    """rest[R] = min over j in R of step_bound(j) + rest[R - j]: with `committed`, a bound on placing R last."""
    changes = np.empty(len(tables.half))
    for members in range(max(start, 1), stop):
        cut = cut_and_changes(tables, members, changes)
        tables.rest[members] = np.inf  # a machine that is no member leads back to here, which needs no branch
        least = np.inf
        for machine in range(len(changes)):
            step = step_bound(cut, cut - changes[machine], tables.half[machine], tables.cap)
            least = min(least, step + tables.rest[members & ~(1 << machine)])
        tables.rest[members] = least - _SINGLE_PRECISION * abs(least)


@kernel
def cut_and_changes(tables: Tables, members: int, changes: Array) -> float:
    """Return the cut of a set. `changes` gets what it rises by if a machine joins, or falls by if a member leaves."""
    low = members & ((1 << tables.low_bits) - 1)
    high = members >> tables.low_bits
    cut = 0.0
    for machine in range(len(changes)):
        to_members = tables.low_links[low, machine] + tables.high_links[high, machine]
        to_others = tables.degree[machine] - to_members
        cut += to_others if is_member(machine, members) else 0.0
        changes[machine] = to_others - to_members
    return max(cut, 0.0)


@kernel
def is_member(machine: int, members: int) -> bool:
    return (members >> machine) & 1 == 1


@kernel
def step_bound(cut: float, other_cut: float, half: int, cap: int) -> float:
    """Bound the cost of passing one machine, between the cuts on its two sides.

    Both rows together hold all machines, so on average it takes up half its length of corridor. Where the cut changes,
    the other row may be ahead or behind by up to `cap`.
    """
    return min(half, cap) * (cut + other_cut) / 2 - abs(cut - other_cut) * cap / 2


@kernel
def committed(tables: Tables, cut: float, half: int, overhang: int) -> float:
    """Return the cost that a state has already committed to: the rows' mean overhang times the cut."""
    own_row = min(half, tables.cap)
    other_row = max(-tables.cap, min(overhang, tables.cap))
    return cut * (own_row + other_row) / 2
