"""The oracles on data with single huge and tiny entries, against exact fractions. Each is called directly."""

import json
import math
from fractions import Fraction
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest

import floorproof as fp
from floorproof import catalog
from floorproof.jobs.clock import Clock
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job
from floorproof.oracles.cell_formation.bound import lower_bound
from floorproof.oracles.double_row.positions import best_plan_in_order
from tests.support.brute import brute_force
from tests.support.brute.base import Goal
from tests.support.draws import drawn, pick
from tests.support.judge import Judge
from tests.support.limits import float_above
from tests.support.tiny import Draw, tiny
from tests.support.variants import instance_of

EXTREMES = (999_999, 1e9, 1e9, 1e12, 1e15, 1e-6, 1e-9)
# "Optimal" allows a gap of 1e-6, but a bound or a front should lose no more than rounding.
ROUNDING = Fraction(2, 10**9)


def with_extremes(table, rng, signs=(1,)):
    table = np.array(table, float)
    for _ in range(pick(rng, (0, 1, 1, 2, 3))):
        table.flat[rng.integers(table.size)] = pick(rng, EXTREMES) * pick(rng, signs)
    return table.tolist()


def mixed_static_layout(seed):
    draw = Draw(seed)
    size = draw.pick(3, 4, 4, 5)
    content = {"format": 1, "problem": "static-layout", **draw.floor(size, draw.pick(size, 5))}
    if "distance" in content:
        distance = np.array(with_extremes(content["distance"], draw.rng))
        content["distance"] = draw.pick(distance, np.maximum(distance, distance.T)).tolist()
    signs = draw.pick((1,), (1, -1))
    content["criteria"] = {
        name: with_extremes(draw.amounts(size, size, zeros=0.3) - draw.pick(0, 0, 3), draw.rng, signs)
        for name in ("flow", "closeness")
    }
    return content | {"combine": draw.pick("z-score", "khare", "rosenblatt", "fortenberry-cox", "urban")}


def mixed_dynamic_layout(seed):
    """Where there is a budget, some plan spends exactly all of it in each period."""
    content = tiny("dynamic-layout", seed)
    rng = np.random.default_rng(seed)
    for holder in (content, *content.get("transporters", ())):
        for key in sorted(holder.keys() & {"flow", "distance", "move_cost", "fixed_cost", "unit_cost"}):
            holder[key] = with_extremes(holder[key], rng)
    if content.pop("budget", None) and (plans := brute_force(content).plans()):
        spent = pick(rng, plans).facts
        content["budget"] = [min(1e15, float(spent["setup_in", t])) for t in range(len(content["flow"]))]
    return content


def mixed_row(seed, size):
    rng = np.random.default_rng(seed)
    half = rng.integers(1, pick(rng, (3, 9)), size)
    flow = np.zeros((size, size))
    pairs = np.triu_indices(size, 1)
    flow[pairs] = with_extremes(rng.integers(0, 9, len(pairs[0])) * pick(rng, (1, 0.1)), rng)
    lengths = half * pick(rng, (1, 0.1, 1 / 3))
    names = [f"m{number}" for number in range(size)]
    return {"format": 1, "problem": "double-row", "machines": names, "lengths": lengths.tolist(), "flow": flow.tolist()}


def oracle_of(instance):
    return catalog.parts_of(instance).oracle()


def poor_plan(instance):
    if isinstance(instance, fp.DynamicLayout):
        return instance.thriftiest_plan
    if isinstance(instance, fp.StaticLayout):
        return instance.place(instance.free_locations)
    machines = np.arange(len(instance.machines))
    return instance.packed(np.zeros_like(machines), machines)


def solved_with_and_without_a_start(instance, minimize, at_most):
    for has_start in (False, True):
        job = Job(instance, Clock(60), minimize=minimize, at_most=at_most)
        if has_start:
            job.offer(poor_plan(job.instance))
        oracle_of(instance).solve(job, job.instance, 1000)
        yield job


def check_solve(content, seed):
    instance, brute, rng = instance_of(content), brute_force(content), np.random.default_rng(seed)
    if instance.infeasibility():
        assert not brute.plans()
        return
    minimize = pick(rng, instance.objectives)
    tight = pick(rng, brute.plans(lenient=True)).facts
    limited = rng.permutation(instance.objectives)[: pick(rng, (0, 1, 1, 2))].tolist()
    at_most = {name: float_above(tight[name]) for name in limited}
    goal = Goal({minimize: 1}, {name: Fraction(limit) for name, limit in at_most.items()})
    truth = brute.optimum(goal)
    for job in solved_with_and_without_a_start(instance, minimize, at_most):
        assert job.settled
        assert not list(Judge(brute).of_job(job, goal, truth))
        if truth.plan:
            assert job.bound <= truth.value + ROUNDING * abs(truth.value) + goal.round_off(truth.plan)


def check_front(content, seed):
    instance, brute = instance_of(content), brute_force(content)
    if instance.infeasibility():
        assert not brute.plans()
        return
    names = tuple(np.random.default_rng(seed).permutation(instance.objectives)[:2].tolist())
    job = FrontJob(instance, Clock(60), objectives=names)
    if seed % 2:
        job.offer(poor_plan(job.instance))
    oracle_of(instance).front(job, job.instance, 1000)
    assert job.complete

    def covers(point, plan):
        reach = {name: plan.facts[name] + ROUNDING * abs(plan.facts[name]) + plan.round_off_of(name) for name in names}
        return all(point.objectives[name] <= reach[name] for name in names)

    assert all(any(covers(point, plan) for point in job.points) for plan in brute.plans())


