"""The many ways of typing one thing give one instance. What could be two things gives a message whose advice works."""

import json
import re
import shlex
from pathlib import Path

import pytest

import floorproof as fp
from tests.tables.writing import flows_of, rows_of, write_ods, write_xlsx

FLOWS = {("Kiln", "Glaze"): 50, ("Glaze", "Pack"): 40, ("Kiln", "Pack"): 6}
CHART = ",Kiln,Glaze,Pack / Kiln,,50,6 / Glaze,,,40 / Pack,,,"
LIST = "from,to,amount / Kiln,Glaze,50 / Glaze,Pack,40 / Kiln,Pack,6"
DISTANCES = ",B1,B2,B3 / B1,0,5,12 / B2,5,0,7 / B3,12,7,0"
APART = [[0, 5, 12], [5, 0, 7], [12, 7, 0]]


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


@pytest.mark.parametrize(
    "text",
    [
        # Lists
        "Cost per trip,Trips per week,To Dept,From Dept / 2,25,Glaze,Kiln / 1,40,Pack,Glaze / 3,2,Pack,Kiln",
        "Von;Nach;Menge;Kosten / Kiln;Glaze;100;0,5 / Glaze;Pack;40;1 / Kiln;Pack;4;1,5",
        "from,to,qty,unit_cost,total_cost / Kiln,Glaze,25,$2,$50 / Glaze,Pack,40,$1,$40 / Kiln,Pack,6,$1,$6",
        "from,to,flow,distance,cost / Kiln,Glaze,50,2,100 / Glaze,Pack,40,3,120 / Kiln,Pack,6,5,30",
        "from_id,from_name,to_id,to_name,trips / 1,Kiln,2,Glaze,50 / 2,Glaze,3,Pack,40 / 1,Kiln,3,Pack,6",
        ",source,target,weight / 0,Kiln,Glaze,50 / 1,Glaze,Pack,40 / 2,Kiln,Pack,6",
        "from,to,amount,cost / Kiln,Glaze,２５,2 / Glaze,Pack,40,1 / Kiln,Pack,6,1 / Pack,Kiln,0.0e0,",
        "起点,终点,流量 / Kiln,Glaze,50 / Glaze,Pack,40 / Kiln,Pack,6",
        "rivi,mistä,mihin,määrä / r1,Kiln,Glaze,50 / r2,Glaze,Pack,40 / r3,Kiln,Pack,6",
        "Dept 1,Dept 2,Flow / Kiln,Glaze,50 / Glaze,Pack,40 / Kiln,Pack,6",
        "from,Kiln,Glaze,Kiln / to,Glaze,Pack,Pack / amount,50,40,6",
        "From-To,Trips / Kiln-Glaze,50 / Glaze-Pack,40 / Kiln-Pack,6",
        "Product,From,To,Volume / Mug,Kiln,Glaze,20 / Tile,Kiln,Glaze,30 / Mug,Glaze,Pack,40 / Mug,Kiln,Pack,6",
        "from,to,mass / Kiln,Glaze,50 kg / Glaze,Pack,0.04 t / Kiln,Pack,6000 g",
        "from,to,amount,unit / Kiln,Glaze,50,kg / Glaze,Pack,0.04,t / Kiln,Pack,6,kg",
        "from,to,amount / Kiln,Glaze,50 / Kiln,Pack,6 / Kiln Total,,56 / Glaze,Pack,40 / Glaze Total,,40 / All,All,96",
        "from,to,amount / Kiln,Glaze,50 / from,to,amount / Glaze,Pack,40 / Kiln,Pack,6",
        "from,to,amount / Kiln,Glaze,20 / ,Glaze,30 / ,Pack,6 / Glaze,Pack,40",
        "From,To,2031,2032,Total / Kiln,Glaze,20,30,50 / Glaze,Pack,40,,40 / Kiln,Pack,1,5,6",
        "# flows / # from,to,amount / Kiln,Glaze,50 # busy / # Yard,Kiln,9 / Glaze,Pack,40 / Kiln,Pack,6",
        "| From | To | Trips | / |---|---|--:| / | Kiln | Glaze | 50 | / | Glaze | Pack | 40 | / | Kiln | Pack | 6 |",
        '{"flows": [{"from": "Kiln", "to": "Glaze", "trips": 50}, {"from": "Glaze", "to": "Pack", "trips": 40},'
        ' {"to": "Pack", "from": "Kiln", "trips": 6, "note": "rare"}]}',
        '[["Kiln", "Glaze", 50], ["Glaze", "Pack", 40], ["Kiln", "Pack", 6]]',
        # Charts
        '{"Kiln": {"Glaze": 50, "Pack": 6}, "Glaze": {"Pack": 40}}',
        '[{"dept": "Kiln", "Kiln": 0, "Glaze": 50, "Pack": 6}, {"dept": "Glaze", "Pack": 40}, {"dept": "Pack"}]',
        "Pack,Glaze,Kiln,From-to / 6,50,,Kiln / 40,,,Glaze / ,,,Pack",
        ",,FROM / ,,Kiln,Glaze,Pack / TO,Kiln,,, / ,Glaze,50,, / ,Pack,6,40,",
        "No,Department,Kiln,Glaze,Pack,Area (m2) / 1,Kiln,,50,6,120 / 2,Glaze,,,40,80 / 3,Pack,,,,95",
        "No,Department,1,2,3 / 1,Kiln,,50,6 / 2,Glaze,,,40 / 3,Pack,,,",
        "Department,1,2,3 / Kiln,,50,6 / Glaze,,,40 / Pack,,,",
        ",,1,2,3 / ,,Kiln,Glaze,Pack / 1,Kiln,,50,6 / 2,Glaze,,,40 / 3,Pack,,,",
        ",Kiln,Glaze,Pack / Kiln,X,50,6 / Glaze,X,X,40 / Pack,X,X,X",
        ",Kiln,Glaze,Pack / Kiln,***,50,6 / Glaze,n/a,Glaze,40 / Pack,n/a,n/a,∞",
        ",Kiln,Glaze,Pack,Out,% / Kiln,,50,6,56,58 / Glaze,,,40,40,42 / Pack,,,,0,0 / In,0,50,46,96,",
        ",Total,Kiln,Glaze,Pack / Total,96,0,50,46 / Kiln,56,,50,6 / Glaze,40,,,40 / Pack,0,,,",
        ",Kiln,Glaze,Pack,Total trips / Kiln,,50,6,56 / Glaze,,,40,40 / Pack,,,, / Total trips,,50,46,",
        ",Kiln,Glaze,Pack / Hot side / Kiln,,50,6 / Cold side / Glaze,,,40 / Pack,,,",
        ",Kiln,Glaze,Pack / Unit,kg,kg,t / Kiln,,50,0.006 / Glaze,,,0.04 / Pack,,,",
        "Row Labels,Glaze,Pack,Grand Total / Kiln,50,6,56 / Glaze,,40,40 / Grand Total,50,46,96",
        "Kiln,,50,6 / Glaze,,,40 / Pack,,,",
        "Kiln,-,50,6 / Glaze,,-,40 /  / Pack,,,-",
        "3 / Kiln,Glaze,Pack / 0,50,6 / 0,0,40 / 0,0,0",
        # Routings
        "Part,Volume,Route / Mug,40,Kiln-Glaze-Pack / Tile,10,Kiln-Glaze / Vase,6,Kiln-Pack",
        'Product,Sequence,Annual demand / Mug,"Kiln, Glaze, Pack",40 / Tile,"Kiln, Glaze",10 / Vase,"Kiln, Pack",6',
        "Teil;Arbeitsfolge;Menge / Mug;Kiln -> Glaze -> Pack;40 / Tile;Kiln → Glaze;10 / Vase;Kiln-Pack;6",
        "Job,Sequence,Qty / 1,Kiln Glaze Pack,40 / 2,Kiln Glaze,10 / 3,Kiln Pack,6",
        "Mug,Kiln-Glaze-Pack,40 / Tile,Kiln-Glaze,10 / Vase,Kiln-Pack,6",
        "Mug,40,Kiln,Glaze,Pack / Tile,10,Kiln,Glaze / Vase,6,Kiln,Pack",
        "Part,Qty,Route / Mug,40,Kiln,Glaze,Pack / Tile,10,Kiln,Glaze / Vase,6,Kiln,Pack",
        "Part,Qty,Op1,Time1,Op2,Time2,Op3,Time3 / Mug,40,Kiln,2,Glaze,3,Pack,1 / Tile,10,Kiln,2,Glaze,3,-, / "
        "Vase,6,Kiln,2,Pack,1,,",
        "Part,Qty,1,2,3 / Mug,40,Kiln,Glaze,Pack / Tile,10,Kiln,Glaze, / Vase,6,Kiln,Pack,",
        "Part,Mug,Tile,Vase / Volume,40,10,6 / Step 1,Kiln,Kiln,Kiln / Step 2,Glaze,Glaze,Pack / Step 3,Pack,,",
        "Part,Demand,Kiln,Glaze,Pack / Mug,40,1,2,3 / Tile,10,1,2, / Vase,6,1,,2",
        "Part,Qty,Op No,Operation,Work centre / Mug,40,10,Fire,Kiln / ,,20,Dip,Glaze / ,,30,Box,Pack / "
        "Tile,10,20,Dip,Glaze / ,,10,Fire,Kiln / Vase,6,10,Fire,Kiln / ,,20,Cool,Kiln / ,,30,Box,Pack",
        '[{"part": "Mug", "volume": 40, "route": ["Kiln", "Glaze", "Pack"]}, {"part": "Tile", "volume": 10,'
        ' "route": ["Kiln", "Glaze"]}, {"part": "Vase", "volume": 6, "route": ["Kiln", "Pack"]}]',
        "Part,Route / Mug,Kiln>Glaze>Pack / Tile,Kiln>Glaze / Vase,Kiln>Pack /  / "
        "Part,Demand / Vase,6 / Mug,40 / Tile,10",
        # Two tables
        "Flow / ,Kiln,Glaze,Pack / Kiln,,25,6 / Glaze,,,10 / Pack,,, /  / Cost per trip / "
        ",Kiln,Glaze,Pack / Kiln,,2,1 / "
        "Glaze,,,4 / Pack,,,",
    ],
)
def test_one_flow_in_many_forms(load, text):
    plant = load(text)
    assert flows_of(plant) == FLOWS and len(plant.departments) == 3 and list(plant.criteria) == ["flow"]


