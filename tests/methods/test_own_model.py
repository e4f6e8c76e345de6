"""A user's own model: every added rule holds in the answer, and the answer says what its proof rests on."""

import json

import pyomo.environ as pyo
import pytest

import floorproof as fp
from floorproof.problems.cell_formation import evaluator
from floorproof.solvers.backends import BACKENDS
from tests.support import enumeration

both_solvers = pytest.mark.parametrize("solver", BACKENDS)


@pytest.fixture(scope="module")
def shop():
    return fp.generate("double-row", size=4, seed=1)


def solved(instance, model, solver=None, **options):
    result = fp.solve(instance, model=model, solver=solver, threads=1, time_limit=200, **options)
    assert result.status == "optimal", result
    return result


def apart(result):
    centers = result.to_frame().set_index("machine")["center"]
    return abs(centers["1"] - centers["2"])


def at_least_14_apart(shop):
    """The same rule through the problem's own fields, which brute force knows."""
    safety = [[14 * ({i, j} == {0, 1}) for j in range(4)] for i in range(4)]
    return float(enumeration.optimum(shop.replace(safety_distance=safety).to_dict(), "handling", {"safety": 0}))


@pytest.mark.parametrize("call", [fp.solve, fp.front])
@pytest.mark.parametrize(
    "change",
    [
        lambda m: m.objectives["flow"].set_value(504 - m.objectives["flow"].expr),
        lambda m: m.objectives["closeness"].set_value(0),
        lambda m: m.objective.set_value(-m.objectives["flow"]),
        lambda m: setattr(m.objective, "sense", pyo.maximize),
    ],
)
def test_a_changed_objective_is_refused(call, change):
    model = fp.build("chen-sha-6", minimize="flow")
    change(model)
    with pytest.raises(fp.Refusal, match="objective has been changed"):
        call("chen-sha-6", model=model)


def test_so_is_a_changed_part_of_one(shop):
    model = fp.build(shop)
    model.handling.set_value(2 * model.handling.expr)
    with pytest.raises(fp.Refusal, match="through handling"):
        fp.solve(shop, model=model)


@both_solvers
@pytest.mark.parametrize("bound", [1e7, 1e12, 1e20, None])
def test_a_helper_with_a_loose_bound(shop, solver, bound):
    model = fp.build(shop)
    model.gap = pyo.Var(bounds=(0, bound))
    model.is_the_distance = pyo.Constraint(expr=model.gap == model.distance[0, 1])
    model.wide_enough = pyo.Constraint(expr=model.gap >= 14)
    result = solved(shop, model, solver)
    assert apart(result) >= 14 - 1e-6 and model.gap.value == pytest.approx(apart(result))
    assert result.objective == pytest.approx(at_least_14_apart(shop))


@both_solvers
@pytest.mark.parametrize("big_m", [1e7, 1e9])
def test_a_big_m(shop, solver, big_m):
    model = fp.build(shop)
    model.left = pyo.Var(domain=pyo.Binary)
    model.one_way = pyo.Constraint(expr=model.center[0] - model.center[1] >= 14 - big_m * model.left)
    model.other_way = pyo.Constraint(expr=model.center[1] - model.center[0] >= 14 - big_m * (1 - model.left))
    result = solved(shop, model, solver)
    assert apart(result) >= 14 - 1e-6 and result.objective == pytest.approx(at_least_14_apart(shop))


@both_solvers
@pytest.mark.parametrize("formulation", ["strong", "paper"])
def test_safety_limited_from_below(shop, solver, formulation):
    """By brute force: the free optimum has a safety of 9.8, 10 costs 130.6, and no layout has 11."""
    model = fp.build(shop, formulation)
    model.unsafe = pyo.Constraint(expr=model.safety >= 10)
    result = solved(shop, model, solver)
    assert result.solution.objectives == pytest.approx({"handling": 130.6, "safety": 10})
    assert pyo.value(model.safety) == pytest.approx(10)
    model.unsafe.set_value(model.safety >= 12)
    result = fp.solve(shop, model=model, solver=solver, threads=1)
    assert result.status == "infeasible" and "rules that were added" in result.summary()


