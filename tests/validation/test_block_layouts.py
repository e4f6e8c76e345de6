"""`validate`, `study`, `tune`, `vary` and starts work for the block layout as for the other problems."""

import pytest

import floorproof as fp

# Three bays of width 2 fill the floor. With b in the middle, flow is 5 x 2 + 3 x 2.
BAYS = {
    "format": 1,
    "problem": "block-layout",
    "name": "bays",
    "building": [6, 4],
    "departments": [{"name": name, "width": 2, "height": 4} for name in "abc"],
    "flow": [[0, 5, 0], [0, 0, 3], [0, 0, 0]],
}
LEAST_FLOW = 16
MINE = """
def in_a_row(shop):
    return {"blocks": [dict(department=name, x=2 * k, y=0, width=2, height=4) for k, name in enumerate("bac")]}
"""


def in_a_row(order, step=2):
    bay = {"y": 0, "width": 2, "height": 4}
    return {"blocks": [{"department": name, "x": step * place, **bay} for place, name in enumerate(order)]}


@pytest.fixture
def bays():
    return fp.BlockLayout.from_dict(BAYS)


def test_validate_measures_an_algorithm_and_a_users_function(bays):
    def worse(shop):
        return in_a_row("bac")

    def crowded(shop):
        return in_a_row("abc", step=1)

    validation = fp.validate(bays, ["movns", worse, crowded], seeds=1, evaluations=200)
    found, second_best, overlapping = validation.rows
    assert validation.reference.optimum == pytest.approx(LEAST_FLOW) and found["hit"]
    assert second_best["gap"] == pytest.approx((5 * 2 + 3 * 4) / LEAST_FLOW - 1)
    assert overlapping["status"] == "flagged" and "a and b overlap by 1 x 4" in overlapping["faults"]


def test_a_study_takes_files_and_generated_floors_and_resumes(bays, cli, tmp_path):
    fp.export(bays, tmp_path / "bays.json")
    (tmp_path / "mine.py").write_text(MINE)
    (tmp_path / "floors.toml").write_text(
        'instances = ["bays.json", { generate = "block-layout", size = 2, fixed = 1, empty_percent = 40 }]\n'
        'methods = ["nsga2", "mine:in_a_row"]\nseeds = 1\nevaluations = 200\nminimize = "flow"\n'
    )
    first, again = (cli("study", "floors.toml", "--processes", 1, "--json").json["runs"] for _ in range(2))
    assert [run["status"] for run in first] == ["ok", "ok", "ok", "flagged"] and first[0]["hit"]
    assert again == first  # with the same seconds, so nothing ran again


def test_vary_finds_the_least_building(bays):
    variation = fp.vary(bays, "building", [[5, 4], [6, 4]], method="nsga2", evaluations=200)
    assert [result.objective for result in variation.results] == [None, pytest.approx(LEAST_FLOW)]
    assert variation.results[0].status == "infeasible"


def test_tune_gives_parameters_that_run():
    tuning = fp.tune("blocks-6", "nsga2", levels={"population": [4, 6, 8]}, seeds=1, evaluations=24)
    assert len({trial["response"] for trial in tuning.trials}) > 1
    assert fp.front("blocks-6", method="nsga2", parameters=tuning.best, evaluations=24).solutions


def test_an_algorithm_goes_on_from_a_start():
    start = fp.solve("workshop-15", method="nsga2", evaluations=600)
    result = fp.solve("workshop-15", method="movns", start=start, evaluations=600, seed=1)
    assert result.objective < result.start_objective == pytest.approx(start.objective)
    front = fp.front("workshop-15", method="nrga", start=result, evaluations=250)
    flow, closeness = (result.solution.objectives[name] for name in front.objectives)
    assert any(point[0] <= flow and point[1] <= closeness for point in front.points)