@pytest.mark.parametrize(
    "text",
    [
        f"{CHART} /  / {DISTANCES}",
        f"Distances (m) / {DISTANCES} / Trips / {CHART}",
        f"{LIST} /  / Distance between bays / {DISTANCES}",
        f"{LIST} /  / from,to,distance / B1,B2,5 / B1,B3,12 / B2,B3,7",
        f"{CHART} /  / Bay,X,Y / B1,0,0 / B2,5,0 / B3,8,4",
        "Flow,Kiln,Glaze,Pack,,Distance,B1,B2,B3 / Kiln,,50,6,,B1,,5,12 / Glaze,,,40,,B2,,,7 / Pack,,,,,B3,,,",
        "from,to,amount,,Bay,X,Y / Kiln,Glaze,50,,B1,0,0 / Glaze,Pack,40,,B2,5,0 / Kiln,Pack,6,,B3,8,4",
    ],
)
def test_flows_and_the_floor_on_one_sheet(load, text):
    plant = load(text)
    assert flows_of(plant) == FLOWS and plant.locations == ("B1", "B2", "B3") and plant.distances.tolist() == APART


@pytest.mark.parametrize(
    "text",
    [
        "0,50,6 / 0,0,40 / 0,0,0 / 0,5,12 / 5,0,7 / 12,7,0",
        "0 5 12 / 5 0 7 / 12 7 0 /  / 0 50 6 / 0 0 40 / 0 0 0",
        "# flow / 0 50 6 / 0 0 40 / 0 0 0 / # distance / 0 5 12 / 5 0 7 / 12 7 0",
        "Distance matrix / 0 5 12 / 5 0 7 / 12 7 0 / Flow matrix / 0 50 6 / 0 0 40 / 0 0 0",
        "n = 3 / {0, 50, 6}, / {0, 0, 40}, / {0, 0, 0} /  / {0, 5, 12}, / {5, 0, 7}, / {12, 7, 0}",
        "0,50,6,,0,5,12 / 0,0,40,,5,0,7 / 0,0,0,,12,7,0",
        "// a QAPLIB file / 3 / 0 50 6 / 0 0 40 / 0 0 0 / 0 5 12 / 5 0 7 / 12 7 0",
        "3 / Flow / 0 50 6 / 0 0 40 / 0 0 0 / Distance / 0 5 12 / 5 0 7 / 12 7 0",
        '{"distance": [[0, 5, 12], [5, 0, 7], [12, 7, 0]], "flow": [[0, 50, 6], [0, 0, 40], [0, 0, 0]]}',
    ],
)
def test_two_charts_without_labels(load, text):
    plant = load(text)
    assert plant.matrices["flow"].tolist() == [[0, 50, 6], [0, 0, 40], [0, 0, 0]] and plant.distances.tolist() == APART


