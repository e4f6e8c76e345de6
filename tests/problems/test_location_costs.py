"""The field `location_cost`: its checks, its value in each objective, and what it forbids."""

import pickle
from itertools import permutations

import numpy as np
import pandas as pd
import pytest

import floorproof as fp
from tests.support.brute import brute_force
from tests.support.draws import drawn
from tests.support.tiny import Draw
from tests.support.tiny_places import FIRST_SEED_WITH_LOCATION_COSTS
from tests.support.variants import instance_of

FLOW = [[0, 5, 0], [0, 0, 2], [0, 0, 0]]
COSTS = [[1, None, 3], [0, 0, 0], [9, 4, None]]


def row_of_three(**changes):
    return fp.StaticLayout(**{"departments": list("ABC"), "grid": (1, 3), "criteria": {"flow": FLOW}} | changes)


def over_two_periods(**changes):
    return fp.DynamicLayout(departments=list("ABC"), grid=(1, 3), flow=[FLOW] * 2, move_cost=[10, 20, 40], **changes)


def test_the_costs_join_only_the_first_criterion():
    plant = row_of_three(criteria={"flow": FLOW, "noise": FLOW}, location_cost=COSTS)
    found = fp.check(plant, {"layout": ["C", "B", "A"]})
    assert found.feasible and (found.objectives["flow"], found.objectives["noise"]) == (7 + 9 + 3, 7)


def test_the_costs_are_handling_in_every_period_and_discounted():
    found = fp.check(over_two_periods(location_cost=COSTS, discount_rate=1), {"layouts": [["C", "B", "A"]] * 2})
    assert found.objectives == {"total": 19 * 1.5, "handling": 19 * 1.5, "setup": 0}


def test_a_forbidden_place_is_a_violation():
    (violation,) = fp.check(row_of_three(location_cost=COSTS), {"layout": ["A", "B", "C"]}).violations
    assert "department C stands at location 3" in violation


@pytest.mark.parametrize("seed", range(20))
def test_the_mean_and_variance_are_those_of_all_placements(seed):
    content, _ = drawn("static-layout", FIRST_SEED_WITH_LOCATION_COSTS + seed)
    mean, variance = brute_force(content).moments["flow"]
    assert instance_of(content).moments["flow"] == pytest.approx((float(mean), float(variance)), rel=1e-9)


def test_a_z_score_keeps_its_digits_beside_a_huge_cost_that_is_always_paid():
    costs = [[1e14 + cost for cost in (0, 1, 2)], [0, 0, 0], [0, 3, 0]]
    plant = row_of_three(criteria={"flow": FLOW, "noise": FLOW}, location_cost=costs)
    brute = brute_force(plant.to_dict())
    for layout in permutations("ABC"):
        solution = {"layout": list(layout)}
        exact = float(brute.evaluate(solution).facts["score"])
        assert fp.check(plant, solution).objectives["score"] == pytest.approx(exact, abs=1e-9)


def test_the_objective_step_divides_the_costs():
    costs = [[0.25, 0, 0], [0, 0, 0], [0, 0, 0]]
    assert row_of_three(location_cost=costs).objective_step("flow") == 0.25
    assert [over_two_periods(location_cost=costs).objective_step(name) for name in ("total", "setup")] == [0.25, 10]


@pytest.mark.parametrize(("last", "count"), [(4, 2), (5, 1), (None, 1)])
def test_a_mirror_image_counts_only_if_it_keeps_the_costs(last, count):
    plant = row_of_three(location_cost=[[4, 1, last], [0, None, 0], [0, 0, 0]])
    assert len(plant.symmetries) == count


