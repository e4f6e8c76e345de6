"""One pass of the dynamic program: a layer of states for each size of set, and then the join of two parts."""

import math
from typing import NamedTuple

import numpy as np

from floorproof.jobs.clock import Stopped, in_threads, usable_memory
from floorproof.jobs.job import Job
from floorproof.numerics.arrays import Array
from floorproof.oracles.double_row.cuts import Tables, committed
from floorproof.oracles.double_row.kernels import Join, Labels, Layer, extend, join, promising_children
from floorproof.problems.common.features import Reduction, valid_for

# Meet in the middle: the right half of a layout is a mirrored left half, so only half of the layers are built.
_MIRROR_SYMMETRY = Reduction("joining mirrored halves", valid_for("machines safety_distance row_lengths"))

# How much a kernel does between looks at the clock. More takes more memory, and less time in Python.
_SETS_TO_GROW_AT_ONCE = 1 << 16
_SLOTS_AT_ONCE = 4 * 10**6
_OTHER_WORK_PER_SET = 200  # counted in slots
_LABELS_AT_ONCE = 10**6
_HALF_UNITS_TO_JOIN_AT_ONCE = 20_000  # sets x the largest half length, with which a set's labels grow

_FEW_SETS = 1000  # not worth more than one thread
_BYTES_PER_LABEL = 30  # with its copy while the pieces of a layer are put together
_MOST_LABELS = 2**31  # in one layer, since a parent is an int32


class Found(NamedTuple):
    order: Array  # the machines by their centres
    cost: float


class _Trace(NamedTuple):
    """What is kept of a layer's labels, to trace an order back."""

    machine: Array
    parent: Array


