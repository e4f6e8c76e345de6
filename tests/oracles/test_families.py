"""The methods for part families, at sizes where branch and price has to branch."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest

import floorproof as fp
from floorproof.heuristics.part_families.rank_order import rank_order
from floorproof.jobs.clock import Clock
from floorproof.jobs.job import Job
from floorproof.oracles.branch_and_bound.driver import BranchAndBound
from floorproof.oracles.part_families import bound, exact, pricing
from floorproof.oracles.part_families.branch_and_price import Tree
from tests.support.brute.base import undominated
from tests.support.brute.part_families import partitions

RULES = [{}, {"residual_cells": True}, {"cells": 3, "max_cell_size": 3}, {"max_cell_size": 2, "residual_cells": False}]


def noisy_shop(seed, machines=6, parts=8):
    visits = np.random.default_rng(seed).random((machines, parts)) < 0.45
    return fp.PartFamilies(incidence=visits, **RULES[seed % len(RULES)])


def true_front(shop):
    """For each partition of the machines, add the parts one by one, and keep the fronts by which cells have a part."""
    points = []
    for cells in partitions(len(shop.machines)):
        count = max(cells) + 1
        if count > shop.most_cells or max(map(cells.count, cells)) > shop.largest_cell:
            continue
        has_a_spare_cell = shop.allows_residual_cells and count < shop.most_cells
        is_in = np.array(cells) == np.arange(count + has_a_spare_cell)[:, None]
        fronts = {frozenset(): [(0, 0)]}
        for visits in shop.visits.T:
            costs = list(zip((visits & ~is_in).sum(axis=1).tolist(), (is_in & ~visits).sum(axis=1).tolist()))
            grown = {}
            for (served, front), (cell, (exceptions, voids)) in product(fronts.items(), enumerate(costs)):
                key = served if shop.allows_residual_cells else served | {cell}
                grown.setdefault(key, []).extend((one + exceptions, other + voids) for one, other in front)
            fronts = {served: undominated(front) for served, front in grown.items()}
        points += fronts[frozenset(() if shop.allows_residual_cells else range(count))]
    return undominated(points)


def least_inefficacy(shop, front):
    return float(min(Fraction(exceptions + voids, shop.ones + voids) for exceptions, voids in front))


def by_the_oracle_alone(shop, minimize, **at_most):
    job = Job(shop, Clock(60), minimize=minimize, at_most=at_most)
    exact.solve(job, job.instance, 1)
    return job


@pytest.mark.parametrize("seed", range(4))
def test_the_oracle_the_search_and_the_bound_agree_with_enumeration(seed, noticed):
    shop = noisy_shop(seed)
    front = true_front(shop)
    best = least_inefficacy(shop, front)
    job = by_the_oracle_alone(shop, "inefficacy")
    assert (job.status, job.objective) == ("optimal", best)
    assert by_the_oracle_alone(shop, "voids", inefficacy=best * (1 - 1e-6)).status == "infeasible"
    found = fp.front(shop, method="oracle", threads=1)
    assert (found.status, found.points) == ("optimal", front)
    assert fp.solve(shop, method="heuristic", evaluations=100_000, threads=1).objective == best
    assert 0 < bound.lower_bound(shop.working_copy, "inefficacy", Clock(10)) <= best
    assert "refuted-bound" not in noticed


def test_open_nodes_can_be_finished_by_another_tree_without_their_warm_starts():
    shop = noisy_shop(0)
    front = true_front(shop)
    branched = 0
    for exceptions, voids in front:
        job = Job(shop, Clock(60), minimize="exceptions", at_most={"voids": voids})
        searcher = Tree(job).new_searcher()
        searcher.begin(Tree.root)
        outcome = next(filter(None, (searcher.advance(np.inf) for _ in range(10**6))))
        branched += len(outcome.open_nodes) == 2
        nodes = [node._replace(warm_start=None) for node in outcome.open_nodes]
        BranchAndBound(job, Tree(job), nodes, outcome.bound).search()
        assert (job.status, job.objective) == ("optimal", exceptions)
    assert branched


def test_the_root_knows_that_seven_machines_need_four_cells_of_two():
    job = Job(
        fp.PartFamilies(incidence=np.ones((7, 8)), max_cell_size=2, residual_cells=False),
        Clock(60),
        minimize="exceptions",
    )
    search = BranchAndBound(job, Tree(job), [Tree.root])
    search.search()
    assert (job.status, job.objective) == ("optimal", 56 - 15)


@pytest.mark.parametrize("seed", range(20))
def test_pricing_finds_the_best_of_all_cells(seed):
    rng = np.random.default_rng(seed)
    machines, parts, largest, allows_residual_cells = 8, 5, int(rng.integers(1, 9)), bool(seed % 2)
    weights = np.where(rng.random((machines, parts)) < 0.4, 1.0, -rng.random())
    prices = pricing.Prices(
        weights, rng.normal(0.5, 1, machines), rng.normal(1, 1, parts), largest, allows_residual_cells
    )
    rows, columns = (np.array(list(product([0, 1], repeat=count)))[1 - seed % 2 :] for count in (machines, parts))
    rows = rows[rows.sum(axis=1) <= largest]
    profits = rows @ weights @ columns.T - (rows @ prices.of_machines)[:, None] - columns @ prices.of_parts
    stack = pricing.new_stack(machines, -100.0)
    while stack.height[0]:
        pricing.search(prices, stack, 7)
    assert stack.best_profit[0] == pytest.approx(profits.max())
    assert pricing.completed(prices, stack.best_machines[None])[1] == pytest.approx([profits.max()])


def test_the_search_swaps_machines_between_full_cells_that_have_no_parts():
    shop = fp.PartFamilies(incidence=np.eye(6, 2), cells=3, max_cell_size=2)
    assert (
        fp.solve(shop, method="heuristic", minimize="voids", at_most={"exceptions": 0}, evaluations=20_000).objective
        == 2
    )


def test_the_models_agree_with_the_oracle_on_the_example():
    assert fp.solve("gearbox-13x18", method="mip", threads=1).bound == pytest.approx(
        fp.solve("gearbox-13x18").objective
    )


def test_rank_order_sorts_rows_and_columns_and_finds_perfect_blocks():
    visits = noisy_shop(1, 9, 70).visits
    machines, parts = rank_order(visits)
    for rows in (visits[machines][:, parts].tolist(), visits[machines][:, parts].T.tolist()):
        assert rows == sorted(rows, reverse=True)
    rng = np.random.default_rng(0)
    blocks = fp.PartFamilies(incidence=rng.permutation(9)[:, None] % 3 == rng.permutation(14) % 3)
    assert fp.solve(blocks, method="rank-order").objective == 0
    (row,) = fp.validate("gearbox-13x18", "rank-order", minimize="inefficacy", seeds=1).rows
    assert row["gap"] > 0


def test_limits_are_priced_and_conflicts_named():
    shop = fp.load("gearbox-13x18").replace(cells=3, max_cell_size=4)
    assert "13 machines need 4 cells" in fp.solve(shop).reason
    assert "at most 3 cells" in fp.explain(shop).summary()
    assert "the number of cells" in fp.explain(shop.replace(max_cell_size=None)).summary()


@pytest.mark.parametrize(
    ("name", "rules", "objective", "optimum"),
    [
        ("a18-20x20", {}, "inefficacy", 1 - 63 / 145),
        ("a16-16x43", {"residual_cells": True}, "inefficacy", 1 - 83 / 143),
        ("boctor01", {"cells": 3, "max_cell_size": 6}, "exceptions", 27),
    ],
)
def test_published_optima(public, name, rules, objective, optimum):
    result = fp.solve(fp.load(public / "cell-grouping" / f"{name}.csv", changes=rules), minimize=objective, threads=1)
    assert result.status == "optimal" and result.objective == pytest.approx(optimum)
