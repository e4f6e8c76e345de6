"""The block layout's geometry, the numeric core of its evaluator, and its reductions."""

import numpy as np
import pytest

import floorproof as fp
from floorproof.problems.block_layout import geometry_kernels, reductions
from floorproof.problems.block_layout.evaluator import Evaluator
from floorproof.problems.block_layout.records import BlockPlan, X, Y
from floorproof.problems.common.features import without_reductions
from tests.support.brute import brute_force

DEPARTMENTS = [
    {"name": "Dock", "width": 1, "height": 1, "at": [0, 0]},
    {"name": "Saw", "area": 2, "max_aspect": 2},
    {"name": "Oven", "width": 1, "height": 2},
    {"name": "Paint", "area": 2, "min_side": 1.5},
]


def mixed_shop(metric):
    flow = np.triu(np.arange(16.0).reshape(4, 4), 1)
    return fp.BlockLayout(building=[8, 8], departments=DEPARTMENTS, flow=flow, metric=metric).working_copy


def three_squares(building):
    """B and C have the same flow with A."""
    departments = [{"name": name, "width": 1, "height": 1} for name in "ABC"]
    return fp.BlockLayout(building=building, departments=departments, flow=[[0, 2, 2], [0, 0, 1], [0, 0, 0]])


def population(count):
    """Layouts on a grid, in which each rule is broken now and then."""
    rng = np.random.default_rng(0)
    corners = rng.integers(0, 8, (count, 4, 2)) * np.array([[0.0], [1], [1], [1]])
    sides = np.tile([[1.0, 1], [2, 1], [2, 1], [2, 2]], (count, 1, 1))
    corners -= rng.random(corners.shape) < 0.03
    sides *= rng.choice([1, 0.5, 2], sides.shape, p=[0.94, 0.03, 0.03])
    return corners, sides


@pytest.mark.parametrize("metric", ["rectilinear", "euclidean"])
def test_a_population_is_judged_as_the_brute_force_judges_each_layout(metric):
    shop = mixed_shop(metric)
    judge = brute_force(shop.to_dict())
    corners, sides = population(200)
    verdicts = [judge.evaluate(shop.write_plan(BlockPlan(*layout))) for layout in zip(corners, sides)]
    is_broken = shop.evaluator.violations(corners, sides).total > 0
    assert is_broken.tolist() == [bool(verdict.violations) for verdict in verdicts]
    assert 20 < is_broken.sum() < 180
    flows = [float(verdict.facts["flow"]) for verdict in verdicts]
    assert shop.evaluator.objective("flow", corners, sides) == pytest.approx(flows)


@pytest.mark.parametrize("metric", ["rectilinear", "euclidean"])
def test_the_kernels_agree_with_the_evaluator(metric):
    shop = mixed_shop(metric)
    geometry = shop.geometry._replace(separation=np.full((4, 4), 0.25))
    evaluator = Evaluator(geometry, shop.departments, shop.pair_costs, site_rules=[])
    corners, sides = population(50)
    centers = corners + sides / 2
    costs, depths = np.zeros((2, len(centers)))
    geometry_kernels.add_costs(centers, shop.pair_costs["flow"], metric == "euclidean", costs)
    geometry_kernels.add_overlaps(centers, sides, geometry.separation, shop.shapes.is_fixed, 1e-6, depths)
    assert costs == pytest.approx(evaluator.objective("flow", corners, sides))
    assert depths == pytest.approx(evaluator.violations(corners, sides).overlaps.sum(axis=(1, 2)))


def test_blocks_that_touch_miss_a_separation_by_all_of_it():
    geometry = three_squares([9, 9]).geometry._replace(separation=np.full((3, 3), 0.5))
    overlaps = geometry.overlaps(np.array([[0.0, 0], [1, 0], [4, 3]]), np.ones((3, 2)))
    assert overlaps[0, 1:].tolist() == [[0.5, 1.5], [-2.5, -1.5]]


def reductions_of(shop):
    region = reductions.needed_region(shop, ["flow"])
    return (
        region.sides.tolist(),
        reductions.mirror_axes(shop, ["flow"], region),
        reductions.can_exchange_axes(shop, region),
        [reductions.are_interchangeable(shop, ["flow"], other, 2) for other in (0, 1)],
    )


def test_the_reductions_of_three_squares():
    assert reductions_of(three_squares([50, 60])) == ([3, 3], [X, Y], True, [False, True])
    assert reductions_of(three_squares([2, 60])) == ([2, 3], [X, Y], False, [False, True])
    with without_reductions():
        assert reductions_of(three_squares([50, 50])) == ([50, 50], [], False, [False, False])


def test_the_reductions_know_every_feature_of_today():
    departments = [*DEPARTMENTS, {"name": "Press", "width": 1, "height": 2, "rotate": False}]
    fields = {"closeness": np.ones((5, 5)), "ratings": "aldep", "weights": {"flow": 1, "closeness": 2}, "unit": "m"}
    shop = fp.BlockLayout(building=[8, 8], departments=departments, flow=np.ones((5, 5)), metric="euclidean", **fields)
    assert shop.features == reductions.PLAIN_BLOCKS
