"""From how many machines of each type there are, to a first guess at the cells that they stand in."""

import numpy as np

from floorproof.heuristics.cell_formation.parameters import Parameters
from floorproof.numerics.arrays import Array
from floorproof.problems.cell_formation.instance import CellFormation

_LEAST_APPEAL = 1e-9  # of a cell with no trading partner, so that crowding and chance still decide
_CLOSED = -1.0  # the appeal of a full cell, or of any cell to a type that is complete


def dealt_to_cells(shop: CellFormation, totals: Array, parameters: Parameters, rng: np.random.Generator) -> Array:
    """[period, type, cell] for `totals` of [period, type].

    Machines stay where they are. A new one joins the cell with room whose machines it trades most with.
    """
    trade = _trade(shop)
    counts = shop.starting_cells.copy()
    periods = []
    for wanted in totals:
        _drop_surplus(counts, wanted, shop.max_cell_size, rng)
        _add_missing(counts, wanted, shop.max_cell_size, trade, parameters, rng)
        periods.append(counts.copy())
    return np.array(periods)


def _trade(shop: CellFormation) -> Array:
    """[type, other type]: the cost of transfers between them in different cells, if routes share work equally."""
    routes = shop.routes
    shares = np.zeros((len(routes.part), len(shop.machines)))  # [operation, type]
    shares[routes.operation, routes.machine] = 1 / np.bincount(routes.operation)[routes.operation]
    units = shop.quantities.lower.sum(axis=0)[routes.part]
    arrivals = shares * (shop.transfer_cost * units)[:, None]  # zero for a part's first operation
    one_way = shares[:-1].T @ arrivals[1:]
    trade = one_way + one_way.T
    np.fill_diagonal(trade, 0)
    return trade


def _drop_surplus(counts: Array, wanted: Array, cell_size: int, rng: np.random.Generator) -> None:
    """Keep a random choice of each type that has too many, and then of each cell that has."""
    for machine in np.flatnonzero(counts.sum(axis=1) > wanted):
        counts[machine] = rng.multivariate_hypergeometric(counts[machine], wanted[machine])
    for cell in np.flatnonzero(counts.sum(axis=0) > cell_size):
        counts[:, cell] = rng.multivariate_hypergeometric(counts[:, cell], cell_size)


def _add_missing(
    counts: Array, wanted: Array, cell_size: int, trade: Array, parameters: Parameters, rng: np.random.Generator
) -> None:
    missing = wanted - counts.sum(axis=1)
    partners = trade @ np.minimum(counts, 1) + _LEAST_APPEAL
    while missing.any():
        room = cell_size - counts.sum(axis=0)
        appeal = partners / (1 + parameters.crowding * counts) * rng.uniform(*parameters.dealing_noise, counts.shape)
        is_open = np.outer(missing, room) > 0
        machine, cell = np.unravel_index(np.where(is_open, appeal, _CLOSED).argmax(), appeal.shape)
        if not counts[machine, cell]:
            partners[:, cell] += trade[:, machine]
        counts[machine, cell] += min(1 + missing[machine] // parameters.dealing_rounds, room[cell])
        missing = wanted - counts.sum(axis=1)
