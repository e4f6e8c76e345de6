"""The kernels of the dynamic program over subsets. `exact.py` states the recursion, and `cuts.py` the bounds.

While one machine is added to one set, its labels lie in *slots*, one for each overhang o from -H to H: slot o + H.
"""

from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel
from floorproof.oracles.double_row.cuts import Tables, committed, cut_and_changes, is_member, step_bound

_ABSENT = -1


class Labels(NamedTuple):
    """Each label is one way to place the machines of a set first. All fields are indexed by label."""

    cost: Array  # the handling up to the last centre
    machine: Array  # the last one
    overhang: Array  # how far the other row reaches past the last centre
    parent: Array  # the label of the layer before that it extends


class Layer(NamedTuple):
    """The live sets of one size, and their labels."""

    sets: Array  # sorted
    bounds: Array  # [set]: the least cost + `committed` of its labels
    label_starts: Array  # set i has the labels from label_starts[i] up to label_starts[i + 1]
    labels: Labels


class Join(NamedTuple):
    """A whole layout, as a label for each of its halves."""

    cost: float
    left: int
    right: int


class _Slots(NamedTuple):
    cost: Array
    parent: Array


@kernel
def promising_children(tables: Tables, sets: Array, bounds: Array, limit: float, children: Array) -> int:
    """List each set with one more machine that the bound does not rule out. Returns how many."""
    changes = np.empty(len(tables.half))
    count = 0
    for place in range(len(sets)):
        cut = cut_and_changes(tables, sets[place], changes)
        for machine in range(len(changes)):
            child = sets[place] | (1 << machine)
            step = step_bound(cut, cut + changes[machine], tables.half[machine], tables.cap)
            if child != sets[place] and bounds[place] + step + tables.rest[_others(tables, child)] <= limit:
                children[count] = child
                count += 1
    return count


@kernel
def _others(tables: Tables, members: int) -> int:
    everyone = (1 << len(tables.half)) - 1
    return everyone ^ members


@kernel
def _find(sets: Array, members: int) -> int:
    low = 0
    high = len(sets)
    while low < high:
        middle = (low + high) // 2
        if sets[middle] < members:
            low = middle + 1
        else:
            high = middle
    return low if low < len(sets) and sets[low] == members else _ABSENT


@kernel
def extend(tables: Tables, layer: Layer, children: Array, limit: float, out: Layer) -> tuple[int, int]:
    """Label the children, until `out` may be full. Returns how many were read, and how many of them live."""
    machines = len(tables.half)
    slot_count = 2 * tables.half[-1] + 1
    slots = _Slots(np.full(slot_count, np.inf), np.zeros(slot_count, np.int64))
    cheapest_within = np.empty(slot_count)
    changes = np.empty(machines)
    size = 0
    live = 0
    for read in range(len(children)):
        if size + machines * slot_count > len(out.labels.cost):
            return read, live
        child = children[read]
        first = size
        cut = cut_and_changes(tables, child, changes)
        rest = tables.rest[_others(tables, child)]
        for last in range(machines):
            if not is_member(last, child):
                continue
            place = _find(layer.sets, child ^ (1 << last))
            if place == _ABSENT:
                continue
            cut_before = max(0.0, cut - changes[last])
            if layer.bounds[place] + step_bound(cut_before, cut, tables.half[last], tables.cap) + rest > limit:
                continue
            top = _place(tables, layer, place, last, cut_before, slots)
            _slide(slots, top, cut_before, cut)
            size = _collect(tables, slots, top, last, cut, rest, limit, out.labels, size)
        if size > first:
            size, bound = _drop_dominated(tables, out.labels, first, size, cut, cheapest_within)
            out.sets[live] = child
            out.bounds[live] = bound
            out.label_starts[live + 1] = size
            live += 1
    return len(children), live


@kernel
def _place(tables: Tables, layer: Layer, place: int, machine: int, cut: float, slots: _Slots) -> int:
    """Put the machine after each label of a set, in either row. Returns the highest slot that it filled."""
    labels = layer.labels
    half = tables.half[machine]
    longest = tables.half[-1]
    top = 0
    for label in range(layer.label_starts[place], layer.label_starts[place + 1]):
        last_half = tables.half[labels.machine[label]]
        overhang = labels.overhang[label]
        for changes_row in (False, True):
            if changes_row:
                step = max(0, overhang + half)
                new_overhang = last_half - step
            else:
                step = last_half + half
                new_overhang = overhang - step
            slot = max(new_overhang, -longest) + longest
            cost = labels.cost[label] + cut * step
            if cost < slots.cost[slot]:
                slots.cost[slot] = cost
                slots.parent[slot] = label
                top = max(top, slot)
    return top