@both_solvers
@pytest.mark.parametrize("term", ["intercell", "relocation", "imbalance"])
def test_cell_helpers_limited_from_below(solver, term):
    shop = fp.generate("cell-formation", size=2, parts=2, periods=1, cells=2).replace(max_cell_size=1)

    def of(result):
        return (evaluator.cost_terms(shop, result.solution._plan) | result.solution.objectives)[term]

    wanted = 1.05 * of(fp.solve(shop, threads=1)) + 0.01
    model = fp.build(shop)
    model.more = pyo.Constraint(expr=(model.imbalance if term == "imbalance" else model.cost_terms[term]) >= wanted)
    assert of(solved(shop, model, solver)) >= wanted * (1 - 1e-6)


@both_solvers
@pytest.mark.parametrize(
    ("domain", "members"),
    [
        (lambda: pyo.RangeSet(0, 2, 2), {0, 2}),
        (lambda: pyo.Set(initialize=[0.5, 2, 7]), {2}),
        (lambda: pyo.RangeSet(0, 2.0, 1), {0, 1, 2}),
    ],
)
def test_a_domain_with_gaps(solver, domain, members):
    plant = fp.load("chen-sha-6")
    model = fp.build(plant, minimize="flow")
    model.allowed = domain()
    model.in_top_row = pyo.Var(domain=model.allowed)
    model.counts = pyo.Constraint(expr=model.in_top_row == sum(model.at[d, at] for d in (3, 5) for at in range(3)))
    result = solved(plant, model, solver)
    count = len({"4", "6"} & set(result.solution.layout[:3]))
    assert count == model.in_top_row.value and count in members and model.in_top_row.domain is model.allowed
    assert result.objective == (184 if 1 in members else 192)


@both_solvers
def test_a_rule_that_the_solvers_tolerance_would_pass(solver):
    plant = fp.generate("static-layout", size=4, seed=2)
    values = sorted({float(one["flow"]) for one in enumeration.all_values(plant.to_dict())})
    model = fp.build(plant, minimize="flow")
    model.not_the_best = pyo.Constraint(expr=model.objectives["flow"] >= values[0] * (1 + 1e-10))
    assert solved(plant, model, solver).objective == values[1]


def test_rules_of_ours_that_were_removed_or_relaxed_still_hold(shop):
    model = fp.build(shop)
    model.exact_distance.on_term.deactivate()
    model.exact_distance.on_negative.deactivate()
    model.wide_enough = pyo.Constraint(expr=model.distance[0, 1] >= 14)
    result = fp.solve(shop, model=model, threads=1)
    assert result.status == "unknown" and "breaks wide_enough" in result.reason

    model = fp.build("chen-sha-6")
    model.at.domain = pyo.UnitInterval
    model.half_there = pyo.Constraint(expr=model.at[0, 0] == 0.5)
    assert fp.solve("chen-sha-6", model=model, threads=1).status == "infeasible"
    assert model.at[0, 0].domain is pyo.UnitInterval


def test_a_clone_with_a_fixed_variable():
    model = fp.build("chen-sha-6", minimize="flow").clone()
    model.at[5, 1].fix(1)
    truth = enumeration.optimum(fp.load("chen-sha-6").replace(fixed={"6": 2}).to_dict(), "flow", {})
    assert solved("chen-sha-6", model).objective == truth


def test_the_text_the_page_and_the_file_state_the_conditions(shop, tmp_path):
    open_ended = shop.replace(row_lengths=None)
    model = fp.build(open_ended)
    model.wide_enough = pyo.Constraint(expr=model.distance[0, 1] >= 14)
    result = solved(open_ended, model)
    for suffix in ("txt", "html", "json"):
        result.save(path := tmp_path / f"result.{suffix}")
        assert "rules that were added" in path.read_text() and "corridor of" in path.read_text()
    assert fp.load_result(open_ended, path).assumptions == result.assumptions
    assert fp.solve(open_ended).assumptions == () and len(solved(shop, fp.build(shop)).assumptions) == 1

    older = json.loads(path.read_text())
    del older["assumptions"]
    path.write_text(json.dumps(older))
    assert "rules that were added" in fp.load_result(open_ended, path).summary()


@both_solvers
def test_a_front_under_a_users_rule(solver):
    plant = fp.generate("static-layout", size=4, seed=3)
    model = fp.build(plant)
    model.two_in_place = pyo.Constraint(expr=model.at[0, 0] + model.at[1, 3] == 2)
    free = fp.front(plant)
    front = fp.front(plant, model=model, solver=solver, start=free, threads=1)
    pinned = fp.front(plant.replace(fixed={"1": 1, "2": 4}), method="oracle")
    assert front.status == "optimal" and front.points == pinned.points != free.points
    assert "none is missing under the rules that were added" in front.summary()
