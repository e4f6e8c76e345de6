"""Each link of the double row's bound: the single row, a facing pair's excess, and the sum over facing pairs."""

from itertools import permutations

import numpy as np
import pytest

import floorproof as fp
from floorproof.jobs.clock import Clock
from floorproof.oracles.double_row import bound, facing, semidefinite
from floorproof.oracles.semidefinite.spectrum import TrackedSpectrum
from floorproof.oracles.single_row.spectral import spectral_bound
from tests.support.tight_bounds import after


def random_shop(seed, size):
    rng = np.random.default_rng(seed)
    lengths = rng.integers(1, rng.choice([2, 6, 30]), size).astype(float)
    flow = np.triu(rng.integers(0, 10, (size, size)) * (rng.random((size, size)) < rng.choice([0.4, 1])), 1)
    return fp.DoubleRow(machines=[f"m{number}" for number in range(size)], lengths=lengths, flow=flow).working_copy


def best_single_row(shop):
    orders = np.array(list(permutations(range(len(shop.lengths)))))
    centers = np.cumsum(shop.lengths[orders], axis=1) - shop.lengths[orders] / 2
    flows = shop.pair_flow[orders[:, :, None], orders[:, None]]
    return (flows * np.abs(centers[:, :, None] - centers[:, None])).sum(axis=(1, 2)).min() / 2


@pytest.mark.parametrize("seed", range(8))
def test_single_row_bounds_against_all_orders(seed):
    shop = random_shop(seed, 7)
    optimum = best_single_row(shop)
    assert 0.5 * optimum < spectral_bound(shop.lengths, shop.pair_flow, Clock(60)) <= optimum
    relaxation = semidefinite.Relaxation(shop, {"handling": 1}, Clock(60))
    saving = facing.least_saving(shop.lengths, shop.pair_flow, Clock(60))
    singles = [2 * after(relaxation, more) + saving for more in (0, 1, 10, 11, 300)]
    assert 0.999 * optimum < max(singles) <= optimum * (1 + 1e-14)


@pytest.mark.parametrize("short", [0.05, 0.4, 1.0])
@pytest.mark.parametrize("offset", [0, 0.1, 0.45, 0.52, 0.69, 1.2])
def test_the_excess_is_the_integral_that_defines_it(short, offset):
    steps = (np.arange(600) + 0.5) / 600 - 0.5
    one, other = np.meshgrid(steps, offset + short * steps)
    left = np.minimum(one, other)
    right = np.maximum(one, other)
    own_long = np.minimum(right, 0.5) - np.maximum(left, -0.5)
    own_short = np.minimum(right, offset + short / 2) - np.maximum(left, offset - short / 2)
    in_single_row = (1 + short) / 2 + (2 * (right - left) - own_long - own_short).mean()
    assert facing.excess(1.0, short, offset) == pytest.approx(in_single_row - 2 * offset, abs=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_no_layout_saves_more_than_is_allowed_for(seed):
    shop = random_shop(seed, 5)
    lengths = shop.lengths
    rng = np.random.default_rng(seed)
    long = np.maximum.outer(lengths, lengths)
    short = np.minimum.outer(lengths, lengths)
    most = 0.0
    for _ in range(500):
        rows, centers = shop.packed(rng.integers(2, size=5), rng.permutation(5))
        centers += rows * (rng.choice(centers) - rng.choice(centers))
        excesses = facing.excess(long, short, np.abs(centers[:, None] - centers)) * (rows[:, None] < rows)
        most = max(most, (shop.pair_flow * excesses).sum())
    saving = facing.least_saving(lengths, shop.pair_flow, Clock(60))
    assert most <= saving <= facing.forest_saving(lengths, shop.pair_flow)


@pytest.mark.parametrize("seed", range(4))
def test_both_bounds_against_the_subset_program(seed):
    shop = random_shop(seed, 11)
    optimum = fp.solve(shop.replace(), method="oracle", threads=1).objective
    assert bound.lower_bound(shop, "handling", Clock(60)) <= optimum
    assert 0.5 * optimum < after(semidefinite.Relaxation(shop, {"handling": 1}, Clock(60)), 100) <= optimum


def test_following_few_eigenpairs_reaches_a_planted_optimum():
    """Flow between neighbours only: the best single row is the chain itself."""
    size = 24
    shop = random_shop(0, size).replace(flow=np.eye(size, k=1)).working_copy
    chain = (shop.lengths[1:] + shop.lengths[:-1]).sum() / 2
    saving = facing.least_saving(shop.lengths, shop.pair_flow, Clock(60))
    single = 2 * after(semidefinite.Relaxation(shop, {"handling": 1}, Clock(60)), 250) + saving
    assert 0.9 * chain < single <= chain


@pytest.mark.parametrize("hidden", [0.0, -1e-3, -50.0])
def test_a_poor_estimate_of_the_least_eigenvalue_is_caught(hidden, monkeypatch):
    monkeypatch.setattr("floorproof.oracles.semidefinite.spectrum._LARGEST_EXACT_ORDER", 0)
    values = np.append(hidden, np.geomspace(1e-2, 1e4, 299))
    basis = np.linalg.qr(np.random.default_rng(1).standard_normal((300, 300))).Q
    assert TrackedSpectrum(300, 2).least_eigenvalue_bound(basis * values @ basis.T, Clock(60)) <= hidden
