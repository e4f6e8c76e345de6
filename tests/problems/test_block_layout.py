"""The block layout's fields, its evaluator, and why an instance has no plan."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest

import floorproof as fp
from floorproof.problems.block_layout.geometry import Box, empty_rectangles
from floorproof.problems.block_layout.records import BlockPlan

DEPARTMENTS = [
    {"name": "Dock", "width": 2, "height": 1, "at": [0, 0]},
    {"name": "Saw", "area": 6, "max_aspect": 2},
    {"name": "Oven", "width": 1, "height": 3},
    {"name": "Paint", "area": 4, "min_side": 1.5},
]
FLOW = [[0, 10, 0, 0], [0, 0, 5, 0], [0, 0, 0, 2], [0, 0, 0, 0]]
CLOSENESS = [["", "A", "", ""], ["", "", "", "X"], ["", "", "", ""], ["", "", "", ""]]
# The centres are (1, 0.5), (1, 2.5), (3.5, 0.5) and (4, 3).
BLOCKS = {"Dock": (0, 0, 2, 1), "Saw": (0, 1, 2, 3), "Oven": (2, 0, 3, 1), "Paint": (3, 2, 2, 2)}


def shop(**changes):
    return fp.BlockLayout(**{"building": [6, 4], "departments": DEPARTMENTS, "flow": FLOW} | changes)


def judged(instance, **changes):
    keys = ("department", "x", "y", "width", "height")
    blocks = [dict(zip(keys, (name, *block))) for name, block in (BLOCKS | changes).items()]
    return fp.check(instance, {"blocks": blocks})


def without_flow(building, *departments):
    named = [{"name": name} | department for name, department in zip("ABCDEFGH", departments)]
    return fp.BlockLayout(building=building, departments=named, flow=np.zeros((len(named),) * 2))


def test_objectives_worked_out_on_paper():
    assert judged(shop()) == fp.Evaluation({"flow": 10 * 2 + 5 * 4.5 + 2 * 3})
    rated = judged(shop(closeness=CLOSENESS, weights=[0.75, 0.25])).objectives
    assert rated == pytest.approx({"flow": 48.5, "closeness": 4.5, "score": 0.75 * 48.5 / 17 + 0.25 * 4.5 / 5})
    as_the_crow_flies = 10 * 2 + 5 * np.hypot(2.5, 2) + 2 * np.hypot(0.5, 2.5)
    assert judged(shop(metric="euclidean")).objectives["flow"] == pytest.approx(as_the_crow_flies)


def test_each_pair_counts_once_however_its_flow_is_written():
    upper = np.array(FLOW)
    from_to = 0.25 * upper + 0.75 * upper.T
    assert {judged(shop(flow=flow)).objectives["flow"] for flow in (upper.T, upper + upper.T, from_to)} == {48.5}
    assert shop(flow=from_to).notices and not shop().notices


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"Saw": (0, 1, 2, 2.99)}, "Saw is 2 x 2.99, 0.02 short of its area of 6"),
        ({"Saw": (0, 1, 1, 3)}, "Saw has an aspect of 3, but its max_aspect is 2"),
        ({"Paint": (3, 1, 1.4, 3)}, "Paint has a side of 1.4, but its min_side is 1.5"),
        ({"Oven": (2, 0, 3.5, 1)}, "Oven is 3.5 x 1, but must be 1 x 3"),
        ({"Dock": (0, 0, 1, 2)}, "Dock is 1 x 2, but must be 2 x 1, and may not be turned"),
        ({"Dock": (4, 1, 2, 1)}, "Dock is at (4, 1), but is fixed at (0, 0)"),
        ({"Paint": (4.5, 2, 2, 2)}, "Paint reaches 0.5 past the right wall"),
        ({"Oven": (2, -1, 3, 1)}, "Oven reaches 1 past the bottom wall"),
        ({"Paint": (1.5, 2, 2, 2)}, "Saw and Paint overlap by 0.5 x 2"),
    ],
)
def test_each_broken_rule_is_named(change, words):
    assert words in judged(shop(), **change).violations


def test_the_tolerance_is_a_millionth():
    assert judged(shop(), Saw=(0, 1, 2, 3 * (1 - 5e-7)), Oven=(2 - 3e-6, 0, 3, 1)).feasible
    assert not judged(shop(), Saw=(0, 1, 2, 3 * (1 - 2e-6))).feasible
    assert not judged(shop(), Oven=(2 - 1e-5, 0, 3, 1)).feasible
    assert not judged(shop(building=[1e15, 1e15]), Oven=(1.99, 0, 3, 1)).feasible


def test_thin_strips_cannot_hide_in_each_other():
    strips = without_flow([7000, 13000], {"area": 1}, {"area": 1})
    blocks = [{"department": name, "x": 0, "y": 0, "width": 1e-4, "height": 1e4} for name in "AB"]
    assert "overlap" in fp.check(strips, {"blocks": blocks}).violations[0]


@pytest.mark.parametrize(
    ("department", "words"),
    [
        ({}, "give an area, or both"),
        ({"width": 2}, "a width but no height"),
        ({"area": 5, "width": 2, "height": 2}, "its sides make 4"),
        ({"area": 0}, "area: must be greater than 0"),
        ({"area": 4, "at": [0, 0]}, "needs a width and a height"),
        ({"area": 4, "max_aspect": 0.25}, "at least 1"),
        ({"width": 1, "height": 2, "rotate": "no"}, "expected true or false"),
        ({"width": 1, "height": 2, "at": [1]}, "at: expected 2 entries"),
        ({"area": 4, "aspect": 2}, "Did you mean 'max_aspect'"),
    ],
)
def test_a_wrong_department_is_named(department, words):
    with pytest.raises(fp.InputError, match=f"departments, .*{words}"):
        without_flow([9, 9], department)


COLUMN = {"width": 1, "height": 1, "at": [2, 2]}


@pytest.mark.parametrize(
    ("departments", "words"),
    [
        ([{"area": 13}, {"area": 13}], "need an area of 26, but the building, of 5 x 5, has only 25"),
        ([{"area": 1, "min_side": 4}, {"area": 10}], "need an area of 26"),
        ([{"width": 1, "height": 6}], "A fits in no way: it is 1 x 6"),
        ([{"area": 4, "min_side": 6}], "with no side below 6"),
        ([{"width": 1, "height": 4, "max_aspect": 2}], "A has an aspect of 4"),
        ([COLUMN, {"width": 2, "height": 2, "at": [1, 1]}], "The fixed blocks A and B overlap by 1 x 1"),
        ([{"width": 2, "height": 2, "at": [4, 0]}], "A reaches 1 past the right wall"),
        ([COLUMN, {"area": 11}], "B fits in no way: it needs an area of 11, and the fixed blocks leave no such"),
        ([{"width": 3, "height": 3}] * 2, "A and B fit neither side by side nor one above the other"),
    ],
)
def test_infeasibility_is_explained(departments, words):
    assert words in without_flow([5, 5], *departments).infeasibility()


@pytest.mark.parametrize(
    "departments",
    [
        [{"area": 12.5}, {"area": 12.50001}],
        [COLUMN, {"area": 10}],
        [{"width": 5, "height": 2}, {"width": 3, "height": 5}],
        [{"width": 5, "height": 5, "at": [0, 0]}],
    ],
)
def test_what_just_fits_is_not_called_infeasible(departments):
    assert without_flow([5, 5], *departments).infeasibility() is None


@pytest.mark.parametrize("seed", range(10))
def test_the_empty_rectangles_are_those_of_an_enumeration(seed):
    cells = np.random.default_rng(seed).choice(25, 5, replace=False)
    taken = np.isin(np.arange(25), cells).reshape(5, 5)
    instance = without_flow([5, 5], *({"width": 1, "height": 1, "at": corner} for corner in np.argwhere(taken)))
    spans = list(itertools.combinations(range(6), 2))
    empty = [(x, y, right, top) for x, right in spans for y, top in spans if not taken[x:right, y:top].any()]

    def holds(outer, inner):
        return outer != inner and min(np.subtract(inner, outer) * (1, 1, -1, -1)) >= 0

    rooms = empty_rectangles(Box(np.zeros(2), instance.building), zip(*instance.geometry.obstacles))
    found = sorted(map(tuple, np.hstack(rooms)))
    assert found == sorted(room for room in empty if not any(holds(other, room) for other in empty))


@pytest.mark.parametrize("seed", range(20))
def test_every_shape_that_methods_may_take_keeps_the_limits(seed):
    rng = np.random.default_rng(seed)
    limits = {"area": rng.uniform(1, 20), "max_aspect": rng.uniform(1, 6), "min_side": rng.uniform(0, 3)}
    instance = without_flow(rng.uniform(4.5, 9, 2), limits)
    shapes = instance.shapes
    for width in np.linspace(shapes.least[0, 0], shapes.most[0, 0], 5):
        plan = BlockPlan(np.zeros((1, 2)), np.array([[width, shapes.areas[0] / width]]))
        assert instance.evaluate(plan).feasible


def test_an_instance_survives_its_dict_a_pickle_and_a_data_frame():
    instance = shop(closeness=CLOSENESS, metric="euclidean")
    assert instance.to_dict()["departments"] == DEPARTMENTS
    assert fp.BlockLayout.from_dict(instance.to_dict()) == pickle.loads(pickle.dumps(instance)) == instance
    assert instance.replace(departments=pd.DataFrame(DEPARTMENTS)) == instance.replace(building=[6, 4]) == instance
