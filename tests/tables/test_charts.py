"""Every way of saving a chart gives the same instance as the clean file, or a message that names the cell."""

import zipfile

import pytest

import floorproof as fp
from tests.tables.writing import flows_of, write_xlsx

NAMES = ["Säge", "NA", "007", "Paint shop"]
FLOW = [[0, 1200, 2.5, 0], [0, 0, 3400, 7], [5, 0, 0, 1], [0, 0, 9, 0]]
CLEAN = [["", *NAMES], *([name, *row] for name, row in zip(NAMES, FLOW))]
UPPER = [[0, 4, 2, 9], [0, 0, 3, 7], [0, 0, 0, 1], [0, 0, 0, 0]]


def text_of(rows, delimiter=",", spell=str):
    return "\n".join(delimiter.join(cell if isinstance(cell, str) else spell(cell) for cell in row) for row in rows)


def expected(matrix=FLOW, names=NAMES):
    return {(names[i], names[k]): value for i, row in enumerate(matrix) for k, value in enumerate(row) if value}


def with_totals(word):
    rows = [[*CLEAN[0], word]] + [[*row, sum(row[1:])] for row in CLEAN[1:]]
    return [*rows, [word, *(sum(row[place] for row in rows[1:]) for place in range(1, 6))]]


def german(number):
    return f"{number:,}".translate(str.maketrans(",.", ".,"))


LISTED = [[one, other, value] for (one, other), value in expected().items()]
FORMS = {
    "clean": CLEAN,
    "a word in the corner": [["from \\ to", *NAMES], *CLEAN[1:]],
    "blanks": [[cell or "" for cell in row] for row in CLEAN],
    "dashes": [CLEAN[0], *([cell or "–" for cell in row] for row in CLEAN[1:])],
    "a title": [["Weekly trips"], ["Plant", "North"], [], *CLEAN],
    "starts at B4": [[], [], [], *(["", *row] for row in CLEAN)],
    "empty rows and columns": [row and [*row[:2], "", *row[2:], ""] for row in [*CLEAN[:3], [], *CLEAN[3:], []]],
    "a note below": [*CLEAN, [], ["Source: the ERP system"]],
    "totals": with_totals("Total"),
    "totals in another language": with_totals("Yhteensä"),
    "a column of totals": with_totals("Sum")[:-1],
    "rows in another order": [CLEAN[0], *CLEAN[:0:-1]],
    "stray spaces and case": [["", " säge", "NA ", "007", "Paint  shop"], *CLEAN[1:]],
    "no corner cell": [NAMES, *CLEAN[1:]],
    "names above only": [NAMES, *FLOW],
    "names on the left only": CLEAN[1:],
    "numbers as text": [[str(cell) for cell in row] for row in CLEAN],
    "a list": [["From", "To", "Trips"], *LISTED],
    "a list with no heading": LISTED,
    "a list with more columns and a total": [
        ["note", "amount", "to", "from"],
        *(["x", *row[::-1]] for row in LISTED),
        ["Total", 9],
    ],
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", ["csv", "tsv", "xlsx"])
def test_forms(tmp_path, form, kind):
    path = tmp_path / f"chart.{kind}"
    if kind == "xlsx":
        write_xlsx(path, Sheet=FORMS[form])
    else:
        path.write_text(text_of(FORMS[form], "," if kind == "csv" else "\t"), "utf-8")
    plant = fp.load(path)
    assert flows_of(plant) == expected() and sorted(plant.departments) == sorted(NAMES) and plant.grid == (2, 2)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        text_of(CLEAN, ";", german),
        "sep=;\n" + text_of(CLEAN, ";"),
        text_of(CLEAN, ",", lambda number: f'"{number:,}"'),
        text_of(CLEAN, "\t", lambda number: f"{number:,}".replace(",", "\u00a0").replace(".", ",")),
    ],
)
def test_encodings_and_number_styles(tmp_path, text, encoding):
    (path := tmp_path / "chart.csv").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert flows_of(fp.load(path)) == expected()


def test_another_code_page(tmp_path, noticed):
    (path := tmp_path / "chart.csv").write_bytes(",Цех,Склад\nЦех,0,1\nСклад,2,0".encode("cp1251"))
    assert fp.load(path, encoding="cp1251").departments == ("Цех", "Склад")
    assert len(fp.load(path).departments) == 2 and "assumed-encoding" in noticed


@pytest.mark.parametrize(
    "text",
    [
        "0,4,2,9\n0,0,3,7\n0,0,0,1\n0,0,0,0",
        ",4,2,9\n,,3,7\n,,,1\n,,,",
        "-,4,2,9\n,-,3,7\n,,-,1\n,,,-",
        "4,2,9\n3,7\n1",
        "0,4,2,9,15\n0,0,3,7,10\n0,0,0,1,1\n0,0,0,0,0\n0,4,5,17,26",
        ",1,2,3,4\n1,,4,2,9\n2,,,3,7\n3,,,,1\n4,,,,",
        ",2,3,4\n1,4,2,9\n2,,3,7\n3,,,1",
        "1,2,4\n1,3,2\n1,4,9\n2,3,3\n2,4,7\n3,4,1",
        "0 4 2 9\n0 0 3 7\n0 0 0 1\n0 0 0 0",
    ],
)
def test_triangles_and_numbered_charts(tmp_path, text):
    (path := tmp_path / "chart.csv").write_text(text)
    plant = fp.load(path)
    assert flows_of(plant) == expected(UPPER, "1234") and len(plant.departments) == 4


