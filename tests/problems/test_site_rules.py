"""A block layout's outline, pillars, zones, gaps and walls. `test_agreement.py` holds them against brute force."""

import ezdxf
import numpy as np
import pytest

import floorproof as fp
from benchmarks import harness
from floorproof.instances.block_layout.generator import with_a_layout
from tests.support.array_plans import mixed_batch
from tests.support.brute import brute_force
from tests.support.tiny import FIRST_SEED_WITH_SHOP_RULES, tiny
from tests.support.variants import instance_of

L_SHAPE = [[0, 0], [10, 0], [10, 4], [5, 4], [5, 8], [0, 8]]
SITE = {
    "building": [10, 8],
    "outline": L_SHAPE,
    "pillars": [{"x": 2, "y": 6, "width": 0.5, "height": 0.5}],
    "zones": [{"name": "Crane", "x": 5, "y": 0, "width": 5, "height": 4}],
}


def faults(x, y, **keys):
    shop = fp.BlockLayout(**SITE, departments=[{"name": "A", "width": 2, "height": 2, **keys}], flow=[[0]])
    return list(fp.check(shop, {"blocks": [{"department": "A", "x": x, "y": y, "width": 2, "height": 2}]}).violations)


@pytest.mark.parametrize(
    ("corner", "keys", "expected"),
    [
        ((3, 4), {}, []),
        ((4, 3.5), {}, ["A is not inside the outline, by 1"]),
        ((6, 5), {"at": [6, 5]}, []),
        ((1, 5), {}, ["A stands on the pillar at (2, 6), by 1"]),
        ((1, 5), {"holds_pillars": True}, []),
        ((2, 3.5), {"clearance": 1}, []),
        ((2.5, 3), {"clearance": 1}, ["A is nearer to a wall than its clearance of 1, by 0.5"]),
        ((4, 1), {"within": "Crane"}, ["A is not within Crane, by 1"]),
        ((4, 1), {"outside": ["Crane"]}, ["A reaches into the zone Crane, by 1"]),
        ((6, 2), {"at_wall": True}, []),
        ((4.5, 2), {"at_wall": True}, ["A is not at a wall, by 0.5"]),
        ((6, 1.5), {"at_wall": True, "clearance": 0.5}, []),
    ],
)
def test_each_rule_in_words(corner, keys, expected):
    assert faults(*corner, **keys) == expected


def test_a_gap_is_the_greatest_of_two_clearances_and_the_min_gap():
    departments = [{"name": name, "width": 1, "height": 1, "clearance": gap} for name, gap in zip("AB", (1, 2))]
    shop = fp.BlockLayout(building=[20, 20], departments=departments, flow=[[0, 1], [0, 0]])
    assert [fp.solve(shop.replace(min_gap=[[0, gap], [0, 0]])).objective for gap in (1.5, 4)] == pytest.approx([3, 5])
    blocks = [{"department": name, "x": x, "y": 5, "width": 1, "height": 1} for name, x in zip("AB", (5, 7.5))]
    assert fp.check(shop, {"blocks": blocks}).violations == ("A and B are 1.5 apart, but must keep a gap of 2",)


@pytest.mark.parametrize("seed", range(FIRST_SEED_WITH_SHOP_RULES, FIRST_SEED_WITH_SHOP_RULES + 40, 4))
def test_the_evaluator_and_brute_force_agree_on_any_plan(seed):
    content = tiny("block-layout", seed)
    shop, brute = instance_of(content), brute_force(content)
    evaluate = fp.evaluator(shop)
    for plan in evaluate.decisions(*mixed_batch(shop, evaluate, np.random.default_rng(seed), count=8)):
        if brute.evaluate(plan).violations:
            assert not fp.check(shop, plan).feasible
        if not brute.evaluate(plan, tolerance=0).violations:
            assert fp.check(shop, plan).feasible


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"outline": [[0, 0], [10, 0], [5, 8]]}, r"from \(10, 0\) to \(5, 8\) is not parallel"),
        ({"outline": [[0, 0], [10, 0], [0, 0]]}, "at least 4 corners"),
        ({"outline": [[0, 0], [5, 0], [5, 8], [10, 8], [10, 4], [0, 4]]}, r"meets itself at \(5, 4\)"),
        ({"outline": [[1, 0], [10, 0], [10, 8], [1, 8]]}, "must be 0"),
        ({"building": [12, 8]}, "the box around the outline, which is 10x8"),
        ({"pillars": [{"x": 1, "y": 1, "width": 0, "height": 1}]}, "pillars, entry 1, width"),
        ({"zones": None}, "there are no zones"),
        ({"zones": [{"name": "Crame", "x": 0, "y": 0, "width": 1, "height": 1}]}, "Did you mean 'Crame'"),
    ],
)
def test_faults_in_the_fields(changes, message):
    with pytest.raises(fp.InputError, match=message):
        fp.BlockLayout(**SITE | changes, departments=[{"name": "A", "area": 1, "within": "Crane"}], flow=[[0]])