@pytest.mark.parametrize(
    "lengths",
    [
        "Maschine;Breite (m);Länge (m) / Pack;3;5 / Kiln;2;6 / Glaze;2;4,0",
        "Machine,Length / Kiln,600 cm / Glaze,4 m / Pack,5000mm / Total,15",
        "Machine,Length (m) / Kiln,6 / Glaze,400 cm / Pack,5",
        "Machine,Length,Unit / Kiln,6,m / Glaze,400,cm / Pack,5,m",
        "Machine,Length,Width / ,m,m / Kiln,6,2 / Glaze,4,2 / Pack,5,3",
        "ID,Type,Name,L,W / M1,oven,Kiln,6,2 / M2,bath,Glaze,4,2 / M3,bench,Pack,5,3",
        "Machine,Kiln,Glaze,Pack / Width,2,2,3 / Length,6,4,5",
        "Kiln,Glaze,Pack / 6,4,5",
        "Kiln,6 / Glaze,4 / Pack,5",
        "kone,pituus / Kiln,6 / Glaze,4 / Pack,5",
        "3 / 6 / 4 / 5",
        "3 6 4 5",
        "Lengths / 6,4,5",
        '{"Kiln": 6, "Glaze": 4, "Pack": 5}',
        "[6, 4, 5]",
        ",Kiln,Glaze,Pack,Length / Kiln,,50,6,6 / Glaze,,,40,4 / Pack,,,,5",
    ],
)
def test_lengths(load, lengths):
    assert load(CHART, lengths=lengths).lengths.tolist() == [6, 4, 5]


