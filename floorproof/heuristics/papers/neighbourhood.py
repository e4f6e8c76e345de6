"""IMOVNS, and the two searches that Rifai et al. (2025) compare it with. Figure numbers are that paper's."""

import math
from collections.abc import Iterator
from typing import TypedDict, Unpack

import numpy as np

from floorproof.heuristics.papers.ranking import dominates
from floorproof.heuristics.papers.trial import Population, Trial
from floorproof.problems.fields import Array

_COLDEST = 1e-100  # stands in for zero in a division
_LARGEST_EXPONENT = 50  # far past certainty, and far from overflow


class Schedule(TypedDict):
    """The parameters of the cooling that IMOVNS and AMOSA share."""

    first_temperature: float
    last_temperature: float
    cooling: float  # the factor from one temperature to the next
    steps: int  # at each temperature
    patience: int  # steps with no gain, after which the run ends


def imovns(
    trial: Trial, first_destroy_ratio: float, last_destroy_ratio: float, boltzmann: float, **schedule: Unpack[Schedule]
) -> None:
    """Figure 2: shake, descend, and accept as AMOSA does. Each step with no gain shakes harder, round and round."""
    current = trial.first_population(1)
    strengths = len(trial.space.large_moves) + 1
    strength = 0
    for temperature, progress in cooling_schedule(trial, schedule):
        gains_before = trial.gains
        destroy_ratio = first_destroy_ratio - (first_destroy_ratio - last_destroy_ratio) * progress
        shaken = trial.evaluate(shake(trial, current.genomes, strength, destroy_ratio))
        current = accept(trial, current, descend(trial, shaken), boltzmann * temperature)
        strength = 0 if trial.gains > gains_before else (strength + 1) % strengths


def amosa(trial: Trial, boltzmann: float, **schedule: Unpack[Schedule]) -> None:
    """Archived multi-objective simulated annealing: one random move at a time."""
    current = trial.first_population(1)
    for temperature, _ in cooling_schedule(trial, schedule):
        neighbour = trial.evaluate(trial.space.mutate(trial.rng, current.genomes))
        current = accept(trial, current, neighbour, boltzmann * temperature)


def movns(trial: Trial, neighbours: int, iterations: int) -> None:
    """Shake a member of the archive, and add to the archive from a neighbourhood of the result."""
    space = trial.space
    rng = trial.rng
    current = trial.first_population(1)
    for _ in trial.iterations(iterations):
        if len(trial.archive.genomes):
            current = trial.archive.pick(rng.integers(len(trial.archive.genomes), size=1))
        move = space.small_moves[int(rng.integers(len(space.small_moves)))]
        shaken = space.mutate(rng, current.genomes)
        around = move(rng, shaken.repeat(neighbours, axis=0))
        found = current.joined(trial.evaluate(np.vstack([shaken, around])))
        current = found.pick(found.fitness.sum(axis=1).argmin(keepdims=True))  # used until one is feasible


def cooling_schedule(trial: Trial, schedule: Schedule) -> Iterator[tuple[float, float]]:
    """(17). Gives each step its temperature and the share of the run that has passed."""
    job = trial.job
    first = schedule["first_temperature"]
    cooling = schedule["cooling"]
    levels = 1 + max(0, math.floor(math.log(schedule["last_temperature"] / first, cooling)))
    idle = 0
    for level in trial.iterations(levels):
        temperature = max(first * cooling**level, _COLDEST)
        by_levels = level / (job.max_iterations or levels)
        for _ in range(schedule["steps"]):
            if idle >= schedule["patience"]:
                return
            gains_before = trial.gains
            by_evaluations = job.evaluations / (job.max_evaluations or math.inf)
            yield temperature, max(by_levels, by_evaluations)
            idle = 0 if trial.gains > gains_before else idle + 1


def shake(trial: Trial, genomes: Array, strength: int, destroy_ratio: float) -> Array:
    """Figure 5: one of the large moves, or at the greatest strength the destroying one."""
    moves = trial.space.large_moves
    if strength < len(moves):
        return moves[strength](trial.rng, genomes)
    return trial.space.destroy(trial.rng, genomes, destroy_ratio)


def descend(trial: Trial, current: Population) -> Population:
    """Figure 6: try the neighbourhoods in random order, and start again after each improvement."""
    moves = trial.space.small_moves
    untried = list(trial.rng.permutation(len(moves)))
    while untried:
        move = moves[untried.pop()]
        neighbour = trial.evaluate(move(trial.rng, current.genomes))
        if dominates(neighbour.fitness, current.fitness)[0]:
            current = neighbour
            untried = list(trial.rng.permutation(len(moves)))
    return current


def accept(trial: Trial, current: Population, new: Population, temperature: float) -> Population:
    """Figure 8. The trial has already updated the archive. The rivals are those that dominate the new genome."""
    archive = trial.archive
    rivals = archive.pick(dominates(archive.fitness, new.fitness))
    if dominates(current.fitness, new.fitness)[0]:
        rivals = rivals.joined(current)
    if not len(rivals.genomes):
        return new
    ranges = np.ptp(np.vstack([archive.fitness, current.fitness, new.fitness]), axis=0)
    domination = _amount_of_domination(rivals.fitness, new.fitness, ranges)
    if dominates(new.fitness, current.fitness)[0]:
        chance = 1 / (1 + math.exp(-domination.min()))
        otherwise = rivals.pick(domination.argmin(axis=0, keepdims=True))
    else:
        chance = 1 / (1 + math.exp(min(domination.mean() / temperature, _LARGEST_EXPONENT)))
        otherwise = current
    return new if trial.rng.random() < chance else otherwise


def _amount_of_domination(rivals: Array, fitness: Array, ranges: Array) -> Array:
    """(16): the product of each rival's leads, as shares of their ranges, over the objectives in which it leads."""
    leads = np.abs(rivals - fitness) / np.where(ranges > 0, ranges, 1)
    return np.where(leads > 0, leads, 1).prod(axis=1)
