"""The block layout's placement, and its two search spaces."""

import numpy as np
import pytest

import floorproof as fp
from floorproof.heuristics.block_layout.placement import Placer, first_plan
from floorproof.heuristics.block_layout.space import space_of
from floorproof.heuristics.block_layout.space_by_placement import PlacementSpace
from floorproof.heuristics.block_layout.space_by_slicing import SlicingSpace, Trees
from floorproof.problems.block_layout.geometry import Box, empty_rectangles
from floorproof.problems.block_layout.records import BlockPlan, X, Y
from floorproof.vocabulary import FRONT_ALGORITHMS
from tests.support.agreement import instance_of
from tests.support.brute import brute_force
from tests.support.brute.base import Goal
from tests.support.tiny import tiny


def shop_of(building, departments, flow=None, **fields):
    """By default each department sends to the next."""
    named = [{"name": f"d{number}", **department} for number, department in enumerate(departments)]
    flow = np.eye(len(named), k=1) if flow is None else flow
    return fp.BlockLayout(building=building, departments=named, flow=flow, **fields)


def full_building(size):
    areas = np.random.default_rng(size).uniform(10, 80, size)
    side = np.sqrt(areas.sum() / 1.5)
    return shop_of([1.5 * side, side], [{"area": area, "max_aspect": 3} for area in areas])


def placed(shop, objective="flow"):
    return first_plan(shop, shop.pair_costs[objective], np.random.default_rng(0))


@pytest.mark.parametrize("size, fixed", [(1, 0), (6, 1), (20, 5), (150, 30)])
def test_a_first_plan_fills_a_building_around_its_fixed_blocks(size, fixed):
    for seed in range(3):
        shop = fp.generate("block-layout", size=size, fixed=fixed, empty_percent=15, seed=seed)
        assert fp.check(shop, shop.write_plan(placed(shop, "score"))).feasible


def test_placement_starts_from_the_maximal_empty_rectangles():
    columns = [{"width": 1, "height": 2, "at": [3 * step, 7 * step % 17]} for step in range(8)]
    shop = shop_of([25, 20], [*columns, {"width": 0.1, "height": 0.1}])
    rooms = empty_rectangles(Box(np.zeros(2), shop.building), zip(*shop.geometry.obstacles))
    found = Placer(shop, shop.pair_flow[None]).empty.free
    assert sorted(found.tolist()) == sorted(np.hstack(rooms).tolist())


@pytest.mark.parametrize("unit", [1e-3, 1, 1e3])
def test_a_first_plan_stays_by_its_dock_in_a_huge_building(unit):
    dock = {"width": 2 * unit, "height": 2 * unit, "at": [7e5 * unit, 3e5 * unit]}
    shop = shop_of([1e6 * unit] * 2, [dock, *[{"area": 4 * unit**2}] * 5])
    evaluation = shop.evaluate(placed(shop))
    assert evaluation.feasible and evaluation.objectives["flow"] < 12 * unit  # five steps of 2 make 10


def test_a_negative_rating_sends_a_department_to_the_far_corner():
    squares = [{"width": 2, "height": 2, "at": [0, 0]}, {"width": 2, "height": 2}]
    shop = shop_of([10, 6], squares, closeness=[[0, -1], [0, 0]])
    assert placed(shop, "closeness").corners[1].tolist() == [8, 4]


def test_no_plan_is_made_up_where_there_is_none():
    shop = shop_of([5, 3], [{"width": 2, "height": 2}] * 3)
    assert not shop.infeasibility() and placed(shop) is None
    assert fp.solve(shop, method="nsga2", evaluations=400).status == "unknown"


def test_a_tree_cuts_in_proportion_to_the_areas():
    space = SlicingSpace(shop_of([6, 4], [{"area": 8}, {"area": 4}, {"area": 12}]))
    tree = Trees(orders=np.array([[1, 2, 0]]), ranks=np.array([[1, 0, 2]]), axes=np.array([[Y, X, X]]))
    plan = space.decode(tree.genomes[0])
    assert np.hstack(plan.rectangles).tolist() == [[4, 0, 2, 4], [0, 0, 4, 1], [0, 1, 4, 3]]


