"""Breaking ties, and helping a user's model with the bound and the plans of the instance without its constraints."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest

import floorproof as fp
from benchmarks import harness
from floorproof.methods import mip


def test_no_layout_of_the_same_cost_is_safer():
    result = fp.solve(harness.load("line-13"))
    assert result.status == "optimal"
    assert result.solution.objectives == pytest.approx({"handling": 9990, "safety": 21.25}, abs=1e-3)


@pytest.mark.parametrize("method", ["auto", "oracle", "mip"])
@pytest.mark.parametrize("seed", range(3))
def test_ties_against_enumeration(method, seed):
    flow, closeness = np.random.default_rng(seed).integers(0, [[[2]], [[9]]], (2, 5, 5))
    criteria = {"flow": np.triu(flow, 1), "closeness": np.triu(closeness, 1)}
    plant = fp.StaticLayout(departments=list("ABCDE"), criteria=criteria, grid=(1, 5))
    every = [fp.check(plant, list(layout)).objectives for layout in itertools.permutations(plant.departments)]
    found = fp.solve(plant, minimize="flow", method=method, threads=1).solution.objectives
    assert (found["flow"], found["closeness"]) == min((one["flow"], one["closeness"]) for one in every)


@pytest.fixture
def with_help_at_once(monkeypatch):
    monkeypatch.setattr(mip, "_FIRST_TRY_SECONDS", 0.0)


def test_one_pin_keeps_the_bound_of_the_instance_without_it(with_help_at_once):
    shop = harness.load("line-13")
    model = fp.build(shop)
    model.pin = pyo.Constraint(expr=model.center[0] == 2)
    result = fp.solve(shop, model=model, at_most={"safety": 0}, time_limit=6)
    pinned = shop.replace(fixed={"Receiving": {"center": 2}})
    assert fp.check(pinned, result.solution).feasible
    assert 9_990 - 0.1 <= result.bound <= 11_630 <= result.objective + 0.1


@pytest.mark.parametrize("own_objective", [False, True])
def test_the_help_changes_no_optimum(with_help_at_once, own_objective):
    plant = fp.load("chen-sha-6")
    model = fp.build(plant, minimize="flow")
    model.top_row = pyo.Constraint(expr=sum(model.at[i, j] for i in (3, 5) for j in range(3)) == 2)
    goal = {"minimize": model.objectives["flow"] - 100} if own_objective else {}
    result = fp.solve(plant, model=model, **goal)
    assert (result.status, result.objective) == ("optimal", 192 - 100 * own_objective)


def test_the_help_changes_no_front(with_help_at_once):
    plant = fp.load("chen-sha-6")
    model = fp.build(plant)
    model.pin = pyo.Constraint(expr=model.at[0, 1] == 1)
    front = fp.front(plant, model=model)
    assert front.status == "optimal" and front.points == fp.front(plant.replace(fixed={"1": 2})).points
