"""Workbooks as a spreadsheet shows them, formats that have a definition, and files that are no tables."""

import datetime

import openpyxl
import pytest

import floorproof as fp
from tests.tables.writing import flows_of, rows_of, write_ods, write_xlsx

FLOWS = {("Kiln", "Glaze"): 50, ("Glaze", "Pack"): 40, ("Kiln", "Pack"): 6}
LIST = "from,to,trips / Kiln,Glaze,50 / Glaze,Pack,40 / Kiln,Pack,6"
# Its six layouts all have different costs.
QAPLIB = "3\n\n0 50 6\n0 0 40\n0 0 0\n\n0 1 3\n2 0 7\n11 19 0\n"
COST_OF_2_3_1 = 50 * 7 + 6 * 2 + 40 * 11


def edited(path, edit):
    book = openpyxl.load_workbook(write_xlsx(path, Data=rows_of(LIST)))
    edit(book.active)
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("hide", "words"),
    [
        (lambda sheet: setattr(sheet.row_dimensions[3], "hidden", True), "1 hidden row (3)"),
        (lambda sheet: setattr(sheet.column_dimensions["C"], "hidden", True), "1 hidden column (C)"),
    ],
)
def test_hidden_cells_count_with_a_notice(cli, tmp_path, hide, words):
    path = edited(tmp_path / "a.xlsx", hide)
    assert flows_of(fp.load(path)) == FLOWS and words in cli("show", path).out


def test_hidden_rows_of_ods(cli, tmp_path):
    path = write_ods(tmp_path / "a.ods", rows_of(LIST), hidden_row=2)
    assert flows_of(fp.load(path)) == FLOWS and "1 hidden row (3)" in cli("show", path).out


@pytest.mark.parametrize(
    ("cell", "value", "words"),
    [
        ("C3", "=2*20", "formula"),
        ("B3", "=A4", "formula"),
        ("C3", "#REF!", "#REF!"),
        ("A3", "#N/A", "#N/A"),
        ("C3", datetime.date(2031, 4, 1), "2031"),
        ("C3", datetime.time(3, 2), "03:02"),
    ],
)
def test_a_cell_without_a_value_is_named(tmp_path, cell, value, words):
    path = edited(tmp_path / "a.xlsx", lambda sheet: sheet.__setitem__(cell, value))
    with pytest.raises(fp.InputError, match=f"cell {cell}.*{words}"):
        fp.load(path)


@pytest.mark.parametrize("route", [datetime.datetime(2003, 1, 2), datetime.date(2031, 3, 4), datetime.time(1, 2, 3)])
def test_a_route_that_became_a_date_is_refused(tmp_path, route):
    rows = [["Part", "Demand", "Route"], ["Mug", 5, "1-2-3-4"], ["Jug", 7, route]]
    with pytest.raises(fp.InputError, match="cell C3.*(date|time)"):
        fp.load(write_xlsx(tmp_path / "a.xlsx", Data=rows))


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("a.dxf", b"  0\r\nSECTION\r\n  2\r\nENTITIES\r\n  0\r\nENDSEC\r\n  0\r\nEOF\r\n", "DXF"),
        ("a.txt", b"999\nmade by hand\n0\nSECTION\n2\nHEADER\n0\nENDSEC\n0\nEOF\n", "DXF"),
        ("a.dxf", b"AutoCAD Binary DXF\r\n\x1a\x00\x00\x00SECTION\x00", "DXF"),
        ("a.dwg", b"AC1027\x00\x00\x00\x00\x00", "DWG"),
        ("a.pdf", b"%PDF-1.4\n1 0 obj\n", "PDF"),
        ("a.png", b"\x89PNG\r\n\x1a\n\x00\x00", "picture"),
        ("a.html", b"<!DOCTYPE html>\n<table><tr><td>1</td></tr></table>", "HTML|web page"),
        ("a.xml", b'<?xml version="1.0"?>\n<plant>\n</plant>', "XML"),
    ],
)
def test_a_file_that_is_no_table_is_never_read_as_one(tmp_path, name, content, kind):
    (path := tmp_path / name).write_bytes(content)
    for source, tables in ((path, {}), ("chen-sha-6", {"flow": path})):
        with pytest.raises(fp.InputError, match=f": is .*({kind})"):
            fp.load(source, tables=tables)


