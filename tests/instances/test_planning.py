"""What a planner starts from: named locations, today's layout, and a shop's operations."""

import json
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import floorproof as fp
from tests.tables.writing import rows_of, write_xlsx

NAMES = ["Kiln", "Glaze", "Pack", "Yard"]
FLOW = [[0, 50, 4, 6], [0, 0, 40, 0], [0, 0, 0, 30], [9, 0, 0, 0]]
BAYS = ["B1", "B2", "B3", "B4"]
POINTS = [[0, 0], [10, 0], [10, 6], [25, 6]]
GRID = fp.StaticLayout(departments=NAMES, grid=(2, 2), criteria={"flow": FLOW})
HALL = GRID.replace(coordinates=POINTS, locations=BAYS)
PLANT = fp.DynamicLayout(departments=NAMES, coordinates=POINTS, locations=BAYS, flow=[FLOW, FLOW], move_cost=5)
SHOP = fp.DoubleRow(machines=NAMES, lengths=[6, 4, 5, 8], flow=FLOW)
TODAY = ["Kiln", "Pack", "Yard", "Glaze"]


@pytest.fixture
def typed(tmp_path):
    def write(text, name="today.csv"):
        (tmp_path / name).write_text(text.replace(" / ", "\n"))
        return tmp_path / name

    return write


@pytest.mark.parametrize("form", ["json", "xlsx"])
@pytest.mark.parametrize(
    "instance",
    [
        HALL.replace(fixed={"Kiln": "B3", "Pack": 1}),
        HALL.replace(distance=HALL.distances + 1),
        HALL.replace(locations=None),
        GRID.replace(locations=["4", "101", "1", " x"], fixed={"Kiln": "1", "Yard": 101}),
        PLANT.replace(initial_layout=TODAY),
    ],
)
def test_named_locations_survive_an_export(tmp_path, instance, form):
    fp.export(instance, path := tmp_path / f"hall.{form}")
    assert fp.load(path) == instance


def test_names_survive_changes_while_they_fit(tmp_path):
    assert HALL.replace(grid=(1, 4)).locations == tuple(BAYS) and HALL.replace(grid=(1, 4)).coordinates is None
    assert HALL.replace(grid=(3, 3)).locations is None and "locations" not in GRID.to_dict()
    fp.export(HALL, path := tmp_path / "hall.json")
    assert fp.load(path, changes={"coordinates.4.1": 30}).distances[0, 3] == 36
    assert fp.load(path, changes={"fixed": {"Kiln": "B4"}}).locations == tuple(BAYS)


def test_answers_pictures_and_messages_use_the_names():
    hall = HALL.replace(fixed={"Kiln": "B4"})
    result = fp.solve(hall)
    assert result.solution.layout[3] == "Kiln" and "B4        Kiln" in result.summary()
    assert result.to_frame().iloc[0].tolist() == ["Kiln", "B4", 25, 6]
    labels = {text.get_text(): text.get_position() for text in result.plot(Figure().subplots()).texts}
    across = [labels[bay][0] - labels["B1"][0] for bay in BAYS]
    assert across == pytest.approx([x * across[1] / 10 for x, _ in POINTS]) and labels["B3"][1] < labels["B2"][1]
    assert "fixed at location B4, but stands at B1" in str(fp.check(hall, {"layout": NAMES}))
    with pytest.raises(fp.InputError, match="unknown location 'B5'"):
        HALL.replace(fixed={"Kiln": "B5"})
    with pytest.raises(fp.InputError, match="the solution is for B1, B2"):
        fp.check(hall.replace(locations=BAYS[::-1]), result)


@pytest.mark.parametrize(
    ("instance", "text"),
    [
        (GRID, "Kiln,Pack / Yard,Glaze"),
        (GRID, "Today's floor /  / ,1,2 / front,kiln,PACK / back,Yard ,Glaze / Drawn by: Planning"),
        (GRID, "Department,Location / Glaze,4 / Kiln,1 / Pack,2 / Yard,3"),
        (GRID, "Kiln,1 / Pack,2 / Yard,3 / Glaze,4"),
        (GRID, "1,Kiln / 2,Pack / 3,Yard / 4,Glaze"),
        (GRID, "dept,col,row / Kiln,1,1 / Pack,2,1 / Yard,1,2 / Glaze,2,2"),
        (HALL, "Bay,Occupant,Remarks / B4,Glaze,wet / B1,Kiln, / B2,Pack, / B3,Yard,"),
        (HALL, "Kiln;B1 / Pack;b2 / Yard;B3 / Glaze;B4"),
        (HALL, "station,x,y / Kiln,0,0 / Pack,10,0 / Yard,10,6 / Glaze,25,6"),
        (HALL, "B4,B1,B2,B3 / Glaze,Kiln,Pack,Yard"),
        (HALL, "Kiln,Pack,Yard,Glaze"),
        (HALL, "B3,B4 / Yard,Glaze / B1,B2 / Kiln,Pack"),
        (GRID, "4,1,2,3 / Glaze,Kiln,Pack,Yard"),
        (HALL, '{"layout": {"Glaze": "B4", "Kiln": "B1", "Pack": 2, "Yard": "B3"}}'),
        (HALL, '{"layout": {"B4": "Glaze", "B1": "Kiln", "B2": "Pack", "B3": "Yard"}}'),
        (GRID, '[["Kiln", "Pack"], ["Yard", "Glaze"]]'),
        (GRID, '["Kiln", "Pack", "Yard", "Glaze"]'),
    ],
)
def test_todays_layout(typed, instance, text):
    assert fp.check(instance, typed(text)) == fp.check(instance, {"layout": TODAY})


