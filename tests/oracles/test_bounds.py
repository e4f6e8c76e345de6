"""The quick and the semidefinite bounds, against brute force in exact fractions."""

import math
from fractions import Fraction

import numpy as np
import pytest

from floorproof import catalog
from floorproof.jobs.clock import Clock
from floorproof.oracles.double_row import semidefinite as double_row
from floorproof.oracles.dynamic_layout import semidefinite as dynamic_layout
from floorproof.oracles.semidefinite.pacing import after
from floorproof.oracles.static_layout import semidefinite as static_layout
from tests.support.brute import brute_force
from tests.support.brute.base import Goal
from tests.support.draws import drawn
from tests.support.variants import instance_of

SEMIDEFINITE = {"static-layout": static_layout, "dynamic-layout": dynamic_layout, "double-row": double_row}


def ceiling(content, weights):
    """The optimum, and what reading the file's decimals as floats can add to it."""
    goal = Goal({name: Fraction(weight) for name, weight in weights.items()})
    truth = brute_force(content).optimum(goal)
    return math.inf if truth.plan is None else float(truth.value + goal.dust(truth.plan) + abs(truth.value) / 10**14)


def check_every_bound(content, seed, iterations=(0, 1, 2, 9, 30)):
    instance = instance_of(content).working_copy
    if instance.infeasibility():
        return
    rng = np.random.default_rng(seed)
    objective = instance.objectives[seed % len(instance.objectives)]
    weights = {name: float(rng.choice([0, 0.25, 1, 3])) for name in instance.objectives}
    highest = ceiling(content, {objective: 1})
    for clock in Clock(60), Clock(0):
        assert catalog.parts_of(instance).quick_bound().lower_bound(instance, objective, clock) <= highest
    for goal in {objective: 1.0}, weights:
        highest = ceiling(content, goal)
        relaxation = SEMIDEFINITE[instance.problem].Relaxation(instance, goal, Clock(60))
        for more in iterations:
            assert after(relaxation, more) <= highest


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("problem", SEMIDEFINITE)
@pytest.mark.parametrize("seed", range(40))
def test_no_bound_passes_the_optimum_of_a_tiny_instance(problem, seed):
    check_every_bound(drawn(problem, seed)[0], seed)
