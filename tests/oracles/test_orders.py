"""The tree over orders, against brute force, the MIP and the dynamic program."""

import math
from fractions import Fraction

import numpy as np
import pytest

import floorproof as fp
from floorproof.jobs.clock import Clock
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job
from floorproof.oracles.double_row.orders import exact
from tests.support.brute import brute_force
from tests.support.brute.base import Goal
from tests.support.draws import drawn
from tests.support.judge import Judge
from tests.support.limits import draw_limits
from tests.support.variants import instance_of

OBJECTIVES = ("handling", "safety")
ANY_PATIENCE = 1e9


class CountingClock(Clock):
    """It is interrupted once it has been asked so many times."""

    def __init__(self, looks):
        super().__init__(1000)
        self.looks = looks

    @property
    def expired(self):
        self.looks -= 1
        self.interrupted = self.looks < 0
        return self.interrupted


def alone(shop, minimize="handling", at_most=None, clock=None, threads=1):
    """With no plan to prune by, and no dynamic program before it."""
    job = Job(shop, clock or Clock(60), threads=threads, minimize=minimize, at_most=at_most or {})
    exact.solve(job, job.instance, ANY_PATIENCE)
    return job


def crowded_shop(seed, size):
    """Awkward numbers, long safety distances, and unequal rows with little or nothing to spare."""
    rng = np.random.default_rng(seed)
    lengths = rng.uniform(1, 9, size)
    spare = rng.choice([0, 0.5, 4], 2)
    split = rng.integers(1, size)
    return fp.DoubleRow(
        machines=list(map(str, range(size))),
        lengths=lengths,
        flow=np.triu(rng.integers(0, 9, (size, size)), 1),
        safety_distance=np.triu(rng.uniform(0, 10, (size, size)), 1),
        row_lengths=spare + [lengths[:split].sum(), lengths[split:].sum()],
    )


def faults_against_brute_force(seed):
    content, mixed = drawn("double-row", seed)
    shop = instance_of(content)
    if shop.infeasibility():
        return
    judge = Judge(brute_force(content))
    rng = np.random.default_rng(seed)
    samples = [plan for name in OBJECTIVES if (plan := judge.truth(Goal({name: 1})).plan)]
    try:
        for minimize in OBJECTIVES:
            at_most = draw_limits(OBJECTIVES, samples, mixed, rng)
            goal = Goal({minimize: 1}, {name: Fraction(limit) for name, limit in at_most.items()})
            job = alone(shop, minimize, at_most)
            yield from judge.of_job(job, goal, judge.truth(goal))
            if not (mixed or job.settled):
                yield f"unproven: {minimize} within {at_most}"
        if shop.has_trade_off:
            names = tuple(rng.permutation(OBJECTIVES).tolist())
            yield from judge.of_front(fp.front(shop, objectives=names, points=3, method="oracle", threads=1), ())
    except fp.Refusal:
        if not mixed:
            raise


@pytest.mark.parametrize("seed", [*range(25), 444])
def test_against_brute_force(seed):
    assert list(faults_against_brute_force(seed)) == []


@pytest.mark.parametrize("seed", range(3))
def test_against_the_mip_in_tight_unequal_rows(seed):
    shop = crowded_shop(seed, 5)
    safest = alone(shop, "safety")
    limit = {"safety": (safest.objective + alone(shop).best.objectives["safety"]) / 2}
    for job in (safest, alone(shop, at_most=limit)):
        by_mip = fp.solve(shop, minimize=job.minimize, at_most=job.at_most, method="mip", threads=1)
        assert job.status == by_mip.status == "optimal"
        assert job.objective == pytest.approx(by_mip.objective, rel=2e-6)


def with_an_extreme_entry(shop, rng):
    fields = {name: np.array(getattr(shop, name), float) for name in ("lengths", "flow", "safety_distance")}
    first, second = np.sort(rng.choice(len(shop.machines), 2, replace=False))
    name = rng.choice(list(fields))
    if name == "lengths":
        fields[name][first] = rng.choice([1e-9, 1e-6, 1e-3])
    else:
        fields[name][first, second] = rng.choice([1e-9, 1e-6, 1e-3, 1e3, 1e5, 1e7, 1e12])
    return fp.DoubleRow(machines=shop.machines, row_lengths=shop.row_lengths, **fields)


def renumbered(shop, rng):
    order = rng.permutation(len(shop.machines))
    return fp.DoubleRow(
        machines=shop.machines,
        lengths=shop.lengths[order],
        flow=shop.pair_flow[np.ix_(order, order)],
        safety_distance=shop.pair_safety[np.ix_(order, order)],
        row_lengths=shop.row_lengths[::-1],
    )


