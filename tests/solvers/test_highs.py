"""How HiGHS itself behaves, where we rely on it."""

import numpy as np
from scipy import sparse

from floorproof.jobs.clock import Clock
from floorproof.solvers import highs
from floorproof.solvers.linear_program import LinearProgram
from floorproof.solvers.request import Request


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
