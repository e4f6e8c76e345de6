"""Running SCIP, on a matrix or on Pyomo expressions."""

import math
import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import numpy as np
import pyomo.environ as pyo
import pyscipopt
from pyomo.core.expr import Expr_ifExpression, UnaryFunctionExpression

from floorproof.errors import Refusal, listed
from floorproof.jobs.clock import awaited
from floorproof.solvers.request import Answer, Matrix, Request

_FUNCTIONS = {"abs": abs, **{name: getattr(pyscipopt, name) for name in ("exp", "log", "sqrt", "sin", "cos")}}
_RUNNING = (pyscipopt.SCIP_STAGE.PRESOLVING, pyscipopt.SCIP_STAGE.SOLVING)


@cache
def _threads_of(process: int) -> ThreadPoolExecutor:
    """Threads that are used again: SCIP's derivatives number every thread they ever see, and crash at the 64th."""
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
        starts, indices, data = matrix.rows.indptr.tolist(), matrix.rows.indices.tolist(), matrix.rows.data.tolist()
        for row, (lower, upper) in enumerate(zip(matrix.row_lower.tolist(), matrix.row_upper.tolist())):
            body = pyscipopt.Expr({terms[indices[at]]: data[at] for at in range(starts[row], starts[row + 1])})
            scip.addCons(pyscipopt.ExprCons(body, lhs=_finite(lower), rhs=_finite(upper)))
    return optimize(scip, columns, request)


def run_expressions(
    variables: Sequence[Any],
    goal: Any,
    rows: Sequence[tuple[Any, Any, Any]],
    special_sets: Sequence[Any],
    request: Request,
) -> Answer:
    """`rows` are (lower, Pyomo expression, upper). Pyomo's own interface to SCIP knows no abs, and holds the GIL."""
    scip = pyscipopt.Model()
    columns: dict[int, Any] = {}

    def native(node: Any) -> Any:
        if pyo.is_constant(node) or not node.is_potentially_variable():
            return float(pyo.value(node))
        if node.is_variable_type():
            return columns[id(node)]
        if node.is_named_expression_type():
            return native(node.expr)
        parts = [native(part) for part in node.args]
        if not isinstance(node, UnaryFunctionExpression | Expr_ifExpression):
            return node._apply_operation(parts)
        if node.getname() not in _FUNCTIONS:
            raise Refusal(f"SCIP does not know the function {node.getname()}. It knows {listed(_FUNCTIONS)}")
        return _FUNCTIONS[node.getname()](*parts)

    with request.clock.abortable():
        for place, variable in enumerate(variables):
            lower, upper = (variable.value,) * 2 if variable.fixed else variable.bounds
            kind = "C" if request.relax or variable.is_continuous() else "I"
            columns[id(variable)] = scip.addVar(vtype=kind, lb=lower, ub=upper)
            if request.fixed is not None and not np.isnan(request.fixed[place]):
                scip.addCons(columns[id(variable)] == request.fixed[place])
        for lower, body, upper in rows:
            for side, sign in ((lower, -1), (upper, 1)) if lower != upper else ():
                if side is not None:
                    scip.addCons(sign * (pyscipopt.Expr() + native(body)) <= sign * side)
            if lower == upper and lower is not None:
                scip.addCons(pyscipopt.Expr() + native(body) == lower)
        for special in special_sets:
            members, weights = zip(*special.get_items())
            (scip.addConsSOS1 if special.level == 1 else scip.addConsSOS2)(list(map(native, members)), list(weights))
        extras, objective = [], pyscipopt.Expr() + native(goal)
        if isinstance(objective, pyscipopt.Expr) and objective.degree() <= 1:
            scip.setObjective(objective)
        else:  # SCIP's objective must be linear
            height = scip.addVar(lb=None, obj=1)
            scip.addCons(height >= objective)
            if request.start is not None:
                for variable, value in zip(variables, request.start):
                    variable.set_value(value, skip_validation=True)
                extras.append((height, pyo.value(goal)))
    return optimize(scip, list(columns.values()), request, extras)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def options_for(request: Request) -> dict[str, Any]:
    options = {
        "display/verblevel": 0,  # a log that nobody reads can fill its pipe and hang
        "misc/catchctrlc": False,  # the clock handles Ctrl-C, and SCIP would print to standard output
        "limits/time": min(max(request.clock.left, 1e-3), 1e19),
        "limits/gap": request.gap,
        "limits/absgap": 0.0,
        "randomization/randomseedshift": request.seed % 2**31,
    }
    if not request.presolve:
        options["presolving/maxrounds"] = 0
    if request.strict:
        options |= {"numerics/feastol": 1e-8, "constraints/nonlinear/tightenlpfeastol": False}
    return options


def optimize(scip: Any, columns: Sequence[Any], request: Request, extras: Sequence[tuple[Any, float]] = ()) -> Answer:
    """`extras` are the start's values of variables that are no columns."""
    scip.hideOutput()
    scip.setParams(options_for(request))
    if request.start is not None:
        start = scip.createSol()
        for column, value in [*zip(columns, request.start), *extras]:
            start[column] = value
        scip.addSol(start)

    def watch() -> None:
        if request.clock.interrupted and scip.getStage() in _RUNNING:
            scip.interruptSolve()

    try:
        awaited([_threads_of(os.getpid()).submit(scip.optimizeNogil)], watch)
    except Exception:  # PySCIPOpt raises plain exceptions, on numerical trouble for one
        return Answer()
    status, nodes = scip.getStatus(), scip.getNTotalNodes()
    if status == "infeasible":
        return Answer(infeasible=True, nodes=nodes)
    trusted = status in ("optimal", "gaplimit", "timelimit", "userinterrupt")
    bound = scip.getDualbound() if trusted and abs(scip.getDualbound()) < scip.infinity() else -math.inf
    if not scip.getNSols():
        return Answer(bound=bound, nodes=nodes)
    best = scip.getBestSol()
    values = np.array([best[column] for column in columns])
    return Answer(values, scip.getSolObjVal(best), bound, status in ("optimal", "gaplimit"), False, nodes)
