"""`vary --front`, and instances made from a base, which figure 11 of the double-row paper needs."""

import numpy as np
import pytest

import floorproof as fp
from tests.support import enumeration


def test_each_value_gets_its_own_true_front():
    plant = fp.load("chen-sha-6")
    grids = [2, 3], [1, 6]
    varied = fp.vary(plant, "grid", grids, front=True)
    for grid, front in zip(grids, varied.results):
        every_layout = enumeration.all_values(plant.replace(grid=grid).to_dict())
        assert front.points == list(enumeration.true_front(every_layout, front.objectives))
    assert varied.to_frame()["grid"].tolist() == [
        label for label, front in zip(("2:3", "1:6"), varied.results) for _ in front.points
    ]
    ax = varied.plot()
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["2:3", "1:6"]
    assert ax.lines[0].get_xydata().tolist() == [list(point) for point in varied.results[0].points]


def test_a_value_without_a_solution_keeps_its_place(cli):
    search = "--method", "nsga2", "--evaluations", 200, "--objectives", "safety,handling"
    outcome = cli(
        "vary", "safety-6", "row_lengths=41:35,20:20", "--front", *search, "--out", "v.svg", "--out", "v.html"
    )
    assert outcome.status == 0
    assert "safety against handling for 2 values of row_lengths" in outcome.out
    assert "row_lengths = 20:20: The machines are" in outcome.out
    assert cli("vary", "safety-6", "row_lengths=20:20", "--front", "--out", "none.png").status == 1


@pytest.mark.parametrize(
    ("flags", "words"),
    [(["--front", "--minimize", "flow"], "minimize is for one solve"), (["--points", 3], "Add --front")],
)
def test_options_of_the_other_kind_are_refused(cli, flags, words):
    outcome = cli("vary", "chen-sha-6", "weights=1:0", *flags)
    assert outcome.status == 2
    assert words in outcome.err


@pytest.mark.parametrize("unit", [1, 0.00137, 1000])
def test_a_base_gets_safety_distances_and_rows_by_the_recipe(unit):
    given = fp.load("safety-18")
    base = given.replace(lengths=given.lengths * unit, safety_distance=None, row_lengths=None)
    shop = fp.generate("double-row", base=base, seed=3)
    assert shop.replace(safety_distance=None, row_lengths=None, source=base.source) == base
    shares = (shop.pair_safety / np.maximum.outer(shop.lengths, shop.lengths))[np.triu_indices(18, 1)]
    assert 0 <= shares.min() < 0.05
    assert 0.95 < shares.max() <= 1
    assert shop.row_lengths == pytest.approx(0.6 * shop.lengths.sum(), rel=0.02)
    roomy = fp.generate("double-row", base=base, seed=3, row_percent=80)
    assert roomy.row_lengths == pytest.approx(0.8 * shop.lengths.sum(), rel=0.02)
    assert fp.generate("double-row", base=base, row_percent=1).infeasibility() is None


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["static-layout", "--base", "safety-6"], "only the recipe of double-row"),
        (["double-row", "--base", "chen-sha-6"], "found one of static-layout"),
        (["double-row", "--base", "safety-6", "--size", 4], "either a size or a base"),
        (["double-row", "--base", "own.json", "--out", "own.json"], "never overwritten"),
    ],
)
def test_a_wrong_base(cli, arguments, words):
    fp.export("safety-6", "own.json")
    outcome = cli("generate", *arguments)
    assert outcome.status == 2
    assert words in outcome.err
