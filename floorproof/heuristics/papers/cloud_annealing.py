"""MOCSA, the multi-objective cloud simulated annealing of section 3.3 of the dynamic paper."""

import numpy as np

from floorproof.heuristics.papers.ranking import survivors
from floorproof.heuristics.papers.trial import Population, Trial
from floorproof.problems.fields import Array

_FIRST_TEMPERATURE = 1.5  # standard deviations of each objective in the first population. Hotter wanders for longer.
_CLOUD = 0.9, 1.1  # the range of a random factor on each walker's temperature
_COLDEST = 1e-30  # stands in for zero in a division
_LARGEST_EXPONENT = 50  # far past certainty, and far from overflow


def mocsa(trial: Trial, population: int, inner_loop: int, cooling: float, iterations: int) -> None:
    current = trial.first_population(population)
    temperature = np.maximum(_FIRST_TEMPERATURE * trial.first_spread, _COLDEST)  # one for each objective
    for _ in trial.iterations(iterations):
        walkers = current
        for _ in range(inner_loop):
            walkers = _step(trial, walkers, temperature)
        # The walkers are put together, and the least dominated start the next round.
        current, _ = survivors(current.joined(walkers), population)
        temperature = np.maximum(cooling * temperature, _COLDEST)  # (16)


def _step(trial: Trial, walkers: Population, temperature: Array) -> Population:
    """Each walker moves to a neighbour or stays."""
    count = len(walkers.genomes)
    neighbours = trial.evaluate(trial.space.mutate(trial.rng, walkers.genomes))
    cloud = temperature * trial.rng.uniform(*_CLOUD, size=(count, 1))  # (17)
    gain = walkers.fitness - neighbours.fitness
    chance = np.exp(np.minimum(gain / cloud, _LARGEST_EXPONENT)).mean(axis=1)  # (18)
    moves = (trial.rng.random(count) < chance)[:, None]
    return Population(
        np.where(moves, neighbours.genomes, walkers.genomes), np.where(moves, neighbours.fitness, walkers.fitness)
    )