@pytest.mark.parametrize(
    "way", [{"method": "oracle"}, {"method": "mip"}, {"method": "heuristic", "evaluations": 30_000, "threads": 1}]
)
def test_the_known_optimum(way):
    result = fp.solve(harness.load("rules-5"), **way)
    assert result.objective == pytest.approx(harness.value("rules-5"))
    assert result.status == ("feasible" if "evaluations" in way else "optimal")


@pytest.mark.parametrize("way", [{"method": "oracle"}, {"method": "mip"}, {"method": "heuristic", "evaluations": 3000}])
def test_a_department_grows_to_reach_its_wall(way):
    """A block that reaches from the wall at 0 to the dock at 8 has its centre 5 from the dock's."""
    departments = [{"name": "Dock", "width": 2, "height": 2, "at": [8, 9]}, {"name": "Office", "area": 4}]
    departments[1] |= {"max_aspect": 2, "at_wall": True}
    result = fp.solve(fp.BlockLayout(building=[30, 20], departments=departments, flow=[[0, 1], [0, 0]]), **way)
    office = result.solution.blocks[1]
    assert result.objective == pytest.approx(5) and (office["width"], office["height"]) == pytest.approx((8, 4))
    assert "To reach its wall, Office takes 700% more" in result.summary()


def test_the_search_fills_a_hall_with_many_rules():
    shop, plan = with_a_layout(np.random.default_rng(0), size=14, empty_percent=30, fixed=1)
    departments = [one._replace(clearance=0.5 * (number % 3 == 0)) for number, one in enumerate(shop.departments)]
    departments[:3] = [one._replace(at_wall=True) for one in departments[:3]]
    pillars = [{"x": x, "y": y, "width": 0.4, "height": 0.4} for x in (12, 24, 36) for y in (12, 24)]
    shop = shop.replace(departments=departments, pillars=pillars)
    result = fp.solve(shop, method="heuristic", evaluations=100_000, threads=1)
    assert not brute_force(shop.to_dict()).evaluate(result.solution.decisions).violations


def test_the_papers_algorithms_refuse():
    with pytest.raises(fp.Refusal, match="outline"):
        fp.solve(harness.load("rules-5"), method="nsga2")


def test_explain_prices_each_rule_and_names_a_conflict():
    shop = harness.load("rules-5")
    worths = {worth.limit: worth for worth in fp.explain(shop).limits}
    without_the_gap = fp.solve(shop.replace(min_gap=None)).objective
    assert worths["the gap between Weld and Paint"].least == pytest.approx(harness.value("rules-5") - without_the_gap)
    assert not worths["the rule that Office holds no pillar"].binds

    changes = {"departments.Weld.within": "Crane", "min_gap.Weld.Press": 9}
    conflict = fp.explain(fp.load(harness.path_of("rules-5"), changes=changes)).conflict
    assert conflict == ("Press and Weld keep a gap of 9", "Press is within Crane", "Weld is within Crane")


def test_the_drawing_has_the_hall_and_its_unit(tmp_path):
    result = fp.solve(harness.load("rules-5").replace(unit="m"))
    result.save(tmp_path / "plan.dxf")
    drawing = ezdxf.readfile(tmp_path / "plan.dxf")
    shapes = {layer: list(drawing.query(f'LWPOLYLINE[layer=="{layer}"]')) for layer in ("outline", "pillars", "zones")}
    assert drawing.units == ezdxf.units.M and [len(found) for found in shapes.values()] == [1, 3, 1]
    assert sorted(map(list, shapes["outline"][0].vertices())) == sorted(result.instance.outline.tolist())
    assert {"Crane", "zone", "pillar", "clearance"} <= {
        text.get_text() for text in result.plot().figure.findobj(lambda artist: hasattr(artist, "get_text"))
    }
