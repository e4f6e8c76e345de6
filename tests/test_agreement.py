"""A slice of the long cross-check, the faults that it once found, and a check that its judge can say no."""

import dataclasses
import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog

import floorproof as fp
from benchmarks import crosscheck
from floorproof.problems.common.features import Reduction
from tests.support.agreement import (
    check,
    check_case,
    check_every_exact_way,
    has_user_rules,
    instance_of,
    is_without_reductions,
)
from tests.support.brute import brute_force
from tests.support.brute.base import Goal, Rule
from tests.support.brute.programs import Program, Search
from tests.support.brute.simplex import Linear
from tests.support.draws import drawn
from tests.support.judge import Judge
from tests.support.tiny import FIRST_SEED_WITH_AISLES, FIRST_SEED_WITH_SHOP_RULES, PROBLEMS, tiny


def is_quick(problem, seed):
    """Four blocks can take brute force and the solvers some seconds."""
    if problem == "dynamic-block-layout":
        return seed < 18
    return problem != "block-layout" or len(tiny(problem, seed)["departments"]) < 4


SLICE = [(problem, seed) for problem in PROBLEMS for seed in range(30) if is_quick(problem, seed)]
SLICE += [
    (problem, seed)
    for problem in ("double-row", "cell-formation", "block-layout")
    for seed in range(FIRST_SEED_WITH_SHOP_RULES, FIRST_SEED_WITH_SHOP_RULES + 22)
    if is_quick(problem, seed)
]
SLICE += [("dynamic-layout", FIRST_SEED_WITH_SHOP_RULES + seed) for seed in range(16)]  # with a discount rate
SLICE += [("dynamic-block-layout", FIRST_SEED_WITH_SHOP_RULES + seed) for seed in range(4)]
DEMANDING = [case for case in SLICE if drawn(*case)[1] or has_user_rules(*case)]
ORDINARY = [case for case in SLICE if case not in DEMANDING]

# Cases that were once answered wrongly, one to a line, as `crosscheck --replay` prints them, with a name added.
PAST_FAULTS = [
    json.loads(line) for line in (Path(__file__).parent / "cases/past-faults.jsonl").read_text().splitlines()
]
WITH_A_TRADE_OFF = {
    "dynamic-layout": 10,
    "static-layout": 0,
    "double-row": 3,
    "cell-formation": 7,
    "block-layout": 508,
    "dynamic-block-layout": 23,
    "part-families": 11,
}


@pytest.mark.parametrize(("problem", "seed"), ORDINARY)
def test_ordinary_instances_are_proven_and_right(problem, seed):
    outcome = check(problem, seed)
    assert outcome.faults == [], outcome.question
    assert outcome.unproven == [], outcome.question


@pytest.mark.parametrize(("problem", "seed"), DEMANDING)
def test_nothing_false_is_said_of_mixed_magnitudes_or_under_a_users_rules(problem, seed):
    outcome = check(problem, seed)
    assert outcome.faults == [], outcome.question


@pytest.mark.parametrize("seed", range(FIRST_SEED_WITH_AISLES, FIRST_SEED_WITH_AISLES + 16))
def test_nothing_false_is_said_of_aisles_or_grids(seed):
    outcome = check("block-layout", seed)
    assert outcome.faults == [], outcome.question


@pytest.mark.parametrize("case", PAST_FAULTS, ids=lambda case: case["name"])
def test_cases_that_were_once_answered_wrongly(case):
    outcome = check_case(case)
    assert outcome.faults == [], outcome.question
    if case.get("must_prove"):
        assert outcome.unproven == [], outcome.question


def test_some_seeds_of_each_problem_are_solved_without_reductions(monkeypatch):
    assert len({(problem, is_without_reductions(problem, seed)) for problem, seed in ORDINARY}) == 2 * len(PROBLEMS)
    switched_on = []
    monkeypatch.setattr(fp, "solve", lambda *_, **__: switched_on.append(Reduction.are_switched_on))
    case = {"instance": tiny("static-layout", 0), "minimize": "flow", "at_most": {}, "without_reductions": True}
    assert "without reductions" in check_case(case).question
    assert set(switched_on) == {False} and Reduction.are_switched_on