def test_safety_distances_take_the_unit_of_the_lengths(load):
    lengths = "machine,length (m) / Kiln,6 / Glaze,4 / Pack,5"
    shop = load(CHART, lengths=lengths, safety_distance="from,to,clearance (mm) / Kiln,Pack,7500")
    assert shop.pair_safety[0, 2] == 7.5


def test_a_symmetric_routing_counts_both_ways_in_a_double_row(load):
    assert load("Part,Route / Mug,Kiln>Glaze>Kiln", lengths="Kiln,6 / Glaze,4").pair_flow[0, 1] == 2


@pytest.mark.parametrize(
    "locations",
    [
        "Location,X (m),Y (m) / B1,0,0 / B2,5,0 / B3,8,4",
        "No,y_coord,x_coord,Name,Area / 1,0,0,B1,9 / 2,0,5,B2,9 / 3,4,8,B3,12",
        "Bay,X (m),Y (cm) / B1,0,0 / B2,5,0 / B3,8,400",
        "B1,0,0 / B2,5,0 / B3,8,4",
        "bay,B1,B2,B3 / x,0,5,8 / y,0,0,4",
        '[{"id": "B1", "x": -5, "y": 0}, {"id": "B2", "x": 0, "y": 0}, {"id": "B3", "x": 3, "y": -4}]',
        DISTANCES,
    ],
)
def test_locations(load, locations):
    plant = load(CHART, locations=locations)
    assert plant.locations == ("B1", "B2", "B3") and plant.distances.tolist() == APART


def test_distances_follow_the_order_of_the_locations(load):
    plant = load(CHART, locations="bay,x,y / B3,0,0 / B1,1,0 / B2,2,0", distance=DISTANCES)
    assert plant.locations == ("B3", "B1", "B2") and plant.distances[0].tolist() == [0, 12, 7]


@pytest.mark.parametrize(
    "ratings",
    [
        'Dept A,Dept B,Closeness,Why / Kiln,Glaze,"a (1,3)",crew / Kiln,Pack,X-2,heat',
        "From,To,Reason,REL / Kiln,Glaze,1,A / Kiln,Pack,2,X",
        "From,To,Rating / Kiln,Glaze,A - absolutely necessary / Kiln,Pack,X (heat)",
        "Kiln,Glaze,A1 / Kiln,Pack,X2",
        ",Kiln,Glaze,Pack,TCR / Kiln,-,A/1,X/2,3 / Glaze,,-,,4 / Pack,,,-,-1",
        ",Kiln,Glaze,Pack / Kiln,,A,X / Glaze,1,, / Pack,2,,",
    ],
)
def test_ratings(load, ratings):
    assert flows_of(load(CHART, closeness=ratings), "closeness") == {("Kiln", "Glaze"): 4, ("Kiln", "Pack"): -1}


