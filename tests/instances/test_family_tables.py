"""Part-machine matrices, routings and published files, and what must stay another problem."""

import numpy as np
import pandas as pd
import pytest

import floorproof as fp

VISITS = [[1, 0, 0, 1], [0, 1, 1, 0], [1, 0, 1, 1]]
MACHINES, PARTS = ("Saw", "Mill", "Lathe"), ("shaft", "gear", "cover", "pin")
NAMED = "Machine,shaft,gear,cover,pin\nSaw,1,0,0,1\nMill,0,1,1,0\nLathe,1,0,1,1\n"
ASKED = {"problem": "part-families"}


@pytest.fixture
def load(tmp_path):
    def load_text(text, name="shop.csv", **changes):
        (tmp_path / name).write_text(text, "utf-8")
        return fp.load(tmp_path / name, changes=changes)

    return load_text


@pytest.mark.parametrize(
    "text",
    [
        NAMED,
        NAMED.replace(",0", ",").replace(",1", ",x"),
        NAMED.replace(",0", ",FALSE").replace(",1", ",TRUE"),
        NAMED.replace(",0", ";0,0")
        .replace(",1", ";1,0")
        .replace("Machine,shaft,gear,cover,pin", ";" + ";".join(PARTS)),
        f"Visits of 2027\n\n{NAMED}Total,2,1,2,2\n\nChecked by Ann\n",
        "No.,Machine,shaft,gear,cover,pin,Total,Remark\n1,Saw,1,0,0,1,2,old\n2,Mill,0,1,1,0,2,\n3,Lathe,1,0,1,1,3,new\n",
        "Part,Saw,Mill,Lathe\nshaft,1,0,1\ngear,0,1,0\ncover,0,1,1\npin,1,0,1\n",
    ],
    ids=["plain", "marks", "booleans", "decimals", "titles", "other columns", "parts in rows"],
)
@pytest.mark.parametrize("changes", [{}, ASKED], ids=["unasked", "asked"])
def test_a_matrix_in_the_forms_that_people_type(load, text, changes):
    shop = load(text, **changes)
    assert (shop.machines, shop.parts, shop.incidence.tolist()) == (MACHINES, PARTS, VISITS)


@pytest.mark.parametrize(
    "text",
    [
        "1,0,0,1\n0,1,1,0\n1,0,1,1\n",
        ",M1,M2,M3\nP1,1,0,1\nP2,0,1,0\nP3,0,1,1\nP4,1,0,1\n",
        ',P1,P2,P3,P4\nM1,2,,,10\nM2,,1,2,\nM3,1,,"1,3",20\n',
        "# a list of parts\n3 4\n1 1 4\n2 2 3\n3 1 3 4\n",
        "#---\nMachines=3\nParts=4\nMmin=0\nMatrix=\\\n1 0 0 1 \\\n0 1 1 0 \\\n1 0 1 1 ",
    ],
    ids=["bare", "parts in rows", "operations", "list of parts", "properties"],
)
def test_a_matrix_with_the_usual_names_or_none(load, text):
    assert load(text, "shop.txt") == fp.PartFamilies(incidence=VISITS)


def test_numbered_rows_and_columns_are_names(load):
    shop = load(",1,2,3,4\n1,1,0,0,1\n2,0,1,1,0\n3,1,0,1,1\n")
    assert (shop.machines, shop.incidence.tolist()) == (("1", "2", "3"), VISITS)


def test_blank_rows_and_columns_are_idle_members(load, noticed):
    shop = load(",P1,P2,P3,P4\nM1,x,,,\nM2,,,,\nM3,,,,x\n", **ASKED)
    assert shop.incidence.tolist() == [[1, 0, 0, 0], [0, 0, 0, 0], [0, 0, 0, 1]]
    assert noticed.count("instance-remark") == 2


def test_a_column_of_demands_is_no_machine(load, noticed):
    shop = load("Part,Demand,Saw,Mill,Lathe\nshaft,50,1,0,1\ngear,1,0,1,0\ncover,7,0,1,1\npin,9,1,0,1\n", **ASKED)
    assert (shop.machines, shop.incidence.tolist()) == (MACHINES, VISITS) and "unused-input" in noticed


@pytest.mark.parametrize(
    "text",
    [
        "Part,Route,Volume\nshaft,Saw > Lathe,5\ngear,Mill,2\ncover,Mill > Lathe > Mill,1\npin,Lathe > Saw,9\n",
        "Part,Step 1,Step 2\nshaft,Saw,Lathe\ngear,Mill,\ncover,Mill,Lathe\npin,Lathe,Saw\n",
        "Part,Machine\nshaft,Saw\nshaft,Lathe\ngear,Mill\ncover,Mill\ncover,Lathe\npin,Lathe\npin,Saw\n",
        "Part,Saw,Mill,Lathe\nshaft,1,,2\ngear,,1,\ncover,,1,2\npin,2,,1\n",
    ],
    ids=["routes", "steps", "operations", "numbers of steps"],
)
def test_routings_need_the_flag(load, text):
    assert load(text).problem == "static-layout"
    shop = load(text, cells=2, **ASKED)
    assert (shop.parts, shop.cells) == (PARTS, 2)
    assert [shop.incidence[shop.machines.index(name)].tolist() for name in MACHINES] == VISITS