@pytest.mark.parametrize("seed", [*range(4), 107, 255])
def test_no_plan_of_a_renumbered_shop_or_of_the_search_refutes_a_bound(seed):
    rng = np.random.default_rng(seed)
    shop = with_an_extreme_entry(crowded_shop(seed, 6), rng)
    at_most = {}
    for minimize in rng.permutation(OBJECTIVES).tolist():
        jobs = [alone(twin, minimize, at_most) for twin in (shop, renumbered(shop, rng))]
        searched = fp.solve(shop, minimize=minimize, at_most=at_most, method="heuristic", evaluations=20_000, threads=1)
        least = min(job.objective for job in (*jobs, searched) if job.objective is not None)
        assert all(job.best and job.bound <= least * (1 + 1e-6) for job in jobs)
        at_most = {minimize: jobs[0].objective * rng.choice([1, 1.1])}


@pytest.mark.parametrize("seed", range(3))
def test_without_limits_it_agrees_with_the_dynamic_program(seed):
    shop = fp.generate("double-row", size=10, seed=seed)
    classic = fp.DoubleRow(machines=shop.machines, lengths=shop.lengths, flow=shop.flow)
    job = alone(classic)
    assert job.status == "optimal"
    assert job.objective == pytest.approx(fp.solve(classic, method="oracle").objective)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize(("limit", "by_mip"), [(26, 1082.5), (17, 1132.36667), (9, 1306.2), (0, 1702)])
def test_the_optima_that_the_mip_has_proven(limit, by_mip, threads):
    job = alone(fp.load("safety-9"), at_most={"safety": limit}, threads=threads)
    assert job.status == "optimal"
    assert job.objective == pytest.approx(by_mip)


def test_ten_proven_points_with_both_ends():
    front = fp.front("safety-9", method="oracle")
    assert front.status == "feasible"
    assert [solution.proven for solution in front.solutions] == [True] * 10
    assert front.points[0] == pytest.approx((1050.5, 34.6))
    assert front.points[-1] == pytest.approx((1702, 0))


def test_a_front_of_two_lone_points_ends():
    """Machines a and b are either neighbours, or have c between them."""
    shop = fp.DoubleRow(
        machines=["a", "b", "c"],
        lengths=[1, 1, 1],
        flow=[[0, 1, 0], [0, 0, 0], [0, 0, 0]],
        safety_distance=[[0, 2, 0], [0, 0, 0], [0, 0, 0]],
        row_lengths=[3, 0],
    )
    job = FrontJob(shop, Clock(60), objectives=OBJECTIVES, wanted=10)
    exact.front(job, job.instance, ANY_PATIENCE)
    assert not job.clock.expired
    assert [(*point.objectives.values(), point.proven) for point in job.points] == [(1, 1, True), (2, 0, True)]


def test_a_limit_just_below_the_least_safety_cannot_be_met():
    shop = crowded_shop(1, 7)
    least = alone(shop, "safety").objective
    assert least > 0
    assert alone(shop, at_most={"safety": least}).status == "optimal"
    assert alone(shop, at_most={"safety": least * (1 - 1e-6)}).status == "infeasible"


def test_wherever_it_is_stopped_its_bound_holds():
    shop = fp.load("safety-9")
    jobs = [alone(shop, at_most={"safety": 9}, clock=CountingClock(looks)) for looks in range(0, 400, 40)]
    assert any(1050 < job.bound < 1306 for job in jobs)
    assert all(job.bound <= 1306.2 * (1 + 1e-9) for job in jobs)


def test_a_search_that_is_out_of_reach_leaves_a_higher_bound(monkeypatch):
    job = Job(fp.load("safety-9"), Clock(1000), minimize="handling", at_most={"safety": 0})
    job.offer(alone(job.instance, "safety").best.plan)
    monkeypatch.setattr(exact, "_estimated_seconds", lambda *_: math.inf)
    exact.solve(job, job.instance, patience=1)
    bounds = {moment.bound for moment in job.history if moment.bound}
    assert any(1200 < bound < 1700 for bound in bounds)
    assert max(bounds) == pytest.approx(1702)


def test_beyond_its_reach_it_refuses_and_the_dynamic_program_still_gives_its_bound(monkeypatch):
    monkeypatch.setattr(exact, "_MOST_MACHINES", 8)
    with pytest.raises(fp.Refusal, match="up to 8 machines, not 9"):
        fp.front("safety-9", method="oracle")
    result = fp.solve("safety-9", method="oracle", at_most={"safety": 5})
    assert (result.status, result.bound) == ("feasible", 1050.5)
    assert "up to 8 machines" in result.reason
