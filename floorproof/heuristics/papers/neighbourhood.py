"""IMOVNS, and the two searches that Rifai et al. (2025) compare it with. Figure numbers are that paper's."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from operator import itemgetter
from typing import TypedDict, Unpack

import numpy as np

from floorproof.heuristics.papers.trial import Fitness, Population, Trial
from floorproof.numerics.arrays import Array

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
    """Shake, descend, and accept as AMOSA does (figure 2). Each step with no gain takes the next shake, in a cycle."""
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
    """Run archived multi-objective simulated annealing, which makes one random move at a time."""
    current = trial.first_population(1)
    for temperature, _ in cooling_schedule(trial, schedule):
        neighbour = trial.evaluate(trial.space.mutate(trial.rng, current.genomes))
        current = accept(trial, current, neighbour, boltzmann * temperature)


def movns(trial: Trial, neighbours: int, iterations: int) -> None:
    """Run multi-objective variable neighbourhood search: shake a member of the archive, and sample its neighbours."""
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
    """Yield each step's temperature, by eq. (17), and the share of the run that has passed."""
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
    """Make one of the large moves, or at the greatest strength the destroy move (figure 5)."""
    moves = trial.space.large_moves
    if strength < len(moves):
        return moves[strength](trial.rng, genomes)
    return trial.space.destroy(trial.rng, genomes, destroy_ratio)


def descend(trial: Trial, current: Population) -> Population:
    """Try the neighbourhoods in random order, and start again after each improvement (figure 6)."""
    moves = trial.space.small_moves
    untried = list(trial.rng.permutation(len(moves)))
    while untried:
        move = moves[untried.pop()]
        neighbour = trial.evaluate(move(trial.rng, current.genomes))
        if _dominates(neighbour.first_fitness, current.first_fitness):
            current = neighbour
            untried = list(trial.rng.permutation(len(moves)))
    return current


def accept(trial: Trial, current: Population, new: Population, temperature: float) -> Population:
    """Choose the next genome by AMOSA's rule (figure 8). The rivals are those that dominate the new genome."""
    old_fitness = current.first_fitness
    new_fitness = new.first_fitness
    places = _places_that_dominate(trial.front, new_fitness)
    rivals = trial.front[places]
    if _dominates(old_fitness, new_fitness):
        rivals.append(old_fitness)
    if not rivals:
        return new
    extremes = [*trial.front[:1], *trial.front[-1:], old_fitness, new_fitness]
    ranges = [max(values) - min(values) for values in zip(*extremes)]
    amounts = _amounts_of_domination(rivals, new_fitness, ranges)

    if _dominates(new_fitness, old_fitness):
        least = min(amounts)
        if trial.rng.random() < 1 / (1 + math.exp(-least)):
            return new
        nearest = places.start + amounts.index(least)
        return trial.archive.pick(slice(nearest, nearest + 1))
    mean = sum(amounts) / len(amounts)
    chance = 1 / (1 + math.exp(min(mean / temperature, _LARGEST_EXPONENT)))
    return new if trial.rng.random() < chance else current


def _dominates(one: Fitness, other: Fitness) -> bool:
    return one[0] <= other[0] and one[1] <= other[1] and one != other


def _places_that_dominate(front: list[Fitness], fitness: Fitness) -> slice:
    """Find the members of the Pareto front that dominate this fitness. The front is sorted, so they are adjacent."""
    end = bisect_right(front, fitness[0], key=itemgetter(0))
    start = bisect_left(front, -fitness[1], hi=end, key=lambda member: -member[1])
    is_a_member = start < end and front[start] == fitness
    return slice(0, 0) if is_a_member else slice(start, end)


def _amounts_of_domination(rivals: list[Fitness], fitness: Fitness, ranges: list[float]) -> list[float]:
    """Compute eq. (16): for each rival, the product of its leads as shares of the objectives' ranges."""
    own_first, own_second = fitness
    first_range, second_range = ranges
    amounts = []
    for first, second in rivals:
        first_lead = (own_first - first) / first_range if first < own_first else 1.0
        second_lead = (own_second - second) / second_range if second < own_second else 1.0
        amounts.append(first_lead * second_lead)
    return amounts
