"""The builder of linear programs, on a program that is solved by hand."""

import numpy as np
import pytest
from scipy import sparse

from floorproof.solvers.linear_program import LinearProgram


def workshop():
    """Make 3 a + 5 b greatest for 2 b <= 12 and 3 a + 2 b + idle = 18. That is 36, at a = 2 and b = 6."""
    program = LinearProgram()
    idle = program.add_variables("idle", 1, upper=18)
    made = program.add_variables("made", (1, 2), upper=np.array([4, 9]))
    lathe = program.add_rows("lathe", {made: sparse.csr_array([[0, 2]])}, upper=12)
    mill = program.add_rows("mill", {made: np.array([[3, 2]]), idle: sparse.eye_array(1)}, lower=18, upper=18)
    return program, program.vector({made: np.array([-3, -5])}), made, lathe, mill


def test_values_and_duals_come_back_by_block():
    program, cost, made, lathe, mill = workshop()
    values, duals = program.minimize(cost, 10)
    assert made.of(values) == pytest.approx(np.array([[2, 6]]))
    assert [*lathe.of(duals), *mill.of(duals)] == pytest.approx([-1.5, -1])
    assert program.reduced_costs(cost, duals) == pytest.approx([1, 0, 0])
    assert program.bound(cost, duals) == pytest.approx(-36)
    assert program.matrix(cost, integer=[made]).integer.tolist() == [False, True, True]


def test_any_duals_give_a_finite_bound():
    program, cost, *_ = workshop()
    for duals in np.random.default_rng(0).normal(size=(50, 2)):
        assert -np.inf < program.bound(cost, duals) <= -36 + 1e-9


def test_an_infeasible_program_has_no_solution():
    program, cost, made, *_ = workshop()
    program.add_rows("orders", {made: np.ones((1, 2))}, lower=9)
    assert program.minimize(cost, 10) is None


def test_coefficients_must_fit_their_block():
    program, _, made, *_ = workshop()
    with pytest.raises(ValueError, match="orders: made needs 1 x 2"):
        program.add_rows("orders", {made: np.ones((1, 3))})
