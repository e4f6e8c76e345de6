"""MOCSA, the multi-objective cloud simulated annealing of section 3.3 of the dynamic paper."""

import numpy as np

from floorproof.heuristics.papers.ranking import survivors
from floorproof.heuristics.papers.trial import Population, Trial
from floorproof.numerics.arrays import Array

_FIRST_TEMPERATURE = 1.5  # standard deviations of each objective in the first population. Hotter wanders for longer.
_CLOUD = 0.9, 1.1  # the range of a random factor on each walker's temperature
_COLDEST = 1e-30  # stands in for zero in a division
_LARGEST_EXPONENT = 50  # far past certainty, and far from overflow


def mocsa(
    trial: Trial,
    population: int,
    inner_loop: int,
    cooling: float,
    iterations: int,
    both_chances: bool = False,
    pool_neighbours: bool = False,
) -> None:
    """Anneal a population in parallel. The paper is ambiguous at two points, and each switch takes the other reading.

    With `both_chances`, P1 and P2 of (18) must each pass the random number, and not their mean. With `pool_neighbours`,
    the "all solutions" that are put together after a round are all that it evaluated, not only where the walkers end.
    """
    current = trial.first_population(population)
    temperature = np.maximum(_FIRST_TEMPERATURE * trial.first_spread, _COLDEST)  # one for each objective
    for _ in trial.iterations(iterations):
        walkers = current
        pooled: list[Population] = []
        for _ in range(inner_loop):
            neighbours = trial.evaluate(trial.space.mutate(trial.rng, walkers.genomes))
            walkers = _after_a_step(trial.rng, walkers, neighbours, temperature, both_chances)
            if pool_neighbours:
                pooled.append(neighbours)
        pool = current.joined(*pooled, walkers)
        current, _ = survivors(pool, population)  # the least dominated start the next round
        temperature = np.maximum(cooling * temperature, _COLDEST)  # (16)


def _after_a_step(
    rng: np.random.Generator, walkers: Population, neighbours: Population, temperature: Array, both_chances: bool
) -> Population:
    """Move each annealing chain, or walker, to its neighbour if the acceptance rule of (18) passes."""
    count = len(walkers.genomes)
    cloud = temperature * rng.uniform(*_CLOUD, size=(count, 1))  # (17)
    gain = walkers.fitness - neighbours.fitness
    chances = np.exp(np.minimum(gain / cloud, _LARGEST_EXPONENT))  # (18)
    chance = chances.min(axis=1) if both_chances else chances.mean(axis=1)
    moves = (rng.random(count) < chance)[:, None]
    return Population(
        np.where(moves, neighbours.genomes, walkers.genomes), np.where(moves, neighbours.fitness, walkers.fitness)
    )
