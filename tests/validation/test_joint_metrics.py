"""Rows measure runs among each other, as the double-row paper's table 3 does."""

import pytest

import floorproof as fp
from floorproof.validation.reference import Reference
from floorproof.validation.runs import Goal, Run
from floorproof.validation.scoring import score


def run_with(method, seed, points):
    return Run(method, seed, [{"handling": first, "safety": second} for first, second in points], is_front=True)


def test_the_scale_is_that_of_the_fronts_with_the_same_seed():
    shop = fp.load("safety-6")
    runs = [
        run_with("a", 0, [(0, 8), (5, 5), (5, 5), (6, 7), (8, 0)]),
        run_with("b", 0, [(1, 10), (5, 5), (10, 1)]),  # its dominated ends set the nadir, (10, 10)
        run_with("a", 1, [(0, 0)]),
    ]
    first, second, _ = score(shop, Goal.of(shop, None, None, None), Reference("none", "handling"), runs)
    assert (first["joint_share"], second["joint_share"]) == (3 / 4, 1 / 4)
    assert first["nadir_hypervolume"] == pytest.approx(0.5 * 0.2 + 0.3 * 0.5 + 0.2 * 1)
    assert second["nadir_hypervolume"] == pytest.approx(0.25)
    assert (first["joint_least_sum"], second["joint_least_sum"]) == pytest.approx((0.8, 1))
    assert second["joint_euclidean_distance"] == pytest.approx(2 / 3 * (0.4**2 + 0.5**2) ** 0.5)
    assert second["adjacent_spacing"] == pytest.approx(0)
