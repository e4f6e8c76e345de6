import json
import subprocess
import sys
from pathlib import Path

import pytest

import floorproof as fp
from floorproof.catalog import METHODS


def test_solve_check_and_start(cli):
    solved = cli(
        "solve", "budgeted-4x3", "--minimize", "handling", "--at-most", "setup=9600", "--json", "--out", "best.json"
    )
    assert solved.status == 0 and solved.json == json.loads(Path("best.json").read_text())
    assert [solved.json[key] for key in ("status", "objective", "bound", "gap", "reason")] == [
        "optimal",
        100_891,
        100_891,
        0,
        None,
    ]
    assert list(solved.json["solutions"][0]) == ["objectives", "proven", "layouts", "transporters"]
    assert cli("check", "budgeted-4x3", "best.json", "--json").json["objectives"]["handling"] == 100_891
    broken = cli("check", "budgeted-4x3", "best.json", "--set", "budget=1,1,1")
    assert broken.status == 1 and "over the budget" in broken.out
    text = cli("solve", "budgeted-4x3", "--start", "best.json").out
    for words in ("optimal: total 102,221", "Against the start", "Layout in period 3", "Moves", "Fleet", "budget left"):
        assert words in text


def test_the_settings_repeat_the_run(cli):
    first = cli(
        "front", "chen-sha-12", "--method", "mocsa", "--param", "population=9", "--iterations", 4, "--seed", 5, "--json"
    ).json
    keys = ("objectives", "method", "seed", "iterations", "parameters", "threads", "time_limit")
    again = fp.front(first["instance"], **{key: first["settings"][key] for key in keys})
    assert again.to_dict()["solutions"] == first["solutions"] and set(first["bounds"]) == {"flow", "closeness"}


def test_a_typed_layout_is_enough(cli):
    Path("today.json").write_text('{"layout": [1, 2, 3, 4, 5, 6]}')
    assert cli("check", "chen-sha-6", "today.json").status == 0
    assert "this saves" in cli("solve", "chen-sha-6", "--minimize", "flow", "--start", "today.json").out
    ignored = cli("solve", "chen-sha-6", "--set", "fixed=1:6", "--start", "today.json")
    assert ignored.status == 0 and "unused-start" in ignored.noticed


def test_no_solution_is_status_1(cli):
    for command in ("solve", "front"):
        outcome = cli(
            command, "budgeted-6x10-as-printed", "--json", "--out", "a.png", "--out", "a.html", "--out", "a.xlsx"
        )
        assert (outcome.status, outcome.json["status"], outcome.json["solutions"]) == (1, "infeasible", [])
    assert "setup is at least 9,502" in cli("solve", "budgeted-4x3", "--at-most", "setup=9000").out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("solve budgeted-6x3", "Did you mean 'budgeted-"),
        ("solve missing.json", "missing.json: cannot be read"),
        ("solve safety-6 --minimize total", "Known: handling, safety"),
        ("solve safety-6 --at-most safety", "NAME=VALUE"),
        ("solve safety-6 --at-most safety=much", "expected a number"),
        ("solve safety-6 --set alpha=1", "unknown field"),
        ("solve safety-6 --time-limit nan", "time limit"),
        ("solve safety-6 --threads 0", "threads"),
        ("solve safety-6 --formulation nonlinear", "Known: strong, paper"),
        ("solve safety-6 --out nowhere/a.json", "does not exist"),
        ("solve safety-6 --out a.docx", "End the name with"),
        ("solve safety-6 --colour", "No such option"),
        ("front chen-sha-closeness-8", "second criterion"),
        ("front chen-sha-6 --method pairwise-exchange", "no front"),
        ("vary tavakkoli-1 alpha=0.5,2", "alpha=2"),
        ("export cells-3x3x2 --formulation nonlinear --out a.lp", "absolute values"),
        ("generate double-row --periods 3", "periods"),
        ("validate safety-6 --method nowhere:search", "no module"),
        ("study nothing", "bundled study"),
    ],
)
def test_bad_input_is_status_2(cli, arguments, words):
    outcome = cli(*arguments.split())
    assert (outcome.status, outcome.out) == (2, "") and words in outcome.err


def test_an_input_is_never_overwritten(cli):
    assert cli("generate", "double-row", "--size", 4, "--out", "shop.xlsx").status == 0
    before = Path("shop.xlsx").read_bytes()
    assert "never overwritten" in cli("solve", "shop.xlsx", "--out", "./shop.xlsx").err
    assert Path("shop.xlsx").read_bytes() == before


def test_vary_reproduces_sensitivity_studies(cli):
    weights = cli("vary", "chen-sha-6", "weights=1:0,0.5:0.5,[0,1]", "--json").json
    assert weights["values"] == [[1, 0], [0.5, 0.5], [0, 1]] and weights["results"][1]["objective"] == pytest.approx(
        -1.52521581
    )
    rows = cli("vary", "safety-6", "row_lengths=41:35,20:20", "--out", "rows.svg")
    assert rows.status == 0 and "418.5" in rows.out and "infeasible" in rows.out
    inner = cli("vary", "budgeted-4x3", "transporters.conveyor.available=0,2", "--json").json["results"]
    assert inner[0]["objective"] > inner[1]["objective"] == 102_221


def test_the_other_commands(cli):
    assert [row["name"] for row in cli("list", "--json").json["instances"]] == fp.examples()
    assert cli("generate", "cell-formation", "--parts", 3).json == fp.generate("cell-formation", parts=3).to_dict()
    assert [run["status"] for run in cli("compare", "chen-sha-6", "--json", "--out", "a.html").json["runs"]] == [
        "optimal"
    ] * 2
    assert (
        cli("export", "tavakkoli-1", "--out", "a.mps", "--out", "a.lp").status == 0
        and "within_capacity" in Path("a.lp").read_text()
    )
    assert all(method in "".join(cli("solve", "--help").out.split()) for method in METHODS)


def test_start_up_loads_nothing_heavy():
    code = "import sys, floorproof.cli, floorproof as fp; fp.solve, fp.load('safety-6'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numba", "pyomo", "highspy", "pyscipopt", "matplotlib", "pandas"} & set(loaded)
