"""Halls and layouts from DXF drawings, and `check` as a planner uses it after editing one."""

from pathlib import Path

import ezdxf
import numpy as np
import pytest

import floorproof as fp
from benchmarks import harness
from tests.reports.plans import in_a_row
from tests.reports.test_dxf import AWKWARD

ORIGIN = np.array([150_000, -20_000])


def surveyed(*corners):
    """Points as an architect has them: in millimetres, far from the origin, and with round-off."""
    return [tuple(ORIGIN + 1000 * np.array(corner) + 1e-7 * number) for number, corner in enumerate(corners)]


@pytest.fixture
def hall(cli):
    """The hall of rules-5, with walls as loose lines and pillars as references to a round block."""
    known = harness.load("rules-5")
    fp.export(known.replace(unit="m", outline=None, pillars=None, building=[99, 99]), "bare.json")
    document = ezdxf.new(units=ezdxf.units.MM)
    space = document.modelspace()
    corners = surveyed(*known.outline)
    for number in (0, 3, 1, 5, 2, 4):
        ends = [corners[number], corners[(number + 1) % 6]]
        space.add_line(*ends[:: 1 if number % 2 else -1], dxfattribs={"layer": "A-WALL"})
    document.blocks.new("column").add_circle((0, 0), 250)
    for point in surveyed((6, 6), (12, 6), (18, 6)):
        space.add_blockref("column", point, dxfattribs={"layer": "Pillars"})
    space.add_lwpolyline(surveyed((10, 0), (23, 0), (23, 9), (10, 9)), close=True, dxfattribs={"layer": "ZONES"})
    space.add_text("Crane", dxfattribs={"layer": "ZONES", "insert": surveyed((12, 2))[0]})
    space.add_line(*surveyed((0, 0), (1, 1)), dxfattribs={"layer": "Furniture"})
    return document


def loaded(document, source="bare.json", layers=None, **tables):
    document.saveas("hall.dxf")
    return fp.load(source, tables={"building": "hall.dxf", **tables}, layers=layers or {"outline": "a-wall"})


def test_an_architects_drawing(hall, caplog):
    shop = loaded(hall)
    assert shop.building == pytest.approx([24, 18]) and len(shop.outline) == 6
    assert np.array(shop.pillars) == pytest.approx(np.array(harness.load("rules-5").pillars))
    assert fp.solve(shop).objective == pytest.approx(harness.value("rules-5"))
    assert "'furniture'" in caplog.text and "(150,000, -20,000)" in caplog.text


def test_a_drawing_beside_tables_in_feet(hall):
    Path("flows.csv").write_text("From,To,Trips\nSaw,Mill,5\n")
    Path("sizes.csv").write_text("Department,Area (sq ft),Zone\nSaw,200,Crane\nMill,300,\n")
    shop = loaded(hall, "flows.csv", areas="sizes.csv")
    assert shop.unit == "ft" and shop.building == pytest.approx(np.array([24, 18]) / 0.3048)
    assert shop.departments[0].within == ("Crane",)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda space: space.delete_entity(space[0]), "a line ends at"),
        (lambda space: space.add_circle((0, 0), 9, {"layer": "A-WALL"}), "2 outlines"),
        (lambda space: space.add_circle((0, 0), 9, {"layer": "zones"}), "no rectangle"),
        (lambda space: space.delete_entity(space.query("TEXT")[0]), "the zone at .* has no name in it"),
        (lambda space: space.doc.blocks["column"].add_blockref("column", (0, 0)), "refers to itself|can be read"),
        (lambda space: setattr(space.doc, "units", 3), "code 3"),
    ],
)
def test_faults_in_a_drawing(hall, edit, message):
    edit(hall.modelspace())
    with pytest.raises(fp.InputError, match=f"hall.dxf: .*({message})"):
        loaded(hall)


