"""Taguchi's method."""

import math
from collections import Counter
from itertools import combinations

import numpy as np
import pytest

import floorproof as fp
from floorproof.studies.tuning import orthogonal_array, signal_to_noise


@pytest.mark.parametrize(("name", "shape"), [("L9", (9, 4)), ("L27", (27, 13))])
def test_arrays_are_orthogonal(name, shape):
    array = orthogonal_array(name)
    assert array.shape == shape
    assert all(
        list(Counter(zip(one, other)).values()) == [len(array) // 9] * 9 for one, other in combinations(array.T, 2)
    )


def test_tuning_finds_the_level_that_matters(cli):
    assert signal_to_noise([10, 20]) == pytest.approx(-10 * math.log10((1 / 100 + 1 / 400) / 2))
    levels = "--levels", "iterations=1,3,60", "--levels", "population=8,10,12"
    tuned = cli(
        "tune",
        "budgeted-4x3",
        "--method",
        "nsga2",
        *levels,
        "--seeds",
        2,
        "--evaluations",
        800,
        "--json",
        "--out",
        "t.png",
    ).json
    assert tuned["no_effect"] == []
    assert tuned["best"]["iterations"] == 60 and len(tuned["trials"]) == 9
    assert [entry["level"] for entry in tuned["effects"]["mutation"]] == [0.05, 0.075, 0.1]
    ratios = [trial["signal_to_noise"] for trial in tuned["trials"] if trial["iterations"] == 60]
    assert tuned["effects"]["iterations"][2]["signal_to_noise"] == pytest.approx(np.mean(ratios))
    assert tuned["confirmation"]["chosen"]["response"] > np.mean([trial["response"] for trial in tuned["trials"]])


def test_iterations_that_no_run_reaches_have_no_effect():
    tuned = fp.tune("budgeted-4x3", "nsga2", levels={"population": [8, 10, 12]}, seeds=1, evaluations=100)
    assert tuned.no_effect == ("iterations",)
    assert len(set(tuned.effects["iterations"].values())) == 1
    assert len(set(tuned.effects["population"].values())) == 3
    _, headline, _, remark = repr(tuned).splitlines()
    assert "population=" in headline
    assert "iterations" not in headline
    assert remark.startswith("iterations had no effect")
    assert "iterations: no effect" in [text.get_text() for text in tuned.plot().texts]
