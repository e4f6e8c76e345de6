"""Small and sparse tables, whose shape says little. Each is read as it was meant, or refused with a flag that works."""

import pytest

import floorproof as fp
from tests.tables.writing import flows_of


@pytest.fixture
def load(tmp_path):
    def write(name, text):
        path = tmp_path / f"{name}.csv"
        path.write_text(text.replace(" / ", "\n"), "utf-8")
        return path

    def load(text, columns=None, **tables):
        paths = {name: write(name, table) for name, table in tables.items()}
        return fp.load(write("main", text), tables=paths, columns=columns)

    return load


def pairs(text):
    return {(start, end): float(amount) for start, end, amount in map(str.split, filter(None, text.split(",")))}


@pytest.mark.parametrize(
    ("text", "departments", "flows"),
    [
        # Numbered departments, and no corner cell
        ("1,2,3 / 1,0,50,6 / 2,0,0,40 / 3,0,0,0", "1 2 3", "1 2 50,1 3 6,2 3 40"),
        ("10,20,30 / 10,,, / 20,5,, / 30,4,6,", "10 20 30", "20 10 5,30 10 4,30 20 6"),
        ("0,1 / 0,0,2 / 1,6,0", "0 1", "0 1 2,1 0 6"),
        ("1,2,3 / 1,2,5 / 2,3,4 / 3,1,7", "1 2 3", "1 2 8,2 3 4,3 1 7"),  # but this is a list
        # One department, or one pair
        ("Dept,10 / 10,0", "10", ""),
        ("from,A / A,", "A", ""),
        ("i,j,f / 20,10,500", "20 10", "20 10 500"),
        # Triangles with names on the left
        ("Area,,, / Length,5,, / Row,8,3,", "Area Length Row", "Length Area 5,Row Area 8,Row Length 3"),
        ("Kiln,,, / Glaze,7,, / Pack,,4,", "Kiln Glaze Pack", "Glaze Kiln 7,Pack Glaze 4"),
        ("Kiln,,, / Glaze,7,, / 007,2,4,", "Kiln Glaze 007", "Glaze Kiln 7,007 Kiln 2,007 Glaze 4"),
        ("Trips / Kiln,0 / Glaze,7,0 / Pack,0,4,0", "Kiln Glaze Pack", "Glaze Kiln 7,Pack Glaze 4"),
        # A chain without labels, whose first column and last row are empty
        (",287, / ,,460 / ,,", "1 2 3", "1 2 287,2 3 460"),
        # Headings
        ("To\\From,Kiln,Pack / Kiln,,2 / Pack,6,", "Kiln Pack", "Pack Kiln 2,Kiln Pack 6"),
        ("from,to,qty,EUR per unit / Kiln,Pack,25,2", "Kiln Pack", "Kiln Pack 50"),
        ("from,to,Loads/day,$/load / Kiln,Pack,25,2", "Kiln Pack", "Kiln Pack 50"),
        ("from,to,qty,$/year / Kiln,Pack,25,900", "Kiln Pack", "Kiln Pack 25"),
        ("From,To,No. / Kiln,Pack,5 / Pack,Kiln,2", "Kiln Pack", "Kiln Pack 5,Pack Kiln 2"),
    ],
)
def test_flows(load, text, departments, flows):
    plant = load(text)
    assert plant.departments == tuple(departments.split()) and flows_of(plant) == pairs(flows)


@pytest.mark.parametrize(
    ("text", "departments", "letters"),
    [
        ("1,2,3 / 1,O,A,X / 2,A,E,0 / 3,X,0,A", "1 2 3", "OAX AE- X-A"),
        ("Area,Length,Row / E,O,A / ,X,U / ,,I", "Area Length Row", "EOA -XU --I"),
        ("Kiln,Glaze,Pack / ,,E /  / E,, / U,,", "Kiln Glaze Pack", "--E E-- U--"),
        ("A,O,A /  / B,I,I", "A B", "OA II"),
        ("A,,O,A / B,,,X / C,,,", "A B C", "-OA --X ---"),
        ("from,10,20 / 10,U, / 20,,O", "10 20", "U- -O"),
        ("Dept,A / A,I", "A", "I"),
        ("Dept 1,Dept 2,Code,Reason / Kiln,Glaze,A,1 / Kiln,Pack,X,2", "Kiln Glaze Pack", "-AX --- ---"),
    ],
)
def test_ratings(load, text, departments, letters):
    content = load(text).to_dict()
    rows = ["".join(cell or "-" for cell in row) for row in content["criteria"]["closeness"]]
    assert content["departments"] == departments.split() and rows == letters.split()


def test_letters_are_the_ratings_whatever_numbers_stand_beside_them(load):
    plant = load("Kiln,Pack,5", closeness="from,to,Code,Votes / Kiln,Pack,A,7")
    assert flows_of(plant, "closeness") == pairs("Kiln Pack 4")


@pytest.mark.parametrize(
    ("text", "flag", "flows"),
    [
        ("mistä,mihin,määrä / 10,20,2", "from=mistä,to=mihin,amount=määrä", "10 20 2"),
        ("Row,Area,7 / Part,Length,1", "from=A,to=B", "Row Area 7,Part Length 1"),
        ("a,b,w / B,A,1", "from=a,to=b,amount=w", "B A 1"),
        ("X,Y / 1,4 / 0,2", "amount=all", "X Y 4"),
        ("Area,1,4,0 / Length,0,2,0 / Row,0,0,3", "amount=all", "Area Length 4"),
        ("From,To,No. / 10,20,1 / 20,10,2", "amount=C", "10 20 1,20 10 2"),
        ("From,To,No. / 10,20,1 / 20,10,2", "amount=none", "10 20 1,20 10 1"),
    ],
)
def test_two_readings_stop_the_run_until_a_flag_chooses(load, text, flag, flows):
    with pytest.raises(fp.InputError, match=f"--columns {flag}"):
        load(text)
    plant = load(text, dict(wish.split("=") for wish in flag.split(",")))
    assert {pair: amount for pair, amount in flows_of(plant).items() if pair[0] != pair[1]} == pairs(flows)


def test_letters_for_a_list_leave_a_row_of_lengths_as_it_is(load):
    shop = load("Kiln,Pack,5 / Pack,Yard,2", {"from": "A", "to": "B"}, lengths="Kiln,Pack,Yard / 6,4,5")
    assert shop.lengths.tolist() == [6, 4, 5]


def test_one_entry_between_two_names_is_no_diagonal(load):
    with pytest.raises(fp.InputError, match="single pair"):
        load(",Pack / Kiln,400")


def test_a_chart_of_three_that_could_be_a_list_says_so(load, caplog):
    text = "1,2,5 / 1,3,1 / 2,3,7"
    assert flows_of(load(text))["1", "3"] == 5 and "--columns from=A,to=B,amount=C" in caplog.text
    assert flows_of(load(text, {"from": "A", "to": "B", "amount": "C"})) == pairs("1 2 5,1 3 1,2 3 7")
