"""Running any other solver through Pyomo, which has three families of interfaces: legacy, APPSI and contrib.solver."""

import logging
import math
import re
import signal
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator, MutableMapping
from contextlib import ExitStack, contextmanager, suppress
from typing import NamedTuple

import numpy as np
import psutil
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.common.tee import capture_output
from pyomo.contrib.appsi import base as appsi
from pyomo.contrib.solver.common import base as contrib
from pyomo.core.expr import LinearExpression, replace_expressions
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from floorproof.errors import InputError, Refusal
from floorproof.jobs.clock import Clock
from floorproof.numerics.arrays import Array
from floorproof.solvers.backends import Backend, Options
from floorproof.solvers.request import Answer, Expressions, Matrix, Request
from floorproof.vocabulary import Model, Raw, Solver

_WATCH_SECONDS = 0.05
_SECONDS_TO_STOP = 2.0  # for a program to write its best solution, once it is asked to stop
_OVERTIME = 1.0  # seconds by which a program may pass its own time limit
_NO_BOUND = 1e20
_OPTIMAL = ("optimal", "convergenceCriteriaSatisfied")
_INFEASIBLE = ("infeasible", "provenInfeasible")
_AT_A_LIMIT = ("maxTimeLimit", "maxIterations", "maxEvaluations", "iterationLimit", "interrupted", "userInterrupt")


class Dialect(NamedTuple):
    """A solver's names for the options that we set, and a pattern for its safe options."""

    gap: str
    absolute_gap: str
    time_limit: str
    threads: str
    seed: str
    presolve: str
    tolerances: tuple[str, ...]
    safe_options: str


# Only for these has the bound that Pyomo reports been tested.
DIALECTS = {
    "gurobi": Dialect(
        *("mipgap", "mipgapabs", "timelimit", "threads", "seed", "presolve", ("intfeastol", "feasibilitytol")),
        r"mipgap(abs)?|(time|node|solution|work|iteration|softmem)limit|threads|seed|presolve|prepasses|\w*method|"
        r"mipfocus|numericfocus|heuristics|rins|norelheur\w+|\w*cuts|cutpasses|symmetry|varbranch|branchdir|"
        r"outputflag|logfile|logtoconsole|displayinterval|nodefile\w+",
    ),
    "cplex": Dialect(
        *("mip_tolerances_mipgap", "mip_tolerances_absmipgap", "timelimit", "threads", "randomseed"),
        *("preprocessing_presolve", ("mip_tolerances_integrality", "simplex_tolerances_feasibility")),
        r"mip_tolerances_(abs)?mipgap|(det)?timelimit|threads|parallel|randomseed|preprocessing_(presolve|symmetry)|"
        r"emphasis_\w+|mip_(limits_(nodes|solutions)|display|interval|(cuts|strategy)_\w+)|workmem",
    ),
}


class _Report(NamedTuple):
    """What an interface says of a solve. If it has a solution, that is in the model's variables."""

    ending: str  # the name of its termination condition
    has_solution: bool
    bound: Raw


class Interface(ABC):
    """A Pyomo solver object, seen alike whatever its family."""

    def __init__(self, solver: Solver) -> None:
        self.solver = solver

    @property
    @abstractmethod
    def options(self) -> MutableMapping[str, Raw]:
        """The solver's own options, where the object keeps them."""

    @abstractmethod
    def solve(self, model: Model, seconds: float, prints_log: bool) -> _Report: ...

    def is_available(self) -> bool:
        return bool(self.solver.available())

    def setting(self, *names: str) -> Raw:
        """Return the value of the first of these settings that the object's configuration has."""
        config = getattr(self.solver, "config", {})
        return next((config[name] for name in names if name in config), None)

    @contextmanager
    def configured(self, options: Options, **settings: Raw) -> Iterator[None]:
        """Give the object these options alone, and those of these settings that it has. Then restore it."""
        config = getattr(self.solver, "config", {})
        old_options = dict(self.options.items())
        old_settings = {name: config[name] for name in settings if name in config}
        try:
            self._replace(options, {name: settings[name] for name in old_settings})
            yield
        finally:
            self._replace(old_options, old_settings)

    def _replace(self, options: Options, settings: dict[str, Raw]) -> None:
        for name in list(self.options):
            del self.options[name]
        for name, value in options.items():
            self.options[name] = value
        for name, value in settings.items():
            self.solver.config[name] = value


class _Legacy(Interface):
    @property
    def options(self) -> MutableMapping[str, Raw]:
        return self.solver.options if hasattr(self.solver, "options") else {}

    def is_available(self) -> bool:
        return not hasattr(self.solver, "available") or bool(self.solver.available(exception_flag=False))

    def solve(self, model: Model, seconds: float, prints_log: bool) -> _Report:
        if isinstance(self.solver, PersistentSolver):
            self.solver.set_instance(model)
        results = self.solver.solve(model, tee=prints_log, load_solutions=False, timelimit=math.ceil(seconds))
        has_solution = bool(len(results.solution) and results.solution(0).variable)
        if has_solution:
            results.solver.status = pyo.SolverStatus.ok  # or Pyomo would not load the solution of a stopped solve
            model.solutions.load_from(results)
        return _Report(str(results.solver.termination_condition), has_solution, results.problem.lower_bound)


