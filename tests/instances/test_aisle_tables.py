"""Aisles from tables and drawings, and plans with aisles read back."""

from pathlib import Path

import ezdxf
import numpy as np
import pandas as pd
import pytest

import floorproof as fp
from benchmarks import harness

FLOWS = (
    "From,To,Trips\nDock,Saw,40\nDock,Mill,7\nDock,Paint,21\nSaw,Mill,12\nSaw,Paint,21\nMill,Paint,20\nPaint,Pack,5\n"
)
SIZES = (
    "Department,Area (m2),Width (m),Height (m),Max aspect,x (m),y (m)\n"
    "Dock,,3,4,,0,2\nSaw,,7,4,,,\nMill,39,,,2,,\nPaint,29,,,3,,\nPack,,7,5,,,\n"
)
AISLES = {
    "ends": "Aisle,From x,From y,To x,To y,Width\nMain,0,7,20,7,2\nSide,9,7,9,18,2\n",
    "another order and unit": "Width (cm),Name,x1 (m),x2 (m),y1 (m),y2 (m)\n200,Main,0,20,7,7\n200,Side,9,9,7,18\n",
    "points": 'name,from,to,width\nMain,"(0, 7)","(20, 7)",2\nSide,"9; 7","9; 18",2\n',
    "a total": "Aisle,From x,From y,To x,To y,Width\nMain,0,7,20,7,2\nSide,9,7,9,18,2\nTotal,9,14,29,25,4\n",
    "transposed": "Name,Main,Side\nStart x,0,9\nStart y,7,7\nEnd x,20,9\nEnd y,7,18\nWidth,2,2\n",
    "rectangles": "Name,x,y,Width,Height\nMain,0,6,20,2\nSide,8,7,2,11\n",
}
BUILDING = {"building": [20, 18]}


@pytest.fixture(autouse=True)
def files(cli):
    Path("flows.csv").write_text(FLOWS)
    Path("sizes.csv").write_text(SIZES)


def with_aisles(text):
    Path("aisles.csv").write_text(text)
    return fp.load("flows.csv", tables={"areas": "sizes.csv", "aisles": "aisles.csv"}, changes=BUILDING)


@pytest.mark.parametrize("form", AISLES)
def test_a_table_gives_the_known_aisles(form):
    assert with_aisles(AISLES[form]).aisles == harness.load("aisles-5").aisles


def test_a_sheet_needs_no_flag():
    Path("aisles.csv").write_text(AISLES["ends"])
    with pd.ExcelWriter("hall.xlsx") as book:
        for title in ("Aisles", "Flows", "Sizes"):
            pd.read_csv(f"{title.lower()}.csv").to_excel(book, sheet_name=title, index=False)
    assert fp.solve(fp.load("hall.xlsx", changes=BUILDING)).objective == pytest.approx(harness.value("aisles-5"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Aisle,From x,From y,To x,To y\nMain,0,7,20,7\n", "no column for 'width'"),
        ("Aisle,From x,From y,To x,To y,Width\nMain,0,7,20,7,2\nSide,9,,9,18,2\n", "C3"),
        ("Aisle,From,To,Width\nMain,Dock,Saw,2\n", "expected a point"),
        ("Aisle,Length\nMain,20\n", "expected a table with the columns"),
        ("Name,x,y,Width,Height\nMain,0,6,2,2\n", "is a square"),
    ],
)
def test_faults_name_their_place(text, message):
    with pytest.raises(fp.InputError, match=message):
        with_aisles(text)


@pytest.mark.parametrize("changes", [{"unit_cost": 0.05, "snap": 0.5}, {"aisle_width": 2.5}])
@pytest.mark.parametrize("suffix", ["json", "xlsx"])
def test_an_exported_instance_is_the_same(changes, suffix):
    shop = fp.load("workshop-12", changes=changes)
    fp.export(shop, f"shop.{suffix}")
    assert fp.load(f"shop.{suffix}").to_dict() == shop.to_dict()


@pytest.mark.parametrize("changes", [{}, {"aisle_width": 3}])
def test_a_plan_reads_back(changes):
    shop = fp.load("workshop-12", changes=changes)
    result = fp.solve(shop, method="heuristic", evaluations=200_000, threads=1)
    for suffix in ("json", "xlsx", "dxf", *(() if changes else ("csv",))):
        result.save(f"plan.{suffix}")
        evaluation = fp.check(shop, f"plan.{suffix}")
        assert evaluation.feasible and evaluation.objectives["flow"] == pytest.approx(result.objective), suffix
    drawn = fp.load("workshop-12", tables={"building": "plan.dxf"})
    planned = shop.replace(aisles=result.solution.get("aisles", shop.aisles)).aisles
    assert np.allclose([one.box for one in drawn.aisles], [one.box for one in planned])


def test_a_drawing_in_millimetres_with_unnamed_aisles(noticed):
    drawing = ezdxf.new(units=ezdxf.units.MM)
    for layer, (left, low, right, high) in [
        ("OUTLINE", (0, 0, 20, 18)),
        ("Ways", (0, 6, 20, 8)),
        ("Ways", (8, 8, 10, 18)),
    ]:
        corners = [(5000 + 1000 * x, 1000 * y) for x, y in ((left, low), (right, low), (right, high), (left, high))]
        drawing.modelspace().add_lwpolyline(corners, close=True, dxfattribs={"layer": layer})
    drawing.saveas("hall.dxf")
    shop = fp.load("flows.csv", tables={"areas": "sizes.csv", "building": "hall.dxf"}, layers={"aisles": "ways"})
    assert fp.solve(shop).objective == pytest.approx(harness.value("aisles-5"))
    assert "The aisle A2 is extended to the centre line of A1." in shop.notices
