"""One test for each way in which HiGHS or SCIP is known to mislead."""

import dataclasses
import math
import threading
from importlib.metadata import requires

import highspy
import numpy as np
import pyomo.environ as pyo
import pyscipopt
import pytest

import floorproof as fp
from floorproof.jobs.clock import Clock
from floorproof.jobs.job import Job
from floorproof.methods.mip import driver_for
from floorproof.methods.settings import Settings
from floorproof.models.family import Use
from floorproof.solvers import highs, scip
from floorproof.solvers.backends import BACKENDS
from floorproof.solvers.request import Answer, Request
from floorproof.solvers.user_constraints import UserConstraints
from tests.support.agreement import in_other_money, instance_of


def prepared(name, solver="highs", limit=120, **options):
    instance = fp.load(name)
    job = Job(instance, Clock(1000), minimize=instance.objectives[0], **options)
    driver = driver_for(job, Settings(solver=solver), Use(instance.objectives, takes_user_rules=False))
    job.clock = Clock(limit)
    return job, driver


def test_requirements_keep_out_the_faulty_and_the_clashing():
    wanted = " ".join(requires("floorproof"))
    assert "highspy>=1.15.1" in wanted and ">=6.11" in wanted and "ortools" not in wanted


def test_every_option_takes_effect_and_a_misspelt_one_is_refused():
    request = Request({}, Clock(7), threads=2, seed=5, gap=0.25, presolve=False, strict=True)
    solver = highs.configured(options := highs.options_for(request))
    assert {name: solver.getOptionValue(name)[1] for name in options} == options
    (native := pyscipopt.Model()).setParams(options := scip.options_for(request))
    assert {name: native.getParam(name) for name in options} == options and options["display/verblevel"] == 0
    with pytest.raises(RuntimeError, match="mip_relgap"):
        highs.configured({"mip_relgap": 0})


@pytest.mark.parametrize("solver", BACKENDS)
def test_solvers_print_nothing(solver, capfd):
    assert fp.solve("budgeted-4x3", method="mip", solver=solver).status == "optimal"
    assert capfd.readouterr().out == ""


def test_the_status_comes_from_objective_and_bound(monkeypatch):
    job, driver = prepared("budgeted-6x2")
    run = driver.program.run
    monkeypatch.setattr(driver.program, "run", lambda request: run(dataclasses.replace(request, gap=0.9)))
    driver.solve(job)
    assert job.status == "feasible" and job.bound < 132_594 <= job.objective


@pytest.mark.parametrize("solver", BACKENDS)
@pytest.mark.parametrize("factor", [1e-7, 1e6])
def test_the_unit_of_money_does_not_matter(solver, factor):
    plant = instance_of(in_other_money(fp.load("budgeted-4x3").to_dict(), factor)[0])
    result = fp.solve(plant, method="mip", solver=solver, minimize="handling", at_most={"setup": 9600 * factor})
    assert result.status == "optimal" and result.objective == pytest.approx(100_891 * factor, rel=1e-9)


def test_a_huge_row_gives_no_false_optimum():
    shop = fp.generate("double-row", size=4, seed=3).replace(row_lengths=[1e7, 1e7])
    truth = fp.solve(shop, method="mip", formulation="paper", at_most={"safety": 0})
    assert truth.status == "optimal"
    own = fp.solve(shop, model=fp.build(shop, "paper"), at_most={"safety": 0})  # this one does have M = 1e7
    assert own.bound <= truth.objective + 1e-6 and (
        own.status != "optimal" or own.objective == pytest.approx(truth.objective)
    )


@pytest.mark.parametrize("solver", BACKENDS)
def test_a_time_out_is_no_error_and_its_limit_does_not_linger(solver):
    job, driver = prepared("budgeted-4x3", solver, limit=0.002)
    driver.solve(job)
    assert job.status in ("unknown", "feasible")
    job.clock = Clock(120)
    driver.solve(job)
    assert (job.status, job.objective) == ("optimal", 102_221)


