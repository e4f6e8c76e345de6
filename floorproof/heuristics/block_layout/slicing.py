"""Simulated annealing over slicing trees. A tree's cells tile a fixed outline, which suits a full building."""

import math
from typing import NamedTuple

import numpy as np

from floorproof.heuristics.block_layout import slicing_kernels
from floorproof.heuristics.block_layout.scaled import MINIMIZED, Candidate, Links, ScaledInstance
from floorproof.heuristics.block_layout.slicing_kernels import Cells, Partners
from floorproof.heuristics.block_layout.tree_kernels import BOX_SIZE, CORNER, NO_NODE, SIDE, Boxes, Tree
from floorproof.heuristics.tuned.penalties import objective_if_feasible, penalize
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import random_state
from floorproof.problems.block_layout.records import AXES

VIOLATION_SCALE = 0.5  # the shape violation that costs 1 at first. Its penalty weight adapts from there.

_TOTAL_WEIGHT = 2**52  # of all leaves: the largest whole number that a float holds exactly
_ROUND_OFF = 1e-9  # what incremental updates may leave of a shape violation that is gone
_FREE_CROSSING = 1e-6  # lengths of overlap that a cut through a candidate may have for free


class Outline(NamedTuple):
    """The rectangle that a tree tiles, and its departments. The tree ignores a fixed block that is no member."""

    members: Array
    box: Array
    allowed_violation: float  # the shape violation up to which a tree counts as feasible


class SlicingAnnealer:
    """The state of one run, which starts from the tree that is most like a candidate layout."""

    def __init__(
        self, scaled: ScaledInstance, links: Links, outline: Outline, start: Candidate, rng: np.random.Generator
    ) -> None:
        members = outline.members
        shapes = scaled.shapes
        count = len(shapes.areas)
        self._scaled = scaled
        self._links = links
        self._partners = _partners_of(links, count)
        self._random = random_state(rng)
        self.tree = _tree_like(start, members, shapes.areas)
        self.nodes = np.concatenate([members, count + np.arange(len(members) - 1)])
        size = len(self.tree.parent)
        self.boxes = Boxes(np.full((size, BOX_SIZE), np.nan), np.zeros(size, np.int64), np.zeros((size, BOX_SIZE)))
        self.boxes.of[:count] = np.hstack([shapes.corners, shapes.sides])
        self.boxes.of[members] = np.nan
        self.boxes.of[-1] = outline.box
        self.cells = self.fresh_cells()
        scales = np.append(np.ones(len(links.limits)), VIOLATION_SCALE)
        limits = np.append(links.limits, outline.allowed_violation + _ROUND_OFF)
        self._penalized = penalize(MINIMIZED, limits, 1.0, scales)
        self._best = objective_if_feasible(self._penalized, self.cells.values)

    def fresh_cells(self) -> Cells:
        """Compute the current tree's cells and values from scratch."""
        violations = np.zeros(self.tree.leaves)
        slicing_kernels.initialize(self.tree, self.boxes, self._scaled.shapes, violations)
        boxes = self.boxes.of[: self.tree.leaves]
        centers = self._candidate_of(boxes).centers
        values = np.append(self._links.costs @ self._links.distances(centers), violations.sum())
        return Cells(
            centers=centers.T.copy(),
            trial_centers=centers.T.copy(),
            moved=np.zeros(len(boxes), np.int64),
            shares=np.ones(len(boxes)),
            violations=violations,
            trial_violations=violations.copy(),
            values=values,
            trial_values=values.copy(),
            best_boxes=boxes.copy(),
        )

    def anneal(self, temperature: float, moves: int) -> None:
        self.cells.values[-1] = self.cells.violations.sum()
        layout = self.tree, self.nodes, self.boxes, self.cells
        problem = self._scaled.shapes, self._partners, self._penalized
        self._best = slicing_kernels.anneal(*layout, *problem, self._best, temperature, moves, self._random)

    @property
    def best(self) -> Candidate:
        """The cells of the best feasible tree, or of the last tree if none was feasible."""
        fits = math.isfinite(self._best)
        return self._candidate_of(self.cells.best_boxes if fits else self.boxes.of[: self.tree.leaves])

    def _candidate_of(self, boxes: Array) -> Candidate:
        shapes = self._scaled.shapes
        corners = np.where(shapes.is_fixed[:, None], shapes.corners, boxes[:, CORNER:SIDE])
        sides = np.where(shapes.is_fixed[:, None], shapes.sides, boxes[:, SIDE:])
        return Candidate(corners + sides / 2, sides)


def _partners_of(links: Links, count: int) -> Partners:
    ends = np.concatenate([links.first, links.second])
    order = np.argsort(ends, kind="stable")
    return Partners(
        starts=np.searchsorted(ends[order], np.arange(count + 1)),
        others=np.concatenate([links.second, links.first])[order],
        costs=np.ascontiguousarray(np.tile(links.costs, 2)[:, order]),
        is_euclidean=links.is_euclidean,
    )


def _tree_like(candidate: Candidate, members: Array, areas: Array) -> Tree:
    """Build a tree from the top down, with each cut where it crosses the candidate's blocks least."""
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
            tree.axis[node], before, after = _best_cut(candidate, group)
            tree.weight[node] = weights[group].sum()
            waiting += [(before, node, 0), (after, node, 1)]
    return tree


def _best_cut(candidate: Candidate, group: Array) -> tuple[int, Array, Array]:
    """Return a cut's axis, and the departments before and after it. Ties go to the most balanced cut."""
    orders = group[np.argsort(candidate.centers[group].T, axis=1, kind="stable")]  # [axis, place]
    axes = np.array(AXES)[:, None]
    centers = candidate.centers[orders, axes]
    half = candidate.sides[orders, axes] / 2
    end_before = np.maximum.accumulate(centers + half, axis=1)[:, :-1]
    start_after = np.minimum.accumulate((centers - half)[:, ::-1], axis=1)[:, -2::-1]
    imbalance = np.abs(np.linspace(-1, 1, len(group) + 1)[1:-1])
    crossing = np.maximum(end_before - start_after, _FREE_CROSSING) * (1 + imbalance)
    axis, place = np.unravel_index(crossing.argmin(), crossing.shape)
    return int(axis), orders[axis, : place + 1], orders[axis, place + 1 :]
