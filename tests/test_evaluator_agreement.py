"""The compiled evaluator against `fp.check`, on every problem, for feasible and infeasible plans alike.

For a longer run after a change to a rule: FLOORPROOF_EVALUATOR_SEEDS=2000 pytest tests/test_evaluator_agreement.py
"""

import os

import numpy as np
import pytest

import floorproof as fp
from floorproof import catalog
from tests.support.array_plans import mixed_batch
from tests.support.draws import drawn
from tests.support.tiny import FIRST_SEED_WITH_AISLES, PROBLEMS, some_seeds
from tests.support.tiny_places import FIRST_SEED_WITH_LOCATION_COSTS
from tests.support.variants import instance_of

SEEDS = int(os.environ.get("FLOORPROOF_EVALUATOR_SEEDS", 60))


def verdicts_that_agree(instance, seed):
    """Assert that both agree on a batch of plans, and return whether each is feasible."""
    rng = np.random.default_rng(seed)
    evaluate = fp.evaluator(instance)
    batch = mixed_batch(instance, evaluate, rng, count=3)
    solutions = evaluate.decisions(*batch)
    checked = [fp.check(instance, solution) for solution in solutions]
    feasible = [evaluation.feasible for evaluation in checked]
    for name in instance.objectives:
        values, violations = fp.evaluator(instance, minimize=name).with_violation(*batch)
        expected = [evaluation.objectives[name] for evaluation in checked]
        tolerance = 1e-12 if name == "score" else instance.absolute_tolerance(name)  # a z-score is a difference
        assert values == pytest.approx(expected, rel=1e-9, abs=tolerance), (seed, name)
        assert (violations == 0).tolist() == feasible, seed
        assert np.isfinite(violations).all() and violations.min() >= 0, seed

    row = rng.integers(len(solutions))
    in_the_batch = tuple(column[row] for column in evaluate.with_violation(*batch))
    assert evaluate.with_violation(*(array[row].tolist() for array in batch)) == in_the_batch, seed
    return feasible


@pytest.mark.parametrize("problem", PROBLEMS)
def test_on_tiny_instances_with_every_feature_and_extreme_entries(problem):
    instances = [instance_of(drawn(problem, seed)[0]) for seed in some_seeds(SEEDS // 2)]
    if problem in ("static-layout", "dynamic-layout"):
        instances += [
            instance_of(drawn(problem, FIRST_SEED_WITH_LOCATION_COSTS + seed)[0]) for seed in range(SEEDS // 4)
        ]
    if "block" in problem:
        floors = (instance_of(drawn(problem, FIRST_SEED_WITH_AISLES + seed)[0]) for seed in range(SEEDS // 2))
        instances += [floor for floor in floors if "aisle_width" not in floor.features]
    feasible = np.concatenate([verdicts_that_agree(instance, seed) for seed, instance in enumerate(instances)])
    assert feasible.sum() >= SEEDS / 2
    assert (~feasible).sum() >= SEEDS / 2 or problem == "single-row"  # whose every order is feasible

    never_drawn = {"coordinates", "locations"}  # which only name the locations, or give their distances
    features = frozenset.union(*(instance.features for instance in instances))
    assert features >= catalog.PROBLEMS[problem].valid_for["evaluator"] - never_drawn


@pytest.mark.parametrize("name", ["chen-sha-12", "budgeted-6x2", "safety-18", "cells-8x12x3", "workshop-15"])
def test_on_bundled_instances(name):
    assert any(verdicts_that_agree(fp.load(name), seed=0))