class Pass:
    """The search for the best layout that costs no more than a limit."""

    def __init__(self, job: Job, tables: Tables, limit: float, step: float) -> None:
        """`step` is the true length of a half unit, for the progress display."""
        self._job = job
        self._tables = tables
        self._limit = limit
        self._step = step
        self._machines = len(tables.half)
        self._longest = int(tables.half[-1])

    def best_order(self) -> Found | None:
        """Return the best order within the limit, if there is one. Raise `Stopped` if time or memory runs out."""
        left_size = self._machines // 2 if _MIRROR_SYMMETRY.holds_for(self._job.instance) else 1
        right_size = self._machines - left_size
        left = right = self._first_layer()
        traces = [_Trace(right.labels.machine, right.labels.parent)]
        for size in range(2, right_size + 1):
            progress = f"{len(right.sets):,} sets of {size - 1} machines"
            self._job.activity = f"trying {self._limit * self._step:,.6g}: {progress}"
            right = self._next_layer(right)
            traces.append(_Trace(right.labels.machine, right.labels.parent))
            if size <= left_size:
                left = right
        best = self._best_join(left, right)
        if best.cost > self._limit:
            return None
        order = _traced(traces[:left_size], best.left)[::-1] + _traced(traces, best.right)
        return Found(np.array(order), best.cost)

    def _first_layer(self) -> Layer:
        """Build the states of each machine alone, with nothing in the other row."""
        tables = self._tables
        machines = np.arange(self._machines)
        labels = _blank_labels(self._machines)
        labels.machine[:] = machines
        labels.overhang[:] = -self._longest
        bounds = [committed(tables, cut, half, -self._longest) for cut, half in zip(tables.degree, tables.half)]
        return Layer(1 << machines, np.array(bounds), np.arange(self._machines + 1), labels)

    def _next_layer(self, layer: Layer) -> Layer:
        children = self._children(layer)
        threads = self._job.threads if len(children) > _FEW_SETS else 1
        most_labels = min(usable_memory() / _BYTES_PER_LABEL, _MOST_LABELS - 1)

        def label(share: Array) -> list[Layer]:
            return self._labelled(layer, share, threads, most_labels)

        shares = in_threads(label, np.array_split(children, threads))
        return _put_together([piece for pieces in shares for piece in pieces])

    def _children(self, layer: Layer) -> Array:
        """List, sorted, the sets with one more machine that the bound does not prune."""
        buffer = np.empty(min(_SETS_TO_GROW_AT_ONCE, len(layer.sets)) * self._machines, np.int64)
        found = [np.empty(0, np.int64)]
        for start in range(0, len(layer.sets), _SETS_TO_GROW_AT_ONCE):
            self._job.clock.check()
            these = slice(start, start + _SETS_TO_GROW_AT_ONCE)
            count = promising_children(self._tables, layer.sets[these], layer.bounds[these], self._limit, buffer)
            found.append(_distinct(buffer[:count]))
        return _distinct(np.concatenate(found))

    def _labelled(self, layer: Layer, children: Array, threads: int, most_labels: float) -> list[Layer]:
        """Build one thread's share of the next layer, in pieces."""
        slots_per_set = self._machines * (2 * self._longest + 1)
        sets_at_once = max(1, _SLOTS_AT_ONCE // (slots_per_set + _OTHER_WORK_PER_SET))
        label_capacity = 2 * slots_per_set + min(_LABELS_AT_ONCE, len(children) * slots_per_set)
        buffer = _blank_layer(sets_at_once, label_capacity)
        pieces = []
        in_all_threads = 0  # labels, if the others find as many
        while len(children):
            self._job.clock.check()
            read, live = extend(self._tables, layer, children[:sets_at_once], self._limit, buffer)
            children = children[read:]
            pieces.append(_copy_of_first(live, buffer))
            in_all_threads += threads * len(pieces[-1].labels.cost)
            if in_all_threads > most_labels:
                self._job.reason = f"The oracle stopped at {in_all_threads:,} states in one layer, for want of memory."
                raise Stopped
        return pieces

    def _best_join(self, left: Layer, right: Layer) -> Join:
        """Return the cheapest join. Its cost is over the limit if none is within it."""
        best = Join(cost=math.nextafter(self._limit, math.inf), left=0, right=0)
        sets_at_once = max(1, _HALF_UNITS_TO_JOIN_AT_ONCE // self._longest)
        for start in range(0, len(left.sets), sets_at_once):
            self._job.clock.check()
            best = join(self._tables, left, right, start, min(start + sets_at_once, len(left.sets)), best)
        return best


def _blank_labels(count: int) -> Labels:
    return Labels(
        cost=np.zeros(count),
        machine=np.zeros(count, np.uint8),
        overhang=np.zeros(count, np.int32),
        parent=np.zeros(count, np.int32),
    )


def _blank_layer(sets: int, labels: int) -> Layer:
    return Layer(np.zeros(sets, np.int64), np.zeros(sets), np.zeros(sets + 1, np.int64), _blank_labels(labels))


def _copy_of_first(sets: int, layer: Layer) -> Layer:
    label_count = layer.label_starts[sets]
    return Layer(
        sets=layer.sets[:sets].copy(),
        bounds=layer.bounds[:sets].copy(),
        label_starts=layer.label_starts[: sets + 1].copy(),
        labels=Labels(*(field[:label_count].copy() for field in layer.labels)),
    )


def _put_together(pieces: list[Layer]) -> Layer:
    if not pieces:
        return _blank_layer(sets=0, labels=0)
    labels_per_set = np.concatenate([np.diff(piece.label_starts) for piece in pieces])
    label_fields = zip(*(piece.labels for piece in pieces))
    return Layer(
        sets=np.concatenate([piece.sets for piece in pieces]),
        bounds=np.concatenate([piece.bounds for piece in pieces]),
        label_starts=np.append(0, np.cumsum(labels_per_set)),
        labels=Labels(*map(np.concatenate, label_fields)),
    )


def _distinct(sets: Array) -> Array:
    """Sort and drop repeats, several times faster than `np.unique`, which hashes first."""
    sets = np.sort(sets)
    return sets[np.diff(sets, prepend=-1) > 0]


def _traced(traces: list[_Trace], label: int) -> list[int]:
    """List the machines of a label's part, from the join outwards."""
    order = []
    for trace in reversed(traces):
        order.append(int(trace.machine[label]))
        label = trace.parent[label]
    return order
