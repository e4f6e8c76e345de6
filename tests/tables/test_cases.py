"""Made-up files in the shapes that people publish with their layout projects, and the right answer to each."""

from pathlib import Path

import pytest

import floorproof as fp

CASES = Path(__file__).parent / "cases"


@pytest.fixture
def run(cli, monkeypatch):
    monkeypatch.chdir(CASES)
    return lambda command: cli(*command.split())


@pytest.mark.parametrize(
    ("arguments", "objective", "expected"),  # each of `expected` is a notice's code, or a fact in a notice
    [
        ("flow.csv", 143, ["a labelled chart in A1:E5"]),
        ("01-unit-cost.csv", 256, ["amount-times-cost", "'cost'"]),
        ("01-unit-cost.csv --columns cost=none", 134, ["unused-input", "the column 'cost'"]),
        ("03-amount-and-distance.csv", 126, ["the column 'distance_m'", "the column 'flow_x_distance'"]),
        ("04-years.csv", 315, ["added-periods", "2031, 2032", "--set move_cost="]),
        ("04-years.csv --set move_cost=10", 270, ["period-order", "2031, 2032"]),
        ("05-side-note.xlsx", 143, ["G2 'Pallets each week', G3 'Counted in spring'"]),
        ("06-two-tables.xlsx", 1118, ["read-table", "4 locations"]),
        ("07-sizes.xlsx#Sheet1 --with lengths=07-sizes.xlsx#Sizes", 347, ["the column 'Width'", "the column 'Area'"]),
        ("07-sizes.xlsx --with lengths=07-sizes.xlsx", 347, ["'Length' as length"]),
        ("08-flow.csv --with lengths=08-length.csv", 54, ["the count"]),
        ("09-no-size-line.txt", 67, ["assumed-distances", "A6:D9"]),
        ("11-size-line.txt", 52, ["A1 '4'"]),
        ("12-routings.csv", 8, ["assumed-amounts"]),
        ("13-records.json", 126, ["a from-to list"]),
        ("14-x-diagonal.csv", 143, ["marks on the diagonal"]),
        ("15-comments.txt", 52, ["comments", "pallets per week"]),
        ("flow.csv --with locations=16-bays.csv", 1719, ["assumed-metric"]),
        ("17-rounded-totals.csv", 144.2, ["the row of totals", "the column of totals"]),
        ("18-remarks-and-units.csv", 143, ["the column 'Remarks'", "a row of units"]),
        ("flow.csv --with lengths=20-lengths-with-units.csv", 347, ["the column 'No'", "the column 'Width'"]),
        ("21-banners.xlsx", 143, ["'Pottery works'", "'TO'", "'FROM'"]),
        ("flow.xls", 143, ["'Broken' (hidden)"]),
    ],
)
def test_the_optimum_and_what_the_run_says(run, arguments, objective, expected):
    outcome = run(f"solve {arguments} --json --threads 1")
    assert (outcome.json["status"], outcome.json["objective"]) == ("optimal", pytest.approx(objective))
    assert [each for each in expected if each not in outcome.noticed and each not in outcome.err] == []


def test_a_table_of_departments_has_no_flows(run):
    outcome = run("solve 02-per-department.csv")
    assert outcome.status == 2 and "one row for each department, and no flows" in outcome.err


def test_the_bays_keep_their_names():
    assert fp.load(CASES / "06-two-tables.xlsx").locations == ("B1", "B2", "B3", "B4")


def test_ratings_with_reasons():
    plant = fp.load(CASES / "flow.csv", tables={"closeness": CASES / "19-ratings-with-reasons.csv"})
    assert plant.to_dict()["criteria"]["closeness"] == [[0, "A", "X", 0], [0] * 4, [0, 0, 0, "E"], [0] * 4]


@pytest.mark.parametrize(("arguments", "flow"), [("10-four.dat 10-four.sln", 89), ("flow.csv 22-today.csv", 219)])
def test_solutions_in_other_files(run, arguments, flow):
    assert run(f"check {arguments} --json").json["objectives"]["flow"] == flow


def test_an_error_in_an_old_workbook_is_no_zero(run):
    assert "sheet 'Broken', cell F5: expected a number" in run("solve flow.xls#Broken").err


def test_show_solves_nothing(run):
    shown = run("show 18-remarks-and-units.csv --with locations=16-bays.csv")
    assert (shown.status, shown.err) == (0, "") and "optimal" not in shown.out
    assert all(words in shown.out for words in ("4 departments", "the column 'Remarks'", "B4", "Glaze"))
    content = run("show 01-unit-cost.csv --json").json
    assert content["criteria"]["flow"][0] == [0, 50, 8, 120] and "'cost'" in " ".join(content["notices"])
    refused = run("show 02-per-department.csv")
    assert refused.status == 2 and "one row for each name in A1:C5" in refused.out
