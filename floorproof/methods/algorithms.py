"""The papers' algorithms by name, with those of single problems: checking a user's parameters, and running one."""

from collections.abc import Mapping

from floorproof import catalog
from floorproof.errors import InputError, Refusal, listed, unknown
from floorproof.heuristics.papers import algorithms as papers
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job
from floorproof.problems.common import fields
from floorproof.vocabulary import Raw

ALGORITHMS = papers.COMMON_ALGORITHMS | {
    name: algorithm for parts in catalog.PROBLEMS.values() for name, algorithm in parts.own_algorithms.items()
}
_SHARES = ("crossover", "mutation", "first_destroy_ratio", "last_destroy_ratio")  # from 0 to 1
_OPEN_SHARES = ("cooling", "confidence")  # strictly between 0 and 1


def switches_of(method: str, problem: str) -> list[str]:
    return [*ALGORITHMS[method].switches, *catalog.PROBLEMS[problem].space_switches]


def parameter_names(method: str, problem: str) -> list[str]:
    return [*ALGORITHMS[method].defaults, *switches_of(method, problem)]


def parameters_for(method: str, changes: Mapping[str, Raw], problem: str) -> dict[str, float]:
    """Return the algorithm's defaults with the user's changes, checked.

    A switch that is off is left out. Stored runs are found by a digest of their settings, which must not change.
    """
    found = dict(ALGORITHMS[method].defaults)
    for name, value in fields.mapping(changes, "parameters").items():
        if name in found:
            found[name] = _checked(name, value, default=found[name])
        elif name in switches_of(method, problem):
            is_on = value if isinstance(value, bool) else fields.whole(value, name, 0, 1) == 1
            if is_on:
                found[name] = 1
        elif owners := [other for other, parts in catalog.PROBLEMS.items() if name in parts.space_switches]:
            raise Refusal(f"the parameter {name} is for {listed(owners)}, and this is {problem}")
        else:
            raise unknown(f"{method} parameter", name, parameter_names(method, problem))
    return found


def _checked(name: str, value: Raw, default: float) -> float:
    """Check one parameter. If its default is an integer, it is a count."""
    if isinstance(default, int):
        return fields.whole(value, name, 1)
    if name in _SHARES:
        return fields.number(value, name, 0, 1)
    number = fields.number(value, name, positive=True)
    if name in _OPEN_SHARES and number >= 1:
        raise InputError(f"{name}: must be less than 1, found {value}")
    return number


def run(method: str, job: Job | FrontJob) -> None:
    """Give the search space its switches, and run the algorithm on it with the other parameters."""
    parts = catalog.parts_of(job.instance)
    switches = {name: True for name in job.parameters if name in parts.space_switches}
    parameters = {name: value for name, value in job.parameters.items() if name not in switches}
    papers.run(ALGORITHMS[method], parameters, parts.space()(job.instance, **switches), job)
