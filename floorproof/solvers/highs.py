"""Running HiGHS on a matrix."""

import math
from typing import Any

import highspy
import numpy as np

from floorproof.jobs.clock import in_threads
from floorproof.solvers.request import Answer, Matrix, Request

Status = highspy.HighsModelStatus
_GRACE_SECONDS = 0.5


def configured(options: dict[str, Any]) -> Any:
    """A new, silent HiGHS. It takes a misspelt option in silence, so each is checked."""
    highs = highspy.Highs()
    for name, value in {"output_flag": False, **options}.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise RuntimeError(f"HiGHS does not take the option {name}={value}")
    return highs


def load(highs: Any, matrix: Matrix) -> None:
    rows = matrix.rows
    highs.passModel(
        *(rows.shape[1], rows.shape[0], rows.nnz),
        *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), matrix.offset),
        *(matrix.cost, matrix.lower, matrix.upper, matrix.row_lower, matrix.row_upper),
        *(rows.indptr.astype(np.int32), rows.indices.astype(np.int32), rows.data, matrix.integer.astype(np.int32)),
    )


def has_solution(highs: Any) -> bool:
    return bool(highs.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible)


def options_for(request: Request) -> dict[str, Any]:
    options = {
        "time_limit": max(request.clock.left, 1e-3),
        "threads": request.threads,
        "random_seed": request.seed % 2**31,
        "mip_rel_gap": request.gap,
        "mip_abs_gap": 0.0,
        "presolve": "choose" if request.presolve else "off",
    }
    if request.strict:
        options |= {"mip_feasibility_tolerance": 1e-9, "primal_feasibility_tolerance": 1e-9}
    return options


def run(matrix: Matrix, request: Request) -> Answer:
    highs = configured(options_for(request))
    load(highs, matrix)
    if request.start is not None:
        highs.setSolution(len(request.start), np.arange(len(request.start), dtype=np.int32), request.start)
    news: dict[str, Any] = {"bound": -math.inf, "best": None, "late": math.inf}

    def on_solution(event: Any) -> None:
        news["fresh"] = news["best"] = np.array(event.data_out.mip_solution)

    def on_check(event: Any) -> None:
        news["bound"] = event.data_out.mip_dual_bound
        event.interrupt(request.clock.expired or math.isfinite(news["late"]))

    def watch() -> None:
        if request.watch:
            request.watch(news.pop("fresh", None), news["bound"])
        if request.clock.expired:
            news["late"] = min(news["late"], request.clock.elapsed + _GRACE_SECONDS)
            if request.clock.elapsed > news["late"]:
                raise TimeoutError

    def solve(_: None) -> None:
        # The scheduler keeps the thread count that it first saw, and fails on another.
        highspy.Highs.resetGlobalScheduler(True)
        highs.run()
        highspy.Highs.resetGlobalScheduler(True)

    highs.cbMipImprovingSolution += on_solution
    highs.cbMipInterrupt += on_check
    try:
        in_threads(solve, [None], watch)
    except TimeoutError:  # some steps of HiGHS ask neither its clock nor ours. It stops at its next check.
        best = news["best"]
        return Answer(best, math.inf if best is None else matrix.cost @ best + matrix.offset, news["bound"])

    status, info = highs.getModelStatus(), highs.getInfo()
    finished, nodes = status == Status.kOptimal, max(0, info.mip_node_count)
    if status == Status.kInfeasible:
        return Answer(infeasible=True, nodes=nodes)
    bound = info.objective_function_value if finished else -math.inf
    if matrix.integer.any() and status in (Status.kOptimal, Status.kTimeLimit, Status.kInterrupt):
        bound = info.mip_dual_bound
    if not has_solution(highs):
        return Answer(bound=bound, nodes=nodes)
    return Answer(np.array(highs.getSolution().col_value), info.objective_function_value, bound, finished, False, nodes)
