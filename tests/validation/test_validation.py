"""Metrics against values worked out on paper, `validate`, the statistics, and `tune`."""

import math
from collections import Counter
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

import floorproof as fp
from floorproof.studies import statistics
from floorproof.studies.tuning import orthogonal_array, signal_to_noise
from floorproof.validation import metrics
from floorproof.validation.reference import Reference
from floorproof.validation.runs import Goal, Run
from floorproof.validation.scoring import score

# Normalised, these are (0, 1), (0.2, 0.4), (1, 0), and (0, 1), (0.5, 0.5), (0.7, 0.4).
REFERENCE, FOUND = [(10, 200), (12, 140), (20, 100)], [(10, 200), (15, 150), (17, 140)]


@pytest.mark.parametrize("extra", [[], [(15, 150), (18, 190)]], ids=["clean", "with a copy and a dominated point"])
def test_each_metric(extra):
    points = FOUND + extra
    assert metrics.hypervolume(points, REFERENCE) == pytest.approx(0.5 * 0.1 + 0.2 * 0.6 + 0.4 * 0.7)
    assert metrics.igd_plus(points, REFERENCE) == pytest.approx((0 + math.hypot(0.3, 0.1) + 0.4) / 3)
    assert metrics.epsilon(points, REFERENCE) == pytest.approx(0.4)
    assert metrics.spacing(points, REFERENCE) == pytest.approx(0.7 / math.sqrt(3))  # of 1, 0.3, 0.3
    assert metrics.spread(points, REFERENCE) == pytest.approx(math.hypot(0.7, 0.6))
    assert metrics.euclidean_distance(points, REFERENCE) == pytest.approx((math.sqrt(0.5) + math.sqrt(0.05)) / 3)
    assert metrics.least_sum(points, REFERENCE) == pytest.approx(1)
    assert [metrics.share_found(points, REFERENCE), metrics.purity(points, REFERENCE)] == pytest.approx([1 / 3] * 2)
    assert metrics.solutions(points) == 3


def test_rpd_gives_the_first_row_of_the_papers_table_3():
    assert metrics.rpd([3395, 4046, 2743]) == pytest.approx([23.7696, 47.50273, 0], abs=1e-4)
    assert metrics.rpd([8, 10], larger_is_better=True) == [20, 0]


def test_empty_and_single_fronts():
    names = (
        "hypervolume",
        "share_found",
        "purity",
        "spacing",
        "spread",
        "igd_plus",
        "epsilon",
        "euclidean_distance",
        "least_sum",
    )
    assert [getattr(metrics, name)([], REFERENCE) for name in names] == [0] * 5 + [math.inf] * 4
    alone = [getattr(metrics, name)([(3, 0)], [(3, 0)]) for name in names]
    assert alone == pytest.approx([1.21, 1, 1, 0, 0, 0, 0, math.sqrt(0.5), 0])


def test_nsga2_against_the_exact_front(cli):
    outcome = cli("validate", "budgeted-4x3", "--seeds", 2, "--evaluations", 3000, "--json", "--out", "v.html")
    reference, (summary,), runs = (outcome.json[key] for key in ("reference", "methods", "runs"))
    assert (outcome.status, reference["kind"], reference["optimum"], len(reference["points"])) == (
        0,
        "complete front",
        102_221,
        26,
    )
    again = fp.front("budgeted-4x3", method="nsga2", seed=1, evaluations=3000).points
    assert runs[1]["exact_points"] == len(set(again) & set(map(tuple, reference["points"])))
    assert runs[1]["gap"] == pytest.approx(min(map(sum, again)) / 102_221 - 1)
    assert 0 < summary["hypervolume_share"] < 1 and summary["best_gap"] <= summary["mean_gap"] <= summary["worst_gap"]


def test_the_reference_says_what_it_is():
    def kind(instance, **options):
        return fp.validate(instance, "movns", seeds=1, evaluations=50, **options).reference.kind

    assert kind("chen-sha-closeness-8") == kind("cells-3x3x2", minimize="shortfall") == "optimum"
    assert kind(fp.generate("static-layout", size=40), reference_time=0.3) == "bound"
    assert kind(fp.generate("double-row", size=4), reference_time=200) == "proven points"
    assert kind("budgeted-6x10-as-printed") == "infeasible"


