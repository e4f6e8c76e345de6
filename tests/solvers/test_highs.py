"""How HiGHS itself behaves, and what is believed of a solver that errs."""

from dataclasses import replace

import numpy as np
from scipy import sparse

import floorproof as fp
from floorproof.jobs.clock import Clock
from floorproof.jobs.job import Job
from floorproof.solvers import highs
from floorproof.solvers.linear_program import LinearProgram
from floorproof.solvers.request import Request
from floorproof.solvers.solver_model import SolverModel


def program_with(coefficient):
    program = LinearProgram()
    amount = program.add_variables("amount", (1,), upper=5.0)
    program.add_rows("least", {amount: sparse.coo_array([[coefficient]])}, lower=coefficient)
    return program


def test_a_model_that_highs_rejects_has_no_answer():
    cost = np.ones(1)
    assert program_with(1.0).minimize(cost, 10) is not None
    assert program_with(1e16).minimize(cost, 10) is None
    answer = highs.run(program_with(1e16).matrix(cost), Request({}, Clock(10)))
    assert not answer.finished and not answer.infeasible and answer.bound == -np.inf


def test_a_mip_gets_no_time_for_the_runs_before_it():
    solver = highs.configured({})
    highs.load(solver, program_with(1.0).matrix(np.ones(1)))
    solver.run()
    limits = []
    for is_mip in (True, False):
        highs.limit_next_run(solver, 2.0, is_mip)
        limits.append(solver.getOptions().time_limit)
    assert limits[0] == 2.0 < limits[1]


def test_a_bound_that_a_known_solution_refutes_proves_nothing(monkeypatch):
    """Every run claims an optimum of 200, which the start of 192 refutes. The true optimum is 184."""
    plant = fp.load("chen-sha-6")
    start = fp.solve(plant.replace(fixed={"1": 2, "2": 1}), minimize="flow").solution
    run = SolverModel.run

    def overstating(model, job, request):
        found = run(model, job, replace(request, cutoff=None, start=None, fixed=None, excluded=()))
        answer = found.answer._replace(objective=200.0, bound=200.0)
        return found._replace(answer=answer, point=None, plan=None)

    monkeypatch.setattr(SolverModel, "run", overstating)
    offer = Job.offer
    monkeypatch.setattr(Job, "offer", lambda job, plan, *_, **__: None if job.best else offer(job, plan))
    result = fp.solve(plant, minimize="flow", method="mip", start=start.decisions, threads=1)
    assert (result.status, result.objective) == ("feasible", 192) and result.bound <= 184
