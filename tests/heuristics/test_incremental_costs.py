"""What the kernels keep up move by move must equal what the evaluator works out from nothing."""

import numpy as np
import pytest

import floorproof as fp
from floorproof.heuristics.cell_formation import grouping, grouping_kernels
from floorproof.heuristics.cell_formation import kernels as cell_kernels
from floorproof.heuristics.cell_formation.annealing import Annealing
from floorproof.heuristics.double_row import gap_kernels, order_kernels
from floorproof.heuristics.double_row.corridor import best_rows
from floorproof.heuristics.double_row.search import TunedSearch as RowSearch
from floorproof.heuristics.dynamic_layout import kernels as dynamic_kernels
from floorproof.heuristics.dynamic_layout.search import TunedSearch as DynamicSearch
from floorproof.heuristics.static_layout import annealing_kernels, tabu_kernels
from floorproof.heuristics.static_layout.search import TunedSearch as StaticSearch
from floorproof.heuristics.tuned.penalties import penalize
from floorproof.heuristics.tuned.search import Subproblem
from floorproof.jobs.clock import Clock
from floorproof.numerics.kernels import random_state
from floorproof.oracles.double_row.positions import best_plan_in_order
from floorproof.problems.cell_formation import evaluator
from floorproof.problems.double_row.instance import RowPlan
from tests.support.tiny import Draw

SEEDS = range(12)
SO_HOT = 1e9  # that every move is accepted


def without_limits(values):
    return penalize(0, np.full(values, np.inf), 1.0, np.ones(values))


def static_search(seed):
    draw = Draw(seed)
    floor = draw.floor(7, 9) | {"fixed": {"d2": 4}}
    return StaticSearch(fp.StaticLayout(criteria={name: draw.amounts(7, 7) - 2 for name in "ab"}, **floor).working_copy)


@pytest.mark.parametrize("seed", SEEDS)
def test_static_tabu_search(seed):
    search = static_search(seed)
    rng = np.random.default_rng(seed)
    places = search.random_places(rng)
    flow = search.flow_of("a")
    state = tabu_kernels.new_state(
        flow, search.apart_at(places), places, search.movable, search.linear_of("a"), search.forbidden
    )
    for taken in (0, 25):
        tabu_kernels.tabu_search(flow, state, search.free, taken, 25, 4.0, random_state(rng))
    verdicts = [search.plant.evaluate(search.plan_of(places)) for places in (state.places, state.best_places)]
    assert state.costs == pytest.approx([verdict.objectives["a"] for verdict in verdicts])


@pytest.mark.parametrize("seed", SEEDS)
def test_static_annealing(seed):
    search = static_search(seed)
    rng = np.random.default_rng(seed)
    state = search.state_of(search.random_places(rng), ("a", "b"))
    annealing_kernels.anneal(state, without_limits(2), np.inf, SO_HOT, 300, random_state(rng))
    verdict = search.plant.evaluate(search.plan_of(state.places))
    assert verdict.feasible
    assert state.values == pytest.approx([verdict.objectives[name] for name in "ab"])


@pytest.mark.parametrize("seed", SEEDS)
def test_dynamic(seed):
    draw = Draw(seed)
    periods = 1 + seed % 8
    floor = draw.floor(5, 6) | {"fixed": {"d2": 4}}
    types = [
        {"name": name, "available": 6, "fixed_cost": draw.amounts(periods), "unit_cost": draw.amounts(periods, 5, 5)}
        for name in "ab"
    ]
    plant = fp.DynamicLayout(
        **floor,
        flow=draw.amounts(periods, 5, 5, zeros=0.3),
        move_cost=draw.amounts(*[(5,), (periods, 5), (periods, 5, 6, 6)][seed % 3]),
        transporters=types if seed % 4 else None,
        initial_layout=[None, *floor["departments"]] if seed % 2 else None,
        budget=[50] * periods,
    ).working_copy
    search = DynamicSearch(plant)
    state = search.state_of(plant.thriftiest_plan)
    dynamic_kernels.anneal(search.tables, state, without_limits(4), np.inf, SO_HOT, 2000, random_state(draw.rng))
    plan = search.plan_of(state.places, state.types)
    verdict = plant.evaluate(plan)
    *costs, overspend = state.values
    assert costs == pytest.approx([verdict.objectives[name] for name in ("handling", "setup", "total")])
    assert overspend == pytest.approx(search.state_of(plan).values[dynamic_kernels.OVERSPEND])
    assert all("budget" in rule for rule in verdict.violations)
    assert verdict.feasible == (overspend <= 0)


