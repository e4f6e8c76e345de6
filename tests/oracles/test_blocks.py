"""The block layout's tree and bounds, with no search to hide behind."""

import math

import numpy as np
import pytest

import floorproof as fp
from floorproof.errors import Refusal
from floorproof.jobs.clock import Clock
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job
from floorproof.oracles.block_layout import bound, exact, groups, proof, tree
from floorproof.problems.common.features import without_reductions
from tests.support import enumeration
from tests.support.agreement import instance_of
from tests.support.brute import brute_force

SAW = {"name": "saw", "width": 4, "height": 1.5}
MILL = {"name": "mill", "area": 7, "max_aspect": 3}
PAINT = {"name": "paint", "area": 5, "min_side": 1.5}
DOCK = {"name": "dock", "width": 1, "height": 2, "at": [2, 1]}
FLOW = [[0, 3, 1], [0, 0, 2], [0, 0, 0]]
CLOSENESS = [[0, -2, 3], [0, 0, -1], [0, 0, 0]]


def content_of(building, departments, flow=FLOW, **more):
    return {"problem": "block-layout", "building": building, "departments": departments, "flow": flow, **more}


def job_for(content, minimize="flow", at_most=None, threads=1):
    return Job(instance_of(content), Clock(120), threads=threads, minimize=minimize, at_most=at_most or {})


def solved(content, *question, **options):
    job = job_for(content, *question, **options)
    exact.solve(job, job.instance, 1000)
    assert job.settled
    if job.best:
        decisions = job.instance.write_plan(job.best.plan)
        assert not brute_force(content).evaluate(decisions).violations
    return job


def drawn_shop(seed, size=6):
    rng = np.random.default_rng(seed)
    areas = rng.integers(4, 12, size).tolist()
    width = math.sqrt(sum(areas) * rng.choice([1, 4]))
    return content_of(
        [width, 1.1 * sum(areas) / width],
        [{"name": f"d{place}", "area": area, "max_aspect": 2} for place, area in enumerate(areas)],
        np.triu(rng.integers(0, 6, (size, size)), 1).tolist(),
        metric=("rectilinear", "euclidean")[seed % 2],
    )


@pytest.mark.parametrize(
    ("content", "minimize", "at_most"),
    [
        (content_of([4.5, 4], [SAW, MILL, PAINT]), "flow", {}),
        (content_of([7, 4], [SAW, MILL, DOCK], metric="euclidean"), "flow", {}),
        (content_of([7, 4], [SAW, MILL, DOCK], closeness=CLOSENESS), "score", {}),
        (content_of([6, 5], [SAW, MILL, PAINT], closeness=CLOSENESS), "flow", {"closeness": -6}),
        (content_of([6, 5], [SAW, MILL, PAINT], closeness=CLOSENESS), "closeness", {"flow": 15}),
        (content_of([6, 5], [SAW, MILL, PAINT], closeness=CLOSENESS), "flow", {"closeness": -20}),
        (content_of([7, 4], [SAW, MILL, DOCK], closeness=CLOSENESS, metric="euclidean"), "closeness", {}),
        (content_of([1e9, 1e9], [SAW, MILL, DOCK]), "flow", {}),
    ],
)
def test_the_tree_against_the_enumeration(content, minimize, at_most):
    optimum = enumeration.optimum(content, minimize, at_most)
    job = solved(content, minimize, at_most)
    assert job.objective == pytest.approx(optimum, rel=1e-6)
    assert bound.lower_bound(job.instance, minimize, Clock(9)) <= optimum


@pytest.mark.parametrize("building", [[5, 5], [4, 6.5]])
def test_mirror_images_and_twins_hide_no_optimum(building):
    twins = [{"name": f"twin {place}", "area": 3, "max_aspect": 2} for place in range(3)]
    flow = np.zeros((5, 5))
    flow[0, 1:] = 4, 2, 2, 2
    flow[1, 2:] = 1
    content = content_of(building, [MILL, SAW, *twins], flow.tolist())
    optimum = solved(content).objective
    with without_reductions():
        assert solved(content).objective == pytest.approx(optimum, rel=1e-6)


