"""The block layout's workbook, and layouts that are typed into a table."""

import openpyxl
import pytest

import floorproof as fp
from floorproof.results.solution import Solution
from tests.instances.test_block_generator import SIX, WORKSHOP, blocks

ODD = ["=1+1", " 007 ", "Total", "x", "Area", "倉庫"]
MOVABLE = "Store,2,0,5,4 / Saw,7,0,5,2 / Mill,8,2,4,4.5 / Paint,5,4,3,4 / Office,0,5,3,3"
HEADING = "department,x,y,width,height"


def renamed(shop, names):
    departments = [department._replace(name=name) for department, name in zip(shop.departments, names)]
    return shop.replace(departments=departments)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"metric": "euclidean", "weights": [0.1 + 0.2, 0.7], "ratings": dict(zip("AEIOUX", (9, 3, 2, 1, 0, -7.5)))},
        {"closeness": None, "departments.Saw.rotate": False, "departments.Dock.at": [0, 0], "building": [12.5, 8]},
        {"ratings": "aldep", "departments.Mill.min_side": 0, "departments.Mill.max_aspect": None},
    ],
)
def test_a_workbook_reads_back_equal(tmp_path, changes):
    shop = fp.load("blocks-6", changes=changes)
    for instance in (shop, renamed(shop, ODD)):
        fp.export(instance, path := tmp_path / "shop.xlsx")
        assert fp.load(path) == instance


def test_a_person_can_edit_the_departments(tmp_path):
    fp.export("blocks-6", path := tmp_path / "shop.xlsx")
    book = openpyxl.load_workbook(path)

    def saw_with(**cells):
        for cell, value in cells.items():
            book["departments"][cell] = value
        book.save(path)
        saw = fp.load(path).departments[2]
        return saw.rotate, saw.at

    assert saw_with(G4="No", H4="-", I4="-") == (False, None)
    assert saw_with(G4=True, H4=7, I4="0") == (True, (7, 0))
    with pytest.raises(fp.InputError, match="cell H4: 'Saw' needs both x and y"):
        saw_with(I4=None)
    with pytest.raises(fp.InputError, match="cell G4: expected yes or no"):
        saw_with(G4="maybe")


@pytest.fixture
def check(tmp_path):
    def check(text):
        (path := tmp_path / ("today.json" if text[0] == "[" else "today.csv")).write_text(text.replace(" / ", "\n"))
        return fp.check("blocks-6", path)

    return check


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADING} / Dock,0,1,2,4 / {MOVABLE}",
        f"{HEADING} / {MOVABLE} / Total,22,11,20,17.5",
        f"Today /  / Dept,X (m),Y (m),W,L / {MOVABLE}",
        f"Name,Left,Bottom,Breite,Tiefe / {MOVABLE.replace('7,0,5,2', '7,0,-,')} /  / Dock,0,1",
        "Room;Centre x;Centre y;Size / Store;4,5;2;5 x 4 / Saw;9,5;1; / Mill;10;4,25;4 x 4,5 / Paint;6,5;6;3x4"
        " / Office;1,5;6,5;3 × 3",
        "Dept,Position (m),Length (cm),Width (m),Height (m) / Store,2 0,400,5,9 / Saw,(7 m; 0 m),200,5,9"
        ' / Mill,"8, 2 m",450,4,9 / Paint,5/4 m,400,3,9 / Office,"0,5",300,3,9',
        "dept,Store,Saw,Mill,Paint,Office / x,2,7,8,5,0 / y,0,0,2,4,5 / width,5,5,4,3,3 / height,4,2,4.5,4,3",
        str(blocks(SIX)["blocks"]).replace("'", '"'),
    ],
)
def test_a_typed_layout(check, text):
    # Store-Dock 40 x 4.5, Dock-Paint 30 x 8.5, Dock-Mill 10 x 10.25, Dock-Office 5 x 4, Store-Saw 30 x 6,
    # Store-Mill 10 x 7.75, Saw-Mill 30 x 3.75, Mill-Paint 30 x 5.25
    verdict = check(text)
    assert verdict.feasible and verdict.objectives["flow"] == 1085


def test_what_is_taken_from_the_instance_is_said(check, caplog, noticed):
    check(f"{HEADING},colour / {MOVABLE.replace('7,0,5,2', '7,0,,,red')}")
    assert "assumed-sides" in noticed and "added-fixed-blocks" in noticed
    assert all(name in caplog.text for name in ("Saw", "Dock", "'colour'"))


def test_a_layout_that_breaks_a_rule_is_read_and_judged(check):
    assert "none for Office" in check(f"{HEADING} / {MOVABLE.replace('0,5,3,3', ',,,')}").violations[0]
    assert "Saw is placed twice" in check(f"{HEADING} / {MOVABLE} / Saw,1,1,5,2").violations[0]
    assert "is fixed at (0, 1)" in check(f"{HEADING} / {MOVABLE} / Dock,0,0,2,4").violations[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Dock,Store / Saw,Mill", "under the headings department, x, y, width, height"),
        (f"{HEADING} / {MOVABLE.replace('Mill', 'Mil')}", "cell A4: unknown department 'Mil'. Did you mean 'Mill'"),
        (f"{HEADING} / {MOVABLE.replace('2,0,5,4', '2,0,,')}", "cell A2: 'Store' needs a width and a height"),
        (f"{HEADING} / {MOVABLE.replace('2,0,5,4', '2,,5,4')}", "cell A2: this row has only one of x and y"),
        (f"{HEADING} / {MOVABLE} /  / {HEADING} / {MOVABLE}", "there are layouts in A1:E6, A8:E13"),
        (f"Dept,x (m),y (m),width (ft),height / {MOVABLE}", "no unit is given for 'height'"),
    ],
)
def test_a_layout_that_cannot_be_read(check, text, words):
    with pytest.raises(fp.InputError, match=f"today.csv: .*{words}"):
        check(text)


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_a_saved_layout_reads_back(tmp_path, form):
    for shop, layout in (
        (fp.load("workshop-15"), WORKSHOP),
        (renamed(fp.load("blocks-6"), ODD), dict(zip(ODD, SIX.values()))),
    ):
        verdict = fp.check(shop, blocks(layout))
        Solution(shop, shop.read_plan(blocks(layout)), verdict.objectives).save(path := tmp_path / f"plan.{form}")
        assert fp.check(shop, path) == verdict