@pytest.mark.parametrize("name", ["static-forbidden-distance", "dynamic-tight-budget"])
def test_the_cases_that_were_once_proven_wrongly(name):
    case = json.loads((Path(__file__).parent.parent / "cases" / "proofs" / f"{name}.json").read_text())
    instance = instance_of(case["instance"])
    result = fp.solve(instance, **case["arguments"], threads=1)
    for answer in (result, *solved_with_and_without_a_start(instance, result.minimize, {})):
        assert (answer.status, answer.objective) == ("optimal", pytest.approx(case["right"], rel=1e-9))


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("draw", [mixed_static_layout, mixed_dynamic_layout])
def test_optima_and_fronts(draw, seed):
    content = draw(seed)
    check_solve(content, seed)
    check_front(content, seed)


@pytest.mark.parametrize("excess", [1e-9 * (1 + step * 1e-6) for step in range(-8, 9)])
def test_a_plan_on_the_edge_of_the_budget_hides_no_other(excess):
    """Moving saves handling, and costs so nearly what the evaluator allows that the labels cannot tell."""
    plant = fp.DynamicLayout(
        departments=["a", "b"],
        grid=[1, 3],
        flow=[[[0, 5], [0, 0]]],
        move_cost=[1 + excess, 7],
        initial_layout=["a", None, "b"],
        budget=[1],
    )
    handling = 5 if fp.check(plant, {"layouts": [[None, "a", "b"]]}).feasible else 10
    for job in solved_with_and_without_a_start(plant, "handling", {}):
        assert (job.status, job.objective) == ("optimal", handling)
    front = FrontJob(plant, Clock(60), objectives=("handling", "setup"))
    oracle_of(plant).front(front, front.instance, 1000)
    assert front.complete and {point.objectives["handling"] for point in front.points} == {handling, 10}


@pytest.mark.parametrize("seed", range(10))
def test_the_subset_program_against_exact_programs(seed):
    content = mixed_row(seed, 4)
    brute, goal = brute_force(content), Goal({"handling": 1})
    truth = brute.optimum(goal)
    for job in solved_with_and_without_a_start(instance_of(content), "handling", {}):
        assert job.status == "optimal"
        assert not list(Judge(brute).of_job(job, goal, truth))


@pytest.mark.parametrize("seed", range(10))
def test_the_subset_program_against_all_orders(seed):
    shop = instance_of(mixed_row(seed, 5 + seed % 2))
    half = np.round(shop.lengths * 30).astype(int)
    unit = math.gcd(*half)
    orders = [list(order) for order in permutations(range(len(half))) if order[0] < order[-1]]
    costs = [best_plan_in_order(half[order] // unit, shop.pair_flow[np.ix_(order, order)]).cost for order in orders]
    for job in solved_with_and_without_a_start(shop, "handling", {}):
        assert (job.status, job.objective) == ("optimal", pytest.approx(min(costs) * unit / 60, rel=1e-8, abs=0))


def test_a_pair_that_must_face_costs_the_same_however_huge_its_flow():
    shop = fp.generate("double-row", size=12, seed=3).replace(safety_distance=None, row_lengths=None)
    found = set()
    for huge in (1e6, 1e9, 1e15):
        flow = np.triu(shop.pair_flow)
        flow[2, 7] = huge
        for job in solved_with_and_without_a_start(shop.replace(flow=flow), "handling", {}):
            found.add((job.status, round(job.objective, 6)))
    assert len(found) == 1 and found.pop()[0] == "optimal"


@pytest.mark.parametrize("extreme", [1e-9, 1 - 1e-8, 1e9])
def test_an_extreme_length_gives_a_valid_bound(extreme):
    content = mixed_row(3, 4)
    content["lengths"][0] *= extreme
    brute, goal = brute_force(content), Goal({"handling": 1})
    truth = brute.optimum(goal)
    for job in solved_with_and_without_a_start(instance_of(content), "handling", {}):
        assert job.bound <= truth.value * (1 + ROUNDING)


@pytest.mark.parametrize("seed", [46, *range(8)])
def test_the_quick_bound_on_cells(seed):
    content, _ = drawn("cell-formation", seed)
    rng = np.random.default_rng(seed)
    holder, key = pick(rng, [(content, "shortfall_penalty"), (content["parts"][0], "subcontract_cost")])
    if seed != 46:
        holder[key] = pick(rng, EXTREMES)
    shop = instance_of(content)
    truth = brute_force(content).optimum(Goal({"total": 1}))
    assert shop.infeasibility() or lower_bound(shop, "total", Clock(60)) <= truth.value * (1 + ROUNDING)


def test_a_cost_that_means_never_does_not_weaken_the_quick_bound_on_cells():
    content = fp.load("tavakkoli-1").to_dict()
    bounds = []
    for never in (1e5, 1e15):
        content["parts"][0]["subcontract_cost"] = never
        bounds.append(lower_bound(instance_of(content), "total", Clock(60)))
    assert bounds[1] == pytest.approx(bounds[0], rel=1e-6)
