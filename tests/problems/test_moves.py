"""The dynamic block layout: its costs by hand, its methods against each other and against known values."""

import numpy as np
import pytest

import floorproof as fp
from benchmarks import harness
from benchmarks.moves import as_unit_squares
from floorproof import catalog
from floorproof.heuristics.dynamic_block_layout import exchange
from floorproof.heuristics.tuned.budget import Budget
from floorproof.heuristics.tuned.search import Subproblem
from floorproof.jobs.clock import Clock
from floorproof.oracles.dynamic_block_layout.schedules import schedules


def block(name, x, y=0, width=2, height=2):
    return {"department": name, "x": x, "y": y, "width": width, "height": height}


def corridor(**changes):
    """A fixed dock at the left end of a strip, and a saw that stands at the right end today."""
    content = {
        "building": [10, 2],
        "departments": [{"name": "Dock", "width": 2, "height": 2, "at": [0, 0]}, {"name": "Saw", "area": 4}],
        "flow": [[[0, 1], [0, 0]], [[0, 10], [0, 0]]],
        "move_cost": 20,
        "initial_layout": [block("Dock", 0), block("Saw", 8)],
    }
    return fp.DynamicBlockLayout(**content | changes)


def saw_at(*blocks):
    return {"layouts": [[block("Dock", 0), saw] for saw in blocks]}


def test_the_costs_by_hand():
    plant = corridor(discount_rate=0.25, unit_cost=3, budget=[5, 15], closeness=[[0, -1], [0, 0]])
    verdict = fp.check(plant, saw_at(block("Saw", 8), block("Saw", 2)))
    handling = 3 * (1 * 8 + 10 * 2 / 1.25)
    expected = {"total": handling + 16, "handling": handling, "setup": 16, "moves": 1, "closeness": -10}
    assert verdict.feasible and verdict.objectives == pytest.approx(expected)
    (fault,) = fp.check(plant, saw_at(block("Saw", 2), block("Saw", 2))).violations
    assert fault == "period 1: the moves so far cost 20, over the budget so far of 5"


@pytest.mark.parametrize(
    ("later", "moves"), [(block("Saw", 8 - 1e-7), 0), (block("Saw", 7.99), 1), (block("Saw", 7, width=3), 1)]
)
def test_to_shift_or_reshape_is_a_move(later, moves):
    assert fp.check(corridor(), saw_at(block("Saw", 8), later)).objectives["moves"] == moves


@pytest.mark.parametrize("method", ["oracle", "mip", "heuristic"])
def test_a_department_that_grows_is_built_large_at_once(method):
    plant = corridor(initial_layout=None, departments=[corridor().departments[0], {"name": "Saw", "area": [4, 6]}])
    result = fp.solve(plant, method=method, evaluations=50_000 if method == "heuristic" else None, threads=1)
    assert result.objective == pytest.approx(11 * 2.5) and result.solution.objectives["moves"] == 0
    first, second = result.solution.layouts
    assert first == second


@pytest.mark.parametrize("method", ["oracle", "mip", "heuristic"])
def test_a_layout_of_today_that_breaks_a_rule_must_change(method):
    plant = corridor(initial_layout=[block("Dock", 0), block("Saw", 1)], move_cost=1000)
    result = fp.solve(plant, method=method, evaluations=50_000 if method == "heuristic" else None, threads=1)
    assert result.objective == pytest.approx(1000 + 11 * 2)


def test_a_budget_that_cannot_pay_for_the_forced_moves():
    departments = [corridor().departments[0], {"name": "Saw", "area": [4, 6]}]
    result = fp.solve(corridor(departments=departments, budget=[5, 5], periods=["2031", "2032"]))
    assert (
        result.status == "infeasible" and "must move by 2032: Saw" in result.reason and "at least 20" in result.reason
    )


@pytest.mark.parametrize("method", ["oracle", "mip"])
def test_a_rounded_layout_of_today_may_stay(method):
    plant = corridor(initial_layout=[block("Dock", 0), block("Saw", 8, width=2 - 1.5e-6)], move_cost=1000)
    result = fp.solve(plant, method=method)
    assert result.solution.objectives["moves"] == 0 and result.bound <= result.objective


def test_the_worst_case_differs_from_the_expected_cost():
    """A saw between two docks stands at the likelier one, unless the worst case counts."""
    docks = [{"name": name, "width": 2, "height": 2, "at": [x, 0]} for name, x in (("West", 0), ("East", 8))]
    scenarios = [
        {"name": "west", "probability": 0.8, "flow": [[0, 0, 1], [0, 0, 0], [0, 0, 0]]},
        {"name": "east", "probability": 0.2, "flow": [[0, 0, 0], [0, 0, 1], [0, 0, 0]]},
    ]
    plant = fp.DynamicBlockLayout(
        building=[10, 2], departments=[*docks, {"name": "Saw", "width": 2, "height": 2}], scenarios=scenarios
    )
    expected, worst = fp.solve(plant), fp.solve(plant, minimize="worst")
    assert (expected.objective, expected.solution.objectives["worst"]) == pytest.approx((0.8 * 2 + 0.2 * 6, 6))
    assert worst.status == "optimal" and worst.objective == pytest.approx(4)
    assert "east" in expected.summary() and "Scenarios" in expected.summary()


