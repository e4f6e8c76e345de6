"""The evaluators, against the papers' figures and against enumeration."""

import dataclasses
import statistics
from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest

import floorproof as fp
from floorproof.numerics.tolerances import common_unit
from floorproof.problems.cell_formation.alpha_cut import capacity_cut, demand_cut
from floorproof.problems.double_row.partition import divide
from floorproof.problems.static_layout.moments import moments
from tests.support import enumeration


def test_section_5_of_chen_and_sha():
    plant = fp.load("chen-sha-12")
    costs = fp.check(plant, {"layout": [5, 3, 6, 7, 2, 8, 11, 1, 4, 9, 10, 12]}).objectives
    assert (costs["flow"], costs["closeness"], round(costs["score"], 4)) == (27_280, 154, -3.2782)
    assert plant.moments["flow"] == pytest.approx((33_670, 6_262_243.973), abs=1e-3)
    assert plant.moments["closeness"] == pytest.approx((242.667, 490.667), abs=1e-3)
    assert plant.dominant_index(0.999) == pytest.approx(-2.1850, abs=2e-4)
    assert round(plant.dominant_probability(costs["score"]), 6) == 0.999998


@pytest.mark.parametrize(("size", "spare", "offset"), list(product((1, 2, 3, 4, 5), (0, 1), (0, 1e7))))
def test_moments_equal_those_of_all_placements(size, spare, offset):
    rng = np.random.default_rng(size)
    flow, distance = rng.integers(-3, 9, (size, size)) + offset, rng.integers(0, 9, (size + spare,) * 2).astype(float)
    costs = [enumeration.quadratic(flow, distance, places) for places in permutations(range(size + spare), size)]
    assert moments(flow, distance) == pytest.approx((statistics.fmean(costs), statistics.pvariance(costs)), rel=1e-8)


@pytest.mark.parametrize("rule", ["z-score", "khare", "urban", "fortenberry-cox", "harmonosky-tothero", "rosenblatt"])
def test_every_rule_of_combining(rule):
    plant = fp.load("chen-sha-6", changes={"combine": rule, "weights": [0.3, 0.7]})
    least = min(values["score"] for values in enumeration.static_values(plant.to_dict()))
    assert fp.solve(plant).objective == pytest.approx(least)


def test_a_negative_sum_is_warned_of(noticed):
    fp.load("chen-sha-6", changes={"combine": "harmonosky-tothero", "ratings": "aldep"})
    assert "instance-remark" in noticed


def test_alpha_cuts_give_table_5():
    assert demand_cut(1118, 2600, 0.8) == pytest.approx((2303.6, 2600))
    assert capacity_cut(1800, 2000, 2500, 0.8) == pytest.approx((1960, 2100))


def test_the_papers_own_cells_can_be_typed_in():
    """Tables 3 to 5. Their shares are rounded, so the splits here are the nearest that fit."""

    def period(cells, quantities, steps):
        work = [dict(zip(("part", "operation", "machine", "cell", "units"), step)) for step in steps]
        return {"machines": cells, "quantity": dict(zip(["P1", "P2", "P3", "P4", "P5"], quantities)), "work": work}

    def on_m3(part, first, second):
        return [(part, step, "M3", cell, units) for step in (1, 2) for cell, units in ((1, first), (2, second))]

    def common(p1, p3, p5):
        return [
            ("P1", 1, "M2", 1, p1),
            ("P1", 2, "M4", 2, p1),
            ("P3", 1, "M1", 1, p3),
            ("P5", 1, "M2", 1, p5),
            ("P5", 2, "M1", 1, p5),
        ]

    second_cell = {"M3": 1, "M4": 2}
    first = common(2304, 4662, 4790) + on_m3("P2", 2900, 914) + on_m3("P4", 2185, 1787) + [("P3", 2, "M3", 1, 4662)]
    second = common(6120, 4848, 2980) + on_m3("P4", 4400, 1520) + [("P3", 2, "M3", 1, 2909), ("P3", 2, "M3", 2, 1939)]
    periods = [
        period([{"M1": 3, "M2": 1, "M3": 4}, second_cell], (2304, 3814, 4662, 3972, 4790), first),
        period([{"M1": 3, "M2": 1, "M3": 2}, second_cell], (6120, 0, 4848, 5920, 2980), second),
    ]
    verdict = fp.check("tavakkoli-1", {"periods": periods})
    assert verdict.feasible
    assert verdict.objectives["total"] == pytest.approx(292_558, rel=2e-3)

    periods[1]["machines"] = [{"M1": 5, "M2": 1, "M3": 1, "M4": 4}, second_cell]
    periods[1]["quantity"]["P1"] = 6000
    words = "\n".join(fp.check("tavakkoli-1", {"periods": periods}).violations)
    for rule in (
        "M3 in cell 1 works",
        "over the limit of 10",
        "purchase limit of 1",
        "from 6,120 to 6,250",
        "not subcontracted",
    ):
        assert rule in words
    periods[0]["work"][0]["machine"] = "M4"
    assert "M4 cannot do operation 1 of P1" in fp.check("tavakkoli-1", {"periods": periods}).violations[0]


