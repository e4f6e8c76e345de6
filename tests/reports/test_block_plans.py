"""A block layout's tables against sums on paper, and its pictures against what matplotlib really draws."""

import dataclasses
import itertools
import re

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from tests.instances.test_block_generator import blocks
from tests.reports.plans import generated, in_a_row, laid_out, result_of, solution_of, workshop

SHOPS = ["Raw material store", "Saw", "Oberflächenbehandlungsanlage", "CNC turning", "Paint shop", "Packing"]
SMALL = {"Dock": (0, 0, 2, 4), "Saw": (2, 0, 4, 2), "Mill": (6, 2, 2, 2)}
PLANS = {
    "one": lambda: in_a_row(["Hall"]),
    "workshop": workshop,
    "62": lambda: generated(62),
    "a thin building": lambda: in_a_row(SHOPS, wide=10, high=4, building=[140, 4]),
    "strips": lambda: in_a_row(SHOPS, wide=0.4, high=20, building=[20, 20]),
    "a huge building": lambda: in_a_row(SHOPS, building=[1e9, 1e9]),
    "far apart": lambda: laid_out([1e6, 1e6], {"Paint shop": (0, 0, 2, 2), "Welding": (1e6 - 2, 1e6 - 2, 2, 2)}),
    "all fixed": lambda: laid_out([8, 4], SMALL, fixed=SMALL),
}


def tables_of(solution):
    return {table.title: [tuple(row) for row in table.rows] for table in solution._report().tables}


def test_the_tables():
    closeness = [["-", "A", "X"], ["-", "-", "A"], ["-", "-", "-"]]
    tables = tables_of(laid_out([10, 4], SMALL, fixed=["Dock"], closeness=closeness))
    assert tables == {
        "Blocks by lower left corner": [("Saw", 2, 0, 4, 2, 8, 2), ("Mill", 6, 2, 2, 2, 4, 1)],
        "Fixed blocks": [("Dock", 0, 0, 2, 4, 8)],
        "Floor of 10 x 4": [("departments", 12, 30), ("fixed blocks", 8, 20), ("empty", 20, 50)],
        "Heaviest flows": [("Saw", "Mill", 2, 5, 10, 71.4), ("Dock", "Saw", 1, 4, 4, 28.6)],
        "Closeness by rating": [("A (4)", 2, 1, 4.5), ("X (-1)", 1, 0, 7)],
        "Strongest ratings": [
            ("Dock", "Saw", "A (4)", 4, True),
            ("Saw", "Mill", "A (4)", 5, False),  # they meet only at a corner
            ("Dock", "Mill", "X (-1)", 7, False),
        ],
    }


def test_a_sum_of_two_ratings_is_no_letter():
    closeness = [["-", "I", "A"], ["I", "-", "-"], ["O", "-", "-"]]
    ratings = tables_of(laid_out([10, 4], SMALL, closeness=closeness))["Closeness by rating"]
    assert [row[0] for row in ratings] == ["5", "4"]


def test_ratings_that_are_given_once_either_way_round_keep_their_letters():
    solution = laid_out([10, 4], SMALL, closeness=[["-", "A", "-"], ["-", "-", "-"], ["X", "E", "-"]])
    assert [row[0] for row in tables_of(solution)["Closeness by rating"]] == ["A (4)", "E (3)", "X (-1)"]
    assert not solution.instance.notices


def test_the_data_begin_with_the_decisions():
    solution = generated(6)
    assert solution.to_frame().iloc[:, :5].to_dict("records") == solution.blocks


def test_a_sliver_is_pointed_out():
    assert "Saw is 0.5 x 20. A max_aspect" in repr(in_a_row(["Saw"], wide=0.5, high=20))
    assert "max_aspect" not in repr(workshop())


def drawn(reportable, size=None):
    sheet = Figure(figsize=size or reportable._report().main_picture().size, layout="constrained")
    ax = reportable.plot(sheet.add_subplot())
    FigureCanvasAgg(sheet).draw()
    return ax


def letters(text):
    return "".join(text.split())


