"""Cell formation's two readings of period 1, and the paper's own solutions under them."""

from pathlib import Path

import pytest

import floorproof as fp
from tests.support import agreement
from tests.support.tiny import tiny

SOLUTIONS = Path(__file__).parents[2] / "docs" / "solutions"


def verdict(name, first_period):
    return fp.check(fp.load(name, changes={"first_period": first_period}), SOLUTIONS / f"{name}.json")


def test_the_first_solution_differs_by_placing_its_machines():
    placed, free = verdict("tavakkoli-1", "placed"), verdict("tavakkoli-1", "free")
    assert placed.feasible
    assert free.feasible
    half_of_their_relocation = (3 * 490 + 298 + 5 * 151 + 2 * 529) / 2
    assert placed.objectives["total"] - free.objectives["total"] == pytest.approx(half_of_their_relocation)


def test_the_second_solution_needs_a_free_first_period():
    assert verdict("tavakkoli-2", "free").feasible
    assert verdict("tavakkoli-2", "placed").violations == ("period 1: 3 of M3 are added, over the purchase limit of 2",)


def test_the_default_is_left_out_of_files():
    shop = fp.load("cells-3x3x2")
    assert "first_period" not in shop.replace(first_period="placed").to_dict()
    assert shop.replace(first_period="free").to_dict()["first_period"] == "free"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"first_period": "fre"}, "Did you mean 'free'"),
        ({"first_period": "free", "initial_machines": [{}, {}]}, "no part"),
    ],
)
def test_a_wrong_first_period(changes, words):
    with pytest.raises(fp.InputError, match=words):
        fp.load("cells-3x3x2", changes=changes)


def test_every_exact_way_agrees_with_brute_force_where_no_machine_may_be_bought():
    drawn = [tiny("cell-formation", seed) for seed in range(16)]
    contents = [content for content in drawn if "first_period" in content]
    assert len(contents) >= 3
    for content in contents[:3]:
        for machine in content["machines"]:
            machine["purchase_limit"][0] = 0
        assert not agreement.check_every_exact_way(content, "total", {}).faults


def test_a_workbook_keeps_it(tmp_path):
    shop = fp.load("cells-3x3x2").replace(first_period="free")
    fp.export(shop, tmp_path / "shop.xlsx")
    assert fp.load(tmp_path / "shop.xlsx") == shop
