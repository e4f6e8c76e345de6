"""The quick and the semidefinite bounds, against brute force in exact fractions."""

import math
from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest

import floorproof as fp
from floorproof import catalog
from floorproof.errors import Refusal
from floorproof.jobs.clock import Clock
from floorproof.oracles import assignment_bounds
from floorproof.oracles.assignment_bounds import least_assignment
from floorproof.oracles.double_row import semidefinite as double_row
from floorproof.oracles.dynamic_layout import semidefinite as dynamic_layout
from floorproof.oracles.static_layout import semidefinite as static_layout
from floorproof.problems.common.features import without_reductions
from tests.support.brute import brute_force
from tests.support.brute.base import Goal
from tests.support.draws import drawn
from tests.support.tight_bounds import after
from tests.support.tiny import Draw
from tests.support.variants import instance_of

SEMIDEFINITE = {"static-layout": static_layout, "dynamic-layout": dynamic_layout, "double-row": double_row}


def ceiling(content, weights):
    """The optimum, and what reading the file's decimals as floats can add to it."""
    goal = Goal({name: Fraction(weight) for name, weight in weights.items()})
    truth = brute_force(content).optimum(goal)
    return (
        math.inf if truth.plan is None else float(truth.value + goal.round_off(truth.plan) + abs(truth.value) / 10**14)
    )


def check_every_bound(content, seed, iterations=(0, 1, 2, 9, 30)):
    instance = instance_of(content).working_copy
    if instance.infeasibility():
        return
    rng = np.random.default_rng(seed)
    objective = instance.objectives[seed % len(instance.objectives)]
    weights = {name: float(rng.choice([0, 0.25, 1, 3])) for name in instance.objectives}
    highest = ceiling(content, {objective: 1})
    for clock in Clock(60), Clock(0):
        assert catalog.parts_of(instance).quick_bound().lower_bound(instance, objective, clock) <= highest
    for goal in {objective: 1.0}, weights:
        highest = ceiling(content, goal)
        relaxation = SEMIDEFINITE[instance.problem].Relaxation(instance, goal, Clock(60))
        for more in iterations:
            assert after(relaxation, more) <= highest


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("problem", SEMIDEFINITE)
@pytest.mark.parametrize("seed", range(40))
def test_no_bound_passes_the_optimum_of_a_tiny_instance(problem, seed):
    check_every_bound(drawn(problem, seed)[0], seed)


def with_extreme_entry(matrix, rng):
    matrix = np.array(matrix, float)
    first, second = rng.choice(len(matrix), 2, replace=False)
    matrix[first, second] = rng.choice([1e-9, 1e9, 1e12, 1e15])
    return matrix


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(24))
def test_no_bound_passes_the_best_of_all_placements(seed):
    draw = Draw(seed)
    size = draw.pick(4, 5, 6)
    floor = draw.floor(size, 6)
    flow = draw.amounts(size, size, zeros=0.4) - draw.pick(0, 3)
    if seed % 3 == 0:
        flow = with_extreme_entry(flow, draw.rng) * draw.pick(1, -1)
    if seed % 4 == 0 and "distance" in floor:
        floor["distance"] = with_extreme_entry(floor["distance"], draw.rng).tolist()
    criteria = {"flow": flow.tolist(), "closeness": (draw.amounts(size, size) - 2).tolist()}
    rule = draw.pick("z-score", "rosenblatt")
    check_every_bound({"problem": "static-layout", **floor, "criteria": criteria, "combine": rule}, seed)


def flow_only(flow, **floor):
    return fp.StaticLayout(departments=[f"d{number}" for number in range(len(flow))], criteria={"flow": flow}, **floor)


def least_of_all_placements(plant):
    places = np.array(list(permutations(range(plant.location_count), len(plant.departments))))
    for department, location in plant.pinned.items():
        places = places[places[:, department] == location]
    return (plant.matrices["flow"] * plant.distances[places[:, :, None], places[:, None]]).sum(axis=(1, 2)).min()


def grid_distances(*sides):
    points = np.argwhere(np.ones(sides))
    return np.abs(points[:, None] - points).sum(axis=2)


@pytest.mark.parametrize(
    ("sides", "fixed"), [((2, 4), None), ((1, 7), None), ((2, 3), {"d0": 2}), ((2, 2, 2), None), ((3, 3), {"d1": 5})]
)
@pytest.mark.parametrize("grid_as_flow", [False, True])
def test_mirrors_lose_nothing(sides, fixed, grid_as_flow):
    """A trace of noise in the grid takes its symmetries away, and so gives the same relaxation in one block."""
    rng = np.random.default_rng(sum(sides))
    grid = grid_distances(*sides)
    other = rng.integers(0, 9, grid.shape)
    if fixed and grid_as_flow:
        fixed = {f"d{location - 1}": int(name[1:]) + 1 for name, location in fixed.items()}
    bounds = []
    for matrix in grid, grid + 1e-7 * rng.random(grid.shape):
        flow, distance = (matrix, other) if grid_as_flow else (other, matrix)
        plant = flow_only(flow, distance=distance, fixed=fixed)
        bounds.append(after(static_layout.Relaxation(plant.working_copy, {"flow": 1}, Clock(60)), 200))
    optimum = least_of_all_placements(plant)
    assert 0.98 * optimum < bounds[0] <= optimum
    assert bounds[0] == pytest.approx(bounds[1], rel=1e-3)


