"""Every method on layouts with location costs and forbidden places, against enumeration."""

from itertools import permutations

import numpy as np
import pytest

import floorproof as fp
from floorproof import catalog
from floorproof.heuristics.dynamic_layout import kernels as dynamic_kernels
from floorproof.heuristics.dynamic_layout.search import TunedSearch as DynamicSearch
from floorproof.heuristics.static_layout import annealing_kernels, tabu_kernels
from floorproof.heuristics.static_layout.search import TunedSearch as StaticSearch
from floorproof.heuristics.tuned.penalties import penalize
from floorproof.jobs.clock import Clock
from floorproof.numerics.kernels import random_state
from tests.support.agreement import check
from tests.support.tight_bounds import RELAXATIONS, after
from tests.support.tiny_places import FIRST_SEED_WITH_LOCATION_COSTS

PROBLEMS = ("static-layout", "dynamic-layout")
NAMES = list("ABCDEF")


def on_a_grid(problem, seed, size=5):
    """Six locations. Odd seeds keep the grid's mirror symmetry. Moves are free, so each period is a static layout."""
    rng = np.random.default_rng(seed)
    flow = rng.integers(0, 9, (size, size)) * (1 - np.eye(size))
    costs = np.where(rng.random((size, 2, 3)) < 0.25, None, rng.integers(0, 40, (size, 2, 3)))
    if seed % 2:
        costs[:, :, 2] = costs[:, :, 0]
    common = {"departments": NAMES[:size], "grid": (2, 3), "location_cost": costs.reshape(size, 6)}
    if problem == "static-layout":
        return fp.StaticLayout(**common, criteria={"flow": flow})
    return fp.DynamicLayout(**common, flow=[flow, flow], move_cost=0, discount_rate=1)


def optimum_of(plant):
    is_static = plant.problem == "static-layout"
    flow = plant.criteria["flow"] if is_static else plant.flow[0]
    costs = plant.to_dict()["location_cost"]
    values = []
    for placement in permutations(range(6), len(flow)):
        paid = [row[location] for row, location in zip(costs, placement)]
        if None not in paid:
            values.append(sum(paid) + (flow * plant.distances[np.ix_(placement, placement)]).sum())
    return min(values) * (1 if is_static else 1.5)


@pytest.mark.parametrize("seed", [0, 3, 4, 5, 6])
@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_slice_of_the_cross_check(problem, seed):
    outcome = check(problem, FIRST_SEED_WITH_LOCATION_COSTS + seed)
    assert outcome.faults == [], outcome.question


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_bounds_are_valid_and_the_semidefinite_one_is_close(problem, seed):
    plant = on_a_grid(problem, seed, size=5 + seed // 2).working_copy
    objective, optimum = plant.objectives[0], optimum_of(plant)
    assert catalog.parts_of(plant).quick_bound().lower_bound(plant, objective, Clock(60)) <= optimum
    assert 0.98 * optimum <= after(RELAXATIONS[problem](plant, {objective: 1.0}, Clock(60)), 100) <= optimum


def test_departments_and_locations_may_trade_roles_in_the_semidefinite_bound():
    grid = on_a_grid("static-layout", 1, size=6)
    swapped = {"flow": grid.distances}
    plant = grid.replace(distance=grid.criteria["flow"], criteria=swapped, location_cost=grid.location_cost.T)
    bound = after(RELAXATIONS[plant.problem](plant.working_copy, {"flow": 1.0}, Clock(60)), 100)
    assert 0.98 * optimum_of(grid) <= bound <= optimum_of(grid)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_without_flow_the_quick_bound_solves_the_assignment_problem(problem):
    plant = on_a_grid(problem, 0)
    nothing = np.zeros((5, 5))
    changes = {"criteria": {"flow": nothing}} if problem == "static-layout" else {"flow": [nothing] * 2}
    plant = plant.replace(**changes).working_copy
    bound = catalog.parts_of(plant).quick_bound().lower_bound(plant, plant.objectives[0], Clock(60))
    assert bound == pytest.approx(optimum_of(plant))


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        ("static-layout", {"method": "heuristic"}),
        ("static-layout", {"method": "heuristic", "at_most": {"score": 9}}),  # which anneals
        ("static-layout", {"method": "pairwise-exchange", "parameters": {"starts": 20}}),
        ("static-layout", {"method": "nsga2"}),
        ("dynamic-layout", {"method": "heuristic"}),
        ("dynamic-layout", {"method": "oracle"}),
    ],
)
def test_the_optimum_is_found(problem, options):
    plant = on_a_grid(problem, 0)
    evaluations = {"heuristic": 20_000, "oracle": None}.get(options["method"], 2000)
    assert fp.solve(plant, evaluations=evaluations, threads=1, **options).objective == optimum_of(plant)


