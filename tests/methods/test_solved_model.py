"""`check` on a model that the user has solved."""

import pyomo.environ as pyo
import pytest

import floorproof as fp
from floorproof.linearizations import add_tangents

PLANT = fp.generate("static-layout", size=4, seed=1)


def solved(model):
    pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 0})
    return model


@pytest.mark.parametrize(
    ("problem", "sizes"),
    [
        ("static-layout", {"size": 4}),
        ("dynamic-layout", {"size": 3, "periods": 2}),
        ("double-row", {"size": 3}),
        ("cell-formation", {"size": 2, "parts": 2, "cells": 2, "periods": 1}),
    ],
)
def test_the_evaluator_agrees_with_the_solver(problem, sizes):
    plant = fp.generate(problem, seed=1, **sizes)
    model = solved(fp.build(plant))
    before = [variable.value for variable in model.component_data_objects(pyo.Var)]
    evaluation = fp.check(plant, model)
    assert evaluation.feasible, evaluation.violations
    assert evaluation.objectives[plant.objectives[0]] == pytest.approx(pyo.value(model.objective))
    assert before == [variable.value for variable in model.component_data_objects(pyo.Var)]


def test_tangents_leave_a_block_short_until_more_are_added(noticed):
    departments = [{"name": "Saw", "area": 17}, {"name": "Mill", "area": 9}]
    shop = fp.BlockLayout(building=[10, 6], departments=departments, flow=[[0, 5], [0, 0]])
    model = fp.build(shop)
    model.objective.set_value(sum(model.side.values()))  # its optimum lies between two tangents
    solved(model)
    assert not fp.check(shop, model).feasible and "relaxed-model" in noticed
    for _ in range(20):
        if add_tangents(model):
            solved(model)
    assert fp.check(shop, model).feasible


def test_a_model_without_a_whole_solution_of_this_instance_is_an_error():
    with pytest.raises(fp.InputError, match=r"not solved: at\[0,0\] has no value"):
        fp.check(PLANT, fp.build(PLANT))
    with pytest.raises(fp.InputError, match="another instance"):
        fp.check(fp.generate("static-layout", size=4, seed=2), solved(fp.build(PLANT)))
    with pytest.raises(fp.InputError, match="does not come from floorproof.build"):
        fp.check(PLANT, pyo.ConcreteModel())
    relaxed = fp.build(PLANT, "paper", minimize="flow")
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(relaxed)
    with pytest.raises(fp.InputError, match="fractional"):
        fp.check(PLANT, solved(relaxed))


def test_constraints_that_were_added_or_switched_off_count():
    model = solved(fp.build(PLANT))
    first = next(at for at in model.at[0, :] if at.value > 0.5)
    model.elsewhere = pyo.Constraint(expr=first == 0)
    assert fp.check(PLANT, model).violations == ("the values in the model break elsewhere",)
    model.one_location_each.deactivate()
    first.value = 0
    assert "the values in the model break one_location_each[0]" in fp.check(PLANT, model).violations
