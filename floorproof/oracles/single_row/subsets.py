"""Dynamic programming over subsets, which meets in the middle.

The *cut* of a set is the flow between it and the other machines. If a set S stands at the left end of the row, with j
last, the left half of j is crossed by cut(S - j), and the right half by cut(S). So the least cost of that stretch is

    cost(S) = min over j in S of cost(S - j) + length(j) x (cut(S - j) + cut(S)) / 2.

The right end of the row is a mirror image of a left end. So the optimum is the least cost(S) + cost(the others) over
the sets of half the machines, and no larger set is needed.

A *layer* has the cost of each set of one size, in colexicographic order: the set of m[0] < m[1] < ... has the *rank*
C(m[0], 1) + C(m[1], 2) + ... Only two layers are kept. The two halves of the best order are then solved again alone.
"""

import math
from typing import NamedTuple

import numpy as np

from floorproof.jobs.clock import in_threads
from floorproof.jobs.job import Job
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel
from floorproof.oracles.subset_sums import sums_of_subsets
from floorproof.problems.single_row.instance import SingleRow

NAME = "the dynamic program over subsets"

_BLOCK = 1 << 18  # sets that a thread solves between looks at the clock
_SECONDS_PER_STEP = 6e-9  # fitted to runs. A step is one set and one of its members.
_MOST_COUNTED_THREADS = 2  # more have not been measured
_BYTES_PER_MIDDLE_SET = 18  # its cost and its last machine, in two layers


class _Tables(NamedTuple):
    """Some machines as the kernel reads them. Flows to a set come from two tables, since one would be too large."""

    lengths: Array  # [machine]
    half_degrees: Array  # [machine]: half of all its flow
    low_links: Array  # [the low bits of a set, machine]: the machine's flow to those members
    high_links: Array  # the same for the high bits, plus its flow to all machines that these tables leave out
    low_bits: int  # how many bits are low
    binomials: Array  # [n, k]


class _Layer(NamedTuple):
    costs: Array  # [rank]
    lasts: Array  # [rank]: the machine with which the set's best order ends


