"""What planners' columns and charts mean: pieces per trip, clearances, sizes beside a chart, and short rows."""

import json

import pandas as pd
import pytest

import floorproof as fp
from tests.tables.writing import flows_of, rows_of, write_xlsx

FLOWS = {("Kiln", "Glaze"): 50, ("Glaze", "Pack"): 40, ("Kiln", "Pack"): 6}
CHART = ",Kiln,Glaze,Pack / Kiln,,50,6 / Glaze,,,40 / Pack,,,"
LIST = "from,to,trips / Kiln,Glaze,50 / Glaze,Pack,40 / Kiln,Pack,6"
LENGTHS = "Machine,Length / Kiln,4 / Glaze,3 / Pack,5"
GAPS = ",Kiln,Glaze,Pack / Kiln,,2, / Glaze,2,, / Pack,,,"
APART = " /  /  / "


@pytest.fixture
def load(tmp_path):
    def write(name, text):
        path = tmp_path / f"{name}.{'json' if text[0] in '[{' else 'csv'}"
        path.write_text(text.replace(" / ", "\n"), "utf-8")
        return path

    def load(text, changes=None, columns=None, **tables):
        paths = {name: write(name, table) for name, table in tables.items()}
        return fp.load(write("main", text), tables=paths, changes=changes, columns=columns)

    return load


def frame(text):
    heading, *rows = rows_of(text)
    return pd.DataFrame(rows, columns=heading).replace("", None)


@pytest.mark.parametrize(
    "heading",
    [
        *(
            "Pieces per pallet",
            "pcs/pallet",
            "Units per trip",
            "Parts per load",
            "qty_per_container",
            "Stück pro Palette",
        ),
        *("Per pallet", "Pallet size", "Pieces per move", "Pieces a trip"),
        *("Container capacity", "PiecesPerPallet"),
    ],
)
def test_pieces_per_trip_turn_demand_into_trips(load, noticed, heading):
    routes = f"Part,Demand,{heading},Route / Mug,400,10,Kiln>Glaze>Pack / Jug,50,5,Kiln>Glaze / Tile,180,30,Kiln>Pack"
    assert flows_of(load(routes)) == FLOWS and "amount-in-trips" in noticed
    pairs = f"From,To,Demand,{heading} / Kiln,Glaze,500,10 / Glaze,Pack,80,2 / Kiln,Pack,180,30"
    assert flows_of(load(pairs)) == FLOWS


@pytest.mark.parametrize(
    ("text", "tables"),
    [
        ("Part,Route / Mug,Kiln>Pack", {"parts": "Part,Demand,Pieces per pallet / Mug,180,30"}),
        ("Part,Demand,Route / Mug,180,Kiln>Pack", {"parts": "Part,Pieces per pallet / Mug,30"}),
        ("Part,Pieces per pallet,Route / Mug,30,Kiln>Pack", {"parts": "Part,Demand / Mug,180"}),
        (f"Part,Demand,Route / Mug,180,Kiln>Pack{APART}Part,Pieces per pallet / Mug,30", {}),
        ("Part,Demand,Pieces per pallet,Step 1,Step 2 / Mug,180,30,Kiln,Pack", {}),
        ("Part,Demand,Pieces per trip,Operation,Machine / Mug,180,30,10,Kiln / ,,,20,Pack", {}),
        ("Part,Demand,Pieces per trip,Kiln,Pack / Mug,120,30,1,2 / Jug,20,10,1,2", {}),
    ],
)
def test_pieces_per_trip_in_each_form_of_routings(load, text, tables):
    assert flows_of(load(text, **tables)) == {("Kiln", "Pack"): 6}


def test_a_batch_size_divides_only_on_request(load, noticed):
    routes = "Part,Demand,Batch size,Route / Tile,180,30,Kiln>Pack"
    assert flows_of(load(routes)) == {("Kiln", "Pack"): 180} and "unused-batch" in noticed
    assert flows_of(load(routes, columns={"pieces_per_trip": "Batch size"})) == {("Kiln", "Pack"): 6}


def test_trips_are_not_divided_again(load):
    assert flows_of(load("From,To,Trips,Pieces per trip / Kiln,Pack,6,30")) == {("Kiln", "Pack"): 6}


