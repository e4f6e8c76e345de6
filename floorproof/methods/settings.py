"""The options of a run, checked. A method that cannot honour an option refuses it."""

import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from math import inf

from floorproof import catalog
from floorproof.errors import InputError, Refusal, listed, quoted
from floorproof.files import FilePath
from floorproof.jobs.machine import cores
from floorproof.methods.algorithms import ALGORITHMS, parameters_for
from floorproof.problems.common import fields
from floorproof.problems.common.base import Instance
from floorproof.problems.common.fields import MAX_NUMBER
from floorproof.solvers.choice import SolverChoice, checked_choice, plain_options
from floorproof.solvers.log import checked_log
from floorproof.version import __version__
from floorproof.vocabulary import Json, Raw, Solver

TIME_LIMIT = 60.0
_MOST_THREADS = 1024
_LARGEST_LIMIT = 1e6 * MAX_NUMBER  # an objective is a sum of products, and so may be far above any one number
_FOR_THE_MIP = ("solver", "formulation", "solver_options", "gap", "log")
_FOR_A_LONG_RUN = ("checkpoint", "scheduler", "certificate")
# The methods that can honour each option.
_HONOURED_BY = {
    **dict.fromkeys(_FOR_THE_MIP, ("auto", "mip")),
    **dict.fromkeys(_FOR_A_LONG_RUN, ("auto", "oracle", "bound")),
    "evaluations": ("auto", "heuristic", *ALGORITHMS),
    "iterations": tuple(ALGORITHMS),
    "parameters": tuple(ALGORITHMS),
}


@dataclass
class Settings:
    """How to run a method. `check` must leave a new option's default as it is, or the keys of studies would change."""

    method: str = "auto"  # it is one of `Method` once checked
    solver: Solver = None
    formulation: str | None = None
    time_limit: float = TIME_LIMIT
    seed: int = 0
    threads: int | None = None
    evaluations: int | None = None
    iterations: int | None = None
    parameters: Mapping[str, Raw] | None = field(default_factory=dict)
    solver_options: Mapping[str, Raw] | None = None
    gap: float | None = None
    log: Raw = None  # it is a `Log` or None once checked
    checkpoint: FilePath | None = None
    scheduler: str | None = None
    certificate: FilePath | None = None

    def check(self, instance: Instance) -> "Settings":
        """Check each option, and replace it by its normal form."""
        parts = catalog.parts_of(instance)
        if fields.choice(self.method, "method", catalog.METHODS) not in parts.methods:
            raise Refusal(f"{instance.problem} has no method {self.method}. It has {listed(parts.methods)}")
        if self.formulation is not None:
            fields.choice(self.formulation, f"{instance.problem} formulation", parts.formulations)

        self.time_limit = fields.number(self.time_limit, "time limit", positive=True)
        self.seed = fields.whole(self.seed, "seed", high=2**64)
        self.threads = cores() if self.threads is None else fields.whole(self.threads, "threads", 1, _MOST_THREADS)
        if self.evaluations is not None:
            self.evaluations = fields.whole(self.evaluations, "evaluations", 1)
        if self.iterations is not None:
            self.iterations = fields.whole(self.iterations, "iterations", 1)
        if self.solver_options is not None:
            self.solver_options = plain_options(self.solver_options) or None
        if self.gap is not None:
            self.gap = _checked_gap(self.gap)
        self.log = checked_log(self.log)

        for option, methods in _HONOURED_BY.items():
            if self._is_given(option) and self.method not in methods:
                raise Refusal(f"the method {self.method} has no use for {option}. That option is for {listed(methods)}")
        self._check_long_run()
        self._check_parameters(instance.problem)
        self.solver_choice()
        return self

    def _is_given(self, option: str) -> bool:
        return getattr(self, option) not in (None, {})

    @property
    def asks_for_the_mip(self) -> bool:
        """Whether there is an option that only the MIP can honour."""
        return any(map(self._is_given, _FOR_THE_MIP))

    @property
    def asks_for_a_long_run(self) -> bool:
        return any(map(self._is_given, _FOR_A_LONG_RUN))

    def _check_long_run(self) -> None:
        for option in filter(self._is_given, _FOR_A_LONG_RUN):
            value = getattr(self, option)
            if not isinstance(value, str if option == "scheduler" else str | os.PathLike) or not os.fspath(value):
                wanted = "an address" if option == "scheduler" else "a file's name"
                raise InputError(f"{option}: expected {wanted}, found {quoted(value)}")
            for other in filter(self._is_given, (*_FOR_THE_MIP, "evaluations")):
                raise Refusal(f"{option} is for our own branch and bound, and does not go with {other}")

    def solver_choice(self) -> SolverChoice:
        return checked_choice(self.solver, self.solver_options, self.gap, self.log)

    def _check_parameters(self, problem: str) -> None:
        given = self.parameters or {}
        if self.iterations and given.get("iterations", self.iterations) != self.iterations:
            raise InputError("iterations is given both as an option and as a parameter. Keep one")
        self.parameters = parameters_for(self.method, given, problem) if self.method in ALGORITHMS else {}
        if self.iterations and "iterations" in self.parameters:
            self.parameters = {**self.parameters, "iterations": self.iterations}

    def to_dict(self) -> Json:
        """Return what a result records. A solver object is recorded by its name and its options."""
        recorded = {name: value for name, value in vars(self).items() if name not in ("log", *_FOR_A_LONG_RUN)}
        choice = self.solver_choice()
        if choice.backend and not isinstance(self.solver, str):
            recorded["solver"] = choice.backend.name
        # JSON cannot hold an infinite number.
        options = {name: str(value) if value in (inf, -inf) else value for name, value in choice.options.items()}
        return {**recorded, "solver_options": options or None, "version": __version__}


