"""Running HiGHS on a matrix."""

import math
import re
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import highspy
import numpy as np
from scipy import sparse

from floorproof.errors import InputError, quoted, unknown
from floorproof.jobs.clock import Stopped, in_threads
from floorproof.numerics.arrays import Array
from floorproof.solvers.backends import Options, as_text
from floorproof.solvers.log import Output, solver_output
from floorproof.solvers.request import POOL_SIZE, Answer, Matrix, Request

Status = highspy.HighsModelStatus
Highs: TypeAlias = Any  # highspy's stubs lack some of its methods
_GRACE_SECONDS = 0.5
_PARALLEL_ROWS_AND_COLUMNS = 1 << 13  # this step of presolve has cut off the optimum of a well-scaled model


def configured(options: Options) -> Highs:
    """Return a new, silent HiGHS. It would ignore a misspelt option, so each is checked."""
    highs = highspy.Highs()
    for name, value in {"output_flag": False, **options}.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise RuntimeError(f"HiGHS does not take the option {name}={value}")
    return highs


def checked_options(options: Options) -> Options:
    """Return a user's options in HiGHS's own types. HiGHS reads a value of any type from text."""
    highs = configured({})
    checked = {}
    for name, value in options.items():
        if highs.getOptionType(name)[0] != highspy.HighsStatus.kOk:
            raise unknown("HiGHS option", name, _option_names())
        if name.endswith("_file"):  # to set one may create the file
            checked[name] = value
            continue
        _, default = highs.getOptionValue(name)
        if highs.setOptionValue(name, as_text(value)) == highspy.HighsStatus.kError:
            raise InputError(f"HiGHS does not take {quoted(value)} for {name}, whose default is {quoted(default)}")
        _, checked[name] = highs.getOptionValue(name)
        highs.setOptionValue("output_flag", False)
    return checked


def _option_names() -> list[str]:
    with solver_output(None) as output:
        listing = output.path.with_name("options.txt")
        configured({}).writeOptions(str(listing))
        return re.findall(r"(?m)^(\w+) =", listing.read_text())


def load(highs: Highs, matrix: Matrix) -> bool:
    """Load a model, and return whether HiGHS took it. If not, as for a coefficient of 1e15, it must not be run."""
    rows = matrix.rows
    status = highs.passModel(
        *(rows.shape[1], rows.shape[0], rows.nnz),
        *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), matrix.offset),
        *(matrix.cost, matrix.lower, matrix.upper, matrix.row_lower, matrix.row_upper),
        *(rows.indptr.astype(np.int32), rows.indices.astype(np.int32), rows.data, matrix.integer.astype(np.int32)),
    )
    return bool(status != highspy.HighsStatus.kError)


def add_rows(highs: Highs, rows: sparse.sparray, lower: Array) -> bool:
    """Add the constraints rows @ x >= lower, and return whether HiGHS took them."""
    rows = sparse.csr_array(rows)
    places = rows.indptr.astype(np.int32), rows.indices.astype(np.int32)
    status = highs.addRows(len(lower), lower, np.full(len(lower), np.inf), rows.nnz, *places, rows.data)
    return bool(status != highspy.HighsStatus.kError)


def limit_next_run(highs: Highs, seconds: float, is_mip: bool) -> None:
    """Set the time limit. HiGHS counts a MIP's time for each run, and a linear program's over all runs so far."""
    highs.setOptionValue("time_limit", seconds if is_mip else highs.getRunTime() + seconds)


def run_briefly(highs: Highs) -> Answer:
    """Solve a linear program from its current basis. It runs in this thread, so only its time limit stops it."""
    _solve(highs)
    return _answer(highs, is_mip=False)


def has_solution(highs: Highs) -> bool:
    return bool(highs.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible)


