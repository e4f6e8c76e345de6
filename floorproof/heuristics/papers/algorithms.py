"""The papers' algorithms that work on any problem's search space: their parameters, and how one is run on a job."""

import pkgutil
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

from floorproof.heuristics.papers.space import SearchSpace
from floorproof.jobs.clock import Stopped
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job


class Algorithm(NamedTuple):
    """A function that takes a `Trial`, and its parameters."""

    function: str  # "module:name" within `floorproof.heuristics`, imported on first use
    defaults: Mapping[str, float]  # table 2 of its paper
    levels: Mapping[str, tuple[float, float, float]]  # for tuning: table 1 of the dynamic paper, or our own
    switches: tuple[str, ...] = ()  # each turns on another reading of its paper


_RATES = {"crossover": (0.7, 0.8, 0.9), "mutation": (0.05, 0.075, 0.1)}
_ANNEALING = {
    "first_temperature": 1.0,
    "last_temperature": 0.01,
    "cooling": 0.995,
    "steps": 80,
    "patience": 20_000,
    "boltzmann": 0.025,
}
_ANNEALING_LEVELS = {"cooling": (0.95, 0.98, 0.995), "steps": (20, 40, 80), "boltzmann": (0.005, 0.025, 0.125)}

COMMON_ALGORITHMS = {
    "nsga2": Algorithm(
        "papers.genetic:nsga2",
        {"population": 200, "crossover": 0.8, "mutation": 0.075, "iterations": 500},
        {"population": (100, 200, 300), **_RATES, "iterations": (300, 500, 700)},
    ),
    "nrga": Algorithm(
        "papers.genetic:nrga",
        {"population": 250, "crossover": 0.8, "mutation": 0.075, "iterations": 750},
        {"population": (100, 250, 400), **_RATES, "iterations": (500, 750, 1000)},
    ),
    "mocsa": Algorithm(
        "papers.cloud_annealing:mocsa",
        {"inner_loop": 20, "iterations": 300, "cooling": 0.97, "population": 150},
        {
            "inner_loop": (10, 20, 30),
            "iterations": (200, 300, 400),
            "cooling": (0.95, 0.97, 0.99),
            "population": (100, 150, 200),
        },
        switches=("both_chances", "pool_neighbours"),
    ),
    "imovns": Algorithm(
        "papers.neighbourhood:imovns",
        {**_ANNEALING, "first_destroy_ratio": 0.5, "last_destroy_ratio": 0.05},
        {**_ANNEALING_LEVELS, "first_destroy_ratio": (0.25, 0.5, 0.75)},
    ),
    "movns": Algorithm(
        "papers.neighbourhood:movns",
        {"neighbours": 10, "iterations": 4000},
        {"neighbours": (5, 10, 20), "iterations": (1000, 2000, 4000)},
    ),
    "amosa": Algorithm("papers.neighbourhood:amosa", _ANNEALING, _ANNEALING_LEVELS),
}


def run(algorithm: Algorithm, parameters: Mapping[str, float], space: SearchSpace, job: Job | FrontJob) -> None:
    """Run the algorithm. However it ends, the job is offered its archive."""
    from floorproof.heuristics.papers.trial import Trial

    function = pkgutil.resolve_name(f"floorproof.heuristics.{algorithm.function}")
    trial = Trial(space, job)
    try:
        with suppress(Stopped):
            function(trial, **parameters)
    finally:
        trial.offer_archive()
