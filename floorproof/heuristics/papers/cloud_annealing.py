"""MOCSA, the multi-objective cloud simulated annealing of section 3.3 of the dynamic paper."""

import numpy as np

from floorproof.heuristics.papers.ranking import survivors
from floorproof.heuristics.papers.trial import Population, Trial


def mocsa(trial: Trial, population: int, inner_loop: int, cooling: float, iterations: int) -> None:
    rng, current = trial.rng, trial.first_population(population)
    temperature = np.maximum(1.5 * trial.first_spread, 1e-30)  # one for each objective
    for _ in trial.iterations(iterations):
        walkers = current
        for _ in range(inner_loop):
            neighbours = trial.evaluate(trial.space.mutate(rng, walkers.genomes))
            cloud = temperature * rng.uniform(0.9, 1.1, size=(population, 1))  # (17)
            chance = np.exp(np.minimum((walkers.fitness - neighbours.fitness) / cloud, 50)).mean(axis=1)  # (18)
            moves = (rng.random(population) < chance)[:, None]
            walkers = Population(*(np.where(moves, new, old) for new, old in zip(neighbours, walkers)))
        # The walkers are put together, and the least dominated start the next round.
        current, _ = survivors(current.joined(walkers), population)
        temperature = np.maximum(cooling * temperature, 1e-30)  # (16)
