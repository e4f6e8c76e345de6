"""The single row as users meet it: its evaluator, files, models, search and drawings."""

import json
from itertools import permutations, product
from pathlib import Path

import ezdxf
import numpy as np
import pyomo.environ as pyo
import pytest

import floorproof as fp
from floorproof.heuristics.single_row import search
from floorproof.methods.mip import build_to_solve

ASKED = {"problem": "single-row"}
FLOW = [[0, 5, 1], [5, 0, 2], [1, 2, 0]]
ROW = fp.SingleRow(machines=["Saw", "Mill", "Pack"], lengths=[2, 4, 6], flow=FLOW, clearance=1)
ORDER = ["Mill", "Saw", "Pack"]  # with centres at 2, 6 and 11
HANDLING = 5 * 4 + 1 * 5 + 2 * 9


@pytest.fixture
def write(tmp_path):
    def written(name, lines):
        (tmp_path / name).write_text(lines.replace(" / ", "\n") + "\n")
        return tmp_path / name

    return written


def test_an_order_is_costed_by_hand():
    assert fp.check(ROW, {"order": ORDER}).objectives == fp.check(ROW, ORDER).objectives == {"handling": HANDLING}
    assert fp.evaluator(ROW)([1, 0, 2]) == HANDLING
    assert fp.check(ROW.replace(flow=[[0, 2, 1], [3, 0, 0], [0, 2, 0]]), ORDER).objectives == {"handling": HANDLING}


@pytest.mark.parametrize(("order", "fault"), [(["Saw", "Saw", "Pack"], "Saw is placed twice"), (["Saw"], "Mill, Pack")])
def test_an_order_has_each_machine_once(order, fault):
    assert fault in fp.check(ROW, order).violations[0]


def test_bad_input_names_its_place():
    with pytest.raises(fp.InputError, match="each machine from 0 to 2 once, but 1 is missing and 0 is at 2 places"):
        fp.evaluator(ROW)([0, 0, 2])
    with pytest.raises(fp.InputError, match="clearance"):
        ROW.replace(clearance=-1)
    with pytest.raises(fp.InputError, match="lengths, machine 2"):
        ROW.replace(lengths=[2, 0, 6])


def test_a_row_file_is_a_single_row_only_if_asked(write):
    path = write("three.txt", "3 / 2 4 6 / 0 5 1 / 5 0 2 / 1 2 0")
    assert fp.load(path).problem == "double-row"
    assert fp.load(path, changes=ASKED | {"clearance": 1}) == ROW.replace(machines=["1", "2", "3"])


def test_tables(write):
    flows = write("flows.csv", "From,To,Trips / Saw,Mill,5 / Pack,Saw,1 / Mill,Pack,2")
    lengths = write("lengths.csv", "Machine,Length / Pack,6 / Mill,4 / Saw,2")
    row = fp.load(flows, tables={"lengths": lengths}, changes=ASKED | {"clearance": 1})
    assert fp.check(row, ORDER).objectives == {"handling": HANDLING}
    with pytest.raises(fp.InputError, match="--with lengths=FILE"):
        fp.load(flows, changes=ASKED)
    with pytest.raises(fp.InputError, match="safety_distance: cannot be added to a single row"):
        fp.load(flows, tables={"lengths": lengths, "safety_distance": flows}, changes=ASKED)
    longer = write("longer.json", json.dumps(ROW.replace(lengths=[9, 9, 9]).to_dict()))
    assert fp.load(longer, tables={"lengths": lengths}) == ROW


def test_other_instances_as_single_rows(noticed):
    shop = fp.load("safety-6")
    assert fp.load("gear-line-10", changes=ASKED) == fp.load("gear-line-10") and not noticed
    row = fp.load("safety-6", changes=ASKED)
    assert row == fp.SingleRow(source=shop.source, machines=shop.machines, lengths=shop.lengths, flow=shop.flow)
    assert noticed == ["unused-input"]
    with pytest.raises(fp.InputError, match="only a double row"):
        fp.load("chen-sha-6", changes=ASKED)
    with pytest.raises(fp.InputError, match="row_lengths"):
        fp.load("safety-6", changes=ASKED | {"row_lengths": [50, 50]})


