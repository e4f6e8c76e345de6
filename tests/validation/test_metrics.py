"""Front metrics against values worked out on paper."""

import math

import pytest

from floorproof.validation import metrics

# Normalised, these are (0, 1), (0.2, 0.4), (1, 0), and (0, 1), (0.5, 0.5), (0.7, 0.4).
REFERENCE, FOUND = [(10, 200), (12, 140), (20, 100)], [(10, 200), (15, 150), (17, 140)]


@pytest.mark.parametrize("extra", [[], [(15, 150), (18, 190)]], ids=["clean", "with a copy and a dominated point"])
def test_each_metric(extra):
    points = FOUND + extra
    assert metrics.hypervolume(points, REFERENCE) == pytest.approx(0.5 * 0.1 + 0.2 * 0.6 + 0.4 * 0.7)
    assert metrics.igd_plus(points, REFERENCE) == pytest.approx((0 + math.hypot(0.3, 0.1) + 0.4) / 3)
    assert metrics.epsilon(points, REFERENCE) == pytest.approx(0.4)
    assert metrics.spacing(points, REFERENCE) == pytest.approx(0.7 / math.sqrt(3))  # of 1, 0.3, 0.3
    assert metrics.spread(points, REFERENCE) == pytest.approx(math.hypot(0.7, 0.6))
    assert metrics.euclidean_distance(points, REFERENCE) == pytest.approx((math.sqrt(0.5) + math.sqrt(0.05)) / 3)
    assert metrics.least_sum(points, REFERENCE) == pytest.approx(1)
    assert [metrics.share_found(points, REFERENCE), metrics.purity(points, REFERENCE)] == pytest.approx([1 / 3] * 2)
    assert metrics.solutions(points) == 3


def test_rpd_gives_the_first_row_of_the_papers_table_3():
    assert metrics.rpd([3395, 4046, 2743]) == pytest.approx([23.7696, 47.50273, 0], abs=1e-4)
    assert metrics.rpd([8, 10], larger_is_better=True) == [20, 0]


def test_empty_and_single_fronts():
    names = (
        "hypervolume",
        "share_found",
        "purity",
        "spacing",
        "spread",
        "igd_plus",
        "epsilon",
        "euclidean_distance",
        "least_sum",
    )
    assert [getattr(metrics, name)([], REFERENCE) for name in names] == [0] * 5 + [math.inf] * 4
    alone = [getattr(metrics, name)([(3, 0)], [(3, 0)]) for name in names]
    assert alone == pytest.approx([1.21, 1, 1, 0, 0, 0, 0, math.sqrt(0.5), 0])


@pytest.mark.parametrize("extra", [[], [(15, 150), (18, 190)]], ids=["clean", "with a copy and a dominated point"])
def test_the_double_row_papers_own_metrics(extra):
    points = FOUND + extra
    assert metrics.nadir_hypervolume(points, REFERENCE) == pytest.approx(0.2 * 0.5 + 0.3 * 0.6)
    steps = math.hypot(0.5, 0.5), math.hypot(0.2, 0.1)
    assert metrics.adjacent_spacing(points, REFERENCE) == pytest.approx((steps[0] - steps[1]) / math.sqrt(2))
    # The joint front is the reference's three points, and the first of them a second time.
    assert metrics.joint_share(points, points + REFERENCE) == 1 / 4
    assert metrics.joint_share(REFERENCE, FOUND + REFERENCE) == 3 / 4


def test_the_papers_own_metrics_of_small_fronts():
    names = "nadir_hypervolume", "adjacent_spacing", "joint_share"
    assert [getattr(metrics, name)([], REFERENCE) for name in names] == [0, 0, 0]
    ends = [REFERENCE[0], REFERENCE[-1]]
    assert [getattr(metrics, name)(ends, REFERENCE) for name in names] == pytest.approx([0, 0, 2 / 3])
    assert metrics.joint_share(ends, []) == 1
    assert metrics.nadir_hypervolume([(30, 300)], REFERENCE) == 0