def test_five_squares_do_not_fit_where_their_area_would():
    squares = [{"name": f"d{place}", "width": 1, "height": 1} for place in range(5)]
    job = solved(content_of([2.9, 2.9], squares, np.ones((5, 5)).tolist()))
    assert job.instance.infeasibility() is None
    assert job.status == "infeasible"


def test_what_misses_by_less_than_the_evaluator_forgives_is_not_infeasible():
    thirds = [{"name": f"d{place}", "width": 3.333334, "height": 4, "rotate": False} for place in range(3)]
    assert solved(content_of([10, 5], thirds)).objective == pytest.approx(70 / 3, rel=1e-5)


def test_strips_thinner_than_the_tolerance_do_not_lie_on_each_other():
    strips = [{"name": name, "area": 1} for name in ("a", "b")]
    job = job_for(content_of([7000, 13000], strips, [[0, 1], [0, 0]]))
    exact.solve(job, job.instance, 1000)
    assert job.bound <= 1 / 13000 * (1 + 1e-6)
    assert job.objective >= 1 / 13000 * (1 - 1e-6)


def test_a_shop_in_which_nothing_can_move():
    content = content_of([9, 9], [DOCK, SAW | {"at": [4, 0]}], [[0, 2], [0, 0]])
    assert solved(content).objective == 2 * (3.5 + 1.25)
    assert solved(content, "flow", {"flow": 9}).status == "infeasible"


@pytest.mark.parametrize("seed", range(4))
def test_every_bound_on_the_way_is_below_the_optimum(seed):
    content = drawn_shop(seed)
    optimum = solved(content).objective

    by_thresholds = job_for(content, threads=2)
    proof.Proof(by_thresholds, by_thresholds.instance).deepen()
    assert by_thresholds.status == "optimal"
    assert by_thresholds.objective == pytest.approx(optimum, rel=1e-6)
    assert max(moment.bound or 0 for moment in by_thresholds.history) <= optimum * (1 + 1e-6)

    by_groups = job_for(content)
    groups.raise_bound(by_groups, by_groups.instance)
    assert 0.5 * optimum < bound.lower_bound(by_groups.instance, "flow", Clock(9)) < by_groups.bound < optimum


@pytest.mark.parametrize("metric", ["rectilinear", "euclidean"])
@pytest.mark.parametrize("building", [(15, 15), (75, 3)])
def test_the_stars_come_near_a_floor_full_of_squares(metric, building):
    """One hub has all the flow, so its place in the middle is the optimum."""
    flow = np.zeros((225, 225))
    flow[0, 1:] = 1
    squares = [{"name": f"d{place}", "width": 1, "height": 1} for place in range(225)]
    shop = fp.BlockLayout(building=building, departments=squares, flow=flow, metric=metric).working_copy
    offsets = np.indices(building).reshape(2, -1).T - np.array(building) // 2
    on_the_grid = np.linalg.norm(offsets, ord=1 if metric == "rectilinear" else 2, axis=1).sum()
    assert 0.85 * on_the_grid < bound.lower_bound(shop, "flow", Clock(0)) < on_the_grid


def test_a_part_that_stays_unsettled_withholds_the_proof(monkeypatch):
    content = drawn_shop(0, size=4)
    optimum = solved(content).objective
    monkeypatch.setattr(tree, "MOST_DEPTH", 2)
    job = job_for(content)
    exact.solve(job, job.instance, 1000)
    assert not job.settled
    assert job.doubt
    assert job.bound < optimum


def test_the_points_of_a_front_are_optima_under_their_own_limits():
    content = content_of([6, 5], [SAW, MILL, PAINT], closeness=CLOSENESS)
    job = FrontJob(instance_of(content), Clock(120), objectives=("flow", "closeness"), wanted=3)
    exact.front(job, job.instance, 1000)
    assert job.has_enough
    for point in job.points:
        optimum = enumeration.optimum(content, "flow", {"closeness": point.objectives["closeness"]})
        assert point.objectives["flow"] == pytest.approx(optimum, rel=1e-6)


@pytest.mark.parametrize("size", [16, 40])
def test_a_hopeless_proof_is_refused_and_leaves_a_bound(size):
    job = job_for(drawn_shop(0, size))
    job.clock.limit = 2
    with pytest.raises(Refusal, match="tree over relative positions"):
        exact.solve(job, job.instance, 1.5)
    assert job.bound > 0
