"""The kernels of the sweep. `exact.py` states the recursion.

Sets of machines are bit masks, and machines are numbered by rising length. Lengths are in half units, so
`half[j]` is whole. A label is (cost, last machine, overhang o, parent label).
"""

from typing import NamedTuple

import numpy as np

from floorproof.jobs.kernels import kernel
from floorproof.problems.fields import Array


class Shop(NamedTuple):
    half: Array
    degree: Array  # each machine's total flow
    low_links: Array  # [low bits of a set, machine]: the machine's flow to those members
    high_links: Array
    low_bits: int
    cap: int  # the bound on the rest sees no half length above this
    rest: Array  # [set]: see `fill_rest`


class Layer(NamedTuple):
    """The live sets of one size. Set i has the labels from starts[i] to starts[i + 1]."""

    sets: Array  # sorted
    starts: Array
    floors: Array  # each set's least cost + `_committed`
    cost: Array
    machine: Array
    overhang: Array
    parent: Array


@kernel
def _cut_and_links(shop: Shop, members: int, links: Array) -> float:
    """The flow between the set and the rest. `links` gets the change in it if each machine joined."""
    low, high = members & ((1 << shop.low_bits) - 1), members >> shop.low_bits
    cut = 0.0
    for machine in range(len(links)):
        inside = shop.low_links[low, machine] + shop.high_links[high, machine]
        cut += ((members >> machine) & 1) * (shop.degree[machine] - inside)
        links[machine] = shop.degree[machine] - 2 * inside
    return max(cut, 0.0)


@kernel
def step_bound(cut: float, other_cut: float, half: int, cap: int) -> float:
    """What passing one machine adds at least. Both rows together hold all machines, so on average it takes up
    half its length of corridor. Where the cut changes, the other row may be ahead or behind by up to `cap`."""
    return min(half, cap) * (cut + other_cut) / 2 - abs(cut - other_cut) * cap / 2


@kernel
def _committed(shop: Shop, cut: float, half: int, overhang: int) -> float:
    """The corridor that the two rows already reach into, on average, times the flow that must cross it."""
    return cut * (min(half, shop.cap) + max(-shop.cap, min(overhang, shop.cap))) / 2


@kernel
def fill_rest(shop: Shop, start: int, stop: int) -> None:
    """rest[R] = min over j in R of step_bound(j) + rest[R - j]: with `_committed`, a bound on placing R last."""
    links = np.empty(len(shop.half))
    for members in range(max(start, 1), stop):
        cut, least = _cut_and_links(shop, members, links), np.inf
        shop.rest[members] = np.inf  # a machine that is no member leads back to here, which needs no branch
        for machine in range(len(links)):
            step = step_bound(cut, cut - links[machine], shop.half[machine], shop.cap)
            least = min(least, step + shop.rest[members & ~(1 << machine)])
        shop.rest[members] = least - 2e-7 * abs(least)  # single precision must round down


@kernel
def hopeful_children(shop: Shop, sets: Array, floors: Array, limit: float, children: Array) -> int:
    """List each set with one more machine that the bound does not rule out. Returns how many."""
    links, everyone, count = np.empty(len(shop.half)), (1 << len(shop.half)) - 1, 0
    for place in range(len(sets)):
        cut = _cut_and_links(shop, sets[place], links)
        for machine in range(len(links)):
            child = sets[place] | (1 << machine)
            step = step_bound(cut, cut + links[machine], shop.half[machine], shop.cap)
            if child != sets[place] and floors[place] + step + shop.rest[everyone ^ child] <= limit:
                children[count] = child
                count += 1
    return count


@kernel
def _find(sets: Array, members: int) -> int:
    low, high = 0, len(sets)
    while low < high:
        middle = (low + high) // 2
        if sets[middle] < members:
            low = middle + 1
        else:
            high = middle
    return low if low < len(sets) and sets[low] == members else -1


@kernel
def _place(shop: Shop, layer: Layer, place: int, machine: int, cut: float, cost: Array, parent: Array) -> int:
    """Put the machine after each label of a set, in either row. Tables are indexed by o + H. Returns the top index."""
    half, most, top = shop.half[machine], shop.half[-1], 0
    for label in range(layer.starts[place], layer.starts[place + 1]):
        last, overhang = shop.half[layer.machine[label]], layer.overhang[label]
        for other_row in range(2):
            step = max(0, overhang + half) if other_row else last + half
            at = max((last if other_row else overhang) - step, -most) + most
            if layer.cost[label] + cut * step < cost[at]:
                cost[at], parent[at], top = layer.cost[label] + cut * step, label, max(top, at)
    return top