def test_faults_in_the_flags_and_the_file(hall, cli):
    hall.saveas("hall.dxf")
    show = "show", "bare.json", "--with", "building=hall.dxf"
    assert "--layers outline=NAME" in cli(*show).err
    assert "Did you mean 'a-wall'" in cli(*show, "--layers", "outline=a-wal").err
    assert "Did you mean 'outline'" in cli(*show, "--layers", "outlin=a-wall").err
    assert "given twice" in cli(*show, "--set", "building=9x9").err
    assert cli(*show, "--layers", "outline=A-WALL").status == 0
    whole = Path("hall.dxf").read_bytes()
    for damaged in (b"", b"Saw,Mill\n1,2\n", whole[: len(whole) // 2], bytes(range(256))):
        Path("hall.dxf").write_bytes(damaged)
        assert cli(*show, "--layers", "outline=A-WALL").status == 2


@pytest.fixture
def plan(cli):
    fp.export(harness.load("rules-5").replace(unit="m"), "shop.json")
    assert cli("solve", "shop.json", "--out", "plan.dxf", "--out", "plan.json").status == 0
    return ezdxf.readfile("plan.dxf")


def test_our_drawing_reads_back_as_a_hall_and_as_a_layout(plan):
    shop = fp.load("shop.json")
    fp.export(shop.replace(outline=None, pillars=None), "bare.json")
    assert fp.load("bare.json", tables={"building": "plan.dxf"}).to_dict() == shop.to_dict()
    found = fp.check(shop, "plan.dxf")
    assert found.feasible and found.objectives["flow"] == pytest.approx(harness.value("rules-5"))


def test_awkward_names_read_back(tmp_path):
    solution = in_a_row([name for name in AWKWARD if name.isprintable()])
    solution.save(tmp_path / "plan.dxf")
    assert fp.check(solution.instance, tmp_path / "plan.dxf").objectives == pytest.approx(solution.objectives)


@pytest.mark.parametrize("with_its_name", [True, False])
def test_a_block_that_was_moved_in_cad(plan, cli, with_its_name):
    for layer in ("blocks", "labels")[: 1 + with_its_name]:
        plan.query(f'*[layer=="{layer}"]')[1].translate(0, 8, 0)
    plan.saveas("moved.dxf")
    outcome = cli("check", "shop.json", "plan.json", "moved.dxf", "--out", "both.svg", "--out", "both.html")
    assert outcome.status == 1 and "moved.dxf: not feasible" in outcome.out and "plan.json: feasible" in outcome.out
    assert "Press is not within Crane, by 4.5" in outcome.out and "has to give up" in outcome.out
    assert ("names-left-behind" in outcome.noticed) != with_its_name
    assert "breaks a rule" in Path("both.svg").read_text() and "Rules that it breaks" in Path("both.html").read_text()


@pytest.mark.parametrize(
    ("name", "stricter"),
    [
        ("chen-sha-6", "fixed=1:2,2:1,3:3"),
        ("budgeted-4x3", "budget=1%"),
        ("safety-6", "clearance=5"),
        ("cells-3x3x2", "capacity=10%"),
        ("blocks-6", "departments.Saw.clearance=3"),
    ],
)
def test_check_writes_every_kind_of_file_for_a_broken_solution(cli, name, stricter):
    fp.solve(name, method="heuristic", evaluations=200, threads=1).save("plan.json")
    files = [f"checked.{kind}" for kind in ("json", "txt", "csv", "png", "html")]
    outcome = cli("check", name, "plan.json", "--set", stricter, *(word for file in files for word in ("--out", file)))
    assert outcome.status == 1 and all(Path(file).stat().st_size for file in files), outcome.err
    assert "Rules that it breaks" in Path("checked.txt").read_text()
    assert "never overwritten" in cli("check", name, "plan.json", "--out", "plan.json").err


def test_only_single_solutions_are_compared_or_drawn(cli):
    fp.front("chen-sha-6").save("front.json")
    assert "must hold one solution" in cli("check", "chen-sha-6", "front.json", "front.json").err
    outcome = cli("check", "chen-sha-6", "front.json", "--out", "front.png", "--out", "front.txt")
    assert outcome.status == 0 and not Path("front.png").exists() and "solution 2" in Path("front.txt").read_text()


def test_a_layout_of_another_problem_is_no_drawing(plan, cli):
    assert "DXF" in cli("check", "safety-6", "plan.dxf").err
    assert "only a block layout" in cli("show", "safety-6", "--with", "building=plan.dxf").err
