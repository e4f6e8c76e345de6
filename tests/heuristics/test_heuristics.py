"""The papers' algorithms and their search spaces, and `auto`."""

import moocore
import numpy as np
import pytest

import floorproof as fp
from benchmarks import harness, records
from floorproof import catalog
from floorproof.files import read_json
from floorproof.heuristics.papers.genetic import ranked_roulette
from floorproof.heuristics.papers.ranking import fronts_and_crowding
from floorproof.vocabulary import FRONT_ALGORITHMS
from tests.support.agreement import instance_of
from tests.support.tiny import PROBLEMS, tiny

EXAMPLES = ["budgeted-4x3", "chen-sha-12", "safety-7", "cells-3x3x2"]


@pytest.mark.parametrize("problem", [problem for problem in PROBLEMS if "block" not in problem])
def test_a_space_evaluates_as_the_evaluator_does(problem):
    """Block layouts have their own tests, since lengths are rounded and infeasibility may go unexplained."""
    rng = np.random.default_rng(0)
    instances = [fp.generate(problem, size=5), *(instance_of(tiny(problem, seed)) for seed in range(25))]
    for instance in (instance for instance in instances if not instance.infeasibility()):
        space = catalog.parts_of(instance).space()(instance)
        population = space.sample(rng, 6)
        assert instance.evaluate(space.decode(population[0])).feasible
        changed = [move(rng, population) for move in (*space.small_moves, *space.large_moves)]
        changed += [space.cross(rng, population, population[::-1]), space.destroy(rng, population, 0.5)]
        population = np.vstack([population, *changed])
        for genome, values, violation in zip(population, *space.evaluate(population, instance.objectives)):
            verdict = instance.evaluate(plan := space.decode(genome))
            assert verdict.feasible == (violation == 0)
            assert list(verdict.objectives.values()) == pytest.approx(values, rel=1e-8, abs=1e-6)
            assert instance.write_plan(space.decode(space.encode(plan))) == instance.write_plan(plan)


@pytest.mark.parametrize("name", EXAMPLES)
@pytest.mark.parametrize("method", [*FRONT_ALGORITHMS, "heuristic"])
def test_a_seed_repeats_a_front(name, method):
    budget = 60_000 if method == "heuristic" and "cells" not in name else 450
    first, again, other = (
        fp.front(name, method=method, evaluations=budget, seed=seed, threads=2) for seed in (1, 1, 2)
    )
    assert first.solutions == again.solutions and first.evaluations == budget
    assert (
        first.solutions != other.solutions
        or first.history[0].objective != other.history[0].objective
        or method == "heuristic"
    )
    assert moocore.is_nondominated(np.array(first.points)).all() and first.points == sorted(first.points)
    assert all(fp.check(name, solution).objectives == solution.objectives for solution in first.solutions)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_seed_repeats_a_tuned_search_on_two_threads(problem):
    instance, budget = fp.generate(problem, size=12), 300 if problem == "cell-formation" else 100_000
    first, again = (fp.solve(instance, method="heuristic", evaluations=budget, threads=2, seed=4) for _ in range(2))
    assert first.solution == again.solution and first.evaluations == budget


@pytest.mark.parametrize("method", [*FRONT_ALGORITHMS, "heuristic"])
def test_exactly_tight_budgets_and_rows_get_a_solution(method):
    plant, shop = fp.generate("dynamic-layout", size=8), fp.generate("double-row", size=14)
    for tight in (
        plant.replace(budget=plant.least_fleet_cost),
        shop.replace(row_lengths=[shop.lengths[:5].sum(), shop.lengths[5:].sum()]),
    ):
        assert fp.check(tight, fp.solve(tight, method=method, evaluations=300)).feasible


@pytest.mark.parametrize("method", [*FRONT_ALGORITHMS, "heuristic", "mip"])
def test_a_start_is_never_made_worse(method):
    start = fp.solve("safety-6")  # it has a gap, which the packed decoder cannot express
    result = fp.solve("safety-6", method=method, start=start, time_limit=0.2)
    assert result.objective == pytest.approx(418.5) and result.objective <= result.start_objective


@pytest.mark.parametrize("method", FRONT_ALGORITHMS)
def test_each_algorithm_beats_random_sampling(method):
    plant = fp.load("chen-sha-closeness-15")
    space = catalog.parts_of(plant).space()(plant)
    sampled = space.evaluate(space.sample(np.random.default_rng(0), 12_000), ["closeness"])[0].min()
    small = {"population": 20} if method in ("nsga2", "nrga", "mocsa") else {}
    cooling = {"cooling": 0.7} if method == "mocsa" else {}
    assert fp.solve(plant, method=method, evaluations=12_000, parameters=small | cooling).objective < sampled


