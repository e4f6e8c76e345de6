"""Moves on permutations, for a whole population at once. Each row is one permutation."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from floorproof.heuristics.papers.space import coin_flips
from floorproof.numerics.arrays import Array

# Takes all places and two of them, and gives the place that each takes its value from.
Rearrangement: TypeAlias = Callable[[Array, Array, Array], Array]


def shuffled(rng: np.random.Generator, values: Array, count: int) -> Array:
    """Draw `count` random permutations of the values."""
    return rng.permuted(np.tile(values, (count, 1)), axis=1)


def two_places(rng: np.random.Generator, count: int, size: int, first_below: int) -> tuple[Array, Array]:
    """Draw two different places for each row, as columns. They are equal only if there is no second place."""
    first = rng.integers(max(1, first_below), size=(count, 1))
    further = 1 + rng.integers(max(1, size - 1), size=(count, 1))
    return first, (first + further) % max(1, size)


def swapping(places: Array, first: Array, second: Array) -> Array:
    """The two places trade their values."""
    sources = np.where(places == second, first, places)
    return np.where(places == first, second, sources)


def reversing(places: Array, first: Array, second: Array) -> Array:
    """The values from one place to the other are reversed."""
    return np.where(_between(places, first, second), first + second - places, places)


def inserting(places: Array, first: Array, second: Array) -> Array:
    """The first place's value goes to the second place, and those in between close up."""
    closed_up = np.where(_between(places, first, second), places + np.sign(second - first), places)
    return np.where(places == second, first, closed_up)


def _between(places: Array, first: Array, second: Array) -> Array:
    return (places >= np.minimum(first, second)) & (places <= np.maximum(first, second))


def taken(population: Array, sources: Array) -> Array:
    """Take from each row the values at that row's `sources`."""
    return population[np.arange(len(population))[:, None], sources]


def scrambled(rng: np.random.Generator, population: Array, ratio: float) -> Array:
    """Shuffle the values of about this share of the places, and of two at least."""
    count, size = population.shape
    places = shuffled(rng, np.arange(size), count)[:, : max(2, round(ratio * size))]
    passed_round = np.roll(taken(population, places), 1, axis=1)
    changed = population.copy()
    np.put_along_axis(changed, places, passed_round, axis=1)
    return changed


def position_crossover(rng: np.random.Generator, mothers: Array, fathers: Array) -> Array:
    """Keep the genes that the parents share and a random half of the mother's. The rest take the father's order."""
    kept = (mothers == fathers) | coin_flips(rng, mothers.shape)
    is_used = np.zeros(mothers.shape, bool)  # [child, value]
    np.put_along_axis(is_used, mothers, kept, axis=1)
    children = mothers.copy()
    children[~kept] = fathers[~taken(is_used, fathers)]
    return children