@pytest.mark.parametrize(
    "text",
    [
        "set D := Kiln Glaze Pack;\nparam flow : Kiln Glaze Pack :=\nKiln . 50 6\nGlaze . . 40\nPack . . . ;",
        "data; # trips\nset D := Kiln, Glaze, Pack;\nparam f default 0 := Kiln Glaze 50 Glaze Pack 40 Kiln Pack 6;",
        "set D := 'Kiln' 'Glaze' 'Pack';\nparam flow := [Kiln,*] Glaze 50 Pack 6 [Glaze,*] Pack 40;",
        "set D := Kiln Glaze Pack;\nparam flow (tr) : Kiln Glaze Pack :=\nKiln 0 0 0\nGlaze 50 0 0\nPack 6 40 0;",
    ],
)
def test_ampl_flows(tmp_path, text):
    (path := tmp_path / "a.dat").write_text(text)
    assert flows_of(fp.load(path)) == FLOWS


def test_ampl_sizes_in_one_table(tmp_path):
    sizes = "param : area min_side := 1 13 2 2 8 1.5;\nparam width := 6; param height := 4;"
    (path := tmp_path / "a.dat").write_text(f"param n := 2;\n{sizes}\nparam flow := 1 2 7;")
    plant = fp.load(path).to_dict()
    assert plant["building"] == [6, 4] and plant["flow"] == [[0, 7], [0, 0]]
    assert [(one["area"], one["min_side"]) for one in plant["departments"]] == [(13, 2), (8, 1.5)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("set D := a b;\nparam flow : a b :=\na 0 1\nb 2;", "line 2: .* missing"),
        ("set D := a b;\nparam flow := a b 1;\nparam rent := a 3 b 4;", "rent"),
        ("set D := a b;\nparam flow := a c 1;", "'c'"),
        ("set D := a b;\nparam flow := a b 1", "semicolon"),
    ],
)
def test_ampl_is_read_strictly(tmp_path, text, words):
    (path := tmp_path / "a.dat").write_text(text)
    with pytest.raises(fp.InputError, match=words):
        fp.load(path)


@pytest.mark.parametrize(
    "text",
    [
        f"3 {COST_OF_2_3_1}\n2 3 1",
        f"3\n{COST_OF_2_3_1}\n2,3,1",
        f"3\n\n{COST_OF_2_3_1}\n\n2, 3,\n1\n",
        f"3, {COST_OF_2_3_1}\n2, 3, 1,",
        f"3\n{COST_OF_2_3_1}\n3,1,2",  # the inverse, as its value shows
        "Facility 1: location 2\nFacility 2: location 3\nFacility 3: location 1",
        "Facility 3 -> Location 1\nFacility 1 -> Location 2\nFacility 2 -> Location 3",
        "Location 1: facility 3\nLocation 2: facility 1\nLocation 3: facility 2",
        "Dept 1 is assigned to location 2\nDept 2 is assigned to location 3\nDept 3 is assigned to location 1",
        f"Cost: {COST_OF_2_3_1}\nFacility 0: location 1\nFacility 1: location 2\nFacility 2: location 0",
    ],
)
def test_solutions_of_the_assignment_problem(cli, tmp_path, text):
    name = "a.sln" if text.startswith("3") else "a.txt"
    (tmp_path / "a.dat").write_text(QAPLIB)
    (tmp_path / name).write_text(text)
    outcome = cli("check", "a.dat", name, "--json")
    assert outcome.status == 0, outcome.err
    assert outcome.json["objectives"]["flow"] == COST_OF_2_3_1
