"""Instance files, benchmark files and workbooks: round trips, and one clear message for whatever is wrong."""

import json
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import floorproof as fp
from floorproof.files import write_text
from tests.support.agreement import instance_of
from tests.support.tiny import PROBLEMS, tiny

SMALL = ["budgeted-4x3", "chen-sha-6", "safety-6", "cells-3x3x2", "blocks-6"]


@pytest.mark.parametrize("form", ["json", "xlsx"])
@pytest.mark.parametrize("problem", PROBLEMS)
def test_an_export_reads_back_equal(tmp_path, problem, form):
    instances = [instance_of(tiny(problem, seed)) for seed in range(25)] + [fp.generate(problem)]
    for instance in instances + [one for one in map(fp.load, fp.examples()) if one.problem == problem]:
        fp.export(instance, path := tmp_path / f"instance.{form}")
        assert fp.load(path) == instance and fp.load(path).name == (instance.name or "instance")


def test_odd_names_survive_a_workbook(tmp_path):
    names = ["=1+1", " 007 ", "NA", "a\x1bb_x0041_", "倉庫"]
    plant = fp.StaticLayout(
        name="@odd",
        departments=names,
        grid=(2, 3),
        criteria={name: [[0.1 + 0.2] * 5] * 5 for name in ("about", "distance", "a/b")},
    )
    fp.export(plant, path := tmp_path / "odd.xlsx")
    assert fp.load(path) == plant
    assert not [
        cell for sheet in openpyxl.load_workbook(path) for row in sheet for cell in row if cell.data_type == "f"
    ]


def test_a_person_can_edit_the_workbook(tmp_path):
    fp.export("safety-6", path := tmp_path / "shop.xlsx")
    book = openpyxl.load_workbook(path)
    book["machines"]["B2"] = "13"
    for title in ("about", "machines"):
        book[title].insert_rows(1, 2)
        book[title]["A1"] = "Hall 2"
    book.save(path)
    assert fp.load(path).lengths[0] == 13
    book["flow"]["C2"] = "many"
    book.save(path)
    with pytest.raises(fp.InputError, match="sheet 'flow', cell C2"):
        fp.load(path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_json_from_windows(tmp_path, encoding):
    shop = fp.load("safety-6").replace(name="Säge")
    (path := tmp_path / "shop.json").write_bytes(
        json.dumps(shop.to_dict(), ensure_ascii=False, indent=1).replace("\n", "\r\n").encode(encoding)
    )
    assert fp.load(path) == shop


def test_benchmark_files_are_known_by_content(tmp_path):
    (qap := tmp_path / "a.csv").write_text("2 99\n\n1 2 3\n4\n0 5\n6 7\n")
    (row := tmp_path / "b.dat").write_text("2\n3,4\n0,5\n5,0\nThe edges\n1 2\n")
    assert fp.check(qap, {"layout": ["1", "2"]}).objectives["flow"] == 2 * 5 + 3 * 6 + 4 * 7
    qap.write_text("2,1,5\n1,3,2\n3,2,1\n")  # as many numbers as a row layout of two
    assert fp.load(qap).departments == ("1", "2", "3")
    assert fp.solve(row).objective == 0 and fp.load(row).lengths.tolist() == [3, 4]


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("budgeted-4x3", {"budjet": [1]}, "unknown key 'budjet'. Did you mean 'budget'"),
        ("budgeted-4x3", {"format": 2}, "reads format 1"),
        ("budgeted-4x3", {"budget": [1, 2]}, "budget: expected 3 entries"),
        ("budgeted-4x3", {"budget": [1, float("nan"), 2]}, "budget, period 2: expected a number"),
        ("budgeted-4x3", {"move_cost": [1, True, 2, 3]}, "move_cost, department 2: expected a number"),
        ("budgeted-4x3", {"grid": [2, 2]}, "exactly one of 'grid'"),
        ("budgeted-4x3", {"fixed": {"1": 2, "3": 2}}, "location 2 is given to two"),
        ("budgeted-4x3", {"departments": ["a", "b", "a", "c"]}, "'a' appears twice"),
        ("budgeted-4x3", {"flow": [[[0] * 4] * 4] * 101}, "1 to 100 entries"),
        ("chen-sha-6", {"grid": [10**6, 10**6]}, "limit is 1,000"),
        ("chen-sha-6", {"departments": list(map(str, range(501)))}, "1 to 500 entries"),
        ("chen-sha-6", {"criteria": {"flow": [["Q"] * 6] * 6}}, "'flow', row 1, column 1"),
        ("safety-6", {"lengths": [1, 2, -3, 4, 5, 6]}, "lengths, machine 3: must be greater than 0"),
        ("safety-6", {"row_lengths": [float("inf"), 1]}, "row_lengths, row 1: must be at most"),
        ("safety-6", {"flow": [[0] * 6] * 5 + [[0] * 5]}, "flow, row 6: expected 6 entries"),
        ("cells-3x3x2", {"alpha": 1.5}, "alpha: must be at most 1"),
        ("cells-3x3x2", {"initial_machines": [{"M9": 1}, {}]}, "cell 1: unknown machine 'M9'"),
    ],
)
def test_errors_name_the_file_the_key_and_the_cause(tmp_path, name, changes, words):
    (path := tmp_path / "bad.json").write_text(json.dumps(fp.load(name).to_dict() | changes))
    with pytest.raises(fp.InputError, match=f"bad.json: .*{words}"):
        fp.load(path)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.json", b"", "is empty"),
        ("a.json", b'{"format": 1, "prob', "line 1, column"),
        ("a.json", b"[" * 200_000, "nested too deeply"),
        ("a.json", b'{"format": 1, "format": 1}', "appears twice"),
        ("a.json", b'{"format": ' + b"9" * 9000 + b"}", "too many digits"),
        ("a.csv", bytes(range(256)) * 9, "binary file"),
        ("a.dat", b"1000000000\n1 2 3", "1 to 500 are allowed"),
        ("a.dat", b"3\n1 2 3\n0 1 2\n1 0", "18 numbers should follow.*Found 8"),
        ("a.xlsx", b"PK\x03\x04 and no more", "damaged"),
        ("a.xls", b"\xd0\xcf\x11\xe0" + bytes(99), "Save it as a plain .xlsx"),
        ("a.csv", b"1," * 25_000_001, "limit of 50 MB"),
        ("a.csv", b"1," * 20_000_000, "more cells than the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_damaged_files(tmp_path, name, content, words):
    (path := tmp_path / name).write_bytes(content)
    with pytest.raises(fp.InputError, match=words):
        fp.load(path)


def test_a_workbook_that_unpacks_to_too_much(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(151_000_000))
    with pytest.raises(fp.InputError, match="unpacks to 151 MB"):
        fp.load(path)


JUNK = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-3, 9)
    | st.integers()
    | st.floats()
    | st.text(max_size=3)
    | st.just(10**400),
    lambda inner: (
        st.lists(inner, max_size=4) | st.dictionaries(st.sampled_from(["name", "1", "M1", ""]), inner, max_size=2)
    ),
    max_leaves=6,
)


