"""Today's layout against an instance from tables: units, broken rules, and what the run chose itself."""

import json
import re
import shlex
from pathlib import Path

import pytest

import floorproof as fp
from tests.instances.test_block_generator import SIX, blocks
from tests.reports.plans import solution_of
from tests.reports.test_block_plans import drawn

HEADING = "department,x,y,width,height"
IN_FEET = "department,x (ft),y (ft),width (ft),height (ft)"
FILES = {
    "flow": "From,To,Trips / A,B,60 / B,C,45",
    "bare": "Name,Area / A,10 / B,20 / C,30",
    "metres": "Name,Area (m2) / A,10 / B,20 / C,30",
    "line": "10m2 / 20m2 / 30m2",
    "chart": ",A,B,C / A,,60, / B,,,45 / C,,,",
    "own": "Name,Area,Max aspect / A,10,6 / B,20, / C,30,none",
    "both": "Name,Area (m2),Width (mm),Length (mm),x (mm),y (mm) / A,12,4000,3000,0,0 / B,20,4000,5000,4000,0"
    " / C,30,6000,5000,8000,0",
    "feet": f"{IN_FEET} / A,0,0,11,11 / B,11,0,15,15 / C,26,0,18,18",
    "thin": f"{HEADING} / A,0,0,1,10 / B,1,0,4,5 / C,5,0,6,5",
    "rounded": f"{HEADING} / A,0,0,3.16,3.16 / B,4,0,4.47,4.47 / C,9,0,5.48,5.48",
    "overlapping": f"{HEADING} / A,-1,0,2,5 / B,0,1,4,5 / C,17,0,6,5",
}
QUICK = "--method mip --threads 1"


@pytest.fixture
def run(cli):
    for name, text in FILES.items():
        Path(f"{name}.csv").write_text(text.replace(" / ", "\n"))
    return lambda line: cli(*shlex.split(line))


def load(areas, **changes):
    return fp.load("flow.csv", tables={"areas": f"{areas}.csv"}, changes=changes)


@pytest.mark.parametrize(
    "instance",
    [
        "flow.csv --with areas=metres.csv --set building=60x40",
        "flow.csv --with areas=bare.csv --set building=60x40m",
        "chart.csv --with areas=line.csv",
    ],
)
def test_a_layout_is_converted_to_the_unit_of_the_sizes(run, instance):
    checked = run(f"check {instance} feet.csv --json")
    assert checked.status == 0 and "converted-units" in checked.noticed and "ft to m" in checked.err
    assert checked.json["objectives"]["flow"] == pytest.approx(0.3048 * (60 * 15 + 45 * 18))


def test_python_converts_too(run):
    assert fp.check(load("metres", building=[60, 40]), "feet.csv").objectives["flow"] == pytest.approx(521.208)


def test_one_file_in_two_units_is_the_sizes_and_the_layout(run):
    checked = run("check flow.csv both.csv --with areas=both.csv --columns x=none --set building=20x12 --json")
    assert checked.status == 0 and checked.json["objectives"] == {"flow": 60 * 5 + 45 * 5}


def test_where_a_unit_is_not_known(run, noticed):
    shop = load("metres", building=[60, 40]).replace(unit=None)
    assert shop == load("metres", building=[60, 40])
    with pytest.raises(fp.InputError, match="is in ft, .* seems to be in another: a typical block has 11.2 times"):
        fp.check(shop, "feet.csv")
    Path("today.csv").write_text(Path("thin.csv").read_text().replace(HEADING, IN_FEET))
    assert fp.check(shop, "today.csv").objectives == {"flow": 525} and "instance-without-unit" in noticed
    Path("today.csv").write_text(Path("feet.csv").read_text().replace(IN_FEET, HEADING))
    fp.check(load("metres", building=[60, 40]), "today.csv")
    assert "layout-without-unit" in noticed


@pytest.mark.parametrize(
    ("start", "before", "rule", "cure"),
    [
        ("thin", "525", "A has an aspect of 10", "--set max_aspect=10 allows"),
        ("rounded", "589.05", "short of its area of 10", "as rounded ones do"),
        ("overlapping", "1,035", "A and B overlap by 1 x 4", ""),
    ],
)
def test_an_infeasible_start_is_compared_but_not_used(run, start, before, rule, cure):
    solved = run(
        f"solve flow.csv --with areas=bare.csv --set building=20x12 --start {start}.csv {QUICK} "
        "--out plan.json --out plan.html"
    )
    stored = json.loads(Path("plan.json").read_text())
    assert stored["status"] == "optimal" and stored["start_objective"] is None and stored["settings"]["start"] is None
    assert cure in solved.err and rule in solved.out and f"Against the infeasible start, at {before}," in solved.out
    on_the_page = Path("plan.html").read_text("utf-8").split('<section id="')[1]
    assert f"flow {before} (not feasible)" in on_the_page and rule in on_the_page

    result = fp.load_result(load("bare", building=[20, 12]), "plan.json")
    assert fp.check(result.instance, result).feasible
    first, second = drawn(result).child_axes
    assert first.get_title() == f"Before: flow {before} (not feasible)" and "feasible" not in second.get_title()
    assert any(rule in text.get_text() for text in first.texts)
    if start == "overlapping":
        assert first.get_xlim()[0] < -1 and first.get_xlim()[1] > 23 and "Floor of" not in on_the_page


