"""Moments, divisions and cuts with single huge or tiny entries, against exact fractions."""

from fractions import Fraction
from itertools import permutations, product

import numpy as np
import pytest

import floorproof as fp
from floorproof.problems.cell_formation.alpha_cut import capacity_cut
from floorproof.problems.double_row.partition import divide
from floorproof.problems.static_layout.moments import moments, standardised
from tests.support.brute import brute_force, static_layout
from tests.support.brute.base import Goal, exact
from tests.support.draws import extreme, pick
from tests.support.enumeration import quadratic
from tests.support.judge import Judge
from tests.support.tiny import tiny
from tests.support.variants import instance_of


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

    scaled, constant, _ = standardised(flow, distance)
    spread = static_layout.square_root(variance)
    scores = [float((cost - mean) / spread) if spread else 0 for cost in costs]
    assert [quadratic(scaled, distance, places) + constant for places in placements] == pytest.approx(scores, abs=1e-5)


@pytest.mark.parametrize("seed", range(20))
def test_a_z_score_keeps_its_digits_where_every_layout_uses_a_huge_distance(seed):
    rng = np.random.default_rng(seed)
    distance = rng.integers(0, 9, (4, 4)) / pick(rng, (1, 10))
    distance[0, 2] = distance[3, 1] = pick(rng, (1e9, 1e12))
    flow = np.full((3, 3), pick(rng, (-2, 3, 0.3)))
    np.fill_diagonal(flow, rng.integers(0, 9, 3))
    criteria = {"flow": flow.tolist(), "closeness": rng.integers(-1, 5, (3, 3)).tolist()}
    plant = fp.StaticLayout(departments=list("abc"), distance=distance, criteria=criteria)
    for places, plan in brute_force(plant.to_dict()).allowed.items():
        score = plant.evaluate(np.array(places)).objectives["score"]
        assert score == pytest.approx(float(plan.facts["score"]), abs=1e-12)


def with_a_huge_price(seed, price):
    content = tiny("cell-formation", seed)
    for holder in (content, *content["parts"]):
        if price in holder:
            holder[price] = 1e12
    return content


@pytest.mark.parametrize(
    ("seed", "price"), [(2, "imbalance_penalty"), (133, "imbalance_penalty"), (18, "intercell_cost")]
)
def test_no_dust_is_left_for_a_huge_price_to_magnify(seed, price):
    content = with_a_huge_price(seed, price)
    judge, goal = Judge(brute_force(content)), Goal({"total": 1})
    result = fp.solve(instance_of(content), method="mip", threads=1)
    assert result.status == "optimal"
    assert list(judge.of_result(result, goal, judge.truth(goal))) == []


def test_dust_that_a_huge_price_magnifies_is_priced():
    content = with_a_huge_price(133, "imbalance_penalty")
    shop = instance_of(content)
    best = fp.solve(shop, method="mip", threads=1)
    decisions = best.solution.to_dict()
    work = next(period["work"] for period in decisions["periods"] if period["work"])
    work[0]["units"] *= 1 - 1e-11
    total = float(brute_force(content).evaluate(decisions).facts["total"])
    assert total > 2 * best.objective
    assert shop.evaluate(shop.read_plan(decisions)).objectives["total"] == pytest.approx(total, rel=1e-3)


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