def options_for(request: Request) -> Options:
    options: Options = {
        "time_limit": max(request.clock.left, 1e-3),
        "threads": request.threads,
        "random_seed": request.seed % 2**31,
        "mip_rel_gap": request.gap,
        "mip_abs_gap": 0.0,
        "presolve": "choose" if request.presolve else "off",
        "presolve_rule_off": _PARALLEL_ROWS_AND_COLUMNS,
    }
    if request.strict:
        options |= {"mip_feasibility_tolerance": 1e-9, "primal_feasibility_tolerance": 1e-9}
    return options


@dataclass
class _Progress:
    """What the callbacks in HiGHS's thread tell the thread that waits."""

    request: Request
    output: Output | None
    bound: float = -math.inf
    found: list[tuple[float, Array]] = field(default_factory=list)  # (objective, values), the best first
    unreported: Array | None = None
    give_up_at: float = math.inf  # on the request's clock, once that has expired

    def on_solution(self, event: highspy.HighsCallbackEvent) -> None:
        self.unreported = values = np.array(event.data_out.mip_solution)
        self.found = [(event.data_out.objective_function_value, values), *self.found[:POOL_SIZE]]

    def on_check(self, event: highspy.HighsCallbackEvent) -> None:
        self.bound = event.data_out.mip_dual_bound
        event.interrupt(self.request.clock.expired or math.isfinite(self.give_up_at))

    def watch(self) -> None:
        clock = self.request.clock
        if self.output:
            self.output.copy_to_log()
        if self.request.watch:
            news = self.unreported
            self.unreported = None
            self.request.watch(news, self.bound)
        if clock.expired:
            self.give_up_at = min(self.give_up_at, clock.elapsed + _GRACE_SECONDS)
            if clock.elapsed > self.give_up_at:
                raise Stopped


def run(matrix: Matrix, request: Request) -> Answer:
    options = request.merged(options_for(request), "time_limit", "presolve")
    if request.log is None:
        return _run(configured(options), matrix, _Progress(request, None))
    with solver_output(request.log) as output:
        options |= {"log_to_console": False, "output_flag": True, "log_file": str(output.path)}
        return _run(configured(options), matrix, _Progress(request, output))


def _run(highs: Highs, matrix: Matrix, progress: _Progress) -> Answer:
    request = progress.request
    if not load(highs, matrix):
        return Answer()
    if request.start is not None:
        highs.setSolution(len(request.start), np.arange(len(request.start), dtype=np.int32), request.start)
    highs.cbMipImprovingSolution += progress.on_solution
    highs.cbMipInterrupt += progress.on_check
    try:
        in_threads(_solve, [highs], progress.watch)
    except Stopped:  # some steps of HiGHS check no clock. It is left running, and stops at its next check.
        if not progress.found:
            return Answer(bound=progress.bound)
        (_, best), *others = progress.found
        return Answer(best, matrix.cost @ best + matrix.offset, progress.bound, pool=tuple(others))
    return _answer(highs, is_mip=bool(matrix.integer.any()))._replace(pool=tuple(progress.found[1:]))


def _solve(highs: Highs) -> None:
    # The scheduler keeps the thread count that it first saw, and fails on another.
    highspy.Highs.resetGlobalScheduler(True)
    highs.run()
    highspy.Highs.resetGlobalScheduler(True)


def _answer(highs: Highs, is_mip: bool) -> Answer:
    status = highs.getModelStatus()
    info = highs.getInfo()
    nodes = max(0, info.mip_node_count)
    if status == Status.kInfeasible:
        return Answer(infeasible=True, nodes=nodes)
    finished = status == Status.kOptimal
    bound = info.objective_function_value if finished else -math.inf
    if is_mip and status in (Status.kOptimal, Status.kTimeLimit, Status.kSolutionLimit, Status.kInterrupt):
        bound = info.mip_dual_bound
    if not has_solution(highs):
        return Answer(bound=bound, nodes=nodes)
    return Answer(np.array(highs.getSolution().col_value), info.objective_function_value, bound, finished, nodes=nodes)
