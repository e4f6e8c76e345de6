"""No percentage is given of a quantity whose zero is arbitrary."""

import re

import pytest

import floorproof as fp

START = {"layout": ["1", "2", "3", "4", "5", "6"]}


def test_a_start_is_compared_criterion_by_criterion():
    before = fp.check("chen-sha-6", START).objectives
    result = fp.solve("chen-sha-6", start=START)
    after = result.solution.objectives
    (line,) = (line for line in result.summary().splitlines() if "start" in line)
    for name in ("flow", "closeness"):
        assert f"{name} from {before[name]:g} to {after[name]:g}" in line
    assert re.findall(r"[\d.]+%", line) == [f"{1 - after['flow'] / before['flow']:.1%}"]


@pytest.mark.parametrize(("minimize", "has_percent"), [("flow", True), ("closeness", False), ("score", False)])
def test_a_gap_in_words(minimize, has_percent):
    result = fp.solve("chen-sha-12", minimize=minimize, method="nsga2", evaluations=10)
    headline = result.summary().splitlines()[1]
    assert "could still be saved" in headline and ("%" in headline) == has_percent


def test_a_cost_keeps_its_percentage():
    start = fp.solve("budgeted-4x3", minimize="setup")
    result = fp.solve("budgeted-4x3", start=start)
    assert f"({1 - result.objective / start.solution.objectives['total']:.1%})" in result.summary()
