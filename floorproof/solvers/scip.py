"""Running SCIP, on a matrix or on Pyomo expressions."""

import math
import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from functools import cache

import numpy as np
import pyomo.environ as pyo
import pyscipopt
from pyomo.common.tee import capture_output
from pyomo.core.expr import Expr_ifExpression, UnaryFunctionExpression

from floorproof.errors import InputError, Refusal, listed, quoted, unknown
from floorproof.jobs.clock import awaited
from floorproof.solvers.backends import Options, as_text
from floorproof.solvers.log import solver_output
from floorproof.solvers.request import POOL_SIZE, Answer, Expressions, Matrix, Request
from floorproof.vocabulary import Relation, Term

_FUNCTIONS = {"abs": abs, **{name: getattr(pyscipopt, name) for name in ("exp", "log", "sqrt", "sin", "cos")}}
_RUNNING = (pyscipopt.SCIP_STAGE.PRESOLVING, pyscipopt.SCIP_STAGE.SOLVING)
_FINISHED = ("optimal", "gaplimit")
_FULL_LOG = 4  # SCIP's own default verbosity
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}
# In trouble SCIP divides its tolerance by 1,000. Below 1e-10 its LP solver floods the terminal with complaints.
_STRICT_TOLERANCE = 1e-7
# On small block layouts, its interior-point heuristics, its bound tightening by linear programs and its aggregated
# cuts took nine tenths of the time.
_FOR_CURVES: Options = {"nlp/disable": True, "propagating/obbt/freq": -1, "separating/aggregation/freq": -1}


@cache
def _threads_of(process: int) -> ThreadPoolExecutor:
    """Return this process's thread pool. SCIP's differentiation numbers each new thread, and crashes at the 64th."""
    return ThreadPoolExecutor(32)


def run(matrix: Matrix, request: Request) -> Answer:
    scip = pyscipopt.Model()
    with request.clock.abortable():
        columns = [
            scip.addVar(vtype="I" if integer else "C", lb=_finite(lower), ub=_finite(upper), obj=cost)
            for integer, lower, upper, cost in zip(matrix.integer, matrix.lower, matrix.upper, matrix.cost)
        ]
        scip.addObjoffset(matrix.offset)
        terms = [pyscipopt.scip.Term(column) for column in columns]
        starts = matrix.rows.indptr.tolist()
        indices = matrix.rows.indices.tolist()
        data = matrix.rows.data.tolist()
        for row, (lower, upper) in enumerate(zip(matrix.row_lower.tolist(), matrix.row_upper.tolist())):
            body = pyscipopt.Expr({terms[indices[at]]: data[at] for at in range(starts[row], starts[row + 1])})
            scip.addCons(pyscipopt.ExprCons(body, lhs=_finite(lower), rhs=_finite(upper)))
    return optimize(scip, columns, request)


def run_expressions(expressions: Expressions, request: Request) -> Answer:
    """Translate Pyomo expressions and solve. Pyomo's own interface to SCIP knows no abs, and holds the GIL."""
    variables, goal, rows, special_sets = expressions
    with request.clock.abortable():
        translation = _Translation(variables, request)
        for lower, body, upper in rows:
            translation.add_row(lower, body, upper)
        for special in special_sets:
            translation.add_special_set(special)
        epigraph = translation.minimize(goal)
        extras = []
        if epigraph is not None and request.start is not None:
            for variable, value in zip(variables, request.start):
                if not variable.fixed:
                    variable.set_value(value, skip_validation=True)
            extras.append((epigraph, pyo.value(goal)))
    return optimize(translation.scip, list(translation.columns.values()), request, extras)


class _Translation:
    """A SCIP model under construction, with a column for each Pyomo variable."""

    def __init__(self, variables: Sequence[Term], request: Request) -> None:
        self.scip = pyscipopt.Model()
        self.columns: dict[int, pyscipopt.Variable] = {}
        for place, variable in enumerate(variables):
            lower, upper = (variable.value, variable.value) if variable.fixed else variable.bounds
            kind = "I" if variable.is_integer() and not request.relax else "C"
            column = self.columns[id(variable)] = self.scip.addVar(vtype=kind, lb=lower, ub=upper)
            if request.fixed is not None and not np.isnan(request.fixed[place]):
                self.scip.addCons(column == request.fixed[place])

    def add_row(self, lower: float | None, body: Term, upper: float | None) -> None:
        if lower is not None and lower == upper:
            self.scip.addCons(self._expression(body) == lower)
            return
        if lower is not None:
            self.scip.addCons(self._expression(body) >= lower)
        if upper is not None:
            self.scip.addCons(self._expression(body) <= upper)

    def add_special_set(self, special: Relation) -> None:
        members, weights = zip(*special.get_items())
        add = self.scip.addConsSOS1 if special.level == 1 else self.scip.addConsSOS2
        add([self.columns[id(member)] for member in members], list(weights))

    def minimize(self, goal: Term) -> pyscipopt.Variable | None:
        """SCIP's objective must be linear. For any other, return the epigraph variable that bounds it from above."""
        objective = self._expression(goal)
        if isinstance(objective, pyscipopt.Expr) and objective.degree() <= 1:
            self.scip.setObjective(objective)
            return None
        epigraph = self.scip.addVar(lb=None, obj=1)
        self.scip.addCons(epigraph >= objective)
        return epigraph

    def _expression(self, body: Term) -> Term:
        return pyscipopt.Expr() + self._native(body)

    def _native(self, node: Term) -> Term:
        if pyo.is_constant(node) or not node.is_potentially_variable():
            return float(pyo.value(node))
        if node.is_variable_type():
            return self.columns[id(node)]
        if node.is_named_expression_type():
            return self._native(node.expr)
        parts = [self._native(part) for part in node.args]
        if not isinstance(node, UnaryFunctionExpression | Expr_ifExpression):
            return node._apply_operation(parts)
        if node.getname() not in _FUNCTIONS:
            raise Refusal(f"SCIP does not know the function {node.getname()}. It knows {listed(_FUNCTIONS)}")
        return _FUNCTIONS[node.getname()](*parts)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def checked_options(options: Options) -> Options:
    """Return a user's options in SCIP's own types."""
    return {name: _checked_value(name, as_text(value)) for name, value in options.items()}