def test_dynamic_rules_are_named():
    plant = fp.load("budgeted-4x3", changes={"fixed": {"1": 2}})
    conveyors = [
        {"pair": pair, "type": "conveyor"} for pair in (["1", "2"], ["1", "3"], ["1", "4"], ["2", "3"], ["2", "4"])
    ]
    plan = {"layouts": [list("1234"), list("4321"), list("1234")], "transporters": [conveyors] * 3}
    words = "\n".join(fp.check(plant, plan).violations)
    for rule in (
        "fixed at location 2",
        "over the budget so far",
        "3 and 4 have flow but no",
        "conveyor serves 5 pairs",
    ):
        assert rule in words
    assert "two locations" in fp.check(plant, plan | {"layouts": [list("1134")] * 3}).violations[0]


def test_row_rules_are_named_and_flows_are_read_by_their_shape():
    shop = fp.DoubleRow(
        machines=["a", "b", "c"], lengths=[2, 4, 2], flow=[[0, 1, 2], [0, 0, 3], [0, 0, 0]], row_lengths=[5, 5]
    )
    rows = [[{"machine": "a", "center": 0.5}, {"machine": "b", "center": 3.25}], [{"machine": "c", "center": 1}]]
    verdict = fp.check(shop, {"rows": rows})
    assert verdict.objectives == {"handling": 2.75 + 2 * 0.5 + 3 * 2.25, "safety": 0}
    assert [rule.split()[-4:] for rule in verdict.violations] == [
        ["0.25", "in", "row", "1"],
        ["start", "of", "row", "1"],
        ["end", "of", "row", "1"],
    ]
    assert fp.check(shop.replace(flow=shop.flow + shop.flow.T), {"rows": rows}).objectives == verdict.objectives
    both_ways = shop.replace(flow=shop.flow + 2 * shop.flow.T)
    assert fp.check(both_ways, {"rows": rows}).objectives["handling"] == 3 * verdict.objectives["handling"]
    assert "added" in both_ways.notices[0]


@pytest.mark.parametrize(
    ("lengths", "rows", "words"),
    [
        ([9, 1], [8, 8], "Machine 1 is 9 long"),
        ([5, 5, 5], [7, 7], "hold only 14"),
        ([4, 4, 4], [6, 6], "cannot be divided"),
    ],
)
def test_rows_that_cannot_hold_the_machines_are_explained(lengths, rows, words):
    size = len(lengths)
    result = fp.solve(
        fp.DoubleRow(machines=range(1, size + 1), lengths=lengths, flow=np.ones((size, size)), row_lengths=rows)
    )
    assert result.status == "infeasible" and words in result.reason


@pytest.mark.parametrize("seed", range(40))
def test_division_agrees_with_all_subsets(seed):
    rng = np.random.default_rng(seed)
    lengths = rng.integers(3, 40, 7).astype(float)
    room = np.array([first := rng.integers(1, lengths.sum()), lengths.sum() - first + rng.integers(2)])
    possible = any((np.bincount(rows, lengths, 2) <= room).all() for rows in product((0, 1), repeat=7))
    division = divide(lengths, room)
    assert division.impossible != possible
    assert not possible or (np.bincount(division.rows, lengths, 2) <= room).all()


def test_the_printed_example_is_infeasible_with_the_numbers():
    result = fp.solve("budgeted-6x10-as-printed")
    assert (result.status, result.solution, result.evaluations) == ("infeasible", None, 0)
    assert all(words in result.reason for words in ("period 1", "8,680", "5,746"))


def test_common_unit():
    assert common_unit(np.array([6, 9, 0, 15])) == 3
    assert common_unit(np.array([0.1, 0.25]), np.array([1 / 3])) == pytest.approx(1 / 60)
    assert common_unit(np.array([1, np.pi, np.e, 2**0.5])) == 0


def test_instances_are_frozen_and_match_frames_by_label():
    flow = pd.DataFrame([[0, 5, 0], [0, 0, 1], [2, 0, 0]], index=list("abc"), columns=list("abc"))
    plant = fp.StaticLayout(criteria={"flow": flow[["c", "a", "b"]], "other": flow.loc[["b", "c", "a"]]}, grid=(1, 3))
    assert plant.departments == ("a", "b", "c")
    assert plant.matrices["flow"].tolist() == plant.matrices["other"].tolist() == flow.to_numpy().tolist()
    shop = fp.DoubleRow(flow=flow, lengths=pd.Series({"c": 3, "a": 1, "b": 2}))
    assert shop.lengths.tolist() == [1, 2, 3]
    assert set(fp.solve(shop).to_frame()["machine"]) == {"a", "b", "c"}
    assert fp.DynamicLayout(flow=[flow, flow.T], move_cost={"a": 1, "b": 2, "c": 3}, grid=(2, 2)).periods == 2
    with pytest.raises(fp.InputError, match="missing: 'c'; not known: 'd'"):
        fp.DoubleRow(flow=flow, lengths=pd.Series({"d": 3, "a": 1, "b": 2}))
    with pytest.raises(dataclasses.FrozenInstanceError):
        shop.lengths = None
    with pytest.raises(ValueError, match="read-only"):
        shop.lengths[0] = 9
