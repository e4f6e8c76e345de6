"""The single row's two exact methods and its bounds, against all orders and against each other."""

import pickle
from itertools import permutations

import numpy as np
import pytest

import floorproof as fp
from floorproof.jobs.clock import Clock
from floorproof.jobs.job import Job
from floorproof.oracles.branch_and_bound.driver import BranchAndBound
from floorproof.oracles.single_row import bound, exact, precedences, subsets, tree
from floorproof.oracles.single_row.relaxation import RowRelaxation
from floorproof.problems.common.features import without_reductions
from tests.support.brute import brute_force
from tests.support.brute.base import Goal
from tests.support.tight_bounds import after

PUBLISHED = {"S8": 801, "S9H": 4695.5, "S11": 6933.5, "P15": 6305, "P18": 10650.5, "H20": 15549}


def random_row(seed, size):
    rng = np.random.default_rng(seed)
    lengths = rng.uniform(1, 9, size).round(rng.choice([0, 5]))
    flow = np.triu(rng.integers(1, 10, (size, size)) * (rng.random((size, size)) < rng.choice([0.5, 1])), 1)
    return fp.SingleRow(machines=range(size), lengths=lengths, flow=flow, clearance=rng.choice([0, 0.5])).working_copy


def all_orders(row):
    """The cost of each order, and [order, pair] with 1 where the pair's first machine is to the left."""
    orders = np.array(list(permutations(range(len(row.lengths)))))
    lengths = row.lengths[orders] + (row.clearance or 0)
    centers = np.take_along_axis(np.cumsum(lengths, axis=1) - lengths / 2, np.argsort(orders), axis=1)
    first, second = np.triu_indices(len(row.lengths), 1)
    offsets = centers[:, second] - centers[:, first]
    return np.abs(offsets) @ row.flow[first, second], np.sign(offsets)


def new_job(row, **options):
    return Job(row, Clock(600), minimize="handling", **options)


@pytest.fixture
def hasty_nodes(monkeypatch):
    """Nodes branch after a few iterations, so that small trees are deep."""
    for name, value in {"_ROUND": 3, "_TAILING_ROUNDS": 1, "_TAILING_SHARE": 0.0}.items():
        monkeypatch.setattr(tree, name, value)


@pytest.mark.parametrize("size", range(1, 9))
def test_the_dynamic_program_and_the_quick_bound_against_all_orders(size, monkeypatch):
    monkeypatch.setattr(subsets, "_BLOCK", 4)
    row = random_row(size, size)
    optimum = all_orders(row)[0].min()
    job = new_job(row, threads=2)
    exact.solve_by_subsets(job, row)
    assert job.status == "optimal" and job.objective == pytest.approx(optimum, rel=1e-12)
    assert 0.7 * optimum <= bound.lower_bound(row, "handling", Clock(60)) <= optimum


@pytest.mark.parametrize("seed", range(6))
def test_the_dynamic_program_with_numbers_of_all_sizes(seed):
    rng = np.random.default_rng(seed)
    lengths, flow = 10.0 ** rng.integers(-9, 10, 5), 10.0 ** rng.integers(-9, 13, (5, 5))
    row = fp.SingleRow(machines=range(5), lengths=lengths, flow=flow)
    optimum = brute_force(row.to_dict()).optimum(Goal({"handling": 1})).value
    assert fp.solve(row, method="oracle").objective == pytest.approx(float(optimum), rel=1e-12)


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_optima(public, name):
    result = fp.solve(fp.load(public / "double-row" / f"{name}.txt", changes={"problem": "single-row"}))
    assert (result.status, result.objective) == ("optimal", PUBLISHED[name])


@pytest.mark.parametrize("seed", range(5))
def test_a_nodes_bound_holds_for_just_the_orders_that_keep_its_decisions(seed):
    row = random_row(seed, 6)
    costs, signs = all_orders(row)
    rng = np.random.default_rng(seed)
    decisions = precedences.undecided(6)
    parent = RowRelaxation(row.footprints, row.pair_flow, Clock(60))
    for _ in range(3):
        pair, sign = rng.choice(np.flatnonzero(precedences.of_pairs(decisions) == 0)), rng.choice([1, -1])
        costs, signs = (values[signs[:, pair] == sign] for values in (costs, signs))
        decisions = precedences.decided(decisions, pair, sign)
        decided = precedences.of_pairs(decisions)
        assert decided.tolist() == np.trunc(signs.mean(axis=0)).tolist()
        child = RowRelaxation(row.footprints, row.pair_flow, Clock(60), precedences.DecidedFace(decided))
        child.resume(pickle.loads(pickle.dumps(parent.warm_start())))
        assert 0.98 * costs.min() < max(after(child, more) for more in (0, 1, 10, 100)) <= costs.min()
        parent = child


@pytest.mark.parametrize("seed", range(4))
def test_the_leaves_of_a_deep_tree_cover_every_order_with_valid_bounds(seed, hasty_nodes, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(RowRelaxation, "warm_start", lambda relaxation: None)
    row = random_row(seed, 6)
    costs, signs = all_orders(row)
    job = new_job(row, threads=1 + seed // 2)
    pairs, closed = tree.Tree(job), []
    with without_reductions():
        search = BranchAndBound(job, pairs, [pairs.root()], on_close=closed.append)
        search.search()
    assert job.status == "optimal" and job.objective == pytest.approx(costs.min(), rel=1e-6)
    leaves = [node for node in closed + search.open_nodes if np.isfinite(node.bound)]
    are_under = np.array([(signs * precedences.of_pairs(leaf.decisions) >= 0).all(axis=1) for leaf in leaves])
    assert len(leaves) > 2 and (are_under.sum(axis=0) == 1).all()
    assert all(leaf.bound <= costs[is_under].min() * (1 + 1e-12) for leaf, is_under in zip(leaves, are_under))


@pytest.mark.parametrize("solve", [exact.solve_by_subsets, exact.solve_by_tree])
@pytest.mark.parametrize(("share", "status"), [(1, "optimal"), (0.9999, "infeasible")])
def test_a_limit_on_handling(solve, share, status, hasty_nodes):
    row = random_row(7, 6)
    job = new_job(row, at_most={"handling": share * all_orders(row)[0].min()})
    solve(job, row)
    assert job.status == status


def test_the_tree_agrees_with_the_dynamic_program_where_eigenpairs_are_tracked():
    row = fp.generate("single-row", size=19, seed=1).working_copy
    by_tree, by_subsets = new_job(row), new_job(row)
    exact.solve_by_tree(by_tree, row)
    exact.solve_by_subsets(by_subsets, row)
    assert (by_tree.status, by_tree.objective) == ("optimal", by_subsets.objective)


def test_the_iteration_stays_stable_at_a_low_rank():
    row = fp.generate("single-row", size=19, seed=1).working_copy
    optimum = fp.solve(row.replace()).objective
    assert 0.999 * optimum < after(RowRelaxation(row.footprints, row.pair_flow, Clock(600)), 1200) <= optimum


def test_the_dynamic_program_has_its_turn_after_a_tree_that_fails(monkeypatch):
    tried = []
    monkeypatch.setattr(exact, "_SECONDS_WITHOUT_A_TREE", 0)
    monkeypatch.setattr(exact, "solve_by_tree", lambda job, row: tried.append(job))
    assert fp.solve("gear-line-10", method="oracle").status == "optimal" and tried


def test_the_oracle_refuses_a_long_row():
    with pytest.raises(fp.Refusal, match="would need about"):
        fp.solve(fp.generate("single-row", size=90), method="oracle", threads=1)
