"""The block layout's models, against values from geometry and from the enumeration."""

import math

import numpy as np
import pyomo.environ as pyo
import pyscipopt
import pytest

import floorproof as fp
from floorproof.jobs.clock import Clock
from floorproof.jobs.job import Job
from floorproof.linearizations import add_tangents, outer_approximation
from floorproof.methods import mip
from floorproof.methods.settings import Settings
from floorproof.models.block_layout import MODELS
from floorproof.models.family import Use
from floorproof.problems.block_layout.records import BlockPlan, X, Y
from floorproof.problems.common.features import without_reductions
from floorproof.solvers.matrix_program import MatrixProgram
from floorproof.solvers.request import Answer, Request
from tests.support import enumeration
from tests.support.brute import brute_force

WAYS = [("strong", "highs"), ("textbook", "scip"), ("nonlinear", "scip")]
FOR_FLOW = Use(("flow",), takes_user_rules=False)


def shop_of(building, departments, flow, **fields):
    named = [{"name": f"D{number}", **department} for number, department in enumerate(departments)]
    chart = np.zeros((len(named), len(named)))
    for pair, entry in flow.items():
        chart[pair] = entry
    return fp.BlockLayout(building=building, departments=named, flow=chart, **fields)


def area(size, aspect=4):
    return {"area": size, "max_aspect": aspect} if aspect else {"area": size}


def fixed(x, y, width=1, height=1):
    return {"width": width, "height": height, "at": [x, y]}


def in_a_corner(scale=1.0, **fields):
    """A pinhead in the corner draws an area of 9 to it. Its best shape is in the middle of the curve."""
    departments = [area(9 * scale**2, aspect=7), fixed(0, 0, 0.5 * scale, 0.5 * scale)]
    return shop_of([8 * scale, 7 * scale], departments, {(0, 1): 1}, **fields)


def solved(shop, **options):
    return fp.solve(shop, **{"method": "mip", "time_limit": 240, "threads": 1} | options)


def proven(shop, **options):
    result = solved(shop, **options)
    assert result.status == "optimal"
    assert not brute_force(shop.to_dict()).evaluate(result.solution.decisions, tolerance=2e-9).violations
    return result.objective


@pytest.mark.parametrize(("formulation", "solver"), WAYS)
@pytest.mark.parametrize("scale", [1e-3, 1e3])
def test_a_proof_is_about_the_true_area(formulation, solver, scale):
    """Beside the pinhead, the distance is (0.5 + width) / 2 + (height - 0.5) / 2, which a square makes least."""
    assert proven(in_a_corner(scale), formulation=formulation, solver=solver) == pytest.approx(3 * scale, rel=1e-7)


@pytest.mark.parametrize(("formulation", "solver"), WAYS)
def test_a_proof_is_about_the_true_euclidean_distance(formulation, solver):
    widths = np.linspace(2, 4, 200_001)
    least = np.hypot(widths + 0.5, 9 / widths - 0.5).min() / 2
    assert proven(in_a_corner(metric="euclidean"), formulation=formulation, solver=solver) == pytest.approx(least)


@pytest.mark.parametrize(("formulation", "solver"), WAYS)
def test_a_full_building_with_a_fixed_and_a_turning_block(formulation, solver):
    departments = [area(7.3, None), area(12.7, None), {"width": 4, "height": 2}, fixed(0, 0, width=2)]
    shop = shop_of([6, 5], departments, {(0, 1): 2, (0, 2): 3, (1, 3): 4})
    assert proven(shop, formulation=formulation, solver=solver) == pytest.approx(
        enumeration.optimum(shop.to_dict(), "flow", {})
    )


def test_what_fits_only_under_the_first_tangents_is_infeasible():
    """Left of the wall there are 12 of the 12.001 that the two need, and right of it there is room for neither."""
    shop = shop_of([4.2, 4], [area(5, None), area(7.001, None), fixed(3, 0, height=4)], {(0, 1): 1})
    job = Job(shop, Clock(240), minimize="flow")
    driver = mip.driver_for(job, Settings(), FOR_FLOW)
    driver.solve(job)
    assert job.status == "infeasible" and driver.program.cut_rounds


def test_a_rewarded_distance_is_exact():
    departments = [{"width": 1, "height": 2}, area(4, aspect=1)]
    shop = shop_of([10, 4], departments, {}, closeness=[[0, -1], [0, 0]])
    assert proven(shop, minimize="closeness") == pytest.approx(-(8.5 + 2))
    shop = shop.replace(metric="euclidean")
    assert proven(shop, minimize="closeness") == pytest.approx(-math.hypot(8.5, 2))
    with pytest.raises(fp.Refusal, match="rewarded.*not convex.*--solver scip"):
        solved(shop, minimize="closeness", solver="highs")


