"""One run of annealing over slicing trees. Its cells fill a frame without a gap, so it is at home on a full floor."""

import math
from typing import NamedTuple

import numpy as np

from floorproof.heuristics.block_layout import slicing_kernels, tree_kernels
from floorproof.heuristics.block_layout.scaled import MINIMIZED, Floor, Links, Sketch, values_of
from floorproof.heuristics.block_layout.slicing_kernels import Cells, Partners
from floorproof.heuristics.block_layout.tree_kernels import BOX_SIZE, CORNER, NO_NODE, SIDE, Boxes, Tree
from floorproof.heuristics.tuned.penalties import objective_if_feasible, penalize
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import random_state
from floorproof.problems.block_layout.records import AXES

MISFIT_SCALE = 0.5  # the misfit that first costs 1. Its price adapts from there.

_TOTAL_WEIGHT = 2**52  # the most that a float holds exactly
_DRIFT = 1e-9  # what adding up changes may leave of a misfit that is gone
_CLEAN_CUT = 1e-6  # lengths of overlap that a cut through a sketch may have for free


class Framing(NamedTuple):
    """What a tree is to hold, and where. Fixed blocks that are no members are no obstacles to it."""

    members: Array
    frame: Array  # a box
    misfit: float  # the most that a tree may have


class Slicing:
    def __init__(self, floor: Floor, links: Links, framing: Framing, start: Sketch, rng: np.random.Generator) -> None:
        members = framing.members
        shapes = floor.shapes
        count = len(shapes.areas)
        self._floor = floor
        self._links = links
        self._partners = partners_of(links, count)
        self._random = random_state(rng)
        self.tree = tree_like(start, members, shapes.areas)
        self.nodes = np.concatenate([members, count + np.arange(len(members) - 1)])
        size = len(self.tree.parent)
        self.boxes = Boxes(np.full((size, BOX_SIZE), np.nan), np.zeros(size, np.int64), np.zeros((size, BOX_SIZE)))
        self.boxes.of[:count] = np.hstack([shapes.corners, shapes.sides])
        self.boxes.of[members] = np.nan
        self.boxes.of[-1] = framing.frame
        tree_kernels.cut_again(self.tree, self.boxes)
        self.cells = self.fresh_cells()
        scales = np.append(np.ones(len(links.caps)), MISFIT_SCALE)
        self._penalized = penalize(MINIMIZED, np.append(links.caps, framing.misfit + _DRIFT), 1.0, scales)
        self._least = objective_if_feasible(self._penalized, self.cells.values)

    def fresh_cells(self) -> Cells:
        """Everything about the present tree, worked out from its boxes."""
        shapes = self._floor.shapes
        boxes = self.boxes.of[: self.tree.leaves]
        sketch = self._sketch_of(boxes)
        misfits = np.array([slicing_kernels.misfit_of(shapes, leaf, box) for leaf, box in enumerate(boxes)])
        values = np.append(values_of(sketch, self._links), misfits.sum())
        return Cells(
            centers=sketch.centers.T.copy(),
            trial_centers=sketch.centers.T.copy(),
            moved=np.zeros(len(boxes), np.int64),
            shares=np.ones(len(boxes)),
            misfits=misfits,
            values=values,
            trial_values=values.copy(),
            best_boxes=boxes.copy(),
        )

    def anneal(self, temperature: float, moves: int) -> None:
        self.cells.values[-1] = self.cells.misfits.sum()
        layout = self.tree, self.nodes, self.boxes, self.cells
        problem = self._floor.shapes, self._partners, self._penalized
        self._least = slicing_kernels.anneal(*layout, *problem, self._least, temperature, moves, self._random)

    @property
    def best(self) -> Sketch:
        """The cells of the best tree that fits, or of the last one if none did."""
        fits = math.isfinite(self._least)
        return self._sketch_of(self.cells.best_boxes if fits else self.boxes.of[: self.tree.leaves])

    def _sketch_of(self, boxes: Array) -> Sketch:
        shapes = self._floor.shapes
        corners = np.where(shapes.is_fixed[:, None], shapes.corners, boxes[:, CORNER:SIDE])
        sides = np.where(shapes.is_fixed[:, None], shapes.sides, boxes[:, SIDE:])
        return Sketch(corners + sides / 2, sides)


def partners_of(links: Links, count: int) -> Partners:
    ends = np.concatenate([links.first, links.second])
    order = np.argsort(ends, kind="stable")
    return Partners(
        starts=np.searchsorted(ends[order], np.arange(count + 1)),
        others=np.concatenate([links.second, links.first])[order],
        costs=np.ascontiguousarray(np.tile(links.costs, 2)[:, order]),
        is_euclidean=links.is_euclidean,
    )


def tree_like(sketch: Sketch, members: Array, areas: Array) -> Tree:
    """Cut the sketch again and again where that cuts least into its blocks."""
    leaves = len(areas)
    size = leaves + len(members)
    weights = np.maximum(1, areas / areas.sum() * _TOTAL_WEIGHT).astype(np.int64)
    tree = Tree(
        children=np.full((size, 2), NO_NODE),
        parent=np.full(size, NO_NODE),
        axis=np.zeros(size, np.int64),
        weight=np.append(weights, np.zeros(len(members), np.int64)),
        is_stale=np.zeros(size, bool),
        stack=np.zeros(size, np.int64),
        leaves=leaves,
    )
    waiting = [(members, size - 1, 0)]
    cuts = iter(range(leaves, size))
    while waiting:
        group, parent, side = waiting.pop()
        node = next(cuts) if len(group) > 1 else group[0]
        tree.children[parent, side] = node
        tree.parent[node] = parent
        if len(group) > 1:
            tree.axis[node], before, after = _cleanest_cut(sketch, group)
            tree.weight[node] = weights[group].sum()
            waiting += [(before, node, 0), (after, node, 1)]
    return tree


def _cleanest_cut(sketch: Sketch, group: Array) -> tuple[int, Array, Array]:
    """Its axis, and the departments before and after it. Of clean cuts, the one nearest to the middle."""
    orders = group[np.argsort(sketch.centers[group].T, axis=1, kind="stable")]  # [axis, place]
    axes = np.array(AXES)[:, None]
    centers = sketch.centers[orders, axes]
    half = sketch.sides[orders, axes] / 2
    end_before = np.maximum.accumulate(centers + half, axis=1)[:, :-1]
    start_after = np.minimum.accumulate((centers - half)[:, ::-1], axis=1)[:, -2::-1]
    lopsidedness = np.abs(np.linspace(-1, 1, len(group) + 1)[1:-1])
    damage = np.maximum(end_before - start_after, _CLEAN_CUT) * (1 + lopsidedness)
    axis, place = np.unravel_index(damage.argmin(), damage.shape)
    return int(axis), orders[axis, : place + 1], orders[axis, place + 1 :]