def test_the_fill_chooses_the_space():
    assert isinstance(space_of(full_building(9)), SlicingSpace)
    assert isinstance(space_of(fp.load("workshop-15")), PlacementSpace)


def test_the_first_sample_fills_a_large_building():
    shop = full_building(500)
    space = space_of(shop)
    assert shop.evaluate(space.decode(space.sample(np.random.default_rng(0), 1)[0])).feasible


def test_a_space_evaluates_as_the_evaluator_does():
    rng = np.random.default_rng(0)
    shops = [
        full_building(30),
        fp.load("workshop-15"),
        *(instance_of(tiny("block-layout", seed)) for seed in range(25)),
    ]
    for shop in (shop for shop in shops if not shop.infeasibility()):
        space = space_of(shop)
        population = space.sample(rng, 4)
        changed = [move(rng, population) for move in (*space.small_moves, *space.large_moves)]
        changed += [space.cross(rng, population, population[::-1]), space.destroy(rng, population, 0.5)]
        population = np.vstack([population, *changed])
        for genome, values, violation in zip(population, *space.evaluate(population, shop.objectives)):
            plan = space.decode(genome)
            verdict = shop.evaluate(plan)
            assert verdict.feasible == (violation == 0)
            if verdict.feasible:
                assert list(verdict.objectives.values()) == pytest.approx(values, rel=1e-8, abs=1e-6)
                assert np.hstack(space.decode(space.encode(plan)).rectangles) == pytest.approx(
                    np.hstack(plan.rectangles), abs=shop.geometry.tolerance
                )


@pytest.mark.parametrize("seed", [*range(15), 74, 180])  # the last two are full buildings with a fixed block
def test_the_first_sample_is_feasible_if_enumeration_finds_a_plan(seed):
    content = tiny("block-layout", seed)
    shop = instance_of(content)
    without_costs = content | {"flow": np.zeros(shop.flow.shape).tolist(), "metric": "rectilinear"}
    has_a_plan = brute_force(without_costs).optimum(Goal({"flow": 1})).plan is not None
    if shop.infeasibility():
        assert not has_a_plan
        return
    space = space_of(shop)
    first = space.decode(space.sample(np.random.default_rng(0), 1)[0])
    assert shop.evaluate(first).feasible == has_a_plan


def test_placement_holds_a_pinwheel_and_slicing_only_comes_near():
    blocks = np.array([[0, 0, 2, 1], [2, 0, 1, 2], [1, 2, 2, 1], [0, 1, 1, 2], [1, 1, 1, 1]], float)
    pinwheel = BlockPlan(blocks[:, :2], blocks[:, 2:])
    shop = shop_of([3, 3], [{"area": area} for area in pinwheel.sides.prod(axis=1)])
    placement, slicing = (space.decode(space.encode(pinwheel)) for space in (PlacementSpace(shop), SlicingSpace(shop)))
    assert np.hstack(placement.rectangles).tolist() == blocks.tolist()
    assert 0 < np.abs(slicing.centers - pinwheel.centers).max() < 1


@pytest.mark.parametrize("method", FRONT_ALGORITHMS)
@pytest.mark.parametrize("shop", [full_building(12), fp.load("workshop-15")], ids=["full", "with columns"])
def test_each_algorithm_beats_random_sampling(shop, method):
    space = space_of(shop)
    values, violations = space.evaluate(space.sample(np.random.default_rng(0), 1200), ["flow"])
    small = {"population": 10} if method in ("nsga2", "nrga", "mocsa") else {}
    cooling = {"cooling": 0.1} if method == "mocsa" else {}
    result = fp.solve(shop, minimize="flow", method=method, evaluations=1200, parameters=small | cooling)
    assert result.objective < values[violations == 0].min()
