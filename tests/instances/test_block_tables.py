"""A block layout from flows and a table of sizes: the many ways of typing one, and what must be refused or said."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import floorproof as fp
from floorproof.instances.block_layout import buildings
from floorproof.problems.block_layout.records import Department
from tests.tables.writing import write_xlsx

LIST = "from,to,trips / Saw,Mill,50 / Mill,Paint,40 / Saw,Paint,6"
CHART = ",Saw,Mill,Paint / Saw,,50,6 / Mill,,,40 / Paint,,,"
AREAS = "Department,Area / Saw,20 / Mill,30 / Paint,12.5"
FLOW = [[0, 50, 6], [0, 0, 40], [0, 0, 0]]
BY_AREA = [Department(name, area, max_aspect=4) for name, area in (("Saw", 20), ("Mill", 30), ("Paint", 12.5))]
BY_SIDES = [Department("Saw", None, 5, 4), Department("Mill", None, 6, 5), Department("Paint", None, 2.5, 5)]
MIXED = [
    Department("Saw", 20, max_aspect=2),
    Department("Mill", None, 6, 5, rotate=False),
    Department("Paint", 12.5, min_side=3),
    Department("Stair", None, 2, 3, at=(0, 7)),
]
FULL = "Name,Area,Width,Height,Max aspect,Min side,Rotate,x,y"
MIXED_ROWS = "Saw,20,,,2,,,, / Mill,,6,5,,,no,, / Paint,12.5,,,,3,,, / Stair,,2,3,,,,0,7"


def lines(text):
    return text.replace(" / ", "\n")


def rows(text):
    return [[cell or None for cell in line.split(",")] for line in text.split(" / ")]


@pytest.fixture
def load(tmp_path):
    def write(name, text):
        path = tmp_path / f"{name}.{'json' if text[0] in '[{' else 'csv'}"
        path.write_text(lines(text), "utf-8")
        return path

    def load(areas, flow=LIST, changes=None, columns=None, **tables):
        paths = {name: write(name, text) for name, text in {"areas": areas, **tables}.items()}
        changes = {"building": [12, 10], **(changes or {})}
        changes = {key: value for key, value in changes.items() if key != "building" or value is not None}
        return fp.load(write("main", flow), tables=paths, changes=changes, columns=columns)

    return load


@pytest.fixture
def show(cli):
    def show(arguments, **files):
        for name, text in files.items():
            Path(f"{name}.csv").write_text(lines(text), "utf-8")
        return cli("show", *shlex.split(arguments), "--json")

    return show


@pytest.mark.parametrize("building", [[12, 10], None])
@pytest.mark.parametrize(
    "text",
    [
        AREAS,
        "Saw,20 / Mill,30 / Paint,12.5",
        "20 / 30 / 12.5",
        "area / 20 / 30 / 12.5",
        "Saw,Mill,Paint / 20,30,12.5",
        "Area,Size (m²) / paint,12.5 / SAW,20 / Mill,30 / Total,62.5",
        "Hall 2 /  / Nr;Abteilung;Fläche [m2];Bemerkung / 1;Saw;20;laut / 2;Mill;30,0; / 3;Paint;12,5; / ;Summe;62,5;",
        "Dept,Required space (sq ft),Staff,Area % / Saw,20,2,32 / Mill,30,3,48 / Paint,12.5,1,20 / Total floor,70,,",
        "Room,Need / Saw,20 m2 / Mill,300000 cm² / Paint,12.5 sq m",
        "Dept,Area / Saw,20 SF / Mill,30sf / Paint,12.5 sq. ft.",
        "Dept,Area,Unit / Saw,20,m2 / Mill,0.003,ha / Paint,12.5,sqm",
        "Dept,Area,Height,Width,Length / ,m2,m,m,m / Saw,20,7,0,0 / Mill,30,7,-,- / Paint,12.5,9,n/a,",
        '{"Saw": 20, "Mill": 30, "Paint": 12.5}',
    ],
)
def test_areas(load, text, building):
    shop = load(text, CHART, {"building": building})
    assert list(shop.departments) == BY_AREA and shop.flow.tolist() == FLOW


@pytest.mark.parametrize(
    "text",
    [
        "Dept,Width,Length / Saw,5,4 / Mill,6,5 / Paint,2.5,5",
        "Machine,L,W,H / Saw,4,5,2 / Mill,5,6,3 / Paint,5,2.5,9",
        "Dept,Length (x),Width (y) / Saw,5,4 / Mill,6,5 / Paint,2.5,5",
        "Dept,width_m,depth_mm,Area / ,,,m2 / Saw,5,4000,20 / Mill,6,5000,30 / Paint,2.5,5000,12",
        "Dept,Size / Saw,5 x 4 / Mill,6×5 / Paint,2.5*5",
        "Dept;DxW / Saw;4x5 m / Mill;500 x 600 cm / Paint;5 m by 2,5 m",
        "Saw,5x4 / Mill,6x5 / Paint,2.5x5",
        "Dept,Size, / ,Width,Depth / Saw,5,4 / Mill,6,5 / Paint,2.5,5",
        "Department,Saw,Mill,Paint / Width,5,6,2.5 / Height,4,5,5",
    ],
)
def test_sides(load, text):
    assert list(load(text).departments) == BY_SIDES


@pytest.mark.parametrize("building", [[12, 10], None])
@pytest.mark.parametrize(
    "text",
    [
        f"{FULL} / {MIXED_ROWS}",
        f"{FULL} / {MIXED_ROWS} / Total,32.5,8,8,2,3,,0,7",
        f"{FULL} / {MIXED_ROWS.replace(' / Stair', ' /  / Fixed blocks / Stair')}",
        f"name,area,w,h,max_aspect,min_side,Can rotate (Y/N),X pos,Y pos / {MIXED_ROWS}",
        f"Dept,SF,Breite,Tiefe,Max L/W ratio,Minimum width,Rotation allowed?,x0,y0 / {MIXED_ROWS}",
        "Dept,Size,Aspect ratio,Side (min),Rotate,Fixed at / Saw,20,2:1,,, / Mill,6 x 5,,,FALSE, / Paint,12.5,-,3,,"
        ' / Stair,2 x 3,,,yes,"(0, 7)"',
        "Dept,Area,Width,Depth,AR,Lmin,Rotate,Centre x,Centre y,Fixed / Saw,20,,,2,,,4,4, / Mill,30,6,5,,,0,8,8,no"
        " / Paint,12.5,,,,3,,,, / Stair,6,2,3,,,,1,8.5,x",
        f"{FULL},Movable / {MIXED_ROWS.replace('no,,', 'no,4,4,yes')}",
        "Dept,Area,Width,Depth,Max aspect,Min side,Rotate / Saw,20,,,2,, / Mill,,6,5,,,no / Paint,12.5,,,,3, /  / "
        "Obstacle,x,y,Width,Depth / Stair,0,7,2,3",
        '[{"name": "Saw", "area": 20, "max_aspect": 2}, {"name": "Mill", "width": 6, "height": 5, "rotate": false}, '
        '{"name": "Paint", "area": 12.5, "min_side": 3}, {"name": "Stair", "width": 2, "height": 3, "at": [0, 7]}]',
    ],
)
def test_limits_and_positions(load, text, building, caplog, noticed):
    shop = load(text, changes={"building": building})
    assert list(shop.departments) == MIXED and shop.flow[:3, :3].tolist() == FLOW and not shop.flow[3].any()
    assert "without-flow" in noticed and "'Stair'" in caplog.text and "assumed-aspect" not in noticed


def test_units_are_converted_and_said(load, caplog, noticed):
    text = "Dept,Area (sq ft),Width (m),Depth (cm) / Saw,100,, / Mill,,6,500 / Paint,10 m2,,"
    shop = load(text, changes={"building": "50 x 25 ft"})
    assert shop.shapes.areas.tolist() == [9.290304, 30, 10] and shop.building.tolist() == [15.24, 7.62]
    assert "'Depth (cm)' is in cm" in caplog.text and noticed.count("converted-units") == 3  # sides, areas, building
    shop = load("All sides in mm / Dept,Area (m2),W,D / Saw,20,, / Mill,,6000,5000 / Paint,10,,")
    assert shop.departments[1].sides == (6, 5)
    for of_areas in ("AreaSqFt", "Square footage"):
        shop = load(f"Dept,{of_areas},WidthMm,depth_m / Saw,100,, / Mill,,6000,5 / Paint,1000,,")
        assert shop.shapes.areas.tolist() == pytest.approx([9.290304, 30, 92.90304])
    load("Dept,Area (sq ft),W,D / Saw,20,, / Mill,,6,5 / Paint,10,,")
    assert "assumed-unit" in noticed and "'W', 'D'" in caplog.text
    assert "assumed-building-unit" in noticed and "in ft," in caplog.text


def aspects(shop):
    return [department.max_aspect for department in shop.departments]


def test_the_assumed_aspect(load, caplog, noticed):
    assert aspects(load(AREAS)) == [4, 4, 4] and "assumed-aspect" in noticed
    partly = "Dept,Area,Max aspect / Saw,20,2 / Mill,30, / Paint,12.5,none"
    assert aspects(load(partly)) == [2, 4, None] and "for Mill," in caplog.text
    assert aspects(load(partly, changes={"max_aspect": 3})) == [2, 3, None]
    assert aspects(load(AREAS, changes={"max_aspect": None})) == [None] * 3
    assert aspects(load(AREAS, changes={"departments.Saw.min_side": 3})) == [None, 4, 4]


def test_rows_that_are_no_departments_of_the_chart(load, caplog, noticed):
    text = "Dept,W,D,x,y / Building,30,20,, / Saw,5,4,, / Mill,6,5,, / Paint,3,5,, / Mills,2,2,, / Post,1,1,3,3"
    shop = load(f"{text} / Post,1,1,9,3", changes={"building": None})
    assert shop.names[3:] == ("Mills", "Post 1", "Post 2") and shop.building.tolist() == [30, 20]
    assert "similar-names" in noticed and "'Mill' and 'Mills'" in caplog.text


def test_a_short_row_after_a_gap(load):
    text = "Dept,Area,Note,Owner / Saw,20,a,b / Mill,30,c,d / Paint,12,e,f /  / All-day canteen,8 /  / Version:,2"
    assert load(text).names[3:] == ("All-day canteen",)


def test_one_file_may_be_the_sizes_and_the_layout(show, cli):
    text = "Dept,Area,W,L,x,y,Fixed / Saw,20,5,4,0,0, / Mill,30,6,5,5,0, / Paint,10,2,5,0,4, / Post,1,1,1,9,9,yes"
    shown = show("flow.csv --with areas=a.csv --set building=12x10", flow=LIST, a=f"{text} / Post,1,1,1,7,9,yes").json
    assert [department.get("at") for department in shown["departments"]] == [None, None, None, [9, 9], [7, 9]]
    assert "--columns width=L,height=W" in " ".join(shown["notices"])
    checked = cli("check", "flow.csv", "a.csv", "--with", "areas=a.csv", "--set", "building=12x10", "--json")
    assert checked.status == 0 and checked.json["objectives"] == {"flow": 50 * 6 + 40 * 11 + 6 * 6}


def test_a_point_that_could_part_thousands_is_said(load, caplog, noticed):
    load("Dept,Area / Saw,1.200 / Mill,9.5 / Paint,2.400")
    assert "assumed-decimal-point" not in noticed
    assert load("Dept,Area / Saw,1.200 / Mill,950 / Paint,2.400").departments[0].area == 1.2
    assert "assumed-decimal-point" in noticed and "'1.200' in cell B2" in caplog.text


def test_a_total_that_does_not_add_up_is_said(load, caplog, noticed):
    load("Dept,Area / Saw,20 / Mill,30 / Total east,50 / Paint,12.5 / Total west,12.5 / Total,63")
    assert "wrong-total" not in noticed
    load(f"{AREAS} / Total,70")
    assert "wrong-total" in noticed and all(fact in caplog.text for fact in ("B5", "70", "62.5"))


def test_no_building_is_chosen_for_a_block_left_of_any(load):
    with pytest.raises(fp.InputError, match=r"'Saw' is fixed at \(-1, 0\), so no building can be chosen"):
        load("Dept,W,D,x,y / Saw,2,3,-1,0 / Mill,3,3,, / Paint,3,3,,", changes={"building": None})


def test_an_unknown_column_is_reported(load, caplog):
    load("Dept,Area,Max width,No rotation,Door x / Saw,20,5,yes,1 / Mill,30,6,,2 / Paint,12.5,4,,3")
    assert all(f"the column '{heading}'" in caplog.text for heading in ("Max width", "No rotation", "Door x"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Dept,Area / Saw,20 / Mill,30", "has no size for 'Paint'"),
        ("Dept,Area / Saw,20 / Mil,30 / Paint,9", "Is 'Mil' in cell A3 a misspelling of 'Mill'"),
        ("Dept,Area / Saw,20 / Mill, / Paint,9", "cell A3: 'Mill' has no size"),
        (f"{AREAS} / saw,4", "cell A5: the name 'Saw' appears twice"),
        (f"{AREAS} / Saw.,4", "'Saw.' looks like 'Saw'"),
        (f"{AREAS} / Building width,40", "seems to be the building"),
        (AREAS.replace("30", "-30"), "cell B3: the area must be greater than 0"),
        (AREAS.replace("30", "about 30"), "cell B3: expected a number"),
        ("Dept,Area / Saw,20 / Mill,tbd / Paint,tbd", "cell B3: expected a number, found 'tbd'"),
        ("Dept,Area / Saw,tbd / Mill,tbd / Paint,tbd", "cell B2: expected a number, found 'tbd'"),
        ("Dept,Area,Need / Saw,20,1 / Mill,tbd,7 / Paint,tbd,2", "cell B3: expected a number, found 'tbd'"),
        (AREAS.replace("30", "30 m"), "cell B3: expected an area, found a number in m"),
        (AREAS.replace("30", "30 sq ft"), "cell B2 has no unit, but cell B3 is in ft2"),
        (AREAS.replace("Area", "Area (1000 sq ft)"), "is in multiples"),
        (AREAS.replace("Area", "Length"), "expected a column of areas, or one of widths and one of lengths"),
        ("Dept,Size (m) / Saw,5 x 4 / Mill,6 / Paint,3 x 3", "cell B3: expected two sides"),
        ("Dept,W,L / Saw,5,4 / Mill,6, / Paint,3,3", "cell A3: this row has only one of its two sides"),
        ("Dept,Area,W,L / Saw,25,5,4 / Mill,30,, / Paint,9,,", "area of 25, but its sides make 20"),
        ("Dept,Area,x,y / Saw,20,0,0 / Mill,30,, / Paint,9,,", "cell A2: 'Saw' has a position"),
        ("Dept,W,L,x / Saw,5,4,0 / Mill,6,5, / Paint,3,3,", "no column is the y"),
        ("Dept,W,L,Fixed / Saw,5,4,yes / Mill,6,5, / Paint,3,3,", "'Saw' is fixed, but has no x and y"),
        ("Dept,W,L,Rotate / Saw,5,4,x / Mill,6,5, / Paint,3,3,", "cell D2: expected yes or no"),
        ("Dept,Area,Aspect / Saw,20,0.5 / Mill,30, / Paint,9,", "cell C2: max_aspect is the longer side"),
        ("Dept,Area (m2),W (ft),L / Saw,20,, / Mill,,6,5 / Paint,9,,", "no unit is given for 'L'"),
        ("20 / 30 / 9", "a list gives no order"),
        (CHART, "expected a row for each department"),
    ],
)
def test_a_wrong_table(load, text, words):
    with pytest.raises(fp.InputError, match=f"areas.csv: .*{re.escape(words)}"):
        load(text)


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("Dept,Area today,Area needed / Saw,20,22 / Mill,30,33 / Paint,9,10", {"area": 20, "max_aspect": 4}),
        ("Saw,20,2 / Mill,30,3 / Paint,9,2", {"area": 20, "max_aspect": 4}),
        ("Dept,Width,Length,Depth / Saw,5,4,3 / Mill,6,5,3 / Paint,3,3,3", {"width": 5, "height": 3}),
        ("Dept,Area,W,L / Saw,25,5,4 / Mill,30,6,5 / Paint,9,3,3", {"width": 5, "height": 4}),
        ("Dept,Area,x,y / Saw,20,0,0 / Mill,30,5,0 / Paint,9,0,5", {"area": 20, "max_aspect": 4}),
    ],
)
def test_the_advice_settles_a_doubt(show, text, first):
    refused = show("flow.csv --with areas=a.csv", flow=LIST, a=text)
    advice = re.search(r"--columns \S+", refused.err)[0]
    assert show(f"flow.csv --with areas=a.csv {advice}").json["departments"][0] == {"name": "Saw", **first}


def test_with_closeness_and_changes(show):
    settings = ["weights.flow=0.7", "metric=euclidean", "departments.Saw.area=600", "departments.Mill.rotate=yes"]
    shown = show(
        f"flow.csv --with areas=a.csv --with closeness=c.csv --set {' --set '.join(settings)}",
        flow="Part,Volume,Route / Door,5,Saw-Mill-Saw / Shelf,2,Paint-Mill-Paint",
        a=f"{FULL} / {MIXED_ROWS}",
        c=",Saw,Mill,Paint / Saw,,A,X / Mill,,,e / Paint,,,",
    ).json
    assert shown["weights"] == {"flow": 0.7, "closeness": 0.5} and shown["metric"] == "euclidean"
    assert shown["flow"][:2] == [[0, 10, 0, 0], [0, 0, 4, 0]] and shown["closeness"][0] == [0, "A", "X", 0]
    assert "rotate" not in shown["departments"][1] and np.prod(shown["building"]) > 650


def test_ratings_alone(load):
    shop = load(AREAS, "from,to,rating / Saw,Mill,A / Saw,Paint,X")
    assert not shop.flow.any() and shop.pair_costs["closeness"][0].tolist() == [0, 4, -1]


def test_tables_for_a_whole_instance(tmp_path):
    names = fp.load("blocks-6").names[1:]
    chart = [["", *names], *([name, *("A" if name != other else "" for other in names)] for name in names)]
    (path := tmp_path / "c.csv").write_text("\n".join(map(",".join, chart)))
    assert fp.load("blocks-6", tables={"closeness": path}).pair_costs["closeness"].sum() == 4 * 20
    assert fp.load("blocks-6", changes={"weights.closeness": 0}).weights == {"flow": 0.5, "closeness": 0}
    path.write_text(lines(AREAS))
    with pytest.raises(fp.InputError, match="no whole instance"):
        fp.load("blocks-6", tables={"areas": path})
    with pytest.raises(fp.InputError, match="expected a file or a DataFrame, found a dict"):
        fp.load("blocks-6", tables={"areas": {"Saw": 3}})


def test_a_name_with_a_point_can_be_set(load):
    shop = load(AREAS.replace("Saw", "No. 1"), LIST.replace("Saw", "No. 1"), {"departments.No. 1.area": 7})
    assert shop.departments[0].area == 7


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--set building=12x10", "Add them with --with areas=FILE"),
        ("--with areas=a.csv --set grid=2x2", "grid: does not go with areas"),
        ("--with areas=a.csv --with lengths=a.csv", "belongs to a double row"),
        ("--with areas=a.csv --with noise=flow.csv", "noise: cannot be added to a block layout"),
        ("--with areas=a.csv --set building=large", "building: expected its two sides"),
        ("--with areas=a.csv --set building=60", "building: expected 2 numbers"),
        ("--with areas=a.csv --set max_aspect=0.5", "max_aspect: must be at least 1"),
        ("--with areas=a.csv --set weights.flow=1", "there is no closeness"),
    ],
)
def test_what_does_not_combine(show, flags, words):
    refused = show(f"flow.csv {flags}", flow=LIST, a=AREAS)
    assert refused.status == 2 and words in refused.err


@pytest.mark.parametrize("pairs", [CHART, LIST.replace("trips", "areas")])
def test_values_for_pairs_are_still_a_criterion(show, pairs):
    shown = show("flow.csv --with areas=a.csv", flow=LIST, a=pairs).json
    assert shown["criteria"]["areas"] == FLOW and "so it is a criterion" in " ".join(shown["notices"])


@pytest.mark.parametrize(
    ("sheets", "unasked"),
    [
        ({"Flows": CHART, "Space needs": AREAS}, "static-layout"),
        ({"Flows": CHART, "Areas": "Saw,20 / Mill,30 / Paint,12.5"}, "static-layout"),
        ({"Plant": f"{CHART} /  /  / {AREAS}"}, "static-layout"),
        ({"Plant": ",Saw,Mill,Paint,Area / Saw,,50,6,20 / Mill,,,40,30 / Paint,,,,12.5"}, "static-layout"),
        ({"Flows": LIST, "Lengths": "Dept,Length,Area / Saw,5,20 / Mill,6,30 / Paint,3,12.5"}, "double-row"),
    ],
)
def test_sizes_in_the_same_workbook_count_only_when_asked_for(show, sheets, unasked):
    write_xlsx(Path("plant.xlsx"), **{title: rows(text) for title, text in sheets.items()})
    shown = show("plant.xlsx").json
    advice = re.search(r"or (--with areas=.*)", "\n".join(shown["notices"]))[1]
    assert shown["problem"] == unasked
    for flags in (advice, "--with areas=plant.xlsx", "--set building=12x10"):
        shown = show(f"plant.xlsx {flags}").json
        assert [Department(**entry) for entry in shown["departments"]] == BY_AREA and shown["flow"] == FLOW


@pytest.mark.parametrize(
    "flow",
    [
        "Dock area,Mill,Paint / 0,50,6 / 0,0,40 / 0,0,0",
        CHART.replace("Saw", "Dock area"),
        "Part,Volume,Size,Route / a,10,3,Dock area>Mill / b,40,2,Dock area>Mill>Paint / c,6,1,Dock area>Paint",
    ],
)
def test_a_department_that_is_called_an_area_is_no_column_of_sizes(show, flow):
    sheets = {"Sheet1": flow, "Closeness": "from,to,rating / Mill,Paint,X", "Sheet3": AREAS.replace("Saw", "Dock area")}
    write_xlsx(Path("plant.xlsx"), **{title: rows(text) for title, text in sheets.items()})
    shown = show("plant.xlsx --set building=12x10").json
    assert shown["flow"] == FLOW and shown["departments"][0]["area"] == 20
    assert "unused-sizes" not in show("flow.csv", flow=flow).noticed


def test_a_sheet_of_closeness_does_not_push_out_the_flows(show):
    write_xlsx(Path("plant.xlsx"), Trips=rows(CHART), Closeness=rows("from,to,rating / Saw,Paint,X"))
    assert show("plant.xlsx").json["criteria"] == {"flow": FLOW, "closeness": [[0, 0, "X"], [0] * 3, [0] * 3]}


@pytest.mark.parametrize("title", ["Flows", "Sheet1"])
def test_a_workbook_with_everything(show, title):
    sheets = {
        title: CHART,
        "Closeness": "from,to,rating / Saw,Stair,X",
        "Today": "Dept,x,y,Width,Depth / Saw,0,0,5,4 / Mill,5,0,6,5 / Paint,0,4,5,2.5",
        "Areas": AREAS,
        "Obstacles": "Name,x,y,Width,Depth / Stair,0,7,2,3",
    }
    write_xlsx(Path("plant.xlsx"), **{title: rows(text) for title, text in sheets.items()})
    shown = show("plant.xlsx --set building=12x10").json
    assert [department.get("area") for department in shown["departments"]] == [20, 30, 12.5, None]
    assert [row[:3] for row in shown["flow"][:3]] == FLOW
    assert shown["closeness"][0][3] == "X" and "are not read: 'Today'" in " ".join(shown["notices"])


@pytest.mark.parametrize("scale", [1e-3, 1, 1e4])
def test_a_chosen_building_has_room_to_spare(scale):
    for seed in range(10):
        drawn = fp.generate("block-layout", size=1 + 2 * seed, seed=seed, fixed=seed // 3).departments
        departments = [
            Department(one.name, one.area * scale**2, max_aspect=1)
            if one.area
            else Department(one.name, None, one.width * scale, one.height * scale, rotate=False, at=_scaled(one, scale))
            for one in drawn
        ]
        building = buildings.chosen(departments, None)
        shop = fp.BlockLayout(building=building, departments=departments, flow=np.zeros((len(drawn),) * 2))
        assert shop.infeasibility() is None and 0.4 < shop.shapes.areas.sum() / np.prod(building) <= 0.8 + 1e-9


def _scaled(department, scale):
    return department.at and tuple(scale * np.array(department.at))


def test_a_chosen_building_holds_what_its_area_alone_would_not():
    squares = [Department(name, 100, max_aspect=1) for name in "abc"]
    width, height = buildings.chosen(squares, None)
    assert (width // 10) * (height // 10) >= 3
    posts = [Department(f"{x}{y}", None, 1, 1, at=(x, y)) for x in (5, 11, 17) for y in (5, 11, 17)]
    width, height = buildings.chosen([squares[0], *posts], None)
    assert min(width, height) >= 18 and max(width, height) >= 28


def test_fuzzed_tables(load):
    headings = st.sampled_from([*FULL.split(","), "", "Size", "Position", "Fixed", "Unit", "Area (m2)", "W (ft)"])
    cells = st.sampled_from(["", "", "0", "2", "3", "-1", "2 x 3", "1 1", "yes", "m", "5 m2", "1e299", "Total", "Saw"])

    @given(st.lists(headings, max_size=5), st.lists(st.lists(cells, max_size=5), min_size=4, max_size=4))
    @settings(max_examples=100)
    def check(heading, body):
        table = [["Dept", *heading], *([name, *row] for name, row in zip(["Saw", "Mill", "Paint", "Post"], body))]
        try:
            assert load(" / ".join(map(",".join, table))).names[:3] == ("Saw", "Mill", "Paint")
        except fp.InputError as error:
            assert ".csv" in str(error)

    check()