@pytest.mark.parametrize("seed", SEEDS)
def test_double_row(seed):
    rng = np.random.default_rng(seed)
    random = random_state(rng)
    shop = fp.generate("double-row", size=2 + seed, seed=seed).working_copy
    search = RowSearch(shop)
    corridor = search.corridor_of(rng.permutation(len(shop.machines)), 1.0)
    order = corridor.order
    cost = least = np.inf
    for _ in range(20):
        cost, least = order_kernels.anneal(corridor, cost, least, 200.0, np.inf, 25, random)
        assert cost == pytest.approx(best_plan_in_order(corridor.half[order], shop.pair_flow[np.ix_(order, order)])[0])

    rows, steps = best_rows(search.corridor_of(order, 1.0))
    plan = RowPlan(rows[np.argsort(order)], 20 + steps[np.argsort(order)] / 2)
    verdict = shop.replace(row_lengths=None).evaluate(plan)
    assert verdict.feasible
    assert verdict.objectives["handling"] == pytest.approx(cost / 2)

    layouts = search.layouts_of(plan)
    gap_kernels.anneal(search.tables, layouts, without_limits(3), np.inf, 50.0, 500, random)
    verdict = shop.evaluate(search.plan_of(layouts.current))
    *objectives, overflow = layouts.current.values
    assert objectives == pytest.approx(list(verdict.objectives.values()))
    assert verdict.feasible == (overflow == 0)


@pytest.mark.parametrize("seed", range(4))
def test_cells(seed):
    shop = fp.generate("cell-formation", periods=3, cells=3, seed=seed).replace(imbalance_penalty=500)
    if seed % 2:
        shop = shop.replace(initial_machines=[{"M1": 2}, {}, {"M3": 1}])
    shop = shop.working_copy
    random = random_state(np.random.default_rng(seed))
    counts = np.tile(shop.starting_cells, (3, 1, 1))
    screen = cell_kernels.Screen(on_cost=1.0, duals=np.zeros(counts.shape), slack=0.0)
    cost = sum(evaluator.machine_costs(shop, counts).values())
    for _ in range(200):
        extra_cost, _ = cell_kernels.next_trial(cell_kernels.tables_of(shop), counts, screen, SO_HOT, 999, random)
        cost += extra_cost
    assert cost == pytest.approx(sum(evaluator.machine_costs(shop, counts).values()))

    state = Annealing(shop, counts, Subproblem("total", {}), balance=True, clock=Clock(60))
    verdict = shop.evaluate(list(state.plans())[-1])
    assert verdict.feasible
    routing = sum(routed.value for routed in state.best.routings)
    assert verdict.objectives["total"] == pytest.approx(cost + routing, rel=1e-4)


def test_the_changes_of_a_grouping_add_up_to_nothing_on_the_way_back():
    shop = fp.generate("cell-formation", size=8, parts=12, periods=3, cells=3, families=3)
    plan = fp.solve(shop, method="heuristic", evaluations=20, threads=1).solution._plan
    shop = shop.replace(budget=[9e3] * 3).working_copy
    work, rng = plan.work.sum(axis=2), np.random.default_rng(0)
    totals = plan.machines.sum(axis=2)
    routes = np.flatnonzero(work.any(axis=0))
    graph, scale = grouping._graph(shop, totals, work, routes[np.argsort(shop.routes.machine[routes], kind="stable")])
    state, tables = grouping._start(shop, graph, plan.machines, rng), cell_kernels.tables_of(shop)
    cells, machines = state.cell_of.copy(), state.machine_of.copy()

    def changes_to(new_cells, new_machines):
        found = [grouping_kernels.move(tables, graph, state, *place) for place in enumerate(new_cells)]
        return sum(found) + sum(grouping_kernels.reroute(graph, state, *place) for place in enumerate(new_machines))

    others = rng.integers(graph.first_machine[graph.route_type], graph.first_machine[graph.route_type + 1])
    there = changes_to(rng.integers(shop.cells, size=len(cells)), others)
    assert (state.counts == grouping._counts(shop, graph, state.cell_of)).all() and abs(there) > scale / 100
    assert there + changes_to(cells, machines) == pytest.approx(0, abs=1e-6 * scale)