def test_a_search_with_nothing_to_vary_ends():
    plant = fp.load("chen-sha-6", changes={"fixed": dict(zip("123456", range(1, 7)))})
    assert fp.solve(plant, method="heuristic", time_limit=1e6).solution.layout == list("123456")
    assert len(fp.front(plant, method="heuristic", time_limit=1e6).solutions) == 1


def test_iterations_and_parameters():
    result = fp.front("budgeted-4x3", method="nsga2", iterations=3, parameters={"population": 10})
    assert result.evaluations == 40 and result.settings["parameters"]["crossover"] == 0.8
    assert fp.front("budgeted-4x3", method="mocsa", iterations=2).evaluations == 150 * (1 + 2 * 20)
    for options, words in [
        ({"method": "nsga2", "parameters": {"populaton": 9}}, "Did you mean 'population'"),
        ({"method": "amosa", "parameters": {"cooling": 1}}, "less than 1"),
        ({"method": "heuristic", "solver": "scip"}, "no use for solver"),
        ({"method": "mip", "evaluations": 5}, "no use for evaluations"),
        ({"method": "pairwise-exchange"}, "has no method"),
    ]:
        with pytest.raises(fp.InputError, match=words):
            fp.solve("budgeted-4x3", **options)


def test_pairwise_exchange_stops_at_a_local_optimum_below_the_index():
    plant = fp.load("chen-sha-12")
    result = fp.solve(plant, method="pairwise-exchange")
    assert result.objective < plant.dominant_index() and result.evaluations < 2000
    for one, other in zip(*np.triu_indices(12, 1)):
        layout = list(result.solution.layout)
        layout[one], layout[other] = layout[other], layout[one]
        assert fp.check(plant, {"layout": layout}).objectives["score"] >= result.objective - 1e-12
    assert fp.solve(plant, method="pairwise-exchange", parameters={"starts": 100}).objective == pytest.approx(
        -3.27816482
    )


def test_ranking_and_roulette():
    front, crowding = fronts_and_crowding(np.array([[0, 10], [2, 4], [5, 2], [10, 0], [6, 6], [2, 4]], float))
    assert front.tolist()[:5] == [0, 0, 0, 0, 1] and front[5] > 1
    assert crowding[:4] == pytest.approx([np.inf, 0.5 + 0.8, 0.8 + 0.4, np.inf])
    rng = np.random.default_rng(0)
    chosen = np.concatenate([ranked_roulette(rng, np.array([0, 0, 0, 1])) for _ in range(4000)])
    assert np.bincount(chosen) / len(chosen) == pytest.approx(
        [2 / 3 * 3 / 6, 2 / 3 * 2 / 6, 2 / 3 / 6, 1 / 3], abs=0.015
    )


def test_auto_says_which_method_gave_what_and_stops_at_the_proof():
    result = fp.solve("chen-sha-12", time_limit=1e6)
    assert (result.status, result.found_by, result.bound_by, result.method) == (
        "optimal",
        "heuristic",
        "oracle",
        "oracle",
    )
    assert fp.solve("chen-sha-6", solver="scip").bound_by == "mip"


@pytest.mark.parametrize("share", range(4))
def test_auto_answers_every_known_instance(public, known, share):
    folders = [public / name for name in ("qaplib", "double-row", "dynamic")]
    folders += [public.parent / name for name in ("made", "papers")]
    files = sorted(path for folder in folders for path in folder.rglob("*.*") if path.is_file())
    assert len(files) > 200
    for path in files[share::4]:
        instance = fp.load(path)
        result, row = fp.solve(instance, time_limit=0.1, threads=1), known.get(path.stem)
        if row and row["kind"] == "infeasible":
            assert result.status == "infeasible"
            continue
        assert fp.check(instance, result).feasible and result.bound <= result.objective, path
        if row and row["objective"] == result.minimize:
            value = float(row["value"])
            assert result.bound <= value + 1e-6 * abs(value), path
            assert row["kind"] != "optimal" or result.objective >= value - 1e-6 * abs(value), path


def test_the_kept_records_beat_the_published_ones(public):
    for name, record in read_json(records.RECORDS).items():
        assert records.handling_of(name, record) == record["handling"] < harness.value(name)