def expected_seconds(count: int, threads: int) -> float:
    steps = sum(size * math.comb(count, size) for size in range((count + 1) // 2 + 1))
    return _SECONDS_PER_STEP * steps / min(threads, _MOST_COUNTED_THREADS)


def needed_bytes(count: int) -> float:
    return float(_BYTES_PER_MIDDLE_SET * math.comb(count, count // 2))


def best_order(job: Job, row: SingleRow) -> Array:
    """Return an optimal order. Raise `Stopped` once the clock expires."""
    left = _best_half(job, row)
    right = np.setdiff1d(np.arange(len(row.machines)), left)
    return np.concatenate([_best_beginning(job, row, left), _best_beginning(job, row, right)[::-1]])


def _best_half(job: Job, row: SingleRow) -> Array:
    """Return the machines in the left half of an optimal order."""
    count = len(row.machines)
    tables = _tables_of(row, np.arange(count))
    half = count // 2
    costs = np.zeros(1)
    for size in range(1, half + 1):
        job.activity = f"{NAME}, sets of {size} of {half}"
        costs = _next_layer(job, tables, costs, size).costs
    of_the_others = _next_layer(job, tables, costs, half + 1).costs if count % 2 else costs
    totals = costs + of_the_others[::-1]  # the complements of sets have their ranks in reverse
    return _members(int(totals.argmin()), half)


def _best_beginning(job: Job, row: SingleRow, machines: Array) -> Array:
    """Return the best order of these machines, if all others stand to their right."""
    tables = _tables_of(row, machines)
    layers = [_Layer(np.zeros(1), np.zeros(1, np.int8))]
    for size in range(1, len(machines) + 1):
        layers.append(_next_layer(job, tables, layers[-1].costs, size))
    members = list(range(len(machines)))
    backwards = []
    while members:
        rank = sum(math.comb(member, place) for place, member in enumerate(members, 1))
        last = int(layers[len(members)].lasts[rank])
        backwards.append(last)
        members.remove(last)
    return machines[backwards[::-1]]


def _tables_of(row: SingleRow, machines: Array) -> _Tables:
    all_flow = row.pair_flow[machines]
    among_them = np.ascontiguousarray(all_flow[:, machines])
    to_the_others = np.delete(all_flow, machines, axis=1).sum(axis=1)
    low_bits = len(machines) // 2
    numbers = range(len(machines) + 1)
    return _Tables(
        lengths=row.footprints[machines],
        half_degrees=all_flow.sum(axis=1) / 2,
        low_links=sums_of_subsets(among_them[:low_bits]),
        high_links=sums_of_subsets(among_them[low_bits:]) + to_the_others,
        low_bits=low_bits,
        binomials=np.array([[math.comb(n, k) for k in numbers] for n in numbers], np.int64),
    )


def _members(rank: int, size: int) -> Array:
    """Return the set of this rank and size, in rising order."""
    members = np.empty(size, np.int64)
    for place in range(size, 0, -1):
        member = place - 1
        while math.comb(member + 1, place) <= rank:
            member += 1
        members[place - 1] = member
        rank -= math.comb(member, place)
    return members


def _next_layer(job: Job, tables: _Tables, smaller: Array, size: int) -> _Layer:
    """Solve the sets of this size, from the costs of those with one member less."""
    sets = math.comb(len(tables.lengths), size)
    layer = _Layer(np.empty(sets), np.empty(sets, np.int8))

    def fill(starts: range) -> None:
        for start in starts:
            job.clock.check()
            _solve_sets(tables, smaller, _members(start, size), start, min(start + _BLOCK, sets), *layer)

    blocks = range(0, sets, _BLOCK)
    threads = min(len(blocks), job.threads)
    in_threads(fill, [blocks[thread::threads] for thread in range(threads)])
    return layer


@kernel
def _solve_sets(
    tables: _Tables, smaller: Array, members: Array, start: int, stop: int, costs: Array, lasts: Array
) -> None:
    """Solve the sets from rank `start`, whose `members` are given, up to `stop`.

    A cut is a sum without differences, and each machine's mean cut is at least half of it and half of the machine's own
    flow. So round-off stays relative to the cost, however much the flows differ in size.
    """
    size = len(members)
    outsiders = (1 << len(tables.lengths)) - 1
    for member in members:
        outsiders ^= 1 << member
    outward = np.empty(size)  # each member's flow to the outsiders
    for rank in range(start, stop):
        low = outsiders & ((1 << tables.low_bits) - 1)
        high = outsiders >> tables.low_bits
        cut = 0.0
        for place in range(size):
            member = np.uint64(members[place])  # unsigned, so that indexing need not look for a negative index
            outward[place] = tables.low_links[low, member] + tables.high_links[high, member]
            cut += outward[place]
        least = np.inf
        last = 0
        rank_without = rank  # of the set without the member at `place`
        for place in range(size - 1, -1, -1):
            member = np.uint64(members[place])
            rank_without -= tables.binomials[member, place + 1]
            mean_cut = cut + tables.half_degrees[member] - outward[place]
            cost = smaller[np.uint64(rank_without)] + tables.lengths[member] * mean_cut
            last = place if cost < least else last
            least = min(least, cost)
            rank_without += tables.binomials[member, place]  # it moves down a place if a lower member leaves
        costs[rank] = least
        lasts[rank] = members[last]
        outsiders ^= _advance(members)


@kernel
def _advance(members: Array) -> int:
    """Change the members to those of the next rank, and return the bits of the machines that have joined or left."""
    changed = 0
    place = 0
    while place + 1 < len(members) and members[place] + 1 == members[place + 1]:
        changed ^= (1 << members[place]) ^ (1 << place)
        members[place] = place
        place += 1
    changed ^= (1 << members[place]) ^ (1 << (members[place] + 1))
    members[place] += 1
    return changed
