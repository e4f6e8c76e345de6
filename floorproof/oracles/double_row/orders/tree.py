"""The tree over orders as the branch and bound driver sees it, and the way from a leaf to a plan."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import permutations
from typing import cast

import numpy as np

from floorproof.jobs.job import Job
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import OPTIMALITY_GAP, ROUNDING
from floorproof.oracles.branch_and_bound.protocol import Node, Outcome
from floorproof.oracles.double_row.orders import kernels, relaxation
from floorproof.oracles.double_row.orders.scaled import Scaled, centers_at, rows_for, scale, units_of
from floorproof.problems.double_row.instance import DoubleRow, RowPlan

NAME = "the tree over orders"
PRUNING_GAP = OPTIMALITY_GAP / 10  # relative; a node whose bound is this near to the incumbent is pruned

_MOST_MACHINES_FOR_SHORT_PREFIXES = 9  # the subtrees have prefixes of two machines up to here, and beyond of three
_STEPS_AT_ONCE = 5000  # between looks at the clock: about a hundredth of a second
_SHARE_OF_TOLERANCE = 0.5  # of that by which a job lets a plan pass a limit. The tree searches so far beyond it.


def ignores_rules_of(shop: DoubleRow) -> bool:
    return bool(shop.corridor_width or shop.pins.has_row.any())


class OrderTree:
    """The tree of one job. A node's decisions are its prefix, and bounds are in the units of `Scaled`.

    A user may copy a limit from a rounded plan, such as a safety of 6 where that layout reaches only 6.000000001
    exactly. So the tree's `limits` are a little above the job's, unless those are `exact`.
    """

    name = NAME

    def __init__(self, job: Job, shop: DoubleRow, scaled: Scaled, exact: bool = False) -> None:
        self.job = job
        self.shop = shop
        self.scaled = scaled
        self.units = units_of(shop.padded)
        self.unit = self.units[job.minimize]
        self.least_leaf = math.inf  # where the tree ignores rules, its bound cannot rise above any leaf's value
        self.limits = dict(job.at_most) if exact else _loosened(shop, job.at_most, _SHARE_OF_TOLERANCE)
        if job.best:
            self.limits = {name: max(limit, job.best.objectives[name]) for name, limit in self.limits.items()}

    @property
    def cutoff(self) -> float:
        return min(self.job.objective, self.least_leaf) * (1 - PRUNING_GAP) / self.unit

    @property
    def recipe(self) -> Callable[[Job], "OrderTree"]:
        return partial(_tree_of, self.limits)

    def new_searcher(self) -> "OrderSearcher":
        return OrderSearcher(self)

    def report(self, bound: float) -> None:
        job = self.job
        if bound < math.inf:
            job.raise_bound(min(bound * self.unit, job.objective))
        elif job.at_most or self.shop.fixed:  # otherwise the rows are too short by no more than the evaluator forgives
            job.exhaust()

    def roots(self) -> list[Node]:
        """Return a node for each short prefix, without those that only mirror others."""
        scaled = self.scaled
        count = scaled.wall
        length = min(count, 2 if count <= _MOST_MACHINES_FOR_SHORT_PREFIXES else 3)

        prefixes = permutations(range(count), length)
        return [Node(0.0, np.array(prefix)) for prefix in prefixes if not _is_mirrored(scaled, prefix)]


def _tree_of(limits: dict[str, float], job: Job) -> OrderTree:
    shop = cast(DoubleRow, job.instance)
    tree = OrderTree(job, shop, scale(shop.padded, job.clock))
    tree.limits = limits
    return tree


def _is_mirrored(scaled: Scaled, prefix: tuple[int, ...]) -> bool:
    return scaled.trailer in prefix and scaled.leader not in prefix[: prefix.index(scaled.trailer)]


class OrderSearcher:
    def __init__(self, tree: OrderTree) -> None:
        self._tree = tree
        self._variables = {"handling": tree.scaled.handling, "safety": tree.scaled.safety}
        self._stack = kernels.new_stack(tree.scaled, self._variables[tree.job.minimize])
        self._set_limits(tree.limits)

    @property
    def node_count(self) -> int:
        return int(self._stack.node_count[0])

    def begin(self, node: Node) -> None:
        kernels.begin(self._tree.scaled, self._stack, node.decisions)

    def advance(self, cutoff: float, steps: int = _STEPS_AT_ONCE) -> Outcome | None:
        state = kernels.explore(self._tree.scaled, self._stack, cutoff, steps)
        if state == kernels.AT_A_LAYOUT:
            self._offer_the_leaf()
        return Outcome(float(self._stack.closed_bound[0])) if state == kernels.FINISHED else None

    def split(self) -> Outcome | None:
        """What is left are the later children of each prefix on the path. A complete order is begun again."""
        stack = self._stack
        scaled = self._tree.scaled
        if stack.level[0] < 1 or stack.placed[0] == scaled.wall:
            return None
        left = []
        for level in range(stack.level[0] + 1):
            prefix = tuple(stack.relaxation.order[: stack.placed[level]].tolist())
            bound = float(stack.bound[level])
            if stack.next_child[level] == kernels.UNSOLVED or len(prefix) == scaled.wall:
                left.append(Node(bound, np.array(prefix)))
                break
            later = [
                (*prefix, machine) for machine in range(stack.next_child[level], scaled.wall) if machine not in prefix
            ]
            left += [Node(bound, np.array(child)) for child in later if not _is_mirrored(scaled, child)]
        return Outcome(float(stack.closed_bound[0]), left)

    def bounded(self, node: Node) -> Node:
        """Return the node with the bound of its own relaxation."""
        self.begin(node)
        self.advance(self._tree.cutoff, steps=1)
        return node._replace(bound=float(self._stack.bound[0]))

    def try_order(self, order: Array) -> None:
        """Offer the job the best layout that has its centres in this order, if that improves on the incumbent."""
        self.begin(Node(0.0, order))
        while not self._tree.job.done and self.advance(self._tree.cutoff) is None:
            pass

    def _set_limits(self, limits: Mapping[str, float]) -> None:
        for name, limit in limits.items():
            self._stack.relaxation.upper[self._variables[name]] = np.clip(limit / self._tree.units[name], -1.0, 1.0)

    def _offer_the_leaf(self) -> None:
        """Offer the most readable form of the leaf's layout that is as good as it, and keeps the tree's limits."""
        job = self._tree.job
        program = self._stack.relaxation
        value = program.basis.point[program.objective] * self._tree.unit
        as_good = value * (1 + PRUNING_GAP)
        if ignores_rules_of(self._tree.shop):
            self._tree.least_leaf = min(self._tree.least_leaf, value)
        fitting = []
        for plan in self._forms_of_the_leaf():
            point = job.checked(plan)
            if point and self._keeps_the_limits(point.objectives):
                fitting.append(point)
                if point.objectives[job.minimize] <= as_good:
                    break
        if fitting:
            job.offer(min(fitting, key=lambda point: point.objectives[job.minimize]).plan)

    def _keeps_the_limits(self, objectives: Mapping[str, float]) -> bool:
        """Every bound also holds for limits that are higher by the round-off in a row."""
        tree = self._tree
        return all(
            objectives[name] <= limit + relaxation.ROW_ERROR * tree.units[name] for name, limit in tree.limits.items()
        )

    def _forms_of_the_leaf(self) -> Iterator[RowPlan]:
        """Yield its layout under the job's own limits, and then under the tree's. Each comes rounded, and then not."""
        tree = self._tree
        stack = self._stack
        padded = tree.shop.padded
        layouts = [centers_at(padded, stack.relaxation.basis.point)]
        if tree.limits != tree.job.at_most:
            leaf = stack.level[0] + 1
            self._set_limits(tree.job.at_most)
            relaxation.solve(tree.scaled, stack.relaxation, stack.placed[leaf], stack.gap_count[leaf], np.inf)
            self._set_limits(tree.limits)
            layouts.insert(0, centers_at(padded, stack.relaxation.basis.point))
        for centers in layouts:
            plan = RowPlan(rows_for(padded, centers), centers - tree.shop.least_gap / 2)
            rounded = plan._replace(centers=tree.shop.rounded_to_scale(plan.centers))
            if not _understates(tree.shop, rounded, plan):
                yield rounded
            yield plan


def _understates(shop: DoubleRow, rounded: RowPlan, plan: RowPlan) -> bool:
    """Whether rounding has lowered an objective so far that, given back as a limit, it might be out of reach."""
    reachable = _loosened(shop, shop.evaluate(rounded).objectives, _SHARE_OF_TOLERANCE / 4)
    return any(value > reachable[name] for name, value in shop.evaluate(plan).objectives.items())


def _loosened(shop: DoubleRow, limits: Mapping[str, float], share: float) -> dict[str, float]:
    """Raise each limit by a share of its tolerance. Safety, a difference of lengths, also has an absolute one."""
    absolute = {"handling": 0.0, "safety": shop.slack}
    return {name: limit + share * (ROUNDING * abs(limit) + absolute[name]) for name, limit in limits.items()}
