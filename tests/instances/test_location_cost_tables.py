"""Location costs in tables and workbooks, and in what `explain` and the reports say."""

import json

import pandas as pd
import pytest

import floorproof as fp
from floorproof.instances.dynamic_layout import awkward as dynamic_awkward
from floorproof.instances.static_layout import awkward as static_awkward

NAMES = ["Saw", "Drill", "Pack"]
FLOW = [[0, 5, 0], [0, 0, 2], [0, 0, 0]]
COSTS = [[1, None, 3, 4], [None, None, 0, 0], [9, 4, 2.5, 0]]
BAYS = ["Dock", "North", "South", "Yard"]
STATIC = fp.StaticLayout(departments=NAMES, grid=(2, 2), locations=BAYS, criteria={"flow": FLOW})
DYNAMIC = fp.DynamicLayout(departments=NAMES, grid=(2, 2), flow=[FLOW] * 2, move_cost=1)
FLOWS = ",Saw,Drill,Pack\nSaw,0,5,0\nDrill,0,0,2\nPack,0,0,0\n"
CHART = ",Dock,North,South,Yard\nSaw,1,x,3,4\nDrill,x,x,,\nPack,9,4,2.5,0\n"


@pytest.fixture
def load(tmp_path):
    def with_table(text, source=STATIC, name="costs.csv", **options):
        path = tmp_path / ("flows.csv" if isinstance(source, str) else "plant.json")
        path.write_text(source if isinstance(source, str) else json.dumps(source.to_dict()))
        (tmp_path / name).write_text(text, "utf-8")
        return fp.load(path, tables={"location_cost": tmp_path / name}, **options).to_dict()

    return with_table


@pytest.mark.parametrize(
    "text",
    [
        CHART,
        "Costs by bay\n\nDepartment;yard;dock;north;south;Total;Note\n"
        "Pack;0;9;4;2,5;15,5;heavy\n\nSAW;4;1;X;3;8\nDrill;-;×;x;0;0\nTotal;4;10;4;5,5\n",
        "Location,Saw,Drill,Pack\nDock,1,x,9\nNorth,x,x,4\nSouth,3,0,2.5\nYard,4,0,0\n",
        "Dock,North,South,Yard\nSaw,1,x,3,4\nDrill,x,x,0,0\nPack,9,4,2.5,0\n",
        ",1,2,3,4\nSaw,1,x,3,4\nDrill,x,x,,\nPack,9,4,2.5,0\n",
        "Saw,1,x,3,4\nDrill,x,x,,\nPack,9,4,2.5,0\n",
        "Dock,North,South,Yard\n1,x,3,4\nx,x,,\n9,4,2.5,0\n",
        ",department,Dock,North,South,Yard\n0,Pack,9,4,2.5,0\n1,Saw,1,x,3,4\n2,Drill,x,x,0,0\n",
        ",1,2,3,4\n,Yard,South,North,Dock\nSaw,4,3,x,1\nDrill,0,0,x,x\nPack,0,2.5,4,9\n",
        "1,inf,3,4\nx,x,,\n9,4,2.5,0\n",
        "location,department,cost\nDock,Saw,1\nNorth,Saw,x\nSouth,Saw,3\nYard,Saw,4\nDock,Drill,x\nNorth,Drill,x\n"
        "Dock,Pack,9\nNorth,Pack,4\nSouth,Pack,2.5\n",
    ],
)
def test_each_form_of_table_is_read(load, text):
    assert load(text)["location_cost"] == COSTS


@pytest.mark.parametrize("content", [COSTS, {name: dict(zip(BAYS, row)) for name, row in zip(NAMES, COSTS)}])
def test_null_in_a_json_table_forbids_the_place(load, content):
    assert load(json.dumps(content), name="costs.json")["location_cost"] == COSTS


@pytest.mark.parametrize("heading", ["1,2,3,4", "L1,L2,L3,L4", "Bay 1,Bay 2,Bay 3,Bay 4", "0,1,2,3"])
def test_numbered_locations_in_new_and_whole_instances(load, heading):
    text = CHART.replace(",".join(BAYS), heading)
    found = load(text, DYNAMIC), load(text, FLOWS), load(text, FLOWS, changes={"grid": [1, 4], "move_cost": 2})
    assert [content["location_cost"] for content in found] == [COSTS] * 3


@pytest.mark.parametrize("labels", [(NAMES, BAYS), (None, None)])
def test_a_data_frame_is_a_table(tmp_path, labels):
    fp.export(STATIC, tmp_path / "plant.json")
    frame = pd.DataFrame(COSTS, *labels, dtype=object).map(lambda cost: "x" if cost is None else cost)
    assert fp.load(tmp_path / "plant.json", tables={"location_cost": frame}) == STATIC.replace(location_cost=COSTS)