@pytest.mark.parametrize("case", PLANS)
def test_every_name_is_legible_and_nothing_is_covered(case):
    solution = PLANS[case]()
    ax = drawn(solution)
    written = [letters(text.get_text()) for text in ax.texts]
    for name in solution.instance.names:
        assert name.startswith("Column") or any(text.split("(")[0] == letters(name) for text in written), name
    assert min(text.get_fontsize() for text in ax.texts) >= 5.5
    boxes = [text.get_window_extent().padded(-1) for text in ax.texts]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
    for box in [*boxes, *filter(None, [ax.get_legend() and ax.get_legend().get_window_extent()])]:
        assert ax.figure.bbox.contains(*box.min) and ax.figure.bbox.contains(*box.max)
    assert max(line.zorder for line in ax.lines) < min(text.zorder for text in ax.texts)


@pytest.mark.parametrize("size", [None, (5, 4)], ids=["its own size", "small axes"])
def test_blocks_are_to_scale_and_hold_their_names(size):
    solution = workshop()
    ax = drawn(solution, size)
    origin, unit = ax.transData.transform([(0, 0), (1, 1)])
    assert unit[0] - origin[0] == pytest.approx(unit[1] - origin[1])
    rectangles = [patch for patch in ax.patches if hasattr(patch, "get_bbox")]
    names = {letters(text.get_text()): text for text in ax.texts}
    for block in solution.blocks:
        name, *bounds = block.values()
        patches = [patch for patch in rectangles if np.allclose(patch.get_bbox().bounds, bounds)]
        assert patches and any(patch.get_hatch() for patch in patches) == (name in ("Dock", "Stair"))
        if letters(name) in names:
            box = names[letters(name)].get_window_extent()
            assert all(patches[0].get_window_extent().contains(*corner) for corner in (box.min, box.max))
    assert {"48", "30", "Steelstore", "10.5×14.5"} <= set(names)


def test_a_name_without_room_is_in_the_key():
    ax = drawn(laid_out([100, 100], {"1": (0, 0, 100, 99), "Broom cupboard": (0, 99, 1, 1)}))
    written = [text.get_text() for text in ax.texts]
    assert written.count("2") == 2 and written.count("1") == 1 and "Broom cupboard  (1 × 1)" in written


def test_a_far_dock_is_in_the_key():
    ax = drawn(laid_out([1000, 1000], {"Dock": (900, 0, 5, 8), "Saw": (0, 0, 4, 4)}, fixed=["Dock"]))
    assert ax.get_xlim()[1] < 10
    assert "Dock  (5 × 8) is outside this part, at (900, 0)" in [text.get_text() for text in ax.texts]


def test_before_and_after_have_one_scale(tmp_path):
    after = laid_out([1000, 1000], {"Saw": (0, 0, 4, 4), "Mill": (4, 0, 4, 4)})
    before = solution_of(after.instance, {"Saw": (0, 0, 4, 4), "Mill": (12, 4, 4, 4)})
    result = result_of(after, before)
    assert "Against the start, at 16, this saves 12 (75.0%)." in result.summary()

    first, second = drawn(result).child_axes
    assert (first.get_title(), second.get_title()) == ("Before: flow 16", "After: flow 4")
    assert first.get_xlim() == pytest.approx(second.get_xlim()) and first.bbox.width == pytest.approx(second.bbox.width)
    assert first.get_xlim()[1] > 16

    result.save(tmp_path / "plan.html")
    sides = (tmp_path / "plan.html").read_text("utf-8").split('<section id="')[1:]
    assert len(sides) == 2 and len({re.search('<img[^>]*style="(.*?)"', side)[1] for side in sides}) == 1


@pytest.mark.parametrize("far", [(0, 0, 4000, 4000), (1e6, -1e6, 4, 4)])
def test_a_start_far_outside_does_not_shrink_the_answer(far):
    after = laid_out([10, 8], {"Saw": (0, 0, 4, 4), "Mill": (4, 0, 4, 4)})
    settings = {"infeasible_start": blocks({"Saw": far, "Mill": far})}
    first, second = drawn(
        dataclasses.replace(result_of(after, after), settings=settings, start_objective=None)
    ).child_axes
    assert first.get_xlim()[1] > 4000 and second.get_xlim()[1] < 20
