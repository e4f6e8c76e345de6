"""Dinkelbach's method, against enumeration."""

from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest

from floorproof.linearizations import dinkelbach


def solve(model):
    return pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 0})


def choice_of_three():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(7), domain=pyo.Binary)
    model.three = pyo.Constraint(expr=sum(model.x.values()) == 3)
    model.own = pyo.Objective(expr=model.x[0])
    return model


@pytest.mark.parametrize(("seed", "maximize"), list(product(range(3), [False, True])))
def test_it_finds_the_best_ratio_and_leaves_the_model_as_it_was(seed, maximize):
    rng = np.random.default_rng(seed)
    above, below = rng.integers(-20, 20, 7), rng.integers(1, 30, 7)
    model = choice_of_three()
    numerator, denominator = (pyo.sum_product(terms.tolist(), model.x, index=range(7)) for terms in (above, below))
    ratios = dinkelbach(model, numerator, denominator, solve, maximize=maximize)
    all_ratios = [above @ x / (below @ x) for x in product([0, 1], repeat=7) if sum(x) == 3]
    assert ratios[-1] == pytest.approx(max(all_ratios) if maximize else min(all_ratios))
    assert ratios == sorted(ratios, reverse=not maximize)
    assert pyo.value(numerator / denominator) == pytest.approx(ratios[-1])
    assert list(model.component_objects(pyo.Objective, active=True)) == [model.own]


def test_a_denominator_of_zero_and_a_solve_that_loads_nothing_are_named():
    model = choice_of_three()
    with pytest.raises(ValueError, match="must load its solution"):
        dinkelbach(model, model.x[0], 1 + model.x[1], lambda model: None)
    with pytest.raises(ValueError, match="must be positive"):
        dinkelbach(model, model.x[0], model.x[0], solve)
    assert model.own.active
