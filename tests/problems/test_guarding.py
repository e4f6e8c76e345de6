"""Nothing that a caller does to what an instance hands out changes a later answer."""

import contextlib
import copy
import pickle

import numpy as np
import pytest

import floorproof as fp
from benchmarks import harness
from floorproof.catalog import PROBLEMS

MOVES = harness.path_of("moves-5")
EXAMPLES = ["chen-sha-6", "budgeted-4x3", "safety-6", "cells-3x3x2", "blocks-6", MOVES, "gearbox-13x18", "gear-line-10"]


def vandalise(value, depth=0):
    with contextlib.suppress(TypeError, ValueError):
        if isinstance(value, np.ndarray):
            with contextlib.suppress(ValueError):
                value.flags.writeable = True
            value[...] = 1
    if isinstance(value, dict | list | tuple) and depth < 5:
        for entry in list(value.values() if isinstance(value, dict) else value):
            vandalise(entry, depth + 1)
        with contextlib.suppress(TypeError, AttributeError):
            value.clear()


def answer(instance):
    found = fp.solve(instance, method="nsga2", evaluations=300, threads=1)
    return found.solution.to_dict(), found.bound, instance.to_dict(), fp.check(instance, found)


def test_scaling_the_distances_in_place():
    plant = fp.load("chen-sha-6")
    distances = plant.distances
    distances /= distances.max()
    assert distances.max() == 1 and plant.distances.max() == 3
    assert fp.solve(plant, minimize="flow").objective == 184


@pytest.mark.parametrize("name", EXAMPLES)
@pytest.mark.parametrize("through", [lambda same: same, copy.deepcopy, lambda one: pickle.loads(pickle.dumps(one))])
def test_every_member_is_out_of_reach(name, through):
    expected = answer(fp.load(name))
    instance = through(fp.load(name))
    result = fp.solve(instance, method="nsga2", evaluations=10)
    for holder in (instance, result.instance, result.solution.instance):
        for member in dir(holder):
            if not member.startswith("_") and member != "working_copy":
                vandalise(getattr(holder, member))
    vandalise(instance.to_dict())
    vandalise(result.solution.to_dict())
    assert answer(instance) == expected


def test_the_examples_cover_every_problem():
    assert {fp.load(name).problem for name in EXAMPLES} == set(PROBLEMS)


def test_the_callers_own_arrays_are_not_kept():
    flow = np.array([[0.0, 5], [0, 0]])
    fixed = {"a": 1}
    plant = fp.StaticLayout(departments=["a", "b"], grid=(1, 3), criteria={"flow": flow}, fixed=fixed)
    flow *= 2
    fixed["b"] = 3
    assert fp.solve(plant).objective == 5
    with pytest.raises(TypeError, match="replace"):
        plant.fixed["b"] = 3
