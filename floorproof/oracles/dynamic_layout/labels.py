"""Lists of non-dominated labels, one list for each layout.

A label is a row (spent, cost, tag): the two resources of a partial plan, which `resources.py` explains, and a number
from which the plan can be traced. Within a list, what is spent rises and the cost falls.

*Caps* are the upper limits on a label: on what is spent, on the cost, and on their sum.
"""

from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel

SPENT = 0
COST = 1
TAG = 2  # in a label
BOTH = 2  # in caps
LABEL_WIDTH = 3

NO_SOURCE = -1


class Lists(NamedTuple):
    """Many lists of labels in one array. List i is labels[starts[i] : starts[i + 1]]."""

    starts: Array
    labels: Array

    @classmethod
    def empty(cls, count: int) -> "Lists":
        return cls(np.zeros(count + 1, np.int64), np.empty((0, LABEL_WIDTH)))

    @classmethod
    def of_sizes(cls, sizes: Array, labels: Array) -> "Lists":
        return cls(np.append(0, np.cumsum(sizes)), labels)

    @property
    def sizes(self) -> Array:
        return np.diff(self.starts)

    @property
    def owners(self) -> Array:
        """The list that each label is in."""
        return np.repeat(np.arange(len(self.starts) - 1), self.sizes)

    def owner_of(self, label: int) -> int:
        return int(np.searchsorted(self.starts, label, "right")) - 1


class Pool(NamedTuple):
    """Labels from many lists, sorted by what is spent and then by cost."""

    labels: Array
    owners: Array

    @classmethod
    def of(cls, lists: Lists) -> "Pool":
        order = _sorting(lists.labels)
        return cls(lists.labels.take(order, axis=0), lists.owners[order])


def as_caps(labels: Array) -> Array:
    """Return what each label, or a single one, uses of the three caps."""
    spent = labels[..., SPENT]
    cost = labels[..., COST]
    return np.stack([spent, cost, spent + cost], axis=-1)


def non_dominated(labels: Array) -> Array:
    """Return the indices of the non-dominated labels, by rising spending."""
    order = _sorting(labels)
    costs = labels[order, COST]
    least_before = np.minimum.accumulate(np.append(np.inf, costs))[:-1]
    return order[costs < least_before]


def _sorting(labels: Array) -> Array:
    """Sort by spending and then by cost. As complex numbers that takes one pass, which gains from sorted runs."""
    return np.argsort(labels[:, SPENT] + 1j * labels[:, COST], kind="stable")


@kernel
def _is_within(spent: float, cost: float, caps: Array) -> bool:
    return spent <= caps[SPENT] and cost <= caps[COST] and spent + cost <= caps[BOTH]


def merged(lists: Lists, candidates: Lists, source: Array, shifts: Array, caps: Array) -> Lists:
    """Merge each list i with the candidates' list source[i], to each label of which shifts[i] is added.

    A source may be NO_SOURCE. Labels that are dominated, or above the caps, are dropped.
    """
    taken = source[source != NO_SOURCE]
    capacity = len(lists.labels) + int((candidates.starts[taken + 1] - candidates.starts[taken]).sum())
    out = Lists(np.empty_like(lists.starts), np.empty((capacity, LABEL_WIDTH)))
    _merge(lists, candidates, source, shifts, caps, out)
    return Lists(out.starts, out.labels[: out.starts[-1]])


@kernel
def _merge(lists: Lists, candidates: Lists, source: Array, shifts: Array, caps: Array, out: Lists) -> None:
    size = 0
    for owner in range(len(source)):
        out.starts[owner] = size
        own = lists.starts[owner]
        own_end = lists.starts[owner + 1]
        candidate = candidate_end = 0
        if source[owner] != NO_SOURCE:
            candidate = candidates.starts[source[owner]]
            candidate_end = candidates.starts[source[owner] + 1]
        more_spent = shifts[owner, SPENT]
        more_cost = shifts[owner, COST]
        least_cost = np.inf
        while own < own_end or candidate < candidate_end:  # take from the list whose next label spends less
            if candidate == candidate_end or (
                own < own_end and lists.labels[own, SPENT] <= candidates.labels[candidate, SPENT] + more_spent
            ):
                spent = lists.labels[own, SPENT]
                cost = lists.labels[own, COST]
                tag = lists.labels[own, TAG]
                own += 1
            else:
                spent = candidates.labels[candidate, SPENT] + more_spent
                cost = candidates.labels[candidate, COST] + more_cost
                tag = candidates.labels[candidate, TAG] + shifts[owner, TAG]
                candidate += 1
            if cost < least_cost and _is_within(spent, cost, caps):
                if size > out.starts[owner] and out.labels[size - 1, SPENT] >= spent:
                    size -= 1  # the label before spends as much, and costs more
                _write(out.labels, size, spent, cost, tag)
                least_cost = cost
                size += 1
    out.starts[len(source)] = size


@kernel
def _write(labels: Array, place: int, spent: float, cost: float, tag: float) -> None:
    labels[place, SPENT] = spent
    labels[place, COST] = cost
    labels[place, TAG] = tag


def grouped(pool: Pool, groups: Array, count: int, caps: Array) -> tuple[Lists, Pool]:
    """Keep the labels within the caps that are non-dominated in their group. `groups` has the group of each owner.

    Returns them twice: as one list for each of the `count` groups, and as a pool.
    """
    buffer = Pool(np.empty_like(pool.labels), np.empty_like(pool.owners))
    starts = np.zeros(count + 1, np.int64)
    size = _keep_non_dominated(pool, groups, caps, np.full(count, np.inf), buffer, sizes=starts[1:])
    np.cumsum(starts, out=starts)
    kept = Pool(buffer.labels[:size], buffer.owners[:size])
    labels = np.empty((size, LABEL_WIDTH))
    _distribute(kept, groups, starts.copy(), labels)
    return Lists(starts, labels), kept


@kernel
def _keep_non_dominated(pool: Pool, groups: Array, caps: Array, least_cost: Array, kept: Pool, sizes: Array) -> int:
    """Fill `kept`, and count the labels of each group in `sizes`. Returns their number."""
    size = 0
    for label in range(len(pool.labels)):
        spent = pool.labels[label, SPENT]
        cost = pool.labels[label, COST]
        group = groups[pool.owners[label]]
        if cost < least_cost[group] and _is_within(spent, cost, caps):
            least_cost[group] = cost
            _write(kept.labels, size, spent, cost, pool.labels[label, TAG])
            kept.owners[size] = pool.owners[label]
            sizes[group] += 1
            size += 1
    return size


@kernel
def _distribute(pool: Pool, groups: Array, next_place: Array, out: Array) -> None:
    """Copy each label to the next place in its group's list."""
    labels = pool.labels
    for label in range(len(labels)):
        group = groups[pool.owners[label]]
        _write(out, next_place[group], labels[label, SPENT], labels[label, COST], labels[label, TAG])
        next_place[group] += 1
