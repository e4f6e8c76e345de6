"""The papers' parameter tables, and running an algorithm on a job."""

import pkgutil
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

from floorproof.errors import InputError, Refusal, unknown
from floorproof.jobs.clock import Stopped
from floorproof.problems.common import fields
from floorproof.vocabulary import Raw

if TYPE_CHECKING:
    from floorproof.heuristics.papers.space import SearchSpace
    from floorproof.jobs.front_job import FrontJob
    from floorproof.jobs.job import Job


class Algorithm(NamedTuple):
    function: str  # "module:name" within this package, imported on first use
    defaults: Mapping[str, float]  # table 2 of its paper
    levels: Mapping[str, tuple[float, float, float]]  # for tuning: table 1 of the dynamic paper, or our own
    switches: tuple[str, ...] = ()  # for other readings of its paper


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

ALGORITHMS = {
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
    "pairwise-exchange": Algorithm(
        "static_layout.pairwise_exchange:pairwise_exchange",
        {"confidence": 0.999, "starts": 1, "iterations": 100},
        {"confidence": (0.99, 0.999, 0.9999), "starts": (1, 10, 100)},
    ),
}
# Each turns on a paper's own reading in the search space of one problem, for any of the algorithms.
_SPACE_SWITCHES = {"safety_gaps": "double-row", "random_start": "dynamic-layout"}
_SHARES = ("crossover", "mutation", "first_destroy_ratio", "last_destroy_ratio")  # from 0 to 1
_OPEN_SHARES = ("cooling", "confidence")  # strictly between 0 and 1


def switches_of(method: str, problem: str) -> list[str]:
    return [*ALGORITHMS[method].switches, *(name for name, owner in _SPACE_SWITCHES.items() if owner == problem)]


def parameter_names(method: str, problem: str) -> list[str]:
    return [*ALGORITHMS[method].defaults, *switches_of(method, problem)]


def parameters_for(method: str, changes: Mapping[str, Raw], problem: str) -> dict[str, float]:
    """The defaults with the user's changes, checked.

    A switch that is off is left out. Stored runs are found by a digest of their settings, which must not change.
    """
    found = dict(ALGORITHMS[method].defaults)
    for name, value in fields.mapping(changes, "parameters").items():
        if name in found:
            found[name] = _checked(name, value, default=found[name])
        elif name in switches_of(method, problem):
            if _is_on(name, value):
                found[name] = 1
        elif name in _SPACE_SWITCHES:
            raise Refusal(f"the parameter {name} is for {_SPACE_SWITCHES[name]}, and this is {problem}")
        else:
            raise unknown(f"{method} parameter", name, parameter_names(method, problem))
    return found


def _is_on(switch: str, value: Raw) -> bool:
    return value if isinstance(value, bool) else fields.whole(value, switch, 0, 1) == 1


def _checked(name: str, value: Raw, default: float) -> float:
    """A parameter with a whole default is a count."""
    if isinstance(default, int):
        return fields.whole(value, name, 1)
    if name in _SHARES:
        return fields.number(value, name, 0, 1)
    number = fields.number(value, name, positive=True)
    if name in _OPEN_SHARES and number >= 1:
        raise InputError(f"{name}: must be less than 1, found {value}")
    return number


def run(method: str, space_type: "Callable[..., SearchSpace]", job: "Job | FrontJob") -> None:
    """However the algorithm ends, the job gets its archive."""
    from floorproof.heuristics.papers.trial import Trial

    algorithm = pkgutil.resolve_name(f"floorproof.heuristics.{ALGORITHMS[method].function}")
    switches = {name: True for name in job.parameters if name in _SPACE_SWITCHES}
    own = {name: value for name, value in job.parameters.items() if name not in _SPACE_SWITCHES}
    trial = Trial(space_type(job.instance, **switches), job)
    try:
        with suppress(Stopped):
            algorithm(trial, **own)
    finally:
        trial.hand_in()