def test_what_is_assumed_is_said(load, noticed):
    assert load(",Dock,North,South,Yard\nSaw,1,x,,4\n")["location_cost"] == [[1, None, 0, 4], [0] * 4, [0] * 4]
    assert {"without-location-cost", "empty-location-cost"} <= set(noticed)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CHART.replace("Drill", "Dril"), "cell A3: unknown department 'Dril'. Did you mean 'Drill'"),
        (CHART.replace("North", "Nort"), "cell C1: unknown location 'Nort'"),
        (CHART.replace("Pack", "Saw"), "cell A4: the department 'Saw' is there twice"),
        (CHART.replace("Yard", "Dock"), "cell E1: the location 'Dock' is there twice"),
        (CHART.replace("9", "never"), "cell B4: expected a number, or x"),
        (CHART + ",1,2,3,4\n", "cell A5: expected a department"),
        (CHART.replace(",".join(BAYS), "a,b,c,d"), "cell B1: unknown location 'a'"),
        (",Dock,North,South\nSaw,1,2,3\n", "lacks Yard"),
        ("1,2,3\n4,5,6\n7,8,9\n", "expected a chart of 3 departments"),
        ("department,location,cost\nSaw,Dock,1\nSaw,Dock,2\n", "cell A3: this department and location are there twice"),
        ("department,location,cost\n", "no rows"),
        ("department,location,rent,power\nSaw,Dock,1,2\n", "could have the costs"),
    ],
)
def test_a_wrong_table_is_refused_with_its_place(load, text, words):
    with pytest.raises(fp.InputError, match=f"costs.csv: .*{words}"):
        load(text)


@pytest.mark.parametrize("text", [FLOWS, "from,to,amount\nSaw,Drill,5\nDrill,Pack,2\n"])
@pytest.mark.parametrize("source", [STATIC, FLOWS])
def test_a_table_with_departments_on_both_sides_stays_a_criterion(load, noticed, source, text):
    content = load(text, source)
    assert content["criteria"]["location_cost"] == FLOW and "location_cost" not in content
    assert "location-cost-as-criterion" in noticed


def test_numbered_departments_need_headings_that_say_location(load, noticed):
    numbered = fp.StaticLayout(departments=[1, 2, 3], grid=(1, 3), criteria={"flow": FLOW})
    rows = "\n1,0,5,0\n2,0,0,2\n3,0,0,0\n"
    assert load("from,1,2,3" + rows, numbered)["criteria"]["location_cost"] == FLOW
    assert load(",location 1,location 2,location 3" + rows, numbered)["location_cost"] == FLOW


def test_a_sheet_of_the_workbook_that_has_the_flows(tmp_path):
    path = tmp_path / "plant.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame(FLOW, NAMES, NAMES).to_excel(book, sheet_name="Sheet1")
        pd.DataFrame([["x", None, None]] * 2 + [[None] * 3], NAMES, [1, 2, 3]).to_excel(
            book, sheet_name="Location costs"
        )
    plant = fp.load(path, tables={"location_cost": path}, changes={"grid": [1, 3]})
    assert list(plant.criteria) == ["flow"] and plant.allowed[:, 0].tolist() == [False, False, True]


def test_the_costs_follow_their_locations_into_another_order(tmp_path):
    fp.export(STATIC.replace(location_cost=COSTS), tmp_path / "plant.json")
    (tmp_path / "bays.csv").write_text("location,x,y\nYard,0,0\nSouth,1,0\nNorth,2,0\nDock,3,0\n")
    plant = fp.load(tmp_path / "plant.json", tables={"locations": tmp_path / "bays.csv"})
    assert plant.to_dict()["location_cost"] == [row[::-1] for row in COSTS]


@pytest.mark.parametrize("before", [None, COSTS])
def test_one_place_can_be_set_by_name(tmp_path, before):
    fp.export(STATIC.replace(location_cost=before), tmp_path / "plant.json")
    changes = {"location_cost.Pack.Yard": "x", "location_cost.Pack.Dock": 7}
    pack = fp.load(tmp_path / "plant.json", changes=changes).to_dict()["location_cost"][2]
    assert pack == ([7, 4, 2.5, None] if before else [7, 0, 0, None])


@pytest.mark.parametrize(
    "plant",
    [
        STATIC.replace(location_cost=COSTS),
        STATIC.replace(location_cost=COSTS, criteria={"location_cost": FLOW}),
        STATIC.replace(criteria={"location_cost": FLOW}),
        DYNAMIC.replace(location_cost=COSTS),
    ],
)
def test_a_workbook_gives_the_instance_back(tmp_path, plant):
    fp.export(plant, tmp_path / "plant.xlsx")
    assert fp.load(tmp_path / "plant.xlsx") == plant


def test_explain_names_the_forbidden_places_that_conflict():
    plant = STATIC.replace(location_cost={"Saw": [0, "x", "x", "x"], "Drill": {"Yard": "x"}}, fixed={"Pack": "Dock"})
    text = fp.explain(plant).summary()
    assert "Saw may stand only at location Dock" in text and "Pack is fixed" in text and "Drill may" not in text


def test_explain_prices_the_forbidden_places():
    plant = DYNAMIC.replace(location_cost={"Saw": [3, 3, 3, "x"]})
    assert "The forbidden places of Saw (allowed at no cost): total falls by 6" in str(fp.explain(plant, threads=1))


def test_the_reports_show_what_the_places_cost():
    static, dynamic = (fp.solve(plant.replace(location_cost=COSTS), threads=1) for plant in (STATIC, DYNAMIC))
    assert "Location costs, which are part of flow" in static.summary()
    assert "of which location cost" in dynamic.summary()


@pytest.mark.parametrize(("plant", "awkward"), [(STATIC, static_awkward), (DYNAMIC, dynamic_awkward)])
def test_a_counterexample_with_location_costs_can_shrink(plant, awkward):
    smaller = awkward.smaller(plant.replace(location_cost=COSTS).working_copy)
    assert [row[1:] for row in COSTS[1:]] in [type(plant).from_dict(one).to_dict()["location_cost"] for one in smaller]
