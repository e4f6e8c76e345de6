"""Traffic on aisles, and the report that compares a plan with today's layout."""

import numpy as np
import pytest

import floorproof as fp
from floorproof.instances.block_layout.generator import with_a_layout
from floorproof.reports.block_layout.traffic import doors_and_stops, traffic_of
from tests.problems.test_aisles import squares


@pytest.mark.parametrize("aisles", [1, 3, 6])
def test_the_traffic_adds_up_to_the_flow(aisles):
    shop, plan = with_a_layout(np.random.default_rng(0), 30, 20, None, aisles)
    traffic = traffic_of(shop, plan)
    served, _, stops = doors_and_stops(shop, plan)
    on_the_legs = shop.pair_flow.sum(axis=1)[served] @ np.abs(plan.centers[served] - stops).sum(axis=1)
    on_the_aisles = traffic.amount @ np.ptp(traffic.ends, axis=1).sum(axis=1)
    assert on_the_legs + on_the_aisles == pytest.approx(shop.evaluate(plan).objectives["flow"])


def test_the_picture_and_the_tables_name_each_aisle_with_its_traffic(tmp_path):
    shop, layout = squares((0, 2), (11, 14), (15, 2), fixed="ABC")
    result = fp.solve(shop, start=layout)
    texts = {text.get_text() for text in result.solution.plot().figure.findobj(lambda one: hasattr(one, "get_text"))}
    assert {"Main: 2", "Side: 1", "aisle", "door", "traffic, up to 2"} <= texts
    result.save(tmp_path / "plan.txt")
    assert "aisles 68 15.5" in " ".join((tmp_path / "plan.txt").read_text().split())


def test_the_page_leads_with_the_saving_and_ends_with_the_proof(tmp_path):
    shop, today = squares((0, 2), (11, 14), fixed="A", unit="m", unit_cost=0.05, flow=[[0, 100], [0, 0]])
    result = fp.solve(shop, start=today)
    result.save(tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text("utf-8")
    saving = "This plan saves 1,900 m of travel (82.6%): from 2,300 m to 400 m. It saves 95.00 in money"
    parts = saving, 'id="before"', 'id="after"', "Who moves", "before and after", "Distance-intensity", "It is proven"
    places = [page.index(part) for part in parts]
    assert places == sorted(places) and saving in result.summary()
    assert "1 department of 2 would be moved" in page and result.instance.digest == shop.replace(unit_cost=1).digest


def test_a_layout_off_the_aisles_is_still_compared():
    shop, today = squares((0, 2), (15, 14), fixed="A")
    assert "on no aisle is measured to the nearest" in fp.solve(shop, start=today).summary()
    designed = fp.solve(shop.replace(aisle_width=2), start=today, method="heuristic", evaluations=30_000, threads=1)
    assert "has no aisles, so its travel is measured straight" in designed.summary()
