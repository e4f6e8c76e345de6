"""Huge and tiny entries among ordinary ones: the MIP is right, or says that it has no proof."""

import json
import math
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import floorproof as fp
from floorproof.jobs.clock import Clock
from floorproof.jobs.job import Job
from floorproof.methods.mip import driver_for
from floorproof.methods.settings import Settings
from floorproof.models.family import Use
from floorproof.solvers import scaling, scip
from floorproof.solvers.backends import BACKENDS, Backend
from floorproof.solvers.presolve import presolved
from floorproof.solvers.request import Answer, Matrix
from tests.support import enumeration
from tests.support.agreement import instance_of

CASES = sorted((Path(__file__).parent.parent / "cases" / "proofs").glob("*.json"))


def case(path):
    content = json.loads(path.read_text())
    goal = {key: value for key, value in content["arguments"].items() if key in ("minimize", "at_most")}
    return instance_of(content["instance"]), goal, content["right"]


@pytest.mark.parametrize("way", [{}, *({"method": "mip", "solver": solver} for solver in BACKENDS)], ids=str)
@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_cases_that_were_once_proven_wrongly(path, way):
    instance, goal, right = case(path)
    result = fp.solve(instance, **goal, **way, threads=1, time_limit=200)
    assert result.status == "optimal" and result.objective == pytest.approx(right, rel=1e-6, abs=1e-9)
    assert result.bound <= right + 1e-9 * abs(right)


@pytest.mark.parametrize("solver", BACKENDS)
@pytest.mark.parametrize("never", [999_999, 1e9])
def test_a_huge_end_hides_no_point_of_a_front(solver, never):
    rng = np.random.default_rng(23)
    flow, risk = rng.integers(0, 4, (2, 4, 4)) ** 2
    distance = rng.integers(1, 9, (4, 4)).astype(float)
    distance[0, 3] = never
    plant = fp.StaticLayout(departments=list("abcd"), distance=distance, criteria={"flow": flow, "risk": risk})
    front = fp.front(plant, method="mip", solver=solver, threads=1, time_limit=200)
    truth = enumeration.true_front(enumeration.all_values(plant.to_dict()), ("flow", "risk"))
    assert front.points == truth == [(121, never + 102), (125, 113), (131, 106), (4 * never + 82, 98)]
    assert all(solution.proven for solution in front.solutions)
    assert front.status == "optimal" if never < 1e6 else "cannot tell neighbours" in front.reason


def prepared_wide(solver):
    instance, goal, right = case(next(path for path in CASES if path.stem == "cells-never-subcontract"))
    job = Job(instance, Clock(200), **goal)
    return job, driver_for(job, Settings(solver=solver), Use(instance.objectives, takes_user_rules=False)), right


@pytest.mark.parametrize("liar", BACKENDS)
def test_one_solvers_false_infeasible_is_overruled(liar, monkeypatch):
    job, driver, right = prepared_wide(liar)
    run = driver.program.run

    def lying(request):
        is_the_liar = request.backend in (None, BACKENDS[liar]) and not request.relax
        return Answer(infeasible=True, badly_scaled=True) if is_the_liar else run(request)._replace(badly_scaled=True)

    monkeypatch.setattr(driver.program, "run", lying)
    driver.solve(job)
    assert job.status == "optimal" and job.objective == pytest.approx(right)


def test_a_proof_that_nothing_confirms_is_not_claimed(monkeypatch):
    job, driver, _ = prepared_wide("scip")
    run = driver.program.run

    def only_one_way_works(request):
        works = request.relax or (request.backend is None and request.presolve)
        return run(request)._replace(badly_scaled=True) if works else Answer()

    monkeypatch.setattr(driver.program, "run", only_one_way_works)
    driver.solve(job)
    assert job.status == "feasible" and job.bound == -math.inf and "too far apart" in job.doubt


@pytest.mark.parametrize("seed", range(40))
def test_presolve_keeps_every_solution_within_the_cutoff(seed):
    rng = np.random.default_rng(seed)
    rows, cost = rng.integers(-5, 9, (3, 7)).astype(float), rng.integers(-2, 9, 7).astype(float)
    rows[rng.integers(3), rng.integers(7)] = rng.choice([1e9, -1e9, 1e-9])
    cost[rng.integers(7)] = 1e9
    limits, whole = rng.integers(0, 15, 3).astype(float), np.ones(7, bool)
    matrix = Matrix(cost, 3.0, sparse.csr_array(rows), np.full(3, -np.inf), limits, np.zeros(7), np.ones(7), whole)
    points = np.array(list(product((0.0, 1.0), repeat=7)))
    wanted = points[(points @ rows.T <= limits).all(axis=1) & (points @ cost + 3 <= 12)]
    smaller = presolved(matrix, whole, cutoff=12)
    assert len(wanted) and scaling.size_range(smaller.cost)[1] < 100
    assert ((wanted >= smaller.lower) & (wanted <= smaller.upper)).all()
    assert (smaller.rows @ wanted.T <= smaller.row_upper[:, None] + 1e-5).all()
    assert wanted @ smaller.cost + smaller.offset == pytest.approx(wanted @ cost + 3)


def test_a_third_solver_can_confirm_a_proof(monkeypatch):
    class Third(Backend):
        name = title = "third"

        def run_matrix(self, matrix, request):
            return scip.run(matrix, request)

    monkeypatch.setitem(BACKENDS, "third", Third())
    job, driver, right = prepared_wide("scip")
    run = driver.program.run

    def highs_and_other_settings_fail(request):
        works = request.relax or (request.backend is not BACKENDS["highs"] and request.presolve)
        return run(request)._replace(badly_scaled=True) if works else Answer()

    monkeypatch.setattr(driver.program, "run", highs_and_other_settings_fail)
    driver.solve(job)
    assert job.status == "optimal" and job.objective == pytest.approx(right)
    with pytest.raises(fp.Refusal, match="third solves only linear ones"):
        fp.solve("cells-3x3x2", method="mip", formulation="paper", solver="third")
