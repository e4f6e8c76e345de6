"""`validate`, from the reference to the report."""

from pathlib import Path

import pytest

import floorproof as fp
from floorproof.validation.reference import Reference
from floorproof.validation.runs import Goal, Run
from floorproof.validation.scoring import score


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
    assert summary["least_hypervolume_share"] == summary["hypervolume_share"]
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


def test_a_z_score_has_its_gap_in_its_own_units():
    def in_order(plant):
        return list(plant.departments)

    validation = fp.validate("chen-sha-6", in_order, seeds=1, minimize="score")
    optimum = validation.reference.optimum
    excess = fp.check("chen-sha-6", list("123456")).objectives["score"] - optimum
    (row,) = validation.rows
    assert row["absolute_gap"] == row["absolute_gap_to_best"] == pytest.approx(excess)
    assert (row["gap"], row["gap_to_best"]) == (pytest.approx(excess / abs(optimum)), None)
    text = validation.summary()
    assert "%" not in text and "Gaps, in units of score" in text and f"{excess:.4g}" in text
    axes = validation.plot()
    assert axes.get_xlabel().startswith("gap in units of score")
    assert axes.collections[0].get_offsets()[0, 0] == pytest.approx(excess)
    assert "mean gap %" in fp.validate("chen-sha-6", in_order, seeds=1, minimize="flow").summary()


def test_an_unproven_front_has_a_band_and_a_certain_share():
    plant = fp.generate("static-layout", size=18)
    validation = fp.validate(plant, "nsga2", seeds=1, evaluations=500, reference_time=1)
    (row,) = validation.rows
    assert validation.passed and validation.reference.kind != "complete front"
    assert 0 <= row["least_hypervolume_share"] <= row["hypervolume_share"]
    assert row["absolute_gap_to_best"] <= row["absolute_gap"]
    assert "Hypervolumes reach to" in validation.summary() and len(validation.plot().patches) == 1
