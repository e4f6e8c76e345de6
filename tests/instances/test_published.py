"""The literature's formats for block and dynamic layouts, and gathering the benchmarks' instances."""

import csv

import numpy as np
import pytest

import floorproof as fp
from benchmarks import gather, harness
from floorproof.studies.known_values import read_known_values

SPARSE = (
    "4\nratio\nRectilinear\n12.5\n6\t8\nsparse\n\n1\t4\t3\t\n2\t9\t3\n3\t6\t0\n4\t1\t0\n\n1\t2\t5\n2\t1\t2\n3\t2\t1.5\n"
)
FULL = "3\r\nside\r\nEuclidean\r\n12.5\r\n6 8\r\nfull\r\n1 0 5 0 4 1\r\n2 5 0 2  9 1\r\n3 0 2 0 6 2\r\n"


def loaded(tmp_path, text):
    (tmp_path / "shop.txt").write_text(text, newline="")
    return fp.load(tmp_path / "shop.txt")


def test_a_sparse_file_adds_both_directions_and_has_no_fillers(tmp_path, caplog):
    shop = loaded(tmp_path, SPARSE)
    assert shop.to_dict()["departments"] == [
        {"name": "1", "area": 4, "max_aspect": 3},
        {"name": "2", "area": 9, "max_aspect": 3},
        {"name": "3", "area": 6},
    ]
    assert np.triu(shop.pair_flow).tolist() == [[0, 7, 0], [0, 0, 1.5], [0, 0, 0]] and "1 filler" in caplog.text


def test_a_symmetric_full_file_counts_each_pair_twice_as_its_published_cost_does(tmp_path):
    shop = loaded(tmp_path, FULL)
    assert (shop.pair_flow[0, 1], shop.metric, shop.departments[2].min_side) == (10, "euclidean", 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SPARSE.replace("Rectilinear", "Manhatan"), "metric in line 3"),
        (SPARSE.replace("6\t8", "6"), "line 5: expected 2 numbers"),
        (SPARSE.replace("3\t6\t0", "5\t6\t0"), "line 10: expected department 3"),
        (SPARSE + "1\t2\t5\n", "given twice"),
        (SPARSE + "1\t9\t5\n", "line 16, department"),
        (SPARSE.replace("1.5", "1,5"), "line 15: expected 3 numbers"),
        (SPARSE.replace("2\t1\t2", "2\t1\t-2"), "negative"),
        (FULL.replace("3", "4", 1), "announces 4 departments"),
        (FULL + "7\n", "line 10: nothing should follow"),
    ],
)
def test_a_damaged_block_file_is_an_error_at_its_line(tmp_path, text, message):
    with pytest.raises(fp.InputError, match=message):
        loaded(tmp_path, text)


def write_dynamic(plant, folder):
    folder.mkdir(parents=True)
    size = len(plant.departments)
    lines = [f"  {size} {len(plant.flow)}", " ".join(plant.departments), " ".join(map(str, plant.move_cost)), "datas"]
    (folder / "input2.txt").write_text("\n".join(lines))
    for period, flow in enumerate(plant.flow, 1):
        with open(folder / f"datas{period}.txt", "w") as file:
            np.savetxt(file, flow, "%d")
            np.savetxt(file, plant.distances.reshape(-1, 3), "%d", delimiter="\t", header=" ", comments="")
    return folder / "input2.txt"


def test_a_dynamic_layout_is_read_from_its_folder(tmp_path):
    plant = fp.load("budgeted-6x2")
    path = write_dynamic(plant, tmp_path / "set2")
    read = fp.load(path)
    assert read.name == "set2" and all(
        np.array_equal(getattr(read, key), getattr(plant, key)) for key in ("flow", "distances", "move_cost")
    )
    second = path.with_name("datas2.txt")
    text = second.read_text()
    for damaged, message in [(text + "1", "found 73 numbers"), (text[:-2] + "9", "distances differ"), ("", "empty")]:
        second.write_text(damaged)
        with pytest.raises(fp.InputError, match=f"datas2.txt: .*{message}"):
            fp.load(path)


def test_the_fingerprints_are_those_of_the_instances_that_we_measure(public):
    with open(gather.LIST, newline="") as file:
        recorded = {row["file"]: row["fingerprint"] for row in csv.DictReader(file)}
    assert {
        name: gather.fingerprint(fp.load(public / name)) for name in list(recorded)[::7]
    }.items() <= recorded.items()
    assert {row["file"] for row in harness.known_rows()} <= {
        *recorded,
        *fp.examples(),
        "pinned-7",
        "ruled-4x5x2",
        "rules-5",
        "aisles-5",
        "hall-a",
        "moves-5",
    }


def test_gathering_takes_only_the_very_instances(public, tmp_path):
    clones = tmp_path / "clones"
    rosenblatt, conway = (fp.load(public / "dynamic" / f"{name}.json") for name in ("rosenblatt", "conway"))
    write_dynamic(rosenblatt, clones / "DFLP/data/rosenblatt")
    write_dynamic(rosenblatt, clones / "DFLP/data/d6l5/data5")
    tables = {"Flow": dict(enumerate(conway.flow.tolist())), "Fixed_shifting_costs": [conway.move_cost.tolist()]}
    (clones / "dflp-problem-library").mkdir()
    (clones / "dflp-problem-library/1994_CONWAY.py").write_text(f'("a source", [1] * 5, {tables})\n')
    faults = "\n".join(gather.gather(clones, tmp_path / "public"))
    assert sorted(path.name for path in (tmp_path / "public/dynamic").iterdir()) == ["conway.json", "rosenblatt.json"]
    assert fp.solve(tmp_path / "public/dynamic/rosenblatt.json").objective == harness.value("rosenblatt")
    assert "data5/input2.txt is not the instance" in faults and "QAP-instances is not in" in faults


def test_a_study_can_read_the_known_values():
    values = {one.instance: one for one in read_known_values(harness.KNOWN_VALUES)}
    assert values["nug30"].value == 6124 and all(one.source for one in values.values())
