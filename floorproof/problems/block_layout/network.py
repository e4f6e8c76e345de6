"""The aisles as a graph, and distances along them.

The *nodes* are the ends of the centre lines and the points where they meet. A *segment* joins two neighbouring nodes.
A block's *stop* is the point of its aisle's centre line that is nearest to its centre, and its *leg* is the distance
between those two points. A flow travels one leg, the shortest way between the two stops, and the other leg.
"""

from collections.abc import Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from floorproof.errors import listed
from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.aisles import Aisle, extended
from floorproof.problems.block_layout.geometry import Box, Metric
from floorproof.problems.block_layout.records import AXES, X, Y

NO_AISLE = -1
ENDS = LOW, HIGH = 0, 1  # of a segment


class Segments(NamedTuple):
    """The graph as flat arrays, which kernels can take too. The segments of an aisle have consecutive numbers."""

    along: Array  # [segment]: the axis
    position: Array  # [segment]: on the other axis
    span: Array  # [segment, end]: on its own axis
    nodes: Array  # [segment, end]
    between: Array  # [node, node]: the length of the shortest way
    of_aisle: Array  # [aisle, end]: its first and its last segment

    def in_units(self, unit: float, origin: Array | float = 0.0) -> "Segments":
        origin = np.broadcast_to(origin, len(AXES))
        position = (self.position - origin[1 - self.along]) / unit
        span = (self.span - origin[self.along, None]) / unit
        return self._replace(position=position, span=span, between=self.between / unit)

    def routes(self, first: int, second: int) -> list["Route"]:
        """Return the routes from a stop on one segment to a stop on another, except those that are never shortest."""
        if first == second:
            return [Route((-1.0, 1.0), 0.0), Route((1.0, -1.0), 0.0)]
        routes = [self.route(first, second, ends) for ends in product(ENDS, ENDS)]
        extremes = list(product(self.span[first], self.span[second]))
        lengths = np.array([[route.length(*stops) for stops in extremes] for route in routes])
        round_off = _ROUND_OFF * np.abs(extremes).max()
        kept: list[int] = []
        for number in np.argsort(lengths.sum(axis=1), kind="stable").tolist():
            if not any((lengths[better] <= lengths[number] + round_off).all() for better in kept):
                kept.append(number)
        return [routes[number] for number in kept]

    def route(self, first: int, second: int, ends: tuple[int, int]) -> "Route":
        """Return the route that leaves the first segment by one of these ends, and enters the second by the other."""
        places = (first, ends[0]), (second, ends[1])
        signs = [1.0 if end == LOW else -1.0 for end in ends]
        between = self.between[self.nodes[places[0]], self.nodes[places[1]]]
        return Route((signs[0], signs[1]), float(between - np.dot(signs, [self.span[place] for place in places])))

    def ways(self, segments: Array, places: Array) -> Array:
        """Return [stop, stop]: the shortest ways between stops at these places along these segments."""
        to_ends = np.abs(places[:, None] - self.span[segments])
        nodes = self.nodes[segments]
        to_nodes = (to_ends[:, :, None] + self.between[nodes]).min(axis=1)
        ways = (to_nodes[:, nodes] + to_ends).min(axis=2)
        return np.where(segments[:, None] == segments, np.abs(places[:, None] - places), ways)

    def holding(self, aisles: Array, places: Array) -> Array:
        """Return the segment that holds each of these places along these aisles."""
        first, last = self.of_aisle[aisles].T
        numbers = np.arange(len(self.along))
        is_passed = (first[:, None] <= numbers) & (numbers < last[:, None]) & (self.span[:, HIGH] < places[:, None])
        return first + is_passed.sum(axis=1)


class Route(NamedTuple):
    """One way between two stops. Its length is linear in their places, each along its own segment."""

    signs: tuple[float, float]
    constant: float

    def length(self, first: float, second: float) -> float:
        return self.signs[0] * first + self.signs[1] * second + self.constant


_ROUND_OFF = 1e-14  # relative to a coordinate


