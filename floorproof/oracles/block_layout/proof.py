"""One job, proven by the tree: its branches, the threads that share them, and the plans that they find."""

import math
from collections import deque
from collections.abc import Sequence

from floorproof.errors import Refusal
from floorproof.jobs.clock import in_threads
from floorproof.jobs.job import Job
from floorproof.numerics.tolerances import OPTIMALITY_GAP
from floorproof.oracles.block_layout import root, tree
from floorproof.oracles.block_layout.scaled import Frame
from floorproof.oracles.block_layout.tree import Branch, Tree
from floorproof.problems.block_layout.instance import BlockLayout

NAME = "the tree over relative positions"
_INSTEAD = "Use --method heuristic or auto"
_BRIEF_NODES = 3000  # about as many as a sample of the tree has

_MOST_DEPARTMENTS = 300  # with the fixed ones
_MOST_VARIABLES = 250  # each level of the tree keeps their square in numbers

_WORK_AT_ONCE = 2e6  # nodes x variables squared, between looks at the clock: about a hundredth of a second
_BRANCH_DEPTH = 4  # deeper branches share the work out more evenly, and each costs a cold start
_CLOSED_WITHIN = OPTIMALITY_GAP / 10  # relative; a node whose bound is this near to the best plan is closed
_LEEWAY = 0.25  # of the rounding by which a job lets a plan pass a limit, or takes a bound for its objective

_BREADTHS = (4, 40, 160, 640)  # of samples. The first is often wrong by a factor of 5, and the third by 2.
_CLEARLY = 30  # a factor
_TREE_PER_FIRST_SAMPLE = 100  # in time, about the least for a tree that takes a second

# A pass costs more the higher its threshold is. Small rises waste passes, and large ones overshoot.
_FIRST_RISE = 0.05  # relative
_GROWTH = 2.5  # in nodes, from one pass to the next
_MOST_CHANGE = 2.0  # the factor on the rise

_ROUNDED = "Rounding kept the tree over relative positions from settling a part of the layouts."


