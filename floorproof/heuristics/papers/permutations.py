"""Moves on permutations, for a whole population at once. Each row is one permutation."""

import numpy as np

from floorproof.problems.fields import Array


def shuffled(rng: np.random.Generator, values: Array, count: int) -> Array:
    return rng.permuted(np.tile(values, (count, 1)), axis=1)


def two_places(rng: np.random.Generator, count: int, size: int, first_below: int | None = None) -> tuple[Array, Array]:
    """Two different places for each row, as columns. They are equal only if there is no second place."""
    first = rng.integers(max(1, size if first_below is None else first_below), size=(count, 1))
    return first, (first + 1 + rng.integers(max(1, size - 1), size=(count, 1))) % max(1, size)


def swapping(places: Array, first: Array, second: Array) -> Array:
    """Where each place takes its value from. Likewise below."""
    return np.where(places == first, second, np.where(places == second, first, places))


def reversing(places: Array, first: Array, second: Array) -> Array:
    inside = (places >= np.minimum(first, second)) & (places <= np.maximum(first, second))
    return np.where(inside, first + second - places, places)


def inserting(places: Array, first: Array, second: Array) -> Array:
    inside = (places >= np.minimum(first, second)) & (places <= np.maximum(first, second))
    return np.where(places == second, first, places + inside * np.sign(second - first))


def taken(population: Array, sources: Array) -> Array:
    return population[np.arange(len(population))[:, None], sources]


def scrambled(rng: np.random.Generator, population: Array, ratio: float) -> Array:
    """Shuffle the values of about this share of the places, and of two at least."""
    count, size = population.shape
    places = shuffled(rng, np.arange(size), count)[:, : max(2, round(ratio * size))]
    changed = population.copy()
    np.put_along_axis(changed, places, np.roll(taken(population, places), 1, axis=1), axis=1)
    return changed


def position_crossover(rng: np.random.Generator, mothers: Array, fathers: Array) -> Array:
    """Keep where the parents agree and a random half of the mother. The other values follow in the father's order."""
    kept = (mothers == fathers) | (rng.random(mothers.shape) < 0.5)
    is_used = np.zeros(mothers.shape, bool)
    np.put_along_axis(is_used, mothers, kept, axis=1)
    children = mothers.copy()
    children[~kept] = fathers[~taken(is_used, fathers)]
    return children
