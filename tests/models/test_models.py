"""The MIP against known values, and with a user's own constraints."""

import highspy
import pyomo.environ as pyo
import pytest

import floorproof as fp
from floorproof.solvers.backends import BACKENDS
from tests.support import enumeration


def proven(source, **options):
    result = fp.solve(source, **{"method": "mip", "time_limit": 240, "threads": 1} | options)
    assert result.status == "optimal" and result.solution.proven and result.gap <= 1e-6
    return result.objective


@pytest.mark.parametrize("solver", BACKENDS)
def test_budgeted_values(solver):
    values = [proven("budgeted-4x3", minimize=name, solver=solver) for name in ("total", "handling", "setup")]
    assert values == [102_221, 92_526, 9_502]
    assert proven("budgeted-4x3", minimize="handling", at_most={"setup": 9600}, solver=solver) == 100_891
    assert proven("budgeted-6x2", solver=solver) == 132_594


def test_the_complete_front():
    """The cross-check also has SCIP find fronts, of smaller instances."""
    front = fp.front("budgeted-4x3", method="mip", time_limit=240, threads=1)
    assert (front.status, len(front.solutions)) == ("optimal", 26)
    assert front.points == fp.front("budgeted-4x3", method="oracle").points


def test_a_few_points_are_proven_and_spread():
    whole, few = fp.front("budgeted-4x3").points, fp.front("budgeted-4x3", method="mip", points=5, threads=1)
    assert few.status == "feasible" and all(solution.proven for solution in few.solutions)
    assert len(few.points) == 5 and set(few.points) < set(whole)
    assert (few.points[0], few.points[-1]) == (whole[0], whole[-1])


def test_a_continuous_front_has_exact_ends():
    front = fp.front("safety-6", method="mip", points=3, time_limit=240, threads=1)
    assert front.status == "feasible" and [solution.proven for solution in front.solutions] == [True] * 3
    assert (front.points[0][0], *front.points[-1]) == pytest.approx((418.5, 483.1, 0))


@pytest.mark.parametrize(
    ("name", "limit", "value"), [("safety-6", 9, 427.5), ("safety-6", 3, 446.1), ("safety-7", 8, 571.7)]
)
def test_safety_values(name, limit, value):
    assert proven(name, at_most={"safety": limit}) == pytest.approx(value)


def test_cell_values():
    assert proven("tavakkoli-1") == pytest.approx(290_481.487, abs=0.01)
    varied = fp.vary("tavakkoli-2", "alpha", [0.8, 0], method="mip", threads=1)
    assert varied.to_frame()["total"].tolist() == pytest.approx([355_960.577, 281_586.575], abs=0.01)
    assert proven(fp.load("tavakkoli-1", changes={"imbalance_penalty": 0}), solver="scip") == pytest.approx(290_474.46)


@pytest.mark.parametrize(("file", "value"), [("qaplib/nug6.dat", 86), ("qaplib/nug7.dat", 148)])
def test_published_values(public, file, value):
    assert proven(public / file) == value


def test_a_users_rule_is_honoured_in_every_mirror_image():
    plant = fp.load("chen-sha-6")
    for location in range(6):
        model = fp.build(plant, minimize="flow")
        model.dock = pyo.Constraint(expr=model.at[5, location] == 1)
        result = fp.solve(plant, model=model, start=fp.solve(plant, minimize="flow"))
        assert result.solution.layout[location] == "6"
        assert result.objective == enumeration.optimum(plant.replace(fixed={"6": location + 1}).to_dict(), "flow", {})


def test_a_users_rule_cannot_be_met_by_a_loose_helper():
    shop = fp.generate("double-row", size=4).replace(safety_distance=None, row_lengths=[60, 60])
    model = fp.build(shop)
    model.apart = pyo.Constraint(expr=model.distance[1, 0] >= 40)
    result = fp.solve(shop, model=model)
    centers = result.to_frame().set_index("machine")["center"]
    assert result.status == "optimal" and abs(centers["1"] - centers["2"]) == pytest.approx(40)


def test_users_models_that_go_wrong():
    plant = fp.load("budgeted-4x3")
    model = fp.build(plant)
    model.never = pyo.Constraint(expr=model.period[0].at[0, 0] + model.period[0].at[1, 0] == 2)
    result = fp.solve(plant, model=model)
    assert result.status == "infeasible" and "added to the model" in result.reason
    for options, words in [({"method": "oracle"}, "only the method mip"), ({"formulation": "paper"}, "was built with")]:
        with pytest.raises(fp.Refusal, match=words):
            fp.solve(plant, model=model, **options)
    with pytest.raises(fp.InputError, match="same instance"):
        fp.solve("budgeted-6x2", model=model)
    model.objective.set_value(-model.setup)
    with pytest.raises(fp.Refusal, match="objective has been changed"):
        fp.solve(plant, model=model)

    model = fp.build(tight := plant.replace(budget=[3350, 3150, 3100]), minimize="handling")
    model.within_budget.deactivate()
    assert all(fp.check(tight, solution).feasible for solution in fp.solve(tight, model=model).solutions)


@pytest.mark.parametrize("form", ["lp", "mps"])
@pytest.mark.parametrize(("name", "value"), [("budgeted-4x3", 102_221), ("chen-sha-6", -1.52521581)])
def test_an_exported_model_solves_elsewhere(tmp_path, form, name, value):
    fp.export(name, path := tmp_path / f"model.{form}")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.setOptionValue("mip_rel_gap", 0)
    highspy.Highs.resetGlobalScheduler(True)
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(value)


def test_formulations_side_by_side():
    strong, paper = fp.compare_formulations(fp.generate("dynamic-layout", size=3, periods=2), minimize="handling").runs
    assert strong.objective == paper.objective and strong.status == paper.status == "optimal"
    assert paper.relaxation == pytest.approx(0) and 0 < strong.relaxation <= strong.objective + 1e-6
    assert strong.binaries == paper.binaries == 2 * (3 * 4 + 3 * 3) and paper.constraints > strong.constraints


def test_a_model_that_is_too_large_is_not_built():
    with pytest.raises(fp.Refusal, match="nonzeros.*GB.*heuristic"):
        fp.solve(fp.generate("static-layout", size=200), method="mip")
    result = fp.solve(fp.generate("static-layout", size=25), method="mip", time_limit=0.5)
    assert result.status == "unknown" and "to build" in result.reason and result.bound is not None
