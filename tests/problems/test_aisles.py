"""Aisles, given and designed, and the snap grid. `test_agreement.py` holds them against brute force."""

import numpy as np
import pyomo.environ as pyo
import pytest

import floorproof as fp
from benchmarks import harness
from benchmarks.halls import as_a_floor
from floorproof.instances.block_layout.generator import with_a_layout
from floorproof.jobs.clock import Clock
from floorproof.oracles.block_layout import along_aisles
from tests.support.brute import brute_force


def aisle(name, start, end, width=2):
    return {"name": name, "from": start, "to": end, "width": width}


MAIN, SIDE = aisle("Main", [0, 5], [20, 5]), aisle("Side", [10, 5], [10, 20])
LOOP = [MAIN, aisle("West", [2, 5], [2, 15]), aisle("Back", [2, 15], [18, 15]), aisle("East", [18, 15], [18, 5])]


def squares(*corners, aisles=(MAIN, SIDE), fixed=(), **fields):
    """Return a shop of 2 x 2 blocks with a flow of 1 from the first to each other, and a layout at these corners."""
    names = "ABCDEFGH"[: len(corners)]
    departments = [
        {"name": name, "width": 2, "height": 2} | ({"at": at} if name in fixed else {})
        for name, at in zip(names, corners)
    ]
    flow = np.zeros((len(names), len(names)))
    flow[0, 1:] = 1
    shop = fp.BlockLayout(**{"building": [22, 20], "flow": flow} | fields, departments=departments, aisles=aisles)
    blocks = [{"department": name, "x": x, "y": y, "width": 2, "height": 2} for name, (x, y) in zip(names, corners)]
    return shop, {"blocks": blocks}


@pytest.mark.parametrize(
    ("corners", "keys", "flow"),
    [
        ([(0, 2), (0, 6)], {}, 4),
        ([(0, 2), (11, 14)], {}, 2 + 9 + 10 + 2),
        ([(5, 2), (5, 16)], {"aisles": LOOP}, 2 + 4 + 10 + 4 + 2),
        ([(12, 2), (11, 16)], {"aisles": LOOP}, 2 + 5 + 10 + 6 + 2),
        ([(0, 2), (13, 2)], {"aisles": [aisle("a", [0, 5], [12, 5]), aisle("b", [8, 5], [20, 5])]}, 17),
        ([(0, 2), (20, 4.5)], {"fixed": "B"}, 2 + 19 + 1.5),
        ([(0, 2), (20, 4.5)], {"fixed": "B", "metric": "euclidean"}, 2 + 19 + 1.25**0.5),
        ([(0, 2), (14, 4)], {"fixed": "B"}, 2 + 14),
        ([(11, 6), (11, 14)], {}, 12),
        ([(11, 6), (17, 2)], {}, 10),
    ],
)
def test_flow_travels_along_the_aisles(corners, keys, flow):
    evaluation = fp.check(*squares(*corners, **keys))
    assert evaluation.feasible and evaluation.objectives["flow"] == pytest.approx(flow)


def test_a_named_aisle_is_kept_and_closeness_stays_straight():
    shop, layout = squares((11, 6), (11, 14), closeness=[[0, 1], [0, 0]])
    layout["blocks"][0]["aisle"] = "Main"
    assert fp.check(shop, layout).objectives == {"flow": 16, "closeness": 8, "score": 12}


@pytest.mark.parametrize(
    ("corner", "keys", "expected"),
    [
        ((4, 1), {}, ["B has no door on the aisle Main, which it misses by 1"]),
        ((19.5, 2), {}, ["B has no door on the aisle Main, which it misses by 0.5"]),
        ((19, 2), {}, []),
        (
            (10, 2.5),
            {},
            ["B stands in the aisle Main, by 0.5", "B has no door on the aisle Main, which it misses by 0.5"],
        ),
        ((20, 4), {}, ["B has no door on the aisle Main, which it misses by 2"]),
        ((4, 0), {"fixed": "B", "flow": np.zeros((2, 2))}, []),
        ((4.26, 2), {"snap": 0.1}, ["B has an edge that is 0.04 off the snap grid"]),
    ],
)
def test_each_rule_in_words(corner, keys, expected):
    assert list(fp.check(*squares((0, 2), corner, **keys)).violations) == expected


@pytest.mark.parametrize(
    ("aisles", "message"),
    [
        ([aisle("a", [0, 5], [9, 6])], "not parallel to an axis"),
        ([aisle("a", [3, 5], [3, 5])], "has no length"),
        ([aisle("a", [0, 5], [9, 5], 0)], "'a', width"),
        ([MAIN, aisle("Far", [10, 6.1], [10, 20])], "no way leads from Main to Far"),
        ([MAIN, aisle("Beside", [0, 7], [20, 7])], "one network"),
        ([MAIN, MAIN], "twice"),
    ],
)
def test_faults_in_the_aisles(aisles, message):
    with pytest.raises(fp.InputError, match=message):
        squares((0, 2), aisles=aisles)


