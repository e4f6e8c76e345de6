"""The scripts behind docs/papers.md measure what they say they do."""

import numpy as np

import floorproof as fp
from benchmarks.papers import mocsa, static


def test_the_default_reading_is_the_method_mocsa():
    plant = fp.load("budgeted-6x2")
    own = mocsa.front_by(mocsa.Reading(), plant, seed=1, rounds=3)
    assert np.array_equal(own, fp.front(plant, method="mocsa", seed=1, iterations=3).points)


def test_each_other_reading_changes_the_run():
    plant = fp.load("budgeted-6x10")
    fronts = {mocsa.front_by(reading, plant, seed=1, rounds=3).tobytes() for reading in mocsa.READINGS.values()}
    assert len(fronts) == len(mocsa.READINGS)


def test_a_descent_from_a_floor_of_ties_is_one_pass():
    plant = fp.StaticLayout(departments=list("abcd"), grid=[2, 2], criteria={"flow": 1 - np.eye(4)})
    assert static._one_descent(plant, seed=0) == (16, 1)