def test_a_list_with_amounts_and_ratings_gives_both(load):
    plant = load("from,to,trips,rating / Kiln,Glaze,50,A / Glaze,Pack,40, / Kiln,Pack,6,X")
    assert flows_of(plant) == FLOWS and flows_of(plant, "closeness") == {("Kiln", "Glaze"): 4, ("Kiln", "Pack"): -1}


@pytest.mark.parametrize(
    "text",
    [
        "from,to,flow,Period / Kiln,Glaze,9,P10 / Kiln,Glaze,5,P2 / Glaze,Kiln,1,P2",
        "Month,from,to,flow / Dec,Kiln,Glaze,5 / ,Glaze,Kiln,1 / Jan,Kiln,Glaze,9",
        "Quarter,from,to,flow / Q1 2032,Kiln,Glaze,9 / Q4 2031,Kiln,Glaze,5 / Q4 2031,Glaze,Kiln,1",
        "Year,Month,from,to,flow / 2032,1,Kiln,Glaze,9 / 2031,12,Kiln,Glaze,5 / 2031,12,Glaze,Kiln,1",
        "from,to,Flow 2032,Flow 2031 / Kiln,Glaze,9,5 / Glaze,Kiln,,1",
        "Part,Route,2031,2032 / Mug,Kiln>Glaze,5,9 / Tile,Glaze>Kiln,1,0",
        "Year 1 / ,Kiln,Glaze / Kiln,,5 / Glaze,1, /  / Year 2 / ,Kiln,Glaze / Kiln,,9 / Glaze,,",
        "2031 / from,to,flow / Kiln,Glaze,5 / Glaze,Kiln,1 /  / 2032 / from,to,flow / Kiln,Glaze,9",
    ],
)
def test_periods(load, text):
    plant = load(text, {"move_cost": 10})
    assert plant.flow.tolist() == [[[0, 5], [1, 0]], [[0, 9], [0, 0]]] and plant.move_cost.tolist() == [10, 10]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Machine,Width,Length / Kiln,2,6 / Glaze,2,4 / Pack,3,5", "one row for each department"),
        ("id,x,y / 1,4,10 / 2,16,10 / 3,28,22", "one row for each department"),
        ("id,x,y / 1,0,1 / 2,1,0 / 3,2,1 / 4,1,2 / 5,3,3", "one row for each department"),
        ("asema,leveys,syvyys / Kiln,4,10 / Glaze,16,10 / Pack,28,22 / Yard,1,2", "one row for each department"),
        ("Kiln,4,10 / Glaze,16,10 / Pack,28,22 / Yard,40,34 / Saw,1,2", "one row for each department"),
        ("Name,Type,Area / Kiln,oven,4 / Glaze,bath,16 / Pack,bench,28", "one row for each department"),
        ("1,4,10 / 2,16,10 / 3,28,22 / 4,40,34 / 5,52,10", "one row for each name"),
        (",A,B,C,D / K,0,7,0,3 / L,4,0,2,0 / M,5,0,9,0", "do not match"),
        ("Kiln,Pack / Yard,Glaze", "only names"),
        ("Kiln,10,2,5 / Glaze,20,3,6 / Pack,30,4,7", "one row for each department"),
        ("1,10,2,5 / 2,20,3,6 / 3,30,4,7 / 4,5,6,8", "one row for each department"),
        ("from,to,amount / Kiln,Glaze,50 kg / Glaze,Pack,40 pallets", "cell C3 is in pallets.*one unit"),
        ("from,to,amount,cost / Kiln,Glaze,50,2 / Glaze,Pack,40,", "cell D3.*blank"),
        ("from,to,amount / Kiln,Glaze,50 / Glaze,Pack,#DIV/0!", "cell C3"),
        ("from,to,amount / Kiln,Glaze,50 / Kiln.,Pack,4", "cell A3.*how it is typed"),
        ('from,to,amount / Kiln,Glaze,50 / Glaze,Pack,4,"fragile / Kiln,Pack,6 / ', "quote left open"),
        (",Kiln,Glaze,Pack / Kiln,,50,n/a / Glaze,,,40 / Pack,,,", "cell D2"),
        (",Kiln,Glaze,Pack / Kiln,,50,O / Glaze,,,40 / Pack,,,", "cell D2"),
        ("Part,Op,Machine / Mug,1,Kiln / Mug,2,Glaze / Mug,2,Pack", "two machines"),
        ("Part,Volume,Route / Mug,,Kiln>Glaze / Tile,3,Glaze>Pack", "cell B2.*blank"),
    ],
)
def test_what_is_no_flow_is_refused(load, text, words):
    with pytest.raises(fp.InputError, match=words):
        load(text)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("lengths", "Machine,Length / Kiln,6 / Glaze,400 cm / Pack,5", "B2 has no unit"),
        ("lengths", "Machine,Length / Kiln,6 m / Glaze,4 kg / Pack,5 m", "one unit"),
        ("lengths", "Machine,Width,Depth / Kiln,6,1 / Glaze,4,1 / Pack,5,1", "--columns length=Width"),
        ("lengths", "4 / 6,4,5", "not the count"),
        ("locations", "bay,x,y,floor / B1,0,0,1 / B2,0,0,2 / B3,1,1,1", "same x and y"),
        ("distance", "from,to,m / B1,B2,5 / B1,B2,6 / B1,B3,1 / B2,B3,1", "already has"),
        ("unit_cost", "from,to,cost / Kiln,Glaze,2", "no cost from 'Kiln' to 'Pack'"),
    ],
)
def test_added_tables_that_are_unclear(load, name, text, words):
    with pytest.raises(fp.InputError, match=words):
        load(CHART, **{name: text})


