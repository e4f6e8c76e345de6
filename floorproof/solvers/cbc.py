"""Running the program of CBC on a matrix."""

import math
import re
from functools import cache
from pathlib import Path

import numpy as np

from floorproof.errors import InputError, quoted, unknown
from floorproof.jobs.clock import Clock
from floorproof.numerics.arrays import Array
from floorproof.solvers import executables
from floorproof.solvers.backends import Options, as_text
from floorproof.solvers.log import solver_output
from floorproof.solvers.request import Answer, Matrix, Request

_INCREMENT = 1e-8  # CBC prunes a node that cannot improve on the incumbent by this much. Its default is 1e-5.
_ERROR_IN_BOUND = 5e-4  # it prints three decimals
_ERROR_IN_GAP = 1e-7  # relative. It prints eight digits.
_NUMBER = r"(-?\d+\.?\d*(?:e[-+]?\d+)?)"
_COMPLAINT = re.compile(r"No match for|is illegal for|valid range is|Possible options for|Multiple matches|Short match")
_ON_OR_OFF = {"true": "on", "false": "off"}


def checked_options(executable: str, options: Options) -> Options:
    """Return a user's options under their full names. CBC would complain of a wrong one, and solve without it."""
    checked: Options = {}
    for name, value in options.items():
        text = _ON_OR_OFF.get(as_text(value).lower(), as_text(value))
        full_name = _full_name(executable, name.lstrip("-"))
        _check_value(executable, full_name, text)
        checked[full_name] = text
    return checked


@cache
def _parameters(executable: str) -> dict[str, int]:
    """Return the name of each parameter, and the length to which it may be shortened. CBC lists them as sec(onds)."""
    listing = executables.ask(executable, ["-allCommands", "all", "-?", "-quit"]).stdout
    parameters = listing.partition("Commands are:")[2].partition("Actions or string")[0]
    words = " ".join(line for line in parameters.splitlines() if line.startswith(" "))
    return {short + rest: len(short) for short, rest in re.findall(r"(\w+)(?:\((\w+)\))?", words)}


def _full_name(executable: str, name: str) -> str:
    parameters = _parameters(executable)
    if not parameters:  # another version may list them in another way, and `_check_value` still catches a wrong one
        return name
    for full_name, shortest in parameters.items():
        if len(name) >= shortest and full_name.lower().startswith(name.lower()):
            return full_name
    raise unknown("CBC option", name, parameters)


@cache
def _check_value(executable: str, name: str, text: str) -> None:
    if not text.strip():
        raise InputError(f"the CBC option {name} needs a value")
    answer = executables.ask(executable, [f"-{name}", text, "-quit"]).stdout
    for line in answer.splitlines():
        if _COMPLAINT.search(line):
            raise InputError(f"CBC does not take {quoted(text)} for {name}. It says: {line.strip('<>; ')}")


def options_for(request: Request) -> Options:
    seed = 1 + request.seed % (2**31 - 1)  # 0 would stand for the time of day
    options: Options = {
        "seconds": min(max(request.clock.left, 1e-3), 1e9),
        "timeMode": "elapsed",
        "ratioGap": request.gap,
        "allowableGap": 0.0,
        "increment": _INCREMENT,
        "randomCbcSeed": seed,
    }
    if not request.presolve:
        options |= {"preprocess": "off", "presolve": "off"}
    if request.strict:
        options |= {"integerTolerance": 1e-9, "primalTolerance": 1e-9}
    return options


def run(executable: str, given: Matrix, request: Request) -> Answer:
    matrix = executables.for_a_file(given)
    if matrix is None:
        return Answer(infeasible=True)
    with solver_output(request.log) as output:
        model, start, status, solution = (output.path.with_name(name) for name in ("model.mps", "start", "end", "x"))
        with request.clock.abortable():
            executables.write_mps(matrix, model)
        options = request.merged(options_for(request), "seconds", "preprocess")
        command = [executable, "-import", str(model)]
        command += [word for name, value in options.items() for word in (f"-{name}", as_text(value))]
        if request.start is not None:
            _write_start(np.append(request.start, 1.0), matrix.integer, start)
            command += ["-mipstart", str(start)]
        command += ["-solve", "-solution", str(status), "-saveSolution", str(solution)]
        own_limit = Clock(float(options["seconds"]))
        executables.run(command, output, request.clock)
        ending = status.read_text().partition("\n")[0] if status.exists() else ""
        was_cut_short = own_limit.expired or request.clock.interrupted
        return _answer(matrix, ending, _read_values(solution, matrix), output.text(), was_cut_short)


def _write_start(values: Array, integer: Array, path: Path) -> None:
    lines = (f"{at} {executables.column_name(at)} {round(values[at])}\n" for at in np.flatnonzero(integer).tolist())
    path.write_text("".join(lines))


def _read_values(path: Path, matrix: Matrix) -> Array | None:
    """Read the binary solution file, since the text has only eight digits.

    It holds two integers and the objective, then two numbers for each row, and then the values and the reduced costs.
    """
    rows, columns = matrix.rows.shape
    numbers = np.fromfile(path, offset=2 * np.dtype(np.intc).itemsize) if path.exists() else np.empty(0)
    if len(numbers) != 1 + 2 * (rows + columns):
        return None
    return numbers[1 + 2 * rows :][:columns]


def _answer(matrix: Matrix, ending: str, values: Array | None, log: str, was_cut_short: bool) -> Answer:
    """`ending` is the first line of the solution file. Once cut short, CBC may take a stopped LP for infeasible."""
    nodes = int(max(_numbers_after("Enumerated nodes:", log), default=0))
    if ending.startswith(("Infeasible", "Integer infeasible")):
        return Answer(infeasible=not was_cut_short, nodes=nodes)
    finished = ending.startswith("Optimal") and not was_cut_short
    is_stopped = ending.startswith(("Stopped on time", "Stopped on iterations", "Stopped on ctrl-c"))
    bound = min(_numbers_after("Lower bound:", log), default=-math.inf) - _ERROR_IN_BOUND if is_stopped else -math.inf
    if values is None or "no integer solution" in ending or not (is_stopped or ending.startswith("Optimal")):
        return Answer(bound=bound, nodes=nodes)
    objective = float(matrix.cost @ values)
    if finished:
        # After a restart, CBC calls a search complete that ended at its gap. Only this message tells.
        gaps = _numbers_after("Exiting as integer gap of", log)
        is_gap_unknown = "gap" in ending and not gaps
        bound = -math.inf if is_gap_unknown else objective - max(gaps, default=0.0) * (1 + _ERROR_IN_GAP) - _INCREMENT
    return Answer(values[:-1], objective, bound, finished, nodes=nodes)


def _numbers_after(words: str, log: str) -> list[float]:
    return [float(number) for number in re.findall(rf"{words}\s+{_NUMBER}", log)]