@kernel
def _slide(cost: Array, parent: Array, top: int, cut: float, new_cut: float) -> None:
    """Let the new machine slide right, and drop each state that sliding the *next* machine would reach for less."""
    slid, source, by_next = np.inf, 0, np.inf
    for at in range(top, -1, -1):
        slid, by_next = slid + cut, by_next + new_cut
        if cost[at] < slid:
            slid, source = cost[at], parent[at]
        cost[at], parent[at] = slid if slid < by_next else np.inf, source
        by_next = min(by_next, slid)


@kernel
def extend(shop: Shop, layer: Layer, children: Array, limit: float, out: Layer) -> tuple[int, int]:
    """Label the children, until `out` may be full. Returns how many were read, and how many of them live."""
    count, most = len(shop.half), shop.half[-1]
    width, everyone = 2 * most + 1, (1 << count) - 1
    links, cost, parent = np.empty(count), np.full(width, np.inf), np.zeros(width, np.int64)
    cover = np.empty(width)
    size, live = 0, 0
    for read in range(len(children)):
        if size + count * width > len(out.cost):
            return read, live
        child, first = children[read], size
        cut, rest = _cut_and_links(shop, child, links), shop.rest[everyone ^ child]
        for machine in range(count):
            place = _find(layer.sets, child ^ (1 << machine)) if (child >> machine) & 1 else -1
            before = max(0.0, cut - links[machine])
            if place < 0 or layer.floors[place] + step_bound(before, cut, shop.half[machine], shop.cap) + rest > limit:
                continue
            top = _place(shop, layer, place, machine, before, cost, parent)
            _slide(cost, parent, top, before, cut)
            for at in range(top + 1):
                if cost[at] + max(0.0, _committed(shop, cut, shop.half[machine], at - most) + rest) <= limit:
                    out.cost[size], out.machine[size] = cost[at], machine
                    out.overhang[size], out.parent[size] = at - most, parent[at]
                    size += 1
                cost[at] = np.inf
        if size > first:
            size, out.floors[live] = _drop_dominated(shop, out, first, size, cut, cover)
            out.sets[live], out.starts[live + 1] = child, size
            live += 1
    return len(children), live


@kernel
def _drop_dominated(shop: Shop, out: Layer, first: int, stop: int, cut: float, cover: Array) -> tuple[int, float]:
    """A label is useless if one that reaches no further costs no more, or if the cheapest label can push all that
    follows clear for less. Returns the new end of the set's labels, and their floor."""
    most, cheapest = shop.half[-1], first
    for label in range(first, stop):
        if out.cost[label] < out.cost[cheapest]:
            cheapest = label
    least, least_half, least_overhang = out.cost[cheapest], shop.half[out.machine[cheapest]], out.overhang[cheapest]
    for at in range(len(cover)):
        cover[at] = np.inf
    size, floor = first, np.inf
    for label in range(first, stop):
        cost, half, overhang = out.cost[label], shop.half[out.machine[label]], out.overhang[label]
        push = max(0, least_half - half, least_overhang - overhang)
        if label == cheapest or (cost < cover[overhang + most] and cost < least + cut * push):
            at = overhang + most
            while at < len(cover) and cover[at] > cost:
                cover[at] = cost
                at += 1
            out.cost[size], out.machine[size] = cost, out.machine[label]
            out.overhang[size], out.parent[size] = overhang, out.parent[label]
            floor = min(floor, cost + _committed(shop, cut, half, overhang))
            size += 1
    return size, floor


@kernel
def join(
    shop: Shop, left: Layer, right: Layer, start: int, stop: int, best: tuple[float, int, int]
) -> tuple[float, int, int]:
    """The right half of a layout is a left half in the mirror. `best` is a cost to beat, with its two labels."""
    links, everyone = np.empty(len(shop.half)), (1 << len(shop.half)) - 1
    for place in range(start, stop):
        mate = _find(right.sets, everyone ^ left.sets[place])
        if mate < 0:
            continue
        cut = _cut_and_links(shop, left.sets[place], links)
        for one in range(left.starts[place], left.starts[place + 1]):
            half, overhang = shop.half[left.machine[one]], left.overhang[one]
            if left.cost[one] + _committed(shop, cut, half, overhang) + right.floors[mate] >= best[0]:
                continue
            for other in range(right.starts[mate], right.starts[mate + 1]):
                other_half, other_overhang = shop.half[right.machine[other]], right.overhang[other]
                same_row = max(half + other_half, overhang + other_overhang)
                facing = max(0, half + other_overhang, overhang + other_half)
                cost = left.cost[one] + right.cost[other] + cut * min(same_row, facing)
                if cost < best[0]:
                    best = (cost, one, other)
    return best