def test_an_aisle_that_ends_at_an_edge_is_extended():
    shop, layout = squares((0, 2), (11, 14), aisles=[MAIN, aisle("Side", [10, 6], [10, 20])])
    assert shop.notices == ("The aisle Side is extended to the centre line of Main.",)
    assert fp.check(shop, layout).objectives["flow"] == 23


@pytest.mark.parametrize(
    ("designed", "expected"),
    [
        ([MAIN], []),
        (None, ["there are no aisles, so flow is measured straight between centres"]),
        ([MAIN, aisle("Up", [14, 5], [14, 9], 1)], ["the aisle Up is 1 wide, but must be at least 2"]),
        ([MAIN, aisle("Up", [14, 5], [14, 21])], ["the aisle Up leaves the hall"]),
        ([MAIN, aisle("Up", [10, 5], [10, 20])], ["the aisle Up has the pillar at (10, 10) in it"]),
        ([MAIN, aisle("Up", [5, 5], [5, 20])], ["the aisle Up runs through B"]),
        (
            [MAIN, aisle("Up", [14, 9], [14, 20])],
            ["aisles: they must form one network, but no way leads from Main to Up"],
        ),
    ],
)
def test_the_rules_on_designed_aisles(designed, expected):
    pillars = [{"x": 10, "y": 10, "width": 1, "height": 1}]
    shop, layout = squares((0, 2), (4, 6), aisles=None, aisle_width=2, pillars=pillars, fixed="B")
    assert list(fp.check(shop, layout | {"aisles": designed}).violations) == expected


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"departments.Dock.at": [0, 0]}, "Dock has flow, but is on no aisle"),
        (
            {"zones": [{"name": "Z", "x": 11, "y": 9, "width": 9, "height": 9}], "departments.Saw.within": "Z"},
            "beside no aisle",
        ),
        ({"snap": 0.3}, "Saw is 7 x 4, so its edges cannot all be multiples of 0.3"),
        (
            {"snap": 1, "aisles.Main.width": 1, "aisles.Side.width": 1, "departments.Dock.at": [0, 2.5]},
            "Saw can touch no aisle",
        ),
    ],
)
def test_what_cannot_be_built_is_explained(changes, reason):
    result = fp.solve(fp.load(harness.path_of("aisles-5"), changes=changes))
    assert result.status == "infeasible" and reason in result.reason


@pytest.mark.parametrize(
    "way", [{"method": "oracle"}, {"method": "mip", "solver": "scip"}, {"method": "heuristic", "evaluations": 100_000}]
)
def test_the_known_optimum(way):
    result = fp.solve(harness.load("aisles-5"), threads=1, **way)
    assert result.objective == pytest.approx(harness.value("aisles-5"))
    assert result.status == ("feasible" if "evaluations" in way else "optimal")


def test_a_users_constraint_sees_the_true_travel():
    shop, _ = squares((5, 2), (5, 16), aisles=LOOP, fixed="A")
    model = fp.build(shop)
    model.far = pyo.Constraint(expr=model.travel[0, 1] >= 29)
    assert fp.solve(shop, model=model).objective == pytest.approx(29)
    model.far.set_value(model.travel[0, 1] >= 30.5)  # half of the loop is 26, and the two legs add 4
    assert fp.solve(shop, model=model).status == "infeasible"


def test_a_double_row_is_a_floor_with_one_aisle():
    row = fp.generate("double-row", size=8)
    row = fp.DoubleRow(machines=row.machines, lengths=row.lengths, flow=row.flow)
    floor, legs = as_a_floor(row)
    optimum = fp.solve(row, minimize="handling").objective + legs
    assert fp.solve(floor, method="heuristic", evaluations=300_000, threads=1).objective == pytest.approx(optimum)
    bounds = along_aisles.rising_bounds(floor.working_copy, {"flow": 1.0}, Clock(60), lambda: optimum)
    assert 0.9 * optimum < max(bounds) <= optimum


@pytest.mark.parametrize(("size", "aisles"), [(7, 1), (8, 2), (8, 3), (9, 2), (9, 3)])
def test_the_search_the_oracle_and_the_bound_agree(size, aisles):
    shop = fp.generate("block-layout", size=size, aisles=aisles, seed=size)
    optimum = fp.solve(shop, threads=1)
    found = fp.solve(shop, method="heuristic", evaluations=400_000, threads=1).objective
    bound = max(along_aisles.rising_bounds(shop.working_copy, {"flow": 1.0}, Clock(60), lambda: found))
    assert optimum.status == "optimal" and 0.6 * optimum.objective < bound <= optimum.objective
    assert (1 - 1e-6) * optimum.objective <= found <= 1.02 * optimum.objective


