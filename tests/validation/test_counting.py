"""Heuristics that take `evaluate`, against tallies that they keep themselves."""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

import floorproof as fp
from floorproof.methods.settings import Settings
from floorproof.validation import metrics
from floorproof.validation.best_plans import Archive
from floorproof.validation.budgets import Budget
from floorproof.validation.runs import Goal
from floorproof.validation.user_runs import run_function

PLANT = fp.load("chen-sha-6")


def run_of(function, instance=PLANT, minimize="flow", at_most=None, time_limit=20, evaluations=50):
    settings = Settings("heuristic", time_limit=time_limit, evaluations=evaluations)
    run = run_function(instance, "", Goal.of(instance, minimize, at_most, None), settings, function)
    return run.held_to(Budget(time_limit, evaluations))


def layouts(rng, count):
    return np.array([rng.permutation(6) for _ in range(count)])


def checked(layout):
    return fp.check(PLANT, [PLANT.departments[index] for index in layout]).objectives


def forever(plant, evaluate, rng):
    while True:
        evaluate(rng.permutation(6))


@pytest.mark.parametrize("batch", [None, 1, 7, 50, 80])
def test_the_history_is_that_of_the_plans_within_the_budget(batch):
    tried = layouts(np.random.default_rng(3), 80)
    calls = []

    def search(plant, evaluate):
        for start in range(0, 80, batch or 1):
            calls.append(start)
            evaluate(tried[start] if batch is None else tried[start : start + batch])

    run = run_of(search)
    flows = [checked(layout)["flow"] for layout in tried[:50]]
    expected = [(count, flow) for count, flow in enumerate(flows, 1) if flow < min(flows[: count - 1], default=np.inf)]
    assert [moment[1:] for moment in run.history] == expected and len(expected) > 1
    assert (run.evaluations, run.faults, run.error, len(calls)) == (50, [], None, 50 // (batch or 1) + 1)
    (solution,) = run.solutions
    assert fp.check(PLANT, solution).objectives["flow"] == min(flows)


def test_a_plan_past_the_budget_does_not_count():
    poor, *_, good = sorted(layouts(np.random.default_rng(0), 20), key=lambda layout: checked(layout)["flow"])[::-1]
    run = run_of(lambda evaluate: evaluate(np.array([poor, good])), evaluations=1)
    assert [values["flow"] for values in run.values] == [checked(poor)["flow"]]


def swallows_errors(plant, evaluate, rng):
    for _ in range(1000):
        try:
            evaluate(rng.permutation(6))
        except Exception:
            continue
    raise AssertionError("it was not stopped")


def swallows_everything(plant, evaluate, rng):
    try:
        forever(plant, evaluate, rng)
    except BaseException:
        return fp.solve(plant, minimize="flow", method="oracle")


def wraps_it(plant, evaluate, rng):
    try:
        forever(plant, evaluate, rng)
    except BaseException as error:
        raise RuntimeError from error


def yields(plant, evaluate, rng):
    while True:
        yield evaluate(rng.permutation(6))


def in_threads(plant, evaluate, rng):
    with ThreadPoolExecutor(1) as pool:
        list(pool.map(evaluate, layouts(rng, 200)))


def evaluate_first(evaluate, plant, rng):
    forever(plant.departments, evaluate, rng)


@pytest.mark.parametrize("search", [swallows_errors, swallows_everything, wraps_it, yields, in_threads, evaluate_first])
def test_every_way_of_calling_ends_at_the_budget(search):
    run, plain = run_of(search, evaluations=5), run_of(forever, evaluations=5)
    assert (run.error, run.faults, run.evaluations, run.values) == (None, [], 5, plain.values)
    assert run.values[0]["flow"] > 184  # the optimum, which one of them hands in afterwards


def test_time_ends_a_run_and_a_late_call_loses_nothing_earlier(monkeypatch):
    run = run_of(forever, time_limit=0.05, evaluations=None)
    assert run.seconds > 0.05 and run.evaluations > 0 and run.error is None
    monkeypatch.setattr(Budget, "deadline", 0.3)

    def dawdles(evaluate):
        evaluate(np.arange(6))
        time.sleep(0.35)
        evaluate(np.arange(6)[::-1])

    late = run_of(dawdles, time_limit=0.2)
    assert (late.faults[0][:4], late.evaluations, len(late.solutions)) == ("late", 1, 1)


def test_limits_and_fronts_against_all_that_was_tried():
    tried = layouts(np.random.default_rng(5), 50)
    values = [checked(layout) for layout in tried]
    first, second = PLANT.front_objectives
    limit = float(np.median([one[second] for one in values]))
    limited = run_of(lambda evaluate: evaluate(tried), minimize=first, at_most={second: limit})
    assert limited.values[0][first] == min(one[first] for one in values if one[second] <= limit)
    assert run_of(lambda evaluate: evaluate(tried), minimize=first, at_most={second: -1}).values == []

    front = run_of(lambda evaluate: [evaluate(layout) for layout in tried], minimize=None)
    expected = metrics.non_dominated([(one[first], one[second]) for one in values]).tolist()
    assert front.is_front and [[one[first], one[second]] for one in front.values][: len(expected)] == expected


@pytest.mark.parametrize("name", ["budgeted-4x3", "safety-6", "cells-3x3x2", "blocks-6"])
def test_every_problem_keeps_the_plan_that_was_evaluated(name):
    instance = fp.load(name)
    stored = fp.solve(instance, method="heuristic", evaluations=200, time_limit=0.2, threads=1)
    run = run_of(lambda evaluate: evaluate(*evaluate.arrays(stored.solution)), instance, stored.minimize)
    assert run.history[0][1:] == (1, pytest.approx(stored.objective))
    assert fp.check(instance, json.loads(json.dumps(run.solutions[0]))).feasible


def test_only_the_true_evaluator_admits_a_plan(monkeypatch):
    true = type(PLANT).evaluate
    monkeypatch.setattr(type(PLANT), "evaluate", lambda self, plan: fp.Evaluation(true(self, plan).objectives, ("no",)))
    run = run_of(forever)
    assert (run.values, run.history, run.evaluations) == ([], [], 50)


def test_what_else_a_counted_run_may_return_or_raise():
    def returning(answer):
        return run_of(lambda evaluate: (evaluate(np.arange(6)), answer)[1])

    for own_use in (np.arange(6)[::-1], 3.5, (np.arange(6), 7.0)):
        assert (returning(own_use).faults, returning(own_use).values) == ([], [checked(range(6))])
    lying = returning({"layout": list(PLANT.departments), "objectives": {"flow": 1}, "evaluations": 0})
    assert (lying.faults[0][:11], lying.evaluations) == ("misreported", 1)
    malformed = run_of(lambda evaluate: (evaluate(np.arange(6)), evaluate(np.zeros(6, int))))
    assert (malformed.error[:10], malformed.evaluations, len(malformed.solutions)) == ("InputError", 1, 1)


def test_a_function_that_does_not_name_it_or_has_its_own_gets_none():
    assert not run_of(lambda plant, **given: given.pop("evaluate", None)).is_counted
    assert run_of(partial(lambda plant, evaluate: evaluate, evaluate=list(PLANT.departments))).values


def test_reports_tell_counted_evaluations_from_stated_ones(tmp_path):
    def states(plant):
        return {"layout": list(plant.departments), "evaluations": 9}

    methods = [forever, states, lambda plant: list(plant.departments), "movns"]
    found = fp.validate(PLANT, methods, seeds=1, minimize="flow", evaluations=40)
    assert [row["evaluations_are"] for row in found.rows] == ["counted", "stated", None, "counted"]
    assert found.passed and all(len(run["solutions"]) == 1 and run["history"] for run in found.runs)
    for suffix in ("txt", "html", "csv", "json"):
        found.save(tmp_path / f"report.{suffix}")
        text = (tmp_path / f"report.{suffix}").read_text("utf-8")
        assert "counted" in text and "stated" in text


def test_the_archive_against_moocore():
    points = np.random.default_rng(1).integers(0, 12, (200, 2))
    points = points[points.sum(axis=1) > 9].tolist()
    archive = Archive()
    for point in points:
        archive.add(*point, point)
    assert archive.entries == metrics.non_dominated(points).tolist()
