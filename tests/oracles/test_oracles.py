"""The oracles on their own, at sizes past those of the cross-check."""

from itertools import permutations

import numpy as np
import pytest

import floorproof as fp
from benchmarks import harness
from floorproof import catalog
from floorproof.jobs.clock import Clock
from floorproof.jobs.job import Job
from floorproof.oracles.double_row.orders import exact as by_orders
from floorproof.oracles.double_row.positions import best_plan_in_order
from floorproof.problems.common.features import without_reductions
from tests.support import enumeration
from tests.support.agreement import instance_of
from tests.support.tiny import Draw


def alone(instance, minimize=None, at_most=None, threads=1):
    """With no solution from a search to prune by."""
    job = Job(instance, Clock(120), threads=threads, minimize=minimize or instance.objectives[0], at_most=at_most or {})
    catalog.parts_of(instance).oracle().solve(job, instance, 1000)
    assert job.status == "optimal"
    assert catalog.parts_of(instance).quick_bound().lower_bound(
        instance, job.minimize, Clock(9)
    ) <= job.objective + 1e-9 * abs(job.objective)
    return job.objective


@pytest.mark.parametrize("seed", range(16))
def test_branch_and_bound_against_all_placements(seed):
    draw = Draw(seed)
    size = draw.pick(4, 5, 6)
    criteria = {
        name: (draw.amounts(size, size, zeros=0.3) - draw.pick(0, 3)).tolist() for name in ("flow", "closeness")
    }
    content = {
        "problem": "static-layout",
        **draw.floor(size, 6),
        "criteria": criteria,
        "combine": draw.pick("z-score", "rosenblatt"),
    }
    plant, values = instance_of(content), enumeration.all_values(content)
    limit = {"closeness": float(np.median([one["closeness"] for one in values]))}
    assert alone(plant, threads=1 + seed % 2) == pytest.approx(min(one["score"] for one in values))
    assert alone(plant, "flow", limit) == pytest.approx(enumeration.optimum(content, "flow", limit))
    np.testing.assert_allclose(
        fp.front(plant, method="oracle").points, enumeration.true_front(values, ("flow", "closeness")), atol=1e-9
    )


def random_row(seed, size):
    rng = np.random.default_rng(seed)
    lengths = rng.integers(1, rng.choice([2, 6, 30]), size) + 25 * (rng.random(size) < 0.1)
    flow = np.triu(rng.integers(0, 9, (size, size)) * (rng.random((size, size)) < rng.choice([0.3, 1])), 1)
    return fp.DoubleRow(machines=range(size), lengths=lengths * rng.choice([1, 0.05, 1 / 3]), flow=flow), lengths


@pytest.mark.parametrize("seed", range(20))
def test_the_subset_program_prunes_nothing_that_any_order_reaches(seed):
    shop, half = random_row(seed, 5 + seed % 2)
    orders = [list(order) for order in permutations(range(len(half))) if order[0] < order[-1]]
    least = min(best_plan_in_order(half[order], shop.pair_flow[np.ix_(order, order)])[0] for order in orders)
    assert alone(shop) == pytest.approx(least * shop.lengths[0] / half[0] / 2)


@pytest.mark.parametrize("seed", range(4))
def test_the_subset_program_against_the_mip(seed):
    shop, _ = random_row(100 + seed, 7)
    assert alone(shop) == pytest.approx(fp.solve(shop, method="mip", threads=1).objective)


@pytest.mark.parametrize("seed", range(12))
def test_the_subset_program_against_the_tuned_search(seed):
    shop, _ = random_row(200 + seed, 12)
    searched = fp.solve(shop, method="heuristic", evaluations=400_000, threads=1).objective
    assert 0.99 * searched <= alone(shop, threads=2) <= searched * (1 + 1e-9)


def test_lengths_with_no_common_unit_get_a_close_bound(monkeypatch):
    shop = random_row(1, 9)[0].replace(lengths=np.sqrt(np.arange(2, 11)))
    proven = fp.solve(shop, method="oracle")
    monkeypatch.setattr(by_orders, "solve", lambda *_: None)  # the dynamic program alone
    result = fp.solve(shop, method="oracle")
    assert result.status == "feasible" and 0 < result.gap < 0.003
    assert proven.status == "optimal" and result.bound < proven.objective <= result.objective * (1 + 1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_labels_against_the_mip(seed):
    plant = fp.generate("dynamic-layout", size=4, periods=3, seed=seed)
    if seed % 2:
        move_cost = np.random.default_rng(seed).integers(0, 900, (3, 4, 5, 5)) / 4
        plant = plant.replace(grid=(1, 5), move_cost=move_cost, initial_layout=["2", None, "1", "4", "3"])
    assert alone(plant) == fp.solve(plant, method="mip", threads=1).objective


@pytest.mark.parametrize(
    ("name", "points", "total"),
    [("budgeted-6x2", 16, 132_594), ("budgeted-6x10", 508, 707_008), ("budgeted-7x3", 172, 319_114)],
)
def test_complete_fronts(name, points, total):
    front = fp.front(name, method="oracle", time_limit=240)
    assert (front.status, len(front.points), min(map(sum, front.points))) == ("optimal", points, total)


def test_the_five_static_examples():
    names = ["chen-sha-6", "chen-sha-12", "chen-sha-closeness-8", "chen-sha-closeness-12", "chen-sha-closeness-15"]
    scores = [fp.solve(name, minimize="score", method="oracle", time_limit=240).bound for name in names]
    assert scores == pytest.approx([-1.52521581, -3.27816482, -3.40627697, -4.42766605, -5.80922924])


def test_this_copy_of_esc8f_is_esc8d(public):
    one, other = (fp.load(public / f"qaplib/esc8{letter}.dat") for letter in "df")
    assert one == other


def test_published_optima(known):
    names = ("S", "Am", "14", "P15", "d6l5", "rosenblatt", "nug5", "nug8", "nug12", "chr12", "had12", "tai12", "esc8f")
    chosen = {name: float(row["value"]) for name, row in known.items() if name.startswith(names)}
    assert len(chosen) > 40
    assert {name: alone(harness.load(name)) for name in chosen} == chosen


@pytest.mark.parametrize(("problem", "size"), [("static-layout", 40), ("double-row", 60), ("dynamic-layout", 15)])
def test_an_oracle_refuses_with_the_numbers(problem, size):
    with pytest.raises(fp.Refusal, match=r"would need about [\d,.e+]+ (s|GB), but"):
        fp.solve(fp.generate(problem, size=size), method="oracle", time_limit=2)


def test_an_oracle_that_runs_out_of_memory_keeps_its_solution(monkeypatch):
    monkeypatch.setattr("floorproof.oracles.double_row.layers.usable_memory", lambda: 1000)
    result = fp.solve(random_row(200, 12)[0], method="oracle")
    assert result.status == "feasible" and "memory" in result.reason


@pytest.mark.parametrize("seed", range(8))
def test_the_dynamic_programs_reach_the_same_optima_without_their_reductions(seed):
    for instance in random_row(seed, 4 + seed)[0], fp.generate("dynamic-layout", size=4, periods=3, seed=seed):
        with without_reductions():
            plain = alone(instance)
        assert plain == pytest.approx(alone(instance), rel=1e-12)