@pytest.mark.parametrize("seed", range(30))
def test_infeasibility_and_barriers_agree_with_enumeration(seed):
    draw = Draw(seed)
    content = draw.floor(4, draw.pick(4, 5))
    plant = fp.StaticLayout(**content, criteria={"flow": np.zeros((4, 4))})
    costs = np.where(draw.rng.random((4, plant.location_count)) < 0.45, None, 0)
    plant = plant.replace(location_cost=costs)
    feasible = list(brute_force(plant.to_dict()).allowed)
    assert (plant.infeasibility() is None) == bool(feasible)
    if feasible:
        used = {place for placement in feasible for place in enumerate(placement)}
        assert used == set(map(tuple, np.argwhere(plant.barriers[:4] == 0).tolist()))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"location_cost": [[0, "x", "x"], [0, 0, 0], [0, "x", "x"]]}, "Departments A, C need 2 locations"),
        ({"location_cost": [["x"] * 3, [0] * 3, [0] * 3]}, "Department A needs a location"),
        ({"location_cost": COSTS, "fixed": {"A": 2}}, "fixed at location 2"),
    ],
)
def test_an_infeasible_instance_says_who_lacks_a_place(changes, words):
    for plant in (row_of_three(**changes), over_two_periods(**changes)):
        result = fp.solve(plant)
        assert result.status == "infeasible" and words in result.reason


def test_leaving_a_forbidden_place_counts_against_the_budget():
    plant = over_two_periods(location_cost=COSTS, initial_layout=list("ABC"))
    assert plant.least_spending.tolist() == [50, 50]  # C must go, and trades with A, which is cheaper to move than B
    assert "is 50" in plant.replace(budget=[49, 100]).infeasibility()


def test_every_form_gives_the_same_instance():
    names = ["dock", "hall", "yard"]
    plant = row_of_three(locations=names, location_cost=COSTS)
    frame = pd.DataFrame(COSTS, list("ABC"), names)
    forms = [
        [[1, "x", 3], [0, 0, 0], [9, 4, " X "]],
        np.array([[1, np.inf, 3], [0, 0, 0], [9, 4, np.inf]]),
        frame.fillna(np.inf).iloc[::-1, ::-1],
        {"C": {"yard": None, "dock": 9, "hall": 4}, "A": [1, None, 3]},
    ]
    assert {plant.replace(location_cost=form).digest for form in forms} == {plant.digest}
    assert plant.to_dict()["location_cost"] == COSTS and pickle.loads(pickle.dumps(plant)) == plant


def test_the_digest_does_not_depend_on_how_a_row_was_checked():
    rows = [[0, "x", 0], [0, 0, 0]]
    assert len({row_of_three(location_cost=[*rows, [9, 2.5, kind(1)]]).digest for kind in (int, np.int64)}) == 1


def test_an_empty_cell_of_a_data_frame_is_not_taken_for_0_in_silence(noticed):
    assert not row_of_three(location_cost=pd.DataFrame(COSTS)).forbids_places
    assert noticed == ["empty-location-cost"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"location_cost": COSTS[:2]}, "one for each department"),
        ({"location_cost": [row[:2] for row in COSTS]}, "department 1: expected 3 entries"),
        ({"location_cost": [[0, "no", 0], *COSTS[1:]]}, "department 1, location 2: expected a number, or null"),
        ({"location_cost": np.full((3, 3), np.nan)}, "expected a number"),
        ({"location_cost": {"D": {1: 5}}}, "unknown department 'D'"),
        ({"location_cost": {"A": {4: 5}}}, "unknown location '4'"),
        ({"location_cost": 5}, "expected a list"),
        ({"location_cost": COSTS, "combine": "khare"}, "khare has no term for location_cost"),
    ],
)
def test_a_wrong_field_is_refused(changes, words):
    with pytest.raises(fp.InputError, match=words):
        row_of_three(**changes)


def test_only_a_static_layout_takes_negative_costs():
    costs = {"A": {1: -2}}
    assert not row_of_three(location_cost=costs).has_true_zero("flow")
    with pytest.raises(fp.InputError, match="must be at least 0"):
        over_two_periods(location_cost=costs)
