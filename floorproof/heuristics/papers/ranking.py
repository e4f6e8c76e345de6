"""Deb's ranking of a population: non-dominated sorting into Pareto fronts, and then the crowding distance."""

import moocore
import numpy as np

from floorproof.heuristics.papers.trial import Population
from floorproof.numerics.arrays import Array


def fronts_and_crowding(fitness: Array) -> tuple[Array, Array]:
    """Return each member's front, from 0, and its crowding distance. Copies of a point come after all fronts."""
    by_value = np.lexsort(fitness.T[::-1])
    is_copy = np.zeros(len(fitness), bool)
    is_copy[by_value[1:]] = (fitness[by_value[1:]] == fitness[by_value[:-1]]).all(axis=1)
    front = moocore.pareto_rank(fitness)
    front = np.where(is_copy, front + front.max() + 1, front) - front.min()

    # With two objectives, one sort puts every front in order along both.
    order = by_value[np.argsort(front[by_value], kind="stable")]
    crowding = np.empty(len(order))
    crowding[order] = _crowding(fitness[order], front[order])
    return front, crowding


def _crowding(points: Array, front: Array) -> Array:
    """Return for sorted points how far apart each one's neighbours are, as a share of its front's extent."""
    firsts = np.flatnonzero(np.diff(front, prepend=-1))
    lasts = np.append(firsts[1:], len(points)) - 1
    extent = np.repeat(np.abs(points[lasts] - points[firsts]), lasts - firsts + 1, axis=0)
    extent = np.where(extent > 0, extent, 1)
    distance = np.zeros(len(points))
    distance[1:-1] = (np.abs(points[2:] - points[:-2]) / extent[1:-1]).sum(axis=1)
    distance[firsts] = np.inf
    distance[lasts] = np.inf
    return distance


def survivors(population: Population, count: int) -> tuple[Population, Array]:
    """Select the best members, best first, and their fronts."""
    front, crowding = fronts_and_crowding(population.fitness)
    best = np.lexsort((-crowding, front))[:count]
    return population.pick(best), front[best]