@pytest.mark.parametrize("text", [",A,B,C\nA,-,a,X\nB,,-,e\nC,,,-", "from,to,rating\nA,B,A\nA,C,x\nB,C,E"])
def test_letters_in_either_case(tmp_path, text):
    (path := tmp_path / "chart.csv").write_text(text)
    assert flows_of(fp.load(path), "closeness") == {("A", "B"): 4, ("A", "C"): -1, ("B", "C"): 3}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (";a;b\na;0;1,200\nb;5;0", "cell C2.*--decimal"),
        (";a;b\na;0;1,5\nb;2.5;0", "cell B3.*cell C2.*same decimal mark"),
        (",a,b\na,0,lots\nb,5,0", "cell C2: expected a number"),
        (",a,b\na,0,nan\nb,5,0", "cell C2: expected a number"),
        (",p,p\np,0,1\nq,5,0", "cell C1.*twice"),
        (",a,b,c\na,0,1,2\nb,5,0,1\nd,1,1,0", "missing: 'd'; not known: 'c'"),
        (",a,b\na,0,1,7\nb,5,0", "cell D1: expected a name"),
        ("0,1,2,3\n1,0,2\n1,2,0,4,5\n1,1,1,0", "cell A2.*square"),
        (",a,b,Total\na,0,1,9\nb,5,0,5\nTotal,5,1,6", "cell D2: the total is 9"),
        (",5,3\n5,,2\n3,2,", "cell A1.*names or entries"),
        ("from,to,amount\na,b,1\nA,c,2", "cell A3.*only in case"),
    ],
)
def test_what_is_ambiguous_or_wrong_names_the_cell(tmp_path, text, words):
    (path := tmp_path / "chart.csv").write_text(text)
    with pytest.raises(fp.InputError, match=f"chart.csv.*{words}"):
        fp.load(path)


def test_the_decimal_mark_can_be_given(tmp_path):
    (path := tmp_path / "chart.csv").write_text(";a;b\na;0;1,200\nb;5;0")
    assert [fp.load(path, decimal=mark).matrices["flow"][0, 1] for mark in ".,"] == [1200, 1.2]


def test_several_sheets(tmp_path, caplog):
    other = [CLEAN[0], *([name, *row] for name, row in zip(NAMES, UPPER))]
    path = write_xlsx(tmp_path / "one.xlsx", Notes=[["Read me"], ["Trips a week"]], Data=CLEAN)
    assert flows_of(fp.load(path)) == expected() and "'Data'" in caplog.text and "4 departments" in caplog.text
    path = write_xlsx(tmp_path / "two.xlsx", Spring=CLEAN, Autumn=other)
    with pytest.raises(fp.InputError, match="'Spring', 'Autumn'.*FILE#Spring"):
        fp.load(path)
    assert flows_of(fp.load(f"{path}#Autumn")) == expected(UPPER)
    assert list(fp.load(write_xlsx(tmp_path / "named.xlsx", Closeness=other, Flow=CLEAN)).criteria) == [
        "flow",
        "closeness",
    ]


def test_formulas_need_their_cached_values(tmp_path):
    path = write_xlsx(tmp_path / "bare.xlsx", Sheet=[["", "a", "b"], ["a", 0, "=3+4"], ["b", 1, 0]])
    with pytest.raises(fp.InputError, match="cell C2.*no stored value"):
        fp.load(path)
    with zipfile.ZipFile(path) as bare, zipfile.ZipFile(tmp_path / "saved.xlsx", "w") as saved:
        for name in bare.namelist():
            saved.writestr(
                name,
                bare.read(name)
                .replace(b"<v />", b"<v>7</v>")
                .replace(b"<v></v>", b"<v>7</v>")
                .replace(b"<v/>", b"<v>7</v>"),
            )
    assert flows_of(fp.load(tmp_path / "saved.xlsx")) == {("a", "b"): 7, ("b", "a"): 1}


def test_tables_are_joined_by_label(tmp_path):
    files = {
        "flow": text_of(CLEAN),
        "closeness": "from,to,rating\nPaint shop,NA,A",
        "distance": ",w,x,y,z,far\nw,0,1,2,3,9\nx,,0,1,2,9\ny,,,0,1,9\nz,,,,0,9\nfar,,,,,0",
        "lengths": "machine,length\n007,3\nPaint shop,4\nNA,2\nSäge,1",
        "safety_distance": "from,to,distance\nNA,007,6",
        "wrong": text_of(CLEAN).replace("NA", "QA"),
    }
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text, "utf-8")

    def joined(*names):
        return fp.load(tmp_path / "flow.csv", tables={name: tmp_path / f"{name}.csv" for name in names})

    plant = joined("closeness", "distance")
    assert flows_of(plant, "closeness") == {("Paint shop", "NA"): 4} and plant.distances[4].tolist() == [9, 9, 9, 9, 0]
    shop = joined("lengths", "safety_distance")
    assert shop.problem == "double-row" and shop.lengths.tolist() == [1, 2, 3, 4] and shop.pair_safety[2, 1] == 6
    with pytest.raises(fp.InputError, match="missing: 'NA'; not known: 'QA'"):
        joined("wrong")
    with pytest.raises(fp.InputError, match="needs lengths"):
        joined("safety_distance")


def test_the_five_real_charts(public):
    sizes = {
        "lab-flow-list.csv": 8,
        "transport-flow.xlsx": 11,
        "unlabelled-flow.csv": 17,
        "workshop-flow.xlsx": 33,
        "workshop-closeness.xlsx": 33,
    }
    plants = {name: fp.load(public / "charts" / name) for name in sizes}
    assert {name: len(plant.departments) for name, plant in plants.items()} == sizes
    both = fp.load(
        public / "charts/workshop-flow.xlsx", tables={"closeness": public / "charts/workshop-closeness.xlsx"}
    )
    assert both.objectives == ("score", "flow", "closeness")
    assert all(fp.check(plant, fp.solve(plant, time_limit=0.3)).feasible for plant in (*plants.values(), both))
