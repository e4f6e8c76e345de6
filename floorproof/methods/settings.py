"""The options of a run, checked. A method that cannot honour an option refuses it."""

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from floorproof import catalog, vocabulary
from floorproof.errors import InputError, Refusal, listed
from floorproof.heuristics.papers.algorithms import ALGORITHMS, parameters_for
from floorproof.problems import fields
from floorproof.problems.base import Instance
from floorproof.problems.fields import MAX_NUMBER
from floorproof.version import __version__

TIME_LIMIT = 60.0


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass
class Settings:
    method: str = "auto"
    solver: str | None = None
    formulation: str | None = None
    time_limit: float = TIME_LIMIT
    seed: int = 0
    threads: int | None = None
    evaluations: int | None = None
    iterations: int | None = None
    parameters: Mapping[str, Any] | None = field(default_factory=dict)

    def check(self, instance: Instance) -> "Settings":
        row, method = catalog.PROBLEMS[instance.problem], fields.choice(self.method, "method", catalog.METHODS)
        if method not in row.methods:
            raise Refusal(f"{instance.problem} has no method {method}. It has {listed(row.methods)}")
        if self.solver is not None:
            fields.choice(self.solver, "solver", vocabulary.SOLVERS)
        if self.formulation is not None:
            fields.choice(self.formulation, f"{instance.problem} formulation", row.formulations)
        self.time_limit = fields.number(self.time_limit, "time limit", positive=True)
        self.seed = fields.whole(self.seed, "seed", high=2**64)
        self.threads = cores() if self.threads is None else fields.whole(self.threads, "threads", 1, 1024)
        for option in ("evaluations", "iterations"):
            if getattr(self, option) is not None:
                setattr(self, option, fields.whole(getattr(self, option), option, 1))
        users = {
            "solver": ("auto", "mip"),
            "formulation": ("auto", "mip"),
            "evaluations": ("auto", "heuristic", *ALGORITHMS),
            "iterations": tuple(ALGORITHMS),
            "parameters": tuple(ALGORITHMS),
        }
        for option, methods in users.items():
            if getattr(self, option) and method not in methods:
                raise Refusal(f"the method {method} has no use for {option}. That option is for {listed(methods)}")
        if self.iterations and (self.parameters or {}).get("iterations", self.iterations) != self.iterations:
            raise InputError("iterations is given both as an option and as a parameter. Keep one")
        self.parameters = parameters_for(method, self.parameters or {}) if method in ALGORITHMS else {}
        if self.iterations and "iterations" in self.parameters:
            self.parameters = {**self.parameters, "iterations": self.iterations}
        return self

    def to_dict(self) -> dict[str, Any]:
        return {**asdict(self), "version": __version__}


def checked_goal(
    instance: Instance, minimize: str | None, at_most: Mapping[str, float] | None
) -> tuple[str, dict[str, float]]:
    limits = {
        fields.choice(name, "objective", instance.objectives): fields.number(
            limit, f"at most, {name}", -1e6 * MAX_NUMBER, 1e6 * MAX_NUMBER
        )
        for name, limit in fields.mapping({} if at_most is None else at_most, "at_most").items()
    }
    return fields.choice(
        instance.objectives[0] if minimize is None else minimize, "objective", instance.objectives
    ), limits


def checked_pair(instance: Instance, objectives: Any) -> tuple[str, str]:
    names = instance.front_objectives if objectives is None else fields.items(objectives, "objectives")
    if len(set(map(str, names))) != 2 or len(names) != 2:
        hint = ". Add a second criterion, for instance by --with closeness=FILE" if objectives is None else ""
        raise InputError(
            f"a front needs two different objectives, but there is only {listed(names) or 'none'}{hint}"
            if len(names) < 2
            else f"a front needs two different objectives, found {listed(names)}"
        )
    first, second = (fields.choice(name, "objective", instance.objectives) for name in names)
    return first, second
