"""Outer approximation, on models whose optimum calculus gives."""

import math

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory

from floorproof.linearizations import UnboundedError, add_tangents, outer_approximation


def optima_while_refining(model):
    optima = []
    while not optima or add_tangents(model):
        SolverFactory("highs").solve(model)
        optima.append(pyo.value(model.objective))
    return optima


def test_bounds_rise_to_the_least_perimeter():
    model = pyo.ConcreteModel()
    model.width = pyo.Var(bounds=(1, 12))
    model.height = outer_approximation(12 / model.width, points=3)
    model.objective = pyo.Objective(expr=model.width + model.height.result)
    optima = optima_while_refining(model)
    assert optima == sorted(optima) and optima[0] < 5
    assert 2 * math.sqrt(12) - 1e-5 <= optima[-1] <= 2 * math.sqrt(12) + 1e-9


def test_a_dict_of_terms_finds_the_point_nearest_to_a_triangles_corners():
    corners = {"left": (-1, 0), "right": (1, 0), "top": (0, math.sqrt(3))}
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(-1, 1))
    model.y = pyo.Var(bounds=(0, 2))
    lengths = {name: pyo.sqrt((model.x - x) ** 2 + (model.y - y) ** 2) for name, (x, y) in corners.items()}
    model.length = outer_approximation(lengths)  # two of its places have no slope
    model.objective = pyo.Objective(expr=sum(model.length.result.values()))
    assert optima_while_refining(model)[-1] == pytest.approx(2 * math.sqrt(3), abs=1e-5)


def test_given_places_need_no_bounds_and_leave_the_values_alone():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(initialize=7)
    model.square = outer_approximation({"a": model.x**2}, points={"a": [-1, 3]})
    assert model.x.value == 7
    model.objective = pyo.Objective(expr=model.square.result["a"] - 2 * model.x)
    assert optima_while_refining(model)[-1] == pytest.approx(-1, abs=1e-5)


def test_what_cannot_be_approximated_is_explained():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(1, 4))
    model.y = pyo.Var(bounds=(1, 4))
    model.free = pyo.Var()
    with pytest.raises(UnboundedError, match="free has none"):
        outer_approximation(model.free**2)
    for term, points, message in [
        (pyo.sqrt(model.x), 5, "not convex"),
        (model.x * model.y, 3, "not convex"),
        (1 / model.x, [0], "none of the points"),
        (1 / model.x, [(1, 2)], "one value for each variable"),
        (1 / model.x, 0, "expected 1 to"),
    ]:
        with pytest.raises(ValueError, match=message):
            outer_approximation(term, points)
    model.inverse = outer_approximation(1 / model.x)
    with pytest.raises(ValueError, match="Solve the model"):
        add_tangents(model)
    model.x.value = 0
    model.inverse.result.set_value(1, skip_validation=True)
    with pytest.raises(ValueError, match="no value at the solution"):
        add_tangents(model)
