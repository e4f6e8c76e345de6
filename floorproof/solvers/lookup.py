"""Finding the backend for a solver that a user names, or gives as a Pyomo object."""

import logging
import re
import shutil
from functools import cache

import pyomo.environ as pyo
from pyomo.common.fileutils import find_executable
from pyomo.common.log import LoggingIntercept
from pyomo.common.tee import capture_output

from floorproof.errors import InputError, listed, quoted, unknown
from floorproof.solvers.backends import BACKENDS, PROGRAMS, Backend, Options
from floorproof.solvers.plugins import DIALECTS, Interface, Plugin, interface_of
from floorproof.vocabulary import Solver

# The names, in each of our own solvers, of the settings that Pyomo's newer interfaces have for all.
_SETTINGS = ("gap", "absolute_gap", "time_limit", "threads")
_OWN_NAMES = {
    "highs": ("mip_rel_gap", "mip_abs_gap", "time_limit", "threads"),
    "scip": ("limits/gap", "limits/absgap", "limits/time", "lp/threads"),
    "cbc": ("ratioGap", "allowableGap", "seconds", "threads"),
    **{name: tuple(getattr(dialect, one) for one in _SETTINGS) for name, dialect in DIALECTS.items()},
}
_PYOMO_NAMES = (("mip_gap", "rel_gap"), ("abs_gap",), ("time_limit",), ("threads",))
_FAMILY = re.compile(r"highs|scip(?=_direct|_persistent)|cbc|glpk|gurobi|cplex", re.IGNORECASE)


def find(solver: Solver) -> tuple[Backend, Options]:
    """Return the solver's backend, and the options that are set on its object."""
    if isinstance(solver, str):
        name = solver.lower() if solver.lower() in _known_names() else solver
        if name in BACKENDS:
            return BACKENDS[name], {}
        return (_program(name, None) if name in PROGRAMS else _by_name(name)), {}
    if isinstance(solver, type) or not callable(getattr(solver, "solve", None)):
        raise InputError(f"solver: expected a name, or an object such as SolverFactory('cbc'), found {quoted(solver)}")
    interface = interface_of(solver)
    return _backend(interface, _name_of(solver)), _options_of(interface)


def _known_names() -> list[str]:
    return list(dict.fromkeys([*BACKENDS, *PROGRAMS, *(name for name in pyo.SolverFactory if name[0] != "_")]))


@cache
def _by_name(name: str) -> Backend:
    """Pyomo takes a name that it does not know for that of a program with an AMPL interface, such as Couenne."""
    if name not in pyo.SolverFactory and not (name.strip() and shutil.which(name)):
        raise unknown("solver", name, _known_names())
    with LoggingIntercept(module="pyomo", level=logging.CRITICAL), capture_output(capture_fd=True):
        solver = pyo.SolverFactory(name)
    return _backend(interface_of(solver), name)


def _backend(interface: Interface, name: str) -> Backend:
    """Pyomo's own interface to a solver that we can run ourselves only supplies its program and its options."""
    family = _family_of(interface.solver)
    if family in BACKENDS:
        return BACKENDS[family]
    if family in PROGRAMS:
        return _program(family, _executable_of(interface))
    if not _is_available(interface):
        raise InputError(
            f"the solver {name} is not installed, or has no licence. These come with floorproof: {listed(BACKENDS)}"
        )
    return Plugin(interface, name, DIALECTS.get(family or ""))


def _is_available(interface: Interface) -> bool:
    with LoggingIntercept(module="pyomo", level=logging.CRITICAL), capture_output(capture_fd=True):
        try:
            return interface.is_available()
        except Exception:  # some interfaces raise even when they are asked not to
            return False


def _program(name: str, executable: str | None) -> Backend:
    kind = PROGRAMS[name]
    executable = executable or find_executable(kind.program, cwd=False)
    if not executable:
        raise InputError(
            f"the solver {name} is not installed: the program {kind.program} is not on the PATH. "
            f"Install it, as by `conda install -c conda-forge {kind.package}`, or use one of {listed(BACKENDS)}"
        )
    return kind(executable)


def _executable_of(interface: Interface) -> str | None:
    with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
        given = interface.setting("executable") or interface.solver.executable()
        return given.path() if hasattr(given, "path") else given


def _family_of(solver: Solver) -> str | None:
    """Name the solver behind one of Pyomo's own interfaces. A user's subclass may do anything, so it has none."""
    modules = [kind.__module__ for kind in type(solver).__mro__]
    if not modules[0].startswith("pyomo.") or "solve" in vars(solver):
        return None
    found = _FAMILY.search(" ".join(modules))
    return found[0].lower() if found else None


def _name_of(solver: Solver) -> str:
    name = getattr(solver, "name", None)
    return _family_of(solver) or (name if isinstance(name, str) and name else type(solver).__name__)


def _options_of(interface: Interface) -> Options:
    own_names = _OWN_NAMES.get(_family_of(interface.solver) or "", ())
    settings = {name: interface.setting(*pyomo_names) for name, pyomo_names in zip(own_names, _PYOMO_NAMES)}
    return {name: value for name, value in settings.items() if value is not None} | dict(interface.options.items())