class _Appsi(Interface):
    @property
    def options(self) -> MutableMapping[str, Raw]:
        names = [name for name in dir(type(self.solver)) if name.endswith("_options")]  # as in gurobi_options
        return getattr(self.solver, names[0]) if names else {}

    def solve(self, model: Model, seconds: float, prints_log: bool) -> _Report:
        with self.configured(dict(self.options), time_limit=seconds, stream_solver=prints_log, load_solution=False):
            results = self.solver.solve(model)
        has_solution = results.best_feasible_objective is not None
        if has_solution:
            results.solution_loader.load_vars()
        return _Report(results.termination_condition.name, has_solution, results.best_objective_bound)


class _Contrib(Interface):
    @property
    def options(self) -> MutableMapping[str, Raw]:
        return self.solver.config.solver_options

    def solve(self, model: Model, seconds: float, prints_log: bool) -> _Report:
        settings = {"load_solutions": False, "raise_exception_on_nonoptimal_result": False}
        results = self.solver.solve(model, time_limit=seconds, tee=prints_log, **settings)
        has_solution = results.incumbent_objective is not None
        if has_solution:
            results.solution_loader.load_vars()
        return _Report(results.termination_condition.name, has_solution, results.objective_bound)


def interface_of(solver: Solver) -> Interface:
    if isinstance(solver, appsi.LegacySolverInterface | contrib.LegacySolverWrapper):
        return _Legacy(solver)
    if isinstance(solver, appsi.Solver):
        return _Appsi(solver)
    return _Contrib(solver) if isinstance(solver, contrib.SolverBase) else _Legacy(solver)


class Plugin(Backend):
    """A solver that Pyomo runs. Without a dialect we cannot set its gap, and do not know what its "optimal" means."""

    model_classes = ("linear", "nonlinear")

    def __init__(self, interface: Interface, name: str, dialect: Dialect | None) -> None:
        self.name = self.title = name
        self._interface = interface
        self._dialect = dialect
        self.has_trusted_bound = dialect is not None
        if dialect:
            self.safe_options = dialect.safe_options
            self.gap_option = dialect.gap

    def checked_options(self, options: Options) -> Options:
        """Only the solver can judge an option, once it runs. From the command line, a number comes as text."""
        if self._dialect:
            options = {re.sub(r"[ .]", "_", name.lower()): value for name, value in options.items()}
        return {name: _number_in(value) for name, value in options.items()}

    def run_matrix(self, matrix: Matrix, request: Request) -> Answer:
        if (matrix.lower > matrix.upper).any():
            return Answer(infeasible=True)
        with request.clock.abortable():
            model = _from_matrix(matrix)
        return self._run(model, request)

    def run_expressions(self, expressions: Expressions, request: Request) -> Answer:
        with request.clock.abortable():
            model = _from_expressions(expressions, request)
        return self._run(model, request)

    def _run(self, model: Model, request: Request) -> Answer:
        report = self._solve(model, request)
        if report.ending in _INFEASIBLE:
            return Answer(infeasible=not request.clock.expired)
        finished = report.ending in _OPTIMAL
        has_bound = isinstance(report.bound, int | float) and abs(report.bound) < _NO_BOUND
        bound = float(report.bound) if has_bound and (finished or report.ending in _AT_A_LIMIT) else -math.inf
        if not report.has_solution:
            return Answer(bound=bound)
        for column in model.x.values():
            if column.value is None:  # a solver may leave out a variable that is 0, or that no row uses
                column.set_value(np.clip(0.0, *column.bounds).item(), skip_validation=True)
        values = np.array([column.value for column in model.x.values()], dtype=float)
        return Answer(values, pyo.value(model.objective), bound, finished)

    def _solve(self, model: Model, request: Request) -> _Report:
        seconds = min(max(request.clock.left, 1e-3), 1e9)
        without_gaps = dict.fromkeys(("mip_gap", "rel_gap", "abs_gap", "threads"))  # they are among the options
        with ExitStack() as stack:
            stream = stack.enter_context(request.log.stream()) if request.log else None
            stack.enter_context(LoggingIntercept(module="pyomo", level=logging.CRITICAL))
            stack.enter_context(capture_output(stream, capture_fd=True))
            stack.enter_context(self._interface.configured(self._options(request), time_limit=None, **without_gaps))
            stack.enter_context(_stopping_programs(request.clock))
            try:
                return self._interface.solve(model, seconds, prints_log=request.log is not None)
            except InputError:
                raise
            except Exception as error:  # each interface and each solver has its own kinds
                if request.clock.expired:
                    return _Report("error", has_solution=False, bound=None)
                raise Refusal(f"the solver {self.name} failed: {' '.join(str(error).split())}") from error

    def _options(self, request: Request) -> Options:
        names = self._dialect
        if names is None:
            return request.options
        ours: Options = {
            names.gap: request.gap,
            names.absolute_gap: 0.0,
            names.time_limit: min(max(request.clock.left, 1e-3), 1e9),
            names.threads: request.threads,
            names.seed: request.seed % 2_000_000_000,
        }
        if not request.presolve:
            ours[names.presolve] = 0
        if request.strict:
            ours |= dict.fromkeys(names.tolerances, 1e-9)
        return request.merged(ours, names.time_limit, names.presolve)