@pytest.mark.parametrize(
    "way", [{"method": "oracle"}, {"method": "mip"}, {"method": "heuristic", "evaluations": 200_000}]
)
def test_the_known_optimum(way):
    result = fp.solve(harness.load("moves-5"), threads=1, **way)
    assert result.objective == pytest.approx(harness.value("moves-5"), rel=1e-7)
    assert result.status == ("feasible" if way["method"] == "heuristic" else "optimal")


def test_rosenblatts_instance_as_unit_squares(public):
    plant = as_unit_squares(fp.load(public / "dynamic/rosenblatt.json"))
    assert fp.solve(plant, method="heuristic", evaluations=1_000_000, threads=1).objective == pytest.approx(71_187)


def test_the_front_by_moves_has_the_optimum_for_each_limit():
    plant = harness.load("moves-5").replace(budget=None)
    plant = plant.replace(flow=plant.flow[:1])
    front = fp.front(plant, objectives=("handling", "moves"))
    assert front.status == "optimal" and len(front.points) > 3
    for handling, moves in front.points[-3:]:
        assert fp.solve(plant, method="mip", minimize="handling", at_most={"moves": moves}).objective == pytest.approx(
            handling
        )


def test_the_schedules_are_all_affordable_ones_by_rising_cost():
    plant = harness.load("moves-5").working_copy
    listed = list(schedules(plant, "setup", ["setup"], {"moves": 3}, Clock(60)))
    masks = (np.arange(2**8)[:, None] >> np.arange(8) & 1).astype(bool).reshape(-1, 2, 4)
    spent = (masks * [53, 57, 82, 69]).sum(axis=2).cumsum(axis=1)
    wanted = masks[(spent <= [150, 230]).all(axis=1) & (masks.sum(axis=(1, 2)) <= 3)]
    assert sorted(moves[:, 1:].tobytes() for _, moves in listed) == sorted(mask.tobytes() for mask in wanted)
    assert [price for price, _ in listed] == sorted(price for price, _ in listed)


def test_the_exchange_keeps_its_sums_right(monkeypatch):
    flows = np.random.default_rng(0).integers(0, 9, (2, 3, 6, 6))
    plant = fp.DynamicBlockLayout(
        building=[3, 2],
        departments=[{"name": str(number), "width": 1, "height": 1} for number in range(6)],
        scenarios=[{"name": name, "probability": 0.5, "flow": flow} for name, flow in zip("ab", flows)],
        closeness=flows[0, 0] - 4,
        move_cost=flows[1, :, 0],
        discount_rate=0.2,
        initial_layout=[block(str(number), number % 3, number // 3, 1, 1) for number in range(6)],
    ).working_copy
    states = []
    state_of = exchange._state
    monkeypatch.setattr(exchange, "_state", lambda *given: states.append((given[1], state_of(*given))) or states[0][1])
    budget = Budget(Clock(60), 5000, lambda _: None, lambda: False)
    subproblem = Subproblem("worst", {"closeness": 1e9})
    start = plant.kept(plant.today)
    plan = exchange.exchanged(plant, subproblem, [start], 1.0, 1.0, budget, np.random.default_rng(0))
    ((tables, state),) = states
    assert state.values == pytest.approx(state_of(plant, tables, state.slots).values)
    best = dict(zip(exchange.VALUES, state_of(plant, tables, state.best_slots).values[:-1]))
    assert (
        plant.evaluate(plan).objectives == pytest.approx(best)
        and best["worst"] < plant.evaluate(start).objectives["worst"]
    )


def test_the_search_space_evaluates_as_the_evaluator_does():
    plant = fp.generate("dynamic-block-layout", periods=3).working_copy
    space = catalog.parts_of(plant).space()(plant)
    rng = np.random.default_rng(0)
    population = space.sample(rng, 6)
    changed = [move(rng, population) for move in (*space.small_moves, *space.large_moves)]
    population = np.vstack([population, *changed, space.cross(rng, population, population[::-1])])
    for genome, values, violation in zip(population, *space.evaluate(population, plant.objectives)):
        verdict = plant.evaluate(space.decode(genome))
        assert verdict.feasible == (violation == 0) and list(verdict.objectives.values()) == pytest.approx(values)


def test_explain_prices_the_budget():
    explanation = fp.explain(corridor(budget=[19, 0]))
    assert explanation.result.objective == pytest.approx(88)
    worths = {worth.limit: worth.least for worth in explanation.limits}
    assert worths["the budget up to period 1"] == pytest.approx(88 - 42)


def test_explain_finds_the_budget_in_conflict_with_growth_beside_an_aisle():
    explanation = fp.explain(fp.load("forecast-8x3", changes={"budget": [0, 0, 100]}), time_limit=20)
    assert explanation.conflict == ("Up to period 3, at most 100 may be spent",)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"discount_rate": 8}, "For 8%, give 0.08"),
        ({"flow": None}, "either a flow, or scenarios"),
        ({"flow": None, "scenarios": [{"name": "a", "probability": 0.5, "flow": np.eye(2)}]}, "add up to 1"),
        ({"initial_layout": [block("Dock", 0)]}, "initial_layout: blocks: there is none for Saw"),
        ({"budget": [1, 2, 3]}, "budget"),
        ({"periods": ["2031"]}, "periods"),
        ({"departments": [{"name": "Dock", "area": [1, 2, 3]}, {"name": "Saw", "area": 4}]}, "'Dock', area"),
    ],
)
def test_a_wrong_field_is_named(changes, message):
    with pytest.raises(fp.InputError, match=message):
        corridor(**changes)
