"""The driver on a tree of plain numbers, and the simplex against HiGHS."""

import math

import numpy as np
import pytest
from scipy.optimize import linprog

import floorproof as fp
from floorproof.jobs.clock import Clock
from floorproof.jobs.job import Job
from floorproof.numerics import simplex
from floorproof.oracles.branch_and_bound import queue
from floorproof.oracles.branch_and_bound.driver import BranchAndBound
from floorproof.oracles.branch_and_bound.estimates import TimeLeft, dived
from floorproof.oracles.branch_and_bound.protocol import Node, Outcome
from floorproof.problems.common.features import without_reductions

LEAVES = np.random.default_rng(0).uniform(10, 20, 64)


class Halving:
    """A node is a range of the leaves. A searcher splits it once, or solves it if it is one leaf."""

    name = "halving"

    def __init__(self):
        self.leaves_seen = []
        self.bounds = []

    @property
    def cutoff(self):
        return min(self.leaves_seen, default=math.inf)

    def report(self, bound):
        self.bounds.append(bound)

    def new_searcher(self):
        return HalvingSearcher(self)


class HalvingSearcher:
    node_count = 1

    def __init__(self, tree):
        self.tree = tree

    def begin(self, node):
        self.range = node.decisions

    def advance(self, cutoff):
        if len(self.range) == 1:
            self.tree.leaves_seen.append(LEAVES[self.range[0]])
            return Outcome(LEAVES[self.range[0]])
        halves = np.split(self.range, 2)
        return Outcome(math.inf, [Node(LEAVES[half].min() - len(half) / 8, half) for half in halves])


def driver_for(tree, threads, **options):
    job = Job(fp.load("chen-sha-6"), Clock(60), threads=threads, minimize="flow")
    return BranchAndBound(job, tree, [Node(-math.inf, np.arange(len(LEAVES)))], **options)


@pytest.mark.parametrize("threads", [1, 4])
def test_the_closed_nodes_cover_the_tree_and_every_bound_holds(threads):
    tree, closed = Halving(), []
    driver = driver_for(tree, threads, on_close=closed.append)
    driver.search()
    assert driver.is_finished and tree.cutoff == LEAVES.min() == max(tree.bounds)
    assert len(tree.leaves_seen) < len(LEAVES)
    ends = [node.decisions for node in closed if node.bound < math.inf]
    assert sorted(np.concatenate(ends)) == list(range(len(LEAVES)))


def test_a_subtree_that_is_cut_short_or_fails_stays_open(monkeypatch):
    driver = driver_for(Halving(), threads=3)
    driver.search(should_stop=lambda node_count: True)
    monkeypatch.setattr(HalvingSearcher, "advance", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        driver.search()
    assert [len(node.decisions) for node in driver.open_nodes] == [len(LEAVES)]


def test_a_full_queue_goes_depth_first_and_loses_no_node(monkeypatch):
    monkeypatch.setattr(queue, "_MOST_NODES", 2)
    tree = Halving()
    driver = driver_for(tree, threads=1)
    driver.search()
    assert driver.is_finished and tree.cutoff == LEAVES.min() == max(tree.bounds)


def lopsided_children(node):
    """A node of n has children of n - 1 and n - 2, so its subtree has as many leaves as the n-th Fibonacci number."""
    size = node.decisions[0]
    return [Node(0.0, np.array([size - less])) for less in (1, 2)] if size > 2 else []


def test_dives_estimate_the_size_of_a_lopsided_tree():
    rng = np.random.default_rng(0)
    sizes = [dived([Node(0.0, np.array([10]))], lambda node: (1, lopsided_children(node)), rng) for _ in range(2000)]
    assert np.mean(sizes) == pytest.approx(2 * 55 - 1, rel=0.05)


def test_the_time_left_is_that_of_the_open_nodes():
    time_left = TimeLeft()
    time_left.solved(Node(0.0, np.zeros(1)), 100.0, ())
    assert time_left.wants_a_dive and time_left.in_words(threads=1) == ""
    first = time_left.begin_dive([Node(0.0, np.zeros(1)) for _ in range(61)])
    assert time_left.solved(first, 60.0, ()) is None
    assert time_left.in_words(threads=2) == ", about 30 min left"


@pytest.mark.parametrize("seed", range(12))
def test_the_simplex_against_highs(seed):
    rng = np.random.default_rng(seed)
    size, count = 6, 14
    matrix, costs = rng.uniform(-1, 1, (count, size)), rng.uniform(-1, 1, size)
    rhs = matrix @ rng.random(size) - rng.uniform(-0.15 * (seed % 2), 0.3, count)
    rows = simplex.new_rows(np.zeros(size), np.ones(size), count, count * size, simplex.Tolerances(1e-9, 1e-13, 1e-14))
    for coefficients, side in zip(matrix, rhs):
        simplex.append_row(rows, dict(enumerate(coefficients)), side)
    basis = simplex.first_basis(rows, costs, np.zeros(0))
    blocked = simplex.NO_ROW
    while blocked == simplex.NO_ROW:
        violations = [simplex.violation(rows, row, basis.point) for row in range(rows.used[0])]
        worst = int(np.argmax(violations))
        if violations[worst] < 1e-11:
            break
        blocked = simplex.NO_ROW if simplex.pivot(rows, basis, worst) else worst
    bound = simplex.safe_bound(rows, basis, costs, blocked)
    by_highs = linprog(costs, -matrix, -rhs, bounds=(0, 1))
    if by_highs.success:
        assert blocked == simplex.NO_ROW and by_highs.fun - 1e-9 < bound <= by_highs.fun
    else:
        assert blocked != simplex.NO_ROW and bound > 0


def test_a_department_without_flow_hides_no_optimum():
    flow = np.triu(np.random.default_rng(1).integers(0, 9, (6, 6)), 1)
    flow[:, 5] = 0
    plant = fp.StaticLayout(departments=list("abcdef"), grid=[2, 4], criteria={"flow": flow})
    with without_reductions():
        whole_tree = fp.solve(plant.replace(name="again"), method="oracle")
    assert whole_tree.status == "optimal" and whole_tree.objective == fp.solve(plant, method="oracle").objective