@pytest.mark.parametrize("pieces", ["0", ""])
def test_a_trip_must_carry_something(load, pieces):
    with pytest.raises(fp.InputError, match="cell C3"):
        load(f"Part,Demand,Pieces per pallet,Route / Mug,40,5,Kiln>Pack / Tile,180,{pieces},Kiln>Pack")


@pytest.mark.parametrize(
    ("text", "tables", "between_centres", "code"),
    [
        (f"Flow / {CHART}{APART}Lengths / {LENGTHS}{APART}Clearance / {GAPS}", {}, 5.5, "edge-to-edge"),
        (f"Flow / {CHART}{APART}Lengths / {LENGTHS}{APART}Min. clearances (m) / {GAPS}", {}, 5.5, "edge-to-edge"),
        (f"Flow{CHART}{APART}Lengths / {LENGTHS}{APART}Clearance{GAPS}", {}, 5.5, "edge-to-edge"),
        (f"{LIST}{APART}Lengths / {LENGTHS}{APART}from,to,clearance / Kiln,Glaze,2", {}, 5.5, "edge-to-edge"),
        (f"{CHART}{APART}Lengths,,,checked / {LENGTHS}{APART}Clearance / {GAPS}", {}, 5.5, "edge-to-edge"),
        (LIST, {"lengths": LENGTHS, "clearance": GAPS}, 5.5, "edge-to-edge"),
        (f"Flow / {CHART}{APART}Lengths / {LENGTHS}{APART}Safety distance / {GAPS}", {}, 2, "between-centres"),
        (LIST, {"lengths": LENGTHS, "safety_distance": f"Clearance{GAPS}"}, 2, "between-centres"),
    ],
)
def test_a_clearance_is_from_edge_to_edge(load, noticed, text, tables, between_centres, code):
    expected = [[0, between_centres, 0], [between_centres, 0, 0], [0, 0, 0]]
    assert load(text, **tables).safety_distance.tolist() == expected and code in noticed


@pytest.mark.parametrize(
    "text",
    [
        "Kiln,50,6 / Glaze,40 / Pack",
        "Kiln;50;6 / Glaze;40 / Pack",
        "Kiln 50 6 / Glaze 40 / Pack",
        "Kiln,50,6 / Glaze,40, / Pack,,",
        ",Kiln,Glaze,Pack / Kiln,50,6 / Glaze,40 / Pack",
        '{"Kiln-Glaze": 50, "Kiln-Pack": 6, "Glaze-Pack": 40}',
        '{"Kiln,Glaze": 50, "Kiln,Pack": 6, "Glaze,Pack": 40}',
        '{"Kiln -> Glaze": 50, "Kiln -> Pack": 6, "Glaze -> Pack": 40}',
        json.dumps({str(pair): amount for pair, amount in FLOWS.items()}),
        '{"flows": {"Kiln-Glaze": 50, "Kiln-Pack": 6, "Glaze-Pack": 40}}',
    ],
)
def test_short_rows_and_pairs_as_keys(load, text):
    assert flows_of(load(text)) == FLOWS


@pytest.mark.parametrize(
    "text",
    [
        ",Kiln,Glaze,Pack / Kiln,50,6 / Glaze,3,40 / Pack,1,2",
        ",Kiln,Glaze,Pack / Kiln,50,6 / Glaze,0,40 / Pack,0,0",
        ",Kiln,Glaze,Pack / Kiln,0,6 / Glaze,3,40 / Pack,1,2",
    ],
)
def test_rows_that_may_skip_the_diagonal_are_refused(load, text):
    with pytest.raises(fp.InputError, match="--columns diagonal=none .*--columns diagonal=all"):
        load(text)


def sizes_of(plant):
    return [[one.get(key) for key in ("area", "width", "height")] for one in plant.to_dict()["departments"]]


@pytest.mark.parametrize(
    "text",
    [
        f"{CHART} / Area,20,30,12",
        f"{CHART} / Area (m2),20,30,12",
        ",Kiln,Glaze,Pack / Area,20,30,12 / Kiln,,50,6 / Glaze,,,40 / Pack,,,",
        ",Kiln,Glaze,Pack,Area / Kiln,,50,6,20 / Glaze,,,40,30 / Pack,,,,12",
        ",Area,Kiln,Glaze,Pack / Kiln,20,,50,6 / Glaze,30,,,40 / Pack,12,,,",
    ],
)
def test_areas_beside_a_chart(load, text):
    plant = load(text, {"building": [10, 8]})
    assert [area for area, _, _ in sizes_of(plant)] == [20, 30, 12]
    assert plant.to_dict()["flow"] == [[0, 50, 6], [0, 0, 40], [0, 0, 0]]


