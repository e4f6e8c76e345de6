"""Solving with a user's formulation or objective. Enumeration supplies the true values."""

from itertools import permutations

import pyomo.environ as pyo
import pytest

import floorproof as fp
from floorproof.validation import metrics
from tests.support.formulations import FORGETS_FIXED, RIGHT, adding, charging

PLANT = fp.generate("static-layout", size=4, seed=1)
LAYOUTS = [list(layout) for layout in permutations(PLANT.departments)]
FIRST, SECOND = PLANT.departments[:2]


def flow(layout):
    return fp.check(PLANT, layout).objectives["flow"]


def places(layout):
    return 3 * layout.index(FIRST) + layout.index(SECOND)


def with_places():
    model = fp.build(PLANT)
    model.places = pyo.Expression(expr=sum(j * (3 * model.at[0, j] + model.at[1, j]) for j in model.locations))
    return model


def test_a_bound_is_the_authors_claim_and_stays_so_in_a_file(tmp_path):
    result = fp.solve(PLANT, formulation=RIGHT)
    assert (result.status, result.objective) == ("optimal", min(map(flow, LAYOUTS)))
    result.save(tmp_path / "result.json")
    for one in (result, fp.load_result(PLANT, tmp_path / "result.json")):
        assert "kaufman-broeckx" in one.assumptions[0] and "claim" in one.summary()


@pytest.mark.parametrize(
    "wrong",
    [
        adding(lambda m: [m.objectives["score"] >= 0]),
        adding(lambda m: [m.at[0, 0] == 2]),
        charging(lambda m: m.objectives["score"] + 1),
        charging(lambda m: m.objectives["score"] - 1),
    ],
    ids=["cuts off", "has no solution", "overcharges", "undercharges"],
)
def test_a_wrong_formulation_proves_nothing(wrong):
    result = fp.solve(PLANT, formulation=wrong)
    assert (result.status, result.bound) == ("feasible", None) and "check_formulation" in result.reason
    assert result.objective == pytest.approx(fp.solve(PLANT).objective)
    (run,) = fp.compare_formulations(PLANT, formulations=[wrong]).runs
    assert run.status not in ("optimal", "infeasible") and run.bound is None


def test_a_comparison_has_the_users_formulation_beside_ours():
    runs = fp.compare_formulations(PLANT, formulations=[RIGHT, "strong"]).runs
    assert [(run.formulation, run.objective) for run in runs] == [
        (name, min(map(flow, LAYOUTS))) for name in ("kaufman-broeckx", "strong")
    ]
    assert runs[0].variables == 32 and runs[0].relaxation < runs[1].relaxation


def test_what_a_formulation_cannot_do_is_refused():
    partial = fp.Formulation("mine", FORGETS_FIXED.build, FORGETS_FIXED.read, minimize="flow", without=["fixed"])
    for call, words in [
        (lambda: fp.solve(PLANT.replace(fixed={FIRST: 1}), formulation=partial), "does not cover"),
        (lambda: fp.solve(PLANT, formulation=RIGHT, minimize="closeness"), "minimises flow"),
        (lambda: fp.solve(PLANT, formulation=RIGHT, at_most={"closeness": 9}), "takes no at_most"),
        (lambda: fp.solve(PLANT, formulation=RIGHT, method="oracle"), "no use for formulation"),
        (lambda: fp.front(PLANT, formulation=RIGHT), "a front needs two"),
    ]:
        with pytest.raises(fp.Refusal, match=words):
            call()


def test_the_commands_take_a_module_and_a_name(cli):
    fp.export(PLANT, "plant.json")
    flags = "plant.json", "--formulation", "tests.support.formulations:RIGHT"
    assert cli("solve", *flags, "--json").json["settings"]["formulation"] == "kaufman-broeckx"
    assert len(cli("compare", *flags, "--formulation", "strong", "--json").json["runs"]) == 2
    assert cli("export", *flags, "--out", "mine.lp", "--out", "mine.tex").status == 0


def test_an_own_objective_is_minimised_and_limited(tmp_path):
    model = with_places()
    result = fp.solve(PLANT, model=model, minimize=model.objectives["flow"] + 20 * model.places)
    assert (result.status, result.objective) == ("optimal", min(flow(one) + 20 * places(one) for one in LAYOUTS))
    result.save(tmp_path / "result.json")
    assert fp.load_result(PLANT, tmp_path / "result.json").objective == result.objective
    for at_most in ({"places": 2}, [(2 * model.places, 4)], pyo.ComponentMap([(model.places, 2)])):
        limited = fp.solve(PLANT, model=model, minimize="flow", at_most=at_most)
        assert limited.objective == min(flow(layout) for layout in LAYOUTS if places(layout) <= 2)


def test_a_front_with_an_own_objective_is_complete():
    model = with_places()
    front = fp.front(PLANT, model=model, objectives=["flow", model.places])
    true = metrics.non_dominated([(flow(layout), places(layout)) for layout in LAYOUTS])
    assert front.status == "optimal" and front.points == sorted(map(tuple, true.tolist()))


def test_an_objective_that_is_nonlinear_or_negative_has_no_bound_of_ours():
    model = with_places()
    result = fp.solve(PLANT, model=model, minimize=-(model.places**2) - model.objectives["flow"])
    assert (result.status, result.objective) == ("optimal", min(-(places(one) ** 2) - flow(one) for one in LAYOUTS))


def test_a_minimised_auxiliary_is_exact_when_it_is_rewarded():
    shop = fp.DoubleRow(machines=["A", "B"], lengths=[2, 4], flow=[[0, 1], [1, 0]], row_lengths=[10, 10])
    model = fp.build(shop)
    assert fp.solve(shop, model=model, minimize=-model.distance[0, 1]).objective == pytest.approx(-7)


@pytest.mark.parametrize(
    ("objective", "words"),
    [
        (lambda m: m.at, "is indexed"),
        (lambda m: m.at[0, 0] <= 1, "expected"),
        (lambda m: with_places().places, "other"),
    ],
)
def test_what_is_no_objective_is_named(objective, words):
    model = fp.build(PLANT)
    with pytest.raises(fp.InputError, match=words):
        fp.solve(PLANT, model=model, minimize=objective(model))
