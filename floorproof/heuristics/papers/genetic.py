"""NSGA-II and NRGA, sections 3.1 and 3.2 of the dynamic paper. They differ only in how they choose parents."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from floorproof.heuristics.papers.ranking import survivors
from floorproof.heuristics.papers.trial import Trial
from floorproof.numerics.arrays import Array

# Takes the Pareto rank of each member of a sorted population, and draws as many parents.
Selection: TypeAlias = Callable[[np.random.Generator, Array], Array]


def nsga2(trial: Trial, population: int, crossover: float, mutation: float, iterations: int) -> None:
    evolve(trial, binary_tournament, population, crossover, mutation, iterations)


def nrga(trial: Trial, population: int, crossover: float, mutation: float, iterations: int) -> None:
    evolve(trial, ranked_roulette, population, crossover, mutation, iterations)


def evolve(trial: Trial, select: Selection, size: int, crossover: float, mutation: float, iterations: int) -> None:
    parents, fronts = survivors(trial.first_population(size), size)
    for _ in trial.iterations(iterations):
        mothers = parents.genomes[select(trial.rng, fronts)]
        fathers = parents.genomes[select(trial.rng, fronts)]
        children = trial.evaluate(offspring(trial, mothers, fathers, crossover, mutation))
        parents, fronts = survivors(parents.joined(children), size)


def offspring(trial: Trial, mothers: Array, fathers: Array, crossover: float, mutation: float) -> Array:
    """Cross and mutate, each with its chance per child. A child that equals a parent always mutates."""
    rng = trial.rng
    children = mothers.copy()
    crossed = rng.random(len(children)) < crossover
    children[crossed] = trial.space.cross(rng, mothers[crossed], fathers[crossed])
    is_a_parent = (children == mothers).all(axis=1) | (children == fathers).all(axis=1)
    mutated = (rng.random(len(children)) < mutation) | is_a_parent
    children[mutated] = trial.space.mutate(rng, children[mutated])
    return children


def binary_tournament(rng: np.random.Generator, fronts: Array) -> Array:
    """The population is sorted by front and crowding, so of two members the earlier wins."""
    return rng.integers(len(fronts), size=(2, len(fronts))).min(axis=0)


def ranked_roulette(rng: np.random.Generator, fronts: Array) -> Array:
    """One wheel picks a front and another a member of it. On each, the best of n has n shares and the worst one."""
    _, firsts, sizes = np.unique(fronts, return_index=True, return_counts=True)
    front = _spin(rng, np.full(len(fronts), len(sizes)))
    return firsts[front] + _spin(rng, sizes[front])


def _spin(rng: np.random.Generator, counts: Array) -> Array:
    """Draw a rank from each roulette wheel, where `counts` has each wheel's number of ranks and 0 is the best."""
    # The worst k ranks hold k (k + 1) / 2 shares. Solving that for k gives the ranks that the ball has passed.
    shares_passed = rng.random(len(counts)) * counts * (counts + 1) / 2
    ranks_passed = ((np.sqrt(1 + 8 * shares_passed) - 1) // 2).astype(np.int64)
    return np.maximum(counts - 1 - ranks_passed, 0)
