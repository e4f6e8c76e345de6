"""Each block's result is forced both up and down, with its inputs fixed."""

from itertools import permutations, product

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory

from floorproof import linearizations as lin


def extremes(model, result):
    found = []
    for sense in (pyo.minimize, pyo.maximize):
        model.push = pyo.Objective(expr=result, sense=sense)
        found.append(SolverFactory("highs").solve(model).incumbent_objective)
        model.del_component("push")
    return pytest.approx(found, abs=1e-6)


def model_with(**values):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(-5, 7)), pyo.Var(bounds=(-2, 3))
    model.a, model.b = pyo.Var(domain=pyo.Binary), pyo.Var(domain=pyo.Binary)
    model.n = pyo.Var(domain=pyo.Integers, bounds=(-2, 9))
    model.given = pyo.Constraint(list(values), rule=lambda model, name: model.component(name) == values[name])
    return model


@pytest.mark.parametrize(("x", "y"), [(-5, 3), (7, -2), (1.5, 1.5), (0.5, 2)])
@pytest.mark.parametrize("exact", [False, True])
def test_absolute_and_maximum(x, y, exact):
    model = model_with(x=x, y=y)
    model.gap = lin.absolute(model.x - model.y, exact)
    model.top = lin.maximum([model.x, 2 * model.y, 1], exact)
    assert extremes(model, model.gap.result) == [abs(x - y), abs(x - y) if exact else 9]
    assert extremes(model, model.top.result) == [max(x, 2 * y, 1), max(x, 2 * y, 1) if exact else 7]


@pytest.mark.parametrize(("a", "b", "x"), list(product((0, 1), (0, 1), (-5, 2.5))))
def test_products_with_a_binary(a, b, x):
    model = model_with(a=a, b=b, x=x)
    model.both = lin.binary_times_binary((model.a, 1 - model.b))
    model.switched = lin.binary_times_continuous((model.a, model.x))
    assert extremes(model, model.both.result) == [a * (1 - b)] * 2
    assert extremes(model, model.switched.result) == [a * x] * 2


@pytest.mark.parametrize(("n", "x"), list(product((-2, 0, 5, 9), (-5, 2.5))))
def test_integer_times_continuous_shares_its_digits(n, x):
    model = model_with(n=n, x=x, y=3)
    model.scaled = lin.integer_times_continuous({"x": (model.n, model.x), ("y", 1): (model.n, model.y + 1)})
    assert len(model.scaled.digit) == 4
    assert extremes(model, model.scaled.result["x"]) == [n * x] * 2
    assert extremes(model, model.scaled.result["y", 1]) == [n * 4] * 2


@pytest.mark.parametrize("slots", [3, 4])
def test_assignment_products(slots):
    for places in list(permutations(range(slots), 3))[::5]:
        model = pyo.ConcreteModel()
        model.x = pyo.Var(range(3), range(slots), bounds=lambda _, i, j: (places[i] == j,) * 2)
        model.both = lin.assignment_products(model.x, range(3), range(slots))
        true = [both for (i, j, k, m), both in model.both.result.items() if (places[i], places[k]) == (j, m)]
        assert extremes(model, sum(true)) == [3, 3]
        assert extremes(model, sum(model.both.result.values())) == [3, 3]


def test_a_big_m_needs_bounds_and_the_cheap_forms_do_not():
    model = model_with(a=1)
    model.free = pyo.Var()
    assert lin.absolute(model.free).result.bounds == (0, None)
    for block in (
        lambda: lin.absolute(model.x - model.free, exact=True),
        lambda: lin.maximum([model.free, 0], exact=True),
        lambda: lin.binary_times_continuous((model.a, model.free)),
        lambda: lin.integer_times_continuous((model.n, model.free)),
    ):
        with pytest.raises(lin.UnboundedError, match="free has none"):
            block()
    with pytest.raises(ValueError, match="must be binary"):
        lin.binary_times_binary((model.a, model.x))
