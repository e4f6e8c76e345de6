"""The semidefinite tree against enumeration, from a poor incumbent and with no help from Gilmore-Lawler."""

import math

import numpy as np
import pytest

import floorproof as fp
from floorproof.jobs.clock import Clock
from floorproof.jobs.job import Job
from floorproof.jobs.long_run import LongRun
from floorproof.oracles.branch_and_bound.driver import BranchAndBound
from floorproof.oracles.static_layout import exact
from floorproof.oracles.static_layout.semidefinite_tree import relaxation
from floorproof.oracles.static_layout.semidefinite_tree.cone import CandidateCone
from floorproof.oracles.static_layout.semidefinite_tree.tree import SemidefiniteSearcher, SemidefiniteTree
from tests.long_proofs.plants import all_layouts, awkward_plant, random_plant

SEEDS = range(40)


@pytest.fixture(params=SEEDS)
def case(request, monkeypatch):
    """A job whose incumbent is mediocre or a near miss, with all layouts. Short solves make the tree branch."""
    seed = request.param
    monkeypatch.setattr(SemidefiniteSearcher, "_seems_smaller_than", lambda *_: False)
    monkeypatch.setattr(relaxation, "_MOST_ROUNDS", (1, 2, 10)[seed % 3])
    plant = awkward_plant(seed)
    placements, costs = all_layouts(plant)
    job = Job(plant, Clock(600), minimize="flow")
    worse = np.where(costs > costs.min(), costs, np.inf)
    job.offer(placements[np.argsort(costs)[len(costs) // 10] if seed % 2 else worse.argmin()])
    return plant, job, placements, costs


def test_every_node_bounds_its_layouts_and_the_tree_ends_at_the_optimum(case):
    _, job, placements, costs = case
    tree = SemidefiniteTree(job)
    closed = []
    driver = BranchAndBound(job, tree, [tree.plain.root], on_close=closed.append)
    searcher = tree.new_searcher()
    searcher.begin(tree.plain.root)
    for child in searcher.advance(tree.cutoff).open_nodes:
        is_placed = child.decisions >= 0
        under_it = (placements[:, tree.plain.departments][:, is_placed] == child.decisions[is_placed]).all(axis=1)
        assert child.bound <= costs[under_it].min()
    driver.search()
    assert driver.is_finished or job.settled
    assert job.objective == pytest.approx(costs.min(), rel=1e-6 if job.settled else 1e-9)
    assert all(moment.bound is None or moment.bound <= costs.min() + 1e-9 * abs(costs.min()) for moment in job.history)


def test_its_certificate_holds_and_is_tight(case, tmp_path):
    plant, job, _, costs = case
    job.long_run = LongRun(certificate=tmp_path / "proof.cert")
    exact.solve(job, job.instance, math.inf)
    verdict = fp.verify(plant, tmp_path / "proof.cert")
    assert verdict.holds, verdict.reason
    assert job.status == "optimal" and verdict.objective == pytest.approx(costs.min(), rel=1e-6)
    assert verdict.bound <= costs.min() + 1e-12 * abs(costs.min())
    assert verdict.bound == pytest.approx(costs.min(), rel=1e-6, abs=1e-9 * np.abs(costs).max())


def test_the_first_order_projection_follows_the_exact_one():
    rng = np.random.default_rng(0)
    matrix, change = (rng.standard_normal((2, 25, 25)) / 10).astype(np.float32)
    matrix, change = matrix + matrix.T, (change + change.T) / 100
    cone = CandidateCone(np.ones((5, 5), dtype=bool))
    before, to_first_order, exactly = np.empty((3, 25, 25), np.float32)
    cone.project(matrix, before)
    cone.project(matrix + change, to_first_order)
    cone.decompose_next()
    cone.project(matrix + change, exactly)
    assert 0 < np.linalg.norm(to_first_order - exactly) < 0.05 * np.linalg.norm(exactly - before)


def test_a_published_optimum_and_a_bound_that_only_rises(public, known):
    result = fp.solve(public / "qaplib" / "had16.dat", time_limit=600)
    assert (result.status, result.objective) == ("optimal", float(known["had16"]["value"]))
    bounds = [moment.bound for moment in result.history if moment.bound is not None]
    assert bounds == sorted(bounds)


def test_the_two_trees_agree():
    plant = random_plant(12)
    job = Job(plant, Clock(600), threads=2, minimize="flow")
    job.offer(np.arange(12))
    tree = SemidefiniteTree(job)
    BranchAndBound(job, tree, [tree.plain.root]).search()
    assert job.objective == fp.solve(plant, evaluations=1000, time_limit=600).objective
