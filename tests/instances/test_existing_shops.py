"""An existing shop from its own tables, and the rules of a real shop in files and pictures."""

from pathlib import Path

import pytest

import floorproof as fp
from benchmarks import harness
from tests.support.tiny import FIRST_SEED_WITH_SHOP_RULES, tiny
from tests.support.variants import instance_of

SETTINGS = {"cells": 3, "max_cell_size": 6, "alpha": 0.5, "shortfall_penalty": 20, "imbalance_penalty": 0}
OPERATIONS = (
    "Part,Demand low,Demand likely,Demand high,Subcontract cost,Operation,Machine,Hours\nDoor,10,20,40,x,1,Saw,1\n"
)
OPERATIONS += "Shelf,5,6,7,30,1,Mill,1\n"
FOR_TWO_PARTS = {"max_cell_size": 3, "alpha": 1, "shortfall_penalty": 0, "intercell_cost": 1}


@pytest.fixture
def cases(public):
    return public.parent.parent / "cases/shop"


@pytest.fixture
def small_shop(cli):
    Path("operations.csv").write_text(OPERATIONS)
    Path("machines.csv").write_text("Machine,Capacity,Operating cost\nSaw,100,2\nMill,100,3\n")

    def load(today):
        Path("today.csv").write_text(today)
        tables = {"machines": "machines.csv", "initial_machines": "today.csv"}
        return fp.load("operations.csv", tables=tables, changes=FOR_TWO_PARTS)

    return load


def test_demand_in_columns_and_in_rows(cases, noticed):
    in_rows = fp.load(cases / "demand-in-rows.xlsx", changes=SETTINGS)
    assert in_rows.initial_machines[2] == {"Saw": 1, "Drill": 1, "Press brake": 1, "Welder": 2}
    assert {len(ends) for part in in_rows.to_dict()["parts"] for ends in part["demand"]} == {3}
    today = {"initial_machines": cases / "today.csv"}
    in_columns = fp.load(cases / "demand-in-columns.xlsx", tables=today, changes=SETTINGS)
    assert in_columns.replace(name=in_rows.name) == in_rows

    assert "unused-fleet" not in noticed
    assert fp.load(cases / "demand-in-columns.xlsx", changes=SETTINGS).initial_machines is None
    assert "unused-fleet" in noticed


def test_one_value_for_all_parts_works_on_a_workbook_and_on_its_json(cases, tmp_path):
    fp.export(fp.load(cases / "demand-in-rows.xlsx", changes=SETTINGS), tmp_path / "shop.json")
    of_the_book = fp.load(cases / "demand-in-rows.xlsx", changes=SETTINGS | {"subcontract_cost": 100})
    assert fp.load(tmp_path / "shop.json", changes={"subcontract_cost": 100}) == of_the_book
    assert {part["subcontract_cost"] for part in of_the_book.to_dict()["parts"]} == {100}


@pytest.mark.parametrize(
    "today",
    [
        "Cell,Machine,Count\n1,Saw,2\n2,Mill,1\n",
        "Machine,Cell\nSaw,North\nSaw,North\nMill,South\n",
        "Count,Machine,Cell\n1,Mill,Cell 2\n2,Saw,Cell 1\n",
        "Cell,Saw,Mill\n1,2,\n2,,1\n",
        "Machine,Cell 1,Cell 2\nSaw,2,\nMill,,1\n",
    ],
)
def test_the_forms_of_todays_machines(small_shop, today):
    shop = small_shop(today)
    held = [{name: count for name, count in cell.items() if count} for cell in shop.initial_machines]
    assert held == [{"Saw": 2}, {"Mill": 1}]


@pytest.mark.parametrize(
    ("today", "message"),
    [
        ("Cell,Machine,Count\n1,Sav,2\n", "Did you mean 'Saw'"),
        ("Cell,Machine,Count\n1,Saw,1.5\n", "C2"),
        ("Cell,Machine,Age\n1,Saw,12\n2,Mill,3\n", "Head it Count"),
    ],
)
def test_faults_in_todays_machines(small_shop, today, message):
    with pytest.raises(fp.InputError, match=message):
        small_shop(today)


def test_at_alpha_1_the_likely_demand_is_made(small_shop):
    shop = small_shop("Cell,Machine,Count\n1,Saw,1\n1,Mill,1\n")
    assert [part["subcontract_cost"] for part in shop.to_dict()["parts"]] == [None, 30]
    assert fp.solve(shop).objective == pytest.approx(20 * 2 + 6 * 3)


def test_transporters(cli, cases):
    Path("flows.csv").write_text("From,To,Year,Trips\nA,B,2030,5\nB,C,2030,4\nA,C,2031,3\n")
    plant = fp.load("flows.csv", tables={"transporters": cases / "transporters.csv"}, changes={"move_cost": 10})
    assert plant.to_dict()["transporters"] == [
        {"name": "forklift", "available": 10, "fixed_cost": 500, "unit_cost": 2},
        {"name": "conveyor", "available": 3, "fixed_cost": 900, "unit_cost": 1},
    ]
    Path("turned.csv").write_text("Unit cost,Fixed cost,Available,Transporter\n2,500,10,forklift\n1,900,3,conveyor\n")
    assert fp.load("flows.csv", tables={"transporters": "turned.csv"}, changes={"move_cost": 10}) == plant
    assert "needs move costs" in cli("show", "flows.csv", "--with", f"transporters={cases}/transporters.csv").err


@pytest.mark.parametrize("problem", ["double-row", "cell-formation", "block-layout"])
def test_the_rules_survive_every_file(problem, tmp_path):
    for seed in range(FIRST_SEED_WITH_SHOP_RULES, FIRST_SEED_WITH_SHOP_RULES + 25):
        instance = instance_of(tiny(problem, seed)).replace(name="shop")
        for path in (tmp_path / "shop.json", tmp_path / "shop.xlsx"):
            fp.export(instance, path)
            assert fp.load(path) == instance, (seed, path.name)


@pytest.mark.parametrize("method", ["auto", "mip"])
@pytest.mark.parametrize("name", ["pinned-7", "ruled-4x5x2"])
def test_the_known_optima(name, method):
    result = fp.solve(harness.load(name), method=method)
    assert result.status == "optimal" and result.objective == pytest.approx(harness.value(name))


def test_a_run_warns_of_a_capped_fleet_an_idle_plan_and_an_empty_cell(small_shop):
    shop = small_shop("Cell,Machine,Count\n1,Saw,1\n1,Mill,1\n2,Mill,0\n")
    content = shop.to_dict()
    for machine in content["machines"]:
        machine.update(purchase_limit=[1], maintenance_cost=1, relocation_cost=1)
    assert "Cell 2 is empty in every period" in fp.solve(shop.from_dict(content)).summary()
    del content["initial_machines"]
    assert "purchase limit of period 1 binds for Saw, Mill" in fp.solve(shop.from_dict(content)).summary()
    for part in content["parts"]:
        part["subcontract_cost"] = 0
    assert "makes nothing" in fp.solve(shop.from_dict(content)).summary()


def test_a_large_plan_is_drawn_in_pages(tmp_path):
    from PIL import Image

    result = fp.solve(harness.load("shop-20x40x4"), method="heuristic", evaluations=1, threads=1)
    result.save(tmp_path / "plan.png")
    heights = [Image.open(path).height for path in tmp_path.glob("plan*.png")]
    assert len(heights) > 1 and max(heights) < 2000