def test_another_problem_does_not_keep_an_infeasible_start():
    shop = fp.load("chen-sha-6", changes={"fixed": {"1": 6}})
    result = fp.solve(shop, start=list("123456"), method="bound", time_limit=0.1)
    assert "infeasible_start" not in result.settings and "start" not in result.summary()


def test_a_chosen_building_holds_the_start(run):
    flags = "--with areas=both.csv --columns x=none"
    solved = run(f"solve flow.csv {flags} --start both.csv {QUICK} --out plan.json")
    assert "enlarged-building" in solved.noticed and "14 x" in solved.err and "Against the start, at 525," in solved.out
    assert "building of 14 x" in solved.out and run(f"check flow.csv plan.json {flags}").status == 0
    assert "past the right wall" in run(f"check flow.csv both.csv {flags} --set building=13x9").out


def test_python_says_which_building_would_hold_a_layout(run, caplog):
    shop = fp.load("flow.csv", tables={"areas": "both.csv"}, columns={"x": None})
    assert not fp.check(shop, "both.csv").feasible
    building = re.search(r"--set building=(\d\S+)", caplog.text)[1]
    assert run(f"check flow.csv both.csv --with areas=both.csv --columns x=none --set building={building}").status == 0


def test_the_answer_says_what_the_run_chose(run):
    run(f"solve flow.csv --with areas=own.csv {QUICK} --out plan.txt --out plan.html")
    for path in ("plan.txt", "plan.html"):
        text = Path(path).read_text("utf-8")
        assert "which the run chose itself" in text and "max_aspect of 4, which the run assumed for B." in text
    assert re.search(r"aspect +max_aspect\n +A .* 6\n +B .* 4\n +C .* -\n", Path("plan.txt").read_text("utf-8"))
    given = run(f"solve flow.csv --with areas=own.csv --set max_aspect=3 --set building=20x12 {QUICK}")
    assert "the run" not in given.out


def aspects(shop):
    return [department.max_aspect for department in shop.departments]


def test_a_shape_limit_for_all_can_be_set_anywhere(run):
    shop = load("own", building=[20, 12])
    for key in ("max_aspect", "min_side"):
        (result,) = fp.vary(shop, key, [2], method="bound", time_limit=0.1).results
        assert result.instance == load("own", building=[20, 12], **{key: 2}) and "assumed" not in result.summary()
    for path in ("shop.json", "shop.xlsx"):
        fp.export(shop, path)
        assert aspects(fp.load(path, changes={"max_aspect": 2})) == [2, 2, 2]
        assert aspects(fp.load(path, changes={"departments.B.max_aspect": 5, "max_aspect": None})) == [None, 5, None]
    assert "changes nothing" in run("show flow.csv --with areas=both.csv --set max_aspect=2").out


def test_what_is_varied_is_not_chosen(run):
    varied = run(f"vary flow.csv --with areas=bare.csv --set building=20x12 max_aspect=4,1 {QUICK} --json")
    free, squares = (result["objective"] for result in varied.json["results"])
    assert squares == pytest.approx(30 * 10**0.5 + 52.5 * 20**0.5 + 22.5 * 30**0.5, rel=1e-5)
    assert free == pytest.approx(squares / 2, rel=1e-5) and "assumed-aspect" not in varied.noticed
    Path("equal.csv").write_text("Name,Area\nA,100\nB,100\nC,100")
    varied = run(f"vary flow.csv --with areas=equal.csv max_aspect=4,1 {QUICK} --json")
    assert [result["status"] for result in varied.json["results"]] == ["optimal", "optimal"]
    varied = run(f"vary flow.csv --with areas=metres.csv building=20x12,20x10ft {QUICK} --json")
    assert [result["status"] for result in varied.json["results"]] == ["optimal", "infeasible"]
    assert "assumed-building" not in varied.noticed


def test_blocks_and_frames_are_solutions():
    solution = solution_of(fp.load("blocks-6"), SIX)
    frame = solution.to_frame()
    for form in (solution.blocks, frame, frame.set_index("department")):
        assert fp.check("blocks-6", form) == fp.check("blocks-6", blocks(SIX))
    with pytest.raises(fp.InputError, match="this DataFrame is no solution: .* Give the solution itself"):
        fp.check("chen-sha-6", frame)
