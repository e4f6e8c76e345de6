"""The sweep over subsets. It solves the classic problem: no safety limit and no row lengths.

Measure in half units, so that h[j], half of machine j, is whole. Some optimal layout has all centres on that grid.
Visit the machines in the order of their centres. Handling is the sum, over consecutive centres, of the step between
them times cut(S), the flow between the set S already placed and the rest. The future depends only on S, on p, half
the last machine, and on o, how far the other row reaches past the last centre, kept within the largest h, H.

    j goes into           step               new o
    the last one's row    p + h[j]           max(o - step, -H)
    the other row         max(0, o + h[j])   max(p - step, -H)

Then j may slide right: each half unit costs cut(S) and lowers o by one.

Only half of the machines are swept, since the second half of a layout is a first half in the mirror. A state is
dropped when its cost plus a bound on the rest is over a threshold. The threshold rises until a layout is found
within it, which is then optimal. Each threshold that fails is a lower bound.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from floorproof.errors import Refusal
from floorproof.jobs.clock import Stopped, in_threads, require_memory, require_time, usable_memory
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job
from floorproof.oracles.double_row import kernels
from floorproof.oracles.double_row.kernels import Layer, Shop
from floorproof.oracles.double_row.positions import best_plan_in_order, variants
from floorproof.problems.double_row import DoubleRow
from floorproof.problems.fields import Array
from floorproof.problems.units import ROUNDING, common_unit

_NAME = "the sweep over subsets"
_COARSE_GRID, _FINEST_GRID = 1000, 50_000  # the most units that the longest machine has
_BLOCK_BITS = 18


def solve(job: Job, shop: DoubleRow, patience: float) -> None:
    """With row lengths or a safety limit its value is a bound, which is optimal if its layout happens to fit."""
    if job.minimize != "handling":
        raise Refusal(f"{_NAME} minimises handling, not {job.minimize}. Use --method mip, heuristic or auto")
    count = len(shop.machines)
    require_memory(_NAME, 4.4 * 2.0**count)
    require_time(_NAME, 2.5e-9 * count * 2.0**count / min(job.threads, 2), job.clock, patience)
    for unit in _units(shop):
        if not job.done:
            _Sweep(job, shop, unit).run()


def front(job: FrontJob, shop: DoubleRow, patience: float) -> None:
    if shop.has_trade_off:
        raise Refusal(
            f"{_NAME} does not know safety_distance, so it finds no front. Use --method mip, heuristic or auto"
        )
    only = job.subjob("handling")
    solve(only, shop, patience)
    job.raise_bound("handling", only.bound)
    if only.best:
        job.add(only.best)
        if only.settled:
            job.exhaust()


def _units(shop: DoubleRow) -> Iterator[float]:
    """The lengths' own unit gives the optimum. If that is very fine, a coarser one first gives a quick bound."""
    count, longest, unit = len(shop.machines), shop.lengths.max(), common_unit(shop.lengths)
    affordable = int(np.clip(5e8 / (count * 2.0**count), 64, _COARSE_GRID))
    if not unit or longest / unit > affordable:
        yield longest / affordable
    if unit and longest / unit <= min(_FINEST_GRID, 100 * affordable):
        yield unit


