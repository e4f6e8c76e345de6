"""The scripts behind docs/papers.md measure what they say they do."""

import numpy as np
import pytest

import floorproof as fp
from benchmarks.papers import mocsa, static


@pytest.mark.parametrize(
    ("reading", "switches"),
    [
        (mocsa.Reading(), {}),
        (mocsa.Reading(acceptance="both"), {"both_chances": 1}),
        (mocsa.Reading(pools_every_neighbour=True), {"pool_neighbours": 1}),
        (mocsa.Reading(random_start=True), {"random_start": 1}),
    ],
)
def test_the_readings_that_are_on_offer_are_those_that_were_measured(reading, switches):
    plant = fp.load("budgeted-6x2")
    own = mocsa.front_by(reading, plant, seed=1, rounds=3)
    assert len(own)
    assert np.array_equal(own, fp.front(plant, method="mocsa", seed=1, iterations=3, parameters=switches).points)


def test_each_other_reading_changes_the_run():
    plant = fp.load("budgeted-6x10")
    fronts = {mocsa.front_by(reading, plant, seed=1, rounds=3).tobytes() for reading in mocsa.READINGS.values()}
    assert len(fronts) == len(mocsa.READINGS)


def test_a_descent_from_a_floor_of_ties_is_one_pass():
    plant = fp.StaticLayout(departments=list("abcd"), grid=[2, 2], criteria={"flow": 1 - np.eye(4)})
    assert static._one_descent(plant, seed=0) == (16, 1)