@pytest.mark.parametrize(
    "typed",
    [
        "Mill,Saw,Pack",
        "Machine / Mill / Saw / Pack",
        "Machine,Position / Saw,2 / Pack,3 / Mill,1",
        "Order,Machine / 20,Saw / 30,Pack / 10,Mill",
        "Machine,Centre / Saw,6 / Pack,11 / Mill,2",
        "Machine,Remark / Mill,new / Saw, / Pack,old",
    ],
)
def test_typed_orders(typed, write):
    assert fp.check(ROW, write("today.csv", typed)).objectives == {"handling": HANDLING}


@pytest.mark.parametrize(
    ("typed", "fault"),
    [
        ("Mill,Saw / Pack", "one row or one column"),
        ("Machine,Position / Saw,2 / Pack,2 / Mill,1", "2 machines have the position 2"),
        ("Mill,Drill,Saw,Pack", "Drill"),
        ("Machine,Xyz / Saw,2 / Pack,3 / Mill,1", "position"),
        ("Saw,2 / Pack,3 / Mill,1", "position"),
        ("Saw,Pack,Mill / 2,3,1", "position"),
        ("Machine,Row,Position / Saw,1,2 / Pack,2,3 / Mill,1,1", "2 rows"),
    ],
)
def test_typed_orders_that_are_not_clear(typed, fault, write):
    with pytest.raises(fp.InputError, match=fault):
        fp.check(ROW, write("today.csv", typed))


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_saved_answer_is_read_back_although_the_names_are_numbers(suffix, tmp_path):
    row = fp.generate("single-row", size=7)
    result = fp.solve(row)
    result.save(tmp_path / f"best.{suffix}")
    assert fp.check(row, tmp_path / f"best.{suffix}").objectives == {"handling": result.objective}


def test_less_clearance_is_worth_what_it_saves():
    why = fp.explain(ROW)
    assert why.result.objective == 5 * 4 + 2 * 6 + 1 * 10
    assert [(worth.least, worth.most) for worth in why.limits] == [(5 + 2 + 1 * 2,) * 2]


def test_the_drawing_is_to_scale(cli):
    Path("row.json").write_text(json.dumps(ROW.to_dict()))
    Path("today.json").write_text(json.dumps({"order": ORDER}))
    assert cli("check", "row.json", "today.json", "--out", "row.dxf").status == 0
    outlines = [
        [x for x, *_ in line.get_points()] for line in ezdxf.readfile("row.dxf").modelspace().query("LWPOLYLINE")
    ]
    assert {(min(xs), max(xs)) for xs in outlines} == {(0, 4), (5, 7), (8, 14), (0, 14)}


def test_the_betweenness_model_allows_just_the_orders():
    model = build_to_solve(fp.generate("single-row", size=4), "strong", "handling")
    allowed = set()
    for middles in product(*model.triples):
        between = {
            (*(one for one in triple if one != middle), middle) for triple, middle in zip(model.triples, middles)
        }
        model.between.set_values({span: int(span in between) for span in model.spans})
        if all(constraint.slack() >= 0 for constraint in model.component_data_objects(pyo.Constraint)):
            allowed.add(frozenset(between))
    assert allowed == {
        frozenset((i, j, k) for i, j, k in model.spans if (place[i] < place[k]) != (place[j] < place[k]))
        for place in permutations(range(4))
    }


@pytest.mark.parametrize("seed", range(3))
def test_insertions_against_the_evaluator(seed):
    row = fp.generate("single-row", size=9, seed=seed).replace(clearance=0.5).working_copy
    rng = np.random.default_rng(seed)
    order = rng.permutation(9)
    state = row.pair_flow, row.footprints, order, search.balances(row.pair_flow, order)
    for place, target in rng.integers(9, size=(20, 2)).tolist():
        costs = row.handling(np.array([np.insert(np.delete(order, place), at, order[place]) for at in range(9)]))
        assert costs[search.best_place(*state, place, 0.0)] == costs.min()
        assert search.insert(*state, place, target) == costs[target] - costs[place]
        assert row.handling(order) == costs[target]


def test_the_search_reaches_the_optimum_of_twenty_machines():
    row = fp.generate("single-row", size=20, seed=2)
    assert fp.solve(row, method="heuristic", evaluations=500_000, threads=1).objective == fp.solve(row).objective