class Network:
    """Aisles that are joined where their centre lines meet, within the tolerance."""

    def __init__(self, aisles: Sequence[Aisle], tolerance: float) -> None:
        self.aisles, self.extensions = extended(aisles, tolerance)
        self.names = [aisle.name for aisle in self.aisles]
        self.along = np.array([aisle.along for aisle in self.aisles])
        self.lines = Box(*np.array([aisle.line for aisle in self.aisles]).swapaxes(0, 1))  # [aisle, axis]
        self.boxes = Box(*np.array([aisle.box for aisle in self.aisles]).swapaxes(0, 1))
        self.tolerance = tolerance
        self.points, self.segments = _graph(self.lines, self.along, tolerance)  # the points are those of the nodes

    @property
    def joined(self) -> Array:
        """[aisle, aisle]: whether some way leads from one to the other."""
        nodes = self.segments.nodes[self.segments.of_aisle[:, LOW], LOW]
        return np.isfinite(self.segments.between[np.ix_(nodes, nodes)])

    def disconnection(self) -> str | None:
        """Say which aisles cannot be reached from the first, if there are any."""
        apart = [name for name, is_joined in zip(self.names, self.joined[0]) if not is_joined]
        return (
            f"they must form one network, but no way leads from {self.names[0]} to {listed(apart)}" if apart else None
        )

    def stops(self, centers: Array, aisle_of: Array) -> Array:
        return np.clip(centers, self.lines.near[aisle_of], self.lines.far[aisle_of])

    def located(self, centers: Array, aisle_of: Array) -> tuple[Array, Array]:
        """Return the segment of each block's stop, and the stop's place along it."""
        places = self.stops(centers, aisle_of)[np.arange(len(centers)), self.along[aisle_of]]
        return self.segments.holding(aisle_of, places), places

    def travel(self, centers: Array, aisle_of: Array, metric: Metric) -> Array:
        """Return [department, department]: the distance that a flow travels. It is 0 for a block without an aisle."""
        legs = metric.length(*(centers - self.stops(centers, aisle_of)).T)
        distances = legs[:, None] + legs + self.segments.ways(*self.located(centers, aisle_of))
        has_one = aisle_of != NO_AISLE
        return np.where(has_one[:, None] & has_one & ~np.eye(len(centers), dtype=bool), distances, 0.0)

    def misses(self, corners: Array, sides: Array, is_fixed: Array) -> Array:
        """Return [department, aisle]: how far the block is from standing on the aisle.

        One side must lie on the aisle's edge, with its middle within the aisle's length. A fixed block may also reach
        into the aisle, or touch its end with more than a corner.
        """
        near, far = corners[:, None], (corners + sides)[:, None]
        centers = (near + far) / 2
        gaps = np.maximum(self.boxes.near - far, near - self.boxes.far)
        past_the_ends = np.maximum(self.lines.near - centers, centers - self.lines.far)
        aisles = np.arange(len(self.along))
        gap_along, gap_across = gaps[:, aisles, self.along], gaps[:, aisles, 1 - self.along]
        past = np.maximum(past_the_ends[:, aisles, self.along], 0.0)
        at_an_end = np.maximum(np.maximum(gap_along, gap_across + 2 * self.tolerance), 0.0)
        if_fixed = np.minimum(np.maximum(gap_across, past), at_an_end)
        return np.where(is_fixed[:, None], if_fixed, np.maximum(np.abs(gap_across), past))


def _graph(lines: Box, along: Array, tolerance: float) -> tuple[Array, Segments]:
    near, far = np.stack([_merged(np.array(lines)[..., axis], tolerance) for axis in AXES], axis=-1)
    crossings = np.column_stack([grid.ravel() for grid in np.meshgrid(near[along == Y, X], near[along == X, Y])])
    candidates = np.unique(np.concatenate([near, far, crossings]), axis=0)
    lies_on = ((near[:, None] <= candidates) & (candidates <= far[:, None])).all(axis=2)  # [aisle, candidate]
    is_an_end = ((near[:, None] == candidates).all(axis=2) | (far[:, None] == candidates).all(axis=2)).any(axis=0)
    is_a_node = is_an_end | (lies_on[along == X].any(axis=0) & lies_on[along == Y].any(axis=0))
    points = candidates[is_a_node]

    # Aisles that overlap along one line share their segments there.
    of_aisles = []
    for axis, has_node in zip(along.tolist(), lies_on[:, is_a_node]):
        nodes = np.flatnonzero(has_node).tolist()
        links = list(pairwise(nodes)) or [(nodes[0], nodes[0])]
        of_aisles.append([(axis, float(points[low, 1 - axis]), low, high) for low, high in links])
    numbers = {segment: number for number, segment in enumerate(sorted(set().union(*of_aisles)))}
    axes, positions, *ends = map(np.array, zip(*numbers))
    node_pairs = np.column_stack(ends)
    spans = points[node_pairs, axes[:, None]]
    of_aisle = np.array([(numbers[own[0]], numbers[own[-1]]) for own in of_aisles])
    between = _shortest_ways(len(points), node_pairs, spans[:, HIGH] - spans[:, LOW])
    return points, Segments(axes, positions, spans, node_pairs, between, of_aisle)


def _merged(coordinates: Array, tolerance: float) -> Array:
    """Replace coordinates that differ by no more than the tolerance by the least of them."""
    ordered = np.unique(coordinates)
    leaders = ordered[np.diff(ordered, prepend=-np.inf) > tolerance]
    return leaders[np.searchsorted(leaders, coordinates, side="right") - 1]


def _shortest_ways(count: int, node_pairs: Array, lengths: Array) -> Array:
    from scipy import sparse  # which `import floorproof` does not load
    from scipy.sparse.csgraph import shortest_path

    return np.ascontiguousarray(
        shortest_path(sparse.csr_array((lengths, node_pairs.T), (count, count)), directed=False)
    )
