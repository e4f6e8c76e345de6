"""What the kernels keep up move by move must equal what the evaluator works out from nothing."""

import numpy as np
import pytest

import floorproof as fp
from floorproof.heuristics.cell_formation import kernels as cell_kernels
from floorproof.heuristics.cell_formation.search import _Walk
from floorproof.heuristics.double_row import gap_kernels, order_kernels
from floorproof.heuristics.double_row.search import TunedSearch as RowSearch
from floorproof.heuristics.dynamic_layout import kernels as dynamic_kernels
from floorproof.heuristics.dynamic_layout.search import TunedSearch as DynamicSearch
from floorproof.heuristics.static_layout import kernels as static_kernels
from floorproof.heuristics.static_layout.search import TunedSearch as StaticSearch
from floorproof.heuristics.tuned.search import Aim, Budget
from floorproof.jobs.clock import Clock
from floorproof.jobs.kernels import random_state
from floorproof.oracles.double_row.positions import best_plan_in_order
from floorproof.problems.double_row import RowPlan
from tests.support.tiny import Draw

SEEDS = range(12)


@pytest.mark.parametrize("seed", SEEDS)
def test_static(seed):
    draw, rng = Draw(seed), np.random.default_rng(seed)
    floor = draw.floor(7, 9) | {"fixed": {"d2": 4}}
    plant = fp.StaticLayout(criteria={name: draw.amounts(7, 7) - 2 for name in "ab"}, **floor)
    search, random = StaticSearch(plant), random_state(rng)
    places, best = search._random_places(rng), np.zeros(9, np.int64)

    def costs(places):
        return [plant.evaluate(search._plan(places)).objectives[name] for name in "ab"]

    walk = static_kernels.new_walk(search._flows("a"), search._apart(places), places, 8)
    for first in (0, 25):
        static_kernels.tabu_search(search._flows("a"), walk, 6, first, first + 25, 4.0, random)
    assert walk.costs == pytest.approx([costs(walk.places)[0], costs(walk.best)[0]])
    flows, values = np.concatenate([search._flows(name) for name in "ab"]), np.array(costs(places))
    apart, limits = np.concatenate([search._apart(places)] * 2), (np.full(2, np.inf), np.ones((2, 2)))
    static_kernels.anneal(flows, apart, places, 6, 8, values, *limits, 1e9, 300, random, best, np.inf)
    assert values == pytest.approx(costs(places)) and plant.evaluate(search._plan(places)).feasible


@pytest.mark.parametrize("seed", SEEDS)
def test_dynamic(seed):
    draw, periods = Draw(seed), 1 + seed % 8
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
    )
    search = DynamicSearch(plant)
    state, random = search.state_of(plant.thriftiest_plan), random_state(draw.rng)
    dynamic_kernels.anneal(search.data, state, 2, np.full(4, np.inf), np.ones((2, 4)), 1e9, 2000, random, np.inf)
    plan = search.plan_of(state.places, state.types)
    verdict = plant.evaluate(plan)
    assert state.values[:3] == pytest.approx([verdict.objectives[name] for name in ("handling", "setup", "total")])
    assert state.values[3] == pytest.approx(search.state_of(plan).values[3])
    assert all("budget" in rule for rule in verdict.violations) and verdict.feasible == (state.values[3] <= 0)


@pytest.mark.parametrize("seed", SEEDS)
def test_double_row(seed):
    rng, shop = np.random.default_rng(seed), fp.generate("double-row", size=2 + seed, seed=seed)
    search, random, count = RowSearch(shop), random_state(rng), len(shop.machines)
    corridor, cost, least = search.corridor_of(rng.permutation(count), 1.0), np.inf, np.inf
    for _ in range(20):
        cost, least = order_kernels.anneal(corridor, cost, least, 200.0, np.inf, 25, random)
        order = corridor.order
        assert cost == pytest.approx(best_plan_in_order(corridor.half[order], shop.pair_flow[np.ix_(order, order)])[0])
    rows, centers = np.zeros(count, np.int64), np.zeros(count)
    order_kernels.best_rows(search.corridor_of(order, 1.0), rows, centers)
    plan = RowPlan(rows[np.argsort(order)], 20 + centers[np.argsort(order)] / 2)
    verdict = shop.replace(row_lengths=None).evaluate(plan)
    assert verdict.feasible and verdict.objectives["handling"] == pytest.approx(cost / 2)

    layouts = tuple(search.layout_of(plan) for _ in range(3))
    gap_kernels.anneal(search.tables, layouts, 0, np.full(3, np.inf), np.ones((2, 3)), 50.0, 500, random, np.inf)
    sequence, _, centers, values = layouts[0]
    verdict = shop.evaluate(RowPlan((np.argsort(sequence[:-1]) >= sequence[-1]).astype(int), centers))
    assert values[:2] == pytest.approx(list(verdict.objectives.values())) and verdict.feasible == (values[2] == 0)


@pytest.mark.parametrize("seed", range(4))
def test_cells(seed):
    shop = fp.generate("cell-formation", periods=3, cells=3, seed=seed).replace(imbalance_penalty=500)
    shop = shop.replace(initial_machines=[{"M1": 2}, {}, {"M3": 1}]) if seed % 2 else shop
    counts, random = np.tile(shop.starting_cells, (3, 1, 1)), random_state(np.random.default_rng(seed))
    cost = sum(shop.machine_costs(counts).values())
    for _ in range(200):
        cost += cell_kernels.next_trial(
            cell_kernels.machines_of(shop), counts, 0.0 * counts, 1.0, 1e9, 0.0, 999, random
        )[1]
    assert cost == pytest.approx(sum(shop.machine_costs(counts).values()))
    walk = _Walk(shop, counts, Aim("total", {}), True, Budget(Clock(60), 1, lambda _: None, lambda: False))
    verdict = shop.evaluate(list(walk.plans())[-1])
    assert verdict.feasible and verdict.objectives["total"] == pytest.approx(
        cost + sum(period.value for period in walk.routed), rel=1e-4
    )
