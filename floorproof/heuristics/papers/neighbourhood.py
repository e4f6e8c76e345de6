"""IMOVNS, and the two searches that Rifai et al. (2025) compare it with. Figure numbers are that paper's."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from floorproof.heuristics.papers.ranking import dominates
from floorproof.heuristics.papers.trial import Population, Trial


def imovns(
    trial: Trial, first_destroy_ratio: float, last_destroy_ratio: float, boltzmann: float, **schedule: Any
) -> None:
    """Figure 2: shake, descend, and accept as AMOSA does."""
    space, current, shake = trial.space, trial.first_population(1), 0
    for temperature, progress in cooling_schedule(trial, **schedule):
        gains = trial.gains
        if shake < len(space.large_moves):  # figure 5
            shaken = space.large_moves[shake](trial.rng, current.genomes)
        else:
            ratio = first_destroy_ratio - (first_destroy_ratio - last_destroy_ratio) * progress
            shaken = space.destroy(trial.rng, current.genomes, ratio)
        current = accept(trial, current, descend(trial, trial.evaluate(shaken)), boltzmann * temperature)
        shake = 0 if trial.gains > gains else (shake + 1) % (len(space.large_moves) + 1)


def amosa(trial: Trial, boltzmann: float, **schedule: Any) -> None:
    """Archived multi-objective simulated annealing: one random move at a time."""
    current = trial.first_population(1)
    for temperature, _ in cooling_schedule(trial, **schedule):
        neighbour = trial.evaluate(trial.space.mutate(trial.rng, current.genomes))
        current = accept(trial, current, neighbour, boltzmann * temperature)


def movns(trial: Trial, neighbours: int, iterations: int) -> None:
    """Shake a member of the archive, and add to the archive from a neighbourhood of the result."""
    space, rng, current = trial.space, trial.rng, trial.first_population(1)
    for _ in trial.iterations(iterations):
        if len(trial.archive.genomes):
            current = trial.archive.pick(rng.integers(len(trial.archive.genomes), size=1))
        move = space.small_moves[int(rng.integers(len(space.small_moves)))]
        shaken = space.mutate(rng, current.genomes)
        found = current.joined(trial.evaluate(np.vstack([shaken, move(rng, shaken.repeat(neighbours, axis=0))])))
        current = found.pick(found.fitness.sum(axis=1).argmin(keepdims=True))  # used until one is feasible


def cooling_schedule(
    trial: Trial, first_temperature: float, last_temperature: float, cooling: float, steps: int, patience: int
) -> Iterator[tuple[float, float]]:
    """(17). Gives each step its temperature and its share of the run, until `patience` steps bring no gain."""
    levels = 1 + max(0, math.floor(math.log(last_temperature / first_temperature, cooling)))
    job, gains, idle = trial.job, -1, 0
    for level in trial.iterations(levels):
        for _ in range(steps):
            gains, idle = trial.gains, 0 if trial.gains > gains else idle + 1
            if idle >= patience:
                return
            progress = max(level / (job.max_iterations or levels), job.evaluations / (job.max_evaluations or math.inf))
            yield max(first_temperature * cooling**level, 1e-100), progress


def descend(trial: Trial, current: Population) -> Population:
    """Figure 6: try the neighbourhoods in random order, and start again after each improvement."""
    moves = trial.space.small_moves
    untried = list(trial.rng.permutation(len(moves)))
    while untried:
        neighbour = trial.evaluate(moves[untried.pop()](trial.rng, current.genomes))
        if dominates(neighbour.fitness, current.fitness)[0]:
            current, untried = neighbour, list(trial.rng.permutation(len(moves)))
    return current


def accept(trial: Trial, current: Population, new: Population, temperature: float) -> Population:
    """Figure 8. The trial has already updated the archive."""
    archive = trial.archive
    rivals = archive.pick(dominates(archive.fitness, new.fitness))
    if dominates(current.fitness, new.fitness)[0]:
        rivals = rivals.joined(current)
    if not len(rivals.genomes):
        return new
    ranges = np.ptp(np.vstack([archive.fitness, current.fitness, new.fitness]), axis=0)
    differences = np.abs(rivals.fitness - new.fitness) / np.where(ranges > 0, ranges, 1)
    domination = np.where(differences > 0, differences, 1).prod(axis=1)  # (16)
    if dominates(new.fitness, current.fitness)[0]:
        chance, otherwise = 1 / (1 + math.exp(-domination.min())), rivals.pick(domination.argmin(keepdims=True))
    else:
        chance, otherwise = 1 / (1 + math.exp(min(domination.mean() / temperature, 50))), current
    return new if trial.rng.random() < chance else otherwise