def test_outcomes_are_resumed_only_for_the_code_that_gave_them(tmp_path, monkeypatch):
    source, path, solved = tmp_path / "source.py", tmp_path / "outcomes.jsonl", []

    def seeds_solved_by(code, then_changed_to=None):
        def outcomes_of(seeds, processes):
            solved[:] = seeds
            source.write_text(then_changed_to or code)
            return ({"problem": problem, "seed": seed, "faults": [], "mixed": False} for problem, seed in seeds)

        source.write_text(code)
        monkeypatch.setattr(crosscheck, "outcomes_of", outcomes_of)
        crosscheck.run([("static-layout", 0)], path, processes=1)
        return len(solved)

    monkeypatch.setattr(crosscheck, "SOURCE_FOLDERS", [tmp_path])
    assert [seeds_solved_by(code) for code in ("first", "first", "second")] == [1, 0, 1]
    with pytest.raises(SystemExit, match="changed during the run"):
        seeds_solved_by("third", then_changed_to="fourth")
    assert seeds_solved_by("third") == 1


@pytest.mark.parametrize("seed", [159, 444, 508])
def test_every_formulation_and_solver_on_fixed_turning_and_repelling_blocks(seed):
    content = tiny("block-layout", seed)
    shop = instance_of(content)
    assert shop.shapes.is_fixed.any() and shop.shapes.can_turn.any() and shop.pair_costs["score"].min() < 0
    outcome = check_every_exact_way(content, "score", {})
    assert outcome.enumerated and outcome.faults + outcome.unproven == []


@pytest.mark.parametrize("seed", range(20))
def test_the_exact_programs_agree_with_scipy(seed):
    rng = np.random.default_rng(seed)
    costs, rows, least = rng.integers(0, 9, 4), rng.integers(-3, 9, (5, 4)), rng.integers(-9, 30, 5)
    variables = [Linear.variable() for _ in costs]

    def times(factors):
        return sum(factor * variable for factor, variable in zip(factors.tolist(), variables))

    program, search = Program(), Search()
    program.require(*(times(row) - int(end) for row, end in zip(rows, least)), *(20 - one for one in variables))
    program.whole += variables[:2]
    search.explore(program, times(costs), {})
    theirs = linprog(costs, -rows, -least, bounds=(0, 20), integrality=[1, 1, 0, 0])
    assert float(search.value) == pytest.approx(theirs.fun if theirs.success else np.inf, rel=1e-6)


def kinds_of(faults):
    return {fault.split(":")[0] for fault in faults}


@pytest.mark.parametrize("problem", WITH_A_TRADE_OFF)
def test_the_judge_catches_false_answers(problem):
    content = tiny(problem, WITH_A_TRADE_OFF[problem])
    instance, judge = instance_of(content), Judge(brute_force(content))
    first, second = instance.front_objectives
    goal = Goal({first: 1})
    truth = judge.truth(goal)
    best, worse = (fp.solve(instance, minimize=name, threads=1) for name in (first, second))

    def verdict(goal=goal, **changes):
        return kinds_of(judge.of_result(dataclasses.replace(best, **changes), goal, judge.truth(goal)))

    assert verdict() == set()
    assert verdict(bound=float(truth.value + abs(truth.value) / 10**5)) == {"invalid bound"}
    assert verdict(solutions=worse.solutions, objective=worse.solution.objectives[first]) == {"false optimal"}
    assert verdict(status="infeasible", solutions=()) == {"false infeasible"}
    forbidden = Rule(first, ((truth.value + abs(truth.value) / Fraction(1000), None),))
    assert verdict(goal._replace(rules=(forbidden,))) == {"infeasible solution"}


def test_the_judge_catches_false_fronts():
    plant = fp.load("budgeted-4x3").replace(fixed={"1": 1})
    judge = Judge(brute_force(plant.to_dict()))
    front = fp.front(plant, threads=1)
    assert kinds_of(judge.of_front(front, rules=())) == set()
    for missing in (0, 1, len(front.solutions) - 1):
        fewer = dataclasses.replace(front, solutions=front.solutions[:missing] + front.solutions[missing + 1 :])
        assert kinds_of(judge.of_front(fewer, rules=())) == {"false complete front"}
    chord = front.points[0], front.points[-1]
    assert kinds_of(judge.of_front(dataclasses.replace(front, floor=chord), rules=())) == {"invalid bound"}
    guesses = fp.front(plant, method="nsga2", evaluations=20)
    assert kinds_of(judge.of_front(guesses, rules=())) == set()
    assert "false proven point" in kinds_of(judge.of_front(dataclasses.replace(guesses, status="optimal"), rules=()))