@pytest.mark.parametrize(
    "building", ["W,21 / H,5", "H,5 / W,21", "Building width,21 / Building height,5", "Building,21,5", "W,21 / L,5"]
)
@pytest.mark.parametrize(
    "sizes", ["Width,Length / 7,3 / 5,4 / 6,2", "Name,Width,Length / Kiln,7,3 / Glaze,5,4 / Pack,6,2"]
)
def test_the_building_below_the_sizes(load, sizes, building):
    assert load(CHART, areas=f"{sizes} /  / {building}").to_dict()["building"] == [21, 5]


@pytest.mark.parametrize(
    "sizes",
    [
        "Area,Width,Length / 20,, / ,5,4 / 12,,",
        "Width,Length,Area / ,,20 / 5,4, / ,,12",
        "Size / 20 / 5 x 4 / 12",
        "20.0 / 5,4 / 12",
        "3 / 20 / 5 4 / 12",
    ],
)
def test_sizes_without_names_may_mix_areas_and_sides(load, sizes):
    assert sizes_of(load(CHART, areas=sizes)) == [[20, None, None], [None, 5, 4], [12, None, None]]


@pytest.mark.parametrize("lengths", ["3 / 4 3 5", "3 / 4,3,5", "3 /  / 4\t3\t5", "3 / 4;3;5", "3 / 4, 3, 5"])
def test_lengths_below_their_count(load, lengths):
    assert load(CHART, lengths=lengths).lengths.tolist() == [4, 3, 5]


@pytest.mark.parametrize("text", [f"{CHART}{APART}4,3,5", f"4,3,5{APART}{CHART}", f"{LIST}{APART}4 / 3 / 5"])
def test_numbers_for_each_department_are_never_dropped(load, text):
    with pytest.raises(fp.InputError, match="--with lengths="):
        load(text)


def test_dataframes_are_read_as_sheets(load):
    assert flows_of(fp.load(frame(LIST))) == FLOWS
    assert flows_of(fp.load(frame(CHART).set_index(""))) == FLOWS
    assert fp.load(frame(LIST), tables={"lengths": frame(LENGTHS)}).lengths.tolist() == [4, 3, 5]


def test_cell_formation_from_dataframes(load):
    operations = "Part,Operation,Machine,Minutes / Door,10,Saw,6 / Door,20,Mill,12 / Shelf,10,Saw,3 / Shelf,20,Mill,9"
    tables = {"machines": "Machine,Capacity / Saw,1800 / Mill,1600", "parts": "Part,Demand / Door,4000 / Shelf,2500"}
    changes = {"cells": 2, "max_cell_size": 2, "intercell_cost": 1, "subcontract_cost": 30}
    frames = {name: frame(text) for name, text in tables.items()}
    from_frames = fp.load(frame(operations), tables=frames, changes=changes).to_dict()
    assert from_frames["problem"] == "cell-formation"
    assert from_frames | {"name": "main"} == load(operations, changes, **tables).to_dict()


def test_an_ordinary_workbook_gets_a_few_lines(cli, tmp_path):
    sheets = {
        "Flows": "Pottery works / Counted in spring /  / From,To,Trips,Carrier,Remarks / Kiln,Glaze,50,cart,hot"
        " / Glaze,Pack,40,cart, / Kiln,Pack,6,truck,seconds / Total,,96,,",
        "Ratings": "Agreed by the team /  / From,To,Rating,Reason / Kiln,Pack,X,heat / Kiln,Glaze,A,flow",
        "Sizes": "Space needed /  / Department,Area,Owner,Staff / Kiln,20,Works,3 / Glaze,30,Works,4 / Pack,12,Sales,2",
        "Notes": "Ask about the new kiln",
    }
    book = write_xlsx(tmp_path / "works.xlsx", **{title: rows_of(text) for title, text in sheets.items()})
    run = cli("export", book.name, "--set", "building=10x8", "--out", "works.json")
    assert run.err.startswith("Read ") and len(run.err.split()) < 110
    assert "ratings weigh as much as the flow" in run.err and "'Staff'" in run.err
    assert "Counted in spring" in cli("show", book.name, "--set", "building=10x8").out