def _number_in(value: bool | float | str) -> bool | float | str:
    for kind in (int, float) if isinstance(value, str) else ():
        with suppress(ValueError):
            return kind(value)
    return value


def _with_columns(lower: Array, upper: Array, integer: Array) -> Model:
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(lower)))
    for column, low, high, is_integer in zip(model.x.values(), lower.tolist(), upper.tolist(), integer.tolist()):
        column.bounds = low, high
        column.domain = pyo.Integers if is_integer else pyo.Reals
    model.rows = pyo.ConstraintList()
    return model


def _from_matrix(matrix: Matrix) -> Model:
    model = _with_columns(matrix.lower, matrix.upper, matrix.integer)
    columns = list(model.x.values())
    starts, indices, data = matrix.rows.indptr.tolist(), matrix.rows.indices.tolist(), matrix.rows.data.tolist()
    model.zero = pyo.Var(bounds=(0, 0))  # solvers' interfaces stumble over a row or an objective without variables
    for row, (lower, upper) in enumerate(zip(matrix.row_lower.tolist(), matrix.row_upper.tolist())):
        terms = [data[at] * columns[indices[at]] for at in range(starts[row], starts[row + 1])]
        _add_row(model, lower, LinearExpression(terms or [model.zero]), upper)
    costs = [cost * column for cost, column in zip(matrix.cost.tolist(), columns) if cost]
    model.objective = pyo.Objective(expr=LinearExpression([matrix.offset, model.zero, *costs]))
    return model


def _from_expressions(expressions: Expressions, request: Request) -> Model:
    """State the expressions in new variables, so that the solver leaves the model that they come from untouched."""
    variables = expressions.variables
    bounds = [(one.value, one.value) if one.fixed else one.bounds for one in variables]
    lower, upper = np.array(bounds, dtype=float).reshape(-1, 2).T
    lower, upper = np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)
    integer = np.array([one.is_integer() and not request.relax for one in variables])
    model = _with_columns(lower, upper, integer)
    columns = {id(variable): column for variable, column in zip(variables, model.x.values())}
    for low, body, high in expressions.rows:
        _add_row(model, low, replace_expressions(body, columns), high)
    if request.fixed is not None:
        for place in np.flatnonzero(~np.isnan(request.fixed)).tolist():
            model.rows.add(model.x[place] == request.fixed[place].item())
    for number, special in enumerate(expressions.special_sets):
        members, weights = zip(*special.get_items())
        chosen = [columns[id(member)] for member in members]
        model.add_component(f"sos{number}", pyo.SOSConstraint(rule=lambda _: (chosen, weights), sos=special.level))
    model.objective = pyo.Objective(expr=replace_expressions(expressions.objective, columns))
    return model


def _add_row(model: Model, lower: float | None, body: Raw, upper: float | None) -> None:
    if lower is not None and lower == upper:
        model.rows.add(body == lower)
        return
    if lower is not None and math.isfinite(lower):
        model.rows.add(body >= lower)
    if upper is not None and math.isfinite(upper):
        model.rows.add(body <= upper)


@contextmanager
def _stopping_programs(clock: Clock) -> Iterator[None]:
    """Stop the programs that Pyomo starts within the block, on Ctrl-C or once they are overdue."""
    earlier = set(psutil.Process().children(recursive=True))
    deadline = Clock(clock.left + _OVERTIME)
    is_over = threading.Event()

    def stop_when_due() -> None:
        while not (clock.interrupted or deadline.expired):
            if is_over.wait(_WATCH_SECONDS):
                return
        programs = set(psutil.Process().children(recursive=True)) - earlier
        for program in programs:
            with suppress(psutil.Error, ValueError):
                program.send_signal(signal.SIGINT)
        is_over.wait(_SECONDS_TO_STOP if clock.interrupted else _OVERTIME)
        for program in programs:
            with suppress(psutil.Error):
                program.kill()

    watcher = threading.Thread(target=stop_when_due, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        is_over.set()
        watcher.join()