@pytest.mark.parametrize(("size", "aisles"), [(6, 1), (8, 2), (15, 3), (25, 4), (30, 5), (40, 6), (150, 10)])
def test_a_generated_hall_has_a_layout(size, aisles):
    for seed in range(4):
        shop, plan = with_a_layout(np.random.default_rng(seed), size, 20, None, aisles)
        usable = shop.site.hall.area - sum(one.box.sides.prod() for one in shop.aisles)
        assert shop.evaluate(plan).violations == () and len(shop.aisles) == aisles
        assert shop.shapes.areas.sum() / usable == pytest.approx(0.8, abs=0.03)


@pytest.mark.parametrize("changes", [{}, {"aisle_width": 3}, {"snap": 0.5}, {"aisle_width": 3, "snap": 0.5}])
def test_the_search_builds_the_workshop(changes):
    shop = fp.load("workshop-12", changes=changes)
    result = fp.solve(shop, method="heuristic", evaluations=400_000, threads=1)
    verdict = brute_force(shop.to_dict()).evaluate(result.solution.decisions)
    assert not verdict.violations and float(verdict.facts["flow"]) == pytest.approx(result.objective)
    assert ("With this plan's aisles, no layout is below" in result.summary()) == ("aisle_width" in changes)
    assert ("The grid of 0.5 costs" in result.summary()) == ("snap" in changes)


def test_a_snapped_plan_survives_rounding_and_proves_nothing_false():
    exact = fp.solve("blocks-6", minimize="flow")
    shop = fp.load("blocks-6").replace(snap=0.1)
    snapped = fp.solve(shop, minimize="flow", evaluations=20_000, threads=1)
    assert fp.check(shop, snapped.to_frame().round(1)).feasible
    assert snapped.status == "feasible" and snapped.bound == pytest.approx(exact.objective)
    assert exact.objective < snapped.objective < 1.03 * exact.objective


def test_the_compiled_evaluator_agrees():
    shop = fp.load("workshop-12").replace(closeness=np.triu(np.ones((12, 12)), 1), snap=0.5)
    evaluate = fp.evaluator(shop)
    solution = fp.solve(shop, method="heuristic", evaluations=100_000, threads=1).solution
    centers, sides, aisles = evaluate.arrays(solution)
    rng = np.random.default_rng(0)
    for nudge, chosen in [(0, aisles), (0, -np.ones(12)), (0, 1 - aisles), (0.1, aisles), (9, aisles)]:
        plan = centers + nudge * rng.normal(size=centers.shape), sides, chosen
        evaluation = fp.check(shop, evaluate.decisions(*plan))
        assert evaluate(*plan) == pytest.approx(evaluation.objectives["score"])
        assert (evaluate.violation(*plan) == 0) == evaluation.feasible


def test_a_front_trades_travel_against_straight_distance():
    shop, _ = squares((0, 2), (0, 0), fixed="A", closeness=[[0, -1], [0, 0]])
    front = fp.front(shop, points=3, threads=1)
    assert front.points[0][0] == pytest.approx(4) and front.points[-1] == pytest.approx((27 + 1, -(11 + 16)), abs=1.01)
    assert all(solution.proven for solution in front.solutions)


@pytest.mark.parametrize(("changes", "method"), [({}, "nsga2"), ({"aisle_width": 2}, "mip")])
def test_a_method_refuses_what_it_would_ignore(changes, method):
    with pytest.raises(fp.Refusal, match="aisle"):
        fp.solve(harness.load("aisles-5").replace(**changes), method=method)


def test_explain_names_the_aisles_in_a_conflict_and_prices_the_rules():
    zones = [{"name": "Z", "x": 11, "y": 9, "width": 9, "height": 9}]
    shop = fp.load(harness.path_of("aisles-5"), changes={"zones": zones, "departments.Saw.within": "Z"})
    assert set(fp.explain(shop).conflict) == {"Every department stands on an aisle", "Saw is within Z"}
    shop = harness.load("aisles-5")
    freed = fp.load(
        harness.path_of("aisles-5"), changes={"departments.Dock.at": None, "departments.Dock.rotate": False}
    )
    worths = {worth.limit: worth.least for worth in fp.explain(shop).limits}
    assert worths["the fixed place of Dock"] == pytest.approx(harness.value("aisles-5") - fp.solve(freed).objective)


def test_a_dock_at_the_end_of_an_aisle_is_not_freed():
    shop, _ = squares((0, 2), (20, 4), fixed="B")
    assert not any("fixed place" in worth.limit for worth in fp.explain(shop).limits)


def test_aisles_that_leave_too_little_floor():
    shop = harness.load("aisles-5").replace(building=[13, 13])
    assert "but the aisles leave only 133" in fp.solve(shop).reason
