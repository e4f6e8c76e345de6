"""A hall's rules from a planner's tables."""

from pathlib import Path

import pandas as pd
import pytest

import floorproof as fp
from benchmarks import harness

FILES = {
    "flows.csv": "From,To,Trips\nDock,Press,38\nDock,Weld,35\nDock,Office,18\nPress,Weld,27\nPress,Paint,23\n"
    "Weld,Paint,34\nWeld,Office,22\nPaint,Office,19\n",
    "sizes.csv": "Department,Area (m2),Width (m),Height (m),Max aspect,x,y,Clearance (cm),Zone,Not in zone,At wall\n"
    "Dock,,3,4,,0,2,,,,\nPress,,7,3,,,,100,crane,,\nWeld,30,,,2,,,,,,\nPaint,25,,,2,,,,,Crane,\nOffice,,5,4,,,,,,,x\n",
    "zones.csv": "Zone,x (m),y (m),Width (m),Height (m)\nCrane,10,0,13,9\n",
    "pillars.csv": "Centre x (mm),Centre y (mm),Width (mm),Height (mm)\n6000,6000,500,500\n12000,6000,500,500\n"
    "18000,6000,500,500\n",
    "gaps.csv": "From,To,Gap (cm)\nPaint,Weld,400\n",
}
TABLES = {"areas": "sizes.csv", "zones": "zones.csv", "pillars": "pillars.csv", "min_gap": "gaps.csv"}


@pytest.fixture(autouse=True)
def files(cli):
    for name, text in FILES.items():
        Path(name).write_text(text.replace(",x,y,", ",x (m),y (m),"))


def outline():
    return {"outline": harness.load("rules-5").outline.tolist()}


def workbook(**sheets):
    with pd.ExcelWriter("hall.xlsx") as book:
        for title, name in sheets.items():
            pd.read_csv(name).to_excel(book, sheet_name=title, index=False)
    return "hall.xlsx"


def test_files_give_the_known_hall(noticed):
    shop = fp.load("flows.csv", tables=TABLES, changes=outline())
    assert fp.solve(shop).objective == pytest.approx(harness.value("rules-5"))
    assert shop.pillars == harness.load("rules-5").pillars and "used-rules" in noticed


def test_sheets_need_no_flags():
    book = workbook(Flows="flows.csv", Sizes="sizes.csv", Zones="zones.csv", Pillars="pillars.csv")
    shop = fp.load(book, tables={"min_gap": "gaps.csv"}, changes=outline() | {"building": [24, 18]})
    assert shop.replace(name="flows") == fp.load("flows.csv", tables=TABLES, changes=outline())


def test_named_pillars_stay_fixed_blocks_unless_a_flag_says_otherwise():
    Path("pillars.csv").write_text("Name,x (m),y (m),Width (m),Height (m)\nP1,6,6,0.5,0.5\nP2,12,6,0.5,0.5\n")
    book = workbook(Flows="flows.csv", Sizes="sizes.csv", Pillars="pillars.csv")
    as_released = fp.load(book, changes={"building": [24, 18]})
    assert as_released.pillars is None and as_released.names[-2:] == ("P1", "P2")
    flagged = fp.load(book, tables={"pillars": f"{book}#Pillars"}, changes={"building": [24, 18]})
    assert len(flagged.pillars) == 2 and len(flagged.departments) == 5


def test_columns_can_be_left_out_and_those_of_zones_need_zones(cli):
    shown = cli("export", "flows.csv", "--with", "areas=sizes.csv", "--columns", "clearance=none", "--out", "out.json")
    assert fp.load("out.json").features >= {"departments.at_wall"} and "'Zone'" in shown.err
    assert fp.load("out.json").features.isdisjoint({"departments.clearance", "departments.within"})


def test_tables_can_be_added_to_a_whole_instance():
    known = harness.load("rules-5").replace(unit="m")
    fp.export(known.replace(pillars=None, min_gap=None), "bare.json")
    shop = fp.load("bare.json", tables={"pillars": "pillars.csv", "min_gap": "gaps.csv"})
    assert shop.pillars == known.pillars and (shop.geometry.separation == known.geometry.separation).all()


def test_in_a_static_layout_these_names_stay_criteria():
    plant = fp.load("flows.csv", tables={"min_gap": "gaps.csv", "zones": "gaps.csv"})
    assert list(plant.criteria) == ["flow", "min_gap", "zones"]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("sizes.csv", "crane", "Crame", "I3: unknown zone 'Crame'"),
        ("sizes.csv", ",x\n", ",maybe\n", "expected yes or no for at_wall"),
        ("sizes.csv", "100", "-100", "the clearance must be greater than 0"),
        ("zones.csv", "13,9", ",", "each of the zones needs"),
        ("pillars.csv", "Centre x (mm),Centre y (mm)", "A,B", "expected a table with the columns x, y"),
        ("gaps.csv", "400\n", "400\nWeld,Paint,300\n", "must be symmetric or triangular"),
    ],
)
def test_faults(name, old, new, message):
    Path(name).write_text(Path(name).read_text().replace(old, new))
    with pytest.raises(fp.InputError, match=message):
        fp.load("flows.csv", tables=TABLES)


def test_units_in_fullwidth_brackets():
    plain = fp.load("flows.csv", tables=TABLES)
    for name in FILES:
        Path(name).write_text(Path(name).read_text().replace("(", "（").replace(")", "）").replace("m2", "㎡"), "utf-8")
    assert fp.load("flows.csv", tables=TABLES) == plain
