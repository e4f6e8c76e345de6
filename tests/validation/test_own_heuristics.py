"""A user's heuristic is held to its budget, and is believed in nothing. Time here is a clock that the tests move."""

import json
from decimal import Decimal
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest

import floorproof as fp
from floorproof.validation import counting, recording, user_runs
from floorproof.validation.budgets import Budget
from floorproof.validation.runs import Run

OPTIMUM = 184
POOR = {"layout": list("123456")}


@pytest.fixture(scope="module")
def best():
    return {"layout": fp.solve("chen-sha-6", minimize="flow").solution.layout}


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(seconds=0.0)
    for module in (counting, recording, user_runs):
        monkeypatch.setattr(module, "STOPWATCH", SimpleNamespace(now=lambda: clock.seconds))
    return clock


def row_of(method, time_limit=0.2, **options):
    (row,) = fp.validate("chen-sha-6", method, seeds=1, minimize="flow", time_limit=time_limit, **options).rows
    return row


def test_the_deadline_is_our_own_but_under_short_limits():
    deadlines = [Budget(limit, None).deadline for limit in (0.2, 1, 60)]
    assert deadlines == pytest.approx([1.42, 1.1 + 2, 66 + 2])


@pytest.mark.parametrize(
    ("limit", "seconds", "is_late"), [(0.2, 2, True), (0.2, 1, False), (10, 12.9, False), (10, 13.1, True)]
)
def test_a_late_answer_is_flagged_and_is_no_hit(clock, best, limit, seconds, is_late):
    def slow(plant):
        clock.seconds += seconds
        return best

    row = row_of(slow, limit)
    if is_late:
        assert (row["status"], row["hit"], row["gap"], row["seconds_to_hit"]) == ("flagged", False, None, None)
        assert row["faults"].startswith(f"late: it took {seconds:.2f} s")
    else:
        assert (row["status"], row["hit"], row["seconds_to_hit"]) == ("ok", True, seconds)


@pytest.mark.parametrize(("pause", "status", "hit"), [(0.2, "ok", True), (2, "flagged", False)])
def test_a_generator_is_stopped_past_its_limit_and_keeps_what_came_in_time(clock, best, pause, status, hit):
    steps = []

    def improves(plant):
        try:
            yield POOR
            clock.seconds += 0.1 + pause
            yield best
            steps.append("went on")
        finally:
            steps.append("closed")

    row = row_of(improves)
    expected = OPTIMUM if hit else fp.check("chen-sha-6", POOR).objectives["flow"]
    assert (row["status"], row["hit"], row["objective"], steps) == (status, hit, expected, ["closed"])


def test_a_generator_that_overruns_in_silence_is_flagged_but_keeps_its_hit(clock, best):
    def lingers(plant):
        yield best
        clock.seconds += 5

    row = row_of(lingers)
    assert (row["status"], row["hit"], row["seconds_to_hit"]) == ("flagged", True, 0)


def test_the_time_that_we_take_to_check_is_no_fault_of_the_heuristic(clock, best, monkeypatch):
    evaluate = recording.evaluate_decisions

    def slowly(*arguments):
        clock.seconds += 5
        return evaluate(*arguments)

    monkeypatch.setattr(recording, "evaluate_decisions", slowly)
    assert row_of(lambda plant: best)["status"] == row_of(lambda plant: iter([best, best]))["status"] == "ok"


@pytest.mark.parametrize("kind", [int, float, np.int64, np.float32, Fraction, Decimal])
def test_stated_numbers_count_in_any_type(best, kind):
    def row_stating(evaluations):
        answer = best | {"evaluations": kind(evaluations), "objectives": {"flow": kind(OPTIMUM)}}
        return row_of(lambda plant: answer, evaluations=100)

    honest = row_stating(100)
    assert (honest["status"], honest["hit"], json.dumps(honest["evaluations_to_hit"])) == ("ok", True, "100")
    greedy = row_stating(101)
    assert (greedy["status"], greedy["hit"]) == ("flagged", False)
    assert greedy["faults"] == "over budget: it states 101 evaluations, but the budget is 100"


@pytest.mark.parametrize("form", ["front", "result", "results", "file", "yield"])
def test_evaluations_are_found_wherever_they_are_stated(best, tmp_path, form):
    result = {"evaluations": 500, "solutions": [best]}
    (tmp_path / "run.json").write_text(json.dumps(result))
    answers = {
        "front": [POOR, best | {"evaluations": 500}],
        "result": result,
        "results": [result],
        "file": tmp_path / "run.json",
        "yield": iter([POOR | {"evaluations": 5}, best | {"evaluations": 500}, best | {"evaluations": 6}]),
    }
    row = row_of(lambda plant: answers[form], evaluations=100)
    assert (row["status"], row["hit"], row["evaluations"]) == ("flagged", False, 500)
    assert (row["objective"] is not None) == (form == "yield")


@pytest.mark.parametrize("stated", ["many", -1, float("inf"), True])
def test_evaluations_that_are_no_count_are_flagged(best, stated):
    assert "no count" in row_of(lambda plant: best | {"evaluations": stated})["faults"]


def test_a_false_claim_beats_a_bound_in_any_type(best):
    faults = row_of(lambda plant: best | {"objectives": {"flow": np.int64(3)}})["faults"]
    assert "misreported" in faults and "beats a proven bound" in faults


def test_result_files_are_held_to_the_budget(best, tmp_path):
    spent = {"a": {"seconds": 0.3, "evaluations": 100}, "b": {"seconds": 2}, "c": {"evaluations": 101}}
    for name, stated in spent.items():
        (tmp_path / f"{name}.json").write_text(json.dumps(stated | {"solutions": [best]}))
    pattern = str(tmp_path / "*.json")
    rows = fp.validate("chen-sha-6", pattern, minimize="flow", time_limit=0.2, evaluations=100).rows
    assert [(row["hit"], row["faults"][:12]) for row in rows] == [
        (True, ""),
        (False, "b.json: late"),
        (False, "c.json: over"),
    ]


def test_the_default_time_limit_does_not_bind_a_result_file(best, tmp_path):
    path = tmp_path / "long.json"
    path.write_text(json.dumps({"seconds": 3600, "solutions": [best]}))
    assert fp.validate("chen-sha-6", path, minimize="flow").passed


def test_a_built_in_method_is_held_to_the_same_rule(monkeypatch):
    late = Run("movns", 0, [{"flow": OPTIMUM}], seconds=2, history=[(0.1, 5, OPTIMUM)])
    monkeypatch.setattr("floorproof.validation.validating.run_builtin", lambda *_: late)
    row = row_of("movns")
    assert (row["status"], row["hit"], row["seconds_to_hit"]) == ("flagged", False, None)


@pytest.mark.parametrize("instance", ["chen-sha-6", "budgeted-4x3"])
def test_built_in_methods_keep_their_evaluations(instance):
    methods = ["auto", "heuristic", "nsga2", "mocsa", "amosa"]
    assert fp.validate(instance, methods, seeds=1, evaluations=37).faults == []


def test_each_run_has_its_own_instance():
    plant = fp.load("chen-sha-6")
    given = []

    def meddles(plant):
        given.append(plant)
        distances = plant.distances
        distances /= distances.max()
        plant.working_copy.distances[:] = 0
        return np.array(plant.departments)

    validation = fp.validate(plant, meddles, seeds=2, minimize="flow")
    assert len({id(one) for one in [plant, *given]}) == 3
    assert validation.passed and validation.reference.optimum == OPTIMUM
    assert {row["objective"] for row in validation.rows} == {fp.check("chen-sha-6", POOR).objectives["flow"]}
