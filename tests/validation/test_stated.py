"""Outside programs state their solutions and numbers in many types."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import floorproof as fp
from floorproof.api.checking import misreports
from floorproof.results.solution import decisions_in

IN_ORDER = {"layout": ["1", "2", "3", "4", "5", "6"]}


def faults_of(claims):
    plant = fp.load("chen-sha-6")
    return misreports(plant, IN_ORDER | {"objectives": claims}, fp.check(plant, IN_ORDER))


@pytest.mark.parametrize("kind", [int, np.int64, np.uint16, np.float32, np.longdouble, np.array, Fraction, Decimal])
def test_a_number_of_any_type_is_honest_if_it_is_right(kind):
    flow = int(fp.check("chen-sha-6", IN_ORDER).objectives["flow"])
    assert faults_of({"flow": kind(flow)}) == faults_of(pd.Series({"flow": kind(flow)})) == []
    assert len(faults_of({"flow": kind(flow - 1)})) == 1


@pytest.mark.parametrize(
    "claim",
    [True, None, "many", float("nan"), Decimal("sNaN"), 10**400, np.ones(2), 1j],
    ids=lambda claim: type(claim).__name__,
)
def test_what_is_no_number_is_a_misreport(claim):
    assert len(faults_of({"flow": claim})) == 1


@pytest.mark.parametrize("kind", [list, tuple, np.array, lambda names: {"layout": np.array(names)}])
def test_a_bare_list_of_names_is_the_layout(kind):
    layout = ["3", "1", "2", "6", "4", "5"]
    assert fp.check("chen-sha-6", kind(layout)) == fp.check("chen-sha-6", {"layout": layout})


def test_lists_of_lists_are_a_front_or_the_periods():
    layouts = [list("123456"), list("654321")]
    assert decisions_in(np.array(layouts), fp.load("chen-sha-6")) == [{"layout": layout} for layout in layouts]
    assert decisions_in(layouts, fp.load("budgeted-6x2")) == [{"layouts": layouts}]


def test_a_list_of_files_is_still_read(tmp_path):
    (tmp_path / "today").write_text('{"layout": ["1", "2", "3", "4", "5", "6"]}')
    assert decisions_in([str(tmp_path / "today")] * 2, fp.load("chen-sha-6")) == [IN_ORDER, IN_ORDER]


@pytest.mark.parametrize(
    ("instance", "answer", "words"),
    [
        ("chen-sha-6", [3, 1, 2, 6, 4, 5], 'bare list of numbers.*"layout"'),
        ("chen-sha-6", list("12345x"), "unknown department 'x'"),
        ("chen-sha-6", ["absent.json"], "absent.json"),
        ("budgeted-6x2", list("123456"), 'bare list of names.*"layouts"'),
        ("budgeted-6x2", [[1, 2, 3, 4, 5, 6]] * 2, 'bare list of numbers.*"layouts"'),
        ("safety-6", [list("123"), list("456")], 'bare list of names.*"rows"'),
    ],
)
def test_any_other_bare_list_says_what_is_expected(instance, answer, words):
    with pytest.raises(fp.InputError, match=words):
        fp.check(instance, answer)


@pytest.mark.parametrize("kind", [Decimal, Fraction, np.float32])
def test_decisions_may_hold_numbers_of_any_type(kind):
    def rows(number):
        spread_out = [{"machine": name, "center": number(50.5 * int(name))} for name in "123456"]
        return {"rows": np.array(spread_out).reshape(2, 3)}

    assert fp.check("safety-6", rows(kind)) == fp.check("safety-6", rows(float))