@cache
def _checked_value(name: str, text: str) -> bool | float | str:
    scip = pyscipopt.Model()
    defaults = scip.getParams()
    if name not in defaults:
        raise unknown("SCIP option", name, defaults)
    default = defaults[name]
    try:
        value = _TRUTHS[text.lower()] if isinstance(default, bool) else type(default)(text)
        with capture_output(capture_fd=True):  # SCIP prints its own complaint
            scip.setParam(name, value)
    except (KeyError, ValueError, TypeError, OverflowError):
        raise InputError(f"SCIP does not take {quoted(text)} for {name}, whose default is {quoted(default)}") from None
    return value


def options_for(request: Request) -> Options:
    options: Options = {
        "display/verblevel": _FULL_LOG if request.log else 0,
        "misc/catchctrlc": False,  # the clock handles Ctrl-C, and SCIP would print to standard output
        "constraints/nonlinear/tightenlpfeastol": False,  # it would go below the LP solver's least tolerance
        "limits/time": min(max(request.clock.left, 1e-3), 1e19),
        "limits/gap": request.gap,
        "limits/absgap": 0.0,
        "randomization/randomseedshift": request.seed % 2**31,
    }
    if not request.presolve:
        options["presolving/maxrounds"] = 0
    if request.curved or not request.presolve:
        options["misc/usesymmetry"] = 0  # its search for symmetries has crashed the process on such a model
    if request.curved:
        options |= _FOR_CURVES
    if request.strict:
        options["numerics/feastol"] = _STRICT_TOLERANCE
    return options


def optimize(
    scip: pyscipopt.Model,
    columns: Sequence[pyscipopt.Variable],
    request: Request,
    extras: Sequence[tuple[pyscipopt.Variable, float]] = (),
) -> Answer:
    """Solve a loaded model. `extras` are the start's values of variables that are not among the columns."""
    scip.hideOutput()  # a log that nobody reads can fill its pipe and hang
    scip.setParams(request.merged(options_for(request), "limits/time", "presolving/maxrounds"))
    if request.start is not None:
        start = scip.createSol()
        for column, value in [*zip(columns, request.start), *extras]:
            start[column] = value
        scip.addSol(start)
    with solver_output(request.log) if request.log else nullcontext() as output:
        if output:
            scip.setLogfile(str(output.path))

        def watch() -> None:
            if output:
                output.copy_to_log()
            if request.clock.interrupted and scip.getStage() in _RUNNING:
                scip.interruptSolve()

        try:
            awaited([_threads_of(os.getpid()).submit(scip.optimizeNogil)], watch)
        except Exception:  # PySCIPOpt raises plain exceptions, on numerical trouble for one
            return Answer()
        if output:
            scip.setLogfile(None)
    return _answer(scip, columns)


def _answer(scip: pyscipopt.Model, columns: Sequence[pyscipopt.Variable]) -> Answer:
    status = scip.getStatus()
    nodes = scip.getNTotalNodes()
    if status == "infeasible":
        return Answer(infeasible=True, nodes=nodes)
    trusted = status in ("optimal", "userinterrupt") or status.endswith("limit")
    bound = scip.getDualbound() if trusted and abs(scip.getDualbound()) < scip.infinity() else -math.inf
    if not scip.getNSols():
        return Answer(bound=bound, nodes=nodes)
    (objective, values), *others = [
        (scip.getSolObjVal(solution), np.array([solution[column] for column in columns]))
        for solution in scip.getSols()[: 1 + POOL_SIZE]
    ]
    finished = status in _FINISHED
    return Answer(values, objective, bound, finished, nodes=nodes, pool=tuple(others))