class _Sweep:
    def __init__(self, job: Job, shop: DoubleRow, unit: float) -> None:
        self.job, self.instance, self.step = job, shop, unit / 2
        self.machines = np.argsort(shop.lengths, kind="stable")
        # Rounding lengths down only makes room, so a coarse unit still gives a bound.
        self.half = np.floor(shop.lengths[self.machines] / unit + 1e-7).astype(np.int64)
        self.flow = shop.pair_flow[np.ix_(self.machines, self.machines)]
        self.count = len(self.half)

    def run(self) -> None:
        job, searched = self.job, self.job.best is not None
        order = np.argsort(job.best.plan.centers[self.machines]) if job.best else np.arange(self.count)
        upper = self._offer(order)
        try:
            self.shop = self._tables(order)
            lower = max(0.0, float(self.shop.rest[-1]), job.bound / self.step)
            # A searched layout is most likely optimal already, and then only the last threshold matters.
            rise = max(0.02 * lower, (upper - lower) / (2 if searched else 12))
            while lower < upper and not job.done:
                job.raise_bound(lower * self.step)
                limit = upper if lower + 1.5 * rise >= upper else lower + rise
                if (better := self._best_order_within(limit)) is not None:
                    lower = upper = self._offer(better)
                    break
                lower = limit
            job.raise_bound(min(lower, upper) * self.step)
        except Stopped:
            return

    def _offer(self, order: Array) -> float:
        """Offer the best layout with its centres in this order. Returns its cost on the grid."""
        cost, rows, centers = best_plan_in_order(self.half[order], self.flow[np.ix_(order, order)])
        for plan in variants(self.instance, self.machines[order], rows, centers * self.step):
            self.job.offer(plan)
        return cost

    def _tables(self, order: Array) -> Shop:
        low_bits = self.count // 2
        links = [
            ((np.arange(1 << len(part))[:, None] >> np.arange(len(part))) & 1) @ part
            for part in (self.flow[:low_bits], self.flow[low_bits:])
        ]
        rest = np.zeros(1 << self.count, np.float32)
        shop = Shop(self.half, self.flow.sum(axis=1), links[0], links[1], low_bits, self._best_cap(order), rest)
        # A block of sets needs only blocks with fewer high bits, so those with equally many can run at once.
        size = min(len(rest), 1 << _BLOCK_BITS)
        for high_bits in range(self.count + 1):
            blocks = [start for start in range(0, len(rest), size) if start.bit_count() == high_bits]
            self.job.activity = f"bounding sets, stage {high_bits + 1} of {max(0, self.count - _BLOCK_BITS) + 1}"

            def fill(starts: list[int]) -> None:
                for start in starts:
                    self.job.clock.check()
                    kernels.fill_rest(shop, start, start + size)

            if blocks:
                in_threads(
                    fill,
                    [blocks[thread :: self.job.threads] for thread in range(min(len(blocks), self.job.threads))],
                )
        return shop

    def _best_cap(self, order: Array) -> int:
        """The bound loses in proportion to the longest machine. Shortening a few long ones can lose less."""
        cuts = [self.flow[np.ix_(order[:placed], order[placed:])].sum() for placed in range(self.count + 1)]

        def bound_along_order(cap: int) -> float:
            return sum(kernels.step_bound(*ends, half, cap) for ends, half in zip(pairwise(cuts), self.half[order]))

        return max(np.unique(self.half).tolist(), key=bound_along_order)

    def _best_order_within(self, limit: float) -> Array | None:
        if self.count == 1:
            return None
        limit += ROUNDING * limit + 1e-12 * self.flow.sum() * self.half.sum()
        layers = [self._first_layer()]
        while len(layers) < (self.count + 1) // 2:
            self.job.activity = (
                f"trying {limit * self.step:,.6g}: {len(layers[-1].sets):,} sets of {len(layers)} machines"
            )
            layers.append(self._next_layer(layers[-1], limit))
            if len(layers) > 2:  # only what is needed to trace an order back
                layers[-3] = Layer(*[np.empty(0)] * 7)._replace(machine=layers[-3].machine, parent=layers[-3].parent)
        left, right = layers[: self.count // 2], layers
        best, chunk = (np.nextafter(limit, np.inf), 0, 0), max(1, 20_000 // int(self.half[-1]))
        for start in range(0, len(left[-1].sets), chunk):
            self.job.clock.check()
            best = min(
                best, kernels.join(self.shop, left[-1], right[-1], start, min(start + chunk, len(left[-1].sets)), best)
            )
        return np.array(_traced(left, best[1])[::-1] + _traced(right, best[2])) if best[0] <= limit else None

    def _first_layer(self) -> Layer:
        each, cap = np.arange(self.count), self.shop.cap
        floors = self.shop.degree * (np.minimum(self.half, cap) - cap) / 2
        overhang = np.full(self.count, -self.half[-1], np.int32)
        return Layer(
            1 << each,
            np.arange(self.count + 1),
            floors,
            np.zeros(self.count),
            each.astype(np.uint8),
            overhang,
            0 * overhang,
        )

    def _next_layer(self, layer: Layer, limit: float) -> Layer:
        children = self._children(layer, limit)
        memory, threads = usable_memory(), self.job.threads if len(children) > 1000 else 1
        width = self.count * (2 * int(self.half[-1]) + 1)
        chunk = max(1, 4 * 10**6 // (width + 200))

        def label(todo: Array) -> list[Layer]:
            room = 2 * width + min(10**6, len(todo) * width)
            out = Layer(*(np.zeros(size, part.dtype) for size, part in zip([chunk + 1] * 3 + [room] * 4, layer)))
            pieces: list[Layer] = []
            labels = 0
            while len(todo):
                self.job.clock.check()
                read, live = kernels.extend(self.shop, layer, todo[:chunk], limit, out)
                todo, size = todo[read:], out.starts[live]
                own = (
                    out.sets[:live],
                    np.diff(out.starts[: live + 1]),
                    out.floors[:live],
                    *(part[:size] for part in out[3:]),
                )
                pieces.append(Layer(*(part.copy() for part in own)))
                labels += size
                if 30 * threads * labels > memory or threads * labels >= 2**31:
                    self.job.reason = (
                        f"The oracle stopped at {threads * labels:,} states in one layer, for want of memory."
                    )
                    raise Stopped
            return pieces

        pieces = [piece for share in in_threads(label, np.array_split(children, threads)) for piece in share]
        joined = Layer(*(np.concatenate([part[:0], *parts]) for part, *parts in zip(layer, *pieces)))
        return joined._replace(starts=np.append(0, np.cumsum(joined.starts)))

    def _children(self, layer: Layer, limit: float) -> Array:
        chunk = min(1 << 16, len(layer.sets) + 1)
        buffer, found = np.empty(chunk * self.count, np.int64), [np.empty(0, np.int64)]
        for start in range(0, len(layer.sets), chunk):
            self.job.clock.check()
            here = slice(start, start + chunk)
            count = kernels.hopeful_children(self.shop, layer.sets[here], layer.floors[here], limit, buffer)
            found.append(_distinct(buffer[:count]))
        return _distinct(np.concatenate(found))


def _distinct(values: Array) -> Array:
    """Several times faster than `np.unique`, which hashes first."""
    values = np.sort(values)
    return values[np.diff(values, prepend=-1) > 0]


def _traced(layers: list[Layer], label: int) -> list[int]:
    """The machines of a label's half, from the middle outwards."""
    order = []
    for layer in layers[::-1]:
        order.append(int(layer.machine[label]))
        label = layer.parent[label]
    return order