def test_vacant_cells_keep_their_place(typed):
    floor = GRID.replace(grid=(2, 3), fixed={"Kiln": 2})
    truth = fp.check(floor, {"layout": [None, "Kiln", "Pack", None, "Yard", "Glaze"]})
    for text in (",Kiln,Pack / ,Yard,Glaze", "Hall /  / -,Kiln,Pack / empty,Yard,Glaze"):
        assert fp.check(floor, typed(text)) == truth and truth.feasible


@pytest.mark.parametrize(
    ("instance", "text", "words"),
    [
        (GRID.replace(grid=(1, 4)), "Kiln,Pack / Yard,Glaze", "--set grid=2x2"),
        (GRID, "Kiln,Pakc / Yard,Glaze", "cell B1: unknown department 'Pakc'. Did you mean 'Pack'"),
        (GRID, "Kiln,Pack / Yard,Glaze /  / Pack,Kiln / Yard,Glaze", "Give its range"),
        (HALL, "Kiln,Pack / Yard,Glaze", "List each department with its location"),
        (HALL, "dept,bay / Kiln,B1 / Pack,B9", "cell B3: unknown location 'B9'"),
        (GRID.replace(departments=[1, 2, 3, 4]), "1,2 / 2,3 / 3,4 / 4,1", "either column"),
        (SHOP, "Kiln / ,Pack / Glaze,,Yard", "two rows"),
    ],
)
def test_layouts_that_are_unclear(typed, instance, text, words):
    with pytest.raises(fp.InputError, match=words):
        fp.check(instance, typed(text))


@pytest.mark.parametrize(
    "text",
    [
        "Kiln,Pack,Yard / Glaze",
        "Row 1,Kiln,Pack,Yard / corridor / Row 2,Glaze",
        "Left,Right / Kiln,Glaze / Pack, / Yard,",
        "machine,row,position / Yard,1,3 / Glaze,2,1 / Kiln,1,1 / Pack,1,2",
        "row,machine,center / 1,Pack,8.5 / 1,Kiln,3 / 1,Yard,15 / 2,Glaze,2",
        '[["Kiln", "Pack", "Yard"], ["Glaze"]]',
        '{"rows": [[{"machine": "Kiln", "center": 3}, "Pack", "Yard"], ["Glaze"]]}',
    ],
)
def test_two_rows_of_machines(typed, text):
    handling = 50 * 1 + 4 * 5.5 + (6 + 9) * 12 + 40 * 6.5 + 30 * 6.5
    assert fp.check(SHOP, typed(text)).objectives["handling"] == handling


def test_a_dynamic_layout_keeps_one_layout_or_takes_one_for_each_period(typed):
    assert fp.check(PLANT, typed("Kiln,Pack,Yard,Glaze")) == fp.check(PLANT, {"layouts": [TODAY, TODAY]})
    rows = [f"{year},{name},{bay}" for year, names in ((2032, NAMES), (2031, TODAY)) for name, bay in zip(names, BAYS)]
    listed = typed(" / ".join(["year,department,bay", *rows]))
    assert fp.check(PLANT, listed) == fp.check(PLANT, {"layouts": [TODAY, NAMES]})


@pytest.mark.parametrize("form", ["csv", "xlsx"])
@pytest.mark.parametrize("instance", [GRID, HALL, PLANT, SHOP], ids=lambda instance: instance.problem)
def test_a_result_table_reads_back(tmp_path, instance, form):
    result = fp.solve(instance, method="nsga2", evaluations=50)
    result.save(path := tmp_path / f"best.{form}")
    assert fp.check(instance, path).objectives == result.solution.objectives


