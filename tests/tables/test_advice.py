"""Every flag or address that an error or a notice suggests for a sound file works as it is printed."""

from pathlib import Path

import pytest

from tests.tables.advice import suggestions
from tests.tables.writing import rows_of, write_xlsx

CHART = ",Kiln,Glaze,Pack / Kiln,,50,6 / Glaze,,,40 / Pack,,,"
LIST = "from,to,trips / Kiln,Glaze,50 / Glaze,Pack,40 / Kiln,Pack,6"
LENGTHS = "Machine,Length / Kiln,4 / Glaze,3 / Pack,5"
GAP = " /  /  / "

# The flows, and then the added tables by name.
SCENARIOS = [
    ("from,to,Trips per week,Weight (kg) / Kiln,Glaze,50,1 / Glaze,Pack,40,2 / Kiln,Pack,6,9", {}),
    ("from,to,Flow,Flow cost / Kiln,Glaze,25,2 / Glaze,Pack,40,1 / Kiln,Pack,6,1", {}),
    ("from,to,amount,cost / Kiln,Glaze,25,2 / Glaze,Pack,40,1 / Kiln,Pack,6,1", {}),
    ("from,to,distance / Kiln,Glaze,50 / Glaze,Pack,40 / Kiln,Pack,6", {}),
    ("Sender of goods,Customer,Crates,Staff / Kiln,Shop,50,1 / Glaze,Yard,40,2 / Pack,Gate,6,9", {}),
    ("Name,Owner,Staff / Kiln,Ann,3 / Glaze,Bob,4 / Pack,Cy,5", {}),
    ("a,b,c / 1,2,50 / 2,3,40 / 1,3,6", {}),
    ("Part,Route,Kpl / Mug,Kiln>Glaze>Pack,40 / Tile,Kiln>Glaze,10", {}),
    ("Part,Route / Mug,Saw-CNC-1-Pack / Tile,Saw-CNC-2", {}),
    ("Part,Demand,Pieces per pallet,Route / Mug,400,20,Kiln>Glaze>Pack / Tile,90,30,Kiln>Pack", {}),
    ("Part,Demand,Batch size,Route / Mug,400,20,Kiln>Glaze>Pack / Tile,90,30,Kiln>Pack", {}),
    (f"Distance{CHART}", {}),
    (f"Spring / {CHART}{GAP}Autumn / {CHART}", {}),
    (f"{CHART}{GAP}4,3,5", {}),
    (f"{CHART}{GAP}Department,Area / Kiln,20 / Glaze,30 / Pack,12", {}),
    (f"{CHART}{GAP}{LENGTHS}", {}),
    (f"{CHART} / Area,20,30,12", {}),
    (f"Flow / {CHART}{GAP}Lengths / {LENGTHS}{GAP}Clearance / {CHART}", {}),
    (f"Flow / {CHART}{GAP}Lengths / {LENGTHS}{GAP}Safety distance / {CHART}", {}),
    (",Kiln,Glaze,Pack / Kiln,50,6 / Glaze,3,40 / Pack,1,2", {}),
    (",Kiln,Glaze,Pack / Kiln,,50,x / Glaze,2,,40 / Pack,1,3,", {}),
    (",Kiln,Glaze,Pack,Staff / Kiln,,50,6,3 / Glaze,,,40,1 / Pack,,,,2", {}),
    (",Kiln,Glaze,Pack,Total / Kiln,,50,6,99 / Glaze,,,40,40 / Pack,,,,0", {}),
    ("Kiln,3,50,6 / Glaze,1,2,40 / Pack,9,8,7", {}),
    (LIST, {"closeness": "from,to,rating / Kiln,Pack,X / Kiln,Glaze,A"}),
    (LIST, {"lengths": LENGTHS, "safety_distance": "from,to,clearance / Kiln,Pack,2"}),
    (LIST, {"lengths": "Machine,First size,Second size / Kiln,4,2 / Glaze,3,1 / Pack,5,2"}),
    (LIST, {"locations": "Bay,p,q,r / B1,0,9,1 / B2,5,4,2 / B3,0,0,3"}),
    (CHART, {"areas": "20 / 5,4 / 12"}),
    (LIST, {"areas": "Dept,a1,a2 / Kiln,4,2 / Glaze,3,1 / Pack,5,2"}),
    (LIST, {"areas": "Dept,Area,W,L / Kiln,25,5,4 / Glaze,30,6,5 / Pack,9,3,3"}),
    (LIST, {"areas": "Dept,Area,W,L,x,y,Fixed / Kiln,20,5,4,0,0,yes / Glaze,30,6,5,5,0,yes / Pack,9,3,3,0,4,yes"}),
    (LIST, {"areas": "Dept,Area,x,y,Fixed / Kiln,20,0,0,yes / Glaze,30,5,0, / Pack,9,0,4,"}),
    (LIST, {"areas": "Dept,Width,Length,Depth / Kiln,4,2,1 / Glaze,3,1,1 / Pack,5,2,1"}),
    (LIST, {"areas": "Dept,Width,Length,Rotate / Kiln,4,2,no / Glaze,3,1,no / Pack,5,2,no"}),
    (LIST, {"areas": "Dept,Size (m) / Kiln,4 / Glaze,3 / Pack,5"}),
    (LIST, {"areas": "Dept,Area,x / Kiln,20,1 / Glaze,30,2 / Pack,9,3"}),
]


def write(name, text, form):
    path = Path(f"my {name}.{form}")
    if form == "csv":
        path.write_text(text.replace(" / ", "\n"))
    else:
        write_xlsx(path, **{"Hall 2": rows_of(text)})
    return str(path)


@pytest.mark.parametrize("form", ["csv", "xlsx"])
@pytest.mark.parametrize(("flows", "tables"), SCENARIOS)
def test_each_suggestion_succeeds(cli, flows, tables, form):
    source = write("flows", flows, form)
    added = [word for name, text in tables.items() for word in ("--with", f"{name}={write(name, text, form)}")]
    first = cli("show", source, *added)
    advice = suggestions(first.err if first.status else first.out)
    assert advice or (form == "xlsx" and first.status == 0), first  # a workbook's numbers leave less in doubt
    for arguments in advice:
        command = [*arguments, *added] if len(arguments) == 1 else [source, *added, *arguments]
        outcome = cli("show", *command)
        assert outcome.status == 0, (arguments, outcome.err)


def test_a_table_of_areas_is_not_offered_as_a_list(cli):
    refused = cli("show", write("areas", "Department,Area / Kiln,20 / Glaze,30 / Pack,12", "csv"))
    assert "--with areas=FILE" in refused.err and "--columns" not in refused.err
