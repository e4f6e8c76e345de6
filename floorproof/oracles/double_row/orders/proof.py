"""One job, proven by the tree: its branches, the threads that share them, and the plans that they find."""

import math
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import permutations

import numpy as np

from floorproof.errors import Refusal
from floorproof.jobs.clock import Clock, Stopped, in_threads, require_memory, require_time
from floorproof.jobs.job import Job
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import OPTIMALITY_GAP, ROUNDING
from floorproof.oracles.double_row.orders import program, simplex, tree
from floorproof.oracles.double_row.orders.completions import grid_for
from floorproof.oracles.double_row.orders.scaled import Scaled, centers_at, rows_for, scale, units_of
from floorproof.problems.double_row.instance import DoubleRow, RowPlan

NAME = "the tree over orders"
_INSTEAD = "Use --method mip, heuristic or auto"

_MOST_MACHINES = 18
_MOST_MACHINES_FOR_SHORT_BEGINNINGS = 9  # a branch begins with two machines up to here, and beyond with three
_STEPS_AT_ONCE = 5000  # between looks at the clock: about a hundredth of a second

# The needs of the table of completions, fitted to runs.
_BYTES_PER_ENTRY = 5
_SECONDS_PER_STEP = 1.5e-9  # a step is one entry and one machine
_LEAST_SEARCH = 4  # times the table's seconds. With less time, the table is not worth making.

_SAMPLE_STRIDE = 16  # the time is estimated from one in so many branches
_HOPELESS = 3  # times the time that is left. A search that seems to need more gives way to rising thresholds.
_THRESHOLDS = 20  # between the first bound and the best plan

# Shares of the time that is left, at most. If the tree then refuses, other methods lack them.
_DESCENT_SHARE = 0.05
_SAMPLE_SHARE = 0.07
_PARTING_SHARE = 0.1  # for the bound that the tree leaves behind

_CLOSED_WITHIN = OPTIMALITY_GAP / 10  # relative; a node whose bound is this near to the best plan is closed
_LEAST_VISIBLE = 1e-5  # a scaled objective. Bounds lose about 1e-11, which is the optimality gap of this.
_LEAST_SLACK = 10 * tree.TOUCHING  # scaled; the evaluator must forgive what the tree takes for touching
_LEEWAY = 0.5  # of the rounding by which a job lets a plan pass a limit


def solve(job: Job, shop: DoubleRow, patience: float) -> None:
    """Either objective, within limits on both."""
    with suppress(Stopped):
        Proof(job, shop, prepared(shop, job.clock, patience)).run(patience)


def prepared(shop: DoubleRow, clock: Clock, patience: float) -> Scaled:
    """What all proofs for this shop share. Raises `Refusal` if there can be none."""
    count = len(shop.machines)
    if count > _MOST_MACHINES:
        raise Refusal(f"{NAME}, which knows safety, takes up to {_MOST_MACHINES} machines, not {count}. {_INSTEAD}")
    if shop.slack < _LEAST_SLACK * shop.usable_lengths.max():
        raise Refusal(f"the lengths and safety distances differ too much in size for {NAME}. {_INSTEAD}")
    entries = math.prod(grid_for(shop.lengths).table_shape)
    require_memory(NAME, _BYTES_PER_ENTRY * entries)
    require_time(NAME, _LEAST_SEARCH * _SECONDS_PER_STEP * entries * count, clock, patience)
    return scale(shop, clock)


