"""A randomised greedy assignment of machines to cells, given how many of each type there are."""

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.problems.cell_formation.alpha_cut import Interval
from floorproof.problems.cell_formation.instance import CellFormation

REPULSION = 4.0  # of each machine of a type in a cell on the next. More spreads a type, and saves fewer transfers.
RANDOM_FACTORS = 0.7, 1.0  # the range of a random factor on a cell's score. Wider varies the starts more.
ROUNDS = 20  # one in so many of a type's missing machines are placed at once. More is finer, and slower.
_LEAST_SCORE = 1e-9  # of a cell that saves no transfer, so that repulsion and chance still decide
_CLOSED = -1.0  # the score of a full cell, or of any cell to a type that is complete


def assign_to_cells(shop: CellFormation, totals: Array, rng: np.random.Generator) -> Array:
    """Return the counts as [period, type, cell], for `totals` of [period, type].

    Machines stay where they are. A new one joins the cell with room where it saves the most transfers, and first
    those that are below their least size.
    """
    transfers = _transfer_costs(shop)
    counts = shop.starting_cells.copy()
    periods = []
    for wanted in totals:
        _drop_surplus(counts, wanted, shop.cell_sizes.upper, rng)
        _add_missing(counts, wanted, shop.cell_sizes, transfers, rng)
        periods.append(counts.copy())
    return np.array(periods)


def _transfer_costs(shop: CellFormation) -> Array:
    """Estimate the cost of transfers between each two types in different cells, if routes share work equally."""
    routes = shop.routes
    shares = np.zeros((len(routes.part), len(shop.machines)))  # [operation, type]
    shares[routes.operation, routes.machine] = 1 / np.bincount(routes.operation)[routes.operation]
    units = shop.quantities.lower.sum(axis=0)[routes.part]
    arrivals = shares * (shop.transfer_cost * units)[:, None]  # zero for a part's first operation
    one_way = shares[:-1].T @ arrivals[1:]
    transfers = one_way + one_way.T
    np.fill_diagonal(transfers, 0)
    return transfers


def _drop_surplus(counts: Array, wanted: Array, most: Array, rng: np.random.Generator) -> None:
    """Keep a random choice of each type that has too many, and then of each cell that has."""
    for machine in np.flatnonzero(counts.sum(axis=1) > wanted):
        counts[machine] = rng.multivariate_hypergeometric(counts[machine], wanted[machine])
    for cell in np.flatnonzero(counts.sum(axis=0) > most):
        counts[:, cell] = rng.multivariate_hypergeometric(counts[:, cell], most[cell])


def _add_missing(counts: Array, wanted: Array, sizes: Interval, transfers: Array, rng: np.random.Generator) -> None:
    missing = wanted - counts.sum(axis=1)
    partners = transfers @ np.minimum(counts, 1) + _LEAST_SCORE
    while missing.any():
        lacking = np.maximum(sizes.lower - counts.sum(axis=0), 0)
        room = lacking if lacking.any() else sizes.upper - counts.sum(axis=0)
        score = partners / (1 + REPULSION * counts) * rng.uniform(*RANDOM_FACTORS, counts.shape)
        is_open = np.outer(missing, room) > 0
        machine, cell = np.unravel_index(np.where(is_open, score, _CLOSED).argmax(), score.shape)
        if not counts[machine, cell]:
            partners[:, cell] += transfers[:, machine]
        counts[machine, cell] += min(1 + missing[machine] // ROUNDS, room[cell])
        missing = wanted - counts.sum(axis=1)
