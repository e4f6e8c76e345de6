"""Lists of non-dominated labels, one list for each layout.

A label is a row (x, y, tag): two costs of a partial plan, and a number from which the plan can be traced.
Within a list x rises and y falls.
"""

import math
from typing import NamedTuple

import numpy as np

from floorproof.jobs.kernels import kernel
from floorproof.problems.fields import Array


class Lists(NamedTuple):
    """List i is labels[starts[i] : starts[i + 1]]."""

    starts: Array
    labels: Array

    @classmethod
    def empty(cls, count: int) -> "Lists":
        return cls(np.zeros(count + 1, np.int64), np.empty((0, 3)))

    @property
    def owners(self) -> Array:
        """The list that each label is in."""
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))


def merged(lists: Lists, offers: Lists, source: Array, shifts: Array, caps: Array) -> Lists:
    """List i, joined with the offers' list source[i] plus shifts[i]. A source of -1 offers nothing.

    Labels that are dominated, or above the caps on x, on y or on their sum, are dropped.
    """
    room = len(lists.labels) + int((offers.starts[source + 1] - offers.starts[source])[source >= 0].sum())
    starts, labels = np.empty_like(lists.starts), np.empty((room, 3))
    _merge(lists, offers, source, shifts, caps, starts, labels)
    return Lists(starts, labels[: starts[-1]])


@kernel
def _merge(lists: Lists, offers: Lists, source: Array, shifts: Array, caps: Array, starts: Array, out: Array) -> None:
    ours, theirs, size = lists.labels, offers.labels, 0
    for owner in range(len(source)):
        starts[owner] = size
        at, end, other, other_end = lists.starts[owner], lists.starts[owner + 1], 0, 0
        if source[owner] >= 0:
            other, other_end = offers.starts[source[owner]], offers.starts[source[owner] + 1]
        shift_x, shift_y, least_y = shifts[owner, 0], shifts[owner, 1], np.inf
        while at < end or other < other_end:
            if other == other_end or (at < end and ours[at, 0] <= theirs[other, 0] + shift_x):
                x, y, tag = ours[at, 0], ours[at, 1], ours[at, 2]
                at += 1
            else:
                x = theirs[other, 0] + shift_x
                y = theirs[other, 1] + shift_y
                tag = theirs[other, 2] + shifts[owner, 2]
                other += 1
            if y < least_y and x <= caps[0] and y <= caps[1] and x + y <= caps[2]:
                if size > starts[owner] and out[size - 1, 0] >= x:
                    size -= 1
                out[size, 0], out[size, 1], out[size, 2], least_y = x, y, tag, y
                size += 1
    starts[len(source)] = size


def grouped(labels: Array, owners: Array, groups: Array, count: int, caps: Array) -> tuple[Lists, Array, Array]:
    """From labels sorted by x and then y: the non-dominated ones of each group of owners, within the caps.

    Returns them as one list for each group, and also still sorted, with their owners.
    """
    kept, kept_owners, starts = np.empty_like(labels), np.empty_like(owners), np.zeros(count + 2, np.int64)
    size = _keep_best(labels, owners, groups, caps, np.full(count, np.inf), kept, kept_owners, starts)
    starts, dealt = np.cumsum(starts), np.empty((size, 3))
    _deal_out(kept[:size], kept_owners, groups, starts, dealt)
    return Lists(starts[:-1], dealt), kept[:size], kept_owners[:size]


@kernel
def _keep_best(
    labels: Array,
    owners: Array,
    groups: Array,
    caps: Array,
    least_y: Array,
    kept: Array,
    kept_owners: Array,
    sizes: Array,
) -> int:
    size = 0
    for label in range(len(labels)):
        x, y, group = labels[label, 0], labels[label, 1], groups[owners[label]]
        if y < least_y[group] and x <= caps[0] and y <= caps[1] and x + y <= caps[2]:
            least_y[group], kept_owners[size] = y, owners[label]
            kept[size, 0], kept[size, 1], kept[size, 2] = x, y, labels[label, 2]
            sizes[group + 2] += 1
            size += 1
    return size


@kernel
def _deal_out(labels: Array, owners: Array, groups: Array, starts: Array, out: Array) -> None:
    for label in range(len(labels)):
        at = starts[groups[owners[label]] + 1]
        out[at, 0], out[at, 1], out[at, 2] = labels[label, 0], labels[label, 1], labels[label, 2]
        starts[groups[owners[label]] + 1] += 1


def partial_ranks(layouts: Array, departments: list[int], locations: int) -> tuple[Array, int]:
    """A number for where these departments stand in each layout, and how many such numbers there are."""
    ranks = np.empty(len(layouts), np.int64)
    _rank(layouts, np.array(departments, np.int64), locations, ranks)
    return ranks, math.perm(locations, len(departments))


@kernel
def _rank(layouts: Array, departments: Array, locations: int, ranks: Array) -> None:
    for layout in range(len(layouts)):
        rank = 0
        for place in range(len(departments)):
            location = layouts[layout, departments[place]]
            digit = 0 + location
            for earlier in range(place):
                digit -= layouts[layout, departments[earlier]] < location
            rank = rank * (locations - place) + digit
        ranks[layout] = rank