def test_the_searches_cross_forbidden_places_where_no_swap_is_allowed():
    """Only two placements are feasible, and they differ by a cycle of three. The cheaper places have the longer way."""
    costs = [[0, 1, None], [None, 0, 1], [1, None, 0]]
    flow = [[0, 0, 9], [0, 0, 0], [0, 0, 0]]
    common = {"departments": NAMES[:3], "grid": (1, 3), "location_cost": costs}
    static = fp.StaticLayout(**common, criteria={"flow": flow})
    dynamic = fp.DynamicLayout(**common, flow=[flow], move_cost=1)
    for plant, start in ((static, {"layout": NAMES[:3]}), (dynamic, {"layouts": [NAMES[:3]]})):
        assert fp.solve(plant, method="heuristic", start=start, evaluations=5000, threads=1).objective == 12


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_search_spaces_sample_feasible_plans_and_evaluate_any(problem):
    plant = on_a_grid(problem, 2).working_copy
    space, rng = catalog.parts_of(plant).space()(plant), np.random.default_rng(0)
    sample = space.sample(rng, 10)
    genomes = np.concatenate([sample, space.mutate(rng, sample), space.destroy(rng, sample, 1.0)])
    values, violations = space.evaluate(genomes, plant.objectives[:1])
    verdicts = [plant.evaluate(space.decode(genome)) for genome in genomes]
    assert not violations[:10].any() and (violations == 0).tolist() == [verdict.feasible for verdict in verdicts]
    assert values[:, 0] == pytest.approx([verdict.objectives[plant.objectives[0]] for verdict in verdicts])


@pytest.mark.parametrize("seed", range(4))
def test_the_kernels_keep_their_costs_and_save_only_feasible_plans(seed):
    rng = np.random.default_rng(seed)
    search = StaticSearch(on_a_grid("static-layout", seed).working_copy)
    places, flow = search.random_places(rng), search.flow_of("flow")
    tabu = tabu_kernels.new_state(flow, search.apart_at(places), places, 6, search.linear_of("flow"), search.forbidden)
    tabu_kernels.tabu_search(flow, tabu, search.free, 0, 50, 4.0, random_state(rng))
    saved = [(search.plant.evaluate(search.plan_of(tabu.best_places)), "flow", tabu.costs[tabu_kernels.BEST])]

    state = search.state_of(places, ("flow",))
    penalized = penalize(0, np.array([np.inf, 0.0]), 1.0, np.ones(2))
    least = annealing_kernels.anneal(state, penalized, np.inf, 1e9, 300, random_state(rng))
    saved.append((search.plant.evaluate(search.plan_of(state.best_places)), "flow", least))

    search = DynamicSearch(on_a_grid("dynamic-layout", seed).working_copy)
    state = search.state_of(search.plant.thriftiest_plan)
    penalized = penalize(0, np.array([np.inf] * 4 + [0.0]), 1.0, np.ones(5))
    least = dynamic_kernels.anneal(search.tables, state, penalized, np.inf, 1e9, 3000, random_state(rng))
    saved.append((search.plant.evaluate(search.plan_of(state.best_places, state.best_types)), "handling", least))

    for verdict, objective, cost in saved:
        assert verdict.feasible and verdict.objectives[objective] == pytest.approx(cost)