def test_machines_that_are_numbers_in_routings_are_not_taken_for_operations(load):
    shop = load("Part,Op 1,Op 2\na,7,9\nb,8,7\n", **ASKED)
    assert (shop.machines, shop.incidence.tolist()) == (("7", "9", "8"), [[1, 1], [1, 0], [0, 1]])


def test_what_was_a_static_layout_stays_one(load, noticed):
    assert load(",A,B,C\nA,0,1,0\nB,1,0,1\nC,0,1,0\n").problem == "static-layout"
    assert "could-be-families" not in noticed
    with pytest.raises(fp.InputError, match="labels do not match"):
        load(",Saw,Mill,Lathe\nSaw,0,1,0\nMil,1,0,1\nLathe,0,1,0\n")
    square = "M1,1,0,1\nM2,0,1,0\nM3,1,0,1\n"
    assert load(square).problem == "static-layout" and "could-be-families" in noticed
    assert load(square, **ASKED).incidence.tolist() == [[1, 0, 1], [0, 1, 0], [1, 0, 1]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (NAMED.replace("Mill,0,1", "Mill,0,0.5"), "cell C3: expected 0, 1, a blank"),
        (NAMED.replace("Mill,0,1", "Mill,0,11"), "cell C3: '11' is neither 0 nor 1"),
        (NAMED.replace("Mill", "Saw"), "cell A3: the name 'Saw' appears twice"),
        (NAMED.replace("Mill,0,1,1,0", "Mill,0,1,1,0,1"), "cell F1: expected a name"),
        (NAMED.replace(",1", ",0"), "no part visits any machine"),
        ("1,0,0,1\n0,1,1\n1,0,1,1\n", "cell D2: is blank"),
        ("1,,,\n,1,1,\n1,,1,1\n", "cell A1: this row is too short"),
        ("3 4\n1 1 4\n2 2 5\n3 1 3 4\n", "line 3, a part: must be at most 4"),
        ("3 4\n1 1 4\n2 2 2\n3 1 3 4\n", "line 3: lists a part twice"),
        ("Machines=2\nParts=2\nMatrix=\\\n1 0 \\\n", "line 3: expected 2 rows"),
        ("Machines=1\nParts=2\nMmin=1\nMatrix=\\\n1 0\n", "line 3: part families have no least size"),
    ],
)
def test_faults_are_named_with_their_place(load, text, message):
    with pytest.raises(fp.InputError, match=message):
        load(text, **ASKED)


def test_a_typo_is_named_without_the_flag_too(load):
    with pytest.raises(fp.InputError, match="cell C3: expected 0, 1, a blank"):
        load(NAMED.replace("Mill,0,1", "Mill,0,?"))


def test_a_dataframe_and_arrays_of_booleans():
    frame = pd.DataFrame(VISITS, MACHINES, PARTS)
    shop = fp.PartFamilies(incidence=np.array(VISITS) > 0, machines=MACHINES, parts=PARTS)
    assert shop == fp.PartFamilies(incidence=frame > 0) == fp.load(frame)
    with pytest.raises(fp.InputError, match="incidence, machine 1, part 2: expected 0 or 1, found 2"):
        fp.PartFamilies(incidence=[[1, 2]])


def test_a_grouping_goes_out_and_comes_back(cli, tmp_path):
    (tmp_path / "shop.csv").write_text(NAMED)
    shop = "shop.csv", "--set", "residual_cells=yes"
    assert "Grouping efficacy 85.71%" in cli("solve", *shop, "--out", "cells.csv").out
    assert "inefficacy: 0.142857" in cli("check", *shop, "cells.csv").out
    cells = zip([*MACHINES, *PARTS], ["machine"] * 3 + ["part"] * 4, "ABAABBC")
    (tmp_path / "typed.csv").write_text("\n".join(["Name,Kind,Cell", *map(",".join, cells)]))
    assert "exceptions: 3" in cli("check", *shop, "typed.csv").out
    assert "cell 3 has no machine" in cli("check", "shop.csv", "typed.csv").out
    (tmp_path / "typed.csv").write_text("kind,name,cell\nmachine,Saw,1\n")
    assert "missing: 'Mill', 'Lathe'" in cli("check", *shop, "typed.csv").err