@kernel
def _slide(slots: _Slots, top: int, cut_before: float, cut_after: float) -> None:
    """Let the new machine slide right, and drop each state that sliding the *next* machine would reach for less."""
    cost = np.inf
    parent = 0
    by_next_machine = np.inf
    for slot in range(top, -1, -1):
        cost += cut_before
        by_next_machine += cut_after
        if slots.cost[slot] < cost:
            cost = slots.cost[slot]
            parent = slots.parent[slot]
        slots.cost[slot] = cost if cost < by_next_machine else np.inf
        slots.parent[slot] = parent
        by_next_machine = min(by_next_machine, cost)


@kernel
def _collect(
    tables: Tables, slots: _Slots, top: int, machine: int, cut: float, rest: float, limit: float, out: Labels, size: int
) -> int:
    """Empty the slots, and make labels of those that can end within the limit. Returns the new size of `out`."""
    half = tables.half[machine]
    longest = tables.half[-1]
    for slot in range(top + 1):
        overhang = slot - longest
        still_to_come = max(0.0, committed(tables, cut, half, overhang) + rest)
        if slots.cost[slot] + still_to_come <= limit:
            _write(out, size, slots.cost[slot], machine, overhang, slots.parent[slot])
            size += 1
        slots.cost[slot] = np.inf
    return size


@kernel
def _write(labels: Labels, label: int, cost: float, machine: int, overhang: int, parent: int) -> None:
    labels.cost[label] = cost
    labels.machine[label] = machine
    labels.overhang[label] = overhang
    labels.parent[label] = parent


@kernel
def _drop_dominated(
    tables: Tables, labels: Labels, first: int, stop: int, cut: float, cheapest_within: Array
) -> tuple[int, float]:
    """Keep the non-dominated labels of one set. Returns their new end, and the set's entry of `Layer.bounds`.

    A label is dominated if one that reaches no further in either row costs no more, or if the cheapest label can push
    all that follows clear for less. Labels come by rising length of their last machine, so an earlier one never
    reaches further in that row. `cheapest_within` has the least cost so far with no more than each slot's overhang.
    """
    cheapest = first
    for label in range(first, stop):
        if labels.cost[label] < labels.cost[cheapest]:
            cheapest = label
    cheapest_cost = labels.cost[cheapest]
    cheapest_half = tables.half[labels.machine[cheapest]]
    cheapest_overhang = labels.overhang[cheapest]

    for slot in range(len(cheapest_within)):
        cheapest_within[slot] = np.inf
    longest = tables.half[-1]
    size = first
    bound = np.inf
    for label in range(first, stop):
        cost = labels.cost[label]
        half = tables.half[labels.machine[label]]
        overhang = labels.overhang[label]
        slot = overhang + longest
        push = max(0, cheapest_half - half, cheapest_overhang - overhang)
        if label == cheapest or (cost < cheapest_within[slot] and cost < cheapest_cost + cut * push):
            while slot < len(cheapest_within) and cheapest_within[slot] > cost:
                cheapest_within[slot] = cost
                slot += 1
            _write(labels, size, cost, labels.machine[label], overhang, labels.parent[label])
            bound = min(bound, cost + committed(tables, cut, half, overhang))
            size += 1
    return size, bound


@kernel
def join(tables: Tables, left: Layer, right: Layer, start: int, stop: int, best: Join) -> Join:
    """Return the cheapest layout whose left half is one of these sets, if it beats `best`.

    The right half of a layout is the mirror image of a left half.
    """
    changes = np.empty(len(tables.half))
    for place in range(start, stop):
        mate = _find(right.sets, _others(tables, left.sets[place]))
        if mate == _ABSENT:
            continue
        cut = cut_and_changes(tables, left.sets[place], changes)
        for one in range(left.label_starts[place], left.label_starts[place + 1]):
            half = tables.half[left.labels.machine[one]]
            overhang = left.labels.overhang[one]
            if left.labels.cost[one] + committed(tables, cut, half, overhang) + right.bounds[mate] >= best.cost:
                continue
            for other in range(right.label_starts[mate], right.label_starts[mate + 1]):
                other_half = tables.half[right.labels.machine[other]]
                other_overhang = right.labels.overhang[other]
                in_one_row = max(half + other_half, overhang + other_overhang)
                in_two_rows = max(0, half + other_overhang, overhang + other_half)
                cost = left.labels.cost[one] + right.labels.cost[other] + cut * min(in_one_row, in_two_rows)
                if cost < best.cost:
                    best = Join(cost, one, other)
    return best
