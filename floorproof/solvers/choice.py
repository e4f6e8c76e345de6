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
    on_the_object: Options = {}
    if solver is None or (isinstance(solver, str) and solver in BACKENDS):
        backend = BACKENDS.get(solver or "")
    else:
        from floorproof.solvers import lookup

        backend, on_the_object = lookup.find(solver)
    choice = SolverChoice(backend, plain_options(on_the_object) | dict(options or {}), gap or 0.0, log)
    if choice.options:
        taker = _taker_of_options(choice)
        if gap is not None and taker.gap_option in taker.checked_options(choice.options):
            raise InputError(f"the gap is given both as gap and as the solver's option {taker.gap_option}. Keep one")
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


def _taker_of_options(choice: SolverChoice) -> Backend:
    """Return the solver, if it takes the options. Without one, the model will decide, so any of ours will do."""
    faults = []
    for backend in [choice.backend] if choice.backend else BACKENDS.values():
        try:
            backend.checked_options(choice.options)
        except InputError as fault:
            faults.append(fault)
        else:
            return backend
    raise faults[0]
