"""The block layout's brute force against optima that follow by hand, and the problem's own code against it."""

import math

import pytest

import floorproof as fp
from tests.support.brute import brute_force
from tests.support.brute.base import Goal, Rule
from tests.support.brute.rectangles import X
from tests.support.draws import drawn
from tests.support.variants import instance_of


def shop_of(building, *departments, **fields):
    named = [{"name": f"d{number}", **department} for number, department in enumerate(departments)]
    flow = [[int(i < j) for j in range(len(named))] for i in range(len(named))]
    return {"format": 1, "problem": "block-layout", "building": building, "departments": named, "flow": flow} | fields


def sides(width, height, **others):
    return {"width": width, "height": height, **others}


APART = {"closeness": [["", "X"], ["", ""]]}
STRAIGHT = {"metric": "euclidean"}
BY_HAND = {
    "two strips": (shop_of([4, 10], {"area": 10}, {"area": 20}), "flow", 1.5),
    "an aspect": (shop_of([20, 20], *[{"area": 8, "max_aspect": 2}] * 2), "flow", 2),
    "a least side": (shop_of([20, 20], *[{"area": 4, "min_side": 3}] * 2), "flow", 3),
    "one must turn": (shop_of([5, 4], sides(2, 4), sides(4, 3)), "flow", 2.5),
    "it may not": (shop_of([5, 4], sides(2, 4), sides(4, 3, rotate=False)), "flow", math.inf),
    "beside a dock": (shop_of([9, 4], sides(1, 1, at=[0, 0]), sides(4, 4)), "flow", 4),
    "straight to it": (shop_of([9, 4], sides(1, 1, at=[0, 0]), sides(4, 4), **STRAIGHT), "flow", math.hypot(2.5, 1.5)),
    # In opposite corners, squares reach furthest: 2 x 10 - 2 x the root of 2.
    "far apart": (shop_of([10, 10], *[{"area": 2}] * 2, **APART), "closeness", math.sqrt(8) - 20),
    "straight apart": (shop_of([10, 10], *[{"area": 2}] * 2, **APART, **STRAIGHT), "closeness", 2 - math.sqrt(200)),
    "a from-to chart": (shop_of([4, 2], *[sides(2, 2)] * 2, flow=[[9, 1], [2, 0]]), "flow", 6),
}


@pytest.mark.parametrize("name", BY_HAND)
def test_brute_force_finds_what_follows_by_hand(name):
    content, objective, optimum = BY_HAND[name]
    truth = brute_force(content).optimum(Goal({objective: 1}))
    assert truth.complete and float(truth.value) == pytest.approx(optimum, rel=1e-8)


def test_brute_force_keeps_limits_and_rules():
    brute = brute_force(shop_of([10, 2], *[sides(2, 2)] * 2, **APART))
    assert float(brute.optimum(Goal({"closeness": 1}, {"flow": 5})).value) == pytest.approx(-5)
    assert float(brute.optimum(Goal({"flow": 1}, {"closeness": -7})).value) == pytest.approx(7)
    in_the_middle = Rule(("center", 0, X), ((4, 5),))
    assert float(brute.optimum(Goal({"closeness": 1}, rules=(in_the_middle,))).value) == pytest.approx(-5)


def test_no_strip_hides_in_the_tolerance_of_a_vast_building():
    content = shop_of([1e9, 1e9], {"area": 8}, {"area": 12})
    strips = [{"department": f"d{number}", "x": 0, "y": 0, "width": 1e9, "height": 2e-8} for number in range(2)]
    assert fp.check(instance_of(content), {"blocks": strips}).violations
    assert brute_force(content).evaluate({"blocks": strips}).violations


def as_decisions(content, plan):
    blocks = []
    for number, department in enumerate(content["departments"]):
        x, y, width, height = (plan.facts[kind, number, axis] for kind in ("center", "side") for axis in (0, 1))
        numbers = {"x": x - width / 2, "y": y - height / 2, "width": width, "height": height}
        blocks.append({"department": department["name"]} | {key: float(value) for key, value in numbers.items()})
    return {"blocks": blocks}


@pytest.mark.parametrize("seed", [seed for seed in range(50) if len(drawn("block-layout", seed)[0]["flow"]) < 4])
def test_the_evaluator_and_the_explanations_agree_with_brute_force(seed):
    content, _ = drawn("block-layout", seed)
    shop, brute = instance_of(content), brute_force(content)
    truth = brute.optimum(Goal({"flow": 1}))
    if truth.plan is None:
        return
    assert shop.infeasibility() is None
    decisions = as_decisions(content, truth.plan)
    theirs, ours = fp.check(shop, decisions), brute.evaluate(decisions)
    assert theirs.violations == ours.violations == ()
    for name, value in theirs.objectives.items():
        assert value == pytest.approx(float(ours.facts[name]), rel=1e-9, abs=float(ours.round_off_of(name)))

    first = decisions["blocks"][0]
    just_enough = content["departments"][0].get("area", first["width"] * first["height"]) / first["height"]
    smaller = first | {"width": 0.999 * just_enough}
    outside = first | {"x": -1e-3 * max(content["building"])}
    for wrong in (smaller, outside):
        broken = {"blocks": [wrong, *decisions["blocks"][1:]]}
        assert fp.check(shop, broken).violations and brute.evaluate(broken).violations
