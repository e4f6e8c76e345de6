"""What the reports of the two dynamic problems say about periods and money."""

import ezdxf
import pytest

import floorproof as fp
from benchmarks import harness
from tests.problems.test_moves import block, corridor


def test_the_answer_has_the_saving_the_net_present_value_and_the_payback(tmp_path):
    """The move costs 20 and saves 6 in the first year, and 60 / 1.25 in the second."""
    result = fp.solve(corridor(discount_rate=0.25, periods=["2031", "2032"], move_cost=[[0, 20], [0, 100]]))
    summary = result.summary()
    assert "1 move, for 20.00. Against leaving everything in place, it saves 54.00 of handling (75.0%)" in summary
    assert f"net present value is 34.00. It pays back in 2032, after {1 + 14 / 48:.2g} periods" in summary
    assert "2 x 2 at (8, 0)" in summary and "2 x 2 at (2, 0)" in summary
    result.save(tmp_path / "plan.html")
    assert "From 2031 on: 1 move" in result.plot().child_axes[1].get_title()


def test_a_forced_move_that_does_not_pay():
    summary = fp.solve(corridor(initial_layout=[block("Dock", 0), block("Saw", 9)], move_cost=500)).summary()
    assert "net present value is -423.00. It does not pay back" in summary and "would break a rule" in summary


def test_a_plan_reads_back_from_its_tables_and_draws_each_layout(tmp_path):
    plant = corridor(periods=["2031", "2032"], move_cost=[[0, 100], [0, 20]])
    result = fp.solve(plant)
    for suffix in ("csv", "xlsx", "json"):
        result.save(path := tmp_path / f"plan.{suffix}")
        assert fp.check(plant, path).objectives == result.solution.objectives
    assert fp.check(plant, result.to_frame()).objectives == result.solution.objectives
    result.save(tmp_path / "plan.dxf")
    space = ezdxf.readfile(tmp_path / "plan.dxf").modelspace()
    assert [text.dxf.text for text in space.query('TEXT[layer=="notes"]')] == ["From 2031 on", "From 2032 on"]


def test_the_front_names_the_best_one_and_two_moves(tmp_path):
    plant = harness.load("moves-5")
    front = fp.front(plant)
    front.save(tmp_path / "front.html")
    page = (tmp_path / "front.html").read_text("utf-8")
    assert "Saving against money spent" in page and "The greatest savings with few moves" in page
    rows = next(table for table in front._report().tables if "few moves" in table.title).rows
    unchanged = fp.solve(plant, at_most={"moves": 0}).objective
    for most, row in enumerate(rows, 1):
        assert row[4] == pytest.approx(
            unchanged - fp.solve(plant, minimize="handling", at_most={"moves": most}).objective
        )
    assert [row[2] for row in rows] == ["Saw", "Saw, Pack"]


def test_a_dynamic_layout_keeps_its_years_and_charts_something(tmp_path):
    (path := tmp_path / "years.csv").write_text("From,To,2031,2032\nA,B,5,1\nB,C,2,7\n")
    result = fp.solve(fp.load(path, changes={"move_cost": 1000, "discount_rate": 0.25}))
    assert "Layout in 2032" in result.summary() and result.objective == pytest.approx(7 + 8 / 1.25)
    *panels, chart = result.plot().child_axes
    assert [panel.get_title() for panel in panels] == ["2031", "2032"]
    assert [bar.get_height() for bar in chart.patches] == pytest.approx([7, 8])
    fp.export(result.instance, tmp_path / "plant.xlsx")
    assert fp.load(tmp_path / "plant.xlsx").period_names == ("2031", "2032")
    assert result.instance.replace(flow=result.instance.flow[:1]).period_names is None
