"""Spreading constraints along aisles: only so many blocks stand near a stop, unless they are narrow and so deep.

For a price p on narrowness, `Spreading` bounds the sum of (way from the hub's stop + p / frontage) over any set of so
many movable blocks. docs/bounds.md derives it.
"""

import math
from collections.abc import Callable

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import kernel
from floorproof.problems.block_layout.geometry_kernels import way
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.network import HIGH, LOW, Segments
from floorproof.problems.block_layout.rows import Rows, rows_of

# Lengths are in typical sides.
PRICES = np.array([0.0, *np.geomspace(0.1, 25, 12)])
MOST_BLOCKS = 60  # in one constraint

_LENGTH_PRICES = np.array([0.0, *np.geomspace(0.05, 400, 40)])  # Lagrange multipliers on the length of a row
_FINEST_STEP = 0.02  # between the places that are tried for a hub. Each way loses half of it.
_SAME_WAY = 1e-11
_MOST_WORK = 3e6  # places x rows x blocks


class Spreading:
    def __init__(self, shop: BlockLayout, unit: float) -> None:
        assert shop.network
        self._segments = segments = shop.network.segments.in_units(unit)
        self._rows = rows = rows_of(shop, unit)
        shapes = shop.shapes.in_units(unit)
        movable = ~shapes.is_fixed
        narrowest = shapes.least[movable].min()
        widest = (shapes.areas / shapes.least.min(axis=1))[movable].max()
        self._count = min(MOST_BLOCKS, int(movable.sum()))
        overhang = np.array([-widest, widest]) / 2
        self._spans = np.clip(rows.span, *(rows.stops + overhang).T[:, :, None])
        self.lengths = self._spans[:, HIGH] - self._spans[:, LOW] + 3 * shop.geometry.tolerance / unit
        self._one_way = _least_in_a_row(_in_one_way, self._count, self.lengths, (narrowest, widest))
        self._both_ways = _least_in_a_row(_in_both_ways, self._count, self.lengths, (narrowest, widest))
        total = float(np.ptp(segments.span, axis=1).sum())
        self._step = max(_FINEST_STEP, total * len(rows.aisle) * self._count / _MOST_WORK)

    def around_any_stop(self) -> Array:
        """Return [price, count] for a movable hub, which counts among the blocks."""
        segments, places = [], []
        for segment, (low, high) in enumerate(self._segments.span):
            own = np.linspace(low, high, 1 + math.ceil((high - low) / self._step))
            segments += [segment] * len(own)
            places += own.tolist()
        return self.around(np.array(segments), np.array(places)) - self._step / 2 * np.arange(self._count + 1)

    def around(self, segments: Array, places: Array) -> Array:
        """Return [price, count] for a hub at any one of these stops."""
        least = np.full(self._one_way.shape[1:], np.inf)
        _lower_to_least_sums(
            self._segments, self._rows, self._spans, self._one_way, self._both_ways, segments, places, least
        )
        return least


def _in_one_way(count: int) -> Array:
    """Return how often each block's frontage is in the sum of ways, if they stand in line from the point of entry."""
    return np.arange(count) + 0.5


def _in_both_ways(count: int) -> Array:
    """The same, if they stand to both sides of it. Of an odd number, one stands across it."""
    return np.concatenate([_in_one_way(count // 2), _in_one_way(count // 2), [count // 2] * (count % 2)])


def _least_in_a_row(shares_of: Callable[[int], Array], most: int, lengths: Array, widths: tuple[float, float]) -> Array:
    """Return [row, price, count]: the least sum of share x frontage + price / frontage, within the row's length."""
    least = np.zeros((len(lengths), len(PRICES), most + 1))
    for count in range(1, most + 1):
        shares = shares_of(count) + _LENGTH_PRICES[:, None, None]  # [length price, price, block]
        frontages = np.clip(np.sqrt(PRICES[:, None] / np.maximum(shares, _SAME_WAY)), *widths)
        sums = (shares * frontages + PRICES[:, None] / frontages).sum(axis=2)
        least[..., count] = (sums - lengths[:, None, None] * _LENGTH_PRICES[:, None]).max(axis=1)
    return least


@kernel
def _lower_to_least_sums(
    segments: Segments,
    rows: Rows,
    spans: Array,
    one_way: Array,
    both_ways: Array,
    hub_segments: Array,
    hub_places: Array,
    least: Array,
) -> None:
    """For each stop, share the blocks out among the rows' points of entry, by dynamic programming."""
    sums = np.empty(least.shape)
    entries = np.empty((len(segments.between) + 2, 2))
    costs = np.empty(least.shape[1])
    for hub in range(len(hub_places)):
        for price in range(len(sums)):
            for count in range(len(costs)):
                sums[price, count] = np.inf if count else 0.0
        for row in range(len(rows.aisle)):
            found = _list_entries(segments, rows.aisle[row], spans[row], hub_segments[hub], hub_places[hub], entries)
            for entry in range(found):
                place, length = entries[entry, 0], entries[entry, 1]
                to_an_end = min(place - spans[row, LOW], spans[row, HIGH] - place)
                for price in range(len(sums)):
                    for count in range(len(costs)):
                        in_the_row = max(both_ways[row, price, count], one_way[row, price, count] - count * to_an_end)
                        costs[count] = count * length + in_the_row
                    _convolve(sums[price], costs)
        for price in range(len(sums)):
            for count in range(len(costs)):
                least[price, count] = min(least[price, count], sums[price, count])


@kernel
def _list_entries(segments: Segments, aisle: int, span: Array, hub: int, hub_place: float, entries: Array) -> int:
    """List the local minima of the way from the hub along a row, each as its place and that way. Return how many."""
    count = 0
    for segment in range(segments.of_aisle[aisle, LOW], segments.of_aisle[aisle, HIGH] + 1):
        for point in range(3):
            if point == 2 and segment != hub:
                continue
            place = hub_place if point == 2 else segments.span[segment, point]
            within = min(max(place, span[LOW]), span[HIGH])
            length = way(segments, hub, hub_place, segment, place) + abs(within - place)
            is_needed = True
            kept = 0
            for other in range(count):
                apart = abs(entries[other, 0] - within)
                is_needed &= entries[other, 1] + apart > length + _SAME_WAY
                if not (is_needed and length + apart <= entries[other, 1] + _SAME_WAY):
                    entries[kept, 0], entries[kept, 1] = entries[other, 0], entries[other, 1]
                    kept += 1
            count = kept
            if is_needed:
                entries[count, 0], entries[count, 1] = within, length
                count += 1
    return count


@kernel
def _convolve(sums: Array, costs: Array) -> None:
    """Replace the sums by their min-plus convolution with the costs."""
    for count in range(len(sums) - 1, 0, -1):
        least = sums[count]
        for here in range(1, count + 1):
            if costs[here] >= least:
                break
            least = min(least, sums[count - here] + costs[here])
        sums[count] = least
