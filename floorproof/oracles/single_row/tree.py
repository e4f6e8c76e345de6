"""Branch and bound on which machine of a pair is to the left, with the semidefinite bound at each node.

A node takes seconds, so a searcher solves only that node, and hands its two children back to the driver. They go on
from its iterate. The bound is valid at every iterate, so a node stops as soon as it is pruned, or its bound tails off.
"""

import math
from typing import cast

import numpy as np

from floorproof.jobs.clock import Stopped
from floorproof.jobs.job import Job
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import OPTIMALITY_GAP
from floorproof.oracles.branch_and_bound.protocol import Node, Outcome
from floorproof.oracles.single_row import precedences
from floorproof.oracles.single_row.relaxation import RowRelaxation, WarmStart
from floorproof.problems.common.features import Reduction, valid_for
from floorproof.problems.single_row.instance import SingleRow

NAME = "branch and bound with the semidefinite bound"

_MIRROR_SYMMETRY = Reduction("leaving out mirror images", valid_for("machines clearance"))

_ROUND = 50  # iterations between two bounds. Fewer notice a proof sooner, and spend more time on eigenvalues.
# A node tails off if so many rounds have left more than this share of its gap. More patience gives fewer, slower nodes.
_TAILING_ROUNDS = 5
_TAILING_SHARE = 0.6
_PRUNED_STEP = 0.9  # of an objective step. A bound this near to the incumbent is rounded up to it.
_LEAST_VARIANCE = 1e-3  # that a pair is taken to have, so that round-off does not choose the branch


class Tree:
    """Bounds are in the objective's own units."""

    name = NAME

    def __init__(self, job: Job) -> None:
        self.job = job
        self.row = cast(SingleRow, job.instance)
        self._limit = job.loosened_limits(2).get(job.minimize, math.inf)

    def root(self) -> Node:
        return Node(max(self.job.bound, 0.0), precedences.undecided(len(self.row.machines)))

    @property
    def cutoff(self) -> float:
        objective = self.job.objective
        if math.isinf(objective):
            return math.nextafter(self._limit, math.inf)
        step = self.row.objective_step(self.job.minimize)
        return objective - max(_PRUNED_STEP * step, OPTIMALITY_GAP / 2 * objective)

    @property
    def recipe(self) -> type["Tree"]:
        return Tree

    def new_searcher(self) -> "Searcher":
        return Searcher(self)

    def report(self, bound: float) -> None:
        self.job.raise_bound(self.job.rounded_up(bound))


class Searcher:
    node_count = 1

    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._job = tree.job
        self._row = tree.row

    def begin(self, node: Node) -> None:
        self._node = node
        self._signs = precedences.of_pairs(node.decisions)
        self._relaxation: RowRelaxation | None = None
        self._iterations = 0
        self._bounds: list[float] = []  # the best of its own, after each round

    def advance(self, cutoff: float) -> Outcome | None:
        if self._signs.all():
            return Outcome(self._offer(self._signs))
        try:
            return self._iterate(cutoff)
        except Stopped:
            return None

    def split(self) -> None:
        """A node is not split, but branched on."""

    def _offer(self, signs: Array) -> float:
        """Offer the order that is nearest to these signs, and return its cost."""
        order = precedences.nearest_order(signs, len(self._row.machines))
        self._job.offer(order)
        return float(self._row.handling(order))

    def _new_relaxation(self) -> RowRelaxation:
        face = precedences.DecidedFace(self._signs) if self._signs.any() else None
        relaxation = RowRelaxation(self._row.footprints, self._row.pair_flow, self._job.clock, face)
        if isinstance(self._node.warm_start, WarmStart):
            relaxation.resume(self._node.warm_start)
        return relaxation

    def _iterate(self, cutoff: float) -> Outcome | None:
        """Make one iteration. At the end of a round, prune the node, branch, or go on."""
        relaxation = self._relaxation = self._relaxation or self._new_relaxation()
        relaxation.step()
        self._iterations += 1
        if self._iterations % _ROUND:
            return None
        self._bounds.append(max([*self._bounds[-1:], relaxation.bound()]))
        bound = max(self._node.bound, self._bounds[-1])
        if not self._signs.any():  # the root's bound holds for all orders, and may be all that there is time for
            self._tree.report(bound)
        self._offer(_mean_signs(relaxation.matrix, self._oriented(relaxation.matrix)))
        cutoff = min(cutoff, self._tree.cutoff)
        if bound >= cutoff:
            return Outcome(bound)
        if self._tails_off(cutoff):
            return Outcome(math.inf, self._children(relaxation, bound))
        return None

    def _tails_off(self, cutoff: float) -> bool:
        if len(self._bounds) <= _TAILING_ROUNDS:
            return False
        earlier = self._bounds[-1 - _TAILING_ROUNDS]
        return cutoff - self._bounds[-1] >= _TAILING_SHARE * (cutoff - earlier)

    def _oriented(self, matrix: Array) -> Array:
        """Return decisions that tell an order from its mirror image. The root takes the pair that says most."""
        if self._signs.any():
            return self._node.decisions
        return precedences.decided(self._node.decisions, int(np.linalg.norm(matrix, axis=1).argmax()), 1)

    def _children(self, relaxation: RowRelaxation, bound: float) -> list[Node]:
        decisions = self._oriented(relaxation.matrix)
        children = _branches(relaxation.matrix, decisions)
        if not self._signs.any() and not _MIRROR_SYMMETRY.holds_for(self._row):
            children.append(-decisions)
        start = relaxation.warm_start()
        return [Node(bound, child, start) for child in children]


def _mean_signs(matrix: Array, decisions: Array) -> Array:
    """Return [pair]: its relaxed sign, which is its mean product with the decided pairs."""
    signs = precedences.of_pairs(decisions).astype(matrix.dtype)
    return matrix @ signs / np.count_nonzero(signs)


def _branches(matrix: Array, decisions: Array) -> list[Array]:
    """Decide the open pair both ways that explains most of the variance of all pairs. The likelier way comes first."""
    means = _mean_signs(matrix, decisions)
    covariance = matrix - np.outer(means, means)
    explained = (covariance**2).sum(axis=1) / np.maximum(covariance.diagonal(), _LEAST_VARIANCE)
    open_pairs = np.flatnonzero(precedences.of_pairs(decisions) == 0)
    pair = int(open_pairs[explained[open_pairs].argmax()])
    likelier = 1 if means[pair] >= 0 else -1
    return [precedences.decided(decisions, pair, sign) for sign in (likelier, -likelier)]
