"""Moments, divisions and cuts with single huge or tiny entries, against exact fractions."""

from fractions import Fraction
from itertools import permutations, product

import numpy as np
import pytest

from floorproof.problems.alpha_cut import capacity_cut
from floorproof.problems.moments import moments, standardised
from floorproof.problems.partition import divide
from tests.support.brute import static_layout
from tests.support.brute.base import exact
from tests.support.draws import extreme, pick
from tests.support.enumeration import quadratic


def flow_and_distance(rng):
    size = pick(rng, (1, 2, 2, 3, 3, 4))
    locations = size + pick(rng, (0, 0, 1))
    flow = rng.integers(-2, pick(rng, (3, 90)), (size, size)) / pick(rng, (1, 10))
    distance = rng.integers(1, pick(rng, (2, 3, 90)), (locations, locations)) / pick(rng, (1, 10))
    if rng.random() < 0.5:
        distance += distance.T
    if rng.random() < 0.7:
        np.fill_diagonal(distance, pick(rng, (0, 0.3)))
    matrix = pick(rng, (flow, distance))
    matrix[tuple(rng.integers(len(matrix), size=2))] = extreme(rng)
    return flow, distance


@pytest.mark.parametrize("seed", range(200))
def test_moments_and_z_scores_keep_their_digits(seed):
    flow, distance = flow_and_distance(np.random.default_rng(seed))
    placements = list(permutations(range(len(distance)), len(flow)))
    matrices = exact(flow.tolist()), exact(distance.tolist())
    costs = [sum(static_layout.terms(*matrices, places)) for places in placements]
    mean, variance = static_layout.moments(costs)
    found = moments(flow, distance)
    assert found.mean == pytest.approx(float(mean), rel=1e-9)
    assert found.variance == pytest.approx(float(variance), rel=1e-5, abs=0)

    scaled, constant = standardised(flow, distance)
    spread = static_layout.square_root(variance)
    scores = [float((cost - mean) / spread) if spread else 0 for cost in costs]
    assert [quadratic(scaled, distance, places) + constant for places in placements] == pytest.approx(scores, abs=1e-5)


def test_sums_that_are_equal_as_written_have_no_variance():
    flow = np.array([[0, 0.1, 0.3], [0.2, 0, 0.15], [0, 0.15, 0]])
    distance = np.array([[0, 1, 2], [1, 0, 1], [2, 1, 0.0]])
    assert moments(flow, distance).variance == 0


@pytest.mark.parametrize("seed", range(100))
def test_division_with_an_extreme_length(seed):
    rng = np.random.default_rng(seed)
    lengths = rng.integers(30, 400, 6) / 10
    lengths[0] = extreme(rng)
    first = lengths[rng.random(6) < 0.5].sum() + pick(rng, (0, 0, 0.05))
    room = np.array([first, max(0, lengths.sum() - first)])
    slack = 1e-11 * lengths.sum()

    def fits(rows, slack):
        used = [sum(Fraction(length) for length, own in zip(lengths, rows) if own == row) for row in (0, 1)]
        return all(length <= Fraction(space) + Fraction(slack) for length, space in zip(used, room))

    division = divide(lengths, room + slack)
    if division.impossible:
        assert not any(fits(rows, slack / 100) for rows in product((0, 1), repeat=6))
    else:
        assert fits(division.rows, 2 * slack)


def test_a_huge_high_capacity_leaves_the_likely_one_exact():
    assert capacity_cut(1.0, 4.6, 1e12, alpha=1).upper == 4.6
