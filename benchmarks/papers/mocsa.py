"""Is MOCSA behind because of how we read section 3.3? Each doubtful point is read the other way, one at a time."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Literal, NamedTuple

import numpy as np

import floorproof as fp
from benchmarks.papers.printing import print_table
from floorproof.heuristics.dynamic_layout.space import Space
from floorproof.heuristics.papers.ranking import survivors
from floorproof.heuristics.papers.trial import Population, Trial
from floorproof.jobs.clock import Clock, Stopped
from floorproof.jobs.front_job import FrontJob
from floorproof.methods.algorithms import ALGORITHMS
from floorproof.numerics.arrays import Array
from floorproof.validation import metrics

INSTANCES = "budgeted-6x2", "budgeted-7x3", "budgeted-6x10"
SEEDS = range(2)
TABLE_2 = ALGORITHMS["mocsa"].defaults
NO_TIME_LIMIT = 3600  # seconds
RANDOM_SOLUTIONS = 1000  # "a large number", for the first temperature
LARGEST_EXPONENT = 50


class Reading(NamedTuple):
    """The defaults are the method `mocsa`."""

    random_start: bool = False
    random_temperature: bool = False
    only_the_front_goes_on: bool = False
    pools_every_neighbour: bool = False
    only_swaps_in_one_period: bool = False
    acceptance: Literal["mean", "capped mean", "both"] = "mean"


READINGS = {
    "as `mocsa` reads it": Reading(),
    "the first temperature from random solutions": Reading(random_temperature=True),
    "a random first population, and its temperature": Reading(random_start=True),
    "only the non-dominated go on": Reading(only_the_front_goes_on=True),
    "only the swap within one period": Reading(only_swaps_in_one_period=True),
    "each neighbour of a round is pooled, not only where the walkers end": Reading(pools_every_neighbour=True),
    "(18) with each of P1 and P2 at most 1": Reading(acceptance="capped mean"),
    "(18) with both P1 and P2 above r": Reading(acceptance="both"),
}


def front_by(reading: Reading, plant: fp.DynamicLayout, seed: int, rounds: int = int(TABLE_2["iterations"])) -> Array:
    job = FrontJob(plant, Clock(NO_TIME_LIMIT), seed, objectives=("handling", "setup"))
    trial = Trial(Space(plant.working_copy, reading.random_start), job)
    with suppress(Stopped):
        _anneal(reading, trial, plant.working_copy, rounds)
    return trial.archive.fitness


def _anneal(reading: Reading, trial: Trial, plant: fp.DynamicLayout, rounds: int) -> None:
    size = int(TABLE_2["population"])
    current = trial.first_population(size)
    spread = _spread_of_random_solutions(plant, trial.rng) if reading.random_temperature else trial.first_spread
    temperature = 1.5 * spread
    for _ in range(rounds):
        walkers = current
        pool = [current]
        for _ in range(int(TABLE_2["inner_loop"])):
            walkers, neighbours = _step(reading, trial, walkers, temperature)
            if reading.pools_every_neighbour:
                pool.append(neighbours)
        current, fronts = survivors(Population.joined(*pool, walkers), size)
        if reading.only_the_front_goes_on:
            current = current.pick(np.resize(np.flatnonzero(fronts == 0), size))
        temperature = TABLE_2["cooling"] * temperature


def _spread_of_random_solutions(plant: fp.DynamicLayout, rng: np.random.Generator) -> Array:
    space = Space(plant, random_start=True)
    values, _ = space.evaluate(space.sample(rng, RANDOM_SOLUTIONS), ("handling", "setup"))
    return values.std(axis=0)


def _step(reading: Reading, trial: Trial, walkers: Population, temperature: Array) -> tuple[Population, Population]:
    """The walkers after one step, and the neighbours that they looked at."""
    count = len(walkers.genomes)
    move = trial.space.small_moves[0] if reading.only_swaps_in_one_period else trial.space.mutate
    neighbours = trial.evaluate(move(trial.rng, walkers.genomes))
    cloud = temperature * trial.rng.uniform(0.9, 1.1, size=(count, 1))
    chances = np.exp(np.minimum((walkers.fitness - neighbours.fitness) / cloud, LARGEST_EXPONENT))
    if reading.acceptance == "capped mean":
        chances = np.minimum(chances, 1)
    chance = chances.min(axis=1) if reading.acceptance == "both" else chances.mean(axis=1)
    moves = (trial.rng.random(count) < chance)[:, None]
    moved = Population(*(np.where(moves, new, old) for new, old in zip(neighbours, walkers)))
    return moved, neighbours


def readings() -> None:
    plants = [fp.load(name) for name in INSTANCES]
    exact = [fp.front(plant, method="oracle", time_limit=NO_TIME_LIMIT, threads=1).points for plant in plants]

    def share(fronts: list[Array], truth: list[tuple[float, float]]) -> str:
        found = np.mean([metrics.hypervolume(front, truth) for front in fronts])
        return f"{found / metrics.hypervolume(truth, truth):.1%}"

    def rows() -> Iterator[list[str]]:
        for label, reading in READINGS.items():
            fronts = [[front_by(reading, plant, seed) for seed in SEEDS] for plant in plants]
            yield [label, *map(share, fronts, exact)]
        for label, random_start in (("NSGA-II", 0), ("NSGA-II, from a random first population", 1)):
            options = {"method": "nsga2", "parameters": {"random_start": random_start}, "time_limit": NO_TIME_LIMIT}
            fronts = [[fp.front(plant, seed=seed, **options).points for seed in SEEDS] for plant in plants]
            yield [label, *map(share, fronts, exact)]

    print_table("The share of the complete front's hypervolume", ["reading", *INSTANCES], rows())
