"""The inputs that the last release misread or refused, each against the instance that it means."""

import json
from pathlib import Path

import pytest

import floorproof as fp

CASES = Path(__file__).parent / "cases" / "misread"
BY_NAME = {case["name"]: case for case in json.loads((CASES / "cases.json").read_text())}
REFUSED = {"09-no-diagonal", "14-drawing", "15-unworked-formulas", "16-route-as-date"}


@pytest.fixture
def run(cli, monkeypatch):
    monkeypatch.chdir(CASES)
    return cli


@pytest.mark.parametrize("name", sorted(REFUSED))
def test_a_refusal_names_its_cause(run, name):
    case = BY_NAME[name]
    refused = run(*case["args"])
    assert refused.status == 2 and case["must_mention"] in refused.err.replace(case["args"][1], "")


@pytest.mark.parametrize("name", sorted(BY_NAME.keys() - REFUSED))
def test_the_right_value(run, name):
    case = BY_NAME[name]
    outcome = run(*case["args"], "--json", *(["--threads", 1] if case["args"][0] == "solve" else []))
    assert outcome.status == 0, outcome.err
    (solution,) = outcome.json.get("solutions", [outcome.json])
    assert solution["objectives"][case["key"]] == pytest.approx(case["value"], rel=1e-4)
    assert (case["must_mention"] or "") in outcome.err.replace(case["args"][1], "")


def test_rows_without_their_diagonal_cell():
    plant = fp.load(CASES / "09-no-diagonal.csv", columns={"diagonal": None})
    assert plant.matrices["flow"].tolist() == [[0, 17, 26, 12], [3, 0, 9, 19], [8, 5, 0, 31], [24, 5, 26, 0]]
    as_it_stands = fp.load(CASES / "09-no-diagonal.csv", columns={"diagonal": "all"})
    assert as_it_stands.matrices["flow"][0].tolist() == [17, 26, 12, 0]
