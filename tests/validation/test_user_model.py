"""`validate` under a user's constraints and objectives."""

from itertools import permutations

import numpy as np
import pyomo.environ as pyo
import pytest

import floorproof as fp

PLANT = fp.generate("static-layout", size=4, seed=1)
LAYOUTS = [list(layout) for layout in permutations(PLANT.departments)]
FIRST, SECOND = PLANT.departments[:2]


def place(model, department):
    return sum(j * model.at[department, j] for j in model.locations)


def last_place(layout):
    return max(layout.index(FIRST), layout.index(SECOND))


def cost(layout):
    return fp.check(PLANT, layout).objectives["flow"] + 10 * last_place(layout)


def restricted():
    """The first department avoids location 1. The objective has a variable that no plan determines."""
    model = fp.build(PLANT)
    model.not_there = pyo.Constraint(expr=model.at[0, 0] == 0)
    model.last = pyo.Var()
    model.is_last = pyo.Constraint([0, 1], rule=lambda m, department: m.last >= place(m, department))
    model.mine = pyo.Expression(expr=model.objectives["flow"] + 10 * model.last)
    return model


def returning(solution):
    return lambda plant: solution


def test_solutions_are_held_to_the_rules_and_measured_in_the_objective():
    model = restricted()
    allowed = sorted((layout for layout in LAYOUTS if layout[0] != FIRST), key=cost)
    methods = [returning(allowed[0]), returning(allowed[-1]), returning(LAYOUTS[0]), "mip"]
    report = fp.validate(PLANT, methods, model=model, minimize=model.mine, seeds=1)
    best, worst, forbidden, mip = report.rows
    assert report.reference.optimum == best["objective"] == mip["objective"] == cost(allowed[0]) and best["hit"]
    assert worst["absolute_gap"] == pytest.approx(cost(allowed[-1]) - cost(allowed[0]))
    assert forbidden["status"] == "flagged" and "not_there" in forbidden["faults"]
    assert "constraints of your model" in report.summary()


def test_the_counted_evaluator_knows_the_rules_and_the_objective():
    seen = {}

    def enumerate_all(plant, evaluate):
        layouts = np.array(list(permutations(range(4))))
        seen["values"], seen["violations"] = evaluate.with_violation(layouts)

    model = restricted()
    (row,) = fp.validate(PLANT, enumerate_all, model=model, minimize=model.mine, seeds=1).rows
    is_allowed = np.array([layout[0] != FIRST for layout in LAYOUTS])
    assert ((seen["violations"] == 0) == is_allowed).all() and row["hit"] and row["evaluations"] == 24
    assert seen["values"][is_allowed] == pytest.approx(np.array(list(map(cost, LAYOUTS)))[is_allowed])


def test_a_front_and_a_limit_may_be_of_an_own_objective():
    model = fp.build(PLANT)
    model.where = pyo.Expression(expr=place(model, 0))
    (row,) = fp.validate(PLANT, returning(LAYOUTS), model=model, objectives=[model.where, "flow"], seeds=1).rows
    assert row["status"] == "ok" and row["share_found"] == 1
    options = {"minimize": "flow", "at_most": {"where": 1}, "seeds": 1}
    assert "where is 3, over the limit" in fp.validate(PLANT, returning(LAYOUTS[-1]), model=model, **options).faults[0]


def test_a_fixed_variable_is_a_rule_and_stays_fixed():
    model = fp.build(PLANT, minimize="flow")
    model.at[0, 3].fix(1)
    report = fp.validate(PLANT, [returning(LAYOUTS[0]), returning(LAYOUTS[-1])], model=model, minimize="flow", seeds=1)
    assert [row["status"] for row in report.rows] == ["flagged", "ok"] and model.at[0, 3].fixed


@pytest.mark.parametrize(
    ("problem", "sizes", "quantity"),
    [
        ("dynamic-layout", {"size": 3, "periods": 2}, lambda m: m.period[0].handling),
        ("double-row", {"size": 3}, lambda m: m.left_of[0, 1] + m.left_of[1, 0] + m.distance[0, 2]),
        ("cell-formation", {"size": 2, "parts": 2, "cells": 2, "periods": 1}, lambda m: m.cost_terms["operating"]),
        ("block-layout", {"size": 3}, lambda m: m.before[0, 1, 0] + m.distance[0, 1]),
    ],
)
def test_each_problems_best_plan_under_a_rule_passes_and_one_that_breaks_it_does_not(problem, sizes, quantity):
    plant = fp.generate(problem, seed=1, **sizes)
    model = fp.build(plant)
    least, most = (fp.solve(plant, model=model, minimize=sign * quantity(model)) for sign in (1, -1))
    model.rule = pyo.Constraint(expr=quantity(model) <= (least.objective - most.objective) / 2)
    best = fp.solve(plant, model=model)
    methods = [returning(best.solution.decisions), returning(most.solution.decisions)]
    good, bad = fp.validate(plant, methods, model=model, minimize=best.minimize, seeds=1).rows
    assert (good["status"], good["hit"]) == ("ok", True)
    assert bad["status"] == "flagged" and "rule" in bad["faults"]


def test_a_built_in_search_is_refused():
    with pytest.raises(fp.Refusal, match="nsga2 cannot honour"):
        fp.validate(PLANT, "nsga2", model=restricted())