def test_a_wrong_heuristic_is_caught(cli):
    Path("mine.py").write_text(
        "def honest(plant, rng):\n"
        "    print('thinking')\n"
        "    for _ in range(300):\n"
        "        yield {'layout': rng.permutation(plant.departments).tolist()}\n"
        "def boasts(plant):\n    return {'layout': list(plant.departments), 'objectives': {'flow': 1}}\n"
        "def doubles(plant, seed):\n    return {'layout': ['1'] * 6}\n"
        "def babbles(plant):\n    return 42\n"
        "def crashes(plant):\n    raise KeyError('oops')\n"
    )
    faults = {
        "boasts": "misreported: flow is reported as 1.*beats a proven bound",
        "doubles": "infeasible",
        "babbles": "cannot be read",
        "crashes": "oops",
    }
    options = "validate", "chen-sha-6", "--minimize", "flow", "--seeds", 2, "--json"
    honest = cli(*options, "--method", "mine:honest")
    assert (
        honest.status == 0
        and honest.json["methods"][0]["hits"] == 2
        and honest.json["methods"][0]["seconds_to_hit"] > 0
    )
    for name, words in faults.items():
        outcome = cli(*options, "--method", f"mine.py:{name}")
        assert outcome.status == 1 and len(outcome.json["faults"]) == 2
        assert all(part in outcome.json["faults"][0] for part in words.split(".*"))


def test_result_files_of_another_program(tmp_path):
    for seed in range(2):
        fp.solve("chen-sha-6", method="amosa", evaluations=5, seed=seed).save(tmp_path / f"run{seed}.json")
    assert fp.validate("chen-sha-6", str(tmp_path / "run*.json")).passed
    (tmp_path / "run2.json").write_text(
        '{"minimize": "score", "objective": -9, "solutions": [{"layout": [1,2,3,4,5,6]}]}'
    )
    validation = fp.validate("chen-sha-6", str(tmp_path / "run*.json"))
    assert validation.to_frame()["status"].tolist() == ["ok", "ok", "flagged"] and "run2.json" in validation.faults[0]


def test_a_true_value_below_a_proof_is_flagged():
    reference = Reference("proven points", "handling", 5, 5, points=[(5, 9), (8, 2)], proven=[True, True])
    runs = [Run("m", 0, [{"handling": handling, "safety": 2}], is_front=True) for handling in (8, 7, 4)]
    rows = score(fp.load("safety-6"), Goal("handling", {}, ("handling", "safety")), reference, runs)
    assert [(("point" in row["faults"]), ("bound" in row["faults"])) for row in rows] == [
        (False, False),
        (True, False),
        (True, True),
    ]


def test_statistics():
    assert statistics.holm([0.01, 0.04, 0.03]) == pytest.approx([0.03, 0.06, 0.06])
    assert statistics.confidence_interval([1, 2, 3]) == pytest.approx(
        (2 - 4.303 / 3**0.5, 2 + 4.303 / 3**0.5), abs=1e-3
    )
    gaps = {"good": range(1, 9), "bad": range(2, 18, 2), "twin": range(1, 9)}
    found = statistics.compare(
        [{"instance": "i", "seed": s, "method": m, "gap": gaps[m][s]} for m in gaps for s in range(8)]
    )
    assert [(row["mean"], row["rpd"], row["mean_rank"]) for row in found["means"]] == [
        (4.5, 0, 1.5),
        (9, 100, 3),
        (4.5, 0, 1.5),
    ]
    assert [row["better"] for row in found["pairs"]] == ["good", None, "twin"]
    assert found["pairs"][0]["wilcoxon_holm_p"] == pytest.approx(3 * 2 / 2**8)  # all eight signs alike
    assert found["pairs"][0]["t_test_p"] == pytest.approx(0.00126, abs=1e-5)  # t = 5.196 with 7 degrees of freedom
    assert found["tests"][0]["friedman_p"] == pytest.approx(math.exp(-8))  # chi-squared 16 with 2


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
    assert tuned["best"]["iterations"] == 60 and len(tuned["trials"]) == 9
    assert [entry["level"] for entry in tuned["effects"]["mutation"]] == [0.05, 0.075, 0.1]
    ratios = [trial["signal_to_noise"] for trial in tuned["trials"] if trial["iterations"] == 60]
    assert tuned["effects"]["iterations"][2]["signal_to_noise"] == pytest.approx(np.mean(ratios))
    assert tuned["confirmation"]["chosen"]["response"] > np.mean([trial["response"] for trial in tuned["trials"]])
