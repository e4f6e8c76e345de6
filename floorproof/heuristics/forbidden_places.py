"""How the searches for the static and the dynamic layout deal with `location_cost` and the places that it forbids."""

import math

import numpy as np

from floorproof.numerics.arrays import Array
from floorproof.problems.common.locations import LocationInstance


def repaired(plant: LocationInstance, placement: Array, rng: np.random.Generator) -> Array:
    """Return a placement that uses no forbidden place, and moves the fewest departments. Ties are broken at random."""
    if not plant.forbids_places or not plant.forbidden_count(placement):
        return placement
    is_a_move = placement[:, None] != np.arange(plant.location_count)
    tie_breaks = rng.random(is_a_move.shape) / len(placement)  # all together they are worth less than one move
    return plant.cheapest_placement(is_a_move + tie_breaks)


def repair_orders(plant: LocationInstance, orders: Array, rng: np.random.Generator) -> Array:
    """Repair, in place, each of the orders of the free locations [genome, place] of a search space. Return them."""
    if plant.forbids_places:
        placements = plant.place(plant.free_locations[orders])
        for genome in np.flatnonzero(plant.forbidden_count(placements)):
            orders[genome] = plant.free_order(repaired(plant, placements[genome], rng))
    return orders


def search_costs(plant: LocationInstance, linear: Array) -> Array:
    """Return a linear term as a tuned search prices it, [department or dummy, location].

    A search may pass through a forbidden place at a penalty. There a department pays as at its dearest allowed place,
    so that the penalty need not outweigh a saving too.
    """
    dearest = np.where(plant.allowed, linear, linear.min()).max(axis=1, keepdims=True)
    return _with_dummies(np.where(plant.allowed, linear, dearest))


def forbidden_marks(plant: LocationInstance) -> Array:
    """Return [department or dummy, location]: 1 at each forbidden place, and otherwise 0."""
    return _with_dummies((~plant.allowed).astype(float))


def _with_dummies(table: Array) -> Array:
    departments, locations = table.shape
    return np.pad(table, ((0, locations - departments), (0, 0)))


def with_typical_places(typical_swap: float, linear: Array) -> float:
    """Add the linear term's share to an estimate of how much a random swap changes the cost.

    The median keeps a few huge costs from setting the temperature. The mean serves if nothing else varies.
    """
    if not linear.any():
        return typical_swap
    changes = 2 * np.abs(linear - np.median(linear, axis=1, keepdims=True))  # a swap moves two departments
    return math.hypot(typical_swap, np.median(changes)) or float(changes.mean())