def test_a_qaplib_solution_is_told_from_its_inverse_by_its_value(typed):
    instance = fp.load(Path(__file__).parent.parent / "tables/cases/10-four.dat")
    for text in ("4 89 / 2 3 1 4", "4 89 / 3 1 2 4", " 4  89 /  / 1,2, / 0,3"):
        assert fp.check(instance, typed(text, "four.sln")).objectives["flow"] == 89
    with pytest.raises(fp.InputError, match="size 3"):
        fp.check(instance, typed("3 89 / 2 3 1", "three.sln"))


def test_the_page_shows_before_and_after(cli):
    fp.export(GRID, "plant.json")
    write_xlsx(Path("today.xlsx"), Today=[TODAY[:2], TODAY[2:]])
    outcome = cli("solve", "plant.json", "--start", "today.xlsx", "--out", "plan.html")
    assert "Against the start, at 219, this saves 76" in outcome.out
    before, after = Path("plan.html").read_text("utf-8").split('<section id="before">')[1].split('<section id="after">')
    assert "flow 219" in before and "<img" in before and "flow 143" in after and "<img" in after


def test_broken_safety_distances_are_said_first():
    shop = SHOP.replace(safety_distance=[[0, 9, 0, 0], [0] * 4, [0] * 4, [0] * 4])
    third_line = fp.solve(shop).summary().splitlines()[2]
    assert "breaks 1 safety distance: Kiln and Glaze" in third_line and "--at-most safety=0" in third_line
    assert "breaks" not in fp.solve(shop, at_most={"safety": 0}).summary()


OPERATIONS = "Part,Operation,Machine,Minutes / Mug,10,Kiln,30 / Mug,20,Glaze,6 / Mug,20,Spray,12 / Tile,10,Kiln,15"
MACHINES = "Machine,Capacity,Operating cost,Maintenance / Kiln,900,8,400 / Glaze,700,3,100 / Spray,500,2,50"
PARTS = "Part,Demand 2031,Demand 2032,Batch size,Subcontract cost / Mug,1000,1200,20,90 / Tile,300,0,50,40"


def test_a_cell_formation_from_plain_tables(tmp_path, caplog, noticed):
    path = write_xlsx(tmp_path / "shop.xlsx", Ops=rows_of(OPERATIONS), Plant=rows_of(MACHINES), Orders=rows_of(PARTS))
    content = fp.load(path, changes={"cells": 2, "max_cell_size": 3, "intercell_cost": 10}).to_dict()
    assert content["parts"][0] == {
        "name": "Mug",
        "batch_size": 20,
        "intercell_cost": 10,
        "subcontract_cost": 90,
        "demand": [[1000, 1000], [1200, 1200]],
        "operations": [{"Kiln": 0.5}, {"Glaze": 0.1, "Spray": 0.2}],
    }
    assert [content["machines"][0][key] for key in ("capacity", "operating_cost", "maintenance_cost")] == [
        [900] * 3,
        8,
        400,
    ]
    assert "relocation_cost 0" in caplog.text and "unused-input" not in noticed


def test_what_a_cell_formation_lacks_is_named(typed):
    with pytest.raises(fp.InputError) as refusal:
        fp.load(
            typed(OPERATIONS),
            tables={"machines": typed("Machine,Operating cost / Kiln,1 / Glaze,2 / Spray,1", "m.csv")},
        )
    for words in ("capacity", "demand", "intercell_cost", "subcontract_cost", "--set cells=", "--set max_cell_size="):
        assert words in str(refusal.value)


def test_the_papers_shop_as_plain_tables(typed):
    shop = fp.load("tavakkoli-1")
    content = shop.to_dict()
    periods = range(shop.periods)
    costs = ("maintenance_cost", "operating_cost", "relocation_cost")
    numbers = ("batch_size", "intercell_cost", "subcontract_cost")
    purchases = [f"{key} period {period + 1}" for key in ("purchase_cost", "purchase_limit") for period in periods]
    machines = [["machine", "capacity low", "capacity likely", "capacity high", *costs, *purchases]] + [
        [one["name"], *one["capacity"], *map(one.get, costs), *one["purchase_cost"], *one["purchase_limit"]]
        for one in content["machines"]
    ]
    parts = [["part", "period", "min demand", "max demand", *numbers]] + [
        [one["name"], period + 1, *one["demand"][period], *map(one.get, numbers)]
        for one in content["parts"]
        for period in periods
    ]
    operations = [["part", "operation", "machine", "hours per unit"]] + [
        [one["name"], step, *entry]
        for one in content["parts"]
        for step, times in enumerate(one["operations"], 1)
        for entry in times.items()
    ]
    files = {
        name: typed(json.dumps(rows), f"{name}.json")
        for name, rows in (("operations", operations), ("machines", machines), ("parts", parts))
    }
    settings = {key: value for key, value in content.items() if key not in ("format", "problem", "machines", "parts")}
    assert fp.load(files.pop("operations"), tables=files, changes=settings) == shop
