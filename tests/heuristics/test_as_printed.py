"""The papers' own readings, against their printed steps and examples."""

from itertools import combinations, pairwise

import numpy as np
import pytest

import floorproof as fp
from floorproof.heuristics.double_row.space import Space as RowSpace
from floorproof.heuristics.dynamic_layout.space import Space as DynamicSpace
from floorproof.vocabulary import FRONT_ALGORITHMS

GAPS = {"safety_gaps": 1}


def section_4(plant, seed, confidence):
    """Chen and Sha's steps, one exchange at a time. Returns each department's location, and the count of scores."""
    rng = np.random.default_rng(seed)
    count = len(plant.departments)
    scores = 0

    def score():
        nonlocal scores
        scores += 1
        return plant.evaluate(location).objectives["score"]

    while True:
        location = rng.permuted(np.arange(count)[None], axis=1)[0]
        previous = score()
        reduced = True
        while reduced:
            reduced = False
            for i, j in combinations(range(count), 2):
                location[[i, j]] = location[[j, i]]
                new = score()
                if new < previous - 1e-11:
                    previous = new
                    reduced = True
                else:
                    location[[i, j]] = location[[j, i]]
        if previous < plant.dominant_index(confidence):
            return location, scores


def test_pairwise_exchange_follows_the_printed_steps():
    plant = fp.load("chen-sha-12")
    for seed in range(100):
        confidence = 0.99999 if seed < 10 else 0.999  # the first is strict enough to need new starts
        location, scores = section_4(plant.working_copy, seed, confidence)
        result = fp.solve(plant, method="pairwise-exchange", seed=seed, parameters={"confidence": confidence})
        assert result.solution.layout == [plant.departments[department] for department in np.argsort(location)]
        assert result.evaluations == scores


def test_pairwise_exchange_spends_exactly_its_evaluations():
    for budget in (1, 2, 30, 67):
        assert fp.solve("chen-sha-12", method="pairwise-exchange", evaluations=budget).evaluations == budget


def test_the_decoders_own_example():
    """Widths of 3, 4 and 2 with gaps of 1 have their left edges at 0, 4 and 9."""
    shop = fp.DoubleRow(machines=list("abc"), lengths=[3, 4, 2], flow=np.ones((3, 3)), safety_distance=np.ones((3, 3)))
    plan = RowSpace(shop.working_copy, safety_gaps=True).decode(np.array([1, 1, 1, 0, 1, 2], np.int16))
    assert (plan.centers - shop.lengths / 2).tolist() == [0, 4, 9]


@pytest.mark.parametrize("row_lengths", [None, [45, 60]])
def test_the_space_with_gaps_evaluates_as_the_evaluator_does(row_lengths):
    shop = fp.load("safety-9").replace(row_lengths=row_lengths).working_copy
    space = RowSpace(shop, safety_gaps=True)
    rng = np.random.default_rng(0)
    population = space.destroy(rng, space.sample(rng, 80), 0.3)
    values, violations = space.evaluate(population, shop.objectives)
    assert (violations == 0).any()
    assert (violations > 0).any() == bool(row_lengths)
    for genome, own, violation in zip(population, values, violations):
        verdict = shop.evaluate(space.decode(genome))
        assert verdict.feasible == (violation == 0)
        assert list(verdict.objectives.values()) == pytest.approx(own)


@pytest.mark.parametrize("method", FRONT_ALGORITHMS)
def test_each_algorithm_leaves_the_safety_distance_between_neighbours(method):
    shop = fp.load("safety-7").replace(row_lengths=None)
    front = fp.front(shop, method=method, evaluations=300, parameters=GAPS)
    assert front.solutions
    assert front.settings["parameters"]["safety_gaps"] == 1
    for row in (row for solution in front.solutions for row in solution.rows):
        machines = [shop.machines.index(entry["machine"]) for entry in row]
        left_edges = [entry["center"] - shop.lengths[machine] / 2 for entry, machine in zip(row, machines)]
        steps = [shop.lengths[one] + shop.pair_safety[one, other] for one, other in pairwise(machines)]
        assert left_edges == pytest.approx(np.cumsum([0, *steps])[: len(row)])


def test_rows_too_short_for_the_gaps_prove_nothing():
    shop = fp.DoubleRow(
        machines=list("abc"),
        lengths=[1, 1, 1],
        flow=np.ones((3, 3)),
        safety_distance=np.ones((3, 3)),
        row_lengths=[2, 2],
    )
    assert fp.solve(shop, method="amosa", evaluations=100, parameters=GAPS).status == "unknown"


def test_a_switch_that_is_off_leaves_the_settings_as_they_were():
    plain, off = (fp.front("safety-6", method="movns", evaluations=50, parameters=p) for p in ({}, {"safety_gaps": 0}))
    assert off.settings == plain.settings
    assert off.settings["parameters"] == {"neighbours": 10, "iterations": 4000}
    assert off.solutions == plain.solutions


def test_a_wrong_switch_is_refused():
    with pytest.raises(fp.Refusal, match="safety_gaps is for double-row"):
        fp.front("budgeted-4x3", method="nsga2", parameters=GAPS)
    with pytest.raises(fp.InputError, match="safety_gaps"):
        fp.front("safety-6", method="nsga2", parameters={"safety_gaps": 2})


def test_validate_passes_a_switch_on():
    shop = fp.load("safety-6").replace(row_lengths=None)
    options = {"minimize": "handling", "evaluations": 100, "parameters": GAPS}
    (row,) = fp.validate(shop, "movns", seeds=1, reference_time=0.1, **options).rows
    assert row["objective"] == fp.solve(shop, method="movns", **options).objective


def test_a_random_start_has_no_cheapest_plans():
    plant = fp.load("budgeted-6x10").working_copy
    least_setup = plant.evaluate(plant.thriftiest_plan).objectives["setup"]

    def cheapest_plans(space):
        setups, _ = space.evaluate(space.sample(np.random.default_rng(0), 150), ["setup"])
        return np.count_nonzero(setups == least_setup)

    assert cheapest_plans(DynamicSpace(plant)) >= 50
    assert cheapest_plans(DynamicSpace(plant, random_start=True)) == 0


def test_the_report_gives_the_dominant_index_at_the_runs_confidence():
    summary = fp.solve("chen-sha-12", method="pairwise-exchange", parameters={"confidence": 0.9}).summary()
    assert "dominant index at 0.9 " in summary
    assert "-0.90619" in summary  # the normal quantile -1.28155, over the square root of 2
