"""What a user chooses about the solver: which one, its options, the gap and the log."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from floorproof.errors import InputError, quoted
from floorproof.problems.common import fields
from floorproof.solvers.backends import BACKENDS, Backend, Options
from floorproof.solvers.log import Log
from floorproof.vocabulary import Raw


@dataclass(frozen=True)
class SolverChoice:
    backend: Backend | None = None  # None leaves it to the class of the model
    options: Options = field(default_factory=dict)
    gap: float = 0.0  # relative. The solver may stop once it is this close.
    log: Log | None = None


def checked_choice(solver: Raw, options: Mapping[str, Raw] | None, gap: float | None, log: Log | None) -> SolverChoice:
    """Find the solver, and have it check the options. This takes a moment, and no solve."""
    backend = None if solver is None else BACKENDS[fields.choice(solver, "solver", BACKENDS)]
    choice = SolverChoice(backend, dict(options or {}), gap or 0.0, log)
    if choice.options:
        _check_options(choice)
    return choice


def plain_options(given: Raw) -> Options:
    """Check that the options are a map from names to numbers, truth values or text."""
    options: Options = {}
    for name, value in fields.mapping(given, "solver options").items():
        value = value.item() if isinstance(value, np.generic) else value
        if value is not None and (not isinstance(value, bool | int | float | str) or value != value):
            raise InputError(f"solver options, {name}: expected a number, a truth value or text, found {quoted(value)}")
        options[name] = "" if value is None else value
    return options


def _check_options(choice: SolverChoice) -> None:
    """Without a solver, the model is not yet known that decides on one. So any of ours may accept the options."""
    faults = []
    for backend in [choice.backend] if choice.backend else BACKENDS.values():
        try:
            backend.checked_options(choice.options)
        except InputError as fault:
            faults.append(fault)
        else:
            return
    raise faults[0]
