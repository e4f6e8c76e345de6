"""Tables of published values, and a study's runs against them."""

import openpyxl
import pytest

import floorproof as fp
from floorproof.studies import against_known
from floorproof.studies.known_values import read_known_values
from floorproof.studies.study_file import read_study
from floorproof.validation.reference import Reference
from floorproof.validation.runs import Run


def read(tmp_path, text, encoding="utf-8", **options):
    (tmp_path / "values.csv").write_bytes(text.encode(encoding))
    return {entry.instance: entry.value for entry in read_known_values(tmp_path / "values.csv", ["flow"], **options)}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "instance,value\nnug30,6124\nSüd,906.5\n",
        "nug30,6124\nSüd,906.5",
        'Name , Best-Known ,Source\r\nnug30,"6,124","Burkard, 1997"\r\n\r\nSüd, 906.50 ,\r\n,,\r\n',
        "Instance;BKS\nnug30;6.124\nSüd;906,5\nother;-\nmore;\n",
        "Published values\nsource\tflow\tn\tfile\nx\t6 124\t30\tqaplib/nug30.dat\ny\t906.5\t11\tC:\\data\\Süd.txt\n",
        "instance,value,source\nnug30,6124,One; Two\nSüd,906.5,One; Three\n",
        "# from two papers\ninstance objective\nnug30 6124\nSüd 906.5\nnug30 6124.0\n",
    ],
    ids=range(7),
)
def test_the_usual_forms_read_alike(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding) == {"nug30": 6124, "Süd": 906.5}


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["instance", "optimum"], [12, 578], ["x", -1.5]):
        book.active.append(row)
    book.save(tmp_path / "values.xlsx")
    assert [entry[:2] for entry in read_known_values(tmp_path / "values.xlsx")] == [("12", 578), ("x", -1.5)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("instance,value\nnug30,6,124\n", "C2: '124' does not belong"),
        ("instance,value,source\nnug30,906,5\n", "C2: '5' does not belong"),
        ("instance,value\nnug30,612x\n", "B2: expected a number"),
        ("instance,value\nnug30,nan\n", "B2: expected a number"),
        ("instance,value\nnug30,5 m\n", "bare numbers"),
        ("instance,value\n,5\n", "A2: expected a name"),
        ("instance,value\na,5\nA,6\n", "B3: A has 6 here, but 5 in line 2"),
        ("instance,best,optimum\na,5,6\n", "could each head the values"),
        ("instance,value,value\na,5,6\n", "could each head the values"),
        ("instance,lower bound\na,5\n", "no column is headed value"),
        ("instance;value\na;6,124\n", 'B2.*decimal = ","'),
        ("instance,value,when\na,5,setup<9\n", "C2: expected a limit"),
        ("instance,value\n", "no value"),
        ("578\n", "two columns"),
    ],
    ids=range(14),
)
def test_what_could_be_misread_is_an_error(tmp_path, text, words):
    with pytest.raises(fp.InputError, match=f"values.csv: .*{words}"):
        read(tmp_path, text)


def cases_with(tmp_path, text, instances, **keys):
    (tmp_path / "values.csv").write_text(text)
    known = {"file": tmp_path / "values.csv", "decimal": "."}
    return read_study({"instances": instances, "methods": ["movns"], "known": known, **keys}).cases


def test_a_value_is_only_for_its_own_objective_limits_and_fields(tmp_path, noticed):
    text = (
        "instance,objective,when,value\nbudgeted-4x3,total,,1\nbudgeted-4x3,handling,,2\n"
        "budgeted-4x3,handling,setup<=9600,3\ntavakkoli-1,total,,4\ntavakkoli-1,total,alpha=0.5,5\ncopy,total,,6\n"
    )

    def values(instances, **keys):
        return [case.known and case.known.value for case in cases_with(tmp_path, text, instances, **keys)]

    fp.export("budgeted-4x3", tmp_path / "copy.json")
    changed = [{"file": "tavakkoli-1", "set": {"alpha": alpha}} for alpha in (0.5, 0.25)]
    assert values(["budgeted-4x3", tmp_path / "copy.json", *changed]) == [1, 6, 5, None]
    assert noticed.count("no-known-value") == 1
    for limits, value in (({}, 2), ({"setup": 9600}, 3), ({"setup": 9700}, None)):
        assert values(["budgeted-4x3"], minimize="handling", at_most=limits) == [value]


@pytest.mark.parametrize(
    ("known", "found", "beats"),
    [(123.67, 123.66667, False), (123.67, 123.66, True), (484328, 484327.5, True), (578, 578, False), (3, 2.9, True)],
)
def test_rounding_beats_no_value(tmp_path, known, found, beats):
    (case,) = cases_with(tmp_path, f"chen-sha-6,{known}", ["chen-sha-6"], minimize="flow")
    assert against_known.compared(case, Run("", 0, [{"flow": found}]))["beats_known"] is beats


def test_a_value_below_our_bound_and_an_old_run_that_beats_one_are_pointed_out(tmp_path):
    (case,) = cases_with(tmp_path, "chen-sha-6,100", ["chen-sha-6"], minimize="flow")
    (below,) = against_known.remarks(case, Reference("bound", "flow", bound=184), [], tmp_path)
    (old,) = against_known.remarks(case, Reference("none", "flow"), [Run("mine", 0, [{"flow": 99}])], tmp_path)
    assert "below our proven bound 184" in below and "kept no solutions" in old
