"""Iterated local search with insertion moves: one machine is taken out of the row, and put back at its best place.

A machine's *balance* is its flow to the left less its flow to the right. The cost of exchanging two neighbours follows
from their balances, and an insertion is a run of such exchanges. So all places of a machine are tried in linear time.
An evaluation is one place whose cost is computed.
"""

import math
from collections.abc import Iterator

import numpy as np

from floorproof.heuristics.tuned.budget import Budget
from floorproof.heuristics.tuned.search import Search, Subproblem
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import below, copy_into, kernel, random_state
from floorproof.numerics.tolerances import ROUNDING
from floorproof.problems.single_row.instance import SingleRow

# A run's length is counted in sweeps, each of which tries every machine at every place.
SHORT_RUN_SWEEPS = 100  # for each machine. More gives a better, later answer.
LONG_RUN_SWEEPS = 400  # for each machine. More digs deeper in one region, and restarts less often.
SHAKEN_SHARE = 0.3  # of the machines, at most, are moved at random. More leaves a deeper minimum, and keeps less of it.
LEAST_SHAKEN = 3  # machines added to that, so that a short row is shaken too
CALL_EVALUATIONS = 10**7  # in one kernel call. More saves calls, and reads the clock less often.


class TunedSearch(Search):
    def __init__(self, row: SingleRow) -> None:
        self.row = row
        self.count = len(row.machines)
        self.short_run = SHORT_RUN_SWEEPS * self.count**3
        self.long_run = LONG_RUN_SWEEPS * self.count**3

    def run(
        self, subproblem: Subproblem, start: Array | None, heat: float, budget: Budget, rng: np.random.Generator
    ) -> Iterator[Array]:
        """Each kernel call begins with fresh balances, so that round-off cannot build up."""
        order = rng.permutation(self.count) if start is None else start.astype(np.int64)
        yield order
        if self.count < 3:  # a mirror image costs the same
            return
        flow = self.row.pair_flow
        random = random_state(rng)
        most_shaken = LEAST_SHAKEN + int(SHAKEN_SHARE * self.count)
        while not budget.exhausted:
            order = order.copy()
            evaluations = math.ceil(min(CALL_EVALUATIONS, budget.left))
            tolerance = ROUNDING * float(self.row.handling(order))
            balance = balances(flow, order)
            _iterate(flow, self.row.footprints, order, balance, evaluations, most_shaken, tolerance, random)
            budget.spend(evaluations)
            yield order


def balances(flow: Array, order: Array) -> Array:
    places = np.argsort(order)
    return (flow * np.sign(places[:, None] - places)).sum(axis=1)


@kernel
def _iterate(
    flow: Array,
    lengths: Array,
    best_order: Array,
    best_balance: Array,
    evaluations: int,
    most_shaken: int,
    tolerance: float,
    random: Array,
) -> None:
    """Descend, keep the result unless it is worse, shake the best order, and so on until the evaluations are spent."""
    count = len(best_order)
    order = best_order.copy()
    balance = best_balance.copy()
    excess = 0.0  # over the cost of the best order
    while evaluations > 0:
        unimproved = 0
        place = below(random, count)
        while unimproved < count and evaluations > 0:
            place = (place + 1) % count
            target = best_place(flow, lengths, order, balance, place, tolerance)
            excess += insert(flow, lengths, order, balance, place, target)
            unimproved = unimproved + 1 if target == place else 0
            evaluations -= count - 1
        if excess <= 0:
            copy_into(best_order, order)
            copy_into(best_balance, balance)
        else:
            copy_into(order, best_order)
            copy_into(balance, best_balance)
        excess = 0.0
        for _ in range(1 + below(random, most_shaken)):
            excess += insert(flow, lengths, order, balance, below(random, count), below(random, count))


@kernel
def best_place(flow: Array, lengths: Array, order: Array, balance: Array, place: int, tolerance: float) -> int:
    """Return where the machine at this place costs least. It stays unless it gains more than the tolerance."""
    machine = order[place]
    best = place
    least_change = -tolerance
    for direction, end in ((1, len(order)), (-1, -1)):
        behind = direction * balance[machine]  # its flow to those behind it, less its flow to those ahead
        change = 0.0
        for target in range(place + direction, end, direction):
            passed = order[target]
            shared = flow[machine, passed]
            change += lengths[passed] * (behind + shared) + lengths[machine] * (shared - direction * balance[passed])
            behind += 2 * shared
            if change < least_change:
                least_change = change
                best = target
    return best


@kernel
def insert(flow: Array, lengths: Array, order: Array, balance: Array, place: int, target: int) -> float:
    """Move a machine from its place to the target by exchanges of neighbours, and return the change in cost."""
    change = 0.0
    for step in range(abs(target - place)):
        first = place + step if target > place else place - step - 1
        left = order[first]
        right = order[first + 1]
        shared = flow[left, right]
        change += lengths[right] * (shared + balance[left]) + lengths[left] * (shared - balance[right])
        balance[left] += 2 * shared
        balance[right] -= 2 * shared
        order[first] = right
        order[first + 1] = left
    return change