@pytest.mark.parametrize(
    ("blocks", "flow", "axes"),
    [
        ([], {}, [X, Y]),
        ([fixed(0, 2)], {(0, 2): 1}, [Y]),
        ([fixed(1, 1), fixed(5, 1)], {}, [X]),
        ([fixed(1, 1), fixed(5, 1)], {(0, 2): 1}, []),
        ([fixed(1, 1), fixed(5, 1, height=2)], {}, []),
    ],
)
def test_mirror_images_are_removed_only_where_the_fixed_blocks_allow(blocks, flow, axes):
    shop = shop_of([7, 5], [area(16), area(9), *blocks], {(0, 1): 1} | flow).working_copy
    assert list(MODELS.formulation("strong").build(shop, FOR_FLOW).mirror_axes) == axes


def test_the_strong_model_is_right_without_its_reductions():
    shop = shop_of([30, 20], [area(5), area(7), area(8)], {(0, 1): 2, (0, 2): 3, (1, 2): 1})
    with without_reductions():
        model = MODELS.formulation("strong").build(shop.working_copy, FOR_FLOW)
        assert not hasattr(model, "triples") and not list(model.mirror_axes) and model.center[0, X].ub > 29
        assert proven(shop) == pytest.approx(enumeration.optimum(shop.to_dict(), "flow", {}))


@pytest.mark.parametrize("seed", range(4))
def test_any_layout_is_a_start_for_the_strong_model(seed):
    """Blocks on a coarse grid touch, line up, and lie diagonally to each other."""
    random = np.random.default_rng(seed)
    blocks = [(np.array([3.0, 3.0]), np.ones(2))]
    while len(blocks) < 8:
        sides = random.integers(1, 4, 2).astype(float)
        corner = random.integers(0, 8 - sides).astype(float)
        if all(((corner >= near + size) | (corner + sides <= near)).any() for near, size in blocks):
            blocks.append((corner, sides))
    plan = BlockPlan(*map(np.array, zip(*blocks)))
    departments = [fixed(3, 3), *({"width": min(sides), "height": max(sides)} for sides in plan.sides[1:])]
    shop = shop_of([7, 7], departments, {(1, 2): 5, (0, 3): 1, (4, 5): 2}).working_copy
    job = Job(shop, Clock(240), minimize="flow")
    runner = mip.driver_for(job, Settings(), FOR_FLOW).model
    runner.complete(job, Request({"flow": 1.0}, job.clock), plan)
    assert job.objective <= shop.evaluate(plan).objectives["flow"] + 1e-9


@pytest.mark.parametrize(
    ("building", "departments", "flow", "value"),
    [
        ([4, 4], [area(5)], {}, 0),
        ([4, 4], [fixed(0, 0), fixed(2, 1)], {(0, 1): 2}, 6),
        ([4, 5], [area(5), area(7), area(8)], {}, 0),
        ([1e9, 1e9], [area(4), area(16)], {(0, 1): 1}, 1.5),
        ([1e9, 1e9], [area(4), fixed(5e8, 5e8)], {(0, 1): 1}, 1),
    ],
)
def test_odd_buildings(building, departments, flow, value):
    result = solved(shop_of(building, departments, flow))
    assert (result.status, result.objective) == ("optimal", pytest.approx(value))


def test_sides_that_vanish_in_the_building_prove_nothing():
    shop = shop_of([1e9, 1e9], [area(5, None), area(7, None), area(8, None)], {(0, 1): 2, (0, 2): 3, (1, 2): 1})
    assert solved(shop).status in ("feasible", "unknown")


def test_a_coefficient_beyond_scip_is_no_crash():
    shop = shop_of([9, 1e12], [area(5, None), area(7)], {(0, 1): 1}, closeness=[[0, -1], [0, 0]], metric="euclidean")
    result = solved(shop, model=fp.build(shop))
    assert result.status == "unknown" and "too far apart" in result.summary()


def test_scip_without_presolve_does_not_crash_the_process():
    """Its search for symmetries did, on this model with its binaries fixed."""
    departments = [{"width": 3, "height": 3}, area(10, aspect=1), {"width": 1, "height": 4}]
    closeness = [[0, -1, 0], [0, 0, 1], [0, 0, 0]]
    shop = shop_of([11, 57.5 / 11], departments, {(1, 2): 8}, closeness=closeness, metric="euclidean")
    job = Job(shop, Clock(240), minimize="score")
    driver = mip.driver_for(job, Settings(formulation="nonlinear"), Use(("score",), takes_user_rules=False))
    driver.solve(job)
    again = driver.model.complete(job, Request({"score": 1.0}, job.clock, presolve=False), job.best.plan)
    assert again.point.objectives["score"] == pytest.approx(job.objective)