def test_a_tight_relaxation_ends_with_a_proof():
    plant = flow_only(np.diag(np.sqrt([2, 3, 5, 6, 7]), k=1), grid=(2, 3))
    optimum = least_of_all_placements(plant)
    bounds = list(static_layout.rising_bounds(plant.working_copy, {"flow": 1}, Clock(math.inf), lambda: optimum))
    assert optimum * (1 - 1e-6) < max(bounds) <= optimum


@pytest.mark.parametrize("best_known", [math.inf, 1e9])
def test_a_stalled_bound_ends_by_itself(best_known):
    plant = flow_only(np.random.default_rng(0).random((5, 5)), grid=(1, 5))
    bounds = list(static_layout.rising_bounds(plant.working_copy, {"flow": 1}, Clock(math.inf), lambda: best_known))
    assert max(bounds) == pytest.approx(least_of_all_placements(plant), rel=0.01)


@pytest.mark.parametrize("problem", SEMIDEFINITE)
def test_an_interrupt_ends_the_bounds(problem):
    instance = fp.generate(problem, size=12, seed=1).working_copy
    clock = Clock(600)
    bounds = SEMIDEFINITE[problem].rising_bounds(instance, {instance.objectives[0]: 1}, clock, lambda: math.inf)
    assert math.isfinite(next(bounds))
    clock.interrupted = True
    assert not list(bounds)


@pytest.mark.parametrize("problem", SEMIDEFINITE)
def test_what_cannot_pay_off_is_refused(problem, monkeypatch):
    def first_bound(size, seconds):
        instance = fp.generate(problem, size=size, seed=1).working_copy
        weights = {instance.objectives[0]: 1}
        return next(SEMIDEFINITE[problem].rising_bounds(instance, weights, Clock(seconds), lambda: math.inf))

    with pytest.raises(Refusal, match="matrix of order"):
        first_bound(100, 1e6)
    with pytest.raises(Refusal, match="Raise --time-limit"):
        first_bound(72 if problem == "double-row" else 56, 2)
    monkeypatch.setattr("floorproof.jobs.clock.usable_memory", lambda: 1e5)
    with pytest.raises(Refusal, match="GB"):
        first_bound(20, 1e6)


def two_periods(**fields):
    """Each period wants another chain of four departments, along a line."""
    flow = np.zeros((2, 4, 4))
    flow[0, [0, 1, 2], [1, 2, 3]] = 10
    flow[1, [2, 0, 3], [0, 3, 1]] = 10
    content = {"problem": "dynamic-layout", "departments": list("abcd"), "grid": [1, 4], "flow": flow.tolist()}
    return content | {"move_cost": [0] * 4} | fields


FLEETS = [
    {"name": "fast", "available": 1, "fixed_cost": 10, "unit_cost": 1},
    {"name": "slow", "available": 3, "fixed_cost": 0, "unit_cost": 3},
]


@pytest.mark.parametrize(
    ("fields", "objective"),
    [
        ({"move_cost": [4] * 4}, "total"),
        ({"move_cost": [4] * 4, "initial_layout": list("bdac")}, "total"),
        ({"move_cost": [4] * 4, "budget": [0, 0]}, "handling"),
        ({"transporters": FLEETS}, "total"),
        ({"transporters": [FLEETS[0] | {"available": 3}, FLEETS[1]], "budget": [10, 10]}, "handling"),
    ],
)
def test_prices_recover_much_of_what_ties_the_periods(fields, objective):
    content = two_periods(**fields)
    untied = 60  # both chains at unit distances and unit costs
    optimum = ceiling(content, {objective: 1})
    bound = after(dynamic_layout.Relaxation(instance_of(content).working_copy, {objective: 1}, Clock(60)), 300)
    assert untied + 0.4 * (optimum - untied) < bound <= optimum


def test_a_huge_entry_does_not_blur_an_assignment():
    cost = np.array([[1e15, 1, 2], [3, 1e15, 1], [1, 4, 1e15]])
    assert 3 - 1e-12 < least_assignment(cost) <= 3


@pytest.mark.parametrize("seed", range(6))
def test_the_convex_bound_holds_for_one_way_matrices_and_gains_by_its_steps(seed):
    """A strong one-way part makes the skew term count."""
    rng = np.random.default_rng(seed)
    flow, distance = (np.triu(rng.random((7, 7)), 1) + 0.2 * rng.random((7, 7)) for _ in range(2))
    plant = flow_only(flow, distance=distance, fixed={"d2": 4} if seed % 2 else None)
    part = assignment_bounds._free_part(flow, distance, plant.pinned)
    plain, convex = (part.constant + assignment_bounds._convex_bound(part, steps, Clock(60)) for steps in (0, 40))
    assert plain < convex <= least_of_all_placements(plant)


@pytest.mark.parametrize("problem", ["static-layout", "dynamic-layout"])
def test_the_semidefinite_bound_is_the_same_without_symmetry_reduction(problem):
    plant = fp.generate(problem, size=6, seed=1).working_copy

    def relaxed():
        relaxation = SEMIDEFINITE[problem].Relaxation(plant, {plant.objectives[0]: 1}, Clock(60))
        splitting = relaxation._splitting if problem == "static-layout" else relaxation._splittings[0]
        return len(splitting.primal), after(relaxation, 300)

    with without_reductions():
        plain_blocks, plain_bound = relaxed()
    blocks, bound = relaxed()
    assert (plain_blocks, blocks) == (1, 4)
    assert plain_bound == pytest.approx(bound, rel=0.01)
    assert max(plain_bound, bound) <= fp.solve(plant, method="oracle").objective