def test_an_error_is_not_infeasible_and_infeasible_is_retried(monkeypatch):
    job, driver = prepared("budgeted-4x3")
    run = driver.program.run
    monkeypatch.setattr(driver.program, "run", lambda request: Answer())
    driver.solve(job)
    assert job.status == "unknown"
    monkeypatch.setattr(
        driver.program, "run", lambda request: Answer(infeasible=True) if request.presolve else run(request)
    )
    driver.solve(job)
    assert (job.status, job.objective) == ("optimal", 102_221)


@pytest.mark.parametrize("solver", BACKENDS)
@pytest.mark.parametrize("name", ["budgeted-6x2", "chen-sha-closeness-8", "safety-9", "tavakkoli-2"])
def test_a_start_reaches_the_solver_whole(name, solver, monkeypatch):
    job, driver = prepared(name, solver)
    job.offer(fp.solve(name, method="nsga2", evaluations=300).solution._plan)
    start, run, seen = job.objective, driver.program.run, []

    def spy(request):
        if request.fixed is None:
            seen.append(request.start)
            request = dataclasses.replace(request, gap=math.inf if solver == "highs" else 1e19, clock=Clock(1))
            seen.append(run(request).objective)
            return Answer()
        return run(request)

    monkeypatch.setattr(driver.program, "run", spy)
    driver.solve(job)
    assert len(seen[0]) == len(driver.program.columns) and np.isfinite(seen[0]).all()
    assert seen[1] <= start * (1 + 1e-9)


def test_scip_is_not_given_a_new_thread_for_each_solve(monkeypatch):
    seen = set()

    class Watched(pyscipopt.Model):
        def optimizeNogil(self):
            seen.add(threading.current_thread())
            super().optimizeNogil()

    monkeypatch.setattr(pyscipopt, "Model", Watched)
    plant = fp.generate("static-layout", size=3)
    assert all(fp.solve(plant, method="mip", solver="scip").status == "optimal" for _ in range(70))
    assert 0 < len(seen) <= 32


def test_highs_is_left_behind_if_it_overruns(monkeypatch):
    released = threading.Event()

    class Stuck(highspy.Highs):
        def run(self):
            super().run()
            released.wait(600)

    monkeypatch.setattr(highspy, "Highs", Stuck)
    job, driver = prepared("chen-sha-6", limit=2)
    driver.solve(job)
    released.set()
    assert job.best and job.bound <= -1.5252158 + 1e-6 <= job.objective + 2e-6


def test_the_thread_count_can_change():
    assert [fp.solve("chen-sha-6", method="mip", threads=count).status for count in (1, 2, 1, 3)] == ["optimal"] * 4


def test_highs_refuses_what_is_not_linear_and_scip_takes_it():
    with pytest.raises(fp.Refusal, match="scip"):
        fp.solve("cells-3x3x2", formulation="paper", solver="highs")
    plant = fp.load("chen-sha-6")
    model = fp.build(plant)
    model.product = pyo.Constraint(expr=model.at[0, 1] * model.at[1, 2] == 1)
    model.unused = pyo.Var(bounds=(2, 3))
    result = fp.solve(plant, model=model)
    assert result.status == "optimal" and result.solution.layout[1:3] == ["1", "2"] and model.unused.value == 2


def test_a_checked_solution_outranks_a_wrong_bound(noticed):
    best = fp.solve("chen-sha-6", minimize="flow")
    job = Job(best.instance, Clock(1), minimize="flow")
    job.raise_bound(best.objective - 10)
    job.raise_bound(best.objective + 10)
    job.offer(best.solution._plan)
    assert (job.status, job.bound) == ("feasible", best.objective - 10) and "refuted-bound" in noticed


@pytest.mark.parametrize("term", [lambda x: 1 / x, pyo.log, lambda x: (x - 1e-12) ** 0.5, lambda x: pyo.exp(1e3 - x)])
def test_a_rule_with_no_value_at_a_rounded_solution_is_broken(term):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(initialize=0.0)
    rules = UserConstraints([("rule", term(model.x) >= -1)], [], {}, [], [], [], bool, bool)
    assert rules.first_violated(is_integral=lambda variable: False, thorough=False) == "rule"