def test_a_run_that_times_out_leaves_the_bound_of_the_run_before(monkeypatch):
    run = MatrixProgram.run
    monkeypatch.setattr(MatrixProgram, "run", lambda self, request: Answer() if self.cut_rounds else run(self, request))
    job = Job(in_a_corner(), Clock(240), minimize="flow")
    mip.solve(job, Settings())
    assert job.status == "feasible" and 2.99 < job.bound < job.objective == pytest.approx(3)


def test_a_front_and_a_limit():
    """Between two pinheads, each metre nearer to one is a metre further from the other."""
    departments = [area(4, aspect=1), fixed(0, 0, height=2), fixed(9, 0, height=2)]
    shop = shop_of([10, 2], departments, {(0, 1): 1}, closeness=[[0, 0, 1], [0, 0, 0], [0, 0, 0]])
    assert proven(shop, minimize="flow", at_most={"closeness": 4}) == pytest.approx(5)
    front = fp.front(shop, method="mip", points=3, threads=1, time_limit=240)
    assert np.array(front.points) == pytest.approx(np.array([[1.5, 7.5], [4.5, 4.5], [7.5, 1.5]]), abs=1e-4)
    assert all(solution.proven for solution in front.solutions)


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize(
    ("rule", "value"),
    [
        (lambda model: model.side[0, X] >= 4.1, (4.1 + 9 / 4.1) / 2),
        (lambda model: model.side[0, X] + model.side[0, Y] >= 11, 5.5),  # more than its area
        (lambda model: model.distance[1, 0] >= 7, 7),
        (lambda model: model.before[1, 0, X] + model.before[1, 0, Y] == 2, 3.5),
    ],
)
def test_a_users_rule(rule, value, solver):
    shop = in_a_corner()
    model = fp.build(shop)
    model.rule = pyo.Constraint(expr=rule(model))
    tangents = len(model.needed_height.tangents)
    assert proven(shop, model=model, solver=solver) == pytest.approx(value)
    assert len(model.needed_height.tangents) == tangents


def test_a_euclidean_distance_turns_exact_only_for_a_rule_that_needs_it():
    shop = in_a_corner(metric="euclidean")
    model = fp.build(shop)
    least = proven(shop, model=model, solver="highs")
    model.side[0, X].value, model.needed_height.result[0].value = 3.01, 2
    assert add_tangents(model) == 1
    assert proven(shop, model=model, solver="highs") == pytest.approx(least)
    model.far_away = pyo.Constraint(expr=model.distance[0, 1] >= 6)
    assert proven(shop, model=model) == pytest.approx(6)
    assert not model.between[0, 1].on_term.active


def test_a_users_own_curve_is_refined():
    shop = in_a_corner()
    model = fp.build(shop)
    model.square = outer_approximation(model.side[0, X] ** 2, points=2)
    model.narrow = pyo.Constraint(expr=model.square.result <= 5)
    assert proven(shop, model=model, solver="highs") == pytest.approx((math.sqrt(5) + 9 / math.sqrt(5)) / 2)


def test_a_department_is_no_larger_than_its_area_unless_a_rule_asks():
    shop = shop_of([9, 9], [area(4), area(5), area(6)], {})
    model = fp.build(shop)
    model.long = pyo.Constraint(expr=model.side[0, X] >= 8)
    areas = [block["width"] * block["height"] for block in solved(shop, model=model).solution.blocks]
    assert areas[0] >= 16 - 1e-6 and areas[1:] == pytest.approx([5, 6])


@pytest.mark.parametrize("suffix", ["lp", "mps", "nl"])
def test_exported_tangents_give_a_bound_and_the_nonlinear_model_the_optimum(tmp_path, noticed, suffix):
    path = tmp_path / f"model.{suffix}"
    optima = {}
    for formulation in ("nonlinear", "strong"):
        fp.export(in_a_corner(), path, formulation=formulation)
        assert ("relaxed-model" in noticed) == (formulation == "strong")
        scip = pyscipopt.Model()
        scip.hideOutput()
        scip.setParam("nlp/disable", True)
        scip.readProblem(str(path))
        scip.optimize()
        optima[formulation] = scip.getObjVal()
    assert 2.99 < optima["strong"] < 3 - 1e-5 < optima["nonlinear"] < 3 + 1e-5


def test_the_strong_relaxation_is_the_best():
    shop = shop_of([6, 5], [area(5), area(7), area(8)], {(0, 1): 2, (0, 2): 3, (1, 2): 1})
    strong, textbook, nonlinear = fp.compare_formulations(shop, threads=1, time_limit=240).runs
    assert strong.relaxation > 1 > max(textbook.relaxation, nonlinear.relaxation)
    least = enumeration.optimum(shop.to_dict(), "flow", {})
    assert [run.objective for run in (strong, textbook, nonlinear)] == pytest.approx([least] * 3)