@pytest.mark.parametrize(
    "text",
    [
        "from,to,Trips per week,Weight (kg) / Kiln,Glaze,50,1 / Glaze,Pack,40,2 / Kiln,Pack,6,9",
        "from,to,alpha,beta / Kiln,Glaze,50,1 / Glaze,Pack,40,2 / Kiln,Pack,6,9",
        "from,to,Flow,Flow cost / Kiln,Glaze,25,2 / Glaze,Pack,40,1 / Kiln,Pack,6,1",
        "from,to,distance / Kiln,Glaze,50 / Glaze,Pack,40 / Kiln,Pack,6",
        "from,to,week / Kiln,Glaze,50 / Glaze,Pack,40 / Kiln,Pack,6",
        "Kiln,Glaze,50,1 / Glaze,Pack,40,2 / Kiln,Pack,6,9",
        "Part,Route,Kpl / Mug,Kiln>Glaze>Pack,40 / Tile,Kiln>Glaze,10 / Vase,Kiln>Pack,6",
        f"Distance{CHART}",
        f"Spring / {CHART} /  / Autumn / {CHART.replace('50', '7')}",
        ",Kiln,Glaze,Pack,Staff / Kiln,,50,6,3 / Glaze,,,40,1 / Pack,,,,2",
        ",Kiln,Glaze,Pack,Total / Kiln,,50,6,99 / Glaze,,,40,40 / Pack,,,,0",
        ",Kiln,Glaze,Pack,Rest / Kiln,,50,6,70 / Glaze,,,40,40 / Pack,,,,1 / Rest,1,50,60,111",
    ],
)
@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_the_first_advice_of_a_message_works(cli, text, form):
    name = f"my flows.{form}"
    if form == "csv":
        Path(name).write_text(text.replace(" / ", "\n"))
    else:
        write_xlsx(Path(name), **{"Hall 2": rows_of(text)})
    refused = cli("show", name)
    assert refused.status == 2
    flag, address = re.search(r"(--columns \S+?)\.?(?:\s|$)|('my flows[^']*')", refused.err).groups()
    arguments = [name, *shlex.split(flag)] if flag else shlex.split(address)
    content = cli("show", *arguments, "--json").json
    del content["notices"]
    assert flows_of(fp.StaticLayout.from_dict(content)) == FLOWS


@pytest.mark.parametrize("heading", ["i,j,fij,cij", "i,j,f_ij,c_ij", "i,j,flow,cost"])
@pytest.mark.parametrize("more", ["", " / 3,4,1,1"])
def test_a_researchers_list(load, heading, more):
    flows = flows_of(load(f"{heading} / 1,2,25,2 / 2,3,40,1 / 1,3,2,3{more}"))
    assert flows == {("1", "2"): 50, ("2", "3"): 40, ("1", "3"): 6} | ({("3", "4"): 1} if more else {})


