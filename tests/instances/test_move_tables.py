"""Dynamic block layouts from a planner's tables."""

from pathlib import Path

import pandas as pd
import pytest

import floorproof as fp

FILES = {
    "years.csv": "From,To,2031,2032\nDock,Saw,40,30\nSaw,Weld,20,45\n",
    "rows.csv": "Year,From,To,Trips\n2032,Dock,Saw,30\n2031,Dock,Saw,40\n2031,Saw,Weld,20\n2032,Saw,Weld,45\n",
    "chart.csv": ",Dock,Saw,Weld\nDock,,40,\nSaw,40,,20\nWeld,,20,\n",
    "sizes.csv": "Department,Area (m2),Move cost (EUR)\nDock,12,900\nSaw,15,200\nWeld,20,0\n",
    "today.csv": "department,x,y,width,height\nDock,0,0,3,4\nSaw,15,7,5,3\nWeld,0,6,5,4\n",
}
TABLES = {"areas": "sizes.csv", "initial_layout": "today.csv"}
FLOW = [[[0, 40, 0], [0, 0, 20], [0, 0, 0]], [[0, 30, 0], [0, 0, 45], [0, 0, 0]]]


@pytest.fixture(autouse=True)
def files(cli):
    for name, text in FILES.items():
        Path(name).write_text(text)
    with pd.ExcelWriter("sheets.xlsx") as book:
        for year, flow in zip(("2031", "2032"), FLOW):
            pd.DataFrame(flow, *[["Dock", "Saw", "Weld"]] * 2).to_excel(book, sheet_name=year)


@pytest.mark.parametrize("source", ["years.csv", "rows.csv", "sheets.xlsx"])
def test_years_keep_their_names_and_move_costs_are_a_column(source):
    plant = fp.load(source, tables=TABLES)
    assert plant.problem == "dynamic-block-layout" and plant.periods == ("2031", "2032")
    assert plant.flow.tolist() == FLOW and plant.move_cost.tolist() == [900, 200, 0]
    assert plant.building[0] >= 20 and fp.check(plant, "today.csv").feasible


def test_todays_layout_does_not_change_the_flow():
    shop = fp.load("chart.csv", tables={"areas": "sizes.csv"}, changes={"building": [20, 10]})
    plant = fp.load("chart.csv", tables=TABLES, changes={"building": [20, 10]})
    assert fp.check(plant, "today.csv").objectives["total"] == fp.check(shop, "today.csv").objectives["flow"]


def test_without_a_flag_the_tables_stay_a_block_layout(caplog):
    assert fp.load("years.csv", tables={"areas": "sizes.csv"}).problem == "block-layout"
    assert "move costs and periods" in caplog.text and "--set problem=dynamic-block-layout" in caplog.text


@pytest.mark.parametrize(
    ("changes", "costs"), [({"problem": "dynamic-block-layout"}, [900, 200, 0]), ({"move_cost": 7}, [7] * 3)]
)
def test_a_setting_chooses_the_problem(changes, costs):
    plant = fp.load("years.csv", tables={"areas": "sizes.csv"}, changes=changes)
    assert plant.initial_layout is None and plant.move_cost.tolist() == costs


def test_an_area_for_each_year():
    Path("sizes.csv").write_text("Department,Area 2032 (m2),Area 2031 (m2)\nDock,12,12\nSaw,25,15\nWeld,20,20\n")
    plant = fp.load(
        "years.csv", tables=TABLES, changes={"departments.Dock.area": [12, 14], "move_cost.Saw": 5, "max_aspect": 2}
    )
    assert [one.area for one in plant.departments] == [(12, 14), (15, 25), 20] and plant.move_cost.tolist() == [0, 5, 0]


@pytest.mark.parametrize(
    ("sizes", "message"),
    [
        ("Department,Area,Move cost\nDock,12,9\nSaw,15,\nWeld,20,3\n", "no move cost for 'Saw'"),
        ("Department,Area 2031,Area 2032\nDock,12,12\nSaw,15,\nWeld,20,20\n", "A3: this row has an area in only some"),
    ],
)
def test_a_blank_is_not_guessed(sizes, message):
    Path("sizes.csv").write_text(sizes)
    with pytest.raises(fp.InputError, match=message):
        fp.load("years.csv", tables=TABLES)


def test_a_block_layout_and_its_own_drawing_make_a_dynamic_one():
    best = fp.solve("blocks-6", minimize="flow")
    best.save("today.dxf")
    Path("costs.csv").write_text(
        "Department,Move cost\n" + "".join(f"{one.name},3\n" for one in best.instance.departments)
    )
    plant = fp.load("blocks-6", tables={"initial_layout": "today.dxf", "move_cost": "costs.csv"})
    assert fp.solve(plant, at_most={"moves": 1}).objective == pytest.approx(best.objective)
    assert plant.move_cost.tolist() == [3] * 6


def test_designed_aisles_are_refused_in_words():
    with pytest.raises(fp.InputError, match="aisle_width: a dynamic block layout needs given aisles"):
        fp.load("years.csv", tables=TABLES, changes={"aisle_width": 2})


def test_an_exported_workbook_keeps_the_years():
    fp.export("forecast-8x3", "plant.xlsx")
    assert fp.load("plant.xlsx").to_dict() == fp.load("forecast-8x3").to_dict()