class Proof:
    """Every layout that might beat the best plan is in an open branch, or under a node that is *closed* at a bound."""

    def __init__(self, job: Job, shop: BlockLayout) -> None:
        """Raises `Refusal` if the tree cannot take the shop."""
        if len(shop.departments) > _MOST_DEPARTMENTS:
            raise Refusal(f"{len(shop.departments)} departments are far too many for {NAME}. {_INSTEAD}")
        self._job = job
        self._frame = Frame(shop, [job.minimize, *job.at_most])
        size = len(self._frame.lower)
        if size > _MOST_VARIABLES:
            raise Refusal(f"the departments and their flows are far too many for {NAME}. {_INSTEAD}")
        self._costs = self._frame.costs(job.minimize)
        if not self._costs.factors.any():
            job.raise_bound(self._costs.offset)  # which any layout meets
        self._rules = list(root.geometric_rules(self._frame))
        limits = job.loosened_limits(_LEEWAY)
        if job.best:
            limits.pop(job.minimize, None)  # the plan says more, and the two together are hard on the arithmetic
        self._limits = [root.limit_rule(self._frame.costs(name), limit) for name, limit in limits.items()]
        self._nodes_at_once = math.ceil(_WORK_AT_ONCE / max(1, size) ** 2)
        self._trees = [self._new_tree()]
        self._open = [Branch(-math.inf)]
        self._closed = math.inf  # scaled
        self._nodes = 0

    @property
    def is_over(self) -> bool:
        return self._job.done or not self._open

    def try_briefly(self) -> None:
        """That settles small shops. Where there is no plan yet, it goes on until it has found one."""
        if len(self._frame.lower):
            self._pass(math.inf, most_nodes=_BRIEF_NODES)
            return
        self._job.offer(self._frame.plan_at(self._frame.constants))  # all is fixed
        self._open = []
        self._report()

    def estimated_seconds(self, decisive: float) -> float:
        """From ever broader samples, until it is clear on which side of `decisive` it lies. Infinite if far above."""
        clock = self._job.clock
        began = clock.elapsed
        seconds = None
        for breadth in _BREADTHS:
            estimate, is_whole = self._sample(breadth, enough=_CLEARLY * decisive)
            if estimate >= _CLEARLY * decisive:
                return math.inf
            if not is_whole:
                return max(estimate, seconds or _TREE_PER_FIRST_SAMPLE * (clock.elapsed - began))
            seconds = estimate
            if _CLEARLY * seconds < decisive:
                break
        return estimate

    def _sample(self, breadth: int, enough: float) -> tuple[float, bool]:
        """The estimate in seconds, and whether the sample was finished."""
        clock = self._job.clock
        began = clock.elapsed
        sample = self._trees[0]
        sample.begin(Branch(-math.inf), breadth=breadth)
        while True:
            state = self._advance(sample, math.inf)
            nodes_for_each = sample.cursor["estimated_nodes"] / max(1, sample.cursor["nodes"])
            seconds = float(nodes_for_each * (clock.elapsed - began))
            if state == tree.FINISHED or seconds >= enough or self._job.done:
                return seconds, state == tree.FINISHED

    def raise_thresholds(self) -> None:
        """Search all branches up to one threshold after another. Each that is passed is a bound."""
        self._split()
        rise = _FIRST_RISE * max((abs(branch.bound) for branch in self._open), default=0.0)
        rise = rise if 0 < rise < math.inf else _FIRST_RISE
        nodes_before = 0
        while not self.is_over:
            self._nodes = 0
            self._pass(max(-1.0, min(branch.bound for branch in self._open)) + rise)
            growth = max(1.01, self._nodes / max(1, nodes_before))
            rise *= min(_MOST_CHANGE, max(1 / _MOST_CHANGE, math.log(_GROWTH) / math.log(growth)))
            nodes_before = self._nodes

    def finish(self) -> None:
        self._split()
        self._pass(math.inf)

    def _new_tree(self) -> Tree:
        return Tree(self._frame, self._costs.factors, self._rules, self._limits)

    @property
    def _cutoff(self) -> float:
        job = self._job
        if job.best is None:
            return math.inf
        near = max(_CLOSED_WITHIN * abs(job.objective), _LEEWAY * job.instance.absolute_tolerance(job.minimize))
        return self._costs.scaled(job.objective - near)

    def _split(self) -> None:
        """Replace the root by its branches."""
        if self.is_over or len(self._open[0].path):
            return
        branches: list[Branch] = []
        bound = self._search(self._trees[0], self._open[0], math.inf, deep_nodes=branches)
        if bound is not None:
            self._closed = min(self._closed, bound)
            self._open = branches
            self._report()

    def _pass(self, threshold: float, most_nodes: float = math.inf) -> None:
        """The lowest branch first, so that the job's bound rises."""
        branches = sorted(self._open, key=lambda branch: branch.bound)
        waiting = deque(place for place, branch in enumerate(branches) if branch.bound < min(threshold, self._cutoff))
        is_settled = [branch.bound >= self._cutoff for branch in branches]

        def work(own: Tree) -> None:
            while not self._job.done:
                try:
                    place = waiting.popleft()
                except IndexError:
                    return
                bound = self._search(own, branches[place], threshold, most_nodes)
                if bound is not None:
                    branches[place] = branches[place]._replace(bound=max(bound, branches[place].bound))
                    is_settled[place] = threshold >= self._cutoff or bound >= self._cutoff
                    self._raise_bound(branches)
                    self._job.activity = f"{NAME}, {is_settled.count(False)} branches left"

        threads = max(1, min(self._job.threads, len(waiting)))
        self._trees += [self._new_tree() for _ in range(threads - len(self._trees))]
        in_threads(work, self._trees[:threads])
        self._open = [branch for branch, settled in zip(branches, is_settled) if not settled]
        self._closed = min([self._closed, *(branch.bound for branch, settled in zip(branches, is_settled) if settled)])
        self._report()

    def _search(
        self,
        own: Tree,
        branch: Branch,
        threshold: float,
        most_nodes: float = math.inf,
        deep_nodes: list[Branch] | None = None,
    ) -> float | None:
        """A bound on the branch, or None if it was cut short. With `deep_nodes`, those are collected and left out."""
        most_depth = tree.MOST_DEPTH if deep_nodes is None else _BRANCH_DEPTH
        bound = math.inf
        nodes = 0
        to_do = [branch]
        while to_do:
            top = to_do.pop()
            own.begin(top, most_depth)
            while (state := self._advance(own, threshold)) != tree.FINISHED:
                if self._job.done or (self._job.best and nodes + own.cursor["nodes"] > most_nodes):
                    return None
                if state == tree.PAUSED:
                    continue
                node = own.present_node
                if state == tree.TOO_TIGHT:
                    to_do.append(node._replace(give=self._frame.scaled.give))
                elif state == tree.STUCK and len(node.path) > len(top.path):
                    to_do.append(node)  # a cold start forgets the rounding errors on the way to it
                elif state == tree.TOO_DEEP and deep_nodes is not None:
                    deep_nodes.append(node)
                else:
                    bound = min(bound, node.bound)
            bound = min(bound, float(own.cursor["closed"]))
            nodes += int(own.cursor["nodes"])
        self._nodes += nodes
        return bound

    def _advance(self, own: Tree, threshold: float) -> int:
        state = own.explore(min(threshold, self._cutoff), self._nodes_at_once)
        if state == tree.AT_A_LAYOUT:
            plan = self._frame.plan_at(own.point)
            if self._frame.is_sharp(plan, float(own.cursor["give"])):
                self._job.offer(plan)
        return state

    def _raise_bound(self, branches: Sequence[Branch]) -> None:
        bound = min([self._closed, *(branch.bound for branch in branches)])
        self._job.raise_bound(min(self._costs.value(bound), self._job.objective))

    def _report(self) -> None:
        job = self._job
        self._raise_bound(self._open)
        if self._open or job.settled:
            return
        if self._closed == math.inf or (job.best and self._closed >= self._costs.scaled(job.objective)):
            job.exhaust()
        else:
            job.doubt = _ROUNDED