def damaged(data, value):
    """The value with one of its parts, at any depth, replaced or removed."""
    if not isinstance(value, list | dict) or not value or data.draw(st.integers(0, 3)) == 0:
        return data.draw(JUNK)
    copy, key = value.copy(), data.draw(st.sampled_from(list(value) if isinstance(value, dict) else range(len(value))))
    if data.draw(st.integers(0, 7)):
        copy[key] = damaged(data, value[key])
    else:
        del copy[key]
    return copy


def loads_or_explains(path):
    try:
        instance = fp.load(path)
    except fp.InputError as error:
        assert path.name in str(error) and len(str(error)) < 1500
    else:
        assert instance.from_dict(instance.to_dict()) == instance


@pytest.mark.parametrize("name", SMALL)
def test_fuzzed_instances_and_solutions(tmp_path, name):
    instance, path = fp.load(name), tmp_path / "fuzzed.json"
    content, solution = instance.to_dict(), fp.solve(instance, method="nsga2", evaluations=1).solution.to_dict()

    @given(st.data())
    @settings(max_examples=300)
    def check(data):
        path.write_text(json.dumps(damaged(data, content)))
        loads_or_explains(path)
        try:
            verdict = fp.check(instance, {"solutions": [damaged(data, solution)]})
        except fp.InputError:
            return
        assert verdict.violations or set(verdict.objectives) == set(instance.objectives)

    check()


def test_fuzzed_tables(tmp_path):
    cells = st.sampled_from(
        ["", "", "0", "1", "2", "1.234", "2,5", "-", "a", "b", "A", "Total", "from", "to", '"', "1e999"]
    )

    @given(st.lists(st.lists(cells, max_size=5), max_size=6), st.sampled_from(",;\t "), st.sampled_from(["csv", "txt"]))
    @settings(max_examples=1500)
    def check(rows, delimiter, form):
        (path := tmp_path / f"fuzzed.{form}").write_text("\n".join(map(delimiter.join, rows)))
        loads_or_explains(path)
        try:
            assert fp.load("safety-6", tables={"lengths": path}).problem == "double-row"
        except fp.InputError as error:
            assert str(error)

    check()


@pytest.mark.parametrize("name", SMALL)
def test_fuzzed_workbooks(tmp_path, name):
    fp.export(name, clean := tmp_path / "clean.xlsx")

    @given(st.data())
    @settings(max_examples=20)
    def check(data):
        book = openpyxl.load_workbook(clean)
        sheet = book[data.draw(st.sampled_from(book.sheetnames))]
        row, column = data.draw(st.integers(1, 4)), data.draw(st.integers(1, 4))
        sheet.cell(row, column).value = data.draw(st.sampled_from([None, "x", -1, 2.5, 1e300, True, "=A1"]))
        if data.draw(st.integers(0, 5)) == 0:
            sheet.delete_rows(row, data.draw(st.sampled_from([1, 99])))
        book.save(path := tmp_path / "fuzzed.xlsx")
        loads_or_explains(path)

    check()


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    (path := tmp_path / "result.json").write_text("old")

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(fp.InputError, match="No space left"):
        write_text(path, "new")
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("size", [1, 2, 9])
def test_generated_instances_are_seeded_and_feasible(problem, size):
    instance = fp.generate(problem, size=size, seed=3)
    assert instance == fp.generate(problem, size=size, seed=3) and instance.infeasibility() is None
    assert size < 9 or instance != fp.generate(problem, size=size, seed=4)