def test_columns_by_heading_or_by_letter(load):
    text = "Report / b,a,n,m / Glaze,Kiln,1,50 / Pack,Glaze,1,40 / Pack,Kiln,1,6"
    assert flows_of(load(text, columns={"from": "a", "to": "b", "amount": "m"})) == FLOWS
    assert (
        flows_of(
            load("1,50,Glaze,Kiln / 1,40,Pack,Glaze / 1,6,Pack,Kiln", columns={"from": "D", "to": "C", "volume": "B"})
        )
        == FLOWS
    )
    with pytest.raises(fp.InputError, match="unknown heading 'Amout'. Did you mean 'amount'"):
        load(LIST, columns={"amount": "Amout"})
    with pytest.raises(fp.InputError, match="unknown word in columns 'frm'"):
        load(LIST, columns={"frm": "from"})


def test_a_name_with_a_hyphen_is_not_split_in_silence(load):
    with pytest.raises(fp.InputError, match="'CNC-1' could be one name or two steps"):
        load("Part,Route / Mug,Saw-CNC-1-Pack / Tile,Saw-CNC-2")
    assert load("Part,Route / Mug,Saw - CNC-1 - Pack").departments == ("Saw", "CNC-1", "Pack")
    assert load("Part,Route / Mug,R-1-2-S / Tile,R-2-S").departments == ("R", "1", "2", "S")


def test_sheets_that_say_what_they_are_are_read_together(tmp_path, caplog, noticed):
    sheets = {"Read me": [["Trips a week"]], "Distance matrix": rows_of(DISTANCES), "From-to chart": rows_of(CHART)}
    plant = fp.load(write_xlsx(tmp_path / "book.xlsx", **sheets))
    assert (
        flows_of(plant) == FLOWS
        and plant.distances.tolist() == APART
        and "unread-sheets" in noticed
        and "'Read me'" in caplog.text
    )


def test_a_range_sets_the_extent_of_a_chart_with_blanks(tmp_path, caplog, noticed):
    path = write_xlsx(tmp_path / "a#b.xlsx", Data=[["Plan", 7], [], ["", "", 50, 6], ["", "", "", 40]], Other=[[1]])
    assert flows_of(fp.load(f"{path}#Data!$B$3:$D$5")) == {("1", "2"): 50, ("1", "3"): 6, ("2", "3"): 40}
    assert "unused-input" in noticed and "A1 'Plan', B1 7" in caplog.text
    with pytest.raises(fp.InputError, match="a range needs one"):
        fp.load(f"{path}#B3:D5")


def test_merged_cells(tmp_path):
    rows = rows_of("from,to,amount / Kiln,Glaze,50 / ,Pack,6 / Glaze,Pack,40")
    assert flows_of(fp.load(write_xlsx(tmp_path / "a.xlsx", ["A2:A3"], Data=rows))) == FLOWS
    with pytest.raises(fp.InputError, match="cell A3: expected a name"):
        fp.load(write_xlsx(tmp_path / "b.xlsx", Data=rows))
    with pytest.raises(fp.InputError, match="cell C2: is merged over several pairs"):
        fp.load(write_xlsx(tmp_path / "c.xlsx", ["C2:D2"], Data=rows_of(CHART)))


def test_ods(tmp_path):
    rows = rows_of(CHART)
    assert flows_of(fp.load(write_ods(tmp_path / "a.ods", rows))) == FLOWS
    rows[2][3] = b'<table:table-cell office:value-type="string" office:string-value="" calcext:value-type="error"/>'
    with pytest.raises(fp.InputError, match="cell D3: expected a number"):
        fp.load(write_ods(tmp_path / "error.ods", rows))
    wide = b'<table:table-cell table:number-columns-repeated="16000" office:value-type="float" office:value="1"/>'
    with pytest.raises(fp.InputError, match="limit|damaged"):
        fp.load(write_ods(tmp_path / "huge.ods", [[wide]], repeats=1_000_000))


def test_tables_are_added_to_a_stored_instance(tmp_path):
    (routes := tmp_path / "routes.csv").write_text("Part,Route,Year,Qty\nMug,1>2>3,1,5\nMug,4>1,2,7\nMug,1>4,3,1")
    plant = fp.load("budgeted-4x3", tables={"flow": routes})
    assert plant.flow.sum(axis=(1, 2)).tolist() == [10, 7, 1] and json.dumps(plant.to_dict())