def _checked_gap(given: Raw) -> float:
    gap = fields.number(given, "gap")
    if gap > 1:
        raise InputError(f"gap: must be at most 1, found {gap:g}. It is a fraction, so 5% is 0.05")
    return gap


def checked_goal(
    instance: Instance, minimize: Raw, at_most: Raw, own: Collection[str] = ()
) -> tuple[str, dict[str, float]]:
    """Check a goal, and return its objective and its limits by name. `own` names a user's own objectives."""
    limits = {}
    for objective in at_most if isinstance(at_most, Mapping) else ():
        _refuse_an_expression(objective)
    for name, limit in fields.mapping({} if at_most is None else at_most, "at_most").items():
        _checked_objective(instance, name, own)
        limits[name] = fields.number(limit, f"at most, {name}", -_LARGEST_LIMIT, _LARGEST_LIMIT)
    if minimize is None:
        return instance.objectives[0], limits
    return _checked_objective(instance, minimize, own), limits


def checked_pair(instance: Instance, objectives: Raw, own: Collection[str] = ()) -> tuple[str, str]:
    """Check and return the two objectives of a Pareto front."""
    names = instance.front_objectives if objectives is None else fields.items(objectives, "objectives")
    if len(names) < 2:
        takes_criteria = objectives is None and {"criteria", "closeness"} & set(instance.field_names())
        hint = ". Add a second criterion, for instance by --with closeness=FILE" if takes_criteria else ""
        raise InputError(f"a front needs two different objectives, but there is only {listed(names) or 'none'}{hint}")
    if len(names) > 2 or str(names[0]) == str(names[1]):
        raise InputError(f"a front needs two different objectives, found {listed(names)}")
    first, second = (_checked_objective(instance, name, own) for name in names)
    return first, second


def _checked_objective(instance: Instance, name: Raw, own: Collection[str]) -> str:
    _refuse_an_expression(name)
    return fields.choice(name, "objective", (*instance.objectives, *own))


def _refuse_an_expression(objective: Raw) -> None:
    if type(objective).__module__.startswith("pyomo."):
        raise InputError("an objective that is a Pyomo expression needs its model too. Pass it as model=")
