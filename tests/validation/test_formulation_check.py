"""`check_formulation`. Each counterexample is confirmed by `solve` and `check`, which know nothing of the check."""

import pyomo.environ as pyo
import pytest

import floorproof as fp
from floorproof import catalog
from tests.support.formulations import FORGETS_FIXED, RIGHT, adding, changed, charging, dropping, kaufman_broeckx

CUTS, ADMITS, MISSTATES = "cuts off the optimum", "admits an infeasible solution", "misstates the cost"
PLANTED = {
    ("static-layout", CUTS): adding(lambda m: [m.at[0, 0] == 1]),
    ("static-layout", ADMITS): dropping("stays_fixed"),
    ("static-layout", MISSTATES): charging(lambda m: m.objectives["flow"] / 2),
    ("dynamic-layout", CUTS): adding(lambda m: [m.period[t].at[0, 0] == m.period[0].at[0, 0] for t in m.periods if t]),
    ("dynamic-layout", ADMITS): dropping("within_availability"),
    ("dynamic-layout", MISSTATES): charging(lambda m: m.handling),
    ("double-row", CUTS): adding(lambda m: [m.in_row[0, 0] == m.in_row[1, 0]]),
    ("double-row", ADMITS): dropping("no_overlap", "held_apart"),
    ("double-row", MISSTATES): charging(lambda m: 2 * m.handling),
    ("cell-formation", CUTS): adding(lambda m: [units == 0 for units in m.subcontracted.values()]),
    ("cell-formation", ADMITS): dropping("within_capacity", "work_needs_a_machine"),
    ("cell-formation", MISSTATES): charging(lambda m: m.objectives["total"] - m.cost_terms["maintenance"]),
    ("block-layout", CUTS): adding(lambda m: [m.before[pair, 1] == 0 for pair in m.ordered_pairs]),
    ("block-layout", ADMITS): dropping("separated_somehow"),
    ("block-layout", MISSTATES): charging(lambda m: m.flow + 1),
}


@pytest.mark.parametrize(
    ("problem", "name"), [(problem, name) for problem, parts in catalog.PROBLEMS.items() for name in parts.formulations]
)
def test_our_own_formulations_pass(problem, name):
    report = fp.check_formulation(name, problem, trials=8, time_limit=600)
    assert report.passed and report.instances == 8 and "8 instances" in report.reason


@pytest.mark.parametrize(("problem", "fault"), PLANTED)
def test_a_planted_fault_is_told_apart_and_proven(problem, fault):
    report = fp.check_formulation(PLANTED[problem, fault], problem, time_limit=600)
    assert not report.passed and report.fault == fault and fault in report.reason
    plant = report.counterexample
    evaluation = fp.check(plant, report.solution)
    assert evaluation.feasible == (fault != ADMITS)
    if fault == CUTS:
        restricted = fp.solve(plant, model=PLANTED[problem, fault].build(plant))
        assert restricted.status == "infeasible" or evaluation.objectives[restricted.minimize] < restricted.bound


def test_a_right_model_passes_on_every_feature_of_its_objective():
    report = fp.check_formulation(RIGHT, "static-layout", trials=25, time_limit=600)
    assert report.passed and report.counterexample is None
    assert {name for name, count in report.features.items() if not count} == {"weights", "combine"}


@pytest.mark.parametrize(
    ("formulation", "feature", "fault"),
    [
        (FORGETS_FIXED, "fixed", ADMITS),
        (kaufman_broeckx(symmetric=True), "one_way_flows", MISSTATES),
        (kaufman_broeckx(is_for_negative_costs=False), "negative_entries", MISSTATES),
    ],
)
def test_a_forgotten_feature_is_found_in_a_tiny_instance_and_can_be_left_out(formulation, feature, fault):
    report = fp.check_formulation(formulation, "static-layout", time_limit=600)
    assert report.fault == fault and len(report.counterexample.departments) <= 2 and feature in report.summary()
    without = fp.check_formulation(formulation, "static-layout", without=feature, trials=10, time_limit=600)
    assert without.passed and without.left_out == (feature,) and feature not in without.features


def test_given_instances_are_shrunk_too():
    plant = fp.generate("static-layout", size=5, seed=1)
    assert fp.check_formulation(FORGETS_FIXED, [plant], time_limit=600).instances == 1
    report = fp.check_formulation(FORGETS_FIXED, [plant, plant.replace(fixed={"1": 1, "2": 2})], time_limit=600)
    assert report.fault == ADMITS and len(report.counterexample.departments) < 5


def test_an_unbounded_model_is_a_fault():
    def unbounded(model):
        model.slack = pyo.Var()
        model.objective.set_value(model.objectives["flow"] + model.slack)

    assert fp.check_formulation(changed(unbounded), "static-layout", time_limit=600).fault == MISSTATES


@pytest.mark.parametrize(
    ("formulation", "words"),
    [
        (fp.Formulation("mine", lambda plant: plant.no_such_field), "build raised AttributeError in line"),
        (fp.Formulation("mine", lambda plant: None), "must return a Pyomo ConcreteModel"),
        (fp.Formulation("mine", RIGHT.build, lambda plant, model: {"x": 1}), "what read returned is no solution"),
        (fp.Formulation("mine", RIGHT.build), "needs a function read"),
    ],
)
def test_an_error_in_the_users_code_is_reported(formulation, words):
    report = fp.check_formulation(formulation, "static-layout", time_limit=600)
    assert report.fault == "error" and words in report.reason


def test_no_decided_instance_is_no_pass():
    report = fp.check_formulation("paper", [fp.generate("static-layout", size=12)], time_limit=0.2)
    assert not report.passed and report.fault is None and "No instance was decided" in report.reason


def test_the_command(cli):
    wrong = "tests.support.formulations:FORGETS_FIXED"
    failed = cli("check-formulation", wrong, "static-layout", "--counterexample", "small.json", "--json")
    assert (failed.status, failed.json["fault"]) == (1, ADMITS) and fp.load("small.json").fixed
    assert cli("check-formulation", wrong, "static-layout", "--without", "fixed", "--trials", 3).status == 0
    assert "Did you mean 'fixed'" in cli("check-formulation", wrong, "static-layout", "--without", "fixd").err
    assert "expected a floorproof.Formulation" in cli("check-formulation", "string:digits", "static-layout").err