class Proof:
    """A *branch* holds the layouts whose order has one beginning.

    A limit that was read off a rounded plan may be a hair below what that plan can reach exactly. So the search goes a
    little beyond the limits, unless they are `exact`.
    """

    def __init__(
        self, job: Job, shop: DoubleRow, scaled: Scaled, beginnings: Array | None = None, exact: bool = False
    ) -> None:
        self._job = job
        self._shop = shop
        self._scaled = scaled
        self._units = units_of(shop)
        self._unit = self._units[job.minimize]
        self._variables = {"handling": scaled.handling, "safety": scaled.safety}
        self._limits = dict(job.at_most) if exact else _with_leeway(shop, job.at_most, _LEEWAY)
        if job.best:
            self._limits = {name: max(limit, job.best.objectives[name]) for name, limit in self._limits.items()}
        self._beginnings = _all_beginnings(scaled) if beginnings is None else beginnings
        self._bounds = np.zeros(len(self._beginnings))  # [branch], scaled
        self._finished = np.zeros(len(self._beginnings), bool)  # [branch]: searched up to the threshold
        self._threshold = math.inf  # scaled

    def run(self, patience: float, hints: Sequence[RowPlan] = ()) -> None:
        """`hints` are good plans for other limits."""
        job = self._job
        job.raise_bound(0.0)
        if job.done:
            return
        if 0 < job.objective < _LEAST_VISIBLE * self._unit:
            raise Refusal(f"the terms of {job.minimize} differ too much in size for {NAME}. {_INSTEAD}")
        clock = job.clock
        with clock.at_most(_DESCENT_SHARE * clock.left):
            self._descend(hints)
        self._bound_the_roots()
        seconds = self._estimated_seconds()
        try:
            require_time(NAME, seconds, clock, patience)
        except Refusal:
            with clock.at_most(_PARTING_SHARE * clock.left):
                self._raise_thresholds()
            if not job.settled:
                raise
        if seconds > _HOPELESS * clock.left:
            self._raise_thresholds()
        self._search(self._open_branches())

    def beginnings_within(self, value: float) -> Array:
        """Those under which a plan within the limits may have no more than this value."""
        rounding = self._shop.rounding(self._job.minimize, value)
        return self._beginnings[self._bounds * self._unit <= value + rounding]

    @property
    def _cutoff(self) -> float:
        return min(self._threshold, self._job.objective * (1 - _CLOSED_WITHIN) / self._unit)

    def _new_tree(self) -> tree.Tree:
        nodes = tree.new_tree(self._scaled, self._variables[self._job.minimize])
        self._set_limits(nodes, self._limits)
        return nodes

    def _set_limits(self, nodes: tree.Tree, limits: Mapping[str, float]) -> None:
        for name, limit in limits.items():
            nodes.program.upper[self._variables[name]] = np.clip(limit / self._units[name], -1.0, 1.0)

    def _descend(self, hints: Sequence[RowPlan]) -> None:
        """The time grows steeply with the best plan's value. So first move one machine at a time, while that helps."""
        job = self._job
        nodes = self._new_tree()
        for plan in hints:
            self._try_order(nodes, np.argsort(plan.centers))
        before = math.inf
        while job.best and job.objective < before and not job.done:
            before = job.objective * (1 - _CLOSED_WITHIN)
            for source, target in permutations(range(self._scaled.wall), 2):
                order = np.argsort(job.best.plan.centers).tolist()
                order.insert(target, order.pop(source))
                self._try_order(nodes, np.array(order))

    def _try_order(self, nodes: tree.Tree, order: Array) -> None:
        tree.begin(self._scaled, nodes, order)
        while not self._job.done and self._advance(nodes) == tree.AT_A_LAYOUT:
            pass

    def _advance(self, nodes: tree.Tree) -> int:
        state = tree.explore(self._scaled, nodes, self._cutoff, _STEPS_AT_ONCE)
        if state == tree.AT_A_LAYOUT:
            self._offer(nodes)
        return state

    def _bound_the_roots(self) -> None:
        nodes = self._new_tree()
        for branch, beginning in enumerate(self._beginnings):
            if self._job.done:
                break
            tree.begin(self._scaled, nodes, beginning)
            tree.explore(self._scaled, nodes, self._cutoff, 1)
            self._bounds[branch] = nodes.bound[0]
        self._report_bound()

    def _open_branches(self) -> list[int]:
        """The lowest bound first, so that the job's bound rises."""
        branches = np.argsort(self._bounds, kind="stable")
        is_open = ~self._finished & (self._bounds < self._cutoff)
        return branches[is_open[branches]].tolist()

    def _estimated_seconds(self) -> float:
        """The time depends on the limits far more than on the size. So search a sample of the branches, and see."""
        clock = self._job.clock
        branches = self._open_branches()
        sample = branches[_SAMPLE_STRIDE // 2 :: _SAMPLE_STRIDE]
        np.random.default_rng(0).shuffle(sample)  # it may be cut short
        began = clock.elapsed
        with clock.at_most(_SAMPLE_SHARE * clock.left):
            self._search(sample)
        if not sample or self._job.done:
            return 0.0
        seconds_each = (clock.elapsed - began) / max(1, self._finished.sum())
        return seconds_each * len(self._open_branches())

    def _raise_thresholds(self) -> None:
        """Search all branches up to one threshold after another. Each that is passed is a bound."""
        job = self._job
        if job.best is None:
            return
        lowest = max(job.bound / self._unit, self._bounds.min())
        for threshold in np.linspace(lowest, self._cutoff, _THRESHOLDS + 1)[1:]:
            if not job.done:
                self._threshold = float(threshold)
                self._finished[:] = False
                self._search(self._open_branches())

    def _search(self, branches: Sequence[int]) -> None:
        waiting = deque(branches)

        def work(nodes: tree.Tree) -> None:
            while not self._job.done:
                try:
                    branch = waiting.popleft()
                except IndexError:
                    return
                self._search_branch(nodes, branch)

        if branches:
            in_threads(work, [self._new_tree() for _ in range(min(self._job.threads, len(branches)))])

    def _search_branch(self, nodes: tree.Tree, branch: int) -> None:
        tree.begin(self._scaled, nodes, self._beginnings[branch])
        while not self._job.done:
            if self._advance(nodes) == tree.FINISHED:
                self._bounds[branch] = max(self._bounds[branch], nodes.closed[0])
                self._finished[branch] = True
                self._report_bound()
                return

    def _report_bound(self) -> None:
        job = self._job
        job.activity = f"{NAME}, {np.count_nonzero(self._bounds < self._cutoff)} branches left"
        bound = float(self._bounds.min(initial=math.inf)) * self._unit
        if bound < math.inf:
            job.raise_bound(min(bound, job.objective))
        elif job.at_most:  # without any, only the rows are too short, and by no more than the evaluator forgives
            job.exhaust()

    def _offer(self, nodes: tree.Tree) -> None:
        """Offer the tidiest form of the layout that is as good as it, and lies within what is being searched."""
        job = self._job
        simplex.refine(nodes.basis)
        as_good = nodes.basis.point[nodes.objective] * self._unit * (1 + _CLOSED_WITHIN)
        fitting = []
        for plan in self._forms(nodes):
            point = job.checked(plan)
            if point and self._is_searched(point.objectives):
                fitting.append(point)
                if point.objectives[job.minimize] <= as_good:
                    break
        if fitting:
            job.offer(min(fitting, key=lambda point: point.objectives[job.minimize]).plan)

    def _is_searched(self, objectives: dict[str, float]) -> bool:
        """Every bound also holds for limits that are higher by the error of a rule."""
        return all(
            objectives[name] <= limit + simplex.RULE_ERROR * self._units[name] for name, limit in self._limits.items()
        )

    def _forms(self, nodes: tree.Tree) -> Iterator[RowPlan]:
        """With the limits as they were given, and then as they are searched. Each rounded for people, and then not."""
        as_searched = centers_at(self._shop, nodes.basis.point)
        leaf = nodes.level[0] + 1
        self._set_limits(nodes, self._job.at_most)
        program.solve(
            self._scaled, nodes.program, nodes.basis, nodes.placed[leaf], nodes.gap_count[leaf], nodes.objective, np.inf
        )
        self._set_limits(nodes, self._limits)
        for centers in (centers_at(self._shop, nodes.basis.point), as_searched):
            plan = RowPlan(rows_for(self._shop, centers), centers)
            rounded = plan._replace(centers=self._shop.rounded_to_scale(centers))
            if not _flatters(self._shop, rounded, plan):
                yield rounded
            yield plan


def _flatters(shop: DoubleRow, rounded: RowPlan, plan: RowPlan) -> bool:
    """Whether rounding has lowered an objective so far that, given back as a limit, it might be out of reach."""
    reach = _with_leeway(shop, shop.evaluate(rounded).objectives, _LEEWAY / 4)
    return any(value > reach[name] for name, value in shop.evaluate(plan).objectives.items())


def _with_leeway(shop: DoubleRow, limits: Mapping[str, float], share: float) -> dict[str, float]:
    """A shortfall is a difference, so its dust does not shrink with it. Handling of 0 stays exactly 0."""
    dust = {"handling": 0.0, "safety": shop.slack}
    return {name: limit + share * (ROUNDING * abs(limit) + dust[name]) for name, limit in limits.items()}


def _all_beginnings(scaled: Scaled) -> Array:
    count = scaled.wall
    length = min(count, 2 if count <= _MOST_MACHINES_FOR_SHORT_BEGINNINGS else 3)

    def is_mirrored(beginning: tuple[int, ...]) -> bool:
        return scaled.trailer in beginning and scaled.leader not in beginning[: beginning.index(scaled.trailer)]

    return np.array([beginning for beginning in permutations(range(count), length) if not is_mirrored(beginning)])
